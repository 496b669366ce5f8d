eulerbsp_module(base
  check.cpp io/input_stream.cpp io/npy.cpp io/output_file.cpp io/spill_file.cpp memory.cpp notes.cpp parallel.cpp
  recycled.cpp text.cpp timeline.cpp vector_target.cpp)
target_link_libraries(eulerbsp_base PRIVATE TBB::tbb fmt::fmt ZLIB::ZLIB)
