//! Interfaces and addresses: those that we make up, and keeping them from plan to plan.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::net::{IpAddr, Ipv4Addr};

use ipnet::{IpNet, Ipv4Net};

use crate::model::{Link, Node, Topology};
use crate::network::Network;
use crate::source::{Error, printable};

/// Subnets of one size, one after another.
struct Pool {
    start: u32,
    step: u32,
    count: usize,
}

const SITES: Pool = Pool { start: 0x0a40_0000, step: 256, count: 1 << 14 };
const CABLES: Pool = Pool { start: 0xac10_0000, step: 4, count: 1 << 18 };
const UPLINKS: Pool = Pool { start: 0x6440_0000, step: 4, count: 1 << 20 };
/// The longest name of an interface.
const MAX_INTERFACE: usize = 15;

impl Pool {
    fn address(&self, subnet: usize, host: u32) -> Ipv4Net {
        let address = Ipv4Addr::from_bits(self.start + subnet as u32 * self.step + host);
        Ipv4Net::new_assert(address, (32 - self.step.ilog2()) as u8)
    }

    fn subnet_of(&self, address: IpAddr) -> Option<usize> {
        let IpAddr::V4(address) = address else { return None };
        Some((address.to_bits().checked_sub(self.start)? / self.step) as usize)
            .filter(|it| *it < self.count)
    }

    /// The subnets that hold none of `used`. Those of an earlier plan come last, since a router
    /// that has yet to get its new file still sends them the old way.
    fn free(
        &self,
        used: impl Iterator<Item = IpAddr>,
        earlier: impl Iterator<Item = IpAddr>,
    ) -> impl Iterator<Item = usize> {
        let used: HashSet<usize> = used.filter_map(|address| self.subnet_of(address)).collect();
        let next =
            earlier.filter_map(|address| self.subnet_of(address)).max().map_or(0, |last| last + 1);
        (next..self.count).chain(0..next).filter(move |subnet| !used.contains(subnet))
    }
}

/// The hosts' subnet at a node that names none, from 10.64.0.0/10, with the router's address.
pub fn site_address(node: usize) -> IpNet {
    SITES.address(node, 254).into()
}

/// The address at the start of a link that names none, from 172.16.0.0/12.
pub fn link_address(link: usize) -> IpNet {
    CABLES.address(link / 2, 1 + link as u32 % 2).into()
}

/// In a lab, the addresses of a router and of its gateway at the start of a link that is an IP
/// network, from 100.64.0.0/10.
pub fn uplink(link: usize) -> [Ipv4Net; 2] {
    [2, 1].map(|host| UPLINKS.address(link, host))
}

impl Network {
    /// Forgets the real interfaces and addresses, and takes those of a lab.
    pub fn use_lab_addresses(&mut self) {
        self.topology.forget_addresses();
        for link in self.ip_cables.iter().flat_map(|cable| [2 * cable, 2 * cable + 1]) {
            self.topology.links[link].address = Some(uplink(link)[0].addr().into());
        }
    }
}

impl Topology {
    /// Forgets the real interfaces and addresses, so that a lab can make its own.
    pub fn forget_addresses(&mut self) {
        for node in &mut self.nodes {
            (node.address, node.prefixes, node.edge_interfaces, node.ssh) = Default::default();
        }
        self.links.iter_mut().for_each(|link| (link.interface, link.address) = (None, None));
    }

    /// The interface at the start of each link: its own, or `wan1`, `wan2` and so on.
    pub fn interfaces(&self) -> Vec<String> {
        let mut counts = vec![0; self.nodes.len()];
        let name = |link: &Link| {
            counts[link.from] += 1;
            link.interface.clone().unwrap_or_else(|| format!("wan{}", counts[link.from]))
        };
        self.links.iter().map(name).collect()
    }

    /// The address to which a node's probes return.
    pub fn address(&self, node: usize) -> IpAddr {
        self.nodes[node].address.unwrap_or_else(|| site_address(node).addr())
    }

    /// The address at the far end of a link.
    pub fn next_hop(&self, link: u32) -> IpAddr {
        let back = link as usize ^ 1;
        self.links[back].address.unwrap_or_else(|| link_address(back).addr())
    }

    /// What the tunnels to a node carry. That includes its address, for the probes.
    pub fn prefixes(&self, node: usize) -> Vec<IpNet> {
        let (mut prefixes, address) = (self.nodes[node].prefixes.clone(), self.address(node));
        if prefixes.is_empty() {
            prefixes.push(site_address(node).trunc());
        }
        if !prefixes.iter().any(|prefix| prefix.contains(&address)) {
            prefixes.push(address.into());
        }
        prefixes
    }
}

/// The nearest name that Linux takes: `xe-0-0-1` for `xe-0/0/1`, and `Gi0-1` for `GigabitEthernet0/1`.
pub(crate) fn linux_name(port: &str) -> String {
    let name = port.replace(|c: char| c.is_whitespace() || matches!(c, '/' | ':'), "-");
    match name.find(|c: char| c.is_ascii_digit()) {
        Some(digits) if name.len() > MAX_INTERFACE => {
            name[..digits].chars().take(2).collect::<String>() + &name[digits..]
        }
        _ => name,
    }
}

/// Refuses to make up an interface or an address for routers that have real ones.
pub fn check_whole(topology: &Topology) -> Result<(), Error> {
    let (nodes, links) = (&topology.nodes, &topology.links);
    let is_real = nodes.iter().any(|node| node.address.is_some() || !node.prefixes.is_empty());
    let refuse = |what: String, lacks: &str| {
        Err(Error::new(printable(&format!(
            "{what} has no {lacks}, though the topology is of real routers: fill that in, or give \
             --invent-addresses to have it made up"
        ))))
    };
    let needs_names = is_real || links.iter().any(|link| link.interface.is_some());
    let needs_addresses = is_real || links.iter().any(|link| link.address.is_some());
    for (cable, ends) in links.chunks(2).enumerate() {
        let lacks = [
            ("`interfaces`", needs_names && ends.iter().any(|end| end.interface.is_none())),
            ("`addresses`", needs_addresses && ends.iter().any(|end| end.address.is_none())),
        ];
        let lacks: Vec<&str> = lacks.iter().filter(|(_, is)| *is).map(|(what, _)| *what).collect();
        if !lacks.is_empty() {
            let link = topology.ends(2 * cable).join("-");
            return refuse(format!("link {} ({link})", cable + 1), &lacks.join(" and no "));
        }
    }
    let has_edges = nodes.iter().any(|node| node.edge_interfaces.is_some());
    for Node { name, address, edge_interfaces, .. } in nodes.iter().filter(|_| is_real) {
        if address.is_none() {
            return refuse(format!("the node {name}"), "`address`");
        } else if has_edges && edge_interfaces.is_none() {
            return refuse(format!("the node {name}"), "`edge_interfaces`, not even []");
        }
    }
    Ok(())
}

/// What the configurations of this topology will have that its file does not say.
pub fn made_up(topology: &Topology) -> Vec<String> {
    let mut ports = topology.links.iter().filter_map(|link| link.interface.as_deref());
    let is_named = ports.clone().next().is_some();
    let renamed = ports.find(|port| linux_name(port) != *port).map(|port| {
        format!(
            "Linux takes no interface called {port:?}: the configurations have the like of {:?}",
            linux_name(port)
        )
    });
    let lacks = topology.links.iter().any(|link| link.address.is_none())
        || topology.nodes.iter().any(|node| node.address.is_none());
    let addresses = "the addresses that the topology does not give are made up, from 10.64.0.0/10 and 172.16.0.0/12";
    let is_real = |node: &&Node| node.address.is_some() && node.edge_interfaces.is_none();
    let edge = topology.nodes.iter().find(is_real).map(|node| {
        format!("{:?} has no `edge_interfaces`, so its hosts are taken to be on \"lan\"", node.name)
    });
    [renamed, (is_named && lacks).then(|| addresses.into()), edge].into_iter().flatten().collect()
}

/// For each link, the one that it was in an earlier topology.
pub fn earlier_links(topology: &Topology, earlier: &Topology) -> Vec<Option<usize>> {
    /// Each pair's cables, by their links from the name that sorts first.
    fn by_ends(topology: &Topology) -> BTreeMap<[&str; 2], Vec<usize>> {
        let mut pairs: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for link in (0..topology.links.len()).filter(|link| topology.ends(*link).is_sorted()) {
            pairs.entry(topology.ends(link)).or_default().push(link);
        }
        pairs
    }
    let (mut found, old_pairs) = (vec![None; topology.links.len()], by_ends(earlier));
    for (ends, new) in by_ends(topology) {
        let Some(old) = old_pairs.get(&ends) else { continue };
        // Parallel cables are told apart by their interfaces, or else by their rates and delays.
        let mut left = old.clone();
        let mut take = |link: &usize| {
            let link = &topology.links[*link];
            let is_same = |old: &usize| match &earlier.links[*old] {
                old if link.interface.is_some() => old.interface == link.interface,
                old => (old.rate, old.delay) == (link.rate, link.delay),
            };
            left.iter().position(is_same).map(|at| left.remove(at))
        };
        let mut matches: Vec<Option<usize>> = new.iter().map(&mut take).collect();
        if new.len() == old.len() && !left.is_empty() {
            // None came or went, so one was changed where it stands.
            matches = old.iter().copied().map(Some).collect();
        }
        let mut left = left.into_iter();
        for (link, old) in new.into_iter().zip(matches) {
            let old = old.or_else(|| left.next());
            (found[link], found[link ^ 1]) = (old, old.map(|old| old ^ 1));
        }
    }
    found
}

/// Fills in what the topology does not give. Whatever was in the `earlier` one keeps what it had.
pub fn assign(topology: &mut Topology, earlier: &Topology) -> Result<(), Error> {
    assign_sites(topology, earlier).and_then(|()| assign_links(topology, earlier)).ok_or_else(|| {
        Error::new("the topology's own addresses leave no room in 10.64.0.0/10 or 172.16.0.0/12: give all of them")
    })
}

fn all_addresses(topology: &Topology) -> Vec<IpAddr> {
    let of_nodes = topology
        .nodes
        .iter()
        .flat_map(|node| node.prefixes.iter().map(IpNet::addr).chain(node.address));
    of_nodes.chain(topology.links.iter().filter_map(|link| link.address)).collect()
}

fn assign_sites(topology: &mut Topology, earlier: &Topology) -> Option<()> {
    let old = || (0..earlier.nodes.len()).map(|node| earlier.address(node));
    let by_name: HashMap<&String, IpAddr> =
        earlier.nodes.iter().map(|node| &node.name).zip(old()).collect();
    let given = all_addresses(topology);
    let taken: HashSet<usize> =
        given.iter().filter_map(|address| SITES.subnet_of(*address)).collect();
    let kept = |node: &Node| {
        SITES.subnet_of(*by_name.get(&node.name)?).filter(|site| !taken.contains(site))
    };
    let sites: Vec<Option<usize>> = topology.nodes.iter().map(kept).collect();
    let used = sites.iter().flatten().map(|site| site_address(*site).addr());
    let mut free = SITES.free(given.into_iter().chain(used), old());
    for (node, site) in topology.nodes.iter_mut().zip(&sites) {
        let own = match node.address {
            Some(address) => address.into(),
            None => site_address(site.or_else(|| free.next())?),
        };
        node.address = Some(own.addr());
        if node.prefixes.is_empty() {
            node.prefixes.push(own.trunc());
        }
    }
    Some(())
}

fn assign_links(topology: &mut Topology, earlier: &Topology) -> Option<()> {
    let (was, old_names) = (earlier_links(topology, earlier), earlier.interfaces());
    let old_address = |old: usize| earlier.next_hop(old as u32 ^ 1);
    let mut used: HashSet<IpAddr> = all_addresses(topology).into_iter().collect();
    let named = |link: &Link| Some((link.from, link.interface.clone()?));
    let mut names: HashSet<(usize, String)> = topology.links.iter().filter_map(named).collect();
    let mut last_wan = vec![0; topology.nodes.len()];
    for (link, old) in topology.links.iter_mut().zip(was) {
        let Some(old) = old else { continue };
        let (address, name) = (old_address(old), &old_names[old]);
        if link.address.is_none() && CABLES.subnet_of(address).is_some() && used.insert(address) {
            link.address = Some(address);
        }
        if link.interface.is_none()
            && name.starts_with("wan")
            && names.insert((link.from, name.clone()))
        {
            link.interface = Some(name.clone());
        }
    }
    let mut free = CABLES.free(used.into_iter(), (0..earlier.links.len()).map(old_address));
    for cable in topology.links.chunks_mut(2) {
        let subnet = if cable.iter().any(|link| link.address.is_none()) { free.next()? } else { 0 };
        for (end, link) in cable.iter_mut().enumerate() {
            link.address.get_or_insert(link_address(2 * subnet + end).addr());
            while link.interface.is_none() {
                last_wan[link.from] += 1;
                let name = format!("wan{}", last_wan[link.from]);
                link.interface = names.insert((link.from, name.clone())).then_some(name);
            }
        }
    }
    Some(())
}
