//! The commands that diagnose an LSP and a flow.

use std::net::{IpAddr, SocketAddr};
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use clap::Args;
use mpls_te_agent::api::{Client, FlowQuery, PingAnswer, PingRequest, TraceRequest};
use mpls_te_plan::address;
use mpls_te_report::table::{Table, percent, time};
use mpls_te_report::{print, row, show, values};
use serde_json::json;

use crate::echo::{Echoes, MOST_SILENT, Standard};
use crate::output::Output;
use crate::router::Which;
use crate::status::stack;

#[derive(Args)]
struct Target {
    #[command(flatten)]
    which: Which,
    /// How long to wait for each answer
    #[arg(long, value_name = "TIME", default_value = "1s", value_parser = values::duration)]
    timeout: Duration,
    #[command(flatten)]
    standard: Standard,
}

impl Target {
    fn echoes<'a>(&self, client: &'a Client) -> Option<Echoes<'a>> {
        self.standard.echoes(client, &self.which, self.timeout)
    }

    fn probe(&self, client: &Client, ttl: Option<u8>, depths: &[u8]) -> Result<PingAnswer> {
        let (tunnel, lsp) = (self.which.tunnel.clone(), self.which.lsp.clone());
        let timeout_seconds = Some(self.timeout.as_secs_f64());
        let mut request = TraceRequest::from(PingRequest { tunnel, lsp, ttl, timeout_seconds });
        request.depths = depths.into();
        client.trace(&request)
    }

    /// Prints a line as it happens, unless the result is JSON.
    fn say(&self, line: String) -> Result<()> {
        if self.which.output.json { Ok(()) } else { print(&(line + "\n")) }
    }
}

#[derive(Args)]
pub(crate) struct Ping {
    #[command(flatten)]
    target: Target,
    /// How many probes to send
    #[arg(long, short, default_value_t = 5, value_parser = values::count(1, 1_000_000))]
    count: usize,
    /// The time between them
    #[arg(long, value_name = "TIME", default_value = "200ms", value_parser = values::duration)]
    interval: Duration,
}

impl Ping {
    pub(crate) fn run(self, client: &Client) -> Result<()> {
        if let Some(echoes) = self.target.echoes(client) {
            return echoes.ping(self.count, self.interval);
        }
        let (mut answers, mut due) = (Vec::new(), Instant::now());
        for number in 1..=self.count {
            std::thread::sleep(due.saturating_duration_since(Instant::now()));
            due = Instant::now() + self.interval;
            let answer = self.target.probe(client, None, &[])?;
            let mark = if answer.marked { ", marked as congested" } else { "" };
            self.target.say(format!(
                "probe {number}: {}{mark}",
                answer.round_trip_seconds.map_or("no answer".into(), time)
            ))?;
            answers.push(answer);
        }
        let mut times: Vec<f64> =
            answers.iter().filter_map(|answer| answer.round_trip_seconds).collect();
        times.sort_by(f64::total_cmp);
        show(
            self.target.which.output.json,
            &json!({ "sent": self.count, "answered": times.len(), "probes": answers }),
            |_| {
                let median = times.get(times.len() / 2).map_or(String::new(), |median| {
                    format!(", with a median round trip of {}", time(*median))
                });
                format!("{} of {} returned{median}.\n", times.len(), self.count)
            },
        )?;
        ensure!(!times.is_empty(), "no probe returned: try `mpls-te trace`");
        Ok(())
    }
}

#[derive(Args)]
pub(crate) struct Trace {
    #[command(flatten)]
    target: Target,
    /// The most hops to try
    #[arg(long, value_name = "COUNT", default_value_t = 16, value_parser = clap::value_parser!(u8).range(1..))]
    max_hops: u8,
}

impl Trace {
    pub(crate) fn run(self, client: &Client) -> Result<()> {
        if let Some(echoes) = self.target.echoes(client) {
            return echoes.trace(self.max_hops);
        }
        let (mut hops, mut silent, mut returned) = (Vec::new(), 0, None);
        let (mut depths, mut previous) = (Vec::new(), None);
        for ttl in 1..=self.max_hops {
            let PingAnswer { round_trip_seconds, expired_at, labels, .. } = loop {
                let answer = self.target.probe(client, Some(ttl), &depths)?;
                let is_repeat = previous == Some((answer.expired_at, answer.labels.clone()));
                // A router that answers twice has popped a label, and forwards by the one beneath.
                match depths.last_mut() {
                    Some(depth @ 2..) if is_repeat => *depth -= 1,
                    _ => break answer,
                }
            };
            depths.push(labels.len().try_into().unwrap_or(0));
            previous = Some((expired_at, labels.clone()));
            if expired_at.is_none() && round_trip_seconds.is_some() {
                returned = round_trip_seconds;
                break;
            }
            self.target.say(match expired_at.zip(round_trip_seconds) {
                Some((address, seconds)) => format!(
                    "{ttl:>2}  {address:<15}  labels {:<8}  {}",
                    stack(&labels),
                    time(seconds)
                ),
                None => format!("{ttl:>2}  no answer"),
            })?;
            hops.push(json!({ "ttl": ttl, "address": expired_at, "labels": labels, "round_trip_seconds": round_trip_seconds }));
            silent = if expired_at.is_some() { 0 } else { silent + 1 };
            if silent == MOST_SILENT {
                break;
            }
        }
        show(
            self.target.which.output.json,
            &json!({ "hops": hops, "round_trip_seconds": returned }),
            |_| {
                returned.map_or(String::new(), |seconds| {
                    format!("The probe returned in {}.\n", time(seconds))
                })
            },
        )?;
        ensure!(
            returned.is_some(),
            "the probe never returned: look at the drops in `mpls-te status` on the routers along the LSP"
        );
        Ok(())
    }
}

#[derive(Args)]
pub(crate) struct Explain {
    /// An address, or one with a port: 10.1.0.1:40000 or [fd01::1]:40000
    #[arg(value_parser = endpoint)]
    source: SocketAddr,
    /// The same
    #[arg(value_parser = endpoint)]
    destination: SocketAddr,
    /// The IP protocol, by name or number
    #[arg(long, default_value = "tcp", value_parser = address::protocol)]
    protocol: u8,
    /// Its DSCP
    #[arg(long, default_value_t = 0, value_parser = clap::value_parser!(u8).range(..64))]
    dscp: u8,
    #[command(flatten)]
    output: Output,
}

fn endpoint(text: &str) -> Result<SocketAddr, String> {
    let bare = || text.parse::<IpAddr>().map(|address| SocketAddr::new(address, 0));
    text.parse()
        .or_else(|_| bare())
        .map_err(|_| "write an address like 10.1.0.1, or 10.1.0.1:443 with a port".into())
}

impl Explain {
    pub(crate) fn run(self, client: &Client) -> Result<()> {
        let flow = FlowQuery {
            source: self.source.ip(),
            destination: self.destination.ip(),
            protocol: Some(self.protocol),
            source_port: self.source.port(),
            destination_port: self.destination.port(),
            dscp: self.dscp,
        };
        show(self.output.json, &client.explain(&flow)?, |it| {
            let Some((tunnel, prefix)) = it.tunnel.as_ref().zip(it.prefix) else {
                return format!("Not tunnelled: {}.\n", it.reason);
            };
            let trunk = it
                .trunk
                .as_ref()
                .map_or(String::new(), |trunk| format!(", in the trunk {trunk:?}"));
            let mut table =
                Table::new(["LSP", ">CHANCE", "LABELS", ">EXP", "QUEUE", "VIA", "INTERFACE"]);
            for lsp in &it.lsps {
                row!(
                    table,
                    lsp.name,
                    percent(lsp.chance),
                    stack(&lsp.labels),
                    lsp.exp,
                    lsp.queue,
                    lsp.via,
                    lsp.interface.as_deref().unwrap_or("-")
                );
            }
            format!(
                "It takes the tunnel {tunnel:?}, whose {prefix} is the longest match{trunk}.\nThere, {}.\n\n{table}",
                it.reason
            )
        })
    }
}
