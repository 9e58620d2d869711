//! The table of who may send MPLS in UDP to each interface, and to which addresses.

use std::collections::BTreeSet;

use anyhow::{Context, Result};
use ipnet::IpNet;
use mpls_te_common::tables::{HostKey, Outer, PrefixKey, address_words};

use crate::linux::bpf::Table;

pub(crate) type PeerMap = Table<PrefixKey<HostKey>, u32>;

/// Stands for an interface, in an entry that is one of the router's own addresses.
pub(crate) const OWN: u32 = 0;

/// What the map holds: prefixes, each with its interface's index.
#[derive(Default)]
pub(crate) struct Peers(BTreeSet<(u32, IpNet)>);

fn key(&(ifindex, net): &(u32, IpNet)) -> PrefixKey<HostKey> {
    let table = Outer::peers_of(ifindex, net.addr().is_ipv6());
    PrefixKey {
        length: HostKey::TABLE_BITS + u32::from(net.prefix_len()),
        address: HostKey::new(table, address_words(net.addr())),
    }
}

impl Peers {
    pub(crate) fn set(&mut self, map: &PeerMap, wanted: BTreeSet<(u32, IpNet)>) -> Result<()> {
        for entry in &wanted {
            if !self.0.contains(entry) {
                map.set(&key(entry), 1)
                    .with_context(|| format!("cannot store the peer {}", entry.1))?;
                self.0.insert(*entry);
            }
        }
        for entry in self.0.difference(&wanted) {
            map.remove(&key(entry));
        }
        self.0 = wanted;
        Ok(())
    }
}
