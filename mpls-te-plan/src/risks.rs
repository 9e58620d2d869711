//! The things that can fail, and which of them a path depends on.

use crate::network::Network;

/// What the paths of a protected tunnel must not share. They never share a cable.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Disjoint {
    #[default]
    Link,
    Node,
    Srlg,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Element {
    Cable(usize),
    Node(usize),
    Group(usize),
}

impl Element {
    pub fn kind(self) -> &'static str {
        match self {
            Self::Cable(_) => "cable",
            Self::Node(_) => "node",
            Self::Group(_) => "srlg",
        }
    }

    /// That of a cable is `a-b`.
    pub fn name(self, network: &Network) -> String {
        match self {
            Self::Cable(cable) => network.topology.ends(2 * cable).join("-"),
            Self::Node(node) => network.topology.nodes[node].name.clone(),
            Self::Group(group) => network.groups[group].name.clone(),
        }
    }
}

/// Elements, each with a number from 0: the cables, and then any nodes and groups.
pub struct Risks<'a> {
    network: &'a Network,
    /// Each with the cables that it takes with it.
    elements: Vec<(Element, Vec<usize>)>,
    has_nodes: bool,
    /// For each cable, the numbers of its groups.
    groups: Vec<Vec<usize>>,
}

impl<'a> Risks<'a> {
    /// Those that disjoint paths do not share.
    pub fn new(network: &'a Network, disjoint: Disjoint) -> Self {
        Self::with(network, disjoint == Disjoint::Node, disjoint == Disjoint::Srlg)
    }

    pub fn all(network: &'a Network) -> Self {
        Self::with(network, true, true)
    }

    fn with(network: &'a Network, has_nodes: bool, has_groups: bool) -> Self {
        let (links, cables) = (&network.topology.links, network.topology.links.len() / 2);
        let mut elements: Vec<_> = (0..cables).map(|it| (Element::Cable(it), vec![it])).collect();
        if has_nodes {
            elements.extend(
                (0..network.topology.nodes.len()).map(|it| (Element::Node(it), Vec::new())),
            );
            links
                .iter()
                .enumerate()
                .for_each(|(at, link)| elements[cables + link.from].1.push(at / 2));
        }
        let mut groups = vec![Vec::new(); cables];
        for (index, group) in network.groups.iter().enumerate().filter(|_| has_groups) {
            group.cables.iter().for_each(|cable| groups[*cable].push(elements.len()));
            elements.push((Element::Group(index), group.cables.clone()));
        }
        Self { network, elements, has_nodes, groups }
    }

    pub fn count(&self) -> usize {
        self.elements.len()
    }

    pub fn element(&self, risk: usize) -> Element {
        self.elements[risk].0
    }

    /// The cables that fail with it.
    pub fn cables(&self, risk: usize) -> &[usize] {
        &self.elements[risk].1
    }

    /// Those of a link on the way to `goal`. No path can do without its own ends.
    pub fn of_link(&self, link: u32, goal: usize) -> impl Iterator<Item = usize> {
        let (cable, to) = (link as usize / 2, self.network.topology.links[link as usize].to);
        let node = self.of_node(to).filter(|_| to != goal);
        self.groups[cable].iter().copied().chain(node).chain([cable])
    }

    /// That of a node, if nodes are among the elements.
    pub fn of_node(&self, node: usize) -> Option<usize> {
        self.has_nodes.then_some(self.groups.len() + node)
    }

    /// In order, and each once.
    pub fn along(&self, path: &[u32]) -> Vec<usize> {
        let Some(last) = path.last() else { return Vec::new() };
        let goal = self.network.topology.links[*last as usize].to;
        let mut risks: Vec<usize> =
            path.iter().flat_map(|link| self.of_link(*link, goal)).collect();
        risks.sort_unstable();
        risks.dedup();
        risks
    }

    /// Those that would cut all of the paths, in order.
    pub fn shared<'p>(&self, paths: impl IntoIterator<Item = &'p Vec<u32>>) -> Vec<usize> {
        let common = |mut shared: Vec<usize>, other: Vec<usize>| {
            shared.retain(|risk| other.binary_search(risk).is_ok());
            shared
        };
        paths.into_iter().map(|path| self.along(path)).reduce(common).unwrap_or_default()
    }
}
