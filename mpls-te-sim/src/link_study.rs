//! Downloads and a call between two sites, under `adaptive` and under the best ECMP.

use mpls_te_common::units::{Rate, SECOND};
use mpls_te_plan::plan::{Lsp, Plan, Tunnel};
use mpls_te_plan::scheme::{AnyScheme, Scheme};
use mpls_te_plan::topology::Topology;

use crate::links::{Call, Case, Figures, Profile};
use crate::packet::{Parameters, Sites, Trial};

/// The speed that an Ethernet port reports, whatever lies behind its modem.
const PORT_SPEED: Rate = Rate::mbit(10_000);

impl Case {
    /// Eight downloads and a voice call for 28 s, with no rate declared.
    pub fn new(links: Vec<Profile>) -> Self {
        let (call, duration) = (Some(Call::VOICE), 28 * SECOND);
        Self { links, flows: 8, call, is_declared: false, duration, seed: 1 }
    }

    pub fn adaptive(&self) -> Figures {
        self.run(AnyScheme::Adaptive, &[])
    }

    /// ECMP with the best weights and a perfect hash. It starts from flows in proportion to the
    /// links' rates, and moves one flow at a time for as long as that raises the goodput.
    pub fn best_ecmp(&self) -> Figures {
        let mut counts = vec![0; self.links.len()];
        for _ in 0..self.flows {
            let share = |link: &usize| self.links[*link].0[0].rate / (2 * counts[*link] as u64 + 1);
            let link = (0..counts.len()).max_by_key(share).unwrap_or(0);
            counts[link] += 1;
        }
        let mut best = self.pinned(&counts);
        let links = 0..counts.len();
        for (from, to) in links.clone().flat_map(|from| links.clone().map(move |to| (from, to))) {
            while from != to && counts[from] > 0 {
                let mut moved = counts.clone();
                (moved[from], moved[to]) = (moved[from] - 1, moved[to] + 1);
                let figures = self.pinned(&moved);
                if figures.goodput_bps <= best.goodput_bps {
                    break;
                }
                (best, counts) = (figures, moved);
            }
        }
        best
    }

    /// The call's RTT p95 on idle links: the least of any link that loses under 1% of it, or of any
    /// link at all if each loses more.
    pub fn idle_call_rtt(&self) -> Option<f64> {
        let alone = |link: &Profile| {
            let case = Self { links: vec![link.clone()], flows: 0, ..self.clone() };
            let figures = case.pinned(&[0]);
            Some((figures.call_loss? >= 0.01, figures.call_rtt_p95_seconds?))
        };
        let each = self.links.iter().filter_map(alone);
        each.min_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1))).map(|(_, rtt)| rtt)
    }

    /// With so many flows on each link, and the call on the first.
    fn pinned(&self, counts: &[usize]) -> Figures {
        let each = counts.iter().enumerate();
        let pins: Vec<_> = each.flat_map(|(link, n)| std::iter::repeat_n(link, *n)).collect();
        self.run(Scheme::Ecmp.into(), &pins)
    }

    fn run(&self, scheme: AnyScheme, pins: &[usize]) -> Figures {
        let mut topology = Topology::with_nodes(["near", "far"]);
        self.links.iter().for_each(|link| topology.connect(0, 1, PORT_SPEED, link.0[0].delay));
        if self.is_declared {
            let directions = self.links.iter().flat_map(|link| &link.0);
            topology.links.iter_mut().zip(directions).for_each(|(it, of)| it.rate = Rate(of.rate));
        }
        let tunnel = |from: usize| {
            let lsp = |link| Lsp { path: vec![(2 * link + from) as u32], share: 0.0, label: 0 };
            let lsps = (0..self.links.len()).map(lsp).collect();
            Tunnel { from, to: 1 - from, demand: Rate(0), rejected: Rate(0), lsps }
        };
        let plan = Plan { tunnels: vec![tunnel(0), tunnel(1)], unreachable: Vec::new() };
        let parameters = Parameters { duration: self.duration, ..Parameters::routers() };
        let pins = (scheme != AnyScheme::Adaptive).then_some(pins);
        Sites { case: self, pins }.run(&Trial::new(
            &topology,
            &plan,
            scheme,
            &parameters,
            self.seed,
        ))
    }
}
