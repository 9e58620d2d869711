//! A plan as one page that needs nothing else. Users' text reaches it only as JSON.

use anyhow::Result;
use mpls_te_plan::labels::parallels;
use mpls_te_plan::plan::Tunnel;
use mpls_te_plan::risks::Element;
use mpls_te_plan::topology::Network;
use serde::Serialize;
use serde_json::{Value, json};

use super::layout::Point;
use super::map::BANDS;
use super::report::Report;
use super::text::understood;

/// The page has the largest tunnels, up to this many hops. That is about 20 MB.
const MAX_HOPS: usize = 4_000_000;

/// A share, a label and a path.
type LspRow<'a> = (f64, u32, &'a [u32]);

/// `page/map.js` describes each part.
#[derive(Serialize)]
struct Data<'a> {
    #[serde(flatten)]
    rest: Value,
    tunnels: Vec<(usize, usize, u64, Vec<LspRow<'a>>)>,
}

fn largest<'a>(report: &'a Report<'_>) -> Vec<&'a Tunnel> {
    let mut tunnels: Vec<&Tunnel> = report.plan.tunnels.iter().collect();
    tunnels.sort_by_key(|tunnel| std::cmp::Reverse(tunnel.demand));
    let mut hops = 0;
    tunnels.retain(|tunnel| {
        hops += tunnel.lsps.iter().map(|lsp| lsp.path.len() + 4).sum::<usize>();
        hops <= MAX_HOPS
    });
    tunnels
}

pub(super) fn html(network: &Network, report: &Report<'_>, points: &[Point]) -> Result<String> {
    let topology = &network.topology;
    let nodes = topology
        .nodes
        .iter()
        .zip(points)
        .map(|(node, (x, y))| json!({ "name": node.name, "x": x, "y": y }));
    let links =
        topology.links.iter().zip(parallels(topology)).enumerate().map(|(at, (link, parallel))| {
            json!({
                "from": link.from,
                "to": link.to,
                "parallel": parallel,
                "rate": link.rate.0,
                "load": report.loads[at].round(),
                "delay": link.delay as f64 / 1e6,
                "metric": network.metric(at as u32),
            })
        });
    let failures = report.failures.iter().zip(report.captions()).map(|((_, failure), name)| {
        json!({
            "name": name,
            "kind": failure.element.kind(),
            "cables": failure.cables,
            "node": if let Element::Node(node) = failure.element { Some(node) } else { None },
            "utilization": failure.max_utilization,
            "busiest": failure.busiest,
            "lost": failure.lost,
        })
    });
    let tunnels = largest(report).into_iter().map(|tunnel| {
        let lsps = tunnel.lsps.iter().map(|lsp| (lsp.share, lsp.label, &lsp.path[..]));
        (tunnel.from, tunnel.to, tunnel.demand.0, lsps.collect())
    });
    let rest = json!({
        "title": network.files.first().and_then(|it| it.file.rsplit('/').next()).unwrap_or("Plan"),
        "summary": report.summary().replace(" --failures lists them all.", ""),
        "understood": understood(network) + &topology.warnings.join("\n"),
        "bands": BANDS.map(|(most, colour, name)| json!({ "most": most.min(f64::MAX), "colour": colour, "name": name })),
        "nodes": nodes.collect::<Value>(),
        "links": links.collect::<Value>(),
        "failures": failures.collect::<Value>(),
        "tunnelCount": report.plan.tunnels.len(),
    });
    // With no `<`, nothing in the data can end its element.
    let data =
        serde_json::to_string(&Data { rest, tunnels: tunnels.collect() })?.replace('<', "\\u003c");
    Ok(format!(
        include_str!("page/page.html"),
        style = include_str!("page/page.css"),
        map = include_str!("page/map.js"),
        panel = include_str!("page/panel.js"),
        data = data,
    ))
}
