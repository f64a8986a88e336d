//! The imports within a Python package, those in functions, stubs and type hints included.
//!
//! An `__init__` counts as a sibling of the modules beside it, so it cannot be imported by one that
//! it imports.

use super::graph::{Graph, Path, string_length, word_length};

/// From the files of the package with this `name`.
pub fn imports(name: &str, files: &[(Path, String)]) -> Graph {
    // The longest start of a dotted name that is a module.
    let defining = |path: &[String]| {
        (0..=path.len()).rev().find_map(|length| {
            let module = &path[..length];
            let is_it = |file: &&Path| match file.split_last() {
                Some((last, folder)) if last == "__init__" => folder == module,
                _ => *file == module,
            };
            files.iter().map(|(file, _)| file).find(is_it)
        })
    };
    let mut graph = Graph::default();
    for (module, source) in files {
        for dotted in statements(source).iter().flat_map(|words| imported(words)) {
            let names = dotted.split('.').filter(|part| !part.is_empty());
            let names: Path = names.map(String::from).collect();
            let path = match dotted.len() - dotted.trim_start_matches('.').len() {
                0 if names[0] == name => names[1..].to_vec(),
                0 => continue,
                dots => [&module[..module.len() - dots], &names].concat(),
            };
            graph.add(
                module,
                defining(&path).expect("the package has an __init__"),
                &dotted,
            );
        }
    }
    graph
}

/// The words and punctuation of each statement, without comments, strings and round brackets.
fn statements(mut rest: &str) -> Vec<Vec<&str>> {
    let (mut statements, mut words, mut depth) = (Vec::new(), Vec::new(), 0);
    while !rest.is_empty() {
        let quotes = ["\"\"\"", "'''", "\"", "'"];
        let length = match quotes.iter().find(|quote| rest.starts_with(*quote)) {
            Some(quote) => string_length(rest, quote),
            None if rest.starts_with('#') => rest.find('\n').unwrap_or(rest.len()),
            None if rest.starts_with("\\\n") => 2,
            None => {
                let word = &rest[..word_length(rest)];
                match word {
                    "(" => depth += 1,
                    ")" => depth -= 1,
                    "\n" | ":" | ";" if depth == 0 => statements.push(std::mem::take(&mut words)),
                    _ if word.trim().is_empty() => {}
                    _ => words.push(word),
                }
                word.len()
            }
        };
        rest = &rest[length..];
    }
    statements.push(words);
    statements
}

/// The dotted names that a statement imports, such as `..a.b` for `from ..a import b as c`.
fn imported(statement: &[&str]) -> Vec<String> {
    let Some(at) = statement.iter().position(|&word| word == "import") else {
        return Vec::new();
    };
    let mut prefix = statement.get(1..at).unwrap_or_default().concat();
    if !prefix.is_empty() && !prefix.ends_with('.') {
        prefix.push('.');
    }
    let entries = statement[at + 1..].split(|&word| word == ",");
    let names = entries.filter_map(|entry| entry.split(|&word| word == "as").next());
    names
        .filter(|name| !name.is_empty())
        .map(|name| prefix.clone() + &name.concat())
        .collect()
}
