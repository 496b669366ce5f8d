// An XML document that remembers where each element stands, so that a copy can change those alone.
#pragma once

#include <deque>
#include <optional>
#include <string>
#include <vector>

namespace eulerbsp::robot {

struct XmlNode {
  std::string name;
  std::uint64_t line = 0;
  std::vector<std::pair<std::string, std::string>> attributes{};
  std::vector<const XmlNode*> children{};
  std::size_t start = 0;
  std::size_t content_start = 0;  ///< Just past the start tag.
  std::size_t content_end = 0;
  std::size_t end = 0;

  /// With the line and the element in front.
  [[nodiscard]] std::string remark(std::string_view cause) const;
  /// Throws InputError with the line.
  [[noreturn]] void fail(std::string_view cause) const;
  [[nodiscard]] std::optional<std::string_view> find(std::string_view attribute) const;
  [[nodiscard]] std::string required(std::string_view attribute) const;
  /// The first with that name, or null.
  [[nodiscard]] const XmlNode* child(std::string_view child_name) const;
};

class XmlTree {
 public:
  /// Slips are mended, so the text may differ from what was given. Throws InputError with the line.
  explicit XmlTree(std::string text);
  XmlTree(const XmlTree&) = delete;
  XmlTree& operator=(const XmlTree&) = delete;

  [[nodiscard]] const std::string& text() const { return text_; }
  [[nodiscard]] std::string_view text_of(const XmlNode& node) const {
    return std::string_view(text_).substr(node.start, node.end - node.start);
  }
  [[nodiscard]] std::string_view content_of(const XmlNode& node) const {
    return std::string_view(text_).substr(node.content_start, node.content_end - node.content_start);
  }
  /// Empty unless something was mended.
  [[nodiscard]] const std::string& warning() const { return warning_; }
  /// The root is the first.
  [[nodiscard]] const std::deque<XmlNode>& nodes() const { return nodes_; }

 private:
  std::string text_;
  std::string warning_;
  std::deque<XmlNode> nodes_;
};

/// Escaped UTF-8 as character references, which mean the same whatever encoding the document declares.
std::string in_ascii(std::string_view text);

/// Changes to a document. None may be within an element that another removes.
class XmlEdits {
 public:
  explicit XmlEdits(const XmlTree& tree) : text_(tree.text()) {}

  /// `lines` is markup, which is indented to fit. With none, the element goes, and only the comments in it stay.
  void replace(const XmlNode& node, std::string_view lines);
  /// At most once for an element that has no end tag.
  void append(const XmlNode& parent, std::string_view lines);
  void set_attribute(const XmlNode& node, std::string_view name, std::string_view value);
  [[nodiscard]] std::string result() &&;

 private:
  struct Edit {
    std::size_t start;
    std::size_t end;
    std::string text;
  };
  [[nodiscard]] std::string indent_at(std::size_t place) const;
  [[nodiscard]] std::string fitted(std::string_view lines, std::string_view indent) const;

  std::string_view text_;
  std::vector<Edit> edits_;
};

}  // namespace eulerbsp::robot
