# A failing search below names one library, and not its package. Others may have come from elsewhere, so this only warns.
find_program(EULERBSP_DPKG_QUERY dpkg-query)
if(EULERBSP_DPKG_QUERY)
  file(STRINGS ${PROJECT_SOURCE_DIR}/scripts/packages.txt lines REGEX "^core: ")
  string(REGEX MATCHALL "pkg-config|[a-z0-9-]+-dev" packages "${lines}")
  execute_process(COMMAND ${EULERBSP_DPKG_QUERY} --show "--showformat=\${Package}=\${db:Status-Status} " ${packages}
                  OUTPUT_VARIABLE states ERROR_QUIET)
  string(REGEX MATCHALL "[a-z0-9-]+=installed" installed "${states}")
  list(TRANSFORM installed REPLACE "=installed" "")
  list(REMOVE_ITEM packages ${installed} "")
  if(packages)
    list(JOIN packages " " packages)
    message(WARNING "eulerbsp needs Debian packages that are missing: sudo apt-get install ${packages}")
  endif()
endif()

include(${CMAKE_CURRENT_LIST_DIR}/linked_libraries.cmake)
find_package(Eigen3 REQUIRED NO_MODULE)
find_package(FastFloat REQUIRED)
find_package(nlohmann_json REQUIRED)

# Only Highway's headers are used: see base/vector_target.hpp.
pkg_check_modules(EULERBSP_HWY REQUIRED libhwy)
add_library(eulerbsp_highway INTERFACE)
target_include_directories(eulerbsp_highway SYSTEM INTERFACE ${EULERBSP_HWY_INCLUDE_DIRS})

# Only CGAL's header-only Mpzf is used. Its CMake target would add -frounding-math, which slows the filters.
find_path(EULERBSP_CGAL_INCLUDE_DIR CGAL/Mpzf.h REQUIRED)

set(EULERBSP_HAS_CUDA OFF)
if(EULERBSP_CUDA)
  find_program(EULERBSP_NVCC nvcc PATHS /usr/local/cuda/bin)
  if(EULERBSP_NVCC)
    find_package(CUDAToolkit 12)
  endif()
  if(CUDAToolkit_FOUND)
    set(CMAKE_CUDA_COMPILER ${EULERBSP_NVCC} CACHE FILEPATH "CUDA compiler")
    # Newer GPUs compile the PTX that comes with this.
    set(CMAKE_CUDA_ARCHITECTURES 75 CACHE STRING "CUDA architectures")
    enable_language(CUDA)
    set(EULERBSP_HAS_CUDA ON)
  else()
    message(STATUS "eulerbsp: building without CUDA")
  endif()
endif()
