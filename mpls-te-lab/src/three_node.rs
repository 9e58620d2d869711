//! The first paper's network: three cores in a triangle, each with an edge router and a host.

use std::fmt::Write;

use anyhow::Result;
use mpls_te_common::units::{MILLISECOND, Nanos, Rate};
use mpls_te_plan::scheme::{AnyScheme, Scheme};

use crate::blueprint::{Blueprint, Demand, Duty};

const SITES: [&str; 3] = ["a", "b", "c"];
const DELAY: Nanos = 10 * MILLISECOND;
/// What each edge offers, as a multiple of a link's rate: the paper's 70 Mbit/s on 50.
const OFFERED: f64 = 1.4;

#[derive(Clone, Copy, Debug)]
pub struct ThreeNode {
    pub scheme: Scheme,
    /// Of each link between cores.
    pub rate: Rate,
    /// γ: the smaller of each edge's two demands ÷ the larger.
    pub spread: f64,
    /// Hold packets at the ingress, as the paper does, in place of policing them.
    pub shape: bool,
    /// Cores that mark nothing and have one FIFO, with the delay signal at the edges.
    pub foreign_cores: bool,
}

/// The label of an LSP, which is the same on every hop.
fn label(from: usize, to: usize, is_secondary: bool) -> usize {
    100 * (from + 1) + 10 * (to + 1) + usize::from(is_secondary)
}

/// The address of `site`'s core on its link to `other`'s.
fn core_address(site: usize, other: usize) -> String {
    format!("10.0.{}.{}", site + other, site + 1)
}

fn others(site: usize) -> [usize; 2] {
    [(site + 1) % 3, (site + 2) % 3]
}

impl ThreeNode {
    pub fn blueprint(&self) -> Result<Blueprint> {
        self.blueprint_under(self.scheme.into(), [0.0; 2])
    }

    /// The same network under another scheme. Under `weighted`, `detours` is the share of the larger
    /// demands, and of the smaller, that takes the longer way.
    pub fn blueprint_under(&self, scheme: AnyScheme, detours: [f64; 2]) -> Result<Blueprint> {
        let mut blueprint = Blueprint::default();
        let (mut hosts, mut cores) = (Vec::new(), Vec::new());
        for (site, name) in SITES.iter().enumerate() {
            let n = site + 1;
            let duty = Duty::Host {
                address: format!("10.{n}.0.1").parse()?,
                gateway: format!("10.{n}.0.254").parse()?,
            };
            let edge = blueprint
                .add(format!("edge-{name}"), Duty::Router(self.edge(site, scheme, detours)?));
            let core =
                blueprint.add(format!("core-{name}"), Duty::Router(self.core(site, scheme)?));
            let host = blueprint.add(format!("host-{name}"), duty);
            let lan = [
                (host, "eth0", format!("10.{n}.0.1/24").parse()?),
                (edge, "lan", format!("10.{n}.0.254/24").parse()?),
            ];
            blueprint.connect(lan, 0);
            let up = [
                (edge, "core", format!("10.0.{n}0.1/24").parse()?),
                (core, "edge", format!("10.0.{n}0.2/24").parse()?),
            ];
            blueprint.connect(up, 0);
            hosts.push(host);
            cores.push(core);
        }
        for site in 0..3 {
            let [next, previous] = others(site);
            let (to_next, to_site) = (format!("to-{}", SITES[next]), format!("to-{}", SITES[site]));
            let address = |site, other| format!("{}/24", core_address(site, other)).parse();
            blueprint.connect(
                [
                    (cores[site], &to_next, address(site, next)?),
                    (cores[next], &to_site, address(next, site)?),
                ],
                DELAY,
            );
            for (to, share) in [(next, 1.0), (previous, self.spread)] {
                let rate_bps = (self.rate.0 as f64 * OFFERED * share / (1.0 + self.spread)) as u64;
                blueprint.demands.push(Demand { from: hosts[site], to: hosts[to], rate_bps });
            }
        }
        Ok(blueprint)
    }

    fn edge(&self, site: usize, scheme: AnyScheme, detours: [f64; 2]) -> Result<String> {
        let n = site + 1;
        let mut text = format!("version = 1\naddress = \"10.{n}.0.254\"\n");
        text += "\n[[interface]]\nname = \"lan\"\nrole = \"edge\"\nhook = \"xdp\"\n";
        text += "\n[[interface]]\nname = \"core\"\nrole = \"core\"\n";
        let policy = mpls_te_config::word(scheme.policy_name());
        let granularity = if scheme.is_per_packet() { "packet" } else { "flow" };
        let enforce = match (scheme.has_rate_control(), self.shape) {
            (false, _) => "off",
            (true, false) if scheme != AnyScheme::Adaptive => "police",
            (true, _) => "shape",
        };
        for (to, detour) in others(site).into_iter().zip(detours) {
            writeln!(
                text,
                "\n[[tunnel]]\nname = \"to-{}\"\nprefixes = [\"10.{}.0.0/24\"]",
                SITES[to],
                to + 1
            )?;
            writeln!(
                text,
                "policy = \"{policy}\"\ngranularity = \"{granularity}\"\nenforce = \"{enforce}\""
            )?;
            if self.foreign_cores {
                // These probes share the data's queue, and so its losses.
                text += "congestion = \"delay\"\ndown_after = 10\n";
            }
            for (name, is_secondary) in [("direct", false), ("detour", true)] {
                writeln!(text, "\n[[tunnel.lsp]]\nname = \"{name}\"\nvia = \"10.0.{n}0.2\"")?;
                writeln!(
                    text,
                    "labels = [{}]\npeak_rate = \"{}bit\"",
                    label(site, to, is_secondary),
                    self.rate.0
                )?;
                if scheme == AnyScheme::Weighted {
                    let share = if is_secondary { detour } else { 1.0 - detour };
                    writeln!(text, "weight = {}", (100.0 * share).round())?;
                }
            }
            for is_secondary in [false, true] {
                writeln!(text, "\n[[label]]\nin = {}", label(to, site, is_secondary))?;
            }
        }
        Ok(text)
    }

    fn core(&self, site: usize, scheme: AnyScheme) -> Result<String> {
        let mut text =
            String::from("version = 1\n\n[[interface]]\nname = \"edge\"\nrole = \"core\"\n");
        let queuing =
            if scheme.has_priority() && !self.foreign_cores { "priority" } else { "fifo" };
        for other in others(site) {
            writeln!(text, "\n[[interface]]\nname = \"to-{}\"\nrole = \"core\"", SITES[other])?;
            writeln!(text, "rate = \"{}bit\"\nqueuing = \"{queuing}\"", self.rate.0)?;
            if self.foreign_cores {
                text += "mark_threshold = 1\n";
            }
        }
        let mut swap = |label: usize, via: String| {
            writeln!(text, "\n[[label]]\nin = {label}\nout = [{label}]\nvia = \"{via}\"")
        };
        for other in others(site) {
            let third = 3 - site - other;
            swap(label(site, other, false), core_address(other, site))?;
            swap(label(site, other, true), core_address(third, site))?;
            swap(label(third, other, true), core_address(other, site))?;
            for is_secondary in [false, true] {
                swap(label(other, site, is_secondary), format!("10.0.{}0.1", site + 1))?;
            }
        }
        Ok(text)
    }
}
