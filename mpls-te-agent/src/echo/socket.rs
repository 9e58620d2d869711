//! The UDP sockets on which replies are sent and received.

use std::io;
use std::net::SocketAddr;

use socket2::{Domain, Socket, Type};

use crate::linux::inventory::Inventory;
use crate::view::View;

/// A non-blocking socket bound to one of the host's addresses, in the VRF that has it.
pub(super) fn bind(view: &View, inventory: &Inventory, address: SocketAddr) -> io::Result<Socket> {
    let socket = Socket::new(Domain::for_address(address), Type::DGRAM.nonblocking(), None)?;
    let ours: Vec<u32> = view.interfaces.iter().flatten().map(|it| it.link.index).collect();
    if let Some(vrf) = inventory.vrf_with(address.ip(), &ours) {
        socket.bind_device(Some(vrf.name.as_bytes()))?;
    }
    // Another instance may be replying from the well-known port at the same moment.
    socket.set_reuse_address(address.port() != 0)?;
    socket.bind(&address.into())?;
    Ok(socket)
}
