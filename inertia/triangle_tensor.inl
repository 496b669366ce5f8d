// The extended Euler tensor of one triangle (DiCarlo and Paoluzzi), for any number type: a double on the GPU, a
// vector of lanes on the CPU. It has no include guard, since Highway compiles it once for each instruction set.
// The includer supplies EULERBSP_KERNEL, and MulAdd, MulSub and Sqrt for its number type.

/// Adds weight * (s s^T + sum of p p^T) to the ten sums, with p the corners taken from `about` and s their sum. The
/// weight is twice the triangle's area, or six times the signed volume of its cone to that point. The constant factors
/// are left to `scaled_sums`.
template <bool kSolid, class N>
EULERBSP_KERNEL void add_triangle(const N* corners, const N* about, N* sums) {
  N a[3];
  N u[3];
  N v[3];
  // The same second moments come from the three sums of two corners, with fewer products.
  N ab[3];
  N bc[3];
  N ca[3];
  EULERBSP_UNROLL
  for (int i = 0; i < 3; ++i) {
    a[i] = corners[i] - about[i];
    u[i] = corners[3 + i] - corners[i];
    v[i] = corners[6 + i] - corners[i];
    const N twice = a[i] + a[i];
    ab[i] = twice + u[i];
    ca[i] = twice + v[i];
    bc[i] = ab[i] + v[i];
  }
  // From the edges: the cross product of two long, nearly equal corners would cancel.
  const N n[3] = {MulSub(u[1], v[2], u[2] * v[1]), MulSub(u[2], v[0], u[0] * v[2]), MulSub(u[0], v[1], u[1] * v[0])};
  const N weight = kSolid ? MulAdd(a[0], n[0], MulAdd(a[1], n[1], a[2] * n[2]))
                          : Sqrt(MulAdd(n[0], n[0], MulAdd(n[1], n[1], n[2] * n[2])));
  sums[0] = sums[0] + weight;
  EULERBSP_UNROLL
  for (int i = 0; i < 3; ++i) {
    const int j = (i + 1) % 3;
    sums[1 + i] = MulAdd(weight, a[i] + bc[i], sums[1 + i]);
    sums[4 + i] = MulAdd(weight, MulAdd(ab[i], ab[i], MulAdd(bc[i], bc[i], ca[i] * ca[i])), sums[4 + i]);
    sums[7 + i] = MulAdd(weight, MulAdd(ab[i], ab[j], MulAdd(bc[i], bc[j], ca[i] * ca[j])), sums[7 + i]);
  }
}
