//! A blueprint, with what else a lab may have: IP networks and FRR.

use std::net::{IpAddr, Ipv4Addr};

use anyhow::{Context, Result};
use mpls_te_common::units::{Nanos, Rate};
use mpls_te_config::Protocol;
use mpls_te_sim::links::Profile;
use serde::{Deserialize, Serialize};

use crate::blueprint::{Blueprint, Cable};
use crate::frr::{Link, Settings};

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Design {
    #[serde(flatten)]
    pub blueprint: Blueprint,
    /// The hosts that stand for IP networks, and so forward.
    #[serde(default)]
    pub networks: Vec<usize>,
    #[serde(default)]
    pub(crate) routes: Vec<Route>,
    #[serde(default)]
    pub(crate) speakers: Vec<Speaker>,
    /// The cables that emulate more than a delay, by index.
    #[serde(default)]
    pub(crate) profiles: Vec<(usize, Profile)>,
}

impl From<Blueprint> for Design {
    fn from(blueprint: Blueprint) -> Self {
        Self { blueprint, ..Self::default() }
    }
}

/// A kernel route to one address.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Route {
    pub node: usize,
    pub to: Ipv4Addr,
    pub gateway: Ipv4Addr,
}

/// A router that runs FRR.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Speaker {
    pub node: usize,
    pub protocol: Protocol,
    pub id: Ipv4Addr,
    pub links: Vec<SpeakerLink>,
    /// The interface of its host.
    pub edge: String,
    /// How many cables its database has once the protocol has converged. LDP has none.
    pub known_cables: usize,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct SpeakerLink {
    pub interface: String,
    pub metric: u32,
    pub rate_bps: u64,
    pub delay: Nanos,
}

impl Design {
    /// Makes the cable between two nodes a link of this profile, whose first direction is `from` to `to`.
    #[doc(hidden)]
    pub fn emulate(&mut self, from: &str, to: &str, mut profile: Profile) -> Result<()> {
        let Blueprint { nodes, cables, .. } = &self.blueprint;
        let names = |cable: &Cable| cable.ends.each_ref().map(|end| nodes[end.node].name.as_str());
        let joins = |cable: &Cable| [[from, to], [to, from]].contains(&names(cable));
        let index = cables.iter().position(joins).with_context(|| {
            let known: Vec<_> = cables.iter().map(|cable| names(cable).join(",")).collect();
            format!("no cable joins {from} and {to}: the cables are {}", known.join(" "))
        })?;
        if names(&cables[index])[0] != from {
            profile.0.reverse();
        }
        self.profiles.retain(|(cable, _)| *cable != index);
        self.profiles.push((index, profile));
        Ok(())
    }

    /// The router's id, if the node runs FRR.
    pub fn router_id(&self, node: usize) -> Option<IpAddr> {
        self.speakers.iter().find(|it| it.node == node).map(|it| it.id.into())
    }
}

impl Speaker {
    pub(crate) fn settings(&self, name: &str) -> Settings {
        /// Many routers share the machine, and none may be given up for a stall.
        const DEAD_AFTER: u8 = 10;
        let index = self.node as u32 + 1;
        let name = format!("r{index}-{}", name.replace('_', "-"));
        let mut settings = Settings::new(self.protocol, &name, self.id, index);
        settings.links.extend(self.links.iter().map(|it| Link {
            metric: it.metric,
            rate: Some(Rate(it.rate_bps)).filter(|rate| rate.0 != 0),
            delay: it.delay,
            ..Link::new(&it.interface)
        }));
        (settings.passive, settings.dead_after) = (vec![self.edge.clone()], DEAD_AFTER);
        settings
    }
}
