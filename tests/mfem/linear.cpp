// The MFEM adapter's linear workflow, with K, layers, the metric and the host check. It also builds with the
// oldest MFEM that the adapter supports.
#include "../../examples/outflow.hpp"
#include "support.hpp"

using fosls_mfem::BlockForm;
using fosls_mfem::Problem;

struct Spaces {
  RT_FECollection rt;
  H1_FECollection h1;
  FiniteElementSpace sigma_space, u_space;
  GridFunction sigma, u;

  Spaces(Mesh& mesh, int k)
      : rt(k, mesh.Dimension()), h1(k + 1, mesh.Dimension()), sigma_space(&mesh, &rt), u_space(&mesh, &h1) {}

  /// Returns η.
  double run(BlockForm& form) {
    solve(form, sigma, u);
    return fosls_mfem::Estimator(form, sigma, u).GetLocalErrors().Norml2();
  }
};

Mesh unit_box(Element::Type type, int n, bool hanging = false) {
  const bool is_flat = type == Element::TRIANGLE || type == Element::QUADRILATERAL;
  Mesh mesh = is_flat ? Mesh::MakeCartesian2D(n, n, type) : Mesh::MakeCartesian3D(n, n, n, type);
  if (hanging) mesh.GeneralRefinement(Array<int>({0, mesh.GetNE() - 1}), 1);
  return mesh;
}

Array<int> marker(const Mesh& mesh, std::initializer_list<int> attributes, bool is_complement = false) {
  Array<int> marks(mesh.bdr_attributes.Max());
  marks = is_complement;
  for (int attribute : attributes) marks[attribute - 1] = !is_complement;
  return marks;
}

/// u = x² + xy + y lies in the space, and with K = [2, ½; ½, 1] so does its flux. x = 0 is Robin, y = 0
/// Neumann.
void reproduce(Element::Type type, int functional, bool hanging) {
  Mesh mesh = unit_box(type, 2, hanging);
  const int dim = mesh.Dimension(), left = dim == 2 ? 4 : 5, bottom = dim == 2 ? 1 : 2;
  FunctionCoefficient exact(FUNCTION(x * x + x * y + y)), f(FUNCTION(-0.5 + (2 * x + y) + 2 * (x + 1)));
  FunctionCoefficient robin(FUNCTION(3 * y - 0.1 * (2 * y + 0.5))), neumann(FUNCTION(-0.1 * (2 * x + 1)));
  ConstantCoefficient alpha(3);
  auto beta = vector_of({FUNCTION(1), FUNCTION(2), FUNCTION(0)}, dim);
  DenseMatrix tensor;
  tensor.Diag(1, dim);
  tensor(0, 0) = 2;
  tensor(0, 1) = tensor(1, 0) = 0.5;
  MatrixConstantCoefficient constant(tensor);
  ScalarMatrixProductCoefficient sampled(1, constant);
  for (MatrixCoefficient* k : std::array<MatrixCoefficient*, 2>{&constant, &sampled}) {
    Spaces spaces(mesh, 1);
    CHECK(fosls_mfem::CheckSpaces(spaces.sigma_space, spaces.u_space) >= mesh.GetNE());
    BlockForm form({0.1, &beta, nullptr, &f, functional, 0, 1, 1, k}, spaces.sigma_space, spaces.u_space);
    form.AddRobin(alpha, robin, marker(mesh, {left}));
    form.AddNeumann(neumann, marker(mesh, {bottom}));
    form.AddDirichlet(exact, marker(mesh, {left, bottom}, true));
    for (int assembly = 0; assembly < 2; ++assembly) {
      CHECK(spaces.run(form) < 1e-12 && spaces.u.ComputeL2Error(exact) < 1e-12);
    }
  }
}

/// MFEM's own forms give the matrix and load of the nonlinear form, whose energy is η² / 2.
void blocks_agree() {
  Mesh mesh = unit_box(Element::TRIANGLE, 3);
  mesh.SetCurvature(2);
  mesh.Transform(bend);
  Spaces s(mesh, 1);
  FunctionCoefficient data(FUNCTION(1 + x * y));
  auto beta = vector_of({FUNCTION(1 + y), FUNCTION(0.5)}, 2);
  const Problem problem{0.1, &beta, &data, &data, FOSLS_TERM_G2, 0, 1, 1, &data};
  const fosls_mfem::CellIntegrator cell(problem);
  const fosls_mfem::RobinIntegrator robin(problem, data, data);
  Array<int> side = marker(mesh, {2});
  Array<FiniteElementSpace*> spaces({&s.sigma_space, &s.u_space});
  fosls_mfem::EnergyForm whole(spaces);
  whole.AddDomainIntegrator(new auto(cell));
  whole.AddBdrFaceIntegrator(new auto(robin), side);
  BlockVector x(whole.GetBlockTrueOffsets()), expected(whole.GetBlockTrueOffsets());
  x.Randomize(1);
  whole.Mult(x, expected);

  for (int i = 0; i < 2; ++i) {
    LinearForm load(spaces[i]);
    load.AddDomainIntegrator(new fosls_mfem::LinearIntegrator(cell, *spaces[0], *spaces[1]));
    load.AddBdrFaceIntegrator(new fosls_mfem::LinearIntegrator(robin, *spaces[0], *spaces[1]), side);
    load.Assemble();
    load += expected.GetBlock(i);
    const auto subtract = [&](auto&& form, int j) {
      form.AddDomainIntegrator(new fosls_mfem::BilinearIntegrator(cell, *spaces[0], *spaces[1]));
      form.AddBdrFaceIntegrator(new fosls_mfem::BilinearIntegrator(robin, *spaces[0], *spaces[1]), side);
      form.Assemble(0);
      form.Finalize(0);
      form.AddMult(x.GetBlock(j), load, -1);
    };
    subtract(BilinearForm(spaces[i]), i);
#if MFEM_VERSION >= 40800
    subtract(MixedBilinearForm(spaces[1 - i], spaces[i]), 1 - i);
    CHECK(load.Normlinf() < 1e-13 * expected.Normlinf());
#endif
  }

  const GridFunction sigma(spaces[0], x.GetBlock(0).GetData()), u(spaces[1], x.GetBlock(1).GetData());
  fosls_mfem::Estimator estimator(problem, sigma, u);
  estimator.AddBdrFaceIntegrator(new auto(robin), side);
  const double eta = estimator.GetLocalErrors().Norml2();
  for (int call = 0; call < 2; ++call) CHECK_CLOSE(whole.GetEnergy(x), eta * eta / 2, 1e-13);
}

/// With σ = u = 0, η is ‖f‖. This f is far narrower than a cell, where negative weights made η_K NaN.
void high_rules_are_positive(Element::Type type, double volume) {
  Mesh mesh = unit_box(type, type == Element::TRIANGLE ? 4 : 1);
  mesh.SetCurvature(2);
  mesh.Transform(bend);
  Spaces s(mesh, 0);
  GridFunction sigma(&s.sigma_space), u(&s.u_space);
  sigma = 0;
  u = 0;
  FunctionCoefficient layer(FUNCTION(std::exp((x - 1) / 1e-3))), one(FUNCTION(1));
  fosls_mfem::Estimator narrow({1, nullptr, nullptr, &layer, FOSLS_TERM_G1, 26}, sigma, u);
  for (double eta : narrow.GetLocalErrors()) CHECK(eta >= 0);
  CHECK(narrow.GetTotalError() < 0.04);  // √(1e-3 / 2) is 0.022
  fosls_mfem::Estimator flat({1, nullptr, nullptr, &one, FOSLS_TERM_G1, 26}, sigma, u);
  CHECK_CLOSE(std::pow(flat.GetLocalErrors().Norml2(), 2), volume, 1e-2);
}

/// The probes lie within one layer, and where all of them meet.
void outflow(Element::Type type, int functional, bool hanging) {
  Mesh mesh = unit_box(type, 3, hanging);
  const Outflow example{mesh.Dimension(), 1e-7};
  FunctionCoefficient exact([&](const Vector& x) { return example.u(x); });
  FunctionCoefficient f([&](const Vector& x) { return example.f(x); });
  auto beta = vector_of({FUNCTION(1), FUNCTION(1), FUNCTION(1)}, example.dim);
  Spaces s(mesh, 1);
  BlockForm form({example.epsilon, &beta, nullptr, &f, functional}, s.sigma_space, s.u_space);
  form.AddDirichlet(exact, marker(mesh, {}, true));
  form.UseAnalyticOutflow(1e-4);
  s.run(form);
  auto whole = form.WithLayers(s.u);
  SumCoefficient error(whole, exact, 1, -1);  // some of MFEM's rules have points on the walls
  const IntegrationRule* rules[Geometry::NumGeom];
  std::fill_n(rules, Geometry::NumGeom, &IntRules.Get(mesh.GetElementGeometry(0), 7));
  CHECK(ComputeLpNorm(2, error, mesh, rules) < 1e-2);
  for (double across : {0.4, 1 - example.epsilon}) {
    double x[] = {1 - example.epsilon, across, across};
    DenseMatrix point(x, example.dim, 1);
    Array<int> cells;
    Array<IntegrationPoint> places;
    CHECK(mesh.FindPoints(point, cells, places) == 1);
    CHECK_CLOSE(whole.Eval(*mesh.GetElementTransformation(cells[0]), places[0]), example.u(x), 0.05);
  }
}

/// With a Neumann inflow, only the outflow side fixes the level of u, and so must not be freed.
void the_last_constraint_stays() {
  Mesh mesh = unit_box(Element::TRIANGLE, 2);
  Spaces s(mesh, 1);
  ConstantCoefficient one(1);
  auto beta = vector_of({FUNCTION(1), FUNCTION(0)}, 2);
  BlockForm form({1e-3, &beta}, s.sigma_space, s.u_space);
  form.AddDirichlet(one, marker(mesh, {2}));
  form.UseAnalyticOutflow(1e-2);
  s.run(form);
  CHECK(s.u.ComputeL2Error(one) < 1e-8);
}

/// u = x³ on squares asks for the full stretch of 4 along y.
void the_metric_follows_the_solution() {
  Mesh mesh = unit_box(Element::QUADRILATERAL, 4);
  Spaces s(mesh, 2);
  GridFunction u(&s.u_space);
  FunctionCoefficient cubic(FUNCTION(x * x * x));
  u.ProjectCoefficient(cubic);
  Vector errors(16);
  errors = 1;
  const fosls::Metrics metrics = fosls_mfem::VertexMetrics(u, errors, 64);
  CHECK(metrics.size() == 25);
  for (size_t vertex = 0; vertex < 25; ++vertex) {
    CHECK_CLOSE(1 / std::sqrt(metrics[vertex].data()[0]), 1.0 / 16, 1e-6);
    CHECK_CLOSE(1 / std::sqrt(metrics[vertex].data()[2]), 1.0 / 4, 1e-6);
  }
}

void the_estimator_follows_a_change_of_order() {
  Mesh mesh = unit_box(Element::TRIANGLE, 2);
  Spaces low(mesh, 0), high(mesh, 2);
  GridFunction sigma, u;
  FunctionCoefficient square(FUNCTION(x * x));
  fosls_mfem::Estimator estimator(Problem{1}, sigma, u);
  for (Spaces* s : {&low, &high}) {
    sigma.SetSpace(&s->sigma_space);
    u.SetSpace(&s->u_space);
    sigma = 0;
    u.ProjectCoefficient(square);
    CHECK_CLOSE(std::pow(estimator.GetLocalErrors().Norml2(), 2), s == &low ? 1.25 : 4.0 / 3,
                1e-13);  // ‖∇u_h‖²
  }
}

void refuse_misuse() {
  Mesh mesh = unit_box(Element::QUADRILATERAL, 2, true);
  Spaces s(mesh, 1);
  L2_FECollection l2(2, 2);
  FiniteElementSpace broken(&mesh, &l2);
  CHECK(status_of([&] { BlockForm({1}, s.sigma_space, broken); }) == FOSLS_ERROR_UNSUPPORTED);
  CHECK(status_of([&] {
          fosls_mfem::CellIntegrator({1}).Matrix(
              fosls_mfem::Elements({s.sigma_space.GetFE(0), broken.GetFE(0)}),
              *mesh.GetElementTransformation(0));
        }) == FOSLS_ERROR_UNSUPPORTED);

  GridFunction sigma(&s.sigma_space), unconstrained(&s.u_space);
  sigma = 0;
  unconstrained.Randomize(1);
  CHECK(status_of([&] { fosls_mfem::CheckContinuity(sigma, unconstrained); }) ==
        FOSLS_ERROR_HOST_ORIENTATION);

  ConstantCoefficient one(1);
  BlockForm form({1}, s.sigma_space, s.u_space);
  form.AddDirichlet(one, marker(mesh, {1}));
  CHECK(status_of([&] { form.AddNeumann(one, marker(mesh, {1, 2})); }) == FOSLS_ERROR_OUT_OF_RANGE);
  CHECK(s.run(form) < 1e-13);
  mesh.UniformRefinement();
  CHECK(status_of([&] { form.Assemble(); }) == FOSLS_ERROR_WRONG_LENGTH);
}

int main() {
  reproduce(Element::TRIANGLE, FOSLS_TERM_G1, false);
  reproduce(Element::QUADRILATERAL, FOSLS_TERM_G2, true);
  reproduce(Element::TETRAHEDRON, FOSLS_TERM_G3, false);
  reproduce(Element::HEXAHEDRON, FOSLS_TERM_G1, true);
  blocks_agree();
  for (auto type : {Element::TRIANGLE, Element::TETRAHEDRON, Element::WEDGE}) {
    high_rules_are_positive(type, type == Element::TRIANGLE ? 1 + 1.0 / 64 : 1 + 1.0 / 48);
  }
  outflow(Element::TRIANGLE, FOSLS_TERM_G2, false);
  outflow(Element::TETRAHEDRON, FOSLS_TERM_G1, false);
  outflow(Element::HEXAHEDRON, FOSLS_TERM_G3, true);
  the_last_constraint_stays();
  the_metric_follows_the_solution();
  the_estimator_follows_a_change_of_order();
  refuse_misuse();
}
