#include "pipeline/top/routing.hpp"

#include "geometry/meshes/mesh_parts.hpp"
#include "pipeline/graph/tensor_graph.hpp"

namespace eulerbsp {
namespace {

/// The point from which a cell's tensors are taken.
Vec3 tensor_origin(const TopPlan& plan, std::size_t cell) {
  return cell == 0 ? Vec3() : plan.step(TopPlan::parent_of(cell))->box.centre();
}

/// One batch's way down, and what it leaves behind.
class Descent {
 public:
  Descent(const TopPlan& plan, const Destination& destination) : plan_(plan), destination_(destination) {}

  /// The set has one block.
  // NOLINTNEXTLINE(misc-no-recursion): it goes one call deeper for each planned level.
  void enter(std::size_t cell, FragmentSet set) {
    const PlannedStep* const planned = plan_.step(cell);
    if (planned == nullptr) return arrive(cell, std::move(set));
    Visit visit{cell, measure(*planned, set, cell == 0), {}};
    SideCounts counts = set.count_sides(planned->splits.back(), serial_for_each);
    std::array<FragmentSet, 2> halves;
    if (std::ranges::max(counts.clear) == counts.rows) {
      // Neighbours in a file are mostly neighbours in space, so most planes miss a batch, and it keeps its tensor.
      halves[counts.clear[kBelow] == 0 ? kAbove : kBelow] = std::move(set);
    } else {
      SetHalves sets = std::move(set).split(planned->splits, std::move(counts), planned->box.centre(), serial_for_each);
      if (!sets.consumed.empty()) visit.consumed = extract(*sets.side[kBelow].mesh, sets.consumed);
      visit.tally.facings = sets.facings;
      halves = std::move(sets.side);
    }
    for (const std::size_t side : {kBelow, kAbove}) {
      visit.tally.sizes[side] = halves[side].size();
      if (visit.tally.sizes[side] > 0) enter(TopPlan::half_of(cell, side), std::move(halves[side]));
    }
    visits_.push_back(std::move(visit));
  }

  void add_to(Routed& routed) {
    for (const Visit& visit : visits_) {
      routed.tallies[visit.cell] += visit.tally;
      append_mesh(routed.consumed[visit.cell], visit.consumed);
    }
    for (Arrival& arrival : arrivals_) {
      HeldFragments& held = routed.fragments[arrival.cell];
      if (destination_.spill != nullptr) {
        held.adopt(arrival.extent, arrival.summary);
      } else {
        held.adopt(std::move(arrival.block));
      }
    }
  }

 private:
  struct Visit {
    std::size_t cell;
    StepTally tally;
    NumberedMesh consumed;
  };
  struct Arrival {
    std::size_t cell;
    FragmentSummary summary;
    FragmentBlock block{};
    SpillFile::Extent extent{};
  };

  /// The first level's walls are final, and what lies beyond them is known.
  static StepTally measure(const PlannedStep& planned, const FragmentSet& set, bool is_first_level) {
    const Step& step = planned.step;
    const std::array<Float3, 3>& axes = planned.box.axes();
    StepTally tally{set.extents(axes, serial_for_each), set.blocks[0].error};
    const Box box = grown({to_doubles(tally.extents.low), to_doubles(tally.extents.high)},
                          2 * double{set.frame.margin(tally.error)});
    const auto along_axes = [&](const Vec3& point) {
      return Matrix3{to_doubles(axes[0]), to_doubles(axes[1]), to_doubles(axes[2])} * set.frame.local(point);
    };
    // A segment that ends where it starts is not followed.
    RecycledVector<Vec3> points(step.anchors.size(), planned.start);
    for (std::size_t i = is_first_level ? step.walls.size() : 0; i < points.size(); ++i) {
      const Vec3& point = step.anchors[i].point;
      if (may_meet_segment(box, along_axes(planned.start), along_axes(point))) points[i] = point;
    }
    const WindingChanges changes = set.winding_changes(planned.start, points, serial_for_each);
    tally.is_grazed = !changes;
    if (!changes) return tally;
    for (const WindingChange& crossing : *changes) tally.changes[crossing.target] += crossing.change;
    return tally;
  }

  void arrive(std::size_t cell, FragmentSet set) {
    FragmentBlock& block = set.blocks[0];
    if (cell != 0) block.tensor = block.tensor.about(tensor_origin(plan_, cell) - set.about);
    Arrival& arrival = arrivals_.emplace_back(Arrival{cell, set.summary()});
    if (destination_.spill != nullptr) {
      arrival.extent = destination_.spill->write(pack_segment(*set.mesh, set.blocks));
    } else {
      arrival.block = std::move(block);
    }
  }

  const TopPlan& plan_;
  const Destination& destination_;
  std::vector<Visit> visits_;
  std::vector<Arrival> arrivals_;
};

void make_empty(Routed& routed, const Frame& frame, const Destination& destination) {
  const std::size_t cells = routed.plan.cells();
  routed.tallies.assign(cells, {});
  routed.consumed.assign(cells, {});
  routed.area = 0;
  routed.fragments.clear();
  for (std::size_t cell = 0; cell < cells; ++cell) {
    const bool exists = cell == 0 || routed.plan.step(TopPlan::parent_of(cell)) != nullptr;
    const Vec3 about = exists ? tensor_origin(routed.plan, cell) : Vec3();
    routed.fragments.push_back(destination.spill != nullptr
                                   ? HeldFragments(*destination.spill, frame, about)
                                   : HeldFragments(FragmentSet(destination.mesh, frame, about)));
  }
}

}  // namespace

StepTally& StepTally::operator+=(const StepTally& other) {
  extents = merged(extents, other.extents);
  error = std::max(error, other.error);
  std::ranges::transform(changes, other.changes, changes.begin(), std::plus());
  std::ranges::transform(sizes, other.sizes, sizes.begin(), std::plus());
  facings |= other.facings;
  is_grazed |= other.is_grazed;
  return *this;
}

Routed route_batches(TopPlan plan, const BatchSource& source, const Frame& frame, const Destination& destination,
                     Device device) {
  Routed routed{std::move(plan), {}, {}, {}};
  const auto route = [&](const MeshBatch& batch, const TensorDevice::Result& wait_for_tensor) {
    std::vector<std::uint32_t> triangles(batch.end - batch.first);
    std::iota(triangles.begin(), triangles.end(), static_cast<std::uint32_t>(batch.first));
    FragmentSet set(batch.mesh, frame, {});
    set.blocks.push_back(FragmentBlock::from(*batch.mesh, frame, triangles));
    const Moments tensor = wait_for_tensor();
    set.blocks[0].tensor = in_frame_units(tensor, frame);
    const auto descent = std::make_shared<Descent>(routed.plan, destination);
    if (!triangles.empty()) descent->enter(0, std::move(set));
    return [&routed, descent, area = tensor.mass()] {
      descent->add_to(routed);
      routed.area += area;
    };
  };
  on_device(device, source, [&](TensorDevice& chosen) {
    make_empty(routed, frame, destination);
    stream_batches(source, frame.origin(), Measure::kSurface, chosen, route);
  });
  return routed;
}

}  // namespace eulerbsp
