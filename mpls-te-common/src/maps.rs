//! The records of kernel state 1. Those that are not deprecated are still laid out so.

#[expect(deprecated, reason = "released paths")]
pub use crate::released::{
    Counters, Event, Flow, LabelRoute, Lsp, NextHop, Port, Router, STATE_VERSION, Settings, Tunnel,
};
pub use crate::tables::{
    Activity, FlowKey, LspState, MAX_RULES, Masked, NOT_TUNNELLED, Placement, PrefixKey,
    QUEUE_MAJOR, Rule, Span, Stack, Stamp, port_slots,
};
