//! Named network namespaces, which `ip netns` lists too.

use std::fs::File;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow};
use nix::mount::{MntFlags, MsFlags, mount, umount2};
use nix::sched::{CloneFlags, setns, unshare};

const FOLDER: &str = "/run/netns";

#[derive(Debug)]
pub struct Namespace(File);

fn path(name: &str) -> PathBuf {
    Path::new(FOLDER).join(name)
}

fn on_new_thread<T: Send>(work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
    std::thread::scope(|scope| scope.spawn(work).join())
        .map_err(|_| anyhow!("the work in a namespace failed"))?
}

impl Namespace {
    pub fn exists(name: &str) -> bool {
        path(name).exists()
    }

    pub fn create(name: &str) -> Result<Self> {
        let path = path(name);
        let create = || {
            std::fs::create_dir_all(FOLDER)?;
            File::create_new(&path)?;
            unshare(CloneFlags::CLONE_NEWNET)?;
            Ok(mount(
                Some("/proc/thread-self/ns/net"),
                &path,
                None::<&str>,
                MsFlags::MS_BIND,
                None::<&str>,
            )?)
        };
        on_new_thread(create)
            .with_context(|| format!("cannot make the network namespace {name}"))?;
        Self::open(name)
    }

    pub fn open(name: &str) -> Result<Self> {
        File::open(path(name))
            .map(Self)
            .with_context(|| format!("cannot open the network namespace {name}"))
    }

    /// Takes the name away. The namespace ends with its last user.
    pub fn remove(name: &str) -> Result<()> {
        let path = path(name);
        if path.exists() {
            // It is not mounted if its making was cut short.
            let _ = umount2(&path, MntFlags::MNT_DETACH);
            std::fs::remove_file(&path)
                .with_context(|| format!("cannot remove {}", path.display()))?;
        }
        Ok(())
    }

    /// Moves the calling thread into it, for good.
    pub fn enter(&self) -> Result<()> {
        setns(&self.0, CloneFlags::CLONE_NEWNET).context("cannot enter a network namespace")
    }

    /// Runs `work` inside. The sockets and processes that it makes stay there.
    pub fn run<T: Send>(&self, work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
        on_new_thread(|| self.enter().and_then(|()| work()))
    }

    pub(crate) fn file(&self) -> &File {
        &self.0
    }
}
