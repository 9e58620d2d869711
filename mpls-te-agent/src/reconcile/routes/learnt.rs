//! What FRR adds to the configuration, given the host and the LSPs as they are.

use std::collections::HashMap;
use std::net::Ipv4Addr;
use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::Result;
use mpls_te_common::policy::stable_id;
use mpls_te_config::{Config, Neighbour};
use mpls_te_plan::frr::Health;
use mpls_te_plan::topology::counted;

use crate::driver::Driver;
use crate::frr::{self, Access, Follower, Report, Wake};
use crate::instance::Instance;
use crate::linux::inventory::Inventory;
use crate::reconcile::diagnosis::checks::{Checks, Verdict};
use crate::reconcile::kernel::Kernel;
use crate::reconcile::underlay::egress::interface_to;
use crate::rib::FrrRoutes;

/// The least time between two reviews.
const REVIEWS: Duration = Duration::from_millis(200);
/// The time between attempts to bring in what could not be.
const RETRY: Duration = Duration::from_secs(1);
/// A flow leaves a retiring LSP at a pause of half this, so after it none is left.
const IDLE: Duration = Duration::from_secs(1);

pub(crate) struct Learnt {
    wake: Wake,
    follower: Option<Follower>,
    /// Of the last completion.
    pub report: Option<Arc<Report>>,
    /// When that was made, unless it is in force.
    failed_at: Option<Instant>,
    reviewed_at: Instant,
    /// What each retiring LSP has sent, and since when that has been so.
    activity: HashMap<u64, (u64, Instant)>,
}

fn access(config: &Config, inventory: &Inventory, address: Ipv4Addr) -> Access {
    let via = Neighbour { address: address.into(), ..Neighbour::NOWHERE };
    let index = interface_to(config, inventory, &via);
    match index.and_then(|index| inventory.named(&config.interfaces[index].name)) {
        Some(link) if link.is_up => Access::Up,
        Some(_) => Access::Down,
        None => Access::NoCoreInterface,
    }
}

impl Learnt {
    pub(crate) fn new(wake: Wake) -> Self {
        let (follower, report, failed_at, activity) = Default::default();
        Self { wake, follower, report, failed_at, reviewed_at: Instant::now(), activity }
    }

    /// Returns the routes to install. Call `confirm` once they are installed.
    pub(crate) fn routes(&mut self, kernel: &mut Kernel, written: &Config) -> Result<FrrRoutes> {
        self.failed_at = Some(Instant::now());
        self.follower.take_if(|follower| Some(&follower.settings) != written.frr.as_ref());
        let Some(settings) = &written.frr else {
            self.report = None;
            return Ok(FrrRoutes::default());
        };
        let inventory = Inventory::read(&mut kernel.netlink)?;
        let follower = match &mut self.follower {
            Some(follower) => follower,
            none => {
                none.insert(Follower::start(&kernel.instance, settings.clone(), self.wake.clone())?)
            }
        };
        let (routes, report) = follower.routes(written, &|via| access(written, &inventory, via));
        self.report = Some(Arc::new(report));
        Ok(routes)
    }

    pub(crate) fn confirm(&mut self, instance: &Instance) {
        self.failed_at = None;
        Follower::save(self.follower.as_ref(), instance);
    }

    /// Whether `written` must be completed anew.
    pub(crate) fn is_due(
        &mut self,
        written: &Config,
        inventory: &Inventory,
        driver: &Driver,
    ) -> bool {
        if let Some(at) =
            self.failed_at.filter(|_| self.follower.is_some() || written.frr.is_some())
        {
            return at.elapsed() >= RETRY;
        }
        let Some(follower) = &mut self.follower else { return false };
        let has_news = follower.has_news();
        if has_news || self.reviewed_at.elapsed() < REVIEWS {
            return has_news;
        }
        self.reviewed_at = Instant::now();
        let before = std::mem::take(&mut self.activity);
        let healths = follower.is_changing().then(|| healths(driver, &before, &mut self.activity));
        let healths = healths.and_then(Result::ok).unwrap_or_default();
        follower.review(&|via| access(written, inventory, via), |tunnel, route| {
            healths.get(&stable_id(&[tunnel, &route.name()])).copied().unwrap_or(Health::Untried)
        })
    }
}

/// Of each LSP, by its id.
fn healths(
    driver: &Driver,
    before: &HashMap<u64, (u64, Instant)>,
    activity: &mut HashMap<u64, (u64, Instant)>,
) -> Result<HashMap<u64, Health>> {
    let (snapshot, mut healths) = (driver.snapshot()?, HashMap::new());
    let totals = snapshot.view.generation.lsp_totals()?;
    for (installed, rows) in snapshot.view.tunnels.iter().zip(&snapshot.lsps) {
        let lsps = installed.tunnel().lsps.iter().zip(rows).zip(installed.totals(&totals));
        for ((lsp, row), total) in lsps {
            let same = before.get(&lsp.id).filter(|(packets, _)| *packets == total.packets);
            let since = same.map_or_else(Instant::now, |(_, since)| *since);
            activity.extend(lsp.is_retiring.then_some((lsp.id, (total.packets, since))));
            let health = match row.control.probes_answered {
                _ if !row.control.is_up() => Health::Down,
                0 => Health::Untried,
                _ if since.elapsed() >= IDLE => Health::Idle,
                _ => Health::Busy,
            };
            healths.insert(lsp.id, health);
        }
    }
    Ok(healths)
}

/// Asks FRR as an agent with this configuration would.
pub(crate) fn examine(checks: &mut Checks, kernel: &mut Kernel, config: &Config) -> Result<()> {
    let Some(settings) = &config.frr else { return Ok(()) };
    let inventory = Inventory::read(&mut kernel.netlink)?;
    let problems = match frr::look_once(config, settings, &|via| access(config, &inventory, via)) {
        Ok((known, problems)) => {
            let (routers, links) =
                (counted(known.routers(), "router"), counted(known.links(), "link"));
            checks.ok("FRR", format!("it tells of {routers} and {links}"));
            problems
        }
        Err(error) => {
            let saved = frr::saved_age(&kernel.instance).map(|age| {
                format!("what was last known is {} s old: it stays in force", age.as_secs())
            });
            [format!("{error:#}")].into_iter().chain(saved).collect()
        }
    };
    for problem in &problems {
        let (finding, remedy) = problem.rsplit_once(": ").unwrap_or((problem, "see to FRR"));
        checks.flag(Verdict::Warning, "FRR", finding, remedy);
    }
    Ok(())
}
