// What a Solid shares with its copies. It starts from a definition or a tree, and derives the rest when asked.
#pragma once

#include "base/lazy.hpp"
#include "bsp/file/stream.hpp"
#include "bsp/query/locator.hpp"
#include "eulerbsp/solid.hpp"
#include "solid/queries/indexed_surface.hpp"

namespace eulerbsp {

/// For an operand whose triangles are not simply the caller's: a moved Boolean, or a moved mesh that lost some.
struct OperandHistory {
  std::uint32_t operand;
  std::uint32_t stands_for;                                ///< This many of the caller's operands,
  std::shared_ptr<const std::vector<FaceSource>> sources;  ///< which these count from 0.
};

class SolidState {
 public:
  struct Notes {
    std::string name;  ///< Of its file, for messages.
    std::string units;
    std::vector<std::string> warnings;
    std::vector<OperandHistory> histories{};             ///< By ascending operand.
    std::shared_ptr<const std::vector<Corners>> caps{};  ///< The faces that repair added to a mesh file.
  };

  static Solid make(CsgDefinition definition, Notes notes);
  static Solid make(LoadedTree loaded, Notes notes);
  /// Of closed triangles that the library made, which need no repair. Those without area are dropped.
  static Solid make(Mesh mesh, FillRule fill);
  static Solid load(InputStream& input, const LoadOptions& options);
  /// The same, but a large file's tree is decoded only when its stored sums no longer answer.
  static Solid open(InputStream& input, const LoadOptions& options);
  static const SolidState& of(const Solid& solid) { return *solid.state_; }

  [[nodiscard]] const Notes& notes() const { return notes_; }
  [[nodiscard]] const Tree& tree() const;
  [[nodiscard]] const Box& root_box() const { return undecoded_ ? undecoded_->box : tree().header().box; }
  [[nodiscard]] bool is_fuzzy() const { return is_fuzzy_; }
  /// Throws InputError if the tree has FUZZY cells.
  [[nodiscard]] const CsgDefinition& definition() const;
  [[nodiscard]] const Locator& locator() const;
  [[nodiscard]] const std::vector<Level>& levels() const;
  /// As `CellWalk::numbers`.
  [[nodiscard]] const std::vector<std::uint32_t>& cell_numbers() const;
  /// The exact boundary, with its vertices rounded and nothing merged. Throws InputError if the tree has FUZZY cells.
  [[nodiscard]] const IndexedSurface& surface(const std::function<void(double)>& progress = {}) const;
  /// The loose faces around the IN cells, or around the IN and FUZZY ones. Without FUZZY cells, it is `surface`.
  [[nodiscard]] const IndexedSurface& bounding_surface(bool with_fuzzy) const;
  /// Only a large tree has them, as only a large file does.
  [[nodiscard]] const std::optional<StoredSums>& sums() const;
  [[nodiscard]] bool was_cut_off() const { return cut_off_; }

  /// The tree as it stands.
  void write(const ByteSink& sink) const;

 private:
  [[nodiscard]] std::unique_ptr<Tree> decode_tree() const;
  [[nodiscard]] CsgDefinition definition_from(const Tree& own) const;

  Notes notes_;
  bool cut_off_ = false;
  bool is_fuzzy_ = false;
  mutable std::optional<UndecodedTree> undecoded_;          ///< Its bytes go when the tree comes.
  mutable std::optional<CsgDefinition> stored_definition_;  ///< Set with the tree,
  mutable std::optional<StoredSums> sums_;                  ///< and so is this, unless the file gave it earlier.
  Lazy<CsgDefinition> definition_;
  Lazy<Tree> tree_;
  Lazy<Locator> locator_;
  Lazy<std::vector<Level>> levels_;
  Lazy<std::vector<std::uint32_t>> cell_numbers_;
  Lazy<IndexedSurface> surface_;
  std::array<Lazy<IndexedSurface>, 2> bounding_surfaces_;
};

inline constexpr const char* kCutOffWarning = "the file is cut off: only its whole chunks were read";

/// A loaded model, with its query nodes, for each byte of its file.
inline constexpr std::uint64_t kMemoryPerFileByte = 8;

Location location_of(KindSet kinds);

/// `locate_in_file` on a stream that is already open.
struct StreamedLocations {
  std::vector<Location> locations;
  bool cut_off;
};
StreamedLocations locate_in_stream(InputStream& input, std::span<const Vec3> points, bool partial);

}  // namespace eulerbsp
