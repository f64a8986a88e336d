//! The cell kernels of a basis. Those of the built-in one are built once for all meshes.

use crate::error::Error;
use fosls_core::{Basis, Element, Options};
use std::sync::{Arc, Mutex, PoisonError};

pub(crate) type Kernel = fosls_core::Kernel<f64, Vec<f64>>;
pub(crate) type Facet<'a> = fosls_core::Facet<'a, f64, f64>;

/// An element, and the degree of its rule for f unless that is the default.
type Choice = (Element, Option<usize>);

pub(super) fn of_basis(basis: &Basis, source_degree: Option<usize>) -> Result<Arc<Kernel>, Error> {
    let mut options = Options::default();
    options.source_degree = source_degree;
    Ok(Arc::new(Kernel::new(basis, options, |len| vec![0.0; len])?))
}

/// Building one takes as long as a solve on a small mesh.
pub(super) fn builtin(
    element: Element,
    source_degree: Option<usize>,
) -> Result<Arc<Kernel>, Error> {
    static BUILT: Mutex<Vec<(Choice, Arc<Kernel>)>> = Mutex::new(Vec::new());
    let mut built = BUILT.lock().unwrap_or_else(PoisonError::into_inner);
    let choice = (element, source_degree);
    if let Some((_, kernel)) = built.iter().find(|entry| entry.0 == choice) {
        return Ok(kernel.clone());
    }
    let kernel = of_basis(&Basis::builtin(element), source_degree)?;
    built.push((choice, kernel.clone()));
    Ok(kernel)
}
