#include "solid/openscad/model.hpp"

#include <fmt/core.h>

#include <map>
#include <set>
#include <unordered_map>

#include "base/interruption.hpp"
#include "base/io/bytes.hpp"
#include "base/notes.hpp"
#include "base/text.hpp"
#include "solid/expression.hpp"
#include "solid/openscad/modules.hpp"
#include "solid/openscad/shapes.hpp"
#include "solid/solid_state.hpp"
#include "solid/sums/resolved.hpp"

namespace eulerbsp::openscad {

namespace {

using Term = Expression::Term;

enum class Dimension : std::uint8_t { kNone, kFlat, kSolid };

using Values = Expression::Values;

/// A solid or a shape, and the transforms above it that have not been applied yet. They are applied together, with one
/// rounding.
struct Placed {
  Term term;
  Affine map{};
};

/// What a statement gives: the union of its parts.
struct Body {
  Dimension dimension = Dimension::kNone;
  std::vector<Placed> parts{};
  /// Under a hull, those of its polyhedra, which need enclose nothing.
  std::vector<Vec3> points{};
};

/// Gives each operand of a solid a part or a colour, in place of any that it had.
template <class Change>
Solid with_looks(const Solid& solid, const Change& change) {
  const SolidState& state = SolidState::of(solid);
  SolidState::Notes notes = state.notes();
  notes.looks.resize(state.operands());
  std::ranges::for_each(notes.looks, change);
  return state.with_notes(std::move(notes));
}

/// Empty for one that OpenSCAD did not know, which it writes with negative numbers.
std::optional<Colour> colour_in(const Statement& statement) {
  const Value* const value = statement.find("c") != nullptr ? statement.find("c") : statement.find("");
  if (statement.name != "color" || value == nullptr || !value->items || value->items->size() < 3) return std::nullopt;
  std::array<double, 4> channels{0, 0, 0, 1};
  for (std::size_t k = 0; k < std::min<std::size_t>(value->items->size(), 4); ++k)
    channels[k] = (*value->items)[k].as_number("colour");
  return channels[0] >= 0 ? std::optional(colour_of(channels)) : std::nullopt;
}

Expression::Value combined(Operation operation, Dimension dimension, const Values& values) {
  if (dimension == Dimension::kFlat)
    return values.empty() ? Shape() : combine(operation, Expression::all_as<Shape>(values));
  return values.empty() ? Solid() : combine(operation, Expression::all_as<Solid>(values));
}

/// Empty children are passed over, as in OpenSCAD.
template <class Kind>
Kind minkowski_of(const Values& values) {
  std::optional<Kind> sum;
  for (const Kind& term : Expression::all_as<Kind>(values)) {
    if (!term.is_empty()) sum = sum ? sum->minkowski(term) : term;
  }
  return sum.value_or(Kind());
}

Solid hull_with(std::vector<Vec3> points, const std::vector<Solid>& solids) {
  for (const Solid& solid : solids) std::ranges::copy(hull_points_of(solid), std::back_inserter(points));
  check_vertices(points);
  return hull_of(points, derived_notes(solids));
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
        bodies_(document_.statements.size()) {}

  Solid run() && {
    std::vector<Statement>& all = document_.statements;
    const bool is_recent = std::ranges::any_of(all, shows_recent_release);
    // Under a hull only the points count, so no union there need be found.
    std::vector<std::optional<bool>> is_in_hull(all.size());
    is_in_hull[document_.root] = false;
    double rounding = 0;
    for (std::size_t i = document_.root; i < all.size(); ++i) {
      if (!is_in_hull[i]) continue;
      all[i].is_recent = is_recent;
      const std::string line = fmt::format("line {}", all[i].line);
      for (const std::string& warning : naming_file(name_ + ": " + line, [&] { return check_supported(all[i]); })) {
        if (told_.insert(warning).second) warnings_.emplace(all[i].line, fmt::format("{}: {}", line, warning));
      }
      rounding = std::max(rounding, rounding_of(all[i]));
      const bool passes_on = is_group(all[i].name) || all[i].name == "multmatrix";
      for (const std::size_t child : all[i].children)
        is_in_hull[child] = all[i].name == "hull" || (passes_on && *is_in_hull[i]);
    }
    // A lone group at the top only holds the parts.
    top_ = document_.root;
    while (all[top_].name == "group" && all[top_].children.size() == 1 && all[all[top_].children[0]].name == "group")
      top_ = all[top_].children[0];
    for (std::size_t i = all.size(); i-- > document_.root;) {
      if (is_in_hull[i]) bodies_[i] = at_statement(all[i], [&] { return build(all[i], *is_in_hull[i]); });
    }
    const Body& whole = bodies_[document_.root];
    if (whole.dimension == Dimension::kFlat)
      throw InputError(name_ + ": the model is flat; extrude it with linear_extrude or rotate_extrude");
    const Term result = joined(all[document_.root], whole, Dimension::kSolid);
    const Solid solid = std::move(graph_).run(result, name_);
    SolidState::Notes notes = SolidState::of(solid).notes();
    for (const auto& [line, warning] : warnings_) notes.warnings.push_back(warning);
    // Two faces that were flush may each have a size and a position that were rounded.
    notes.noise = std::max(notes.noise, 4 * rounding);
    return SolidState::of(solid).with_notes(std::move(notes));
  }

 private:
  template <class Work>
  [[nodiscard]] auto at_statement(const Statement& statement, const Work& work) const -> decltype(work()) {
    try {
      return work();
    } catch (const Error& error) {
      InterruptionScope::check();
      throw InputError(fmt::format("{}: line {}: {}: {}", name_, statement.line, statement.name, error.what()));
    }
  }

  /// Equal work on equal inputs is done once, as a model repeats its modules.
  Term add(const Statement& statement, std::string key, std::vector<Term> inputs, Expression::Work work) {
    for (const Term input : inputs) append(key, input.index);
    append(key, inputs.size());
    const auto [entry, is_new] = known_.try_emplace(std::move(key));
    if (is_new) {
      entry->second = graph_.add(std::move(inputs), [this, &statement, work = std::move(work)](const Values& values) {
        return at_statement(statement, [&] { return work(values); });
      });
    }
    return entry->second;
  }

  Body add_own(const Statement& statement, Dimension dimension, std::vector<Term> inputs, Expression::Work work,
               std::string_view more_key = "") {
    const std::string key =
        statement.name + (dimension == Dimension::kFlat ? "2" : "3") + statement.argument_text + std::string(more_key);
    return {dimension, {{add(statement, key, std::move(inputs), std::move(work))}}};
  }

  std::vector<Term> terms_of(const Statement& statement, const Body& body) {
    std::vector<Term> terms;
    for (const auto& [term, map] : body.parts) {
      std::string key = "(";
      append(key, map);
      const bool stays = map.linear == kIdentity && map.translation == Vec3{};
      const auto move = [map = map](const Values& values) {
        return std::visit([&](const auto& value) { return Expression::Value(value.transformed(map)); }, values[0]);
      };
      terms.push_back(stays ? term : add(statement, key, {term}, move));
    }
    return terms;
  }

  Term joined(const Statement& statement, const Body& body, Dimension dimension) {
    std::vector<Term> terms = terms_of(statement, body);
    if (terms.size() == 1) return terms[0];
    return add(statement, dimension == Dimension::kFlat ? "|2" : "|3", std::move(terms),
               std::bind_front(combined, Operation::kUnion, dimension));
  }

  /// The children that have the dimension of the first, or the one that is wanted. Empty ones stay, as empty.
  std::vector<Body> children_of(const Statement& statement, Dimension& dimension) {
    std::vector<Body> children;
    for (const std::size_t index : statement.children) {
      Body& child = children.emplace_back(std::move(bodies_[index]));
      if (dimension == Dimension::kNone) dimension = child.dimension;
      if (child.dimension == dimension || child.dimension == Dimension::kNone) continue;
      const Statement& own = document_.statements[index];
      warnings_.emplace(
          own.line,
          fmt::format("line {}: {} is left out, as OpenSCAD does not mix flat shapes and solids", own.line, own.name));
      child = {};
    }
    return children;
  }

  [[nodiscard]] std::filesystem::path file_of(const Statement& statement) const {
    if (statement.text("file").empty()) throw InputError("it names no file");
    return (folder_.empty() ? "." : folder_) / statement.text("file");
  }

  Body drawing_of(const Statement& statement) {
    return add_own(statement, Dimension::kFlat, {},
                   [&statement, path = file_of(statement)](const Values&) { return drawing(statement, path); });
  }

  Body imported(const Statement& statement) {
    const std::filesystem::path path = file_of(statement);
    if (const std::string kind = lower_case(path.extension().string()); kind == ".dxf" || kind == ".svg")
      return drawing_of(statement);
    Body mesh = add_own(statement, Dimension::kSolid, {}, Expression::reader(path, options_, SolidState::load_data));
    if (statement.number("center", 0) == 0) return mesh;
    return add_own(statement, Dimension::kSolid, {mesh.parts[0].term}, [](const Values& values) {
      const auto& solid = std::get<Solid>(values[0]);
      return solid.is_empty() ? solid : solid.translated(-solid.bounds().centre());
    });
  }

  /// Empty for a module that has children.
  std::optional<Body> leaf(const Statement& statement, bool is_in_hull) {
    const auto own = [&](Dimension dimension, const auto& make) {
      return add_own(statement, dimension, {}, [&statement, make](const Values&) { return make(statement); });
    };
    const std::string& name = statement.name;
    if (name == "cube" || name == "sphere" || name == "cylinder")
      return own(Dimension::kSolid, name == "cube" ? cube : (name == "sphere" ? sphere : cylinder));
    if (name == "square" || name == "circle") return own(Dimension::kFlat, name == "square" ? square : circle);
    if (name == "polygon" || name == "text") return own(Dimension::kFlat, name == "text" ? text : polygon);
    if (name == "import") return imported(statement);
    if (name == "surface")
      return own(Dimension::kSolid, [path = file_of(statement)](const Statement& self) { return surface(self, path); });
    if (name != "polyhedron") return std::nullopt;
    if (is_in_hull) return Body{Dimension::kSolid, {}, polyhedron_points(statement)};
    return own(Dimension::kSolid, [this](const Statement& self) {
      return polyhedron(self, {options_.strict, options_.fill, options_.thickness});
    });
  }

  template <class Change>
  void change_looks(const Statement& statement, Body& body, const std::string& key, const Change& change) {
    for (Placed& part : body.parts)
      part.term = add(statement, key, {part.term},
                      [change](const Values& values) { return with_looks(std::get<Solid>(values[0]), change); });
  }

  /// For the modules that keep their children apart.
  Body of_each_child(const Statement& statement, const std::vector<Body>& children, Dimension dimension) {
    std::vector<Term> inputs;
    for (const Body& child : children) inputs.push_back(joined(statement, child, dimension));
    if (inputs.size() == 1) return children[0];
    if (statement.name != "minkowski") {
      const Operation operation = statement.name == "difference" ? Operation::kDifference : Operation::kIntersection;
      return add_own(statement, dimension, std::move(inputs), std::bind_front(combined, operation, dimension));
    }
    return add_own(statement, dimension, std::move(inputs),
                   dimension == Dimension::kFlat ? Expression::Work(minkowski_of<Shape>) : minkowski_of<Solid>);
  }

  Body transformed(const Statement& statement, Body all, bool is_in_hull) {
    const std::optional<Affine> map = matrix_of(statement, all.dimension);
    if (!map) return {all.dimension};
    if (map->linear == kIdentity && map->translation == Vec3{}) return all;
    if (all.parts.size() > 1 && !is_in_hull) all.parts = {{joined(statement, all, all.dimension)}};
    for (Placed& part : all.parts) part.map = *map * part.map;
    for (Vec3& point : all.points) point = (*map)(point);
    return all;
  }

  /// For the modules that take the union of their children.
  static Expression::Value applied(const Statement& statement, const Expression::Value& value) {
    const std::string& name = statement.name;
    if (const Solid* const solid = std::get_if<Solid>(&value)) {
      if (name == "projection") return projection(statement, *solid);
      return solid->transformed(resizing(statement, bounds_of(hull_points_of(*solid)), 3));
    }
    const auto& shape = std::get<Shape>(value);
    if (name == "linear_extrude") return linear_extrude(statement, shape);
    if (name == "rotate_extrude") return rotate_extrude(statement, shape);
    if (name == "offset") return offset(statement, shape);
    if (name == "resize") return shape.transformed(resizing(statement, shape.bounds(), 2));
    return name == "fill" ? shape.filled() : shape.hull();
  }

  Body build(const Statement& statement, bool is_in_hull) {
    if (std::optional<Body> body = leaf(statement, is_in_hull)) return std::move(*body);
    const std::string& name = statement.name;
    const bool extrudes = name.ends_with("_extrude");
    const bool takes_shapes = extrudes || name == "offset" || name == "fill";
    Body all{takes_shapes ? Dimension::kFlat : (name == "projection" ? Dimension::kSolid : Dimension::kNone)};
    std::vector<Body> children = children_of(statement, all.dimension);
    if (extrudes && !statement.text("file").empty()) children = {drawing_of(statement)};
    if (all.dimension == Dimension::kNone) return {};
    if (name == "difference" || name == "intersection" || name == "minkowski")
      return of_each_child(statement, children, all.dimension);

    const bool is_solid = all.dimension == Dimension::kSolid;
    const bool has_parts = &statement == &document_.statements[top_] && is_group(name) && is_solid &&
                           std::ranges::count_if(children, [](const Body& child) { return !child.parts.empty(); }) > 1;
    for (std::uint32_t number = 0; Body & child : children) {
      if (has_parts && !child.parts.empty())
        change_looks(statement, child, fmt::format("part {}", number),
                     [part = number](SolidState::Look& look) { look.part = part; });
      number += child.parts.empty() ? 0U : 1U;
      all.parts.insert(all.parts.end(), child.parts.begin(), child.parts.end());
      all.points.insert(all.points.end(), child.points.begin(), child.points.end());
    }
    if (all.parts.empty() && all.points.empty()) return {};
    if (const std::optional<Colour> colour = is_solid ? colour_in(statement) : std::nullopt)
      change_looks(statement, all, "colour" + statement.argument_text,
                   [colour](SolidState::Look& look) { look.colour = *colour; });
    if (is_group(name)) return all;
    if (name == "multmatrix") return transformed(statement, std::move(all), is_in_hull);
    if (name == "hull" && is_solid) {
      const auto hull = [points = all.points](const Values& values) {
        return hull_with(points, Expression::all_as<Solid>(values));
      };
      return add_own(statement, all.dimension, terms_of(statement, all), hull, bytes_of(all.points));
    }
    const Dimension result = extrudes ? Dimension::kSolid : (name == "projection" ? Dimension::kFlat : all.dimension);
    return add_own(statement, result, {joined(statement, all, all.dimension)},
                   [&statement](const Values& values) { return applied(statement, values[0]); });
  }

  Document document_;
  const std::string& name_;
  const std::filesystem::path& folder_;
  const LoadOptions& options_;
  std::vector<Body> bodies_;
  std::size_t top_ = 0;  ///< The statement whose children are the model's parts.
  std::unordered_map<std::string, Term> known_;
  std::multimap<std::uint64_t, std::string> warnings_;  ///< By line.
  std::set<std::string> told_;
  Expression graph_;
};

}  // namespace

Solid evaluate(std::string_view text, const std::string& name, const std::filesystem::path& folder,
               const LoadOptions& options) {
  return ModelBuilder(text, name, folder, options).run();
}

}  // namespace eulerbsp::openscad
