//! The underlay route to a remote router, for MPLS in UDP. It is looked up in the kernel's FIB.

use std::io;
use std::net::IpAddr;

use mpls_te_common::tables::Encap;
use mpls_te_config::{Config, Finding, Neighbour, Role, Udp};

use crate::instance::Instance;
use crate::linux::inventory::{Inventory, Link};
use crate::linux::neighbour;
use crate::linux::netlink::Netlink;
use crate::linux::route_query::{Answer, Query};
use crate::linux::xfrm::{self, Policy};
use crate::outer::OuterHeaders;
use crate::reconcile::diagnosis::checks::{Checks, Verdict};

pub(crate) struct UdpPath {
    /// The index of its interface in the configuration.
    pub interface: usize,
    /// The gateway, or the far router itself if it is on the link.
    pub neighbour: IpAddr,
    pub outer: OuterHeaders,
    /// The MTU that is left for labels and payload.
    pub mtu: u32,
}

fn unreachable<T>(cause: String, remedy: impl Into<String>) -> io::Result<Result<T, Finding>> {
    Ok(Err(Finding::new(cause, remedy)))
}

pub(crate) struct Underlay<'a> {
    config: &'a Config,
    inventory: &'a Inventory,
    slow_path: Option<u32>,
    /// Read when first needed.
    policies: Option<Vec<Policy>>,
}

impl<'a> Underlay<'a> {
    pub(crate) fn new(instance: &Instance, config: &'a Config, inventory: &'a Inventory) -> Self {
        let [near, _] = instance.slow_path_names();
        let slow_path = inventory.named(&near).map(|link| link.index);
        Self { config, inventory, slow_path, policies: None }
    }

    /// Each core interface that exists, with its index in the configuration.
    fn cores(&self) -> impl Iterator<Item = (usize, &'a Link)> + use<'a> {
        let (interfaces, inventory) = (self.config.interfaces.iter().enumerate(), self.inventory);
        let cores = interfaces.filter(|(_, interface)| interface.role == Role::Core);
        cores.filter_map(|(index, interface)| Some((index, inventory.named(&interface.name)?)))
    }

    pub(crate) fn find(
        &mut self,
        netlink: &mut Netlink,
        via: &Neighbour,
        udp: Udp,
    ) -> io::Result<Result<UdpPath, Finding>> {
        let owner = self.inventory.addresses.iter().find(|own| Some(own.local) == udp.source);
        if let (Some(source), None) = (udp.source, owner) {
            return unreachable(format!("{source} is not on this host"), "correct `source`");
        }
        if self.inventory.has_address(via.address) {
            return unreachable("it is this host itself".into(), "write the far router's address");
        }
        let tied = match &via.interface {
            Some(name) => match self.inventory.named(name) {
                None => {
                    return unreachable(format!("there is no interface named {name}"), "make it");
                }
                link => link,
            },
            None => self
                .cores()
                .map(|it| it.1)
                .find(|it| owner.is_some_and(|own| own.ifindex == it.index)),
        };
        let ports = [udp.source_port, Encap::UDP_PORT];
        let query = Query { destination: via.address, source: udp.source, ifindex: None, ports };
        let answer = match tied {
            Some(link) => self.by_link(netlink, query, link)?.map(|(_, answer)| answer),
            None => self.by_any_link(netlink, query)?,
        };
        let Some(Answer { ifindex, gateway, source: Some(source), mtu }) = answer else {
            let by = tied.map_or(String::new(), |link| format!(" by {}", link.name));
            return unreachable(
                format!("the kernel has no route to it{by}"),
                "add one, with an address to send from",
            );
        };
        let Some((interface, link)) = self.cores().find(|(_, link)| link.index == ifindex) else {
            let name = self.inventory.numbered(ifindex).map_or("", |link| &link.name);
            let finding = format!("its route leaves by {name}, which is no core interface");
            return unreachable(finding, "give that role = \"core\", or name an `interface`");
        };
        if self.is_protected(source, via.address, udp.source_port)? {
            let finding =
                "an IPsec policy covers its outer packets, which we would send in the clear";
            return unreachable(
                finding.into(),
                "route them by an xfrm interface, and name that as the core",
            );
        }
        let outer = OuterHeaders {
            source,
            destination: via.address,
            source_port: udp.source_port,
            dscp: udp.dscp,
        };
        let mtu = mtu.unwrap_or(u32::MAX).min(link.mtu).min(u16::MAX.into());
        let mtu = mtu.saturating_sub(outer.len().into());
        Ok(Ok(UdpPath { interface, neighbour: gateway.unwrap_or(via.address), outer, mtu }))
    }

    /// Says for `doctor` which route leads to a remote router, and whether its packets are accepted.
    pub(crate) fn examine(
        &mut self,
        checks: &mut Checks,
        netlink: &mut Netlink,
        via: &Neighbour,
        udp: Udp,
    ) -> io::Result<()> {
        let subject = format!("next hop {via}");
        let UdpPath { interface, neighbour, outer, .. } = match self.find(netlink, via, udp)? {
            Ok(path) => path,
            Err(finding) => {
                checks.report(Verdict::Error, &subject, finding);
                return Ok(());
            }
        };
        let interface = &self.config.interfaces[interface];
        let (name, source) = (&interface.name, outer.source);
        let Some(link) = self.inventory.named(name) else { return Ok(()) };
        if neighbour::on(netlink, link, neighbour)?.mac.is_some() {
            let finding = format!("it is reached from {source} by {neighbour} on {name}");
            checks.ok(&subject, finding);
        } else {
            let finding = format!("the MAC of {neighbour} is not known on {name}");
            checks.flag(
                Verdict::Warning,
                &subject,
                finding,
                format!("try `ping -I {name} {}`", via.address),
            );
        }
        if interface
            .udp_peers
            .as_ref()
            .is_some_and(|it| it.iter().all(|net| !net.contains(&via.address)))
        {
            let finding = format!("what it sends to {name} is dropped");
            checks.flag(
                Verdict::Warning,
                &subject,
                finding,
                "add it to the interface's `udp_peers`",
            );
        }
        Ok(())
    }

    /// Returns the FIB's own result, unless that is our route into a tunnel or is in a VRF's table.
    fn by_any_link(&self, netlink: &mut Netlink, query: Query) -> io::Result<Option<Answer>> {
        if let Some(answer) = query.ask(netlink)?.filter(|it| Some(it.ifindex) != self.slow_path) {
            return Ok(Some(answer));
        }
        let mut best: Option<((u8, u32), Answer)> = None;
        for (_, link) in self.cores() {
            let found = self.by_link(netlink, query, link)?;
            best = found.filter(|it| best.is_none_or(|best| it.0 > best.0)).or(best);
        }
        Ok(best.map(|(_, answer)| answer))
    }

    /// Looks up the route through one interface. A multihomed host often has a table for each
    /// uplink, which a rule selects by source address.
    fn by_link(
        &self,
        netlink: &mut Netlink,
        query: Query,
        link: &Link,
    ) -> io::Result<Option<((u8, u32), Answer)>> {
        let by_link = Query { ifindex: Some(link.index), source: None, ..query };
        let own = self.inventory.addresses.iter().filter(|own| {
            own.ifindex == link.index
                && own.is_global
                && !own.is_tentative
                && own.local.is_ipv4() == query.destination.is_ipv4()
        });
        let preferred = by_link.ask(netlink)?.and_then(|answer| answer.source);
        let source = query.source.or(preferred).or(own.map(|own| own.local).next());
        for attempt in [Query { source, ..by_link }, by_link] {
            if let Some(answer) = attempt.ask(netlink)?.filter(|it| it.ifindex == link.index)
                && let Some(rank) = attempt.rank(netlink)?
            {
                return Ok(Some((rank, Answer { source, ..answer })));
            }
        }
        Ok(None)
    }

    fn is_protected(&mut self, source: IpAddr, destination: IpAddr, port: u16) -> io::Result<bool> {
        let policies = match &self.policies {
            Some(policies) => policies,
            None => self.policies.insert(xfrm::policies()?),
        };
        Ok(policies.iter().any(|policy| {
            policy.source.contains(&source)
                && policy.destination.contains(&destination)
                && policy.protocol.is_none_or(|it| i32::from(it) == libc::IPPROTO_UDP)
                && policy.source_ports.contains(&port)
                && policy.destination_ports.contains(&Encap::UDP_PORT)
        }))
    }
}
