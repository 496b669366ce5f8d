#include "mesh/formats/collada_document.hpp"

#include <fmt/core.h>

#include "base/text.hpp"
#include "mesh/formats/loose_xml.hpp"
#include "mesh/formats/xml.hpp"

namespace eulerbsp::collada {
namespace {

constexpr std::array<std::string_view, 15> kAttributes{"sid",    "texture", "method",   "id",     "name",
                                                       "url",    "source",  "semantic", "count",  "offset",
                                                       "stride", "meter",   "material", "symbol", "target"};
constexpr std::array<std::string_view, 3> kIgnored{"extra", "technique", "library_animations"};
/// An element in memory takes about this much, however short its tag.
constexpr std::size_t kElementBytes = 200;

template <class Parse>
auto values_of(const Element& element, std::string_view list, const Parse& parse) {
  std::vector<decltype(parse(list))> values;
  try {
    for (std::string_view word; !(word = take_word(list)).empty();) values.push_back(parse(word));
  } catch (const InputError& error) {
    element.fail(error.what());
  }
  return values;
}

}  // namespace

void Element::fail(std::string_view cause) const {
  throw InputError(fmt::format("line {}: <{}>: {}", line, name, cause));
}

std::string_view Element::operator[](std::string_view attribute) const {
  for (const auto& [key, value] : attributes) {
    if (key == attribute) return value;
  }
  return {};
}

std::uint32_t Element::count(std::string_view attribute, std::uint32_t otherwise) const {
  const std::vector<std::uint32_t> values = values_of(*this, (*this)[attribute], xml_index);
  return values.empty() ? otherwise : values[0];
}

const Element* Element::find(std::string_view child) const {
  const auto found = std::ranges::find(children, child, &Element::name);
  return found == children.end() ? nullptr : *found;
}

const Element& Element::child(std::string_view child) const {
  const Element* const found = find(child);
  if (found == nullptr) fail(fmt::format("it lacks its <{}>", child));
  return *found;
}

std::vector<double> Element::numbers() const { return values_of(*this, text, xml_number); }
std::vector<std::uint32_t> Element::indices() const {
  return values_of(*this, text, [](std::string_view word) { return word == "-1" ? kNoIndex : xml_index(word); });
}

const Element* Element::input(std::string_view semantic) const {
  const auto found = std::ranges::find_if(
      children, [&](const Element* child) { return child->name == "input" && (*child)["semantic"] == semantic; });
  return found == children.end() ? nullptr : *found;
}

std::size_t Element::stride_of_inputs() const {
  std::size_t stride = 1;
  for (const Element* input : children) stride = std::max(stride, std::size_t{input->count("offset", 0)} + 1);
  return stride;
}

Document::Document(const Reading& reading) {
  std::vector<Element*> open;
  std::size_t ignored_depth = 0;
  XmlVisitor visitor;
  XmlParser* events = nullptr;
  visitor.element = [&](const XmlElement& tag) {
    const bool is_shading = tag.name() == "technique" && tag.parent() == "profile_COMMON";
    if (ignored_depth > 0 || (!open.empty() && !is_shading && std::ranges::count(kIgnored, tag.name()) > 0)) {
      ++ignored_depth;
      return;
    }
    Element& element = elements_.emplace_back(Element{std::string(tag.name()), events->line()});
    for (const std::string_view key : kAttributes) {
      if (const auto value = tag.find(key)) element.attributes.emplace_back(key, *value);
    }
    if (!element["id"].empty()) by_name_and_id_.try_emplace({element.name, std::string(element["id"])}, &element);
    if (!open.empty()) open.back()->children.push_back(&element);
    if (!open.empty()) element.parent = open.back();
    open.push_back(&element);
  };
  visitor.text = [&](std::string_view piece) {
    if (ignored_depth == 0) open.back()->text += piece;
  };
  visitor.end = [&] { ignored_depth > 0 ? static_cast<void>(--ignored_depth) : open.pop_back(); };
  XmlParser parser(visitor, XmlParser::Mode::kPlainNames);
  events = &parser;

  constexpr std::size_t kPiece = 1 << 16;
  std::string bytes;
  for (std::string_view piece; !(piece = reading.input.read(kPiece)).empty();) {
    reading.check_memory(3 * (bytes.size() + piece.size()));
    bytes += piece;
  }
  const auto [text, warning] = mended_xml(std::move(bytes));
  // No such slip changes the shape, so strict reading accepts it.
  if (!warning.empty()) reading.file.warnings.push_back(warning);
  for (std::size_t at = 0; at < text.size() + kPiece; at += kPiece) {
    reading.check_memory(3 * text.size() + kElementBytes * elements_.size());
    try {
      parser.feed(std::string_view(text).substr(std::min(at, text.size()), kPiece));
    } catch (const InputError& error) {
      reading.fail(fmt::format("line {}: {}", parser.line(), error.what()));
    }
  }
}

const Element* Document::look_up(const Element& from, std::string_view address,
                                 std::initializer_list<std::string_view> names) const {
  const std::size_t hash = address.find('#');
  if (hash != 0 && hash != std::string_view::npos)
    from.fail(fmt::format("{} is in another file, and only this one is read", quote(address)));
  const std::string_view id = address.substr(hash + 1);
  for (const std::string& key : {std::string(id), percent_decoded(id)}) {
    for (const std::string_view name : names) {
      if (const auto found = by_name_and_id_.find({std::string(name), key}); found != by_name_and_id_.end())
        return found->second;
    }
  }
  return nullptr;
}

const Element& Document::follow(const Element& from, std::string_view address,
                                std::initializer_list<std::string_view> names) const {
  if (const Element* const found = look_up(from, address, names)) return *found;
  from.fail(fmt::format("it names {}, and the file has no such <{}>", quote(address), *names.begin()));
}

}  // namespace eulerbsp::collada
