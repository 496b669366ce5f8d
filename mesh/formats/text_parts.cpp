#include "mesh/formats/text_parts.hpp"

#include <set>

#include "mesh/formats/model_folder.hpp"
#include "mesh/formats/text_reader.hpp"
#include "mesh/formats/xml.hpp"

namespace eulerbsp {

std::string TextParts::joined(std::string_view text) {
  constexpr std::string_view kNoBreakSpace = "\xC2\xA0";
  std::string plain(text);
  for (std::size_t at = 0; (at = plain.find(kNoBreakSpace, at)) != std::string::npos;) plain[at] = plain[at + 1] = ' ';
  std::string_view words = plain;
  std::string name;
  for (std::string_view word; !(word = take_word(words)).empty();) (name += name.empty() ? "" : " ") += word;
  return name;
}

void TextParts::end_stretch(std::uint64_t triangles) {
  if (triangles == (stretches_.empty() ? 0 : stretches_.back().end)) return;
  const auto number_in = [](Numbers& numbers, const std::string& name) {
    return numbers.try_emplace(name, static_cast<std::uint32_t>(numbers.size())).first->second;
  };
  const Stretch stretch{triangles, number_in(parts_, part_), number_in(materials_, material_)};
  if (!stretches_.empty() && stretches_.back().part == stretch.part && stretches_.back().material == stretch.material)
    stretches_.pop_back();
  stretches_.push_back(stretch);
}

void TextParts::begin_part(std::string_view words, std::uint64_t triangles) {
  end_stretch(triangles);
  part_ = joined(words);
}

void TextParts::use_material(std::string_view words, std::uint64_t triangles) {
  end_stretch(triangles);
  material_ = joined(words);
}

bool TextParts::take_obj_statement(std::string_view keyword, std::string_view words, std::uint64_t triangles) {
  if (equals_ignoring_case(keyword, "g") || equals_ignoring_case(keyword, "o")) {
    begin_part(words, triangles);
  } else if (equals_ignoring_case(keyword, "usemtl")) {
    use_material(words, triangles);
  } else if (equals_ignoring_case(keyword, "mtllib")) {
    add_library(words);
  } else {
    return false;
  }
  return true;
}

std::string texture_file_in(std::string_view words) {
  for (bool is_value = false;;) {
    std::string_view rest = words;
    const std::string_view word = take_word(rest);
    std::string_view after = rest;
    const bool is_number = word.find_first_not_of("0123456789+-.") == std::string_view::npos;
    if (take_word(after).empty() || !(is_value || is_number || word.starts_with('-'))) break;
    is_value = !is_number && word.starts_with('-');
    words = rest;
  }
  words.remove_prefix(std::min(words.find_first_not_of(" \t"), words.size()));
  std::string name(words);
  std::ranges::replace(name, '\\', '/');
  return name;
}

void TextParts::read_library(const std::filesystem::path& file, std::vector<Material>& materials) const {
  InputStream input(file);
  TextReader text(input, {.hash_comments = true});
  Material unused;
  Material* material = &unused;
  double opacity = 1;
  while (text.next_line()) {
    const std::string keyword = lower_case(text.word());
    Colour& colour = material->colour;
    if (keyword == "newmtl") {
      const auto found = materials_.find(joined(text.rest_of_line()));
      material = found == materials_.end() ? &unused : &materials[found->second];
      opacity = 1;
    } else if (keyword == "kd") {
      const double red = text.number(text.word());
      const bool is_grey = text.peek_word().empty();
      const double green = is_grey ? red : text.number(text.word());
      colour = colour_of({red, green, is_grey ? red : text.number(text.word()), opacity});
    } else if (keyword == "d" && !text.peek_word().starts_with("-")) {
      opacity = text.number(text.word());
      if (colour != Colour{}) colour[3] = colour_of({0, 0, 0, opacity})[3];
    } else if (keyword == "map_kd") {
      material->picture = file.parent_path() / texture_file_in(text.rest_of_line());
    }
  }
}

std::shared_ptr<const PartList> TextParts::finish(std::uint64_t triangles, const std::filesystem::path& model,
                                                  Textures* textures) && {
  end_stretch(triangles);
  std::vector<Material> materials(materials_.size());
  // A name may have spaces, or be a list.
  std::set<std::string> names(libraries_.begin(), libraries_.end());
  for (std::string_view words : libraries_) {
    for (std::string_view word; !(word = take_word(words)).empty();) names.emplace(word);
  }
  std::set<std::filesystem::path> files;
  for (std::string name : names) {
    std::ranges::replace(name, '\\', '/');
    try {
      if (const auto [file, is_new] = files.insert(file_beside(model, name)); is_new) read_library(*file, materials);
    } catch (const Error&) {
      continue;
    }
  }
  PartList list;
  list.names.resize(parts_.size());
  for (const auto& [name, number] : parts_) list.names[number] = name;
  for (const auto& [end, part, material] : stretches_) {
    const auto& [colour, picture] = materials[material];
    list.extend(end, part, colour);
    if (textures == nullptr) continue;
    const std::string name = picture.lexically_relative(std::filesystem::absolute(model).parent_path()).string();
    textures->picture_of_face.resize(end, picture.empty() ? kNoPicture : textures->number_of(name));
  }
  const bool says_nothing =
      list.names == std::vector<std::string>{""} && list.runs.size() == 1 && list.runs[0].colour == Colour{};
  return says_nothing ? nullptr : std::make_shared<const PartList>(std::move(list));
}

}  // namespace eulerbsp
