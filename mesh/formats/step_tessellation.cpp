#include "mesh/formats/step_tessellation.hpp"

#include <fast_float/fast_float.h>
#include <fmt/core.h>

#include <map>

#include "base/text.hpp"
#include "geometry/meshes/mesh_parts.hpp"
#include "mesh/formats/step_plugin.hpp"

namespace eulerbsp {
namespace {

using Text = std::string_view;

/// Where the string or comment that starts here ends, or else the next character.
std::size_t past_token(Text text, std::size_t at) {
  if (text[at] == '\'') return std::min(text.find('\'', at + 1), text.size() - 1) + 1;
  if (text.substr(at, 2) == "/*") return std::min(text.find("*/", at + 2), text.size() - 2) + 2;
  return at + 1;
}

Text trimmed(Text text) {
  while (!text.empty() && (text[0] <= ' ' || text.starts_with("/*"))) text.remove_prefix(past_token(text, 0));
  while (!text.empty() && text.back() <= ' ') text.remove_suffix(1);
  return text;
}

/// The members of "(a, (b, c), 'd')". Empty for anything but a list.
std::vector<Text> members_of(Text list) {
  std::vector<Text> members;
  std::size_t depth = 0;
  for (std::size_t at = 0, start = 1; list.starts_with('(') && at < list.size(); at = past_token(list, at)) {
    if (list[at] == '(') ++depth;
    if (depth == 1 && (list[at] == ',' || list[at] == ')')) {
      if (const Text member = trimmed(list.substr(start, at - start)); !member.empty()) members.push_back(member);
      start = at + 1;
    }
    if (list[at] == ')' && --depth == 0) break;
  }
  return members;
}

struct Entity {
  Text id;
  Text type;  ///< Empty for a complex one.
  Text parameters;

  [[noreturn]] void fail(Text cause) const { throw InputError(fmt::format("{} {}: {}", type, quote(id), cause)); }
  [[nodiscard]] std::vector<Text> members(std::size_t count) const {
    std::vector<Text> all = members_of(parameters);
    if (all.size() != count) fail(fmt::format("it has {} parameters, not {}", all.size(), count));
    return all;
  }
  [[nodiscard]] double number(Text word) const {
    double value = 0;
    const auto [end, error] = fast_float::from_chars(word.begin() + (word.starts_with('+') ? 1 : 0), word.end(), value);
    if (error != std::errc() || !trimmed({end, word.end()}).empty())
      fail(fmt::format("{} is not a number", quote(word)));
    return value;
  }
  /// From 0, where the file counts from 1.
  [[nodiscard]] std::vector<std::uint32_t> indices(Text list, std::size_t limit) const {
    std::vector<std::uint32_t> result;
    for (const Text word : members_of(list)) {
      const double index = number(word);
      if (!(index >= 1 && index <= static_cast<double>(limit)))
        fail(fmt::format("it names point {} of {}", index, limit));
      result.push_back(static_cast<std::uint32_t>(index - 1));
    }
    return result;
  }
};

class TessellationReader {
 public:
  TessellationReader(const Reading& reading, Text text) : reading_(reading), text_(text) {
    for (std::size_t at = 0, start = 0; at < text.size(); at = past_token(text, at)) {
      if (text[at] != ';') continue;
      const Text statement = trimmed(text.substr(start, at - start));
      start = at + 1;
      const std::size_t equals = statement.find('=');
      const std::size_t open = statement.find('(', equals);
      if (!statement.starts_with('#') || open == Text::npos) continue;
      const Entity entity{trimmed(statement.substr(0, equals)),
                          trimmed(statement.substr(equals + 1, open - equals - 1)), statement.substr(open)};
      if (entity.type.starts_with("TESSELLATED_") || entity.type == "COORDINATES_LIST" ||
          entity.type.find("TRIANGULATED_") != Text::npos)
        entities_.emplace(entity.id, entity);
    }
  }

  /// Returns the text without them.
  std::string take(std::vector<TessellatedPart>& parts) {
    for (const auto& [id, entity] : entities_) {
      if (!entity.type.starts_with("TESSELLATED_SHAPE_REPRESENTATION")) continue;
      const std::vector<Text> own = entity.members(entity.type.ends_with("_PARAMETERS") ? 4 : 3);
      replace(entity, fmt::format("SHAPE_REPRESENTATION({},{},{})", own[0], own[1], own[2]));
      for (const Text item : members_of(own[1])) {
        const auto found = entities_.find(item);
        if (found != entities_.end() && !replacements_.contains(found->second.type.data()))
          take_item(found->second, parts);
      }
    }
    std::string result;
    const char* copied = text_.data();
    for (const auto& [start, replacement] : replacements_) {
      result.append(copied, start).append(replacement.second);
      copied = replacement.first;
    }
    return result.append(copied, text_.end());
  }

 private:
  void replace(const Entity& entity, std::string text) {
    replacements_[entity.type.data()] = {entity.parameters.end(), std::move(text)};
  }
  void replace_by_point(const Entity& entity, Text name = "") {
    replace(entity, fmt::format("CARTESIAN_POINT('{}',(0.,0.,0.))", name));
  }

  void take_item(const Entity& item, std::vector<TessellatedPart>& parts) {
    TessellatedPart part{fmt::format("the tessellated part {}", quote(item.id)), {}, item.type == "TESSELLATED_SOLID"};
    bool is_picture = false;
    if (part.is_solid || item.type == "TESSELLATED_SHELL") {
      const std::vector<Text> own = item.members(3);
      is_picture = own[2] != "$";
      for (const Text id : is_picture ? std::vector<Text>() : members_of(own[1])) {
        const auto face = entities_.find(id);
        if (face == entities_.end())
          item.fail(fmt::format("its face {} is of a kind that is not supported", quote(id)));
        is_picture |= add_face(face->second, part.mesh);
      }
    } else {
      is_picture = add_face(item, part.mesh);
    }
    if (is_picture || part.mesh.triangles.empty()) return replace_by_point(item);
    std::uint64_t boundary = 0;
    for (const Triangle& triangle : part.mesh.triangles) boundary += boundary_hash(corners_of(part.mesh, triangle));
    part.is_solid |= boundary == 0;
    replace_by_point(item, fmt::format("{}{}", kMarkerName, parts.size()));
    parts.push_back(std::move(part));
  }

  const std::vector<Vec3>& points_of(const Entity& face, Text id) {
    const auto list = entities_.find(id);
    if (list == entities_.end() || list->second.type != "COORDINATES_LIST") face.fail("it has no list of coordinates");
    const auto [entry, is_new] = points_.try_emplace(id);
    const Entity& entity = list->second;
    for (const Text point : is_new ? members_of(entity.members(3)[2]) : std::vector<Text>()) {
      const std::vector<Text> xyz = members_of(point);
      if (xyz.size() != 3) entity.fail("a point does not have three coordinates");
      entry->second.push_back({entity.number(xyz[0]), entity.number(xyz[1]), entity.number(xyz[2])});
    }
    return entry->second;
  }

  /// Returns whether it pictures an exact face. Edges and vertices add nothing.
  bool add_face(const Entity& face, Mesh& mesh) {
    if (face.type.find("TRIANGULATED_") == Text::npos) return false;
    const bool has_link = face.type.ends_with("_FACE");
    const bool has_runs = face.type.starts_with("COMPLEX_");
    const std::size_t at = has_link ? 5 : 4;
    const std::vector<Text> own = face.members(at + (has_runs ? 3 : 2));
    const std::vector<Vec3>& points = points_of(face, own[1]);
    const std::vector<std::uint32_t> chosen = face.indices(own[at], points.size());
    for (std::size_t list = at + 1; list < own.size(); ++list) {
      for (const Text member : members_of(own[list])) {
        std::vector<std::uint32_t> run = face.indices(member, chosen.empty() ? points.size() : chosen.size());
        for (std::uint32_t& index : run) index = chosen.empty() ? index : chosen[index];
        for (std::size_t i = 0; i + 2 < run.size(); ++i) {
          const auto t = list == at + 1 ? strip_triangle(run, i) : Triangle{run[0], run[i + 1], run[i + 2]};
          if (t) append_triangle(mesh, {points[(*t)[0]], points[(*t)[1]], points[(*t)[2]]});
        }
        reading_.check_size(0, triangles_ += run.size() - std::min<std::size_t>(run.size(), 2));
      }
    }
    replace_by_point(face);
    replace_by_point(entities_.at(own[1]));
    return has_link && own[4] != "$";
  }

  const Reading& reading_;
  Text text_;
  std::map<Text, Entity> entities_;
  std::map<Text, std::vector<Vec3>> points_;
  /// From where in the text, to where and by what.
  std::map<const char*, std::pair<const char*, std::string>> replacements_;
  std::uint64_t triangles_ = 0;
};

}  // namespace

std::vector<TessellatedPart> take_tessellated_parts(const Reading& reading, std::string& text) {
  std::vector<TessellatedPart> parts;
  if (text.find("TESSELLATED_SHAPE_REPRESENTATION") != std::string::npos)
    text = reading.naming_file([&] { return TessellationReader(reading, text).take(parts); });
  return parts;
}

}  // namespace eulerbsp
