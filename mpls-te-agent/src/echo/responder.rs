//! The thread that takes requests from the programs' ring, and sends the replies.

use std::io::{self, ErrorKind};
use std::net::SocketAddr;
use std::os::fd::AsFd;
use std::time::{Duration, SystemTime};

use anyhow::{Context, Result};
use aya::maps::{MapData, RingBuf};
use mpls_te_common::mpls::{Entry, Kind};
use mpls_te_common::tables::{Echo, Port};
use mpls_te_common::units::{MILLISECOND, Nanos, SECOND};
use mpls_te_config::Role;
use nix::poll::{PollFd, PollFlags, PollTimeout, poll};
use socket2::Socket;

use super::answer::{Arrival, Local, Reply, answer};
use super::socket::bind;
use super::wire::ntp;
use crate::datagram::{Datagram, HeaderOptions};
use crate::linux::inventory::Inventory;
use crate::linux::netlink::Netlink;
use crate::linux::process::now;
use crate::linux::socket::FrameSocket;
use crate::view::View;

/// An older request came while no agent ran, and its sender has stopped waiting.
const MAX_AGE: Nanos = 5 * SECOND;
/// The host's addresses are read no more often than this.
const ADDRESSES_AGE: Nanos = 100 * MILLISECOND;
/// A VRF's table usually ends in an unreachable default route, which gives the second.
const NO_ROUTE: [ErrorKind; 2] = [ErrorKind::NetworkUnreachable, ErrorKind::HostUnreachable];
const TTL: u8 = 255;

pub(crate) struct Responder {
    /// It passes from one generation to the next.
    ring: RingBuf<MapData>,
    frames: FrameSocket,
    /// With the time at which it was read.
    inventory: (Inventory, Nanos),
}

impl Responder {
    pub(crate) fn open(view: &View) -> Result<Self> {
        let frames = FrameSocket::open(Port::AGENT_PRIORITY)?;
        Ok(Self { ring: view.generation.echoes()?, frames, inventory: Default::default() })
    }

    pub(crate) fn run(mut self, view: impl Fn() -> Result<View>) -> ! {
        loop {
            while let Some(entry) = self.ring.next().map(|entry| entry.to_vec()) {
                if let Err(error) = view().and_then(|view| self.respond(&view, &entry)) {
                    tracing::debug!(error = format!("{error:#}"), "an LSP ping got no reply");
                }
            }
            // A signal ends the wait early, which does no harm.
            let _ =
                poll(&mut [PollFd::new(self.ring.as_fd(), PollFlags::POLLIN)], PollTimeout::NONE);
        }
    }

    fn respond(&mut self, view: &View, entry: &[u8]) -> Result<()> {
        let (echo, stack, datagram) = read(entry).context("it is damaged")?;
        let age = now().saturating_sub(echo.arrived_at);
        anyhow::ensure!(age < MAX_AGE, "it is too old");
        let time = ntp(SystemTime::now() - Duration::from_nanos(age));
        if now() > self.inventory.1 + ADDRESSES_AGE {
            self.inventory = (Inventory::read(&mut Netlink::open()?)?, now());
        }
        let interfaces = view.config.interfaces.iter().zip(&view.interfaces);
        let cores = interfaces.filter(|(interface, _)| interface.role == Role::Core);
        let cores: Vec<u32> = cores.flat_map(|(_, it)| it).map(|it| it.link.index).collect();
        let local = Local {
            router: &view.config.router,
            labels: [&view.config.labels, &view.frr_routes.labels],
            protocol: view.config.frr.as_ref().map(|frr| frr.protocol),
            addresses: &self.inventory.0.addresses,
            cores: &cores,
            mtu: &|via| view.hops.get(via).filter(|hop| hop.mac.is_some()).map(|hop| hop.mtu),
        };
        let arrival = Arrival { ifindex: echo.ifindex, stack: &stack, datagram, time };
        let Reply { message, tos, onward } = answer(&local, &arrival).context("it is owed none")?;
        let destination = datagram.source;
        let source = local.source(echo.ifindex, destination.ip());
        let source = source.with_context(|| format!("no address of ours suits {destination}"))?;
        let source = SocketAddr::new(source, Echo::PORT);
        let reply = Datagram { source, destination, payload: &message.bytes() };
        let sent = bind(view, &self.inventory.0, source).and_then(|it| route(&it, &reply, tos));
        match (sent, onward) {
            // As our ICMP does, it goes on to the LSP's end, which is likelier to know the sender.
            (Err(error), Some((via, labels))) if NO_ROUTE.contains(&error.kind()) => {
                let exp = view.config.router.exp.exp(Kind::PRIMARY_DATA);
                let frame = view.hops.get(&via).and_then(|hop| {
                    let packet =
                        reply.packet(HeaderOptions { tos, ..HeaderOptions::with_ttl(TTL) })?;
                    hop.frame(hop.push_labels(&labels, exp, |_| TTL, &packet)?)
                });
                self.frames.send(frame.as_slice())
            }
            (sent, _) => sent,
        }
        .with_context(|| format!("cannot send to {destination}"))
    }
}

fn read(entry: &[u8]) -> Option<(Echo, Vec<Entry>, Datagram<'_>)> {
    let (echo, bytes) = entry.split_at_checked(size_of::<Echo>())?;
    let echo: Echo = bytemuck::pod_read_unaligned(echo);
    let (stack, packet) = bytes.get(..echo.len.into())?.split_at_checked(echo.labels_len.into())?;
    let stack = stack.as_chunks().0.iter().map(|entry| Entry(u32::from_be_bytes(*entry)));
    Some((echo, stack.collect(), Datagram::parse(packet)?))
}

/// Sends by the kernel's routes. The socket is gone at once, so the port is never left open.
fn route(socket: &Socket, datagram: &Datagram<'_>, tos: u8) -> io::Result<()> {
    if datagram.source.is_ipv4() {
        socket.set_ttl_v4(TTL.into())?;
        socket.set_tos_v4(tos.into())?;
    } else {
        socket.set_unicast_hops_v6(TTL.into())?;
        socket.set_tclass_v6(tos.into())?;
    }
    socket.send_to(datagram.payload, &datagram.destination.into()).map(drop)
}
