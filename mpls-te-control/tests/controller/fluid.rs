//! Adaptive ingresses on paths that carry a fluid: each a FIFO with a rate, a delay and some loss.

use mpls_te_common::adaptive::{Count, Order};
use mpls_te_common::policy::Split;
use mpls_te_common::tables::LspState;
use mpls_te_common::units::{MILLISECOND, Nanos, Rate, SECOND};
use mpls_te_control::*;
use mpls_te_plan::random::Random;

use crate::rig::{HOP, config};

const STEP: Nanos = MILLISECOND;
const PACKET_BITS: f64 = 12_000.0;
/// The egress's clock is this far ahead.
const OFFSET: Nanos = 1000 * SECOND;

#[derive(Clone)]
pub(crate) struct Path {
    pub mbit: f64,
    pub delay: Nanos,
    /// Of the path back in the same position.
    pub return_delay: Nanos,
    pub jitter: Nanos,
    /// The longest wait in its FIFO, in seconds. With 0 it is a policer.
    pub buffer: f64,
    pub loss: f64,
    /// Traffic that is not ours.
    pub other_mbit: f64,
    /// The wait in its FIFO now.
    pub queue: f64,
}

pub(crate) fn path(mbit: f64, delay_ms: u64) -> Path {
    let (loss, other_mbit, queue) = Default::default();
    let delay = delay_ms * MILLISECOND;
    Path {
        mbit,
        delay,
        return_delay: 10 * MILLISECOND,
        jitter: 0,
        buffer: 0.1,
        loss,
        other_mbit,
        queue,
    }
}

#[derive(Clone, Default)]
pub(crate) struct Sender {
    pub mbit: f64,
    /// With any, the LSP sends all that it may.
    pub flows: u64,
    pub is_open: bool,
    pub is_secondary: bool,
    order: Order,
    sent: f64,
    lost: f64,
    probes_arrived: u32,
    /// Of each series of probes.
    last_sequence: [u32; 2],
}

pub(crate) struct Ingress {
    pub controller: Controller,
    pub lsps: Vec<Sender>,
    pub split: Split,
    pub moves: u64,
    on_the_way: Vec<(bool, Answer)>,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Egress {
    Counts,
    /// It is of the first release.
    Turns,
    Foreign,
}

pub(crate) struct Net {
    pub now: Nanos,
    pub paths: Vec<Path>,
    pub ingresses: Vec<Ingress>,
    pub egress: Egress,
    random: Random,
}

impl Net {
    /// Each ingress has an LSP on each path, with so many flows, and takes `peak` for its rate.
    pub(crate) fn new(paths: &[Path], flows: &[&[u64]], peak: Rate, keys: &str) -> Self {
        let names: Vec<String> = (0..paths.len()).map(|n| format!("p{n}")).collect();
        let names: Vec<&str> = names.iter().map(String::as_str).collect();
        let config = config(&format!("policy = 'adaptive'\n{keys}"), &names, "");
        let ingress = |flows: &&[u64]| {
            let (mut controller, config) = (Controller::new(Some(TICK)), config.tunnels[0].clone());
            let hops = vec![Some(FirstHop { speed: peak, ..HOP }); paths.len()];
            let tunnels = vec![TunnelSetup { config, hops, is_blank: true }];
            controller.set_up(1, tunnels, Vec::new(), &Inherited::default());
            let lsps = flows.iter().map(|flows| Sender { flows: *flows, ..Sender::default() });
            let (split, moves, on_the_way) = Default::default();
            Ingress { controller, lsps: lsps.collect(), split, moves, on_the_way }
        };
        let (ingresses, random) = (flows.iter().map(ingress).collect(), Random::new(1, 1));
        Self { now: 1, paths: paths.into(), ingresses, egress: Egress::Counts, random }
    }

    pub(crate) fn lsp(&self, position: usize) -> &Lsp {
        &self.ingresses[0].controller.lsps(0)[position]
    }

    pub(crate) fn flows(&self) -> Vec<u64> {
        self.ingresses[0].lsps.iter().map(|lsp| lsp.flows).collect()
    }

    fn probe(&mut self, index: usize, lsp: LspIndex, sequence: u32, is_measuring: bool) {
        let quickest = self.paths.iter().map(|path| path.return_delay).min().unwrap();
        let (path, ingress) = (&self.paths[lsp.position], &mut self.ingresses[index]);
        let sender = &mut ingress.lsps[lsp.position];
        // A probe is small, and finds room where data would not.
        if self.random.unit() < path.loss {
            return;
        }
        let jitter = (self.random.unit() * path.jitter as f64) as Nanos;
        let turned_at = self.now + path.delay + jitter + (path.queue * 1e9) as Nanos;
        sender.probes_arrived += 1;
        let arrived = (sender.sent as u32 - sender.lost as u32) + sender.probes_arrived;
        let turn = Turn {
            at: turned_at + OFFSET,
            previous: std::mem::replace(
                &mut sender.last_sequence[usize::from(is_measuring)],
                sequence,
            ),
            unbundles: false,
            arrived: (is_measuring && self.egress == Egress::Counts).then_some(arrived),
        };
        let answer = Answer {
            lsp,
            sequence,
            sent_at: self.now,
            arrived_at: turned_at + if is_measuring { path.return_delay } else { quickest },
            is_marked: false,
            turn: (self.egress != Egress::Foreign).then_some(turn),
            bottleneck: None,
        };
        ingress.on_the_way.push((is_measuring, answer));
    }

    fn act(&mut self, index: usize) {
        while let Some(action) = self.ingresses[index].controller.poll_action() {
            let Ingress { controller, lsps, split, .. } = &mut self.ingresses[index];
            match action {
                Action::SendProbe { lsp, sequence, .. } => self.probe(index, lsp, sequence, false),
                Action::SendMeasurement { lsp, sequence, .. } => {
                    self.probe(index, lsp, sequence, true)
                }
                Action::SetRate { lsp, allowance } => {
                    lsps[lsp.position].mbit = allowance.allowed.0 as f64 / 1e6
                }
                Action::SetState { lsp, state } => {
                    lsps[lsp.position].is_open = state == LspState::OPEN
                }
                Action::SetSecondary { lsp, is_secondary } => {
                    lsps[lsp.position].is_secondary = is_secondary
                }
                Action::SetOrder { lsp, order } => lsps[lsp.position].order = order,
                Action::SetSplit { split: new, .. } => *split = new,
                Action::ReadLoads { tunnel } => {
                    let load = |it: &Sender| Load {
                        packets: it.sent as u64,
                        bytes: (it.sent * PACKET_BITS / 8.0) as u64,
                        light_bytes: 0,
                        real_time_round: 0,
                        wait: it.flows.min(1) * 20 * MILLISECOND,
                        heavy: [Count { flows: it.flows, sizes: it.flows, squares: it.flows }; 2],
                        unmoved: it.order.flows(),
                    };
                    let loads: Vec<Load> = lsps.iter().map(load).collect();
                    controller.handle(self.now, Event::Loads { tunnel, loads: &loads });
                }
                _ => {}
            }
        }
    }

    fn steer(&mut self, index: usize) {
        let (now, ingress) = (self.now, &mut self.ingresses[index]);
        for (is_measuring, answer) in
            ingress.on_the_way.extract_if(.., |(_, it)| it.arrived_at <= now)
        {
            let event = if is_measuring { Event::Measurement } else { Event::Answer };
            ingress.controller.handle(now, event(answer));
        }
        ingress.controller.handle(now, Event::Timer { heard_until: now });
        self.act(index);

        let Ingress { lsps, moves, .. } = &mut self.ingresses[index];
        let first_open = lsps.iter().position(|lsp| lsp.is_open).expect("every LSP is closed");
        for from in 0..lsps.len() {
            let Sender { order, flows, is_open, .. } = lsps[from];
            // These flows never pause.
            if is_open && order.0 >> 32 == u64::from(u32::MAX) {
                continue;
            }
            let (moving, to) = if is_open {
                (order.flows().min(flows), order.to() as usize)
            } else {
                (flows, first_open)
            };
            (lsps[from].flows, lsps[from].order) = (flows - moving, Order::NONE);
            lsps[to].flows += moving;
            *moves += moving;
        }
    }

    /// Returns the Mbit/s that arrived from each ingress, and the longest wait in any FIFO.
    pub(crate) fn run(&mut self, seconds: f64) -> (Vec<f64>, f64) {
        let (step, mut longest) = (STEP as f64 / 1e9, 0f64);
        let mut arrived = vec![0.0; self.ingresses.len()];
        for _ in 0..(seconds / step) as u64 {
            self.now += STEP;
            (0..self.ingresses.len()).for_each(|index| self.steer(index));
            for (position, path) in self.paths.iter_mut().enumerate() {
                let sending = |lsp: &Sender| if lsp.flows > 0 { lsp.mbit } else { 0.0 };
                let ours: f64 = self.ingresses.iter().map(|it| sending(&it.lsps[position])).sum();
                let offered = (ours + path.other_mbit) / path.mbit * step;
                let queue = (path.queue + offered - step).max(0.0);
                let overflow = (queue - path.buffer).max(0.0) / offered.max(1e-12);
                path.queue = queue.min(path.buffer);
                longest = longest.max(path.queue);
                for (ingress, arrived) in self.ingresses.iter_mut().zip(&mut arrived) {
                    let lsp = &mut ingress.lsps[position];
                    let (mbit, kept) = (sending(lsp) * step, (1.0 - overflow) * (1.0 - path.loss));
                    lsp.sent += mbit * 1e6 / PACKET_BITS;
                    lsp.lost += mbit * 1e6 / PACKET_BITS * (1.0 - kept);
                    *arrived += mbit * kept / seconds;
                }
            }
        }
        (arrived, longest)
    }
}
