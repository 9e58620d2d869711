//! Starting and stopping one router's daemons.
//!
//! They have mounts of their own, in which their folder is `/run/frr`. So they leave nothing on the
//! host, need no account there, and never meet an FRR that the host runs.

use std::fs::File;
use std::os::fd::AsRawFd;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use mpls_te_agent::plumbing::Vty;
use nix::fcntl::{FcntlArg, fcntl};
use nix::libc;
use nix::mount::{MsFlags, mount};
use nix::sched::{CloneFlags, unshare};
use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;

use super::settings::Settings;
use crate::namespace::Namespace;

const INSIDE: &str = "/run/frr";
const DAEMONS: [&str; 4] = ["ldpd", "isisd", "ospfd", "zebra"];
/// How long a daemon may take to start.
const PATIENCE: Duration = Duration::from_secs(60);

/// Dropping it kills the daemons.
pub struct Frr {
    /// What the next start reads.
    pub settings: Settings,
    namespace: Namespace,
    folder: PathBuf,
    daemons: Vec<Child>,
}

/// Where FRR's package is installed, or with `MPLS_TE_FRR`, unpacked.
fn root() -> PathBuf {
    std::env::var_os("MPLS_TE_FRR").map_or("/".into(), PathBuf::from)
}

fn program(daemon: &str) -> PathBuf {
    root().join("usr/lib/frr").join(daemon)
}

/// Fails unless FRR is there to be started.
pub fn require() -> Result<()> {
    let zebra = program("zebra");
    ensure!(
        zebra.is_file(),
        "there is no {}: install the package frr, or unpack it and name the folder in MPLS_TE_FRR",
        zebra.display()
    );
    Ok(())
}

fn libraries() -> Result<std::ffi::OsString> {
    let folders = std::fs::read_dir(root().join("usr/lib"))?.flatten().map(|entry| entry.path());
    let folders = folders.filter(|folder| folder.join("frr").is_dir());
    Ok(std::env::join_paths(folders.flat_map(|folder| [folder.join("frr"), folder]))?)
}

/// Gives the calling thread, and what it starts, the daemons' view of the files.
fn enclose(folder: &Path) -> Result<()> {
    const NONE: Option<&str> = None;
    unshare(CloneFlags::CLONE_NEWNS)?;
    mount(NONE, "/", NONE, MsFlags::MS_REC | MsFlags::MS_PRIVATE, NONE)?;
    // It may be under one of the folders that are about to be covered.
    let folder = File::open(folder)?;
    for covered in ["/run", "/var/tmp"] {
        mount(Some("tmpfs"), covered, Some("tmpfs"), MsFlags::empty(), NONE)?;
    }
    std::fs::create_dir(INSIDE)?;
    let opened = format!("/proc/thread-self/fd/{}", folder.as_raw_fd());
    mount(Some(opened.as_str()), INSIDE, NONE, MsFlags::MS_BIND, NONE)?;
    std::fs::write("/run/group", "root:x:0:\nfrrvty:x:0:root\n")?;
    Ok(mount(Some("/run/group"), "/etc/group", NONE, MsFlags::MS_BIND, NONE)?)
}

impl Frr {
    /// Starts the daemons in the namespace of that name. `folder` gets their configurations, logs
    /// and sockets, and is what `sockets` in the router's file must name.
    pub fn start(namespace: &str, folder: &Path, settings: Settings) -> Result<Self> {
        require()?;
        std::fs::create_dir_all(folder)
            .with_context(|| format!("cannot make {}", folder.display()))?;
        let (namespace, folder) = (Namespace::open(namespace)?, folder.to_owned());
        let mut frr = Self { settings, namespace, folder, daemons: Vec::new() };
        frr.restart()?;
        Ok(frr)
    }

    /// Starts them anew, and waits until each answers.
    pub fn restart(&mut self) -> Result<()> {
        self.stop(Signal::SIGTERM);
        for (daemon, text) in self.settings.files() {
            let file = |extension: &str| self.folder.join(daemon).with_extension(extension);
            std::fs::write(file("conf"), text)?;
            let log = File::options().create(true).append(true).open(file("log"))?;
            let mut command = Command::new(program(daemon));
            command.args(["--user", "root", "--group", "root", "--vty_port", "0"]);
            command.args(["--config_file", &format!("{INSIDE}/{daemon}.conf")]);
            command.args(["--log", "stdout", "--limit-fds", "1024"]);
            command.env("LD_LIBRARY_PATH", libraries()?);
            command.stdin(Stdio::null()).stdout(log.try_clone()?).stderr(log);
            let spawn = || enclose(&self.folder).and_then(|()| Ok(command.spawn()?));
            let child =
                self.namespace.run(spawn).with_context(|| format!("cannot run {daemon}"))?;
            self.daemons.push(child);
            let started = Instant::now();
            while self.run(daemon, &["show version"]).is_err() {
                let is_alive = self.daemons.iter_mut().all(|it| matches!(it.try_wait(), Ok(None)));
                ensure!(
                    is_alive && started.elapsed() < PATIENCE,
                    "{daemon} of {} did not start:\n{}",
                    self.settings.name,
                    std::fs::read_to_string(file("log")).unwrap_or_default()
                );
                std::thread::sleep(Duration::from_millis(10));
            }
        }
        Ok(())
    }

    /// Ends the daemons, and waits for that.
    pub fn stop(&mut self, signal: Signal) {
        while let Some(mut daemon) = self.daemons.pop() {
            // Once it has been waited for, its number is no longer its own.
            if matches!(daemon.try_wait(), Ok(None)) {
                let _ = kill(Pid::from_raw(daemon.id().cast_signed()), signal);
                let _ = daemon.wait();
            }
        }
    }

    /// Gives a daemon commands, and returns its answer to the last.
    pub fn run(&self, daemon: &'static str, commands: &[&str]) -> Result<String> {
        let mut vty = Vty::connect(&self.folder, daemon)?;
        commands.iter().try_fold(String::new(), |_, command| vty.run(command))
    }

    /// Changes a daemon's configuration until its next start.
    pub fn configure(&self, daemon: &'static str, lines: &[&str]) -> Result<()> {
        self.run(daemon, &[&["enable", "configure"], lines, &["end"]].concat()).map(drop)
    }
}

impl Drop for Frr {
    fn drop(&mut self) {
        self.stop(Signal::SIGKILL);
    }
}

/// Kills the daemons that a process which crashed has left running in a folder.
pub fn end_leftovers(folder: &Path) -> Result<()> {
    for daemon in DAEMONS {
        let Ok(file) = File::open(folder.join(daemon).with_extension("pid")) else { continue };
        // A daemon locks this file for as long as it runs, so the number cannot be another's.
        let (l_type, l_whence) = (libc::F_WRLCK as _, libc::SEEK_SET as _);
        let mut lock = libc::flock { l_type, l_whence, l_start: 0, l_len: 0, l_pid: 0 };
        fcntl(&file, FcntlArg::F_GETLK(&mut lock))?;
        if lock.l_type == l_type && lock.l_pid > 0 {
            // It may have ended since.
            let _ = kill(Pid::from_raw(lock.l_pid), Signal::SIGKILL);
        }
    }
    Ok(())
}
