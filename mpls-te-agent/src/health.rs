//! What the control socket says of the agent itself.

use std::path::PathBuf;

use mpls_te_common::policy::stable_id;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Health {
    pub configuration: ConfigurationStatus,
    /// What the agent cannot do at present, and keeps trying.
    pub problems: Vec<String>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ConfigurationStatus {
    /// The file with which the agent was started, unless that was a pipe.
    pub file: Option<PathBuf>,
    /// Of the text in force.
    pub digest: String,
    /// Whether reading the file would change the router, or fail.
    pub differs_from_file: bool,
}

/// A short name for a configuration's text. It tells edits apart, and is no proof against forgery.
pub fn digest(text: &str) -> String {
    format!("{:016x}", stable_id(&[text]))
}
