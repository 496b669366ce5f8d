#include "mesh/formats/named_parts.hpp"

#include <numeric>

#include "geometry/meshes/mesh_parts.hpp"
#include "mesh/formats/mesh_collector.hpp"

namespace eulerbsp {

std::vector<NamedMesh> read_named_parts(InputStream& input, const ReadOptions& options, MeshFile& file) {
  MeshCollector collector;
  file = read_into(collector, input, options);
  const std::vector<PartStart> starts = collector.part_starts();
  Mesh all = std::move(collector).finish();
  std::vector<NamedMesh> parts;
  for (std::size_t i = 0; i < starts.size(); ++i) {
    std::vector<std::uint32_t> run((i + 1 < starts.size() ? starts[i + 1].triangle : all.triangles.size()) -
                                   starts[i].triangle);
    std::iota(run.begin(), run.end(), static_cast<std::uint32_t>(starts[i].triangle));
    if (!run.empty()) parts.push_back({starts[i].name, extract(all, run)});
  }
  if (parts.empty()) parts.push_back({input.name(), std::move(all)});
  return parts;
}

}  // namespace eulerbsp
