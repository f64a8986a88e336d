use crate::support::{Random, assert_close, elements, kernel, reference_cell, result};
use fosls_core::{
    Basis, Element, Equation, Error, ErrorKind, Field, Kernel, Options, Tabulation,
    TabulationFault, Trace,
};

/// `[sigma, div_sigma, u, grad_u]` on a cell, at the operator points.
pub fn tabulate(kernel: &Kernel<f64, Vec<f64>>, vertices: &[f64]) -> [Vec<f64>; 4] {
    let element = kernel.element();
    let [mut sigma, mut div_sigma, mut u, mut grad_u] = [const { Vec::new() }; 4];
    element.operator_rule().for_each(|_, point, _| {
        for dof in 0..element.dofs() {
            let unit: Vec<_> = (0..element.dofs()).map(|i| f64::from(i == dof)).collect();
            let state = kernel.solution(vertices, &unit).unwrap().at(&point);
            if dof < element.sigma_dofs() {
                sigma.extend(&state.sigma[..element.dim()]);
                div_sigma.push(state.div_sigma);
            } else {
                u.push(state.u);
                grad_u.extend(&state.grad_u[..element.dim()]);
            }
        }
    });
    [sigma, div_sigma, u, grad_u]
}

fn host_basis(
    element: Element,
    [sigma, div_sigma, u, grad_u]: &[Vec<f64>; 4],
) -> Result<Basis, Error> {
    Basis::from_tabulation(
        element,
        &Tabulation {
            sigma,
            div_sigma,
            u,
            grad_u,
        },
    )
}

#[test]
fn a_hosts_monomial_basis_gives_the_integrals_done_by_hand() {
    // σ: (1, 0), (0, 1), (x, y). u: 1, x, y.
    let element = Element::new(2, 0).unwrap();
    let mut arrays = [const { Vec::new() }; 4];
    element.operator_rule().for_each(|_, [_, x, y, _], _| {
        arrays[0].extend([1.0, 0.0, 0.0, 1.0, x, y]);
        arrays[1].extend([0.0, 0.0, 2.0]);
        arrays[2].extend([1.0, x, y]);
        arrays[3].extend([0.0, 0.0, 1.0, 0.0, 0.0, 1.0]);
    });
    let kernel = Kernel::new(
        &host_basis(element, &arrays).unwrap(),
        Options::default(),
        |len| vec![0.0; len],
    )
    .unwrap();
    let equation = Equation::new(4.0, Field::Constant(&[3.0, 0.0]));
    #[rustfmt::skip]
    let expected = [
        0.5,       0.0,       1.0 / 6.0,       0.0, 1.0,             0.0,
        0.0,       0.5,       1.0 / 6.0,       0.0, 0.0,             1.0,
        1.0 / 6.0, 1.0 / 6.0, 8.0 + 1.0 / 6.0, 0.0, 6.0 + 1.0 / 3.0, 1.0 / 3.0,
        0.0,       0.0,       0.0,             0.0, 0.0,             0.0,
        1.0,       0.0,       6.0 + 1.0 / 3.0, 0.0, 6.5,             0.0,
        0.0,       1.0,       1.0 / 3.0,       0.0, 0.0,             2.0,
    ];
    assert_close(
        &result(36, |out| kernel.matrix(&equation, &reference_cell(2), out)),
        &expected,
        1e-14,
    );
}

#[test]
fn a_tabulated_basis_gives_the_kernel_that_it_came_from() {
    for element in elements() {
        let (builtin, n) = (kernel(element, Options::default()), element.dofs());
        let basis =
            host_basis(element, &tabulate(&builtin, &reference_cell(element.dim()))).unwrap();
        let host = Kernel::new(&basis, Options::default(), |len| vec![0.0; len]).unwrap();
        let cell = Random::new().cells(element.dim(), 1);
        let equation = Equation::new(0.1, Field::AtVertices(&cell)).with_c(Field::Constant(&[2.0]));
        let [found, expected] =
            [host, builtin].map(|kernel| result(n * n, |out| kernel.matrix(&equation, &cell, out)));
        assert_close(&found, &expected, 1e-13);
    }
}

#[test]
fn a_faulty_tabulation_is_diagnosed() {
    for element in elements() {
        let (dim, ns, nu) = (element.dim(), element.sigma_dofs(), element.u_dofs());
        let good = tabulate(&kernel(element, Options::default()), &reference_cell(dim));
        let expect = |name: &str, fault, spoil: &dyn Fn(&mut [Vec<f64>; 4])| {
            let mut arrays = good.clone();
            spoil(&mut arrays);
            let error = host_basis(element, &arrays).unwrap_err();
            assert_eq!(
                (error.argument(), error.kind()),
                (name, ErrorKind::Tabulation(fault)),
                "{element:?}"
            );
        };
        let other = Element::new(dim, element.degree() ^ 1)
            .or(Element::new(dim, 1))
            .unwrap();
        expect("sigma", TabulationFault::Degree, &|a| {
            a[0].resize(good[0].len() / ns * other.sigma_dofs(), 1.0)
        });
        expect("sigma", TabulationFault::Layout, &|a| {
            a[0] = (0..dim)
                .flat_map(|axis| good[0][axis..].iter().step_by(dim).copied())
                .collect();
        });
        expect("u", TabulationFault::PointOrder, &|a| a[2].rotate_left(nu));
        expect("u", TabulationFault::Span, &|a| {
            a[2].chunks_mut(nu).for_each(|point| point[0] = point[1])
        });
        expect("sigma", TabulationFault::Span, &|a| {
            a[0].chunks_mut(dim).for_each(|vector| vector.swap(0, 1))
        });
        expect("div_sigma", TabulationFault::Divergence, &|a| {
            a[1].chunks_mut(ns).for_each(|point| point[1] *= -1.0)
        });
        expect("grad_u", TabulationFault::Gradient, &|a| {
            a[3].iter_mut().for_each(|value| *value *= 2.0)
        });
    }
}

#[test]
fn the_flux_basis_is_well_conditioned() {
    for element in elements() {
        let (n, ns) = (element.dofs(), element.sigma_dofs());
        // With ε → 0 the σσ block is the mass matrix.
        let (equation, cell) = (
            Equation::new(1e-30, Field::Zero),
            reference_cell(element.dim()),
        );
        let matrix = result(n * n, |out| {
            kernel::<f64>(element, Options::default()).matrix(&equation, &cell, out)
        });
        let dominant_eigenvalue = |shift: f64| {
            let (mut x, mut size) = (Random::new().values(ns), 0.0);
            for _ in 0..3000 {
                x = (0..ns)
                    .map(|i| (0..ns).map(|j| matrix[i * n + j] * x[j]).sum::<f64>() - shift * x[i])
                    .collect();
                size = x.iter().map(|v| v * v).sum::<f64>().sqrt();
                x.iter_mut().for_each(|v| *v /= size);
            }
            size
        };
        let largest = dominant_eigenvalue(0.0);
        let condition = largest / (largest - dominant_eigenvalue(largest));
        assert!(
            (1.0..200.0).contains(&condition),
            "{element:?}: {condition}"
        );
    }
}

#[test]
fn neumann_values_give_the_normal_flux() {
    for element in elements() {
        let (dim, kernel) = (element.dim(), kernel::<f64>(element, Options::default()));
        let g = |point: [f64; 3]| (0.5 + point[0] - 2.0 * point[1]).powi(element.degree() as i32);
        for vertices in Random::new().cells(dim, 2).chunks((dim + 1) * dim) {
            for index in 0..=dim {
                let facet = kernel.facet(vertices, index).unwrap();
                let (data, mut x) = (
                    facet.points().map(g).collect::<Vec<_>>(),
                    vec![0.0; element.dofs()],
                );
                facet
                    .neumann_values(
                        0.25,
                        &Trace::AtPoints(&data),
                        &mut x[element.facet_sigma_dofs(index)],
                    )
                    .unwrap();
                let solution = kernel.solution(vertices, &x).unwrap();
                let flux = |point| {
                    let sigma = solution.at(&solution.simplex().barycentric(&point)).sigma;
                    -0.5 * (0..3).map(|i| sigma[i] * facet.normal()[i]).sum::<f64>()
                };
                assert_close(&facet.points().map(flux).collect::<Vec<_>>(), &data, 1e-12);
            }
        }
    }
}
