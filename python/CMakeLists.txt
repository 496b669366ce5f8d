find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module)
execute_process(COMMAND ${Python_EXECUTABLE} -m nanobind --cmake_dir OUTPUT_VARIABLE nanobind_ROOT
                OUTPUT_STRIP_TRAILING_WHITESPACE COMMAND_ERROR_IS_FATAL ANY)
find_package(nanobind CONFIG REQUIRED)

nanobind_add_module(_core NB_STATIC NB_SUPPRESS_WARNINGS gil.cpp mass.cpp module.cpp queries.cpp robot.cpp solid.cpp)
eulerbsp_configure(_core)
eulerbsp_share_headers(_core)
target_compile_definitions(_core PRIVATE EULERBSP_VERSION="${PROJECT_VERSION}")
target_link_libraries(_core PRIVATE eulerbsp::eulerbsp)

if(SKBUILD)
  install(TARGETS _core LIBRARY DESTINATION eulerbsp)
  if(TARGET eulerbsp_step)
    install(TARGETS eulerbsp_step LIBRARY DESTINATION eulerbsp)
  endif()
else()
  # The build folder holds an importable package, for the tests and the benchmarks.
  set_target_properties(_core PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR}/eulerbsp)
  file(GLOB sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} eulerbsp/*.py*)
  foreach(source IN LISTS sources)
    configure_file(${source} ${source} COPYONLY)
  endforeach()
endif()
