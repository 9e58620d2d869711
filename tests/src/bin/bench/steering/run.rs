//! One run of one case, and all that was seen in it.

use std::time::{Duration, Instant};

use mpls_te_tests::diamond::{FAR, NEAR};
use mpls_te_tests::load::{Bulk, Call, Exchange, Fetch, Fetches, Progress};
use mpls_te_tests::sites::{Edges, Options, Sites};
use mpls_te_tests::traffic::Stream;
use mpls_te_tests::wire::Traffic;
use nix::sys::signal::Signal;
use serde_json::Value;

use super::Steering;
use super::cases::{Case, Event, Group};
use super::readings::Reading;

pub(super) const TICKS_PER_SECOND: u32 = 4;
const STALL: Duration = Duration::from_millis(20);
pub(super) const FLOOD_SIZE: u64 = 1200;

pub(super) struct Sample {
    pub at: Instant,
    pub groups: Vec<Progress>,
    /// The flood's datagrams that have arrived.
    pub flooded: u64,
    pub wires: Vec<[Traffic; 2]>,
    /// The first ingress's LSPs, if a series was asked for.
    pub lsps: Vec<Value>,
}

pub(super) struct Run {
    /// One for each tick, from the start of the flows.
    pub samples: Vec<Sample>,
    pub call: Vec<Exchange>,
    pub fetches: Vec<Fetch>,
    /// What the first ingress said, and its status at the end.
    pub log: String,
}

fn start_together(sites: &Sites, groups: &[Group], duration: Duration) -> Vec<Bulk> {
    let start = |group: &Group| {
        let (near, far) = (&sites.pairs[group.pair].near, &sites.pairs[group.pair].far);
        let (from, to, address) =
            if group.is_reversed { (far, near, NEAR) } else { (near, far, FAR) };
        Bulk::start(from, to, address, group.flows, group.congestion, duration)
    };
    std::thread::scope(|scope| {
        let starting: Vec<_> = groups.iter().map(|group| scope.spawn(|| start(group))).collect();
        starting.into_iter().map(|thread| thread.join().unwrap()).collect()
    })
}

fn befall(sites: &Sites, event: Event) {
    match event {
        Event::Primary(quality) => sites.wires[0].set(quality),
        Event::Stall => {
            sites.routers().for_each(|router| router.signal(Signal::SIGSTOP));
            std::thread::sleep(STALL);
            sites.routers().for_each(|router| router.signal(Signal::SIGCONT));
        }
    }
}

pub(super) fn run(case: &Case, edges: Edges<'_>, settings: &Steering) -> Run {
    let wires = match edges {
        Edges::Ecmp => &case.wires[..case.kernel_wires],
        Edges::Policy(_) => &case.wires,
    };
    let sites = Sites::over(
        wires,
        Options {
            declared: case.declared,
            same_label: case.same_label,
            pairs: case.groups.iter().map(|group| group.pair + 1).max().unwrap_or(1),
            xdp: settings.xdp,
            tbf: case.tbf,
            tunnel: &settings.tunnel.join("\n"),
            ..Options::new(edges, &[])
        },
    );
    let (first, duration) = (&sites.pairs[0], Duration::from_secs(case.seconds().into()));
    let (near, far) = (&first.near, &first.far);
    let bulks = start_together(&sites, &case.groups, duration);
    let call = Call::of(case.call, near, far, FAR, duration);
    let has_fetches = case.measures.iter().any(|measure| measure.reading == Reading::FetchTime);
    let fetches = has_fetches.then(|| Fetches::start(near, far, FAR, duration));
    let flood = case.flood.map(|mbit| {
        Stream::start(near, far, FAR, 1, mbit * 125_000 / FLOOD_SIZE, FLOOD_SIZE as usize)
    });

    let ingress = first.routers.first().filter(|_| settings.series);
    let (start, mut events) = (Instant::now(), case.events.iter().peekable());
    let sample = |tick: u32| {
        let second = f64::from(tick) / f64::from(TICKS_PER_SECOND);
        std::thread::sleep(Duration::from_secs_f64(second).saturating_sub(start.elapsed()));
        let sample = Sample {
            groups: bulks.iter().map(Bulk::progress).collect(),
            at: Instant::now(),
            flooded: flood.as_ref().map_or(0, |flood| flood.tallies()[0].received),
            wires: sites.wires.iter().map(|wire| wire.traffic()).collect(),
            lsps: ingress.map(|router| router.lsps()).unwrap_or_default(),
        };
        while let Some((_, event)) = events.next_if(|(at, _)| *at <= second) {
            befall(&sites, *event);
        }
        sample
    };
    let samples = (0..=case.seconds() * TICKS_PER_SECOND).map(sample).collect();
    let log = ingress.map(|router| router.log() + &router.run(&["status"])).unwrap_or_default();
    Run {
        samples,
        fetches: fetches.map(Fetches::finish).unwrap_or_default(),
        call: call.finish(),
        log,
    }
}
