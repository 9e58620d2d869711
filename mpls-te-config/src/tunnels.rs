//! Checking tunnels and their LSPs, and filling in their defaults.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use mpls_te_common::MAX_LSPS;
use mpls_te_common::aimd::Aimd;
use mpls_te_common::liveness::Timing;
use mpls_te_common::policy::Rer;
use mpls_te_common::units::{Fraction, MILLISECOND, SECOND};

use crate::check::{Checker, MIN_RATE};
use crate::choices::{Enforce, Granularity, PolicyName};
use crate::file::{self, File};
use crate::frr;
use crate::model::*;
use crate::quantity::{FractionValue, to_fraction};
use crate::source::{At, Error};
use crate::udp::{self, Ports};

const MAX_TUNNELS: usize = 16_384;

pub(crate) fn shared_links(file: &File, checker: &Checker<'_>) -> Result<Vec<SharedLink>, Error> {
    let mut names = HashMap::new();
    let mut links = Vec::new();
    for link in &file.link {
        let name = checker.name(&link.name)?;
        checker.unique(&mut names, link.name.as_str(), &link.name, || format!("link {name:?}"))?;
        links.push(SharedLink { name, rate: link.rate.0 });
    }
    Ok(links)
}

pub(crate) fn resolve(
    file: &File,
    links: &[SharedLink],
    checker: &Checker<'_>,
    ports: &mut Ports<'_>,
) -> Result<Vec<Arc<Tunnel>>, Error> {
    let (mut names, mut prefixes) = (HashMap::new(), HashMap::new());
    let (mut all_lsps, mut shaped_lsps) = (0, 0);
    // Tunnels that shape only by default do so while there are classes left.
    let shaped = file.tunnel.iter().filter(|tunnel| tunnel.enforce == Some(Enforce::Shape));
    let mut spare_shapers = MAX_SHAPED_LSPS.saturating_sub(shaped.map(|it| it.lsp.len()).sum());
    let links = links.iter().map(|link| (link.name.as_str(), link)).collect();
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
        let mut settings = settings(tunnel, checker)?;
        settings.far_end = frr::far_end(file, tunnel, checker)?;
        let lsps = lsps(tunnel, &links, checker, ports)?;
        let count = settings.far_end.map_or(lsps.len(), |end| 2 * end.paths);
        all_lsps += count;
        if tunnel.enforce == Some(Enforce::Shape) {
            shaped_lsps += count;
        } else if settings.enforce == Enforce::Shape {
            match spare_shapers.checked_sub(count) {
                Some(left) => spare_shapers = left,
                None => settings.enforce = Enforce::Police,
            }
        }
        checker.limit(at, all_lsps, MAX_ALL_LSPS, "LSPs")?;
        checker.limit(at, shaped_lsps, MAX_SHAPED_LSPS, "shaped LSPs")?;
        tunnels.push(Arc::new(Tunnel { name, settings, lsps }));
    }
    Ok(tunnels)
}

fn lsps(
    tunnel: &file::Tunnel,
    links: &HashMap<&str, &SharedLink>,
    checker: &Checker<'_>,
    ports: &mut Ports<'_>,
) -> Result<Vec<Lsp>, Error> {
    if tunnel.lsp.is_empty() && tunnel.to.is_none() {
        return checker
            .refuse(&tunnel.name, "the tunnel has no LSP: add a [[tunnel.lsp]] under it, or `to`");
    }
    let mut tags = HashMap::new();
    let mut lsps = Vec::new();
    for lsp in &tunnel.lsp {
        let name = checker.name(&lsp.name)?;
        let bare =
            Lsp::new(&tunnel.name, &name, checker.neighbour(&lsp.via, lsp.interface.as_ref())?);
        checker.limit(&lsp.name, lsps.len() + 1, MAX_LSPS, "LSPs in a tunnel")?;
        // Flows know their LSP by the low half of its id.
        checker.unique(&mut tags, bare.id as u32, &lsp.name, || format!("LSP {name:?}"))?;
        let link = |name: &At<String>| match links.get(name.as_str()) {
            Some(link) => Ok((&link.name, *link)),
            None => checker
                .refuse(name, format!("{:?} is missing: add a [[link]] of that name", **name)),
        };
        let links: BTreeMap<_, _> = lsp.links.iter().map(link).collect::<Result<_, _>>()?;
        let via = ports.for_lsp(bare.via.clone(), &lsp.into(), bare.id)?;
        let mut checked = Lsp {
            labels: udp::stack(&via, checker.stack(&lsp.labels)?),
            via,
            peak_rate: checker.rate(lsp.peak_rate.as_ref())?,
            weight: lsp.weight,
            links: links.into_values().cloned().collect(),
            ..bare
        };
        if lsp.entropy == Some(true) && !checked.add_entropy() {
            let message = "`entropy` needs two places in the stack: write at most 6 labels";
            return checker.refuse(&lsp.labels, message);
        }
        lsps.push(checked);
    }
    Ok(lsps)
}

fn settings(tunnel: &file::Tunnel, checker: &Checker<'_>) -> Result<TunnelSettings, Error> {
    let default = TunnelSettings::new(tunnel.policy.unwrap_or_default());
    let Timing { probe_interval, down_after, hold_down } = default.timing;
    let moments = MILLISECOND..=60 * SECOND;
    suits_policy(tunnel, default.policy, checker)?;
    Ok(TunnelSettings {
        policy: default.policy,
        far_end: None,
        max_loss: match &tunnel.max_loss {
            Some(at) if at.0.to_f64() < 0.000_09 => {
                return checker
                    .refuse(at, "so little loss cannot be measured: write 0.0001 or more");
            }
            written => written.as_ref().map_or(default.max_loss, |at| at.0.to_f64()),
        },
        max_latency: (tunnel.max_latency.as_ref())
            .map(|at| checker.time(Some(at), 0, moments.clone()))
            .transpose()?,
        rer: tunnel.rer.as_ref().map_or(Ok(default.rer), |written| rer(written, checker))?,
        integrated: (tunnel.integrated.as_ref())
            .map_or(Ok(default.integrated), |written| integrated(written, checker))?,
        objective: (tunnel.partition.as_ref().and_then(|written| written.objective))
            .unwrap_or(default.objective),
        bundling: tunnel.bundle.as_ref().map(|written| bundling(written, checker)).transpose()?,
        granularity: tunnel.granularity.unwrap_or(default.granularity),
        enforce: tunnel.enforce.unwrap_or(default.enforce),
        congestion: tunnel.congestion.unwrap_or(default.congestion),
        delay_threshold: checker.time(
            tunnel.delay_threshold.as_ref(),
            default.delay_threshold,
            MILLISECOND / 10..=SECOND,
        )?,
        timing: Timing {
            probe_interval: checker.time(
                tunnel.probe_interval.as_ref(),
                probe_interval,
                moments.clone(),
            )?,
            down_after: checker.number(tunnel.down_after.as_ref(), down_after, 1..=10_000)?,
            hold_down: checker.time(tunnel.hold_down.as_ref(), hold_down, 0..=3600 * SECOND)?,
        },
        aimd: tunnel.aimd.as_ref().map_or(Ok(default.aimd), |written| aimd(written, checker))?,
        buffer: tunnel.buffer.as_ref().map(|size| size.0),
        max_delay: checker.time(tunnel.max_delay.as_ref(), default.max_delay, moments)?,
        clamp_mss: tunnel.clamp_mss.unwrap_or(default.clamp_mss),
    })
}

/// Refuses keys that the policy could not honour.
fn suits_policy(
    tunnel: &file::Tunnel,
    policy: PolicyName,
    checker: &Checker<'_>,
) -> Result<(), Error> {
    const NEEDS_ADAPTIVE: &str = "only one policy leaves a bad LSP: set policy = \"adaptive\"";
    let is_by_flow = tunnel.granularity.unwrap_or_default() == Granularity::Flow;
    match (&tunnel.max_loss, &tunnel.max_latency) {
        _ if policy == PolicyName::Adaptive && !(is_by_flow && tunnel.bundle.is_none()) => checker
            .refuse(
                &tunnel.name,
                "adaptive steers whole flows: remove `granularity` and `bundle`, or choose another policy",
            ),
        _ if policy == PolicyName::Adaptive => Ok(()),
        (Some(at), _) => checker.refuse(at, NEEDS_ADAPTIVE),
        (_, Some(at)) => checker.refuse(at, NEEDS_ADAPTIVE),
        (None, None) => Ok(()),
    }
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
    let is_relative = written.relative.unwrap_or(default.is_relative);
    let threshold = written.threshold.as_ref().map(|share| share.0.to_f64());
    Ok(Integrated {
        gain: above_zero(written.gain.as_ref(), to_fraction(default.gain), checker)?.to_f64(),
        window: checker.number(written.window.as_ref(), default.window as u32, 1..=10_000)?
            as usize,
        quorum: written.quorum.as_ref().map_or(default.quorum, |share| share.0.to_f64()),
        threshold: threshold.unwrap_or(if is_relative { OF_MEAN } else { default.threshold }),
        is_relative,
    })
}

fn bundling(written: &file::Bundle, checker: &Checker<'_>) -> Result<Bundling, Error> {
    Ok(Bundling {
        wait: checker.time(written.wait.as_ref(), MILLISECOND, 0..=100 * MILLISECOND)?,
        skew: checker.time(written.skew.as_ref(), 50 * MILLISECOND, 0..=900 * MILLISECOND)?,
    })
}
