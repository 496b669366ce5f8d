#include <BRepBndLib.hxx>
#include <BRep_Builder.hxx>
#include <Bnd_Box.hxx>
#include <Message.hxx>
#include <Message_Messenger.hxx>
#include <TColStd_SequenceOfAsciiString.hxx>
#include <TopExp_Explorer.hxx>
#include <TopTools_DataMapOfShapeShape.hxx>
#include <TopoDS_Compound.hxx>
#include <mutex>
#include <sstream>

#include "geometry/numbers/numeric.hpp"
#include "mesh/formats/step_kernel/meshing.hpp"
#include "mesh/formats/step_kernel/structure.hpp"

namespace eulerbsp::step {
namespace {

constexpr double kDefaultTolerance = 1.0 / 5000;
/// Finer than this share of the diagonal, a curved part gives more triangles than anyone can use.
constexpr double kFinestTolerance = 1e-7;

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

/// The solids, and the faces of no solid that are to be kept.
std::pair<TopoDS_Compound, TopoDS_Compound> bodies_of(STEPControl_Reader& reader, const TopoDS_Shape& shape,
                                                      const StepRequest& request, StepResult& result) {
  std::pair<TopoDS_Compound, TopoDS_Compound> bodies;
  auto& [solids, loose] = bodies;
  const BRep_Builder builder;
  builder.MakeCompound(solids);
  builder.MakeCompound(loose);
  for (TopExp_Explorer all(shape, TopAbs_SOLID); all.More(); all.Next()) builder.Add(solids, all.Current());
  const TopTools_IndexedMapOfShape material = faces_of_solid_entities(reader);
  const bool keeps_all =
      request.keep_surfaces || (material.IsEmpty() && solids.NbChildren() == 0 && !request.has_tessellated_solid);
  for (TopExp_Explorer faces(shape, TopAbs_FACE, TopAbs_SOLID); faces.More(); faces.Next()) {
    if (keeps_all || material.Contains(faces.Current().Located({}))) {
      builder.Add(loose, faces.Current());
    } else {
      ++result.surface_faces;
    }
  }
  return bodies;
}

void add_bodies(const TopoDS_Compound& solids, const TopoDS_Compound& loose, double chord_tolerance,
                const SolidNames& names, const SolidColours& colours, StepResult& result) {
  Bnd_Box box;
  for (const TopoDS_Compound* bodies : {&solids, &loose}) BRepBndLib::AddOptimal(*bodies, box, false);
  if (box.IsVoid()) return;
  const double diagonal = std::sqrt(box.SquareExtent());
  const double tolerance = chord_tolerance > 0 ? chord_tolerance * result.unit : kDefaultTolerance * diagonal;
  if (tolerance < kFinestTolerance * diagonal)
    throw InputError("the chord tolerance is below 1e-7 of its diagonal, which is the limit");
  for (const TopoDS_Compound* bodies : {&solids, &loose}) mesh_faces(*bodies, tolerance);
  TopTools_DataMapOfShapeShape checked;
  for (TopoDS_Iterator each(solids); each.More(); each.Next()) {
    const TopoDS_Shape solid = each.Value().Located({}).Oriented(TopAbs_FORWARD);
    if (!checked.IsBound(solid)) checked.Bind(solid, faithfully_meshed(solid, tolerance));
    const TopoDS_Shape placed = checked(solid).Moved(each.Value().Location()).Composed(each.Value().Orientation());
    const std::size_t first = result.mesh.vertices.size();
    result.parts.push_back({result.mesh.triangles.size(), names.of(solid), colours.of(solid)});
    result.unmeshed_faces += add_triangles(placed, result.unit, result.mesh);
    result.solid_boxes.push_back(bounds_of(std::span(result.mesh.vertices).subspan(first)));
  }
  result.parts.push_back({result.mesh.triangles.size(), ""});
  result.unmeshed_faces += add_triangles(loose, result.unit, result.mesh);
}

void tessellate(const StepRequest& request, StepResult& result) {
  // Open CASCADE would print to standard output, where the results go.
  Message::DefaultMessenger()->ChangePrinters().Clear();
  STEPControl_Reader reader;
  std::istringstream stream{std::string(request.text)};
  if (reader.ReadStream("model", stream) != IFSelect_RetDone) throw InputError("its STEP syntax is damaged");
  result.faulty_entities = count_faulty_entities(reader);
  std::tie(result.units, result.unit) = unit_of(reader);
  if (request.unit > 0) result.unit = request.unit;
  const Markers markers(reader);
  reader.TransferRoots();
  const TopoDS_Shape shape = reader.OneShape();
  result.placements = markers.placements_in(shape, result.unit);
  if (result.placements.empty() && !TopExp_Explorer(shape, TopAbs_FACE).More())
    throw InputError("it holds no faces that Open CASCADE can build");
  const auto [solids, loose] = bodies_of(reader, shape, request, result);
  add_bodies(solids, loose, request.chord_tolerance, SolidNames(reader), SolidColours(reader), result);
}

}  // namespace
}  // namespace eulerbsp::step

extern "C" __attribute__((visibility("default"))) void eulerbsp_tessellate_step(const eulerbsp::StepRequest& request,
                                                                                eulerbsp::StepResult& result) {
  // The STEP reader keeps global state.
  static std::mutex mutex;
  const std::scoped_lock lock(mutex);
  try {
    eulerbsp::step::tessellate(request, result);
  } catch (const Standard_Failure& failure) {
    result.failure = std::string("Open CASCADE failed on it: ") + failure.GetMessageString();
  } catch (const std::exception& error) {
    result.failure = error.what();
  }
}
