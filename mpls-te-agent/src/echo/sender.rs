//! Sending one request down one of our LSPs, and reading its reply.

use std::net::{IpAddr, Ipv4Addr, SocketAddr};
use std::time::{Duration, Instant, SystemTime};

use anyhow::{Context, Result, ensure};
use mpls_te_common::mpls::Label;
use mpls_te_common::policy::mix;
use mpls_te_common::tables::{Echo, Port};
use mpls_te_config::{Config, Lsp, Protocol, Tunnel};
use tokio::net::UdpSocket;

use super::datagram::{Datagram, frame};
use super::fec::Fec;
use super::mapping::{Mapping, read_arrival};
use super::messages::{Downstream, EchoAnswer, EchoRequest};
use super::wire::*;
use crate::linux::process::now;
use crate::linux::socket::FrameSocket;
use crate::view::View;

/// The most labels that a request passes on from one hop's reply to the next hop.
const MAX_EXPECTED: usize = 64;

pub(crate) async fn send(
    view: &View,
    request: &EchoRequest,
    timeout: Duration,
) -> Result<EchoAnswer> {
    ensure!(request.ttl != Some(0), "a TTL runs from 1 to 255");
    let (tunnel, position) = view.find_lsp(&request.tunnel, &request.lsp)?;
    let lsp = &view.tunnels[tunnel].tunnel().lsps[position];
    let fec = match &request.fec {
        Some(text) => Fec::parse(text)?,
        None => own_fec(&view.config, &view.config.tunnels[tunnel], lsp),
    };
    let address = view.config.router.address.context("the router has no address")?;
    let unreachable =
        || format!("the next hop {} cannot be reached: try `mpls-te doctor`", lsp.via);
    let mtu = view.hops.get(&lsp.via).with_context(unreachable)?.mtu;
    let socket = UdpSocket::bind((address, 0)).await;
    let socket = socket.with_context(|| format!("cannot listen on {address} for the reply"))?;

    let mut message = Message {
        flags: if fec == Fec::Nil || request.fec.is_none() { 0 } else { VALIDATE_FEC },
        kind: REQUEST,
        reply_mode: BY_UDP,
        handle: (mix(lsp.id ^ now()) >> 32) as u32,
        sequence: request.sequence,
        sent_at: ntp(SystemTime::now()),
        ..Message::default()
    };
    Tlv::write(tlv::FEC_STACK, &fec.stack(), &mut message.tlvs);
    if request.ttl.is_some() {
        let mapping = expected(request, lsp, mtu, address)?;
        Mapping { asks_arrival: true, ..mapping }.write(tlv::MAPPING, &mut message.tlvs);
    }
    // Neither this address nor an IP TTL of 1 lets it go on where the labels end.
    let nowhere = Ipv4Addr::LOCALHOST;
    let nowhere = if address.is_ipv4() { nowhere.into() } else { nowhere.to_ipv6_mapped().into() };
    let (source, destination) = (socket.local_addr()?, SocketAddr::new(nowhere, Echo::PORT));
    let packet = Datagram { source, destination, payload: &message.bytes() }.bytes(1, 0);
    let frame = frame(view, &lsp.via, &lsp.labels, request.ttl.unwrap_or(u8::MAX), &packet);
    let frames = FrameSocket::open(Port::AGENT_PRIORITY)?;
    let started = Instant::now();
    frames.send(&[frame.with_context(unreachable)?]).with_context(unreachable)?;

    let reply = async {
        let mut buffer = vec![0; 1 << 16];
        loop {
            let (len, from) = socket.recv_from(&mut buffer).await?;
            if let Some(answer) = read_reply(&buffer[..len], from.ip(), &message) {
                let round_trip_seconds = Some(started.elapsed().as_secs_f64());
                return Ok(EchoAnswer { round_trip_seconds, ..answer });
            }
        }
    };
    tokio::time::timeout(timeout, reply).await.unwrap_or_else(|_| Ok(EchoAnswer::default()))
}

/// That of the tunnel's far end, where FRR has given a label for it. A list of segments has one
/// for each, and Nil stands for those.
fn own_fec(config: &Config, tunnel: &Tunnel, lsp: &Lsp) -> Fec {
    match config.frr.as_ref().zip(tunnel.settings.far_end) {
        Some((frr, end)) if frr.protocol == Protocol::Ldp => Fec::ldp(end.id),
        Some((_, end)) if lsp.labels.len() <= 1 => Fec::segment(end.id),
        _ => Fec::Nil,
    }
}

/// Where the request should expire, and with which labels.
fn expected(request: &EchoRequest, lsp: &Lsp, mtu: u32, own: IpAddr) -> Result<Mapping> {
    Ok(match &request.expected {
        Some(Downstream { address, interface_address, mtu, labels }) => {
            ensure!(
                labels.len() <= MAX_EXPECTED && labels.iter().all(|it| Label::new(*it).is_some()),
                "`expected` takes up to {MAX_EXPECTED} labels of 20 bits"
            );
            Mapping::new((*mtu).into(), *address, *interface_address, labels.clone())
        }
        None if request.ttl == Some(1) => {
            let labels =
                if lsp.labels.is_empty() { &[Label::IMPLICIT_NULL][..] } else { &lsp.labels };
            let (next, labels) = (lsp.via.address, labels.iter().map(|label| label.get()));
            Mapping::new(mtu, next, Some(next), labels.collect())
        }
        None => Mapping::unknown(mtu, own.is_ipv6()),
    })
}

/// `None` unless it replies to `request`. Of its TLVs, those that cannot be read are left out.
pub(super) fn read_reply(bytes: &[u8], from: IpAddr, request: &Message) -> Option<EchoAnswer> {
    let reply = Message::read(bytes)?;
    if (reply.kind, reply.handle, reply.sequence) != (REPLY, request.handle, request.sequence) {
        return None;
    }
    let tlvs = Tlv::read_all(&reply.tlvs).unwrap_or_default();
    let mappings = tlvs.iter().filter(|it| matches!(it.kind, tlv::MAPPING | tlv::OLD_MAPPING));
    let mappings: Vec<_> = mappings.filter_map(|it| Mapping::read(*it, from.is_ipv6())).collect();
    let arrival = tlvs.iter().find(|it| it.kind == tlv::INTERFACE_AND_LABELS);
    let code = match mappings.first() {
        Some(first) if reply.code == code::SEE_MAPPING => first.code,
        _ => reply.code,
    };
    let downstream = |Mapping { router, interface, mtu, labels, .. }| Downstream {
        address: router,
        interface_address: interface,
        mtu,
        labels,
    };
    Some(EchoAnswer {
        round_trip_seconds: None,
        address: Some(from),
        return_code: Some(code),
        return_subcode: Some(reply.subcode),
        labels: arrival.and_then(|it| read_arrival(it.value)).unwrap_or_default(),
        downstream: mappings.into_iter().map(downstream).collect(),
    })
}
