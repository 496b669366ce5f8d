// Little-endian numbers in byte strings.
#pragma once

#include <bit>
#include <cstdint>
#include <cstring>
#include <string>
#include <string_view>
#include <vector>

#include "eulerbsp/error.hpp"

namespace eulerbsp {

static_assert(std::endian::native == std::endian::little, "the binary formats are read and written in place");

template <class T>
T load(const char* bytes) {
  T value;
  std::memcpy(&value, bytes, sizeof value);
  return value;
}

template <class T>
char* store(char* bytes, T value) {
  std::memcpy(bytes, &value, sizeof value);
  return bytes + sizeof value;
}

template <class T>
void append(std::string& bytes, T value) {
  bytes.resize(bytes.size() + sizeof value);
  store(&bytes[bytes.size() - sizeof value], value);
}

template <class T>
std::string_view bytes_of(const std::vector<T>& values) {
  return {reinterpret_cast<const char*>(values.data()), values.size() * sizeof(T)};
}

template <class T>
void append_array(std::string& bytes, const std::vector<T>& values) {
  append<std::uint64_t>(bytes, values.size());
  if (!values.empty()) bytes.append(reinterpret_cast<const char*>(values.data()), values.size() * sizeof(T));
}

/// Takes what `append_array` wrote off the front of `bytes`. Throws InputError if they are too few.
template <class T>
std::vector<T> take_array(std::string_view& bytes) {
  if (bytes.size() < 8 || load<std::uint64_t>(bytes.data()) > (bytes.size() - 8) / sizeof(T))
    throw InputError("its counts do not match its length");
  std::vector<T> values(load<std::uint64_t>(bytes.data()));
  if (!values.empty()) std::memcpy(static_cast<void*>(values.data()), bytes.data() + 8, values.size() * sizeof(T));
  bytes.remove_prefix(8 + values.size() * sizeof(T));
  return values;
}

}  // namespace eulerbsp
