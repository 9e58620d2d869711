//! The offloads and sysctls that an interface needs changed, and putting them back.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::{Context, Result};

use super::undo_log::UndoLog;
use crate::linux::ethtool;
use crate::linux::inventory::Link;
use crate::linux::sysctl;

/// What an interface is used for. With neither, everything is put back.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Use {
    /// Labelled frames leave by it.
    pub sends_labels: bool,
    /// LSPs may end on it.
    pub is_core: bool,
    pub has_xdp: bool,
}

pub(super) fn must_be_off(feature: &str, link: &Link, usage: Use) -> bool {
    // No NIC can be trusted to find TCP under labels, and a veth would pass it on uncut.
    let looks_inside = feature.starts_with("tx-checksum-")
        || feature.starts_with("tx-gso-")
        || feature.starts_with("tx-")
            && feature.ends_with("-segmentation")
            && feature != "tx-generic-segmentation";
    // XDP cannot see a tag that the NIC has taken off. On a veth the switch does nothing.
    let strips_tags =
        matches!(feature, "rx-vlan-hw-parse" | "rx-vlan-stag-hw-parse") && link.kind != "veth";
    usage.sends_labels && looks_inside || usage.has_xdp && strips_tags
}

pub(super) fn adjust(undo_log: &mut UndoLog, link: &Link, usage: Use) -> Result<()> {
    let name = &link.name;
    let before = undo_log.interfaces.get(&link.index).cloned().unwrap_or_default();
    let features =
        ethtool::features(name).with_context(|| format!("cannot read the offloads of {name}"))?;
    let to_turn_off: Vec<String> = (features.into_iter())
        .filter(|feature| {
            feature.is_changeable && feature.is_requested && must_be_off(&feature.name, link, usage)
        })
        .map(|feature| feature.name)
        .collect();
    let (kept, to_restore): (BTreeSet<_>, BTreeSet<_>) =
        before.features.iter().cloned().partition(|feature| must_be_off(feature, link, usage));

    let mut sysctls = BTreeMap::new();
    if usage.is_core {
        // The kernel answers no route lookup for an interface that does not forward.
        sysctls.extend([("ipv4/forwarding", 1), ("ipv6/forwarding", 1)]);
        // A packet may come by any LSP, so strict reverse-path filtering is made loose.
        let filter = ["all", name]
            .map(|whose| sysctl::get(whose, "ipv4/rp_filter"))
            .into_iter()
            .max()
            .flatten();
        if filter == Some(1) || before.sysctls.contains_key("ipv4/rp_filter") {
            sysctls.insert("ipv4/rp_filter", 2);
        }
    }

    undo_log.record(|state| {
        let changes = state.interfaces.entry(link.index).or_default();
        changes.features.extend(to_turn_off.iter().cloned());
        for (key, wanted) in &sysctls {
            if let Some(old) = sysctl::get(name, key).filter(|old| old != wanted) {
                changes.sysctls.entry((*key).to_owned()).or_insert(old);
            }
        }
    })?;
    for (features, on) in [(to_turn_off.clone(), false), (to_restore.into_iter().collect(), true)] {
        if !features.is_empty() {
            ethtool::set_features(name, &features, on)
                .with_context(|| format!("cannot set the offloads of {name}"))?;
        }
    }
    for (key, value) in &sysctls {
        sysctl::set(name, key, *value)?;
    }
    for (key, old) in before.sysctls.iter().filter(|(key, _)| !sysctls.contains_key(key.as_str())) {
        sysctl::set(name, key, *old)?;
    }
    undo_log.record(|state| {
        let changes = state.interfaces.entry(link.index).or_default();
        changes.features = kept.into_iter().chain(to_turn_off).collect();
        changes.sysctls.retain(|key, _| sysctls.contains_key(key.as_str()));
    })
}
