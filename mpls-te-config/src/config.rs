//! A router's configuration: read, checked, and with every default filled in.

use std::collections::{BTreeSet, HashMap};
use std::ops::Range;
use std::sync::Arc;

use anyhow::ensure;
use ipnet::IpNet;
use mpls_te_common::tables::MAX_RULES;
use mpls_te_common::units::Rate;

use crate::check::{self, Checker, MAX_NAME, MIN_RATE};
use crate::choices::word;
use crate::file::File;
use crate::model::*;
use crate::source::{Error, Source};
use crate::trunk::Trunk;
use crate::udp::Ports;
use crate::{frr, labels, tunnels};

/// The version of the configuration format.
const VERSION: i64 = 1;
const MAX_TRUNKS: usize = 4096;
const MAX_DSCP: u8 = 63;

/// A configuration that has passed every check that needs no kernel.
///
/// Its hidden fields and methods are internal.
#[derive(Clone, Debug)]
pub struct Config {
    #[doc(hidden)]
    pub source: Source,
    #[doc(hidden)]
    pub router: RouterConfig,
    #[doc(hidden)]
    pub interfaces: Vec<Interface>,
    #[doc(hidden)]
    pub tunnels: Vec<Arc<Tunnel>>,
    /// Each with its tunnel's index.
    #[doc(hidden)]
    pub prefixes: Vec<(IpNet, usize)>,
    #[doc(hidden)]
    pub labels: Vec<LabelRoute>,
    #[doc(hidden)]
    pub frr: Option<Frr>,
    /// The file's own, and then those that were added by request.
    #[doc(hidden)]
    pub trunks: Vec<CheckedTrunk>,
    #[doc(hidden)]
    pub links: Vec<SharedLink>,
    /// Every neighbour named, once each and in order.
    #[doc(hidden)]
    pub neighbours: Vec<Neighbour>,
    /// Where each interface's name stands in the file.
    interface_spans: Vec<Range<usize>>,
}

impl Config {
    pub fn parse(source: Source) -> Result<Self, Error> {
        let file: File = source.toml(VERSION)?;
        let interfaces = check::interfaces(&file, &Checker { source: &source, interfaces: &[] })?;
        let checker = Checker { source: &source, interfaces: &interfaces };
        let router = check::router(&file, &checker)?;
        let frr = frr::settings(&file, &checker)?;
        let links = tunnels::shared_links(&file, &checker)?;
        let mut ports = Ports::new(&file, &source, &interfaces);
        let tunnels = tunnels::resolve(&file, &links, &checker, &mut ports)?;
        let labels = labels::resolve(&file, &checker, &mut ports)?;
        let lsps = tunnels.iter().flat_map(|tunnel| &tunnel.lsps).map(|lsp| &lsp.via);
        let neighbours: BTreeSet<&Neighbour> =
            lsps.chain(labels.iter().flat_map(LabelRoute::next_hops)).collect();
        if neighbours.len() > MAX_NEIGHBOURS {
            return Err(Error::new(format!(
                "{} names {} next hops, past the limit of {MAX_NEIGHBOURS}; each LSP in UDP counts as one",
                source.name,
                neighbours.len()
            )));
        }
        let prefixes = file.tunnel.iter().enumerate().flat_map(|(index, tunnel)| {
            tunnel.prefixes.iter().map(move |prefix| (prefix.0, index))
        });
        let mut config = Self {
            interface_spans: file.interface.iter().map(|interface| interface.name.span()).collect(),
            neighbours: neighbours.into_iter().cloned().collect(),
            prefixes: prefixes.collect(),
            trunks: Vec::new(),
            frr,
            source,
            router,
            interfaces,
            tunnels,
            labels,
            links,
        };
        add_written_trunks(&file, &mut config)?;
        Ok(config)
    }

    /// The JSON Schema of the file, for editors.
    pub fn schema() -> serde_json::Value {
        schemars::schema_for!(File).to_value()
    }

    /// How much it holds, in a few words.
    pub fn summary(&self) -> String {
        let counts = [
            (self.interfaces.len(), "interface", "interfaces"),
            (self.tunnels.len(), "tunnel", "tunnels"),
            (self.lsps().count(), "LSP", "LSPs"),
            (self.prefixes.len(), "prefix", "prefixes"),
            (self.labels.len(), "label", "labels"),
        ];
        counts.map(|(n, one, many)| format!("{n} {}", if n == 1 { one } else { many })).join(", ")
    }

    /// An error that points at an interface's name.
    #[doc(hidden)]
    pub fn interface_error(&self, index: usize, message: String) -> Error {
        self.source.error(self.interface_spans[index].clone(), message)
    }

    #[doc(hidden)]
    pub fn lsps(&self) -> impl Iterator<Item = (&Tunnel, &Lsp)> {
        self.tunnels.iter().flat_map(|tunnel| tunnel.lsps.iter().map(move |lsp| (&**tunnel, lsp)))
    }

    #[doc(hidden)]
    pub fn bundles(&self) -> bool {
        self.tunnels.iter().any(|tunnel| tunnel.settings.bundling.is_some())
    }

    /// Whether it sends or takes MPLS in UDP.
    #[doc(hidden)]
    pub fn uses_udp(&self) -> bool {
        self.neighbours.iter().any(|via| via.udp.is_some())
            || self.interfaces.iter().any(|interface| interface.udp_peers.is_some())
    }

    #[doc(hidden)]
    pub fn find_tunnel(&self, name: &str) -> anyhow::Result<usize> {
        find_name("tunnel", name, self.tunnels.iter().map(|tunnel| &tunnel.name))
    }

    /// The LSPs, with each trunk counting as many as its tunnel has.
    #[doc(hidden)]
    pub fn lsp_slots(&self) -> usize {
        let members = self.trunks.iter().map(|trunk| self.tunnels[trunk.tunnel].lsp_room());
        self.tunnels.iter().map(|tunnel| tunnel.lsp_room()).chain(members).sum()
    }

    /// Checks all of a trunk but whether there is room for it.
    #[doc(hidden)]
    pub fn add_trunk(&mut self, trunk: Trunk, is_configured: bool) -> anyhow::Result<()> {
        let (name, tunnel) = (&trunk.name, self.find_tunnel(&trunk.tunnel)?);
        let carrier = &self.tunnels[tunnel];
        ensure!(
            !name.trim().is_empty() && name.len() <= MAX_NAME && !name.contains(char::is_control),
            "write a name of 1 to {MAX_NAME} bytes, on one line"
        );
        ensure!(
            self.trunks.iter().all(|other| other.trunk.name != *name),
            "there is a trunk named {name:?} already"
        );
        ensure!(
            carrier.settings.policy.admits_trunks(),
            "the tunnel {:?} has the policy {}: trunks need distribute, split or integrated",
            carrier.name,
            word(carrier.settings.policy)
        );
        ensure!(
            carrier.settings.bundling.is_none(),
            "the tunnel {:?} bundles its packets, and so takes no trunks",
            carrier.name
        );
        ensure!(
            (MIN_RATE..=Rate::MAX).contains(&Rate(trunk.rate_bps)),
            "write a rate from {MIN_RATE} to {}",
            Rate::MAX
        );
        ensure!(
            trunk.dscps.iter().all(|dscp| *dscp <= MAX_DSCP),
            "a DSCP runs from 0 to {MAX_DSCP}"
        );
        let siblings = self.trunks.iter().filter(|other| other.tunnel == tunnel);
        let rules = siblings.fold(trunk.matcher().rule_count(), |sum, other| {
            sum.saturating_add(other.trunk.matcher().rule_count())
        });
        ensure!(
            rules <= MAX_RULES as usize,
            "this is past the limit of {MAX_RULES} rules in a tunnel: a trunk takes one for each source, destination and range of ports"
        );
        for net in &trunk.destinations {
            let mut own = self.prefixes.iter().filter(|(_, index)| *index == tunnel);
            let overlaps = own.any(|(own, _)| own.contains(net) || net.contains(own));
            ensure!(overlaps, "the tunnel {:?} carries nothing to {net}", carrier.name);
        }
        ensure!(
            !trunk.matcher().rules(0).is_empty(),
            "its sources and its destinations are of different IP versions"
        );
        ensure!(self.trunks.len() < MAX_TRUNKS, "this is past the limit of {MAX_TRUNKS} trunks");
        ensure!(
            self.lsp_slots() + carrier.lsp_room() <= MAX_ALL_LSPS,
            "this is past the limit of {MAX_ALL_LSPS} LSPs, in which a trunk counts as many as its tunnel has"
        );
        self.trunks.push(CheckedTrunk { trunk, is_configured, tunnel });
        Ok(())
    }
}

fn add_written_trunks(file: &File, config: &mut Config) -> Result<(), Error> {
    let mut seen = HashMap::new();
    for written in &file.trunk {
        let at = written.name.span();
        if let Some(first) = seen.insert(written.name.as_str(), at.start) {
            let line = config.source.line_of(first);
            return Err(config.source.error(
                at,
                format!("this trunk is a duplicate of line {line}: change or remove one"),
            ));
        }
        let trunk = Trunk {
            name: written.name.to_string(),
            tunnel: written.tunnel.clone(),
            rate_bps: written.rate.0.0,
            sources: written.sources.iter().map(|prefix| prefix.0).collect(),
            destinations: written.destinations.iter().map(|prefix| prefix.0).collect(),
            dscps: written.dscps.clone(),
            protocol: written.protocol.as_ref().map(|protocol| protocol.0),
            source_ports: written.source_ports.iter().map(|ports| ports.0).collect(),
            destination_ports: written.destination_ports.iter().map(|ports| ports.0).collect(),
        };
        config.add_trunk(trunk, true).map_err(|error| config.source.error(at, error))?;
    }
    Ok(())
}

/// Returns the position of `name` among `names`, or an error that lists some of them.
pub fn find_name<'a>(
    what: &str,
    name: &str,
    names: impl Iterator<Item = &'a String> + Clone,
) -> anyhow::Result<usize> {
    names.clone().position(|known| known == name).ok_or_else(|| {
        anyhow::anyhow!(
            "there is no {what} named {name:?}: choose among {:?}",
            names.take(16).collect::<Vec<_>>()
        )
    })
}
