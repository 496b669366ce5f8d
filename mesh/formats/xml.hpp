// XML as a stream of events, through Expat. No entity or other file is ever loaded.
#pragma once

#include <functional>
#include <memory>

#include "mesh/formats/reader.hpp"

struct XML_ParserStruct;

namespace eulerbsp {

/// A start tag. Names are given without their namespace.
class XmlElement {
 public:
  XmlElement(std::string_view name, std::string_view parent, const char** attributes)
      : name_(name), parent_(parent), attributes_(attributes) {}

  [[nodiscard]] std::string_view name() const { return name_; }
  [[nodiscard]] std::string_view parent() const { return parent_; }
  /// Names and values in turn, and then null.
  [[nodiscard]] const char** attributes() const { return attributes_; }
  /// One without a namespace, or else one whose namespace has `space` in its address.
  [[nodiscard]] std::optional<std::string_view> find(std::string_view attribute, std::string_view space = {}) const;
  /// Throws InputError if it is absent.
  [[nodiscard]] std::string_view operator[](std::string_view attribute) const;

 private:
  std::string_view name_;
  std::string_view parent_;
  const char** attributes_;
};

struct XmlVisitor {
  std::function<void(const XmlElement&)> element;
  std::function<void(std::string_view prefix, std::string_view uri)> namespace_declared{};
  /// Elements of a namespace that this refuses are skipped, with all that they hold. The root's is always known.
  std::function<bool(std::string_view uri)> knows_namespace{};
  /// One text may come in several pieces.
  std::function<void(std::string_view)> text{};
  std::function<void()> end{};
};

/// Throws InputError, with the cause alone.
class XmlParser {
 public:
  enum class Mode : std::uint8_t {
    kNamespaces,
    kPlainNames,  ///< Prefixes are part of the names, and need no declaration.
    kLenient,     ///< The same, and the bytes are taken as Latin-1 whatever they declare.
  };
  explicit XmlParser(const XmlVisitor& visitor, Mode mode = Mode::kNamespaces);

  /// An empty piece ends the document.
  void feed(std::string_view piece);
  [[nodiscard]] std::uint64_t line() const;
  /// Where the tag of the current event starts and stops. The end of an element without an end tag has no bytes.
  [[nodiscard]] std::array<std::size_t, 2> bytes() const;

 private:
  template <class Body>
  static void guarded(void* self, const Body& body);
  void open(std::string_view name, const char** attributes);
  void close();

  const XmlVisitor& visitor_;
  std::unique_ptr<XML_ParserStruct, void (*)(XML_ParserStruct*)> parser_;
  std::vector<std::string> path_{""};
  std::string root_namespace_;
  std::size_t skipped_depth_ = 0;
  std::exception_ptr failure_;
};

/// The next word of a list, which is taken off it. Empty at the end.
std::string_view take_word(std::string_view& list);
/// These throw InputError unless the text is one such number.
double xml_number(std::string_view text);
std::uint32_t xml_index(std::string_view text);

}  // namespace eulerbsp
