// The least-squares forms of a problem on a DOLFINx space. Include fosls_dolfinx.hpp rather than this file.
#ifndef FOSLS_DOLFINX_FORMS_HPP
#define FOSLS_DOLFINX_FORMS_HPP

#include "matrix.hpp"

namespace fosls_dolfinx {

/// Ordinary DOLFINx forms, for its own assemblers, lifting and boundary conditions. The constructor and the
/// methods that compute are collective.
class Forms {
 public:
  /// `space` is the mixed space [RT, Lagrange]. The two lists are of exterior facets.
  Forms(std::shared_ptr<const FunctionSpace> space, const Problem& problem, host::Facets dirichlet,
        host::Facets robin = {})
      : space_(std::move(space)), kernels_(make_kernels(space_, problem)), robin_(checked(std::move(robin))) {
    dirichlet = checked(std::move(dirichlet));
    detail::require(std::ranges::none_of(
                        robin_, [&](auto facet) { return std::ranges::binary_search(dirichlet, facet); }),
                    FOSLS_ERROR_OUT_OF_RANGE, "a facet has both a Dirichlet and a Robin condition");
    for (const Coefficient* datum : {&problem.beta, &problem.c, &problem.diffusivity, &problem.alpha})
      add(*datum);
    const host::Functions of_matrix = coefficients_;
    for (const Coefficient* datum : {&problem.f, &problem.g, &problem.robin}) add(*datum);

    if (problem.outflow_accuracy != 0) find_layers(problem, dirichlet);
    for (std::size_t i = 0; i < dirichlet.size(); ++i) {
      const auto is_weak = [&](std::int32_t cell, const double* coordinates, int local) {
        return kernels_.is_weak(packed(cell).data(), coordinates, local);
      };
      if (!layers_.is_free(i))
        (host::visit_facet(mesh(), dirichlet[i], is_weak) ? weak_ : strong_).push_back(dirichlet[i]);
    }
    bilinear_ = std::make_shared<const Form>(
        host::form({space_, space_}, of_matrix, kernels_.matrix(),
                   {{kernels_.facet_matrix(), weak_}, {kernels_.robin_matrix(), robin_}}));
    linear_ = std::make_shared<const Form>(
        host::form({space_}, coefficients_, kernels_.load(),
                   {{kernels_.facet_load(), weak_}, {kernels_.robin_load(), robin_}}));
  }

  const std::shared_ptr<const Form>& bilinear() const { return bilinear_; }
  const std::shared_ptr<const Form>& linear() const { return linear_; }

  /// The assembled AIJ matrix of `bilinear()`, with the rows and columns of the identity for the conditions.
  /// It is several times as fast as creating a matrix and assembling into it.
  dolfinx::la::petsc::Matrix matrix(
      const std::vector<std::shared_ptr<const DirichletBC>>& conditions = {}) const {
    return host::matrix(*bilinear_, conditions);
  }

  /// The Dirichlet facets that the forms leave to a DirichletBC: those that are neither penalised nor free.
  const std::vector<std::int32_t>& strong_facets() const { return strong_; }

  /// u = g on the strong facets. Beside a free facet, g is sampled beyond the layer.
  std::shared_ptr<const DirichletBC> dirichlet_bc() const {
    // Assembly takes care of orientations and of other ranks. Each node gets the mean of its facets' values.
    const auto assemble = [&](bool counts) {
      const host::Kernel kernel = [&](double* A, const double* w, const double*, const double* coordinates,
                                      const int* facet, const std::uint8_t*) {
        kernels_.outer_data(w, coordinates, *facet, layers_,
                            [&](std::size_t unknown, double value) { A[unknown] += counts ? 1 : value; });
      };
      const auto sums = std::make_shared<Function>(space_);
      dolfinx::fem::assemble_vector(sums->x()->mutable_array(),
                                    host::form({space_}, coefficients_, {}, {{kernel, strong_}}));
      sums->x()->scatter_rev(std::plus<double>());
      sums->x()->scatter_fwd();
      return sums;
    };
    const auto values = assemble(false), counts = assemble(true);
    std::vector<std::int32_t> dofs;
    for (std::size_t i = 0; i < counts->x()->array().size(); ++i) {
      if (counts->x()->array()[i] < 0.5) continue;
      values->x()->mutable_array()[i] /= counts->x()->array()[i];
      dofs.push_back(static_cast<std::int32_t>(i));
    }
    return std::make_shared<const DirichletBC>(std::shared_ptr<const Function>(values), std::move(dofs));
  }

  /// `layers().value(x, u_h)` is the whole solution at a point of this rank's cells. They hold the data that
  /// the coefficients had when the forms were made.
  const fosls::OutflowLayers& layers() const { return layers_; }

  /// A metric for each owned cell, for a new mesh of about this many `cells` over all ranks.
  fosls::Metrics metrics(const std::shared_ptr<const Function>& solution, double cells,
                         fosls::MetricStep step = {}) const {
    const std::vector<double> squares = indicators(solution);
    const std::size_t dim = kernels_.kernel().info().dim, degree = kernels_.kernel().info().degree;
    const double as_one_cell = squares.empty() ? 0 : fosls::target_for_cells(dim, degree, squares, 1);
    const double target = fosls::target_for_cells(dim, degree, all_gather({as_one_cell}), cells);
    const auto [vertices, x] = batch(*solution);
    return fosls::Metrics::from_solution(kernels_.kernel(), vertices, x, squares, target, step);
  }

  /// The host check on this rank's cells. Returns the number of interior facets, all of which have passed.
  std::size_t check() const {
    Function trial(space_);
    const auto map = space_->dofmap()->index_map;
    std::ranges::copy(fosls::trial_values(map->size_local(), map->local_range()[0]),
                      trial.x()->mutable_array().begin());
    trial.x()->scatter_fwd();
    std::vector<fosls::CellFacet> boundary;
    for (const host::Facets* facets : {&weak_, &strong_, &robin_}) {
      for (const std::int32_t facet : *facets) {
        host::visit_facet(mesh(), facet, [&](std::size_t cell, const double*, int local) {
          if (cell < std::size_t(host::owned_cells(mesh())))
            boundary.push_back({cell, kernels_.opposite_vertex(local)});
        });
      }
    }
    const auto [vertices, x] = batch(trial);
    return fosls::check_mesh(kernels_.kernel(), vertices, x, boundary);
  }

  /// η_K² of each owned cell, boundary terms included. The solution's ghost values must be up to date.
  std::vector<double> indicators(const std::shared_ptr<const Function>& solution) const {
    detail::require(solution && solution->function_space() == space_, FOSLS_ERROR_UNSUPPORTED,
                    "the solution is not in the space of the forms");
    host::Functions coefficients = coefficients_;
    coefficients.push_back(solution);
    const auto cells = host::cell_space(space_->mesh());
    Function sums(cells);
    dolfinx::fem::assemble_vector(
        sums.x()->mutable_array(),
        host::form({cells}, coefficients, kernels_.indicator(),
                   {{kernels_.facet_indicator(), weak_}, {kernels_.robin_indicator(), robin_}}));
    sums.x()->scatter_rev(std::plus<double>());
    std::vector<double> squares(host::owned_cells(*space_->mesh()));
    for (std::size_t cell = 0; cell < squares.size(); ++cell) {
      squares[cell] = sums.x()->array()[cells->dofmap()->cell_dofs(cell).front()];
    }
    return squares;
  }

 private:
  static Kernels make_kernels(const std::shared_ptr<const FunctionSpace>& space, const Problem& problem) {
    detail::require(space != nullptr, FOSLS_ERROR_NULL_POINTER, "the space is null");
    detail::require(host::is_affine_and_flat(*space->mesh()), FOSLS_ERROR_UNSUPPORTED,
                    "the mesh must consist of straight triangles in 2D or tetrahedra in 3D");
    const auto& parts = space->element()->sub_elements();
    const auto is_plain = [](const auto& part) { return part->num_sub_elements() == 0; };
    detail::require(space->element()->is_mixed() && parts.size() == 2 && std::ranges::all_of(parts, is_plain),
                    FOSLS_ERROR_UNSUPPORTED, "the space must be the mixed space [RT, Lagrange]");
    return Kernels(parts[0]->basix_element(), parts[1]->basix_element(), problem);
  }

  /// Appends a coefficient's Function, if it has one.
  void add(const Coefficient& coefficient) {
    if (coefficient.packed_size() == 0) return;
    const auto* function = std::any_cast<std::shared_ptr<const Function>>(&coefficient.function());
    detail::require(function && (*function)->function_space()->mesh() == space_->mesh(),
                    FOSLS_ERROR_UNSUPPORTED, "a coefficient is not a real Function on the mesh of the space");
    detail::require(!(*function)->function_space()->element()->needs_dof_transformations(),
                    FOSLS_ERROR_UNSUPPORTED, "a coefficient must be in a scalar or blocked Lagrange space");
    coefficients_.push_back(*function);
  }

  const Mesh& mesh() const { return *space_->mesh(); }

  /// Sorted, without repeats, and all on the boundary.
  host::Facets checked(host::Facets facets) const {
    host::connect_facets(mesh());
    std::ranges::sort(facets);
    facets.erase(std::unique(facets.begin(), facets.end()), facets.end());
    for (const std::int32_t facet : facets) host::visit_facet(mesh(), facet, [](auto...) {});
    return facets;
  }

  /// A cell's `w`, up to the solution.
  std::vector<double> packed(std::int32_t cell) const {
    std::vector<double> w;
    for (const auto& function : coefficients_) host::pack(*function, cell, w);
    return w;
  }

  /// The vertices and coefficients of the owned cells.
  std::array<std::vector<double>, 2> batch(const Function& solution) const {
    const std::size_t dim = kernels_.kernel().info().dim;
    std::vector<double> vertices, x;
    for (std::int32_t cell = 0; cell < host::owned_cells(mesh()); ++cell) {
      const auto coordinates = host::coordinates(mesh(), cell);
      for (std::size_t i = 0; i < dim * (dim + 1); ++i)
        vertices.push_back(coordinates[i / dim * 3 + i % dim]);
      host::pack(solution, cell, x);
    }
    return {std::move(vertices), std::move(x)};
  }

  std::vector<double> all_gather(const std::vector<double>& own) const {
    const int count = static_cast<int>(own.size());
    std::vector<int> counts(dolfinx::MPI::size(mesh().comm())), starts(counts.size());
    MPI_Allgather(&count, 1, MPI_INT, counts.data(), 1, MPI_INT, mesh().comm());
    std::exclusive_scan(counts.begin(), counts.end(), starts.begin(), 0);
    std::vector<double> all(starts.back() + counts.back());
    MPI_Allgatherv(own.data(), count, MPI_DOUBLE, all.data(), counts.data(), starts.data(), MPI_DOUBLE,
                   mesh().comm());
    return all;
  }

  /// A layer also reaches the cells that touch its facet in a vertex, so facets near other ranks go to all.
  void find_layers(const Problem& problem, const host::Facets& dirichlet) {
    detail::require(problem.outflow_accuracy > 0 && problem.functional == FOSLS_TERM_G1,
                    FOSLS_ERROR_OUT_OF_RANGE,
                    "analytic outflow takes an accuracy greater than zero, and the functional G1");
    // A record is the local facet, its cell's 12 coordinates, and that cell's `w`.
    constexpr std::size_t w_offset = 13;
    const auto records = [&](const host::Facets& facets) {
      std::vector<double> values;
      for (const std::int32_t facet : facets) {
        host::visit_facet(mesh(), facet, [&](std::int32_t cell, const double* coordinates, int local) {
          values.push_back(local);
          values.insert(values.end(), coordinates, coordinates + w_offset - 1);
          std::ranges::copy(packed(cell), std::back_inserter(values));
        });
      }
      return values;
    };
    std::vector<double> all = records(dirichlet);
    std::ranges::copy(all_gather(records(host::near_other_ranks(mesh(), dirichlet))),
                      std::back_inserter(all));
    std::size_t width = w_offset;
    for (const auto& function : coefficients_)
      width += function->function_space()->element()->space_dimension();
    std::vector<fosls::DirichletFacet> facets;
    for (const double* record = all.data(); record != all.data() + all.size(); record += width) {
      facets.push_back(kernels_.dirichlet_facet(record + w_offset, record + 1, static_cast<int>(*record)));
    }
    layers_ = fosls::OutflowLayers(std::move(facets), problem.length_scale, problem.outflow_accuracy);
    const std::vector<double> fixes_level = all_gather({double(layers_.fixes_level() || !robin_.empty())});
    if (std::ranges::max(fixes_level) == 0) layers_ = {};
  }

  std::shared_ptr<const FunctionSpace> space_;
  Kernels kernels_;
  host::Functions coefficients_;
  host::Facets robin_, weak_, strong_;
  fosls::OutflowLayers layers_;
  std::shared_ptr<const Form> bilinear_, linear_;
};

}  // namespace fosls_dolfinx

#endif
