//! The releases, against which the upgrade and the Rust interface are tested.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result};

use crate::shell::{Run, cache, cargo, root, target_dir};

/// Oldest first. After a release, add its commit and run `cargo xtask record-api`.
pub(crate) const COMMITS: [&str; 2] = ["43ca500", "7e4fa8f"];
pub(crate) const LAST: &str = COMMITS[COMMITS.len() - 1];

/// The upgrade tests run little of their code, so optimising them would waste time.
const UNUSED_BY_ROUTERS: [&str; 2] = ["mpls-te-plan", "mpls-te-sim"];

fn git(arguments: &[&str]) -> Command {
    let mut git = Command::new("git");
    git.current_dir(root()).args(arguments);
    git
}

/// A release's files, in a folder that is removed with all that was built in it.
pub(crate) struct Source(PathBuf);

impl Source {
    pub(crate) fn unpack(commit: &str) -> Result<Self> {
        let is_shallow = git(&["rev-parse", "--is-shallow-repository"]).text()?.trim() == "true";
        if is_shallow && !git(&["cat-file", "-e", commit]).works() {
            eprintln!("This clone is too shallow to hold {commit}, so fetching its history.");
            git(&["fetch", "--quiet", "--unshallow"]).run()?;
        }
        let source = Self(cache(&format!("released-{commit}.{}", std::process::id()))?);
        std::fs::create_dir_all(&source.0)?;
        let archive = source.0.join("source.tar");
        git(&["archive", commit, "--output"])
            .arg(&archive)
            .run()
            .with_context(|| format!("this needs a clone whose history holds {commit}"))?;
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

/// A release's `mpls-te`, which is built once on each machine.
///
/// `packages` are the arguments that selected today's build. The same selection turns on the same
/// features, so the dependencies that the release shares with today are not compiled again.
pub(crate) fn binary(commit: &str, packages: &[&str]) -> Result<PathBuf> {
    let folder = cache(&format!("released-{commit}"))?;
    let binary = folder.join("mpls-te");
    if !binary.exists() {
        eprintln!("Building the release {commit} into {}.", folder.display());
        let source = Source::unpack(commit)?;
        // The release's crates have the same names and version as today's. Cargo caches a
        // workspace's own crates separately for each wrapper, so one that does nothing keeps them apart.
        let wrapper = source.path().join("env");
        std::os::unix::fs::symlink("/usr/bin/env", &wrapper)?;
        source
            // There are no examples, but asking for them turns on the features of dev-dependencies.
            .cargo(&["build", "--quiet", "--locked", "--bin", "mpls-te", "--examples"])
            .args(packages)
            .args(
                UNUSED_BY_ROUTERS
                    .map(|it| format!("--config=profile.dev.package.{it}.opt-level=0")),
            )
            .env("RUSTC_WORKSPACE_WRAPPER", wrapper)
            .env("CARGO_BUILD_BUILD_DIR", target_dir())
            .env("CARGO_PROFILE_DEV_DEBUG", "false")
            .env("CARGO_INCREMENTAL", "0")
            .run()?;
        std::fs::create_dir_all(folder)?;
        std::fs::rename(source.built("debug/mpls-te"), &binary)?;
    }
    Ok(binary)
}

/// The binary of every release, oldest first.
pub(crate) fn binaries(packages: &[&str]) -> Result<Vec<PathBuf>> {
    COMMITS.iter().map(|commit| binary(commit, packages)).collect()
}
