//! The cases: a network, its traffic, what befalls it, and what is read from the run.
//!
//! The goals of the first five are promises. The others hold the same bar unless they say why
//! not: nine tenths of the wires, and a call within 10 ms of the bare path.

use std::ops::Range;

use mpls_te_tests::load::Media;
use mpls_te_tests::wire::{Profile, Quality};

use super::readings::Reading::{self, *};
use super::real_links;
use crate::figure::Goal::{self, AtLeast, AtMost};

const TWO: [Quality; 2] = [Quality::new(20, 10, 100), Quality::new(20, 15, 100)];

/// Long TCP flows that start together.
#[derive(Clone, Copy)]
pub(super) struct Group {
    pub flows: usize,
    pub congestion: &'static str,
    /// Which pair of sites they run between.
    pub pair: usize,
    /// From the far host to the near one.
    pub is_reversed: bool,
}

pub(super) const fn cubic(flows: usize) -> Group {
    Group { flows, congestion: "cubic", pair: 0, is_reversed: false }
}

#[derive(Clone, Copy)]
pub(super) enum Event {
    /// The first wire becomes this.
    Primary(Quality),
    /// Every agent is stopped for 20 ms.
    Stall,
}

#[derive(Clone)]
pub(super) struct Measure {
    pub reading: Reading,
    /// In seconds from the start of the flows.
    pub during: Range<u32>,
    pub goal: Option<Goal>,
}

#[derive(Clone)]
pub(super) struct Case {
    pub name: &'static str,
    pub about: &'static str,
    pub wires: Vec<Profile>,
    /// Whether they are made of the kernel's TBF.
    pub tbf: bool,
    pub call: Media,
    /// How many of them the kernel's ECMP uses.
    pub kernel_wires: usize,
    pub declared: Option<f64>,
    pub same_label: bool,
    pub groups: Vec<Group>,
    /// The Mbit/s of one UDP flow that ignores loss.
    pub flood: Option<u64>,
    /// Each with its second.
    pub events: Vec<(f64, Event)>,
    pub measures: Vec<Measure>,
}

impl Case {
    pub(super) fn new(
        name: &'static str,
        about: &'static str,
        wires: &[impl Clone + Into<Profile>],
        groups: &[Group],
    ) -> Self {
        Self {
            name,
            about,
            wires: wires.iter().cloned().map(Into::into).collect(),
            tbf: false,
            call: Media::VOICE,
            kernel_wires: wires.len(),
            declared: Some(1.0),
            same_label: false,
            groups: groups.into(),
            flood: None,
            events: Vec::new(),
            measures: Vec::new(),
        }
    }

    fn at(mut self, second: f64, event: Event) -> Self {
        self.events.push((second, event));
        self
    }

    pub(super) fn read(
        mut self,
        reading: Reading,
        during: Range<u32>,
        goal: impl Into<Option<Goal>>,
    ) -> Self {
        self.measures.push(Measure { reading, during, goal: goal.into() });
        self
    }

    /// The usual bar.
    fn fills(self, during: Range<u32>) -> Self {
        let pairs = self.wires.iter().map(|wire| (wire.0[0].rate, wire.0[0].delay / 1_000_000));
        let (rate, delay) = pairs.fold((0, u64::MAX), |all, it| (all.0 + it.0, all.1.min(it.1)));
        self.read(Goodput, during.clone(), AtLeast((rate * 9 / 10) as f64 / 1e6))
            .read(SentAgain, during.clone(), None)
            .read(CallDelay, during, AtMost(2.0 * delay as f64 + 10.0))
    }

    pub(super) fn seconds(&self) -> u32 {
        self.measures.iter().map(|measure| measure.during.end).max().unwrap_or(0)
    }
}

fn promised() -> Vec<Case> {
    let (lossy, slow) = (Quality { loss: 0.05, ..TWO[0] }, Quality { rate: 5_000_000, ..TWO[0] });
    let long = [Quality::new(100, 30, 60), Quality::new(20, 40, 60)];
    let lone = Case::new("lone", "1 flow; 100 Mbit/s at 60 ms, and 20", &long, &[cubic(1)]);
    vec![
        Case::new("together", "8 flows start together; 2 × 20 Mbit/s", &TWO, &[cubic(8)])
            .read(Goodput, 2..12, AtLeast(36.0))
            .read(SentAgain, 2..12, AtMost(1.0))
            .read(CallDelay, 2..12, AtMost(30.0)),
        Case::new("fetch", "10 kB fetches beside them", &TWO, &[cubic(8)])
            .read(FetchTime, 2..12, AtMost(70.0))
            .read(LostSyns, 0..12, AtMost(0.0))
            .read(Goodput, 2..12, None),
        Case::new("loss", "4 flows; the primary loses 5% from 4 s", &TWO, &[cubic(4)])
            .at(4.0, Event::Primary(lossy))
            .read(Goodput, 6..14, AtLeast(18.0))
            .read(CallLoss, 6..14, AtMost(1.0)),
        Case::new("fall", "4 flows; the primary has 5 Mbit/s from 4 to 12 s", &TWO, &[cubic(4)])
            .at(4.0, Event::Primary(slow))
            .at(12.0, Event::Primary(TWO[0]))
            .read(Goodput, 6..12, AtLeast(22.0))
            .read(CallDelay, 6..12, AtMost(40.0))
            .read(Goodput, 20..24, AtLeast(36.0)),
        // The kernel's figure is for the better wire, and not for the luck of its hash.
        Case { kernel_wires: 1, ..lone }
            .read(Goodput, 4..20, None)
            .read(OfKernel, 4..20, AtLeast(0.95))
            .read(CallDelay, 4..20, AtMost(75.0)),
    ]
}

fn further() -> Vec<Case> {
    let usual = |name, about| Case::new(name, about, &TWO, &[cubic(8)]);
    let both = |name, about, other| Case::new(name, about, &TWO, &[cubic(4), other]);
    // From 2 to 17 Mbit/s, and from 10 to 40 ms, in no order.
    let unequal: Vec<Quality> = (0..16)
        .map(|n| Quality::new(2 + (7 * n + 3) % 16, 10 + 2 * ((5 * n + 9) % 16), 100))
        .collect();
    let pair = |mbit, buffer| [Quality::new(mbit, 10, buffer), Quality::new(mbit, 15, buffer)];
    let stalls = (2..24).map(|half| (f64::from(half) / 2.0, Event::Stall)).collect();
    vec![
        both("bbr", "4 CUBIC and 4 BBR flows", Group { congestion: "bbr", ..cubic(4) })
            .fills(4..16)
            .read(Balance, 4..16, AtLeast(0.7))
            .read(Fairness, 4..16, AtLeast(0.9)),
        // A fair share for each of five flows would leave the four 29 Mbit/s.
        Case {
            flood: Some(40),
            groups: vec![cubic(4)],
            ..usual("flood", "4 flows beside 40 Mbit/s of UDP")
        }
        .read(Goodput, 3..12, AtLeast(24.0))
        .read(Flood, 3..12, None)
        .read(CallDelay, 3..12, AtMost(30.0))
        .read(CallLoss, 3..12, AtMost(1.0)),
        Case::new("sixteen", "48 flows; 16 unequal wires", &unequal, &[cubic(48)])
            .fills(8..20)
            .read(Fairness, 8..20, None),
        // One full frame takes 6 ms here, and the call may wait behind two.
        Case::new("slow", "4 flows; 2 × 2 Mbit/s", &pair(2, 200), &[cubic(4)])
            .read(Goodput, 4..16, AtLeast(3.4))
            .read(SentAgain, 4..16, None)
            .read(CallDelay, 4..16, AtMost(42.0)),
        Case {
            tbf: true,
            ..Case::new("fast", "8 flows; 2 × 1 Gbit/s of TBF", &pair(1000, 30), &[cubic(8)])
        }
        .read(Goodput, 4..12, None)
        .read(OfKernel, 4..12, AtLeast(0.92))
        .read(CallDelay, 4..12, AtMost(10.0)),
        // Acknowledgements take their part of each wire, and the call meets two queues.
        both("duplex", "4 flows each way", Group { is_reversed: true, ..cubic(4) })
            .read(Goodput, 3..12, AtLeast(68.0))
            .read(Balance, 3..12, AtLeast(0.7))
            .read(CallDelay, 3..12, AtMost(40.0)),
        Case { declared: None, ..usual("undeclared", "8 flows; no rate is declared") }.fills(4..14),
        Case { declared: Some(5.0), ..usual("wrong", "8 flows; 5 times the rate is declared") }
            .fills(4..14),
        Case { same_label: true, ..usual("same-label", "8 flows; both LSPs have one label") }
            .fills(2..12),
        // The egress cannot count each LSP's packets, so the probes alone must show the loss.
        Case {
            same_label: true,
            groups: vec![cubic(4)],
            ..usual("uncounted", "4 flows on one label; the primary loses 5% from 4 s")
        }
        .at(4.0, Event::Primary(Quality { loss: 0.05, ..TWO[0] }))
        .read(Goodput, 6..14, AtLeast(18.0))
        .read(CallLoss, 6..14, AtMost(1.0)),
        both(
            "shared",
            "2 ingresses on the same wires, 4 flows each",
            Group { pair: 1, ..cubic(4) },
        )
        .fills(6..20)
        .read(Balance, 6..20, AtLeast(0.7))
        .read(Swing, 6..20, None),
        Case { events: stalls, ..usual("stall", "8 flows; the agents stop for 20 ms in each 500") }
            .fills(2..12),
    ]
}

pub(super) fn all() -> Vec<Case> {
    [promised(), further(), real_links::all()].concat()
}
