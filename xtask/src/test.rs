//! Every check of the project, in the order that fails soonest.

use std::path::PathBuf;

use anyhow::{Context, Result};

use crate::shell::{Run, as_root, cargo, release, target_dir};
use crate::{apt, ebpf, vm};

/// The tools with which the tests build their networks and judge what they see.
pub(crate) const TOOLS: [&str; 11] = [
    "iproute2",
    "ethtool",
    "iputils-ping",
    "traceroute",
    "tcpdump",
    "tshark",
    "iperf3",
    "nftables",
    "bpftool",
    "curl",
    "util-linux",
];

/// The tests that also run under the other kernels, beside those of the `vm` module.
const ALSO_IN_VM: [&str; 2] = ["tables::core_swaps_and_pops", "tables::ingress_pushes_labels"];

pub(crate) fn all() -> Result<()> {
    apt::install(&TOOLS, "Testing")?;
    cargo(&["fmt", "--all", "--check"]).run()?;
    ebpf::check()?;
    ebpf::lint(&["mpls-te-ebpf", "mpls-te-peers"])?;
    cargo(&["check", "--locked", "--workspace"]).run()?;
    cargo(&["clippy", "--locked", "--workspace", "--all-targets", "--", "-D", "warnings"]).run()?;
    let mut unit = cargo(&["test", "--locked", "--workspace", "--exclude", "mpls-te-tests", "--"]);
    unit.args(selection()).run()?;
    veth(&[])?;
    soak(&["--seconds".into(), "0".into()])?;
    in_vm()
}

/// The arguments that run every test that can run here.
fn selection() -> Vec<&'static str> {
    let mut arguments = vec!["--include-ignored"];
    if std::env::var_os("MPLS_TE_CORPUS").is_none() {
        eprintln!("MPLS_TE_CORPUS is not set, so the tests named corpus_* are SKIPPED.");
        arguments.extend(["--skip", "corpus_"]);
    }
    arguments
}

/// Builds the veth tests, and returns their executable.
fn veth_tests() -> Result<PathBuf> {
    let build = ["test", "--locked", "--package", "mpls-te-tests", "--test", "veth", "--no-run"];
    let messages = cargo(&build).arg("--message-format=json-render-diagnostics").text()?;
    let parsed =
        messages.lines().filter_map(|line| serde_json::from_str::<serde_json::Value>(line).ok());
    let mut built = parsed.filter(|message| message["target"]["name"] == "veth");
    built
        .find_map(|message| message["executable"].as_str().map(PathBuf::from))
        .context("cargo built no test")
}

/// The veth tests, or those that match `filters`. They drive a build with overflow checks.
pub(crate) fn veth(filters: &[String]) -> Result<()> {
    apt::install(&TOOLS, "Testing")?;
    cargo(&["build", "--locked", "--package", "mpls-te-cli"]).run()?;
    let mut command = as_root("env");
    command.arg(format!("MPLS_TE_BINARY={}", target_dir().join("debug/mpls-te").display()));
    command.args(std::env::var("MPLS_TE_CORPUS").map(|corpus| format!("MPLS_TE_CORPUS={corpus}")));
    command
        .arg(veth_tests()?)
        .args(selection())
        .args(["--test-threads", "2", "--skip", "vm::"])
        .args(filters)
        .run()
}

pub(crate) fn in_vm() -> Result<()> {
    apt::install(&TOOLS, "Testing")?;
    let binary = format!("MPLS_TE_BINARY={}", release("mpls-te-cli", "mpls-te")?.display());
    let start = ["env".into(), binary, veth_tests()?.display().to_string()];
    let arguments =
        ["--ignored", "--test-threads=1", "--color=never", "vm::"].into_iter().chain(ALSO_IN_VM);
    let words: Vec<String> = start.into_iter().chain(arguments.map(str::to_owned)).collect();
    vm::KERNELS.into_iter().try_for_each(|kernel| vm::run(kernel, &words).map(drop))
}

pub(crate) fn soak(arguments: &[String]) -> Result<()> {
    apt::install(&TOOLS, "The soak")?;
    release("mpls-te-cli", "mpls-te")?;
    as_root(release("mpls-te-tests", "soak")?).args(arguments).run()
}
