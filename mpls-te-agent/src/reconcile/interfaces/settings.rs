//! The offloads and sysctls that an interface needs changed, and putting them back.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::{Context, Result};
use mpls_te_config::{Interface, Role};

use super::advertisements::{self, ACCEPT, ALWAYS, FORWARDING};
use crate::linux::ethtool;
use crate::linux::inventory::Link;
use crate::linux::netlink::Netlink;
use crate::linux::sysctl;
use crate::messages::Hook;
use crate::reconcile::undo_log::{Changes, State, UndoLog};

const REVERSE_PATH: &str = "ipv4/rp_filter";
const GRO: &str = "rx-gro";
const STRICT: i32 = 1;
const LOOSE: i32 = 2;
/// Each setting that we may change, and what to. A core interface listens before it forwards.
const OURS: [(&str, i32); 4] =
    [("ipv4/forwarding", 1), (REVERSE_PATH, LOOSE), (ACCEPT, ALWAYS), (FORWARDING, 1)];

/// What an interface is used for. With neither, everything is put back.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Use {
    /// Labelled frames leave by it.
    pub sends_labels: bool,
    /// LSPs may end on it.
    pub is_core: bool,
    pub has_xdp: bool,
}

impl Use {
    /// `is_named` says that some next hop names the interface as its own.
    pub(crate) fn of(interface: &Interface, hook: Hook, is_named: bool, is_uplink: bool) -> Self {
        let is_core = interface.role == Role::Core;
        Self { sends_labels: is_core && !is_uplink || is_named, is_core, has_xdp: hook != Hook::Tc }
    }
}

fn must_be_off(feature: &str, link: &Link, usage: Use) -> bool {
    // NICs cannot do TSO under MPLS labels, and a veth would pass the GSO packet on whole.
    let looks_inside = feature.starts_with("tx-checksum-")
        || feature.starts_with("tx-gso-")
        || feature.starts_with("tx-")
            && feature.ends_with("-segmentation")
            && feature != "tx-generic-segmentation";
    // XDP cannot see a VLAN tag that the NIC has stripped. On a veth the feature has no effect.
    let strips_tags =
        matches!(feature, "rx-vlan-hw-parse" | "rx-vlan-stag-hw-parse") && link.kind != "veth";
    usage.sends_labels && !link.is_bare && looks_inside || usage.has_xdp && strips_tags
}

/// The offloads that are on, and must not be.
pub(crate) fn unsafe_offloads(link: &Link, usage: Use) -> Result<Vec<String>> {
    let features = ethtool::features(&link.name)
        .with_context(|| format!("cannot read the offloads of {}", link.name))?;
    let on =
        features.into_iter().filter(|it| it.is_changeable && it.is_requested).map(|it| it.name);
    Ok(on.filter(|feature| must_be_off(feature, link, usage)).collect())
}

/// Turns on GRO on a core veth, as it is by default on a NIC.
fn adjust_joining(undo_log: &mut UndoLog, link: &Link, usage: Use) -> Result<()> {
    let before = undo_log.interfaces.get(&link.index).cloned().unwrap_or_default();
    let wanted = usage.is_core && usage.has_xdp && link.kind == "veth";
    // Once we run on it, the switch is the operator's again.
    if wanted == before.joins || wanted && before.hook.is_some() {
        return Ok(());
    }
    let mut record = |joins| {
        undo_log.record(|state| state.interfaces.entry(link.index).or_default().joins = joins)
    };
    let set = |on| {
        ethtool::set_features(&link.name, &[GRO.into()], on)
            .with_context(|| format!("cannot set GRO on {}", link.name))
    };
    if !wanted {
        set(false)?;
        return record(false);
    }
    if ethtool::features(&link.name)?.iter().any(|it| it.name == GRO && !it.is_requested) {
        record(true)?;
        set(true)?;
    }
    Ok(())
}

/// The settings that must have our values.
fn needed(name: &str, before: &Changes, usage: Use) -> Vec<(&'static str, i32)> {
    // What the host itself has asked for: the present value, unless that is ours.
    let theirs = |key: &str| {
        let now = sysctl::get(name, key)?;
        Some(before.sysctls.get(key).copied().filter(|_| OURS.contains(&(key, now))).unwrap_or(now))
    };
    let is_needed = |(key, _): &(&str, i32)| match *key {
        // A packet may come by any LSP, so strict reverse-path filtering is made loose.
        REVERSE_PATH => theirs(key).max(sysctl::get("all", key)) == Some(STRICT),
        // An uplink that learnt its routes from advertisements goes on doing so.
        ACCEPT => (theirs(ACCEPT), theirs(FORWARDING)) == (Some(1), Some(0)),
        // The kernel answers no route lookup for an interface that does not forward.
        _ => true,
    };
    OURS.into_iter().filter(|setting| usage.is_core && is_needed(setting)).collect()
}

/// Those of these settings that have another value, each with that value.
pub(crate) fn astray<'a>(name: &str, wanted: &[(&'a str, i32)]) -> BTreeMap<&'a str, i32> {
    let other = |&(key, value): &(&'a str, i32)| {
        Some((key, sysctl::get(name, key).filter(|now| *now != value)?))
    };
    wanted.iter().filter_map(other).collect()
}

/// What `adjust` would change, in words.
pub(crate) fn differences(before: &Changes, link: &Link, usage: Use) -> Result<Vec<String>> {
    let settings = astray(&link.name, &needed(&link.name, before, usage));
    let mut found: Vec<_> = settings.iter().map(|(key, now)| format!("{key} is {now}")).collect();
    if let count @ 1.. = unsafe_offloads(link, usage)?.len() {
        found.push(format!("{count} offloads that corrupt labelled frames are on again"));
    }
    Ok(found)
}

pub(crate) fn adjust(
    netlink: &mut Netlink,
    undo_log: &mut UndoLog,
    link: &Link,
    usage: Use,
) -> Result<()> {
    adjust_joining(undo_log, link, usage)?;
    let name = &link.name;
    let before = undo_log.interfaces.get(&link.index).cloned().unwrap_or_default();
    let to_turn_off = unsafe_offloads(link, usage)?;
    let (kept, to_restore): (BTreeSet<_>, BTreeSet<_>) =
        before.features.iter().cloned().partition(|feature| must_be_off(feature, link, usage));
    let needed = needed(name, &before, usage);
    let record = |undo_log: &mut UndoLog, change: &dyn Fn(&mut Changes)| {
        let change = |state: &mut State| change(state.interfaces.entry(link.index).or_default());
        if before.hook.is_none() {
            return undo_log.record(change);
        }
        undo_log.record_repair(change);
        Ok(())
    };

    record(undo_log, &|changes| {
        changes.features.extend(to_turn_off.iter().cloned());
        // What the host asked for last is what it gets back.
        changes.sysctls.extend(astray(name, &needed).into_iter().map(|(key, it)| (key.into(), it)));
    })?;
    for (features, on) in [(to_turn_off.clone(), false), (to_restore.into_iter().collect(), true)] {
        if !features.is_empty() {
            ethtool::set_features(name, &features, on)
                .with_context(|| format!("cannot set the offloads of {name}"))?;
        }
    }
    for (key, value) in &needed {
        advertisements::set(netlink, undo_log, name, key, *value)?;
    }
    for (key, ours) in OURS.into_iter().rev().filter(|setting| !needed.contains(setting)) {
        // A value that the host has changed since is its own.
        if let Some(old) = before.sysctls.get(key).filter(|_| sysctl::get(name, key) == Some(ours))
        {
            advertisements::set(netlink, undo_log, name, key, *old)?;
        }
    }
    record(undo_log, &|changes| {
        changes.features = kept.iter().chain(&to_turn_off).cloned().collect();
        changes.sysctls.retain(|key, _| needed.iter().any(|(needed, _)| needed == key));
    })
}
