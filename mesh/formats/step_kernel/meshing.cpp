#include "mesh/formats/step_kernel/meshing.hpp"

#include <BRepAdaptor_Curve.hxx>
#include <BRepAdaptor_Surface.hxx>
#include <BRepBuilderAPI_Copy.hxx>
#include <BRepGProp.hxx>
#include <BRepMesh_IncrementalMesh.hxx>
#include <BRepTools.hxx>
#include <BRep_Tool.hxx>
#include <GProp_GProps.hxx>
#include <Poly_Triangulation.hxx>
#include <ShapeFix_Shape.hxx>
#include <ShapeUpgrade_ShapeDivideAngle.hxx>
#include <TopExp_Explorer.hxx>
#include <TopoDS.hxx>
#include <numbers>
#include <optional>
#include <sstream>

#include "eulerbsp/error.hpp"
#include "geometry/numbers/numeric.hpp"

namespace eulerbsp::step {
namespace {

constexpr double kLargestAngle = 0.3;

bool add_face(const TopoDS_Face& face, double unit, Mesh& mesh) {
  TopLoc_Location location;
  const Handle(Poly_Triangulation) triangulation = BRep_Tool::Triangulation(face, location);
  if (triangulation.IsNull()) return false;
  const auto first = static_cast<std::uint32_t>(mesh.vertices.size());
  const gp_Trsf& transform = location.Transformation();
  for (int i = 1; i <= triangulation->NbNodes(); ++i) {
    const gp_Pnt point = triangulation->Node(i).Transformed(transform);
    mesh.vertices.push_back(Vec3{point.X(), point.Y(), point.Z()} / unit);
  }
  const bool reversed = (face.Orientation() == TopAbs_REVERSED) != transform.IsNegative();
  for (int i = 1; i <= triangulation->NbTriangles(); ++i) {
    const auto corner = [&](int k) {
      return first + static_cast<std::uint32_t>(triangulation->Triangle(i).Value(k) - 1);
    };
    const Triangle t{corner(1), corner(reversed ? 3 : 2), corner(reversed ? 2 : 3)};
    // The poles of spheres and cones come with collapsed triangles, which are no fault of the file.
    const auto at = [&](std::size_t k) { return mesh.vertices[t[k]]; };
    if (at(0) != at(1) && at(1) != at(2) && at(2) != at(0)) mesh.triangles.push_back(t);
  }
  return true;
}

double area_of(const TopoDS_Shape& face) {
  GProp_GProps properties;
  BRepGProp::SurfaceProperties(face, properties);
  return std::abs(properties.Mass());
}

/// What a solid's triangles enclose, and how far from its volume chords of the tolerance could put that.
struct Measured {
  double volume = 0;
  double allowance = 0;
  double missing = 0;  ///< The most that the faces without triangles could add.
  bool is_whole = true;
};

Measured measure(const TopoDS_Shape& solid, double tolerance) {
  Measured result;
  Mesh mesh;
  double curved_area = 0;
  double missing_area = 0;
  for (TopExp_Explorer faces(solid, TopAbs_FACE); faces.More(); faces.Next()) {
    const TopoDS_Face& face = TopoDS::Face(faces.Current());
    const std::size_t first = mesh.triangles.size();
    if (!add_face(face, 1, mesh)) {
      result.is_whole = false;
      missing_area += area_of(face);
    }
    if (BRepAdaptor_Surface(face, false).GetType() == GeomAbs_Plane) continue;
    for (std::size_t t = first; t < mesh.triangles.size(); ++t)
      curved_area += length(area_normal(corners_of(mesh, t))) / 2;
  }
  const Box box = bounds_of(mesh.vertices);
  double area = 0;
  for (const Triangle& triangle : mesh.triangles) {
    const Corners c = corners_of(mesh, triangle);
    result.volume += dot(c[0] - box.centre(), area_normal(c)) / 6;
    area += length(area_normal(c)) / 2;
  }
  const double size = mesh.vertices.empty() ? 0 : length(box.size());
  // In a small solid it is the angle that limits the chords. Edges may be off their faces by their own tolerance.
  const double sag = std::min(tolerance, kLargestAngle * kLargestAngle / 16 * size);
  const double looseness = std::min(BRep_Tool::MaxTolerance(solid, TopAbs_EDGE), sag);
  result.allowance = 2 * sag * curved_area + looseness * area + 1e-3 * std::abs(result.volume);
  result.missing = missing_area * size / 3;
  return result;
}

double kernel_volume(const TopoDS_Shape& solid, bool is_adaptive) {
  GProp_GProps properties;
  if (is_adaptive) {
    BRepGProp::VolumeProperties(solid, properties, 1e-5);
  } else {
    BRepGProp::VolumeProperties(solid, properties);
  }
  return properties.Mass();
}

struct Attempt {
  double widest_degrees;  ///< Faces of revolution are divided to this, or not at all if it is zero.
  bool heals;
  double fineness;
};

TopoDS_Shape meshed_anew(const TopoDS_Shape& solid, const Attempt& attempt, double tolerance) {
  TopoDS_Shape shape = BRepBuilderAPI_Copy(solid).Shape();
  BRepTools::Clean(shape);
  if (attempt.widest_degrees > 0) {
    ShapeUpgrade_ShapeDivideAngle divider(attempt.widest_degrees * std::numbers::pi / 180, shape);
    divider.Perform();
    shape = divider.Result();
  }
  if (attempt.heals) {
    ShapeFix_Shape healer(shape);
    healer.Perform();
    shape = healer.Shape();
  }
  mesh_faces(shape, tolerance / attempt.fineness);
  return shape;
}

}  // namespace

void mesh_faces(const TopoDS_Shape& shape, double tolerance) {
  const BRepMesh_IncrementalMesh mesher(shape, tolerance, false, kLargestAngle, false);
}

std::size_t add_triangles(const TopoDS_Shape& shape, double unit, Mesh& mesh) {
  std::size_t unmeshed = 0;
  for (TopExp_Explorer faces(shape, TopAbs_FACE); faces.More(); faces.Next())
    unmeshed += add_face(TopoDS::Face(faces.Current()), unit, mesh) ? 0U : 1U;
  return unmeshed;
}

TopoDS_Shape faithfully_meshed(const TopoDS_Shape& solid, double tolerance) {
  const double quick_volume = kernel_volume(solid, false);
  std::optional<double> precise_volume;
  const auto agrees = [&](const Measured& mesh) {
    const auto is_near = [&](double volume) { return std::abs(mesh.volume - volume) + mesh.missing <= mesh.allowance; };
    if (is_near(quick_volume)) return true;
    if (!precise_volume) precise_volume = kernel_volume(solid, true);
    return is_near(*precise_volume);
  };
  const Measured first = measure(solid, tolerance);
  if (first.is_whole && agrees(first)) return solid;
  // One that lacks only specks of faces is the last choice.
  TopoDS_Shape nearly_whole = agrees(first) ? solid : TopoDS_Shape();
  for (const Attempt& attempt : {Attempt{95, false, 1}, {50, true, 1}, {0, false, 8}, {95, true, 8}}) {
    try {
      TopoDS_Shape shape = meshed_anew(solid, attempt, tolerance);
      const Measured mesh = measure(shape, tolerance);
      if (agrees(mesh) && mesh.is_whole) return shape;
      if (agrees(mesh) && nearly_whole.IsNull()) nearly_whole = shape;
    } catch (const Standard_Failure&) {
      continue;
    }
  }
  if (!nearly_whole.IsNull()) return nearly_whole;
  std::ostringstream message;
  message << "Open CASCADE cannot mesh a solid of " << precise_volume.value_or(quick_volume) << " cubic millimetres: "
          << (first.is_whole ? "its triangles enclose " + std::to_string(first.volume) : "some faces get no triangles")
          << "; export the part as a mesh from its CAD program";
  throw InputError(message.str());
}

}  // namespace eulerbsp::step
