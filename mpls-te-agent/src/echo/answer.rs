//! The reply to a request, as section 4.4 of RFC 8029 works it out. It is pure.

use std::cmp::Reverse;
use std::net::{IpAddr, SocketAddr};

use mpls_te_common::mpls::{Entry, Label};
use mpls_te_common::multipath::{Below, score};
use mpls_te_config::{LabelRoute, Neighbour, RouterConfig, UnknownLabels};

use super::datagram::Datagram;
use super::fec::Fec;
use super::mapping::{Mapping, write_arrival};
use super::wire::*;
use crate::dataplane::salts;
use crate::linux::inventory::Address;

const ROUTER_ALERT: u32 = 1;
/// A pad's first byte, if the reply is to have it too.
const COPY_PAD: u8 = 2;
/// The TOS of a reply whose request names none.
const NETWORK_CONTROL: u8 = 0xc0;

/// What a router knows of itself.
pub(super) struct Local<'a> {
    pub router: &'a RouterConfig,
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

/// The TLVs of a request that is well formed.
struct Asked {
    fecs: Vec<Fec>,
    /// With the type in which it came.
    mapping: Option<(u16, Mapping)>,
    tos: u8,
    /// Those that the reply repeats, and those that we do not understand.
    copied: Vec<u8>,
    unknown: Vec<u8>,
}

impl Asked {
    fn read(tlvs: &[u8], is_v6: bool) -> Option<Self> {
        let (fecs, mapping, copied, unknown) = Default::default();
        let mut asked = Self { fecs, mapping, tos: NETWORK_CONTROL, copied, unknown };
        for it @ Tlv { kind, value } in Tlv::read_all(tlvs)? {
            match kind {
                tlv::FEC_STACK => {
                    let fecs = Tlv::read_all(value)?.into_iter().map(Fec::read);
                    asked.fecs = fecs.collect::<Option<_>>()?;
                }
                tlv::MAPPING | tlv::OLD_MAPPING if asked.mapping.is_some() => return None,
                tlv::MAPPING | tlv::OLD_MAPPING => {
                    asked.mapping = Some((kind, Mapping::read(it, is_v6)?));
                }
                tlv::PAD if *value.first()? == COPY_PAD => {
                    Tlv::write(kind, value, &mut asked.copied);
                }
                tlv::REPLY_TOS => asked.tos = *value.first()?,
                tlv::PAD | tlv::VENDOR | tlv::FIRST_OPTIONAL.. => {}
                _ => Tlv::write(kind, value, &mut asked.unknown),
            }
        }
        (!asked.fecs.is_empty()).then_some(asked)
    }
}

/// `None` if it gets none.
pub(super) fn answer(local: &Local<'_>, arrival: &Arrival<'_>) -> Option<Reply> {
    let Arrival { stack, datagram, .. } = arrival;
    let request = Message::read(datagram.payload)?;
    let has_expired = stack.first().is_none_or(|top| top.ttl() <= 1);
    if request.kind != REQUEST
        || !matches!(request.reply_mode, BY_UDP | BY_UDP_WITH_ALERT)
        || request.flags & ONLY_IF_EXPIRED != 0 && !has_expired
        || !is_one_host(datagram.source)
    {
        return None;
    }
    let asked = Asked::read(&request.tlvs, datagram.source.is_ipv6());
    let (kind, received_at, tlvs) = (REPLY, arrival.time, Vec::new());
    let message =
        Message { flags: 0, kind, code: code::MALFORMED, subcode: 0, received_at, tlvs, ..request };
    let mut reply = Reply { message, tos: NETWORK_CONTROL, onward: None };
    let Some(asked) = asked else { return Some(reply) };
    reply.tos = asked.tos;
    if asked.unknown.is_empty() {
        Case { local, arrival, asked: &asked }.examine(&mut reply)?;
        reply.message.tlvs.extend(asked.copied);
    } else {
        reply.message.code = code::NOT_UNDERSTOOD;
        Tlv::write(tlv::ERRORED, &asked.unknown, &mut reply.message.tlvs);
    }
    Some(reply)
}

/// A reply must not reach this host's own loopback, nor many hosts.
fn is_one_host(source: SocketAddr) -> bool {
    let is_unicast = match source.ip() {
        IpAddr::V4(address) => !matches!(address.octets()[0], 0 | 127 | 224..),
        IpAddr::V6(address) => !matches!(address.octets()[0], 0 | 0xff),
    };
    is_unicast && source.port() != 0
}

/// The labels that tell a way: neither entropy labels nor implicit null, and both explicit nulls as one.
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

struct Case<'a> {
    local: &'a Local<'a>,
    arrival: &'a Arrival<'a>,
    asked: &'a Asked,
}

impl Case<'_> {
    /// Walks down the labels as the programs would. `None` if one is left to the kernel.
    fn examine(&self, reply: &mut Reply) -> Option<()> {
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
            || self.asked.mapping.as_ref().is_some_and(|(_, mapping)| mapping.asks_arrival)
        {
            self.tell_arrival(&mut reply.message.tlvs);
        }
        Some(())
    }

    fn as_egress(&self) -> u8 {
        if !self.came_as_expected() {
            return code::MISMATCH;
        }
        let mut own = self.local.addresses.iter();
        // An outermost Nil FEC hides the others. Else the innermost says where the LSP ends.
        let fecs = &self.asked.fecs;
        let named = fecs.iter().rfind(|fec| **fec != Fec::Nil).filter(|_| fecs[0] != Fec::Nil);
        match named {
            None | Some(Fec::Adjacency(None)) => code::EGRESS,
            Some(Fec::Adjacency(Some(far))) if self.is_way_in(*far) => code::EGRESS,
            Some(Fec::Adjacency(_)) => code::OTHER_INTERFACE,
            Some(Fec::Prefix { net, .. })
                if own.any(|own| *net == own.subnet || *net == own.local.into()) =>
            {
                code::EGRESS
            }
            Some(_) => code::NO_MAPPING,
        }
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
            let flow = Datagram { destination, ..*datagram }.key().stable_hash(below.hash);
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
        let Some((kind, asked)) = &self.asked.mapping else { return code::SWITCHED };
        if !self.came_as_expected() {
            return code::MISMATCH;
        }
        for (index, branch, mtu) in order {
            let out = if branch.out.is_empty() { &[Label::IMPLICIT_NULL][..] } else { &branch.out };
            let labels = [out, &rest(&branch.out)].concat().into_iter().map(Label::get).collect();
            let next = branch.via.address;
            let addresses = asked.addresses.as_ref();
            let addresses = addresses.and_then(|all| all.filter(|it| ranked(it)[0].0 == index));
            Mapping { addresses, ..Mapping::new(mtu, next, Some(next), labels) }
                .write(*kind, &mut reply.message.tlvs);
        }
        if asked.router.is_loopback() { code::UPSTREAM_UNKNOWN } else { code::SWITCHED }
    }

    /// Whether the router before us was right about where it sends the LSP, and with which labels.
    fn came_as_expected(&self) -> bool {
        let Some((_, mapping)) = self.asked.mapping.as_ref().filter(|(_, it)| !it.is_unknown())
        else {
            return true;
        };
        let is_here = mapping.router.is_loopback()
            || self.local.addresses.iter().any(|own| own.local == mapping.router)
                && mapping.interface.is_none_or(|address| self.is_way_in(address));
        let arrived = significant(self.arrival.stack.iter().map(|entry| entry.label().get()));
        is_here && arrived.starts_with(&significant(mapping.labels.iter().copied()))
    }

    /// Whether an address is ours, and not that of another core interface than the request's.
    fn is_way_in(&self, address: IpAddr) -> bool {
        let (Local { addresses, cores, .. }, ifindex) = (self.local, self.arrival.ifindex);
        let is_other =
            |index| index != ifindex && cores.contains(&index) && cores.contains(&ifindex);
        addresses.iter().any(|own| own.local == address && !is_other(own.ifindex))
    }

    fn tell_arrival(&self, to: &mut Vec<u8>) {
        let Arrival { ifindex, stack, datagram, .. } = *self.arrival;
        let Some(router) = self.local.source(ifindex, datagram.source.ip()) else { return };
        let mut own = self.local.global(router);
        let interface = own.find(|own| own.ifindex == ifindex).map(|own| own.local);
        write_arrival(router, interface, ifindex, stack, to);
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
