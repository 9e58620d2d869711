//! One probe on request: it comes home, or expires on the way and brings back ICMP.

use std::collections::HashMap;
use std::net::IpAddr;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use mpls_te_common::mpls::{Entry, Kind};
use mpls_te_common::policy::mix;
use mpls_te_common::probe::{MARKED, Probe};
use mpls_te_common::units::Nanos;
use socket2::{Domain, Protocol, Socket, Type};
use tokio::net::UdpSocket;
use tokio::sync::oneshot;

use super::prober::{self, Prober};
use crate::linux::process::now;
use crate::locks::locked;
use crate::messages::{PingAnswer, TraceRequest, seconds};
use crate::view::View;

/// A ping's probe has this sequence number, and an id that is no LSP's.
const SEQUENCE: u32 = u32::MAX;

/// Those who wait for a probe, by its id.
#[derive(Clone, Default)]
pub(super) struct Pings(Arc<Mutex<HashMap<u64, oneshot::Sender<PingAnswer>>>>);

impl Pings {
    /// Returns whether the probe was a ping's.
    pub(super) fn answer(&self, probe: &Probe, arrived_at: Nanos) -> bool {
        if let Some(waiter) = locked(&self.0).remove(&probe.lsp) {
            let round_trip_seconds =
                Some(seconds(arrived_at.saturating_sub(u64::from_be(probe.sent_at))));
            let _ = waiter.send(PingAnswer {
                round_trip_seconds,
                marked: probe.flags & MARKED != 0,
                ..PingAnswer::default()
            });
        }
        probe.sequence == SEQUENCE
    }

    pub(super) async fn send(
        &self,
        prober: &Prober,
        view: &View,
        request: &TraceRequest,
        timeout: Duration,
    ) -> Result<PingAnswer> {
        ensure!(request.ttl != Some(0), "a TTL runs from 1 to 255");
        let config = &view.config;
        let (tunnel, position) = view.find_lsp(&request.tunnel, &request.lsp)?;
        let lsp = &view.tunnels[tunnel].tunnel().lsps[position];
        let address = config.router.address.context("the router has no address")?;
        let icmp =
            request.ttl.map(|_| listen(address)).transpose().context("cannot listen for ICMP")?;

        let sent_at = now();
        let probe =
            prober.probe(mix(lsp.id ^ sent_at), SEQUENCE, Kind::probe(position > 0), sent_at);
        // The egress answers a measuring probe over its own LSP in this position, and not over the
        // quickest.
        let probe = prober::measuring(probe, position);
        let ttl = request.ttl.unwrap_or(u8::MAX);
        let frame = prober::expiring(view, lsp, &probe, ttl, &request.depths);
        let frame = frame.with_context(|| {
            format!("the next hop {} cannot be reached: try `mpls-te doctor`", lsp.via)
        })?;
        let (waiter, home) = oneshot::channel();
        {
            let mut waiters = locked(&self.0);
            waiters.retain(|_, waiter| !waiter.is_closed());
            waiters.insert(probe.lsp, waiter);
        }
        prober.send(&[frame], sent_at);
        Ok(tokio::select! {
            Ok(answer) = home => answer,
            Some(answer) = expiry(icmp, &probe) => answer,
            () = tokio::time::sleep(timeout) => PingAnswer::default(),
        })
    }
}

/// A raw socket, which reads like any other datagram socket.
fn listen(address: IpAddr) -> std::io::Result<UdpSocket> {
    let (domain, protocol) = if address.is_ipv4() {
        (Domain::IPV4, Protocol::ICMPV4)
    } else {
        (Domain::IPV6, Protocol::ICMPV6)
    };
    UdpSocket::from_std(Socket::new(domain, Type::RAW.nonblocking(), Some(protocol))?.into())
}

async fn expiry(socket: Option<UdpSocket>, probe: &Probe) -> Option<PingAnswer> {
    let (socket, mut buffer) = (socket?, [0; 2048]);
    loop {
        let (len, from) = socket.recv_from(&mut buffer).await.ok()?;
        if let Some(labels) = read_expiry(&buffer[..len], from.is_ipv4(), probe) {
            let round_trip_seconds = Some(seconds(now() - u64::from_be(probe.sent_at)));
            return Some(PingAnswer {
                round_trip_seconds,
                expired_at: Some(from.ip().to_canonical()),
                labels,
                marked: false,
            });
        }
    }
}

/// The label stack (RFC 4950) of a "time exceeded" that quotes `probe`.
fn read_expiry(packet: &[u8], is_v4: bool, probe: &Probe) -> Option<Vec<u32>> {
    /// Where the extension begins if the message does not say (RFC 4884).
    const USUAL_QUOTE: usize = 128;
    let message = if is_v4 { packet.get(usize::from(packet.first()? & 15) * 4..)? } else { packet };
    let (header, body) = message.split_first_chunk::<8>()?;
    let (time_exceeded, quote) =
        if is_v4 { (11, usize::from(header[5]) * 4) } else { (3, usize::from(header[4]) * 8) };
    if header[0] != time_exceeded || !body.windows(8).any(|word| word == probe.token.to_ne_bytes())
    {
        return None;
    }
    let Some([0x20, _, _, _, high, low, 1, 1, stack @ ..]) = body.get(quote.max(USUAL_QUOTE)..)
    else {
        return Some(Vec::new());
    };
    let count = usize::from(u16::from_be_bytes([*high, *low])).saturating_sub(4) / Entry::LEN;
    Some(
        stack
            .as_chunks()
            .0
            .iter()
            .take(count)
            .map(|entry| Entry(u32::from_be_bytes(*entry)).label().get())
            .collect(),
    )
}
