//! The configured interfaces and our own devices: their settings, hooks and programs.

pub(super) mod advertisements;
pub(super) mod backoff;
pub(super) mod devices;
pub(super) mod hooks;
pub(super) mod port;
pub(super) mod settings;
pub(super) mod slow_path;
pub(super) mod tap;
