//! `lab`: a network that stays up, for trying things by hand.

use std::ffi::OsString;
use std::io::{BufRead, BufReader, Read};
use std::os::unix::process::CommandExt;
use std::path::PathBuf;
use std::process::{Command, Stdio};
use std::time::Duration;

use anyhow::{Context, Result, bail};
use clap::{Args, Subcommand, ValueEnum};
use mpls_te_lab::blueprint::Duty;
use mpls_te_lab::experiment::{self, Traffic};
use mpls_te_lab::frr::Protocol;
use mpls_te_lab::{Design, LabName, Record, planned};
use mpls_te_plan::configs::{Style, all_policies};
use mpls_te_plan::scheme::AnyScheme;
use mpls_te_report::planning::{Reading, tell_understood};
use mpls_te_report::table::Table;
use mpls_te_report::{Progress, row, show, values};
use mpls_te_sim::links::Profile;
use mpls_te_sim::studies;
use serde_json::json;

use crate::demo::{self, Network, Run};
use crate::output::Output;
use crate::plan::Routing;

const READY: &str = "ready\n";

#[derive(Args)]
pub(crate) struct Lab {
    /// Which of this host's labs to act on
    #[arg(long, global = true, default_value = "lab")]
    name: LabName,
    #[command(subcommand)]
    action: Action,
}

#[derive(Subcommand)]
enum Action {
    /// Build a network and start its routers. It stays up until `lab down`
    Up(Box<Up>),
    /// Run a command in one node. There, `mpls-te` acts on that node's router
    Exec {
        node: String,
        #[arg(required = true, trailing_var_arg = true, allow_hyphen_values = true)]
        command: Vec<OsString>,
    },
    /// Offer the network its demands as real TCP flows, and measure them
    Run {
        /// How long the traffic runs
        #[arg(long, value_name = "TIME", default_value = "20s", value_parser = values::run_time)]
        duration: Duration,
        /// Picks the trace
        #[arg(long, default_value_t = 1)]
        seed: u64,
        /// Multiplies every demand
        #[arg(long, default_value_t = 1.0, value_parser = values::between(0.0, 1000.0))]
        load: f64,
        #[command(flatten)]
        output: Output,
    },
    /// Stop the routers, and remove the network
    Down(Output),
    /// Build the design on standard input, and keep it up until a signal comes
    #[command(hide = true)]
    Keeper,
    /// Wait for standard input to close, and remove what is left of the lab
    #[command(hide = true)]
    Janitor,
}

#[derive(Args)]
struct Up {
    /// A topology to plan and run. Default: the demo's three sites
    #[arg(conflicts_with_all = ["rate", "spread"])]
    topology: Option<PathBuf>,
    /// The scheme that the routers run
    #[arg(long, default_value = "rer")]
    scheme: AnyScheme,
    /// With a topology, a policy for every tunnel in place of the scheme's
    #[arg(long, value_parser = all_policies(), requires = "topology")]
    policy: Option<String>,
    /// Run FRR on every router, and take all labels and paths from it
    #[arg(long, value_name = "PROTOCOL", num_args = 0..=1, require_equals = true, default_missing_value = "ospf")]
    #[arg(conflicts_with_all = ["algorithm", "disjoint", "keep_shortest", "may_share", "max_lsps"])]
    frr: Option<Signalling>,
    /// Make the cable between two nodes a real link, like `a,b,rate=20mbit,jitter=40ms`. `sim links
    /// --help` lists the keys
    #[arg(long = "link", value_name = "FROM,TO,LINK", value_parser = emulated_link)]
    links: Vec<(String, String, Profile)>,
    #[command(flatten)]
    network: Network,
    #[command(flatten)]
    routing: Routing,
    #[command(flatten)]
    reading: Reading,
    #[command(flatten)]
    output: Output,
}

#[derive(Clone, Copy, ValueEnum)]
enum Signalling {
    /// OSPF with segment routing
    Ospf,
    /// IS-IS with segment routing
    Isis,
    /// LDP, over OSPF
    Ldp,
}

fn emulated_link(text: &str) -> Result<(String, String, Profile), String> {
    match text.splitn(3, ',').collect::<Vec<_>>()[..] {
        [from, to, link] if !from.contains('=') => Ok((from.into(), to.into(), link.parse()?)),
        _ => Err("write two nodes and a link, like a,b,rate=20mbit".into()),
    }
}

impl Up {
    fn design(&self, name: &LabName) -> Result<Design> {
        let mut design = self.plain_design(name)?;
        for (from, to, profile) in &self.links {
            design.emulate(from, to, profile.clone())?;
        }
        Ok(design)
    }

    fn plain_design(&self, name: &LabName) -> Result<Design> {
        let three_node = self.network.three_node();
        let network = match (&self.topology, self.frr) {
            (None, None) => return Ok(self.network.blueprint(self.scheme, 1)?.into()),
            (None, Some(_)) => studies::three_node(three_node.rate, three_node.spread).into(),
            (Some(path), _) => {
                let network = self.reading.network(path)?;
                tell_understood(&network, false).map(|()| network)?
            }
        };
        let mut style = Style::of_any(self.scheme);
        style.policy = self.policy.clone().unwrap_or(style.policy);
        if three_node.shape && self.scheme.has_rate_control() {
            style.tunnel_keys += "enforce = \"shape\"\n";
        }
        if three_node.foreign_cores {
            style.tunnel_keys += "congestion = \"delay\"\ndown_after = 10\n";
            style.is_fifo = true;
        }
        let protocol = match self.frr {
            Some(Signalling::Ospf) => Protocol::Ospf,
            Some(Signalling::Isis) => Protocol::Isis,
            Some(Signalling::Ldp) => Protocol::Ldp,
            None => {
                let plan = self.routing.plan(&network, style.spreads())?;
                return planned::design(network, plan, &style);
            }
        };
        planned::with_frr(network, protocol, &style, name)
    }
}

impl Lab {
    pub(crate) fn run(self) -> Result<()> {
        let name = &self.name;
        match self.action {
            Action::Up(up) => self::up(name, &up.design(name)?, up.output),
            Action::Exec { node, command } => exec(name, &node, &command),
            Action::Run { duration, seed, load, output } => {
                let (record, progress) = (Record::read(name)?, Progress::new(1000));
                let tell = |share: f64| progress.set((share * 1000.0) as u64, "running");
                let findings =
                    experiment::run(name, &record, Traffic { duration, seed, load }, tell)?;
                drop(progress);
                let runs = [Run::new(None, &findings, 0.0)];
                show(output.json, &json!({ "runs": runs }), |_| demo::table(&runs))
            }
            Action::Down(output) => {
                let was_up = mpls_te_lab::down(name)?;
                let state = if was_up { "is down" } else { "was not up" };
                show(output.json, &json!({ "removed": was_up }), |_| {
                    format!("The lab {name} {state}.\n")
                })
            }
            Action::Keeper => keep(name),
            Action::Janitor => {
                std::io::copy(&mut std::io::stdin(), &mut std::io::sink())?;
                mpls_te_lab::clean_up(name)
            }
        }
    }
}

/// Hands the design to a keeper, which stays behind to run the delay lines.
fn up(name: &LabName, design: &Design, output: Output) -> Result<()> {
    let mut keeper = Command::new(std::env::current_exe()?)
        .args(["lab", "--name", &name.to_string(), "keeper"])
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .process_group(0)
        .spawn()?;
    serde_json::to_writer(
        std::io::BufWriter::new(keeper.stdin.take().context("no pipe")?),
        design,
    )?;
    let mut said = String::new();
    BufReader::new(keeper.stdout.take().context("no pipe")?).read_line(&mut said)?;
    if said != READY {
        keeper.stderr.take().context("no pipe")?.read_to_string(&mut said)?;
        keeper.wait()?;
        bail!("{}", said.trim().trim_start_matches("error: "));
    }

    let mut table = Table::new(["NODE", "KIND", "NAMESPACE", "ADDRESSES"]);
    let (blueprint, mut nodes) = (&design.blueprint, Vec::new());
    for (index, node) in blueprint.nodes.iter().enumerate() {
        let ends =
            blueprint.cables.iter().flat_map(|cable| &cable.ends).filter(|end| end.node == index);
        let addresses = ends.map(|end| end.address.addr()).chain(design.router_id(index));
        let addresses: Vec<String> = addresses.map(|address| address.to_string()).collect();
        let kind = match node.duty {
            Duty::Router(_) => "router",
            Duty::Host { .. } if design.networks.contains(&index) => "network",
            Duty::Host { .. } => "host",
        };
        row!(table, node.name, kind, name.of(&node.name), addresses.join(" "));
        nodes.push(json!({ "name": node.name, "kind": kind, "namespace": name.of(&node.name), "addresses": addresses }));
    }
    show(output.json, &json!({ "nodes": nodes }), |_| {
        format!(
            "{table}\nThe routers' configurations and logs are in {}.\n",
            name.folder().display()
        )
    })
}

fn keep(name: &LabName) -> Result<()> {
    use std::io::Write;
    mpls_te_lab::catch_signals()?;
    let design = serde_json::from_reader(std::io::stdin().lock())?;
    let _lab = mpls_te_lab::Lab::of(name, &design, &std::env::current_exe()?)?;
    // This fails if `lab up` was interrupted, and then nobody wants the lab.
    std::io::stdout().write_all(READY.as_bytes())?;
    while !mpls_te_lab::is_interrupted() {
        std::thread::sleep(Duration::from_millis(50));
    }
    Ok(())
}

fn exec(name: &LabName, node: &str, command: &[OsString]) -> Result<()> {
    let (program, arguments) = command.split_first().context("no command was given")?;
    Record::read(name)?.namespace(name, node)?.enter()?;
    // `mpls-te` means this very binary, also where it is not installed.
    let path = if program == "mpls-te" { std::env::current_exe()?.into() } else { program.clone() };
    let error = Command::new(path).args(arguments).env("MPLS_TE_INSTANCE", name.of(node)).exec();
    Err(error).with_context(|| format!("cannot run {}", program.display()))
}
