//! The table of who may send MPLS in UDP to each interface, and to which addresses.

use std::collections::BTreeSet;

use anyhow::{Context, Result};
use ipnet::IpNet;
use mpls_te_common::tables::{HostKey, PrefixKey, Router, address_words, peer_table};

use super::generation::Generation;
use crate::linux::bpf::field;

/// Stands for an interface, in an entry that is one of the router's own addresses.
pub(crate) const OWN: u32 = 0;

/// What the map holds: prefixes, each with its interface's index.
#[derive(Default)]
pub(crate) struct Peers(BTreeSet<(u32, IpNet)>);

fn key(&(ifindex, net): &(u32, IpNet)) -> PrefixKey<HostKey> {
    let table = peer_table(ifindex, net.addr().is_ipv6());
    PrefixKey {
        length: HostKey::TABLE_BITS + u32::from(net.prefix_len()),
        address: HostKey::new(table, address_words(net.addr())),
    }
}

impl Peers {
    pub(crate) fn set(
        &mut self,
        generation: &Generation,
        wanted: BTreeSet<(u32, IpNet)>,
    ) -> Result<()> {
        let map = &generation.peers;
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
        if self.0 != wanted {
            generation.advance(field(|router: &Router| &router.peer_epoch));
        }
        self.0 = wanted;
        Ok(())
    }
}
