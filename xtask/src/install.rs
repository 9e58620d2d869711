//! `cargo install` from a git repository of the working tree's files, outside the checkout.

use std::path::PathBuf;
use std::process::{Child, Command};

use anyhow::{Result, ensure};

use crate::shell::{Run, cargo, root, target_dir};

pub(crate) struct Install {
    folder: PathBuf,
    child: Child,
}

/// Cargo takes what came from git to be unchanged, and would install an earlier run's build.
fn forget_our_crates() -> Result<()> {
    let Ok(built) = std::fs::read_dir(target_dir().join("install/release/.fingerprint")) else {
        return Ok(());
    };
    for entry in built.flatten() {
        if entry.file_name().to_string_lossy().starts_with("mpls-te-") {
            std::fs::remove_dir_all(entry.path())?;
        }
    }
    Ok(())
}

impl Install {
    pub(crate) fn start() -> Result<Self> {
        let folder = std::env::temp_dir().join(format!("mpls-te-install-{}", std::process::id()));
        std::fs::create_dir(&folder)?;
        let git = |arguments: &[&str]| {
            let mut git = Command::new("git");
            git.args([
                "-c",
                "user.name=mpls-te",
                "-c",
                "user.email=",
                "-c",
                "commit.gpgsign=false",
                "--git-dir",
            ])
            .arg(folder.join("source.git"));
            git.arg("--work-tree").arg(root()).current_dir(root()).args(arguments).run()
        };
        Command::new("git")
            .args(["init", "--quiet", "--bare", "--initial-branch=main"])
            .arg(folder.join("source.git"))
            .run()?;
        git(&["add", "--all"])?;
        git(&["commit", "--quiet", "--no-verify", "--message=Install"])?;
        forget_our_crates()?;
        let child = Command::new("nice")
            .args(["-n", "19"])
            .arg(cargo(&[]).get_program())
            .args([
                "install",
                "--quiet",
                "--locked",
                "--git",
                &format!("file://{}/source.git", folder.display()),
                "mpls-te-cli",
                "--root",
            ])
            .arg(&folder)
            .arg("--target-dir")
            .arg(target_dir().join("install"))
            .current_dir(&folder)
            .spawn()?;
        Ok(Self { folder, child })
    }

    pub(crate) fn finish(&mut self) -> Result<PathBuf> {
        ensure!(self.child.wait()?.success(), "cargo install failed");
        Ok(self.folder.clone())
    }
}

impl Drop for Install {
    fn drop(&mut self) {
        let _ = self.child.kill().and_then(|()| self.child.wait());
        let _ = std::fs::remove_dir_all(&self.folder);
    }
}
