//! Checking tunnels and their LSPs, and filling in their defaults.

use std::collections::{BTreeSet, HashMap};

use mpls_te_common::MAX_LSPS;
use mpls_te_common::aimd::Aimd;
use mpls_te_common::link::DEFAULT_MAX_DELAY;
use mpls_te_common::liveness::Timing;
use mpls_te_common::policy::{Policy, Rer};
use mpls_te_common::units::{Fraction, MILLISECOND, SECOND};
use mpls_te_plan::admission::{Admission, Integrated, Method, Threshold};
use mpls_te_plan::partition;
use mpls_te_plan::quantity::{FractionValue, to_fraction};
use mpls_te_plan::source::{At, Error};

use super::check::{Checker, MIN_RATE};
use super::file::{self, File};
use super::{Bundling, Enforce, Lsp, Objective, PolicyName, Tunnel, TunnelSettings, stable_id};

const MAX_TUNNELS: usize = 16_384;
/// A flow's record has 16 bits for its LSP.
pub(super) const MAX_ALL_LSPS: usize = 65_536;
/// Each has an HTB class, and two configurations' classes must find numbers together.
const MAX_SHAPED_LSPS: usize = 8192;
const MAX_PREFIXES: usize = 500_000;

pub(super) fn resolve(file: &File, checker: &Checker<'_>) -> Result<Vec<Tunnel>, Error> {
    let (mut names, mut prefixes) = (HashMap::new(), HashMap::new());
    let (mut all_lsps, mut shaped_lsps) = (0, 0);
    let (mut link_names, mut links) = (HashMap::new(), HashMap::new());
    for (index, link) in file.link.iter().enumerate() {
        let name = checker.name(&link.name)?;
        checker
            .unique(&mut link_names, link.name.as_str(), &link.name, || format!("link {name:?}"))?;
        links.insert(link.name.as_str(), index);
    }
    let mut tunnels = Vec::new();
    for tunnel in &file.tunnel {
        let at = &tunnel.name;
        let name = checker.name(at)?;
        checker.limit(at, tunnels.len() + 1, MAX_TUNNELS, "tunnels")?;
        checker.unique(&mut names, at.as_str(), at, || format!("tunnel {name:?}"))?;
        if tunnel.prefixes.is_empty() {
            return checker.refuse(
                &tunnel.prefixes,
                "the tunnel would carry nothing: list a prefix, like \"10.2.0.0/24\"",
            );
        }
        for prefix in tunnel.prefixes.iter() {
            checker.unique(&mut prefixes, prefix.0, prefix, || format!("prefix {}", prefix.0))?;
            checker.limit(prefix, prefixes.len(), MAX_PREFIXES, "prefixes")?;
        }
        let settings = settings(tunnel, checker)?;
        let lsps = lsps(tunnel, &links, checker)?;
        all_lsps += lsps.len();
        shaped_lsps += if settings.enforce == Enforce::Shape { lsps.len() } else { 0 };
        checker.limit(at, all_lsps, MAX_ALL_LSPS, "LSPs")?;
        checker.limit(at, shaped_lsps, MAX_SHAPED_LSPS, "shaped LSPs")?;
        let prefixes = tunnel.prefixes.iter().map(|prefix| prefix.0).collect();
        tunnels.push(Tunnel { name, prefixes, settings, lsps });
    }
    Ok(tunnels)
}

fn lsps(
    tunnel: &file::Tunnel,
    links: &HashMap<&str, usize>,
    checker: &Checker<'_>,
) -> Result<Vec<Lsp>, Error> {
    if tunnel.lsp.is_empty() {
        return checker
            .refuse(&tunnel.name, "the tunnel has no LSP: add a [[tunnel.lsp]] under it");
    }
    let mut tags = HashMap::new();
    let mut lsps = Vec::new();
    for lsp in &tunnel.lsp {
        let name = checker.name(&lsp.name)?;
        let id = stable_id(&[&tunnel.name, &name]);
        checker.limit(&lsp.name, lsps.len() + 1, MAX_LSPS, "LSPs in a tunnel")?;
        // Flows know their LSP by the low half of its id.
        checker.unique(&mut tags, id as u32, &lsp.name, || format!("LSP {name:?}"))?;
        let link = |name: &At<String>| match links.get(name.as_str()) {
            Some(index) => Ok(*index),
            None => checker
                .refuse(name, format!("{:?} is missing: add a [[link]] of that name", **name)),
        };
        let links: BTreeSet<usize> = lsp.links.iter().map(link).collect::<Result<_, _>>()?;
        lsps.push(Lsp {
            name,
            id,
            via: checker.neighbour(&lsp.via, lsp.interface.as_ref())?,
            labels: checker.stack(&lsp.labels)?,
            peak_rate: checker.rate(lsp.peak_rate.as_ref())?,
            weight: lsp.weight,
            links: links.into_iter().collect(),
        });
    }
    Ok(lsps)
}

fn settings(tunnel: &file::Tunnel, checker: &Checker<'_>) -> Result<TunnelSettings, Error> {
    let policy_name = tunnel.policy.unwrap_or_default();
    let rer = tunnel.rer.as_ref().map_or(Ok(Rer::default()), |written| rer(written, checker))?;
    let integrated = tunnel
        .integrated
        .as_ref()
        .map_or(Ok(Integrated::default()), |written| integrated(written, checker))?;
    let moments = MILLISECOND..=60 * SECOND;
    Ok(TunnelSettings {
        policy_name,
        policy: match policy_name {
            PolicyName::Rer => Policy::Rer(rer),
            PolicyName::ShortestDelay => Policy::Rer(rer.shortest_delay()),
            PolicyName::Single => Policy::Single,
            // The policies of trunks and of partitioning work out the weights.
            _ => Policy::Weighted,
        },
        admission: match policy_name {
            PolicyName::Distribute => Some(Admission::Always(Method::Distribute)),
            PolicyName::Split => Some(Admission::Always(Method::Split)),
            PolicyName::Integrated => Some(Admission::Integrated(integrated)),
            _ => None,
        },
        partition: (policy_name == PolicyName::Partition).then(|| {
            match tunnel.partition.as_ref().and_then(|it| it.objective) {
                Some(Objective::Tcp) => partition::Objective::Tcp,
                _ => partition::Objective::Loss,
            }
        }),
        bundling: tunnel.bundle.as_ref().map(|written| bundling(written, checker)).transpose()?,
        rer,
        granularity: tunnel.granularity.unwrap_or_default(),
        enforce: tunnel.enforce.unwrap_or_default(),
        congestion: tunnel.congestion.unwrap_or_default(),
        delay_threshold: checker.time(
            tunnel.delay_threshold.as_ref(),
            8 * MILLISECOND,
            MILLISECOND / 10..=SECOND,
        )?,
        timing: Timing {
            probe_interval: checker.time(
                tunnel.probe_interval.as_ref(),
                100 * MILLISECOND,
                moments.clone(),
            )?,
            down_after: checker.number(tunnel.down_after.as_ref(), 3, 1..=10_000)?,
            hold_down: checker.time(tunnel.hold_down.as_ref(), 2 * SECOND, 0..=3600 * SECOND)?,
        },
        aimd: tunnel.aimd.as_ref().map_or(Ok(Aimd::default()), |written| aimd(written, checker))?,
        buffer: tunnel.buffer.as_ref().map(|size| size.0),
        max_delay: checker.time(tunnel.max_delay.as_ref(), DEFAULT_MAX_DELAY, moments)?,
        clamp_mss: tunnel.clamp_mss.unwrap_or(true),
    })
}

fn above_zero(
    value: Option<&At<FractionValue>>,
    default: Fraction,
    checker: &Checker<'_>,
) -> Result<Fraction, Error> {
    match value {
        Some(at) if at.0 == Fraction::ZERO => {
            checker.refuse(at, "at 0 nothing would ever change: write more than that")
        }
        _ => Ok(value.map_or(default, |at| at.0)),
    }
}

fn aimd(written: &file::Aimd, checker: &Checker<'_>) -> Result<Aimd, Error> {
    let default = Aimd::default();
    Ok(Aimd {
        increase: above_zero(written.increase.as_ref(), default.increase, checker)?,
        decrease: written.decrease.as_ref().map_or(default.decrease, |share| share.0),
        min_rate: written.min_rate.as_ref().map_or(default.min_rate, |rate| rate.0.max(MIN_RATE)),
    })
}

fn rer(written: &At<file::Rer>, checker: &Checker<'_>) -> Result<Rer, Error> {
    let default = Rer::default();
    let rer = Rer {
        gain: above_zero(written.gain.as_ref(), default.gain, checker)?,
        min_threshold: written.min_threshold.as_ref().map_or(default.min_threshold, |time| time.0),
        max_threshold: written.max_threshold.as_ref().map_or(default.max_threshold, |time| time.0),
        max_probability: written.max_probability.as_ref().map_or(default.max_probability, |p| p.0),
    };
    if rer.min_threshold > rer.max_threshold {
        return checker.refuse(
            written,
            "min_threshold is above max_threshold: lower the one or raise the other",
        );
    }
    Ok(rer)
}

fn integrated(written: &file::Integrated, checker: &Checker<'_>) -> Result<Integrated, Error> {
    /// The middle of what the paper suggests for a relative threshold.
    const OF_MEAN: f64 = 0.7;
    let default = Integrated::default();
    let threshold = written.threshold.as_ref().map(|share| share.0.to_f64());
    Ok(Integrated {
        gain: above_zero(written.gain.as_ref(), to_fraction(default.gain), checker)?.to_f64(),
        window: checker.number(written.window.as_ref(), default.window as u32, 1..=10_000)?
            as usize,
        quorum: written.quorum.as_ref().map_or(default.quorum, |share| share.0.to_f64()),
        threshold: match written.relative {
            Some(true) => Threshold::OfMean(threshold.unwrap_or(OF_MEAN)),
            _ => threshold.map_or(default.threshold, Threshold::Absolute),
        },
    })
}

fn bundling(written: &file::Bundle, checker: &Checker<'_>) -> Result<Bundling, Error> {
    Ok(Bundling {
        wait: checker.time(written.wait.as_ref(), MILLISECOND, 0..=100 * MILLISECOND)?,
        skew: checker.time(written.skew.as_ref(), 50 * MILLISECOND, 0..=900 * MILLISECOND)?,
    })
}
