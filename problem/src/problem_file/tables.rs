//! Reads each table of the format.

use std::path::Path;

use super::datum::{Datum, Shape};
use super::datum_reader::DatumReader;
use super::document::{Item, Value};
use super::problem::{
    Adapt, Boundary, Condition, Functional, Marking, Method, Outflow, Problem, Refinement, Scaling,
    Selector,
};
use super::values::{Context, Field, Table};
use super::{Result, Spanned, mesh_table, output_table, parameters};
use crate::expression::{Parameters, Scope};
use crate::limits;
use crate::names::{fold, quoted};

/// `folder` is that of the problem file.
pub(super) fn read(root: &Item, folder: &Path) -> Result<Problem> {
    let open = |parameters| {
        Field {
            key: "",
            item: root,
            context: Context { parameters, folder },
        }
        .table()
    };
    let none = Parameters::default();
    let file = open(&none)?;
    file.require("mesh")?;
    let epsilon = file.require("equation")?.table()?.require("epsilon")?;
    let (parameters, value) = parameters::read(file.get("parameters"), epsilon)?;

    let file = open(&parameters)?;
    let problem = read_tables(&file, epsilon.spanned(value))?;
    file.get("parameters")
        .map(parameters::refuse_unused_overrides)
        .transpose()?;
    Ok(problem)
}

fn read_tables(file: &Table, epsilon: Spanned<f64>) -> Result<Problem> {
    let scope = Scope {
        epsilon: Some(*epsilon),
        on_boundary: false,
    };
    let (mesh, equation) = (
        file.require("mesh")?.table()?,
        file.require("equation")?.table()?,
    );
    let reader = DatumReader { scope, exact: None };
    let scalar = |field| Ok(reader.read(field, Shape::Scalar)?.value);
    let exact = file
        .get("exact")
        .map(|table| read_exact(&table.table()?, reader))
        .transpose()?;
    let f = match (equation.get("f"), &exact) {
        (None, Some(u)) => u.with(Datum::Exact),
        _ => equation.or("f", Datum::number(0.0), scalar)?,
    };
    let adapt = file
        .get("adapt")
        .map(|table| read_adapt(&table.table()?, scope))
        .transpose()?;
    let output = file.table_or_empty("output")?;
    let fluxes = output.get("fluxes").map_or(Vec::new(), Field::one_or_more);
    Field::check_count(&fluxes, limits::BOUNDARY_ENTRIES, "fluxes")?;
    Ok(Problem {
        mesh: mesh_table::read(&mesh, scope)?,
        axisymmetric: mesh.or("axisymmetric", false, Field::flag)?,
        epsilon,
        diffusivity: equation
            .get("diffusivity")
            .map(|field| reader.read(field, Shape::Tensor))
            .transpose()?,
        beta: reader.read(equation.require("beta")?, Shape::Vector)?,
        c: equation.or("c", Datum::number(0.0), scalar)?,
        f,
        boundaries: read_boundaries(file, scope, exact.is_some())?,
        exact,
        method: read_method(&file.table_or_empty("method")?, adapt.as_ref())?,
        adapt,
        probes: output_table::probes(&output, scope)?,
        fluxes: fluxes
            .into_iter()
            .map(read_selector)
            .collect::<Result<_>>()?,
        lines: output_table::lines(&output, scope)?,
        zoom: output_table::zoom(&output, scope)?,
        notes: Vec::new(),
        span: file.span.clone(),
    })
}

fn read_exact(table: &Table, reader: DatumReader) -> Result<Spanned<Datum>> {
    let u = reader.read(table.require("u")?, Shape::Scalar)?;
    let is_sampled =
        |part: &&Spanned<Datum>| matches!(part.value, Datum::File(_) | Datum::Function(_));
    match u.parts().into_iter().find(is_sampled) {
        Some(part) => {
            Err(part.error("the exact solution must be an expression, since it is differentiated"))
        }
        None => Ok(u),
    }
}

fn read_boundaries(file: &Table, scope: Scope, has_exact: bool) -> Result<Vec<Boundary>> {
    let entries = file.get("boundary").map_or(Vec::new(), Field::one_or_more);
    Field::check_count(&entries, limits::BOUNDARY_ENTRIES, "boundary entries")?;
    let scope = Scope {
        on_boundary: true,
        ..scope
    };
    let read = |entry: Field| {
        read_boundary(
            &entry.table()?,
            DatumReader {
                scope,
                exact: Some(has_exact),
            },
        )
    };
    entries.into_iter().map(read).collect()
}

fn read_boundary(table: &Table, reader: DatumReader) -> Result<Boundary> {
    let on = table.require("on")?;
    let selectors = on.one_or_more().into_iter().map(read_selector);
    let selectors = selectors.collect::<Result<Vec<_>>>()?;
    if selectors.is_empty() {
        return Err(on.must_be("at least one group"));
    }
    let field = table.one_of(&["dirichlet", "neumann", "robin"])?;
    let condition = match field.key {
        "dirichlet" => Condition::Dirichlet(reader.read(field, Shape::Scalar)?),
        "neumann" => Condition::Neumann(reader.read(field, Shape::Scalar)?),
        _ if !matches!(field.item.value, Value::Table(_)) => {
            return Err(field.must_be("a table such as { alpha = 2, g = 1 }"));
        }
        _ => {
            let (robin, plain) = (
                field.table()?,
                DatumReader {
                    exact: None,
                    ..reader
                },
            );
            Condition::Robin {
                alpha: plain.read(robin.require("alpha")?, Shape::Scalar)?,
                g: reader.read(robin.require("g")?, Shape::Scalar)?,
            }
        }
    };
    Ok(Boundary {
        on: selectors,
        part: table.optional("where", |field| match field.text() {
            Some(_) => field.expression(reader.scope),
            None => Err(field.must_be("a condition in quotes, such as \"0.2 < x < 0.3\"")),
        })?,
        name: table.optional("name", |field| match field.text() {
            Some(name) if fold(name) == "all" => Err(field.item.error(format!(
                "{} is the whole boundary; choose another name",
                quoted(name)
            ))),
            Some(name) if !name.trim().is_empty() => Ok(name.to_owned()),
            _ => Err(field.must_be("a name in quotes")),
        })?,
        condition,
    })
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
