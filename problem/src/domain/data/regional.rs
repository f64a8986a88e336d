//! A coefficient that is another one in each region.

use std::collections::BTreeMap;
use std::iter::zip;
use std::sync::Arc;

use fosls_plugin::traits::{Coefficient, Enclosure, FacetPoints, Point, Site};

use crate::samples::Evaluated;

const OUTSIDE: &str = "a datum was asked for outside its regions";

/// Cheap to clone.
#[derive(Clone)]
pub enum Regional {
    /// The same in all cells.
    Uniform(Arc<dyn Coefficient>),
    /// For each list of groups that a cell has. There is at least one, and all have the same
    /// number of components.
    ByGroups(Arc<BTreeMap<Vec<u32>, Arc<dyn Coefficient>>>),
}

impl Regional {
    fn in_cell(&self, site: &Site<'_>, cell: usize) -> Option<&dyn Coefficient> {
        match self {
            Self::Uniform(all) => Some(&**all),
            Self::ByGroups(pieces) => pieces
                .get(site.mesh.cell_groups(cell))
                .map(|piece| &**piece),
        }
    }
}

impl Coefficient for Regional {
    fn components(&self) -> usize {
        match self {
            Self::Uniform(all) => all.components(),
            Self::ByGroups(pieces) => pieces.values().next().map_or(0, |piece| piece.components()),
        }
    }

    /// Without a site, the region is unknown.
    fn eval(&self, points: &[Point], normal: Point, values: &mut [f64]) {
        match self {
            Self::Uniform(all) => all.eval(points, normal, values),
            Self::ByGroups(_) => values.fill(f64::NAN),
        }
    }

    fn eval_at(&self, site: &Site<'_>, points: &[Point], values: &mut [f64]) -> Evaluated {
        if let Self::Uniform(all) = self {
            return all.eval_at(site, points, values);
        }
        let (cells, components) = (&site.cells, self.components());
        let first_point = |cell: usize| (cell - cells.start) * (points.len() / cells.len());
        let mut run = site.clone();
        run.cells.end = cells.start;
        // One call for each run of cells in the same groups.
        while run.cells.end < cells.end {
            let start = run.cells.end;
            let differs =
                |&cell: &usize| site.mesh.cell_groups(cell) != site.mesh.cell_groups(start);
            run.cells = start..(start..cells.end).find(differs).unwrap_or(cells.end);
            let (from, to) = (first_point(start), first_point(run.cells.end));
            let piece = self.in_cell(site, start).ok_or(OUTSIDE)?;
            piece.eval_at(
                &run,
                &points[from..to],
                &mut values[from * components..to * components],
            )?;
        }
        Ok(())
    }

    /// One call for each region.
    fn eval_on_facets(&self, facets: &[FacetPoints<'_>], mut values: &mut [f64]) -> Evaluated {
        if let Self::Uniform(all) = self {
            return all.eval_on_facets(facets, values);
        }
        let mut regions: BTreeMap<_, (Vec<_>, Vec<_>)> = BTreeMap::new();
        for facet in facets {
            let own = values.split_off_mut(..facet.points.len() * self.components());
            let groups = facet.site.mesh.cell_groups(facet.site.cells.start);
            let (facets, outputs) = regions.entry(groups).or_default();
            facets.push(facet.clone());
            outputs.extend(own.ok_or("too few values")?);
        }
        for (facets, outputs) in regions.into_values() {
            let site = &facets[0].site;
            let piece = self.in_cell(site, site.cells.start).ok_or(OUTSIDE)?;
            let mut samples = vec![0.0; outputs.len()];
            piece.eval_on_facets(&facets, &mut samples)?;
            zip(outputs, samples).for_each(|(output, sample)| *output = sample);
        }
        Ok(())
    }

    fn enclose(&self, site: &Site<'_>, corners: &[Point]) -> Option<Enclosure> {
        self.in_cell(site, site.cells.start)?.enclose(site, corners)
    }

    fn is_constant(&self) -> bool {
        matches!(self, Self::Uniform(all) if all.is_constant())
    }
}
