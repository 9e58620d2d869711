//! The flags of the packet-level studies. What is not given is as the study has it.

use std::time::Duration;

use anyhow::{Result, anyhow, ensure};
use clap::{Args, ValueEnum};
use mpls_te_common::units::{Fraction, MILLISECOND, Nanos, Rate};
use mpls_te_plan::quantity;
use mpls_te_plan::topology::{Names, Topology};
use mpls_te_report::values;
use mpls_te_sim::packet::{self, Failure, Parameters, Update};

use crate::demo::Enforce;

#[derive(Args)]
#[command(next_help_heading = "Parameters")]
pub(super) struct Flags {
    /// Start from the routers' defaults and CUBIC, as `demo` runs them, and not from the paper's
    #[arg(long)]
    pub like_routers: bool,
    /// The simulated time
    #[arg(long, value_name = "TIME", value_parser = values::run_time)]
    duration: Option<Duration>,
    /// Multiplies every demand
    #[arg(long, value_parser = values::between(0.0, 100.0))]
    load: Option<f64>,
    /// The hosts' TCP
    #[arg(long)]
    tcp: Option<Tcp>,
    /// The receivers' window. Default: 19840B for Reno, and 6MiB for CUBIC
    #[arg(long, value_name = "SIZE", value_parser = quantity::size)]
    window: Option<u32>,
    /// The shape of the Pareto distribution of flow sizes
    #[arg(long, value_parser = values::between(0.5, 10.0))]
    shape: Option<f64>,
    /// The share of each demand that is constant-rate UDP
    #[arg(long, value_name = "SHARE", value_parser = values::between(0.0, 1.0))]
    udp_share: Option<f64>,
    /// How an LSP is held to its allowed rate, under any scheme but adaptive
    #[arg(long)]
    enforce: Option<Enforce>,
    /// The links' queues. Default: as each scheme has them
    #[arg(long)]
    queuing: Option<Queuing>,
    /// The size of every queue
    #[arg(long, value_name = "SIZE", value_parser = quantity::size)]
    buffer: Option<u32>,
    /// μ: the fill of a queue above which probes are marked
    #[arg(long, value_name = "SHARE", value_parser = quantity::fraction)]
    mark_threshold: Option<Fraction>,
    /// T: the time between probes
    #[arg(long, value_name = "TIME", value_parser = interval)]
    probe_interval: Option<Nanos>,
    /// RIF: the share of the peak rate that an unmarked probe adds
    #[arg(long, value_name = "SHARE", value_parser = quantity::fraction)]
    increase: Option<Fraction>,
    /// RDF: the share of the allowed rate that a marked probe takes
    #[arg(long, value_name = "SHARE", value_parser = quantity::fraction)]
    decrease: Option<Fraction>,
    /// MTR: the least allowed rate
    #[arg(long, value_name = "RATE", value_parser = values::rate)]
    min_rate: Option<Rate>,
    /// β: the weight of a new sample in the RER average
    #[arg(long, value_name = "SHARE", value_parser = quantity::fraction)]
    gain: Option<Fraction>,
    /// Up to this lead in delay, the secondary takes no flows
    #[arg(long, value_name = "TIME", value_parser = quantity::time)]
    min_threshold: Option<Nanos>,
    /// From this lead on, it takes all new flows
    #[arg(long, value_name = "TIME", value_parser = quantity::time)]
    max_threshold: Option<Nanos>,
    /// p0: its share just below that
    #[arg(long, value_name = "SHARE", value_parser = quantity::fraction)]
    max_probability: Option<Fraction>,
    /// When the RER average takes a sample: at each `packet`, at each `flow`, or on a tick like 5ms
    #[arg(long, value_name = "WHEN", value_parser = update)]
    update: Option<Update>,
    /// Cut the cables between two nodes for a time, or with no UNTIL for good
    #[arg(long, value_name = "NODE,NODE,FROM[,UNTIL]")]
    fail: Vec<String>,
}

#[derive(Clone, Copy, ValueEnum)]
enum Tcp {
    Reno,
    Cubic,
}

#[derive(Clone, Copy, ValueEnum)]
enum Queuing {
    Priority,
    Fifo,
    Virtual,
}

fn interval(text: &str) -> Result<Nanos, String> {
    quantity::time(text).and_then(|time| {
        if time >= MILLISECOND { Ok(time) } else { Err("write at least 1ms".into()) }
    })
}

fn update(text: &str) -> Result<Update, String> {
    match text {
        "packet" => Ok(Update::Packet),
        "flow" => Ok(Update::Flow),
        _ => interval(text)
            .map(Update::Tick)
            .map_err(|error| format!("write packet, flow or a time: {error}")),
    }
}

fn failures(text: &str, topology: &Topology) -> Result<Vec<Failure>, String> {
    let (names, words) = (Names::new(topology), text.split(',').collect::<Vec<_>>());
    let time = |word: &str| values::duration(word).map(|time| time.as_nanos() as Nanos);
    let (a, b, during) = match words[..] {
        [a, b, from] => (a, b, time(from)?..Nanos::MAX),
        [a, b, from, until] => (a, b, time(from)?..time(until)?),
        _ => return Err("write it like a,b,10s,20s".into()),
    };
    let ends = (names.find(a)?, names.find(b)?);
    let links = topology.links.iter().enumerate().filter(|(_, link)| (link.from, link.to) == ends);
    let failures: Vec<Failure> =
        links.map(|(index, _)| Failure { cable: index / 2, during: during.clone() }).collect();
    match (failures.is_empty(), during.is_empty()) {
        (true, _) => Err("no cable joins these nodes".into()),
        (_, true) => Err("it ends before it begins".into()),
        _ => Ok(failures),
    }
}

impl Flags {
    pub(super) fn over(&self, study: Parameters, topology: &Topology) -> Result<Parameters> {
        fn set<T>(place: &mut T, value: Option<T>) {
            value.into_iter().for_each(|value| *place = value);
        }
        let mut it = if self.like_routers { Parameters::routers() } else { study };
        let tcp = self.tcp.map(|tcp| [packet::Tcp::Reno, packet::Tcp::Cubic][tcp as usize]);
        set(
            &mut it.window,
            self.window.or(tcp.filter(|tcp| *tcp != it.tcp).map(packet::Tcp::usual_window)),
        );
        set(&mut it.tcp, tcp);
        set(&mut it.duration, self.duration.map(|time| time.as_nanos() as Nanos));
        set(&mut it.load, self.load);
        set(&mut it.sizes.shape, self.shape);
        set(&mut it.udp_share, self.udp_share);
        set(&mut it.shapes, self.enforce.map(|enforce| enforce == Enforce::Shape));
        set(&mut it.mark_threshold, self.mark_threshold);
        set(&mut it.probe_interval, self.probe_interval);
        set(&mut it.aimd.increase, self.increase);
        set(&mut it.aimd.decrease, self.decrease);
        set(&mut it.aimd.min_rate, self.min_rate);
        set(&mut it.rer.gain, self.gain);
        set(&mut it.rer.min_threshold, self.min_threshold);
        set(&mut it.rer.max_threshold, self.max_threshold);
        set(&mut it.rer.max_probability, self.max_probability);
        set(&mut it.update, self.update);
        it.buffer = self.buffer.or(it.buffer);
        it.queuing = self.queuing.map(|queuing| {
            [packet::Queuing::Priority, packet::Queuing::Fifo, packet::Queuing::Virtual]
                [queuing as usize]
        });
        ensure!(
            it.rer.min_threshold <= it.rer.max_threshold,
            "--min-threshold is above --max-threshold"
        );
        for text in &self.fail {
            it.failures.extend(
                failures(text, topology).map_err(|error| anyhow!("--fail {text:?}: {error}"))?,
            );
        }
        Ok(it)
    }
}
