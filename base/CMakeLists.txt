eulerbsp_module(base)
target_link_libraries(eulerbsp_base PRIVATE TBB::tbb fmt::fmt ZLIB::ZLIB $<BUILD_INTERFACE:nlohmann_json::nlohmann_json>)
