//! Labels for sets of groups, so that a facet or cell in many groups stores one number.

use std::collections::BTreeMap;

use hashbrown::HashMap;

#[derive(Clone, Debug, Default)]
pub(super) struct Groups {
    /// The ascending group numbers that each label stands for.
    pub labels: Vec<Vec<u32>>,
    /// The groups that have a member, by ascending number, with their names.
    names: Vec<(u32, Option<String>)>,
}

impl Groups {
    /// Gives one label to each distinct set of groups, and returns the label of each member.
    pub fn label(
        memberships: Vec<Vec<u32>>,
        names: BTreeMap<u32, Option<&str>>,
    ) -> (Vec<u32>, Self) {
        let mut sets = Vec::new();
        let mut label_of = HashMap::new();
        let labels = memberships.into_iter().map(|mut set| {
            set.sort_unstable();
            set.dedup();
            *label_of.entry(set).or_insert_with_key(|set| {
                sets.push(set.clone());
                sets.len() as u32 - 1
            })
        });
        let labels = labels.collect();
        let names = names.into_iter();
        let groups = Self {
            labels: sets,
            names: names.map(|(n, name)| (n, name.map(String::from))).collect(),
        };
        (labels, groups)
    }

    pub fn names(&self) -> impl Iterator<Item = (u32, Option<&str>)> {
        let names = self.names.iter();
        names.map(|(number, name)| (*number, name.as_deref()))
    }
}
