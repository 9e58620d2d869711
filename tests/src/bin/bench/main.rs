//! The benchmarks: `cargo xtask bench`. Each figure stands beside a peer from the same run.

mod agent;
mod chain;
mod figure;
mod peers;
mod planning;
mod programs;
mod recovery;

use std::path::PathBuf;

use clap::{Parser, ValueEnum};
use mpls_te_report::{note, show};

use crate::figure::Figure;

#[derive(Parser)]
struct Bench {
    /// The object built from tests/peers
    #[arg(long)]
    peers: PathBuf,
    /// Run only these groups
    #[arg(long, value_delimiter = ',', default_value = "programs,chain,tcp,agent,recovery")]
    only: Vec<Group>,
    /// The folder of public data, for the planning group
    #[arg(long)]
    corpus: Option<PathBuf>,
    #[arg(long)]
    json: bool,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum Group {
    Programs,
    Chain,
    Tcp,
    Agent,
    Recovery,
    Planning,
    /// Needs a kernel with MPLS.
    Vm,
}

fn main() {
    let Bench { peers, only, corpus, json } = Bench::parse();
    let object = std::fs::read(peers).unwrap();
    let run = |group: Group| {
        note(format_args!("Measuring: {group:?}"));
        match group {
            Group::Programs => programs::measure(&object),
            Group::Chain => chain::measure(&object),
            Group::Tcp => chain::bulk_tcp(),
            Group::Agent => agent::measure(),
            Group::Recovery => recovery::measure(),
            Group::Planning => planning::measure(corpus.as_deref()),
            Group::Vm => chain::beside_kernel_mpls(&object),
        }
    };
    // Each on a thread of its own, since it may enter a namespace or keep to one CPU.
    let on_thread =
        |group| std::thread::scope(|scope| scope.spawn(move || run(group)).join().unwrap());
    let figures: Vec<Figure> = only.into_iter().flat_map(on_thread).collect();
    show(json, &serde_json::json!({ "figures": figures }), |_| figure::table(&figures)).unwrap();
}
