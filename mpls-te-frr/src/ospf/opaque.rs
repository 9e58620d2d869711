//! The opaque LSAs that describe links: TE LSAs (RFC 3630) and extended link LSAs (RFC 7684).

use std::collections::HashMap;
use std::net::Ipv4Addr;

use mpls_te_common::units::Nanos;
use serde::Deserialize;

use super::lsa::{Fields, Lsa};
use crate::lsdb::AdjacencySid;
use crate::model;

/// The flags of an adjacency SID (RFC 8665, section 6.1).
const BACKUP: u8 = 0x80;
const IS_LABEL: u8 = 0x40;
/// The types of the sub-TLVs that carry one.
const ADJ_SID: u16 = 2;
const LAN_ADJ_SID: u16 = 3;

/// What one opaque LSA says of a link.
pub(super) struct LinkTlv {
    lsa_id: Ipv4Addr,
    /// The neighbour's router id, or on a LAN the designated router's address.
    pub link_id: Ipv4Addr,
    pub address: Option<Ipv4Addr>,
    pub remote_address: Option<Ipv4Addr>,
    pub rate_bps: Option<u64>,
    pub delay: Option<Nanos>,
    pub sids: Vec<AdjacencySid>,
}

/// Each router's link TLVs, in the order of their LSAs.
#[derive(Default)]
pub(super) struct Opaque {
    pub te: HashMap<Ipv4Addr, Vec<LinkTlv>>,
    pub extended: HashMap<Ipv4Addr, Vec<LinkTlv>>,
}

fn adjacency_sid(flags: u8, neighbour: Option<Ipv4Addr>, label: u32) -> Option<AdjacencySid> {
    (flags & IS_LABEL != 0).then_some(AdjacencySid {
        neighbour,
        label,
        is_backup: flags & BACKUP != 0,
    })
}

fn te_link(lsa_id: Ipv4Addr, fields: Fields<'_>) -> Option<LinkTlv> {
    let first = |key| fields.sections(key).next()?.get("#0");
    let delays = ["Normal Average Link Delay", "Anomalous Average Link Delay"];
    Some(LinkTlv {
        lsa_id,
        link_id: fields.get("Link-ID")?,
        address: first("Local Interface IP Address(es)"),
        remote_address: first("Remote Interface IP Address(es)"),
        rate_bps: model::rate(
            fields.get("Maximum Bandwidth"),
            fields.get("Maximum Reservable Bandwidth"),
        ),
        delay: delays.into_iter().find_map(|key| fields.get(key)).and_then(model::delay),
        sids: Vec::new(),
    })
}

fn extended_link(lsa_id: Ipv4Addr, fields: Fields<'_>) -> Option<LinkTlv> {
    let plain = fields.sections("Adj-SID Sub-TLV");
    let plain = plain.filter_map(|sid| adjacency_sid(sid.flags()?, None, sid.get("Label")?));
    let on_lan = fields.sections("LAN-Adj-SID Sub-TLV").filter_map(|sid| {
        adjacency_sid(sid.flags()?, Some(sid.get("Neighbor ID")?), sid.get("Label")?)
    });
    Some(LinkTlv {
        lsa_id,
        link_id: fields.get("Link ID")?,
        address: fields.get("Link data"),
        remote_address: fields.get("Address"),
        rate_bps: None,
        delay: None,
        sids: plain.chain(on_lan).collect(),
    })
}

impl Opaque {
    pub(super) fn new(lsas: &[Lsa<'_>]) -> Self {
        let mut this = Self::default();
        for lsa in lsas {
            let (list, link) = match lsa.id.octets()[0] {
                _ if !lsa.kind.contains("Opaque") => continue,
                1 => (&mut this.te, te_link(lsa.id, lsa.fields())),
                8 => (&mut this.extended, extended_link(lsa.id, lsa.fields())),
                _ => continue,
            };
            list.entry(lsa.router).or_default().extend(link);
        }
        this
    }

    /// Takes adjacency SIDs from the JSON of extended link LSAs, which has their bytes in
    /// hexadecimal before FRR 10. What cannot be read is skipped.
    pub(super) fn add_raw_sids(&mut self, json: &str) {
        #[derive(Deserialize)]
        #[serde(rename_all = "camelCase")]
        struct Output {
            area_local_opaque_lsa: Areas,
        }
        #[derive(Deserialize)]
        struct Areas {
            areas: HashMap<String, Vec<RawLsa>>,
        }
        #[derive(Deserialize)]
        #[serde(rename_all = "camelCase")]
        struct RawLsa {
            link_state_id: Option<Ipv4Addr>,
            advertising_router: Option<Ipv4Addr>,
            #[serde(default)]
            opaque_data: String,
        }

        let Ok(output) = serde_json::from_str::<Output>(json) else { return };
        for raw in output.area_local_opaque_lsa.areas.values().flatten() {
            let links = raw.advertising_router.and_then(|id| self.extended.get_mut(&id));
            let mut links = links.into_iter().flatten();
            if let Some(link) = links.find(|it| Some(it.lsa_id) == raw.link_state_id) {
                link.sids = raw_sids(&raw.opaque_data);
            }
        }
    }
}

/// Decodes the adjacency SIDs of an extended link TLV.
fn raw_sids(hex: &str) -> Vec<AdjacencySid> {
    /// The TLV's type and length, link type, link id and link data.
    const HEADER: usize = 16;
    let byte = |at: usize| u8::from_str_radix(hex.get(2 * at..2 * at + 2)?, 16).ok();
    let (bytes, mut sids): (Vec<u8>, _) = ((HEADER..).map_while(byte).collect(), Vec::new());
    let mut rest = &bytes[..];
    while let Some((&[t0, t1, l0, l1], tail)) = rest.split_first_chunk() {
        let len = usize::from(u16::from_be_bytes([l0, l1]));
        let label = |bytes: [u8; 3]| u32::from_be_bytes([0, bytes[0], bytes[1], bytes[2]]);
        sids.extend(match (u16::from_be_bytes([t0, t1]), tail.get(..len)) {
            (ADJ_SID, Some(&[flags, _, _, _, x, y, z])) => {
                adjacency_sid(flags, None, label([x, y, z]))
            }
            (LAN_ADJ_SID, Some(&[flags, _, _, _, a, b, c, d, x, y, z])) => {
                adjacency_sid(flags, Some([a, b, c, d].into()), label([x, y, z]))
            }
            _ => None,
        });
        rest = tail.get(len.next_multiple_of(4)..).unwrap_or_default();
    }
    sids
}
