// The scene language of docs/booleans.md:
//
//   scene      = { name "=" expression } expression
//   expression = number | string | name | name "(" [ expression { "," expression } ] ")"
#include "solid/scene/scene.hpp"

#include <fmt/core.h>

#include <map>
#include <variant>

#include "base/text.hpp"
#include "mesh/formats/text_reader.hpp"
#include "solid/openscad/model.hpp"
#include "solid/openscad/source.hpp"
#include "solid/openscad/statement.hpp"
#include "solid/scene/scene_tokens.hpp"
#include "solid/solid_state.hpp"
#include "solid/streams.hpp"

namespace eulerbsp {
namespace {

namespace fs = std::filesystem;
using Term = Expression::Term;
using Value = std::variant<double, std::string, Term>;

/// A call's arguments by kind: numbers, then one string or some solids.
struct Call {
  std::string name;
  std::vector<double> numbers;
  std::vector<std::string> strings;
  std::vector<Term> terms;
  std::vector<Solid> solids;  ///< The values of the terms, once the call runs.

  [[nodiscard]] Vec3 vector(std::size_t first = 0) const {
    return {numbers[first], numbers[first + 1], numbers[first + 2]};
  }
  /// The error is the second number, if there is one.
  [[nodiscard]] OffsetOptions offset_options() const {
    return {numbers.size() > 1 ? std::optional(numbers[1]) : std::nullopt};
  }
  [[nodiscard]] unsigned segments(std::size_t place) const {
    const double count = place < numbers.size() ? numbers[place] : 48;
    if (std::floor(count) != count) throw InputError("the number of segments must be a whole number");
    // The primitive says what the limits are.
    return static_cast<unsigned>(std::clamp(count, 0.0, 1e9));
  }
};

struct Function {
  std::string_view usage;
  std::vector<std::size_t> number_counts;
  std::size_t solids;  ///< kSeveral for one or more.
  Solid (*apply)(const Call&);
};
constexpr std::size_t kSeveral = 99;

Solid component_of(const Call& call) {
  const std::vector<Solid> all = call.solids[0].components();
  const double index = call.numbers[0];
  if (!(index >= 0 && index < static_cast<double>(all.size())) || std::floor(index) != index)
    throw InputError(fmt::format("there are {} components, which count from 0", all.size()));
  return all[static_cast<std::size_t>(index)];
}

const std::map<std::string, Function, std::less<>>& functions() {
  static const std::map<std::string, Function, std::less<>> table{
      {"box", {"box(x, y, z)", {3}, 0, [](const Call& c) { return Solid::box(c.vector()); }}},
      {"sphere",
       {"sphere(radius[, segments])",
        {1, 2},
        0,
        [](const Call& c) { return Solid::sphere(c.numbers[0], c.segments(1)); }}},
      {"cylinder",
       {"cylinder(radius, height[, segments])",
        {2, 3},
        0,
        [](const Call& c) { return Solid::cylinder(c.numbers[0], c.numbers[1], c.segments(2)); }}},
      {"cone",
       {"cone(radius, height[, segments])",
        {2, 3},
        0,
        [](const Call& c) { return Solid::cone(c.numbers[0], c.numbers[1], c.segments(2)); }}},
      {"torus",
       {"torus(radius, tube_radius[, segments])",
        {2, 3},
        0,
        [](const Call& c) { return Solid::torus(c.numbers[0], c.numbers[1], c.segments(2)); }}},
      {"translate",
       {"translate(x, y, z, solid)", {3}, 1, [](const Call& c) { return c.solids[0].translated(c.vector()); }}},
      {"rotate",
       {"rotate(axis_x, axis_y, axis_z, degrees, solid)",
        {4},
        1,
        [](const Call& c) { return c.solids[0].rotated(c.vector(), c.numbers[3]); }}},
      {"scale",
       {"scale(factor, solid) or scale(x, y, z, solid)",
        {1, 3},
        1,
        [](const Call& c) {
          return c.numbers.size() == 1 ? c.solids[0].scaled(c.numbers[0]) : c.solids[0].scaled(c.vector());
        }}},
      {"mirror",
       {"mirror(normal_x, normal_y, normal_z, solid)",
        {3},
        1,
        [](const Call& c) { return c.solids[0].mirrored(c.vector()); }}},
      {"affine",
       {"affine(12 numbers, three rows of four, solid)",
        {12},
        1,
        [](const Call& c) {
          return c.solids[0].transformed(
              {{c.vector(0), c.vector(4), c.vector(8)}, {c.numbers[3], c.numbers[7], c.numbers[11]}});
        }}},
      {"hull", {"hull(solid, ...)", {0}, kSeveral, [](const Call& c) { return union_of(c.solids).hull(); }}},
      {"minkowski",
       {"minkowski(solid, solid)", {0}, 2, [](const Call& c) { return c.solids[0].minkowski(c.solids[1]); }}},
      {"erode", {"erode(solid, tool)", {0}, 2, [](const Call& c) { return c.solids[0].eroded(c.solids[1]); }}},
      {"offset",
       {"offset(distance[, error], solid)",
        {1, 2},
        1,
        [](const Call& c) { return c.solids[0].offset(c.numbers[0], c.offset_options()); }}},
      {"hollow",
       {"hollow(wall[, error], solid)",
        {1, 2},
        1,
        [](const Call& c) { return c.solids[0].hollowed(c.numbers[0], c.offset_options()); }}},
      {"split",
       {"split(normal_x, normal_y, normal_z, offset, solid)",
        {4},
        1,
        [](const Call& c) { return c.solids[0].split(c.vector(), c.numbers[3])[0]; }}},
      {"component", {"component(index, solid)", {1}, 1, component_of}},
      {"union",
       {"union(solid, ...)", {0}, kSeveral, [](const Call& c) { return combine(Operation::kUnion, c.solids); }}},
      {"intersection",
       {"intersection(solid, ...)",
        {0},
        kSeveral,
        [](const Call& c) { return combine(Operation::kIntersection, c.solids); }}},
      {"xor", {"xor(solid, ...)", {0}, kSeveral, [](const Call& c) { return combine(Operation::kXor, c.solids); }}},
      {"difference",
       {"difference(solid, ...)",
        {0},
        kSeveral,
        [](const Call& c) { return combine(Operation::kDifference, c.solids); }}},
  };
  return table;
}

class Scene {
 public:
  Scene(InputStream& input, fs::path folder, const LoadOptions& options)
      : tokens_(input), folder_(std::move(folder)), options_(options) {}

  Solid run(const std::string& file) && {
    while (tokens_.peek().kind == SceneToken::Kind::kName && tokens_.peek(1).is('=')) {
      const SceneToken name = tokens_.take();
      tokens_.take();
      if (!names_.emplace(name.text, expression()).second)
        tokens_.fail(name, fmt::format("{} is defined twice", quote(name.text)));
    }
    const SceneToken start = tokens_.peek();
    const Value result = expression();
    if (!std::holds_alternative<Term>(result)) tokens_.fail(start, "the scene must end with a solid");
    if (tokens_.peek().kind != SceneToken::Kind::kEnd)
      tokens_.fail(tokens_.peek(), "the scene has its result already; join several solids with union(...)");
    return std::move(graph_).run(std::get<Term>(result), file);
  }

 private:
  /// Calls that are still open are on a stack of their own, so that nesting has no limit.
  Value expression() {
    std::vector<std::pair<SceneToken, Call>> open;
    for (;;) {
      const SceneToken token = tokens_.take();
      if (token.kind == SceneToken::Kind::kName && tokens_.peek().is('(')) {
        tokens_.take();
        open.emplace_back(token, Call{token.text, {}, {}, {}, {}});
        continue;
      }
      // A bracket here closes an empty list, or one with a comma at its end.
      const bool closes = token.is(')') && !open.empty();
      Value value = closes ? close(open) : atom(token);
      for (;;) {
        if (open.empty()) return value;
        add_argument(open.back().second, std::move(value));
        const SceneToken after = tokens_.take();
        if (after.is(',')) break;
        if (!after.is(')'))
          tokens_.fail(after, fmt::format("a comma should come here, or the bracket that closes {} of line {}",
                                          open.back().first.text, open.back().first.line));
        value = close(open);
      }
    }
  }

  static void add_argument(Call& call, Value value) {
    if (const double* const number = std::get_if<double>(&value)) call.numbers.push_back(*number);
    if (std::string* const text = std::get_if<std::string>(&value)) call.strings.push_back(std::move(*text));
    if (const Term* const term = std::get_if<Term>(&value)) call.terms.push_back(*term);
  }

  Value atom(const SceneToken& token) {
    if (token.kind == SceneToken::Kind::kNumber) return token.number;
    if (token.kind == SceneToken::Kind::kString) return token.text;
    if (token.kind != SceneToken::Kind::kName)
      tokens_.fail(token, token.kind == SceneToken::Kind::kEnd ? "the scene ends where a solid or a number should come"
                                                               : "a solid or a number should come here");
    const auto found = names_.find(token.text);
    if (found == names_.end()) tokens_.fail(token, fmt::format("{} is not defined", quote(token.text)));
    return found->second;
  }

  Term close(std::vector<std::pair<SceneToken, Call>>& open) {
    auto [token, call] = std::move(open.back());
    open.pop_back();
    if (call.name == "load") return load(token, call);
    const auto found = functions().find(call.name);
    if (found == functions().end()) {
      std::string known = "load";
      for (const auto& entry : functions()) known += ", " + entry.first;
      tokens_.fail(token, fmt::format("there is no function {}; there are {}", quote(call.name), known));
    }
    const Function& function = found->second;
    const bool has_solids = function.solids == kSeveral ? !call.terms.empty() : call.terms.size() == function.solids;
    if (!has_solids || !call.strings.empty() || std::ranges::count(function.number_counts, call.numbers.size()) == 0)
      tokens_.fail(token, fmt::format("the usage is {}", function.usage));
    std::vector<Term> inputs = std::exchange(call.terms, {});
    return add(token, std::move(inputs),
               [apply = function.apply, call = std::move(call)](const Expression::Values& values) {
                 Call ready = call;
                 ready.solids = Expression::all_as<Solid>(values);
                 return apply(ready);
               });
  }

  /// A file is read once, however often it is named.
  Term load(const SceneToken& token, const Call& call) {
    if (call.strings.size() != 1 || !call.numbers.empty() || !call.terms.empty())
      tokens_.fail(token, "the usage is load(\"file\")");
    const fs::path path = (folder_.empty() ? "." : folder_) / call.strings[0];
    if (!files_.contains(path))
      files_.emplace(path, add(token, {}, Expression::reader(path, options_, SolidState::load_data)));
    return files_.at(path);
  }

  Term add(const SceneToken& place, std::vector<Term> inputs, Expression::Work work) {
    return graph_.add(std::move(inputs), [this, place, work = std::move(work)](const Expression::Values& values) {
      try {
        return work(values);
      } catch (const Error& error) {
        tokens_.fail(place, error.what());
      }
    });
  }

  SceneTokens tokens_;
  fs::path folder_;
  const LoadOptions& options_;
  std::map<std::string, Value> names_;
  std::map<fs::path, Term> files_;
  Expression graph_;
};

}  // namespace

bool is_scene(InputStream& input) {
  // A .bsp may be arriving slowly, so no more of it is waited for than tells it apart.
  if (is_bsp(input)) return false;
  const std::filesystem::path& path = input.path();
  if (openscad::is_source(path)) return true;
  if (lower_case((path.extension() == ".gz" ? path.stem() : path).extension().string()) == ".csg") return true;
  const std::string_view start = input.peek(1 << 16);
  if (start.find('\0') != std::string_view::npos) return false;
  InputStream text(start, input.name());
  for (TextReader lines(text, {.hash_comments = true}); lines.next_filled_line();) {
    const std::string line = lower_case(lines.rest_of_line());
    const std::size_t first = line.find_first_not_of(" \t");
    if (line.compare(first, 2, "//") == 0) continue;
    const std::size_t end =
        std::min(line.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789_", first), line.size());
    const std::size_t next = std::min(line.find_first_not_of(" \t", end), line.size());
    return end > first && line.compare(first, 5, "solid") != 0 && (line[end] == '(' || line[next] == '=');
  }
  return false;
}

Solid run_scene(InputStream& input, const LoadOptions& options) {
  const fs::path folder = input.path().parent_path();
  if (openscad::is_source(input.path())) return openscad::evaluate_source(input.path(), options);
  std::string text;
  for (TextReader lines(input, {}); lines.next_line();) text.append(lines.rest_of_line()).push_back('\n');
  if (openscad::is_openscad(text)) return openscad::evaluate(text, input.name(), folder, options);
  InputStream decoded(text, input.name());
  return Scene(decoded, folder, options).run(input.name());
}

Solid Solid::load_scene(const std::filesystem::path& path, const LoadOptions& options) {
  InputStream input(path);
  return settled(run_scene(input, options), options.memory);
}

}  // namespace eulerbsp
