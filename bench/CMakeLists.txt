find_package(embree 3 REQUIRED)
set(CGAL_DO_NOT_WARN_ABOUT_CMAKE_BUILD_TYPE TRUE)
set(CGAL_DATA_DIR "unused")
find_package(CGAL REQUIRED)

add_executable(bench_kernels kernels.cpp)
add_executable(bench_peers peers.cpp cgal_peer.cpp)
target_link_libraries(bench_peers PRIVATE embree CGAL::CGAL)
if(CMAKE_CXX_COMPILER_ID STREQUAL "Clang")
  # CGAL 5.5 has faulty members that nothing instantiates, and Clang 19 and later would reject them.
  set_source_files_properties(cgal_peer.cpp PROPERTIES
    COMPILE_OPTIONS "-fdelayed-template-parsing;-Wno-delayed-template-parsing-in-cxx20")
else()
  # GCC warns of CGAL's own code once that is inlined.
  set_source_files_properties(cgal_peer.cpp PROPERTIES COMPILE_OPTIONS -Wno-maybe-uninitialized)
endif()
foreach(program bench_kernels bench_peers)
  eulerbsp_configure(${program})
  target_link_libraries(${program} PRIVATE eulerbsp::eulerbsp fmt::fmt)
  set_target_properties(${program} PROPERTIES EXCLUDE_FROM_ALL ON)
endforeach()
