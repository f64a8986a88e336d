//! The tuned kernels beside plain quadrature. Throughput is in cells.
#![allow(missing_docs)]

use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use fosls_core::{Basis, Element, Equation, Error, Field, Kernel, Options};
use std::{hint::black_box, time::Duration};

const CELLS: usize = 32;

type Call<'a> = &'a dyn Fn(&Equation<'_, f64>, &[f64], &[f64], &mut [f64]) -> Result<(), Error>;

fn bench_element(criterion: &mut Criterion, element: Element) {
    let kernel = Kernel::new(&Basis::builtin(element), Options::default(), |len| {
        vec![0.0; len]
    })
    .unwrap();
    let (dim, n, plain) = (element.dim(), element.dofs(), kernel.plain());
    let stride = (dim + 1) * dim;
    let noise = |count: usize| {
        (0..count)
            .map(|i| 0.1 * (i as f64).sin())
            .collect::<Vec<_>>()
    };
    let mut vertices = noise(CELLS * stride);
    for cell in vertices.chunks_mut(stride) {
        (0..dim).for_each(|axis| cell[(axis + 1) * dim + axis] += 1.0);
    }
    let (x, data, mut out) = (
        noise(CELLS * n),
        noise(CELLS * stride),
        vec![0.0; CELLS * n * n],
    );
    let equation = |variable: bool, cells: usize| {
        let field = |components: usize| match variable {
            true => Field::AtVertices(&data[..cells * (dim + 1) * components]),
            false => Field::Constant(&data[..components]),
        };
        Equation::new(1e-3, field(dim))
            .with_c(field(1))
            .with_f(field(1))
    };
    let operations: [(&str, bool, Call, Call); 5] = [
        (
            "matrix-constant",
            false,
            &|e, v, _, out| kernel.matrix(e, v, out),
            &|e, v, _, out| plain.matrix(e, v, out),
        ),
        (
            "matrix-variable",
            true,
            &|e, v, _, out| kernel.matrix(e, v, out),
            &|e, v, _, out| plain.matrix(e, v, out),
        ),
        (
            "load",
            true,
            &|e, v, _, out| kernel.load(e, v, out),
            &|e, v, _, out| plain.load(e, v, out),
        ),
        (
            "action",
            true,
            &|e, v, x, out| kernel.action(e, v, x, out),
            &|e, v, x, out| plain.action(e, v, x, out),
        ),
        (
            "indicator",
            true,
            &|e, v, x, out| kernel.indicator(e, v, x, out),
            &|e, v, x, out| {
                plain
                    .indicator(e, v, x)
                    .map(|parts| out[..2].copy_from_slice(&parts))
            },
        ),
    ];
    for (name, variable, tuned, plain) in operations {
        let mut group = criterion.benchmark_group(format!("{dim}d-k{}/{name}", element.degree()));
        group.throughput(Throughput::Elements(CELLS as u64));
        for (path, call, cells) in [
            ("plain", plain, 1),
            ("single", tuned, 1),
            ("batch", tuned, CELLS),
        ] {
            let equation = equation(variable, cells);
            group.bench_function(path, |bencher| {
                bencher.iter(|| {
                    for (vertices, x) in vertices.chunks(cells * stride).zip(x.chunks(cells * n)) {
                        call(&equation, vertices, x, black_box(&mut out)).unwrap();
                    }
                });
            });
        }
    }
}

fn kernels(criterion: &mut Criterion) {
    for (dim, degree) in [(2, 0), (2, 1), (2, 2), (2, 3), (3, 0), (3, 1), (3, 2)] {
        bench_element(criterion, Element::new(dim, degree).unwrap());
    }
}

criterion_group! {
    name = benches;
    config = Criterion::default().sample_size(10).nresamples(1001).warm_up_time(Duration::from_millis(50)).measurement_time(Duration::from_millis(200));
    targets = kernels
}
criterion_main!(benches);
