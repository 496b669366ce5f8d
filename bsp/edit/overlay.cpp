#include "bsp/edit/overlay.hpp"

#include "base/notes.hpp"
#include "bsp/edit/graft_packer.hpp"
#include "bsp/edit/overlay_cell.hpp"
#include "bsp/file/framing.hpp"
#include "bsp/file/graft_codec.hpp"
#include "bsp/query/measure.hpp"
#include "bsp/refine/work_item.hpp"

namespace eulerbsp {
namespace {

const Header& header_of(const OverlayOperand& operand) {
  return operand.model ? operand.model->header() : operand.tree->header();
}

/// The first that is still arriving, or else the largest model.
std::uint32_t leader_among(std::span<const OverlayOperand> operands) {
  const auto rank = [](const OverlayOperand& operand) -> std::uint64_t {
    return !operand.model ? 0
                          : (operand.model->has_ended() ? operand.model->header().triangles + 1 : ~std::uint64_t{0});
  };
  return static_cast<std::uint32_t>(std::ranges::max_element(operands, {}, rank) - operands.begin());
}

void add_up(std::span<const OverlayOperand> operands, Header& header) {
  header.triangles = 0;
  header.area = 0;
  for (const OverlayOperand& operand : operands) {
    header.triangles += header_of(operand).triangles;
    header.area += header_of(operand).area;
  }
}

/// It has the leader's box if the result stays within that. Only then can grafts be copied, as their planes are coded
/// by it.
Header header_for(std::span<const OverlayOperand> operands, const Formula& formula, std::uint32_t leader,
                  const std::string& units) {
  const Header& leading = header_of(operands[leader]);
  Header header{.box = leading.box, .units = units, .common_placements = leading.common_placements, .is_overlay = true};
  header.legend.up_axis = leading.legend.up_axis;
  add_up(operands, header);
  Box all = leading.box;
  std::vector<std::optional<int>> beyond_the_box;
  for (const OverlayOperand& operand : operands) {
    Box both = header_of(operand).box;
    all.include(both);
    both.include(leading.box);
    const bool is_within = both.low == leading.box.low && both.high == leading.box.high;
    beyond_the_box.push_back(is_within ? std::optional(0) : std::nullopt);
  }
  if (std::holds_alternative<Formula>(formula.given(beyond_the_box))) header.box = root_box(all);
  return header;
}

/// Writes a model's meshes, and returns the formula over them.
Formula write_meshes_of(StoredModel& model, bool keeps_its_grafts, BspWriter& writer) {
  const auto write_owned = [&](const std::vector<std::uint32_t>& operand_starts) {
    if (keeps_its_grafts) return writer.write_owned_operand(operand_starts);
    bool continues = false;
    const Vec3 far{Box::kInfinity, Box::kInfinity, Box::kInfinity};
    model.for_each_owned({-far, far}, [&](const NumberedMesh& piece) {
      writer.write_operand(piece, continues ? std::vector<std::uint32_t>() : operand_starts, continues);
      continues = true;
    });
    if (!continues) writer.write_operand({}, operand_starts, false);
  };
  std::optional<Formula> formula;
  model.for_each_definition_chunk([&](std::string_view kind, std::string_view payload) {
    if (kind == framing::kFormula) {
      formula = naming_file(model.name(), [&] { return decode_formula(payload); });
    } else if (kind == framing::kOwnedOperand) {
      write_owned(naming_file(model.name(), [&] { return decode_operand(payload, kFormatVersion); })->operand_starts());
    } else {
      writer.copy_operand_chunk(kind, payload);
    }
  });
  if (!formula) write_owned(model.header().operand_starts);
  return formula.value_or(Formula(model.header().fill));
}

class Overlay {
 public:
  Overlay(std::span<const OverlayOperand> operands, const Formula& formula, const BspWriter::Sink& sink,
          const OverlayOptions& options)
      : operands_(operands),
        formula_(formula),
        options_(options),
        leader_(leader_among(operands)),
        model_(*operands[leader_].model),
        header_(header_for(operands, formula, leader_, options.units)),
        has_leaders_box_(header_.box.low == model_.header().box.low && header_.box.high == model_.header().box.high),
        leaders_size_(model_.has_ended() && model_.version() == kFormatVersion ? model_.size() : std::nullopt),
        overlayer_(header_.box, leader_, std::bind_front(&Overlay::may_grow, this)),
        writer_(sink, header_),
        chunks_seen_(operands.size()) {}

  OverlayReport run() && {
    Job root{0, {{}, 0, formula_, {}}};
    for (const OverlayOperand& operand : operands_) {
      const RootedTree tree = operand.model ? operand.model->tree() : RootedTree::of(operand.tree);
      root.cell.trees.push_back(has_leaders_box_ && root.cell.trees.size() == leader_ ? tree.root : tree.enclosed());
    }
    ready_.push_back(std::move(root));
    try {
      while (catch_up() && read_more()) continue;
    } catch (const InputError&) {
      writer_.flush();
      throw;
    }
    return finish();
  }

 private:
  /// A FUZZY leaf of the result, with its number there.
  struct Job {
    std::uint64_t target;
    OverlayCell cell;
  };
  /// A FUZZY leaf of the result that is the leader's own leaf, perhaps with IN and OUT exchanged.
  struct Copy {
    std::uint32_t target : 31 = Subtree::kUnnumbered;
    std::uint32_t is_inverted : 1 = 0;
  };

  [[nodiscard]] bool may_grow(std::uint32_t operand) const {
    if (operand == leader_) return !has_all_of_leader_;
    return operands_[operand].model && !operands_[operand].model->has_ended();
  }
  [[nodiscard]] bool is_stopped() {
    return is_stopped_ = is_stopped_ || (options_.is_stopped && options_.is_stopped());
  }

  /// Takes one chunk of each stream, so the result does not depend on their timing. False if all have ended.
  bool read_more() {
    bool has_read = false;
    for (const OverlayOperand& operand : operands_) {
      if (!operand.model || operand.model->has_ended()) continue;
      // Whoever reads the result must not wait for what is still to come.
      writer_.flush();
      operand.model->read_more();
      has_read = true;
    }
    return has_read;
  }

  /// Does all that the chunks so far allow. False if it was stopped.
  bool catch_up() {
    for (std::uint32_t operand = 0; operand < operands_.size(); ++operand) {
      if (operand != leader_ && operands_[operand].model) wake_cells_of(operand);
    }
    run_ready();
    for (std::size_t& chunk = chunks_seen_[leader_]; chunk < model_.chunks() && !is_stopped(); ++chunk) {
      for (const auto whole = model_.read_chunk(chunk); const StoredModel::StoredGraft& graft : whole->grafts)
        take(graft, chunk);
      run_ready();
      if (options_.progress && model_.has_ended())
        options_.progress(static_cast<double>(chunk + 1) / static_cast<double>(model_.chunks()));
    }
    if (is_stopped()) return false;
    has_all_of_leader_ = model_.has_ended();
    if (has_all_of_leader_) wake({leader_, 0}, {leader_ + 1, 0});
    run_ready();
    return !is_stopped();
  }

  using Awaited = std::pair<std::uint32_t, std::uint64_t>;

  void wake(const Awaited& first, const Awaited& end) {
    for (auto it = waiting_.lower_bound(first); it != waiting_.end() && it->first < end; it = waiting_.erase(it))
      ready_.push_back(std::move(it->second));
  }

  void wake_cells_of(std::uint32_t operand) {
    StoredModel& model = *operands_[operand].model;
    if (model.has_ended()) return wake({operand, 0}, {operand + 1, 0});
    for (std::size_t& chunk = chunks_seen_[operand]; chunk < model.chunks(); ++chunk) {
      for (const auto whole = model.read_chunk(chunk); const StoredModel::StoredGraft& graft : whole->grafts) {
        for (const std::uint64_t leaf : graft.targets) wake({operand, leaf}, {operand, leaf + 1});
      }
    }
  }

  void run_ready() {
    while (!ready_.empty() && !is_stopped()) {
      GraftPacker packer;
      // Cells that give little share a graft.
      while (!ready_.empty() && packer.graft().nodes.size() < 512) {
        Job job = std::move(ready_.back());
        ready_.pop_back();
        refine(std::move(job), packer);
      }
      write(packer);
    }
  }

  void refine(Job job, GraftPacker& packer) {
    const std::uint64_t depth = job.cell.depth;
    const Subtree result = overlayer_.refine(std::move(job.cell), postponed_);
    if (result.is_fuzzy()) return note_leaf(result, job.target);
    size_.depth = std::max(size_.depth, depth + packer.add_root(job.target, result));
  }

  /// Remembers what is to become of a FUZZY leaf of the result.
  void note_leaf(const Subtree& leaf, std::uint64_t target) {
    if (leaf.has_source()) return note_copy(leaf.number(), target, leaf.is_inverted());
    if (leaf.number() == Subtree::kUnnumbered) return;
    Job job{target, std::move(postponed_[leaf.number()])};
    if (job.cell.awaited == kNoIndex) return ready_.push_back(std::move(job));
    const Awaited awaited{job.cell.awaited, job.cell.tree_of(job.cell.awaited).number()};
    waiting_.emplace(awaited, std::move(job));
  }

  void note_copy(std::uint64_t leaders_leaf, std::uint64_t target, bool is_inverted) {
    if (target >= Subtree::kUnnumbered) throw InputError("the result has more than 2^31 cells, which is the limit");
    if (copies_.size() <= leaders_leaf) copies_.resize(leaders_leaf + 1);
    copies_[leaders_leaf] = {static_cast<std::uint32_t>(target) & Subtree::kUnnumbered, is_inverted ? 1U : 0U};
  }
  [[nodiscard]] Copy copy_at(std::uint64_t leaf) const { return leaf < copies_.size() ? copies_[leaf] : Copy(); }

  /// Takes one of the leader's grafts.
  void take(const StoredModel::StoredGraft& stored, std::size_t chunk) {
    const auto is_copied = [&](std::uint64_t leaf) { return copy_at(leaf).target != Subtree::kUnnumbered; };
    const auto is_plain = [&](std::uint64_t leaf) { return is_copied(leaf) && copy_at(leaf).is_inverted == 0; };
    if (std::ranges::all_of(stored.targets, is_plain)) return copy(stored, chunk);

    Graft graft = model_.decoded(stored, chunk);
    replaced_nodes_ += graft.nodes.size();
    GraftPacker packer(graft);
    const std::vector<Subtree> roots = model_.subtrees_of(std::move(graft), stored.first_leaf);
    for (std::size_t i = 0; i < roots.size(); ++i) {
      const std::uint64_t leaf = stored.targets[i];
      if (is_copied(leaf)) packer.add_root(copy_at(leaf).target, roots[i].inverted(copy_at(leaf).is_inverted != 0));
      has_copied_ |= is_copied(leaf);
      // A leaf that is neither copied nor awaited is in a cell that the other operands have decided.
      if (auto entry = waiting_.extract({leader_, leaf})) {
        entry.mapped().cell.tree_of(leader_) = roots[i];
        refine(std::move(entry.mapped()), packer);
      }
    }
    write(packer);
  }

  void copy(const StoredModel::StoredGraft& stored, std::size_t chunk) {
    std::vector<std::uint64_t> targets;
    for (const std::uint64_t leaf : stored.targets) targets.push_back(copy_at(leaf).target);
    for (std::uint64_t i = 0; i < stored.row.fuzzy_leaves; ++i) note_copy(stored.first_leaf + i, leaves_ + i, false);
    has_copied_ |= !targets.empty();
    if (has_leaders_box_ && leaders_size_ && has_in_cell_) return write(targets, stored.row, stored.bytes);
    Graft graft = model_.decoded(stored, chunk);
    for (std::size_t i = 0; i < targets.size(); ++i) graft.roots[i].target = targets[i];
    replaced_nodes_ += graft.nodes.size();
    write(graft, has_leaders_box_ ? std::string(stored.bytes) : encode_graft(graft, header_));
  }

  void write(const GraftPacker& packer) {
    const Graft& graft = packer.graft();
    for (std::uint64_t target = leaves_; const Subtree& leaf : packer.fuzzy_leaves()) note_leaf(leaf, target++);
    postponed_.clear();
    if (!graft.roots.empty() || !graft.own_faces.empty()) write(graft, encode_graft(graft, header_));
  }

  void write(const Graft& graft, std::string_view bytes) {
    std::vector<std::uint64_t> targets;
    for (const Graft::Root& root : graft.roots) targets.push_back(root.target);
    size_.nodes += graft.nodes.size();
    has_in_cell_ = has_in_cell_ || count_cells(graft)[static_cast<std::size_t>(CellKind::kIn)] > 0;
    if (!leaders_size_) depths_.add(graft);
    write(targets, ChunkTable::Row::of(graft, bytes.size(), header_.box), bytes);
  }

  void write(std::span<const std::uint64_t> targets, const ChunkTable::Row& row, std::string_view bytes) {
    writer_.write_graft(targets, row, bytes);
    leaves_ += row.fuzzy_leaves;
    replaced_leaves_ += row.roots;
  }

  void write_definition() {
    std::vector<Formula::Term> terms;
    for (const Formula::Term& term : formula_.terms()) {
      if (term.kind != Formula::Kind::kOperand) {
        terms.push_back(term);
        continue;
      }
      const OverlayOperand& operand = operands_[term.operand];
      for (const SharedOperand& mesh : operand.definition.operands) writer_.write_operand(*mesh);
      const Formula own = operand.model ? write_meshes_of(*operand.model, term.operand == leader_, writer_)
                                        : operand.definition.formula;
      terms.insert(terms.end(), own.terms().begin(), own.terms().end());
    }
    writer_.write_formula(Formula(std::move(terms)));
  }

  OverlayReport finish() {
    const Header first = header_;
    add_up(operands_, header_);
    if (header_.triangles != first.triangles || header_.area != first.area) writer_.write_mended(header_);
    const bool is_defined = !is_stopped_ && std::ranges::all_of(operands_, [](const OverlayOperand& operand) {
      return !operand.model || operand.model->is_complete();
    });
    if (is_defined) write_definition();

    if (!leaders_size_) size_.depth = depths_.depth();
    if (leaders_size_ && has_all_of_leader_)
      size_.nodes += leaders_size_->nodes - std::min(replaced_nodes_, leaders_size_->nodes);
    if (leaders_size_ && has_copied_)
      size_.depth = std::max(size_.depth, leaders_size_->depth + (has_leaders_box_ ? 0 : 6));
    writer_.write_end(std::nullopt, std::nullopt, is_stopped_ ? std::nullopt : std::optional(size_));
    const bool has_fuzzy_cell = leaves_ != replaced_leaves_;
    return {header_.triangles, size_, writer_.offset(), is_defined && !has_fuzzy_cell,
            !has_fuzzy_cell && !has_in_cell_};
  }

  std::span<const OverlayOperand> operands_;
  const Formula& formula_;
  const OverlayOptions& options_;
  std::uint32_t leader_;
  StoredModel& model_;  ///< The leader's.
  Header header_;
  bool has_leaders_box_;
  /// With this, the nodes of grafts that are copied need not be counted.
  std::optional<TreeSize> leaders_size_;
  CellOverlayer overlayer_;
  BspWriter writer_;

  std::vector<std::size_t> chunks_seen_;  ///< By operand.
  bool has_all_of_leader_ = false;
  bool is_stopped_ = false;
  std::deque<Copy> copies_;              ///< By the leader's leaf.
  std::multimap<Awaited, Job> waiting_;  ///< By an operand and the number of its leaf.
  std::vector<Job> ready_;
  std::vector<OverlayCell> postponed_;  ///< Those of the graft that is being packed.

  std::uint64_t leaves_ = 1;
  std::uint64_t replaced_leaves_ = 0;
  std::uint64_t replaced_nodes_ = 0;  ///< Those of the leader's grafts that were decoded.
  TreeSize size_;
  DepthCounter depths_;
  bool has_copied_ = false;
  bool has_in_cell_ = false;
};

}  // namespace

OverlayReport write_overlay(std::span<const OverlayOperand> operands, const Formula& formula,
                            const BspWriter::Sink& sink, const OverlayOptions& options) {
  return Overlay(operands, formula, sink, options).run();
}

}  // namespace eulerbsp
