//! Tunnels, prefixes and labels, and the next hops that they use.

use std::collections::{BTreeMap, HashSet};
use std::sync::Arc;

use ipnet::IpNet;
use mpls_te_common::mpls::Label;
use mpls_te_config::{Config, LabelRoute, Neighbour, Trunk, Tunnel};

use super::claims::{Claims, Entry, Owner};

/// A tunnel with its trunks, the oldest first. They change as one.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct TunnelRoute {
    pub tunnel: Arc<Tunnel>,
    pub trunks: Vec<Trunk>,
}

/// Routes that are new, changed or gone.
#[derive(Debug, Default, PartialEq)]
pub(crate) struct Changes {
    pub tunnels: Vec<Entry<Arc<str>, TunnelRoute>>,
    /// Each leads to a tunnel's name.
    pub prefixes: Vec<Entry<IpNet, Arc<str>>>,
    pub labels: Vec<Entry<Label, LabelRoute>>,
}

/// What the kernel must be told.
#[derive(Debug, Default, PartialEq)]
pub(crate) struct Delta {
    pub routes: Changes,
    pub new_hops: Vec<Neighbour>,
    pub gone_hops: Vec<Neighbour>,
}

impl Delta {
    /// How many routes it changes.
    pub(crate) fn size(&self) -> usize {
        self.routes.tunnels.len() + self.routes.prefixes.len() + self.routes.labels.len()
    }

    /// Adds a later delta of labels alone.
    fn extend(&mut self, mut later: Self) {
        let replaced: HashSet<Label> = later.routes.labels.iter().map(|it| it.0).collect();
        self.routes.labels.retain(|(label, _)| !replaced.contains(label));
        self.routes.labels.append(&mut later.routes.labels);
        let (mut new, mut gone) = (later.new_hops, later.gone_hops);
        new.append(&mut self.new_hops);
        gone.append(&mut self.gone_hops);
        self.new_hops = new.iter().filter(|via| !gone.contains(via)).cloned().collect();
        self.gone_hops = gone.into_iter().filter(|via| !new.contains(via)).collect();
    }
}

#[derive(Default)]
pub(crate) struct Rib {
    tunnels: Claims<Arc<str>, TunnelRoute>,
    prefixes: Claims<IpNet, Arc<str>>,
    labels: Claims<Label, LabelRoute>,
    /// How many LSPs and labels use each.
    next_hops: BTreeMap<Neighbour, usize>,
}

impl Rib {
    /// The file's edits and FRR's, after which the table has exactly the routes of `config`.
    pub(crate) fn edits_for(&self, config: &Config) -> [Changes; 2] {
        let learnt = config.labels_by_owner().1.iter().map(|route| (route.label, route.clone()));
        let labels = self.labels.edits_to(Owner::Frr, learnt);
        [self.edits_to(Owner::File, config), Changes { labels, ..Changes::default() }]
    }

    pub(crate) fn edit_all(&mut self, [written, learnt]: &mut [Changes; 2]) -> Delta {
        let mut delta = self.edit(Owner::File, written);
        delta.extend(self.edit(Owner::Frr, learnt));
        delta
    }

    pub(crate) fn adopt(&mut self, config: &Config) -> Delta {
        self.edit_all(&mut self.edits_for(config))
    }

    /// The edits after which `owner` has exactly the routes of `config`, but for learnt labels.
    fn edits_to(&self, owner: Owner, config: &Config) -> Changes {
        let names: Vec<Arc<str>> =
            config.tunnels.iter().map(|it| it.name.as_str().into()).collect();
        let route =
            |tunnel: &Arc<Tunnel>| TunnelRoute { tunnel: tunnel.clone(), trunks: Vec::new() };
        let mut tunnels: Vec<TunnelRoute> = config.tunnels.iter().map(route).collect();
        config.trunks.iter().for_each(|it| tunnels[it.tunnel].trunks.push(it.trunk.clone()));
        let prefixes = config.prefixes.iter().map(|(net, tunnel)| (*net, names[*tunnel].clone()));
        let labels = config.labels_by_owner().0.iter().map(|route| (route.label, route.clone()));
        Changes {
            tunnels: self.tunnels.edits_to(owner, names.iter().cloned().zip(tunnels)),
            prefixes: self.prefixes.edits_to(owner, prefixes),
            labels: self.labels.edits_to(owner, labels),
        }
    }

    /// Makes the edits, and leaves in their place those that would undo them. Its cost follows
    /// their number, and not the table's size.
    fn edit(&mut self, owner: Owner, edits: &mut Changes) -> Delta {
        let mut uses: BTreeMap<Neighbour, isize> = BTreeMap::new();
        let mut count = |via: &Neighbour, step| *uses.entry(via.clone()).or_default() += step;
        let routes = Changes {
            tunnels: self.tunnels.edit(owner, &mut edits.tunnels, |before, after| {
                for (route, step) in [(before, -1), (after, 1)] {
                    let lsps = route.into_iter().flat_map(|route| &route.tunnel.lsps);
                    lsps.for_each(|lsp| count(&lsp.via, step));
                }
            }),
            prefixes: self.prefixes.edit(owner, &mut edits.prefixes, |_, _| {}),
            labels: self.labels.edit(owner, &mut edits.labels, |before, after| {
                for (route, step) in [(before, -1), (after, 1)] {
                    route
                        .into_iter()
                        .flat_map(LabelRoute::next_hops)
                        .for_each(|via| count(via, step));
                }
            }),
        };
        let mut delta = Delta { routes, ..Delta::default() };
        for (via, step) in uses {
            let before = self.next_hops.remove(&via).unwrap_or(0);
            match (before, before.saturating_add_signed(step)) {
                (0, 0) => {}
                (_, 0) => delta.gone_hops.push(via),
                (_, after) => {
                    delta.new_hops.extend((before == 0).then(|| via.clone()));
                    self.next_hops.insert(via, after);
                }
            }
        }
        delta
    }

    /// The delta from empty tables.
    pub(crate) fn everything(&self) -> Delta {
        fn all<K: Clone, V: Clone>((key, route): (&K, &V)) -> Entry<K, V> {
            (key.clone(), Some(route.clone()))
        }
        let routes = Changes {
            tunnels: self.tunnels.winners().map(all).collect(),
            prefixes: self.prefixes.winners().map(all).collect(),
            labels: self.labels.winners().map(all).collect(),
        };
        Delta { routes, new_hops: self.next_hops.keys().cloned().collect(), gone_hops: Vec::new() }
    }

    pub(crate) fn has_prefix(&self, net: IpNet) -> bool {
        self.prefixes.winner(&net).is_some()
    }

    pub(crate) fn prefixes(&self) -> impl Iterator<Item = IpNet> {
        self.prefixes.winners().map(|(net, _)| *net)
    }
}

#[cfg(test)]
mod tests {
    use mpls_te_config::source::Source;

    use super::*;

    fn config(labels: &[(u32, u8)], rest: &str) -> Config {
        let route = |(label, via): &(u32, u8)| {
            format!("[[label]]\nin = {label}\nout = [99]\nvia = \"10.0.0.{via}\"\n")
        };
        let labels: String = labels.iter().map(route).collect();
        let text = format!(
            "version = 1\naddress = \"10.0.0.9\"\n[[interface]]\nname = \"a\"\nrole = \"core\"\n{labels}{rest}"
        );
        Config::parse(Source::decode("test", text.as_bytes()).unwrap()).unwrap()
    }

    fn set(rib: &mut Rib, owner: Owner, config: &Config) -> Delta {
        rib.edit(owner, &mut rib.edits_to(owner, config))
    }

    /// Each label with its next hop, then the hops that came and those that went.
    fn words(delta: &Delta) -> String {
        let via = |route: &LabelRoute| route.branches[0].via.to_string();
        let labels = delta.routes.labels.iter();
        let labels: BTreeMap<_, _> =
            labels.map(|(it, to)| (it.get(), to.as_ref().map(via))).collect();
        let hops = |hops: &[Neighbour]| hops.iter().map(|it| it.to_string()).collect::<Vec<_>>();
        format!("{labels:?} +{:?} -{:?}", hops(&delta.new_hops), hops(&delta.gone_hops))
            .replace('"', "")
    }

    #[test]
    fn a_delta_has_only_what_changed_and_can_be_undone() {
        let mut rib = Rib::default();
        set(&mut rib, Owner::File, &config(&[(16, 1), (17, 1), (18, 2)], ""));
        let before = words(&rib.everything());
        let mut edits = rib.edits_to(Owner::File, &config(&[(16, 1), (17, 3)], ""));
        let delta = rib.edit(Owner::File, &mut edits);
        assert_eq!(words(&delta), "{17: Some(10.0.0.3), 18: None} +[10.0.0.3] -[10.0.0.2]");
        let undone = rib.edit(Owner::File, &mut edits);
        assert_eq!(
            words(&undone),
            "{17: Some(10.0.0.1), 18: Some(10.0.0.2)} +[10.0.0.2] -[10.0.0.3]"
        );
        assert_eq!(words(&rib.everything()), before);
    }

    #[test]
    fn the_file_wins_a_clash_and_leaves_other_owners_alone() {
        let mut rib = Rib::default();
        set(&mut rib, Owner::File, &config(&[(16, 1)], ""));
        let delta = set(&mut rib, Owner::Frr, &config(&[(16, 2), (17, 3)], ""));
        assert_eq!(words(&delta), "{17: Some(10.0.0.3)} +[10.0.0.3] -[]");
        assert_eq!(rib.everything().size(), 2);
        let delta = set(&mut rib, Owner::File, &config(&[], ""));
        assert_eq!(words(&delta), "{16: Some(10.0.0.2)} +[10.0.0.2] -[10.0.0.1]");
    }

    #[test]
    fn a_label_and_its_next_hop_pass_between_owners_in_one_delta() {
        let (mut rib, mut config) = (Rib::default(), config(&[(16, 1)], ""));
        rib.adopt(&config);
        for learnt in [1, 0] {
            config.learnt_labels = learnt;
            let delta = rib.adopt(&config);
            assert!(delta.routes.labels.iter().all(|(_, route)| route.is_some()));
            assert_eq!([delta.new_hops, delta.gone_hops], [[], []]);
            assert_eq!(words(&rib.everything()), "{16: Some(10.0.0.1)} +[10.0.0.1] -[]");
        }
    }

    #[test]
    fn a_prefix_and_its_tunnel_change_apart() {
        let tunnel = |prefixes: &str, label: u32| {
            let lsp = format!("{{ name = \"a\", via = \"10.0.0.1\", labels = [{label}] }}");
            config(&[], &format!("[[tunnel]]\nname = \"t\"\nprefixes = {prefixes}\nlsp = [{lsp}]"))
        };
        let mut rib = Rib::default();
        set(&mut rib, Owner::File, &tunnel("['10.1.0.0/16']", 20));
        let both = "['10.1.0.0/16', '10.2.0.0/16']";
        let Delta { routes, .. } = set(&mut rib, Owner::File, &tunnel(both, 20));
        assert_eq!((routes.prefixes.len(), routes.tunnels.len()), (1, 0));
        let Delta { routes, new_hops, .. } = set(&mut rib, Owner::File, &tunnel(both, 21));
        assert_eq!((routes.prefixes.len(), routes.tunnels.len(), new_hops.len()), (0, 1, 0));
    }
}
