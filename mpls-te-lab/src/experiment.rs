//! Offering a lab its demands, and measuring what comes of it.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

use anyhow::{Result, anyhow, ensure};
use mpls_te_agent::api::{Client, TunnelStatus};
use mpls_te_common::units::{Nanos, Rate};
use mpls_te_plan::measure::{Measures, Outcome, Tally};
use mpls_te_plan::workload::{Arrivals, Sizes};
use nix::sys::resource::{Resource, getrlimit, setrlimit};

use crate::blueprint::{Blueprint, Duty};
use crate::record::{LabName, Record};
use crate::traffic::{self, Flow, Replay};

/// The payload of a full segment with timestamps.
const SEGMENT: u64 = 1448;
const SAMPLE_GAP: Duration = Duration::from_millis(100);
/// A trace is held in memory, and every flow in it takes a socket.
const MAX_FLOWS: usize = 5_000_000;
/// Flows count if they begin in this part of the run: after the queues have filled, and with
/// some time left to finish.
const COUNTED: (f64, f64) = (0.15, 0.95);

#[derive(Clone, Copy, Debug)]
pub struct Traffic {
    pub duration: Duration,
    pub seed: u64,
    /// Multiplies every demand.
    pub load: f64,
}

pub struct Findings {
    pub measures: Measures,
    /// The share of flows that the machine started late, or not at all.
    pub late_share: f64,
    /// The share of the time for which the CPUs were busy.
    pub cpu_share: f64,
    /// The first router's first tunnel, at each time in seconds.
    pub samples: Vec<(f64, TunnelStatus)>,
    /// What the routers pushed labels on during the run.
    pub labelled_packets: u64,
}

fn trace(blueprint: &Blueprint, traffic: Traffic) -> Result<Vec<Flow>> {
    let mut flows = Vec::new();
    for (demand, stream) in blueprint.demands.iter().zip(0..) {
        let Duty::Host { address, .. } = blueprint.nodes[demand.to].duty else { continue };
        let rate = Rate((demand.rate_bps as f64 * traffic.load) as u64);
        let arrivals = Arrivals::new(rate, Sizes::default(), traffic.seed, stream);
        let arrivals =
            arrivals.take_while(|arrival| u128::from(arrival.at) < traffic.duration.as_nanos());
        flows.extend(arrivals.take(MAX_FLOWS + 1).map(|arrival| Flow {
            from: demand.from,
            to: address,
            at: arrival.at,
            size: arrival.bytes,
            delivered: AtomicU64::new(0),
            finished_at: AtomicU64::new(0),
        }));
        ensure!(
            flows.len() <= MAX_FLOWS,
            "the run is past the limit of {MAX_FLOWS} flows: lower the load or the duration"
        );
    }
    flows.sort_by_key(|flow| flow.at);
    Ok(flows)
}

/// The CPUs' busy and total time so far.
fn cpu_time() -> (u64, u64) {
    let stat = std::fs::read_to_string("/proc/stat").unwrap_or_default();
    let times: Vec<u64> =
        stat.split_whitespace().skip(1).take(8).filter_map(|time| time.parse().ok()).collect();
    let total: u64 = times.iter().sum();
    (total - times.iter().skip(3).take(2).sum::<u64>(), total)
}

/// Replays a seeded trace through a lab that is up. `progress` is told the share that is done.
pub fn run(
    name: &LabName,
    record: &Record,
    traffic: Traffic,
    mut progress: impl FnMut(f64),
) -> Result<Findings> {
    let (_, most) = getrlimit(Resource::RLIMIT_NOFILE)?;
    setrlimit(Resource::RLIMIT_NOFILE, most, most)?;
    let blueprint = &record.blueprint;
    let clients = blueprint.routers().map(|(node, _)| Ok(Client::new(&name.instance(&node.name)?)));
    let clients: Vec<Client> = clients.collect::<Result<_>>()?;
    let labelled = || -> Result<u64> {
        let tunnels = clients
            .iter()
            .map(|client| Ok(client.status()?.tunnels))
            .collect::<Result<Vec<_>>>()?;
        Ok(tunnels.iter().flatten().flat_map(|tunnel| &tunnel.lsps).map(|lsp| lsp.packets).sum())
    };
    let (flows, labelled_before) = (trace(blueprint, traffic)?, labelled()?);
    // The hosts need a moment to start listening.
    let start = Instant::now() + Duration::from_millis(200);
    let replay =
        Arc::new(Replay { flows, start, duration: traffic.duration, late: AtomicU64::new(0) });
    let (mut samples, cpu_before) = (Vec::new(), cpu_time());

    std::thread::scope(|scope| {
        let mut hosts = Vec::new();
        for (index, node) in blueprint.nodes.iter().enumerate() {
            let Duty::Host { address, .. } = node.duty else { continue };
            let (namespace, replay) = (record.namespace(name, &node.name)?, &replay);
            hosts.push(scope.spawn(move || {
                namespace.enter().and_then(|()| traffic::host(index, address, replay))
            }));
        }
        while !hosts.iter().all(|host| host.is_finished()) {
            let elapsed = start.elapsed().as_secs_f64();
            let tunnel =
                clients.first().and_then(|client| client.status().ok()?.tunnels.into_iter().next());
            samples.extend(tunnel.map(|tunnel| (elapsed, tunnel)));
            progress((elapsed / traffic.duration.as_secs_f64()).min(1.0));
            std::thread::sleep(SAMPLE_GAP);
        }
        hosts
            .into_iter()
            .try_for_each(|host| host.join().map_err(|_| anyhow!("a host's thread failed"))?)
    })?;

    let cpu = cpu_time();
    Ok(Findings {
        measures: measure(&replay),
        late_share: replay.late.load(Relaxed) as f64 / replay.flows.len().max(1) as f64,
        cpu_share: cpu.0.saturating_sub(cpu_before.0) as f64
            / cpu.1.saturating_sub(cpu_before.1).max(1) as f64,
        samples,
        labelled_packets: labelled()?.saturating_sub(labelled_before),
    })
}

fn measure(replay: &Replay) -> Measures {
    let end = replay.duration.as_nanos() as Nanos;
    let counted = (end as f64 * COUNTED.0) as Nanos..(end as f64 * COUNTED.1) as Nanos;
    let mut tally = Tally::new(SEGMENT);
    for flow in replay.flows.iter().filter(|flow| counted.contains(&flow.at)) {
        let until = Some(flow.finished_at.load(Relaxed)).filter(|at| *at != 0).unwrap_or(end);
        tally.add(Outcome {
            size: flow.size,
            delivered: flow.delivered.load(Relaxed),
            lifetime: until.saturating_sub(flow.at),
        });
    }
    tally.measures()
}

impl Findings {
    /// Why the figures should not be trusted, given the delay lines' share of late frames.
    pub fn overload(&self, late_frames: f64) -> Option<String> {
        let signs = [
            (self.cpu_share, 0.9, "of the CPUs' time was in use"),
            (self.late_share, 0.02, "of the flows started over 20 ms late"),
            (late_frames, 0.02, "of the frames were delayed over 5 ms too long"),
        ];
        let seen = signs.iter().filter(|(share, limit, _)| share > limit);
        let seen: Vec<String> =
            seen.map(|(share, _, what)| format!("{:.0}% {what}", share * 100.0)).collect();
        (!seen.is_empty()).then(|| seen.join(", and "))
    }
}
