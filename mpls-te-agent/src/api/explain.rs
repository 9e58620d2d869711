//! What the programs would do with a flow. This only reads the tables.

use std::cell::Cell;

use anyhow::{Result, ensure};
use ipnet::IpNet;
use mpls_te_common::adaptive::{Pace, Picks, Reason};
use mpls_te_common::mpls::Kind;
use mpls_te_common::placement::{Candidates, Method, Scope, place};
use mpls_te_common::policy::bins;
use mpls_te_common::tables::{FlowKey, LspState, Settings, Tunnel, address_words};

use super::reports::numbers;
use crate::driver::Snapshot;
use crate::linux::process::now;
use crate::messages::{Candidate, Explanation, FlowQuery};
use mpls_te_config::{PolicyName, Queuing, word};

const TCP: u8 = 6;

/// Why a flow of an adaptive tunnel is where it is.
fn why(pace: Pace) -> &'static str {
    match pace.reason() {
        Reason::HEAVY => "when it turned heavy, its share was largest on this LSP",
        Reason::SHARE => "it moved here for a larger share",
        Reason::PAUSE => "it moved here in a pause, for a larger share",
        Reason::BEST => "it moved here when this LSP became the best",
        Reason::DOWN => "it moved here when its LSP went down",
        Reason::BAD => "it moved here when its LSP lost too much, or grew too slow",
        Reason::DRAINED => "it moved here when its LSP was drained",
        _ => "it began on this LSP, which had the least delay and loss",
    }
}

/// A tunnel's record, from which nothing is taken. A draw gives the most likely LSP.
struct Forecast<'a> {
    record: &'a Tunnel,
    states: &'a [LspState],
    bin: usize,
}

impl Candidates for Forecast<'_> {
    fn is_open(&self, position: u32) -> bool {
        self.states.get(position as usize) == Some(&LspState::OPEN)
    }

    fn pick(&mut self) -> u32 {
        Picks::take(&Cell::new(self.record.picks))
    }

    fn split(&mut self) -> Option<u32> {
        let shares = (0..).zip(self.record.split.shares()).take(self.states.len());
        let likeliest = shares.max_by_key(|(_, share)| *share).map(|(position, _)| position);
        likeliest.filter(|_| self.record.flags & Tunnel::BY_SPLIT != 0)
    }

    fn bin(&mut self) -> u32 {
        self.record.bins[self.bin].into()
    }
}

pub(super) fn explain(snapshot: &Snapshot, flow: &FlowQuery) -> Result<Explanation> {
    ensure!(
        flow.source.is_ipv4() == flow.destination.is_ipv4(),
        "the two addresses are of different IP versions"
    );
    ensure!(flow.dscp < 64, "a DSCP runs from 0 to 63");
    let (view, generation) = (&snapshot.view, &snapshot.view.generation);
    let config = &view.config;
    let prefixes = config.prefixes.iter().map(|(net, _)| *net);
    let prefix =
        prefixes.filter(|net| net.contains(&flow.destination)).max_by_key(IpNet::prefix_len);
    let entry = generation.prefixes.tunnel_to(flow.destination);
    let Some(index) = view.tunnels.iter().position(|it| Some(it.entry) == entry) else {
        let why = if prefix.is_some() {
            "the destination is this router, a neighbour or no single host, is excluded, or has a longer route"
        } else {
            "no tunnel has a prefix for the destination"
        };
        return Ok(Explanation {
            reason: format!("{why}, so the kernel routes it"),
            ..Explanation::default()
        });
    };
    let key = FlowKey {
        source: address_words(flow.source),
        destination: address_words(flow.destination),
        source_port: flow.source_port.to_be(),
        destination_port: flow.destination_port.to_be(),
        protocol: flow.protocol.unwrap_or(TCP).into(),
        ip_version: if flow.source.is_ipv4() { 4 } else { 6 },
    };
    if let Some(claimant) = generation.host.claimant(&generation.router, &key) {
        let reason = format!("{claimant} of the host's matches it, so the kernel routes it");
        return Ok(Explanation { reason, ..Explanation::default() });
    }
    let tunnel = view.tunnels[index].tunnel();
    let mut trunks = config.trunks.iter().enumerate().filter(|(_, placed)| placed.tunnel == index);
    let trunk = trunks.find(|(_, placed)| placed.trunk.matcher().matches(&key, flow.dscp));
    let group = trunk.map_or(&view.tunnels[index].own, |(number, _)| &view.trunks[number]);
    let record = generation.tunnels.get(group.record);
    let slot = |position: usize| generation.lsps.get(record.first_lsp as usize + position);
    let has_classes = generation.shape.settings.features & Settings::CLASSES != 0;
    let class = if has_classes { u16::from(flow.dscp) << 8 } else { 0 };
    let key = FlowKey { protocol: key.protocol | class, ..key };
    let record_of_flow = generation.flows.get(&key, config.router.flow_idle);
    let pace = record_of_flow.map(|flow| flow.pace).unwrap_or_default();
    let is_adaptive = tunnel.settings.policy == PolicyName::Adaptive;
    let running = record_of_flow.and_then(|flow| {
        (0..tunnel.lsps.len()).find(|position| {
            slot(*position).tag == flow.placement.tag() && slot(*position).state != LspState::CLOSED
        })
    });
    let scope = Scope::of(record.flags, now() < record.bundle_until, false);
    let bin = bins::of_hash(key.stable_hash(generation.shape.settings.hash_seed));
    let states: Vec<_> = (0..tunnel.lsps.len()).map(|position| slot(position).state).collect();
    let first = if scope == Scope::Bin { Method::Bin } else { Method::Split };
    let (binned, method) = place(&mut Forecast { record: &record, states: &states, bin }, first);
    let only = |chosen: usize| {
        (0..tunnel.lsps.len()).map(|position| f64::from(position == chosen)).collect()
    };
    let shares = || snapshot.lsps[index].iter().map(|row| row.share).collect();
    let policy = word(tunnel.settings.policy);
    let (chances, reason): (Vec<f64>, String) = match running {
        Some(position) if is_adaptive => {
            let weight = if pace.is_heavy() { "heavy" } else { "light" };
            (only(position), format!("the flow is running, and is {weight}: {}", why(pace)))
        }
        Some(position) => (only(position), "the flow is running, and keeps its LSP".into()),
        None if is_adaptive => (
            shares(),
            "a new flow is light, and rides the LSP with the least delay and loss that has room"
                .into(),
        ),
        None if scope == Scope::Packet => {
            (shares(), format!("each packet is placed afresh, by {policy}"))
        }
        None if method == Method::Split => {
            (shares(), format!("a new flow draws its LSP by the split that {policy} has now"))
        }
        None => (
            only(binned as usize),
            format!("the flow's hash picks bin {bin}, which {policy} has given to this LSP"),
        ),
    };
    let candidate = |((position, lsp), chance): ((usize, &mpls_te_config::Lsp), f64)| {
        let kind = Kind::data(
            position > 0 && slot(position).reserved == 0 && (!is_adaptive || pace.is_heavy()),
        );
        let interface = view.hops.get(&lsp.via).map(|hop| hop.interface.clone());
        let queues = config
            .interfaces
            .iter()
            .find(|it| Some(&it.name) == interface.as_ref())
            .and_then(|it| it.queues);
        let is_bronze =
            kind.is_secondary() && queues.is_none_or(|queues| queues.queuing != Queuing::Fifo);
        Candidate {
            name: lsp.name.clone(),
            chance,
            via: lsp.via.address,
            interface,
            labels: numbers(&lsp.labels),
            exp: config.router.exp.values()[kind.bits() as usize],
            queue: if is_bronze { "bronze" } else { "silver" }.into(),
        }
    };
    Ok(Explanation {
        tunnel: Some(tunnel.name.clone()),
        prefix,
        trunk: trunk.map(|(_, placed)| placed.trunk.name.clone()),
        lsps: tunnel
            .lsps
            .iter()
            .enumerate()
            .zip(chances)
            .filter(|(_, chance)| *chance > 0.0)
            .map(candidate)
            .collect(),
        reason,
    })
}
