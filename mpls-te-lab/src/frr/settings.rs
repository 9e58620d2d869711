//! One router's configuration of FRR, with timers that converge in a second or two.

use std::net::Ipv4Addr;
use std::path::PathBuf;

use mpls_te_common::units::{MICROSECOND, Nanos, Rate};
use mpls_te_config::Protocol;

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Settings {
    pub protocol: Protocol,
    /// Its host name: letters, digits and `-`.
    pub name: String,
    /// It must be on `lo`, as a /32.
    pub id: Ipv4Addr,
    /// Of its node SID.
    pub index: u32,
    /// What follows the index: nothing, `no-php-flag` or `explicit-null`.
    pub sid_option: &'static str,
    /// The first of its thousand labels for prefix SIDs.
    pub block: u32,
    pub max_depth: Option<u8>,
    pub links: Vec<Link>,
    /// The interfaces, beside `lo`, whose subnets it advertises.
    pub passive: Vec<String>,
    /// After how many seconds a silent neighbour is given up. At least 2.
    pub dead_after: u8,
    /// Whether the IGP advertises its links' bandwidths and delays.
    pub has_te: bool,
    /// Further lines for `router ospf` or `router isis`.
    pub extra: Vec<String>,
    /// The root under which FRR is unpacked. The default is `MPLS_TE_FRR`, or else `/`.
    pub package: Option<PathBuf>,
}

/// A link to other routers.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Link {
    pub interface: String,
    pub metric: u32,
    pub rate: Option<Rate>,
    pub delay: Nanos,
    /// Whether it is a LAN, as in FRR's default, and not point-to-point.
    pub is_broadcast: bool,
}

impl Link {
    pub fn new(interface: &str) -> Self {
        Self { interface: interface.into(), metric: 10, rate: None, delay: 0, is_broadcast: false }
    }

    fn parameters(&self) -> String {
        let mut text = format!("interface {}\n link-params\n  enable\n", self.interface);
        if let Some(bytes) = self.rate.map(|rate| rate.0 / 8) {
            // None of the others may ever exceed `max-bw`, and all begin with a default.
            text += "  max-bw 1e15\n";
            let classes = (0..8).map(|class| format!("unrsv-bw {class}"));
            let others = ["max-rsv-bw", "res-bw", "ava-bw", "use-bw"].map(String::from);
            // A `max-bw` of FRR's own default would read as unset. `max-rsv-bw` then gives the rate.
            let maximum = (self.rate != Some(Rate::mbit(10))).then(|| "max-bw".into());
            let others = others.into_iter().chain(maximum);
            text.extend(classes.chain(others).map(|key| format!("  {key} {bytes}\n")));
        }
        if self.delay >= MICROSECOND {
            text += &format!("  delay {}\n", self.delay / MICROSECOND);
        }
        text + " exit-link-params\nexit\n"
    }
}

impl Settings {
    pub fn new(protocol: Protocol, name: &str, id: Ipv4Addr, index: u32) -> Self {
        let (sid_option, max_depth, links, passive, extra, package) = Default::default();
        let (name, block, dead_after) = (name.into(), 16_000, 4);
        Self {
            protocol,
            name,
            id,
            index,
            sid_option,
            block,
            max_depth,
            links,
            passive,
            dead_after,
            has_te: true,
            extra,
            package,
        }
    }

    /// Each daemon with its file, in the order in which they start.
    pub(super) fn files(&self) -> Vec<(&'static str, String)> {
        let zebra = ("zebra", self.links.iter().map(Link::parameters).collect());
        let files = match self.protocol {
            Protocol::Isis => vec![zebra, ("isisd", self.isis() + &self.segment_routing())],
            Protocol::Ldp => vec![zebra, ("ospfd", self.ospf()), ("ldpd", self.ldp())],
            Protocol::Ospf => {
                let opaque = " capability opaque\n router-info area\n";
                vec![zebra, ("ospfd", self.ospf() + opaque + &self.segment_routing())]
            }
        };
        let named = |(daemon, text)| (daemon, format!("hostname {}\n{text}", self.name));
        files.into_iter().map(named).collect()
    }

    fn interfaces(&self, on_passive: &str, on_link: impl Fn(&Link) -> String) -> String {
        let passive = self.passive.iter().map(String::as_str).chain(["lo"]);
        let passive = passive.map(|name| (name, on_passive.to_owned()));
        let links = self.links.iter().map(|link| (link.interface.as_str(), on_link(link)));
        passive
            .chain(links)
            .map(|(name, lines)| format!("interface {name}\n{lines}exit\n"))
            .collect()
    }

    fn ospf(&self) -> String {
        let Self { id, dead_after, .. } = self;
        let interfaces = self.interfaces(" ip ospf area 0\n ip ospf passive\n", |link| {
            format!(
                "{} ip ospf hello-interval 1\n \
                 ip ospf dead-interval {dead_after}\n ip ospf retransmit-interval 1\n \
                 ip ospf cost {}\n ip ospf area 0\n",
                if link.is_broadcast { "" } else { " ip ospf network point-to-point\n" },
                link.metric.min(u16::MAX.into())
            )
        });
        format!(
            "{interfaces}router ospf\n ospf router-id {id}\n timers throttle spf 0 50 200\n \
             timers throttle lsa all 0\n timers lsa min-arrival 0\n"
        )
    }

    fn isis(&self) -> String {
        let interfaces = self.interfaces(" ip router isis 1\n isis passive\n", |link| {
            format!(
                " ip router isis 1\n{} isis hello-interval 1\n \
                 isis hello-multiplier {}\n isis csnp-interval 1\n isis psnp-interval 1\n \
                 isis metric {}\n",
                if link.is_broadcast { "" } else { " isis network point-to-point\n" },
                self.dead_after,
                link.metric
            )
        });
        let [a, b, c, d] = self.id.octets();
        // FRR 8.4 refuses a metric above 63 until the instance exists.
        format!(
            "router isis 1\n lsp-gen-interval 1\n spf-interval 1\n is-type level-2-only\nexit\n\
             {interfaces}router isis 1\n net 49.0000.0000.{a:02x}{b:02x}.{c:02x}{d:02x}.00\n"
        )
    }

    fn segment_routing(&self) -> String {
        let Self { id, index, sid_option, block, .. } = self;
        let te = self.has_te.then(|| format!(" mpls-te on\n mpls-te router-address {id}\n"));
        let depth = self.max_depth.map(|depth| format!(" segment-routing node-msd {depth}\n"));
        format!(
            "{} segment-routing on\n \
             segment-routing global-block {block} {}\n{} \
             segment-routing prefix {id}/32 index {index} {sid_option}\n{}\n",
            te.unwrap_or_default(),
            block + 999,
            depth.unwrap_or_default(),
            self.extra.join("\n")
        )
    }

    fn ldp(&self) -> String {
        let Self { id, dead_after, .. } = self;
        let links: String = self
            .links
            .iter()
            .map(|link| format!("  interface {}\n  exit\n", link.interface))
            .collect();
        format!(
            "mpls ldp\n router-id {id}\n discovery hello interval 1\n \
             discovery hello holdtime {dead_after}\n address-family ipv4\n  \
             discovery transport-address {id}\n{links}"
        )
    }
}
