//! Tunnels, prefixes and labels, and the next hops that they use.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use ipnet::IpNet;
use mpls_te_common::mpls::Label;
use mpls_te_config::{Config, LabelRoute, Neighbour, Trunk, Tunnel};

use super::candidates::{Candidates, Entry, Owner};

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

/// The changes to apply to the dataplane.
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
}

/// The routes that FRR contributes.
#[derive(Default)]
pub(crate) struct FrrRoutes {
    /// The tunnels that name a far router, with the LSPs that were computed for them.
    pub tunnels: Vec<Arc<Tunnel>>,
    pub labels: Vec<LabelRoute>,
}

impl FrrRoutes {
    /// The next hop of every LSP and label, with repeats.
    pub(crate) fn next_hops(&self) -> impl Iterator<Item = &Neighbour> {
        let lsps = self.tunnels.iter().flat_map(|tunnel| &tunnel.lsps).map(|lsp| &lsp.via);
        lsps.chain(self.labels.iter().flat_map(LabelRoute::next_hops))
    }

    pub(crate) fn uses_udp(&self) -> bool {
        self.next_hops().any(|via| via.udp.is_some())
    }
}

#[derive(Default)]
pub(crate) struct Rib {
    /// The configuration whose routes [`Owner::File`] has.
    file: Option<Arc<Config>>,
    tunnels: Candidates<Arc<str>, TunnelRoute>,
    prefixes: Candidates<IpNet, Arc<str>>,
    labels: Candidates<Label, LabelRoute>,
    /// Each next hop, with the number of LSPs and labels that use it.
    next_hops: BTreeMap<Neighbour, usize>,
}

fn tunnel_routes<'a>(
    config: &Config,
    tunnels: impl Iterator<Item = &'a Arc<Tunnel>>,
) -> impl Iterator<Item = (Arc<str>, TunnelRoute)> {
    let mut trunks: HashMap<&str, Vec<Trunk>> = HashMap::new();
    for checked in &config.trunks {
        trunks.entry(&checked.trunk.tunnel).or_default().push(checked.trunk.clone());
    }
    tunnels.map(move |tunnel| {
        let trunks = trunks.remove(tunnel.name.as_str()).unwrap_or_default();
        (tunnel.name.as_str().into(), TunnelRoute { tunnel: tunnel.clone(), trunks })
    })
}

fn label_routes(routes: &[LabelRoute]) -> impl Iterator<Item = (Label, LabelRoute)> {
    routes.iter().map(|route| (route.label, route.clone()))
}

impl Rib {
    /// Replaces the routes of both owners, and returns the changes to the best routes. The file's
    /// routes are compared only if `config` is not the one of the last call.
    pub(crate) fn update(&mut self, config: &Arc<Config>, frr: &FrrRoutes) -> Delta {
        let mut tunnels = self.tunnels.diff(Owner::Frr, tunnel_routes(config, frr.tunnels.iter()));
        let mut labels = self.labels.diff(Owner::Frr, label_routes(&frr.labels));
        let mut prefixes = Vec::new();
        if !self.file.replace(config.clone()).is_some_and(|last| Arc::ptr_eq(&last, config)) {
            let fixed = config.tunnels.iter().filter(|it| it.settings.far_end.is_none());
            tunnels.extend(self.tunnels.diff(Owner::File, tunnel_routes(config, fixed)));
            labels.extend(self.labels.diff(Owner::File, label_routes(&config.labels)));
            let names: Vec<Arc<str>> =
                config.tunnels.iter().map(|it| it.name.as_str().into()).collect();
            let wanted = config.prefixes.iter().map(|(net, tunnel)| (*net, names[*tunnel].clone()));
            prefixes = self.prefixes.diff(Owner::File, wanted);
        }

        let mut uses: BTreeMap<Neighbour, isize> = BTreeMap::new();
        let mut count = |via: &Neighbour, step| *uses.entry(via.clone()).or_default() += step;
        let routes = Changes {
            tunnels: self.tunnels.apply(tunnels, |before, after| {
                for (route, step) in [(before, -1), (after, 1)] {
                    let lsps = route.into_iter().flat_map(|route| &route.tunnel.lsps);
                    lsps.for_each(|lsp| count(&lsp.via, step));
                }
            }),
            prefixes: self.prefixes.apply(prefixes, |_, _| {}),
            labels: self.labels.apply(labels, |before, after| {
                for (route, step) in [(before, -1), (after, 1)] {
                    let next_hops = route.into_iter().flat_map(LabelRoute::next_hops);
                    next_hops.for_each(|via| count(via, step));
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
            tunnels: self.tunnels.all_best().map(all).collect(),
            prefixes: self.prefixes.all_best().map(all).collect(),
            labels: self.labels.all_best().map(all).collect(),
        };
        Delta { routes, new_hops: self.next_hops.keys().cloned().collect(), gone_hops: Vec::new() }
    }

    pub(crate) fn has_prefix(&self, net: IpNet) -> bool {
        self.prefixes.best(&net).is_some()
    }

    pub(crate) fn prefixes(&self) -> impl Iterator<Item = IpNet> {
        self.prefixes.all_best().map(|(net, _)| *net)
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

    fn set(rib: &mut Rib, config: &Config) -> Delta {
        rib.update(&Arc::new(config.clone()), &FrrRoutes::default())
    }

    fn set_both(rib: &mut Rib, file: &[(u32, u8)], frr: &[(u32, u8)]) -> Delta {
        let frr = FrrRoutes { tunnels: Vec::new(), labels: config(frr, "").labels };
        rib.update(&Arc::new(config(file, "")), &frr)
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
        set(&mut rib, &config(&[(16, 1), (17, 1), (18, 2)], ""));
        let before = words(&rib.everything());
        let delta = set(&mut rib, &config(&[(16, 1), (17, 3)], ""));
        assert_eq!(words(&delta), "{17: Some(10.0.0.3), 18: None} +[10.0.0.3] -[10.0.0.2]");
        let undone = set(&mut rib, &config(&[(16, 1), (17, 1), (18, 2)], ""));
        assert_eq!(
            words(&undone),
            "{17: Some(10.0.0.1), 18: Some(10.0.0.2)} +[10.0.0.2] -[10.0.0.3]"
        );
        assert_eq!(words(&rib.everything()), before);
    }

    #[test]
    fn the_file_wins_a_clash_and_leaves_other_owners_alone() {
        let mut rib = Rib::default();
        set(&mut rib, &config(&[(16, 1)], ""));
        let delta = set_both(&mut rib, &[(16, 1)], &[(16, 2), (17, 3)]);
        assert_eq!(words(&delta), "{17: Some(10.0.0.3)} +[10.0.0.3] -[]");
        assert_eq!(rib.everything().size(), 2);
        let delta = set_both(&mut rib, &[], &[(16, 2), (17, 3)]);
        assert_eq!(words(&delta), "{16: Some(10.0.0.2)} +[10.0.0.2] -[10.0.0.1]");
    }

    #[test]
    fn a_label_and_its_next_hop_pass_between_owners_in_one_delta() {
        let (mut rib, label, none) = (Rib::default(), &[(16, 1)][..], &[][..]);
        set_both(&mut rib, label, none);
        for (file, frr) in [(none, label), (label, none)] {
            let delta = set_both(&mut rib, file, frr);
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
        set(&mut rib, &tunnel("['10.1.0.0/16']", 20));
        let both = "['10.1.0.0/16', '10.2.0.0/16']";
        let Delta { routes, .. } = set(&mut rib, &tunnel(both, 20));
        assert_eq!((routes.prefixes.len(), routes.tunnels.len()), (1, 0));
        let Delta { routes, new_hops, .. } = set(&mut rib, &tunnel(both, 21));
        assert_eq!((routes.prefixes.len(), routes.tunnels.len(), new_hops.len()), (0, 1, 0));
    }
}
