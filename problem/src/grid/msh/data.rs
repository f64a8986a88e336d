//! `$NodeData`, `$ElementData` and `$ElementNodeData`.
//!
//! A section is one time step of one view, or one partition's share of that. Its head is text: lists
//! of strings (the name), reals (the time) and integers (step, components, entries), each after its
//! length. An entry is `tag values`, or `tag node-count values` for the nodes of an element.

use std::collections::{BTreeMap, BTreeSet};

use super::contents::{Contents, TagIndex};
use crate::grid::cursor::Cursor;
use crate::grid::{Array, Grid, Purpose, Result, Rows};
use crate::names::quoted;
use crate::{limits, text};

#[derive(Default)]
pub(super) struct Views {
    views: BTreeMap<(String, Rows), View>,
    /// The grid's first `indexed` elements.
    elements: TagIndex,
    indexed: usize,
}

#[derive(Default)]
struct View {
    components: usize,
    steps: BTreeSet<u64>,
    /// The entries of the last step: their rows, and `[entry][component]`.
    rows: Vec<usize>,
    values: Vec<f64>,
}

struct Head {
    name: String,
    step: u64,
    components: usize,
    entries: u64,
}

pub(super) fn unquoted(name: &str) -> &str {
    let inner = name
        .strip_prefix('"')
        .and_then(|name| name.strip_suffix('"'));
    inner.unwrap_or(name)
}

impl Head {
    fn read(cursor: &mut Cursor) -> Result<Self> {
        let mut name = None;
        for _ in 0..cursor.text_size()? {
            let line = cursor.line().ok_or_else(|| cursor.truncated())?;
            name.get_or_insert_with(|| unquoted(&text::decode(line).text).to_owned());
        }
        let reals = cursor.text_size()?;
        cursor.skip(reals, Cursor::text_real)?;
        let Some(others) = cursor.text_size()?.checked_sub(3) else {
            return Err(cursor.error("expected 3 integers: the step, components and entries"));
        };
        let (step, components) = (cursor.text_size()?, cursor.text_size()?);
        cursor.limited(components, limits::FIELD_COMPONENTS, "components")?;
        let entries = cursor.text_size()?;
        cursor.skip(others, Cursor::word)?;
        cursor.rest_of_line();
        Ok(Self {
            name: name.unwrap_or_default(),
            step,
            components: components as usize,
            entries,
        })
    }
}

impl Views {
    /// Reads a section to its end.
    pub fn read(
        &mut self,
        cursor: &mut Cursor,
        contents: &Contents,
        rows: Rows,
        purpose: Purpose,
    ) -> Result<()> {
        let (head, grid) = (Head::read(cursor)?, &contents.grid);
        let wanted = purpose.is_field(&head.name) && grid.count(rows) > 0;
        if rows != Rows::Points && wanted {
            self.index_elements(grid);
        }
        let view = self.views.entry((head.name, rows)).or_default();
        if view.steps.last().is_none_or(|&last| head.step > last) {
            (view.components, view.rows, view.values) = (head.components, Vec::new(), Vec::new());
        }
        view.steps.insert(head.step);
        if !wanted || view.steps.last() != Some(&head.step) {
            return cursor.skip_section();
        }
        if view.components != head.components {
            return Err(cursor.error("an earlier view of this name has other components"));
        }
        let size = grid.count(rows) as u64 * head.components as u64;
        cursor.limited(size, limits::ARRAY_VALUES, "values")?;
        for _ in 0..head.entries {
            let tag = cursor.int_tag()?;
            let (index, what) = match rows {
                Rows::Points => (contents.nodes.get(tag), "node"),
                _ => (self.elements.get(tag), "element"),
            };
            let index = index.ok_or_else(|| {
                cursor.error(format!(
                    "there is a value for {what} {tag}, which is not listed before it"
                ))
            })? as usize;
            let own_rows = match rows {
                Rows::CellNodes => grid.node_rows(index),
                _ => index..index + 1,
            };
            if rows == Rows::CellNodes && cursor.int_tag()? != own_rows.len() as u64 {
                let cause = format!("element {tag} does not have one value for each of its nodes");
                return Err(cursor.error(cause));
            }
            for _ in 0..own_rows.len() * head.components {
                view.values.push(cursor.real()?);
            }
            view.rows.extend(own_rows);
            cursor.end_record()?;
        }
        cursor.end_section()
    }

    fn index_elements(&mut self, grid: &Grid) {
        if self.indexed == 0 {
            self.elements = TagIndex::new(4 * grid.tags.len() as u64);
        }
        for (cell, &tag) in grid.tags.iter().enumerate().skip(self.indexed) {
            self.elements.insert(tag, cell as u32);
        }
        self.indexed = grid.tags.len();
    }

    pub fn finish(self, grid: &mut Grid) {
        for ((name, rows), view) in self.views {
            let (components, mut values) = (view.components, Vec::new());
            if !view.values.is_empty() {
                values.resize(grid.count(rows) * components, f64::NAN);
                for (row, entry) in view.rows.iter().zip(view.values.chunks(components)) {
                    values[row * components..][..components].copy_from_slice(entry);
                }
                if view.steps.len() > 1 {
                    let (name, steps) = (quoted(&name), view.steps.len());
                    grid.notes
                        .push(format!("{name} has {steps} time steps; the last is used"));
                }
            }
            grid.arrays.push(Array {
                name,
                rows,
                components,
                values,
            });
        }
    }
}
