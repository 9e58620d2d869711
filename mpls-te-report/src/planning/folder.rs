//! The folder of a plan: plan.json, and a configuration for each router.

use std::collections::HashSet;
use std::fs::{File, TryLockError};
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use mpls_te_common::policy::stable_id;
use mpls_te_config::Config;
use mpls_te_plan::configs::{Style, Writer};
use mpls_te_plan::source::{Source, printable};
use mpls_te_plan::topology::{Topology, counted};
use rayon::prelude::*;

use super::report::{Report, file_names};
use super::stored::{PLAN, Stored};
use crate::files::Staging;
use crate::output::note;

/// Begins the second line of every configuration.
const SEAL: &str = "# Planning again tells an edit by this checksum: ";
/// Configurations are made for about this many hops at a time.
const BATCH: usize = 2_000_000;

pub(super) struct Folder<'a> {
    path: &'a Path,
    pub earlier: Option<Stored>,
    /// The configurations that the new plan has, and those that only the earlier one has.
    files: Vec<String>,
    gone: Vec<String>,
    is_forced: bool,
    _lock: Option<File>,
}

fn seal(text: &str) -> String {
    let (first, rest) = text.split_once('\n').unwrap_or((text, ""));
    format!("{first}\n{SEAL}{:016x}\n{rest}", stable_id(&[first, rest]))
}

fn is_intact(text: &str) -> bool {
    let mut parts = text.splitn(3, '\n');
    let (first, _, rest) = (parts.next(), parts.next(), parts.next());
    first.zip(rest).is_some_and(|(first, rest)| seal(&format!("{first}\n{rest}")) == text)
}

/// The nodes in runs whose configurations fit in memory together.
fn batches(nodes: usize, hops: usize) -> impl Iterator<Item = std::ops::Range<usize>> {
    let size = (nodes / hops.div_ceil(BATCH).max(1)).max(1);
    (0..nodes).step_by(size).map(move |start| start..nodes.min(start + size))
}

impl<'a> Folder<'a> {
    /// `topology` has only the addresses that its file gives.
    pub(super) fn open(path: &'a Path, topology: &Topology, is_forced: bool) -> Result<Self> {
        let lock = File::open(path).ok();
        if let Some(Err(TryLockError::WouldBlock)) = lock.as_ref().map(File::try_lock) {
            bail!("another plan is being written into {}", path.display());
        }
        let read =
            || Stored::read(&path.join(PLAN), topology).context("move it away to plan afresh");
        let earlier = path.join(PLAN).exists().then(read).transpose()?;
        let files = file_names(topology);
        let kept: HashSet<&String> = files.iter().collect();
        let is_gone =
            |name: &&String| !kept.contains(name) && name.ends_with(".toml") && !name.contains('/');
        let gone = earlier.iter().flat_map(|it| &it.files).filter(is_gone).cloned().collect();
        Ok(Self { path, earlier, files, gone, is_forced, _lock: lock })
    }

    /// All that it will replace or remove.
    pub(super) fn paths(&self) -> Vec<PathBuf> {
        let names = self.files.iter().chain(&self.gone).map(String::as_str).chain([PLAN]);
        names.map(|name| self.path.join(name)).collect()
    }

    fn text_of(&self, name: &str) -> Result<Option<String>> {
        let path = self.path.join(name);
        match std::fs::read(&path) {
            // Git on Windows changes the line ends, which is no edit.
            Ok(bytes) => Ok(Some(String::from_utf8_lossy(&bytes).replace("\r\n", "\n"))),
            Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
            Err(error) => Err(error).with_context(|| format!("cannot read {}", path.display())),
        }
    }

    /// The first release wrote no checksums, so its files are held against what its plan makes.
    fn intact_without_seals<'s>(&self, earlier: &'s Stored) -> Result<HashSet<&'s String>> {
        let policy_of = |name: &String| {
            let text = self.text_of(name).ok()??;
            Some(text.split_once("\npolicy = \"")?.1.split_once('"')?.0.to_owned())
        };
        let policies: Vec<String> =
            earlier.files.iter().filter(|it| !it.contains('/')).filter_map(policy_of).collect();
        let usual =
            policies.iter().max_by_key(|it| policies.iter().filter(|other| other == it).count());
        let style = Style::new(usual.map_or("", String::as_str));
        let (writer, plan) = (Writer::new(&earlier.topology, &style), &earlier.plan);
        let mut intact = HashSet::new();
        for nodes in batches(earlier.files.len(), plan.hops()) {
            for (name, text) in
                earlier.files[nodes.clone()].iter().zip(writer.write_some(nodes, plan, &[plan]))
            {
                if !name.contains('/') && self.text_of(name)? == Some(text) {
                    intact.insert(name);
                }
            }
        }
        Ok(intact)
    }

    /// Refuses to lose anything that a plan did not write.
    pub(super) fn check_edits(&self) -> Result<()> {
        /// The error names at most this many.
        const LISTED: usize = 10;
        if self.is_forced {
            return Ok(());
        }
        let unsealed = self.earlier.as_ref().filter(|earlier| !earlier.has_addresses);
        let intact =
            unsealed.map(|it| self.intact_without_seals(it)).transpose()?.unwrap_or_default();
        let ours: HashSet<&String> = self.earlier.iter().flat_map(|it| &it.files).collect();
        let mut edited = Vec::new();
        for name in self.files.iter().chain(&self.gone) {
            let Some(text) = self.text_of(name)? else { continue };
            let path = printable(&self.path.join(name).to_string_lossy());
            ensure!(
                ours.contains(name),
                "{path} is not from an earlier plan: move it away, choose another folder, or give --force to replace it"
            );
            edited.extend((!is_intact(&text) && !intact.contains(name)).then_some(path));
        }
        let more = edited.drain(LISTED.min(edited.len())..).count();
        let more = if more > 0 { format!(" and {more} more") } else { String::new() };
        ensure!(
            edited.is_empty(),
            "nothing was written, for these were edited after the last plan: {}{more}. Keep a copy of \
             the edits, and give --force to replace them",
            edited.join(", ")
        );
        Ok(())
    }

    /// Checks each configuration as a router would.
    pub(super) fn stage(
        &self,
        staging: &mut Staging,
        report: &Report<'_>,
        style: &Style,
    ) -> Result<()> {
        staging.make_folder(self.path)?;
        // The plan goes first, so that after a crash every file is known to be ours.
        staging.add(&self.path.join(PLAN), |out| {
            serde_json::to_writer(&mut *out, report)?;
            writeln!(out)
        })?;
        let (plain, plan) = (|| Writer::new(report.topology, style), &*report.plan);
        let writer = report.network.map_or_else(plain, |network| Writer::of(network, style));
        for nodes in batches(self.files.len(), plan.hops()) {
            let (names, texts) =
                (&self.files[nodes.clone()], writer.write_some(nodes, plan, &[plan]));
            names.par_iter().zip(&texts).try_for_each(|(name, text)| {
                let config = Source::decode(name, text.as_bytes()).and_then(Config::parse);
                config
                    .map(drop)
                    .context("the plan makes a configuration that a router would refuse")
            })?;
            for (name, text) in names.iter().zip(texts) {
                staging.add_text(&self.path.join(name), &seal(&text))?;
            }
        }
        Ok(())
    }

    /// Once the new files are in place.
    pub(super) fn tidy(self) {
        for name in
            self.gone.iter().filter(|name| std::fs::remove_file(self.path.join(name)).is_ok())
        {
            note(format_args!("Removed {name:?}, whose node has gone."));
        }
        let count = counted(self.files.len(), "configuration");
        note(format_args!("Wrote {count} and {PLAN} into {}.", self.path.display()));
    }
}
