//! Next hops: from the address in the configuration to an interface and a MAC.

use std::collections::BTreeSet;
use std::net::IpAddr;

use anyhow::{Context, Result};
use mpls_te_common::maps::NextHop;
use mpls_te_common::mpls::{Entry, Exp, Label};
use mpls_te_common::units::Rate;

use super::Interfaces;
use super::kernel::Kernel;
use super::port::Attachment;
use crate::config::{Config, Neighbour, Role};
use crate::dataplane::Generation;
use crate::net::inventory::{Inventory, mac_word};
use crate::net::neighbour;
use crate::sys::map::field;

/// A next hop whose interface is known.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Hop {
    pub interface: String,
    pub ifindex: u32,
    pub is_link_up: bool,
    pub source: [u8; 6],
    /// Present while the next hop can be reached.
    pub mac: Option<[u8; 6]>,
    pub mtu: u32,
    pub speed: Rate,
}

impl Hop {
    /// The Ethernet header and the labels of a frame to it, if it can be reached.
    pub(crate) fn header(
        &self,
        ethertype: u16,
        labels: impl ExactSizeIterator<Item = Label>,
        exp: Exp,
        ttl: u8,
    ) -> Option<Vec<u8>> {
        // Room for a whole probe, so that one allocation serves it.
        let (mut bytes, count) = (Vec::with_capacity(192), labels.len());
        bytes.extend([self.mac?, self.source].as_flattened());
        bytes.extend(ethertype.to_be_bytes());
        for (depth, label) in (1..).zip(labels) {
            bytes.extend(Entry::new(label, exp, depth == count, ttl).0.to_be_bytes());
        }
        Some(bytes)
    }
}

/// The index in the configuration of the interface that leads to a neighbour.
pub(crate) fn interface_to(
    config: &Config,
    inventory: &Inventory,
    via: &Neighbour,
) -> Option<usize> {
    let position =
        |name: &str| config.interfaces.iter().position(|interface| interface.name == name);
    if let Some(name) = &via.interface {
        return position(name);
    }
    let nearby = inventory
        .addresses
        .iter()
        .filter(|own| own.subnet.contains(&via.address) && own.local != via.address);
    let candidates = nearby.filter_map(|own| {
        let index = position(&inventory.numbered(own.ifindex)?.name)?;
        (config.interfaces[index].role == Role::Core).then_some((own.subnet.prefix_len(), index))
    });
    candidates.max().map(|(_, index)| index)
}

/// Looks up every next hop, and writes it into the generation's table.
///
/// `retry` has the kernel ask again for those that have not answered.
pub(super) fn resolve(
    kernel: &mut Kernel,
    generation: &Generation,
    inventory: &Inventory,
    interfaces: &Interfaces,
    retry: bool,
) -> Result<Vec<Option<Hop>>> {
    let config = &generation.config;
    let mut hops = Vec::new();
    let mut to_manage = BTreeSet::new();
    for (index, via) in config.neighbours.iter().enumerate() {
        let attachment =
            interface_to(config, inventory, via).and_then(|index| interfaces[index].as_ref().ok());
        let found = attachment
            .and_then(|attachment| Some((attachment, inventory.numbered(attachment.link.index)?)));
        let Some((Attachment { speed, flags, .. }, link)) = found else {
            write(generation, index, None, 0);
            hops.push(None);
            continue;
        };
        let entry = neighbour::get(&mut kernel.netlink, link.index, via.address)
            .with_context(|| format!("cannot read the neighbour {via}"))?;
        if link.is_up && !entry.is_static && (!entry.is_managed || retry && entry.mac.is_none()) {
            to_manage.insert((link.index, via.address));
        }
        let hop = Hop {
            interface: link.name.clone(),
            ifindex: link.index,
            is_link_up: link.is_up,
            source: link.mac,
            mac: entry.mac.filter(|_| link.is_up),
            mtu: link.mtu,
            speed: *speed,
        };
        write(generation, index, Some(&hop), *flags);
        hops.push(Some(hop));
    }
    kernel.ledger.record(|state| state.neighbours.extend(&to_manage))?;
    for (ifindex, address) in to_manage {
        neighbour::manage(&mut kernel.netlink, ifindex, address)
            .with_context(|| format!("cannot have the kernel resolve {address}"))?;
    }
    Ok(hops)
}

/// The neighbour entries that `hops` use.
pub(super) fn entries(config: &Config, hops: &[Option<Hop>]) -> BTreeSet<(u32, IpAddr)> {
    let pairs = config.neighbours.iter().zip(hops);
    pairs.filter_map(|(via, hop)| Some((hop.as_ref()?.ifindex, via.address))).collect()
}

fn write(generation: &Generation, index: usize, hop: Option<&Hop>, flags: u32) {
    let table = &generation.next_hops;
    let ifindex = || field(|hop: &NextHop| &hop.ifindex);
    let Some((hop, mac)) = hop.and_then(|hop| Some((hop, hop.mac?))) else {
        return table.store(index, ifindex(), 0);
    };
    table.store(index, field(|hop: &NextHop| &hop.destination), mac_word(mac));
    table.store(index, field(|hop: &NextHop| &hop.source), mac_word(hop.source));
    table.store(index, field(|hop: &NextHop| &hop.mtu), hop.mtu.into());
    table.store(index, field(|hop: &NextHop| &hop.flags), flags);
    table.store(index, ifindex(), hop.ifindex);
}
