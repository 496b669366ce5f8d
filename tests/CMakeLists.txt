find_package(Catch2 2 REQUIRED)

add_executable(eulerbsp_tests
  unit/device_test.cpp unit/inertia_test.cpp unit/mesh_test.cpp unit/solid_test.cpp unit/support.cpp)
target_include_directories(eulerbsp_tests PRIVATE ${PROJECT_SOURCE_DIR})
# Assertions are slow to optimise, and the work is in the library.
target_compile_options(eulerbsp_tests PRIVATE -O0)
target_link_libraries(eulerbsp_tests PRIVATE eulerbsp::eulerbsp Catch2::Catch2WithMain PkgConfig::EULERBSP_HWY gmpxx gmp)
add_test(NAME unit COMMAND eulerbsp_tests)
add_test(NAME balance_example COMMAND eulerbsp_balance)

if(EULERBSP_FUZZ)
  add_executable(eulerbsp_fuzz fuzz/fuzz.cpp)
  target_include_directories(eulerbsp_fuzz PRIVATE ${PROJECT_SOURCE_DIR})
  target_link_libraries(eulerbsp_fuzz PRIVATE eulerbsp::pipeline)
  target_link_options(eulerbsp_fuzz PRIVATE -fsanitize=fuzzer)
endif()
