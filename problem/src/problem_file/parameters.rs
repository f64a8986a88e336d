//! `[parameters]`: named constants, which may use each other and `eps` in any order.

use super::values::{Context, Field};
use super::{Result, Spanned};
use crate::expression::{Parameters, Scope, names_in};
use crate::names::{nearest, quoted};

/// Far above real use. It bounds the depth of the recursion here.
const MOST_PARAMETERS: usize = 500;

#[derive(Clone, Copy, PartialEq)]
enum Progress {
    Waiting,
    Started,
    Done,
}

/// The definitions: the parameters, and last `equation.epsilon`.
struct Resolver<'a> {
    names: Vec<&'a Spanned<String>>,
    fields: Vec<Field<'a>>,
    progress: Vec<Progress>,
    parameters: Parameters,
    epsilon: Option<f64>,
}

/// The parameters in `table`, and ε.
pub(super) fn read(table: Option<Field>, epsilon: Field) -> Result<(Parameters, f64)> {
    let entries = table.map(Field::entries).transpose()?.unwrap_or_default();
    if let Some((name, _)) = entries.get(MOST_PARAMETERS) {
        return Err(name.error(format!(
            "there are more parameters than the limit of {MOST_PARAMETERS}"
        )));
    }
    for (name, _) in entries {
        Parameters::check_name(name).map_err(|cause| name.error(cause))?;
    }
    let fields = entries.iter().map(|(key, item)| Field {
        key,
        item,
        ..epsilon
    });
    let mut resolver = Resolver {
        names: entries.iter().map(|entry| &entry.0).collect(),
        fields: fields.chain([epsilon]).collect(),
        progress: vec![Progress::Waiting; entries.len() + 1],
        parameters: Parameters::new(entries.iter().map(|entry| entry.0.as_str())),
        epsilon: None,
    };
    (0..=entries.len()).try_for_each(|index| resolver.resolve(index))?;

    let value = resolver.epsilon.expect("all definitions are resolved");
    for (index, name) in resolver.names.iter().enumerate() {
        if Parameters::EPSILON.contains(&name.as_str()) && resolver.parameters.value(index) != value
        {
            return Err(name.error(format!(
                "{} stands for equation.epsilon, which has another value; rename this parameter, or \
                 write epsilon = \"{}\" there and change only the parameter",
                quoted(name), name.value
            )));
        }
    }
    Ok((resolver.parameters, value))
}

impl Resolver<'_> {
    fn resolve(&mut self, index: usize) -> Result<()> {
        let (field, last) = (self.fields[index], self.names.len());
        match self.progress[index] {
            Progress::Done => return Ok(()),
            Progress::Started => {
                return Err(field.item.error(format!(
                    "{} is defined in terms of itself",
                    quoted(field.key)
                )));
            }
            Progress::Waiting => self.progress[index] = Progress::Started,
        }
        for name in names_in(field.text().unwrap_or("")) {
            match self.parameters.position(name) {
                Some(other) => self.resolve(other)?,
                None if Parameters::means_epsilon(name) && index != last => self.resolve(last)?,
                None => {}
            }
        }
        let scope = Scope {
            epsilon: self.epsilon,
            on_boundary: false,
        };
        let context = Context {
            parameters: &self.parameters,
            ..field.context
        };
        let field = Field { context, ..field };
        if index == last {
            self.epsilon = Some(field.number_that(scope, "positive", |e| e > 0.0)?);
        } else {
            let value = field.number(scope)?;
            self.parameters.define(index, value);
        }
        self.progress[index] = Progress::Done;
        Ok(())
    }
}

/// A `--set` that adds a parameter which nothing uses has most likely misspelt one.
pub(super) fn refuse_unused_overrides(table: Field) -> Result<()> {
    let entries = table.entries()?;
    let mut names = entries.iter().map(|entry| &entry.0).enumerate();
    let is_idle = |(index, name): &(usize, &Spanned<String>)| {
        name.span.is_override() && !table.context.parameters.is_used(*index)
    };
    let Some((_, name)) = names.find(is_idle) else {
        return Ok(());
    };
    let others = entries
        .iter()
        .map(|entry| entry.0.as_str())
        .filter(|other| *other != name.value);
    let hint = nearest(name, others).map_or(String::new(), |other| {
        format!("; did you mean {}?", quoted(other))
    });
    Err(name.error(format!(
        "the file neither has nor uses a parameter {}{hint}",
        quoted(name)
    )))
}
