cmake_minimum_required(VERSION 3.22)
project(eulerbsp VERSION 0.3.0 LANGUAGES C CXX
        DESCRIPTION "Exact, balanced, progressive BSP solids and mass properties from triangle meshes")

option(EULERBSP_APPS "Build the command-line programs" ${PROJECT_IS_TOP_LEVEL})
option(EULERBSP_STEP "Read STEP files, if Open CASCADE is found" ON)
option(EULERBSP_CUDA "Build the CUDA back end, if nvcc is found" ON)
option(EULERBSP_MPI "Build eulerbsp-mpi, if MPI is found" ON)
option(EULERBSP_PYTHON "Build the Python extension" OFF)
option(EULERBSP_INSTALL "Add install and packaging rules" ${PROJECT_IS_TOP_LEVEL})
option(EULERBSP_TESTS "Build the tests" OFF)
option(EULERBSP_BENCH "Build the benchmarks" OFF)
option(EULERBSP_FUZZ "Build the libFuzzer targets (needs Clang)" OFF)
option(EULERBSP_SANITIZE "Build with AddressSanitizer and UBSan" OFF)
option(EULERBSP_CHECKED "Assert invariants, and recompute every filtered sign exactly" OFF)
option(EULERBSP_UNITY "Compile source files in batches, which is faster from scratch" ON)
option(EULERBSP_WERROR "Treat warnings in the library and programs as errors" OFF)

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()

include(GNUInstallDirs)
include(cmake/targets.cmake)
include(cmake/dependencies.cmake)

# Each may include only those before it: see cmake/check_includes.cmake.
set(EULERBSP_MODULES base geometry mesh inertia bsp pipeline solid physics viewer)
foreach(module IN LISTS EULERBSP_MODULES)
  add_subdirectory(${module})
endforeach()

list(JOIN EULERBSP_MODULES "," module_order)
add_custom_target(eulerbsp_check_includes
                  COMMAND ${CMAKE_COMMAND} -DROOT=${PROJECT_SOURCE_DIR} -DMODULES=${module_order}
                          -P ${PROJECT_SOURCE_DIR}/cmake/check_includes.cmake
                  VERBATIM)
add_dependencies(eulerbsp_base eulerbsp_check_includes)

# What users link to.
add_library(eulerbsp INTERFACE)
add_library(eulerbsp::eulerbsp ALIAS eulerbsp)
target_link_libraries(eulerbsp INTERFACE eulerbsp::viewer)

if(EULERBSP_APPS)
  add_subdirectory(apps)
endif()
if(EULERBSP_PYTHON)
  add_subdirectory(python)
endif()
if(EULERBSP_BENCH)
  add_subdirectory(bench)
endif()
if(EULERBSP_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
if(EULERBSP_APPS OR EULERBSP_TESTS)
  add_subdirectory(docs/examples)
endif()
if(EULERBSP_INSTALL)
  include(cmake/install.cmake)
endif()
