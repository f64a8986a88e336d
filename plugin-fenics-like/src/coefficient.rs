//! Data as functions of position.

use crate::debug::debug_as;
use crate::error::{Datum, Error};
use crate::simplex_mesh::{Point, SimplexMesh};
use std::ops::Range;

/// Where the points that a [`Coefficient`] is asked for lie.
#[derive(Clone)]
#[non_exhaustive]
pub struct Site<'a> {
    /// The mesh that is being solved on.
    pub mesh: &'a dyn SimplexMesh,
    /// The points are `[cell][point]`, with the same number in each of these cells.
    pub cells: Range<usize>,
    /// The outward unit normal for boundary data, whose points lie on one facet. Otherwise zero.
    pub normal: Point,
}

debug_as!(Site<'_>, "Site", |site| { cells: site.cells, normal: site.normal });

impl<'a> Site<'a> {
    /// Inside some cells of a mesh.
    pub fn new(mesh: &'a dyn SimplexMesh, cells: Range<usize>) -> Self {
        Self {
            mesh,
            cells,
            normal: [0.0; 3],
        }
    }

    /// On a boundary facet with this outward unit normal.
    pub fn with_normal(self, normal: Point) -> Self {
        Self { normal, ..self }
    }
}

/// Some points on one boundary facet.
#[derive(Clone, Debug)]
pub struct FacetPoints<'a> {
    /// The facet's cell and normal.
    pub site: Site<'a>,
    /// The points.
    pub points: &'a [Point],
}

/// What a [`Coefficient`] knows for certain about its values in a region.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Enclosure {
    /// No component varies by more than this. It may be infinite, but not NaN.
    pub spread: f64,
    /// Whether the region holds no jump, kink, pole, layer or fast wave, so that a few samples
    /// along each direction show all that there is.
    pub smooth: bool,
}

impl Enclosure {
    /// From its two fields.
    pub fn new(spread: f64, smooth: bool) -> Self {
        Self { spread, smooth }
    }
}

/// A function of position: β, c, f, K, boundary data or an exact solution.
///
/// Numbers and arrays are constant coefficients, and so is any `Fn(Point)` that returns one a
/// variable one.
pub trait Coefficient: Send + Sync {
    /// The number of values at a point.
    fn components(&self) -> usize;

    /// Writes the values as `[point][component]`. For boundary data the points lie on one facet
    /// with the outward unit `normal`, which is zero otherwise.
    fn eval(&self, points: &[Point], normal: Point, values: &mut [f64]);

    /// The same for a coefficient that needs to know its cells, or can fail. The library never
    /// calls `eval` itself, and hands a failure back as [`Error::External`].
    fn eval_at(
        &self,
        site: &Site<'_>,
        points: &[Point],
        values: &mut [f64],
    ) -> Result<(), Box<dyn std::error::Error + Send + Sync>> {
        self.eval(points, site.normal, values);
        Ok(())
    }

    /// Boundary data on many facets at once, as `[facet][point][component]`. The library asks so for
    /// all facets of a condition, which repays a coefficient whose calls are dear.
    fn eval_on_facets(
        &self,
        facets: &[FacetPoints<'_>],
        mut values: &mut [f64],
    ) -> Result<(), Box<dyn std::error::Error + Send + Sync>> {
        for facet in facets {
            let own = values.split_off_mut(..facet.points.len() * self.components());
            self.eval_at(&facet.site, facet.points, own.ok_or("too few values")?)?;
        }
        Ok(())
    }

    /// Bounds over the convex hull of up to eight `corners`, which lie in the site's one cell. They
    /// lead the search for narrow features. Without them, the datum is only sampled densely.
    fn enclose(&self, _site: &Site<'_>, _corners: &[Point]) -> Option<Enclosure> {
        None
    }

    /// Whether the values are the same everywhere, which selects faster kernels.
    fn is_constant(&self) -> bool {
        false
    }
}

/// What a closure may return to be a [`Coefficient`]: a number or an array of them.
pub trait Value {
    /// The number of components.
    const COMPONENTS: usize;

    /// The components.
    fn as_components(&self) -> &[f64];
}

impl Value for f64 {
    const COMPONENTS: usize = 1;

    fn as_components(&self) -> &[f64] {
        std::slice::from_ref(self)
    }
}

impl<const N: usize> Value for [f64; N] {
    const COMPONENTS: usize = N;

    fn as_components(&self) -> &[f64] {
        self
    }
}

impl<V: Value, F: Fn(Point) -> V + Send + Sync> Coefficient for F {
    fn components(&self) -> usize {
        V::COMPONENTS
    }

    fn eval(&self, points: &[Point], _: Point, values: &mut [f64]) {
        for (&point, values) in points.iter().zip(values.chunks_mut(V::COMPONENTS)) {
            values.copy_from_slice(self(point).as_components());
        }
    }
}

impl<const N: usize> Coefficient for [f64; N] {
    fn components(&self) -> usize {
        N
    }

    fn eval(&self, _: &[Point], _: Point, values: &mut [f64]) {
        values.as_chunks_mut().0.fill(*self);
    }

    fn is_constant(&self) -> bool {
        true
    }
}

impl Coefficient for f64 {
    fn components(&self) -> usize {
        1
    }

    fn eval(&self, _: &[Point], _: Point, values: &mut [f64]) {
        values.fill(*self);
    }

    fn is_constant(&self) -> bool {
        true
    }
}

/// The values of a datum, which may not be finite.
pub(crate) fn sample_unchecked(
    coefficient: &dyn Coefficient,
    site: &Site<'_>,
    points: &[Point],
) -> Result<Vec<f64>, Error> {
    let mut values = vec![0.0; points.len() * coefficient.components()];
    let evaluated = coefficient.eval_at(site, points, &mut values);
    evaluated.map(|()| values).map_err(Error::External)
}

/// The values of a datum, all finite.
pub(crate) fn sample(
    coefficient: &dyn Coefficient,
    datum: Datum,
    site: &Site<'_>,
    points: &[Point],
) -> Result<Vec<f64>, Error> {
    let values = sample_unchecked(coefficient, site, points)?;
    require_finite(&values, datum, points, coefficient.components()).map(|()| values)
}

/// Names the first point at which `[point][component]` is not finite.
pub(crate) fn require_finite<'a>(
    values: &[f64],
    datum: Datum,
    points: impl IntoIterator<Item = &'a Point>,
    components: usize,
) -> Result<(), Error> {
    let fault = values.iter().position(|value| !value.is_finite());
    match fault.and_then(|index| points.into_iter().nth(index / components)) {
        Some(&at) => Err(Error::NotFinite { datum, at }),
        None => Ok(()),
    }
}
