eulerbsp_module(solid
  booleans.cpp export.cpp expression.cpp locate_files.cpp primitives.cpp scene/scene.cpp scene/scene_tokens.cpp
  solid.cpp solid_state.cpp)
target_link_libraries(eulerbsp_solid PUBLIC eulerbsp::pipeline PRIVATE TBB::tbb fmt::fmt)
