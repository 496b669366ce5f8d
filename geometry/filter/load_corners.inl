// Included once for each instruction set, inside its namespace.

#if HWY_TARGET == HWY_SCALAR
template <class D>
HWY_INLINE void load_corners(D d, const double* coordinates, const Triangle* group, std::size_t k, hn::Vec<D>* point) {
  for (std::size_t axis = 0; axis < 3; ++axis)
    point[axis] = hn::Set(d, coordinates[3 * std::size_t{group[0][k]} + axis]);
}
#else
/// Two neighbouring coordinates of corner k, from each of as many triangles as fill the vector.
template <class D>
HWY_INLINE hn::Vec<D> load_pairs(D d, const double* coordinates, const Triangle* group, std::size_t k) {
  if constexpr (hn::MaxLanes(D()) == 2) {
    return hn::LoadU(d, coordinates + 3 * std::size_t{group[0][k]});
  } else {
    const hn::Half<D> half;
    return hn::Combine(d, load_pairs(half, coordinates, group + hn::MaxLanes(D()) / 4, k),
                       load_pairs(half, coordinates, group, k));
  }
}

/// Loads (x, y) and (y, z) pairs and unzips them, which takes half the time of gathers.
template <class D>
HWY_INLINE void load_corners(D d, const double* coordinates, const Triangle* group, std::size_t k, hn::Vec<D>* point) {
  const Triangle* const second_half = group + hn::MaxLanes(D()) / 2;
  const auto first = load_pairs(d, coordinates, group, k);
  const auto second = load_pairs(d, coordinates, second_half, k);
  point[0] = hn::InterleaveLower(d, first, second);
  point[1] = hn::InterleaveUpper(d, first, second);
  point[2] =
      hn::InterleaveUpper(d, load_pairs(d, coordinates + 1, group, k), load_pairs(d, coordinates + 1, second_half, k));
}
#endif

/// Which of the group's triangles `load_corners` puts in a lane.
template <class D>
constexpr std::size_t triangle_in_lane(D /*d*/, std::size_t lane) {
  return lane / 2 + lane % 2 * (hn::MaxLanes(D()) / 2);
}

/// The nine coordinates of as many triangles as a vector has lanes, from `first` on. Triangles of no area stand in for
/// those past the end.
template <class D>
HWY_INLINE void load_triangles(D d, std::span<const Vec3> vertices, std::span<const Triangle> triangles,
                               std::size_t first, hn::Vec<D>* coordinates) {
  constexpr std::size_t kLanes = hn::MaxLanes(D());
  constexpr std::size_t kAhead = 64;
  const Triangle* group = &triangles[first];
  std::array<Triangle, kLanes> last;
  if (first + kAhead + kLanes <= triangles.size()) {
    for (std::size_t i = 0; i < kLanes; i += 4) __builtin_prefetch(&vertices[group[kAhead + i][1]]);
  } else if (first + kLanes > triangles.size()) {
    last.fill({group[0][0], group[0][0], group[0][0]});
    std::ranges::copy(triangles.subspan(first), last.begin());
    group = last.data();
  }
#pragma GCC unroll 3
  for (std::size_t k = 0; k < 3; ++k)
    load_corners(d, reinterpret_cast<const double*>(vertices.data()), group, k, coordinates + 3 * k);
}
