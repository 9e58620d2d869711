//! Splitting policies: which LSP a new flow takes.
//!
//! A policy answers in two ways. Its *weights* fill the tunnel's bins, which place flows by
//! hash. A policy that follows the queues also gives a [`Split`], which places them by chance;
//! its bins then serve when the flow table is full or no agent runs.

pub mod bins;
mod hash;
mod rer;
mod split;

pub use hash::{mix, stable_id};
pub use rer::{Averages, Rer};
pub use split::{Path, Split};

#[expect(deprecated, reason = "a released path")]
pub use crate::released::Policy;
