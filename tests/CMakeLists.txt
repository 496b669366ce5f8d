find_package(Catch2 2 REQUIRED)

file(GLOB_RECURSE unit_tests CONFIGURE_DEPENDS unit/*.cpp)
add_executable(eulerbsp_tests ${unit_tests})
target_include_directories(eulerbsp_tests PRIVATE ${PROJECT_SOURCE_DIR})
# Assertions are slow to optimise, and the work is in the library.
target_compile_options(eulerbsp_tests PRIVATE -O0)
target_include_directories(eulerbsp_tests SYSTEM PRIVATE ${EULERBSP_CGAL_INCLUDE_DIR})
if(EULERBSP_UNITY)
  set_target_properties(eulerbsp_tests PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 8)
else()
  target_precompile_headers(eulerbsp_tests PRIVATE <catch2/catch.hpp> <gmpxx.h>)
endif()
target_link_libraries(eulerbsp_tests PRIVATE eulerbsp::eulerbsp Catch2::Catch2WithMain gmpxx gmp)
add_test(NAME unit COMMAND eulerbsp_tests)
add_test(NAME unit_on_real_files COMMAND sh -c "[ -n \"$EULERBSP_SHARED\" ] || exit 77; exec \"$0\" [real]"
                                         $<TARGET_FILE:eulerbsp_tests>)
set_tests_properties(unit_on_real_files PROPERTIES SKIP_RETURN_CODE 77)
add_test(NAME balance_example COMMAND eulerbsp_balance)

# They see only the public headers.
foreach(release 0_1 0_2)
  add_executable(eulerbsp_release_${release} release/program_${release}.cpp)
  target_link_libraries(eulerbsp_release_${release} PRIVATE eulerbsp::eulerbsp)
  target_compile_options(eulerbsp_release_${release} PRIVATE -O0)
  add_test(NAME program_of_release_${release} COMMAND eulerbsp_release_${release})
endforeach()

if(EULERBSP_FUZZ)
  add_executable(eulerbsp_fuzz fuzz/fuzz.cpp)
  target_include_directories(eulerbsp_fuzz PRIVATE ${PROJECT_SOURCE_DIR})
  target_link_libraries(eulerbsp_fuzz PRIVATE eulerbsp::eulerbsp)
  target_link_options(eulerbsp_fuzz PRIVATE -fsanitize=fuzzer)
endif()
