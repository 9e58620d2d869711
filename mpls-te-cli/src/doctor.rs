//! `doctor`: the host, and what the agent knows of why traffic does not flow.

use std::path::PathBuf;
use std::sync::mpsc::channel;
use std::time::Duration;

use anyhow::{Result, ensure};
use clap::Args;
use mpls_te_agent::api::{Client, Detailed, FrrStatus, LspPhase, Status, StatusDetail};
use mpls_te_agent::{Check, Config, Instance, Verdict};
use mpls_te_plan::source::{Source, printable};
use mpls_te_plan::topology::counted;
use mpls_te_report::show;
use serde_json::json;

use crate::output::Output;
use crate::status::{knowledge, word};

/// An agent that has stalled must not stall the doctor too.
const PATIENCE: Duration = Duration::from_secs(5);
/// A flow table that was last full longer ago than this is no longer reported.
const RECENT: Duration = Duration::from_secs(600);
/// A dead link may take thousands of LSPs with it.
const LISTED: usize = 20;

#[derive(Args)]
pub(crate) struct Doctor {
    /// The configuration to check the host against. Default: the one in force
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
    #[command(flatten)]
    output: Output,
}

impl Doctor {
    pub(crate) fn run(self, instance: &Instance) -> Result<()> {
        let config =
            self.config.map(|path| Source::read(&path).and_then(Config::parse)).transpose()?;
        let mut checks = mpls_te_agent::examine(instance, config.as_ref())?;
        checks.extend(ask_agent(instance));
        show(self.output.json, &json!({ "checks": checks }), |_| {
            let line = |check: &Check| {
                let remedy = check
                    .remedy
                    .as_ref()
                    .map_or(String::new(), |remedy| format!("{:9}-> {}\n", "", printable(remedy)));
                format!(
                    "{:9}{}: {}\n{remedy}",
                    word(check.verdict),
                    printable(&check.subject),
                    printable(&check.finding)
                )
            };
            checks.iter().map(line).collect()
        })?;
        let errors = checks.iter().filter(|check| check.verdict == Verdict::Error).count();
        ensure!(errors == 0, "{} would stop a router", counted(errors, "fault"));
        Ok(())
    }
}

fn flag(verdict: Verdict, subject: &str, finding: String, remedy: &str) -> Check {
    Check { subject: subject.into(), verdict, finding, remedy: Some(remedy.into()) }
}

/// With no agent there is nothing to add to what `examine` says.
fn ask_agent(instance: &Instance) -> Vec<Check> {
    let (client, (answer, answered)) = (Client::new(instance), channel());
    std::thread::spawn(move || _ = answer.send((client.health(), client.detailed_status())));
    let Ok((health, status)) = answered.recv_timeout(PATIENCE) else {
        let finding = format!("it has not answered for {PATIENCE:?}");
        return vec![flag(Verdict::Warning, "agent", finding, "if that lasts, restart it")];
    };
    let problems = health.into_iter().flat_map(|health| health.problems);
    let problems =
        problems.map(|it| flag(Verdict::Warning, "agent", it, "remove the cause: it keeps trying"));
    let of_frr = status.iter().flat_map(|status| &status.detail.frr).flat_map(frr);
    let of_flows = status.iter().filter_map(flow_table);
    problems
        .chain(of_frr)
        .chain(of_flows)
        .chain(status.iter().flat_map(|status| traffic(&status.report)))
        .collect()
}

fn frr(frr: &FrrStatus) -> Vec<Check> {
    let verdict = if frr.state == "current" { Verdict::Ok } else { Verdict::Warning };
    let known = Check { subject: "FRR".into(), verdict, finding: knowledge(frr), remedy: None };
    let problems = frr.problems.iter().take(LISTED).map(|problem| {
        let (finding, remedy) = problem.rsplit_once(": ").unwrap_or((problem, "see to FRR"));
        flag(Verdict::Warning, "FRR", finding.into(), remedy)
    });
    [known].into_iter().chain(problems).collect()
}

fn flow_table(status: &Detailed<Status, StatusDetail>) -> Option<Check> {
    let ago = status.detail.last_flow_overflow_seconds.filter(|it| *it < RECENT.as_secs_f64())?;
    let flows = &status.report.flows;
    let finding = format!(
        "it was full {ago:.0} s ago, with room for {} flows, and {} packets have been placed by hash",
        flows.max, flows.overflows
    );
    Some(flag(
        Verdict::Warning,
        "flow table",
        finding,
        "raise `flows.max`, or look in `mpls-te flows` for a flood",
    ))
}

fn traffic(status: &Status) -> Vec<Check> {
    let mut checks = Vec::new();
    for interface in status.interfaces.iter().filter(|it| it.hook.is_none()) {
        let finding = format!("it is out of use, and its LSPs are down: {}", interface.hook_reason);
        let subject = format!("interface {}", interface.name);
        checks.push(flag(
            Verdict::Warning,
            &subject,
            finding,
            "remove the cause: the agent keeps trying",
        ));
    }
    let lsps =
        status.tunnels.iter().flat_map(|tunnel| tunnel.lsps.iter().map(move |lsp| (tunnel, lsp)));
    // A tunnel for which no path is found has an LSP that leads nowhere, and is told of with FRR.
    let down: Vec<_> = lsps.filter(|(_, lsp)| !lsp.up && !lsp.via.is_unspecified()).collect();
    for (tunnel, lsp) in down.iter().take(LISTED) {
        let (finding, remedy) = match lsp.state {
            LspPhase::NoNextHop => (
                format!("it is down: its next hop {} cannot be reached", lsp.via),
                "see what is said of that next hop and its interface",
            ),
            _ => (
                "it is down: its probes do not return".into(),
                "run `mpls-te trace`, and see that the far end has a way back to our `address`",
            ),
        };
        checks.push(flag(
            Verdict::Warning,
            &format!("LSP {}/{}", tunnel.name, lsp.name),
            finding,
            remedy,
        ));
    }
    if down.len() > LISTED {
        let finding = format!("{} more are down", down.len() - LISTED);
        checks.push(flag(Verdict::Warning, "LSPs", finding, "run `mpls-te status`"));
    }
    checks
}
