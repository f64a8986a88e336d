//! Values at a run of nearby points.

use std::array::from_fn;

use fosls_plugin::search::Bounds;
use fosls_plugin::traits::Point;

use super::element::Element;
use super::source::{Index, Source, rows};
use crate::grid::{Result, Rows};
use crate::output::numbers::short;

/// A point is just outside within this share of the nearest cell's size. A quarter of a circle
/// bulges by 0.21 of its chord.
const CELL_SHARE: f64 = 0.25;
/// Large cells would allow too much, so it must also be within this share of the file's extent
/// along each axis. A circle sticks out of its hexagon by 0.08.
const EXTENT_SHARE: f64 = 0.1;
/// A point in a cell without values takes a neighbour's only within this share of that one's size,
/// which allows for single precision.
const BLANK_SHARE: f64 = 1e-3;

/// Remembers the last cell, which mostly holds the next point too.
pub(super) struct Sampler<'a> {
    source: &'a Source,
    element: Element<'a>,
    /// The last cell's box.
    bounds: Bounds,
    /// The cell that `coefficients` belong to.
    fitted: usize,
    /// `[triple of components][monomial]`.
    coefficients: Vec<[f64; 3]>,
    nodal: Vec<[f64; 3]>,
}

impl<'a> Sampler<'a> {
    pub fn new(source: &'a Source) -> Self {
        Self {
            source,
            element: Element::new(source, source.valued.cells[0] as usize),
            bounds: source.valued.tree.boxes()[0],
            fitted: usize::MAX,
            coefficients: Vec::new(),
            nodal: Vec::new(),
        }
    }

    #[inline]
    pub fn sample(&mut self, point: Point, values: &mut [f64]) -> Result<()> {
        let point = self.source.place(point);
        let is_near = self.bounds.meets(&Bounds {
            low: point,
            high: point,
        });
        let local = match is_near.then(|| self.element.locate(point)).flatten() {
            Some(local) => local,
            None => self.search(point)?,
        };
        self.interpolate(local, values);
        Ok(())
    }

    /// Moves to the cell that gives the point its value.
    fn search(&mut self, point: Point) -> Result<Point> {
        let valued = &self.source.valued;
        let (item, local) = match self.locate(valued, point) {
            Some(found) => found,
            None => self
                .nearest(point)
                .inspect_err(|_| self.bounds = Bounds::around([]))?,
        };
        self.element.load(valued.cells[item] as usize);
        self.bounds = valued.tree.boxes()[item];
        Ok(local)
    }

    fn locate(&mut self, index: &Index, point: Point) -> Option<(usize, Point)> {
        index.tree.find(
            &Bounds {
                low: point,
                high: point,
            },
            |item| {
                Some((
                    item,
                    self.element
                        .load(index.cells[item] as usize)
                        .locate(point)?,
                ))
            },
        )
    }

    fn nearest(&mut self, point: Point) -> Result<(usize, Point)> {
        let (source, valued) = (self.source, &self.source.valued);
        let in_blank = self.locate(&source.blank, point).is_some();
        let mut best = ([0.0; 3], f64::INFINITY);
        let nearest = valued.tree.nearest(point, |item| {
            let found = self
                .element
                .load(valued.cells[item] as usize)
                .closest(point);
            if found.1 < best.1 {
                best = found;
            }
            found.1
        });
        let (item, distance) = nearest
            .ok_or_else(|| source.lacks(point, "the distance to its cells is not finite"))?;
        let sides = valued.tree.boxes()[item].sides();
        let size = sides[..source.dim]
            .iter()
            .fold(0.0_f64, |size, &side| size.hypot(side));
        if in_blank && distance > BLANK_SHARE * size {
            return Err(source.lacks(
                point,
                "the file's cell there has a value that is missing or not finite",
            ));
        }
        if distance > CELL_SHARE * size || source.overhang(point) > EXTENT_SHARE {
            let (distance, extent) = (short(distance, 3), source.extent());
            return Err(source.lacks(
                point,
                &format!("that is {distance} outside its cells, which reach {extent}"),
            ));
        }
        Ok((item, best.0))
    }

    #[inline]
    fn interpolate(&mut self, local: Point, values: &mut [f64]) {
        let (array, cell) = (&self.source.array, self.element.cell);
        if array.rows == Rows::Cells {
            let row = &array.values[cell * array.components..];
            return values
                .iter_mut()
                .zip(row)
                .for_each(|(value, own)| *value = *own);
        }
        if self.fitted != cell {
            self.fit();
        }
        let interpolation = self.element.interpolation;
        for (values, coefficients) in values
            .chunks_mut(3)
            .zip(self.coefficients.chunks(interpolation.nodes.len()))
        {
            let triple = interpolation.value(coefficients, local);
            values
                .iter_mut()
                .zip(triple)
                .for_each(|(value, own)| *value = own);
        }
    }

    fn fit(&mut self) {
        let (Source { grid, array, .. }, cell) = (self.source, self.element.cell);
        self.coefficients.clear();
        for first in (0..array.components).step_by(3) {
            let triple = |row: usize| {
                from_fn(|j| {
                    array.values[row * array.components + (first + j).min(array.components - 1)]
                })
            };
            self.nodal.clear();
            self.nodal.extend(rows(grid, array.rows, cell).map(triple));
            self.coefficients
                .extend(self.element.interpolation.fit(&self.nodal));
        }
        self.fitted = cell;
    }
}
