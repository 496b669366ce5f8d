#include "mesh/formats/step_kernel/structure.hpp"

#include <BRepBuilderAPI_MakeVertex.hxx>
#include <BRep_Builder.hxx>
#include <Interface_Check.hxx>
#include <Interface_CheckIterator.hxx>
#include <Interface_EntityIterator.hxx>
#include <Interface_Graph.hxx>
#include <Quantity_Color.hxx>
#include <STEPConstruct_ExternRefs.hxx>
#include <STEPConstruct_Styles.hxx>
#include <STEPConstruct_UnitContext.hxx>
#include <StepBasic_Product.hxx>
#include <StepBasic_ProductDefinition.hxx>
#include <StepBasic_ProductDefinitionFormation.hxx>
#include <StepGeom_CartesianPoint.hxx>
#include <StepGeom_GeomRepContextAndGlobUnitAssCtxAndGlobUncertaintyAssCtx.hxx>
#include <StepGeom_GeometricRepresentationContextAndGlobalUnitAssignedContext.hxx>
#include <StepRepr_GlobalUnitAssignedContext.hxx>
#include <StepRepr_NextAssemblyUsageOccurrence.hxx>
#include <StepShape_ManifoldSolidBrep.hxx>
#include <StepShape_ShapeRepresentation.hxx>
#include <StepVisual_Colour.hxx>
#include <StepVisual_StyledItem.hxx>
#include <TopExp_Explorer.hxx>
#include <TopoDS_Compound.hxx>
#include <TopoDS_Vertex.hxx>
#include <TransferBRep.hxx>
#include <Transfer_TransientProcess.hxx>
#include <XSControl_TransferReader.hxx>
#include <XSControl_WorkSession.hxx>
#include <charconv>

namespace eulerbsp::step {
namespace {

template <class Type, class Visit>
void for_each_entity(STEPControl_Reader& reader, const Visit& visit) {
  const Handle(Interface_InterfaceModel) model = reader.Model();
  for (int i = 1; i <= model->NbEntities(); ++i) {
    if (const Handle(Type) entity = dynamic_cast<Type*>(model->Value(i).get())) visit(entity);
  }
}

Handle(Transfer_TransientProcess) process_of(STEPControl_Reader& reader) {
  return reader.WS()->TransferReader()->TransientProcess();
}

double millimetres_of(const Handle(StepRepr_RepresentationContext) & context) {
  using Full = StepGeom_GeomRepContextAndGlobUnitAssCtxAndGlobUncertaintyAssCtx;
  using Plain = StepGeom_GeometricRepresentationContextAndGlobalUnitAssignedContext;
  Handle(StepRepr_GlobalUnitAssignedContext) units;
  if (const auto full = Handle(Full)::DownCast(context)) units = full->GlobalUnitAssignedContext();
  if (const auto plain = Handle(Plain)::DownCast(context)) units = plain->GlobalUnitAssignedContext();
  STEPConstruct_UnitContext factors;
  if (!units.IsNull()) factors.ComputeFactors(units);
  return !units.IsNull() && factors.LengthDone() ? factors.LengthFactor() : 1;
}

bool is_one_of(const Handle(Standard_Transient) & entity, std::initializer_list<const char*> types) {
  return std::ranges::any_of(types, [&](const char* type) { return entity->IsKind(type); });
}

bool has_components(const Interface_Graph& graph, const Handle(StepBasic_ProductDefinition) & product) {
  for (const Interface_EntityIterator users = graph.Sharings(product); users.More(); users.Next()) {
    const auto use = Handle(StepRepr_NextAssemblyUsageOccurrence)::DownCast(users.Value());
    if (!use.IsNull() && use->RelatingProductDefinition() == product) return true;
  }
  return false;
}

bool is_about_words(std::string_view failure) {
  return failure.find("name)") != std::string_view::npos || failure.find("description)") != std::string_view::npos;
}

/// Follows a styled item's references down to a colour. The graph leaves out those that are broken.
std::optional<Colour> surface_colour(const Interface_Graph& graph, const Handle(Standard_Transient) & styled) {
  constexpr std::size_t kMostVisited = 64;
  std::vector<Handle(Standard_Transient)> found{styled};
  for (std::size_t next = 0; next < std::min(found.size(), kMostVisited); ++next) {
    const Handle(StepVisual_Colour) colour = dynamic_cast<StepVisual_Colour*>(found[next].get());
    if (Quantity_Color rgb; !colour.IsNull() && STEPConstruct_Styles::DecodeColor(colour, rgb)) {
      std::array<double, 3> values{};
      rgb.Values(values[0], values[1], values[2], Quantity_TOC_sRGB);
      const auto byte = [&](std::size_t k) { return static_cast<std::uint8_t>(std::lround(255 * values[k])); };
      return Colour{byte(0), byte(1), byte(2), 255};
    }
    for (Interface_EntityIterator each = graph.Shareds(found[next]); each.More(); each.Next()) {
      const bool is_style = std::string_view(each.Value()->DynamicType()->Name()).starts_with("StepVisual_");
      if (is_style &&
          !is_one_of(each.Value(), {"StepVisual_CurveStyle", "StepVisual_PointStyle", "StepVisual_StyledItem"}))
        found.push_back(each.Value());
    }
  }
  return std::nullopt;
}

}  // namespace

Markers::Markers(STEPControl_Reader& reader) : reader_(reader) {
  reader.WS()->TransferReader()->BeginTransfer();
  mark_tessellated_parts();
  mark_external_parts();
}

void Markers::add(const Handle(Standard_Transient) & entity, std::span<const StepPlacement> parts) {
  const BRep_Builder builder;
  TopoDS_Compound all;
  builder.MakeCompound(all);
  for (const StepPlacement& part : parts) {
    const TopoDS_Vertex vertex = BRepBuilderAPI_MakeVertex(gp_Pnt());
    builder.Add(all, vertex);
    vertices_.Add(vertex);
    parts_.push_back(part);
  }
  process_of(reader_)->Unbind(entity);
  TransferBRep::SetShapeResult(process_of(reader_), entity, all);
}

void Markers::mark_tessellated_parts() {
  for_each_entity<StepShape_ShapeRepresentation>(reader_, [&](const auto& representation) {
    std::vector<StepPlacement> parts;
    for (int i = 1; i <= representation->NbItems(); ++i) {
      const auto point = Handle(StepGeom_CartesianPoint)::DownCast(representation->ItemsValue(i));
      const std::string_view name = point.IsNull() || point->Name().IsNull() ? "" : point->Name()->ToCString();
      if (!name.starts_with(kMarkerName)) continue;
      StepPlacement& part = parts.emplace_back();
      std::from_chars(name.begin() + kMarkerName.size(), name.end(), part.part);
      for (Vec3& row : part.transform.linear) row = millimetres_of(representation->ContextOfItems()) * row;
    }
    if (!parts.empty()) add(representation, parts);
  });
}

void Markers::mark_external_parts() {
  STEPConstruct_ExternRefs references(reader_.WS());
  references.LoadExternRefs();
  std::vector<std::pair<Handle(StepBasic_ProductDefinition), std::string>> documents;
  for (int i = 1; i <= references.NbExternRefs(); ++i) {
    const char* const file = references.FileName(i);
    if (file != nullptr && *file != '\0' && !references.ProdDef(i).IsNull())
      documents.emplace_back(references.ProdDef(i), file);
  }
  // A part may list its drawing and its native model too.
  std::ranges::stable_partition(documents, [](const auto& document) {
    return document.second.find(".st") != std::string::npos || document.second.find(".ST") != std::string::npos;
  });
  const Interface_Graph& graph = reader_.WS()->Graph();
  for (const auto& [product, file] : documents) {
    if (process_of(reader_)->IsBound(product) || has_components(graph, product)) continue;
    reader_.WS()->TransferReader()->TransferOne(product, false);
    const TopoDS_Shape own = TransferBRep::ShapeResult(process_of(reader_), product);
    if (!TopExp_Explorer(own, TopAbs_FACE).More() && placements_in(own, 1).empty())
      add(product, std::array{StepPlacement{file, 0, {}}});
  }
}

std::vector<StepPlacement> Markers::placements_in(const TopoDS_Shape& shape, double unit) const {
  std::vector<StepPlacement> placements;
  for (TopExp_Explorer loose(shape, TopAbs_VERTEX, TopAbs_EDGE); loose.More(); loose.Next()) {
    const int number = vertices_.FindIndex(loose.Current().Located({}));
    if (number == 0) continue;
    const gp_Trsf pose = loose.Current().Location().Transformation();
    StepPlacement& placed = placements.emplace_back(parts_[static_cast<std::size_t>(number - 1)]);
    const double scale = placed.file.empty() ? placed.transform.linear[0].x / unit : 1;
    for (int row = 1; row <= 3; ++row) {
      const auto at = static_cast<std::size_t>(row - 1);
      placed.transform.linear[at] = scale * Vec3{pose.Value(row, 1), pose.Value(row, 2), pose.Value(row, 3)};
      placed.transform.translation[at] = pose.Value(row, 4) / unit;
    }
  }
  return placements;
}

TopTools_IndexedMapOfShape faces_of_solid_entities(STEPControl_Reader& reader) {
  TopTools_IndexedMapOfShape faces;
  for_each_entity<StepShape_ManifoldSolidBrep>(reader, [&](const auto& solid) {
    const TopoDS_Shape shape = TransferBRep::ShapeResult(process_of(reader), solid);
    for (TopExp_Explorer own(shape, TopAbs_FACE); own.More(); own.Next()) faces.Add(own.Current().Located({}));
  });
  return faces;
}

SolidNames::SolidNames(STEPControl_Reader& reader) {
  const auto text_of = [](const Handle(TCollection_HAsciiString) & text) {
    return std::string(text.IsNull() ? "" : text->ToCString());
  };
  const auto solids_of = [&](const Handle(Standard_Transient) & entity) {
    std::vector<const void*> solids;
    for (TopExp_Explorer all(TransferBRep::ShapeResult(process_of(reader), entity), TopAbs_SOLID); all.More();
         all.Next())
      solids.push_back(all.Current().TShape().get());
    return solids;
  };
  std::map<const void*, std::string> bodies;
  for_each_entity<StepShape_ManifoldSolidBrep>(reader, [&](const auto& body) {
    for (const void* solid : solids_of(body)) bodies[solid] = text_of(body->Name());
  });
  // An assembly holds its parts' solids too, so the product with the fewest is a solid's own.
  std::map<const void*, std::pair<std::size_t, bool>> ranks;
  for_each_entity<StepBasic_ProductDefinition>(reader, [&](const auto& definition) {
    if (definition->Formation().IsNull() || definition->Formation()->OfProduct().IsNull()) return;
    const Handle(StepBasic_Product) product = definition->Formation()->OfProduct();
    const std::string name = text_of(product->Name()).empty() ? text_of(product->Id()) : text_of(product->Name());
    const std::vector<const void*> solids = solids_of(definition);
    const std::pair rank{solids.size(), has_components(reader.WS()->Graph(), definition)};
    for (const void* solid : solids) {
      if (ranks.try_emplace(solid, rank).first->second < rank) continue;
      ranks[solid] = rank;
      names_[solid] = solids.size() > 1 && !bodies[solid].empty() ? name + "/" + bodies[solid] : name;
    }
  });
}

std::string SolidNames::of(const TopoDS_Shape& solid) const {
  const auto found = names_.find(solid.TShape().get());
  return found == names_.end() ? "" : found->second;
}

SolidColours::SolidColours(STEPControl_Reader& reader) {
  const Interface_Graph& graph = reader.WS()->Graph();
  for_each_entity<StepVisual_StyledItem>(reader, [&](const auto& styled) {
    if (styled->Item().IsNull()) return;
    const std::optional<Colour> colour = surface_colour(graph, styled);
    const TopoDS_Shape shape = TransferBRep::ShapeResult(process_of(reader), styled->Item());
    if (!colour || shape.IsNull()) return;
    colours_[shape.TShape().get()] = *colour;
    for (TopExp_Explorer all(shape, TopAbs_SOLID); all.More(); all.Next())
      colours_[all.Current().TShape().get()] = *colour;
  });
}

Colour SolidColours::of(const TopoDS_Shape& solid) const {
  auto found = colours_.find(solid.TShape().get());
  for (TopExp_Explorer faces(solid, TopAbs_FACE); found == colours_.end() && faces.More(); faces.Next())
    found = colours_.find(faces.Current().TShape().get());
  return found == colours_.end() ? Colour{} : found->second;
}

std::size_t count_faulty_entities(STEPControl_Reader& reader) {
  Interface_Graph shaping(reader.Model());
  for_each_entity<Standard_Transient>(reader, [&](const auto& entity) {
    if (is_one_of(entity,
                  {"StepShape_SolidModel", "StepShape_ShellBasedSurfaceModel", "StepRepr_ItemDefinedTransformation"}))
      shaping.GetFromEntity(entity, true);
    if (is_one_of(entity, {"StepShape_AdvancedBrepShapeRepresentation", "StepShape_FacetedBrepShapeRepresentation",
                           "StepShape_ContextDependentShapeRepresentation"}))
      shaping.GetFromEntity(entity, false);
  });
  std::size_t count = 0;
  const Interface_CheckIterator checks = reader.WS()->ModelCheckList(false);
  for (checks.Start(); checks.More(); checks.Next()) {
    const Handle(Interface_Check)& check = checks.Value();
    bool matters = false;
    for (int i = 1; i <= check->NbFails(); ++i) matters |= !is_about_words(check->CFail(i));
    count += matters && checks.Number() > 0 && shaping.IsPresent(checks.Number()) ? 1U : 0U;
  }
  return count;
}

}  // namespace eulerbsp::step
