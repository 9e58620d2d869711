//! Looking over a host for what would stop a router, or surprise its owner. Nothing is changed.

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::Result;
use mpls_te_common::mpls::Entry;
use serde::Serialize;

use super::kernel::Kernel;
use super::survey::survey;
use super::undo_log::UndoLog;
use super::{next_hops, settings};
use crate::instance::Instance;
use crate::linux::ethtool;
use crate::linux::inventory::Inventory;
use crate::linux::privileges;
use crate::linux::{neighbour, sysctl, tc};
use crate::messages::Hook;
use crate::view::Attachment;
use mpls_te_config::{Config, Forwarding, Interface, Role, word};

const OLDEST_KERNEL: [u32; 2] = [6, 1];

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Verdict {
    Ok,
    Warning,
    Error,
}

#[derive(Clone, Debug, Serialize)]
pub struct Check {
    pub subject: String,
    pub verdict: Verdict,
    pub finding: String,
    pub remedy: Option<String>,
}

#[derive(Default)]
struct Checks(Vec<Check>);

impl Checks {
    fn ok(&mut self, subject: &str, finding: impl Into<String>) {
        self.0.push(Check {
            subject: subject.into(),
            verdict: Verdict::Ok,
            finding: finding.into(),
            remedy: None,
        });
    }

    fn flag(
        &mut self,
        verdict: Verdict,
        subject: &str,
        finding: impl Into<String>,
        remedy: impl Into<String>,
    ) {
        self.0.push(Check {
            subject: subject.into(),
            verdict,
            finding: finding.into(),
            remedy: Some(remedy.into()),
        });
    }
}

pub fn examine(instance: &Instance, config: Option<&Config>) -> Result<Vec<Check>> {
    let mut checks = Checks::default();
    let is_privileged = host(&mut checks);
    let Some(config) = config else {
        checks.flag(
            Verdict::Warning,
            "configuration",
            "no agent answers, so no interface was checked",
            "start one, or give --config FILE",
        );
        return Ok(checks.0);
    };
    checks.ok("configuration", config.summary());
    if !is_privileged {
        return Ok(checks.0);
    }
    let mut kernel = Kernel::with(
        instance,
        UndoLog::read(instance)?.unwrap_or_else(|| UndoLog::new(instance, 0)),
    )?;
    let (inventory, qdiscs) =
        (Inventory::read(&mut kernel.netlink)?, tc::qdiscs(&mut kernel.netlink)?);
    for (interface, state) in
        config.interfaces.iter().zip(survey(&mut kernel, config, &inventory, &qdiscs, None)?)
    {
        let subject = format!("interface {}", interface.name);
        match state {
            Ok(attachment) => {
                self::interface(&mut checks, &subject, interface, &attachment, &kernel.undo_log)
            }
            Err(obstacle) => {
                let (finding, remedy) = obstacle
                    .rsplit_once(": ")
                    .unwrap_or((&obstacle, "make it, or correct the name"));
                checks.flag(
                    if interface.optional { Verdict::Warning } else { Verdict::Error },
                    &subject,
                    finding,
                    remedy,
                );
            }
        }
    }
    if let Some(address) = config.router.address.filter(|address| !inventory.has_address(*address))
    {
        checks.flag(
            Verdict::Warning,
            "address",
            format!("{address} is not on this host"),
            "write one of the host's own, so that ICMP and probes find it",
        );
    }
    if (config.bundles() || config.router.unbundle) && !Path::new("/dev/net/tun").exists() {
        checks.flag(Verdict::Error, "bundles", "there is no /dev/net/tun", "run `modprobe tun`");
    }
    next_hops(&mut checks, &mut kernel, config, &inventory)?;
    Ok(checks.0)
}

/// Returns whether we have the privileges to look further.
fn host(checks: &mut Checks) -> bool {
    let read = |path: &str| std::fs::read_to_string(path).unwrap_or_default().trim().to_owned();
    let release = read("/proc/sys/kernel/osrelease");
    let numbers: Vec<u32> =
        release.split(['.', '-']).take(2).filter_map(|part| part.parse().ok()).collect();
    if numbers[..] >= OLDEST_KERNEL[..] {
        checks.ok("kernel", format!("Linux {release}"));
    } else {
        checks.flag(
            Verdict::Error,
            "kernel",
            format!("Linux {release} is too old"),
            "boot Linux 6.1 or later",
        );
    }
    let missing = privileges::missing();
    if !missing.is_empty() {
        checks.flag(
            Verdict::Error,
            "privileges",
            format!("{} missing, so little was checked", missing.join(", ")),
            "run it with sudo",
        );
        return false;
    }
    checks.ok("privileges", "all that a router needs");
    for (name, program) in [
        ("XDP", aya::programs::ProgramType::Xdp),
        ("TC", aya::programs::ProgramType::SchedClassifier),
    ] {
        match aya::sys::is_program_supported(program) {
            Ok(true) => checks.ok("eBPF", format!("the kernel loads {name} programs")),
            _ => checks.flag(
                Verdict::Error,
                "eBPF",
                format!("the kernel does not load {name} programs"),
                "boot one with CONFIG_BPF_SYSCALL and CONFIG_NET_CLS_BPF",
            ),
        }
    }
    if read("/proc/sys/net/core/bpf_jit_enable") == "0" {
        checks.flag(
            Verdict::Warning,
            "eBPF",
            "programs are interpreted, which is slow",
            "run `sysctl net.core.bpf_jit_enable=1`",
        );
    }
    true
}

fn interface(
    checks: &mut Checks,
    subject: &str,
    interface: &Interface,
    attachment: &Attachment,
    undo_log: &UndoLog,
) {
    let (name, link) = (&interface.name, &attachment.link);
    let hook = format!("hook {}: {}", word(attachment.hook), attachment.hook_reason);
    if attachment.hook == Hook::XdpGeneric {
        checks.flag(
            Verdict::Warning,
            subject,
            hook,
            "for full speed, use a NIC whose driver has native XDP",
        );
    } else {
        checks.ok(subject, hook);
    }
    if !link.is_up {
        checks.flag(
            Verdict::Warning,
            subject,
            "it is down",
            format!("run `ip link set {name} up`, and look at the cable"),
        );
    }
    let usage = settings::Use {
        sends_labels: interface.role == Role::Core,
        is_core: false,
        has_xdp: attachment.hook != Hook::Tc,
    };
    let features = ethtool::features(name).unwrap_or_default();
    let unsafe_ones = features.iter().filter(|it| {
        it.is_changeable && it.is_requested && settings::must_be_off(&it.name, link, usage)
    });
    match (unsafe_ones.count(), undo_log.interfaces.contains_key(&link.index)) {
        (0, _) => checks.ok(subject, "its offloads are safe for labels"),
        (count, false) => checks.ok(
            subject,
            format!("the agent will turn off {count} offloads, and `detach` restores them"),
        ),
        (count, true) => checks.flag(
            Verdict::Warning,
            subject,
            format!("{count} offloads that corrupt labelled frames are on again"),
            "restart the agent, and stop whatever turns them on",
        ),
    }
    if interface.forwarding == Forwarding::Direct && interface.role == Role::Edge {
        checks.flag(
            Verdict::Warning,
            subject,
            "its tunnelled traffic bypasses netfilter",
            "if the firewall must see it, write forwarding = \"kernel\"",
        );
    }
    let takes_labels = std::fs::read_to_string(format!("/proc/sys/net/mpls/conf/{name}/input"))
        .is_ok_and(|on| on.trim() == "1");
    if takes_labels {
        checks.flag(
            Verdict::Warning,
            subject,
            "the kernel's own MPLS listens here too",
            "to leave it its labels, write unknown_labels = \"kernel\"",
        );
    }
    if interface.role == Role::Edge && sysctl::get(name, "ipv4/forwarding") == Some(0) {
        checks.flag(
            Verdict::Warning,
            subject,
            "the kernel forwards nothing that no tunnel takes",
            "if it should, run `sysctl net.ipv4.ip_forward=1`",
        );
    }
}

fn next_hops(
    checks: &mut Checks,
    kernel: &mut Kernel,
    config: &Config,
    inventory: &Inventory,
) -> Result<()> {
    let edges = config.interfaces.iter().filter(|interface| interface.role == Role::Edge);
    let largest =
        edges.filter_map(|edge| Some(inventory.named(&edge.name)?.mtu)).max().unwrap_or(0);
    let mut depths: BTreeMap<_, _> = config.neighbours.iter().map(|via| (via, 0)).collect();
    for (_, lsp) in config.lsps() {
        depths.entry(&lsp.via).and_modify(|depth| *depth = lsp.labels.len().max(*depth));
    }
    for (via, depth) in depths {
        let subject = format!("next hop {via}");
        let found = next_hops::interface_to(config, inventory, via)
            .and_then(|index| inventory.named(&config.interfaces[index].name));
        let Some(link) = found else {
            checks.flag(
                Verdict::Error,
                &subject,
                "it is in no core interface's subnet",
                "correct `via`, or add `interface = \"NAME\"`",
            );
            continue;
        };
        match neighbour::get(&mut kernel.netlink, link.index, via.address)?.mac {
            Some(_) => checks.ok(&subject, format!("it answers on {}", link.name)),
            None => checks.flag(
                Verdict::Warning,
                &subject,
                format!("its MAC is not known on {}", link.name),
                format!("try `ping {via}`"),
            ),
        }
        let needed = largest + (depth * Entry::LEN) as u32;
        if depth > 0 && link.mtu < needed {
            let finding = format!(
                "the MTU of {} leaves no room for labels on a packet of {largest} B",
                link.name
            );
            checks.flag(Verdict::Warning, &subject, finding, format!("run `ip link set {} mtu {needed}` at both ends, or senders must shrink their packets", link.name));
        }
    }
    Ok(())
}
