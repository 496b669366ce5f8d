eulerbsp_module(pipeline
  convert.cpp graph/build.cpp graph/emitter.cpp graph/frontier.cpp graph/refine_graph.cpp graph/surface_graph.cpp
  graph/tensor_graph.cpp out_of_core/batched_mesh.cpp out_of_core/held_cells.cpp out_of_core/held_fragments.cpp
  out_of_core/local_repair.cpp out_of_core/mesh_stats.cpp subtract.cpp threads.cpp top/first_level.cpp top/routing.cpp
  top/survey.cpp top/top_levels.cpp top/top_plan.cpp)
target_link_libraries(eulerbsp_pipeline PUBLIC eulerbsp::bsp PRIVATE TBB::tbb fmt::fmt)

if(EULERBSP_MPI AND EULERBSP_APPS)
  find_package(MPI COMPONENTS C)
endif()
if(EULERBSP_MPI AND EULERBSP_APPS AND MPI_C_FOUND)
  eulerbsp_module(mpi
    mpi/convert.cpp mpi/plain_shells.cpp mpi/rank_emitter.cpp mpi/rank_team.cpp mpi/shared_output.cpp mpi/world.cpp)
  target_link_libraries(eulerbsp_mpi PUBLIC eulerbsp::pipeline PRIVATE MPI::MPI_C fmt::fmt)
else()
  message(STATUS "eulerbsp: building without MPI")
endif()
