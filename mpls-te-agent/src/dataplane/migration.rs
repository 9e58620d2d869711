//! Opening what an earlier generation has left, whichever release made it.

use std::collections::BTreeMap;
use std::convert::identity;

use anyhow::Result;

use super::carryover::{Predecessor, Records};
use super::generation::Generation;
use super::pins::Pins;
use super::{version1, version2};

/// `version` is the kernel state of the generation `number`, and `pinned` is as that had it.
pub(crate) fn open_records(
    version: u32,
    pins: &Pins,
    number: u64,
    pinned: &BTreeMap<String, u32>,
    successor: &Generation,
) -> Result<Records> {
    let predecessor = Predecessor { pins, number, pinned };
    match version {
        1 => version1::records(&predecessor, successor),
        2 => version2::records(&predecessor, successor),
        _ => predecessor.records(predecessor.array("ROUTER", identity)?, successor),
    }
}
