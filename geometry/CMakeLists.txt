eulerbsp_module(geometry)
target_include_directories(eulerbsp_geometry SYSTEM PRIVATE ${EULERBSP_CGAL_INCLUDE_DIR})
target_link_libraries(eulerbsp_geometry PUBLIC eulerbsp::base
                      PRIVATE fmt::fmt PkgConfig::EULERBSP_HWY PkgConfig::EULERBSP_GMP)
