// A solid in pieces, and the moves that bring their hulls closer to it.
#pragma once

#include <map>

#include "physics/hulls/piece.hpp"

namespace eulerbsp {

class Partition {
 public:
  /// By a number that is never used again.
  using Pieces = std::map<std::uint32_t, std::shared_ptr<const HullPiece>>;

  Partition(HullPiece whole, HullContext& context) : context_(context) { add(std::move(whole)); }

  [[nodiscard]] const Pieces& pieces() const { return pieces_; }
  void restore(Pieces pieces) { pieces_ = std::move(pieces); }
  [[nodiscard]] double gap() const { return pieces_.at(worst())->gap; }
  [[nodiscard]] std::uint32_t worst() const;
  [[nodiscard]] double volume() const;

  /// False if no plane that was tried parts it.
  bool split(std::uint32_t piece);
  /// Of the pairs whose hull would have a gap of at most the limit, joins the best by that and by the volume it adds.
  bool join_best(double limit);
  /// Cuts the worst piece and a neighbour anew, or cuts it and joins two others. Ends at the goal, or when the tries
  /// are used up or stop helping.
  void improve(std::size_t& tries, double goal);
  /// Searches the hulls for longer than the moves can afford. False if that finds the gap to be wider.
  bool confirm();

 private:
  /// What is known of the hull of two pieces. Each stage raises the estimate, and only the cheapest goes on to the
  /// next.
  struct Join {
    enum class Stage : std::uint8_t { kBoxes, kSampled, kWeighed, kMeasured };
    double gap;
    Stage stage;
    double swelling = 0;  ///< What it adds to the volume of the hulls.
    std::shared_ptr<const HullPiece> both{};
  };
  using Pair = std::pair<std::uint32_t, std::uint32_t>;

  [[nodiscard]] double cost_of_volume() const;
  std::uint32_t add(HullPiece piece);
  void advance(const Pair& pair, Join& join, double limit) const;
  [[nodiscard]] std::vector<std::uint32_t> neighbours(std::uint32_t piece) const;
  bool cut_anew(std::uint32_t piece, std::uint32_t neighbour);

  HullContext& context_;
  Pieces pieces_;
  std::map<Pair, Join> joins_;
  std::uint32_t next_number_ = 0;
  std::uint64_t seed_ = 0;
};

}  // namespace eulerbsp
