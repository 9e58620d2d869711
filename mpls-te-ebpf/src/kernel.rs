//! Safe wrappers for the kernel's functions that do not touch the packet.

use aya_ebpf::helpers::generated as bpf;
use bytemuck::{Pod, Zeroable};
use mpls_te_common::units::Nanos;

use crate::packet::Packet;
use crate::record::Record;
use crate::verifier::{opaque, rarely};

#[inline(always)]
pub fn now() -> Nanos {
    // SAFETY: it takes no arguments.
    unsafe { bpf::bpf_ktime_get_ns() }
}

/// The count of the timer's ticks, which are 1 to 10 ms apart. The verifier makes this one load.
#[inline(always)]
pub fn tick() -> u64 {
    // SAFETY: it takes no arguments.
    unsafe { bpf::bpf_jiffies64() }
}

/// The time at which this tick's first packet asked for it. The others make no call.
#[inline(always)]
pub fn coarse_now() -> Nanos {
    #[unsafe(link_section = ".data")]
    static mut LATEST: [u64; 2] = [0; 2];
    let tick = tick();
    // SAFETY: it is a map's value, like any other record.
    let latest = unsafe { Record::new(&raw mut LATEST) };
    let (known, time) = (latest.element(0), latest.element(1));
    if rarely(known.load() != tick) {
        time.store(now());
        known.store(tick);
    }
    time.load()
}

#[inline(always)]
pub fn random() -> u32 {
    // SAFETY: it takes no arguments.
    unsafe { bpf::bpf_get_prandom_u32() }
}

/// Returns the verdict that sends the packet out of an interface.
#[inline(always)]
pub fn redirect(ifindex: u32) -> i64 {
    // SAFETY: it takes only numbers.
    unsafe { bpf::bpf_redirect(ifindex, 0) }
}

/// Has the packet arrive on an interface, as if from the wire.
#[inline(always)]
pub fn redirect_inward(ifindex: u32) {
    // SAFETY: it takes only numbers.
    unsafe { bpf::bpf_redirect(ifindex, aya_ebpf::bindings::BPF_F_INGRESS.into()) };
}

/// Has the kernel find the next hop on an interface, by the packet's addresses alone.
#[inline(always)]
pub fn redirect_by_route(ifindex: u32) {
    // SAFETY: a null next hop with a length of 0 asks for a route lookup.
    unsafe { bpf::bpf_redirect_neigh(ifindex, core::ptr::null_mut(), 0, 0) };
}

/// Has the kernel send the packet to a neighbour, whose entry it makes and keeps fresh.
#[inline(always)]
pub fn redirect_to_neighbour(ifindex: u32, family: u32, [front, back]: [u64; 2]) {
    let mut hop = [family, front as u32, (front >> 32) as u32, back as u32, (back >> 32) as u32];
    let size = size_of_val(&hop) as i32;
    // SAFETY: `hop` has the layout of a `bpf_redir_neigh`, and its size is given.
    unsafe { bpf::bpf_redirect_neigh(ifindex, hop.as_mut_ptr().cast(), size, 0) };
}

/// Adds the first `len` bytes to a checksum. `len` is a multiple of 4, and `N` at most 512.
#[inline(always)]
pub fn sum<const N: usize>(bytes: &[u8; N], len: usize, seed: u32) -> u32 {
    let len = opaque(len).min(N) as u32;
    let bytes = bytes.as_ptr().cast_mut().cast();
    // SAFETY: `len` is at most the size of `bytes`, which the kernel only reads.
    unsafe { bpf::bpf_csum_diff(core::ptr::null_mut(), 0, bytes, len, seed) as u32 }
}

/// The kernel's `struct bpf_fib_lookup`, without its unions.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Route {
    pub family: u8,
    pub protocol: u8,
    pub source_port: u16,
    pub destination_port: u16,
    /// Going in, the packet's; coming out, the MTU that it exceeds.
    pub len: u16,
    /// Going in, where the packet came from; coming out, where it goes.
    pub ifindex: u32,
    pub traffic_class: u32,
    pub source: [u64; 2],
    /// Coming out, the next hop, whose family `family` then is.
    pub destination: [u64; 2],
    pub vlan: u32,
    pub source_mac: [u16; 3],
    pub destination_mac: [u16; 3],
}

const _: () = assert!(size_of::<Route>() == size_of::<aya_ebpf::bindings::bpf_fib_lookup>());

/// Asks the kernel's routing table, and returns one of `BPF_FIB_LKUP_RET_*`.
#[inline(always)]
pub fn look_up(packet: impl Packet, route: &mut Route) -> u32 {
    let size = size_of::<Route>() as i32;
    // SAFETY: `Route` has the layout that the kernel expects, and its size is given.
    unsafe { bpf::bpf_fib_lookup(packet.raw(), (&raw mut *route).cast(), size, 0) as u32 }
}
