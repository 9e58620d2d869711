//! A lab that is up. Dropping it takes it down.

use std::fs::File;
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail, ensure};
use mpls_te_agent::api::{Client, Detailed, LspPhase, LspStatus, Status, StatusDetail};

use crate::blueprint::Blueprint;
use crate::delay::DelayLines;
use crate::design::Design;
use crate::frr::{self, Frr};
use crate::namespace::Namespace;
use crate::record::{self, LabName, Record, WIRES};
use crate::{interrupt, wiring};

/// How long each router may take to start, or to hear its probes.
const PATIENCE: Duration = Duration::from_secs(60);

pub struct Lab {
    pub name: LabName,
    pub record: Record,
    delay_lines: Option<DelayLines>,
    agents: Vec<Child>,
    daemons: Vec<Frr>,
    /// Waits for its standard input to close, and then removes whatever is left. It outlives a
    /// crash of this process.
    janitor: Child,
    _lock: File,
}

impl Lab {
    /// Builds the network, starts `binary` as its routers, and waits until every LSP answers.
    pub fn up(name: &LabName, blueprint: Blueprint, binary: &Path) -> Result<Self> {
        Self::of(name, &blueprint.into(), binary)
    }

    /// The same, for a lab that is more than its blueprint.
    #[doc(hidden)]
    pub fn of(name: &LabName, design: &Design, binary: &Path) -> Result<Self> {
        let blueprint = design.blueprint.clone();
        if !design.speakers.is_empty() {
            frr::require()?;
        }
        let taken = || {
            format!(
                "a lab named {name} is up already: run `mpls-te lab down`, or choose another --name"
            )
        };
        let mut lock = name.try_lock()?.with_context(taken)?;
        if Record::path(name).exists() {
            record::remove(name)?;
            lock = name.try_lock()?.with_context(taken)?;
        }
        let nodes = blueprint.nodes.iter().map(|node| node.name.as_str()).chain([WIRES]);
        if let Some(clash) =
            nodes.map(|node| name.of(node)).find(|namespace| Namespace::exists(namespace))
        {
            record::remove(name)?;
            bail!("the network namespace {clash} is not this lab's: choose another --name");
        }
        let janitor = Command::new(binary)
            .args(["lab", "--name", &name.to_string(), "janitor"])
            .stdin(Stdio::piped())
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .process_group(0)
            .spawn()
            .with_context(|| format!("cannot run {}", binary.display()))?;
        let record = Record { version: record::VERSION, keeper: std::process::id(), blueprint };
        let mut lab = Self {
            name: name.clone(),
            record,
            delay_lines: None,
            agents: Vec::new(),
            daemons: Vec::new(),
            janitor,
            _lock: lock,
        };
        lab.build(design, binary)?;
        Ok(lab)
    }

    fn build(&mut self, design: &Design, binary: &Path) -> Result<()> {
        let (name, blueprint) = (&self.name, &self.record.blueprint);
        let path = Record::path(name);
        std::fs::write(path.with_extension("new"), serde_json::to_vec(&self.record)?)?;
        std::fs::rename(path.with_extension("new"), path)?;
        let namespaces = blueprint.nodes.iter().map(|node| Namespace::create(&name.of(&node.name)));
        let namespaces: Vec<Namespace> = namespaces.collect::<Result<_>>()?;
        let wires = Namespace::create(&name.of(WIRES))?;
        let delayed = wiring::build(design, &namespaces, &wires)?;
        self.delay_lines = Some(DelayLines::start(&wires, &delayed)?);

        for speaker in &design.speakers {
            interrupt::check()?;
            let node = &blueprint.nodes[speaker.node].name;
            let frr = Frr::start(&name.of(node), &name.frr_folder(node), speaker.settings(node))?;
            self.daemons.push(frr);
        }
        for (node, config) in blueprint.routers() {
            interrupt::check()?;
            let file = |extension: &str| name.folder().join(format!("{}.{extension}", node.name));
            std::fs::write(file("toml"), config)?;
            let mut agent = Command::new(binary);
            agent.args(["--instance", &name.of(&node.name), "agent", "--config"]).arg(file("toml"));
            agent
                .stdin(Stdio::null())
                .stdout(Stdio::null())
                .stderr(File::create(file("log"))?)
                .process_group(0);
            self.agents.push(Namespace::open(&name.of(&node.name))?.run(|| Ok(agent.spawn()?))?);
        }
        let routers: Vec<String> = blueprint.routers().map(|(node, _)| node.name.clone()).collect();
        // All must run before any LSP can be expected to answer.
        for (index, node) in routers.iter().enumerate() {
            self.wait_for(index, node, |_| true)?;
        }
        // Paths may change until every router knows the whole network.
        for speaker in &design.speakers {
            self.wait_for(speaker.node, &routers[speaker.node], |status| {
                status.detail.frr.as_ref().is_some_and(|frr| frr.links >= speaker.known_cables)
            })?;
        }
        let is_up = |lsp: &LspStatus| lsp.probes_answered > 0 && lsp.state == LspPhase::Up;
        for (index, node) in routers.iter().enumerate() {
            self.wait_for(index, node, |status| {
                let mut tunnels = status.report.tunnels.iter();
                tunnels.all(|tunnel| !tunnel.lsps.is_empty() && tunnel.lsps.iter().all(is_up))
            })?;
        }
        Ok(())
    }

    fn wait_for(
        &mut self,
        agent: usize,
        node: &str,
        is_ready: impl Fn(&Detailed<Status, StatusDetail>) -> bool,
    ) -> Result<()> {
        let (client, started) = (Client::new(&self.name.instance(node)?), Instant::now());
        loop {
            interrupt::check()?;
            if client.detailed_status().is_ok_and(|status| is_ready(&status)) {
                return Ok(());
            }
            let log = || {
                std::fs::read_to_string(self.name.folder().join(format!("{node}.log")))
                    .unwrap_or_default()
            };
            ensure!(
                self.agents[agent].try_wait()?.is_none(),
                "the router {node} stopped:\n{}",
                log()
            );
            ensure!(
                started.elapsed() < PATIENCE,
                "the router {node} or its LSPs did not come up:\n{}",
                log()
            );
            std::thread::sleep(Duration::from_millis(50));
        }
    }

    /// Has the first cable with a delay lose one frame in so many, both ways; or with 0, none.
    pub(crate) fn lose_one_in(&self, frames: u64) {
        self.delay_lines.iter().for_each(|lines| lines.lose_one_in(frames));
    }

    /// The share of frames that the delay lines released late.
    pub fn late_share(&self) -> f64 {
        self.delay_lines.as_ref().map_or(0.0, DelayLines::late_share)
    }
}

impl Drop for Lab {
    fn drop(&mut self) {
        // An agent that is still starting would make its state after we had removed it.
        for agent in &mut self.agents {
            let _ = agent.kill();
            let _ = agent.wait();
        }
        self.daemons.clear();
        self.delay_lines = None;
        if let Err(error) = record::remove(&self.name) {
            eprintln!("warning: the lab {} was not fully removed: {error:#}", self.name);
        }
        drop(self.janitor.stdin.take());
        let _ = self.janitor.wait();
    }
}
