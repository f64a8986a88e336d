//! The single-cell cases of `elements.json`.

use fosls_core::{Basis, Element, Kernel, Options, Simplex};
use serde::Deserialize;

/// A sum of `coefficient · x^a y^b z^c`.
#[derive(Debug, Deserialize)]
pub struct Polynomial(pub Vec<(f64, Vec<i32>)>);

impl Polynomial {
    /// The value at a point.
    pub fn at(&self, point: &[f64]) -> f64 {
        let monomial =
            |powers: &[i32]| -> f64 { point.iter().zip(powers).map(|(x, &p)| x.powi(p)).product() };
        self.0
            .iter()
            .map(|(coefficient, powers)| coefficient * monomial(powers))
            .sum()
    }

    /// Whether no term depends on the point.
    pub fn is_constant(&self) -> bool {
        self.0
            .iter()
            .all(|(_, powers)| powers.iter().all(|&power| power == 0))
    }
}

/// The values of a field's components at `[point][axis]`, as `[point][component]`.
pub fn sample(components: &[Polynomial], dim: usize, points: &[f64]) -> Vec<f64> {
    points
        .chunks(dim)
        .flat_map(|point| components.iter().map(|p| p.at(point)))
        .collect()
}

/// One case. The fields are described in `tests/data/README.md`.
#[derive(Debug, Deserialize)]
#[allow(missing_docs)]
pub struct Case {
    pub cell: String,
    pub degree: usize,
    pub epsilon: f64,
    pub vertices: Vec<Vec<f64>>,
    pub beta: Vec<Polynomial>,
    pub c: Polynomial,
    pub f: Polynomial,
    pub g: Polynomial,
    pub sigma: Vec<Polynomial>,
    pub u: Polynomial,
    pub flux_residual: f64,
    pub balance_residual: f64,
    pub facet_penalty: Vec<f64>,
}

/// All 52 cases.
pub fn cases() -> Vec<Case> {
    let text =
        std::fs::read_to_string(crate::data("elements.json")).expect("the data are committed");
    serde_json::from_str(&text).expect("the data are valid")
}

impl Case {
    /// 2 or 3.
    pub fn dim(&self) -> usize {
        self.beta.len()
    }

    /// The built-in kernel of the case's element.
    pub fn kernel(&self, options: Options) -> Kernel<f64, Vec<f64>> {
        let element = Element::new(self.dim(), self.degree).expect("a supported element");
        Kernel::new(&Basis::builtin(element), options, |len| vec![0.0; len]).expect("valid options")
    }

    /// The relative bounds on the indicator and on xᵀAx − 2bᵀx + ‖f‖².
    ///
    /// Where a cell is thinner than the solution's scale by a factor r, rounding x to doubles
    /// already moves a derivative by r ulp, and the quadratic form cancels terms of size r².
    pub fn tolerances(&self) -> [f64; 2] {
        match self.cell.split(' ').next() {
            Some("tiny") => [1e-8, 2e-2],
            Some("stretched") => [1e-11, 1e-8],
            _ => [1e-11, 1e-11],
        }
    }

    /// The case's (σ, u) in the built-in basis.
    pub fn coefficients(&self) -> Vec<f64> {
        let (kernel, vertices) = (self.kernel(Options::default()), self.vertices.concat());
        let (element, dim) = (kernel.element(), self.dim());
        let simplex = Simplex::new(dim, &vertices).expect("a proper cell");
        let nodes: Vec<_> = element.layout().filter_map(|dof| dof.node).collect();
        // Each axis is scaled by the cell's extent along it, to keep the fit well conditioned.
        let extent = |axis: usize| {
            self.vertices
                .iter()
                .map(|v| (v[axis] - vertices[axis]).abs())
                .sum::<f64>()
        };
        let at_nodes = |value: &dyn Fn(&[f64; 4], usize) -> f64| -> Vec<f64> {
            nodes
                .iter()
                .flat_map(|node| (0..dim).map(move |axis| value(node, axis) / extent(axis)))
                .collect()
        };
        let columns: Vec<_> = (0..element.sigma_dofs())
            .map(|dof| {
                let unit: Vec<_> = (0..element.dofs()).map(|i| f64::from(i == dof)).collect();
                let function = kernel.solution(&vertices, &unit).expect("a proper cell");
                at_nodes(&|node, axis| function.at(node).sigma[axis])
            })
            .collect();
        let mut x = fit(
            &columns,
            at_nodes(&|node, axis| self.sigma[axis].at(&simplex.point(node))),
        );
        x.extend(nodes.iter().map(|node| self.u.at(&simplex.point(node))));
        x
    }
}

/// Σ aᵢ bᵢ.
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// xᵀAx − 2bᵀx.
pub fn quadratic_form(matrix: &[f64], load: &[f64], x: &[f64]) -> f64 {
    let rows = matrix.chunks(x.len()).zip(load).zip(x);
    rows.map(|((row, b), x_i)| x_i * (dot(row, x) - 2.0 * b))
        .sum()
}

/// The combination of `columns` nearest to `target`, by coordinate descent.
fn fit(columns: &[Vec<f64>], mut target: Vec<f64>) -> Vec<f64> {
    let mut x = vec![0.0; columns.len()];
    for _ in 0..3000 {
        for (x, column) in x.iter_mut().zip(columns) {
            let step = dot(column, &target) / dot(column, column);
            *x += step;
            target
                .iter_mut()
                .zip(column)
                .for_each(|(rest, entry)| *rest -= step * entry);
        }
    }
    x
}
