//! Where the configuration in force came from, and whether it or the file wins at a start.
//!
//! What was applied outlives a crash and an upgrade, unless the file has changed since. A deliberate
//! restart reads the file.

use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use mpls_te_config::Config;
use mpls_te_config::source::{Error, Source};
use serde::{Deserialize, Serialize};

use super::undo_log::UndoLog;
use crate::health::digest;
use crate::instance::{Draft, Instance};
use crate::linux::socket::namespace_cookie;

/// The version of the record.
const VERSION: u32 = 1;
/// The most lines of a difference that are logged.
const LOGGED: usize = 20;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Origin {
    version: u32,
    /// The agent's own file, unless that cannot be read twice.
    pub file: Option<PathBuf>,
    /// Of that file, when the configuration in force came in.
    digest: Option<String>,
    /// The inode of the agent's binary, and when that last changed.
    binary: (u64, i64, i64),
}

/// The text in force.
pub(crate) fn running_path(instance: &Instance) -> PathBuf {
    instance.folder().join("running.toml")
}

fn record_path(instance: &Instance) -> PathBuf {
    instance.folder().join("origin.json")
}

/// The configuration with which this instance forwards in this namespace, if it does.
pub(super) fn running(instance: &Instance) -> Option<Config> {
    let log = UndoLog::read(instance).ok()??;
    let is_here = log.current != 0 && namespace_cookie().ok() == Some(log.namespace);
    let source = is_here.then(|| Source::read(&running_path(instance)).ok())??;
    Config::parse(Source { name: "the running configuration".into(), ..source }).ok()
}

impl Origin {
    /// `source` is what was read at `path`.
    pub(crate) fn new(path: &Path, source: Option<&Source>) -> Self {
        let file = std::path::absolute(path).ok().filter(|path| {
            path.to_str().is_some()
                && !path.starts_with("/dev/fd")
                && path != Path::new("/dev/stdin")
                && (path.is_file() || !path.exists())
        });
        let binary =
            std::fs::metadata("/proc/self/exe").map(|it| (it.ino(), it.ctime(), it.ctime_nsec()));
        let digest = source.map(|source| digest(&source.text));
        Self { version: VERSION, file, digest, binary: binary.unwrap_or_default() }
    }

    /// The last release kept no such record.
    pub(super) fn read(instance: &Instance) -> Result<Option<Self>> {
        let path = record_path(instance);
        let Ok(bytes) = std::fs::read(&path) else { return Ok(None) };
        let record: serde_json::Value = serde_json::from_slice(&bytes).unwrap_or_default();
        let version = record["version"].as_u64().unwrap_or(VERSION.into());
        ensure!(
            version == u64::from(VERSION),
            "{} is of version {version}, and this release reads version {VERSION}",
            path.display()
        );
        Ok(serde_json::from_value(record).ok())
    }

    /// The same, as of the file's present contents.
    pub(super) fn renewed(&self) -> Self {
        let source = self.file.as_deref().and_then(|file| Source::read(file).ok());
        Self { digest: source.map(|source| digest(&source.text)), ..self.clone() }
    }

    pub(super) fn draft(&self, instance: &Instance) -> Result<Draft> {
        Draft::write(&record_path(instance), &serde_json::to_vec_pretty(self)?)
    }

    /// Chooses between the file and what is in force, and says so if they differ. The caller holds
    /// the lock.
    pub(crate) fn choose(
        &self,
        instance: &Instance,
        file: Result<Config, Error>,
    ) -> Result<Config> {
        // A large one takes seconds to parse.
        let text = std::fs::read_to_string(running_path(instance)).ok();
        let is_same = file.as_ref().is_ok_and(|file| Some(&file.source.text) == text.as_ref());
        let Some(running) = (!is_same).then(|| running(instance)).flatten() else {
            return Ok(file?);
        };
        let last = Self::read(instance)?;
        // An agent that is told to stop removes its socket, which takes no room on a full disk.
        let has_crashed = instance.socket().exists();
        let is_upgrade = last.as_ref().is_none_or(|last| last.binary != self.binary);
        let is_file_same =
            last.map_or_else(|| self.is_older(instance), |it| it.digest == self.digest);
        let stays = has_crashed || is_upgrade;
        match file {
            Err(error) if stays => {
                tracing::error!(%error, "the file is refused, so what was in force stays");
                Ok(running)
            }
            Ok(file) => {
                let changes = running.changes_to(&file);
                let (file_name, difference) = (&file.source.name, abridged(&changes));
                if stays && is_file_same {
                    tracing::warn!(
                        file = file_name,
                        difference,
                        "what was applied stays, and the file differs"
                    );
                    return Ok(running);
                }
                tracing::warn!(file = file_name, difference, "the file replaces what was in force");
                Ok(file)
            }
            Err(error) => Err(error.into()),
        }
    }

    /// Whether the file was last changed before the configuration in force came in.
    fn is_older(&self, instance: &Instance) -> bool {
        let changed = |path: &Path| path.metadata().ok().map(|it| (it.ctime(), it.ctime_nsec()));
        let times = self.file.as_deref().and_then(changed).zip(changed(&running_path(instance)));
        times.is_some_and(|(file, running)| file <= running)
    }
}

/// What reading a file would do to the router, if anything.
pub(crate) fn difference(file: &Path, running: &Source) -> Option<String> {
    let compare = || {
        let source = Source::read(file)?;
        if source.text == running.text {
            return Ok(Vec::new());
        }
        Ok::<_, Error>(Config::parse(running.clone())?.changes_to(&Config::parse(source)?))
    };
    match compare() {
        Ok(changes) => (!changes.is_empty()).then(|| abridged(&changes)),
        Err(error) => error.to_string().lines().next().map(str::to_owned),
    }
}

/// The lines of a difference, as one.
pub(super) fn abridged(changes: &[String]) -> String {
    let (shown, rest) = changes.split_at(changes.len().min(LOGGED));
    let more = if rest.is_empty() { String::new() } else { format!("; and {} more", rest.len()) };
    shown.join("; ") + &more
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_stored_record_opens_whole_and_its_digest_still_holds() {
        let stored = include_str!("../../../tests/stored/1/origin.json");
        let origin: Origin = serde_json::from_str(stored).unwrap();
        assert_eq!(serde_json::to_string_pretty(&origin).unwrap(), stored.trim_end());
        assert_eq!(origin.digest, Some(digest("version = 1\n")));
    }
}
