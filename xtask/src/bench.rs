//! Building and running the benchmarks.

use anyhow::{Context, Result};

use crate::shell::{Run, as_root, release};
use crate::toolchain::Toolchain;
use crate::{apt, ebpf, package, test, vm};

const GROUPS: [&str; 12] = [
    "napi", "programs", "chain", "tcp", "udp", "agent", "recovery", "changes", "frr", "planning",
    "steering", "vm",
];

/// The groups that run other XDP programs beside ours.
const WITH_PEERS: [&str; 5] = ["napi", "programs", "chain", "udp", "vm"];

#[derive(clap::Args)]
pub(crate) struct Bench {
    /// Run only these groups
    #[arg(long, value_delimiter = ',', value_parser = GROUPS, default_values = GROUPS)]
    only: Vec<String>,
    /// Print the figures as JSON
    #[arg(long)]
    json: bool,
    /// Passed on to the benchmark, like `-- --case fall --policy rer --series`
    #[arg(last = true)]
    arguments: Vec<String>,
}

impl Bench {
    pub(crate) fn run(self) -> Result<()> {
        apt::install(&test::TOOLS, "Benchmarking")?;
        release("mpls-te-cli", "mpls-te")?;
        let bench = release("mpls-te-tests", "bench")?;
        let mut figures = Vec::new();
        for group in &self.only {
            let mut arguments = [&[format!("--only={group}")], &self.arguments[..]].concat();
            if WITH_PEERS.contains(&group.as_str()) {
                let peers = ebpf::compile(&Toolchain::install()?, "mpls-te-peers")?;
                arguments.push(format!("--peers={}", peers.display()));
            }
            arguments.extend(self.json.then(|| "--json".into()));
            if group == "planning" {
                package::optimizer()?;
                arguments.extend(
                    std::env::var("MPLS_TE_CORPUS").map(|corpus| format!("--corpus={corpus}")),
                );
            }
            let text = if group == "vm" {
                arguments.insert(0, bench.display().to_string());
                let lines = vm::run(vm::KERNELS[1], &arguments)?;
                let report = lines
                    .into_iter()
                    .skip_while(|line| !line.starts_with(['{']) && !line.starts_with("MEASURE"));
                report.map(|line| line + "\n").collect()
            } else {
                as_root(&bench).args(arguments).text()?
            };
            if self.json {
                let report: serde_json::Value = serde_json::from_str(&text)?;
                figures.extend(
                    report["figures"].as_array().context("the benchmark gave no figures")?.clone(),
                );
            } else {
                println!("{text}");
            }
        }
        if self.json {
            println!("{:#}", serde_json::json!({ "figures": figures }));
        }
        Ok(())
    }
}
