//! An edge's `rp_filter` (RFC 3704). Linux has one for IPv4 only.

use aya_ebpf::bindings::{
    BPF_FIB_LKUP_RET_FWD_DISABLED, BPF_FIB_LKUP_RET_NO_NEIGH, BPF_FIB_LKUP_RET_SUCCESS,
    BPF_FIB_LKUP_RET_UNSUPP_LWT,
};
use mpls_te_common::drop::Refusal;
use mpls_te_common::policy::mix;
use mpls_te_common::tables::{Field, Port, Settings};
use mpls_te_common::units::{MILLISECOND, Nanos};

use crate::headers::{ETH_IPV4, Ipv4};
use crate::outcome::{self, Stop};
use crate::packet::Packet;
use crate::record::{Record, read};
use crate::routing::{self, AF_INET};
use crate::{ip, kernel, link, maps};

const STRICT: u64 = 1;
/// How long a source that has passed is not checked again. A lookup costs as much as all the rest.
const TRUST: Nanos = 10 * MILLISECOND;

#[derive(Clone, Copy)]
enum Verdict {
    Admitted,
    Refused,
    Unknown,
}

/// Returns false if only the kernel can tell.
#[inline(always)]
pub fn admits(packet: impl Packet, port: Record<Port>, ethertype: u16) -> Result<bool, Stop> {
    if !maps::uses(Settings::TUNNELS) || read!(port.source_check) == 0 || ethertype != ETH_IPV4 {
        return Ok(true);
    }
    match check(packet, port) {
        Verdict::Admitted => Ok(true),
        Verdict::Refused => Err(outcome::refuse(packet, Refusal::ReversePath)),
        Verdict::Unknown => Ok(false),
    }
}

#[inline(never)]
fn check(packet: impl Packet, port: Record<Port>) -> Verdict {
    let (at, ifindex) = (link::len(packet), packet.ifindex());
    let Some(header) = packet.read::<Ipv4>(at) else { return Verdict::Unknown };
    let name = u64::from(ifindex) | u64::from(header.source) << 32;
    let (Some(recent), Some(router)) = (maps::recent_source(mix(name) as u32), maps::router())
    else {
        return Verdict::Unknown;
    };
    let now = kernel::coarse_now();
    if recent.at(0) == Some(name) && recent.at(1).is_some_and(|until| now < until) {
        return Verdict::Admitted;
    }
    // The kernel filters what no tunnel takes.
    if maps::tunnel_to([header.destination.into(), 0], false).is_none() {
        return Verdict::Unknown;
    }
    let has_ports = ip::has_ports(header.protocol)
        && header.fragment & (Ipv4::OFFSET | Ipv4::MORE_FRAGMENTS) == 0;
    let ports = if has_ports { packet.read(at + header.header_len()).unwrap_or(0u32) } else { 0 };
    let mut route = routing::blank();
    // As the kernel does, ask for the way of a reply that comes out of the tunnel.
    route.family = AF_INET;
    route.ifindex = read!(router.slow_path);
    route.len = Ipv4::LEN as u16;
    route.protocol = header.protocol;
    route.traffic_class = header.traffic_class.into();
    (route.source[0], route.destination[0]) = (header.destination.into(), header.source.into());
    [route.destination_port, route.source_port] = bytemuck::cast(ports);
    match kernel::look_up(packet, &mut route) {
        BPF_FIB_LKUP_RET_SUCCESS | BPF_FIB_LKUP_RET_NO_NEIGH => {}
        BPF_FIB_LKUP_RET_FWD_DISABLED | BPF_FIB_LKUP_RET_UNSUPP_LWT => return Verdict::Unknown,
        _ => return Verdict::Refused,
    }
    // A lookup names only one of a route's next hops, and any of them will do.
    let is_behind = route.ifindex == ifindex
        || maps::selectors(read!(router.selectors).table(Field::MULTIPATH), [name, 0]) != 0;
    if read!(port.source_check) == STRICT && !is_behind {
        return Verdict::Refused;
    }
    recent.set([name, now + TRUST]);
    Verdict::Admitted
}
