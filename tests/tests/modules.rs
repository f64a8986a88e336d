//! Modules depend one way: no circle of imports joins siblings, each counted with its descendants.

use std::collections::{BTreeMap, BTreeSet};
use std::{fs, path};

/// From the crate's root.
type Path = Vec<String>;

/// Each module's words and punctuation, without comments and strings.
struct Crate(BTreeMap<Path, Vec<String>>);

fn tokens(source: &str) -> Vec<String> {
    let is_word = |c: char| c.is_alphanumeric() || c == '_';
    let (mut tokens, mut rest) = (Vec::new(), source);
    while let Some(first) = rest.chars().next() {
        let len = if rest.starts_with("//") {
            rest.find('\n').unwrap_or(rest.len())
        } else if rest.starts_with("'\"'") {
            3
        } else if first == '"' {
            let mut is_escaped = false;
            let end = rest[1..].find(|c| {
                let ends = c == '"' && !is_escaped;
                is_escaped = c == '\\' && !is_escaped;
                ends
            });
            end.expect("a string ends") + 2
        } else if first.is_whitespace() {
            first.len_utf8()
        } else {
            let word = rest.find(|c| !is_word(c)).unwrap_or(rest.len());
            let len = if rest.starts_with("::") {
                2
            } else {
                word.max(first.len_utf8())
            };
            tokens.push(rest[..len].to_owned());
            len
        };
        rest = &rest[len..];
    }
    tokens
}

/// Reads a tree such as `a::{b, c::d as e}`, and adds each path with the name that it binds.
fn read_tree(tokens: &mut &[String], mut path: Path, found: &mut Vec<(String, Path)>) {
    let next = |tokens: &mut &[String]| tokens.split_off_first().cloned().unwrap_or_default();
    let peek = |tokens: &[String], text: &str| tokens.first().is_some_and(|token| token == text);
    loop {
        let word = next(tokens);
        if word == "{" {
            while !peek(tokens, "}") {
                read_tree(tokens, path.clone(), found);
                if peek(tokens, ",") {
                    next(tokens);
                }
            }
            next(tokens);
            return;
        }
        path.push(word);
        if !peek(tokens, "::") {
            break;
        }
        next(tokens);
    }
    let is_renamed = peek(tokens, "as");
    let name = if is_renamed {
        [next(tokens), next(tokens)][1].clone()
    } else {
        path[path.len() - 1].clone()
    };
    found.push((name, path));
}

impl Crate {
    fn read(directory: &str) -> Self {
        let mut modules = BTreeMap::new();
        let root = path::Path::new(env!("CARGO_MANIFEST_DIR"))
            .join("..")
            .join(directory);
        let mut pending = vec![root.clone()];
        while let Some(file) = pending.pop() {
            if file.is_dir() {
                pending.extend(
                    fs::read_dir(file)
                        .unwrap()
                        .map(|entry| entry.unwrap().path()),
                );
            } else if file.extension().is_some_and(|extension| extension == "rs") {
                let name = file.strip_prefix(&root).unwrap().with_extension("");
                let parts = name.iter().map(|part| part.to_string_lossy().into_owned());
                let module = parts
                    .filter(|part| part != "mod" && part != "lib")
                    .collect();
                modules.insert(module, tokens(&fs::read_to_string(file).unwrap()));
            }
        }
        Self(modules)
    }

    /// The paths that start at the tokens which `starts` picks, given the token before each.
    fn paths(&self, module: &Path, starts: impl Fn(&str, &str) -> bool) -> Vec<(String, Path)> {
        let (tokens, mut found) = (&self.0[module], Vec::new());
        for at in (1..tokens.len()).filter(|&at| starts(&tokens[at - 1], &tokens[at])) {
            read_tree(&mut &tokens[at..], Vec::new(), &mut found);
        }
        found
    }

    /// The module that defines what a path names within `module`, through any re-exports.
    fn resolve(&self, module: &Path, path: &[String], depth: usize) -> Option<Path> {
        let Some((name, rest)) = path.split_first() else {
            return Some(module.clone());
        };
        let child = [&module[..], &path[..1]].concat();
        match name.as_str() {
            "crate" => return self.resolve(&Vec::new(), rest, depth),
            "super" => return self.resolve(&module.split_last()?.1.to_vec(), rest, depth),
            "self" | "*" => return self.resolve(module, rest, depth),
            _ if self.0.contains_key(&child) => return self.resolve(&child, rest, depth),
            _ => {}
        }
        let kinds = [
            "struct", "enum", "trait", "type", "fn", "const", "static", "mod",
        ];
        let defines = |pair: &[String]| kinds.contains(&pair[0].as_str()) && pair[1] == *name;
        let imports = self.paths(module, |before, _| before == "use");
        let through = |bound: &str, tail: &[String]| {
            let mut named = imports.iter().filter(|import| import.0 == bound);
            named.find_map(|(_, import)| {
                self.resolve(module, &[import, tail].concat(), depth.checked_sub(1)?)
            })
        };
        through(name, rest)
            .or_else(|| {
                self.0[module]
                    .windows(2)
                    .any(defines)
                    .then(|| module.clone())
            })
            .or_else(|| through("*", path))
    }

    /// The imports between siblings that lie on a circle, each with a file that has it.
    fn circles(&self) -> Vec<String> {
        let mut edges = BTreeMap::new();
        for module in self.0.keys() {
            let starts =
                |before: &str, token: &str| before != "::" && ["crate", "super"].contains(&token);
            for (_, path) in self.paths(module, starts) {
                let Some(target) = self.resolve(module, &path, 8) else {
                    continue;
                };
                if let Some(fork) = module.iter().zip(&target).position(|(a, b)| a != b) {
                    let edge = (module[..=fork].join("::"), target[..=fork].join("::"));
                    edges.insert(edge, format!("{} in {}", path.join("::"), module.join("/")));
                }
            }
        }
        let reaches = |start: &String, goal: &String| {
            let (mut seen, mut pending) = (BTreeSet::new(), vec![start]);
            while let Some(module) = pending.pop() {
                let next = edges
                    .keys()
                    .filter(|edge| edge.0 == *module)
                    .map(|edge| &edge.1);
                pending.extend(next.filter(|&next| seen.insert(next)));
            }
            seen.contains(goal)
        };
        let on_circles = edges.iter().filter(|((from, to), _)| reaches(to, from));
        on_circles
            .map(|((from, to), place)| format!("{from} -> {to}: {place}"))
            .collect()
    }
}

fn assert_no_circles(directory: &str) {
    let circles = Crate::read(directory).circles();
    assert!(
        circles.is_empty(),
        "imports on a circle:\n{}",
        circles.join("\n")
    );
}

#[test]
fn the_modules_of_core_depend_one_way() {
    assert_no_circles("core/src");
}

#[test]
fn a_circle_through_re_exports_is_found() {
    let circles = |last: &str| {
        let modules = [
            ("", "pub use a::{A as Renamed}; pub use b::*;"),
            ("a", "pub struct A; use crate::{B, c::inner};"),
            ("b", "pub struct B; fn f() { g(crate::c::C) }"),
            ("c", "pub struct C; use self::inner::D;"),
            ("c/inner", last),
        ];
        let path = |name: &str| name.split_terminator('/').map(String::from).collect();
        Crate(
            modules
                .map(|(name, source)| (path(name), tokens(source)))
                .into(),
        )
        .circles()
    };
    assert!(circles("use super::C; // crate::Renamed\n \"crate::a\"").is_empty());
    assert_eq!(circles("use crate::Renamed;").len(), 4);
}

#[test]
fn the_modules_of_the_plugin_depend_one_way() {
    assert_no_circles("plugin-fenics-like/src");
}
