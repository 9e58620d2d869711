//! Read-only checks of the host, for `doctor` and for the checks before a change.

pub(super) mod checks;
pub(super) mod doctor;
pub(super) mod drift;
pub(super) mod firewall;
pub(super) mod overrides;
pub(super) mod survey;
