// The paper's first example with MFEM's mesh, spaces and refiner. Its layers are meshed.
//   adaptive             triangles, with conforming refinement
//   adaptive -quad -g 2  quadrilaterals with hanging nodes, under G2
#include "../boundary_layer.hpp"
#include "solve.hpp"

#include <fosls_mfem.hpp>

#include <cstdio>

int main(int argc, char** argv) {
  // 1. Read the options.
  double epsilon = 1e-3, tolerance = 0.5;
  int k = 1, functional = FOSLS_TERM_G1, max_dofs = 200000;
  bool quadrilaterals = false;
  mfem::OptionsParser options(argc, argv);
  options.AddOption(&epsilon, "-e", "--epsilon", "The diffusion.");
  options.AddOption(&tolerance, "-t", "--tolerance", "Stop when the estimator is this small.");
  options.AddOption(&max_dofs, "-m", "--max-dofs", "Give up beyond this many unknowns.");
  options.AddOption(&k, "-k", "--degree", "k in RT_k x P_(k+1).");
  options.AddOption(&functional, "-g", "--functional", "1, 2 or 3 for G1, G2 or G3.");
  options.AddOption(&quadrilaterals, "-quad", "--quadrilaterals", "-tri", "--triangles", "The cells.");
  options.ParseCheck();

  // 2. State the problem. f has a layer, so it gets a finer rule.
  const BoundaryLayer example{epsilon};
  mfem::FunctionCoefficient exact([&](const mfem::Vector& p) { return example.u(p(0), p(1)); });
  mfem::FunctionCoefficient f([&](const mfem::Vector& p) { return example.f(p(0), p(1)); });
  mfem::VectorConstantCoefficient beta(mfem::Vector({1.0, 1.0}));
  const fosls_mfem::Problem problem{epsilon, &beta, nullptr, &f, functional, std::size_t(2 * k + 8)};

  // 3. Make the mesh and the spaces.
  mfem::Mesh mesh = mfem::Mesh::MakeCartesian2D(
      4, 4, quadrilaterals ? mfem::Element::QUADRILATERAL : mfem::Element::TRIANGLE);
  mfem::RT_FECollection rt(k, 2);
  mfem::H1_FECollection h1(k + 1, 2);
  mfem::FiniteElementSpace sigma_space(&mesh, &rt), u_space(&mesh, &h1);
  mfem::GridFunction sigma, u;

  // 4. Make the form, and give its estimator to a refiner.
  fosls_mfem::BlockForm form(problem, sigma_space, u_space);
  form.AddDirichlet(exact, mfem::Array<int>({1, 1, 1, 1}));
  fosls_mfem::Estimator estimator(form, sigma, u);
  mfem::ThresholdRefiner refiner(estimator);
  refiner.SetTotalErrorFraction(0.6);

  std::puts("cells dofs hanging estimator error_l2");
  while (sigma_space.GetTrueVSize() + u_space.GetTrueVSize() <= max_dofs) {
    // 5. Solve.
    solve(form, sigma, u);

    // 6. Estimate.
    const double eta = estimator.GetLocalErrors().Norml2();
    std::printf("%d %d %d %.6g %.3g\n", mesh.GetNE(), form.GetBlockTrueOffsets().Last(),
                u.Size() - u_space.GetTrueVSize(), eta, u.ComputeL2Error(exact));
    if (eta <= tolerance) return 0;

    // 7. Mark and refine.
    refiner.Apply(mesh);
    for (auto* space : {&sigma_space, &u_space}) space->Update(false);
  }
  std::puts("not converged");
  return 3;
}
