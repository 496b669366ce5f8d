// Flat shapes in the xy plane, and the solids that are made from them.
#pragma once

#include "eulerbsp/queries.hpp"

namespace eulerbsp {

/// Closed, without repeating the first point.
using ShapeOutline = std::vector<Vec2>;

enum class CornerStyle : std::uint8_t { kRound, kMitre, kChamfer };

struct TextOptions {
  /// About the height of a capital letter, as in OpenSCAD: an em is this over 0.72.
  double size = 10;
  /// A Fontconfig name, such as "DejaVu Sans:style=Bold", or the path of a font file. The default is Liberation Sans.
  std::string font{};
  std::string halign = "left";      ///< Or "center" or "right".
  std::string valign = "baseline";  ///< Or "bottom", "center" or "top".
  double spacing = 1;               ///< Multiplies each letter's advance.
  unsigned segments = 8;            ///< For each curve of a letter.
  /// As HarfBuzz names them, such as "rtl", "en" and "Arab". Those that are empty are guessed from the text.
  std::string direction{};
  std::string language{};
  std::string script{};
};

struct DrawingOptions {
  std::string layer{};     ///< Only this layer of a DXF, or the Inkscape layer with this label of an SVG.
  std::string id{};        ///< Only the element of an SVG that has this id.
  unsigned segments = 48;  ///< For a whole circle. A Bézier curve gets a third as many.
};

struct ExtrudeOptions {
  double twist = 0;  ///< Of the top, in degrees, anticlockwise as seen from above.
  Vec2 scale{1, 1};  ///< Of the top. Zero makes a point or a ridge.
  /// The number of layers. Zero chooses one for each 5 degrees of twist, or 16 if only the scale warps the sides.
  unsigned slices = 0;
};

struct ShapeState;

/// An immutable region of the plane. Where edges cross, the new points are rounded to 2^-50 of the largest coordinate.
/// All calls throw InputError for numbers that are not finite or are beyond 1e40.
class Shape {
 public:
  /// The empty shape.
  Shape();
  /// From the origin to (width, height).
  [[nodiscard]] static Shape rectangle(double width, double height);
  /// About the origin, with its vertices on the true circle.
  [[nodiscard]] static Shape circle(double radius, unsigned segments = 48);
  /// They may run either way round, and cross themselves.
  [[nodiscard]] static Shape polygon(const ShapeOutline& outline, std::span<const ShapeOutline> holes = {});
  /// What has a winding number that the rule takes.
  [[nodiscard]] static Shape of_outlines(std::span<const ShapeOutline> outlines, FillRule fill = FillRule::kNonZero);
  /// One line of UTF-8. A font or a letter that is missing gives a warning that names it.
  [[nodiscard]] static Shape text(std::string_view text, const TextOptions& options = {});
  /// An SVG in millimetres, with y upward from the foot of its page, or a text DXF in its own units.
  [[nodiscard]] static Shape load(const std::filesystem::path& path, const DrawingOptions& options = {});
  /// A solid's layer, as `slice` gives it.
  [[nodiscard]] static Shape slice(const Solid& solid, double height, const SlicePlane& plane = {});
  /// A solid's shadow along z.
  [[nodiscard]] static Shape projection(const Solid& solid);

  /// They do not cross, and have the shape on their left: holes run clockwise.
  [[nodiscard]] const std::vector<ShapeOutline>& outlines() const;
  [[nodiscard]] double area() const;
  /// Its z is zero. The empty shape's is `Box()`.
  [[nodiscard]] Box bounds() const;
  [[nodiscard]] bool is_empty() const { return outlines().empty(); }
  /// Of the text and the drawings in it. Solids that are made from it have them too.
  [[nodiscard]] const std::vector<std::string>& warnings() const;
  /// As SVG, with one unit to a millimetre.
  void save(const std::filesystem::path& path) const;

  /// Only the map's x and y count. Throws InputError if it is singular.
  [[nodiscard]] Shape transformed(const Affine& map) const;
  [[nodiscard]] Shape translated(const Vec2& offset) const;
  /// These three are about the origin.
  [[nodiscard]] Shape rotated(double degrees) const;
  [[nodiscard]] Shape scaled(const Vec2& factors) const;
  [[nodiscard]] Shape mirrored(const Vec2& normal) const;

  /// Inward for a negative distance. Round corners have `segments` for a whole circle.
  [[nodiscard]] Shape offset(double distance, CornerStyle corners = CornerStyle::kRound, unsigned segments = 48) const;
  [[nodiscard]] Shape hull() const;
  /// Without its holes.
  [[nodiscard]] Shape filled() const;
  [[nodiscard]] Shape minkowski(const Shape& other) const;

  /// From z = 0 up.
  [[nodiscard]] Solid extruded(double height, const ExtrudeOptions& options = {}) const;
  /// About the z axis, with x as the radius and y as the height. It starts on the x axis and turns anticlockwise, in
  /// steps of which a whole turn has `segments`. The shape must not cross the y axis.
  [[nodiscard]] Solid revolved(double degrees = 360, unsigned segments = 48) const;

 private:
  friend struct ShapeState;
  explicit Shape(std::shared_ptr<const ShapeState> state) : state_(std::move(state)) {}

  std::shared_ptr<const ShapeState> state_;
};

/// As for solids.
[[nodiscard]] Shape combine(Operation operation, std::span<const Shape> shapes);

inline Shape operator|(const Shape& a, const Shape& b) { return combine(Operation::kUnion, std::array{a, b}); }
inline Shape operator&(const Shape& a, const Shape& b) { return combine(Operation::kIntersection, std::array{a, b}); }
inline Shape operator-(const Shape& a, const Shape& b) { return combine(Operation::kDifference, std::array{a, b}); }
inline Shape operator^(const Shape& a, const Shape& b) { return combine(Operation::kXor, std::array{a, b}); }

}  // namespace eulerbsp
