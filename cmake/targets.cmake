set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ${PROJECT_IS_TOP_LEVEL})
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)

find_program(EULERBSP_CCACHE ccache)
if(PROJECT_IS_TOP_LEVEL AND EULERBSP_CCACHE AND EULERBSP_UNITY AND NOT CMAKE_CXX_COMPILER_LAUNCHER)
  set(CMAKE_CXX_COMPILER_LAUNCHER ${EULERBSP_CCACHE})
endif()

# The error bounds assume that each operation is rounded on its own.
add_compile_options("$<$<COMPILE_LANGUAGE:CXX>:-ffp-contract=off;-fno-fast-math;-fno-math-errno>")
# The kernels keep vectors in arrays, which the sizeless instruction sets do not allow.
add_compile_definitions("HWY_DISABLED_TARGETS=(HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128|HWY_RVV|HWY_SSSE3)")

if(EULERBSP_SANITIZE)
  add_compile_options(-fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all -fno-omit-frame-pointer)
  # These checks of each pointer double the time to compile, and AddressSanitizer sees the faults that they lead to.
  add_compile_options(-fno-sanitize=null,alignment,pointer-overflow,vptr,object-size)
  add_compile_definitions(_GLIBCXX_ASSERTIONS)
  add_link_options(-fsanitize=address,undefined)
endif()
if(EULERBSP_CHECKED)
  add_compile_definitions(EULERBSP_CHECKED)
endif()
if(EULERBSP_FUZZ)
  add_compile_options(-fsanitize=fuzzer-no-link)
endif()

# Gives a target the internal headers and the project's warnings.
function(eulerbsp_configure target)
  target_include_directories(${target} PRIVATE ${PROJECT_SOURCE_DIR})
  set(warnings -Wall -Wextra -Wpedantic -Wshadow -Wconversion -Wsign-conversion)
  if(EULERBSP_WERROR)
    list(APPEND warnings -Werror)
  endif()
  target_compile_options(${target} PRIVATE "$<$<COMPILE_LANGUAGE:CXX>:${warnings}>")
endfunction()

# Parsing and instantiating the same headers for each file would otherwise be half of the build.
function(eulerbsp_share_headers target)
  if(EULERBSP_UNITY)
    set_target_properties(${target} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 8)
    # GCC would otherwise stop inlining part of the way through a batch.
    target_compile_options(${target} PRIVATE "$<$<COMPILE_LANG_AND_ID:CXX,GNU>:--param=inline-unit-growth=200>")
    # Highway includes each of these once more for every instruction set.
    get_target_property(kernels ${target} SOURCES)
    list(FILTER kernels INCLUDE REGEX "(kernels|descend)\\.cpp$")
    set_source_files_properties(${kernels} PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
    return()
  endif()
  set(headers algorithm array atomic bit cmath filesystem functional map memory mutex numeric optional span string
              unordered_map vector)
  list(TRANSFORM headers REPLACE "(.+)" "$<$<COMPILE_LANGUAGE:CXX>:<\\1$<ANGLE-R>>")
  target_precompile_headers(${target} PRIVATE ${headers})
endfunction()

# A library module, made of the .cpp files under the current folder or under FOLDER, without those in the subfolder
# named by EXCEPT. Its include/ folder, if it has one, is public.
function(eulerbsp_module name)
  cmake_parse_arguments(PARSE_ARGV 1 module "" "FOLDER;EXCEPT" "")
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} ./${module_FOLDER}/*.cpp)
  if(module_EXCEPT)
    list(FILTER sources EXCLUDE REGEX "(^|/)${module_EXCEPT}/")
  endif()
  add_library(eulerbsp_${name} STATIC ${sources})
  add_library(eulerbsp::${name} ALIAS eulerbsp_${name})
  set_target_properties(eulerbsp_${name} PROPERTIES EXPORT_NAME ${name})
  eulerbsp_configure(eulerbsp_${name})
  eulerbsp_share_headers(eulerbsp_${name})
  target_compile_features(eulerbsp_${name} PUBLIC cxx_std_20)
  if(EXISTS ${CMAKE_CURRENT_SOURCE_DIR}/include)
    target_include_directories(eulerbsp_${name} PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>)
  endif()
endfunction()
