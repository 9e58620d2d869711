//! `ping` and `trace` by RFC 8029, which other vendors' routers answer.

use std::time::{Duration, Instant};

use anyhow::{Result, bail, ensure};
use clap::Args;
use mpls_te_agent::api::{Client, Downstream, EchoAnswer, EchoRequest};
use mpls_te_report::table::time;
use mpls_te_report::{print, show};
use serde_json::json;

use crate::router::Which;
use crate::status::stack;

/// After so many hops in a row that say nothing, the LSP is taken to be broken.
pub(crate) const MOST_SILENT: usize = 4;
const IMPLICIT_NULL: u32 = 3;

#[derive(Args)]
pub(crate) struct Standard {
    /// Send the standard's LSP ping requests, which other vendors' routers answer too
    #[arg(long)]
    rfc8029: bool,
    /// What the egress must be the end of: ldp, sr, bgp or generic and a prefix, like ldp:10.0.0.4/32 [default: the tunnel's `to`, or nil]
    #[arg(long, value_name = "KIND:PREFIX", requires = "rfc8029")]
    fec: Option<String>,
}

pub(crate) struct Echoes<'a> {
    client: &'a Client,
    request: EchoRequest,
    is_json: bool,
}

impl Standard {
    /// `None` unless it was asked for.
    pub(crate) fn echoes<'a>(
        &self,
        client: &'a Client,
        which: &Which,
        timeout: Duration,
    ) -> Option<Echoes<'a>> {
        let mut request = EchoRequest::new(&which.tunnel, &which.lsp);
        (request.fec, request.timeout_seconds) = (self.fec.clone(), Some(timeout.as_secs_f64()));
        self.rfc8029.then_some(Echoes { client, request, is_json: which.output.json })
    }
}

impl Echoes<'_> {
    /// Sends the next request, and prints its line unless the result is JSON.
    fn next(&mut self, heading: &str) -> Result<EchoAnswer> {
        self.request.sequence += 1;
        let answer = self.client.echo(&self.request)?;
        if !self.is_json {
            print(&format!("{heading}{}\n", describe(&answer)))?;
        }
        Ok(answer)
    }

    pub(crate) fn ping(mut self, count: usize, interval: Duration) -> Result<()> {
        let (mut answers, mut due) = (Vec::new(), Instant::now());
        for number in 1..=count {
            std::thread::sleep(due.saturating_duration_since(Instant::now()));
            due = Instant::now() + interval;
            answers.push(self.next(&format!("request {number}: "))?);
        }
        let answered = answers.iter().filter(|answer| answer.is_from_egress()).count();
        let report = json!({ "sent": count, "answered": answered, "probes": answers });
        show(self.is_json, &report, |_| format!("{answered} of {count} reached the egress.\n"))?;
        ensure!(answered > 0, "no egress replied: try `mpls-te trace --rfc8029`");
        Ok(())
    }

    pub(crate) fn trace(mut self, max_hops: u8) -> Result<()> {
        let (mut hops, mut silent, mut last) = (Vec::new(), 0, EchoAnswer::default());
        for ttl in 1..=max_hops {
            self.request.ttl = Some(ttl);
            // Of several next hops, there is no telling which the next request will take.
            let only = last.downstream.first().filter(|_| last.downstream.len() == 1);
            self.request.expected = only.cloned();
            last = self.next(&format!("{ttl:>2}  "))?;
            self.request.depths.push(last.stack_depth());
            let mut hop = serde_json::to_value(&last)?;
            hop["ttl"] = ttl.into();
            hops.push(hop);
            silent = if last.address.is_some() { 0 } else { silent + 1 };
            if !last.leads_on() || silent == MOST_SILENT {
                break;
            }
        }
        let reached = last.round_trip_seconds.filter(|_| last.is_from_egress());
        let report = json!({ "hops": hops, "round_trip_seconds": reached });
        show(self.is_json, &report, |_| String::new())?;
        match last.address {
            _ if last.is_from_egress() => Ok(()),
            Some(address) if !last.leads_on() => {
                bail!("the trace ends at {address}, which {}", last.meaning())
            }
            Some(_) => bail!("the egress is more than {max_hops} hops away: raise --max-hops"),
            None => bail!("no egress replied: it must answer LSP ping, and have a route back here"),
        }
    }
}

fn describe(answer: &EchoAnswer) -> String {
    let Some((address, seconds)) = answer.address.zip(answer.round_trip_seconds) else {
        return answer.meaning();
    };
    let way = |it: &Downstream| {
        let labels: Vec<u32> =
            it.labels.iter().copied().filter(|it| *it != IMPLICIT_NULL).collect();
        format!("\n      to {}, labels {}, MTU {}", it.address, stack(&labels), it.mtu)
    };
    let labels = match &answer.labels[..] {
        [] => String::new(),
        labels => format!(", labels {}", stack(labels)),
    };
    let ways: String = answer.downstream.iter().map(way).collect();
    format!("{address} {}{labels}, {}{ways}", answer.meaning(), time(seconds))
}
