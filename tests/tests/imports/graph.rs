//! The imports between sibling modules, each counted with its descendants.

use std::collections::{BTreeMap, BTreeSet};
use std::{fs, path};

/// From the root of a crate or a package.
pub type Path = Vec<String>;

/// The text of each file below `root` with one of these extensions, by its path without that.
pub fn sources(root: &path::Path, extensions: &[&str]) -> Vec<(Path, String)> {
    let (mut found, mut pending) = (Vec::new(), vec![root.to_owned()]);
    while let Some(file) = pending.pop() {
        if file.is_dir() {
            let entries = fs::read_dir(file).unwrap();
            pending.extend(entries.map(|entry| entry.unwrap().path()));
        } else if extensions
            .iter()
            .any(|one| file.extension() == Some(one.as_ref()))
        {
            let name = file.strip_prefix(root).unwrap().with_extension("");
            let parts = name.iter().map(|part| part.to_string_lossy().into_owned());
            found.push((parts.collect(), fs::read_to_string(file).unwrap()));
        }
    }
    assert!(!found.is_empty(), "{} has no sources", root.display());
    found
}

/// For each sibling that imports another, one place where it does.
#[derive(Default)]
pub struct Graph(BTreeMap<(String, String), String>);

impl Graph {
    /// `module` imports something of `target`, which it writes as `written`.
    pub fn add(&mut self, module: &[String], target: &[String], written: &str) {
        if let Some(fork) = module.iter().zip(target).position(|(a, b)| a != b) {
            let edge = (module[..=fork].join("/"), target[..=fork].join("/"));
            self.0
                .insert(edge, format!("{written} in {}", module.join("/")));
        }
    }

    fn reaches(&self, start: &String, goal: &String) -> bool {
        let (mut seen, mut pending) = (BTreeSet::new(), vec![start]);
        while let Some(module) = pending.pop() {
            let edges = self.0.keys().filter(|edge| edge.0 == *module);
            pending.extend(edges.map(|edge| &edge.1).filter(|&next| seen.insert(next)));
        }
        seen.contains(goal)
    }

    /// The imports that lie on a circle.
    pub fn circles(&self) -> Vec<String> {
        let on_circles = self
            .0
            .iter()
            .filter(|((from, to), _)| self.reaches(to, from));
        on_circles
            .map(|((from, to), place)| format!("{from} -> {to}: {place}"))
            .collect()
    }
}

/// The length of a string literal that starts `text`, and has `quote` at both ends.
pub fn string_length(text: &str, quote: &str) -> usize {
    let mut at = quote.len();
    while !text.as_bytes()[at..].starts_with(quote.as_bytes()) {
        at += if text.as_bytes()[at] == b'\\' { 2 } else { 1 };
    }
    at + quote.len()
}

/// The length of the word that starts `text`, or else of its first character.
pub fn word_length(text: &str) -> usize {
    let end = text.find(|c: char| !c.is_alphanumeric() && c != '_');
    end.unwrap_or(text.len()).max(text.ceil_char_boundary(1))
}
