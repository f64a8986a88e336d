//! Finds the groups of a mesh that a problem names.

use super::problem::Selector;
use super::{Result, Spanned};
use crate::names::{fold, quoted, suggestion};

/// A group's number and name.
type Group<'a> = (u32, Option<&'a str>);

impl Spanned<Selector> {
    /// The numbers of the selected `groups`, given as numbers and names, or `None` for the whole
    /// boundary. A name is matched exactly, else in any letter case, else as a number in quotes.
    pub fn resolve(&self, groups: &[(u32, Option<&str>)]) -> Result<Option<Vec<u32>>> {
        if self.value == Selector::All {
            return Ok(None);
        }
        let (written, by_name) = (
            self.with(self.value.to_string()),
            matches!(self.value, Selector::Name(_)),
        );
        let found = written.matches(groups, by_name)?.ok_or_else(|| {
            let hint = match groups {
                [] => "the mesh has no boundary groups, so write on = \"all\", or add a Physical Curve \
                       (in 3D a Physical Surface)".to_owned(),
                _ => hint(&written, groups, by_name, "all"),
            };
            self.error(format!("unknown boundary group {}; {hint}", quoted(&written)))
        })?;
        Ok(Some(found))
    }
}

impl Spanned<String> {
    /// The numbers of the groups of cells with this name, which is matched as for the boundary.
    pub fn resolve_region(&self, groups: &[(u32, Option<&str>)]) -> Result<Vec<u32>> {
        self.matches(groups, true)?.ok_or_else(|| {
            let hint = match groups {
                [] => "the mesh has none, so add Physical Surfaces (in 3D Physical Volumes), or write \
                       the datum with if(…)".to_owned(),
                _ => hint(self, groups, true, "default"),
            };
            self.error(format!("unknown group of cells {}; {hint}", quoted(self)))
        })
    }

    fn matches(&self, groups: &[Group], by_name: bool) -> Result<Option<Vec<u32>>> {
        let folded = fold(self);
        let rules: [&dyn Fn(&Group) -> bool; 3] = [
            &|group| by_name && group.1 == Some(self),
            &|group| by_name && group.1.is_some_and(|name| fold(name) == folded),
            &|group| self.trim().parse() == Ok(group.0),
        ];
        let matches = rules.iter().map(|rule| {
            groups
                .iter()
                .filter(|group| rule(group))
                .collect::<Vec<_>>()
        });
        match matches.into_iter().find(|found| !found.is_empty()) {
            Some(found) if found.iter().any(|other| other.1 != found[0].1) => {
                Err(self.error(format!(
                    "{} matches several groups that differ only in letter case; write one exactly",
                    quoted(self)
                )))
            }
            found => Ok(found.map(|found| found.iter().map(|group| group.0).collect())),
        }
    }
}

/// `word` is the one value besides the groups.
fn hint(written: &str, groups: &[Group], by_name: bool, word: &str) -> String {
    let labels = groups.iter().map(|&(number, name)| match name {
        Some(name) if by_name => name.to_owned(),
        _ => number.to_string(),
    });
    let labels: Vec<_> = labels.chain([word.to_owned()]).collect();
    suggestion(
        written,
        &labels.iter().map(String::as_str).collect::<Vec<_>>(),
    )
}
