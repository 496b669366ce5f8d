#include "physics/robot/urdf_slips.hpp"

#include <fmt/format.h>

#include <set>
#include <span>

#include "base/text.hpp"
#include "mesh/formats/xml.hpp"
#include "physics/robot/xml_tree.hpp"

namespace eulerbsp::robot {
namespace {

/// Zero for an attribute that holds no numbers which are read.
std::size_t numbers_wanted(std::string_view element, std::string_view attribute) {
  constexpr std::array<std::string_view, 5> kVectors{"origin xyz", "origin rpy", "axis xyz", "mesh scale", "box size"};
  constexpr std::array<std::string_view, 7> kOfScalars{"limit",  "mass",    "inertia", "cylinder",
                                                       "sphere", "capsule", "dynamics"};
  if (std::ranges::count(kVectors, fmt::format("{} {}", element, attribute)) > 0) return 3;
  return std::ranges::count(kOfScalars, element) > 0 ? 1 : 0;
}

/// Empty if there is nothing to mend, or too much.
std::optional<std::string> mended_numbers(std::string_view list, std::size_t wanted) {
  if (list.find_first_not_of("0123456789+-.,eE \t") != std::string_view::npos) return std::nullopt;
  std::vector<std::string_view> words;
  bool has_slip = false;
  for (std::string_view word; !(word = take_word(list)).empty();) {
    const bool has_stray_end = word.ends_with(',') || (word.ends_with('.') && word.find('.') + 1 < word.size());
    word.remove_suffix(has_stray_end ? 1 : 0);
    if (!word.empty()) words.push_back(word);
    has_slip |= has_stray_end;
  }
  if (words.size() < wanted || (!has_slip && words.size() == wanted)) return std::nullopt;
  return fmt::format("{}", fmt::join(std::span(words).first(wanted), " "));
}

}  // namespace

std::string without_slips(std::string text, std::vector<std::string>& warnings) {
  const XmlTree xml(std::move(text));
  if (!xml.warning().empty()) warnings.push_back(xml.warning());
  XmlEdits edits(xml);
  std::set<const XmlNode*> repeats;
  std::size_t dropped_until = 0;
  for (const XmlNode& node : xml.nodes()) {
    if (node.start < dropped_until) continue;
    if (repeats.contains(&node)) {
      warnings.push_back(node.remark("is its joint's second, and is dropped, as ROS reads only the first"));
      edits.replace(node, fmt::format("<!-- a second {} -->", node.name));
      dropped_until = node.end;
      continue;
    }
    for (const std::string_view name : {"origin", "axis", "limit", "dynamics"}) {
      const XmlNode* const first = node.name == "joint" ? node.child(name) : nullptr;
      for (std::size_t k = 0; first != nullptr && k < node.children.size(); ++k) {
        if (node.children[k]->name == name && node.children[k] != first) repeats.insert(node.children[k]);
      }
    }
    for (const auto& [key, value] : node.attributes) {
      const std::size_t wanted = numbers_wanted(node.name, key);
      const std::optional<std::string> mended = wanted > 0 ? mended_numbers(value, wanted) : std::nullopt;
      if (!mended) continue;
      warnings.push_back(
          node.remark(fmt::format("has {} in {}, which is taken as {}", quote(value), quote(key), quote(*mended))));
      edits.set_attribute(node, key, *mended);
    }
  }
  return std::move(edits).result();
}

}  // namespace eulerbsp::robot
