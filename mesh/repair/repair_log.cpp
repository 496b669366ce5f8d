#include "mesh/repair/repair_log.hpp"

#include <fmt/format.h>

#include "base/text.hpp"
#include "mesh/repair/surface_measure.hpp"

namespace eulerbsp {
namespace {

struct Wording {
  const char* key;
  const char* verb;
  const char* one;
  const char* many;
};
/// By RepairKind.
constexpr std::array<Wording, kRepairKinds> kWordings{{
    {"tiny_coordinates", "rounded the corners of", "face", "faces"},
    {"seams", "closed seams of rounding noise by welding", "vertex", "vertices"},
    {"gaps", "closed gaps by welding", "vertex", "vertices"},
    {"zero_area", "dropped", "zero-area face", "zero-area faces"},
    {"duplicates", "dropped", "duplicate face", "duplicate faces"},
    {"both_windings", "kept one side of", "face", "faces"},
    {"strays", "dropped", "stray face", "stray faces"},
    {"flipped", "flipped", "face", "faces"},
    {"holes", "capped", "hole", "holes"},
    {"inside_out", "turned", "inside-out shell", "inside-out shells"},
    {"flat_sheets", "dropped", "loose flat sheet", "loose flat sheets"},
}};

/// What a warning says after its count, and the advice that ends it.
std::pair<std::string, std::string> details_of(RepairKind kind, const RepairLog::Tally& total, double area) {
  // Caps beyond this share of the surface make the solid a guess.
  constexpr double kLargeCaps = 0.01;
  const double share = area > 0 ? std::min(total.area / area, 1.0) : 0;
  switch (kind) {
    case RepairKind::kTinyCoordinates:
      return {fmt::format(" with coordinates below {} to zero", kSmallestCoordinate), ""};
    case RepairKind::kSeam:
      return {fmt::format(", by up to {:.3g}", total.width), ""};
    case RepairKind::kGap:
      return {fmt::format(", by up to {:.3g}", total.width),
              "; that changes the volume there by more than 1%, so the result is an estimate"};
    case RepairKind::kBothWindings:
      return {" present in both windings", ""};
    case RepairKind::kStray:
      return {" between the edges of the surface", ""};
    case RepairKind::kFlippedFace:
      return {" to orient the surface consistently", ""};
    case RepairKind::kHole:
      return {
          fmt::format(" in the open surface, adding an area of {:.6g} ({:.2g}% of the whole)", total.area, 100 * share),
          share > kLargeCaps ? std::string("; the caps are large, so the result is an estimate") + kThicknessHint : ""};
    case RepairKind::kFlatSheet:
      return {" without volume", kThicknessHint};
    default:
      return {};
  }
}

/// A name keeps the letters of its language, which `quote` would give in hexadecimal.
std::string quote_name(const std::string& name) {
  constexpr std::size_t kLongest = 100;
  const bool has_controls = std::ranges::any_of(name, [](char c) { return static_cast<unsigned char>(c) < ' '; });
  return is_utf8(name) && !has_controls && name.size() <= kLongest ? "'" + name + "'" : quote(name);
}

void add_to(RepairLog::Tally& sum, const RepairLog::Tally& more) {
  sum = {sum.count + more.count, sum.area + more.area, std::max(sum.width, more.width)};
}

}  // namespace

RepairLog RepairLog::for_piece(std::uint32_t first_face) const {
  RepairLog log(parts_);
  log.piece_ = first_face;
  return log;
}

void RepairLog::note_in_piece(std::uint32_t piece, RepairKind kind, std::uint32_t face, const Tally& tally) {
  if (parts_ == nullptr) return add({kind, piece}, tally);
  add({kind, parts_->part_of(face == FaceSource::kUnknown ? piece : face).value_or(FaceSource::kUnknown)}, tally);
}

void RepairLog::add(const Key& key, const Tally& tally) { add_to(tallies_[key], tally); }

void RepairLog::reclassify(RepairKind from, RepairKind to) {
  for (const auto& [key, tally] : std::exchange(tallies_, {})) add({key.kind == from ? to : key.kind, key.part}, tally);
}

RepairLog& RepairLog::operator+=(const RepairLog& other) {
  for (const auto& [key, tally] : other.tallies_) add(key, tally);
  return *this;
}

void RepairLog::share(const Team& team) {
  if (team.size() == 1) return;
  std::vector<Entry> own;
  for (const auto& [key, tally] : std::exchange(tallies_, {})) own.push_back({key, tally});
  const std::vector<Entry> all = team.all_items(own);
  for (std::size_t i = 0; i < all.size() && team.rank() == 0; ++i) add(all[i].key, all[i].tally);
}

RepairLog::Tally RepairLog::total(RepairKind kind) const {
  Tally sum;
  for (auto at = tallies_.lower_bound({kind, 0}); at != tallies_.end() && at->first.kind == kind; ++at)
    add_to(sum, at->second);
  return sum;
}

std::vector<RepairLog::Entry> RepairLog::largest_first() const {
  std::vector<Entry> entries;
  entries.reserve(tallies_.size());
  for (const auto& [key, tally] : tallies_)
    entries.push_back({key, {tally.count, leading_digits(tally.area), tally.width}});
  std::ranges::stable_sort(entries, std::greater(),
                           [](const Entry& e) { return std::pair(e.tally.area, e.tally.count); });
  return entries;
}

std::string RepairLog::name_of(std::uint32_t part) const {
  if (part == FaceSource::kUnknown) return "";
  if (parts_ == nullptr) return fmt::format("the piece at face {}", part);
  return parts_->names[part].empty() ? fmt::format("part {}", part) : parts_->names[part];
}

std::vector<PartRepair> RepairLog::repairs() const {
  std::vector<PartRepair> list;
  for (const auto& [key, tally] : largest_first())
    list.push_back({name_of(key.part), kWordings[static_cast<std::size_t>(key.kind)].key, tally.count, tally.area});
  return list;
}

std::string RepairLog::places_of(RepairKind kind, std::span<const Entry> entries) const {
  constexpr std::size_t kMostNamed = 3;
  std::vector<std::string> names;
  std::size_t parts = 0;
  for (const auto& [key, tally] : entries) {
    if (key.kind != kind || key.part == FaceSource::kUnknown || ++parts > kMostNamed) continue;
    const bool is_named = parts_ != nullptr && !parts_->names[key.part].empty();
    names.push_back(is_named ? quote_name(name_of(key.part)) : name_of(key.part));
  }
  if (parts == 0) return "";
  if (parts > kMostNamed) names.push_back(fmt::format("{} more", parts - kMostNamed));
  const std::string last = std::move(names.back());
  names.pop_back();
  return fmt::format(", in {}{}{}", fmt::join(names, ", "), names.empty() ? "" : " and ", last);
}

std::vector<std::string> RepairLog::warnings(double area, bool has_pieces, bool strict) const {
  const bool names_parts = parts_ != nullptr ? parts_->names.size() > 1 : has_pieces;
  const std::vector<Entry> entries = names_parts ? largest_first() : std::vector<Entry>();
  std::vector<std::string> lines;
  for (std::size_t index = 0; index < kWordings.size(); ++index) {
    const auto kind = static_cast<RepairKind>(index);
    const Tally sum = total(kind);
    if (sum.count == 0) continue;
    const Wording& words = kWordings[index];
    const auto [details, advice] = details_of(kind, sum, area);
    lines.push_back(fmt::format("{} {} {}{}{}{}", words.verb, sum.count, sum.count == 1 ? words.one : words.many,
                                details, places_of(kind, entries), advice));
  }
  if (strict && !lines.empty())
    throw InputError(fmt::format("refused in strict mode: repair would have {}", fmt::join(lines, "; ")));
  return lines;
}

}  // namespace eulerbsp
