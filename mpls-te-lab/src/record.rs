//! What a lab leaves on file, by which other commands find it and any of them can clean it up.

use std::fmt;
use std::fs::{File, TryLockError};
use std::path::{Path, PathBuf};
use std::str::FromStr;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, anyhow, bail, ensure};
use mpls_te_agent::Instance;
use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use serde::{Deserialize, Serialize};

use crate::blueprint::Blueprint;
use crate::frr::end_leftovers;
use crate::namespace::Namespace;

const FOLDER: &str = "/run/mpls-te-lab";
pub(crate) const VERSION: u32 = 1;
/// The node that holds the delay lines.
pub(crate) const WIRES: &str = "_wires";

/// A lab's namespaces and instances are called `LAB.NODE`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct LabName(String);

impl FromStr for LabName {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        let is_legal = |c: char| c.is_ascii_alphanumeric() || matches!(c, '-' | '_');
        if (1..=20).contains(&name.len()) && name.chars().all(is_legal) && !name.starts_with('-') {
            Ok(Self(name.into()))
        } else {
            Err("a lab's name has 1 to 20 letters, digits, `_`, and (not first) `-`".into())
        }
    }
}

impl fmt::Display for LabName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl LabName {
    /// Holds the routers' configurations and logs.
    pub fn folder(&self) -> PathBuf {
        Path::new(FOLDER).join(&self.0)
    }

    /// Holds the configurations, logs and sockets of a router's FRR.
    pub(crate) fn frr_folder(&self, node: &str) -> PathBuf {
        self.folder().join(format!("{node}.frr"))
    }

    pub fn of(&self, node: &str) -> String {
        format!("{self}.{node}")
    }

    pub fn instance(&self, node: &str) -> Result<Instance> {
        self.of(node).parse().map_err(|error: String| anyhow!(error))
    }

    /// The lock that a lab's keeper holds, or `None` if one does.
    pub(crate) fn try_lock(&self) -> Result<Option<File>> {
        ensure!(
            nix::unistd::geteuid().is_root(),
            "a lab needs root to make network namespaces: run it with sudo"
        );
        std::fs::create_dir_all(self.folder())?;
        let folder = File::open(self.folder())?;
        match folder.try_lock() {
            Ok(()) => Ok(Some(folder)),
            Err(TryLockError::WouldBlock) => Ok(None),
            Err(TryLockError::Error(error)) => Err(error.into()),
        }
    }
}

#[derive(Debug, Serialize, Deserialize)]
pub struct Record {
    pub(crate) version: u32,
    /// The process that runs the delay lines.
    pub(crate) keeper: u32,
    pub blueprint: Blueprint,
}

impl Record {
    pub(crate) fn path(name: &LabName) -> PathBuf {
        name.folder().join("lab.json")
    }

    pub fn read(name: &LabName) -> Result<Self> {
        let bytes = std::fs::read(Self::path(name))
            .map_err(|_| anyhow!("no lab named {name} is up: start one with `mpls-te lab up`"))?;
        let record: Self =
            serde_json::from_slice(&bytes).context("the lab's record cannot be read")?;
        ensure!(
            record.version == VERSION,
            "the lab was made by another release: take it down with that one"
        );
        Ok(record)
    }

    /// The namespace of a node.
    pub fn namespace(&self, name: &LabName, node: &str) -> Result<Namespace> {
        let names: Vec<&str> = self.blueprint.nodes.iter().map(|node| node.name.as_str()).collect();
        ensure!(
            names.contains(&node),
            "the lab has no node named {node:?}: choose among {}",
            names.join(", ")
        );
        Namespace::open(&name.of(node))
    }
}

/// Ends a lab's agents, and removes its namespaces and files. The caller holds its lock.
pub(crate) fn remove(name: &LabName) -> Result<bool> {
    let record = Record::path(name).exists().then(|| Record::read(name)).transpose()?;
    if let Some(Record { blueprint, .. }) = &record {
        blueprint
            .routers()
            .try_for_each(|(node, _)| end_leftovers(&name.frr_folder(&node.name)))?;
        let detach = |node: &str| mpls_te_agent::detach(&name.instance(node)?).map(drop);
        let results: Vec<_> = std::thread::scope(|scope| {
            let threads: Vec<_> =
                blueprint.routers().map(|(node, _)| scope.spawn(|| detach(&node.name))).collect();
            threads.into_iter().map(|thread| thread.join()).collect()
        });
        results
            .into_iter()
            .try_for_each(|result| result.map_err(|_| anyhow!("a router did not detach"))?)?;
        for node in blueprint.nodes.iter().map(|node| node.name.as_str()).chain([WIRES]) {
            Namespace::remove(&name.of(node))?;
        }
    }
    std::fs::remove_dir_all(name.folder())?;
    // This fails, rightly, while another lab is up.
    let _ = std::fs::remove_dir(FOLDER);
    Ok(record.is_some())
}

/// Removes what is left of a lab whose keeper has gone.
pub fn clean_up(name: &LabName) -> Result<()> {
    // The keeper's pipe and its lock do not close at the same instant.
    for _ in 0..200 {
        if !name.folder().exists() {
            break;
        }
        if let Some(_lock) = name.try_lock()? {
            return remove(name).map(drop);
        }
        std::thread::sleep(Duration::from_millis(10));
    }
    Ok(())
}

/// Takes a lab down, whatever state it is in. Returns whether there was one.
pub fn down(name: &LabName) -> Result<bool> {
    let started = Instant::now();
    let mut was_up = false;
    loop {
        if let Some(_lock) = name.try_lock()? {
            return Ok(remove(name)? || was_up);
        }
        let program = |pid: &dyn fmt::Display| std::fs::read(format!("/proc/{pid}/comm")).ok();
        // The lock may be the janitor's, and then the keeper's number is no longer its own.
        if let (false, Ok(record)) = (was_up, Record::read(name))
            && program(&record.keeper) == program(&"self")
        {
            kill(Pid::from_raw(record.keeper.cast_signed()), Signal::SIGTERM)?;
            was_up = true;
        }
        if started.elapsed() > Duration::from_secs(120) {
            bail!("the lab {name} did not come down within two minutes");
        }
        std::thread::sleep(Duration::from_millis(20));
    }
}
