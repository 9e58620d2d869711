//! Checking tunnels and their LSPs, and filling in their defaults.

use std::collections::HashMap;

use mpls_te_common::MAX_LSPS;
use mpls_te_common::aimd::Aimd;
use mpls_te_common::liveness::Timing;
use mpls_te_common::policy::{Policy, Rer};
use mpls_te_common::units::{Fraction, MILLISECOND, SECOND};
use mpls_te_plan::quantity::FractionValue;
use mpls_te_plan::source::{At, Error};

use super::check::{Checker, MIN_RATE};
use super::file::{self, File};
use super::{Enforce, Lsp, PolicyName, Tunnel, TunnelSettings, stable_id};

const MAX_TUNNELS: usize = 16_384;
/// A flow's record has 16 bits for its LSP.
const MAX_ALL_LSPS: usize = 65_536;
/// Each has an HTB class, and two configurations' classes must find numbers together.
const MAX_SHAPED_LSPS: usize = 8192;
const MAX_PREFIXES: usize = 500_000;

pub(super) fn resolve(file: &File, checker: &Checker<'_>) -> Result<Vec<Tunnel>, Error> {
    let (mut names, mut prefixes) = (HashMap::new(), HashMap::new());
    let (mut all_lsps, mut shaped_lsps) = (0, 0);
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
        let lsps = lsps(tunnel, checker)?;
        all_lsps += lsps.len();
        shaped_lsps += if settings.enforce == Enforce::Shape { lsps.len() } else { 0 };
        checker.limit(at, all_lsps, MAX_ALL_LSPS, "LSPs")?;
        checker.limit(at, shaped_lsps, MAX_SHAPED_LSPS, "shaped LSPs")?;
        let prefixes = tunnel.prefixes.iter().map(|prefix| prefix.0).collect();
        tunnels.push(Tunnel { name, prefixes, settings, lsps });
    }
    Ok(tunnels)
}

fn lsps(tunnel: &file::Tunnel, checker: &Checker<'_>) -> Result<Vec<Lsp>, Error> {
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
        lsps.push(Lsp {
            name,
            id,
            via: checker.neighbour(&lsp.via, lsp.interface.as_ref())?,
            labels: checker.stack(&lsp.labels)?,
            peak_rate: checker.rate(lsp.peak_rate.as_ref())?,
            weight: lsp.weight.unwrap_or(1),
        });
    }
    Ok(lsps)
}

fn settings(tunnel: &file::Tunnel, checker: &Checker<'_>) -> Result<TunnelSettings, Error> {
    let policy_name = tunnel.policy.unwrap_or_default();
    let rer = tunnel.rer.as_ref().map_or(Ok(Rer::default()), |written| rer(written, checker))?;
    let moments = MILLISECOND..=60 * SECOND;
    Ok(TunnelSettings {
        policy_name,
        policy: match policy_name {
            PolicyName::Rer => Policy::Rer(rer),
            PolicyName::ShortestDelay => Policy::Rer(rer.shortest_delay()),
            PolicyName::Single => Policy::Single,
            PolicyName::Weighted => Policy::Weighted,
        },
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
        max_delay: checker.time(tunnel.max_delay.as_ref(), 360 * MILLISECOND, moments)?,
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
