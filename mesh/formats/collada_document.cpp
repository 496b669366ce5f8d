#include "mesh/formats/collada_document.hpp"

#include <fmt/core.h>

#include "mesh/formats/text_reader.hpp"
#include "mesh/formats/xml.hpp"

namespace eulerbsp::collada {
namespace {

constexpr std::array<std::string_view, 12> kAttributes{"id",     "name",   "url",   "source",   "semantic", "count",
                                                       "offset", "stride", "meter", "material", "symbol",   "target"};
constexpr std::array<std::string_view, 4> kIgnored{"extra", "technique", "library_animations", "library_images"};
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
std::vector<std::uint32_t> Element::indices() const { return values_of(*this, text, xml_index); }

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
    open.push_back(&element);
  };
  visitor.text = [&](std::string_view piece) {
    if (ignored_depth == 0) open.back()->text += piece;
  };
  visitor.end = [&] { ignored_depth > 0 ? static_cast<void>(--ignored_depth) : open.pop_back(); };
  XmlParser parser(visitor, XmlParser::Mode::kLenient);
  events = &parser;

  const Encoding encoding = Encoding::of(reading.input.peek(8));
  reading.input.read(encoding.mark_bytes);
  std::uint64_t total = 0;
  for (bool has_begun = false, has_ended = false; !has_ended;) {
    const std::string piece = encoding.narrow(reading.input.read(std::size_t{1} << 16));
    has_ended = piece.empty();
    // Blanks before the declaration, and zeros after the end, are no XML but harmless.
    std::string_view rest =
        std::string_view(piece).substr(0, piece.find_last_not_of(std::string_view("\0\x1a", 2)) + 1);
    if (!has_begun) rest.remove_prefix(std::min(rest.find('<'), rest.size()));
    has_begun |= !rest.empty();
    reading.check_memory(3 * (total += rest.size()) + kElementBytes * elements_.size());
    try {
      if (!rest.empty() || has_ended) parser.feed(rest);
    } catch (const InputError& error) {
      reading.fail(fmt::format("line {}: {}", parser.line(), error.what()));
    }
  }
}

const Element& Document::follow(const Element& from, std::string_view address,
                                std::initializer_list<std::string_view> names) const {
  const std::size_t hash = address.find('#');
  if (hash != 0 && hash != std::string_view::npos)
    from.fail(fmt::format("{} is in another file, and only this one is read", quote(address)));
  const std::string_view id = address.substr(hash + 1);
  for (const std::string& key : {std::string(id), percent_decoded(id)}) {
    for (const std::string_view name : names) {
      if (const auto found = by_name_and_id_.find({std::string(name), key}); found != by_name_and_id_.end())
        return *found->second;
    }
  }
  from.fail(fmt::format("it names {}, and the file has no such <{}>", quote(address), *names.begin()));
}

}  // namespace eulerbsp::collada
