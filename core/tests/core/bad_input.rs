use crate::support::{Random, elements, instruction_sets, kernel, reference_cell, result};
use fosls_core::{
    Basis, Diffusivity, Element, Equation, ErrorKind, Field, Kernel, MappedCell, Options, Scales,
    Tabulation,
};

#[derive(Clone)]
struct Inputs {
    epsilon: f64,
    speed: f64,
    vertices: Vec<f64>,
    beta: Vec<f64>,
    f: Vec<f64>,
    x: Vec<f64>,
    out: Vec<f64>,
}

#[test]
fn a_refused_call_names_cause_and_cell_and_writes_nothing() {
    for (element, simd) in
        elements().flat_map(|element| instruction_sets().map(move |simd| (element, simd)))
    {
        let (dim, n, kernel) = (
            element.dim(),
            element.dofs(),
            kernel::<f64>(element, Options::default().with_simd(simd)),
        );
        for (cells, bad) in [(1, 0), (19, 9), (19, 18)] {
            let (mut random, at) = (Random::new(), bad * (dim + 1) * dim);
            let (vertices, beta, f, x) = (
                random.cells(dim, cells),
                random.values(cells * dim),
                random.values(cells),
                random.values(cells * n),
            );
            let good = Inputs {
                epsilon: 0.1,
                speed: 1.0,
                vertices,
                beta,
                f,
                x,
                out: vec![7.0; cells * n],
            };
            let expect = |kind, name: &str, cell, spoil: &dyn Fn(&mut Inputs)| {
                let mut i = good.clone();
                spoil(&mut i);
                let scales = Scales {
                    length: 1.0,
                    speed: i.speed,
                };
                let equation = Equation::new(i.epsilon, Field::PerCell(&i.beta))
                    .with_f(Field::PerCell(&i.f))
                    .with_scales(scales);
                let error = kernel
                    .gradient(&equation, &i.vertices, &i.x, &mut i.out)
                    .unwrap_err();
                assert_eq!(
                    (error.kind(), error.argument(), error.cell()),
                    (kind, name, cell)
                );
                if cells == 1 {
                    assert_eq!(
                        kernel
                            .plain()
                            .gradient(&equation, &i.vertices, &i.x, &mut i.out)
                            .unwrap_err()
                            .kind(),
                        kind
                    );
                }
                assert!(i.out.iter().all(|&value| value == 7.0));
            };
            expect(ErrorKind::NonPositiveEpsilon, "epsilon", None, &|i| {
                i.epsilon = 0.0
            });
            expect(ErrorKind::NotFinite, "epsilon", None, &|i| {
                i.epsilon = f64::NAN
            });
            expect(ErrorKind::OutOfRange, "speed scale", None, &|i| {
                i.speed = -1.0
            });
            expect(ErrorKind::WrongLength, "vertices", None, &|i| {
                i.vertices.push(0.0)
            });
            expect(ErrorKind::WrongLength, "beta", None, &|i| {
                i.beta.truncate(1)
            });
            expect(ErrorKind::WrongLength, "x", None, &|i| i.x.truncate(1));
            expect(ErrorKind::WrongLength, "output", None, &|i| {
                i.out.truncate(cells * n - 1)
            });
            expect(ErrorKind::NotFinite, "vertices", Some(bad), &|i| {
                i.vertices[at + 1] = f64::INFINITY
            });
            expect(ErrorKind::NotFinite, "beta", Some(bad), &|i| {
                i.beta[bad * dim] = f64::NAN
            });
            expect(ErrorKind::NotFinite, "f", Some(bad), &|i| {
                i.f[bad] = f64::NAN
            });
            expect(ErrorKind::NotFinite, "x", Some(bad), &|i| {
                i.x[bad * n + n - 1] = f64::NAN
            });
            expect(ErrorKind::Overflow, "result", Some(bad), &|i| {
                i.beta[bad * dim] = 1e200
            });
            // On a line, up to the rounding of tenths.
            expect(ErrorKind::DegenerateCell, "vertices", Some(bad), &|i| {
                (0..(dim + 1) * dim).for_each(|j| {
                    i.vertices[at + j] = 0.7 + 0.1 * (j / dim * (j % dim + 2)) as f64
                });
            });
        }
    }
}

#[test]
fn extreme_but_representable_cells_are_accepted() {
    for element in elements() {
        let (dim, n, kernel) = (
            element.dim(),
            element.dofs(),
            kernel::<f64>(element, Options::default()),
        );
        let equation = Equation::new(1e-6, Field::Constant(&[1.0; 3][..dim]));
        for (size, stretch, offset) in [
            (1e-12, 1.0, 0.0),
            (1e-12, 1.0, 1.0),
            (1e12, 1.0, 0.0),
            (1.0, 1e-8, 0.0),
            (1e-3, 1.0, 1e9),
        ] {
            let scale = |i: usize| {
                if i.is_multiple_of(dim) {
                    size * stretch
                } else {
                    size
                }
            };
            let cell: Vec<_> = reference_cell(dim)
                .iter()
                .enumerate()
                .map(|(i, x)| offset + scale(i) * x)
                .collect();
            let matrix = result(n * n, |out| kernel.matrix(&equation, &cell, out));
            let plain = result(n * n, |out| kernel.plain().matrix(&equation, &cell, out));
            for i in 0..n * n {
                let size = (plain[i / n * (n + 1)] * plain[i % n * (n + 1)]).sqrt();
                assert!(
                    (matrix[i] - plain[i]).abs() <= 1e-8 * size,
                    "{element:?}, {size}, {stretch}"
                );
            }
        }
    }
}

#[test]
fn unsupported_elements_and_short_storage_are_refused() {
    for (dim, degree) in [(1, 0), (4, 0), (2, 4), (3, 3)] {
        assert_eq!(
            Element::new(dim, degree).unwrap_err().kind(),
            ErrorKind::Unsupported
        );
    }
    let basis = Basis::builtin(Element::new(2, 0).unwrap());
    let short = Kernel::new(&basis, Options::default(), |len| vec![0.0; len - 1]);
    assert_eq!(
        short.unwrap_err().to_string(),
        "storage has the wrong length"
    );
    let too_fine = Kernel::new(&basis, Options::default().with_source_degree(31), |len| {
        vec![0.0; len]
    });
    assert_eq!(
        too_fine.unwrap_err().to_string(),
        "quadrature degree is not supported"
    );
}

/// With so many points, the rows of the last are formed long after the matrix is first written.
#[test]
fn a_mapped_cell_checks_its_last_point_before_it_writes() {
    let (mut random, dofs, points) = (Random::new(), 9, 101);
    let [sigma, div_sigma, u, grad_u] = [8, 4, 5, 10].map(|each| random.values(each * points));
    let (weights, x) = (vec![0.5; points], random.values(dofs));
    let basis = Tabulation {
        sigma: &sigma,
        div_sigma: &div_sigma,
        u: &u,
        grad_u: &grad_u,
    };
    let cell = MappedCell::new(2, &weights, basis).unwrap();
    for (field, bad, kind, name) in [
        (0, -1.0, ErrorKind::NotPositiveDefinite, "diffusivity"),
        (0, f64::INFINITY, ErrorKind::NotFinite, "diffusivity"),
        (1, f64::NAN, ErrorKind::NotFinite, "beta"),
        (1, 1e200, ErrorKind::Overflow, "result"),
        (2, f64::INFINITY, ErrorKind::NotFinite, "c"),
        (3, f64::NAN, ErrorKind::NotFinite, "f"),
    ] {
        let mut values = [1, 2, 1, 1].map(|components| vec![1.0; components * points]);
        *values[field].last_mut().unwrap() = bad;
        let [k, beta, c, f] = [0, 1, 2, 3].map(|i| Field::AtPoints(&values[i]));
        let equation = Equation::new(0.1, beta)
            .with_c(c)
            .with_f(f)
            .with_diffusivity(Diffusivity::Scalar(k));
        let mut out = vec![7.0; dofs * dofs];
        let mut errors = vec![cell.gradient(&equation, &x, &mut out).unwrap_err()];
        if name != "f" {
            errors.push(cell.matrix(&equation, &mut out).unwrap_err());
        }
        assert!(
            errors
                .iter()
                .all(|error| (error.kind(), error.argument()) == (kind, name))
        );
        assert!(out.iter().all(|&value| value == 7.0));
    }
}
