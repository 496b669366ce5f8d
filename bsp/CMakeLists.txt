eulerbsp_module(bsp
  boundary/arrangement.cpp boundary/boundary.cpp boundary/box_kernels.cpp boundary/contacts.cpp
  boundary/exact_point.cpp boundary/simplify.cpp boundary/stars.cpp boundary/subdivision.cpp
  boundary/triangle_index.cpp boundary/verdict.cpp
  build/bucket.cpp build/bucket_kernels.cpp build/cell.cpp build/chunk_builder.cpp build/contest.cpp build/finish.cpp
  build/fragment.cpp build/fragment_block.cpp build/fragment_set.cpp build/kernels.cpp build/principal_box.cpp
  build/refine.cpp build/segment.cpp build/split_choice.cpp build/step.cpp build/work_item.cpp
  file/payload.cpp file/stream.cpp
  hulls/convex_hull.cpp hulls/decompose.cpp hulls/knife_choice.cpp hulls/lump.cpp hulls/support.cpp
  hulls/vertex_limit.cpp
  query/cell_boundary.cpp query/cell_point.cpp query/cell_walk.cpp query/descend.cpp query/locator.cpp query/measure.cpp
  query/stream_locator.cpp
  tree/formula.cpp tree/recipe.cpp tree/tree.cpp)
target_include_directories(eulerbsp_bsp SYSTEM PRIVATE ${EULERBSP_CGAL_INCLUDE_DIR})
target_link_libraries(eulerbsp_bsp PUBLIC eulerbsp::inertia
                      PRIVATE fmt::fmt PkgConfig::EULERBSP_HWY PkgConfig::EULERBSP_XXHASH PkgConfig::EULERBSP_GMP
                      PkgConfig::EULERBSP_QHULL)
