//! The plan whose busiest link is least busy after the worst single failure.
//!
//! An ingress gives a dead LSP's traffic to the others in proportion to their shares, which no
//! linear program can say. So this is a local search, from the best plan for the whole network.
//! A linear program then bounds how far it can be from the best.

mod heat;
mod moves;
mod search;

pub(crate) use self::search::improve;
