use fosls_core::{Basis, Element, Kernel, Options, Real, Simd};
use proptest::prelude::RngExt;
use proptest::test_runner::{RngAlgorithm, TestRng};
use std::io::Write;
use std::sync::Once;

pub fn elements() -> impl Iterator<Item = Element> {
    [(2, 0), (2, 1), (2, 2), (2, 3), (3, 0), (3, 1), (3, 2)]
        .into_iter()
        .map(|(dim, k)| Element::new(dim, k).unwrap())
}

/// Those that this processor has. The others of its architecture are reported, past the harness's
/// capture of output, and fail the test if `FOSLS_REQUIRE_SIMD` names them, as in `Avx2,Avx512`.
pub fn instruction_sets() -> impl Iterator<Item = Simd> {
    static REPORT: Once = Once::new();
    let all: &[Simd] = match std::env::consts::ARCH {
        "x86_64" => &[Simd::Portable, Simd::Avx2, Simd::Avx512],
        "aarch64" => &[Simd::Portable, Simd::Neon],
        _ => &[Simd::Portable],
    };
    let missing = || all.iter().filter(|simd| !simd.is_available());
    REPORT.call_once(|| {
        for simd in missing() {
            let line = format!("NOT TESTED: this processor has no {simd:?}\n");
            std::io::stderr().write_all(line.as_bytes()).unwrap();
        }
    });
    let required = std::env::var("FOSLS_REQUIRE_SIMD")
        .unwrap_or_default()
        .to_lowercase();
    for name in missing().map(|simd| format!("{simd:?}").to_lowercase()) {
        assert!(!required.contains(&name), "this processor has no {name}");
    }
    all.iter().copied().filter(|simd| simd.is_available())
}

pub fn kernel<R: Real>(element: Element, options: Options) -> Kernel<R, Vec<R>> {
    Kernel::new(&Basis::builtin(element), options, |len| {
        vec![R::zero(); len]
    })
    .unwrap()
}

pub fn reference_cell(dim: usize) -> Vec<f64> {
    (0..=dim)
        .flat_map(|vertex| (0..dim).map(move |axis| f64::from(vertex == axis + 1)))
        .collect()
}

pub struct Random(TestRng);

impl Random {
    pub fn new() -> Self {
        Self(TestRng::deterministic_rng(RngAlgorithm::ChaCha))
    }

    /// In [−1, 1), and exact in single precision.
    pub fn values(&mut self, count: usize) -> Vec<f64> {
        (0..count)
            .map(|_| f64::from(self.0.random_range(-1024..1024)) / 1024.0)
            .collect()
    }

    /// Well-shaped cells of alternating orientation.
    pub fn cells(&mut self, dim: usize, count: usize) -> Vec<f64> {
        let mut cells = Vec::new();
        for cell in 0..count {
            let noise = self.values((dim + 1) * dim);
            let mirror = |i: usize| {
                if i.is_multiple_of(dim) && cell % 2 == 1 {
                    -1.0
                } else {
                    1.0
                }
            };
            cells.extend(
                reference_cell(dim)
                    .iter()
                    .zip(noise)
                    .enumerate()
                    .map(|(i, (x, d))| mirror(i) * (x + d / 8.0)),
            );
        }
        cells
    }
}

/// Compares relative to the largest expected entry.
#[track_caller]
pub fn assert_close<R: Real>(found: &[R], expected: &[f64], tolerance: f64) {
    assert_eq!(found.len(), expected.len());
    let size = expected.iter().fold(0.0, |size, v| v.abs().max(size));
    for (i, (&found, expected)) in found.iter().zip(expected).enumerate() {
        assert!(
            (found.into() - expected).abs() <= tolerance * size,
            "entry {i}: {found:?} for {expected}"
        );
    }
}

/// The output of a kernel call.
pub fn result<T: Clone + num_traits::Zero>(
    len: usize,
    call: impl FnOnce(&mut [T]) -> Result<(), fosls_core::Error>,
) -> Vec<T> {
    let mut out = vec![T::zero(); len];
    call(&mut out).unwrap();
    out
}
