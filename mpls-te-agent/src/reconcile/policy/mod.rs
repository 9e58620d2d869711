//! The host's own policy, which the tunnels obey: routing rules, IPsec policies and VRFs.

pub(super) mod claims;
pub(super) mod host_policy;
pub(super) mod scope;
pub(super) mod vrf;
