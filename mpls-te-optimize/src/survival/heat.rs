//! Every link's load under every failure, as a sum that is smooth and that the worst one rules.

use std::collections::BTreeMap;

use mpls_te_plan::failures::reshare;
use mpls_te_plan::paths::Path;
use mpls_te_plan::risks::Risks;

use crate::solver::Program;

/// Loading a mean link to the worst utilisation costs this much for each unit of sharpness, even
/// where nothing is at stake. That keeps paths short.
const DETOURS: f64 = 1e-4;
/// Keeps sums of terms finite.
const MAX_EXPONENT: f64 = 600.0;

/// Some of a tunnel's LSPs, one bit for each.
type Lsps = u32;

/// What a tunnel's paths touch.
pub(super) struct Footprint {
    /// Each link, with the LSPs that cross it.
    links: Vec<(usize, Lsps)>,
    /// Each set of LSPs that die together, with the failures that do that. The first is empty.
    outages: Vec<(Lsps, Vec<usize>)>,
}

impl Footprint {
    pub(super) fn new(risks: &Risks<'_>, ends: [usize; 2], paths: &[Path]) -> Self {
        let (mut links, mut dead) = (BTreeMap::new(), BTreeMap::new());
        for (lsp, path) in paths.iter().enumerate() {
            path.iter().for_each(|link| *links.entry(*link as usize).or_default() |= 1 << lsp);
            let all = risks
                .along(path)
                .into_iter()
                .chain(ends.into_iter().filter_map(|end| risks.of_node(end)));
            all.for_each(|risk| *dead.entry(risk).or_default() |= 1 << lsp);
        }
        let mut outages = BTreeMap::from([(0, Vec::new())]);
        dead.into_iter().for_each(|(risk, lsps)| outages.entry(lsps).or_default().push(risk));
        Self { links: links.into_iter().collect(), outages: outages.into_iter().collect() }
    }

    /// The share of the tunnel's traffic on each link, when `dead` are.
    fn parts(&self, shares: &[f64], dead: Lsps) -> impl Iterator<Item = f64> + use<'_> {
        let mut shares = shares.to_vec();
        reshare(&mut shares, |lsp| dead & 1 << lsp == 0);
        self.links.iter().map(move |(_, lsps)| {
            shares.iter().enumerate().filter(|(lsp, _)| lsps & 1 << lsp != 0).map(|it| it.1).sum()
        })
    }
}

/// A term is exp(sharpness × (utilisation ÷ top − 1)).
pub(super) struct Heat<'a> {
    capacity: &'a [f64],
    /// For each link, a term for each failure, and one for none.
    terms: Vec<Vec<f64>>,
    sums: Vec<f64>,
    sharpness: f64,
    top: f64,
    mean_capacity: f64,
}

impl<'a> Heat<'a> {
    /// With only the traffic that is not ours. No utilisation will be much above `top`.
    pub(super) fn new(program: &'a Program<'_>, risks: &Risks<'_>, top: f64) -> Self {
        let capacity = &program.capacity[..];
        let term = |(all, free): (&f64, &f64)| {
            if *all > 0.0 { ((1.0 - free / all) / top - 1.0).exp() } else { 0.0 }
        };
        let mut terms: Vec<_> = capacity
            .iter()
            .zip(&program.free)
            .map(|link| vec![term(link); risks.count() + 1])
            .collect();
        let cuts = (0..risks.count())
            .flat_map(|risk| risks.cables(risk).iter().map(move |cable| (risk, cable)));
        for (risk, cable) in cuts {
            (terms[2 * cable][risk], terms[2 * cable + 1][risk]) = (0.0, 0.0);
        }
        let sums = terms.iter().map(|terms| terms.iter().sum()).collect();
        let mean_capacity = capacity.iter().sum::<f64>() / capacity.len() as f64;
        Self { capacity, terms, sums, sharpness: 1.0, top, mean_capacity }
    }

    /// The utilisation of the busiest link after the worst failure.
    pub(super) fn worst(&self) -> f64 {
        let greatest = self.terms.iter().flatten().copied().fold(0.0, f64::max);
        self.top * (1.0 + greatest.ln() / self.sharpness)
    }

    /// The sharper, the less anything counts but the worst. That one's term becomes 1.
    pub(super) fn sharpen(&mut self, sharpness: f64) {
        let worst = self.worst();
        for (terms, sum) in self.terms.iter_mut().zip(&mut self.sums) {
            for term in terms.iter_mut() {
                let used = self.top * (1.0 + term.ln() / self.sharpness);
                *term = (sharpness * (used / worst - 1.0)).exp();
            }
            *sum = terms.iter().sum();
        }
        (self.top, self.sharpness) = (worst, sharpness);
    }

    /// The sum of a link's terms.
    pub(super) fn of(&self, link: u32) -> f64 {
        self.sums[link as usize]
    }

    /// The same under some failures only.
    pub(super) fn under(&self, link: u32, risks: &[usize]) -> f64 {
        risks.iter().map(|risk| self.terms[link as usize][*risk]).sum()
    }

    /// What `rate` more on a link adds to the exponents of its terms.
    pub(super) fn exponent(&self, link: u32, rate: f64) -> f64 {
        (self.sharpness * rate / (self.top * self.capacity[link as usize]))
            .clamp(-MAX_EXPONENT, MAX_EXPONENT)
    }

    /// What `rate` more on a link costs, where its terms add up to `heat`.
    pub(super) fn cost(&self, link: u32, rate: f64, heat: f64) -> f64 {
        heat * self.exponent(link, rate).exp_m1()
            + DETOURS * self.sharpness * rate / (self.top * self.mean_capacity)
    }

    /// What a tunnel of `rate` would add, for any shares of its LSPs.
    pub(super) fn pricer<'p>(
        &'p self,
        footprint: &'p Footprint,
        rate: f64,
    ) -> impl Fn(&[f64]) -> f64 + 'p {
        let links = || footprint.links.iter().map(|(link, _)| *link as u32);
        let mut heats: Vec<Vec<f64>> = (footprint.outages.iter())
            .map(|(_, risks)| links().map(|link| self.under(link, risks)).collect())
            .collect();
        let unharmed = |(at, link): (usize, u32)| {
            let rest = self.of(link) - heats.iter().map(|heats| heats[at]).sum::<f64>();
            // Rounding may leave nothing of the rest, which has at least the term of no failure.
            rest.max(self.under(link, &[self.terms[0].len() - 1]))
        };
        heats[0] = links().enumerate().map(unharmed).collect();
        move |shares| {
            let outage = |((dead, _), heats): (&(Lsps, _), &Vec<f64>)| {
                let parts = links().zip(footprint.parts(shares, *dead)).zip(heats);
                let loaded = parts.filter(|((_, part), _)| *part > 0.0);
                loaded.map(|((link, part), heat)| self.cost(link, rate * part, *heat)).sum::<f64>()
            };
            footprint.outages.iter().zip(&heats).map(outage).sum()
        }
    }

    /// Adds a tunnel, or with a negative `rate` takes it away.
    pub(super) fn add(&mut self, footprint: &Footprint, shares: &[f64], rate: f64) {
        let usual: Vec<f64> = footprint.parts(shares, 0).collect();
        for (dead, risks) in &footprint.outages {
            for (((link, _), usual), part) in
                footprint.links.iter().zip(&usual).zip(footprint.parts(shares, *dead))
            {
                let change = if *dead == 0 { part } else { part - usual };
                let factor = self.exponent(*link as u32, rate * change).exp();
                let terms = &mut self.terms[*link];
                match *dead {
                    _ if change == 0.0 => {}
                    0 => terms.iter_mut().for_each(|term| *term *= factor),
                    _ => risks.iter().for_each(|risk| terms[*risk] *= factor),
                }
            }
        }
        footprint
            .links
            .iter()
            .for_each(|(link, _)| self.sums[*link] = self.terms[*link].iter().sum());
    }
}
