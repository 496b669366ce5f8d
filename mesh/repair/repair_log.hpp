#pragma once

#include <map>
#include <string>
#include <vector>

#include "base/team.hpp"
#include "eulerbsp/mesh.hpp"
#include "geometry/meshes/legend.hpp"

namespace eulerbsp {

inline constexpr const char* kThicknessHint = "; the option `thickness` makes walls of open surfaces";

/// In the order of the warnings.
enum class RepairKind : std::uint8_t {
  kTinyCoordinates,
  kSeam,
  kGap,  ///< A seam whose closing changed the volume too much to be called noise.
  kZeroArea,
  kDuplicate,
  kBothWindings,
  kStray,
  kFlippedFace,
  kHole,
  kInsideOut,
  kFlatSheet,
};
inline constexpr std::size_t kRepairKinds = static_cast<std::size_t>(RepairKind::kFlatSheet) + 1;

/// What was done, by part.
class RepairLog {
 public:
  struct Tally {
    std::uint64_t count = 0;
    double area = 0;
    double width = 0;  ///< Of the widest seam.
  };

  RepairLog() = default;
  /// `parts` may be null, and must outlive this.
  explicit RepairLog(const PartList* parts) : parts_(parts) {}
  /// An empty log for the piece that starts at this face. It stands for the part if the file names none.
  [[nodiscard]] RepairLog for_piece(std::uint32_t first_face) const;

  /// `face` is a number in the source file.
  void note(RepairKind kind, std::uint32_t face, const Tally& tally) { note_in_piece(piece_, kind, face, tally); }
  void note_in_piece(std::uint32_t piece, RepairKind kind, std::uint32_t face, const Tally& tally);
  void reclassify(RepairKind from, RepairKind to);
  RepairLog& operator+=(const RepairLog& other);
  /// Collective. Gives rank 0, which makes the report, the notes of all.
  void share(const Team& team);

  [[nodiscard]] const PartList* parts() const { return parts_; }
  [[nodiscard]] bool empty() const { return tallies_.empty(); }
  [[nodiscard]] Tally total(RepairKind kind) const;
  /// The largest area first.
  [[nodiscard]] std::vector<PartRepair> repairs() const;
  /// One line for each kind of repair. `area` is that of the repaired surface. If `strict`, any repair throws
  /// InputError. Parts without names are mentioned only if the mesh `has_pieces`.
  [[nodiscard]] std::vector<std::string> warnings(double area, bool has_pieces, bool strict) const;

 private:
  struct Key {
    RepairKind kind;
    std::uint32_t part;  ///< An index of the file's parts, or else a piece's first face. It may be unknown.
    friend auto operator<=>(const Key&, const Key&) = default;
  };
  struct Entry {
    Key key;
    Tally tally;
  };

  void add(const Key& key, const Tally& tally);
  [[nodiscard]] std::vector<Entry> largest_first() const;
  [[nodiscard]] std::string name_of(std::uint32_t part) const;
  [[nodiscard]] std::string places_of(RepairKind kind, std::span<const Entry> entries) const;

  const PartList* parts_ = nullptr;
  std::uint32_t piece_ = FaceSource::kUnknown;
  std::map<Key, Tally> tallies_;
};

}  // namespace eulerbsp
