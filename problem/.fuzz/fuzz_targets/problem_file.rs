//! Any bytes are a problem, or an error that can be shown. Lines after a `@` are overrides.
#![no_main]

use fosls_problem::problem_file::{self, InputError};

fn check(file: &[u8], overrides: &[String]) -> Result<(), InputError> {
    let problem = problem_file::parse("problem.toml".as_ref(), file, overrides)?;
    problem.check_dimension(2)?;
    for selector in problem.boundaries.iter().flat_map(|boundary| &boundary.on) {
        selector.resolve(&[(1, Some("inlet")), (2, Some("Inlet")), (7, None)])?;
    }
    Ok(())
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let (file, rest) = bytes.split_at(bytes.iter().position(|&b| b == b'@').unwrap_or(bytes.len()));
    let overrides: Vec<_> = String::from_utf8_lossy(rest)
        .lines()
        .skip(1)
        .map(String::from)
        .collect();
    if let Err(error) = check(file, &overrides) {
        miette::GraphicalReportHandler::new()
            .render_report(&mut String::new(), &error)
            .unwrap();
    }
});
