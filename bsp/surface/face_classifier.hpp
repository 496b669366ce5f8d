// Which parts of a cell's fragments lie on the result, after Trettner, Nehring-Wirxel and Kobbelt, "EMBER" (2022).
//
// A fragment is cut by one operand at a time, and only while the formula behind or in front of the piece is open. Where
// faces are flush, the surface belongs to the first operand that has material on just one side there.
#pragma once

#include "bsp/refine/fragments/outline_arena.hpp"
#include "bsp/surface/face_sections.hpp"
#include "bsp/surface/kept_pieces.hpp"
#include "bsp/surface/partial_formula.hpp"

namespace eulerbsp {

/// Holds only scratch space between cells.
class FaceClassifier {
 public:
  /// `wall_lines` numbers the cell's planes, and `first_line` the first wall of `kept`. With `only_in`, the fragments
  /// outside that plane are left for later.
  void classify(const SurfaceOperands& operands, const WorkItem& item, std::span<const FragmentRef> fragments,
                std::span<const std::uint32_t> wall_lines, std::uint32_t first_line, const Plane* only_in,
                KeptPieces& kept);

 private:
  using Windings = std::array<std::optional<int>, 2>;

  /// An operand whose winding numbers vary over the face.
  struct Varying {
    std::uint32_t slot;
    OperandSections sections;
    Windings known;  ///< All over the face.
    bool may_own;    ///< It is the face's own, or an earlier one that is flush with it.
  };
  /// A piece on its way through the varying operands.
  struct Piece {
    Outline outline;
    std::uint32_t operand;
    bool is_new;  ///< To that operand. Otherwise the sections that may still cross it are a range of `lists_`.
    std::uint32_t first;
    std::uint32_t end;
    Windings windings;  ///< They hold if none of those does.
    std::array<std::size_t, 2> checkpoints;
    std::uint32_t last_plane;
    std::int8_t side_of_last;
    unsigned wanted = 0;  ///< The sides of the face whose sections were listed.
  };

  void classify_face();
  bool take_in(std::uint32_t slot);
  bool settle(std::uint32_t slot, const Windings& windings, bool may_own);
  [[nodiscard]] bool is_buried() const;
  void follow(Piece piece);
  bool open_operand(Piece& piece);
  bool is_deep_in_own_operand(const Piece& piece);
  bool cut_in_half(const Piece& piece);
  bool cut(const Piece& piece, std::uint32_t plane_index);
  void keep(Outline outline, bool reversed);
  std::uint32_t add_wall(const Plane& plane);
  /// Empty unless it has vertices strictly on both sides. Leaves those sides in `sides_`.
  std::optional<std::array<Outline, 2>> halves_of(Outline outline, std::uint32_t plane_index);

  const SurfaceOperands* operands_ = nullptr;
  KeptPieces* kept_ = nullptr;
  std::uint32_t first_line_ = 0;
  CellFaces cell_;
  FaceSections sections_{cell_};
  PartialFormula all_outside_;
  std::array<PartialFormula, 2> formulas_;  ///< Behind the piece, and in front.
  std::vector<std::uint32_t> lines_;        ///< For each of the cell's planes.
  std::vector<std::int8_t> inner_sides_;    ///< Likewise: the side that the current piece is on, if it cut that.

  std::uint32_t face_ = 0;
  std::uint32_t own_slot_ = 0;
  std::array<FragmentVertex, 3> whole_{};
  Outline outline_;
  OutlineArena arena_;
  std::vector<Varying> varying_;
  std::vector<std::uint32_t> near_slots_;
  std::vector<std::uint32_t> skipped_;
  std::vector<Piece> pending_;
  std::vector<std::uint32_t> lists_;
  std::vector<std::uint32_t> above_;
  std::vector<int> sides_;
  std::vector<std::pair<Outline, std::size_t>> uncovered_;
};

}  // namespace eulerbsp
