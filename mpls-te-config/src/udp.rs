//! Checking the keys of MPLS in UDP, and giving each LSP a source port of its own.

use std::collections::HashSet;
use std::net::IpAddr;

use ipnet::IpNet;
use mpls_te_common::mpls::Label;
use mpls_te_common::policy::mix;
use mpls_te_common::tables::address_words;

use crate::address::Address;
use crate::choices::{Encap, Role};
use crate::file::{self, File};
use crate::model::{Branch, Interface, Neighbour, Udp};
use crate::source::{At, Error, Source};

/// RFC 7510 has the source ports begin here.
const FIRST_PORT: u16 = 49_152;
const PORTS: u64 = 16_384;
const MAX_PEERS: usize = 4096;
/// Each port makes a next hop. Past this many label entries, those to one router share a few.
const MAX_LONE_LABELS: usize = 1024;
const SHARED_PORTS: u64 = 16;

/// What an LSP and a label entry both say.
pub(crate) struct Keys<'a> {
    encap: Option<Encap>,
    interface: Option<&'a At<String>>,
    source: Option<&'a At<Address>>,
    source_port: Option<&'a At<u32>>,
    dscp: Option<&'a At<u32>>,
}

macro_rules! keys {
    ($($table:ty),+) => {$(
        impl<'a> From<&'a $table> for Keys<'a> {
            fn from(table: &'a $table) -> Self {
                Self {
                    encap: table.encap,
                    interface: table.interface.as_ref(),
                    source: table.source.as_ref(),
                    source_port: table.source_port.as_ref(),
                    dscp: table.dscp.as_ref(),
                }
            }
        }
    )+};
}

keys!(file::Lsp, file::LabelRoute, file::Branch);

impl Keys<'_> {
    pub(crate) fn is_udp(&self) -> bool {
        self.encap == Some(Encap::Udp)
    }

    /// Refuses what means nothing without `encap = "udp"`.
    pub(crate) fn refuse_idle(&self, source: &Source) -> Result<(), Error> {
        let spans =
            [self.source.map(At::span), self.source_port.map(At::span), self.dscp.map(At::span)];
        match spans.into_iter().flatten().next().filter(|_| !self.is_udp()) {
            Some(span) => Err(source.error(span, "this is for MPLS in UDP: add encap = \"udp\"")),
            None => Ok(()),
        }
    }
}

/// Makes next hops into far routers. A port depends on its LSP's name alone, unless two collide.
pub(crate) struct Ports<'a> {
    source: &'a Source,
    interfaces: &'a [Interface],
    taken: HashSet<(IpAddr, u16)>,
    has_many_labels: bool,
}

impl<'a> Ports<'a> {
    pub(crate) fn new(file: &File, source: &'a Source, interfaces: &'a [Interface]) -> Self {
        let lsps = file.tunnel.iter().flat_map(|tunnel| &tunnel.lsp);
        let lsps = lsps.filter_map(|it| Some((it.via.0, it.source_port.as_ref()?)));
        let labels = file.label.iter();
        let fixed = labels.filter_map(|it| Some((it.via.as_ref()?.0, it.source_port.as_ref()?)));
        let in_udp = file.label.iter().filter(|it| it.encap == Some(Encap::Udp)).count();
        Self {
            source,
            interfaces,
            taken: lsps.chain(fixed).map(|(via, port)| (via, **port as u16)).collect(),
            has_many_labels: in_udp > MAX_LONE_LABELS,
        }
    }

    pub(crate) fn for_lsp(
        &mut self,
        via: Neighbour,
        keys: &Keys<'_>,
        id: u64,
    ) -> Result<Neighbour, Error> {
        self.complete(via, keys, id, true)
    }

    pub(crate) fn for_label(
        &mut self,
        via: Neighbour,
        keys: &Keys<'_>,
        label: Label,
    ) -> Result<Neighbour, Error> {
        let number = mix(label.get().into());
        let name = if self.has_many_labels { number % SHARED_PORTS } else { number };
        self.complete(via, keys, name, !self.has_many_labels)
    }

    fn complete(
        &mut self,
        via: Neighbour,
        keys: &Keys<'_>,
        name: u64,
        is_lone: bool,
    ) -> Result<Neighbour, Error> {
        if !keys.is_udp() {
            return keys.refuse_idle(self.source).map(|()| via);
        }
        let is_edge = |name: &&At<String>| {
            self.interfaces.iter().any(|it| it.name == ***name && it.role == Role::Edge)
        };
        if let Some(name) = keys.interface.filter(is_edge) {
            let message = "MPLS in UDP leaves by a core interface: give this one role = \"core\"";
            return Err(self.source.error(name.span(), message));
        }
        if let Some(source) = keys.source.filter(|it| it.0.is_ipv4() != via.address.is_ipv4()) {
            let message = format!("write an address of the same IP version as {}", via.address);
            return Err(self.source.error(source.span(), message));
        }
        let within = |value: Option<&At<u32>>, least: u32, most: u32| match value {
            Some(at) if !(least..=most).contains(at) => Err(self.source.error(
                at.span(),
                format!("{} is past the limit: write from {least} to {most}", **at),
            )),
            _ => Ok(value.map(|at| **at)),
        };
        let dscp = within(keys.dscp, 0, 63)?.map(|dscp| dscp as u8);
        let source_port = match within(keys.source_port, 1, u16::MAX.into())? {
            Some(port) => port as u16,
            None => {
                let port = |step: u64| FIRST_PORT + (mix(name).wrapping_add(step) % PORTS) as u16;
                let is_free = |port: &u16| !is_lone || self.taken.insert((via.address, *port));
                // So many that none is free are past the limit of next hops, which says so.
                (0..PORTS / 256).map(port).find(is_free).unwrap_or(port(0))
            }
        };
        let source = keys.source.map(|source| source.0);
        Ok(Neighbour { udp: Some(Udp { source, source_port, dscp }), ..via })
    }
}

/// The port never carries bare IP, so an explicit null stands in for no label (RFC 8663).
pub(crate) fn stack(via: &Neighbour, labels: Vec<Label>) -> Vec<Label> {
    if via.udp.is_some() && labels.is_empty() { vec![Label::IPV4_EXPLICIT_NULL] } else { labels }
}

impl Branch {
    /// Returns the same branch in UDP. All such branches to one neighbour share a source port, and
    /// so share one next hop.
    pub fn in_udp(self) -> Self {
        let [high, low] = address_words(self.via.address);
        let source_port = FIRST_PORT + (mix(mix(high) ^ low) % PORTS) as u16;
        let via =
            Neighbour { udp: Some(Udp { source: None, source_port, dscp: None }), ..self.via };
        Self { out: stack(&via, self.out), via }
    }
}

pub(crate) fn peers(
    interface: &file::Interface,
    source: &Source,
) -> Result<Option<Vec<IpNet>>, Error> {
    let Some(peers) = &interface.udp_peers else { return Ok(None) };
    if interface.role == Role::Edge {
        let message = "no labels come in at an edge: remove this, or write role = \"core\"";
        return Err(source.error(peers.span(), message));
    }
    if peers.len() > MAX_PEERS {
        return Err(
            source.error(peers.span(), format!("this is past the limit of {MAX_PEERS} peers"))
        );
    }
    Ok(Some(peers.iter().map(|peer| peer.0).collect()))
}
