eulerbsp_module(mesh
  formats/detect.cpp formats/gltf.cpp formats/gltf_model.cpp formats/mesh_collector.cpp formats/obj.cpp
  formats/off.cpp formats/package.cpp formats/ply.cpp formats/ply_header.cpp formats/points.cpp formats/reader.cpp
  formats/scene.cpp formats/step.cpp formats/stl.cpp formats/text_reader.cpp formats/three_mf.cpp
  formats/three_mf_writer.cpp formats/triangle_stream.cpp formats/units.cpp formats/writers.cpp repair/border.cpp
  repair/duplicates.cpp repair/edges.cpp repair/holes.cpp repair/nesting.cpp repair/orient.cpp repair/repair.cpp
  repair/repair_log.cpp repair/seams.cpp repair/shells.cpp repair/surface.cpp)
target_link_libraries(eulerbsp_mesh PUBLIC eulerbsp::geometry PRIVATE
  fmt::fmt ZLIB::ZLIB EXPAT::EXPAT TinyGLTF::TinyGLTF PkgConfig::EULERBSP_ZIP
  $<BUILD_INTERFACE:FastFloat::fast_float> $<BUILD_INTERFACE:nlohmann_json::nlohmann_json> ${CMAKE_DL_LIBS})

set(plugins_built ${PROJECT_BINARY_DIR}/${CMAKE_INSTALL_LIBDIR}/eulerbsp)
set_source_files_properties(formats/step.cpp PROPERTIES COMPILE_DEFINITIONS
  "EULERBSP_PLUGINS_FROM_PROGRAM=\"../${CMAKE_INSTALL_LIBDIR}/eulerbsp\";EULERBSP_PLUGINS_INSTALLED=\"${CMAKE_INSTALL_FULL_LIBDIR}/eulerbsp\";EULERBSP_PLUGINS_BUILT=\"${plugins_built}\"")

if(EULERBSP_STEP)
  # Open CASCADE's own CMake package needs all of its toolkits, the graphical ones too.
  find_path(EULERBSP_OCCT_INCLUDE_DIR STEPControl_Reader.hxx PATH_SUFFIXES opencascade)
  find_library(EULERBSP_OCCT_STEP NAMES TKSTEP TKDESTEP)
endif()
if(EULERBSP_STEP AND EULERBSP_OCCT_INCLUDE_DIR AND EULERBSP_OCCT_STEP)
  add_library(eulerbsp_step MODULE formats/step_plugin.cpp)
  eulerbsp_configure(eulerbsp_step)
  target_include_directories(eulerbsp_step PRIVATE include ../base/include ../geometry/include)
  target_include_directories(eulerbsp_step SYSTEM PRIVATE ${EULERBSP_OCCT_INCLUDE_DIR})
  cmake_path(GET EULERBSP_OCCT_STEP PARENT_PATH occt_folder)
  target_link_directories(eulerbsp_step PRIVATE ${occt_folder})
  target_link_libraries(eulerbsp_step PRIVATE ${EULERBSP_OCCT_STEP} TKXSBase TKMesh TKTopAlgo TKBRep TKMath TKernel)
  set_target_properties(eulerbsp_step PROPERTIES PREFIX "" LIBRARY_OUTPUT_DIRECTORY ${plugins_built})
  add_dependencies(eulerbsp_mesh eulerbsp_step)
else()
  message(STATUS "eulerbsp: building without STEP")
endif()
