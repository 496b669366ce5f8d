// The area that an SVG's shapes cover. Closed shapes are filled, whatever their paint, and open lines are stroked.
#include <fmt/core.h>

#include <map>
#include <set>

#include "base/notes.hpp"
#include "base/text.hpp"
#include "geometry/numbers/transforms.hpp"
#include "mesh/formats/xml.hpp"
#include "solid/shapes/clipping.hpp"
#include "solid/shapes/svg_syntax.hpp"

namespace eulerbsp::svg {
namespace {

using Properties = std::map<std::string, std::string, std::less<>>;

struct Element {
  std::string name;
  Properties attributes;  ///< With those of its style. Prefixes are dropped.
  std::uint64_t line;
  std::vector<std::size_t> children{};

  [[nodiscard]] std::string_view text(std::string_view attribute) const {
    const auto found = attributes.find(attribute);
    return found == attributes.end() ? std::string_view() : found->second;
  }
};

std::string without_prefix(std::string_view name) { return std::string(name.substr(name.find(':') + 1)); }

std::vector<Element> elements_in(std::string_view text, bool& has_style_sheet) {
  std::vector<Element> all;
  std::vector<std::size_t> open;
  XmlVisitor visitor;
  XmlParser parser(visitor, XmlParser::Mode::kPlainNames);
  visitor.element = [&](const XmlElement& element) {
    if (!open.empty()) all[open.back()].children.push_back(all.size());
    open.push_back(all.size());
    Element& own = all.emplace_back(Element{without_prefix(element.name()), {}, parser.line()});
    for (const char** pair = element.attributes(); *pair != nullptr; pair += 2)
      own.attributes.emplace(without_prefix(pair[0]), trimmed(pair[1]));
    const std::string style(own.text("style"));
    for (std::string_view rest = style; !rest.empty();
         rest.remove_prefix(std::min(rest.find(';'), rest.size() - 1) + 1)) {
      const std::string_view rule = rest.substr(0, rest.find(';'));
      if (const std::size_t colon = rule.find(':'); colon != std::string_view::npos)
        own.attributes[std::string(trimmed(rule.substr(0, colon)))] = trimmed(rule.substr(colon + 1));
    }
  };
  visitor.end = [&] { open.pop_back(); };
  visitor.text = [&](std::string_view piece) {
    const auto names = [&](std::string_view property) { return piece.find(property) != std::string_view::npos; };
    has_style_sheet |= !open.empty() && all[open.back()].name == "style" &&
                       (names("display") || names("stroke-width") || names("fill-rule") || names("transform"));
  };
  try {
    parser.feed(text);
    parser.feed({});
  } catch (const InputError& error) {
    throw InputError(fmt::format("line {}: {}", parser.line(), error.what()));
  }
  if (all.empty() || all[0].name != "svg") throw InputError("it is XML, but not SVG");
  return all;
}

class SvgReader {
 public:
  SvgReader(std::string_view text, const DrawingRequest& request)
      : request_(request), is_old_(request.rules == DrawingRules::kOpenScad2021) {
    bool has_style_sheet = false;
    elements_ = elements_in(text, has_style_sheet);
    if (has_style_sheet) warnings_.insert("its style sheet is not applied; only attributes and inline styles are");
    for (std::size_t i = 0; i < elements_.size(); ++i)
      by_id_.try_emplace(fmt::format("#{}", elements_[i].text("id")), i);
    by_id_.erase("#");
  }

  Shape run() && {
    constexpr std::size_t kMostVisits = 2'000'000;
    pending_.push_back({0, {}, {}, request_.layer.empty(), request_.id.empty(), false, 0});
    for (std::size_t visits = 0; !pending_.empty(); ++visits) {
      const Visit next = std::move(pending_.back());
      pending_.pop_back();
      naming_file(fmt::format("line {}", elements_[next.element].line), [&] {
        if (visits > kMostVisits || next.depth > 256)
          throw InputError("its references repeat too often, or lead in a circle");
        visit(next);
      });
    }
    return ShapeState::make(regularised(outlines_, FillRule::kNonZero), {warnings_.begin(), warnings_.end()});
  }

 private:
  struct Visit {
    std::size_t element;
    Affine map;
    Properties paint;
    bool is_in_layer;
    bool is_in_id;
    bool is_referred_to;
    std::size_t depth;
  };

  /// In user units. A percentage is of the page's width or height.
  [[nodiscard]] double number(const Element& element, std::string_view attribute, double otherwise = 0) const {
    if (element.text(attribute).empty() || element.text(attribute) == "auto") return otherwise;
    const auto [value, unit] = length_in(element.text(attribute));
    if (unit == 0)
      return value / 100 * user_size_[attribute.find('y') != std::string_view::npos || attribute == "height" ? 1 : 0];
    return unit && !is_old_ ? value * *unit * 96 / 25.4 : value;
  }

  /// From a viewBox to a rectangle of this size at the origin.
  [[nodiscard]] Affine fitted(const Element& element, const std::vector<double>& box, const Vec2& size) const {
    const std::string_view rule = element.text("preserveAspectRatio");
    const auto has = [&](std::string_view word) { return rule.find(word) != std::string_view::npos; };
    Vec3 factors{size[0] / box[2], size[1] / box[3], 1};
    if (!has("none"))
      factors.x = factors.y = has("slice") ? std::max(factors.x, factors.y) : std::min(factors.x, factors.y);
    const Vec3 shift{(size[0] - factors.x * box[2]) * (has("xMin") ? 0 : (has("xMax") ? 1 : 0.5)),
                     (size[1] - factors.y * box[3]) * (has("YMin") ? 0 : (has("YMax") ? 1 : 0.5)), 0};
    return translation(shift) * scaling(factors) * translation({-box[0], is_old_ ? box[1] : -box[1], 0});
  }

  static std::optional<std::vector<double>> view_box_of(const Element& element) {
    std::vector<double> box = numbers_in(element.text("viewBox"));
    return box.size() == 4 && box[2] > 0 && box[3] > 0 ? std::optional(std::move(box)) : std::nullopt;
  }

  /// To millimetres, with y upward from the foot of the page.
  Affine page_map(const Element& root) {
    const std::optional<std::vector<double>> box = view_box_of(root);
    const double pixel = 25.4 / request_.dpi;
    Vec2 size{};
    for (std::size_t axis = 0; axis < 2; ++axis) {
      const std::string_view text = root.text(axis == 0 ? "width" : "height");
      const auto [value, unit] = text.empty() || text == "auto" ? Length{100, 0} : length_in(text);
      size[axis] = unit == 0 ? (box ? value / 100 * (*box)[2 + axis] * pixel : 0) : value * unit.value_or(pixel);
      user_size_[axis] = box ? (*box)[2 + axis] : size[axis] / pixel;
    }
    // Without a viewBox, OpenSCAD takes user units as millimetres.
    const double unit = request_.rules == DrawingRules::kSpecification ? pixel : 1;
    return translation({0, size[1], 0}) * scaling({1, -1, 1}) *
           (box ? fitted(root, *box, size) : scaling({unit, unit, 1}));
  }

  void visit(Visit here) {
    const Element& element = elements_[here.element];
    const std::string& name = element.name;
    constexpr std::array<std::string_view, 5> kOnlyReferredTo{"symbol", "clipPath", "mask", "marker", "pattern"};
    const bool is_hidden =
        element.text("display") == "none" || (std::ranges::count(kOnlyReferredTo, name) > 0 && !here.is_referred_to);
    if (name == "defs" || (is_hidden && !is_old_)) return;
    if (name == "text" || name == "image" || name == "flowRoot" || (name == "use" && is_old_)) {
      warnings_.insert(name == "use" ? "its <use> elements are left out, as OpenSCAD 2021.01 leaves them out"
                                     : fmt::format("its <{}> elements are left out; convert them to paths", name));
      return;
    }
    for (const char* property : {"clip-path", "mask"}) {
      if (element.text(property).starts_with("url"))
        warnings_.insert(fmt::format("its {} properties are not applied", property));
    }
    here.is_in_layer |= element.text("groupmode") == "layer" && element.text("label") == request_.layer;
    here.is_in_id |= element.text("id") == request_.id;
    if (is_old_) here.paint.clear();
    for (const char* property :
         {"fill", "fill-rule", "stroke", "stroke-width", "stroke-linecap", "stroke-linejoin", "visibility"}) {
      if (!element.text(property).empty() && element.text(property) != "inherit")
        here.paint[property] = element.text(property);
    }
    here.map = here.map * (here.element == 0 ? page_map(element) : transform_in(element.text("transform")));
    if (here.element != 0 && (name == "use" || name == "svg"))
      here.map = here.map * translation({number(element, "x"), number(element, "y"), 0});
    if (here.element != 0 && name == "svg" && view_box_of(element))
      here.map = here.map * fitted(element, *view_box_of(element),
                                   {number(element, "width", user_size_[0]), number(element, "height", user_size_[1])});
    if (here.is_in_layer && here.is_in_id) draw(element, here);

    ++here.depth;
    here.is_referred_to = name == "use";
    if (name == "use") return follow_reference(element, std::move(here));
    for (const std::size_t child : element.children) {
      here.element = child;
      pending_.push_back(here);
    }
  }

  void follow_reference(const Element& use, Visit here) {
    const auto found = by_id_.find(use.text("href"));
    if (found == by_id_.end()) {
      warnings_.insert(fmt::format("a <use> refers to {}, which is not in the file", quote(use.text("href"))));
      return;
    }
    const Element& target = elements_[here.element = found->second];
    if (target.name == "symbol" && view_box_of(target))
      here.map = here.map * fitted(target, *view_box_of(target),
                                   {number(use, "width", user_size_[0]), number(use, "height", user_size_[1])});
    pending_.push_back(std::move(here));
  }

  [[nodiscard]] std::vector<Subpath> subpaths_of(const Element& element) const {
    const std::string& name = element.name;
    const auto n = [&](std::string_view attribute, double otherwise = 0) {
      return number(element, attribute, otherwise);
    };
    if (name == "path") return subpaths_in(element.text("d"), request_);
    if (name == "line") return {{{{n("x1"), n("y1")}, {n("x2"), n("y2")}}}};
    Subpath path{{}, name != "polyline"};
    if (name == "polygon" || name == "polyline") {
      const std::vector<double> numbers = numbers_in(element.text("points"));
      for (std::size_t k = 0; k + 1 < numbers.size(); k += 2) path.points.push_back({numbers[k], numbers[k + 1]});
    }
    const Vec2 radii{n("rx", n("ry", n("r"))), n("ry", n("rx", n("r")))};
    if (name == "circle" || name == "ellipse") {
      const double asked = is_old_ ? 0 : request_.circle_segments(std::max(radii[0], radii[1]));
      const double sides = request_.rules == DrawingRules::kSpecification ? asked : std::max(asked, 40.0);
      for (unsigned i = 0; i < sides; ++i) {
        const auto [cosine, sine] = on_circle(90 + 360 * i / sides);
        path.points.push_back({n("cx") + radii[0] * cosine, n("cy") + radii[1] * sine});
      }
    }
    if (name != "rect" || n("width") <= 0 || n("height") <= 0) return {path};
    const double rx = std::clamp(radii[0], 0.0, n("width") / 2);
    const double ry = std::clamp(radii[1], 0.0, n("height") / 2);
    const auto [left, top, right, foot] = std::array{n("x"), n("y"), n("x") + n("width"), n("y") + n("height")};
    const std::string arc = fmt::format("A{} {} 0 0 1", rx, ry);
    return subpaths_in(fmt::format("M{1} {2}H{3}{0} {4} {5}V{6}{0} {3} {7}H{1}{0} {8} {6}V{5}{0} {1} {2}Z", arc,
                                   left + rx, top, right - rx, right, top + ry, foot - ry, foot, left),
                       request_);
  }

  void draw(const Element& element, const Visit& here) {
    const Element paint{"", here.paint, 0};
    if (!is_old_ && paint.text("visibility") == "hidden") return;
    const bool is_by_specification = request_.rules == DrawingRules::kSpecification;
    const bool is_stroked = !paint.text("stroke").empty() && paint.text("stroke") != "none";
    const bool fills_open_paths = is_by_specification && paint.text("fill") != "none" && !is_stroked;
    const std::string_view join = paint.text("stroke-linejoin");
    const std::string_view cap = paint.text("stroke-linecap");
    const CornerStyle corners =
        join == "round" ? CornerStyle::kRound : (join == "bevel" ? CornerStyle::kChamfer : CornerStyle::kMitre);
    const LineEnd ends = cap == "round"
                             ? LineEnd::kRound
                             : (cap == "square" || (cap.empty() && is_old_) ? LineEnd::kSquare : LineEnd::kButt);
    const double width = number(paint, "stroke-width", 1);
    ShapeOutlines filled;
    ShapeOutlines lines;
    for (Subpath& path : subpaths_of(element)) {
      if (path.is_closed || fills_open_paths ||
          (path.points.size() > 3 && path.points.front() == path.points.back() && !is_old_)) {
        filled.push_back(std::move(path.points));
      } else if (path.points.size() > 1) {
        std::ranges::move(
            stroked(path.points, width, corners, ends, is_old_ ? 256 : request_.circle_segments(width / 2)),
            std::back_inserter(lines));
      }
    }
    const FillRule fill =
        is_by_specification && paint.text("fill-rule") != "evenodd" ? FillRule::kNonZero : FillRule::kEvenOdd;
    if (is_old_) std::ranges::move(std::exchange(lines, {}), std::back_inserter(filled));
    for (auto [outlines, rule] :
         {std::pair(std::move(filled), fill), std::pair(std::move(lines), FillRule::kNonZero)}) {
      for (ShapeOutline& outline : outlines) {
        check_triangles(points_ += 4 * static_cast<double>(outline.size()));
        for (Vec2& point : outline) point = flattened(here.map(lifted(point)));
      }
      std::ranges::move(regularised(outlines, rule), std::back_inserter(outlines_));
    }
  }

  const DrawingRequest& request_;
  bool is_old_;
  std::vector<Element> elements_;
  std::map<std::string, std::size_t, std::less<>> by_id_;
  std::vector<Visit> pending_;
  Vec2 user_size_{};
  ShapeOutlines outlines_;
  double points_ = 0;
  std::set<std::string> warnings_;
};

}  // namespace
}  // namespace eulerbsp::svg

namespace eulerbsp {

Shape read_svg(std::string_view text, const DrawingRequest& request) { return svg::SvgReader(text, request).run(); }

}  // namespace eulerbsp
