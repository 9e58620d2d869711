//! A plan in words and tables.

use mpls_te_common::units::Rate;
use mpls_te_plan::failures::Failure;
use mpls_te_plan::labels::parallels;
use mpls_te_plan::risks::{Disjoint, Element};
use mpls_te_plan::source::printable;
use mpls_te_plan::topology::{Network, Understood, counted};

use super::report::{Baseline, Report, Totals};
use crate::row;
use crate::table::{Table, percent};

/// The text lists at most this many links, and as many pairs or failures of each kind.
const LISTED: usize = 40;

fn file(Understood { file, format, columns, unused_columns, .. }: &Understood) -> String {
    let used: Vec<_> =
        columns.iter().map(|(field, column)| format!("{field} = \"{column}\"")).collect();
    let mut text = format!("Read {file} as {format}");
    if !used.is_empty() {
        text += &format!(": {}", used.join(", "));
    }
    if !unused_columns.is_empty() {
        text += &format!(". Not used: \"{}\"", unused_columns.join("\", \""));
    }
    printable(&text) + ".\n"
}

/// What was read, for the user to hold against what they meant.
pub(super) fn understood(network: &Network) -> String {
    let topology = &network.topology;
    let rates = || topology.links.iter().map(|link| link.rate).filter(|rate| rate.0 > 0);
    let rates = match rates().min().zip(rates().max()) {
        None => String::new(),
        Some((least, most)) if least == most => format!(" of {least}"),
        Some((least, most)) => format!(" of {least} to {most}"),
    };
    let groups = match network.groups.len() {
        0 => String::new(),
        count => format!(", {}", counted(count, "shared-risk group")),
    };
    let in_udp = match network.ip_cables.len() {
        0 => String::new(),
        count => format!(", {count} of them in UDP"),
    };
    format!(
        "{}{}, {}{rates}{in_udp}{groups}, and {} of {} in all. {}\n",
        network.files.iter().map(file).collect::<String>(),
        counted(topology.nodes.len(), "node"),
        counted(topology.links.len() / 2, "cable"),
        counted(topology.demands.len(), "demand"),
        Rate(topology.demands.iter().fold(0, |sum, demand| demand.rate.0.saturating_add(sum))),
        if network.metrics.is_empty() {
            "Every hop counts as 1."
        } else {
            "Paths follow the IGP metrics."
        }
    )
}

fn rest(count: usize, listed: usize) -> String {
    match count.saturating_sub(listed) {
        0 => String::new(),
        more => format!("... and {more} more, which --json lists.\n"),
    }
}

impl Report<'_> {
    pub fn text(&self) -> String {
        let failures = if self.lists_failures { self.failures_table() } else { String::new() };
        format!("{}{}{failures}\n{}", self.links_table(), self.pairs_tables(), self.summary())
    }

    fn links_table(&self) -> String {
        let links = self.topology.links.iter().zip(&self.loads).enumerate();
        let mut links: Vec<_> = links
            .filter(|(_, (link, _))| link.rate.0 > 0)
            .map(|(at, (link, load))| {
                (self.topology.ends(at), link.rate, load, load / link.rate.0 as f64)
            })
            .collect();
        links.sort_by(|a, b| b.3.total_cmp(&a.3));
        let mut table = Table::new(["FROM", "TO", ">RATE", ">LOAD", ">UTILIZATION"]);
        for ([from, to], rate, load, used) in links.iter().take(LISTED) {
            row!(table, from, to, rate, Rate(load.round() as u64), percent(*used));
        }
        format!("{table}{}", rest(links.len(), LISTED))
    }

    fn pairs_tables(&self) -> String {
        let rejected = self.plan.tunnels.iter().filter(|tunnel| tunnel.rejected.0 > 0);
        let rejected: Vec<_> = rejected.map(|tunnel| (tunnel.from, tunnel.to)).collect();
        let unprotected = if self.seeks_protection { &self.unprotected[..] } else { &[] };
        let against = match self.disjoint {
            Disjoint::Node => "no protection against some cable or node",
            Disjoint::Srlg => "no protection against some cable or shared-risk group",
            _ => "no protection",
        };
        let mut text = String::new();
        for (pairs, what) in [
            (&self.plan.unreachable[..], "no path"),
            (&rejected, "no room for all their demand"),
            (unprotected, against),
        ] {
            let (mut table, nodes) = (Table::new(["FROM", "TO"]), &self.topology.nodes);
            pairs
                .iter()
                .take(LISTED)
                .for_each(|(from, to)| row!(table, nodes[*from].name, nodes[*to].name));
            if !pairs.is_empty() {
                let (count, rest) = (counted(pairs.len(), "pair"), rest(pairs.len(), LISTED));
                text += &format!("\n{count} with {what}:\n{table}{rest}");
            }
        }
        text
    }

    /// Each failure's name, which for a parallel cable has its number.
    pub(super) fn captions(&self) -> Vec<String> {
        let parallels = parallels(self.topology);
        let caption = |(name, failure): &(String, Failure)| match failure.element {
            Element::Cable(cable) if parallels[2 * cable] > 0 => {
                format!("{name} #{}", parallels[2 * cable] + 1)
            }
            _ => name.clone(),
        };
        self.failures.iter().map(caption).collect()
    }

    fn failures_table(&self) -> String {
        let mut table = Table::new(["FAILURE", "KIND", ">LOST", ">UTILIZATION", "ON"]);
        for ((_, failure), caption) in self.failures.iter().zip(self.captions()).take(LISTED) {
            let on = failure
                .busiest
                .map(|link| self.topology.ends(link).join(" > "))
                .unwrap_or_default();
            let (lost, used) = (Rate(failure.lost as u64), percent(failure.max_utilization));
            row!(table, caption, failure.element.kind(), lost, used, on);
        }
        format!("\n{table}{}", rest(self.failures.len(), LISTED))
    }

    pub(super) fn summary(&self) -> String {
        let Totals { demand_bps, carried_bps, unreachable_bps, .. } = self.totals;
        let unreachable = match unreachable_bps {
            0 => String::new(),
            bits => format!("; {} is unreachable", Rate(bits)),
        };
        format!(
            "{}, {} and {} carry {} of {}{unreachable}. The busiest link is at {}.\n{}{}{}",
            counted(self.topology.nodes.len(), "node"),
            counted(self.plan.tunnels.len(), "tunnel"),
            counted(self.plan.tunnels.iter().map(|tunnel| tunnel.lsps.len()).sum(), "LSP"),
            Rate(carried_bps),
            Rate(demand_bps),
            percent(self.max_utilization()),
            self.baseline.map(|it| self.gain(it)).unwrap_or_default(),
            self.worst_failures(),
            self.remarks
        )
    }

    fn gain(&self, Baseline { max_utilization, gain }: Baseline) -> String {
        let igp =
            format!("The IGP alone (shortest paths, ECMP) reaches {}", percent(max_utilization));
        match gain {
            _ if self.is_igp => "This is the IGP alone (shortest paths, ECMP), over which other plans state their gain.\n".into(),
            // Adding 0 turns a rounded -0 into 0.
            Some(gain) => format!("{igp}, so the gain over it is {:+.1}%.\n", (1000.0 * gain).round() / 10.0 + 0.0),
            None if max_utilization == 0.0 => format!("{igp}.\n"),
            None => format!("{igp} with demand that this plan leaves out, so no gain is stated.\n"),
        }
    }

    fn worst_failures(&self) -> String {
        let captions = self.captions();
        let all = || self.failures.iter().map(|(_, failure)| failure).zip(&captions);
        let name = |(failure, caption): (&Failure, &String)| {
            printable(&format!("the {} {caption}", failure.element.kind()))
        };
        let Some(fullest) =
            all().rev().max_by(|a, b| a.0.max_utilization.total_cmp(&b.0.max_utilization))
        else {
            return "--failures shows what happens when something breaks.\n".into();
        };
        let losing: Vec<_> = all().filter(|(failure, _)| failure.lost > 0.0).collect();
        let losses = match losing.first() {
            None => "None leaves traffic with no path.".into(),
            Some(most) => format!(
                "Failures that leave traffic with no path: {}. Losing {} strands {}.",
                losing.len(),
                name(*most),
                Rate(most.0.lost as u64)
            ),
        };
        format!(
            "Failures that overload a link: {} of {}. Losing {} takes one to {}.\n{losses}{}\n",
            all().filter(|(failure, _)| failure.max_utilization > 1.0 + 1e-6).count(),
            captions.len(),
            name(fullest),
            percent(fullest.0.max_utilization),
            if self.lists_failures { "" } else { " --failures lists them all." }
        )
    }
}
