//! Admitting trunks: whole on one LSP, split over several, or either as the load suggests.

use std::collections::{BTreeMap, VecDeque};
use std::fmt;

use mpls_te_common::units::Rate;

#[deprecated = "it is called `Budgets`"]
pub use self::Budgets as Ledger;

/// Whatever has a capacity that LSPs draw on: an LSP's own rate, or a link that several share.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Budget {
    pub capacity: u64,
    pub taken: u64,
}

impl Budget {
    pub fn free(self) -> u64 {
        self.capacity.saturating_sub(self.taken)
    }
}

/// The budgets that one LSP draws on, each once. An LSP that is down has none, and so no room.
pub type Route = Vec<usize>;

/// Every budget of a router, by the indices that routes hold.
#[derive(Clone, Debug, Default)]
pub struct Budgets(pub Vec<Budget>);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    Distribute,
    Split,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Refusal {
    NoSingleLsp { most: Rate },
    NotInAll { total: Rate },
    SharedLink { budget: usize, parts: Rate, free: Rate },
}

impl fmt::Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NoSingleLsp { most } => {
                write!(f, "it fits no single LSP: the most that one has free is {most}")
            }
            Self::NotInAll { total } => write!(f, "the LSPs have {total} free in all"),
            Self::SharedLink { parts, free, .. } => {
                write!(f, "its parts would put {parts} on a shared link that has {free} free")
            }
        }
    }
}

impl Budgets {
    pub fn capacity(&self, route: &Route) -> u64 {
        route.iter().map(|budget| self.0[*budget].capacity).min().unwrap_or(0)
    }

    pub fn free(&self, route: &Route) -> u64 {
        route.iter().map(|budget| self.0[*budget].free()).min().unwrap_or(0)
    }

    /// The share of the LSPs' capacity that is free, which the paper calls O.
    pub(crate) fn free_share(&self, routes: &[Route]) -> f64 {
        let sum = |of: fn(&Self, &Route) -> u64| {
            routes.iter().map(|route| of(self, route) as f64).sum::<f64>()
        };
        sum(Self::free) / sum(Self::capacity).max(1.0)
    }

    /// Each LSP's part of a trunk of `rate`. Nothing is taken yet.
    pub fn place(&self, method: Method, routes: &[Route], rate: u64) -> Result<Vec<u64>, Refusal> {
        let free: Vec<u64> = routes.iter().map(|route| self.free(route)).collect();
        let mut parts = vec![0; routes.len()];
        if method == Method::Distribute {
            let share = |lsp: usize| free[lsp] as f64 / self.capacity(&routes[lsp]).max(1) as f64;
            // Among equals the first wins.
            let roomy = (0..routes.len()).rev().filter(|lsp| free[*lsp] >= rate);
            let most = Rate(free.iter().copied().max().unwrap_or(0));
            parts[roomy
                .max_by(|a, b| share(*a).total_cmp(&share(*b)))
                .ok_or(Refusal::NoSingleLsp { most })?] = rate;
            return Ok(parts);
        }
        let total: u64 = free.iter().sum();
        if total < rate.max(1) {
            return Err(Refusal::NotInAll { total: Rate(total) });
        }
        // Rounding the running sum makes the parts add up, and none exceeds what is free.
        let (mut seen, mut given) = (0, 0);
        for (part, free) in parts.iter_mut().zip(free) {
            seen += u128::from(free);
            *part = (seen * u128::from(rate) / u128::from(total)) as u64 - given;
            given += *part;
        }
        self.check(routes, &parts).map(|()| parts)
    }

    /// Whether these parts fit together.
    pub fn check(&self, routes: &[Route], parts: &[u64]) -> Result<(), Refusal> {
        let mut loads = BTreeMap::new();
        for (route, part) in routes.iter().zip(parts) {
            if route.is_empty() && *part > 0 {
                return Err(Refusal::NoSingleLsp { most: Rate(0) });
            }
            route.iter().for_each(|budget| *loads.entry(*budget).or_insert(0) += part);
        }
        match loads.into_iter().find(|(budget, load)| *load > self.0[*budget].free()) {
            Some((budget, load)) => Err(Refusal::SharedLink {
                budget,
                parts: Rate(load),
                free: Rate(self.0[budget].free()),
            }),
            None => Ok(()),
        }
    }

    pub fn take(&mut self, routes: &[Route], parts: &[u64]) {
        for (route, part) in routes.iter().zip(parts) {
            route.iter().for_each(|budget| self.0[*budget].taken += part);
        }
    }

    pub fn give_back(&mut self, routes: &[Route], parts: &[u64]) {
        for (route, part) in routes.iter().zip(parts) {
            route.iter().for_each(|budget| self.0[*budget].taken -= part);
        }
    }
}

/// The free share below which the load counts as heavy (η).
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Threshold {
    Absolute(f64),
    /// This much of the average's mean so far. Under a steady load it follows the load down.
    OfMean(f64),
}

/// The integrated policy. The paper calls these α, U, κ and η, and gives no values.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Integrated {
    pub gain: f64,
    pub window: usize,
    pub quorum: f64,
    pub threshold: Threshold,
}

impl Default for Integrated {
    fn default() -> Self {
        mpls_te_config::Integrated::default().into()
    }
}

#[doc(hidden)]
impl From<mpls_te_config::Integrated> for Integrated {
    fn from(written: mpls_te_config::Integrated) -> Self {
        let mpls_te_config::Integrated { gain, window, quorum, threshold, is_relative } = written;
        let threshold =
            if is_relative { Threshold::OfMean(threshold) } else { Threshold::Absolute(threshold) };
        Self { gain, window, quorum, threshold }
    }
}

/// What the integrated policy remembers of the free share.
#[derive(Clone, Debug, Default)]
pub struct History {
    recent: VecDeque<f64>,
    sum: f64,
    count: f64,
}

impl Integrated {
    /// Takes a sample of the free share, at a request, and says how to place that request.
    pub fn choose(&self, history: &mut History, free_share: f64) -> Method {
        let last = history.recent.back().copied().unwrap_or(free_share);
        let average = self.gain * free_share + (1.0 - self.gain) * last;
        history.recent.push_back(average);
        history.recent.drain(..history.recent.len().saturating_sub(self.window.max(1)));
        (history.sum, history.count) = (history.sum + average, history.count + 1.0);
        let threshold = match self.threshold {
            Threshold::Absolute(share) => share,
            Threshold::OfMean(share) => share * history.sum / history.count,
        };
        let low = history.recent.iter().filter(|average| **average < threshold).count();
        if low as f64 > self.quorum * history.recent.len() as f64 {
            Method::Distribute
        } else {
            Method::Split
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Admission {
    Always(Method),
    Integrated(Integrated),
}

impl Admission {
    pub fn method(&self, history: &mut History, budgets: &Budgets, routes: &[Route]) -> Method {
        match self {
            Self::Always(method) => *method,
            Self::Integrated(integrated) => integrated.choose(history, budgets.free_share(routes)),
        }
    }
}
