eulerbsp_module(inertia)
# Its code needs only geometry. Programs that include inertia.hpp alone may rely on getting mesh.hpp with it.
target_link_libraries(eulerbsp_inertia PUBLIC eulerbsp::mesh PRIVATE fmt::fmt PkgConfig::EULERBSP_HWY
                      $<BUILD_INTERFACE:Eigen3::Eigen> $<BUILD_INTERFACE:FastFloat::fast_float>)

if(EULERBSP_HAS_CUDA)
  add_library(eulerbsp_cuda OBJECT device/cuda_device.cu)
  target_include_directories(eulerbsp_cuda PRIVATE ${PROJECT_SOURCE_DIR} include ../base/include ../geometry/include ../mesh/include)
  # CMake before 3.25.2 does not know nvcc's flag for C++20.
  set(CMAKE_CUDA20_STANDARD_COMPILE_OPTION -std=c++20)
  set(CMAKE_CUDA20_EXTENSION_COMPILE_OPTION -std=c++20)
  set_target_properties(eulerbsp_cuda PROPERTIES CUDA_STANDARD 20)
  target_sources(eulerbsp_inertia PRIVATE $<TARGET_OBJECTS:eulerbsp_cuda>)
  target_compile_definitions(eulerbsp_inertia PRIVATE EULERBSP_HAS_CUDA)
  target_link_libraries(eulerbsp_inertia PRIVATE CUDA::cudart_static)
  if(EULERBSP_WERROR)
    target_compile_options(eulerbsp_cuda PRIVATE "SHELL:-Werror all-warnings")
  endif()
endif()
