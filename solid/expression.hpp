// An expression over solids, run as a flow graph.
#pragma once

#include <functional>
#include <variant>

#include "base/io/input_stream.hpp"
#include "eulerbsp/shape.hpp"
#include "eulerbsp/solid.hpp"

namespace eulerbsp {

class Expression {
 public:
  /// Names the solid that one node makes. Any number of later nodes may take it.
  struct Term {
    std::size_t index;
  };
  using Value = std::variant<Solid, Shape>;
  using Values = std::vector<Value>;
  using Work = std::function<Value(const Values& inputs)>;

  /// They must all be of that kind.
  template <class Kind>
  static std::vector<Kind> all_as(const Values& values) {
    std::vector<Kind> all;
    for (const Value& value : values) all.push_back(std::get<Kind>(value));
    return all;
  }

  /// A producer has no input, a transformer one, and a combiner any number.
  Term add(std::vector<Term> inputs, Work work);
  using Load = Solid (*)(InputStream&, const LoadOptions&);
  /// A producer that loads a file, and puts its name in front of its warnings.
  static Work reader(std::filesystem::path path, const LoadOptions& options, Load load);

  /// The result must be a solid. Each node runs as soon as its inputs are there. Of several failures, the earliest
  /// node's is thrown, whatever the timing. `name` goes in front of the error for an expression that is too large.
  Solid run(Term result, const std::string& name = "") &&;

 private:
  struct Node {
    std::vector<Term> inputs;
    Work work;
  };
  std::vector<Node> nodes_;
};

}  // namespace eulerbsp
