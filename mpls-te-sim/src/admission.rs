//! The call-level simulator: requests for trunks come, are admitted or refused, and go.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use mpls_te_plan::admission::{Admission, Budget, Budgets, History, Route};
use mpls_te_plan::random::Random;

/// Rates are whole numbers, so one of the paper's units is this many of ours.
const UNIT: f64 = 1000.0;
/// The share of the requests that only fill the network.
const WARM_UP: usize = 10;

#[derive(Clone, Debug)]
pub enum Sizes {
    Exponential(f64),
    /// Each as likely as the others.
    OneOf(Vec<f64>),
}

impl Sizes {
    fn mean(&self) -> f64 {
        match self {
            Self::Exponential(mean) => *mean,
            Self::OneOf(sizes) => sizes.iter().sum::<f64>() / sizes.len() as f64,
        }
    }

    fn draw(&self, random: &mut Random) -> f64 {
        match self {
            Self::Exponential(mean) => random.exponential(*mean),
            Self::OneOf(sizes) => sizes[random.below(sizes.len())],
        }
    }
}

#[derive(Clone, Debug)]
pub struct Ingress {
    pub routes: Vec<Route>,
    pub sizes: Sizes,
    /// The bandwidth that it asks for at a load of 1.
    pub offered: f64,
}

#[derive(Clone, Debug)]
pub struct Case {
    pub links: Vec<f64>,
    pub ingresses: Vec<Ingress>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Findings {
    /// The share of the requests that were admitted.
    pub acceptance: f64,
    /// The same, of the bandwidth asked for.
    pub bandwidth_acceptance: f64,
}

impl Case {
    /// One ingress, whose LSPs share nothing.
    pub fn parallel(links: Vec<f64>, sizes: Sizes) -> Self {
        let routes = (0..links.len()).map(|link| vec![link]).collect();
        Self { ingresses: vec![Ingress { routes, sizes, offered: links.iter().sum() }], links }
    }

    pub fn ten_lsps() -> Self {
        Self::parallel(vec![2000.0; 10], Sizes::Exponential(400.0))
    }

    /// Rebuilt from the paper's text. One ingress has three LSPs and asks for 100 at a time. The
    /// other asks for 500, and has only a link that the first one's third LSP crosses too.
    pub fn bottleneck() -> Self {
        let ingress = |routes: Vec<Route>, size, offered| Ingress {
            routes,
            sizes: Sizes::OneOf(vec![size]),
            offered,
        };
        let ingresses = vec![
            ingress(vec![vec![0], vec![1], vec![2, 3]], 100.0, 4000.0),
            ingress(vec![vec![3]], 500.0, 2000.0),
        ];
        Self { links: vec![2000.0; 4], ingresses }
    }

    /// Rebuilt from the paper's text: requests of 2 and 4 Mbit/s, on links of 2, 2 and 4.
    pub fn mismatch() -> Self {
        Self::parallel(vec![2000.0, 2000.0, 4000.0], Sizes::OneOf(vec![2000.0, 4000.0]))
    }

    /// Requests arrive as a Poisson process, and hold for an exponential time.
    pub fn run(&self, admission: Admission, load: f64, requests: usize, seed: u64) -> Findings {
        let mut budgets = Budgets(
            self.links
                .iter()
                .map(|link| Budget { capacity: (link * UNIT) as u64, taken: 0 })
                .collect(),
        );
        let mut histories = vec![History::default(); self.ingresses.len()];
        // The unit of time is the mean holding time.
        let rates: Vec<f64> =
            self.ingresses.iter().map(|it| load * it.offered / it.sizes.mean()).collect();
        let (mut random, total) = (Random::new(seed, 0), rates.iter().sum::<f64>());
        // Times that are not negative have the order of their bits.
        let mut held: BinaryHeap<Reverse<(u64, usize, Vec<u64>)>> = BinaryHeap::new();
        let (mut now, mut asked, mut admitted) = (0.0, [0.0; 2], [0.0; 2]);
        for request in 0..requests {
            now += random.exponential(1.0 / total);
            while let Some(Reverse((_, from, parts))) =
                held.peek().filter(|next| next.0.0 <= f64::to_bits(now))
            {
                budgets.give_back(&self.ingresses[*from].routes, parts);
                held.pop();
            }
            let mut draw = random.unit() * total;
            let from = rates.iter().position(|rate| {
                draw -= rate;
                draw < 0.0
            });
            let from = from.unwrap_or(0);
            let Ingress { routes, sizes, .. } = &self.ingresses[from];
            let (size, until) = (sizes.draw(&mut random), now + random.exponential(1.0));
            let method = admission.method(&mut histories[from], &budgets, routes);
            let counted = if request >= requests / WARM_UP { 1.0 } else { 0.0 };
            asked = [asked[0] + counted, asked[1] + counted * size];
            if let Ok(parts) = budgets.place(method, routes, (size * UNIT).ceil() as u64) {
                budgets.take(routes, &parts);
                held.push(Reverse((until.to_bits(), from, parts)));
                admitted = [admitted[0] + counted, admitted[1] + counted * size];
            }
        }
        Findings {
            acceptance: admitted[0] / asked[0],
            bandwidth_acceptance: admitted[1] / asked[1],
        }
    }
}
