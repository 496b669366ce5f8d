eulerbsp_module(physics
  body.cpp hulls/clipped_solid.cpp hulls/cut_choice.cpp hulls/decompose.cpp hulls/extreme_points.cpp
  hulls/hull_files.cpp hulls/hulls.cpp hulls/vertex_limit.cpp mass.cpp simulator_formats.cpp)
target_link_libraries(eulerbsp_physics PUBLIC eulerbsp::solid PRIVATE fmt::fmt)
