//! The longest-prefix maps: the tunnels' prefixes, and the holes in them that are the router's own.

use std::collections::{BTreeSet, HashMap};
use std::net::IpAddr;
use std::sync::Mutex;

use anyhow::{Context, Result};
use aya::maps::MapData;
use ipnet::IpNet;
use mpls_te_common::maps::{NOT_TUNNELLED, PrefixKey};

use crate::config::Config;
use crate::locked;
use crate::sys::map::Table;

/// Room for the router's own addresses and subnets. An unused entry takes no memory.
pub(super) const MAX_EXEMPTIONS: usize = 1 << 16;

/// Destinations that no router forwards, or that are not unicast.
const NEVER: [&str; 7] = [
    "0.0.0.0/8",
    "127.0.0.0/8",
    "169.254.0.0/16",
    "224.0.0.0/3",
    "::/127",
    "fe80::/10",
    "ff00::/8",
];

/// An address as the programs hold it.
pub(crate) fn address_words(address: IpAddr) -> [u64; 2] {
    match address {
        IpAddr::V4(address) => [u32::from_ne_bytes(address.octets()).into(), 0],
        IpAddr::V6(address) => bytemuck::cast(address.octets()),
    }
}

pub(crate) struct Prefixes {
    v4: Table<PrefixKey<[u8; 4]>, u32>,
    v6: Table<PrefixKey<[u8; 16]>, u32>,
    tunnels: HashMap<IpNet, u32>,
    exempt: Mutex<BTreeSet<IpNet>>,
}

impl Prefixes {
    pub(super) fn open(v4: &MapData, v6: &MapData, config: &Config) -> Result<Self> {
        let prefixes = Self {
            v4: Table::open(v4)?,
            v6: Table::open(v6)?,
            tunnels: config.prefixes().collect(),
            exempt: Mutex::default(),
        };
        for (net, tunnel) in config.prefixes() {
            prefixes.set(net, Some(tunnel))?;
        }
        Ok(prefixes)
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

    /// The tunnel that the programs would pick for a destination.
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

    /// Keeps the host's `addresses` out of the tunnels, and their subnets out of any wider prefix.
    pub(crate) fn exempt(&self, addresses: impl Iterator<Item = IpNet>) -> Result<()> {
        let mut wanted: BTreeSet<IpNet> = NEVER.iter().filter_map(|net| net.parse().ok()).collect();
        for address in addresses {
            wanted.insert(address.addr().into());
            if !self.tunnels.contains_key(&address.trunc()) {
                wanted.insert(address.trunc());
            }
        }
        // A hole where there is no prefix would only make lookups longer.
        wanted.retain(|net| {
            std::iter::successors(Some(*net), IpNet::supernet)
                .any(|net| self.tunnels.contains_key(&net))
        });
        let mut exempt = locked(&self.exempt);
        for net in wanted.difference(&exempt) {
            self.set(*net, Some(NOT_TUNNELLED))?;
        }
        for net in exempt.difference(&wanted) {
            self.set(*net, self.tunnels.get(net).copied())?;
        }
        *exempt = wanted;
        Ok(())
    }
}
