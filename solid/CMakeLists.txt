eulerbsp_module(solid)
target_link_libraries(eulerbsp_solid PUBLIC eulerbsp::pipeline PRIVATE TBB::tbb fmt::fmt PkgConfig::EULERBSP_CLIPPER
                      PkgConfig::EULERBSP_STB_IMAGE PkgConfig::EULERBSP_GMP ${CMAKE_DL_LIBS})
# Only their headers are needed: see shapes/text.cpp.
pkg_check_modules(EULERBSP_FONTS REQUIRED freetype2 harfbuzz fontconfig)
target_include_directories(eulerbsp_solid SYSTEM PRIVATE ${EULERBSP_FONTS_INCLUDE_DIRS} ${EULERBSP_CGAL_INCLUDE_DIR})
