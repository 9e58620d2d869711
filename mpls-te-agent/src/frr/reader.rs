//! Reading one protocol's state from its daemon, cheaply for both sides while nothing changes.

use std::time::{Duration, Instant};

use ipnet::IpNet;
use mpls_te_config::{Finding, Frr, Protocol};
use mpls_te_frr::ldp::Bindings;
use mpls_te_frr::{HostInterface, isis, ospf};
use mpls_te_plan::frr::ProtocolState;

use super::vty::{Vty, quote};
use crate::linux::inventory::{Inventory, Link};
use crate::linux::netlink::Netlink;

/// An IGP's fingerprint does not change when an LSA is flushed. So the LSDB is also read again
/// after this multiple of the time that the last read took, or after `MAX_READ_INTERVAL`.
const READ_INTERVAL_FACTOR: u32 = 200;
const MAX_READ_INTERVAL: Duration = Duration::from_secs(10);
/// For this long after a change, while the IGP converges, every poll reads the LSDB.
const CONVERGENCE_TIME: Duration = Duration::from_secs(2);

pub(super) struct Reader {
    settings: Frr,
    /// Dropped after an error, so that the next poll connects again.
    session: Option<Session>,
}

struct Session {
    vty: Vty,
    /// The IGP's fingerprint before the last read. Under LDP, the whole output of that read.
    fingerprint: String,
    state: Option<ProtocolState>,
    read_at: Instant,
    changed_at: Instant,
}

fn daemon(protocol: Protocol) -> &'static str {
    match protocol {
        Protocol::Ospf => "ospfd",
        Protocol::Isis => "isisd",
        Protocol::Ldp => "ldpd",
    }
}

/// What FRR's configuration needs for an adjacency.
fn remedy(protocol: Protocol) -> &'static str {
    match protocol {
        Protocol::Ospf => "put each link into an area, and check `show ip ospf neighbor`",
        Protocol::Isis => "give each link `ip router isis`, and check `show isis neighbor`",
        Protocol::Ldp => {
            "each link needs its `interface` under `mpls ldp` and `address-family ipv4`"
        }
    }
}

fn host_interfaces() -> Result<Vec<HostInterface>, Finding> {
    let inventory = Netlink::open().and_then(|mut netlink| Inventory::read(&mut netlink));
    let Inventory { links, addresses } = inventory
        .map_err(|error| Finding::without_remedy(format!("cannot list the interfaces: {error}")))?;
    let interface = |Link { name, index, .. }| {
        let own = addresses.iter().filter(|address| address.ifindex == index);
        let subnets =
            own.filter_map(|it| if let IpNet::V4(net) = it.subnet { Some(net) } else { None });
        HostInterface { name, ifindex: index, subnets: subnets.collect() }
    };
    Ok(links.into_iter().map(interface).collect())
}

impl Reader {
    pub(super) fn new(settings: Frr) -> Self {
        Self { settings, session: None }
    }

    /// Returns the protocol's state if it has changed since the last poll.
    pub(super) fn poll(&mut self) -> Result<Option<ProtocolState>, Finding> {
        let protocol = self.settings.protocol;
        let mut session = match self.session.take() {
            Some(session) => session,
            None => Session {
                vty: Vty::connect(&self.settings.sockets, daemon(protocol))?,
                fingerprint: String::new(),
                state: None,
                read_at: Instant::now(),
                changed_at: Instant::now(),
            },
        };
        let state = match protocol {
            Protocol::Ldp => session.read_ldp(&self.settings)?,
            igp => session.read_igp(igp == Protocol::Ospf)?,
        };
        let state = state.filter(|state| session.state.as_ref() != Some(state));
        if let Some(state) = &state {
            if state.neighbours().is_empty() {
                let cause = format!("{} has no neighbour", daemon(protocol));
                return Err(Finding::new(cause, remedy(protocol)));
            }
            (session.state, session.changed_at) = (Some(state.clone()), Instant::now());
        }
        self.session = Some(session);
        Ok(state)
    }
}

impl Session {
    /// Returns `None` if the LSDB need not be read.
    fn read_igp(&mut self, is_ospf: bool) -> Result<Option<ProtocolState>, Finding> {
        let show = &mut |command: &str| self.vty.run(command);
        let fingerprint = if is_ospf { ospf::fingerprint(show) } else { isis::fingerprint(show) }?;
        let started = Instant::now();
        let is_due = started >= self.read_at || self.changed_at.elapsed() <= CONVERGENCE_TIME;
        if !is_due && !fingerprint.is_empty() && fingerprint == self.fingerprint {
            return Ok(None);
        }
        let read = if is_ospf { ospf::read } else { isis::read };
        let (database, own) = read(show, &host_interfaces()?)?;
        self.fingerprint = fingerprint;
        self.read_at =
            Instant::now() + MAX_READ_INTERVAL.min(READ_INTERVAL_FACTOR * started.elapsed());
        Ok(Some(ProtocolState::Segments(database, own)))
    }

    /// Returns `None` if the output is as before. LDP has no summary, so every poll reads it all.
    fn read_ldp(&mut self, settings: &Frr) -> Result<Option<ProtocolState>, Finding> {
        let bindings = self.vty.run("show mpls ldp binding json")?;
        let discovery = self.vty.run("show mpls ldp discovery detail json")?;
        // The hold timers count down, and would make every output look new.
        let is_timer = |line: &&str| line.trim().starts_with("\"helloHoldtimeRemaining\"");
        let discovery: String =
            discovery.lines().filter(|it| !(is_timer(it) && it.ends_with(','))).collect();
        let unreadable = |error: serde_json::Error| {
            let (start, error) = (quote(&bindings), quote(&error.to_string()));
            let cause =
                format!("the answer of ldpd, which begins {start}, cannot be read ({error})");
            Finding::new(cause, remedy(Protocol::Ldp))
        };
        let adjacencies = Bindings::parse("{}", &discovery, &[]).map_err(unreadable)?;
        let routes = if adjacencies.has_parallel_links() {
            Some(Vty::connect(&settings.sockets, "zebra")?.run("show ip route json")?)
        } else {
            None
        };
        let output = [&bindings, &discovery, routes.as_deref().unwrap_or_default()].concat();
        if self.state.is_some() && output == self.fingerprint {
            return Ok(None);
        }
        let parsed = Bindings::parse(&bindings, &discovery, &host_interfaces()?);
        let mut parsed = parsed.map_err(unreadable)?;
        routes.iter().try_for_each(|routes| parsed.retain_routed(routes)).map_err(unreadable)?;
        self.fingerprint = output;
        Ok(Some(ProtocolState::Ldp(parsed)))
    }
}
