//! A problem that is reported to the operator.

use std::fmt;

use serde::{Deserialize, Serialize};

/// What is wrong, and what to do about it. It prints as `cause: remedy`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Finding {
    pub cause: String,
    pub remedy: Option<String>,
}

impl Finding {
    pub fn new(cause: impl Into<String>, remedy: impl Into<String>) -> Self {
        Self { cause: cause.into(), remedy: Some(remedy.into()) }
    }

    pub fn without_remedy(cause: impl Into<String>) -> Self {
        Self { cause: cause.into(), remedy: None }
    }
}

impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.cause)?;
        self.remedy.iter().try_for_each(|remedy| write!(f, ": {remedy}"))
    }
}

impl std::error::Error for Finding {}

impl From<anyhow::Error> for Finding {
    /// Returns the finding that the error wraps, or else the error's whole chain as a cause.
    fn from(error: anyhow::Error) -> Self {
        error.downcast().unwrap_or_else(|error| Self::without_remedy(format!("{error:#}")))
    }
}
