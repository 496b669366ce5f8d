# Each shared library adds to the time that the program takes to start.
set(Boost_USE_STATIC_LIBS ON)
find_package(Boost CONFIG REQUIRED COMPONENTS program_options)

file(GLOB sources CONFIGURE_DEPENDS */*.cpp)
add_library(eulerbsp_cli STATIC ${sources})
eulerbsp_configure(eulerbsp_cli)
eulerbsp_share_headers(eulerbsp_cli)
# Beast takes long to compile, so an edit to its neighbours should not.
set_source_files_properties(viewer/server.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON COMPILE_OPTIONS -O0)
target_compile_definitions(eulerbsp_cli PRIVATE EULERBSP_VERSION="${PROJECT_VERSION}")
target_link_libraries(eulerbsp_cli PUBLIC eulerbsp::eulerbsp
                      PRIVATE Boost::program_options fmt::fmt TBB::tbb)

# A sanitizer has its own `operator new`.
if(NOT EULERBSP_SANITIZE AND NOT CMAKE_CXX_FLAGS MATCHES "-fsanitize")
  set(allocation allocation.cpp)
endif()

add_executable(eulerbsp_program main.cpp ${allocation})
eulerbsp_configure(eulerbsp_program)
target_link_libraries(eulerbsp_program PRIVATE eulerbsp_cli)
set_target_properties(eulerbsp_program PROPERTIES OUTPUT_NAME eulerbsp EULERBSP_STARTS_QUICKLY ON)
target_link_options(eulerbsp_program PRIVATE LINKER:--as-needed)

# A wheel carries only the libraries that the program is linked with.
if(NOT SKBUILD AND CMAKE_OBJDUMP)
  execute_process(COMMAND ${CMAKE_OBJDUMP} -p ${pkgcfg_lib_EULERBSP_ZIP_zip} OUTPUT_VARIABLE zip_headers ERROR_QUIET)
  if(zip_headers MATCHES "SONAME +(libzip\\.so\\.([0-9]+))")
    target_sources(eulerbsp_program PRIVATE lazy_zip.cpp)
    target_compile_definitions(eulerbsp_program PRIVATE EULERBSP_ZIP_LIBRARY="${CMAKE_MATCH_1}")
    target_include_directories(eulerbsp_program SYSTEM PRIVATE ${EULERBSP_ZIP_INCLUDE_DIRS})
    set(CPACK_DEBIAN_PACKAGE_DEPENDS libzip${CMAKE_MATCH_2} PARENT_SCOPE)
  endif()
endif()

if(TARGET eulerbsp_mpi)
  add_executable(eulerbsp_mpi_program main_mpi.cpp ${allocation})
  eulerbsp_configure(eulerbsp_mpi_program)
  target_link_libraries(eulerbsp_mpi_program PRIVATE eulerbsp_cli eulerbsp_mpi)
  set_target_properties(eulerbsp_mpi_program PROPERTIES OUTPUT_NAME eulerbsp-mpi)
endif()
