#pragma once

#include <stdexcept>

namespace eulerbsp {

/// The base of everything that the library throws on purpose. `what()` is fit to show to a user.
class Error : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// The content of a file, a mesh or an argument is wrong.
class InputError : public Error {
 public:
  using Error::Error;
};

/// The operating system refused to open, read or write a file.
class FileError : public Error {
 public:
  using Error::Error;
};

}  // namespace eulerbsp
