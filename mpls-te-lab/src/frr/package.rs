//! Finding FRR's programs, and giving them a private view of the file system.
//!
//! The daemons have a mount namespace in which their folder is `/run/frr`. So they leave nothing on
//! the host, need no account there, and never meet an FRR that the host runs.

use std::fs::File;
use std::os::fd::AsRawFd;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Result, ensure};
use nix::mount::{MsFlags, mount};
use nix::sched::{CloneFlags, unshare};

/// Where a daemon sees its folder, and the root of its package.
pub(super) const FOLDER: &str = "/run/frr";
const PACKAGE: &str = "/run/frr-package";
const PROGRAMS: &str = "usr/lib/frr";
const NONE: Option<&str> = None;

/// The root under which FRR is installed, or is unpacked together with its libraries.
pub(super) struct Package(PathBuf);

/// Fails unless FRR is there to be started.
pub fn require() -> Result<()> {
    Package::find(None).map(drop)
}

fn bind(from: impl AsRef<Path>, to: impl AsRef<Path>) -> Result<()> {
    Ok(mount(Some(from.as_ref()), to.as_ref(), NONE, MsFlags::MS_BIND | MsFlags::MS_REC, NONE)?)
}

impl Package {
    /// The default root is `MPLS_TE_FRR`, or else `/`.
    pub(super) fn find(root: Option<PathBuf>) -> Result<Self> {
        let root = root.or(std::env::var_os("MPLS_TE_FRR").map(PathBuf::from));
        let this = Self(root.unwrap_or("/".into()));
        ensure!(
            this.has("zebra"),
            "there is no {}: install the package frr, or unpack it and name the folder in MPLS_TE_FRR",
            this.0.join(PROGRAMS).join("zebra").display()
        );
        Ok(this)
    }

    fn has(&self, daemon: &str) -> bool {
        self.0.join(PROGRAMS).join(daemon).is_file()
    }

    /// Whether it has mgmtd, as FRR does from 9.0 on.
    pub(super) fn has_mgmtd(&self) -> bool {
        self.has("mgmtd")
    }

    /// Returns the library folders that hold FRR's, such as `usr/lib/x86_64-linux-gnu`.
    fn library_folders(&self) -> Result<Vec<PathBuf>> {
        let entries = std::fs::read_dir(self.0.join("usr/lib"))?.flatten();
        let entries = entries.filter(|entry| entry.path().join("frr").is_dir());
        Ok(entries.map(|entry| Path::new("usr/lib").join(entry.file_name())).collect())
    }

    /// Moves the calling thread into the daemons' mount namespace, and returns a command for there.
    pub(super) fn enter(&self, folder: &Path, daemon: &str) -> Result<Command> {
        let libraries = self.library_folders()?;
        unshare(CloneFlags::CLONE_NEWNS)?;
        mount(NONE, "/", NONE, MsFlags::MS_REC | MsFlags::MS_PRIVATE, NONE)?;
        // Either may lie under one of the folders that are about to be covered.
        let opened = [(File::open(folder)?, FOLDER), (File::open(&self.0)?, PACKAGE)];
        let covered = ["/run", "/var/tmp", "/var/lib", "/etc/frr"];
        for covered in covered.into_iter().filter(|it| Path::new(it).is_dir()) {
            mount(Some("tmpfs"), covered, Some("tmpfs"), MsFlags::empty(), NONE)?;
        }
        for (file, inside) in &opened {
            std::fs::create_dir(inside)?;
            bind(format!("/proc/thread-self/fd/{}", file.as_raw_fd()), inside)?;
        }
        std::fs::write("/run/group", "root:x:0:\nfrrvty:x:0:root\n")?;
        bind("/run/group", "/etc/group")?;

        let mut paths = Vec::new();
        for relative in libraries {
            let inside = Path::new(PACKAGE).join(&relative);
            // A package that brings its own libc needs that libc's loader. It goes in place of the
            // host's, because ldpd executes itself again.
            for name in std::fs::read_dir(&inside)?.flatten().map(|entry| entry.file_name()) {
                let hosts = [
                    Path::new("/").join(&relative),
                    Path::new("/").join(relative.strip_prefix("usr")?),
                ];
                let host = hosts.into_iter().map(|it| it.join(&name)).find(|it| it.exists());
                if let Some(host) = host.filter(|_| name.to_string_lossy().starts_with("ld-linux"))
                {
                    bind(inside.join(&name), host)?;
                }
            }
            paths.extend([inside.join("frr"), inside]);
        }
        let mut command = Command::new(Path::new(PACKAGE).join(PROGRAMS).join(daemon));
        command.env("LD_LIBRARY_PATH", std::env::join_paths(paths)?);
        Ok(command)
    }
}
