eulerbsp_module(mesh EXCEPT step_kernel)
# The program takes Draco's archive, if there is one: the shared library's symbols take two milliseconds to bind.
# It also holds a TinyGLTF and an stb that were built otherwise. The true ones come first, to keep those out.
find_library(EULERBSP_DRACO_ARCHIVE libdraco.a HINTS ${EULERBSP_DRACO_LIBRARY_DIRS})
find_library(EULERBSP_STB NAMES stb libstb.so.0)
if(EULERBSP_DRACO_ARCHIVE AND EULERBSP_STB)
  foreach(library TinyGLTF::TinyGLTF "-Wl,--push-state,--no-as-needed,${EULERBSP_STB},--pop-state"
                  ${EULERBSP_DRACO_ARCHIVE})
    target_link_libraries(eulerbsp_mesh INTERFACE
      $<BUILD_INTERFACE:$<$<BOOL:$<TARGET_PROPERTY:EULERBSP_STARTS_QUICKLY>>:${library}>>)
  endforeach()
endif()
target_link_libraries(eulerbsp_mesh PUBLIC eulerbsp::geometry PRIVATE
  fmt::fmt ZLIB::ZLIB EXPAT::EXPAT TinyGLTF::TinyGLTF PkgConfig::EULERBSP_ZIP
  PkgConfig::EULERBSP_DRACO meshoptimizer::meshoptimizer
  $<BUILD_INTERFACE:FastFloat::fast_float> $<BUILD_INTERFACE:nlohmann_json::nlohmann_json> ${CMAKE_DL_LIBS})

set(plugins_built ${PROJECT_BINARY_DIR}/${CMAKE_INSTALL_LIBDIR}/eulerbsp)
set_source_files_properties(formats/step.cpp PROPERTIES COMPILE_DEFINITIONS
  "EULERBSP_PLUGINS_FROM_PROGRAM=\"../${CMAKE_INSTALL_LIBDIR}/eulerbsp\";EULERBSP_PLUGINS_INSTALLED=\"${CMAKE_INSTALL_FULL_LIBDIR}/eulerbsp\";EULERBSP_PLUGINS_BUILT=\"${plugins_built}\"")

if(EULERBSP_STEP)
  # Open CASCADE's own CMake package needs all of its toolkits, the graphical ones too.
  find_path(EULERBSP_OCCT_INCLUDE_DIR STEPControl_Reader.hxx PATH_SUFFIXES opencascade)
  find_library(EULERBSP_OCCT_STEP NAMES TKSTEP TKDESTEP)
  find_library(EULERBSP_OCCT_STEP_BASE NAMES TKSTEPBase TKDESTEP)
endif()
if(EULERBSP_STEP AND EULERBSP_OCCT_INCLUDE_DIR AND EULERBSP_OCCT_STEP)
  add_library(eulerbsp_step MODULE
    formats/step_kernel/meshing.cpp formats/step_kernel/plugin.cpp formats/step_kernel/structure.cpp)
  eulerbsp_configure(eulerbsp_step)
  target_include_directories(eulerbsp_step PRIVATE include ../base/include ../geometry/include)
  target_include_directories(eulerbsp_step SYSTEM PRIVATE ${EULERBSP_OCCT_INCLUDE_DIR})
  cmake_path(GET EULERBSP_OCCT_STEP PARENT_PATH occt_folder)
  target_link_directories(eulerbsp_step PRIVATE ${occt_folder})
  target_link_libraries(eulerbsp_step PRIVATE ${EULERBSP_OCCT_STEP} ${EULERBSP_OCCT_STEP_BASE}
    TKXSBase TKMesh TKShHealing TKTopAlgo TKBRep TKMath TKernel)
  set_target_properties(eulerbsp_step PROPERTIES PREFIX "" LIBRARY_OUTPUT_DIRECTORY ${plugins_built})
  add_dependencies(eulerbsp_mesh eulerbsp_step)
else()
  message(STATUS "eulerbsp: building without STEP")
endif()
