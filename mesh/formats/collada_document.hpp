// The elements of a COLLADA file that shape and colour its solid, as a tree.
#pragma once

#include <deque>
#include <map>

#include "mesh/formats/reader.hpp"

namespace eulerbsp::collada {

/// Its failures throw InputError with its line.
struct Element {
  std::string name;
  std::uint64_t line = 0;
  std::vector<std::pair<std::string_view, std::string>> attributes{};
  std::string text{};
  std::vector<const Element*> children{};
  const Element* parent = nullptr;

  [[noreturn]] void fail(std::string_view cause) const;
  /// Empty if it is absent.
  [[nodiscard]] std::string_view operator[](std::string_view attribute) const;
  [[nodiscard]] std::uint32_t count(std::string_view attribute, std::uint32_t otherwise) const;
  /// The first with that name, or null.
  [[nodiscard]] const Element* find(std::string_view child) const;
  [[nodiscard]] const Element& child(std::string_view child) const;
  [[nodiscard]] std::vector<double> numbers() const;
  /// Exporters write -1 for none, which becomes kNoIndex.
  [[nodiscard]] std::vector<std::uint32_t> indices() const;
  /// Its first <input> of that kind, or null.
  [[nodiscard]] const Element* input(std::string_view semantic) const;
  /// How many indices its inputs take for each item.
  [[nodiscard]] std::size_t stride_of_inputs() const;
};

class Document {
 public:
  explicit Document(const Reading& reading);

  [[nodiscard]] const Element& root() const { return elements_[0]; }
  /// What an attribute of `from` points to, within this file. It must have one of the names.
  [[nodiscard]] const Element& follow(const Element& from, std::string_view address,
                                      std::initializer_list<std::string_view> names) const;
  /// The same, or null if there is none.
  [[nodiscard]] const Element* look_up(const Element& from, std::string_view address,
                                       std::initializer_list<std::string_view> names) const;
  [[nodiscard]] const std::deque<Element>& elements() const { return elements_; }

 private:
  std::deque<Element> elements_;
  /// Some exporters give one id to elements of different kinds.
  std::map<std::pair<std::string, std::string>, const Element*> by_name_and_id_;
};

}  // namespace eulerbsp::collada
