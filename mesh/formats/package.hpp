// The XML parts of a ZIP package, streamed through libzip and Expat.
#pragma once

#include <functional>
#include <memory>

#include "mesh/formats/reader.hpp"

struct zip;

namespace eulerbsp {

/// A start tag. Names are given without their namespace.
class XmlElement {
 public:
  XmlElement(std::string_view name, std::string_view parent, const char** attributes)
      : name_(name), parent_(parent), attributes_(attributes) {}

  [[nodiscard]] std::string_view name() const { return name_; }
  [[nodiscard]] std::string_view parent() const { return parent_; }
  [[nodiscard]] std::optional<std::string_view> find(std::string_view attribute) const;
  /// Throws InputError if it is absent.
  [[nodiscard]] std::string_view operator[](std::string_view attribute) const;

 private:
  std::string_view name_;
  std::string_view parent_;
  const char** attributes_;
};

class Package {
 public:
  struct Visitor {
    std::function<void(const XmlElement&)> element;
    std::function<void(std::string_view prefix, std::string_view uri)> namespace_declared{};
  };

  explicit Package(const Reading& reading);

  [[nodiscard]] bool has(std::string_view part) const { return locate(part) >= 0; }
  /// An InputError from the visitor is thrown again with the part and the line in front.
  void parse(std::string_view part, const Visitor& visitor);

 private:
  [[nodiscard]] std::int64_t locate(std::string_view part) const;

  const Reading& reading_;
  std::unique_ptr<zip, void (*)(zip*)> archive_;
  std::uint64_t allowance_ = 0;
  std::uint64_t unpacked_ = 0;
};

}  // namespace eulerbsp
