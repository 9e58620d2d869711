//! What the commands print and draw: results on standard output, and all else on standard error.

pub mod chart;
pub mod manual;
pub mod planning;
pub mod table;
pub mod values;

use std::io::{ErrorKind, IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use anyhow::{Context, Result};
use indicatif::{ProgressBar, ProgressStyle};
use serde_json::Value;

/// Writes a result. A reader that has gone, as `head` does, is no error.
pub fn print(text: &str) -> Result<()> {
    match std::io::stdout().lock().write_all(text.as_bytes()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(error).context("cannot write the result")
        }
        _ => Ok(()),
    }
}

/// Writes `value` as JSON, or as `text` gives it.
pub fn show<T: serde::Serialize>(
    json: bool,
    value: &T,
    text: impl FnOnce(&T) -> String,
) -> Result<()> {
    print(&if json { serde_json::to_string_pretty(value)? + "\n" } else { text(value) })
}

/// Writes a line to standard error, if anyone is there to read it.
pub fn note(line: impl std::fmt::Display) {
    let _ = writeln!(std::io::stderr(), "{line}");
}

pub fn save(path: &Path, contents: &str) -> Result<()> {
    std::fs::write(path, contents).with_context(|| format!("cannot write {}", path.display()))?;
    note(format_args!("Wrote {}.", path.display()));
    Ok(())
}

/// The exit status of a command, after saying why it failed.
pub fn conclude(result: Result<ExitCode>) -> ExitCode {
    result.unwrap_or_else(|error| {
        note(format_args!("error: {error:#}"));
        ExitCode::FAILURE
    })
}

/// A bar on a terminal, and elsewhere a line for each tenth.
pub struct Progress {
    bar: ProgressBar,
    tenths: AtomicU64,
}

impl Progress {
    pub fn new(steps: u64) -> Self {
        let style = ProgressStyle::with_template("{msg:24} {wide_bar} {percent:>3}%");
        let bar = ProgressBar::new(steps)
            .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()));
        Self { bar, tenths: AtomicU64::new(0) }
    }

    pub fn set(&self, done: u64, doing: &str) {
        self.bar.set_message(doing.to_owned());
        self.bar.set_position(done);
        let tenths = done * 10 / self.bar.length().unwrap_or(1).max(1);
        let is_long = self.bar.elapsed().as_secs() >= 2;
        if is_long
            && !std::io::stderr().is_terminal()
            && self.tenths.fetch_max(tenths, Relaxed) < tenths
        {
            note(format_args!("{:>3}% {doing}", tenths * 10));
        }
    }

    pub fn step(&self, doing: &str) {
        self.bar.inc(1);
        self.set(self.bar.position(), doing);
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}

/// Where a study's results go.
#[derive(clap::Args, Clone, Debug)]
pub struct Results {
    /// Print the result as JSON
    #[arg(long)]
    pub json: bool,
    /// Also write every figure as CSV
    #[arg(long, value_name = "FILE")]
    csv: Option<PathBuf>,
    /// Also draw the result
    #[arg(long, value_name = "FILE")]
    svg: Option<PathBuf>,
}

impl Results {
    /// `rows` are the objects in `report` that the CSV lists.
    pub fn give(
        &self,
        report: &Value,
        rows: &Value,
        text: &str,
        panels: &[chart::Panel],
    ) -> Result<()> {
        // The result comes first, so that a file that cannot be written does not lose a long run.
        show(self.json, report, |_| text.into())?;
        if let Some(path) = &self.csv {
            save(path, &table::Table::of_objects(rows).csv())?;
        }
        self.svg.iter().try_for_each(|path| save(path, &chart::svg(panels)?))
    }
}

/// Which seeds a study runs.
#[derive(clap::Args, Clone, Copy, Debug)]
pub struct Seeds {
    /// The first seed. Default: 1
    #[arg(long)]
    seed: Option<u64>,
    /// How many seeds to run, for the confidence intervals. Default: 3, or 1 with --seed
    #[arg(long, value_name = "COUNT", value_parser = values::count(1, 1000))]
    seeds: Option<usize>,
}

impl Seeds {
    pub fn all(self) -> Vec<u64> {
        let count = self.seeds.unwrap_or(if self.seed.is_some() { 1 } else { 3 });
        (0..count as u64).map(|step| self.seed.unwrap_or(1).wrapping_add(step)).collect()
    }
}
