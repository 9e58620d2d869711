//! The reconciler's side of FRR: when its routes are due, and which replaced LSPs can go.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::Result;
use mpls_te_common::policy::stable_id;
use mpls_te_config::{Config, Finding, Neighbour, Role};
use mpls_te_frr::NextHop;
use mpls_te_plan::frr::LspHealth;
use mpls_te_plan::topology::counted;

use crate::driver::Driver;
use crate::frr::{self, Egress, FrrSource, Report, Wake};
use crate::instance::Instance;
use crate::linux::inventory::Inventory;
use crate::reconcile::diagnosis::checks::{Checks, Verdict};
use crate::reconcile::interfaces::devices::carries_labels;
use crate::reconcile::kernel::Kernel;
use crate::reconcile::underlay::egress::interface_to;
use crate::rib::FrrRoutes;

/// The minimum interval between two checks for expired routes and replaced LSPs.
const REVIEW_INTERVAL: Duration = Duration::from_millis(200);
/// The interval between attempts to install routes that failed.
const RETRY_INTERVAL: Duration = Duration::from_secs(1);
/// A flow leaves a retiring LSP when it pauses for half of this, so an LSP this idle has none.
const IDLE_TIME: Duration = Duration::from_secs(1);

/// For each retiring LSP's id, its packet count and the time at which that last changed.
type Activity = HashMap<u64, (u64, Instant)>;

pub(crate) struct FrrSync {
    wake: Wake,
    source: Option<FrrSource>,
    /// Describes the last result of [`Self::routes`].
    pub report: Option<Arc<Report>>,
    /// When that result was made, until it is confirmed as installed.
    unconfirmed_since: Option<Instant>,
    reviewed_at: Instant,
    activity: Activity,
}

fn find_egress(config: &Config, inventory: &Inventory, via: &NextHop) -> Option<Egress> {
    let via =
        Neighbour { address: via.address.into(), interface: via.interface.clone(), udp: None };
    let interface = &config.interfaces[interface_to(config, inventory, &via)?];
    let link = inventory.named(&interface.name).filter(|_| interface.role == Role::Core)?;
    Some(Egress { is_up: link.is_up, needs_udp: !carries_labels(link) })
}

impl FrrSync {
    pub(crate) fn new(wake: Wake) -> Self {
        let (source, report, unconfirmed_since, activity) = Default::default();
        Self { wake, source, report, unconfirmed_since, reviewed_at: Instant::now(), activity }
    }

    /// Returns the routes to install. Call [`Self::confirm`] once they are installed.
    pub(crate) fn routes(&mut self, kernel: &mut Kernel, config: &Config) -> Result<FrrRoutes> {
        self.unconfirmed_since = Some(Instant::now());
        self.source.take_if(|source| Some(&source.settings) != config.frr.as_ref());
        let Some(settings) = &config.frr else {
            self.report = None;
            return Ok(FrrRoutes::default());
        };
        let inventory = Inventory::read(&mut kernel.netlink)?;
        let source = match &mut self.source {
            Some(source) => source,
            none => none.insert(FrrSource::start(
                &kernel.instance,
                settings.clone(),
                self.wake.clone(),
            )?),
        };
        let (routes, report) = source.routes(config, &|via| find_egress(config, &inventory, via));
        self.report = Some(Arc::new(report));
        Ok(routes)
    }

    pub(crate) fn confirm(&mut self, instance: &Instance) {
        self.unconfirmed_since = None;
        FrrSource::save(self.source.as_ref(), instance);
    }

    /// Whether [`Self::routes`] should be called again.
    pub(crate) fn is_due(
        &mut self,
        config: &Config,
        inventory: &Inventory,
        driver: &Driver,
    ) -> bool {
        let uses_frr = self.source.is_some() || config.frr.is_some();
        if let Some(since) = self.unconfirmed_since.filter(|_| uses_frr) {
            return since.elapsed() >= RETRY_INTERVAL;
        }
        let Some(source) = &mut self.source else { return false };
        let has_update = source.has_update();
        if has_update || self.reviewed_at.elapsed() < REVIEW_INTERVAL {
            return has_update;
        }
        self.reviewed_at = Instant::now();
        let before = std::mem::take(&mut self.activity);
        let health = source.is_changing().then(|| lsp_health(driver, &before, &mut self.activity));
        let health = health.and_then(Result::ok).unwrap_or_default();
        source.review(&|via| find_egress(config, inventory, via), |tunnel, path| {
            health.get(&stable_id(&[tunnel, &path.name()])).copied().unwrap_or(LspHealth::Untried)
        })
    }
}

/// Returns the health of each LSP by its id, and fills in `activity`.
fn lsp_health(
    driver: &Driver,
    before: &Activity,
    activity: &mut Activity,
) -> Result<HashMap<u64, LspHealth>> {
    let (snapshot, mut all) = (driver.snapshot()?, HashMap::new());
    let totals = snapshot.view.generation.lsp_totals()?;
    for (installed, rows) in snapshot.view.tunnels.iter().zip(&snapshot.lsps) {
        let lsps = installed.tunnel().lsps.iter().zip(rows).zip(installed.totals(&totals));
        for ((lsp, row), total) in lsps {
            let same = before.get(&lsp.id).filter(|(packets, _)| *packets == total.packets);
            let since = same.map_or_else(Instant::now, |(_, since)| *since);
            activity.extend(lsp.is_retiring.then_some((lsp.id, (total.packets, since))));
            let health = match row.control.probes_answered {
                _ if !row.control.is_up() => LspHealth::Down,
                0 => LspHealth::Untried,
                _ if since.elapsed() >= IDLE_TIME => LspHealth::Idle,
                _ => LspHealth::Busy,
            };
            all.insert(lsp.id, health);
        }
    }
    Ok(all)
}

/// Polls FRR for `doctor`, as an agent with this configuration would, and returns the routes.
pub(crate) fn examine(
    checks: &mut Checks,
    instance: &Instance,
    config: &Config,
    inventory: &Inventory,
) -> FrrRoutes {
    let Some(settings) = &config.frr else { return FrrRoutes::default() };
    let (routes, problems) =
        match frr::poll_once(config, settings, &|via| find_egress(config, inventory, via)) {
            Ok((state, routes, problems)) => {
                let (routers, links) =
                    (counted(state.routers(), "router"), counted(state.links(), "link"));
                checks.ok("FRR", format!("it reports {routers} and {links}"));
                (routes, problems)
            }
            Err(error) => {
                let saved = frr::saved_age(instance).map(|age| {
                    let cause = format!("what was last known is {} s old", age.as_secs());
                    Finding::new(cause, "those routes stay installed until FRR answers")
                });
                (FrrRoutes::default(), [error].into_iter().chain(saved).collect())
            }
        };
    problems.into_iter().for_each(|problem| checks.report(Verdict::Warning, "FRR", problem));
    routes
}
