#include "physics/robot/xml_tree.hpp"

#include <fmt/core.h>

#include "base/text.hpp"
#include "mesh/formats/loose_xml.hpp"
#include "mesh/formats/xml.hpp"

namespace eulerbsp::robot {
namespace {

constexpr std::string_view kXmlBlanks = " \t\r\n";

}  // namespace

std::string in_ascii(std::string_view text) {
  std::string result;
  for (std::size_t i = 0; i < text.size();) {
    const auto lead = static_cast<unsigned char>(text[i++]);
    const int length = std::countl_one(lead);
    unsigned code = lead & (0x7fU >> length);
    for (int k = 1; k < length && i < text.size(); ++k)
      code = code << 6 | (static_cast<unsigned char>(text[i++]) & 0x3fU);
    result += length == 0 ? std::string(1, static_cast<char>(lead)) : fmt::format("&#{};", code);
  }
  return result;
}

std::string XmlNode::remark(std::string_view cause) const { return fmt::format("line {}: <{}> {}", line, name, cause); }

void XmlNode::fail(std::string_view cause) const { throw InputError(remark(cause)); }

std::optional<std::string_view> XmlNode::find(std::string_view attribute) const {
  for (const auto& [key, value] : attributes) {
    if (key == attribute) return value;
  }
  return std::nullopt;
}

std::string XmlNode::required(std::string_view attribute) const {
  const std::string_view value = find(attribute).value_or("");
  if (value.empty()) fail(fmt::format("lacks its attribute '{}'", attribute));
  return std::string(value);
}

const XmlNode* XmlNode::child(std::string_view child_name) const {
  const auto found = std::ranges::find(children, child_name, &XmlNode::name);
  return found == children.end() ? nullptr : *found;
}

XmlTree::XmlTree(std::string text) {
  MendedXml mended = mended_xml(std::move(text));
  text_ = std::move(mended.text);
  warning_ = std::move(mended.warning);
  std::vector<XmlNode*> open;
  const XmlParser* events = nullptr;
  const auto start = [&](const XmlElement& element) {
    XmlNode& node = nodes_.emplace_back(XmlNode{std::string(element.name()), events->line()});
    for (const char** pair = element.attributes(); *pair != nullptr; pair += 2)
      node.attributes.emplace_back(pair[0], pair[1]);
    node.start = events->bytes()[0];
    node.content_start = events->bytes()[1];
    if (!open.empty()) open.back()->children.push_back(&node);
    open.push_back(&node);
  };
  const auto end = [&] {
    XmlNode& node = *open.back();
    const bool has_end_tag = text_[node.content_start - 2] != '/';
    node.content_end = has_end_tag ? events->bytes()[0] : node.content_start;
    node.end = has_end_tag ? events->bytes()[1] : node.content_start;
    open.pop_back();
  };
  const XmlVisitor visitor{.element = start, .end = end};
  XmlParser parser(visitor, XmlParser::Mode::kPlainNames);
  events = &parser;
  try {
    if (!text_.empty()) parser.feed(text_);
    parser.feed({});
  } catch (const InputError& error) {
    throw InputError(fmt::format("line {}: {}", parser.line(), error.what()));
  }
}

std::string XmlEdits::indent_at(std::size_t place) const {
  const std::size_t first = place == 0 ? 0 : text_.find_last_not_of(" \t", place - 1) + 1;
  return std::string(text_.substr(first, place - first));
}

std::string XmlEdits::fitted(std::string_view lines, std::string_view indent) const {
  const std::string_view newline = text_.substr(0, 4096).find("\r\n") == std::string_view::npos ? "\n" : "\r\n";
  std::string text;
  for (const char c : lines) {
    if (c == '\n') {
      text.append(newline).append(indent);
    } else {
      text += c;
    }
  }
  return text;
}

void XmlEdits::replace(const XmlNode& node, std::string_view lines) {
  if (lines.ends_with('\n')) lines.remove_suffix(1);
  const std::string indent = indent_at(node.start);
  const std::string_view old = text_.substr(node.start, node.end - node.start);
  std::string text;
  for (std::size_t at = 0; (at = old.find("<!", at)) != std::string_view::npos;) {
    const bool is_comment = old.substr(at).starts_with("<!--");
    const std::size_t end = old.find(is_comment ? "-->" : "]]>", at + 4) + 3;
    if (is_comment) text.append(old.substr(at, end - at)).append(fitted("\n", indent));
    at = end;
  }
  text += fitted(lines, indent);
  if (lines.empty()) text.erase(text.find_last_not_of(kXmlBlanks) + 1);
  const std::size_t start = text.empty() ? text_.find_last_not_of(kXmlBlanks, node.start - 1) + 1 : node.start;
  edits_.push_back({start, node.end, std::move(text)});
}

void XmlEdits::append(const XmlNode& parent, std::string_view lines) {
  if (lines.ends_with('\n')) lines.remove_suffix(1);
  if (lines.empty()) return;
  const std::string outer = indent_at(parent.start);
  const std::string text =
      fitted(fmt::format("\n{}", lines), parent.children.empty() ? outer + "  " : indent_at(parent.children[0]->start));
  if (parent.end == parent.content_start) {
    const std::string_view tag =
        text_.substr(parent.start + 1, text_.find_first_of(" \t\r\n/", parent.start) - parent.start - 1);
    edits_.push_back({parent.end - 2, parent.end, fmt::format(">{}{}</{}>", text, fitted("\n", outer), tag)});
    return;
  }
  const std::size_t place = text_.find_last_not_of(kXmlBlanks, parent.content_end - 1) + 1;
  edits_.push_back({place, place, text});
}

void XmlEdits::set_attribute(const XmlNode& node, std::string_view name, std::string_view value) {
  const std::string quoted = fmt::format("\"{}\"", in_ascii(escaped(value)));
  std::size_t at = text_.find_first_of(" \t\r\n/>", node.start);
  for (const auto& [key, old] : node.attributes) {
    const std::size_t opening = text_.find_first_of("\"'", at);
    at = text_.find(text_[opening], opening + 1) + 1;
    if (key == name) return edits_.push_back({opening, at, quoted});
  }
  edits_.push_back({at, at, fmt::format(" {}={}", name, quoted)});
}

std::string XmlEdits::result() && {
  std::ranges::stable_sort(edits_, {}, [](const Edit& edit) { return std::pair(edit.start, edit.end); });
  std::string text;
  std::size_t at = 0;
  for (const Edit& edit : edits_) {
    text.append(text_.substr(at, edit.start - at)).append(edit.text);
    at = edit.end;
  }
  return text.append(text_.substr(at));
}

}  // namespace eulerbsp::robot
