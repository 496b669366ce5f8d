// What a STEP model's entities say, beside the shapes that the kernel builds of them.
#pragma once

#include <STEPControl_Reader.hxx>
#include <TopTools_IndexedMapOfShape.hxx>
#include <map>
#include <span>

#include "mesh/formats/step_plugin.hpp"

namespace eulerbsp::step {

/// Stands in for the parts that the kernel cannot read, each with a vertex, which the kernel then places.
class Markers {
 public:
  /// Call it before the roots are transferred.
  explicit Markers(STEPControl_Reader& reader);

  [[nodiscard]] std::vector<StepPlacement> placements_in(const TopoDS_Shape& shape, double unit) const;

 private:
  void add(const Handle(Standard_Transient) & entity, std::span<const StepPlacement> parts);
  void mark_tessellated_parts();
  void mark_external_parts();

  STEPControl_Reader& reader_;
  TopTools_IndexedMapOfShape vertices_;
  std::vector<StepPlacement> parts_;  ///< Their transforms lead to millimetres.
};

/// The faces of what the file calls solids, without their locations. The kernel makes mere shells of some.
TopTools_IndexedMapOfShape faces_of_solid_entities(STEPControl_Reader& reader);

/// What the file calls its solids: by their product, and by their own names too where it has several.
class SolidNames {
 public:
  explicit SolidNames(STEPControl_Reader& reader);
  [[nodiscard]] std::string of(const TopoDS_Shape& solid) const;

 private:
  std::map<const void*, std::string> names_;
};

/// The colour of each solid's surface, or else that of its first face that has one.
class SolidColours {
 public:
  explicit SolidColours(STEPControl_Reader& reader);
  [[nodiscard]] Colour of(const TopoDS_Shape& solid) const;

 private:
  std::map<const void*, Colour> colours_;  ///< Of solids and of faces.
};

/// Those that shape or place a body, and could not be read. Faults in names, colours and notes do not count.
std::size_t count_faulty_entities(STEPControl_Reader& reader);

}  // namespace eulerbsp::step
