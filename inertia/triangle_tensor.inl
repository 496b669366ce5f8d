// The extended Euler tensor of one triangle (DiCarlo and Paoluzzi), for any number type: a double on the GPU, a
// vector of lanes on the CPU. It has no include guard, since Highway compiles it once for each instruction set.
// The includer supplies EULERBSP_KERNEL, and MulAdd, MulSub and Sqrt for its number type.

/// Adds weight * (s s^T + sum of p p^T), with s the sum of the corners p, to the ten sums. The constant factors are
/// left to `scaled_sums`.
template <class N>
EULERBSP_KERNEL void add_weighted_corners(const N weight, const N* a, const N* b, const N* c, N* sums) {
  const N s[3] = {a[0] + b[0] + c[0], a[1] + b[1] + c[1], a[2] + b[2] + c[2]};
  sums[0] = sums[0] + weight;
  EULERBSP_UNROLL
  for (int i = 0; i < 3; ++i) {
    const int j = (i + 1) % 3;
    sums[1 + i] = MulAdd(weight, s[i], sums[1 + i]);
    const N square = MulAdd(a[i], a[i], MulAdd(b[i], b[i], MulAdd(c[i], c[i], s[i] * s[i])));
    const N product = MulAdd(a[i], a[j], MulAdd(b[i], b[j], MulAdd(c[i], c[j], s[i] * s[j])));
    sums[4 + i] = MulAdd(weight, square, sums[4 + i]);
    sums[7 + i] = MulAdd(weight, product, sums[7 + i]);
  }
}

/// The weight is twice the triangle's area, or six times the signed volume of its cone to the origin.
template <bool kSolid, class N>
EULERBSP_KERNEL void add_triangle(const N* a, const N* b, const N* c, N* sums) {
  // Edges first: the cross product of two long, nearly equal corners would cancel.
  const N u[3] = {b[0] - a[0], b[1] - a[1], b[2] - a[2]};
  const N v[3] = {c[0] - a[0], c[1] - a[1], c[2] - a[2]};
  const N n[3] = {MulSub(u[1], v[2], u[2] * v[1]), MulSub(u[2], v[0], u[0] * v[2]), MulSub(u[0], v[1], u[1] * v[0])};
  if constexpr (kSolid) {
    add_weighted_corners(MulAdd(a[0], n[0], MulAdd(a[1], n[1], a[2] * n[2])), a, b, c, sums);
  } else {
    add_weighted_corners(Sqrt(MulAdd(n[0], n[0], MulAdd(n[1], n[1], n[2] * n[2]))), a, b, c, sums);
  }
}
