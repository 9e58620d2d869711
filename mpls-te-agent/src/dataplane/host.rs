//! The tables that tell the programs of the host: its selectors, and its addresses.

use std::collections::{BTreeMap, VecDeque};
use std::net::IpAddr;

use anyhow::{Context, Result};
use aya::maps::MapData;
use ipnet::IpNet;
use mpls_te_common::tables::{
    Field, FlowKey, HostKey, Own, PrefixKey, Router, Selectors, address_words,
};

use crate::linux::bpf::{Mapped, Table, field};
use crate::rib::selectors::Bits;

/// The entries that each table has room for. An unused one takes no memory.
pub(super) const ROOM: usize = 1 << 22;

pub(crate) struct HostMaps {
    selectors: Table<PrefixKey<HostKey>, u64>,
    own: Table<PrefixKey<HostKey>, Own>,
}

fn key(table: u32, value: [u64; 2], len: u8) -> PrefixKey<HostKey> {
    PrefixKey { length: HostKey::TABLE_BITS + u32::from(len), address: HostKey::new(table, value) }
}

fn selector_key(edition: Selectors, bits: &Bits) -> PrefixKey<HostKey> {
    key(edition.table(bits.field), bytemuck::cast(bits.value), bits.len)
}

fn own_key(net: &IpNet) -> PrefixKey<HostKey> {
    key(matches!(net.addr(), IpAddr::V6(_)).into(), address_words(net.addr()), net.prefix_len())
}

impl HostMaps {
    pub(super) fn open(selectors: &MapData, own: &MapData) -> Result<Self> {
        Ok(Self { selectors: Table::open(selectors)?, own: Table::open(own)? })
    }

    /// What of the host's claims a flow for the kernel, by whichever edge it comes.
    pub(crate) fn claimant(&self, router: &Mapped<Router>, flow: &FlowKey) -> Option<&'static str> {
        let (edition, is_v6) = (router.get(0).selectors, flow.ip_version == 6);
        let fields = [
            (Field::source(is_v6), flow.source),
            (Field::destination(is_v6), flow.destination),
            (Field::ARRIVAL, [u32::MAX.into(), 0]),
            (Field::PROTOCOL, [flow.protocol.into(), 0]),
            (Field::SOURCE_PORT, [flow.source_port.into(), 0]),
            (Field::DESTINATION_PORT, [flow.destination_port.into(), 0]),
        ];
        let found = fields.into_iter().fold(u64::MAX, |found, (field, value)| {
            found & self.selectors.get(&key(edition.table(field), value, 128)).unwrap_or(0)
        });
        match found {
            _ if found & Selectors::POLICIES != 0 => Some("an IPsec policy"),
            _ if found & Selectors::REFUSALS != 0 || edition.lead_away(found) => {
                Some("a routing rule")
            }
            _ => None,
        }
    }
}

/// What the maps hold.
#[derive(Default)]
pub(crate) struct HostTables {
    /// The edition in force, and before it the one that a packet may still be reading.
    editions: VecDeque<(Selectors, BTreeMap<Bits, u64>)>,
    /// The rules that name the main table, once the newest edition is whole.
    in_main: Option<u64>,
    count: u32,
    own: BTreeMap<IpNet, Own>,
}

impl HostTables {
    /// Puts these selectors in force at one stroke. Returns whether they differ from the last.
    pub(crate) fn select(
        &mut self,
        maps: &HostMaps,
        router: &Mapped<Router>,
        entries: BTreeMap<Bits, u64>,
        in_main: u64,
    ) -> Result<bool> {
        let is_same = |(_, old): &(_, _)| *old == entries && self.in_main == Some(in_main);
        if self.editions.back().map_or(entries.is_empty(), is_same) {
            return Ok(false);
        }
        let in_force = router.get(0).selectors;
        self.editions.retain(|(edition, entries)| {
            for bits in entries.keys().filter(|_| *edition != in_force) {
                maps.selectors.remove(&selector_key(*edition, bits));
            }
            *edition == in_force
        });
        self.count = self.count % (1 << 24) + 1;
        let edition = if entries.is_empty() {
            Selectors::default()
        } else {
            Selectors::new(self.count, in_main)
        };
        let has_policies = entries.values().any(|bits| bits & Selectors::POLICIES != 0);
        let mut each = entries.iter();
        let written = each
            .try_for_each(|(bits, value)| maps.selectors.set(&selector_key(edition, bits), *value));
        self.in_main = written.is_ok().then_some(in_main);
        self.editions.push_back((edition, entries));
        written.context("cannot store the host's IPsec policies and routing rules")?;
        // The flag is set before a policy is in force, and cleared only after the last has gone.
        let flag = || field(|router: &Router| &router.has_ipsec_policies);
        router.store(0, flag(), router.load(0, flag()) | u16::from(has_policies));
        router.publish(0, field(|router: &Router| &router.selectors), edition);
        router.publish(0, flag(), has_policies.into());
        Ok(true)
    }

    pub(crate) fn set_own(&mut self, maps: &HostMaps, own: BTreeMap<IpNet, Own>) -> Result<()> {
        for (net, value) in own.iter().filter(|(net, value)| self.own.get(net) != Some(value)) {
            let stored = maps.own.set(&own_key(net), *value);
            stored.with_context(|| format!("cannot store the address {net}"))?;
        }
        for net in self.own.keys().filter(|net| !own.contains_key(net)) {
            maps.own.remove(&own_key(net));
        }
        self.own = own;
        Ok(())
    }
}
