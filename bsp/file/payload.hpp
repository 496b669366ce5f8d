// The bodies of the chunks of a .bsp file, as docs/file-format.md specifies them.
#pragma once

#include <string>
#include <string_view>

#include "bsp/operand/operand.hpp"
#include "bsp/tree/formula.hpp"
#include "bsp/tree/tree.hpp"

namespace eulerbsp {

inline constexpr std::uint32_t kFormatVersion = 2;

/// The start of a TREE chunk: what its grafts replace, and where their bytes are.
struct ChunkTable {
  struct Row {
    std::uint64_t roots;
    std::uint64_t fuzzy_leaves;
    std::uint64_t bytes;
    std::uint64_t triangles = 0;  ///< Those that the graft owns.
    /// The lowest and highest corner of a box around them, in 65,535ths of the header's box.
    std::array<std::array<std::uint16_t, 3>, 2> box{};

    static Row of(const Graft& graft, std::uint64_t bytes, const Box& root);
    /// `box`, in the model's coordinates.
    [[nodiscard]] Box triangle_box(const Box& root) const;
  };
  std::vector<std::uint64_t> targets;  ///< Of all the grafts' roots.
  std::vector<Row> rows;               ///< One for each graft.
};

/// Lets a reader go straight to the chunks that it needs.
struct FileIndex {
  struct Entry {
    std::uint64_t offset;
    std::uint64_t place;  ///< The number of chunks before it.
    std::string table;    ///< From `encode_table`.
  };
  std::vector<Entry> entries;  ///< One for each TREE chunk, in order.
  std::optional<StoredSums> sums;
  std::optional<TreeFigures> figures;
  std::optional<TreeSize> size;  ///< It is stored only without the figures, which have it too.
};

/// A picture of the model, in a few thousand triangles. Its vertices are on a lattice.
struct Preview {
  Vec3 origin;
  double step = 1;
  /// Its coordinates are whole numbers of steps from the origin. Its faces, if it lists any, are runs of the PartList.
  NumberedMesh lattice_mesh;

  [[nodiscard]] Mesh mesh() const;
};

std::string encode_header(const Header& header);
std::string encode_table(const ChunkTable& table);
std::string encode_preview(const Preview& preview);
std::string encode_parts(const PartList& parts);
std::string encode_operand(const NumberedMesh& mesh, const std::vector<std::uint32_t>& operand_starts);
std::string encode_formula(const Formula& formula);
/// Its last 16 bytes are the chunk's place and the payload's length, so that it can be found from the end of the file.
std::string encode_index(const FileIndex& index, std::uint64_t place);

// These check every count, index and number. They throw InputError with the cause, and leave the place to the caller.
Header decode_header(std::string_view payload, std::uint32_t version);
/// Takes the table off the front of `payload`.
ChunkTable take_table(std::string_view& payload);
Preview decode_preview(std::string_view payload);
PartList decode_parts(std::string_view payload);
SharedOperand decode_operand(std::string_view payload, std::uint32_t version);
Formula decode_formula(std::string_view payload);
FileIndex decode_index(std::string_view payload, std::uint32_t version);

}  // namespace eulerbsp
