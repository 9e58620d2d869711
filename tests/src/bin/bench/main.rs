//! The benchmarks: `cargo xtask bench`. Each figure stands beside a peer from the same run.

mod agent;
mod chain;
mod changes;
mod figure;
mod frr;
mod hops;
mod mix;
mod napi;
mod peers;
mod planning;
mod programs;
mod recovery;
mod steering;
mod tcp;

use std::path::PathBuf;

use clap::{Parser, ValueEnum};
use mpls_te_report::{note, show};
use serde_json::json;

use crate::figure::Figure;

#[derive(Parser)]
struct Bench {
    /// The object built from tests/peers
    #[arg(long)]
    peers: Option<PathBuf>,
    /// Run only these groups
    #[arg(
        long,
        value_delimiter = ',',
        default_value = "napi,programs,chain,tcp,udp,agent,recovery,changes,frr"
    )]
    only: Vec<Group>,
    /// The folder of public data, for the planning group
    #[arg(long)]
    corpus: Option<PathBuf>,
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    steering: steering::Steering,
}

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
enum Group {
    Napi,
    Programs,
    Chain,
    Tcp,
    Udp,
    Agent,
    Recovery,
    Changes,
    Frr,
    Planning,
    Steering,
    /// Needs a kernel with MPLS.
    Vm,
}

fn main() {
    let Bench { peers, only, corpus, json, steering } = Bench::parse();
    let object = || std::fs::read(peers.as_ref().expect("this group needs --peers")).unwrap();
    let run = |group: Group| {
        note(format_args!("Measuring: {group:?}"));
        match group {
            Group::Napi => napi::measure(&object()),
            Group::Programs => programs::measure(&object()),
            Group::Chain => hops::measure(&object()),
            Group::Tcp => tcp::over_ethernet(),
            Group::Udp => tcp::over_uplinks().into_iter().chain(hops::in_udp(&object())).collect(),
            Group::Agent => agent::measure(),
            Group::Recovery => recovery::measure(),
            Group::Changes => changes::measure(),
            Group::Frr => frr::measure(),
            Group::Planning => planning::measure(corpus.as_deref()),
            // It has a table of its own, with a column for each policy.
            Group::Steering => Vec::new(),
            Group::Vm => hops::beside_kernel_mpls(&object()),
        }
    };
    // Each on a thread of its own, since it may enter a namespace or keep to one CPU.
    let on_thread =
        |group| std::thread::scope(|scope| scope.spawn(move || run(group)).join().unwrap());
    let figures: Vec<Figure> = only.iter().copied().flat_map(on_thread).collect();
    let rows = if only.contains(&Group::Steering) { steering.measure() } else { Vec::new() };
    let all: Vec<_> =
        figures.iter().map(|it| json!(it)).chain(rows.iter().map(|it| json!(it))).collect();
    let tables = [
        (!figures.is_empty()).then(|| figure::table(&figures)),
        (!rows.is_empty()).then(|| steering::table(&rows)),
    ];
    show(json, &json!({ "figures": all }), |_| tables.into_iter().flatten().collect()).unwrap();
}
