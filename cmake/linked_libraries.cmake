# The libraries are static, so whatever links them needs these too. This file is installed with them.
find_package(PkgConfig REQUIRED)
find_package(TBB REQUIRED)
find_package(fmt REQUIRED)
find_package(TinyGLTF REQUIRED)
find_package(meshoptimizer REQUIRED)
find_package(ZLIB REQUIRED)
find_package(EXPAT MODULE REQUIRED)
# Only its assertions need the library itself, so the linker drops it from a release: see base/vector_target.hpp.
pkg_check_modules(EULERBSP_HWY REQUIRED IMPORTED_TARGET libhwy)
pkg_check_modules(EULERBSP_DRACO REQUIRED IMPORTED_TARGET draco)
pkg_check_modules(EULERBSP_ZIP REQUIRED IMPORTED_TARGET libzip)
pkg_check_modules(EULERBSP_XXHASH REQUIRED IMPORTED_TARGET libxxhash)
pkg_check_modules(EULERBSP_GMP REQUIRED IMPORTED_TARGET gmp)
