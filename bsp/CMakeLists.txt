eulerbsp_module(bsp
  file/index.cpp file/payload.cpp file/stream.cpp file/top_levels.cpp query/carved_cell.cpp query/cell_boundary.cpp
  query/cell_contacts.cpp query/cell_walk.cpp query/descend.cpp query/locator.cpp query/measure.cpp query/shared_volume.cpp
  query/start_grid.cpp
  query/stream_gauge.cpp query/stream_locator.cpp refine/chunk_builder.cpp refine/fragments/fragment.cpp
  refine/fragments/fragment_block.cpp refine/fragments/fragment_set.cpp refine/fragments/segment.cpp
  refine/fragments/vertex_weights.cpp refine/leaves/finish.cpp refine/leaves/leaf_builder.cpp
  refine/leaves/leaf_kernels.cpp refine/postponed_split.cpp refine/refine.cpp refine/split/principal_box.cpp
  refine/split/split_choice.cpp
  refine/split/split_scorer.cpp refine/step.cpp refine/work_item.cpp surface/cell_faces.cpp surface/face_classifier.cpp
  surface/face_points.cpp surface/face_sections.cpp surface/face_tiler.cpp surface/far_cells.cpp
  surface/far_triangles.cpp surface/front_windings.cpp
  surface/operands.cpp surface/partial_formula.cpp surface/refine_surface.cpp surface/rounding/defects.cpp
  surface/rounding/junctions.cpp surface/rounding/manifold.cpp surface/rounding/patch.cpp
  surface/rounding/patch_selection.cpp surface/rounding/rounding.cpp surface/rounding/simplify.cpp
  surface/rounding/thin_sheets.cpp surface/tiled_surface.cpp tree/csg_definition.cpp tree/formula.cpp tree/tree.cpp)
target_include_directories(eulerbsp_bsp SYSTEM PRIVATE ${EULERBSP_CGAL_INCLUDE_DIR})
target_link_libraries(eulerbsp_bsp PUBLIC eulerbsp::inertia
                      PRIVATE fmt::fmt PkgConfig::EULERBSP_HWY PkgConfig::EULERBSP_XXHASH PkgConfig::EULERBSP_GMP)
