//! Crates and modules depend one way: no circle of imports joins siblings, each counted with its
//! descendants.

mod imports {
    pub mod graph;
    pub mod python;
    pub mod rust;
    pub mod workspace;
}

use imports::graph::{Path, sources};
use imports::workspace::{Member, members, root};
use imports::{python, rust};

fn assert_none(faults: &[String]) {
    assert!(faults.is_empty(), "\n{}", faults.join("\n"));
}

fn files(sources: &[(&str, &str)]) -> Vec<(Path, String)> {
    let path = |name: &str| name.split('/').map(String::from).collect();
    sources
        .iter()
        .map(|&(name, source)| (path(name), source.into()))
        .collect()
}

#[test]
fn the_crates_depend_one_way() {
    let members = members();
    let is_plugin_on_core = |member: &Member| {
        member.folder == "plugin-fenics-like" && member.dependencies.contains(&"core".into())
    };
    assert!(members.iter().any(is_plugin_on_core));
    assert_none(&members.iter().flat_map(Member::faults).collect::<Vec<_>>());
}

#[test]
fn a_dependency_upwards_and_an_unknown_crate_are_found() {
    let faults = |folder: &str| {
        let dependencies = vec!["core".into(), "cli".into()];
        Member {
            folder: folder.into(),
            dependencies,
        }
        .faults()
    };
    assert_eq!(faults("python"), ["python -> cli"]);
    assert_eq!(faults("new"), ["new has no row in the table BELOW"]);
}

#[test]
fn the_modules_of_every_crate_depend_one_way() {
    let mut circles = Vec::new();
    for Member { folder, .. } in members() {
        let files = sources(&root().join(&folder).join("src"), &["rs"]);
        let found = rust::imports(&files).circles();
        circles.extend(found.iter().map(|import| format!("{folder}: {import}")));
    }
    assert_none(&circles);
}

#[test]
fn a_circle_through_re_exports_is_found() {
    let circles = |last: &str| {
        let files = files(&[
            ("lib", "pub use a::{A as Renamed}; pub use b::*;"),
            ("a", "pub struct A; use crate::{B, c::inner};"),
            ("b", "pub struct B; fn f() { g(crate::c::C) }"),
            ("c/mod", "pub struct C; use self::inner::D;"),
            ("c/inner", last),
        ]);
        rust::imports(&files).circles().len()
    };
    let no_imports = r##"use super::C; // crate::Renamed
        /* crate::a */ "\" crate::a" '"' '\"' r#"" crate::a \"#"##;
    assert_eq!(circles(no_imports), 0);
    assert_eq!(circles(&format!("{no_imports} use crate::Renamed;")), 4);
}

#[test]
fn the_modules_of_the_python_package_depend_one_way() {
    let files = sources(&root().join("python/fosls"), &["py", "pyi"]);
    assert_none(&python::imports("fosls", &files).circles());
}

#[test]
fn a_circle_in_python_is_found_wherever_the_import_stands() {
    let circles = |last: &str| {
        let files = files(&[
            ("__init__", "from .a import A"),
            ("a", "from . import b"),
            ("b/__init__", "from .inner import B"),
            ("b/inner", last),
            ("c", "import numpy as np"),
        ]);
        python::imports("top", &files).circles().len()
    };
    let no_imports =
        "\"\"\"It's\nfrom ..a import A\n\"\"\"\nimport a  # import top.a\nfrom .. import c";
    assert_eq!(circles(no_imports), 0);
    for (import, on_circle) in [
        ("def f():\n    from ..a import A", 2),
        ("if TYPE_CHECKING: from ..a import A", 2),
        ("from .. import (\n    c,\n    a as other,\n)", 2),
        ("import os, top.a", 2),
        ("from top import A", 3),
        ("from . import B", 2),
    ] {
        assert_eq!(
            circles(&format!("{no_imports}\n{import}")),
            on_circle,
            "{import}"
        );
    }
}
