//! Every check of the project. One that fails does not stop those after it.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::Once;
use std::time::Instant;

use anyhow::{Context, Result, ensure};

use crate::install::Install;
use crate::shell::{Run, as_root, cargo, release, root, target_dir};
use crate::{apt, ebpf, package, released, vm};

/// The tools with which the tests build their networks and judge what they see.
pub(crate) const TOOLS: [&str; 15] = [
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
    "tmux",
    "ns2",
    "chromium",
    "wireguard-tools",
];

/// The tests that also run under the other kernels, beside those of the `vm` module.
const ALSO_IN_VM: [&str; 1] = ["tables::core_swaps_and_pops"];

/// Leaves out the veth tests that need another kernel, or what was installed.
const RUN_APART: [&str; 4] = ["--skip", "vm::", "--skip", "installed::"];

/// The packages that the veth tests need. The optimiser, which takes minutes to compile, is left out.
pub(crate) const ROUTER: &[&str] = &["-p", "mpls-te-cli", "-p", "mpls-te-tests"];

/// Cargo on the whole workspace. One set of packages means one set of features, and so one build.
fn workspace(subcommand: &str) -> Command {
    let mut command = cargo(&[subcommand, "--locked", "--workspace"]);
    command.env("CMAKE_TOOLCHAIN_FILE", root().join("xtask/highs.cmake"));
    command
}

#[derive(Default)]
struct Steps(Vec<(&'static str, u64, bool)>);

impl Steps {
    fn run<T>(&mut self, name: &'static str, step: impl FnOnce() -> Result<T>) -> Option<T> {
        eprintln!("==> {name}");
        let started = Instant::now();
        let result = step().inspect_err(|error| eprintln!("error: {error:#}"));
        self.0.push((name, started.elapsed().as_secs(), result.is_ok()));
        result.ok()
    }

    fn conclude(self) -> Result<()> {
        for (name, seconds, passed) in &self.0 {
            eprintln!("{:6} {seconds:4} s  {name}", if *passed { "ok" } else { "FAILED" });
        }
        ensure!(self.0.iter().all(|(_, _, passed)| *passed), "a check failed");
        Ok(())
    }
}

pub(crate) fn all() -> Result<()> {
    let mut steps = Steps::default();
    // It compiles in the time that downloads and the veth tests leave idle.
    let mut install = Install::start()?;
    steps.run("tools", || {
        apt::install(&[&TOOLS[..], &apt::FOR_HIGHS].concat(), "Testing")?;
        vm::KERNELS.into_iter().try_for_each(|kernel| vm::fetch(kernel).map(drop))
    });
    steps.run("format", || cargo(&["fmt", "--all", "--check"]).run());
    steps.run("the eBPF object is current", ebpf::check);
    steps.run("clippy on eBPF", || ebpf::lint(&["mpls-te-ebpf", "mpls-te-peers"]));
    steps.run("check", || workspace("check").arg("--all-targets").run());
    steps.run("clippy", || {
        workspace("clippy").args(["--all-targets", "--", "-D", "warnings"]).run()
    });
    if let Some(built) = steps.run("build", Built::all) {
        steps.run("build the releases", || released::binaries(built.packages));
        steps.run("tests that need no root", || built.unprivileged());
        steps.run("veth tests", || built.veth(&RUN_APART, None));
        if let Some(installed) = steps.run("cargo install", || install.finish()) {
            let binary = installed.join("bin/mpls-te");
            steps.run("packages", || {
                package::make(package::ROUTER, &binary, &installed)?;
                package::make(
                    package::OPTIMIZER,
                    &target_dir().join("debug/mpls-te-optimize"),
                    &installed,
                )?;
                built.veth(&["installed::"], Some(&installed))
            });
            steps.run("soak", || soak_with(&binary, &["--seconds".into(), "0".into()]));
            steps.run("other kernels", || built.in_vm(&binary, &[]));
        }
    }
    steps.conclude()
}

/// The arguments that run every test that can run here.
fn selection() -> Vec<&'static str> {
    static TOLD: Once = Once::new();
    let mut arguments = vec!["--include-ignored"];
    if std::env::var_os("MPLS_TE_CORPUS").is_none() {
        TOLD.call_once(|| {
            eprintln!("MPLS_TE_CORPUS is not set, so the tests named corpus_* are SKIPPED.")
        });
        arguments.extend(["--skip", "corpus_"]);
    }
    arguments
}

/// The tests' executables. They drive binaries that have overflow checks.
struct Built {
    veth: PathBuf,
    others: Vec<PathBuf>,
    /// The arguments that selected them.
    packages: &'static [&'static str],
}

impl Built {
    fn all() -> Result<Self> {
        apt::install(&apt::FOR_HIGHS, "Testing")?;
        Self::by(workspace("build"), &["--workspace"])
    }

    fn router() -> Result<Self> {
        Self::by(cargo(&[&["build", "--locked"], ROUTER].concat()), ROUTER)
    }

    fn by(mut build: Command, packages: &'static [&'static str]) -> Result<Self> {
        apt::install(&TOOLS, "Testing")?;
        let messages =
            build.args(["--all-targets", "--message-format=json-render-diagnostics"]).text()?;
        let parsed = messages
            .lines()
            .filter_map(|line| serde_json::from_str::<serde_json::Value>(line).ok());
        let tests = parsed.filter(|message| message["profile"]["test"] == true);
        let tests = tests.filter_map(|message| {
            Some((
                message["target"]["name"] == "veth",
                PathBuf::from(message["executable"].as_str()?),
            ))
        });
        let (veth, others): (Vec<_>, Vec<_>) = tests.partition(|(is_veth, _)| *is_veth);
        Ok(Self {
            veth: veth.first().context("cargo built no veth test")?.1.clone(),
            others: others.into_iter().map(|(_, path)| path).collect(),
            packages,
        })
    }

    fn unprivileged(&self) -> Result<()> {
        let results: Vec<_> =
            self.others.iter().map(|test| Command::new(test).args(selection()).run()).collect();
        results.into_iter().collect()
    }

    /// The names of the veth tests that `arguments` select. There is at least one.
    fn matching(&self, arguments: &[&str]) -> Result<Vec<String>> {
        let listed =
            Command::new(&self.veth).arg("--list").args(selection()).args(arguments).text()?;
        let names = listed.lines().filter_map(|line| line.strip_suffix(": test"));
        let names: Vec<String> = names.map(str::to_owned).collect();
        ensure!(!names.is_empty(), "no veth test matches `{}`", arguments.join(" "));
        Ok(names)
    }

    fn veth(&self, arguments: &[&str], installed: Option<&Path>) -> Result<()> {
        let names = self.matching(arguments)?;
        let mut command = as_root("env");
        if has_module(&names, "metrics") {
            let tools = apt::borrow("prometheus", &["prometheus"])?.join("usr/bin");
            command.arg(format!("MPLS_TE_PROMETHEUS={}", tools.display()));
        }
        if has_module(&names, "online") {
            apt::install(&["openssh-client"], "Testing")?;
            command.arg(format!(
                "MPLS_TE_SSHD={}",
                apt::borrow("sshd", &["openssh-server"])?.display()
            ));
        }
        if names.iter().any(|name| name.contains("frr")) {
            command.args(crate::frr::variables()?);
            command.args(std::env::var("MPLS_TE_SEED").map(|seed| format!("MPLS_TE_SEED={seed}")));
        }
        if has_module(&names, "upgrade") {
            let binaries = std::env::join_paths(released::binaries(self.packages)?)?;
            command.arg(format!("MPLS_TE_RELEASED={}", binaries.display()));
        }
        command.arg(format!("MPLS_TE_BINARY={}", target_dir().join("debug/mpls-te").display()));
        command.args(installed.map(|folder| format!("MPLS_TE_INSTALLED={}", folder.display())));
        command
            .args(std::env::var("MPLS_TE_CORPUS").map(|corpus| format!("MPLS_TE_CORPUS={corpus}")));
        command
            .arg(&self.veth)
            .args(selection())
            .args(["--test-threads", "2"])
            .args(arguments)
            .run()
    }

    fn in_vm(&self, binary: &Path, filters: &[String]) -> Result<()> {
        let mut filters: Vec<&str> = filters.iter().map(String::as_str).collect();
        if filters.is_empty() {
            filters.extend(["vm::"].into_iter().chain(ALSO_IN_VM));
        }
        for filter in &filters {
            self.matching(&[filter])?;
        }
        let start = [
            "env".into(),
            format!("MPLS_TE_BINARY={}", binary.display()),
            format!("MPLS_TE_FRR={}", apt::borrow("frr", &["frr"])?.display()),
            self.veth.display().to_string(),
        ];
        let arguments =
            ["--ignored", "--test-threads=1", "--color=never"].into_iter().chain(filters);
        let words: Vec<String> = start.into_iter().chain(arguments.map(str::to_owned)).collect();
        vm::KERNELS.into_iter().try_for_each(|kernel| vm::fetch(kernel).map(drop))?;
        // A guest spends most of its time in the verifier, on one CPU.
        std::thread::scope(|scope| {
            let guests = vm::KERNELS.map(|kernel| {
                scope.spawn({
                    let words = &words;
                    move || vm::run(kernel, words)
                })
            });
            guests.into_iter().try_for_each(|guest| {
                guest.join().ok().context("a guest's thread failed")?.map(drop)
            })
        })
    }
}

fn has_module(names: &[String], module: &str) -> bool {
    names.iter().any(|name| name.split("::").next() == Some(module))
}

/// The veth tests that match `filters`, each of which must match some.
pub(crate) fn veth(filters: &[String]) -> Result<()> {
    let (mut built, mut names) = (Built::router()?, Vec::new());
    for filter in filters {
        names.extend(built.matching(&[&[filter.as_str()], &RUN_APART[..]].concat())?);
    }
    if has_module(&names, "online") {
        built = Built::all()?;
    }
    built.veth(&filters.iter().map(String::as_str).chain(RUN_APART).collect::<Vec<_>>(), None)
}

/// The binary that `MPLS_TE_BINARY` names, or else a build for release.
pub(crate) fn optimised() -> Result<PathBuf> {
    std::env::var_os("MPLS_TE_BINARY")
        .map_or_else(|| release("mpls-te-cli", "mpls-te"), |path| Ok(std::path::absolute(path)?))
}

pub(crate) fn in_vm(filters: &[String]) -> Result<()> {
    Built::router()?.in_vm(&optimised()?, filters)
}

pub(crate) fn soak(arguments: &[String]) -> Result<()> {
    Built::router()?;
    soak_with(&optimised()?, arguments)
}

fn soak_with(binary: &Path, arguments: &[String]) -> Result<()> {
    as_root("env")
        .arg(format!("MPLS_TE_BINARY={}", binary.display()))
        .arg(target_dir().join("debug/soak"))
        .args(arguments)
        .run()
}
