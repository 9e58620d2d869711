//! Parsing link-state PDUs from `show isis database detail`. Unknown TLVs, such as those of SRv6,
//! IPv6 and other topologies, are skipped.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::net::Ipv4Addr;

use ipnet::Ipv4Net;

use crate::model::LastHop;
use crate::text::{after, word};

/// FRR cuts a host name to this length in an LSP id.
const NAME_IN_LSP_ID: usize = 14;

pub(super) type SystemId = u64;
/// A system id with 0 for the router itself, or with the number of one of its pseudonodes.
pub(super) type NodeId = (SystemId, u8);
pub(super) type Level = BTreeMap<NodeId, Node>;

/// The contents of all fragments of one router's or pseudonode's LSP.
#[derive(Default)]
pub(super) struct Node {
    pub is_own: bool,
    pub is_overloaded: bool,
    pub hostname: Option<String>,
    pub router_id: Option<Ipv4Addr>,
    pub srgb: Option<(u32, u32)>,
    pub msd: Option<u8>,
    pub neighbours: Vec<IsReachability>,
    pub sids: Vec<Sid>,
}

/// An entry of the extended IS reachability TLV.
#[derive(Default)]
pub(super) struct IsReachability {
    pub to: NodeId,
    pub metric: u32,
    pub address: Option<Ipv4Addr>,
    pub remote_address: Option<Ipv4Addr>,
    pub max_bandwidth: Option<f64>,
    pub reservable_bandwidth: Option<f64>,
    pub delay: Option<u32>,
    pub sids: Vec<AdjSid>,
}

pub(super) struct AdjSid {
    /// `None` for the SID of an IPv6 adjacency, or one that is an index.
    pub label: Option<u32>,
    pub is_backup: bool,
    /// Present on a LAN.
    pub neighbour: Option<SystemId>,
}

pub(super) struct Sid {
    pub prefix: Ipv4Net,
    pub metric: u32,
    pub index: u32,
    pub last_hop: LastHop,
}

/// Parses `0000.0000.0002`.
fn system_id(text: &str) -> Option<SystemId> {
    let is_valid = text.split('.').map(str::len).eq([4; 3]);
    SystemId::from_str_radix(&text.replace('.', ""), 16).ok().filter(|_| is_valid)
}

/// Parses `0000.0000.0002.01`.
fn node_id(text: &str) -> Option<NodeId> {
    let (system, pseudonode) = text.rsplit_once('.')?;
    Some((system_id(system)?, u8::from_str_radix(pseudonode, 16).ok()?))
}

/// The table of `show isis hostname`. Several routers may have one name.
pub(super) struct Hostnames {
    full: HashMap<String, BTreeSet<SystemId>>,
    cut: HashMap<String, BTreeSet<SystemId>>,
}

impl Hostnames {
    pub(super) fn parse(text: &str) -> Self {
        let mut this = Self { full: HashMap::new(), cut: HashMap::new() };
        for line in text.lines() {
            let words: Vec<&str> = line.split_whitespace().take(4).collect();
            let ["1" | "2" | "*", id, name] = words[..] else { continue };
            let Some(id) = system_id(id) else { continue };
            this.full.entry(name.into()).or_default().insert(id);
            let cut = &name[..name.floor_char_boundary(NAME_IN_LSP_ID)];
            this.cut.entry(cut.into()).or_default().insert(id);
        }
        this
    }

    /// Resolves a name that only one router has, or a system id.
    pub(super) fn unique(&self, name: &str) -> Option<SystemId> {
        let ids = self.full.get(name).filter(|ids| ids.len() == 1);
        system_id(name).or_else(|| ids?.first().copied())
    }

    /// Resolves the name in an LSP id. LSPs are listed by system id, so among routers with one name
    /// it is the first whose id is above that of the `previous` LSP. Some of those routers may have
    /// no LSP in this level, so the ones that the level reaches are preferred if there are enough
    /// of them for the LSPs that remain.
    fn resolve(
        &self,
        name: &str,
        full: Option<&str>,
        previous: Option<SystemId>,
        listing: &Listing<'_>,
    ) -> Option<SystemId> {
        let ids = full.and_then(|it| self.full.get(it)).or_else(|| self.cut.get(name));
        system_id(name).or_else(|| {
            let mut later = ids?.iter().copied().filter(|id| Some(*id) > previous);
            let mut reached = later.clone().filter(|id| listing.reached.contains(id));
            let remaining = *listing.remaining.get(name)?;
            let is_enough = reached.clone().take(remaining).count() == remaining;
            if is_enough { reached.next() } else { later.next() }
        })
    }
}

/// What the text of one level tells about the routers that have an LSP in it.
#[derive(Default)]
struct Listing<'a> {
    /// The systems that an extended IS reachability TLV names.
    reached: HashSet<SystemId>,
    /// For each name in an LSP id, the number of routers that have yet to be read.
    remaining: HashMap<&'a str, usize>,
}

impl<'a> Listing<'a> {
    fn new(lines: &[&'a str]) -> Self {
        let mut this = Self::default();
        for line in lines {
            if let Some(value) = line.strip_prefix("  Extended Reachability:") {
                let node = word::<String>(value).and_then(|id| node_id(&id));
                this.reached.extend(node.map(|(system, _)| system));
            } else if let Some(name) =
                line.split(' ').next().and_then(|id| id.strip_suffix(".00-00"))
            {
                *this.remaining.entry(name).or_default() += 1;
            }
        }
        this
    }
}

/// The TLV to which the more deeply indented lines belong.
#[derive(Clone, Copy)]
enum Tlv {
    Other,
    Capability,
    IsReachability,
    IpReachability(Ipv4Net, u32),
}

impl Node {
    fn add_tlv(&mut self, key: &str, value: &str) -> Option<Tlv> {
        match key {
            "Hostname" => self.hostname = Some(value.trim().to_owned()),
            "TE Router ID" => self.router_id = Some(word(value)?),
            "IPv4 Interface Address" => self.router_id = self.router_id.or(word(value)),
            "Router Capability" => {
                self.router_id = self.router_id.or(word(value));
                return Some(Tlv::Capability);
            }
            "Extended IP Reachability" => {
                return Some(Tlv::IpReachability(word(value)?, after(value, "Metric:")?));
            }
            "Extended Reachability" => {
                let (to, metric) = (node_id(&word::<String>(value)?)?, after(value, "Metric:")?);
                self.neighbours.push(IsReachability { to, metric, ..IsReachability::default() });
                return Some(Tlv::IsReachability);
            }
            _ => {}
        }
        None
    }

    fn add_sub_tlv(&mut self, tlv: Tlv, key: &str, value: &str) -> Option<()> {
        match (tlv, key) {
            (Tlv::Capability, "Segment Routing") => {
                self.srgb = after(value, "Base:").zip(after(value, "Range:"));
            }
            (Tlv::Capability, "Node Maximum SID Depth") => {
                self.msd = word(value).filter(|depth| *depth > 0);
            }
            (Tlv::IpReachability(prefix, metric), "SR Prefix-SID Index") => {
                after::<u8>(value, "Algorithm:").filter(|algorithm| *algorithm == 0)?;
                let last_hop =
                    LastHop::from_flags(value.contains("NO-PHP"), value.contains("EXPLICIT-NULL"));
                self.sids.push(Sid {
                    prefix: prefix.trunc(),
                    metric,
                    index: word(value)?,
                    last_hop,
                });
            }
            (Tlv::IsReachability, _) => self.neighbours.last_mut()?.add_sub_tlv(key, value),
            _ => {}
        }
        Some(())
    }
}

impl IsReachability {
    fn add_sub_tlv(&mut self, key: &str, value: &str) {
        match key {
            "Local Interface IP Address(es)" => self.address = word(value),
            "Remote Interface IP Address(es)" => self.remote_address = word(value),
            "Maximum Bandwidth" => self.max_bandwidth = word(value),
            "Maximum Reservable Bandwidth" => self.reservable_bandwidth = word(value),
            "Normal Average Link Delay" | "Anomalous Average Link Delay" => {
                self.delay = word(value)
            }
            "Adjacency-SID" | "Lan-Adjacency-SID" => self.sids.push(AdjSid {
                label: word(value).filter(|_| value.contains("F:0") && !value.contains("V:0")),
                is_backup: value.contains("B:1"),
                neighbour: None,
            }),
            "Neighbor-ID" => {
                if let Some(sid) = self.sids.last_mut() {
                    sid.neighbour = sid.neighbour.or(system_id(value.trim()));
                }
            }
            _ => {}
        }
    }
}

/// Whether a line is like `IS-IS Level-2 link-state database:`.
pub(super) fn is_heading(line: &str) -> bool {
    line.starts_with("IS-IS Level-") && line.contains("link-state database")
}

/// Groups the lines of each level into LSP fragments: a line that is not indented, and those below.
pub(super) fn parse(text: &str, hostnames: &Hostnames) -> Vec<Level> {
    let lines: Vec<&str> = text.lines().collect();
    let level = |lines: &[&str]| {
        let (mut level, mut current, mut listing) = (Level::new(), None, Listing::new(lines));
        for fragment in lines.chunk_by(|_, next| next.starts_with(' ')) {
            add_fragment(&mut level, &mut current, &mut listing, fragment, hostnames);
        }
        level
    };
    lines.split(|line| is_heading(line)).skip(1).map(level).collect()
}

/// `current` is the router whose LSPs are being listed, with its name in their ids.
fn add_fragment(
    level: &mut Level,
    current: &mut Option<(String, SystemId)>,
    listing: &mut Listing<'_>,
    lines: &[&str],
    hostnames: &Hostnames,
) -> Option<()> {
    // The first line is like `r1.00-00  *  290  0x00000003  0x7e2e  1157  0/0/0`.
    let header: Vec<&str> = lines[0].split_whitespace().collect();
    let [id, .., holdtime, bits] = header[..] else { return None };
    let (name, numbers) = id.rsplit_once('.')?;
    let (pseudonode, fragment) = numbers.split_once('-')?;
    let (pseudonode, is_first) = (u8::from_str_radix(pseudonode, 16).ok()?, fragment == "00");
    if pseudonode == 0 && is_first {
        let full = lines.iter().find_map(|line| line.strip_prefix("  Hostname:")).map(str::trim);
        let previous = current.as_ref().map(|(_, system)| *system);
        let system = hostnames.resolve(name, full, previous, listing);
        if let Some(remaining) = listing.remaining.get_mut(name) {
            *remaining = remaining.saturating_sub(1);
        }
        *current = Some((name.to_owned(), system?));
    }
    let (_, system) = current.as_ref().filter(|(current, _)| current == name)?;
    // A purged LSP shows its remaining time in brackets.
    holdtime.parse::<u32>().ok()?;
    if is_first {
        let (is_own, is_overloaded) = (header[1] == "*", bits.ends_with("/1"));
        level.insert((*system, pseudonode), Node { is_own, is_overloaded, ..Node::default() });
    }
    // A later fragment counts only together with the first (ISO 10589, section 7.2.5).
    let (node, mut tlv) = (level.get_mut(&(*system, pseudonode))?, Tlv::Other);
    for line in &lines[1..] {
        let Some((key, value)) = line.trim_start().split_once(':') else { continue };
        if line.starts_with("   ") {
            node.add_sub_tlv(tlv, key, value);
        } else {
            tlv = node.add_tlv(key, value).unwrap_or(Tlv::Other);
        }
    }
    Some(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_repeated_host_name_resolves_to_a_router_of_the_level() {
        let hostnames =
            Hostnames::parse("* 0000.0000.0001 r1\n1 0000.0000.0002 frr\n2 0000.0000.0003 frr\n");
        let lsp = |name: &str, neighbour: u8| {
            format!(
                "{name}.00-00 99 0x1 0x1 1200 0/0/0\n  Hostname: {name}\n  \
                 Extended Reachability: 0000.0000.000{neighbour}.00 (Metric: 10)\n"
            )
        };
        let systems = |lsps: &[String]| -> Vec<SystemId> {
            let text = format!("IS-IS Level-2 link-state database:\n{}", lsps.concat());
            parse(&text, &hostnames)[0].keys().map(|(system, _)| *system).collect()
        };
        assert_eq!(systems(&[lsp("r1", 3), lsp("frr", 1)]), [1, 3]);
        // A router that is cut off keeps its LSP, although no other names it.
        assert_eq!(systems(&[lsp("r1", 3), lsp("frr", 1), lsp("frr", 1)]), [1, 2, 3]);
    }
}
