// Meshes placed by a tree of transforms, as 3MF, glTF, COLLADA and STEP have them.
#pragma once

#include "mesh/formats/part_start.hpp"
#include "mesh/formats/reader.hpp"

namespace eulerbsp {

/// Triangles of a mesh that look alike, up to the next stretch.
struct ColourStretch {
  std::size_t first;
  Colour colour;
  std::uint32_t picture = kNoPicture;
};
using ColourStretches = std::vector<ColourStretch>;

struct Placed {
  std::size_t node;
  Affine transform;
  ColourStretches colours{};  ///< If there are any, they replace those of the node.
};

struct SceneNode {
  std::string name;  ///< For messages.
  Mesh mesh;
  std::vector<Placed> children;
  /// What the file calls it. Without one, it goes by that of the node above it.
  std::string label{};
  /// Where its mesh holds several parts.
  std::vector<PartStart> parts{};
  ColourStretches colours{};
  std::vector<TexturePoint> texture_points{};  ///< For each vertex, if textures are wanted and it has any.
};

/// Sends every instance under `root` to the sink, with mirrored ones wound the right way out. The size is counted
/// first, so that a small file cannot ask for an enormous mesh. Refuses cycles.
void flatten_scene(const Reading& reading, const std::vector<SceneNode>& nodes, std::size_t root);
/// The same, into a mesh of its own, which may be empty.
Mesh flattened(const Reading& reading, const std::vector<SceneNode>& nodes, std::size_t root);

}  // namespace eulerbsp
