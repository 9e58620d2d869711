//! Starting and stopping one router's daemons.

use std::fs::File;
use std::path::{Path, PathBuf};
use std::process::{Child, Stdio};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use mpls_te_agent::plumbing::Vty;
use nix::fcntl::{FcntlArg, fcntl};
use nix::libc;
use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;

use super::package::{FOLDER, Package};
use super::settings::Settings;
use crate::namespace::Namespace;

const DAEMONS: [&str; 5] = ["ldpd", "isisd", "ospfd", "zebra", "mgmtd"];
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

impl Frr {
    /// Starts the daemons in the namespace of that name. `folder` gets their configurations, logs
    /// and sockets, and is what `sockets` in the router's file must name.
    pub fn start(namespace: &str, folder: &Path, settings: Settings) -> Result<Self> {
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
        let package = Package::find(self.settings.package.clone())?;
        for (daemon, mut text) in self.settings.files() {
            if daemon == "zebra" && package.has_mgmtd() {
                // From FRR 10 on, mgmtd holds zebra's configuration. It is given before zebra
                // starts, because mgmtd refuses changes while a daemon connects to it. The mgmtd
                // of FRR 9 does not know these lines, and zebra reads them itself.
                self.spawn(&package, "mgmtd", None)?;
                if self.configure("mgmtd", &Vec::from_iter(text.lines())).is_ok() {
                    text.clear();
                }
            }
            self.spawn(&package, daemon, Some(&text))?;
        }
        Ok(())
    }

    fn spawn(
        &mut self,
        package: &Package,
        daemon: &'static str,
        config: Option<&str>,
    ) -> Result<()> {
        let file = |extension: &str| self.folder.join(daemon).with_extension(extension);
        config.iter().try_for_each(|text| std::fs::write(file("conf"), text))?;
        let log = File::options().create(true).append(true).open(file("log"))?;
        let spawn = || {
            let mut command = package.enter(&self.folder, daemon)?;
            command.args(["--user", "root", "--group", "root", "--vty_port", "0"]);
            command.args(config.map(|_| format!("--config_file={FOLDER}/{daemon}.conf")));
            command.args(["--log", "stdout", "--limit-fds", "1024"]);
            command.stdin(Stdio::null()).stdout(log.try_clone()?).stderr(log);
            anyhow::Ok(command.spawn()?)
        };
        let child = self.namespace.run(spawn).with_context(|| format!("cannot run {daemon}"))?;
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
        Ok(commands.iter().try_fold(String::new(), |_, command| vty.run(command))?)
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
