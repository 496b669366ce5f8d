// Moves a ball's centre of mass to a target by gradient descent on its vertices.
#include <eulerbsp/solid.hpp>
#include <iostream>

int main() try {
  using namespace eulerbsp;
  Mesh body = Solid::sphere(1, 24).boundary();
  const Vec3 target{0.1, 0.05, -0.2};
  for (int step = 0; step < 50; ++step) {
    const Vec3 miss = EulerTensor::of(body).centroid() - target;
    std::cout << "step " << step << ": " << length(miss) << " from the target\n";
    if (length(miss) < 1e-10) return 0;

    // The gradient of |miss|^2 / 2, and the step along it that would reach zero if the centroid moved linearly.
    std::vector<Vec3> slopes;
    double steepness = 0;
    for (const VertexGradient& gradient : mass_gradients(body)) {
      slopes.push_back(transposed(gradient.centroid) * miss);
      steepness += dot(slopes.back(), slopes.back());
    }
    for (std::size_t v = 0; v < slopes.size(); ++v) body.vertices[v] += -dot(miss, miss) / steepness * slopes[v];
  }
  return 1;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
