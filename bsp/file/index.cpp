#include "bsp/file/index.hpp"

#include "base/io/bytes.hpp"

namespace eulerbsp {

std::string encode_index(const FileIndex& index, std::uint64_t place) {
  std::vector<double> sums;
  if (index.sums) {
    sums.assign(index.sums->moments.integrals.begin(), index.sums->moments.integrals.end());
    if (index.sums->area) sums.push_back(*index.sums->area);
  }
  std::string bytes;
  append_array(bytes, index.entries);
  append_array(bytes, sums);
  append(bytes, place);
  append<std::uint64_t>(bytes, bytes.size() + 8);
  return bytes;
}

FileIndex decode_index(std::string_view payload) {
  FileIndex index{take_array<FileIndex::Entry>(payload), {}};
  const std::vector<double> sums = take_array<double>(payload);
  if (payload.size() != 16) throw InputError("its counts do not match its length");
  if (sums.empty()) return index;
  if (sums.size() < kMomentCount || !(sums[0] > 0) ||
      !std::ranges::all_of(sums, [](double sum) { return std::isfinite(sum); }))
    throw InputError("its sums are out of range");
  StoredSums& stored = index.sums.emplace();
  std::copy_n(sums.begin(), kMomentCount, stored.moments.integrals.begin());
  if (sums.size() > kMomentCount) stored.area = sums[kMomentCount];
  return index;
}

}  // namespace eulerbsp
