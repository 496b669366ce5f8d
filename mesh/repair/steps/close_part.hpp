#pragma once

#include "mesh/repair/steps/surface.hpp"

namespace eulerbsp {

/// A face's shell, and its FaceFlags. With kFlipped, the face is stored as it came and has yet to be turned over.
class FaceTag {
 public:
  /// For a face that is in no shell.
  FaceTag() = default;
  FaceTag(std::uint32_t shell, unsigned flags) : code_(shell * kDropped + flags % kDropped) {}

  [[nodiscard]] bool has_shell() const { return code_ != kNoIndex; }
  [[nodiscard]] std::uint32_t shell() const { return code_ / kDropped; }
  [[nodiscard]] unsigned flags() const { return code_ % kDropped; }
  [[nodiscard]] FaceTag shifted(std::uint32_t shells) const { return {shell() + shells, flags()}; }
  [[nodiscard]] FaceTag turned_if(bool is_turned) const { return {shell(), is_turned ? flags() ^ kFlipped : flags()}; }

 private:
  std::uint32_t code_ = kNoIndex;
};

/// Together with the bulk, its faces make closed and consistent shells.
struct ClosedPart {
  NumberedMesh mesh;
  std::vector<FaceTag> face_tags;
  std::vector<FaceTag> bulk_tags;
  std::uint32_t shells = 0;
  NumberedMesh walls;  ///< Of its open surfaces, if there is a thickness.
  RepairLog log;
  bool is_changed = false;
  bool may_touch_itself = false;
};

/// Does all of repair that needs no other part, up to `drop_zero_area`. With a thickness, the skeleton must be the
/// whole part. A few parts take a second attempt, for which no copy is kept.
ClosedPart close_part(Skeleton skeleton, const std::function<Skeleton()>& load_again, const RepairLog& empty_log,
                      double thickness);

/// The same for what a sweep has left, whose notes are in `log`. Empty if the part needs the second attempt.
std::optional<ClosedPart> close_swept(Skeleton skeleton, const RepairLog& log);

/// Those faces have held the shells together until now. It comes last, since it depends on every bit of the vertices.
void drop_zero_area(ClosedPart& part);

}  // namespace eulerbsp
