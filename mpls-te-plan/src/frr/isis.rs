//! The text of `show isis database detail`, which corrects the TE database.
//!
//! That one keeps a prefix SID that has changed, lacks the overload bit, and lacks a link whose
//! router did not advertise its own address on it. This command's JSON has only its last entry.

use std::collections::HashMap;
use std::net::Ipv4Addr;

use ipnet::Ipv4Net;

use super::listing::{self, Edge, End, Key, LABELS, LastHop, Listing, PrefixSid};

/// What the fragments of one router's link-state packet say, at one level.
#[derive(Default)]
struct Advertised {
    id: Option<Ipv4Addr>,
    is_overloaded: bool,
    is_on_lan: bool,
    block: Option<(u32, u32)>,
    max_depth: Option<u8>,
    edges: Vec<Edge>,
    sids: Vec<PrefixSid>,
}

/// The entry to which deeper lines belong.
#[derive(Clone, Copy)]
enum Within {
    Other,
    Capability,
    Link,
    Prefix(Ipv4Net, u32),
}

/// The value that follows `key` in a line.
fn after<T: std::str::FromStr>(line: &str, key: &str) -> Option<T> {
    line.split_once(key)?.1.trim_start().split([' ', ',', ')']).next()?.parse().ok()
}

/// `0000.0000.0002.00` as a system id, and whether it is a LAN's pseudonode.
fn system(text: &str) -> Option<(Key, bool)> {
    let (system, pseudonode) = text.rsplit_once('.')?;
    Some((Key::from_str_radix(&system.replace('.', ""), 16).ok()?, pseudonode != "00"))
}

impl Advertised {
    fn entry(&mut self, key: &str, value: &str) -> Option<Within> {
        let word = value.split_whitespace().next()?;
        match key {
            "TE Router ID" => self.id = Some(word.parse().ok()?),
            "Router Capability" => {
                self.id = self.id.or(word.parse().ok());
                return Some(Within::Capability);
            }
            "Extended IP Reachability" => {
                return Some(Within::Prefix(word.parse().ok()?, after(value, "Metric:")?));
            }
            "Extended Reachability" => {
                let ((to, is_lan), metric) = (system(word)?, after(value, "Metric:")?);
                self.is_on_lan |= is_lan;
                if !is_lan {
                    let (address, rate_bps, delay, labels) = Default::default();
                    let router = Ipv4Addr::UNSPECIFIED;
                    let end = End { router, address, metric, rate_bps, delay, labels };
                    self.edges.push(Edge { to: Some(to), remote: None, end });
                    return Some(Within::Link);
                }
            }
            _ => {}
        }
        None
    }

    fn detail(&mut self, within: Within, key: &str, value: &str) -> Option<()> {
        let word = value.split_whitespace().next()?.trim_end_matches(',');
        match (within, key) {
            (Within::Capability, "Segment Routing") => {
                self.block = after(value, "Base:").zip(after(value, "Range:"));
            }
            (Within::Capability, "Node Maximum SID Depth") => {
                self.max_depth = word.parse().ok().filter(|depth| *depth > 0);
            }
            (Within::Prefix(prefix, metric), "SR Prefix-SID Index") => {
                after::<u8>(value, "Algorithm:").filter(|algorithm| *algorithm == 0)?;
                self.sids.push(PrefixSid {
                    prefix: prefix.trunc(),
                    router: Ipv4Addr::UNSPECIFIED,
                    index: word.parse().ok()?,
                    metric,
                    last_hop: LastHop::of(
                        value.contains("NO-PHP"),
                        value.contains("EXPLICIT-NULL"),
                    ),
                });
            }
            (Within::Link, _) => {
                let Edge { remote, end, .. } = self.edges.last_mut()?;
                match key {
                    "Local Interface IP Address(es)" => end.address = word.parse().ok(),
                    "Remote Interface IP Address(es)" => *remote = word.parse().ok(),
                    "Maximum Bandwidth" | "Maximum Reservable Bandwidth" => {
                        end.rate_bps = end.rate_bps.or(listing::rate(word.parse().ok()?));
                    }
                    "Normal Average Link Delay" => end.delay = listing::delay(word.parse().ok()?),
                    "Adjacency-SID" if value.contains("F:0") => {
                        let at = if value.contains("B:0") { 0 } else { end.labels.len() };
                        end.labels.insert(at, word.parse().ok().filter(|it| LABELS.contains(it))?);
                    }
                    _ => {}
                }
            }
            _ => {}
        }
        Some(())
    }
}

fn read(text: &str) -> Vec<Advertised> {
    let (mut all, mut within) = (Vec::<Advertised>::new(), Within::Other);
    // The name of the router whose lines these are. Those of a pseudonode are nobody's.
    let (mut owner, mut last) = (None, None);
    for line in text.lines() {
        let trimmed = line.trim_start();
        let depth = line.len() - trimmed.len();
        if depth == 0 {
            let id = line.split_whitespace().next().and_then(|id| id.rsplit_once('.'));
            (owner, within) = (None, Within::Other);
            match id.and_then(|(name, rest)| Some((name, rest.strip_prefix("00-")?))) {
                Some((name, "00")) => {
                    let is_overloaded = line.trim_end().ends_with("/1");
                    all.push(Advertised { is_overloaded, ..Advertised::default() });
                    (owner, last) = (Some(name), Some(name));
                }
                // A later fragment counts only with the first.
                Some((name, _)) => owner = last.filter(|last| *last == name),
                None => {}
            }
        } else if let (Some(router), Some((key, value))) =
            (all.last_mut().filter(|_| owner.is_some()), trimmed.split_once(':'))
        {
            if depth <= 2 {
                within = router.entry(key, value).unwrap_or(Within::Other);
            } else {
                router.detail(within, key, value);
            }
        }
    }
    all
}

/// Replaces what `listing` says of each router that the text has too.
pub(super) fn correct(listing: &mut Listing, text: &str) {
    let mut by_id: HashMap<Ipv4Addr, Vec<Advertised>> = HashMap::new();
    for advertised in read(text) {
        if let Some(id) = advertised.id {
            by_id.entry(id).or_default().push(advertised);
        }
    }
    listing.edges.retain(|edge| !by_id.contains_key(&edge.end.router));
    listing.sids.retain(|sid| !by_id.contains_key(&sid.router));
    for (_, router) in &mut listing.routers {
        let Some(levels) = by_id.remove(&router.id) else { continue };
        router.block = levels.iter().find_map(|it| it.block);
        router.max_depth = levels.iter().find_map(|it| it.max_depth);
        router.is_overloaded = levels.iter().any(|it| it.is_overloaded);
        listing.on_lans.extend(levels.iter().any(|it| it.is_on_lan).then_some(router.id));
        let first = listing.edges.len();
        // A link may be in both levels, and level 1 is listed first and preferred.
        for Advertised { edges, sids, .. } in levels {
            let earlier = first..listing.edges.len();
            for mut edge in edges {
                let is_same = |it: &Edge| (it.to, it.remote) == (edge.to, edge.remote);
                if !listing.edges[earlier.clone()].iter().any(is_same) {
                    edge.end.router = router.id;
                    listing.edges.push(edge);
                }
            }
            listing.sids.extend(sids.iter().map(|sid| PrefixSid { router: router.id, ..*sid }));
        }
    }
}
