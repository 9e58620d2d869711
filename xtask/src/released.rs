//! The last release, against which the upgrade and the Rust interface are tested.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result};

use crate::shell::{Run, cache, cargo, root};

/// After a release, change this and run `cargo xtask record-api`.
pub(crate) const COMMIT: &str = "43ca500";

fn git(arguments: &[&str]) -> Command {
    let mut git = Command::new("git");
    git.current_dir(root()).args(arguments);
    git
}

/// The release's files, in a folder that is removed with all that was built in it.
pub(crate) struct Source(PathBuf);

impl Source {
    pub(crate) fn unpack() -> Result<Self> {
        let is_shallow = git(&["rev-parse", "--is-shallow-repository"]).text()?.trim() == "true";
        if is_shallow && !git(&["cat-file", "-e", COMMIT]).works() {
            eprintln!("This clone is too shallow to hold {COMMIT}, so fetching its history.");
            git(&["fetch", "--quiet", "--unshallow"]).run()?;
        }
        let source = Self(cache(&format!("released-{COMMIT}.{}", std::process::id()))?);
        std::fs::create_dir_all(&source.0)?;
        let archive = source.0.join("source.tar");
        git(&["archive", COMMIT, "--output"])
            .arg(&archive)
            .run()
            .with_context(|| format!("this needs a clone whose history holds {COMMIT}"))?;
        Command::new("tar").arg("-xf").arg(archive).current_dir(&source.0).run()?;
        Ok(source)
    }

    pub(crate) fn path(&self) -> &Path {
        &self.0
    }

    pub(crate) fn cargo(&self, arguments: &[&str]) -> Command {
        let mut command = cargo(arguments);
        command.current_dir(&self.0).env("CARGO_TARGET_DIR", self.built(""));
        command
    }

    pub(crate) fn built(&self, path: impl AsRef<Path>) -> PathBuf {
        self.0.join("target").join(path)
    }
}

impl Drop for Source {
    fn drop(&mut self) {
        let _ = std::fs::remove_dir_all(&self.0);
    }
}

/// The release's `mpls-te`, which is built once on each machine.
pub(crate) fn binary() -> Result<PathBuf> {
    let folder = cache(&format!("released-{COMMIT}"))?;
    let binary = folder.join("mpls-te");
    if !binary.exists() {
        eprintln!("Building the release {COMMIT} into {}.", folder.display());
        let source = Source::unpack()?;
        source
            .cargo(&["build", "--quiet", "--locked", "--package", "mpls-te-cli"])
            .env("CARGO_PROFILE_DEV_DEBUG", "false")
            .env("CARGO_INCREMENTAL", "0")
            .run()?;
        std::fs::create_dir_all(folder)?;
        std::fs::rename(source.built("debug/mpls-te"), &binary)?;
    }
    Ok(binary)
}
