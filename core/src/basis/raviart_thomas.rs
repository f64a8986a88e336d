//! The built-in basis of RT_k.
//!
//! x − v_i is tangent to every facet but facet i. So (x − v_i) ℓ has the normal trace ℓ there and
//! none elsewhere, and (x − v_i) λ_i p has none at all. The latter are made orthogonal, and the
//! former orthogonal to them, which keeps the mass matrix well conditioned.

use super::{Function, Lattice, orthogonalize};
use crate::element::Element;
use crate::scalar::dot;

pub(super) fn fill(element: Element, functions: &mut [Function]) {
    let (dim, degree, lattice) = (element.dim(), element.degree(), element.lattice());
    let radial = |function: &mut Function, vertex: usize, weight: &dyn Fn(&[f64; 4]) -> f64| {
        for node in 0..lattice.len() {
            let point = lattice.point(node);
            for axis in 0..dim {
                let offset = point[axis + 1] - f64::from(u8::from(vertex == axis + 1));
                function[axis][node] = offset * weight(&point);
            }
        }
    };
    let (facets, bubbles) = functions.split_at_mut(element.facet_sigma_dofs(dim).end);

    let traces = Lattice::new(dim, degree);
    for facet in 0..=dim {
        // (−1)^i turns the outward normal into the one that the facet's own vertex order gives.
        let unit_flux = if facet % 2 == 0 { 1.0 } else { -1.0 } * (dim - 1) as f64;
        let nodes = (0..traces.len()).filter(|&node| traces.entity(node) & (1 << facet) == 0);
        for (function, node) in facets[element.facet_sigma_dofs(facet)]
            .iter_mut()
            .zip(nodes)
        {
            radial(function, facet, &|point| {
                unit_flux * traces.values(point)[node]
            });
        }
    }

    let mass = lattice.mass();
    let inner = |a: &Function, b: &Function| -> f64 {
        (0..dim)
            .map(|axis| dot(&mass.whiten(&a[axis]), &mass.whiten(&b[axis])))
            .sum()
    };
    let interior = Lattice::new(dim, degree.saturating_sub(1));
    for index in 0..bubbles.len() {
        let (done, rest) = bubbles.split_at_mut(index);
        let (bubble, vertex, node) = (&mut rest[0], 1 + index % dim, index / dim);
        radial(bubble, vertex, &|point| {
            point[vertex] * interior.values(point)[node]
        });
        orthogonalize(bubble, done, inner);
        let scale = libm::sqrt(inner(&facets[0], &facets[0]) / inner(bubble, bubble));
        bubble
            .as_flattened_mut()
            .iter_mut()
            .for_each(|value| *value *= scale);
    }
    for function in facets {
        orthogonalize(function, bubbles, inner);
    }
}
