//! Checking trunks, whether from the file or from a request, and giving each its lanes.

use std::collections::HashMap;

use anyhow::{Result, ensure};
use mpls_te_common::maps::MAX_RULES;
use mpls_te_common::units::Rate;
use mpls_te_plan::source::Error;

use super::check::{MAX_NAME, MIN_RATE};
use super::file::File;
use super::tunnels::MAX_ALL_LSPS;
use super::{Config, PlacedTrunk, word};
use crate::api::Trunk;

const MAX_TRUNKS: usize = 4096;
const MAX_DSCP: u8 = 63;

pub(super) fn resolve(file: &File, config: &mut Config) -> Result<(), Error> {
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

impl Trunk {
    /// The most rules that it takes: one for each source, destination and range of ports.
    fn rule_count(&self) -> usize {
        let lists = [
            self.sources.len(),
            self.destinations.len(),
            self.source_ports.len(),
            self.destination_ports.len(),
        ];
        lists.into_iter().fold(1, |count, len| count.saturating_mul(len.max(1)))
    }
}

impl Config {
    /// The size of the dataplane's table of LSPs, lanes included.
    pub(crate) fn lsp_slots(&self) -> usize {
        let end = |last: &PlacedTrunk| last.first_lane + self.tunnels[last.tunnel].lsps.len();
        self.trunks.last().map_or_else(|| self.lsps().count(), end)
    }

    /// Checks all of a trunk but whether there is room for it.
    pub(crate) fn add_trunk(&mut self, trunk: Trunk, is_configured: bool) -> Result<()> {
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
            carrier.settings.admission.is_some(),
            "the tunnel {:?} has the policy {}: trunks need distribute, split or integrated",
            carrier.name,
            word(carrier.settings.policy_name)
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
        let rules = siblings
            .fold(trunk.rule_count(), |sum, other| sum.saturating_add(other.trunk.rule_count()));
        ensure!(
            rules <= MAX_RULES as usize,
            "this is past the limit of {MAX_RULES} rules in a tunnel: a trunk takes one for each source, destination and range of ports"
        );
        for net in &trunk.destinations {
            let overlaps =
                carrier.prefixes.iter().any(|own| own.contains(net) || net.contains(own));
            ensure!(overlaps, "the tunnel {:?} carries nothing to {net}", carrier.name);
        }
        ensure!(
            !trunk.rules(0).is_empty(),
            "its sources and its destinations are of different IP versions"
        );
        ensure!(self.trunks.len() < MAX_TRUNKS, "this is past the limit of {MAX_TRUNKS} trunks");
        let first_lane = self.lsp_slots();
        ensure!(
            first_lane + carrier.lsps.len() <= MAX_ALL_LSPS,
            "this is past the limit of {MAX_ALL_LSPS} LSPs, in which a trunk counts as many as its tunnel has"
        );
        self.trunks.push(PlacedTrunk { trunk, is_configured, tunnel, first_lane });
        Ok(())
    }
}
