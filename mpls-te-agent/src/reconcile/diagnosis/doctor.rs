//! The checks of `doctor`: what would stop a router, or surprise its operator. Nothing is changed.

use std::collections::BTreeMap;
use std::os::unix::net::UnixStream;
use std::path::Path;

use anyhow::Result;
use mpls_te_common::mpls::Entry;

use super::checks::{Check, Checks, Verdict};
use super::drift::{self, Drift};
use super::encryption;
use super::firewall;
use super::overrides;
use super::survey::survey;
use crate::instance::Instance;
use crate::linux::inventory::Inventory;
use crate::linux::privileges;
use crate::linux::tc::{self, Direction, Qdisc};
use crate::linux::{neighbour, sysctl};
use crate::messages::Hook;
use crate::reconcile::interfaces::hooks::{self, Survey};
use crate::reconcile::interfaces::settings;
use crate::reconcile::kernel::Kernel;
use crate::reconcile::origin::{self, Origin};
use crate::reconcile::policy::vrf;
use crate::reconcile::routes::frr;
use crate::reconcile::underlay::egress;
use crate::reconcile::underlay::udp::Underlay;
use crate::reconcile::undo_log::UndoLog;
use crate::view::Attachment;
use mpls_te_config::{Config, Forwarding, Interface, Role, word};

const OLDEST_KERNEL: [u32; 2] = [6, 1];

/// Checks the host, the installed router, and `config` or else that router's configuration.
pub fn examine(instance: &Instance, config: Option<&Config>) -> Result<Vec<Check>> {
    let mut checks = Checks::default();
    let is_privileged = host(&mut checks);
    let running = origin::running(instance);
    // A running agent reports on FRR itself.
    let asks_frr = config.is_some() || UnixStream::connect(instance.socket()).is_err();
    let Some(config) = config.or(running.as_ref()) else {
        checks.flag(
            Verdict::Warning,
            "configuration",
            "no agent answers, so no interface was checked",
            "start one, or give --config FILE",
        );
        return Ok(checks.0);
    };
    checks.ok("configuration", config.summary());
    if is_privileged {
        let mut kernel = open(instance)?;
        if let Some(running) = &running {
            router(&mut checks, &mut kernel, running)?;
        }
        suitability(&mut checks, &mut kernel, config)?;
        frr_routes(&mut checks, &mut kernel, config, asks_frr)?;
    }
    Ok(checks.0)
}

/// Checks the LSPs that come from FRR, and with `reports_state` FRR itself.
fn frr_routes(
    checks: &mut Checks,
    kernel: &mut Kernel,
    config: &Config,
    reports_state: bool,
) -> Result<()> {
    let inventory = Inventory::read(&mut kernel.netlink)?;
    if !reports_state && !encryption::has_vpn(config, &inventory) {
        return Ok(());
    }
    let mut state = Checks::default();
    let routes = frr::examine(&mut state, &kernel.instance, config, &inventory);
    if reports_state {
        checks.0.extend(state.0);
    }
    let mut underlay = Underlay::new(&kernel.instance, config, &inventory);
    let (netlink, tunnels) = (&mut kernel.netlink, &routes.tunnels);
    Ok(encryption::examine(checks, netlink, &mut underlay, config, &inventory, tunnels)?)
}

/// What would not work, or would be bypassed, if this host ran a configuration.
pub fn concerns(instance: &Instance, config: &Config) -> Result<Vec<Check>> {
    let mut checks = Checks::default();
    if privileges::missing().is_empty() {
        suitability(&mut checks, &mut open(instance)?, config)?;
    } else {
        checks.flag(Verdict::Warning, "privileges", "only names were checked", "run it with sudo");
    }
    Ok(checks.0.into_iter().filter(|check| check.verdict != Verdict::Ok).collect())
}

fn open(instance: &Instance) -> Result<Kernel> {
    Kernel::with(instance, UndoLog::read(instance)?.unwrap_or_else(|| UndoLog::new(instance, 0)))
}

/// Compares the router that is in the kernel with what it should be, and with its file.
fn router(checks: &mut Checks, kernel: &mut Kernel, config: &Config) -> Result<()> {
    let has_agent = UnixStream::connect(kernel.instance.socket()).is_ok();
    if !has_agent {
        let finding = "none is running, so nothing detects a failure or follows the host";
        checks.flag(Verdict::Warning, "agent", finding, "start it");
    }
    if let Some(file) = Origin::read(&kernel.instance)?.and_then(|origin| origin.file)
        && let Some(difference) = origin::difference(&file, &config.source)
    {
        checks.flag(
            Verdict::Warning,
            "configuration",
            format!(
                "what is in force differs from {}, which a restart reads: {difference}",
                file.display()
            ),
            "run `mpls-te apply --save` to keep it, or apply the file",
        );
    }
    let (inventory, qdiscs) =
        (Inventory::read(&mut kernel.netlink)?, tc::qdiscs(&mut kernel.netlink)?);
    let mut found = drift::find(kernel, config, &[], &inventory, &qdiscs);
    found.extend(drift::in_routes(kernel, config, &inventory)?);
    if found.is_empty() {
        checks.ok("router", "all that it has put into the kernel is there");
    }
    let remedy = if has_agent {
        "the agent mends this: if it lasts, read its log, and stop whatever changes it"
    } else {
        "start the agent, which mends it"
    };
    for Drift { interface, what } in found {
        checks.flag(Verdict::Error, &format!("interface {interface}"), what, remedy);
    }
    Ok(())
}

fn suitability(checks: &mut Checks, kernel: &mut Kernel, config: &Config) -> Result<()> {
    let (inventory, qdiscs) =
        (Inventory::read(&mut kernel.netlink)?, tc::qdiscs(&mut kernel.netlink)?);
    for (interface, state) in
        config.interfaces.iter().zip(survey(kernel, config, &inventory, &qdiscs, None))
    {
        let subject = format!("interface {}", interface.name);
        match state {
            Ok(attachment) => {
                self::interface(checks, &subject, interface, &attachment, &kernel.undo_log);
                shapers(checks, kernel, (&inventory, &qdiscs), interface, &attachment)?;
            }
            Err(obstacle) => {
                let verdict = if interface.optional { Verdict::Warning } else { Verdict::Error };
                checks.report(verdict, &subject, obstacle);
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
    if let Some(address) = config.router.metrics.map(|metrics| metrics.ip())
        && !(address.is_unspecified() || address.is_loopback() || inventory.has_address(address))
    {
        let finding = format!("{address} is not on this host, so they are not served");
        checks.flag(Verdict::Warning, "metrics", finding, "add the address, or correct `metrics`");
    }
    vrf::examine(checks, config, &inventory);
    firewall::examine(checks, config);
    overrides::examine(checks, &mut kernel.netlink, config, &inventory)?;
    next_hops(checks, kernel, config, &inventory)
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
            "for full speed, use a NIC whose driver has native XDP, or MPLS in UDP",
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
    let usage = settings::Use::of(interface, attachment.hook, false, attachment.is_uplink);
    match settings::unsafe_offloads(link, usage).unwrap_or_default().len() {
        0 => checks.ok(subject, "its offloads are safe for labels"),
        // On an interface that is in use, this is drift.
        _ if undo_log.interfaces.contains_key(&link.index) => {}
        count => checks.ok(
            subject,
            format!("the agent will turn off {count} offloads, and `detach` restores them"),
        ),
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
    if interface.role == Role::Edge
        && interface.forwarding == Forwarding::Direct
        && sysctl::get(name, "ipv4/forwarding") == Some(0)
    {
        checks.flag(
            Verdict::Warning,
            subject,
            "the kernel forwards nothing that no tunnel takes",
            "if it should, run `sysctl net.ipv4.ip_forward=1`",
        );
    }
}

/// Names the qdiscs and filters of other tools that tunnelled traffic does not meet.
fn shapers(
    checks: &mut Checks,
    kernel: &mut Kernel,
    (inventory, qdiscs): (&Inventory, &[Qdisc]),
    interface: &Interface,
    Attachment { link, is_direct, .. }: &Attachment,
) -> Result<()> {
    let (instance, subject) = (&kernel.instance, format!("interface {}", link.name));
    let survey = Survey { instance, inventory, qdiscs, ours: &kernel.undo_log.programs };
    if *is_direct && survey.is_shaped(&mut kernel.netlink, link)? {
        let finding = "what XDP sends bypasses another tool's qdisc or filter";
        checks.flag(Verdict::Warning, &subject, finding, "to obey it, write transmit = \"auto\"");
    }
    let name = hooks::filter_name(instance);
    if tc::has_other_filter(&mut kernel.netlink, link.index, Direction::Ingress, &name)? {
        let (whose, remedy) = match (interface.role, interface.forwarding) {
            (Role::Edge, Forwarding::Kernel) => return Ok(()),
            (Role::Edge, _) => ("tunnelled", "to obey them, write forwarding = \"kernel\""),
            (Role::Core, _) => ("labelled", "to limit it, give the link a `rate` at its other end"),
        };
        let finding = format!("its {whose} traffic may bypass another tool's ingress filters");
        checks.flag(Verdict::Warning, &subject, finding, remedy);
    }
    Ok(())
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
    let mut underlay = Underlay::new(&kernel.instance, config, inventory);
    encryption::examine(
        checks,
        &mut kernel.netlink,
        &mut underlay,
        config,
        inventory,
        &config.tunnels,
    )?;
    for (via, depth) in depths {
        if let Some(udp) = via.udp {
            underlay.examine(checks, &mut kernel.netlink, via, udp)?;
            continue;
        }
        let subject = format!("next hop {via}");
        let found = egress::interface_to(config, inventory, via)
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
        if let equals @ [_, _, ..] =
            &Vec::from_iter(egress::interfaces_to(config, inventory, via))[..]
        {
            let names: Vec<&str> =
                equals.iter().map(|it| config.interfaces[*it].name.as_str()).collect();
            let finding = format!(
                "it is in the subnets of {}, and {} is taken",
                names.join(" and "),
                link.name
            );
            checks.flag(
                Verdict::Warning,
                &subject,
                finding,
                "add `interface = \"NAME\"` beside `via`",
            );
        }
        match neighbour::on(&mut kernel.netlink, link, via.address)?.mac {
            Some(_) if link.is_bare => checks.ok(&subject, format!("it is beyond {}", link.name)),
            Some(_) => checks.ok(&subject, format!("it answers on {}", link.name)),
            None => checks.flag(
                Verdict::Warning,
                &subject,
                format!("its MAC is not known on {}", link.name),
                format!("try `ping {via}`"),
            ),
        }
        let needed = largest + (depth * Entry::LEN) as u32;
        // The MTU of a layer-3 device follows from its underlay.
        if depth > 0 && link.mtu < needed && !link.is_bare {
            let finding = format!(
                "the MTU of {} leaves no room for labels on a packet of {largest} B",
                link.name
            );
            checks.flag(Verdict::Warning, &subject, finding, format!("run `ip link set {} mtu {needed}` at both ends, or senders must shrink their packets", link.name));
        }
    }
    Ok(())
}
