//! The reply to a request, as section 4.4 of RFC 8029 works it out. It is pure.

use std::cmp::Reverse;
use std::net::{IpAddr, SocketAddr};

use mpls_te_common::mpls::{Entry, Label};
use mpls_te_common::multipath::{Below, score};
use mpls_te_config::{LabelRoute, Neighbour, Protocol, RouterConfig, UnknownLabels};

use super::fec::Fec;
use super::mapping::{Mapping, write_label_stack};
use super::request::Request;
use super::wire::*;
use crate::datagram::Datagram;
use crate::dataplane::salts;
use crate::linux::inventory::Address;

const ROUTER_ALERT: u32 = 1;
/// The TOS of a reply whose request names none.
const NETWORK_CONTROL: u8 = 0xc0;

/// What a router knows of itself.
pub(super) struct Local<'a> {
    pub router: &'a RouterConfig,
    /// The protocol from which it has labels, if any.
    pub protocol: Option<Protocol>,
    /// The file's labels, which take precedence, and FRR's.
    pub labels: [&'a [LabelRoute]; 2],
    pub addresses: &'a [Address],
    /// The indices of its core interfaces.
    pub cores: &'a [u32],
    /// The MTU towards a next hop that can be reached.
    pub mtu: &'a dyn Fn(&Neighbour) -> Option<u32>,
}

pub(super) struct Arrival<'a> {
    pub ifindex: u32,
    pub stack: &'a [Entry],
    pub datagram: Datagram<'a>,
    /// In NTP's form.
    pub time: u64,
}

#[derive(Debug)]
pub(super) struct Reply {
    pub message: Message,
    pub tos: u8,
    /// The next hop and the labels with which the request would have gone on.
    pub onward: Option<(Neighbour, Vec<Label>)>,
}

/// Returns `None` if the request is owed no reply.
pub(super) fn answer(local: &Local<'_>, arrival: &Arrival<'_>) -> Option<Reply> {
    let Arrival { stack, datagram, .. } = arrival;
    let header = Message::read(datagram.payload)?;
    let has_expired = stack.first().is_none_or(|top| top.ttl() <= 1);
    if header.kind != REQUEST
        || !matches!(header.reply_mode, BY_UDP | BY_UDP_WITH_ALERT)
        || header.flags & ONLY_IF_EXPIRED != 0 && !has_expired
        || !is_unicast(datagram.source)
    {
        return None;
    }
    let request = Request::read(&header.tlvs, datagram.source.is_ipv6());
    let validates_fec = header.flags & VALIDATE_FEC != 0;
    let (kind, received_at, tlvs) = (REPLY, arrival.time, Vec::new());
    let message =
        Message { flags: 0, kind, code: code::MALFORMED, subcode: 0, received_at, tlvs, ..header };
    let mut reply = Reply { message, tos: NETWORK_CONTROL, onward: None };
    let Some(request) = request else { return Some(reply) };
    reply.tos = request.reply_tos.unwrap_or(NETWORK_CONTROL);
    if request.errored.is_empty() {
        Validation { local, arrival, request: &request, validates_fec }.run(&mut reply)?;
        reply.message.tlvs.extend(request.copied);
    } else {
        reply.message.code = code::NOT_UNDERSTOOD;
        Tlv::write(tlv::ERRORED, &request.errored, &mut reply.message.tlvs);
    }
    Some(reply)
}

/// A reply must not reach this host's own loopback, nor many hosts.
fn is_unicast(source: SocketAddr) -> bool {
    let is_host = match source.ip() {
        IpAddr::V4(address) => !matches!(address.octets()[0], 0 | 127 | 224..),
        IpAddr::V6(address) => !matches!(address.octets()[0], 0 | 0xff),
    };
    is_host && source.port() != 0
}

/// The labels that decide forwarding: neither entropy labels nor implicit null, and both explicit nulls as one.
fn significant(mut labels: impl Iterator<Item = u32>) -> Vec<u32> {
    let mut kept = Vec::new();
    while let Some(number) = labels.next() {
        match Label::new(number) {
            Some(Label::ENTROPY_INDICATOR) => _ = labels.next(),
            Some(Label::IMPLICIT_NULL) => {}
            Some(Label::IPV6_EXPLICIT_NULL) => kept.push(0),
            _ => kept.push(number),
        }
    }
    kept
}

struct Validation<'a> {
    local: &'a Local<'a>,
    arrival: &'a Arrival<'a>,
    request: &'a Request,
    /// The request's Validate FEC Stack flag.
    validates_fec: bool,
}

impl Validation<'_> {
    /// Walks down the labels as the programs would. `None` if one is left to the kernel.
    fn run(&self, reply: &mut Reply) -> Option<()> {
        let (stack, mut at) = (self.arrival.stack, 0);
        let (code, depth) = loop {
            let Some(label) = stack.get(at).map(|entry| entry.label()) else {
                break (self.as_egress(), 1);
            };
            let routes = if label.is_reserved() { [&[][..]; 2] } else { self.local.labels };
            let route = routes.into_iter().flatten().find(|route| route.label == label);
            at += match route {
                Some(route) if route.branches.is_empty() => 1,
                Some(route) => break (self.as_transit(route, at, reply), stack.len() - at),
                None if label == Label::ENTROPY_INDICATOR => 2,
                None if label.is_explicit_null() || label.get() == ROUTER_ALERT => 1,
                None if self.local.router.unknown_labels == UnknownLabels::Kernel => return None,
                None => break (code::NO_LABEL, stack.len() - at),
            };
        };
        (reply.message.code, reply.message.subcode) = (code, depth as u8);
        if matches!(code, code::MISMATCH | code::UPSTREAM_UNKNOWN)
            || self.request.mapping.as_ref().is_some_and(|(_, mapping)| mapping.wants_label_stack)
        {
            self.add_interface_and_labels(&mut reply.message.tlvs);
        }
        Some(())
    }

    fn as_egress(&self) -> u8 {
        if !self.matches_mapping() {
            return code::MISMATCH;
        }
        // An outermost Nil FEC hides the others. Else the innermost says where the LSP ends.
        let fecs = &self.request.fecs;
        match fecs.iter().rfind(|fec| **fec != Fec::Nil).filter(|_| fecs[0] != Fec::Nil) {
            Some(fec @ Fec::Adjacency(_)) if !self.ends_here(*fec) => code::OTHER_INTERFACE,
            Some(fec) if !self.ends_here(*fec) => code::NO_MAPPING,
            Some(fec) if !fec.suits(self.local.protocol) => code::OTHER_PROTOCOL,
            _ => code::EGRESS,
        }
    }

    /// Whether this router is the egress of a FEC.
    fn ends_here(&self, fec: Fec) -> bool {
        let mut own = self.local.addresses.iter();
        match fec {
            Fec::Prefix { net, .. } => own.any(|own| net == own.subnet || net == own.local.into()),
            Fec::Adjacency(remote) => remote.is_none_or(|it| self.is_receiving_interface(it)),
            Fec::Nil | Fec::Other => false,
        }
    }

    /// How many outer FECs end at this transit router (RFC 8287, section 7.2).
    ///
    /// An adjacency that names no interface is known to have ended only by its label's absence.
    fn popped_fecs(&self, labels_left: usize) -> usize {
        let fecs = &self.request.fecs;
        let has_ended = |(position, fec): &(usize, &Fec)| {
            self.ends_here(**fec)
                && (**fec != Fec::Adjacency(None) || fecs.len() - position > labels_left)
        };
        fecs[..fecs.len() - 1].iter().enumerate().take_while(has_ended).count()
    }

    /// `route` is that of the label at `at`.
    fn as_transit(&self, route: &LabelRoute, at: usize, reply: &mut Reply) -> u8 {
        let (Arrival { stack, datagram, .. }, salts) = (self.arrival, salts(route));
        let below = Below::read(at + 1 == stack.len(), |offset| {
            stack.get(at + 1 + offset / Entry::LEN).copied()
        });
        let branches = route.branches.iter().enumerate();
        let usable: Vec<_> =
            branches.filter_map(|(n, it)| Some((n, it, (self.local.mtu)(&it.via)?))).collect();
        // The order in which the programs prefer them, for the request sent to an address.
        let ranked = |address: IpAddr| {
            let destination = SocketAddr::new(address, datagram.destination.port());
            let flow = Datagram { destination, ..*datagram }.flow_key().stable_hash(below.hash);
            let hash = if below.wants_flow { flow.into() } else { below.hash };
            let mut ranked = usable.clone();
            ranked.sort_by_key(|(n, ..)| Reverse(salts.get(*n).map(|salt| score(hash, *salt))));
            ranked
        };
        let rest = |out: &[Label]| match &stack[at + 1..] {
            [first, _] if out.is_empty() && first.label() == Label::ENTROPY_INDICATOR => Vec::new(),
            rest => rest.iter().map(|entry| entry.label()).collect(),
        };
        let order = ranked(datagram.destination.ip());
        let Some((_, taken, _)) = order.first() else { return code::NOT_FORWARDED };
        reply.onward = Some((taken.via.clone(), [taken.out.clone(), rest(&taken.out)].concat()));
        let Some((kind, asked)) = &self.request.mapping else { return code::SWITCHED };
        if !self.matches_mapping() {
            return code::MISMATCH;
        }
        let labels_left = significant(stack[at..].iter().map(|entry| entry.label().get())).len();
        let popped_fecs = if *kind == tlv::MAPPING { self.popped_fecs(labels_left) } else { 0 };
        for (index, branch, mtu) in order {
            let out = if branch.out.is_empty() { &[Label::IMPLICIT_NULL][..] } else { &branch.out };
            let labels = [out, &rest(&branch.out)].concat().into_iter().map(Label::get).collect();
            let next = branch.via.address;
            let multipath = asked.multipath.as_ref();
            let multipath = multipath.and_then(|all| all.filter(|it| ranked(it)[0].0 == index));
            Mapping { multipath, popped_fecs, ..Mapping::new(mtu, next, Some(next), labels) }
                .write(*kind, &mut reply.message.tlvs);
        }
        // The last label is that of the innermost FEC, which we should not switch if it is ours.
        let fecs = &self.request.fecs;
        let is_own_fec = fecs[0] != Fec::Nil
            && labels_left == 1
            && fecs
                .last()
                .is_some_and(|it| matches!(it, Fec::Prefix { .. }) && self.ends_here(*it));
        if self.validates_fec && is_own_fec && !asked.is_unknown() {
            code::OTHER_LABEL
        } else if asked.router.is_loopback() {
            code::UPSTREAM_UNKNOWN
        } else if popped_fecs > 0 {
            code::FEC_CHANGED
        } else {
            code::SWITCHED
        }
    }

    /// Whether the Downstream Mapping names this router, the receiving interface and the label stack.
    fn matches_mapping(&self) -> bool {
        let Some((_, mapping)) = self.request.mapping.as_ref().filter(|(_, it)| !it.is_unknown())
        else {
            return true;
        };
        let is_here = mapping.router.is_loopback()
            || self.local.addresses.iter().any(|own| own.local == mapping.router)
                && mapping.interface.is_none_or(|address| self.is_receiving_interface(address));
        let arrived = significant(self.arrival.stack.iter().map(|entry| entry.label().get()));
        let promised = significant(mapping.labels.iter().copied());
        // Some routers list only the top label. But implicit null alone promises that there is none.
        let is_unlabelled = promised.is_empty() && !mapping.labels.is_empty();
        is_here && if is_unlabelled { arrived.is_empty() } else { arrived.starts_with(&promised) }
    }

    /// Whether an address is ours, and not that of another core interface than the request's.
    fn is_receiving_interface(&self, address: IpAddr) -> bool {
        let (Local { addresses, cores, .. }, ifindex) = (self.local, self.arrival.ifindex);
        let is_other =
            |index| index != ifindex && cores.contains(&index) && cores.contains(&ifindex);
        addresses.iter().any(|own| own.local == address && !is_other(own.ifindex))
    }

    fn add_interface_and_labels(&self, to: &mut Vec<u8>) {
        let Arrival { ifindex, stack, datagram, .. } = *self.arrival;
        let Some(router) = self.local.source(ifindex, datagram.source.ip()) else { return };
        let mut own = self.local.global(router);
        let interface = own.find(|own| own.ifindex == ifindex).map(|own| own.local);
        write_label_stack(router, interface, ifindex, stack, to);
    }
}

impl Local<'_> {
    /// Our global addresses of the same family as `like`.
    fn global(&self, like: IpAddr) -> impl Iterator<Item = &Address> {
        let usable = self.addresses.iter().filter(|own| own.is_global && !own.is_tentative);
        usable.filter(move |own| own.local.is_ipv6() == like.is_ipv6())
    }

    /// The address that a reply comes from: the router's own, or else the interface's, or any.
    pub(super) fn source(&self, ifindex: u32, to: IpAddr) -> Option<IpAddr> {
        let rank =
            |own: &&Address| (Some(own.local) != self.router.address, own.ifindex != ifindex);
        self.global(to).min_by_key(rank).map(|own| own.local)
    }
}
