// The XML parts of a ZIP package, streamed through libzip and Expat.
#pragma once

#include "mesh/formats/xml.hpp"

struct zip;

namespace eulerbsp {

class Package {
 public:
  explicit Package(const Reading& reading);

  [[nodiscard]] bool has(std::string_view part) const { return locate(part) >= 0; }
  /// An InputError from the visitor is thrown again with the part and the line in front.
  void parse(std::string_view part, const XmlVisitor& visitor, bool is_lenient = false);

 private:
  [[nodiscard]] std::int64_t locate(std::string_view part) const;

  const Reading& reading_;
  std::unique_ptr<zip, void (*)(zip*)> archive_;
  std::uint64_t allowance_ = 0;
  std::uint64_t unpacked_ = 0;
};

}  // namespace eulerbsp
