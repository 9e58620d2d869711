//! The commands that show what a router is doing.

use std::collections::BTreeMap;
use std::net::{IpAddr, SocketAddr};

use anyhow::Result;
use clap::Args;
use mpls_te_agent::api::{
    self, Client, Detailed, FrrStatus, Health, LspDetail, LspPhase, LspStatus, Status, StatusDetail,
};
use mpls_te_common::units::Rate;
use mpls_te_plan::address::protocol_name;
use mpls_te_plan::source::printable;
use mpls_te_plan::topology::counted;
use mpls_te_report::table::{Table, percent, scaled, time};
use mpls_te_report::{row, show};

use crate::output::Output;

/// The word that JSON uses for a value.
pub(crate) fn word(value: impl serde::Serialize) -> String {
    serde_json::to_value(value)
        .ok()
        .and_then(|value| value.as_str().map(str::to_owned))
        .unwrap_or_else(|| "-".into())
}

pub(crate) fn stack(labels: &[u32]) -> String {
    if labels.is_empty() {
        "-".into()
    } else {
        labels.iter().map(u32::to_string).collect::<Vec<_>>().join("/")
    }
}

#[derive(serde::Serialize)]
struct WithHealth<T> {
    #[serde(flatten)]
    status: T,
    #[serde(flatten)]
    health: Option<Health>,
}

pub(crate) fn status(client: &Client, output: Output) -> Result<()> {
    // An agent of the last release does not tell its health.
    let report = WithHealth { status: client.detailed_status()?, health: client.health().ok() };
    show(output.json, &report, |WithHealth { status: detailed, health }| {
        let status = &detailed.report;
        let tables = [
            lsps(detailed),
            paths(detailed),
            routers(detailed),
            bandwidth(status),
            crate::trunk::table(&status.trunks),
            interfaces(status),
            counts("DROPS", ">PACKETS", &status.drops),
            counts("MOVES", ">FLOWS", &detailed.detail.moves),
        ];
        let tables: String = tables
            .iter()
            .filter(|table| !table.is_empty())
            .map(|table| format!("{table}\n"))
            .collect();
        let (flows, transit) = (status.flows, status.transit);
        format!(
            "{tables}{} of {} flows; {} packets arrived under {} labels.\n{}{}",
            flows.count,
            flows.max,
            transit.packets,
            transit.labels,
            detailed.detail.frr.iter().map(frr).collect::<String>(),
            health.iter().map(remarks).collect::<String>()
        )
    })
}

/// What is known from FRR, and how old that is.
pub(crate) fn knowledge(frr: &FrrStatus) -> String {
    let Some(age) = frr.age_seconds else {
        return format!("{} has told nothing yet", frr.protocol);
    };
    let [routers, links, labels] =
        [(frr.routers, "router"), (frr.links, "link"), (frr.labels, "label")]
            .map(|(count, noun)| counted(count, noun));
    format!(
        "{} is {}: {routers}, {links} and {labels}, as of {age:.1} s ago",
        frr.protocol, frr.state
    )
}

fn frr(frr: &FrrStatus) -> String {
    let lines = [knowledge(frr)].into_iter().chain(frr.problems.iter().cloned());
    lines.map(|line| format!("FRR: {}.\n", printable(&line))).collect()
}

/// Of the LSPs that were found by FRR.
fn routers(status: &Detailed<Status, StatusDetail>) -> Table {
    let mut table = Table::new(["TUNNEL", "LSP", "PATH"]);
    for (tunnel, lsp, detail) in status.lsps().filter(|(.., detail)| !detail.path.is_empty()) {
        let path: Vec<String> = detail.path.iter().map(IpAddr::to_string).collect();
        row!(table, tunnel.name, lsp.name, path.join(" > "));
    }
    table
}

fn remarks(Health { configuration, problems, .. }: &Health) -> String {
    let file = configuration.file.iter().filter(|_| configuration.differs_from_file);
    let unsaved = file.map(|file| {
        format!(
            "The configuration in force differs from {}: `apply --save` writes it there",
            file.display()
        )
    });
    let problems = problems.iter().map(|problem| format!("Problem: {problem}"));
    unsaved.chain(problems).map(|line| printable(&line) + ".\n").collect()
}

/// An LSP's state; or its condition, if that is why it carries nothing.
pub(crate) fn state(lsp: &LspStatus, detail: &LspDetail) -> String {
    let is_left = lsp.state == LspPhase::HoldDown && matches!(&*detail.condition, "lossy" | "slow");
    if is_left { detail.condition.clone() } else { word(lsp.state) }
}

fn lsps(status: &Detailed<Status, StatusDetail>) -> Table {
    let mut table = Table::new([
        "TUNNEL", "POLICY", "LSP", "STATE", "LABELS", ">ALLOWED", ">SHARE", ">QUEUE", ">RTT",
        ">PACKETS", ">BYTES",
    ]);
    for (tunnel, lsp, detail) in status.lsps() {
        row!(
            table,
            tunnel.name,
            tunnel.policy,
            lsp.name,
            state(lsp, detail),
            stack(&lsp.labels),
            Rate(lsp.allowed_rate_bps),
            percent(lsp.share),
            time(lsp.queue_delay_seconds),
            lsp.round_trip_seconds.map_or("-".into(), time),
            lsp.packets,
            scaled(lsp.bytes as f64),
        );
    }
    table
}

/// What has been measured of each LSP's path.
fn paths(status: &Detailed<Status, StatusDetail>) -> Table {
    let mut table = Table::new([
        "TUNNEL",
        "LSP",
        "CONDITION",
        ">LOSS",
        ">JITTER",
        ">CAPACITY",
        ">HEAVY FLOWS",
        ">MTU",
        "BY",
    ]);
    for (tunnel, lsp, detail) in status.lsps() {
        row!(
            table,
            tunnel.name,
            lsp.name,
            detail.condition,
            detail.loss.map_or("-".into(), percent),
            detail.jitter_seconds.map_or("-".into(), time),
            detail.capacity_bps.map_or("-".into(), |rate| Rate(rate).to_string()),
            detail.heavy_flows.map_or("-".into(), |flows| format!("{flows:.0}")),
            detail.mtu.map_or("-".into(), |mtu| mtu.to_string()),
            lsp.interface.as_deref().unwrap_or("-").to_owned()
                + &detail.source_port.map_or(String::new(), |port| format!(", UDP port {port}")),
        );
    }
    table
}

/// Of the tunnels whose policies go by what is free.
fn bandwidth(status: &Status) -> Table {
    let mut table =
        Table::new(["TUNNEL", "LSP", ">RESERVED", ">OTHER TRAFFIC", ">FREE", "KNOWN FROM"]);
    let is_metered =
        |policy: &str| matches!(policy, "distribute" | "split" | "integrated" | "partition");
    for tunnel in status.tunnels.iter().filter(|tunnel| is_metered(&tunnel.policy)) {
        for lsp in &tunnel.lsps {
            let other = lsp.other_traffic_bps.map_or("-".into(), |rate| Rate(rate).to_string());
            row!(
                table,
                tunnel.name,
                lsp.name,
                Rate(lsp.reserved_bps),
                other,
                Rate(lsp.free_bps),
                word(lsp.free_source)
            );
        }
    }
    table
}

fn interfaces(status: &Status) -> Table {
    let mut table = Table::new(["INTERFACE", "ROLE", "STATE", ">RATE", "HOOK", "TRANSMIT"]);
    for interface in &status.interfaces {
        let transmit = interface.transmit.as_ref().zip(interface.transmit_reason.as_ref());
        row!(
            table,
            interface.name,
            interface.role,
            if interface.up { "up" } else { "down" },
            interface.rate_bps.map_or("-".into(), |rate| Rate(rate).to_string()),
            format!("{} ({})", word(interface.hook), interface.hook_reason),
            transmit.map_or("-".into(), |(how, why)| format!("{how} ({why})")),
        );
    }
    table
}

fn counts(what: &str, unit: &str, counts: &BTreeMap<String, u64>) -> Table {
    let mut table = Table::new([what, unit]);
    counts
        .iter()
        .filter(|(_, count)| **count > 0)
        .for_each(|(reason, count)| row!(table, reason, count));
    table
}

#[derive(Args)]
pub(crate) struct Flows {
    /// List only this many
    #[arg(long, value_name = "COUNT")]
    limit: Option<usize>,
    #[command(flatten)]
    output: Output,
}

pub(crate) fn ends(flow: &api::FlowStatus) -> [String; 2] {
    [(flow.source, flow.source_port), (flow.destination, flow.destination_port)].map(
        |(address, port)| {
            if port == 0 { address.to_string() } else { SocketAddr::new(address, port).to_string() }
        },
    )
}

impl Flows {
    pub(crate) fn run(self, client: &Client) -> Result<()> {
        show(self.output.json, &client.detailed_flows(self.limit)?, |report| {
            let mut table = Table::new([
                "SOURCE",
                "DESTINATION",
                "PROTOCOL",
                "TUNNEL",
                "LSP",
                ">BYTES",
                ">IDLE",
                "WHY",
            ]);
            for Detailed { report: flow, detail, .. } in &report.flows {
                let [source, destination] = ends(flow);
                let (bytes, idle) = (scaled(flow.bytes as f64), time(flow.idle_seconds));
                row!(
                    table,
                    source,
                    destination,
                    protocol_name(flow.protocol),
                    flow.tunnel,
                    flow.lsp,
                    bytes,
                    idle,
                    match detail.heavy {
                        Some(true) => format!("{} (heavy flow)", detail.reason),
                        Some(false) => format!("{} (light flow)", detail.reason),
                        None => detail.reason.clone(),
                    }
                );
            }
            format!("{table}{} of {} flows.\n", report.flows.len(), report.count)
        })
    }
}

pub(crate) fn labels(client: &Client, output: Output) -> Result<()> {
    show(output.json, &client.detailed_labels()?, |report| {
        let mut table = Table::new([">IN", "OUT", "VIA", "STATE", ">PACKETS", ">BYTES", "OWNER"]);
        for Detailed { report: label, detail, .. } in &report.labels {
            let owner = if detail.owner.is_empty() { "file" } else { &detail.owner };
            let mut add = |out: &[u32], via: Option<IpAddr>, is_up, packets: u64, bytes: u64| {
                let via = via.map_or("(ends here)".into(), |via| via.to_string());
                let state = if is_up { "up" } else { "no-next-hop" };
                row!(
                    table,
                    label.label,
                    stack(out),
                    via,
                    state,
                    packets,
                    scaled(bytes as f64),
                    owner
                );
            };
            // An agent of the last release tells of no branches.
            if detail.branches.is_empty() {
                add(&label.out, label.via, label.up, label.packets, label.bytes);
            }
            for branch in &detail.branches {
                add(&branch.out, Some(branch.via), branch.up, branch.packets, branch.bytes);
            }
        }
        table.to_string()
    })
}
