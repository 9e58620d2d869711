//! The `mpls-te-optimize` command: multipath routing for a whole network, as a linear program.

mod classes;
mod online;
mod overhead;
mod plan;
mod solver;
mod study;
mod survival;

use std::process::ExitCode;

use clap::{CommandFactory, Parser};
use mpls_te_report::manual;

/// Optimal multipath routing for mpls-te.
#[derive(Parser)]
#[command(name = "mpls-te-optimize", version)]
enum Command {
    /// Split every demand over the best LSPs, and write every router's configuration
    Plan(Box<plan::Planning>),
    /// Measure running routers, solve, and move their traffic with make before break
    Online(Box<online::Online>),
    /// The fifth paper's study of CSPF, BSPR, VFMA-D and VFMA-C on Waxman graphs
    Study(study::Study),
    /// The overhead of bundles against their waiting time, beside the paper's formula
    Overhead(overhead::Overhead),
    /// Print a shell's completions
    Completions { shell: manual::Shell },
    /// Write the man pages into a folder
    #[command(hide = true)]
    ManPages { folder: std::path::PathBuf },
}

fn main() -> ExitCode {
    let result = match Command::parse() {
        Command::Plan(plan) => plan.run(),
        Command::Online(online) => online.run(),
        Command::Study(study) => study.run(),
        Command::Overhead(overhead) => overhead.run(),
        Command::Completions { shell } => manual::completions(Command::command(), shell),
        Command::ManPages { folder } => manual::pages(Command::command(), &folder),
    };
    mpls_te_report::conclude(result.map(|()| ExitCode::SUCCESS))
}
