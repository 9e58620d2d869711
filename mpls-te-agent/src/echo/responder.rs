//! The thread that takes requests from the programs' ring, and sends the replies.

use std::io::{self, ErrorKind};
use std::net::SocketAddr;
use std::os::fd::AsFd;
use std::time::{Duration, SystemTime};

use anyhow::{Context, Result};
use aya::maps::{MapData, RingBuf};
use mpls_te_common::mpls::Entry;
use mpls_te_common::tables::{Echo, Port};
use mpls_te_common::units::{MILLISECOND, Nanos, SECOND};
use mpls_te_config::Role;
use nix::poll::{PollFd, PollFlags, PollTimeout, poll};
use socket2::{Domain, Socket, Type};

use super::answer::{Arrival, Local, Reply, answer};
use super::datagram::{Datagram, frame};
use super::wire::ntp;
use crate::linux::inventory::{Address, Inventory};
use crate::linux::netlink::Netlink;
use crate::linux::process::now;
use crate::linux::socket::FrameSocket;
use crate::view::View;

/// An older request came while no agent ran, and its sender has stopped waiting.
const MAX_AGE: Nanos = 5 * SECOND;
/// The host's addresses are read no more often than this.
const ADDRESSES_AGE: Nanos = 100 * MILLISECOND;
const TTL: u8 = 255;

pub(crate) struct Responder {
    /// It passes from one generation to the next.
    ring: RingBuf<MapData>,
    frames: FrameSocket,
    /// With the time at which they were read.
    addresses: (Vec<Address>, Nanos),
}

impl Responder {
    pub(crate) fn open(view: &View) -> Result<Self> {
        let frames = FrameSocket::open(Port::AGENT_PRIORITY)?;
        Ok(Self { ring: view.generation.echoes()?, frames, addresses: Default::default() })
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
        if now() > self.addresses.1 + ADDRESSES_AGE {
            self.addresses = (Inventory::read(&mut Netlink::open()?)?.addresses, now());
        }
        let interfaces = view.config.interfaces.iter().zip(&view.interfaces);
        let cores = interfaces.filter(|(interface, _)| interface.role == Role::Core);
        let cores: Vec<u32> = cores.flat_map(|(_, it)| it).map(|it| it.link.index).collect();
        let local = Local {
            router: &view.config.router,
            labels: [&view.config.labels, &view.frr_routes.labels],
            addresses: &self.addresses.0,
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
        match (route(&reply, tos), onward) {
            // As our ICMP does, it goes on to the LSP's end, which is likelier to know the sender.
            (Err(error), Some((via, labels))) if error.kind() == ErrorKind::NetworkUnreachable => {
                let frame = frame(view, &via, &labels, TTL, &reply.bytes(TTL, tos));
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
    Some((echo, stack.collect(), Datagram::read(packet)?))
}

/// Sends by the kernel's routes. The socket is gone at once, so the port is never left open.
fn route(datagram: &Datagram<'_>, tos: u8) -> io::Result<()> {
    let socket =
        Socket::new(Domain::for_address(datagram.source), Type::DGRAM.nonblocking(), None)?;
    socket.set_reuse_address(true)?;
    if datagram.source.is_ipv4() {
        socket.set_ttl_v4(TTL.into())?;
        socket.set_tos_v4(tos.into())?;
    } else {
        socket.set_unicast_hops_v6(TTL.into())?;
        socket.set_tclass_v6(tos.into())?;
    }
    socket.bind(&datagram.source.into())?;
    socket.send_to(datagram.payload, &datagram.destination.into()).map(drop)
}
