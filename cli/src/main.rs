//! The `fosls` command.

use std::process::ExitCode;

use clap::Parser;
use fosls_cli::command::Solve;

/// Adaptive least-squares finite elements for −div(ε K ∇u) + β·∇u + c u = f
#[derive(Parser)]
#[command(name = "fosls", version)]
enum Command {
    /// Solve the problem in a TOML file
    #[command(after_help = EXIT_STATUSES)]
    Solve(Solve),
}

const EXIT_STATUSES: &str = "\
Exit status:
  0  solved or converged
  1  the computation or a write failed
  2  bad input
  3  a limit or Ctrl-C came before the accuracy or tolerance; the last good level is reported and written";

/// Bytes. glibc does not learn from blocks beyond 32 MiB.
const KEPT_BLOCK: usize = 31 << 20;

fn main() -> ExitCode {
    let Command::Solve(solve) = Command::parse();
    // glibc gives freed memory back to the system beyond twice the largest block that it has freed.
    // Without this, each level would fault all its pages in again.
    drop(std::hint::black_box(Vec::<u8>::with_capacity(KEPT_BLOCK)));
    // This thread works too. Otherwise each parallel loop would put it to sleep and wake it again.
    let pool = rayon::ThreadPoolBuilder::new().use_current_thread();
    if let Err(error) = pool.build_global() {
        eprintln!("cannot start the threads: {error}; RAYON_NUM_THREADS sets their number");
        return ExitCode::FAILURE;
    }
    ExitCode::from(solve.run())
}
