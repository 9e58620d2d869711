//! The flags that every study has.

use std::path::{Path, PathBuf};

use anyhow::Result;
use serde_json::Value;

use crate::files::{check_apart, save};
use crate::output::show;
use crate::{chart, table, values};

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
    /// Refuses to write over any of `inputs`.
    #[doc(hidden)]
    pub fn spare(&self, inputs: &[&Path]) -> Result<()> {
        check_apart(self.csv.iter().chain(&self.svg), inputs)
    }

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
