// What a Solid shares with its copies. It starts from a definition or a .bsp, and derives the rest when asked.
#pragma once

#include "base/lazy.hpp"
#include "bsp/file/bsp_file.hpp"
#include "bsp/query/locator.hpp"
#include "eulerbsp/solid.hpp"
#include "inertia/surface_sums.hpp"
#include "mesh/formats/reader.hpp"
#include "solid/local_edits.hpp"
#include "solid/queries/indexed_surface.hpp"
#include "solid/recipe.hpp"

namespace eulerbsp {

class SolidState : public std::enable_shared_from_this<SolidState> {
 public:
  struct Look {
    std::uint32_t part = kNoIndex;
    Colour colour{};
    bool operator==(const Look&) const = default;
  };
  struct Notes {
    std::string name = "the solid";  ///< For messages.
    std::string units{};
    std::vector<std::string> warnings{};
    std::shared_ptr<const std::vector<Corners>> caps{};  ///< The faces that repair added to a mesh.
    bool shells_may_overlap = true;                      ///< As in Repaired.
    Legend legend{};
    std::vector<PartRepair> repairs{};
    double error = 0;  ///< As `Solid::error`.
    /// How coarse its numbers were. A mesh of it merges the features that are thinner than that.
    bool is_from_float32 = false;
    double noise = 0;
    /// How far its triangles may be from the curved faces that they stand for.
    double chord_error = 0;
    /// For each operand that it stands for, unless none has a part or a colour.
    std::vector<Look> looks{};
  };

  static Solid make(CsgDefinition definition, Notes notes);
  /// Of a Boolean. If a model in it `is_arriving`, the solid is good only as an operand, and for streams.hpp.
  static Solid make(Recipe::Shared recipe, Notes notes, std::unique_ptr<LocalEdits> edits = {},
                    bool is_arriving = false);
  /// With a budget, nothing loads it whole unless that fits.
  static Solid make(StoredModel::Shared model, Notes notes, std::optional<std::uint64_t> memory = {});
  /// The same solid under other notes. It shares only the definition or the file.
  [[nodiscard]] Solid with_notes(Notes notes) const;
  [[nodiscard]] Solid with_chord_error(double error) const;
  /// Of a .bsp. `definition` saves reading that from it, if the caller has it.
  static Solid make(BspFile& file, Notes notes, const CsgDefinition* definition = nullptr);
  /// Of closed triangles that the library made, which need no repair. Those without area are dropped.
  static Solid make(Mesh mesh, FillRule fill, Notes notes);
  static Solid make(Mesh mesh, FillRule fill) { return make(std::move(mesh), fill, {}); }
  /// Errors start with `name`, unless that is empty.
  static Solid repair(SourceFile file, const std::string& name, const RepairOptions& options);
  /// A mesh, a .bsp or a scene.
  static Solid load(InputStream& input, const LoadOptions& options);
  /// The same, but no scene, so that nothing makes it open further files of its own.
  static Solid load_data(InputStream& input, const LoadOptions& options);
  static const SolidState& of(const Solid& solid) { return *solid.state_; }

  [[nodiscard]] const Notes& notes() const { return notes_; }
  [[nodiscard]] bool is_fuzzy() const { return is_fuzzy_; }
  [[nodiscard]] bool was_cut_off() const { return file_ && file_->was_cut_off(); }
  [[nodiscard]] bool is_arriving() const { return is_arriving_; }
  /// Null unless it is of a .bsp.
  [[nodiscard]] const StoredModel::Shared& file() const { return file_; }
  /// Throws InputError if the tree has FUZZY cells.
  void require_complete() const;
  [[nodiscard]] bool is_empty() const;
  [[nodiscard]] std::uint64_t input_triangles() const;

  [[nodiscard]] const Tree& tree() const;
  /// Throws InputError if the tree has FUZZY cells.
  [[nodiscard]] const CsgDefinition& definition() const;
  /// How many of the user's operands it stands for.
  [[nodiscard]] std::size_t operands() const;
  /// For a Boolean of which this is an input.
  [[nodiscard]] Recipe::Shared recipe() const;
  /// What a question costs to answer by walking a stored tree, as a number of triangles whose hierarchy costs as much.
  static constexpr double kCostOfPoint = 20;
  static constexpr double kCostOfRay = 200;
  static constexpr double kCostOfDistance = 1000;
  /// The tree to walk for questions of this cost. Empty once all the questions so far have cost as much as the
  /// structures that answer them in bulk, if those fit.
  [[nodiscard]] std::optional<RootedTree> tree_to_walk(double cost) const;
  /// The tree that is soonest at hand.
  [[nodiscard]] RootedTree any_tree() const { return edits_ ? edits_->tree() : whole_tree(); }
  /// These two make no use of its edits.
  [[nodiscard]] RootedTree whole_tree() const;
  [[nodiscard]] double whole_volume() const;
  [[nodiscard]] const LocalEdits* edits() const { return edits_.get(); }
  /// True if it is stored, or has been asked something, so that more questions are likely to follow a Boolean.
  [[nodiscard]] bool is_worth_editing() const { return file_ || was_asked_; }
  /// What a budget leaves for data. Empty without one.
  [[nodiscard]] std::optional<std::uint64_t> spare_memory() const { return spare_memory_; }
  [[nodiscard]] bool fits_in_memory() const;

  [[nodiscard]] const Locator& locator() const;
  [[nodiscard]] const std::vector<Level>& levels() const;
  /// As `CellWalk::numbers`.
  [[nodiscard]] const std::vector<std::uint32_t>& cell_numbers() const;

  /// The exact boundary, with its vertices rounded and nothing merged. Throws InputError if the tree has FUZZY cells.
  [[nodiscard]] const IndexedSurface& surface(const std::function<void(double)>& progress = {}) const;
  /// The loose faces around the IN cells, or around the IN and FUZZY ones. Without FUZZY cells, it is `surface`.
  [[nodiscard]] const IndexedSurface& bounding_surface(bool with_fuzzy) const;
  /// A closed mesh to integrate over, around the IN cells. Rounding may have left it flat or crossing triangles.
  [[nodiscard]] const std::shared_ptr<const NumberedMesh>& measured_surface() const;
  [[nodiscard]] const SurfaceSums& surface_sums() const;
  /// Empty where summing over the cells is quicker or more accurate.
  [[nodiscard]] std::optional<EulerTensor> tensor_without_cells() const;
  /// Those of its file.
  [[nodiscard]] const std::optional<StoredSums>& stored_sums() const { return stored_sums_; }

  /// Of its file. Empty unless it has one with a preview.
  [[nodiscard]] std::optional<Preview> stored_preview() const;
  /// These two are of its file as well.
  [[nodiscard]] std::optional<TreeFigures> stored_figures() const;
  [[nodiscard]] std::optional<std::uint32_t> format_version() const {
    return file_ ? std::optional(file_->version()) : std::nullopt;
  }

  /// Its .bsp, of the current version.
  void write(const ByteSink& sink) const;

 private:
  template <class Read>
  auto read_file(const Read& read) const;
  void require_room() const;

  Notes notes_;
  bool is_fuzzy_ = false;
  bool is_arriving_ = false;
  StoredModel::Shared file_;
  std::optional<std::uint64_t> spare_memory_;
  std::unique_ptr<LocalEdits> edits_;
  mutable std::atomic<bool> was_asked_ = false;
  mutable std::atomic<double> cost_of_walks_ = 0;
  std::optional<StoredSums> stored_sums_;
  Recipe::Shared recipe_;  ///< Null unless it is the result of a Boolean.
  Lazy<CsgDefinition> definition_;
  Lazy<Tree> tree_;
  Lazy<Locator> locator_;
  Lazy<std::vector<Level>> levels_;
  Lazy<std::vector<std::uint32_t>> cell_numbers_;
  Lazy<IndexedSurface> surface_;
  std::array<Lazy<IndexedSurface>, 2> bounding_surfaces_;
  Lazy<std::shared_ptr<const NumberedMesh>> measured_surface_;
  Lazy<SurfaceSums> surface_sums_;
};

Location location_of(KindSet kinds);

/// The tolerance that a file of this format and extent was cut into triangles with. It is zero unless it is STEP.
double chord_error_of(const std::string& format, const Box& bounds, const LoadOptions& options);

[[nodiscard]] Tree tree_of(const CsgDefinition& definition, const std::string& units);

}  // namespace eulerbsp
