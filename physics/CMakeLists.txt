eulerbsp_module(physics)
target_link_libraries(eulerbsp_physics PUBLIC eulerbsp::solid PRIVATE fmt::fmt PkgConfig::EULERBSP_STB_IMAGE)
