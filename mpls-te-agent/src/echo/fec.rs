//! The sub-TLVs of the Target FEC Stack. A FEC (forwarding equivalence class) is what an LSP leads to.

use std::net::{IpAddr, Ipv4Addr};

use anyhow::{Context, Result, ensure};
use ipnet::IpNet;
use mpls_te_config::Protocol;

use super::wire::{Reader, Tlv};
use crate::linux::inventory::octets;

const LDP: u16 = 1;
const BGP: u16 = 12;
const GENERIC: u16 = 14;
const NIL: u16 = 16;
/// RFC 8012.
const ENTROPY: u16 = 33;
/// RFC 8287.
const SEGMENT: u16 = 34;
const ADJACENCY: u16 = 36;
/// Those of RSVP, VPNs and pseudowires.
const OTHERS: [u16; 10] = [3, 4, 6, 7, 8, 9, 10, 11, 24, 25];
/// Each kind of prefix, with its type for IPv4. That for IPv6 is the next.
const PREFIXES: [(&str, u16); 4] =
    [("ldp", LDP), ("bgp", BGP), ("generic", GENERIC), ("sr", SEGMENT)];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Fec {
    /// It names nothing.
    Nil,
    Prefix {
        kind: u16,
        net: IpNet,
    },
    /// A link, with the address of its far end if it has one.
    Adjacency(Option<IpAddr>),
    /// Of RSVP, a VPN or a pseudowire, none of which ends at a router of ours.
    Other,
}

impl Fec {
    pub(super) fn ldp(router: Ipv4Addr) -> Self {
        Self::Prefix { kind: LDP, net: IpAddr::from(router).into() }
    }

    pub(super) fn segment(router: Ipv4Addr) -> Self {
        Self::Prefix { kind: SEGMENT, net: IpAddr::from(router).into() }
    }

    /// `nil`, or like `ldp:10.0.0.4/32`. An address alone is a host's prefix.
    pub(super) fn parse(text: &str) -> Result<Self> {
        if text == "nil" {
            return Ok(Self::Nil);
        }
        let read = || {
            let (name, net) = text.split_once(':')?;
            let net: IpNet = net.parse().ok().or(net.parse::<IpAddr>().ok().map(Into::into))?;
            let (_, kind) = PREFIXES.iter().find(|(known, _)| *known == name)?;
            Some((kind + u16::from(net.addr().is_ipv6()), net))
        };
        let (kind, net) = read().with_context(|| {
            format!("{text:?} is not a FEC: write `nil`, or `ldp`, `sr`, `bgp` or `generic` and a prefix, like ldp:10.0.0.4/32")
        })?;
        ensure!(net == net.trunc(), "{net} has bits beyond its length: write {}", net.trunc());
        Ok(Self::Prefix { kind, net })
    }

    pub(super) fn is_known_type(kind: u16) -> bool {
        PREFIXES.iter().any(|it| (it.1..=it.1 + 1).contains(&kind))
            || [NIL, ENTROPY, ADJACENCY].contains(&kind)
            || OTHERS.contains(&kind)
    }

    /// Whether a router whose labels come from `protocol`, or only from its file, could have
    /// advertised this FEC.
    pub(super) fn suits(self, protocol: Option<Protocol>) -> bool {
        let has_segments = protocol.is_some_and(|it| it != Protocol::Ldp);
        match self {
            Self::Prefix { kind: SEGMENT.., .. } | Self::Adjacency(_) => has_segments,
            Self::Prefix { kind: GENERIC.., .. } | Self::Nil => true,
            Self::Prefix { kind: BGP.., .. } | Self::Other => false,
            Self::Prefix { .. } => protocol == Some(Protocol::Ldp),
        }
    }

    /// `None` if it is malformed.
    pub(super) fn read(Tlv { kind, value }: Tlv<'_>) -> Option<Self> {
        let mut reader = Reader(value);
        if let Some((_, first)) = PREFIXES.iter().find(|it| (it.1..=it.1 + 1).contains(&kind)) {
            let (address, [len]) = (reader.address(kind > *first)?, reader.array()?);
            return Some(Self::Prefix { kind, net: IpNet::new(address, len).ok()?.trunc() });
        }
        Some(match kind {
            NIL | ENTROPY => Self::Nil,
            ADJACENCY => match reader.array()? {
                [family @ (4 | 6), _, _, _] => {
                    let (_near, far) = (reader.address(family == 6)?, reader.address(family == 6)?);
                    Self::Adjacency(Some(far))
                }
                _ => Self::Adjacency(None),
            },
            _ => Self::Other,
        })
    }

    /// The value of a target FEC stack that holds only this. Any but a prefix goes as Nil.
    pub(super) fn stack(self) -> Vec<u8> {
        let mut stack = Vec::new();
        if let Self::Prefix { kind, net } = self {
            // A segment also names its protocol, where 0 is any, and has two reserved bytes.
            let rest: &[u8] = if kind >= SEGMENT { &[0; 3] } else { &[] };
            let value = [&octets(net.addr())[..], &[net.prefix_len()], rest].concat();
            Tlv::write(kind, &value, &mut stack);
        } else {
            Tlv::write(NIL, &[0; 4], &mut stack);
        }
        stack
    }
}
