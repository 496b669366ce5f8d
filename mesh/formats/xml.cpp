#include "mesh/formats/xml.hpp"

#include <expat.h>
#include <fast_float/fast_float.h>
#include <fmt/core.h>

#include "base/text.hpp"

namespace eulerbsp {
namespace {

constexpr char kNamespaceSeparator = '|';

/// The namespace, which may be empty, and the local name.
std::pair<std::string_view, std::string_view> parts_of(std::string_view name) {
  const std::size_t local = name.rfind(kNamespaceSeparator) + 1;
  return {name.substr(0, local == 0 ? 0 : local - 1), name.substr(local)};
}

bool is_blank(char c) { return c == ' ' || c == '\n' || c == '\t' || c == '\r'; }

}  // namespace

std::optional<std::string_view> XmlElement::find(std::string_view attribute, std::string_view space) const {
  for (const char** pair = attributes_; *pair != nullptr; pair += 2) {
    const auto [uri, name] = parts_of(pair[0]);
    if (name == attribute && (uri.empty() || (!space.empty() && uri.find(space) != std::string_view::npos)))
      return pair[1];
  }
  return std::nullopt;
}

std::string_view XmlElement::operator[](std::string_view attribute) const {
  const std::optional<std::string_view> value = find(attribute);
  if (!value) throw InputError(fmt::format("<{}> lacks its attribute '{}'", name_, attribute));
  return *value;
}

/// Exceptions must not pass through Expat, so they are held until it returns.
template <class Body>
void XmlParser::guarded(void* self, const Body& body) {
  auto& parser = *static_cast<XmlParser*>(self);
  try {
    if (!parser.failure_) body(parser);
  } catch (...) {
    parser.failure_ = std::current_exception();
    XML_StopParser(parser.parser_.get(), XML_FALSE);
  }
}

XmlParser::XmlParser(const XmlVisitor& visitor, Mode mode)
    : visitor_(visitor),
      parser_(mode == Mode::kNamespaces ? XML_ParserCreateNS(nullptr, kNamespaceSeparator)
                                        : XML_ParserCreate(mode == Mode::kLenient ? "ISO-8859-1" : nullptr),
              XML_ParserFree) {
  if (!parser_) throw std::bad_alloc();
  XML_SetUserData(parser_.get(), this);
  XML_SetElementHandler(
      parser_.get(),
      [](void* self, const char* name, const char** attributes) {
        guarded(self, [&](XmlParser& parser) { parser.open(name, attributes); });
      },
      [](void* self, const char*) { guarded(self, [](XmlParser& parser) { parser.close(); }); });
  XML_SetStartNamespaceDeclHandler(parser_.get(), [](void* self, const char* prefix, const char* uri) {
    guarded(self, [&](XmlParser& parser) {
      if (prefix != nullptr && uri != nullptr && parser.visitor_.namespace_declared)
        parser.visitor_.namespace_declared(prefix, uri);
    });
  });
  XML_SetStartDoctypeDeclHandler(parser_.get(), [](void* self, const char*, const char*, const char*, int) {
    guarded(self, [](XmlParser&) { throw InputError("it has a DOCTYPE, which this format does not have"); });
  });
  if (!visitor.text) return;
  XML_SetCharacterDataHandler(parser_.get(), [](void* self, const char* text, int size) {
    guarded(self, [&](XmlParser& parser) {
      if (parser.skipped_depth_ == 0) parser.visitor_.text({text, static_cast<std::size_t>(size)});
    });
  });
}

void XmlParser::feed(std::string_view piece) {
  if (XML_Parse(parser_.get(), piece.data(), static_cast<int>(piece.size()), piece.empty() ? 1 : 0) == XML_STATUS_OK)
    return;
  if (failure_) std::rethrow_exception(failure_);
  throw InputError(fmt::format("its XML is malformed{}: {}", piece.empty() ? " or ends early" : "",
                               XML_ErrorString(XML_GetErrorCode(parser_.get()))));
}

std::uint64_t XmlParser::line() const { return XML_GetCurrentLineNumber(parser_.get()); }

std::array<std::size_t, 2> XmlParser::bytes() const {
  const auto start = static_cast<std::size_t>(XML_GetCurrentByteIndex(parser_.get()));
  return {start, start + static_cast<std::size_t>(XML_GetCurrentByteCount(parser_.get()))};
}

void XmlParser::open(std::string_view name, const char** attributes) {
  if (path_.size() + skipped_depth_ > kDeepestNesting)
    throw InputError(fmt::format("it is nested more than {} deep, which is the limit", kDeepestNesting));
  const auto [uri, local] = parts_of(name);
  if (path_.size() == 1) root_namespace_ = uri;
  if (skipped_depth_ > 0 || (uri != root_namespace_ && visitor_.knows_namespace && !visitor_.knows_namespace(uri))) {
    ++skipped_depth_;
    return;
  }
  visitor_.element({local, path_.back(), attributes});
  path_.emplace_back(local);
}

void XmlParser::close() {
  if (skipped_depth_ > 0) {
    --skipped_depth_;
    return;
  }
  path_.pop_back();
  if (visitor_.end) visitor_.end();
}

std::string_view take_word(std::string_view& list) {
  const char* const first = std::ranges::find_if_not(list, is_blank);
  const std::string_view word(first, std::find_if(first, list.end(), is_blank));
  list = {word.end(), list.end()};
  return word;
}

double xml_number(std::string_view text) {
  std::string_view rest = text;
  std::string_view word = take_word(rest);
  if (word.starts_with('+')) word.remove_prefix(1);
  double value = 0;
  // XML has no separators of thousands, so a comma is an exporter's decimal one.
  const fast_float::parse_options options(fast_float::chars_format::general,
                                          word.find(',') == std::string_view::npos ? '.' : ',');
  const auto [end, error] = fast_float::from_chars_advanced(word.begin(), word.end(), value, options);
  if (error != std::errc() || end != word.end() || !std::isfinite(value) || !take_word(rest).empty())
    throw InputError(fmt::format("{} is not a finite number", quote(text)));
  return value;
}

std::uint32_t xml_index(std::string_view text) {
  const double value = xml_number(text);
  if (value < 0 || value > std::numeric_limits<std::uint32_t>::max() || std::floor(value) != value)
    throw InputError(fmt::format("{} is not a count or a vertex number", quote(text)));
  return static_cast<std::uint32_t>(value);
}

}  // namespace eulerbsp
