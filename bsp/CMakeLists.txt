eulerbsp_module(bsp)
target_include_directories(eulerbsp_bsp SYSTEM PRIVATE ${EULERBSP_CGAL_INCLUDE_DIR})
target_link_libraries(eulerbsp_bsp PUBLIC eulerbsp::inertia
                      PRIVATE fmt::fmt PkgConfig::EULERBSP_HWY PkgConfig::EULERBSP_XXHASH PkgConfig::EULERBSP_GMP)
