#include "solid/openscad/model.hpp"

#include <fmt/core.h>

#include <map>
#include <unordered_map>

#include "base/interruption.hpp"
#include "base/io/bytes.hpp"
#include "base/text.hpp"
#include "solid/expression.hpp"
#include "solid/openscad/shapes.hpp"
#include "solid/solid_state.hpp"

namespace eulerbsp::openscad {

namespace {

using Term = Expression::Term;

enum class Dimension : std::uint8_t { kNone, kFlat, kSolid };

/// A solid, and the transforms above it that have not been applied yet. They are applied together, with one rounding.
struct Placed {
  Term term;
  Affine map{};
};

/// The union of some solids.
struct Shape {
  Dimension dimension = Dimension::kNone;
  std::vector<Placed> parts{};
};

bool is_group(std::string_view name) {
  return name == "group" || name == "union" || name == "color" || name == "render";
}

/// Empty if it flattens the shape or holds a number that is not finite. Nothing of the shape is left then.
std::optional<Affine> matrix_of(const Statement& statement, Dimension dimension) {
  const Value* const value = statement.find("m") != nullptr ? statement.find("m") : statement.find("");
  std::array<std::array<double, 4>, 4> m{{{1, 0, 0, 0}, {0, 1, 0, 0}, {0, 0, 1, 0}, {0, 0, 0, 1}}};
  const std::span<const Value> rows = value == nullptr ? std::span<const Value>() : value->as_list("matrix");
  for (std::size_t row = 0; row < std::min<std::size_t>(rows.size(), 4); ++row) {
    const std::span<const Value> entries = rows[row].as_list("matrix");
    for (std::size_t column = 0; column < std::min<std::size_t>(entries.size(), 4); ++column)
      m[row][column] = entries[column].as_number("matrix");
  }
  Affine map;
  for (std::size_t row = 0; row < (dimension == Dimension::kFlat ? 2 : 3); ++row) {
    map.linear[row] = Vec3{m[row][0], m[row][1], dimension == Dimension::kFlat ? 0 : m[row][2]} / m[3][3];
    map.translation[row] = m[row][3] / m[3][3];
  }
  const double size = determinant(map.linear);
  return size != 0 && std::isfinite(size + sum_norm(map.translation)) ? std::optional(map) : std::nullopt;
}

class ModelBuilder {
 public:
  ModelBuilder(std::string_view text, const std::string& name, const std::filesystem::path& folder,
               const LoadOptions& options)
      : document_(parse(text, name)),
        name_(name),
        folder_(folder),
        options_(options),
        shapes_(document_.statements.size()) {}

  Solid run() && {
    const std::vector<Statement>& all = document_.statements;
    // Under a hull only the points count, so no union there need be found.
    std::vector<std::optional<bool>> is_in_hull(all.size());
    is_in_hull[document_.root] = false;
    for (std::size_t i = document_.root; i < all.size(); ++i) {
      if (!is_in_hull[i]) continue;
      check_supported(all[i]);
      const bool passes_on = is_group(all[i].name) || all[i].name == "multmatrix";
      for (const std::size_t child : all[i].children)
        is_in_hull[child] = all[i].name == "hull" || (passes_on && *is_in_hull[i]);
    }
    for (std::size_t i = all.size(); i-- > document_.root;) {
      if (is_in_hull[i]) shapes_[i] = at_statement(all[i], [&] { return build(all[i], *is_in_hull[i]); });
    }
    const Shape& whole = shapes_[document_.root];
    if (whole.dimension == Dimension::kFlat)
      throw InputError(name_ + ": the model is flat; extrude it with linear_extrude or rotate_extrude");
    const Term result = joined(all[document_.root], whole);
    Solid solid = std::move(graph_).run(result, name_);
    if (warnings_.empty()) return solid;
    SolidState::Notes notes = SolidState::of(solid).notes();
    notes.warnings.insert(notes.warnings.end(), warnings_.rbegin(), warnings_.rend());
    return SolidState::of(solid).with_notes(std::move(notes));
  }

 private:
  using Primitive = std::pair<Dimension, Solid (*)(const Statement&)>;
  static const std::map<std::string_view, Primitive>& primitives() {
    static const std::map<std::string_view, Primitive> table{
        {"cube", {Dimension::kSolid, cube}},         {"sphere", {Dimension::kSolid, sphere}},
        {"cylinder", {Dimension::kSolid, cylinder}}, {"square", {Dimension::kFlat, square}},
        {"circle", {Dimension::kFlat, circle}},      {"polygon", {Dimension::kFlat, polygon}}};
    return table;
  }

  template <class Work>
  [[nodiscard]] auto at_statement(const Statement& statement, const Work& work) const -> decltype(work()) {
    try {
      return work();
    } catch (const Error& error) {
      InterruptionScope::check();
      throw InputError(fmt::format("{}: line {}: {}: {}", name_, statement.line, statement.name, error.what()));
    }
  }

  void check_supported(const Statement& statement) const {
    constexpr std::array<std::string_view, 9> kOthers{"polyhedron", "import",         "multmatrix",
                                                      "resize",     "difference",     "intersection",
                                                      "hull",       "linear_extrude", "rotate_extrude"};
    const bool is_known = is_group(statement.name) || primitives().contains(statement.name) ||
                          std::ranges::count(kOthers, statement.name) > 0;
    if (!is_known) {
      throw InputError(fmt::format(
          "{}: line {}: the module {} is not supported; export that part from OpenSCAD as a mesh, and import it", name_,
          statement.line, quote(statement.name)));
    }
    // An export names every argument but the matrix and the colour. Source code does not, and would be misread.
    if (statement.find("") != nullptr && statement.name != "multmatrix" && !is_group(statement.name))
      throw InputError(fmt::format(
          "{}: line {}: the arguments of {} have no names; this reads OpenSCAD's .csg export, not .scad source", name_,
          statement.line, statement.name));
  }

  /// Equal work on equal inputs is done once, as a model repeats its modules.
  Term add(const Statement& statement, std::string key, std::vector<Term> inputs, Expression::Work work) {
    for (const Term input : inputs) append(key, input.index);
    append(key, inputs.size());
    const auto [entry, is_new] = known_.try_emplace(std::move(key));
    if (is_new) {
      entry->second =
          graph_.add(std::move(inputs), [this, &statement, work = std::move(work)](std::vector<Solid> solids) {
            return at_statement(statement, [&] { return work(std::move(solids)); });
          });
    }
    return entry->second;
  }
  Shape add_own(const Statement& statement, Dimension dimension, std::vector<Term> inputs, Expression::Work work) {
    return {dimension,
            {{add(statement, statement.name + (dimension == Dimension::kFlat ? "2" : "3") + statement.argument_text,
                  std::move(inputs), std::move(work))}}};
  }

  std::vector<Term> terms_of(const Statement& statement, const Shape& shape) {
    std::vector<Term> terms;
    for (const auto& [term, map] : shape.parts) {
      std::string key = "(";
      append(key, map);
      const bool stays = map.linear == kIdentity && map.translation == Vec3{};
      const auto move = [map = map](const std::vector<Solid>& solids) { return solids[0].transformed(map); };
      terms.push_back(stays ? term : add(statement, key, {term}, move));
    }
    return terms;
  }

  Term joined(const Statement& statement, const Shape& shape) {
    std::vector<Term> terms = terms_of(statement, shape);
    if (terms.size() == 1) return terms[0];
    return add(statement, "|", std::move(terms), [](const std::vector<Solid>& solids) {
      return solids.empty() ? Solid() : combine(Operation::kUnion, solids);
    });
  }

  /// The children that have the dimension of the first, or the one that is wanted. Empty ones stay, as empty.
  std::vector<Shape> children_of(const Statement& statement, Dimension& dimension) {
    std::vector<Shape> children;
    for (const std::size_t index : statement.children) {
      Shape& child = children.emplace_back(std::move(shapes_[index]));
      if (dimension == Dimension::kNone) dimension = child.dimension;
      if (child.dimension == dimension || child.dimension == Dimension::kNone) continue;
      const Statement& own = document_.statements[index];
      warnings_.push_back(
          fmt::format("line {}: {} is left out, as OpenSCAD does not mix flat shapes and solids", own.line, own.name));
      child = {};
    }
    return children;
  }

  Shape leaf(const Statement& statement) {
    if (const auto found = primitives().find(statement.name); found != primitives().end())
      return add_own(statement, found->second.first, {},
                     [&statement, make = found->second.second](auto&&) { return make(statement); });
    if (statement.name == "polyhedron")
      return add_own(statement, Dimension::kSolid, {}, [&statement, this](auto&&) {
        return polyhedron(statement, {options_.strict, options_.fill, options_.thickness});
      });
    const Value* const file = statement.find("file");
    if (file == nullptr || !file->text) throw InputError("it names no file");
    const std::filesystem::path path = (folder_.empty() ? "." : folder_) / *file->text;
    if (const std::string kind = lower_case(path.extension().string()); kind == ".dxf" || kind == ".svg")
      throw InputError(fmt::format("drawings such as {} are not supported; extrude it in OpenSCAD, and import the mesh",
                                   quote(*file->text)));
    return add_own(statement, Dimension::kSolid, {}, Expression::reader(path, options_, SolidState::load_data));
  }

  Shape build(const Statement& statement, bool is_in_hull) {
    const std::string& name = statement.name;
    if (primitives().contains(name) || name == "polyhedron" || name == "import") return leaf(statement);
    const bool extrudes = name.ends_with("_extrude");
    if (extrudes && statement.find("file") != nullptr && statement.find("file")->text != "")
      throw InputError("drawings are not supported");
    Shape all{extrudes ? Dimension::kFlat : Dimension::kNone};
    const std::vector<Shape> children = children_of(statement, all.dimension);
    if (name == "difference" || name == "intersection") {
      if (all.dimension == Dimension::kNone) return {};
      std::vector<Term> inputs;
      for (const Shape& child : children) inputs.push_back(joined(statement, child));
      const Operation operation = name == "difference" ? Operation::kDifference : Operation::kIntersection;
      if (inputs.size() == 1) return children[0];
      return add_own(statement, all.dimension, std::move(inputs),
                     [operation](const std::vector<Solid>& solids) { return combine(operation, solids); });
    }
    for (const Shape& child : children) all.parts.insert(all.parts.end(), child.parts.begin(), child.parts.end());
    if (all.parts.empty()) return {};
    if (is_group(name)) return all;
    const bool is_flat = all.dimension == Dimension::kFlat;
    if (name == "hull")
      return add_own(statement, all.dimension, terms_of(statement, all),
                     [is_flat](const std::vector<Solid>& solids) { return hull(solids, is_flat); });
    if (name == "multmatrix") {
      const std::optional<Affine> map = matrix_of(statement, all.dimension);
      if (!map) return {all.dimension};
      if (map->linear == kIdentity && map->translation == Vec3{}) return all;
      if (all.parts.size() > 1 && !is_in_hull) all.parts = {{joined(statement, all)}};
      for (Placed& part : all.parts) part.map = *map * part.map;
      return all;
    }
    return add_own(statement, extrudes ? Dimension::kSolid : all.dimension, {joined(statement, all)},
                   [&statement, is_flat](const std::vector<Solid>& solids) {
                     if (statement.name == "resize") return resize(statement, solids[0], is_flat);
                     return statement.name == "linear_extrude" ? linear_extrude(statement, solids[0])
                                                               : rotate_extrude(statement, solids[0]);
                   });
  }

  Document document_;
  const std::string& name_;
  const std::filesystem::path& folder_;
  const LoadOptions& options_;
  std::vector<Shape> shapes_;
  std::unordered_map<std::string, Term> known_;
  std::vector<std::string> warnings_;
  Expression graph_;
};

}  // namespace

Solid evaluate(std::string_view text, const std::string& name, const std::filesystem::path& folder,
               const LoadOptions& options) {
  return ModelBuilder(text, name, folder, options).run();
}

}  // namespace eulerbsp::openscad
