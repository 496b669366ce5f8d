#include "pipeline/out_of_core/batched_mesh.hpp"

#include "base/io/shuffle.hpp"
#include "base/ordered_graph.hpp"
#include "bsp/refine/fragments/segment.hpp"
#include "geometry/meshes/mesh_parts.hpp"
#include "geometry/meshes/weld.hpp"
#include "geometry/search/tiling.hpp"

namespace eulerbsp {
namespace {

/// The rank that each of one rank's batches should go to. What the ranks have above the mean is laid end to end, and
/// fills up the others in turn, so neighbouring batches stay together.
std::vector<std::size_t> level_owners(std::span<const std::size_t> sizes, std::span<const std::uint64_t> loads,
                                      std::size_t rank) {
  const std::uint64_t mean = (std::reduce(loads.begin(), loads.end()) + loads.size() - 1) / loads.size();
  std::uint64_t surplus_before = 0;
  std::vector<std::uint64_t> room_up_to;
  for (std::size_t other = 0; other < loads.size(); ++other) {
    if (other < rank) surplus_before += loads[other] - std::min(loads[other], mean);
    room_up_to.push_back((other > 0 ? room_up_to.back() : 0) + mean - std::min(loads[other], mean));
  }
  std::vector<std::size_t> owners(sizes.size(), rank);
  for (std::size_t batch = 0, start = 0; batch < sizes.size() && loads[rank] > mean; start += sizes[batch++]) {
    const std::uint64_t middle = start + sizes[batch] / 2;
    if (middle < mean) continue;
    const std::uint64_t place = std::min(surplus_before + middle - mean, room_up_to.back() - 1);
    owners[batch] = static_cast<std::size_t>(std::ranges::upper_bound(room_up_to, place) - room_up_to.begin());
  }
  return owners;
}

}  // namespace

BatchedMesh::BatchedMesh(InputStream& input, const ReadOptions& options, std::optional<std::uint64_t> memory,
                         SpillFile& spill, const Share& share)
    : spill_(&spill) {
  std::uint64_t faces = 0;
  const auto take = [&](Mesh mesh) {
    const NumberedMesh numbered(std::move(mesh));
    add_as_read(numbered.triangles.size(), [&](Batch& batch, std::size_t first, std::size_t count) {
      NumberedMesh part = slice_of(numbered, first, first + count);
      weld(part);
      batch = spilled(part);
      batch.first_face = faces;
      return part;
    });
    faces += numbered.triangles.size();
  };
  file = stream_triangles(input, options, memory, take, share);
}

BatchedMesh::BatchedMesh(StlFile stl, SpillFile& spill, const Share& share) : spill_(&spill) {
  file = std::move(stl.file);
  const std::size_t start = share.start(stl.records.count);
  add_as_read(share.end(stl.records.count) - start, [&](Batch& batch, std::size_t first, std::size_t count) {
    batch = {.records = stl.records.part(start + first, count), .first_face = first, .triangles = count};
    return NumberedMesh(indexed_batch(*batch.records));
  });
}

void BatchedMesh::add_as_read(std::size_t triangles,
                              const std::function<NumberedMesh(Batch&, std::size_t, std::size_t)>& make) {
  const std::size_t before = batches_.size();
  batches_.resize(before + (triangles + kBatchSize - 1) / kBatchSize);
  survey.add({batches_.size() - before, triangles, [&](std::size_t number) {
                Batch& batch = batches_[before + number];
                const std::size_t first = number * kBatchSize;
                NumberedMesh part = make(batch, first, std::min(kBatchSize, triangles - first));
                // Records are welded by their bits, to which the two zeros differ.
                const auto is_odd = [](const Vec3& p) {
                  const auto is_minus_zero = [](double c) { return c == 0 && std::signbit(c); };
                  return flush_tiny(p) != p || is_minus_zero(p.x) || is_minus_zero(p.y) || is_minus_zero(p.z);
                };
                batch.is_tidy = std::ranges::none_of(part.vertices, is_odd) &&
                                std::ranges::none_of(part.triangles, repeats_a_vertex);
                batch.is_as_read = true;
                batch.vertices = part.vertices.size();
                return MeshBatch::all_of(std::move(part));
              }});
}

BatchedMesh::Batch BatchedMesh::spilled(const NumberedMesh& mesh) const {
  return {.spill = spill_,
          .segment = spill_->write(pack_segment(mesh)),
          .triangles = mesh.triangles.size(),
          .vertices = mesh.vertices.size()};
}

NumberedMesh BatchedMesh::load(std::size_t batch) const {
  const Batch& own = batches_[batch];
  NumberedMesh mesh =
      own.records ? NumberedMesh(indexed_batch(*own.records)) : mesh_of_segment(own.spill->read(own.segment));
  mesh.list_faces(own.is_as_read ? first_face + own.first_face : 0);
  return mesh;
}

void BatchedMesh::replace(std::size_t batch, NumberedMesh triangles) {
  batches_[batch].release();
  batches_[batch] = spilled(triangles);
}

void BatchedMesh::add(NumberedMesh triangles) { batches_.push_back(spilled(triangles)); }

std::uint64_t BatchedMesh::triangles() const {
  std::uint64_t count = 0;
  for (const Batch& batch : batches_) count += batch.triangles;
  return count;
}

BatchSource BatchedMesh::source() const {
  // Repair leaves small batches, and each batch costs a segment in every cell that it reaches.
  std::vector<std::size_t> starts;
  for (std::size_t batch = 0, size = kBatchSize + 1; batch < batches(); ++batch) {
    size += batches_[batch].triangles;
    if (size <= kBatchSize) continue;
    starts.push_back(batch);
    size = batches_[batch].triangles;
  }
  starts.push_back(batches());
  return {starts.size() - 1, triangles(), [this, starts](std::size_t number) {
            NumberedMesh mesh = load(starts[number]);
            for (std::size_t batch = starts[number] + 1; batch < starts[number + 1]; ++batch)
              append_mesh(mesh, load(batch));
            return MeshBatch::all_of(std::move(mesh));
          }};
}

Mesh BatchedMesh::whole() const {
  Mesh mesh;
  for (std::size_t batch = 0; batch < batches(); ++batch) append_mesh(mesh, load(batch));
  return mesh;
}

void BatchedMesh::tidy_batches(RepairLog& log) {
  const RepairLog empty_log = log;
  const auto tidy_batch = [&](std::size_t batch) {
    RepairLog own = empty_log;
    if (std::exchange(batches_[batch].is_tidy, true)) return own;
    if (NumberedMesh mesh = load(batch); tidy(mesh, own)) replace(batch, std::move(mesh));
    return own;
  };
  flow_in_order("tidy", batches(), {256}, tidy_batch, [&](const RepairLog& own) { log += own; });
}

void BatchedMesh::level_out(const Team& team) {
  std::vector<std::size_t> sizes(batches());
  std::ranges::transform(batches_, sizes.begin(), &Batch::triangles);
  const std::vector<std::uint64_t> loads = team.all_values(triangles());
  const std::vector<std::size_t> owners = level_owners(sizes, loads, team.rank());
  const auto step_of = [&](std::size_t batch) { return (owners[batch] + team.size() - team.rank()) % team.size(); };
  std::vector<std::size_t> messages_in_step(team.size());
  for (std::size_t batch = 0; batch < sizes.size(); ++batch) ++messages_in_step[step_of(batch)];
  team.merge_table(messages_in_step, [](std::size_t& into, std::size_t other) { into = std::max(into, other); });
  for (std::size_t step = 1; step < team.size(); ++step) {
    for (std::size_t message = 0, batch = 0; message < messages_in_step[step]; ++message, ++batch) {
      while (batch < sizes.size() && step_of(batch) != step) ++batch;
      const std::string segment =
          team.send_and_receive(batch < sizes.size() ? pack_segment(load(batch)) : "",
                                (team.rank() + step) % team.size(), (team.rank() + team.size() - step) % team.size());
      if (!segment.empty()) add(mesh_of_segment(segment));
    }
  }
  // A rank that gives batches away gets none, and those that it gives are its last.
  for (std::size_t end = sizes.size(); end > 0 && step_of(end - 1) != 0; --end, batches_.pop_back())
    batches_.back().release();
}

void BatchedMesh::gather_if_scattered(const Workspace& workspace) {
  struct Face {
    Corners corners;
    std::uint32_t number;
  };
  const Team& team = workspace.team;
  std::uint64_t vertices = 0;
  for (const Batch& batch : batches_) vertices += batch.vertices;
  const std::uint64_t count = team.total(triangles());
  // Faces that hang together have half a vertex each. Repair keeps a few words for each that does not.
  if (4 * team.total(vertices) < 3 * count || count < workspace.room_for(48)) return;

  const std::size_t least_tiles = count / (2 * kBatchSize) + 1;
  std::vector<Vec3> sample;
  const auto sample_batch = [&](std::size_t batch) {
    const NumberedMesh mesh = load(batch);
    std::vector<Vec3> own;
    for (std::size_t t = 0; t < mesh.triangles.size(); t += kBatchSize / 16) own.push_back(corners_of(mesh, t)[0]);
    return own;
  };
  flow_in_order("sample", batches(), {256}, sample_batch,
                [&](const std::vector<Vec3>& own) { sample.insert(sample.end(), own.begin(), own.end()); });
  const Tiling tiling(team.all_items(std::exchange(sample, {})), least_tiles);
  Shuffle<Face> tiles(workspace, tiling.tiles());
  parallel_for_each(batches(), [&](std::size_t batch) {
    const NumberedMesh mesh = load(batch);
    std::vector<std::pair<std::uint32_t, Face>> placed;
    for (std::size_t t = 0; t < mesh.triangles.size(); ++t) {
      const Corners corners = corners_of(mesh, t);
      placed.push_back({tiling.tile_of(bounds_of(corners).centre()), {corners, mesh.face(t)}});
    }
    tiles.add(placed);
  });
  clear();
  tiles.exchange();
  const auto gather_tile = [&](std::size_t tile) {
    std::vector<Face> faces = tiles.take(tile);
    std::ranges::sort(faces, {}, [](const Face& face) { return std::pair(face.corners[0].x, face.number); });
    std::vector<Batch> own;
    for (std::size_t first = 0; first < faces.size(); first += kBatchSize) {
      NumberedMesh mesh;
      for (const Face& face : std::span(faces).subspan(first, std::min(kBatchSize, faces.size() - first))) {
        append_triangle(mesh, face.corners);
        mesh.faces.push_back(face.number);
      }
      weld(mesh);
      own.push_back(spilled(mesh));
    }
    return own;
  };
  flow_in_order("regroup", tiles.buckets(), {256}, gather_tile,
                [&](const std::vector<Batch>& own) { batches_.insert(batches_.end(), own.begin(), own.end()); });
}

void BatchedMesh::clear() {
  for (const Batch& batch : std::exchange(batches_, {})) batch.release();
}

}  // namespace eulerbsp
