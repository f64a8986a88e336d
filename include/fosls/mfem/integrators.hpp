// The terms in MFEM's own forms, one block at a time. Include fosls_mfem.hpp rather than this file.
#ifndef FOSLS_MFEM_INTEGRATORS_HPP
#define FOSLS_MFEM_INTEGRATORS_HPP

#include "boundary.hpp"
#include "cell.hpp"

namespace fosls_mfem {
namespace detail {

/// A term, and the spaces that give it the element that a form of one block does not.
class TermOnSpaces {
 protected:
  template <class Term>
  TermOnSpaces(const Term& term, const mfem::FiniteElementSpace& sigma, const mfem::FiniteElementSpace& u)
      : sigma_(sigma), u_(u) {
    check_spaces(sigma, u);
    if constexpr (std::is_base_of_v<CellIntegrator, Term>) {
      cell_ = std::make_unique<Term>(term);
    } else {
      boundary_ = std::make_unique<Term>(term);
    }
  }

  CellIntegrator& cell() const {
    require(!!cell_, FOSLS_ERROR_UNSUPPORTED, "add a boundary term with AddBdrFaceIntegrator");
    return *cell_;
  }
  BoundaryIntegrator& boundary() const {
    require(!!boundary_, FOSLS_ERROR_UNSUPPORTED, "add the cell term with AddDomainIntegrator");
    return *boundary_;
  }

  Elements elements(int cell) const { return Elements({sigma_.GetFE(cell), u_.GetFE(cell)}); }

  /// Where the unknowns of a form's element start among those of the cell.
  int offset(const mfem::FiniteElement& element, int cell) const {
    const bool is_flux = element.GetMapType() == mfem::FiniteElement::H_DIV;
    require(&element == (is_flux ? sigma_ : u_).GetFE(cell), FOSLS_ERROR_UNSUPPORTED,
            "the form is not on the spaces that its integrator was given");
    return is_flux ? 0 : sigma_.GetFE(cell)->GetDof();
  }

 private:
  const mfem::FiniteElementSpace &sigma_, &u_;
  std::unique_ptr<CellIntegrator> cell_;
  std::unique_ptr<BoundaryIntegrator> boundary_;
};

}  // namespace detail

/// One block of a term's matrix, for a BilinearForm or MixedBilinearForm, whose spaces say which.
/// `term` is a CellIntegrator or a boundary integrator, and is copied.
class BilinearIntegrator : public mfem::BilinearFormIntegrator, detail::TermOnSpaces {
  using Element = mfem::FiniteElement;

 public:
  template <class Term>
  BilinearIntegrator(const Term& term, const mfem::FiniteElementSpace& sigma,
                     const mfem::FiniteElementSpace& u)
      : TermOnSpaces(term, sigma, u) {}

  void AssembleElementMatrix(const Element& element, mfem::ElementTransformation& map,
                             mfem::DenseMatrix& out) override {
    AssembleElementMatrix2(element, element, map, out);
  }
  void AssembleElementMatrix2(const Element& trial, const Element& test, mfem::ElementTransformation& map,
                              mfem::DenseMatrix& out) override {
    copy(cell().Matrix(elements(map.ElementNo), map), trial, test, map.ElementNo, out);
  }

  using BilinearFormIntegrator::AssembleFaceMatrix;
  void AssembleFaceMatrix(const Element& element, const Element&, Face& face,
                          mfem::DenseMatrix& out) override {
    copy(boundary().Matrix(elements(face.Elem1No), face), element, element, face.Elem1No, out);
  }
#if MFEM_VERSION >= 40800
  void AssembleFaceMatrix(const Element& trial, const Element& test, const Element&, const Element&,
                          Face& face, mfem::DenseMatrix& out) override {
    copy(boundary().Matrix(elements(face.Elem1No), face), trial, test, face.Elem1No, out);
  }
#endif

 private:
  void copy(detail::Values symmetric, const Element& trial, const Element& test, int cell,
            mfem::DenseMatrix& out) const {
    const int n = static_cast<int>(detail::dofs(elements(cell)));
    out.CopyMN(mfem::DenseMatrix(symmetric.data(), n, n), test.GetDof(), trial.GetDof(), offset(test, cell),
               offset(trial, cell));
  }
};

/// One block of a term's load, for a LinearForm.
class LinearIntegrator : public mfem::LinearFormIntegrator, detail::TermOnSpaces {
 public:
  template <class Term>
  LinearIntegrator(const Term& term, const mfem::FiniteElementSpace& sigma, const mfem::FiniteElementSpace& u)
      : TermOnSpaces(term, sigma, u) {}

  using LinearFormIntegrator::AssembleRHSElementVect;
  void AssembleRHSElementVect(const mfem::FiniteElement& test, mfem::ElementTransformation& map,
                              mfem::Vector& out) override {
    copy(cell().Load(elements(map.ElementNo), map), test, map.ElementNo, out);
  }
  void AssembleRHSElementVect(const mfem::FiniteElement& test, Face& face, mfem::Vector& out) override {
    copy(boundary().Load(elements(face.Elem1No), face), test, face.Elem1No, out);
  }

 private:
  void copy(const detail::Values& load, const mfem::FiniteElement& test, int cell, mfem::Vector& out) const {
    out.SetSize(test.GetDof());
    out = &load[offset(test, cell)];
  }
};

/// A serial BlockNonlinearForm whose GetEnergy counts our boundary terms, at which MFEM's aborts.
class EnergyForm : public mfem::BlockNonlinearForm {
 public:
  using BlockNonlinearForm::BlockNonlinearForm;

  /// η² / 2, from true unknowns.
  double GetEnergy(const mfem::Vector& x) const override {
    detail::require(fes.Size() == 2 && is_serial && x.Size() == Width(), FOSLS_ERROR_UNSUPPORTED,
                    "the energy takes the true unknowns of two serial spaces");
    mfem::BlockVector local(Prolongate(mfem::BlockVector(x.GetData(), block_trueOffsets)));
    auto& hidden = const_cast<EnergyForm*>(this)->bfnfi;
    struct Restore {
      mfem::Array<mfem::BlockNonlinearFormIntegrator*>&list, terms;
      ~Restore() { mfem::Swap(list, terms); }
    } faces{hidden, {}};
    mfem::Swap(hidden, faces.terms);
    double energy = GetEnergyBlocked(local);

    mfem::Mesh& mesh = *fes[1]->GetMesh();
    const mfem::GridFunction sigma(fes[0], local, 0), u(fes[1], local, block_offsets[1]);
    detail::Fields fields(sigma, u);
    mfem::Array<int> all(mesh.bdr_attributes.Size() ? mesh.bdr_attributes.Max() : 0);
    all = 1;
    for (int i = 0; i < faces.terms.Size(); ++i) {
      auto* term = dynamic_cast<BoundaryIntegrator*>(faces.terms[i]);
      detail::require(term, FOSLS_ERROR_UNSUPPORTED, "a boundary face integrator of MFEM's has no energy");
      detail::for_marked_faces(mesh, bfnfi_marker[i] ? *bfnfi_marker[i] : all, [&](Face* face, int) {
        if (!face) return;
        fields.gather(face->Elem1No);
        energy += term->Indicator(fields.elements, *face, fields.x) / 2;
      });
    }
    return energy;
  }
};

}  // namespace fosls_mfem

#endif
