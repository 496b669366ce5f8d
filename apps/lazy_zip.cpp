// libzip brings in OpenSSL, whose loading would be a quarter of the program's start. These stand in for the functions
// that 3MF and ZAE use, and load the library when the first of them is called.
#include <dlfcn.h>
#include <zip.h>

#include "eulerbsp/error.hpp"

namespace {

template <class Function>
Function* in_libzip(const char* name) {
  static void* const library = dlopen(EULERBSP_ZIP_LIBRARY, RTLD_LAZY | RTLD_LOCAL);
  void* const function = library == nullptr ? nullptr : dlsym(library, name);
  if (function == nullptr)
    throw eulerbsp::Error("a ZIP archive needs " EULERBSP_ZIP_LIBRARY ", which could not be loaded");
  return reinterpret_cast<Function*>(function);
}

}  // namespace

// NOLINTBEGIN(bugprone-macro-parentheses)
#define EULERBSP_FORWARD(result, name, parameters, arguments)       \
  result name parameters {                                          \
    static auto* const function = in_libzip<decltype(name)>(#name); \
    return function arguments;                                      \
  }
// NOLINTEND(bugprone-macro-parentheses)

// clang-format off
EULERBSP_FORWARD(int, zip_close, (zip_t* a), (a))
EULERBSP_FORWARD(void, zip_discard, (zip_t* a), (a))
EULERBSP_FORWARD(void, zip_error_fini, (zip_error_t* a), (a))
EULERBSP_FORWARD(void, zip_error_init, (zip_error_t* a), (a))
EULERBSP_FORWARD(const char*, zip_error_strerror, (zip_error_t* a), (a))
EULERBSP_FORWARD(int, zip_fclose, (zip_file_t* a), (a))
EULERBSP_FORWARD(zip_int64_t, zip_file_add, (zip_t* a, const char* b, zip_source_t* c, zip_flags_t d), (a, b, c, d))
EULERBSP_FORWARD(int, zip_file_set_mtime, (zip_t* a, zip_uint64_t b, time_t c, zip_flags_t d), (a, b, c, d))
EULERBSP_FORWARD(const char*, zip_file_strerror, (zip_file_t* a), (a))
EULERBSP_FORWARD(zip_file_t*, zip_fopen_index, (zip_t* a, zip_uint64_t b, zip_flags_t c), (a, b, c))
EULERBSP_FORWARD(zip_int64_t, zip_fread, (zip_file_t* a, void* b, zip_uint64_t c), (a, b, c))
EULERBSP_FORWARD(const char*, zip_get_name, (zip_t* a, zip_uint64_t b, zip_flags_t c), (a, b, c))
EULERBSP_FORWARD(zip_int64_t, zip_get_num_entries, (zip_t* a, zip_flags_t b), (a, b))
EULERBSP_FORWARD(zip_int64_t, zip_name_locate, (zip_t* a, const char* b, zip_flags_t c), (a, b, c))
EULERBSP_FORWARD(zip_t*, zip_open_from_source, (zip_source_t* a, int b, zip_error_t* c), (a, b, c))
EULERBSP_FORWARD(int, zip_set_file_compression, (zip_t* a, zip_uint64_t b, zip_int32_t c, zip_uint32_t d), (a, b, c, d))
EULERBSP_FORWARD(zip_source_t*, zip_source_buffer, (zip_t* a, const void* b, zip_uint64_t c, int d), (a, b, c, d))
EULERBSP_FORWARD(zip_source_t*, zip_source_buffer_create, (const void* a, zip_uint64_t b, int c, zip_error_t* d), (a, b, c, d))
EULERBSP_FORWARD(void, zip_source_free, (zip_source_t* a), (a))
EULERBSP_FORWARD(void, zip_source_keep, (zip_source_t* a), (a))
EULERBSP_FORWARD(int, zip_source_open, (zip_source_t* a), (a))
EULERBSP_FORWARD(zip_int64_t, zip_source_read, (zip_source_t* a, void* b, zip_uint64_t c), (a, b, c))
EULERBSP_FORWARD(int, zip_source_stat, (zip_source_t* a, zip_stat_t* b), (a, b))
EULERBSP_FORWARD(int, zip_stat_index, (zip_t* a, zip_uint64_t b, zip_flags_t c, zip_stat_t* d), (a, b, c, d))
EULERBSP_FORWARD(const char*, zip_strerror, (zip_t* a), (a))
// clang-format on
