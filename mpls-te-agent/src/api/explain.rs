//! What the programs would do with a flow. This only reads the tables.

use anyhow::{Result, ensure};
use ipnet::IpNet;
use mpls_te_common::maps::{FlowKey, LspState, Tunnel};
use mpls_te_common::mpls::Kind;
use mpls_te_common::policy::bins;

use super::reports::numbers;
use super::types::{Candidate, Explanation, FlowQuery};
use crate::config::{Queuing, word};
use crate::control::Snapshot;
use crate::dataplane::{address_words, hash_seed};
use crate::sys::now;

const TCP: u8 = 6;

pub(super) fn explain(snapshot: &Snapshot, flow: &FlowQuery) -> Result<Explanation> {
    ensure!(
        flow.source.is_ipv4() == flow.destination.is_ipv4(),
        "the two addresses are of different IP versions"
    );
    ensure!(flow.dscp < 64, "a DSCP runs from 0 to 63");
    let (view, generation) = (&snapshot.view, &snapshot.view.generation);
    let config = &generation.config;
    let prefixes = config.prefixes().map(|(net, _)| net);
    let prefix =
        prefixes.filter(|net| net.contains(&flow.destination)).max_by_key(IpNet::prefix_len);
    let Some(index) = generation.prefixes.tunnel_to(flow.destination) else {
        let why = if prefix.is_some() {
            "the destination is this router, a neighbour, or no single host"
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
    let tunnel = &config.tunnels[index];
    let mut trunks = config.trunks.iter().enumerate().filter(|(_, placed)| placed.tunnel == index);
    let trunk = trunks
        .find(|(_, placed)| placed.trunk.rules(0).iter().any(|rule| rule.matches(&key, flow.dscp)));
    let record =
        generation.tunnels.get(trunk.map_or(index, |(number, _)| config.tunnels.len() + number));
    let slot = |position: usize| generation.counted.lsps.get(record.first_lsp as usize + position);
    let running = generation.flows.get(&key, config.router.flow_idle).and_then(|flow| {
        (0..tunnel.lsps.len()).find(|position| {
            slot(*position).tag == flow.placement.tag() && slot(*position).state != LspState::CLOSED
        })
    });
    let is_per_packet = record.flags & Tunnel::PER_PACKET != 0 || now() < record.bundle_until;
    let only = |chosen: usize| {
        (0..tunnel.lsps.len()).map(|position| f64::from(position == chosen)).collect()
    };
    let shares = || {
        snapshot.lsps[generation.tunnels.get(index).first_lsp as usize..]
            .iter()
            .take(tunnel.lsps.len())
            .map(|row| row.share)
            .collect()
    };
    let policy = word(tunnel.settings.policy_name);
    let (chances, reason): (Vec<f64>, String) = match running {
        Some(position) => (only(position), "the flow is running, and keeps its LSP".into()),
        None if is_per_packet => (shares(), format!("each packet is placed afresh, by {policy}")),
        None if record.flags & (Tunnel::ADAPTIVE | Tunnel::PER_BIN | Tunnel::BUNDLED)
            == Tunnel::ADAPTIVE =>
        {
            (shares(), format!("a new flow draws its LSP by the split that {policy} has now"))
        }
        None => {
            let bin = bins::of_hash(key.stable_hash(hash_seed(config)));
            (
                only(record.bins[bin].into()),
                format!("the flow's hash picks bin {bin}, which {policy} has given to this LSP"),
            )
        }
    };
    let candidate = |((position, lsp), chance): ((usize, &crate::config::Lsp), f64)| {
        let kind = Kind::data(position > 0 && slot(position).reserved == 0);
        let interface =
            view.hops[config.next_hop(&lsp.via)].as_ref().map(|hop| hop.interface.clone());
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
