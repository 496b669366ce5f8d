#include "bsp/operand/operand.hpp"

#include <numeric>

#include "eulerbsp/error.hpp"

namespace eulerbsp {

SharedOperand Operand::merged(Mesh boundary, std::span<const FaceSource> sources, std::uint32_t count) {
  // Adding one wraps FaceSource::kUnknown to zero.
  std::vector<std::uint64_t> sizes(count, 1);
  for (const auto& [operand, face] : sources) sizes[operand] = std::max(sizes[operand], std::uint64_t{face + 1} + 1);
  if (std::reduce(sizes.begin(), sizes.end()) > FaceSource::kUnknown)
    throw InputError("the operands have more than 2^32 faces between them, which is the limit");
  std::vector<std::uint32_t> starts(count);
  for (std::size_t k = 1; k < count; ++k) starts[k] = starts[k - 1] + static_cast<std::uint32_t>(sizes[k - 1]);
  NumberedMesh mesh(std::move(boundary));
  for (const auto& [operand, face] : sources) mesh.faces.push_back(starts[operand] + face + 1);
  return std::make_shared<const Operand>(std::move(mesh), std::move(starts));
}

FaceSource Operand::source_of(std::size_t triangle) const {
  const std::uint32_t number = mesh_.face(triangle);
  if (operand_starts_.empty()) return {0, number};
  const auto start = std::ranges::upper_bound(operand_starts_, number) - 1;
  return {static_cast<std::uint32_t>(start - operand_starts_.begin()), number - *start - 1};
}

const SelfContact& Operand::self_contact() const {
  return self_contact_.get(
      [&] { return find_self_contact(mesh_, plain_, std::bind_front(&Operand::index_with, this)); });
}

const TriangleIndex& Operand::index() const { return index_with(self_contact().fronts.is_regular); }

const TriangleIndex& Operand::index_with(std::span<const std::uint8_t> simple_fans) const {
  return index_.get([&] { return TriangleIndex(mesh_, simple_fans); });
}

bool Operand::is_own_boundary() const {
  const auto& [fronts, shells] = self_contact();
  return shells.empty() && std::ranges::none_of(fronts.of_triangle, std::identity());
}

}  // namespace eulerbsp
