#include "mesh/formats/points.hpp"

#include <fmt/core.h>

#include <charconv>
#include <utility>
#include <vector>

#include "base/io/bytes.hpp"
#include "base/io/npy.hpp"
#include "base/text.hpp"
#include "eulerbsp/error.hpp"
#include "mesh/formats/point_table.hpp"

namespace eulerbsp {
namespace {

constexpr RowKind kPointRows{3, "three", "points", "x, y and z"};
constexpr RowKind kRayRows{6, "six", "rays", "x, y, z, dx, dy and dz"};

class Npy {
 public:
  Npy(InputStream& input, const RowKind& kind) : input_(input), kind_(kind) {
    const std::string start(input.read(8));
    const std::size_t length_bytes = start.size() == 8 && start[6] == 1 ? 2 : 4;
    const std::string length = std::string(take(length_bytes)) + std::string(2, '\0');
    for (const char c : take(load<std::uint32_t>(length.data()))) {
      if (c != ' ') header_ += c == '"' ? '\'' : c;
    }
    type_ = field("'descr':'", '\'');
    const std::string shape = field("'shape':(", ')');
    const char* const rest = std::from_chars(shape.data(), shape.data() + shape.size(), count_).ptr;
    if (rest != fmt::format(",{}", kind.width) && rest != fmt::format(",{},", kind.width))
      fail(fmt::format("its shape is {}, and {} need (n, {})", quote("(" + shape + ")"), kind.items, kind.width));
    read_value_ = reader_for(type_.empty() ? "" : type_.substr(1));
    bytes_ = static_cast<std::size_t>(type_[2] - '0');
    if (count_ > input.size().value_or(std::uint64_t{1} << 60) / (kind.width * bytes_)) ends_early();
  }

  void read(const AddVector& add) {
    const bool by_columns = header_.find("'fortran_order':True") != std::string::npos;
    const std::size_t step = by_columns ? count_ : 4096;
    for (std::size_t first = 0; first < count_; first += step) {
      const std::size_t rows = std::min(step, count_ - first);
      const std::string_view bytes = take(kind_.width * rows * bytes_);
      for (std::size_t row = 0; row < rows; ++row) {
        const auto at = [&](std::size_t axis) {
          return value(&bytes[bytes_ * (by_columns ? axis * rows + row : kind_.width * row + axis)]);
        };
        for (std::size_t start = 0; start < kind_.width; start += 3) {
          const Vec3 point{at(start), at(start + 1), at(start + 2)};
          if (!std::isfinite(point.x) || !std::isfinite(point.y) || !std::isfinite(point.z))
            fail(fmt::format("row {} holds a coordinate that is not finite", first + row));
          add(point);
        }
      }
    }
  }

 private:
  using ReadValue = double (*)(const char*);
  template <class T>
  static double as(const char* bytes) {
    return static_cast<double>(load<T>(bytes));
  }

  static double as_half(const char* bytes) {
    const unsigned bits = load<std::uint16_t>(bytes);
    const int exponent = static_cast<int>(bits >> 10 & 31);
    const double size = std::ldexp((bits & 1023) + (exponent > 0 ? 1024 : 0), std::max(exponent, 1) - 25);
    return exponent == 31 ? Box::kInfinity : (bits >> 15 != 0 ? -size : size);
  }

  [[nodiscard]] ReadValue reader_for(const std::string& code) const {
    static constexpr std::pair<std::string_view, ReadValue> kTypes[] = {
        {"f8", as<double>},        {"f4", as<float>},         {"f2", as_half},         {"i8", as<std::int64_t>},
        {"i4", as<std::int32_t>},  {"i2", as<std::int16_t>},  {"i1", as<std::int8_t>}, {"u8", as<std::uint64_t>},
        {"u4", as<std::uint32_t>}, {"u2", as<std::uint16_t>}, {"u1", as<std::uint8_t>}};
    for (const auto& [name, reader] : kTypes) {
      if (name == code) return reader;
    }
    fail(fmt::format("its type is {}, and {} need floats of up to 64 bits or integers", quote(type_), kind_.items));
  }

  [[nodiscard]] double value(const char* bytes) const {
    if (type_[0] != '>') return read_value_(bytes);
    std::array<char, 8> swapped{};
    std::reverse_copy(bytes, bytes + bytes_, swapped.begin());
    return read_value_(swapped.data());
  }

  [[nodiscard]] std::string field(std::string_view opening, char closing) const {
    const std::size_t found = header_.find(opening);
    if (found == std::string::npos) fail("its .npy header is damaged, or is not of a plain array");
    const std::size_t start = found + opening.size();
    return header_.substr(start, header_.find(closing, start) - start);
  }

  std::string_view take(std::size_t count) {
    const std::string_view bytes = input_.read(count);
    if (bytes.size() < count) ends_early();
    return bytes;
  }
  [[noreturn]] void ends_early() const { fail("the file ends early: its header claims more than it holds"); }
  [[noreturn]] void fail(std::string_view cause) const {
    throw InputError(fmt::format("{}: {}", input_.name(), cause));
  }

  InputStream& input_;
  const RowKind& kind_;
  std::string header_;
  std::string type_;
  std::size_t count_ = 0;
  std::size_t bytes_ = 0;
  ReadValue read_value_ = nullptr;
};

void read_rows(InputStream& input, const RowKind& kind, const AddVector& add) {
  if (input.peek(kNpySignature.size()) == kNpySignature) {
    Npy(input, kind).read(add);
  } else {
    read_point_table(input, kind, add);
  }
}

}  // namespace

void read_points(InputStream& input, std::size_t batch_size, const std::function<void(std::span<const Vec3>)>& take) {
  std::vector<Vec3> batch;
  const AddVector add = [&](const Vec3& point) {
    batch.push_back(point);
    if (batch.size() < batch_size) return;
    take(batch);
    batch.clear();
  };
  read_rows(input, kPointRows, add);
  if (!batch.empty()) take(batch);
}

void read_rays(InputStream& input, const std::function<void(const Vec3&, const Vec3&)>& take) {
  std::optional<Vec3> origin;
  read_rows(input, kRayRows, [&](const Vec3& vector) {
    if (origin) take(*origin, vector);
    origin = origin ? std::nullopt : std::optional(vector);
  });
}

}  // namespace eulerbsp
