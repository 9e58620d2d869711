//! The difference between two configurations, in words.

use std::collections::{BTreeMap, HashMap};

use crate::quantity::show_time;
use mpls_te_common::mpls::Label;

use crate::choices::word;
use crate::config::Config;
use crate::model::{CheckedTrunk, SharedLink, Tunnel};

/// Each thing in a configuration, with what is said about it.
type Facts = BTreeMap<String, Vec<(&'static str, String)>>;

impl Config {
    /// One line for each thing that `new` adds (`+`), removes (`-`) or changes (`~`).
    #[doc(hidden)]
    pub fn changes_to(&self, new: &Self) -> Vec<String> {
        let (old, new) = (self.facts(new), new.facts(self));
        let mut lines: Vec<String> = old
            .keys()
            .filter(|thing| !new.contains_key(*thing))
            .map(|thing| format!("- {thing}"))
            .collect();
        for (thing, facts) in &new {
            let Some(old_facts) = old.get(thing) else {
                lines.push(format!("+ {thing}"));
                continue;
            };
            let changed = old_facts.iter().zip(facts).filter(|(old, new)| old != new);
            lines.extend(
                changed.map(|((key, old), (_, new))| format!("~ {thing}: {key} {old} -> {new}")),
            );
        }
        lines
    }

    /// Prefixes and labels that `other` has too are left out.
    fn facts(&self, other: &Self) -> Facts {
        let router = &self.router;
        let mut facts = Facts::new();
        facts.insert(
            "router".into(),
            vec![
                ("address", or_none(router.address)),
                ("ttl", word(router.ttl)),
                ("unknown_labels", word(router.unknown_labels)),
                ("kernel_routes", router.kernel_routes.to_string()),
                ("precedence", word(router.precedence)),
                ("icmp_rate", router.icmp_rate.to_string()),
                ("echo_rate", router.echo_rate.to_string()),
                ("metrics", or_none(router.metrics)),
                ("unbundle", router.unbundle.to_string()),
                ("flows.max", router.max_flows.to_string()),
                ("flows.idle_timeout", show_time(router.flow_idle)),
                ("exp", format!("{:?}", router.exp.values())),
            ],
        );
        facts.extend(self.frr.iter().map(|frr| {
            let said = vec![
                ("protocol", word(frr.protocol)),
                ("sockets", frr.sockets.display().to_string()),
                ("entropy", frr.entropy.to_string()),
            ];
            ("frr".into(), said)
        }));
        for interface in &self.interfaces {
            let queues = interface.queues;
            facts.insert(
                format!("interface {}", interface.name),
                vec![
                    ("role", word(interface.role)),
                    ("rate", or_none(queues.map(|queues| queues.link.rate.0))),
                    ("queuing", or_none(queues.map(|queues| word(queues.queuing)))),
                    ("buffer", or_none(queues.map(|queues| queues.buffer))),
                    ("mark_threshold", or_none(queues.map(|queues| queues.mark.to_f64()))),
                    ("ack_share", or_none(queues.map(|queues| queues.acks.to_f64()))),
                    ("hook", word(interface.hook)),
                    ("forwarding", word(interface.forwarding)),
                    ("transmit", word(interface.transmit)),
                    ("optional", interface.optional.to_string()),
                    ("spread_cpus", or_none(interface.spread_cpus.as_ref())),
                    (
                        "udp_peers",
                        or_none(interface.udp_peers.as_ref().map(|it| format!("{it:?}"))),
                    ),
                ],
            );
        }
        for tunnel in &self.tunnels {
            facts.insert(format!("tunnel {}", tunnel.name), tunnel_facts(tunnel));
            for (position, lsp) in (1..).zip(&tunnel.lsps) {
                facts.insert(
                    format!("lsp {:?} of tunnel {:?}", lsp.name, tunnel.name),
                    vec![
                        ("position", u32::to_string(&position)),
                        ("via", lsp.via.to_string()),
                        ("labels", stack(&lsp.labels)),
                        ("peak_rate", or_none(lsp.peak_rate.map(|rate| rate.0))),
                        ("weight", or_none(lsp.weight)),
                        (
                            "links",
                            format!(
                                "{:?}",
                                lsp.links.iter().map(|link| &link.name).collect::<Vec<_>>()
                            ),
                        ),
                    ],
                );
            }
        }
        facts.extend(router.excluded.iter().map(|net| (format!("exclude {net}"), Vec::new())));
        for SharedLink { name, rate } in &self.links {
            facts.insert(format!("link {name}"), vec![("rate", rate.0.to_string())]);
        }
        for CheckedTrunk { trunk, .. } in &self.trunks {
            let said = vec![
                ("tunnel", trunk.tunnel.clone()),
                ("rate", trunk.rate_bps.to_string()),
                ("class", trunk.class()),
            ];
            facts.insert(format!("trunk {}", trunk.name), said);
        }
        // There may be very many of these, and few that differ.
        let theirs: HashMap<_, _> =
            other.prefixes.iter().map(|(net, index)| (net, &other.tunnels[*index].name)).collect();
        for (prefix, index) in &self.prefixes {
            let tunnel = &self.tunnels[*index].name;
            if theirs.get(prefix) != Some(&tunnel) {
                facts.insert(format!("prefix {prefix}"), vec![("tunnel", tunnel.clone())]);
            }
        }
        let theirs: HashMap<_, _> = other.labels.iter().map(|route| (route.label, route)).collect();
        for route in self.labels.iter().filter(|route| theirs.get(&route.label) != Some(route)) {
            let outs = route.branches.iter().map(|it| stack(&it.out));
            let vias = route.next_hops().map(ToString::to_string);
            let said = vec![("out", each(outs, "[]")), ("via", each(vias, "none"))];
            facts.insert(format!("label {}", route.label.get()), said);
        }
        facts
    }
}

fn tunnel_facts(tunnel: &Tunnel) -> Vec<(&'static str, String)> {
    let settings = &tunnel.settings;
    vec![
        ("to", or_none(settings.far_end.map(|end| end.id))),
        ("paths", or_none(settings.far_end.map(|end| end.paths))),
        ("policy", word(settings.policy)),
        ("max_loss", format!("{:.4}", settings.max_loss)),
        ("max_latency", or_none(settings.max_latency.map(show_time))),
        ("granularity", word(settings.granularity)),
        ("enforce", word(settings.enforce)),
        ("congestion", word(settings.congestion)),
        ("delay_threshold", show_time(settings.delay_threshold)),
        ("probe_interval", show_time(settings.timing.probe_interval)),
        ("down_after", settings.timing.down_after.to_string()),
        ("hold_down", show_time(settings.timing.hold_down)),
        ("buffer", or_none(settings.buffer)),
        ("max_delay", show_time(settings.max_delay)),
        ("clamp_mss", settings.clamp_mss.to_string()),
        ("aimd.increase", settings.aimd.increase.to_f64().to_string()),
        ("aimd.decrease", settings.aimd.decrease.to_f64().to_string()),
        ("aimd.min_rate", settings.aimd.min_rate.0.to_string()),
        ("rer.gain", settings.rer.gain.to_f64().to_string()),
        ("rer.min_threshold", show_time(settings.rer.min_threshold)),
        ("rer.max_threshold", show_time(settings.rer.max_threshold)),
        ("rer.max_probability", settings.rer.max_probability.to_f64().to_string()),
        ("integrated.gain", settings.integrated.gain.to_string()),
        ("integrated.window", settings.integrated.window.to_string()),
        ("integrated.quorum", settings.integrated.quorum.to_string()),
        ("integrated.threshold", settings.integrated.threshold.to_string()),
        ("integrated.relative", settings.integrated.is_relative.to_string()),
        ("partition.objective", word(settings.objective)),
        ("bundle.wait", or_none(settings.bundling.map(|it| show_time(it.wait)))),
        ("bundle.skew", or_none(settings.bundling.map(|it| show_time(it.skew)))),
    ]
}

fn or_none(value: Option<impl ToString>) -> String {
    value.map_or_else(|| "none".into(), |value| value.to_string())
}

fn each(values: impl Iterator<Item = String>, none: &str) -> String {
    values.reduce(|all, value| format!("{all} and {value}")).unwrap_or_else(|| none.into())
}

fn stack(labels: &[Label]) -> String {
    format!("{:?}", labels.iter().map(|label| label.get()).collect::<Vec<_>>())
}
