//! A tunnel's place in the tables, and the records that stand there.
//!
//! To the programs a trunk is one more tunnel, whose LSPs are its members. The records of a tunnel
//! and of its trunks stand together, as do their LSPs and their rules.

use std::ops::Range;

use bytemuck::Zeroable;
use mpls_te_common::link::{default_buffer, longest_wait};
use mpls_te_common::tables::{Counters, LabelTemplate, Lsp, Rule, Tunnel};
use mpls_te_common::units::Rate;
use mpls_te_config::{self as config, Enforce, Granularity};

use super::generation::Generation;
use super::shape::flags;
use crate::rib::TunnelRoute;

/// The record of a tunnel or a trunk, and the slots of its LSPs or members.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Group {
    pub record: usize,
    pub lsps: Range<usize>,
}

pub(crate) struct Installed {
    pub route: TunnelRoute,
    /// Its entry in the tunnel index, which its prefixes name. It outlasts a change of the tunnel.
    pub entry: usize,
    pub own: Group,
    pub(super) rules: Range<usize>,
}

impl Installed {
    pub(crate) fn tunnel(&self) -> &config::Tunnel {
        &self.route.tunnel
    }

    /// Its own, and then each trunk's.
    pub(crate) fn groups(&self) -> impl Iterator<Item = Group> + use<> {
        let (Group { record, lsps }, count) = (self.own.clone(), self.own.lsps.len());
        (0..=self.route.trunks.len()).map(move |n| Group {
            record: record + n,
            lsps: lsps.start + n * count..lsps.end + n * count,
        })
    }

    /// What each LSP has carried with its trunks, given every slot's totals.
    pub(crate) fn totals(&self, slots: &[Counters]) -> Vec<Counters> {
        let mut totals = slots[self.own.lsps.clone()].to_vec();
        for trunk in self.groups().skip(1) {
            for (total, member) in totals.iter_mut().zip(&slots[trunk.lsps]) {
                *total = *total + Counters { dropped: 0, ..*member };
            }
        }
        totals
    }

    /// The rules of its trunks, the oldest's first, if its record is to stand at `record`.
    pub(super) fn rules_of(route: &TunnelRoute, record: usize) -> Vec<Rule> {
        route
            .trunks
            .iter()
            .zip(record + 1..)
            .flat_map(|(trunk, slot)| trunk.matcher().rules(slot))
            .collect()
    }

    /// Writes all that the route decides. `start` gives what an LSP's record begins with.
    pub(super) fn write(
        &self,
        generation: &Generation,
        mut start: impl FnMut(&config::Lsp) -> Lsp,
    ) {
        let (tunnel, own) = (self.tunnel(), &self.own);
        let settings = &tunnel.settings;
        let needs = mpls_te_control::needs(settings);
        let is_enforced = settings.enforce != Enforce::Off;
        let record = Tunnel {
            first_lsp: own.lsps.start as u32,
            lsp_count: own.lsps.len() as u32,
            flags: flags([
                (Tunnel::BY_SPLIT, needs.split),
                (Tunnel::PER_PACKET, settings.granularity == Granularity::Packet),
                (Tunnel::PER_BIN, settings.granularity == Granularity::Bin),
                (Tunnel::BUNDLED, settings.bundling.is_some()),
                (Tunnel::CLAMP_MSS, settings.clamp_mss),
            ]),
            ..Tunnel::zeroed()
        };
        let (first_rule, rule_count) = (self.rules.start as u32, self.rules.len() as u32);
        generation.tunnels.set(own.record, Tunnel { first_rule, rule_count, ..record });
        for (slot, rule) in self.rules.clone().zip(Self::rules_of(&self.route, own.record)) {
            generation.rules.set(slot, rule);
        }
        for (slot, lsp) in own.lsps.clone().zip(&tunnel.lsps) {
            let record = Lsp {
                flags: flags([
                    (Lsp::SECONDARY, slot > own.lsps.start),
                    (Lsp::MEASURED, needs.waits || is_enforced),
                    (Lsp::ADAPTIVE, needs.loads),
                    (Lsp::ENFORCED, is_enforced),
                    (Lsp::BUNDLED, settings.bundling.is_some()),
                ]),
                tunnel: own.record as u32,
                tag: lsp.id as u32,
                id: lsp.id,
                stack: LabelTemplate::new(&lsp.labels),
                ..start(lsp)
            };
            generation.lsps.set(slot, record);
        }

        for (trunk, group) in self.route.trunks.iter().zip(self.groups().skip(1)) {
            let first_lsp = group.lsps.start as u32;
            generation.tunnels.set(group.record, Tunnel { first_lsp, ..record });
            let allowed = Rate(trunk.rate_bps);
            let buffer = settings.buffer.unwrap_or_else(|| default_buffer(allowed));
            for ((slot, parent), lsp) in group.lsps.zip(own.lsps.clone()).zip(&tunnel.lsps) {
                let member = Lsp {
                    flags: Lsp::MEMBER,
                    tunnel: group.record as u32,
                    // With the LSP's own tag, a flow keeps its path when a trunk comes or goes.
                    tag: lsp.id as u32,
                    id: tunnel.member_id(lsp, &trunk.name),
                    parent: parent as u32,
                    meter: first_lsp,
                    allowed,
                    limit: longest_wait(buffer, allowed, settings.max_delay),
                    ..Lsp::zeroed()
                };
                generation.lsps.set(slot, member);
            }
        }
    }
}
