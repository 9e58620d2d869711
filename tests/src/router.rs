//! A router under test, driven only through the `mpls-te` command.

use std::fs::OpenOptions;
use std::path::PathBuf;
use std::process::{Command, Output};
use std::time::Duration;

use nix::sys::signal::Signal;
use serde_json::Value;

use crate::net::{Node, Process, text};
use crate::{binary, patience, wait, wait_for};

pub struct Router {
    pub node: Node,
    pub agent: Option<Process>,
    /// More arguments for `mpls-te agent`.
    pub options: Vec<String>,
    /// The words that run `mpls-te`.
    pub launcher: Vec<std::ffi::OsString>,
    folder: tempfile::TempDir,
}

pub fn number(value: &Value) -> u64 {
    value.as_u64().unwrap_or_else(|| panic!("{value} is not a count"))
}

impl Router {
    /// A router that has its configuration, and has not been started.
    pub fn new(node: &Node, config: &str) -> Self {
        let router = Self {
            node: node.clone(),
            agent: None,
            options: Vec::new(),
            launcher: vec![binary().into()],
            folder: tempfile::tempdir().unwrap(),
        };
        router.write_config(config);
        router
    }

    #[track_caller]
    pub fn start(node: &Node, config: &str) -> Self {
        let mut router = Self::new(node, config);
        router.restart();
        router
    }

    pub fn config_path(&self) -> PathBuf {
        self.folder.path().join("router.toml")
    }

    pub fn config(&self) -> String {
        std::fs::read_to_string(self.config_path()).unwrap()
    }

    pub fn write_config(&self, config: &str) {
        std::fs::write(self.config_path(), config).unwrap();
    }

    /// The instance's folder under /run.
    pub fn runtime(&self) -> PathBuf {
        PathBuf::from("/run/mpls-te").join(self.node.name())
    }

    /// The name of the near end of its slow-path device. The far end's has an `f` added.
    pub fn slow_path(&self) -> String {
        self.node.sh("ip -br link | grep -o '^mte-[0-9a-f]\\{8\\}' | head -1").trim().into()
    }

    pub fn command(&self, args: &[&str]) -> Command {
        let mut command = Command::new(&self.launcher[0]);
        command.args(&self.launcher[1..]).args(["--instance", self.node.name()]).args(args);
        command
    }

    /// Starts the agent, and does not wait for it.
    pub fn spawn(&mut self) {
        let log = OpenOptions::new()
            .create(true)
            .append(true)
            .open(self.folder.path().join("log"))
            .unwrap();
        let mut command = self.command(&["agent", "--config"]);
        self.agent =
            Some(self.node.spawn(command.arg(self.config_path()).args(&self.options).stderr(log)));
    }

    #[track_caller]
    pub fn wait_until_ready(&mut self) {
        self.wait_until_ready_for(patience());
    }

    #[track_caller]
    pub fn wait_until_ready_for(&mut self, patience: Duration) {
        wait_for(patience, "the agent answers", || {
            let ended = self.agent.as_mut().unwrap().0.try_wait().unwrap();
            assert!(ended.is_none(), "the agent stopped:\n{}", self.log());
            self.try_run(&["config"]).status.success()
        });
    }

    #[track_caller]
    pub fn restart(&mut self) {
        self.spawn();
        self.wait_until_ready();
    }

    /// Signals the agent, and waits for its end.
    pub fn stop(&mut self, signal: Signal) -> std::process::ExitStatus {
        let mut agent = self.agent.take().unwrap();
        agent.signal(signal);
        agent.0.wait().unwrap()
    }

    pub fn pid(&self) -> u32 {
        self.agent.as_ref().unwrap().0.id()
    }

    /// The agent's resident bytes.
    pub fn memory(&self) -> u64 {
        let status = std::fs::read_to_string(format!("/proc/{}/status", self.pid())).unwrap();
        let kilobytes = status.lines().find_map(|line| {
            line.strip_prefix("VmRSS:")?.trim().strip_suffix(" kB")?.parse::<u64>().ok()
        });
        kilobytes.unwrap() * 1024
    }

    pub fn descriptors(&self) -> usize {
        std::fs::read_dir(format!("/proc/{}/fd", self.pid())).unwrap().count()
    }

    pub fn signal(&self, signal: Signal) {
        self.agent.as_ref().unwrap().signal(signal);
    }

    /// Runs an agent that must refuse to start, and returns what it said.
    #[track_caller]
    pub fn refusal(&self) -> String {
        let mut command = self.command(&["agent", "--config"]);
        let mut agent =
            self.node.spawn(command.arg(self.config_path()).stderr(std::process::Stdio::piped()));
        wait("the agent gives up", || agent.0.try_wait().unwrap().is_some());
        assert_eq!(agent.0.wait().unwrap().code(), Some(1));
        std::io::read_to_string(agent.0.stderr.take().unwrap()).unwrap()
    }

    pub fn log(&self) -> String {
        std::fs::read_to_string(self.folder.path().join("log")).unwrap_or_default()
    }

    pub fn try_run(&self, args: &[&str]) -> Output {
        self.node.run(|| self.command(args).output().unwrap())
    }

    #[track_caller]
    pub fn run(&self, args: &[&str]) -> String {
        let output = self.try_run(args);
        assert!(output.status.success(), "mpls-te {args:?} failed: {}", text(&output.stderr));
        text(&output.stdout)
    }

    /// Runs a command that must fail, and returns what it said.
    #[track_caller]
    pub fn fails(&self, args: &[&str]) -> String {
        let output = self.try_run(args);
        assert_eq!(
            output.status.code(),
            Some(1),
            "mpls-te {args:?} said: {}",
            text(&output.stdout)
        );
        text(&output.stderr)
    }

    #[track_caller]
    pub fn json(&self, args: &[&str]) -> Value {
        serde_json::from_str(&self.run(&[args, &["--json"]].concat())).unwrap()
    }

    #[track_caller]
    pub fn apply(&self, config: &str) -> String {
        self.write_config(config);
        self.run(&["apply", self.config_path().to_str().unwrap()])
    }

    #[track_caller]
    pub fn status(&self) -> Value {
        self.json(&["status"])
    }

    /// The LSPs of the first tunnel.
    pub fn lsps(&self) -> Vec<Value> {
        self.status()["tunnels"][0]["lsps"].as_array().unwrap().clone()
    }

    /// One count of each LSP of the first tunnel.
    pub fn counts(&self, field: &str) -> Vec<u64> {
        self.lsps().iter().map(|lsp| number(&lsp[field])).collect()
    }

    #[track_caller]
    pub fn wait_for_states(&self, states: &[&str]) {
        wait(&format!("the LSPs are {states:?}"), || {
            let is_settled = |(lsp, state): (&Value, &&str)| {
                lsp["state"] == *state && (*state != "up" || lsp["probes_answered"] != 0)
            };
            self.lsps().iter().zip(states).all(is_settled)
        });
    }

    /// Waits until each LSP has sent `more` probes, which is how the tests let time pass.
    pub fn wait_for_probes(&self, more: u64) {
        let sent = || self.counts("probes_sent").into_iter().max().unwrap();
        let before = sent();
        wait("more probes have left", || sent() >= before + more);
    }

    pub fn drops(&self, reason: &str) -> u64 {
        number(&self.status()["drops"][reason])
    }

    /// The packets that the fast path has left to the full path.
    pub fn full_path_packets(&self) -> u64 {
        number(&self.status()["full_path_packets"])
    }

    pub fn all_drops(&self) -> u64 {
        self.status()["drops"].as_object().unwrap().values().map(number).sum()
    }

    pub fn interface(&self, name: &str) -> Value {
        self.status()["interfaces"]
            .as_array()
            .unwrap()
            .iter()
            .find(|interface| interface["name"] == name)
            .unwrap()
            .clone()
    }

    /// Each flow's LSP, by its source port.
    pub fn placements(&self) -> std::collections::BTreeMap<u64, String> {
        let flows = self.json(&["flows"])["flows"].as_array().unwrap().clone();
        flows
            .iter()
            .map(|flow| (number(&flow["source_port"]), flow["lsp"].as_str().unwrap().to_owned()))
            .collect()
    }
}

impl Drop for Router {
    fn drop(&mut self) {
        if std::thread::panicking() {
            let status = text(&self.try_run(&["status"]).stdout);
            let log = self.log();
            let end = log
                .lines()
                .skip(log.lines().count().saturating_sub(20))
                .collect::<Vec<_>>()
                .join("\n");
            eprintln!(
                "--- {}\n{}\n{end}",
                self.node.name(),
                status.lines().take(40).collect::<Vec<_>>().join("\n")
            );
        }
        self.agent = None;
        self.launcher = vec![binary().into()];
        let detached = self.try_run(&["detach"]);
        assert!(
            detached.status.success() || std::thread::panicking(),
            "detach failed: {}",
            text(&detached.stderr)
        );
    }
}
