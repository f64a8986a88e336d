#include <fosls.hpp>

#include <cstdio>

int main() {
  const fosls::Kernel<> kernel(2, 0);
  double parts[2];
  kernel.indicator({1e-3, {1, 1}, 0, 2}, {0, 0, 1, 0, 0, 1}, std::vector<double>(kernel.dofs()), parts);
  std::printf("eta^2 = %g\n", parts[0] + parts[1]);
}
