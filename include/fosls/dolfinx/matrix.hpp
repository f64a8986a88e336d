// A form's PETSc matrix, without PETSc's insertion. Include fosls_dolfinx.hpp rather than this file.
#ifndef FOSLS_DOLFINX_MATRIX_HPP
#define FOSLS_DOLFINX_MATRIX_HPP

#include "host.hpp"
#include "rows.hpp"

#include <dolfinx/la/petsc.h>

#include <map>

namespace fosls_dolfinx::host {

/// Takes a matrix from a cell's reference basis to the mesh's, as T A Tᵀ. Few cells differ in T,
/// and few of its rows are not those of the identity.
class Orientations {
 public:
  explicit Orientations(const FunctionSpace& space)
      : transform_(space.element()->get_dof_transformation_function<double>()),
        n_(space.element()->space_dimension()),
        changed_(n_ * n_) {
    if (space.element()->needs_dof_transformations())
      kinds_ = space.mesh()->topology().get_cell_permutation_info();
  }

  void apply(std::int32_t cell, double* A) {
    if (kinds_.empty()) return;
    const std::vector<Entry>& entries = changes(cell);
    // First the rows that change, and then the columns.
    for (const auto& [across, along] : {std::pair<std::size_t, std::size_t>{n_, 1}, {1, n_}}) {
      for (const auto& [row, column, value, is_first] : entries) {
        double* const to = &changed_[row * n_];
        const double* const from = A + column * across;
        if (is_first) std::fill_n(to, n_, 0);
        for (std::size_t i = 0; i < n_; ++i) to[i] += value * from[i * along];
      }
      for (const Entry& entry : entries) {
        for (std::size_t i = 0; entry.is_first && i < n_; ++i)
          A[entry.row * across + i * along] = changed_[entry.row * n_ + i];
      }
    }
  }

 private:
  struct Entry {
    std::size_t row, column;
    double value;
    bool is_first;
  };

  /// The nonzeros in those rows of T.
  const std::vector<Entry>& changes(std::int32_t cell) {
    const auto [place, is_new] = known_.try_emplace(kinds_[cell]);
    if (!is_new) return place->second;
    std::vector<double> T(n_ * n_);
    for (std::size_t i = 0; i < n_; ++i) T[i * n_ + i] = 1;
    transform_(T, kinds_, cell, int(n_));
    for (std::size_t i = 0; i < n_; ++i) {
      std::vector<Entry> row;
      for (std::size_t j = 0; j < n_; ++j) {
        if (T[i * n_ + j] != 0) row.push_back({i, j, T[i * n_ + j], row.empty()});
      }
      if (row.size() != 1 || T[i * n_ + i] != 1)
        place->second.insert(place->second.end(), row.begin(), row.end());
    }
    return place->second;
  }

  std::function<void(const std::span<double>&, const std::span<const std::uint32_t>&, std::int32_t, int)>
      transform_;
  std::size_t n_;
  std::vector<double> changed_;
  std::span<const std::uint32_t> kinds_;
  std::map<std::uint32_t, std::vector<Entry>> known_;
};

inline void check_petsc(PetscErrorCode code, const char* function) {
  if (code != 0) dolfinx::la::petsc::error(code, __FILE__, function);
}

/// Collective. An AIJ matrix that keeps these arrays as its own.
inline dolfinx::la::petsc::Matrix adopt(const dolfinx::common::IndexMap& map,
                                        std::array<detail::Rows<PetscInt>, 2> parts) {
  using Parts = decltype(parts);
  auto arrays = std::make_unique<Parts>(std::move(parts));
  auto& [own, other] = *arrays;
  const PetscInt size = map.size_local(), all = PetscInt(map.size_global());
  Mat mat = nullptr;
  check_petsc(dolfinx::MPI::size(map.comm()) == 1
                  ? MatCreateSeqAIJWithArrays(map.comm(), size, size, own.starts.data(), own.columns.get(),
                                              own.values.get(), &mat)
                  : MatCreateMPIAIJWithSplitArrays(map.comm(), size, size, all, all, own.starts.data(),
                                                   own.columns.get(), own.values.get(), other.starts.data(),
                                                   other.columns.get(), other.values.get(), &mat),
              "MatCreateAIJWithArrays");
  dolfinx::la::petsc::Matrix matrix(mat, false);

  PetscContainer keeper = nullptr;
  check_petsc(PetscContainerCreate(map.comm(), &keeper), "PetscContainerCreate");
  PetscContainerSetPointer(keeper, arrays.release());
  PetscContainerSetUserDestroy(
      keeper, [](void* kept) -> PetscErrorCode { return delete static_cast<Parts*>(kept), 0; });
  check_petsc(PetscObjectCompose(PetscObject(mat), "fosls", PetscObject(keeper)), "PetscObjectCompose");
  PetscContainerDestroy(&keeper);

  const std::vector<std::int64_t> indices = map.global_indices();
  const std::vector<PetscInt> global(indices.begin(), indices.end());
  ISLocalToGlobalMapping mapping = nullptr;
  check_petsc(ISLocalToGlobalMappingCreate(map.comm(), 1, PetscInt(global.size()), global.data(),
                                           PETSC_COPY_VALUES, &mapping),
              "ISLocalToGlobalMappingCreate");
  check_petsc(MatSetLocalToGlobalMapping(mat, mapping, mapping), "MatSetLocalToGlobalMapping");
  ISLocalToGlobalMappingDestroy(&mapping);
  return matrix;
}

/// Collective. For a bilinear `form` of ours. The rows and columns of the conditions are those of the
/// identity.
inline dolfinx::la::petsc::Matrix matrix(const Form& form,
                                         const std::vector<std::shared_ptr<const DirichletBC>>& conditions) {
  using dolfinx::fem::IntegralType;
  const FunctionSpace& space = *form.function_spaces().front();
  const auto& map = *space.dofmap()->index_map;
  std::vector<std::int8_t> is_fixed(map.size_local() + map.num_ghosts());
  for (const auto& condition : conditions) {
    detail::require(condition && space.contains(*condition->function_space()), FOSLS_ERROR_UNSUPPORTED,
                    "a condition is not on the space of the forms");
    condition->mark_dofs(is_fixed);
  }

  // An element is a cell, or a cell with one of its facets.
  struct Element {
    const Kernel* kernel;
    const double* w;
    const std::int32_t* cell_and_facet;
  };
  auto packed = dolfinx::fem::allocate_coefficient_storage(form);
  dolfinx::fem::pack_coefficients(form, packed);
  std::vector<Element> elements;
  std::vector<std::int32_t> dofs;
  for (const auto& [integral, coefficients] : packed) {
    const auto [type, id] = integral;
    const bool on_cells = type == IntegralType::cell;
    const auto& domain = on_cells ? form.cell_domains(id) : form.exterior_facet_domains(id);
    const double* w = coefficients.first.data();
    for (std::size_t at = 0; at < domain.size(); at += on_cells ? 1 : 2, w += coefficients.second) {
      elements.push_back({&form.kernel(type, id), w, &domain[at]});
      const auto of_cell = space.dofmap()->cell_dofs(domain[at]);
      dofs.insert(dofs.end(), of_cell.begin(), of_cell.end());
    }
  }

  const std::size_t n = space.element()->space_dimension();
  const Mesh& mesh = *space.mesh();
  const auto& dofmap = space.dofmap()->list();
  Orientations orientations(space);
  const auto integrate = [&](std::size_t index, double* A) {
    const auto [kernel, w, cell] = elements[index];
    std::fill_n(A, n * n, 0);
    (*kernel)(A, w, nullptr, coordinates(mesh, *cell).data(), cell + 1, nullptr);
    orientations.apply(*cell, A);
    for (std::size_t i = 0; i < n; ++i) {
      if (!is_fixed[dofmap.links(*cell)[i]]) continue;
      for (std::size_t j = 0; j < n; ++j) A[i * n + j] = A[j * n + i] = 0;
    }
  };
  const detail::Unknowns unknowns{map.comm(), map.local_range()[0], map.size_local(), map.ghosts(),
                                  map.owners()};
  auto parts = detail::RowSums<PetscInt>(unknowns, n, std::move(dofs), integrate).parts;
  for (PetscInt row = 0; row < unknowns.owned; ++row) {
    for (PetscInt at = parts[0].starts[row]; is_fixed[row] && at < parts[0].starts[row + 1]; ++at)
      parts[0].values[at] = parts[0].columns[at] == row;
  }
  return adopt(map, std::move(parts));
}

}  // namespace fosls_dolfinx::host

#endif
