#pragma once

#include <map>

#include "mesh/formats/reader.hpp"

namespace eulerbsp {

/// The parts of a text file, whose statements name the faces that follow: OBJ's groups and materials, and STL's solids.
/// `triangles` is always the number of those before the statement.
class TextParts {
 public:
  /// Faces under one name are one part, wherever they stand.
  void begin_part(std::string_view words, std::uint64_t triangles);
  void use_material(std::string_view words, std::uint64_t triangles);
  void add_library(std::string_view words) { libraries_.push_back(joined(words)); }
  /// Takes any of OBJ's statements about parts. False for another keyword.
  bool take_obj_statement(std::string_view keyword, std::string_view words, std::uint64_t triangles);

  /// Null if the file names no part and gives no colour. A library that cannot be read gives none, since the solid does
  /// not depend on it.
  std::shared_ptr<const PartList> finish(std::uint64_t triangles, const std::filesystem::path& model,
                                         Textures* textures = nullptr) &&;

 private:
  struct Stretch {
    std::uint64_t end;
    std::uint32_t part;
    std::uint32_t material;
  };
  struct Material {
    Colour colour{};
    std::filesystem::path picture{};
  };
  using Numbers = std::map<std::string, std::uint32_t>;

  static std::string joined(std::string_view text);
  void end_stretch(std::uint64_t triangles);
  void read_library(const std::filesystem::path& file, std::vector<Material>& materials) const;

  std::string part_;
  std::string material_;
  Numbers parts_;
  Numbers materials_;
  std::vector<Stretch> stretches_;
  std::vector<std::string> libraries_;
};

/// The file that a statement such as map_Kd names, after its options.
std::string texture_file_in(std::string_view words);

}  // namespace eulerbsp
