//! Checking all of a file but its tunnels and trunks, and filling in the defaults.

use std::collections::HashMap;
use std::fmt::Display;
use std::hash::Hash;
use std::net::IpAddr;
use std::ops::{Range, RangeInclusive};

use crate::address::Address;
use crate::cpus::CpuList;
use crate::quantity::{RateValue, TimeValue, show_time};
use crate::source::{At, Error, Source};
use ipnet::IpNet;
use mpls_te_common::MAX_LABELS;
use mpls_te_common::link::{Link, default_buffer};
use mpls_te_common::mpls::{Exp, ExpMap, Label};
use mpls_te_common::units::{Fraction, Nanos, Rate, SECOND};

use crate::choices::{HookChoice, Queuing, Role, UnknownLabels};
use crate::file::{self, File, LabelValue};
use crate::model::{Interface, Neighbour, Queues, RouterConfig};
use crate::udp;

const MAX_INTERFACES: usize = 256;
const MAX_FLOWS: u32 = 16_000_000;
pub(crate) const MAX_NAME: usize = 200;
/// Below this, one packet takes so long that no queue makes sense.
pub(crate) const MIN_RATE: Rate = Rate::kbit(1);

/// The checks that many keys share. Each error points into the source.
pub(crate) struct Checker<'a> {
    pub source: &'a Source,
    pub interfaces: &'a [Interface],
}

impl Checker<'_> {
    pub(crate) fn refuse<T, V>(&self, at: &At<V>, message: impl Display) -> Result<T, Error> {
        Err(self.source.error(at.span(), message))
    }

    /// Refuses the item that takes a count past its limit.
    pub(crate) fn limit<V>(
        &self,
        at: &At<V>,
        count: usize,
        max: usize,
        what: &str,
    ) -> Result<(), Error> {
        if count > max {
            self.refuse(at, format!("this is past the limit of {max} {what}"))
        } else {
            Ok(())
        }
    }

    pub(crate) fn unique<K: Hash + Eq, V>(
        &self,
        seen: &mut HashMap<K, Range<usize>>,
        key: K,
        at: &At<V>,
        what: impl FnOnce() -> String,
    ) -> Result<(), Error> {
        let Some(first) = seen.insert(key, at.span()) else { return Ok(()) };
        let line = self.source.line_of(first.start);
        self.refuse(at, format!("{} is a duplicate of line {line}: change or remove one", what()))
    }

    pub(crate) fn name(&self, name: &At<String>) -> Result<String, Error> {
        if name.trim().is_empty() || name.len() > MAX_NAME || name.contains(char::is_control) {
            return self
                .refuse(name, format!("write a name of 1 to {MAX_NAME} bytes, on one line"));
        }
        Ok(name.to_string())
    }

    pub(crate) fn number(
        &self,
        value: Option<&At<u32>>,
        default: u32,
        range: RangeInclusive<u32>,
    ) -> Result<u32, Error> {
        match value {
            Some(at) if !range.contains(at) => {
                let (least, most) = range.into_inner();
                self.refuse(at, format!("{} is past the limit: write from {least} to {most}", **at))
            }
            _ => Ok(value.map_or(default, |at| **at)),
        }
    }

    pub(crate) fn time(
        &self,
        value: Option<&At<TimeValue>>,
        default: Nanos,
        range: RangeInclusive<Nanos>,
    ) -> Result<Nanos, Error> {
        match value {
            Some(at) if !range.contains(&at.0) => {
                let (least, most) = (show_time(*range.start()), show_time(*range.end()));
                self.refuse(at, format!("this is past the limit: write from {least} to {most}"))
            }
            _ => Ok(value.map_or(default, |at| at.0)),
        }
    }

    pub(crate) fn rate(&self, value: Option<&At<RateValue>>) -> Result<Option<Rate>, Error> {
        match value {
            Some(at) if at.0 < MIN_RATE => {
                self.refuse(at, format!("write at least \"{MIN_RATE}\""))
            }
            _ => Ok(value.map(|at| at.0)),
        }
    }

    /// Labels to push.
    pub(crate) fn stack(&self, labels: &At<Vec<At<LabelValue>>>) -> Result<Vec<Label>, Error> {
        self.limit(labels, labels.len(), MAX_LABELS, "labels in a stack")?;
        let check = |at: &At<LabelValue>| match at.0 {
            Label::IMPLICIT_NULL => self.refuse(
                at,
                "label 3 is reserved for implicit null, which is never sent: leave it out, so \
                 that [3] becomes []",
            ),
            label if label.is_reserved() && !label.is_explicit_null() => self.refuse(
                at,
                format!(
                    "label {} is reserved: write one from 16 up, or 0 or 2 for explicit null",
                    label.get()
                ),
            ),
            label => Ok(label),
        };
        labels.iter().map(check).collect()
    }

    pub(crate) fn neighbour(
        &self,
        via: &At<Address>,
        interface: Option<&At<String>>,
    ) -> Result<Neighbour, Error> {
        match (via.0, interface) {
            (_, Some(name)) if !self.interfaces.iter().any(|known| known.name == **name) => self
                .refuse(
                    name,
                    format!("{:?} is missing: add an [[interface]] of that name", **name),
                ),
            (IpAddr::V6(address), None) if address.is_unicast_link_local() => {
                self.refuse(via, "a link-local next hop needs its link: add `interface = \"NAME\"`")
            }
            _ if self.interfaces.iter().all(|known| known.role == Role::Edge) => self.refuse(
                via,
                "no interface leads to a next hop: add an [[interface]] with role = \"core\"",
            ),
            (address, _) => {
                Ok(Neighbour { address, interface: interface.map(|n| n.to_string()), udp: None })
            }
        }
    }
}

pub(crate) fn router(file: &File, checker: &Checker<'_>) -> Result<RouterConfig, Error> {
    if let (None, Some(tunnel)) = (&file.address, file.tunnel.first()) {
        let message = "a tunnel's probes need an address to return to: add `address = \"...\"` under `version`";
        return checker.refuse(&tunnel.name, message);
    }
    let default = file::Flows::default();
    let flows = file.flows.as_ref().unwrap_or(&default);
    Ok(RouterConfig {
        address: file.address.as_ref().map(|address| address.0),
        ttl: file.ttl.unwrap_or_default(),
        unknown_labels: file.unknown_labels.unwrap_or_default(),
        kernel_routes: file.kernel_routes.unwrap_or(true),
        precedence: file.precedence.unwrap_or_default(),
        excluded: excluded(file, checker)?,
        icmp_rate: checker.number(file.icmp_rate.as_ref(), 1000, 0..=1_000_000)?,
        echo_rate: checker.number(file.echo_rate.as_ref(), 100, 0..=10_000)?,
        max_flows: checker.number(flows.max.as_ref(), 65_536, 1..=MAX_FLOWS)?,
        flow_idle: checker.time(
            flows.idle_timeout.as_ref(),
            30 * SECOND,
            SECOND / 10..=86_400 * SECOND,
        )?,
        exp: file.exp.as_ref().map_or(Ok(ExpMap::DEFAULT), |values| exp(values, checker))?,
        metrics: file.metrics.as_ref().map(|listen| listen.0),
        unbundle: file
            .unbundle
            .unwrap_or_else(|| file.tunnel.iter().any(|tunnel| tunnel.bundle.is_some())),
    })
}

/// The exclusions that count: where another tunnel has a longer prefix, that one decides.
fn excluded(file: &File, checker: &Checker<'_>) -> Result<Vec<IpNet>, Error> {
    const MAX_EXCLUDED: usize = 4096;
    let (mut excluded, mut seen) = (Vec::new(), 0);
    if file.tunnel.iter().all(|tunnel| tunnel.exclude.is_empty()) {
        return Ok(excluded);
    }
    let tunnels = file.tunnel.iter().enumerate();
    let owners: HashMap<IpNet, usize> = (tunnels.clone())
        .flat_map(|(index, tunnel)| tunnel.prefixes.iter().map(move |prefix| (prefix.0, index)))
        .collect();
    for (index, tunnel) in tunnels {
        for at in &tunnel.exclude {
            let net = at.0;
            seen += 1;
            checker.limit(at, seen, MAX_EXCLUDED, "excluded prefixes")?;
            let wider = std::iter::successors(Some(net), IpNet::supernet);
            let wider: Vec<usize> = wider.filter_map(|net| owners.get(&net).copied()).collect();
            if owners.get(&net) == Some(&index) {
                return checker.refuse(at, format!("{net} is in `prefixes` too: remove one"));
            } else if !wider.contains(&index) {
                let message =
                    format!("{net} is in none of the tunnel's prefixes: correct or remove it");
                return checker.refuse(at, message);
            }
            excluded.extend((wider[0] == index).then_some(net));
        }
    }
    excluded.sort();
    excluded.dedup();
    Ok(excluded)
}

fn exp(at: &At<file::ExpValues>, checker: &Checker<'_>) -> Result<ExpMap, Error> {
    let written = [
        at.primary_data,
        at.secondary_data,
        at.primary_probe,
        at.secondary_probe,
        at.marked_probe,
        at.ack,
        at.primary_reply,
        at.secondary_reply,
    ];
    let numbers: Vec<u8> =
        written.iter().zip(0..).map(|(n, default)| n.unwrap_or(default)).collect();
    let values: Option<Vec<Exp>> = numbers.iter().copied().map(Exp::new).collect();
    match values.and_then(|values| ExpMap::new(values.try_into().ok()?)) {
        Some(map) => Ok(map),
        None => checker.refuse(
            at,
            format!(
                "with the defaults, the EXP values come to {numbers:?}: use each of 0 to 7 once"
            ),
        ),
    }
}

pub(crate) fn interfaces(file: &File, checker: &Checker<'_>) -> Result<Vec<Interface>, Error> {
    if file.interface.is_empty() {
        let message = "the router has no interface: add an [[interface]] with a name and a role";
        return Err(checker.source.error(0..0, message));
    }
    let mut seen = HashMap::new();
    let mut interfaces = Vec::new();
    for interface in &file.interface {
        let name = &interface.name;
        checker.limit(name, interfaces.len() + 1, MAX_INTERFACES, "interfaces")?;
        let is_illegal = |c: char| c.is_whitespace() || c.is_control() || matches!(c, '/' | ':');
        if !(1..16).contains(&name.len()) || name.contains(is_illegal) {
            return checker
                .refuse(name, "an interface's name has 1 to 15 bytes, with no space, `/` or `:`");
        }
        checker.unique(&mut seen, name.as_str(), name, || format!("interface {:?}", **name))?;
        if let (Role::Core, Some(hook)) = (interface.role, &interface.hook)
            && **hook == HookChoice::Tc
            && file.unknown_labels == Some(UnknownLabels::Kernel)
        {
            return checker.refuse(
                hook,
                "TC cannot leave unknown labels to the kernel: write \"xdp\" or \"xdp-generic\"",
            );
        }
        if let (Role::Edge, Some(hook)) = (interface.role, &interface.hook)
            && **hook == HookChoice::XdpGeneric
        {
            return checker.refuse(hook, "generic XDP cannot label packets that are yet to be segmented: on an edge interface write \"tc\"");
        }
        let spread_cpus = spread_cpus(interface, checker)?;
        let hook = interface.hook.as_deref().copied().unwrap_or_default();
        let resolved = Interface {
            name: name.to_string(),
            role: interface.role,
            queues: queues(interface, checker)?,
            hook: if spread_cpus.is_some() { HookChoice::Xdp } else { hook },
            spread_cpus,
            forwarding: interface.forwarding.or(file.forwarding).unwrap_or_default(),
            transmit: interface.transmit.as_deref().copied().unwrap_or_default(),
            optional: interface.optional.unwrap_or(false),
            udp_peers: udp::peers(interface, checker.source)?,
        };
        interfaces.push(resolved);
    }
    Ok(interfaces)
}

fn spread_cpus(
    interface: &file::Interface,
    checker: &Checker<'_>,
) -> Result<Option<CpuList>, Error> {
    let Some(text) = &interface.spread_cpus else { return Ok(None) };
    if interface.role == Role::Edge {
        return checker.refuse(
            text,
            "only a core interface spreads flows: on an edge, the NIC's own RSS does that",
        );
    }
    if let Some(hook) = &interface.hook
        && matches!(**hook, HookChoice::Tc | HookChoice::XdpGeneric)
    {
        return checker
            .refuse(hook, "`spread_cpus` needs native XDP: remove this `hook`, or write \"xdp\"");
    }
    text.parse().map(Some).or_else(|problem: String| checker.refuse(text, problem))
}

fn queues(interface: &file::Interface, checker: &Checker<'_>) -> Result<Option<Queues>, Error> {
    let file::Interface { queuing, buffer, mark_threshold, ack_share, .. } = interface;
    let Some(rate) = checker.rate(interface.rate.as_ref())? else {
        // `queuing` alone is harmless, and lets one line of a template serve every link.
        let idle = [
            buffer.as_ref().map(At::span),
            mark_threshold.as_ref().map(At::span),
            ack_share.as_ref().map(At::span),
        ];
        return match idle.into_iter().flatten().next() {
            Some(span) => Err(checker
                .source
                .error(span, "this needs the link's rate: add one, like rate = \"50Mbit\"")),
            None => Ok(None),
        };
    };
    let queuing = queuing.as_deref().copied().unwrap_or_default();
    let buffer = buffer.as_ref().map_or_else(|| default_buffer(rate), |size| size.0);
    let mark = mark_threshold.as_ref().map_or(Fraction::ratio(1, 2), |share| share.0);
    let acks = ack_share.as_ref().map_or(Fraction::ratio(1, 4), |share| share.0);
    let link = Link::new(rate, buffer, mark, acks, queuing != Queuing::Fifo);
    Ok(Some(Queues { queuing, buffer, mark, acks, link }))
}
