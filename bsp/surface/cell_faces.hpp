// The fragments of one cell by operand, and the winding numbers beside any piece of them.
#pragma once

#include "bsp/refine/work_item.hpp"
#include "bsp/surface/operands.hpp"
#include "geometry/filter/box_kernels.hpp"

namespace eulerbsp {

/// Holds only scratch space between cells. A fragment's number here is called a face.
class CellFaces {
 public:
  struct Face {
    FragmentRef fragment;
    Box box;
    std::uint32_t slot;
    bool has_plane;
    std::int8_t anchor_side;  ///< Of its plane, once it has that.
  };

  void load(const SurfaceOperands& operands, const WorkItem& item, std::span<const FragmentRef> fragments);

  [[nodiscard]] std::span<const Face> faces() const { return faces_; }
  [[nodiscard]] std::size_t slots() const { return operands_.size(); }
  [[nodiscard]] FillRule fill(std::size_t slot) const { return operands_[slot].fill; }

  /// The slots of the operands whose whole boxes may meet this one.
  void list_operands_near(const FloatBox& box, std::vector<std::uint32_t>& slots) const;

  /// The planes are the cell's, then one for each face, then those that were added.
  [[nodiscard]] std::uint32_t first_face_plane() const { return first_face_plane_; }
  [[nodiscard]] std::uint32_t planes() const { return plane_count_; }
  [[nodiscard]] const Plane& plane(std::uint32_t index) const { return planes_[index]; }
  std::uint32_t plane_of(std::uint32_t face) {
    if (!faces_[face].has_plane) make_plane(face);
    return first_face_plane_ + face;
  }
  std::uint32_t add_plane(const Plane& plane);
  /// Valid until a plane is added.
  [[nodiscard]] FragmentGeometry geometry(std::uint32_t face) const {
    return {*mesh_, faces_[face].fragment.triangle, planes_};
  }

  /// A box as the searches take it. Rounding keeps the order of numbers, so no true overlap is lost.
  [[nodiscard]] FloatBox in_frame(const Box& box) const {
    return {frame_.floats_within(box.low), frame_.floats_within(box.high)};
  }
  /// Calls `visit` with each face of an operand whose box may meet this one.
  template <class Visit>
  void for_each_near(std::size_t slot, const Box& box, const FloatBox& local, const Visit& visit) {
    if (overlap(operands_[slot].box, box))
      search(
          slot, [&](const Box& other) { return overlap(box, other); }, local, visit);
  }

  /// An operand's winding numbers behind and in front of a piece. They must be constant there, but on the sides
  /// whose bits are set in `ignored`.
  std::array<int, 2> windings_beside(std::uint32_t face, Outline piece, std::size_t slot, unsigned ignored);
  /// The same at the piece's `middle_of`, wherever they vary. Empty if it takes exact arithmetic to tell.
  std::optional<std::array<int, 2>> windings_at_middle(std::uint32_t face, Outline piece, std::size_t slot);
  /// A point inside a piece, and a bound on its rounding.
  static std::pair<Vec3, double> middle_of(Outline piece);
  /// `windings_beside` for a whole face that the operand neither crosses nor lies on. One that it does not touch leaves
  /// the answer at its corners, for its neighbours.
  std::array<int, 2> windings_around(std::uint32_t face, Outline outline, std::size_t slot, bool is_apart);

 private:
  struct KnownWinding {
    std::uint64_t load;  ///< It holds for that cell alone.
    std::uint64_t vertex_and_slot;
    int winding;
  };
  struct Operand {
    std::uint32_t number;
    FillRule fill;
    std::uint32_t first = 0;
    std::uint32_t end = 0;
    Box box{};  ///< Of its faces here.
    std::uint32_t searches = 0;
    std::optional<BoxTree> index{};
  };

  /// `is_near` implies meeting `around`. An index is made once enough searches have been paid for without it.
  template <class IsNear, class Visit>
  void search(std::size_t slot, const IsNear& is_near, const FloatBox& around, const Visit& visit) {
    constexpr std::uint32_t kWorthAnIndex = 512;
    Operand& operand = operands_[slot];
    if (operand.end - operand.first > kWorthAnIndex && ++operand.searches == kWorthAnIndex) make_index(operand);
    if (operand.index) return operand.index->search(is_near, [&](std::uint32_t i) { visit(operand.first + i); });
    for_each_row(operand.first, operand.end, around, visit);
  }
  template <class Visit>
  void for_each_row(std::uint32_t first, std::uint32_t end, const FloatBox& around, const Visit& visit) const {
    for (; first < end; first += BoxRun::kLargest) {
      const BoxRun run{{}, first, std::min<std::uint32_t>(end - first, BoxRun::kLargest)};
      for (std::uint32_t bits = overlapping_rows(*boxes_, run, around); bits != 0; bits &= bits - 1)
        visit(first + static_cast<std::uint32_t>(std::countr_zero(bits)));
    }
  }
  void make_index(Operand& operand) const;
  void make_plane(std::uint32_t face);
  /// A side of a plane, for a point of the face's own plane that is moved off that, to each side.
  [[nodiscard]] std::array<int, 2> sides_for(std::uint32_t face, int side, const Plane& plane) const;
  template <class Crossings>
  std::optional<std::array<int, 2>> sum_crossings(std::size_t slot, const Vec3& end, double error,
                                                  const Crossings& crossings);

  const SurfaceOperands* input_ = nullptr;
  const Mesh* mesh_ = nullptr;
  const Anchor* anchor_ = nullptr;
  std::vector<Operand> operands_;
  std::vector<Face> faces_;
  Frame frame_;
  std::optional<BoxColumns> boxes_;  ///< Of the faces, and then of the whole operands.
  std::vector<std::uint32_t> slots_;
  std::vector<std::uint32_t> far_triangles_;
  std::vector<Plane> planes_;
  std::uint32_t first_face_plane_ = 0;
  std::uint32_t plane_count_ = 0;
  std::uint64_t loads_ = 0;
  std::array<KnownWinding, 1024> known_windings_{};
};

}  // namespace eulerbsp
