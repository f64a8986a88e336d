// The MFEM adapter against the reference solves, and its rates on cells that are not affine simplices.
#include "support.hpp"

/// A solve with Dirichlet data on all attributes but one, which is Neumann or Robin.
struct Solve {
  RT_FECollection rt;
  H1_FECollection h1;
  FiniteElementSpace sigma_space, u_space;
  GridFunction sigma, u, g;
  Array<FiniteElementSpace*> spaces;
  Array<int> dirichlet, other, strong_flux;
  BlockNonlinearForm form;
  fosls_mfem::Problem problem;
  fosls_mfem::Estimator estimator;

  Solve(Mesh& mesh, int k, const fosls_mfem::Problem& problem, Coefficient& data, int attribute)
      : rt(k, mesh.Dimension()),
        h1(k + 1, mesh.Dimension()),
        sigma_space(&mesh, &rt),
        u_space(&mesh, &h1),
        sigma(&sigma_space),
        u(&u_space),
        g(&u_space),
        spaces({&sigma_space, &u_space}),
        form(spaces),
        problem(problem),
        estimator(problem, sigma, u) {
    for (int a = 1; a <= mesh.bdr_attributes.Max(); ++a) {
      dirichlet.Append(a != attribute);
      other.Append(a == attribute);
    }
    g.ProjectCoefficient(data);
    g.SetTrueVector();
    g.SetFromTrueVector();
    u = g;
    sigma = 0;
    form.AddDomainIntegrator(new fosls_mfem::CellIntegrator(problem));
    add(fosls_mfem::OutflowIntegrator(problem, g), dirichlet);
  }

  template <class Integrator>
  void add(const Integrator& integrator, Array<int>& marker) {
    form.AddBdrFaceIntegrator(new Integrator(integrator), marker);
    estimator.AddBdrFaceIntegrator(new Integrator(integrator), marker);
  }

  void set_neumann(double value) {
    ConstantCoefficient flux(-value / std::sqrt(problem.epsilon));
    sigma.ProjectBdrCoefficientNormal(flux, other);
    sigma_space.GetEssentialTrueDofs(other, strong_flux);
  }

  double run() {
    Array<int> strong = fosls_mfem::StrongTrueDofs(problem, u_space, dirichlet);
    Array<Vector*> no_vectors({(Vector*)nullptr, (Vector*)nullptr});
    form.SetEssentialTrueDofs(Array<Array<int>*>({&strong_flux, &strong}), no_vectors);
    solve(form, sigma, u);
    estimator.GetLocalErrors();
    return estimator.GetTotalError();
  }

  int tuned_cells() {
    fosls_mfem::CellIntegrator integrator(problem);
    int count = 0;
    for (int i = 0; i < u_space.GetNE(); ++i) {
      count += integrator.IsTuned(fosls_mfem::Elements({sigma_space.GetFE(i), u_space.GetFE(i)}),
                                  *u_space.GetElementTransformation(i));
    }
    return count;
  }
};

struct Reference {
  std::string name, mesh;
  int degree, functional;
  double epsilon;
  std::optional<double> neumann;
  std::vector<Function> beta;
  Function c, f, g;
  int dofs;
  double estimator;
  std::vector<std::vector<double>> points;
  std::vector<double> probes;
};

void match(Reference& reference) {
  Mesh mesh(reference.mesh);
  auto beta = vector_of(reference.beta, mesh.Dimension());
  FunctionCoefficient c(reference.c), f(reference.f), g(reference.g);
  const int pipe = reference.neumann ? mesh.bdr_attribute_sets.GetAttributeSet("pipe")[0] : 0;
  Solve solve(mesh, reference.degree, {reference.epsilon, &beta, &c, &f, reference.functional}, g, pipe);
  if (reference.neumann) solve.set_neumann(*reference.neumann);
  double worst = 0;
  const auto compare = [&](double found, double expected) {
    CHECK(std::isfinite(found));
    worst = std::max(worst, std::abs(found / expected - 1));
  };
  compare(solve.run(), reference.estimator);
  CHECK(solve.form.Height() == reference.dofs && solve.tuned_cells() == mesh.GetNE());
  for (size_t i = 0; i < reference.probes.size(); ++i) {
    DenseMatrix point(reference.points[i].data(), mesh.Dimension(), 1);
    Array<int> cells;
    Array<IntegrationPoint> places;
    CHECK(mesh.FindPoints(point, cells, places) == 1);
    compare(solve.u.GetValue(cells[0], places[0]), reference.probes[i]);
  }
  printf("%s: off by %.1e\n", reference.name.c_str(), worst);
  CHECK(worst < 1e-12);
}

/// η must fall like h^(k+1). The side x = 0 has a Robin condition.
void converge(const char* name, Element::Type type, int k, int functional, int cells_per_side, bool hanging) {
  const bool is_flat = type == Element::TRIANGLE || type == Element::QUADRILATERAL;
  FunctionCoefficient exact(FUNCTION(std::exp(x) * std::sin(y + 1))), c(FUNCTION(1 + x));
  FunctionCoefficient f(FUNCTION(std::exp(x) * ((2 + x + y) * std::sin(y + 1) + 0.5 * std::cos(y + 1))));
  FunctionCoefficient alpha(FUNCTION(2 + y)), robin(FUNCTION((2 + y - 0.1) * std::sin(y + 1)));
  auto beta = vector_of({FUNCTION(1 + y), FUNCTION(0.5), FUNCTION(0.25)}, is_flat ? 2 : 3);
  const fosls_mfem::Problem problem{0.1, &beta, &c, &f, functional};
  double eta[2], error[2];
  for (int level = 0; level < 2; ++level) {
    const int n = cells_per_side << level;
    Mesh mesh = is_flat ? Mesh::MakeCartesian2D(n, n, type) : Mesh::MakeCartesian3D(n, n, n, type);
    if (hanging) {
      Array<int> lower;
      for (int i = 0; i < mesh.GetNE(); ++i) {
        Vector centre;
        mesh.GetElementCenter(i, centre);
        if (centre(0) < 0.5 && centre(1) < 0.5) lower.Append(i);
      }
      mesh.GeneralRefinement(lower, 1);
    }
    mesh.SetCurvature(std::max(k + 1, 2));
    mesh.Transform(bend);
    Solve solve(mesh, k, problem, exact, is_flat ? 4 : 5);
    solve.add(fosls_mfem::RobinIntegrator(problem, alpha, robin), solve.other);
    eta[level] = solve.run();
    error[level] = solve.u.ComputeL2Error(exact);
    const bool has_kernel = k <= 3 && (type == Element::TRIANGLE || type == Element::TETRAHEDRON);
    CHECK(solve.tuned_cells() == (has_kernel ? mesh.GetNE() / 2 : 0));
  }
  const double rates[] = {std::log2(eta[0] / eta[1]), std::log2(error[0] / error[1])};
  printf("curved %s, k = %d, G%d: rate %.2f of the estimator, %.2f of the L2 error\n", name, k, functional,
         rates[0], rates[1]);
  CHECK(std::abs(rates[0] - (k + 1)) < 0.2 && rates[1] > k + 1);
}

void refuse_misuse() {
  Mesh mesh = Mesh::MakeCartesian2D(2, 2, Element::TRIANGLE);
  ConstantCoefficient one(1);
  VectorConstantCoefficient beta(Vector({1.0, 1.0})), too_long(Vector({1.0, 1.0, 1.0}));
  const auto run = [&](fosls_mfem::Problem problem) {
    return status_of([&] { Solve(mesh, 0, problem, one, 0).run(); });
  };
  CHECK(run({0, &beta}) == FOSLS_ERROR_NON_POSITIVE_EPSILON);
  CHECK(run({1, &too_long}) == FOSLS_ERROR_WRONG_LENGTH);
  CHECK(run({1, &beta, nullptr, nullptr, 7}) == FOSLS_ERROR_UNKNOWN_ENUM);

  Solve solve(mesh, 0, {1, &beta, &one, &one}, one, 0);
  CHECK(solve.run() < 1e-14);
  CHECK(status_of([&] { fosls_mfem::Estimator(solve.problem, solve.u, solve.sigma).GetLocalErrors(); }) ==
        FOSLS_ERROR_UNSUPPORTED);
  mesh.UniformRefinement();
  CHECK(status_of([&] { solve.estimator.GetLocalErrors(); }) == FOSLS_ERROR_WRONG_LENGTH);
}

int main() {
  Reference references[] = {
#include "cases.inc"
  };
  CHECK(std::size(references) == 21);
  for (Reference& reference : references) match(reference);
  for (int k = 0; k <= 2; ++k) {
    converge("triangles", Element::TRIANGLE, k, FOSLS_TERM_G1 + k, 8, false);
    converge("quadrilaterals", Element::QUADRILATERAL, k, FOSLS_TERM_G3 - k, 8, true);
  }
  converge("triangles", Element::TRIANGLE, 4, FOSLS_TERM_G2, 4, false);
  converge("tetrahedra", Element::TETRAHEDRON, 1, FOSLS_TERM_G2, 4, false);
  converge("hexahedra", Element::HEXAHEDRON, 0, FOSLS_TERM_G3, 6, true);
  refuse_misuse();
}
