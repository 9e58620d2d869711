//! The longest-prefix maps: the tunnels' prefixes, and the holes in them that are the host's.

use std::collections::{BTreeSet, HashMap};
use std::net::IpAddr;

use anyhow::{Context, Result};
use aya::maps::MapData;
use ipnet::IpNet;
use mpls_te_common::tables::{NOT_TUNNELLED, PrefixKey};

use crate::linux::bpf::Table;
use crate::rib::overlap::widening;

/// Destinations that no router forwards, or that are not unicast.
const NEVER: [&str; 8] = [
    "0.0.0.0/8",
    "127.0.0.0/8",
    "169.254.0.0/16",
    "224.0.0.0/3",
    "::/127",
    // A far router would take a host's packet to this for our LSP ping.
    "::ffff:127.0.0.0/104",
    "fe80::/10",
    "ff00::/8",
];

pub(crate) fn is_never_tunnelled(net: &IpNet) -> bool {
    NEVER.iter().filter_map(|never| never.parse().ok()).any(|never: IpNet| never.contains(net))
}

pub(crate) struct PrefixMaps {
    v4: Table<PrefixKey<[u8; 4]>, u32>,
    v6: Table<PrefixKey<[u8; 16]>, u32>,
}

impl PrefixMaps {
    pub(super) fn open(v4: &MapData, v6: &MapData) -> Result<Self> {
        Ok(Self { v4: Table::open(v4)?, v6: Table::open(v6)? })
    }

    fn set(&self, net: IpNet, value: Option<u32>) -> Result<()> {
        fn set<K: bytemuck::Pod>(
            table: &Table<K, u32>,
            key: K,
            value: Option<u32>,
        ) -> std::io::Result<()> {
            match value {
                Some(value) => table.set(&key, value)?,
                None => _ = table.remove(&key),
            }
            Ok(())
        }
        let length = net.prefix_len().into();
        match net.network() {
            IpAddr::V4(address) => {
                set(&self.v4, PrefixKey { length, address: address.octets() }, value)
            }
            IpAddr::V6(address) => {
                set(&self.v6, PrefixKey { length, address: address.octets() }, value)
            }
        }
        .with_context(|| format!("cannot store the prefix {net}"))
    }

    /// The entry of the tunnel index that the programs would pick for a destination.
    pub(crate) fn tunnel_to(&self, address: IpAddr) -> Option<usize> {
        let found = match address {
            IpAddr::V4(address) => {
                self.v4.get(&PrefixKey { length: 32, address: address.octets() })
            }
            IpAddr::V6(address) => {
                self.v6.get(&PrefixKey { length: 128, address: address.octets() })
            }
        };
        found.filter(|index| *index != NOT_TUNNELLED).map(|index| index as usize)
    }
}

/// What the maps hold.
#[derive(Default)]
pub(super) struct Prefixes {
    tunnels: HashMap<IpNet, u32>,
    /// The host's addresses, each with the length of its subnet.
    pub own: Vec<IpNet>,
    /// What is left to the kernel, unless a tunnel has the same prefix or a longer one.
    pub left_out: Vec<IpNet>,
    holes: BTreeSet<IpNet>,
}

impl Prefixes {
    /// Changes prefixes, and keeps the host's addresses out of the tunnels and their subnets out of
    /// any wider prefix. Returns whether any packet may now go another way.
    pub(super) fn change(
        &mut self,
        maps: &PrefixMaps,
        changes: &[(IpNet, Option<u32>)],
    ) -> Result<bool> {
        for (net, tunnel) in changes {
            match tunnel {
                Some(tunnel) => self.tunnels.insert(*net, *tunnel),
                None => self.tunnels.remove(net),
            };
        }
        let holes = self.wanted_holes();
        // Holes open before a prefix covers them, and new prefixes come before old ones go.
        for net in holes.difference(&self.holes) {
            maps.set(*net, Some(NOT_TUNNELLED))?;
        }
        for is_new in [true, false] {
            let changes = changes.iter().filter(|(_, tunnel)| tunnel.is_some() == is_new);
            for (net, tunnel) in changes.filter(|(net, _)| !holes.contains(net)) {
                maps.set(*net, *tunnel)?;
            }
        }
        for net in self.holes.difference(&holes) {
            maps.set(*net, self.tunnels.get(net).copied())?;
        }
        let has_changed = !changes.is_empty() || holes != self.holes;
        self.holes = holes;
        Ok(has_changed)
    }

    fn wanted_holes(&self) -> BTreeSet<IpNet> {
        let mut holes: BTreeSet<IpNet> = NEVER.iter().filter_map(|net| net.parse().ok()).collect();
        for address in &self.own {
            holes.insert(address.addr().into());
            if !self.tunnels.contains_key(&address.trunc()) {
                holes.insert(address.trunc());
            }
        }
        holes.extend(self.left_out.iter().filter(|net| !self.tunnels.contains_key(net)));
        // A hole where there is no prefix would only make lookups longer.
        holes.retain(|net| widening(*net).any(|net| self.tunnels.contains_key(&net)));
        holes
    }
}
