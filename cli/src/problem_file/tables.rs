//! Reads each table of the format.

use std::path::Path;

use super::document::{Item, Value};
use super::problem::*;
use super::values::{Field, Table};
use super::{Result, Spanned};
use crate::expression::{Expression, Scope};
use crate::limits;

/// `folder` is that of the problem file.
pub(super) fn read(root: &Item, folder: &Path) -> Result<Problem> {
    let file = Field {
        key: "",
        item: root,
    }
    .table()?;
    let mesh = file.require("mesh")?.table()?;
    let axisymmetric = mesh.or("axisymmetric", false, Field::flag)?;
    let mesh = read_mesh(&mesh, folder)?;

    let equation = file.require("equation")?.table()?;
    let field = equation.require("epsilon")?;
    let epsilon = field.spanned(field.number_that(Scope::default(), "positive", |e| e > 0.0)?);
    let scope = Scope {
        epsilon: Some(*epsilon),
        on_boundary: false,
    };
    let datum = |field: Field| Ok(field.spanned(field.expression(scope)?));
    let beta = read_vector(equation.require("beta")?, "components", datum)?;
    let c = equation.or("c", Expression::number(0.0), |field| {
        field.expression(scope)
    })?;
    let exact = file
        .get("exact")
        .map(|table| datum(table.table()?.require("u")?))
        .transpose()?;
    let f = match (equation.get("f"), &exact) {
        (Some(field), _) => datum(field)?,
        (None, Some(u)) => Spanned::new(source_for(u, *epsilon, &beta, &c), &u.span),
        (None, None) => Spanned::new(Expression::number(0.0), equation.span),
    };

    let context = BoundaryContext {
        epsilon: *epsilon,
        dim: beta.len(),
        exact: exact.as_deref(),
    };
    let entries = file.get("boundary").map_or(Vec::new(), Field::one_or_more);
    check_count(&entries, limits::BOUNDARY_ENTRIES, "boundary entries")?;
    let boundaries = entries
        .into_iter()
        .map(|entry| context.read(&entry.table()?));
    let boundaries = boundaries.collect::<Result<_>>()?;
    let adapt = file
        .get("adapt")
        .map(|table| read_adapt(&table.table()?, scope))
        .transpose()?;
    let output = file.table_or_empty("output")?;
    let fluxes = output.get("fluxes").map_or(Vec::new(), Field::one_or_more);
    Ok(Problem {
        boundaries,
        method: read_method(&file.table_or_empty("method")?, adapt.as_ref())?,
        adapt,
        probes: read_probes(&output, scope)?,
        fluxes: fluxes
            .into_iter()
            .map(read_selector)
            .collect::<Result<_>>()?,
        axisymmetric,
        mesh,
        epsilon,
        beta,
        c,
        f,
        exact,
        notes: Vec::new(),
        span: root.span.clone(),
    })
}

/// −ε Δu + β·∇u + c u.
fn source_for(
    u: &Expression,
    epsilon: f64,
    beta: &[Spanned<Expression>],
    c: &Expression,
) -> Expression {
    let (mut laplacian, mut transport) = (Expression::number(0.0), c * u);
    for (axis, component) in beta.iter().enumerate() {
        let slope = u.derivative(axis);
        laplacian = &laplacian + &slope.derivative(axis);
        transport = &transport + &(&component.value * &slope);
    }
    &transport - &(&Expression::number(epsilon) * &laplacian)
}

fn check_count(entries: &[Field], limit: usize, things: &str) -> Result<()> {
    match entries.get(limit) {
        Some(extra) => Err(extra
            .item
            .error(format!("there are more {things} than the limit of {limit}"))),
        None => Ok(()),
    }
}

/// A list of 2 or 3 `parts`.
fn read_vector<T>(
    field: Field,
    parts: &str,
    read: impl Fn(Field) -> Result<T>,
) -> Result<Spanned<Vec<T>>> {
    let entries = field
        .list()
        .ok_or_else(|| field.must_be(&format!("a list of 2 or 3 {parts}")))?;
    if !(2..=3).contains(&entries.len()) {
        let subject = if field.key == "probes" {
            "a probe"
        } else {
            "`beta`"
        };
        let cause = format!(
            "{subject} needs 2 or 3 {parts}, one for each dimension, but has {}",
            entries.len()
        );
        return Err(super::checks::length_error(
            &field.item.span,
            cause,
            entries.len() > 3,
        ));
    }
    Ok(field.spanned(entries.into_iter().map(read).collect::<Result<_>>()?))
}

fn read_mesh(table: &Table, folder: &Path) -> Result<Spanned<MeshSource>> {
    let field = table.one_of(&["file", "builtin"])?;
    if field.key == "builtin" {
        let meshes = [
            ("unit-square", &MeshSource::UnitSquare),
            ("unit-cube", &MeshSource::UnitCube),
        ];
        return Ok(field.spanned(field.choice(&meshes)?.clone()));
    }
    let written = field.text().map(str::trim).filter(|path| !path.is_empty());
    let written = written
        .ok_or_else(|| field.must_be("the path of a Gmsh file"))?
        .replace('\\', "/");
    let mut path = folder.join(&written);
    // On the command line, a path is as likely to start from the working directory.
    if !field.item.span.is_in_file() && !path.exists() && Path::new(&written).exists() {
        path = written.into();
    }
    Ok(field.spanned(MeshSource::File(path)))
}

/// What boundary data may refer to.
struct BoundaryContext<'a> {
    epsilon: f64,
    dim: usize,
    exact: Option<&'a Expression>,
}

impl BoundaryContext<'_> {
    fn read(&self, table: &Table) -> Result<Boundary> {
        let on = table.require("on")?;
        let selectors = on.one_or_more().into_iter().map(read_selector);
        let selectors = selectors.collect::<Result<Vec<_>>>()?;
        if selectors.is_empty() {
            return Err(on.must_be("at least one group"));
        }
        let field = table.one_of(&["dirichlet", "neumann", "robin"])?;
        let condition = match field.key {
            "dirichlet" => Condition::Dirichlet(self.datum(field, Expression::clone)?),
            "neumann" => Condition::Neumann(self.datum(field, |u| self.flux(u))?),
            _ if !matches!(field.item.value, Value::Table(_)) => {
                return Err(field.must_be("a table such as { alpha = 2, g = 1 }"));
            }
            _ => {
                let robin = field.table()?;
                let alpha = robin.require("alpha")?;
                let alpha = alpha.spanned(alpha.expression(self.scope())?);
                let g = self.datum(robin.require("g")?, |u| &self.flux(u) + &(&alpha.value * u))?;
                Condition::Robin { alpha, g }
            }
        };
        Ok(Boundary {
            on: selectors,
            condition,
        })
    }

    fn scope(&self) -> Scope {
        Scope {
            epsilon: Some(self.epsilon),
            on_boundary: true,
        }
    }

    /// An expression, or for `"exact"` what the exact solution gives.
    fn datum(
        &self,
        field: Field,
        of_exact: impl Fn(&Expression) -> Expression,
    ) -> Result<Spanned<Expression>> {
        Ok(field.spanned(match (field.is_word("exact"), self.exact) {
            (false, _) => field.expression(self.scope())?,
            (true, Some(u)) => of_exact(u),
            (true, None) => {
                return Err(field
                    .item
                    .error("\"exact\" needs a table [exact] with the key `u`"));
            }
        }))
    }

    /// ε ∂u/∂n.
    fn flux(&self, u: &Expression) -> Expression {
        let terms = (0..self.dim).map(|axis| &u.derivative(axis) * &Expression::normal(axis));
        let slope = terms.fold(Expression::number(0.0), |sum, term| &sum + &term);
        &Expression::number(self.epsilon) * &slope
    }
}

fn read_selector(field: Field) -> Result<Spanned<Selector>> {
    Ok(field.spanned(match &field.item.value {
        _ if field.is_word("all") => Selector::All,
        Value::Text(name) => Selector::Name(name.clone()),
        Value::Number(_) => Selector::Number(field.whole_number(0..=u32::MAX as usize)? as u32),
        _ => return Err(field.must_be("\"all\", a group's name or number, or a list of them")),
    }))
}

fn read_method(table: &Table, adapt: Option<&Adapt>) -> Result<Method> {
    use Functional::{G1, G2, G3};
    let scalings = [("auto", Scaling::Auto), ("none", Scaling::None)];
    let outflows = [
        ("resolved", Outflow::Resolved),
        ("analytic", Outflow::Analytic),
        ("auto", Outflow::Auto),
    ];
    let outflow = match adapt.and_then(|adapt| adapt.accuracy.as_ref()) {
        Some(_) => Outflow::Auto,
        None => Outflow::Resolved,
    };
    Ok(Method {
        outflow: table.or("outflow", outflow, |f| f.choice(&outflows))?,
        functional: table.or("functional", G1, |f| {
            f.choice(&[("G1", G1), ("G2", G2), ("G3", G3)])
        })?,
        degree: table.or("degree", 1, |f| f.whole_number(0..=3))?,
        scaling: table.or("scaling", Scaling::Auto, |f| f.choice(&scalings))?,
        source_degree: table.optional("source_degree", |f| f.whole_number(1..=30))?,
    })
}

fn read_adapt(table: &Table, scope: Scope) -> Result<Adapt> {
    let markings = [
        ("maximum", Marking::Maximum),
        ("doerfler", Marking::Doerfler),
        ("dörfler", Marking::Doerfler),
        ("dorfler", Marking::Doerfler),
        ("uniform", Marking::Uniform),
    ];
    let refinements = [
        ("auto", Refinement::Auto),
        ("bisection", Refinement::Bisection),
    ];
    let is_share = |theta| 0.0 < theta && theta <= 1.0;
    Ok(Adapt {
        marking: table.or("marking", Marking::Maximum, |f| f.choice(&markings))?,
        theta: table.or("theta", 0.6, |f| {
            f.number_that(scope, "above 0 and at most 1", is_share)
        })?,
        refinement: table.or("refinement", Refinement::Auto, |f| f.choice(&refinements))?,
        accuracy: table.optional("accuracy", |f| {
            f.number_that(scope, "above 0 and below 1, as in 0.01 for 1 %", |a| {
                0.0 < a && a < 1.0
            })
        })?,
        tolerance: table.optional("tolerance", |f| {
            f.number_that(scope, "0 or more", |t| t >= 0.0)
        })?,
        max_dofs: table.or("max_dofs", 1_000_000, |f| f.whole_number(1..=usize::MAX))?,
        max_levels: table.or("max_levels", 200, |f| f.whole_number(1..=usize::MAX))?,
    })
}

fn read_probes(table: &Table, scope: Scope) -> Result<Vec<Spanned<Vec<f64>>>> {
    let Some(field) = table.get("probes") else {
        return Ok(Vec::new());
    };
    let points = field
        .list()
        .filter(|points| points.iter().all(|point| point.list().is_some()));
    let points = points.ok_or_else(|| field.must_be("a list of points such as [[0.3, 0.2]]"))?;
    check_count(&points, limits::PROBES, "probes")?;
    let read = |point| read_vector(point, "coordinates", |x| x.number(scope));
    points.into_iter().map(read).collect()
}
