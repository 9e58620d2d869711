//! Attaching XDP programs.
//!
//! They are attached over netlink, not by a BPF link, so the interface itself holds them: they
//! outlive the agent even where its pins do not. Replacing one in the same mode is atomic.

use std::io;
use std::os::fd::{AsRawFd, BorrowedFd};

use rtnetlink::LinkUnspec;
use rtnetlink::packet_route::RouteNetlinkMessage as Message;
use rtnetlink::packet_route::link::{LinkAttribute, LinkXdp};

use super::inventory::{Link, XdpMode};
use super::netlink::Netlink;

const ONLY_IF_NONE: u32 = 1;

fn set(netlink: &mut Netlink, ifindex: u32, fd: i32, flags: u32) -> io::Result<()> {
    let xdp = LinkAttribute::Xdp(vec![LinkXdp::Fd(fd), LinkXdp::Flags(flags)]);
    let message = LinkUnspec::new_with_index(ifindex).append_extra_attribute(xdp).build();
    netlink.change(Message::SetLink(message))
}

/// Attaches `program`, in place of the one that `link` has, which the caller knows as its own.
pub(crate) fn attach(
    netlink: &mut Netlink,
    link: &Link,
    program: BorrowedFd<'_>,
    mode: XdpMode,
) -> io::Result<()> {
    let is_in_place = link.xdp.is_some_and(|(attached, _)| attached == mode);
    if !is_in_place {
        detach(netlink, link)?;
    }
    set(
        netlink,
        link.index,
        program.as_raw_fd(),
        mode as u32 | if is_in_place { 0 } else { ONLY_IF_NONE },
    )
}

pub(crate) fn detach(netlink: &mut Netlink, link: &Link) -> io::Result<()> {
    link.xdp.map_or(Ok(()), |(mode, _)| set(netlink, link.index, -1, mode as u32))
}
