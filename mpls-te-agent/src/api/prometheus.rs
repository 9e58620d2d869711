//! The status as Prometheus text.

use prometheus::TextEncoder;
use prometheus::proto::{self, Counter, Gauge, LabelPair, MetricFamily, MetricType};

use crate::detail::{Detailed, FrrStatus, LspDetail, StatusDetail};
use crate::messages::{InterfaceStatus, LspStatus, Status, TrunkStatus};

fn labels(pairs: &[(&str, &str)]) -> Vec<LabelPair> {
    let label = |&(name, value): &(&str, &str)| {
        let mut label = LabelPair::default();
        label.set_name(name.into());
        label.set_value(value.into());
        label
    };
    pairs.iter().map(label).collect()
}

/// A name, its help, and how to read it. A name that ends in `_total` is a counter's.
type Metric<T> = (&'static str, &'static str, fn(&T) -> Option<f64>);

fn sample(kind: MetricType, labels: &[LabelPair], value: f64) -> proto::Metric {
    let mut sample = proto::Metric::from_label(labels.into());
    if kind == MetricType::COUNTER {
        let mut counter = Counter::default();
        counter.set_value(value);
        sample.set_counter(counter);
    } else {
        let mut gauge = Gauge::default();
        gauge.set_value(value);
        sample.set_gauge(gauge);
    }
    sample
}

fn write<T>(text: &mut String, things: &[(Vec<LabelPair>, &T)], metrics: &[Metric<T>]) {
    for (name, help, read) in metrics {
        let kind = if name.ends_with("_total") { MetricType::COUNTER } else { MetricType::GAUGE };
        let samples =
            things.iter().filter_map(|(labels, thing)| Some(sample(kind, labels, read(thing)?)));
        let mut family = MetricFamily::default();
        family.set_name(format!("mpls_te_{name}"));
        family.set_help((*help).into());
        family.set_field_type(kind);
        family.set_metric(samples.collect());
        // It refuses only a family that has no samples, and then writes nothing.
        let _ = TextEncoder::new().encode_utf8(&[family], text);
    }
}

/// Prometheus counts in bytes, and not in bits.
fn bytes(bps: u64) -> f64 {
    bps as f64 / 8.0
}

#[rustfmt::skip]
const LSP: &[Metric<LspStatus>] = &[
    ("lsp_up", "Whether the next hop can be reached and the probes return.", |it| Some(it.up.into())),
    ("lsp_packets_total", "Packets sent.", |it| Some(it.packets as f64)),
    ("lsp_bytes_total", "Bytes sent, with their labels.", |it| Some(it.bytes as f64)),
    ("lsp_dropped_total", "Packets over the allowed rate.", |it| Some(it.dropped as f64)),
    ("lsp_allowed_rate_bytes_per_second", "The allowed rate.", |it| Some(bytes(it.allowed_rate_bps))),
    ("lsp_peak_rate_bytes_per_second", "The peak rate.", |it| Some(bytes(it.peak_rate_bps))),
    ("lsp_reserved_bytes_per_second", "What trunks have reserved.", |it| Some(bytes(it.reserved_bps))),
    ("lsp_free_bytes_per_second", "What a new trunk could have.", |it| Some(bytes(it.free_bps))),
    ("lsp_share_ratio", "The share of new flows.", |it| Some(it.share)),
    ("lsp_queue_delay_seconds", "The wait in the LSP's queue.", |it| Some(it.queue_delay_seconds)),
    ("lsp_round_trip_seconds", "The smoothed round trip of the probes.", |it| it.round_trip_seconds),
    ("lsp_probes_sent_total", "Probes sent.", |it| Some(it.probes_sent as f64)),
    ("lsp_probes_answered_total", "Probes that returned.", |it| Some(it.probes_answered as f64)),
    ("lsp_probes_marked_total", "Probes that told of congestion.", |it| Some(it.probes_marked as f64)),
];

#[rustfmt::skip]
const LSP_DETAIL: &[Metric<LspDetail>] = &[
    ("lsp_loss_ratio", "The share of packets lost on the way to the egress.", |it| it.loss),
    ("lsp_jitter_seconds", "The mean change in delay from one probe to the next.", |it| it.jitter_seconds),
    ("lsp_capacity_bytes_per_second", "What the path carries, as far as is known.", |it| it.capacity_bps.map(bytes)),
    ("lsp_bad", "Whether it is over max_loss or max_latency.", |it| Some((it.condition != "good").into())),
];

#[rustfmt::skip]
const INTERFACE: &[Metric<InterfaceStatus>] = &[
    ("interface_up", "Whether it is up and has our programs.", |it| Some(it.up.into())),
    ("interface_rate_bytes_per_second", "The configured rate.", |it| it.rate_bps.map(bytes)),
    ("interface_load_bytes_per_second", "What is offered to a link that has a rate.", |it| it.load_bps.map(bytes)),
    ("interface_device_drops_total", "Frames that the device refused.", |it| Some(it.device_drops as f64)),
];

#[rustfmt::skip]
const TRUNK: &[Metric<TrunkStatus>] = &[
    ("trunk_admitted", "Whether it has its reservation.", |it| Some(it.admitted.into())),
    ("trunk_rate_bytes_per_second", "The rate that it asks for.", |it| Some(bytes(it.trunk.rate_bps))),
    ("trunk_bytes_total", "Bytes sent.", |it| Some(it.bytes as f64)),
    ("trunk_dropped_total", "Packets over its rate.", |it| Some(it.dropped as f64)),
];

#[rustfmt::skip]
const ROUTER: &[Metric<Status>] = &[
    ("flows", "Flows in the table.", |it| Some(it.flows.count as f64)),
    ("flows_max", "The size of the flow table.", |it| Some(it.flows.max.into())),
    ("flow_overflows_total", "Packets placed by hash since the table was full.", |it| Some(it.flows.overflows as f64)),
    ("transit_packets_total", "Packets that arrived under our labels.", |it| Some(it.transit.packets as f64)),
    ("transit_bytes_total", "Bytes that arrived under our labels.", |it| Some(it.transit.bytes as f64)),
    ("forged_probes_total", "Probes with a wrong token.", |it| Some(it.ignored_probes.forged as f64)),
    ("bundles_sent_total", "Bundles sent.", |it| Some(it.bundles.sent as f64)),
    ("bundle_missing_packets_total", "Bundled packets that were given up on.", |it| Some(it.bundles.missing_packets as f64)),
    ("bundle_late_packets_total", "Bundled packets that came after that.", |it| Some(it.bundles.late_packets as f64)),
];

#[rustfmt::skip]
const ROUTER_DETAIL: &[Metric<StatusDetail>] = &[
    ("fast_path_packets_total", "Packets that the fast path handled.", |it| Some(it.fast_path_packets as f64)),
];

#[rustfmt::skip]
const FRR: &[Metric<FrrStatus>] = &[
    ("frr_age_seconds", "The time since FRR last confirmed what is in force.", |it| it.age_seconds.or(Some(0.0))),
    ("frr_problems", "What keeps labels or paths from following FRR.", |it| Some(it.problems.len() as f64)),
];

pub(super) fn render(detailed: &Detailed<Status, StatusDetail>) -> String {
    let status = &detailed.report;
    let mut text = String::new();
    let release = [(labels(&[("release", &status.release)]), status)];
    write(&mut text, &release, &[("build_info", "The agent's release.", |_| Some(1.0))]);
    write(&mut text, &[(Vec::new(), status)], ROUTER);
    write(&mut text, &[(Vec::new(), &detailed.detail)], ROUTER_DETAIL);
    write(&mut text, &[(Vec::new(), &detailed.detail.frr.clone().unwrap_or_default())], FRR);
    let lsps = detailed.lsps().map(|(tunnel, lsp, detail)| {
        let labels = labels(&[("tunnel", &tunnel.name), ("lsp", &lsp.name)]);
        ((labels.clone(), lsp), (labels, detail))
    });
    let (lsps, details): (Vec<_>, Vec<_>) = lsps.unzip();
    write(&mut text, &lsps, LSP);
    write(&mut text, &details, LSP_DETAIL);
    let moves =
        detailed.detail.moves.iter().map(|(reason, count)| (labels(&[("reason", reason)]), count));
    write(
        &mut text,
        &moves.collect::<Vec<_>>(),
        &[("flow_moves_total", "Running flows that changed their LSP.", |count| {
            Some(*count as f64)
        })],
    );
    let interfaces = status.interfaces.iter().map(|it| (labels(&[("interface", &it.name)]), it));
    write(&mut text, &interfaces.collect::<Vec<_>>(), INTERFACE);
    let trunks = status
        .trunks
        .iter()
        .map(|it| (labels(&[("tunnel", &it.trunk.tunnel), ("trunk", &it.trunk.name)]), it));
    write(&mut text, &trunks.collect::<Vec<_>>(), TRUNK);
    let drops = status.drops.iter().map(|(reason, count)| (labels(&[("reason", reason)]), count));
    write(
        &mut text,
        &drops.collect::<Vec<_>>(),
        &[("drops_total", "Packets dropped.", |count| Some(*count as f64))],
    );
    text
}
