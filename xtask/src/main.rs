//! The project's own tasks: `cargo xtask --help`.

mod api;
mod apt;
mod bench;
mod ebpf;
mod frr;
mod install;
mod package;
mod released;
mod shell;
mod systemd;
mod test;
mod toolchain;
mod vm;

use std::process::ExitCode;

use anyhow::Result;
use clap::Parser;

use crate::shell::{Run, as_root, release};

/// Builds, tests and measures mpls-te. Each task installs what it needs, and says so.
#[derive(Parser)]
#[command(bin_name = "cargo xtask")]
enum Task {
    /// Build mpls-te, and run `mpls-te demo` as root
    Demo {
        /// Passed on to `mpls-te demo`
        #[arg(allow_hyphen_values = true)]
        arguments: Vec<String>,
    },
    /// Run every check: format, lints, unit tests, veth tests, packages, a short soak, and other kernels
    Test {
        /// Run only the veth tests whose names hold one of these
        filters: Vec<String>,
    },
    /// Run beside the kernel's own MPLS, on Debian's Linux 6.1 and 6.12 under QEMU
    TestVm {
        /// Run only the veth tests whose names hold one of these
        filters: Vec<String>,
    },
    /// Run the package under systemd and systemd-networkd, in QEMU: boot, reload, upgrade and purge
    TestSystemd,
    /// Mix faults at random under traffic
    Soak {
        /// --seed N and --seconds N
        #[arg(allow_hyphen_values = true)]
        arguments: Vec<String>,
    },
    /// Measure speed and memory beside their peers
    Bench(bench::Bench),
    /// Make the .deb packages and the tarballs, in target/package
    Package {
        /// Leave out the optimiser, which takes minutes to compile
        #[arg(long)]
        router_only: bool,
    },
    /// Build each release that is not in the cache, and print their paths as MPLS_TE_RELEASED takes them
    BuildReleased,
    /// Record the last release's Rust interface in tests/released
    RecordApi,
    /// Remake the checked-in eBPF object from its source
    BuildEbpf {
        /// Change nothing, and fail if the object is stale
        #[arg(long)]
        check: bool,
    },
}

fn run(task: Task) -> Result<()> {
    match task {
        Task::Demo { arguments } => {
            as_root(release("mpls-te-cli", "mpls-te")?).arg("demo").args(arguments).run()
        }
        Task::Test { filters } if filters.is_empty() => test::all(),
        Task::Test { filters } => test::veth(&filters),
        Task::TestVm { filters } => test::in_vm(&filters),
        Task::TestSystemd => systemd::test(),
        Task::Soak { arguments } => test::soak(&arguments),
        Task::Bench(bench) => bench.run(),
        Task::Package { router_only } => package::all(router_only),
        Task::BuildReleased => {
            let paths = std::env::join_paths(released::binaries(test::ROUTER)?)?;
            println!("{}", paths.display());
            Ok(())
        }
        Task::RecordApi => api::record(),
        Task::BuildEbpf { check: false } => ebpf::build(),
        Task::BuildEbpf { check: true } => ebpf::check(),
    }
}

fn main() -> ExitCode {
    match run(Task::parse()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error:#}");
            ExitCode::FAILURE
        }
    }
}
