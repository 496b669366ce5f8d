#include "base/io/paged_heap.hpp"

#include <sys/mman.h>

#include <algorithm>

#include "base/io/paging.hpp"
#include "tests/unit/support.hpp"

namespace eulerbsp::test {

TEST_CASE("paged blocks are aligned, do not overlap, and keep their bytes when their pages are dropped") {
  struct Block {
    std::span<char> bytes;
    char mark;
  };
  PagedHeap heap;
  Random random(1);
  std::vector<Block> blocks;
  const auto give_back_one = [&] {
    std::swap(blocks[random.below(blocks.size())], blocks.back());
    const Block block = blocks.back();
    blocks.pop_back();
    REQUIRE(std::cmp_equal(std::count(block.bytes.begin(), block.bytes.end(), block.mark), block.bytes.size()));
    heap.give_back(block.bytes.data());
  };
  for (int step = 0; step < 1500; ++step) {
    const std::size_t size = random.below(std::size_t{1} << (step % 200 == 0 ? 22 : random.below(14)));
    blocks.push_back({{static_cast<char*>(heap.take(size)), size}, static_cast<char>(1 + step % 100)});
    REQUIRE(reinterpret_cast<std::uintptr_t>(blocks.back().bytes.data()) % alignof(std::max_align_t) == 0);
    std::ranges::fill(blocks.back().bytes, blocks.back().mark);
    if (step % 100 == 0) ::madvise(heap.range().data(), heap.range().size(), MADV_DONTNEED);
    if (random.below(3) > 0) give_back_one();
  }
  while (!blocks.empty()) give_back_one();
}

TEST_CASE("a paged block is used again, and one that cannot exist is refused") {
  PagedHeap heap;
  void* const block = heap.take(3000);
  heap.give_back(block);
  REQUIRE(heap.take(2990) == block);
  REQUIRE_THROWS_AS(heap.take(~std::size_t{0}), std::bad_alloc);
}

TEST_CASE("a program that keeps its own operator new is never paged") {
  const PagingScope scope(std::uint64_t{48} << 20);
  REQUIRE(!PagingScope::start());
  REQUIRE(take_paged(100) == nullptr);
}

}  // namespace eulerbsp::test
