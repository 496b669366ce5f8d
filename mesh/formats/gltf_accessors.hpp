// Typed, checked reads from a glTF model. Failures throw InputError with the cause alone.
#pragma once

#include <fmt/core.h>

#include "mesh/formats/gltf_model.hpp"

namespace eulerbsp::gltf {

template <class T>
const T& item(const std::vector<T>& list, int index, std::string_view what) {
  if (index < 0 || static_cast<std::size_t>(index) >= list.size())
    throw InputError(fmt::format("it names {} {} of {}", what, index, list.size()));
  return list[static_cast<std::size_t>(index)];
}

template <class T>
double component_as(const char* bytes, bool normalised) {
  const auto value = static_cast<double>(load<T>(bytes));
  return normalised ? std::max(value / std::numeric_limits<T>::max(), -1.0) : value;
}

struct Layout {
  int type;
  std::size_t width;
  bool normalised;
};

class Accessors {
 public:
  explicit Accessors(const tinygltf::Model& model) : model_(model) {
    for (const tinygltf::Buffer& buffer : model.buffers) buffer_bytes_ += buffer.data.size();
  }

  [[nodiscard]] std::size_t buffer_bytes() const { return buffer_bytes_; }
  /// The number of its elements.
  [[nodiscard]] std::size_t count(int index) const {
    const std::size_t claimed = item(model_.accessors, index, "accessor").count;
    if (claimed > buffer_bytes_)
      throw InputError(fmt::format("accessor {} claims {} elements, more than the file holds", index, claimed));
    return claimed;
  }

  /// The components of all its elements, with sparse replacements made.
  [[nodiscard]] std::vector<double> read(int index, std::size_t width) const {
    const tinygltf::Accessor& accessor = item(model_.accessors, index, "accessor");
    if (tinygltf::GetNumComponentsInType(static_cast<std::uint32_t>(accessor.type)) != static_cast<int>(width)) {
      throw InputError(fmt::format("accessor {} should have {} components an element", index, width));
    }
    const Layout layout{accessor.componentType, width, accessor.normalized};
    std::vector<double> values = accessor.bufferView < 0
                                     ? std::vector<double>(count(index) * width)
                                     : from_view(accessor.bufferView, accessor.byteOffset, count(index), layout);
    if (!accessor.sparse.isSparse) return values;
    const auto& sparse = accessor.sparse;
    const auto size = [](int value) { return static_cast<std::size_t>(value); };
    const auto places = from_view(sparse.indices.bufferView, size(sparse.indices.byteOffset), size(sparse.count),
                                  {sparse.indices.componentType, 1, false});
    const auto changes =
        from_view(sparse.values.bufferView, size(sparse.values.byteOffset), size(sparse.count), layout);
    for (std::size_t i = 0; i < places.size(); ++i) {
      std::copy_n(&changes[i * width], width, &values[index_below(places[i], accessor.count) * width]);
    }
    return values;
  }

  [[nodiscard]] std::vector<Vec3> points(int index) const {
    const std::vector<double> values = read(index, 3);
    std::vector<Vec3> result(values.size() / 3);
    for (std::size_t i = 0; i < result.size(); ++i) result[i] = {values[3 * i], values[3 * i + 1], values[3 * i + 2]};
    return result;
  }

  static std::uint32_t index_below(double value, std::size_t limit, std::string_view what = "vertex") {
    if (!(value >= 0 && value < static_cast<double>(limit)))
      throw InputError(fmt::format("it names {} {} of {}", what, value, limit));
    return static_cast<std::uint32_t>(value);
  }

 private:
  [[nodiscard]] std::vector<double> from_view(int index, std::size_t offset, std::size_t count,
                                              const Layout& layout) const {
    const tinygltf::BufferView& view = item(model_.bufferViews, index, "buffer view");
    const std::vector<unsigned char>& data = item(model_.buffers, view.buffer, "buffer").data;
    const auto [bytes, component] = reader_for(layout.type);
    const std::size_t stride = view.byteStride == 0 ? bytes * layout.width : view.byteStride;
    if (view.byteOffset > data.size() || view.byteLength > data.size() - view.byteOffset || offset > view.byteLength ||
        count > data.size() || (count > 0 && (count - 1) * stride + bytes * layout.width > view.byteLength - offset)) {
      throw InputError(fmt::format("it claims {} elements in buffer view {}, more than that holds", count, index));
    }
    std::vector<double> values(count * layout.width);
    const bool normalised = layout.normalised && layout.type != TINYGLTF_COMPONENT_TYPE_FLOAT;
    const char* const start = reinterpret_cast<const char*>(data.data()) + view.byteOffset + offset;
    parallel_batches(count, [&, size = bytes, read_one = component](std::size_t, std::size_t first, std::size_t end) {
      for (std::size_t i = first; i < end; ++i) {
        for (std::size_t k = 0; k < layout.width; ++k)
          values[i * layout.width + k] = read_one(start + i * stride + k * size, normalised);
      }
    });
    return values;
  }

  static std::pair<std::size_t, double (*)(const char*, bool)> reader_for(int type) {
    switch (type) {
      case TINYGLTF_COMPONENT_TYPE_BYTE:
        return {1, component_as<std::int8_t>};
      case TINYGLTF_COMPONENT_TYPE_UNSIGNED_BYTE:
        return {1, component_as<std::uint8_t>};
      case TINYGLTF_COMPONENT_TYPE_SHORT:
        return {2, component_as<std::int16_t>};
      case TINYGLTF_COMPONENT_TYPE_UNSIGNED_SHORT:
        return {2, component_as<std::uint16_t>};
      case TINYGLTF_COMPONENT_TYPE_UNSIGNED_INT:
        return {4, component_as<std::uint32_t>};
      case TINYGLTF_COMPONENT_TYPE_FLOAT:
        return {4, component_as<float>};
      default:
        throw InputError(fmt::format("it uses component type {}, which glTF does not have", type));
    }
  }

  const tinygltf::Model& model_;
  std::size_t buffer_bytes_ = 0;
};

}  // namespace eulerbsp::gltf
