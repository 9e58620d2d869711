//! The kernel's networking, spoken to over netlink. Nothing here knows of configurations.

pub(crate) mod htb;
pub(crate) mod inventory;
pub(crate) mod monitor;
pub(crate) mod neighbour;
pub(crate) mod netdev;
pub(crate) mod netlink;
pub(crate) mod route;
pub(crate) mod sysctl;
pub(crate) mod tc;
pub(crate) mod xdp;
