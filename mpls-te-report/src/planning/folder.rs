//! The folder of a plan: plan.json, and a configuration for each router.

use std::path::Path;

use anyhow::{Context, Result, ensure};
use mpls_te_config::Config;
use mpls_te_plan::source::Source;
use mpls_te_plan::topology::counted;
use rayon::prelude::*;

use super::report::{Report, Stored, read_plan};
use crate::note;

const PLAN: &str = "plan.json";

pub(super) fn earlier(folder: &Path) -> Result<Stored> {
    let path = folder.join(PLAN);
    if path.exists() { read_plan(&path) } else { Ok(Stored::default()) }
}

/// Checks all and writes all before it replaces any. It touches only what a plan wrote.
pub(super) fn write(
    folder: &Path,
    report: &Report<'_>,
    configs: &[String],
    earlier: &[String],
) -> Result<()> {
    report.files.par_iter().zip(configs).try_for_each(|(name, text)| {
        Config::parse(Source::decode(name, text.as_bytes())?)
            .context("the plan makes a configuration that a router would refuse")?;
        let path = folder.join(name);
        ensure!(
            earlier.contains(name) || !path.exists(),
            "{} is not from an earlier plan: move it away, or choose another folder",
            path.display()
        );
        Ok(())
    })?;
    let plan = serde_json::to_string(report)? + "\n";
    // The plan goes first, so that after a crash every file is known to be ours.
    let files =
        std::iter::once((PLAN, &plan)).chain(report.files.iter().map(String::as_str).zip(configs));
    let partial = |name: &str| folder.join(format!(".{name}.new"));
    let written = std::fs::create_dir_all(folder)
        .and_then(|()| {
            files.clone().try_for_each(|(name, text)| std::fs::write(partial(name), text))
        })
        .and_then(|()| {
            files
                .clone()
                .try_for_each(|(name, _)| std::fs::rename(partial(name), folder.join(name)))
        });
    if written.is_err() {
        files.for_each(|(name, _)| _ = std::fs::remove_file(partial(name)));
    }
    written.with_context(|| format!("cannot write into {}", folder.display()))?;
    for name in earlier.iter().filter(|name| {
        !report.files.contains(name) && name.ends_with(".toml") && !name.contains('/')
    }) {
        if std::fs::remove_file(folder.join(name)).is_ok() {
            note(format_args!("Removed {name:?}, whose node has gone."));
        }
    }
    note(format_args!(
        "Wrote {} and {PLAN} into {}.",
        counted(configs.len(), "configuration"),
        folder.display()
    ));
    Ok(())
}
