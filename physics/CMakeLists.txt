eulerbsp_module(physics
  body.cpp hulls/clipped_solid.cpp hulls/cut_choice.cpp hulls/decompose.cpp hulls/gap.cpp hulls/hull_files.cpp
  hulls/hulls.cpp hulls/partition.cpp hulls/piece.cpp hulls/point_spread.cpp hulls/rough_hull.cpp hulls/sketch.cpp
  hulls/vertex_limit.cpp mass.cpp robot/bodies.cpp robot/check.cpp robot/inertials.cpp robot/mjcf_writer.cpp
  robot/prepare.cpp robot/robot_files.cpp robot/urdf.cpp robot/urdf_writer.cpp robot/xml_tree.cpp simulator_formats.cpp)
target_link_libraries(eulerbsp_physics PUBLIC eulerbsp::solid PRIVATE fmt::fmt)
