#include "mesh/formats/collada_pose.hpp"

#include <fmt/core.h>

#include <numbers>

#include "base/text.hpp"
#include "geometry/numbers/transforms.hpp"
#include "mesh/formats/collada_mesh.hpp"
#include "mesh/formats/xml.hpp"

namespace eulerbsp::collada {
namespace {

Vec3 unit_along(const Vec3& v, const Element& element) {
  if (!(length(v) > 0)) element.fail("its direction is zero");
  return v / length(v);
}

/// Points slide along `along`, in proportion to their distance from it, so that `turned` turns by the angle.
Affine skew(double degrees, const Vec3& turned, const Vec3& along, const Element& element) {
  const Vec3 slide = unit_along(along, element);
  const Vec3 across = unit_along(turned - dot(turned, slide) * slide, element);
  const double slope = dot(turned, slide) / dot(turned, across);
  const double rate = std::tan(std::atan(slope) + degrees * std::numbers::pi / 180) - slope;
  Affine map;
  for (std::size_t row = 0; row < 3; ++row) map.linear[row] += rate * slide[row] * across;
  return map;
}

/// The identity, for an element that is no transform.
Affine transform_of(const Element& element) {
  static const std::map<std::string_view, std::size_t> sizes{
      {"matrix", 16}, {"bind_shape_matrix", 16}, {"translate", 3}, {"rotate", 4}, {"scale", 3}, {"lookat", 9},
      {"skew", 7}};
  const auto size = sizes.find(element.name);
  if (size == sizes.end()) return {};
  const std::vector<double> v = element.numbers();
  if (v.size() != size->second) element.fail(fmt::format("it has {} numbers, not {}", v.size(), size->second));
  const auto at = [&](std::size_t i) { return Vec3{v[i], v[i + 1], v[i + 2]}; };
  if (element.name == "translate") return {kIdentity, at(0)};
  if (element.name == "scale") return {{{{v[0], 0, 0}, {0, v[1], 0}, {0, 0, v[2]}}}, {}};
  if (element.name == "rotate") return v[3] == 0 || at(0) == Vec3{} ? Affine() : rotation(at(0), v[3]);
  if (element.name == "skew") return skew(v[0], at(1), at(4), element);
  if (element.name != "lookat") return {{at(0), at(4), at(8)}, {v[3], v[7], v[11]}};
  const Vec3 back = unit_along(at(0) - at(3), element);
  const Vec3 right = unit_along(cross(at(6), back), element);
  return {transposed({right, cross(back, right), back}), at(0)};
}

const Element& source_for(const Document& document, const Element& parent, std::string_view semantic) {
  const Element* const input = parent.input(semantic);
  if (input == nullptr) parent.fail(fmt::format("it has no input {}", semantic));
  return document.follow(*input, (*input)["source"], {"source"});
}

std::vector<std::string_view> names_in(const Element& source) {
  std::vector<std::string_view> names;
  for (const Element* array : source.children) {
    std::string_view list = array->text;
    for (std::string_view name; array->name.ends_with("_array") && !(name = take_word(list)).empty();)
      names.push_back(name);
  }
  return names;
}

void apply_morph(const Document& document, const Element& morph, std::vector<Vec3>& positions) {
  const Element* const targets = morph.find("targets");
  if (targets == nullptr) return;
  const std::vector<std::string_view> names = names_in(source_for(document, *targets, "MORPH_TARGET"));
  const std::vector<double> weights = source_for(document, *targets, "MORPH_WEIGHT").child("float_array").numbers();
  const std::vector<Vec3> base = positions;
  for (std::size_t t = 0; t < std::min(names.size(), weights.size()); ++t) {
    if (weights[t] == 0) continue;
    const std::vector<Vec3> target = positions_of(document, document.follow(morph, names[t], {"geometry"}));
    if (target.size() != base.size()) morph.fail("a target differs in size from its mesh");
    for (std::size_t v = 0; v < base.size(); ++v)
      positions[v] += weights[t] * (morph["method"] == "RELATIVE" ? target[v] : target[v] - base[v]);
  }
}

/// By each name that a skin may use: the sid, or else the id or the name. Those under the instance's skeletons win.
std::map<std::string_view, const Element*> joints_by_name(const Document& document, const Element& instance) {
  std::vector<const Element*> nodes;
  for (const Element* skeleton : instance.children) {
    std::string_view address = skeleton->text;
    const Element* const root =
        skeleton->name == "skeleton" ? document.look_up(*skeleton, take_word(address), {"node"}) : nullptr;
    if (root != nullptr && std::ranges::count(nodes, root) == 0) nodes.push_back(root);
  }
  for (std::size_t i = 0; i < nodes.size(); ++i) {
    const Element& node = *nodes[i];
    std::ranges::copy_if(node.children, std::back_inserter(nodes),
                         [](const Element* child) { return child->name == "node"; });
  }
  for (const Element& element : document.elements()) {
    if (element.name == "node") nodes.push_back(&element);
  }
  std::map<std::string_view, const Element*> joints;
  for (const std::string_view key : {"sid", "id", "name"}) {
    for (const Element* node : nodes) joints.try_emplace((*node)[key], node);
  }
  return joints;
}

/// From the mesh as it was bound to the scene. Empty if the scene lacks one.
std::vector<Affine> joint_maps(const Document& document, const Element& joints, const Element& instance) {
  const auto nodes = joints_by_name(document, instance);
  const std::vector<double> inverses = source_for(document, joints, "INV_BIND_MATRIX").child("float_array").numbers();
  std::vector<Affine> maps;
  for (const std::string_view name : names_in(source_for(document, joints, "JOINT"))) {
    if (!nodes.contains(name)) return {};
    if (inverses.size() < 16 * (maps.size() + 1)) joints.fail("it has fewer matrices than joints");
    const double* const m = &inverses[16 * maps.size()];
    Affine map{{{{m[0], m[1], m[2]}, {m[4], m[5], m[6]}, {m[8], m[9], m[10]}}}, {m[3], m[7], m[11]}};
    for (const Element* node = nodes.at(name); node != nullptr && node->name == "node"; node = node->parent)
      map = transform_in(*node) * map;
    maps.push_back(map);
  }
  return maps;
}

void bend(const Document& document, const Element& table, std::span<const Affine> joints,
          std::vector<Vec3>& positions) {
  const std::vector<double> weights = source_for(document, table, "WEIGHT").child("float_array").numbers();
  const std::vector<std::uint32_t> counts = table.child("vcount").indices();
  const std::vector<std::uint32_t> indices = table.child("v").indices();
  const std::size_t joint_at = table.input("JOINT") == nullptr ? 0 : table.input("JOINT")->count("offset", 0);
  const std::size_t weight_at = table.input("WEIGHT")->count("offset", 0);
  const std::size_t stride = table.stride_of_inputs();
  std::size_t at = 0;
  for (std::size_t v = 0; v < std::min(counts.size(), positions.size()); ++v) {
    Vec3 sum;
    double total = 0;
    for (std::uint32_t k = 0; k < counts[v]; ++k, at += stride) {
      if (at + stride > indices.size()) table.fail("it claims more weights than its list has");
      const std::uint32_t joint = indices[at + joint_at];
      const std::uint32_t weight = indices[at + weight_at];
      if ((joint >= joints.size() && joint != kNoIndex) || weight >= weights.size())
        table.fail("it names a joint or a weight that the skin lacks");
      sum += weights[weight] * (joint == kNoIndex ? positions[v] : joints[joint](positions[v]));
      total += weights[weight];
    }
    if (total != 0) positions[v] = sum / total;
  }
}

}  // namespace

Affine transform_in(const Element& element) {
  Affine transform;
  for (const Element* child : element.children) transform = transform * transform_of(*child);
  return transform;
}

PosedGeometry posed_geometry(const Reading& reading, const Document& document, const Element& instance) {
  std::vector<const Element*> steps;
  const Element* source = &document.follow(instance, instance["url"], {"controller"});
  while (source->name == "controller") {
    const Element& step = source->child(source->find("skin") != nullptr ? "skin" : "morph");
    if (std::ranges::count(steps, &step) > 0 || steps.size() == kDeepestNesting) source->fail("it contains itself");
    steps.insert(steps.begin(), &step);
    source = &document.follow(step, step["source"], {"geometry", "controller"});
  }
  PosedGeometry posed{source, positions_of(document, *source)};
  for (const Element* step : steps) {
    if (step->name == "morph") apply_morph(document, *step, posed.positions);
    const Affine bind_shape = transform_in(*step);
    for (Vec3& position : posed.positions) position = bind_shape(position);
    if (step->find("joints") == nullptr || step->find("vertex_weights") == nullptr) continue;
    const std::vector<Affine> joints = joint_maps(document, step->child("joints"), instance);
    if (joints.empty()) {
      reading.file.warnings.push_back(
          fmt::format("line {}: the scene lacks joints of this skin, so it stays as it was bound", step->line));
      continue;
    }
    bend(document, step->child("vertex_weights"), joints, posed.positions);
    posed.is_in_scene = true;
  }
  if (!std::ranges::all_of(posed.positions, [](const Vec3& position) { return in_range(position); }))
    instance.fail("it moves a vertex out of range");
  return posed;
}

}  // namespace eulerbsp::collada
