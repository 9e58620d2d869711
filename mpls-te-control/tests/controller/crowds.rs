//! Probing many adaptive tunnels.

use std::collections::BTreeMap;

use mpls_te_common::tables::LspState;
use mpls_te_common::units::{MILLISECOND, Nanos, SECOND};
use mpls_te_control::*;

use crate::rig::{HOP, config};

/// Tunnel 0 has traffic, and the others none. Paths answer at once.
struct Crowd {
    controller: Controller,
    now: Nanos,
    cut: Option<LspIndex>,
    /// The probes of each tunnel's first LSP in the last run.
    probes: BTreeMap<usize, usize>,
}

impl Crowd {
    fn new(tunnels: usize) -> Self {
        let template = config("policy = 'adaptive'", &["a", "b"], "").tunnels[0].clone();
        let setup = |number: usize| {
            let mut config = (*template).clone();
            config.name = number.to_string();
            TunnelSetup { config: config.into(), hops: vec![Some(HOP); 2], is_blank: true }
        };
        let mut controller = Controller::new(Some(TICK));
        controller.set_up(1, (0..tunnels).map(setup).collect(), Vec::new(), &Inherited::default());
        let mut crowd = Self { controller, now: 1, cut: None, probes: BTreeMap::new() };
        crowd.run(3 * SECOND);
        crowd
    }

    fn run(&mut self, time: Nanos) {
        self.probes.clear();
        for _ in 0..time / TICK {
            self.now += TICK;
            self.controller.handle(self.now, Event::Timer { heard_until: self.now });
            while let Some(action) = self.controller.poll_action() {
                self.act(action);
            }
        }
    }

    fn act(&mut self, action: Action) {
        let now = self.now;
        match action {
            Action::SendProbe { lsp, sequence, .. } if Some(lsp) != self.cut => {
                *self.probes.entry(lsp.tunnel).or_default() += usize::from(lsp.position == 0);
                let (is_marked, turn, bottleneck) = Default::default();
                let (sent_at, arrived_at) = (now, now);
                let answer =
                    Answer { lsp, sequence, sent_at, arrived_at, is_marked, turn, bottleneck };
                self.controller.handle(now, Event::Answer(answer));
            }
            Action::ReadLoads { tunnel } => {
                let bytes = if tunnel == 0 { now / MILLISECOND } else { 0 };
                let loads = [Load { bytes, ..Load::default() }, Load::default()];
                self.controller.handle(now, Event::Loads { tunnel, loads: &loads });
            }
            _ => {}
        }
    }
}

#[test]
fn only_idle_tunnels_are_probed_less_and_only_in_a_crowd() {
    for (tunnels, of_the_idle) in [(100, 20), (1000, 5)] {
        let mut crowd = Crowd::new(tunnels);
        crowd.run(2 * SECOND);
        assert_eq!((crowd.probes[&0], crowd.probes[&7]), (20, of_the_idle));
    }
}

#[test]
fn one_lost_probe_ends_an_idle_tunnels_rest() {
    let mut crowd = Crowd::new(1000);
    crowd.cut = Some(LspIndex { tunnel: 7, position: 1 });
    crowd.run(800 * MILLISECOND);
    let states: Vec<_> = crowd.controller.lsps(7).iter().map(|lsp| lsp.state).collect();
    assert_eq!(states, [LspState::OPEN, LspState::CLOSED]);
}
