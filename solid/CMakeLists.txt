eulerbsp_module(solid)
target_link_libraries(eulerbsp_solid PUBLIC eulerbsp::pipeline PRIVATE TBB::tbb fmt::fmt)
