// Two outflow layers of width 1e-8, carried as functions on an adaptive mesh of a few hundred cells.
//   outflow        triangles
//   outflow -quad  quadrilaterals with hanging nodes
#include "../outflow.hpp"
#include "solve.hpp"

#include <cstdio>

int main(int argc, char** argv) {
  constexpr int k = 2, max_dofs = 10000;
  constexpr double accuracy = 1e-4;
  bool quadrilaterals = false;
  mfem::OptionsParser options(argc, argv);
  options.AddOption(&quadrilaterals, "-quad", "--quadrilaterals", "-tri", "--triangles", "The cells.");
  options.ParseCheck();

  // 1. Make the mesh and the spaces, and check them once.
  mfem::Mesh mesh = mfem::Mesh::MakeCartesian2D(
      2, 2, quadrilaterals ? mfem::Element::QUADRILATERAL : mfem::Element::TRIANGLE);
  mfem::RT_FECollection rt(k, 2);
  mfem::H1_FECollection h1(k + 1, 2);
  mfem::FiniteElementSpace sigma_space(&mesh, &rt), u_space(&mesh, &h1);
  fosls_mfem::CheckSpaces(sigma_space, u_space);

  // 2. State the problem.
  const Outflow example{2, 1e-8};
  mfem::FunctionCoefficient exact([&](const mfem::Vector& x) { return example.u(x); });
  mfem::FunctionCoefficient f([&](const mfem::Vector& x) { return example.f(x); });
  mfem::VectorConstantCoefficient beta(mfem::Vector({1.0, 1.0}));
  fosls_mfem::BlockForm form({example.epsilon, &beta, nullptr, &f}, sigma_space, u_space);
  form.AddDirichlet(exact, mfem::Array<int>({1, 1, 1, 1}));
  form.UseAnalyticOutflow(accuracy);

  mfem::GridFunction sigma, u;
  fosls_mfem::LayeredCoefficient whole = form.WithLayers(u);
  fosls_mfem::Estimator estimator(form, sigma, u);
  mfem::ThresholdRefiner refiner(estimator);
  refiner.SetTotalErrorFraction(0.6);

  std::puts("cells dofs estimator error_l2 error_in_layer");
  while (sigma_space.GetTrueVSize() + u_space.GetTrueVSize() <= max_dofs) {
    // 3. Solve and estimate.
    solve(form, sigma, u);
    const double eta = estimator.GetLocalErrors().Norml2();

    // 4. Compare with the closed form, also one width from the wall.
    double probe[] = {1 - example.epsilon, 0.4};
    mfem::DenseMatrix points(probe, 2, 1);
    mfem::Array<int> cells;
    mfem::Array<mfem::IntegrationPoint> places;
    MFEM_VERIFY(mesh.FindPoints(points, cells, places) == 1, "the probe lies outside the mesh");
    const double value = whole.Eval(*mesh.GetElementTransformation(cells[0]), places[0]);
    std::printf("%d %d %.3g %.3g %.3g\n", mesh.GetNE(), form.GetBlockTrueOffsets().Last(), eta,
                u.ComputeL2Error(exact), std::abs(value - example.u(probe)));
    // Every streamline crosses the domain within the time 1, so here η bounds the error.
    if (eta <= accuracy) return 0;

    // 5. Mark and refine.
    refiner.Apply(mesh);
    for (auto* space : {&sigma_space, &u_space}) space->Update(false);
  }
  std::puts("not converged");
  return 3;
}
