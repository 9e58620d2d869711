//! Netlink, ethtool, sysctl and the system calls that no library wraps. It knows nothing of MPLS,
//! and holds all of the agent's `unsafe`.

#[expect(unsafe_code, reason = "system calls")]
pub(crate) mod bpf;
#[expect(unsafe_code, reason = "system calls")]
pub(crate) mod ethtool;
pub(crate) mod far_ends;
pub(crate) mod fib;
pub(crate) mod fib_monitor;
pub(crate) mod htb;
pub(crate) mod inventory;
pub(crate) mod monitor;
pub(crate) mod namespace;
pub(crate) mod neighbour;
pub(crate) mod netdev;
pub(crate) mod netlink;
pub(crate) mod privileges;
#[expect(unsafe_code, reason = "system calls")]
pub(crate) mod process;
pub(crate) mod route;
pub(crate) mod route_query;
#[expect(unsafe_code, reason = "system calls")]
pub(crate) mod socket;
pub(crate) mod solicit;
pub(crate) mod sysctl;
#[expect(unsafe_code, reason = "system calls")]
pub(crate) mod tap;
pub(crate) mod tc;
pub(crate) mod xdp;
pub(crate) mod xfrm;
