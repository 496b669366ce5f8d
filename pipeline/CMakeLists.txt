eulerbsp_module(pipeline
  body.cpp booleans.cpp build.cpp convert.cpp emitter.cpp export.cpp expression.cpp frontier.cpp hulls.cpp mass.cpp
  notes.cpp primitives.cpp refine_graph.cpp scene.cpp scene_tokens.cpp solid.cpp solid_state.cpp tensor_graph.cpp threads.cpp
  large/census.cpp large/held_fragments.cpp large/regions.cpp)
target_link_libraries(eulerbsp_pipeline PUBLIC eulerbsp::bsp PRIVATE TBB::tbb fmt::fmt)

if(EULERBSP_MPI AND EULERBSP_APPS)
  find_package(MPI COMPONENTS C)
endif()
if(EULERBSP_MPI AND EULERBSP_APPS AND MPI_C_FOUND)
  eulerbsp_module(mpi mpi/chunk_spool.cpp mpi/convert.cpp mpi/rank_team.cpp mpi/world.cpp)
  target_link_libraries(eulerbsp_mpi PUBLIC eulerbsp::pipeline PRIVATE MPI::MPI_C fmt::fmt)
else()
  message(STATUS "eulerbsp: building without MPI")
endif()
