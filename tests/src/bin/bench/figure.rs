//! A measured figure: medians of interleaved rounds, with their spread.

use mpls_te_report::row;
use mpls_te_report::table::Table;
use serde::Serialize;

#[derive(Clone, Copy, Debug, Serialize)]
pub(crate) struct Spread {
    pub median: f64,
    /// The first and third quartiles.
    pub low: f64,
    pub high: f64,
}

impl Spread {
    pub(crate) fn of(samples: &[f64]) -> Self {
        let mut sorted = samples.to_vec();
        sorted.sort_by(f64::total_cmp);
        let at = |quarter: usize| sorted[((sorted.len() - 1) * quarter + 2) / 4];
        Self { median: at(2), low: at(1), high: at(3) }
    }

    pub(crate) fn text(self) -> String {
        let decimals = match self.median.abs() {
            100.0.. => 0,
            10.0.. => 1,
            _ => 2,
        };
        let Self { median, low, high } = self;
        if low == high {
            format!("{median:.decimals$}")
        } else {
            format!("{median:.decimals$} ({low:.decimals$}-{high:.decimals$})")
        }
    }
}

#[derive(Clone, Copy, Debug, Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Goal {
    AtMost(f64),
    AtLeast(f64),
}

impl Goal {
    pub(crate) fn is_met(self, value: f64) -> bool {
        match self {
            Self::AtMost(most) => value <= most,
            Self::AtLeast(least) => value >= least,
        }
    }

    pub(crate) fn text(goal: Option<Self>, met: Option<bool>) -> String {
        let goal = match goal {
            Some(Self::AtMost(most)) => format!("at most {most}"),
            Some(Self::AtLeast(least)) => format!("at least {least}"),
            None => String::new(),
        };
        if met == Some(false) { goal + ": MISSED" } else { goal }
    }
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct Figure {
    measure: String,
    unit: &'static str,
    ours: Spread,
    beside: Option<String>,
    peer: Option<Spread>,
    /// Taken round by round.
    ratio: Option<Spread>,
    /// For the ratio if there is one, and else for our figure.
    goal: Option<Goal>,
    met: Option<bool>,
}

impl Figure {
    pub(crate) fn new(measure: impl Into<String>, unit: &'static str, ours: &[f64]) -> Self {
        Self {
            measure: measure.into(),
            unit,
            ours: Spread::of(ours),
            beside: None,
            peer: None,
            ratio: None,
            goal: None,
            met: None,
        }
    }

    /// The ratio is ours ÷ the peer's.
    pub(crate) fn over(
        measure: impl Into<String>,
        unit: &'static str,
        ours: &[f64],
        beside: &str,
        peer: &[f64],
    ) -> Self {
        let ratios: Vec<f64> = ours.iter().zip(peer).map(|(ours, peer)| ours / peer).collect();
        let (peer, ratio) = (Some(Spread::of(peer)), Some(Spread::of(&ratios)));
        Self { beside: Some(beside.into()), peer, ratio, ..Self::new(measure, unit, ours) }
    }

    /// The ratio is the peer's cost ÷ ours: how many times as fast we are.
    pub(crate) fn faster(
        measure: impl Into<String>,
        unit: &'static str,
        ours: &[f64],
        beside: &str,
        peer: &[f64],
    ) -> Self {
        Self {
            ratio: Self::over("", unit, peer, "", ours).ratio,
            ..Self::over(measure, unit, ours, beside, peer)
        }
    }

    pub(crate) fn goal(self, goal: Goal) -> Self {
        let met = goal.is_met(self.ratio.unwrap_or(self.ours).median);
        Self { goal: Some(goal), met: Some(met), ..self }
    }
}

/// Takes `rounds` samples from each of `N` sources in turn, starting each round with the next.
pub(crate) fn interleave<const N: usize>(
    rounds: usize,
    mut sample: impl FnMut(usize) -> f64,
) -> [Vec<f64>; N] {
    let mut samples = [(); N].map(|()| Vec::new());
    for round in 0..rounds {
        for source in (0..N).map(|offset| (round + offset) % N) {
            samples[source].push(sample(source));
        }
    }
    samples
}

/// `(a - b) / divisor`, round by round.
pub(crate) fn difference(a: &[f64], b: &[f64], divisor: f64) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| (a - b) / divisor).collect()
}

pub(crate) fn table(figures: &[Figure]) -> String {
    let mut table = Table::new(["MEASURE", "UNIT", ">OURS", "BESIDE", ">PEER", ">RATIO", "GOAL"]);
    for figure in figures {
        let [peer, ratio] =
            [figure.peer, figure.ratio].map(|spread| spread.map(Spread::text).unwrap_or_default());
        row!(
            table,
            figure.measure,
            figure.unit,
            figure.ours.text(),
            figure.beside.as_deref().unwrap_or(""),
            peer,
            ratio,
            Goal::text(figure.goal, figure.met)
        );
    }
    format!("{table}\nEach is a median, with its quartiles in brackets.\n")
}
