// An expression over solids, run as a flow graph.
#pragma once

#include <functional>

#include "base/io/input_stream.hpp"
#include "eulerbsp/solid.hpp"

namespace eulerbsp {

class Expression {
 public:
  /// Names the solid that one node makes. Any number of later nodes may take it.
  struct Term {
    std::size_t index;
  };
  using Work = std::function<Solid(std::vector<Solid> inputs)>;

  /// A producer has no input, a transformer one, and a combiner any number.
  Term add(std::vector<Term> inputs, Work work);
  using Load = Solid (*)(InputStream&, const LoadOptions&);
  /// A producer that loads a file, and puts its name in front of its warnings.
  static Work reader(std::filesystem::path path, const LoadOptions& options, Load load);

  /// Each node runs as soon as its inputs are there. Of several failures, the earliest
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
