#include "mesh/formats/step_plugin.hpp"

#include <BRepBndLib.hxx>
#include <BRepMesh_IncrementalMesh.hxx>
#include <BRep_Tool.hxx>
#include <Bnd_Box.hxx>
#include <Interface_CheckIterator.hxx>
#include <Interface_InterfaceModel.hxx>
#include <Message.hxx>
#include <Message_Messenger.hxx>
#include <Poly_Triangulation.hxx>
#include <STEPControl_Reader.hxx>
#include <TColStd_SequenceOfAsciiString.hxx>
#include <TopExp_Explorer.hxx>
#include <TopoDS.hxx>
#include <TopoDS_Face.hxx>
#include <XSControl_WorkSession.hxx>
#include <mutex>
#include <sstream>

namespace eulerbsp {
namespace {

constexpr double kDefaultTolerance = 1.0 / 5000;
/// Finer than this share of the diagonal, a curved part gives more triangles than anyone can use.
constexpr double kFinestTolerance = 1e-7;
constexpr double kLargestAngle = 0.3;

/// The result keeps the file's own unit, as the other formats do. Unknown units become millimetres.
std::pair<std::string, double> unit_of(STEPControl_Reader& reader) {
  struct Unit {
    const char* fragment;
    const char* name;
    double millimetres;
  };
  static constexpr Unit kUnits[] = {{"millimet", "millimeter", 1}, {"centimet", "centimeter", 10},
                                    {"micro", "micron", 1e-3},     {"inch", "inch", 25.4},
                                    {"foot", "foot", 304.8},       {"met", "meter", 1000}};
  TColStd_SequenceOfAsciiString lengths;
  TColStd_SequenceOfAsciiString angles;
  TColStd_SequenceOfAsciiString solid_angles;
  reader.FileUnits(lengths, angles, solid_angles);
  if (lengths.IsEmpty()) return {"", 1};
  TCollection_AsciiString name = lengths.First();
  name.LowerCase();
  for (const Unit& unit : kUnits) {
    if (std::string_view(name.ToCString()).starts_with(unit.fragment)) return {unit.name, unit.millimetres};
  }
  return {"millimeter", 1};
}

void add_face(const TopoDS_Face& face, double unit, StepResult& result) {
  TopLoc_Location location;
  const Handle(Poly_Triangulation) triangulation = BRep_Tool::Triangulation(face, location);
  if (triangulation.IsNull()) {
    ++result.unmeshed_faces;
    return;
  }
  Mesh& mesh = result.mesh;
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
}

void tessellate(std::string_view bytes, double chord_tolerance, StepResult& result) {
  // Open CASCADE would print to standard output, where the results go.
  Message::DefaultMessenger()->ChangePrinters().Clear();
  STEPControl_Reader reader;
  std::istringstream stream{std::string(bytes)};
  if (reader.ReadStream("model", stream) != IFSelect_RetDone) throw InputError("its STEP syntax is damaged");
  const Interface_CheckIterator checks = reader.WS()->ModelCheckList(false);
  for (checks.Start(); checks.More(); checks.Next()) result.faulty_entities += checks.Value()->HasFailed() ? 1U : 0U;
  const auto [name, unit] = unit_of(reader);
  result.units = name;
  reader.TransferRoots();
  const TopoDS_Shape shape = reader.OneShape();
  if (shape.IsNull() || !TopExp_Explorer(shape, TopAbs_FACE).More())
    throw InputError("it holds no faces that Open CASCADE can build");

  Bnd_Box box;
  BRepBndLib::AddOptimal(shape, box, false);
  const double diagonal = std::sqrt(box.SquareExtent());
  const double tolerance = chord_tolerance > 0 ? chord_tolerance * unit : kDefaultTolerance * diagonal;
  if (tolerance < kFinestTolerance * diagonal)
    throw InputError("the chord tolerance is below 1e-7 of its diagonal, which is the limit");
  const BRepMesh_IncrementalMesh mesher(shape, tolerance, false, kLargestAngle, false);
  for (TopExp_Explorer faces(shape, TopAbs_FACE); faces.More(); faces.Next())
    add_face(TopoDS::Face(faces.Current()), unit, result);
}

}  // namespace
}  // namespace eulerbsp

extern "C" __attribute__((visibility("default"))) void eulerbsp_tessellate_step(std::string_view bytes,
                                                                                double chord_tolerance,
                                                                                eulerbsp::StepResult& result) {
  // The STEP reader keeps global state.
  static std::mutex mutex;
  const std::scoped_lock lock(mutex);
  try {
    eulerbsp::tessellate(bytes, chord_tolerance, result);
  } catch (const Standard_Failure& failure) {
    result.failure = std::string("Open CASCADE failed on it: ") + failure.GetMessageString();
  } catch (const std::exception& error) {
    result.failure = error.what();
  }
}
