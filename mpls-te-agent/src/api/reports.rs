//! Building the reports from a snapshot and the maps.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashMap, HashSet};
use std::net::IpAddr;

use anyhow::Result;
use mpls_te_common::adaptive::Pace;
use mpls_te_common::mpls::Label;
use mpls_te_common::tables::{Counters, FlowKey, LspState, QUEUE_MAJOR, Router, Tunnel};
use mpls_te_config::{self as config, CheckedTrunk, PolicyName, word};
use mpls_te_control::{Lsp, Placement};

use crate::dataplane::{Group, ports};
use crate::detail::*;
use crate::driver::{LspRow, Snapshot};
use crate::instance::Instance;
use crate::linux::bpf::field;
use crate::linux::inventory::Inventory;
use crate::linux::netlink::Netlink;
use crate::linux::process::now;
use crate::linux::tc;
use crate::messages::*;
use crate::view::View;

/// The reason under which the drops of our real queues are counted.
pub(crate) const QDISC: &str = "qdisc";

pub(crate) fn numbers(labels: &[Label]) -> Vec<u32> {
    labels.iter().map(|label| label.get()).collect()
}

pub(crate) fn status(instance: &Instance, snapshot: &Snapshot) -> Result<Status> {
    let (view, generation) = (&snapshot.view, &snapshot.view.generation);
    let (config, totals) = (&view.config, generation.lsp_totals()?);
    let tunnels = view.tunnels.iter().zip(&snapshot.lsps).map(|(installed, rows)| {
        let (tunnel, record) = (installed.tunnel(), installed.own.record);
        let lsps = tunnel.lsps.iter().zip(rows).zip(installed.totals(&totals));
        TunnelStatus {
            bundling: now()
                < generation.tunnels.load(record, field(|it: &Tunnel| &it.bundle_until)),
            name: tunnel.name.clone(),
            policy: word(tunnel.settings.policy),
            lsps: lsps.map(|((lsp, row), total)| lsp_status(view, lsp, row, total)).collect(),
        }
    });

    let mut netlink = Netlink::open()?;
    let inventory = Inventory::read(&mut netlink)?;
    let [near, _] = instance.slow_path_names();
    let is_ours = |ifindex| {
        inventory.numbered(ifindex).is_some_and(|link| {
            link.name == near || config.interfaces.iter().any(|i| i.name == link.name)
        })
    };
    let qdiscs = tc::qdiscs(&mut netlink)?;
    let roots = qdiscs.iter().filter(|qdisc| qdisc.handle == QUEUE_MAJOR && is_ours(qdisc.ifindex));
    let mut drops = generation.drops()?;
    drops.insert(QDISC.into(), roots.map(|qdisc| qdisc.drops).sum());

    let transit: Counters = generation.label_totals()?.into_values().map(|it| it.0).sum();
    Ok(Status {
        instance: instance.to_string(),
        release: env!("CARGO_PKG_VERSION").into(),
        address: config.router.address,
        tunnels: tunnels.collect(),
        interfaces: (0..config.interfaces.len())
            .map(|index| interface_status(view, index, &inventory))
            .collect(),
        transit: TransitStatus {
            labels: config.labels.len() + view.frr.as_ref().map_or(0, |frr| frr.labels),
            packets: transit.packets,
            bytes: transit.bytes,
        },
        flows: FlowTableStatus {
            count: generation.flows.count(config.router.flow_idle),
            max: config.router.max_flows,
            overflows: generation.router.get(0).overflows,
        },
        drops,
        ignored_probes: snapshot.ignored,
        trunks: config
            .trunks
            .iter()
            .zip(&*view.trunks)
            .zip(&snapshot.trunks)
            .map(|((listed, group), placement)| {
                trunk_status(view, listed, group, placement, &totals)
            })
            .collect(),
        bundles: snapshot.bundles,
    })
}

pub(crate) fn detail(snapshot: &Snapshot) -> StatusDetail {
    let view = &snapshot.view;
    let lsp = |((LspRow { control, .. }, lsp), slot): ((&LspRow, &config::Lsp), usize)| LspDetail {
        path: lsp.path.iter().copied().map(IpAddr::V4).collect(),
        loss: if control.is_up() { control.quality.loss() } else { Some(1.0) },
        loss_source: if control.is_counted() { "counters" } else { "probes" }.into(),
        jitter_seconds: control.quality.jitter(),
        capacity_bps: Some(control.capacity.unwrap_or(control.peak).0),
        condition: control.condition().name().into(),
        heavy_flows: control.capacity.map(|_| (10.0 * control.heavy_flows()).round() / 10.0),
        encap: word(if lsp.via.udp.is_some() {
            config::Encap::Udp
        } else {
            config::Encap::Ethernet
        }),
        source: view.hops.get(&lsp.via).and_then(|hop| Some(hop.outer?.source)),
        source_port: lsp.via.udp.map(|udp| udp.source_port),
        mtu: (view.hops.get(&lsp.via))
            .map(|hop| view.room(slot, hop).saturating_sub(4 * lsp.labels.len() as u32)),
    };
    let tunnels = snapshot.lsps.iter().zip(&*view.tunnels).map(|(rows, installed)| {
        let lsps = rows.iter().zip(&installed.tunnel().lsps).zip(installed.own.lsps.clone());
        TunnelDetail { lsps: lsps.map(lsp).collect() }
    });
    let frr = view.frr.as_ref().map(|report| report.status());
    let Router { overflow_until, .. } = view.generation.router.get(0);
    let since_overflow = (now() + Router::OVERFLOW_HOLD).saturating_sub(overflow_until);
    StatusDetail {
        tunnels: tunnels.collect(),
        moves: view.generation.moves(),
        full_path_packets: view.generation.full_path_packets(),
        last_flow_overflow_seconds: (overflow_until != 0).then_some(since_overflow as f64 / 1e9),
        frr,
    }
}

fn trunk_status(
    view: &View,
    listed: &CheckedTrunk,
    group: &Group,
    placement: &Placement,
    totals: &[Counters],
) -> TrunkStatus {
    let lsps = &view.tunnels[listed.tunnel].tunnel().lsps;
    let total: Counters = totals[group.lsps.clone()].iter().copied().sum();
    let shares =
        lsps.iter().zip(placement.parts().unwrap_or_default()).filter(|(_, part)| **part > 0);
    TrunkStatus {
        trunk: listed.trunk.clone(),
        configured: listed.is_configured,
        admitted: placement.parts().is_some(),
        reason: if let Placement::Waiting(reason) = placement {
            Some(reason.clone())
        } else {
            None
        },
        parts: shares
            .map(|(lsp, part)| TrunkPart { lsp: lsp.name.clone(), rate_bps: *part })
            .collect(),
        packets: total.packets,
        bytes: total.bytes,
        dropped: total.dropped,
    }
}

pub(crate) fn phase(control: &Lsp) -> LspPhase {
    match (control.drained_at, control.state) {
        (Some(_), LspState::CLOSED) => LspPhase::Drained,
        (Some(_), _) => LspPhase::Draining,
        _ if !control.is_resolved() => LspPhase::NoNextHop,
        _ if !control.is_up() => LspPhase::Silent,
        (_, LspState::OPEN) if !control.is_avoided => LspPhase::Up,
        _ if control.is_retiring => LspPhase::Draining,
        _ => LspPhase::HoldDown,
    }
}

fn lsp_status(view: &View, lsp: &config::Lsp, row: &LspRow, total: Counters) -> LspStatus {
    let LspRow { control, wait, share } = row;
    let hop = view.hops.get(&lsp.via);
    LspStatus {
        name: lsp.name.clone(),
        up: control.is_up(),
        state: phase(control),
        via: lsp.via.address,
        interface: hop.map(|hop| hop.interface.clone()),
        labels: numbers(&lsp.labels),
        allowed_rate_bps: control.allowed.0,
        peak_rate_bps: control.peak.0,
        packets: total.packets,
        bytes: total.bytes,
        dropped: total.dropped,
        share: *share,
        queue_delay_seconds: seconds(*wait),
        round_trip_seconds: control.round_trip().map(seconds),
        probes_sent: control.probes_sent,
        probes_answered: control.probes_answered,
        probes_marked: control.probes_congested,
        reserved_bps: control.reserved.0,
        free_bps: control.free().0,
        free_source: if control.bottleneck.is_some() {
            FreeSource::Probes
        } else {
            FreeSource::Configuration
        },
        other_traffic_bps: control.other.map(|rate| rate.0),
    }
}

fn interface_status(view: &View, index: usize, inventory: &Inventory) -> InterfaceStatus {
    let (interface, state) = (&view.config.interfaces[index], view.interfaces[index].as_ref());
    let (attachment, link) = (state.ok(), inventory.named(&interface.name));
    let slot = link.and_then(|link| ports::slot(&view.generation, link.index));
    InterfaceStatus {
        name: interface.name.clone(),
        role: word(interface.role),
        up: attachment.is_some() && link.is_some_and(|link| link.is_up),
        hook: attachment.map(|attachment| attachment.hook),
        hook_reason: state
            .map_or_else(ToString::to_string, |attachment| attachment.hook_reason.to_string()),
        transmit: attachment
            .map(|attachment| if attachment.is_direct { "xdp" } else { "kernel" }.into()),
        transmit_reason: attachment.map(|attachment| attachment.transmit_reason.into()),
        mtu: link.map(|link| link.mtu),
        rate_bps: interface.queues.map(|queues| queues.link.rate.0),
        load_bps: interface.queues.and(slot).map(|slot| view.generation.ports.get(slot).load.0),
        device_drops: link.map_or(0, |link| link.tx_dropped),
    }
}

fn address(words: [u64; 2], key: &FlowKey) -> IpAddr {
    if key.ip_version == 4 {
        (words[0] as u32).to_ne_bytes().into()
    } else {
        bytemuck::cast::<_, [u8; 16]>(words).into()
    }
}

/// The `limit` flows that have sent most.
pub(crate) fn flows(view: &View, limit: usize) -> Result<DetailedFlows> {
    let generation = &view.generation;
    let tunnels = view.tunnels.iter().map(|installed| installed.tunnel());
    let lsps = tunnels.flat_map(|tunnel| tunnel.lsps.iter().map(move |lsp| (tunnel, lsp)));
    let by_tag: HashMap<u32, _> =
        lsps.map(|(tunnel, lsp)| (lsp.id as u32, (tunnel, lsp))).collect();
    let by_entry: HashMap<usize, _> =
        view.tunnels.iter().map(|it| (it.entry, it.tunnel())).collect();
    let (mut heaviest, mut count) = (BinaryHeap::new(), 0);
    generation.flows.each(view.config.router.flow_idle, |key, flow, idle| {
        if by_tag.contains_key(&flow.placement.tag()) {
            count += 1;
            heaviest.push(Reverse((
                flow.activity.bytes(),
                bytemuck::cast::<_, [u64; 5]>(*key),
                flow.placement.tag(),
                idle,
                flow.pace.0,
            )));
            if heaviest.len() > limit {
                heaviest.pop();
            }
        }
    });
    let flows =
        heaviest.into_sorted_vec().into_iter().map(|Reverse((bytes, key, tag, idle, pace))| {
            let key: FlowKey = bytemuck::cast(key);
            let destination = address(key.destination, &key);
            // A tag is unique only within its tunnel.
            let routed = generation
                .prefixes
                .tunnel_to(destination)
                .and_then(|entry| by_entry.get(&entry).copied());
            let own = routed.and_then(|tunnel| {
                Some((tunnel, tunnel.lsps.iter().find(|lsp| lsp.id as u32 == tag)?))
            });
            let (tunnel, lsp) = own.unwrap_or(by_tag[&tag]);
            let (pace, is_adaptive) = (Pace(pace), tunnel.settings.policy == PolicyName::Adaptive);
            let detail = FlowDetail {
                heavy: is_adaptive.then_some(pace.is_heavy()),
                reason: pace.reason().name().into(),
            };
            let report = FlowStatus {
                source: address(key.source, &key),
                source_port: u16::from_be(key.source_port),
                destination,
                destination_port: u16::from_be(key.destination_port),
                protocol: key.protocol as u8,
                tunnel: tunnel.name.clone(),
                lsp: lsp.name.clone(),
                bytes,
                idle_seconds: seconds(idle),
            };
            Detailed { report, detail }
        });
    Ok(DetailedFlows { flows: flows.collect(), count })
}

pub(crate) fn labels(view: &View) -> Result<DetailedLabels> {
    let totals = view.generation.label_totals()?;
    let written = &view.config.labels;
    let taken: HashSet<_> = written.iter().map(|route| route.label).collect();
    let learnt = view.frr_routes.labels.iter().filter(|route| !taken.contains(&route.label));
    let row = |(route, owner): (&config::LabelRoute, &str)| {
        let (total, parts) = totals.get(&route.label).cloned().unwrap_or_default();
        let parts = if route.branches.len() == 1 { vec![total] } else { parts };
        let parts = parts.into_iter().chain(std::iter::repeat(Counters::default()));
        let branches = route.branches.iter().zip(parts).map(|(branch, part)| {
            let hop = view.hops.get(&branch.via);
            BranchStatus {
                out: numbers(&branch.out),
                via: branch.via.address,
                interface: hop.map(|hop| hop.interface.clone()),
                up: hop.is_some_and(|hop| hop.mac.is_some()),
                packets: part.packets,
                bytes: part.bytes,
            }
        });
        let branches: Vec<_> = branches.collect();
        let report = LabelStatus {
            label: route.label.get(),
            out: branches.first().map_or(Vec::new(), |first| first.out.clone()),
            via: branches.first().map(|first| first.via),
            up: branches.is_empty() || branches.iter().any(|branch| branch.up),
            packets: total.packets,
            bytes: total.bytes,
        };
        Detailed { report, detail: LabelDetail { branches, owner: owner.into() } }
    };
    let all = written.iter().map(|it| (it, "file")).chain(learnt.map(|it| (it, "frr")));
    Ok(DetailedLabels { labels: all.map(row).collect() })
}
