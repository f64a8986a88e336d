use crate::program::{self, Link, Program, source};
use std::collections::BTreeSet;
use std::fs;
use std::process::Command;

#[test]
fn the_header_is_not_stale() {
    let mut generated = Vec::new();
    cbindgen::Builder::new()
        .with_config(cbindgen::Config::from_file(source("ffi/cbindgen.toml")).unwrap())
        .with_src(source("ffi/src/lib.rs"))
        .generate()
        .unwrap()
        .write(&mut generated);
    let path = source("include/fosls.h");
    if std::env::var_os("UPDATE_HEADER").is_some() {
        fs::write(&path, &generated).unwrap();
    }
    assert!(
        fs::read(path).unwrap() == generated,
        "include/fosls.h is stale: run this test with UPDATE_HEADER=1"
    );
}

/// The committed header's lines, without comments, and with each prototype on one.
fn lines() -> Vec<String> {
    let header = fs::read_to_string(source("include/fosls.h")).unwrap();
    let code = header
        .lines()
        .map(str::trim)
        .filter(|line| !line.starts_with("//"));
    let joined = code.collect::<Vec<_>>().join("\n").replace(",\n", ", ");
    joined.lines().map(String::from).collect()
}

pub fn prototypes() -> Vec<String> {
    let functions = lines().into_iter().filter(|line| line.ends_with(");"));
    functions
        .map(|line| line.trim_end_matches(';').to_owned())
        .collect()
}

pub fn function_name(prototype: &str) -> &str {
    last_word(prototype.split('(').next().unwrap())
}

fn last_word(declaration: &str) -> &str {
    declaration.rsplit([' ', '*']).next().unwrap()
}

/// A line for each constant, struct, member and function, with the compiler's sizes and offsets.
fn abi() -> String {
    let (mut body, mut open_struct) = (String::new(), None);
    for line in &lines() {
        let words: Vec<_> = line.split(' ').collect();
        match (&words[..], &open_struct) {
            (["#define", name, _], _) => body += &format!("printf(\"{name} = %d\\n\", {name});\n"),
            (["typedef", "struct", name, "{"], _) => {
                body += &format!("printf(\"{name}: %zu bytes\\n\", sizeof({name}));\n");
                open_struct = Some(name.to_string());
            }
            (["}", ..], _) => open_struct = None,
            (_, Some(name)) => {
                let member = last_word(line.split([';', '[']).next().unwrap());
                body +=
                    &format!("printf(\"{name} + %zu: {line}\\n\", offsetof({name}, {member}));\n");
            }
            _ => {}
        }
    }
    let text = format!("#include <fosls.h>\n#include <stdio.h>\nint main(void) {{\n{body}}}\n");
    let layouts = Program::build(&program::write("abi.c", &text), Link::Shared, &[]).run("");
    layouts + &prototypes().join("\n")
}

#[test]
#[cfg(target_pointer_width = "64")]
fn the_abi_is_the_stored_one() {
    let (stored, found) = (
        fs::read_to_string(source("tests/c/abi.txt")).unwrap(),
        abi(),
    );
    let missing = |from: &str, of: &str| -> String {
        let present: BTreeSet<_> = from.lines().collect();
        of.lines()
            .filter(|line| !present.contains(line))
            .map(|line| format!("{line}\n"))
            .collect()
    };
    let (broken, added) = (missing(&found, &stored), missing(&stored, &found));
    assert!(broken.is_empty(), "released callers rely on:\n{broken}");
    if std::env::var_os("UPDATE_HEADER").is_some() {
        return fs::write(source("tests/c/abi.txt"), stored + &added).unwrap();
    }
    assert!(
        added.is_empty(),
        "tests/c/abi.txt lacks these; run this test with UPDATE_HEADER=1:\n{added}"
    );
}

#[test]
fn the_library_exports_the_header_and_nothing_else() {
    let mut nm = Command::new("nm");
    nm.args(["-D", "--defined-only"])
        .arg(program::libraries().join("libfosls.so"));
    let (symbols, prototypes) = (program::output(&mut nm, ""), prototypes());
    assert_eq!(
        symbols.lines().map(last_word).collect::<BTreeSet<_>>(),
        prototypes
            .iter()
            .map(|prototype| function_name(prototype))
            .collect()
    );
}
