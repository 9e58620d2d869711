//! What `status` and `doctor` say of FRR.

use std::sync::{Arc, Mutex};

use mpls_te_config::{Protocol, word};

use super::watcher::Contact;
use crate::detail::FrrStatus;
use crate::linux::process::now;
use crate::locks::locked;
use crate::messages::seconds;

/// Of what is in force. It tells of the contact with FRR as that is at the moment of asking.
pub(crate) struct Report {
    pub(super) protocol: Protocol,
    pub(super) contact: Arc<Mutex<Contact>>,
    pub(super) routers: usize,
    pub(super) links: usize,
    pub labels: usize,
    pub(super) problems: Vec<String>,
}

impl Report {
    pub(crate) fn status(&self) -> FrrStatus {
        let contact = locked(&self.contact);
        let problems = contact.trouble.iter().chain(&contact.remark).chain(&self.problems);
        let state = match (&contact.trouble, contact.heard_at) {
            (None, _) => "current",
            (Some(_), Some(_)) => "stale",
            (Some(_), None) => "waiting",
        };
        FrrStatus {
            protocol: word(self.protocol),
            state: state.into(),
            age_seconds: contact.heard_at.map(|at| seconds(now().saturating_sub(at))),
            routers: self.routers,
            links: self.links,
            labels: self.labels,
            problems: problems.cloned().collect(),
        }
    }
}
