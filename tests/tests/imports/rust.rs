//! The imports within a crate.

use std::collections::BTreeMap;

use super::graph::{Graph, Path, string_length, word_length};

/// Each module's words and punctuation, without comments and strings.
struct Crate(BTreeMap<Path, Vec<String>>);

/// From the files of one crate. A `main` beside a `lib` is a crate of its own, and is left out.
pub fn imports(files: &[(Path, String)]) -> Graph {
    let has_library = files.iter().any(|(file, _)| file == &["lib"]);
    let modules = files.iter().filter_map(|(file, source)| {
        let module = match file.split_last()? {
            (name, []) if name == "main" && has_library => return None,
            (name, []) if name == "main" || name == "lib" => &[],
            (name, folder) if name == "mod" => folder,
            _ => &file[..],
        };
        Some((module.to_vec(), tokens(source)))
    });
    Crate(modules.collect()).imports()
}

/// The length of the comment, string or quoted quote that starts `text`, if one does.
fn skipped_length(text: &str) -> Option<usize> {
    let through = |start: usize, end: &str| Some(start + text[start..].find(end)? + end.len());
    if text.starts_with("//") {
        through(2, "\n").or(Some(text.len()))
    } else if text.starts_with("/*") {
        through(2, "*/")
    } else if text.starts_with("'\"'") || text.starts_with("'\\\"'") {
        through(1, "'")
    } else if text.starts_with('"') {
        Some(string_length(text, "\""))
    } else {
        let raw = ["r", "br", "cr"]
            .iter()
            .find_map(|prefix| text.strip_prefix(prefix))?;
        let content = raw.trim_start_matches('#').strip_prefix('"')?;
        let hashes = "#".repeat(raw.len() - content.len() - 1);
        through(text.len() - content.len(), &format!("\"{hashes}"))
    }
}

fn tokens(source: &str) -> Vec<String> {
    let (mut tokens, mut rest) = (Vec::new(), source.trim_start());
    while !rest.is_empty() {
        let length = skipped_length(rest).unwrap_or_else(|| {
            let length = if rest.starts_with("::") {
                2
            } else {
                word_length(rest)
            };
            tokens.push(rest[..length].to_owned());
            length
        });
        rest = rest[length..].trim_start();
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

    fn imports(&self) -> Graph {
        let mut graph = Graph::default();
        let starts =
            |before: &str, token: &str| before != "::" && ["crate", "super"].contains(&token);
        for module in self.0.keys() {
            for (_, path) in self.paths(module, starts) {
                if let Some(target) = self.resolve(module, &path, 8) {
                    graph.add(module, &target, &path.join("::"));
                }
            }
        }
        graph
    }
}
