//! Finding the network namespace in which an instance's state lies.

use std::collections::HashSet;
use std::fs::File;
use std::os::unix::fs::MetadataExt;

use anyhow::{Context, Result, anyhow};
use nix::sched::{CloneFlags, setns};

use super::socket::namespace_cookie;

/// The namespace with this cookie, if a name or a process still holds it.
pub(crate) fn find(cookie: u64) -> Option<File> {
    let list = |folder: &str| {
        std::fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path())
    };
    let candidates = list("/run/netns").chain(list("/proc").map(|process| process.join("ns/net")));
    let mut seen = HashSet::new();
    let mut files = candidates
        .filter_map(|path| File::open(path).ok())
        .filter(|file| file.metadata().is_ok_and(|found| seen.insert(found.ino())));
    let has_cookie = |file: &File| {
        setns(file, CloneFlags::CLONE_NEWNET).is_ok() && namespace_cookie().ok() == Some(cookie)
    };
    std::thread::scope(|scope| scope.spawn(|| files.find(has_cookie)).join().ok().flatten())
}

/// Runs `work` in the namespace with this cookie. If that is gone, so is all that was in it.
pub(crate) fn within(cookie: u64, work: impl FnOnce() -> Result<()> + Send) -> Result<()> {
    if namespace_cookie()? == cookie {
        return work();
    }
    let Some(namespace) = find(cookie) else { return Ok(()) };
    let visit = || {
        setns(&namespace, CloneFlags::CLONE_NEWNET)
            .context("cannot enter the instance's network namespace")?;
        work()
    };
    std::thread::scope(|scope| scope.spawn(visit).join())
        .map_err(|_| anyhow!("the work in the namespace failed"))?
}
