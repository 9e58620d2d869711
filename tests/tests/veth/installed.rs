//! What users install, run from outside the checkout.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::Command;

use mpls_te_tests::diamond::*;
use mpls_te_tests::net::{alone, text};
use mpls_te_tests::traffic::{Stream, transfer};
use nix::sys::signal::Signal;

fn installed() -> PathBuf {
    std::env::var_os("MPLS_TE_INSTALLED").expect("this test needs all of `cargo xtask test`").into()
}

#[track_caller]
fn sh(folder: &Path, script: &str) -> String {
    let output = Command::new("sh")
        .args(["-ec", script])
        .env("PACKAGES", installed())
        .current_dir(folder)
        .output()
        .unwrap();
    assert!(output.status.success(), "{script}: {}{}", text(&output.stdout), text(&output.stderr));
    text(&output.stdout)
}

/// Stands in for the BPF file system that systemd mounts, in each command's own mount namespace.
struct Pins(tempfile::TempDir);

impl Pins {
    fn new() -> Self {
        let pins = Self(tempfile::tempdir().unwrap());
        sh(pins.0.path(), "mount -t bpf bpf $PWD");
        pins
    }

    fn launcher(&self) -> Vec<OsString> {
        let words = ["unshare", "--mount", "sh", "-ec", "mount --bind $0 /sys/fs/bpf; exec \"$@\""];
        words.map(OsString::from).into_iter().chain([self.0.path().into()]).collect()
    }
}

impl Drop for Pins {
    fn drop(&mut self) {
        let _ = Command::new("umount").arg(self.0.path()).status();
    }
}

fn network(launcher: &[OsString]) -> Diamond {
    let mut net = Diamond::unstarted(Options::default());
    net.routers().for_each(|router| router.launcher = launcher.to_vec());
    net.start();
    transfer(&net.near, &net.far, FAR, 1_000_000);
    assert!(net.ingress.counts("bytes").iter().sum::<u64>() > 1_000_000);
    net
}

#[test]
#[ignore = "needs root, and MPLS_TE_INSTALLED"]
fn the_binary_from_cargo_install_carries_traffic() {
    let _machine = alone();
    network(&[installed().join("bin/mpls-te").into()]);
}

#[test]
#[ignore = "needs root, and MPLS_TE_INSTALLED"]
fn the_package_runs_with_its_units_capabilities_and_reinstalls_without_loss() {
    let _machine = alone();
    let folder = tempfile::tempdir().unwrap();
    let root = folder.path();
    let install = "mkdir -p var/lib/dpkg; dpkg --root=$PWD --log=$PWD/log --force-script-chrootless --force-depends -i $PACKAGES/*.deb";
    sh(root, install);
    sh(
        root,
        "zgrep -q RIF usr/share/man/man1/mpls-te-sim-mesh.1.gz; bash -n usr/share/bash-completion/completions/mpls-te",
    );
    sh(root, "usr/bin/mpls-te-optimize plan usr/share/doc/mpls-te/examples/topologies/square.csv");
    sh(
        root,
        "mkdir local; tar -xzf $PACKAGES/mpls-te-[0-9]*.tar.gz -C local; cmp local/bin/mpls-te usr/bin/mpls-te",
    );

    let unit =
        std::fs::read_to_string(root.join("usr/lib/systemd/system/mpls-te.service")).unwrap();
    let capabilities =
        unit.lines().find_map(|line| line.strip_prefix("CapabilityBoundingSet=")).unwrap();
    let bounds = format!(
        "--bounding-set=-all,{}",
        capabilities.replace("CAP_", "+").replace(' ', ",").to_lowercase()
    );
    let (pins, program) = (Pins::new(), root.join("usr/bin/mpls-te"));
    let confined = vec!["setpriv".into(), "--no-new-privs".into(), bounds.into(), program.into()];
    let mut net = network(&[pins.launcher(), confined].concat());
    assert!(
        std::fs::read_to_string(format!("/proc/{}/status", net.ingress.pid()))
            .unwrap()
            .contains("CapEff:\t000000c000003000")
    );
    net.keep_order();
    let stream = Stream::start(&net.near, &net.far, FAR, 8, 1000, 200);
    sh(root, install);
    for router in net.routers() {
        router.stop(Signal::SIGTERM);
        router.restart();
    }
    net.ingress.apply(&net.ingress.config().replace("version = 1", "version = 1\nunbundle = true"));
    stream.assert_perfect();
}
