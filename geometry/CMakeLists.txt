eulerbsp_module(geometry
  box_tree.cpp bvh/clearance.cpp bvh/nearest.cpp bvh/query_order.cpp bvh/rays.cpp bvh/triangle_bvh.cpp
  closest_points.cpp constrained_triangulation.cpp convex_hull.cpp exact/cell_point.cpp exact/contact.cpp
  exact/fixed_width.cpp exact/line.cpp exact/plane.cpp filter/box_kernels.cpp filter/mesh_kernels.cpp
  filter/row_kernels.cpp filter/table_kernels.cpp limits.cpp mesh_parts.cpp patches.cpp rough_shape.cpp simple_fans.cpp
  span_loop.cpp transforms.cpp triangle_index.cpp triangulate.cpp weld.cpp)
target_include_directories(eulerbsp_geometry SYSTEM PRIVATE ${EULERBSP_CGAL_INCLUDE_DIR})
target_link_libraries(eulerbsp_geometry PUBLIC eulerbsp::base
                      PRIVATE fmt::fmt PkgConfig::EULERBSP_HWY PkgConfig::EULERBSP_GMP)
