#include "bsp/query/descend.hpp"

#include <bit>
#include <cmath>

#include "base/vector_target.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "bsp/query/descend.cpp"
#include <hwy/foreach_target.h>
// foreach_target.h must come first.
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace eulerbsp::HWY_NAMESPACE {

#if HWY_TARGET > HWY_AVX3

/// Narrower targets gather and pack slowly. The points of a round do not wait for each other, and none mispredicts.
void descend_batch(const QueryNode* nodes, QueryBatch& batch) {
  const auto& [xs, ys, zs] = batch.position;
  std::array<std::uint16_t, QueryBatch::kSize> going;
  for (std::size_t i = 0; i < batch.count; ++i) going[i] = static_cast<std::uint16_t>(i);
  for (std::size_t active = batch.count; active > 0;) {
    std::size_t kept = 0;
    for (std::size_t k = 0; k < active; ++k) {
      const std::uint16_t i = going[k];
      const std::int32_t link = batch.link[i];
      const auto plane = std::bit_cast<std::array<float, 4>>(nodes[link].plane);
      const float value = plane[2] * zs[i] + (plane[1] * ys[i] + (plane[0] * xs[i] - plane[3]));
      if (!(std::abs(value) > kFloatError)) [[unlikely]]
        continue;
      const std::int32_t child = batch.link[i] = nodes[link].child[1 - (std::bit_cast<std::uint32_t>(value) >> 31)];
      going[kept] = i;
      kept += static_cast<std::size_t>(child >= 0);
    }
    active = kept;
  }
}

#else

namespace hn = hwy::HWY_NAMESPACE;

/// Each round moves every point one node down and packs those that go on, so the lanes stay full.
void descend_batch(const QueryNode* nodes, QueryBatch& batch) {
  const hn::CappedTag<float, kColumnStep> d;
  const hn::RebindToSigned<decltype(d)> di;
  const auto* const floats = reinterpret_cast<const float*>(nodes);
  const auto* const words = reinterpret_cast<const std::int32_t*>(nodes);
  auto& [xs, ys, zs] = batch.position;
  QueryBatch::Column<std::int32_t> done_link;
  QueryBatch::Column<std::int32_t> done_index;
  std::size_t done = 0;
  for (std::size_t active = batch.count; active > 0;) {
    std::size_t kept = 0;
    for (std::size_t i = 0; i < active; i += hn::Lanes(d)) {
      const auto valid = hn::FirstN(di, std::min(active - i, hn::Lanes(d)));
      const auto x = hn::LoadU(d, &xs[i]);
      const auto y = hn::LoadU(d, &ys[i]);
      const auto z = hn::LoadU(d, &zs[i]);
      const auto index = hn::LoadU(di, &batch.index[i]);
      const auto node = hn::IfThenElseZero(valid, hn::LoadU(di, &batch.link[i]));
      const auto word = hn::ShiftLeft<2>(node) + hn::ShiftLeft<1>(node);
      auto value = hn::MulSub(hn::GatherIndex(d, floats, word), x, hn::GatherIndex(d, floats + 3, word));
      value = hn::MulAdd(hn::GatherIndex(d, floats + 1, word), y, value);
      value = hn::MulAdd(hn::GatherIndex(d, floats + 2, word), z, value);
      const auto child = hn::GatherIndex(di, words + 5, word + hn::BroadcastSignBit(hn::BitCast(di, value)));
      const auto certain = hn::RebindMask(di, hn::Gt(hn::Abs(value), hn::Set(d, kFloatError)));
      const auto goes_on = hn::And(hn::And(valid, certain), hn::Gt(child, hn::Set(di, -1)));
      const auto stops = hn::AndNot(goes_on, valid);

      hn::StoreU(hn::Compress(hn::IfThenElse(certain, child, node), stops), di, &done_link[done]);
      hn::StoreU(hn::Compress(index, stops), di, &done_index[done]);
      done += hn::CountTrue(di, stops);
      hn::StoreU(hn::Compress(x, hn::RebindMask(d, goes_on)), d, &xs[kept]);
      hn::StoreU(hn::Compress(y, hn::RebindMask(d, goes_on)), d, &ys[kept]);
      hn::StoreU(hn::Compress(z, hn::RebindMask(d, goes_on)), d, &zs[kept]);
      hn::StoreU(hn::Compress(index, goes_on), di, &batch.index[kept]);
      hn::StoreU(hn::Compress(child, goes_on), di, &batch.link[kept]);
      kept += hn::CountTrue(di, goes_on);
    }
    active = kept;
  }
  std::copy_n(done_link.begin(), done, batch.link.begin());
  std::copy_n(done_index.begin(), done, batch.index.begin());
}

#endif

}  // namespace eulerbsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace eulerbsp {

static_assert(sizeof(QueryNode) == 6 * sizeof(float));

void descend(const QueryNode* nodes, QueryBatch& batch) { EULERBSP_DISPATCH(descend_batch)(nodes, batch); }

}  // namespace eulerbsp
#endif
