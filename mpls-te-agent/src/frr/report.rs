//! What `status` and `doctor` say of FRR.

use std::sync::{Arc, Mutex};

use mpls_te_config::{Finding, Protocol, word};

use super::poller::PollState;
use crate::detail::FrrStatus;
use crate::linux::process::now;
use crate::locks::locked;
use crate::messages::seconds;

/// Describes the installed routes. The poller's state is read each time a status is asked for.
pub(crate) struct Report {
    pub(super) protocol: Protocol,
    pub(super) poll: Arc<Mutex<PollState>>,
    pub(super) routers: usize,
    pub(super) links: usize,
    pub labels: usize,
    pub(super) problems: Vec<Finding>,
}

impl Report {
    pub(crate) fn status(&self) -> FrrStatus {
        let poll = locked(&self.poll);
        let findings: Vec<Finding> = poll.error.iter().chain(&self.problems).cloned().collect();
        let state = match (&poll.error, poll.confirmed_at) {
            (None, _) => "current",
            (Some(_), Some(_)) => "stale",
            (Some(_), None) => "waiting",
        };
        FrrStatus {
            protocol: word(self.protocol),
            state: state.into(),
            age_seconds: poll.confirmed_at.map(|at| seconds(now().saturating_sub(at))),
            routers: self.routers,
            links: self.links,
            labels: self.labels,
            problems: findings.iter().map(Finding::to_string).collect(),
            findings,
        }
    }
}
