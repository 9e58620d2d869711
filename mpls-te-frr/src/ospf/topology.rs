//! Combining OSPF's LSAs into routers, links, LANs and prefix SIDs.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::net::Ipv4Addr;

use ipnet::Ipv4Net;

use super::lsa::{Fields, Lsa};
use super::opaque::{LinkTlv, Opaque};
use crate::lsdb::{self, AdjacencySid, HalfLink, LanMember, Lsdb};
use crate::model::{LastHop, LinkEnd, PrefixSid, Router};

/// The cost that drains a link, which a stub router gives to all of them (RFC 6987).
const MAX_LINK_METRIC: u32 = 0xffff;
/// The flags of a prefix SID (RFC 8665, section 5).
const NO_PHP: u8 = 0x40;
const EXPLICIT_NULL: u8 = 0x10;

/// A point-to-point or transit link of a router LSA.
struct RouterLink {
    /// The neighbour's router id, or on a LAN the designated router's address.
    link_id: Ipv4Addr,
    is_transit: bool,
    end: LinkEnd,
}

fn router_link(router: Ipv4Addr, fields: Fields<'_>) -> Option<RouterLink> {
    let transit = fields.get("(Link ID) Designated Router address");
    let link_id = transit.or_else(|| fields.get("(Link ID) Neighboring Router ID"))?;
    fields.text("Link connected to").filter(|kind| !kind.contains("Virtual"))?;
    let mut end = LinkEnd::new(router, fields.get("TOS 0 Metric")?);
    end.is_drained = end.metric >= MAX_LINK_METRIC;
    match fields.get::<Ipv4Addr>("(Link Data) Router Interface address")? {
        data if data.octets()[0] == 0 => end.ifindex = Some(data.to_bits()),
        data => end.address = Some(data),
    }
    Some(RouterLink { link_id, is_transit: transit.is_some(), end })
}

fn stub_network(fields: Fields<'_>) -> Option<(Ipv4Net, u32)> {
    let (address, mask) = (fields.get("(Link ID) Net")?, fields.get("(Link Data) Network Mask")?);
    Some((Ipv4Net::with_netmask(address, mask).ok()?.trunc(), fields.get("TOS 0 Metric")?))
}

/// Returns a prefix SID of the default algorithm. One that is a label, not an index, is skipped.
fn prefix_sid(router: Ipv4Addr, fields: Fields<'_>) -> Option<PrefixSid> {
    let sid = fields.sections("Prefix SID Sub-TLV").find(|it| it.get("Algorithm") == Some(0u8))?;
    let flags = sid.flags()?;
    Some(PrefixSid {
        prefix: fields.get::<Ipv4Net>("Address")?.trunc(),
        router,
        index: sid.get("Index")?,
        metric: 0,
        last_hop: LastHop::from_flags(flags & NO_PHP != 0, flags & EXPLICIT_NULL != 0),
    })
}

/// Removes and returns the TLV that describes a link. Parallel unnumbered links cannot be told
/// apart, so they take theirs in order.
fn take_tlv(by_router: &mut HashMap<Ipv4Addr, Vec<LinkTlv>>, link: &RouterLink) -> Option<LinkTlv> {
    let tlvs = by_router.get_mut(&link.end.router)?;
    let index = tlvs.iter().position(|tlv| {
        // FRR does not always update a LAN's link id when the designated router changes.
        (link.is_transit || tlv.link_id == link.link_id)
            && (link.end.address.is_none() || tlv.address == link.end.address)
    })?;
    Some(tlvs.remove(index))
}

pub(super) fn build(lsas: &[Lsa<'_>], mut opaque: Opaque) -> Lsdb {
    let (mut lsdb, mut routers) = (Lsdb::default(), BTreeMap::new());
    let (mut links, mut stubs, mut attached) = (Vec::new(), HashMap::new(), HashSet::new());
    let mut capabilities = Vec::new();
    for lsa in lsas {
        let fields = lsa.fields();
        match (lsa.kind, lsa.id.octets()[0]) {
            ("router-LSA", _) => {
                routers.insert(lsa.router, Router::new(lsa.router, None));
                for link in fields.sections("Link connected to") {
                    links.extend(router_link(lsa.router, link));
                    stubs.extend(stub_network(link).map(|(net, cost)| ((lsa.router, net), cost)));
                }
            }
            ("network-LSA", _) => {
                let ids = fields.sections("Attached Router");
                let ids = ids.filter_map(|it| it.get::<Ipv4Addr>("Attached Router"));
                attached.extend(ids.map(|router| (lsa.id, router)));
            }
            (_, 4) => capabilities.push(lsa),
            (_, 7) => {
                let prefixes = fields.sections("Extended Prefix TLV");
                lsdb.sids.extend(prefixes.filter_map(|it| prefix_sid(lsa.router, it)));
            }
            _ => {}
        }
    }
    for lsa in capabilities {
        let Some(router) = routers.get_mut(&lsa.router) else { continue };
        let range = lsa.fields().sections("Segment Routing Global Range TLV").next();
        let srgb = range.and_then(|it| it.get("SID Label").zip(it.get("Range Size")));
        router.srgb = router.srgb.or(srgb.filter(|(_, size)| *size > 0));
        router.msd =
            router.msd.or(lsa.fields().get("Node Maximum Stack Depth").filter(|it| *it > 0));
    }
    for sid in &mut lsdb.sids {
        sid.metric = stubs.get(&(sid.router, sid.prefix)).copied().unwrap_or(0);
    }
    lsdb.routers = routers.into_values().collect();
    links.retain(|link| !link.is_transit || attached.contains(&(link.link_id, link.end.router)));
    add_links(&mut lsdb, links, &mut opaque);
    lsdb
}

fn add_links(lsdb: &mut Lsdb, mut links: Vec<RouterLink>, opaque: &mut Opaque) {
    let owners: HashMap<_, _> =
        links.iter().filter_map(|link| Some((link.end.address?, link.end.router))).collect();
    let mut lans: BTreeMap<Ipv4Addr, Vec<LanMember>> = BTreeMap::new();
    // Numbered links take their TLVs first, which leaves the others to the unnumbered links.
    links.sort_by_key(|link| link.end.address.is_none());
    for mut link in links {
        let extended = take_tlv(&mut opaque.extended, &link);
        link.end.address = link.end.address.or(extended.as_ref().and_then(|it| it.address));
        let te = take_tlv(&mut opaque.te, &link);
        let mut end = link.end;
        if let Some(te) = &te {
            (end.address, end.rate_bps, end.delay) =
                (end.address.or(te.address), te.rate_bps, te.delay);
        }
        if link.is_transit {
            // On a LAN, a SID that names no neighbour leads to the designated router.
            let sids = extended.iter().flat_map(|tlv| {
                let designated = owners.get(&tlv.link_id).copied();
                let complete = move |sid: &AdjacencySid| AdjacencySid {
                    neighbour: sid.neighbour.or(designated),
                    ..*sid
                };
                tlv.sids.iter().map(complete)
            });
            lans.entry(link.link_id).or_default().push(LanMember { end, sids: sids.collect() });
        } else {
            end.labels = lsdb::labels(extended.iter().flat_map(|tlv| &tlv.sids));
            let remote_address = extended.iter().chain(&te).find_map(|tlv| tlv.remote_address);
            let remote_address = remote_address.filter(|address| !address.is_unspecified());
            lsdb.half_links.push(HalfLink { end, neighbour: link.link_id, remote_address });
        }
    }
    lsdb.lans = lans.into_values().collect();
}
