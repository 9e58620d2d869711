//! A path as a chain of M/M/1/K queues. Rates are in packets/s.

/// Where every loss rounds to 0, this makes the less used path the cheaper.
const TIE_BREAK: f64 = 1e-200;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Objective {
    /// The packets lost.
    #[default]
    Loss,
    /// Σ share × √loss × delay, to which TCP's throughput is inverse.
    Tcp,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Hop {
    pub service: f64,
    /// K, in packets.
    pub buffer: f64,
    /// The traffic that is not ours.
    pub other: f64,
}

#[derive(Clone, Debug, PartialEq)]
pub struct PathModel {
    pub hops: Vec<Hop>,
    /// In seconds.
    pub delay: f64,
}

/// The chance that a queue of `buffer` packets is full at the load ρ.
pub fn blocking(load: f64, buffer: f64) -> f64 {
    // In terms of ln ρ nothing cancels near 1, and no power overflows.
    let log = load.ln();
    if load <= 0.0 {
        0.0
    } else if log == 0.0 {
        1.0 / (buffer + 1.0)
    } else if log < 0.0 {
        (log * buffer).exp() * log.exp_m1() / (log * (buffer + 1.0)).exp_m1()
    } else {
        (-log).exp_m1() / (-log * (buffer + 1.0)).exp_m1()
    }
}

impl PathModel {
    /// The share of `rate` that is lost. A hop passes on what it does not lose.
    pub fn loss(&self, rate: f64) -> f64 {
        self.hops.iter().fold(0.0, |lost, hop| {
            lost + (1.0 - lost)
                * blocking((rate * (1.0 - lost) + hop.other) / hop.service, hop.buffer)
        })
    }

    pub(super) fn cost(&self, objective: Objective, share: f64, offered: f64) -> f64 {
        let rate = share * offered;
        let load: f64 = self.hops.iter().map(|hop| (rate + hop.other) / hop.service).sum();
        TIE_BREAK * share * load
            + match objective {
                Objective::Loss => rate * self.loss(rate),
                Objective::Tcp => share * self.loss(rate).sqrt() * self.delay,
            }
    }
}
