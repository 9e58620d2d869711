//! Keeping the labels and LSPs in step with FRR and with the file.

use std::collections::BTreeMap;
use std::net::Ipv4Addr;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use mpls_te_config::{Config, Frr};
use mpls_te_plan::frr::{Health, Knowledge, Ledger, Route, Wish};

use super::completion::complete;
use super::reader::Reader;
use super::report::Report;
use super::saved::{self, Saved};
use super::watcher::{self, Contact};
use crate::instance::Instance;
use crate::linux::process::now;
use crate::locks::locked;
use crate::rib::FrrRoutes;

/// Tells the follower's owner that FRR has news.
pub(crate) type Wake = Arc<dyn Fn() + Send + Sync>;

/// How the host stands to one of FRR's neighbours.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Access {
    Up,
    Down,
    NoCoreInterface,
}

type Host<'a> = &'a dyn Fn(Ipv4Addr) -> Access;

/// The tunnels, and the neighbours.
type Inputs = (Vec<Wish>, Vec<(Ipv4Addr, Access)>);

pub(crate) struct Follower {
    instance: Instance,
    pub settings: Frr,
    contact: Arc<Mutex<Contact>>,
    state: Saved,
    /// What the ledger was last worked out from, beside FRR's knowledge.
    inputs: Option<Inputs>,
    problems: Vec<String>,
}

fn wishes(config: &Config) -> Vec<Wish> {
    let ends = config.tunnels.iter().filter_map(|it| Some((&it.name, it.settings.far_end?)));
    ends.map(|(name, end)| Wish::new(name, end.id, end.paths)).collect()
}

/// Works the ledger out, and returns what stands in the way.
fn work_out(
    ledger: &mut Ledger,
    knowledge: &Knowledge,
    wishes: &[Wish],
    host: Host<'_>,
) -> Vec<String> {
    let known: BTreeMap<_, _> =
        knowledge.neighbours().into_iter().map(|it| (it, host(it))).collect();
    // One that FRR has lost from sight may still be there.
    let reaches = |via| known.get(&via).copied().unwrap_or_else(|| host(via)) == Access::Up;
    let mut problems = ledger.follow(knowledge, wishes, &reaches, now());
    problems.extend(known.iter().filter(|it| *it.1 == Access::NoCoreInterface).map(|(it, _)| {
        format!("the neighbour {it} is on no core interface: add an [[interface]] for its link")
    }));
    problems
}

/// Asks FRR once, and returns how much it knows and what a router would find amiss.
pub(crate) fn look_once(
    config: &Config,
    settings: &Frr,
    host: Host<'_>,
) -> Result<(Knowledge, Vec<String>)> {
    let (mut reader, mut ledger) = (Reader::new(settings.clone()), Ledger::default());
    let knowledge = reader.poll()?.context("it gave no answer: see that it is running")?;
    let mut problems = work_out(&mut ledger, &knowledge, &wishes(config), host);
    problems.extend(reader.remark());
    complete(config, &ledger, &mut problems);
    Ok((knowledge, problems))
}

impl Follower {
    /// It begins with what was saved.
    pub(crate) fn start(instance: &Instance, settings: Frr, wake: Wake) -> Result<Self> {
        let state = Saved::read(instance, settings.protocol);
        let age = state.knowledge.as_ref().and(saved::age(instance));
        let heard_at = age.map(|age| now().saturating_sub(age.as_nanos() as u64));
        let known = state.knowledge.as_ref();
        let contact = watcher::start(settings.clone(), known, heard_at, move || wake())?;
        let (instance, inputs, problems) = (instance.clone(), None, Vec::new());
        Ok(Self { instance, settings, contact, state, inputs, problems })
    }

    /// Takes in any news, and gives the file's configuration what is known.
    pub(crate) fn routes(&mut self, written: &Config, host: Host<'_>) -> (FrrRoutes, Report) {
        if let Some(news) = locked(&self.contact).news.take() {
            (self.state.knowledge, self.inputs) = (Some(news), None);
        }
        let Saved { knowledge, ledger, .. } = &mut self.state;
        if let Some(knowledge) = knowledge {
            let neighbours = knowledge.neighbours().into_iter().map(|it| (it, host(it)));
            let inputs = (wishes(written), neighbours.collect());
            if self.inputs.as_ref() != Some(&inputs) {
                let started = Instant::now();
                self.problems = work_out(ledger, knowledge, &inputs.0, host);
                let (routers, took_us) =
                    (knowledge.routers(), started.elapsed().as_micros() as u64);
                tracing::info!(routers, tunnels = inputs.0.len(), took_us, "paths worked out");
                self.inputs = Some(inputs);
            }
        }
        let mut problems = self.problems.clone();
        let (routes, labels) = complete(written, ledger, &mut problems);
        let report = Report {
            protocol: self.settings.protocol,
            contact: self.contact.clone(),
            routers: knowledge.as_ref().map_or(0, Knowledge::routers),
            links: knowledge.as_ref().map_or(0, Knowledge::links),
            labels,
            problems,
        };
        (routes, report)
    }

    pub(crate) fn has_news(&self) -> bool {
        locked(&self.contact).news.is_some()
    }

    /// Whether any tunnel has old LSPs that wait to go.
    pub(crate) fn is_changing(&self) -> bool {
        self.state.ledger.is_changing()
    }

    /// Lets go of what is no longer needed. Returns whether the routes must be completed anew.
    pub(crate) fn review(
        &mut self,
        host: Host<'_>,
        health: impl FnMut(&str, &Route) -> Health,
    ) -> bool {
        // While FRR is silent, nothing grows too old.
        let is_current = locked(&self.contact).trouble.is_none();
        if is_current {
            self.note_age();
        }
        let mut neighbours = self.inputs.iter().flat_map(|(_, neighbours)| neighbours);
        let has_moved = neighbours.any(|(via, before)| host(*via) != *before);
        let has_expired = is_current && self.state.ledger.expire(now());
        self.state.ledger.retire(health) || has_expired || has_moved
    }

    fn note_age(&self) {
        let heard_at = locked(&self.contact).heard_at;
        let age = heard_at.map(|at| Duration::from_nanos(now().saturating_sub(at)));
        age.inspect(|age| saved::set_age(&self.instance, *age));
    }

    /// Saves what is in force for the next agent; or with no follower, removes what was saved.
    pub(crate) fn save(this: Option<&Self>, instance: &Instance) {
        let Some(this) = this.filter(|it| it.state.knowledge.is_some()) else {
            return saved::forget(instance);
        };
        match this.state.write(instance) {
            Ok(()) => this.note_age(),
            Err(error) => {
                tracing::warn!(error = format!("{error:#}"), "cannot save what FRR has told");
            }
        }
    }
}
