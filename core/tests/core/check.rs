//! A small host that is right, and the same host with one fault at a time.

use crate::support::{Random, elements, kernel};
use fosls_core::check::{Fault, MappedSide, Side, mapped_neighbours, neighbours, trial_value};
use fosls_core::{Element, ErrorKind, Kernel, Options, Rule, Simplex};
use std::collections::BTreeMap;

/// Two cells that share all vertices but their first and last.
struct Host {
    kernel: Kernel<f64, Vec<f64>>,
    vertices: [Vec<f64>; 2],
    x: [Vec<f64>; 2],
    facets: [usize; 2],
}

impl Host {
    fn new(element: Element, place: impl Fn(usize, f64) -> f64) -> Self {
        let dim = element.dim();
        let mut points = Random::new().cells(dim, 1);
        points.extend(vec![0.9; dim]);
        let cells: [Vec<usize>; 2] = [(0..=dim).collect(), (1..=dim + 1).collect()];
        let mut numbers = BTreeMap::new();
        let x = cells.each_ref().map(|cell| {
            let value = |dof: fosls_core::Dof| {
                let owners = (0..=dim).filter(|v| dof.entity >> v & 1 == 1);
                let entity: Vec<_> = owners.map(|v| cell[v]).collect();
                let (key, next) = ((dof.node.is_some(), entity, dof.index), numbers.len());
                trial_value(*numbers.entry(key).or_insert(next) as u64)
            };
            element.layout().map(value).collect()
        });
        let vertices = cells.each_ref().map(|cell| {
            let coordinates = cell.iter().flat_map(|v| &points[v * dim..][..dim]);
            let placed = coordinates.enumerate().map(|(i, &x)| place(i % dim, x));
            placed.collect()
        });
        Self {
            kernel: kernel(element, Options::default()),
            vertices,
            x,
            facets: [0, dim],
        }
    }

    fn sides(&self) -> [Side<'_>; 2] {
        [0, 1].map(|i| Side {
            vertices: &self.vertices[i],
            x: &self.x[i],
            facet: self.facets[i],
        })
    }

    /// The points, σ·n and u of a cell's basis on its facet, with the second cell's in reverse.
    fn tables(&self, cell: usize) -> [Vec<f64>; 3] {
        let (element, facet) = (self.kernel.element(), self.facets[cell]);
        let simplex = Simplex::new(element.dim(), &self.vertices[cell]).unwrap();
        let normal = simplex.facet_normal(facet).unwrap();
        let mut places = Vec::new();
        let rule = Rule::new(element.dim() - 1, 2 * element.degree() + 4).unwrap();
        rule.for_each(|_, mut place, _| {
            place[facet..].rotate_right(1);
            places.insert(if cell == 0 { places.len() } else { 0 }, place);
        });
        let [mut points, mut flux, mut u] = [vec![], vec![], vec![]];
        for place in places {
            points.extend(&simplex.point(&place)[..element.dim()]);
            for dof in 0..element.dofs() {
                let x: Vec<_> = (0..element.dofs()).map(|i| f64::from(i == dof)).collect();
                let function = self.kernel.solution(&self.vertices[cell], &x).unwrap();
                let state = function.at(&place);
                match dof < element.sigma_dofs() {
                    true => flux.push((0..3).map(|i| state.sigma[i] * normal[i]).sum()),
                    false => u.push(state.u),
                }
            }
        }
        [points, flux, u]
    }

    /// The verdict, on which both entries must agree.
    fn fault(&self) -> Option<Fault> {
        let tables = [0, 1].map(|cell| self.tables(cell));
        let mapped = [0, 1].map(|i| MappedSide {
            points: &tables[i][0],
            normal_flux: &tables[i][1],
            u: &tables[i][2],
            x: &self.x[i],
        });
        let fault = neighbours(&self.kernel, self.sides()).unwrap();
        let dim = self.kernel.element().dim();
        assert_eq!(mapped_neighbours(dim, mapped), Ok(fault));
        fault
    }
}

type Place = fn(usize, f64) -> f64;

const PLACES: [Place; 4] = [
    |_, x| x,
    |_, x| 1e-12 * x,
    |_, x| 1e6 + x,
    |axis, x| if axis == 0 { 1e-7 * x } else { x },
];

#[test]
fn a_right_host_passes_and_each_fault_is_named_on_cells_of_any_size() {
    for (element, place) in elements().flat_map(|element| PLACES.map(|place| (element, place))) {
        let spoilt = |spoil: &dyn Fn(&mut Host)| {
            let mut host = Host::new(element, place);
            spoil(&mut host);
            host.fault()
        };
        let (shared, u) = (element.facet_sigma_dofs(0), element.sigma_dofs());
        assert_eq!(spoilt(&|_| ()), None);
        let flip = |host: &mut Host| shared.clone().for_each(|i| host.x[0][i] *= -1.0);
        assert_eq!(spoilt(&flip), Some(Fault::Signs));
        assert_eq!(spoilt(&|host| host.facets[0] = 2), Some(Fault::FacetNumber));
        assert_eq!(
            spoilt(&|host| host.x[0].swap(u + 1, u + 2)),
            Some(Fault::ValueOrder)
        );
        if element.degree() > 0 {
            assert_eq!(spoilt(&|host| host.x[0].swap(0, 1)), Some(Fault::FluxOrder));
            assert_eq!(spoilt(&|host| host.x[0][1] *= -1.0), Some(Fault::FluxOrder));
        }
    }
}

#[test]
fn a_hanging_facet_passes_only_with_its_constraints() {
    // σ = (1, 1) and u = x + 2y. The small cell has half of the large one's facet 0.
    let kernel = kernel::<f64>(Element::new(2, 0).unwrap(), Options::default());
    let cells = [
        [0.0, 0.0, 1.0, 0.0, 0.0, 1.0],
        [1.0, 0.0, 0.5, 0.5, 1.0, 1.0],
    ];
    let mut x = cells.map(|cell| {
        let simplex = Simplex::new(2, &cell).unwrap();
        let sigma = [0, 1, 2].map(|facet| {
            let unit: Vec<_> = (0..6).map(|i| f64::from(i == facet)).collect();
            let mut centre = [0.5, 0.5, 0.5, 0.0];
            centre[facet] = 0.0;
            let basis = kernel.solution(&cell, &unit).unwrap().at(&centre).sigma;
            let [a, b, _] = simplex.facet_normal(facet).unwrap();
            (a + b) / (a * basis[0] + b * basis[1])
        });
        [sigma, [0, 2, 4].map(|i| cell[i] + 2.0 * cell[i + 1])].concat()
    });
    let verdict = |x: &[Vec<f64>; 2]| {
        let side = |i: usize| Side {
            vertices: &cells[i],
            x: &x[i],
            facet: 2 * i,
        };
        let fault = neighbours(&kernel, [side(0), side(1)]);
        assert_eq!(fault, neighbours(&kernel, [side(1), side(0)]));
        fault.unwrap()
    };
    assert_eq!(verdict(&x), None);
    x[1][4] += 0.1;
    assert_eq!(verdict(&x), Some(Fault::ValueOrder));
}

#[test]
fn an_inverted_cell_is_named() {
    let mut host = Host::new(Element::new(2, 1).unwrap(), PLACES[0]);
    host.vertices[1][4..].fill(0.1);
    assert_eq!(
        neighbours(&host.kernel, host.sides()),
        Ok(Some(Fault::Folded))
    );
}

#[test]
fn what_could_not_fail_is_refused() {
    let refusal = |host: &Host| neighbours(&host.kernel, host.sides()).unwrap_err().kind();
    let element = Element::new(2, 1).unwrap();
    let mut host = Host::new(element, PLACES[0]);
    host.x[1].fill(0.0);
    assert_eq!(refusal(&host), ErrorKind::OutOfRange);
    let far = Host::new(element, |_, x| 1e13 + x);
    assert_eq!(refusal(&far), ErrorKind::DegenerateCell);
}

#[test]
fn trial_values_differ_between_unknowns_that_are_close() {
    for step in 1..50 {
        let close = (0..2000).filter(|&i| (trial_value(i) - trial_value(i + step)).abs() < 1e-3);
        assert!(close.count() < 20); // 4 are expected of uniform values
    }
}
