#include "mesh/formats/named_files.hpp"

#include "base/text.hpp"
#include "mesh/formats/gltf_buffers.hpp"
#include "mesh/formats/loose_xml.hpp"
#include "mesh/formats/text_parts.hpp"
#include "mesh/formats/text_reader.hpp"
#include "mesh/formats/xml.hpp"

namespace eulerbsp {
namespace {

void add_names_in_statements(InputStream& input, std::vector<std::string>& names) {
  constexpr std::array<std::string_view, 6> kOtherKeywords{"mtllib", "bump", "disp", "decal", "refl", "norm"};
  for (TextReader text(input, {.hash_comments = true}); text.next_line();) {
    const std::string keyword = lower_case(text.word());
    if (!keyword.starts_with("map_") && std::ranges::count(kOtherKeywords, keyword) == 0) continue;
    // A name may have spaces, or be one of a list.
    names.push_back(texture_file_in(text.rest_of_line()));
    for (std::string_view word; !(word = text.word()).empty();) names.emplace_back(word);
  }
}

void add_names_in_collada(InputStream& input, std::vector<std::string>& names) {
  bool is_name = false;
  const XmlVisitor visitor{.element =
                               [&](const XmlElement& e) {
                                 is_name = e.name() == "init_from" || (e.name() == "ref" && e.parent() == "init_from");
                                 if (is_name) names.emplace_back();
                               },
                           .text =
                               [&](std::string_view piece) {
                                 if (is_name) names.back() += piece;
                               },
                           .end =
                               [&] {
                                 if (std::exchange(is_name, false)) names.back() = std::string(trimmed(names.back()));
                               }};
  XmlParser(visitor, XmlParser::Mode::kPlainNames).feed(mended_xml(std::string(input.rest())).text);
}

void add_names_in_gltf(std::string_view text, std::vector<std::string>& names) {
  if (text.starts_with("glTF") && text.size() >= 20) text = text.substr(20, load<std::uint32_t>(&text[12]));
  bool is_address = false;
  const auto visit = [&](int /*depth*/, gltf::Json::parse_event_t event, gltf::Json& value) {
    if (is_address && value.is_string() && !value.get_ref<const std::string&>().starts_with("data:"))
      names.push_back(value);
    is_address = event == gltf::Json::parse_event_t::key && value == "uri";
    return true;
  };
  const gltf::Json unused = gltf::Json::parse(text, visit, false);
}

}  // namespace

std::vector<std::string> names_of_files_in(const std::filesystem::path& file) {
  const std::string kind = lower_case(file.extension().string());
  std::vector<std::string> names;
  InputStream input(file);
  try {
    if (kind == ".obj" || kind == ".mtl") add_names_in_statements(input, names);
    if (kind == ".dae") add_names_in_collada(input, names);
    if (kind == ".gltf" || kind == ".glb") add_names_in_gltf(input.rest(), names);
  } catch (const InputError&) {
    return names;
  }
  return names;
}

}  // namespace eulerbsp
