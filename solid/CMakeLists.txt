eulerbsp_module(solid
  booleans.cpp boundary.cpp export.cpp expression.cpp locate_files.cpp openscad/extrusions.cpp openscad/model.cpp
  openscad/shapes.cpp openscad/statement.cpp primitives.cpp queries/assembly.cpp queries/cell_complex.cpp
  queries/clash.cpp queries/distance.cpp queries/indexed_surface.cpp queries/outlines.cpp queries/query_files.cpp
  queries/raycast.cpp queries/slice.cpp queries/voxels.cpp scene/scene.cpp scene/scene_tokens.cpp solid.cpp
  solid_state.cpp summary.cpp)
target_link_libraries(eulerbsp_solid PUBLIC eulerbsp::pipeline PRIVATE TBB::tbb fmt::fmt)
