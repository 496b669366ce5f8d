eulerbsp_module(base)
target_link_libraries(eulerbsp_base PRIVATE TBB::tbb fmt::fmt ZLIB::ZLIB)
