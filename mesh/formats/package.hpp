// The parts of a ZIP package, streamed through libzip and Expat.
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
  [[nodiscard]] std::string content(std::string_view part);
  [[nodiscard]] std::vector<std::string> part_names() const;

 private:
  /// The last piece is empty.
  void unpack(std::string_view part, const std::function<void(std::string_view)>& take);
  [[nodiscard]] std::int64_t locate(std::string_view part) const;

  const Reading& reading_;
  std::unique_ptr<zip, void (*)(zip*)> archive_;
  std::uint64_t allowance_ = 0;
  std::uint64_t unpacked_ = 0;
};

void read_3mf(const Reading& reading, Package& package);

}  // namespace eulerbsp
