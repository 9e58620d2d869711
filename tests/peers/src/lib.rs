//! The peers of the benchmarks, and the programs that drive and end them.
#![cfg(target_arch = "bpf")]
#![no_std]

use aya_ebpf::bindings::xdp_action::{XDP_ABORTED, XDP_DROP, XDP_PASS};
use aya_ebpf::bindings::{BPF_ANY, bpf_fib_lookup};
use aya_ebpf::helpers::generated as kernel;
use aya_ebpf::macros::{map, xdp};
use aya_ebpf::maps::{Array, LruHashMap, PerCpuArray, ProgramArray};
use aya_ebpf::programs::XdpContext;

/// Where `bare_redirect` sends.
#[unsafe(no_mangle)]
static OUT: aya_ebpf::Global<u32> = aya_ebpf::Global::new(0);

/// A count, and the time at which the sink last added to it.
#[map]
static COUNT: PerCpuArray<u64> = PerCpuArray::with_max_entries(2, 0);
/// With the key and value sizes of our own flow table.
#[map]
static LRU: LruHashMap<[u64; 5], [u64; 2]> = LruHashMap::with_max_entries(1, 0);
/// The first 64 bytes of each frame that `driver` offers.
#[map]
static FRAMES: Array<[u64; 8]> = Array::with_max_entries(1, 0);
/// For each CPU: the frames' length, its first frame, one past its last, and its next.
#[map]
static PLAN: PerCpuArray<[u32; 4]> = PerCpuArray::with_max_entries(1, 0);
#[map]
static TARGET: ProgramArray = ProgramArray::with_max_entries(1, 0);

#[inline(always)]
fn start<T>(ctx: &XdpContext) -> Option<*mut T> {
    (ctx.data() + size_of::<T>() <= ctx.data_end()).then(|| ctx.data() as *mut T)
}

/// The floor: no forwarder can do less.
#[xdp(frags)]
fn bare_redirect(_: XdpContext) -> u32 {
    // SAFETY: it takes only numbers.
    unsafe { kernel::bpf_redirect(OUT.load(), 0) as u32 }
}

/// Counts the benchmark's own frames, whose sizes no probe has.
#[xdp(frags)]
fn sink(ctx: XdpContext) -> u32 {
    if let (64 | 576 | 1500, Some(count), Some(time)) =
        (ctx.data_end() - ctx.data(), COUNT.get_ptr_mut(0), COUNT.get_ptr_mut(1))
    {
        // SAFETY: the entries are this CPU's.
        unsafe { (*count, *time) = (*count + 1, kernel::bpf_ktime_get_ns()) };
    }
    XDP_DROP
}

/// Counts every frame.
#[xdp(frags)]
fn count_all(_: XdpContext) -> u32 {
    if let Some(count) = COUNT.get_ptr_mut(0) {
        // SAFETY: the entry is this CPU's.
        unsafe { *count += 1 };
    }
    XDP_DROP
}

#[xdp(frags)]
fn empty(_: XdpContext) -> u32 {
    XDP_DROP
}

/// Undoes what the last round did to the frame, makes it the next in the list, and calls the target.
#[xdp(frags)]
fn driver(ctx: XdpContext) -> u32 {
    let Some(plan) = PLAN.get_ptr_mut(0) else { return XDP_ABORTED };
    // SAFETY: the entry is this CPU's.
    let [len, first, end, next] = unsafe { &mut *plan };
    let index = if *next < *end { *next } else { *first };
    *next = index + 1;
    // SAFETY: no pointer into the packet is live.
    unsafe {
        kernel::bpf_xdp_adjust_head(
            ctx.ctx,
            kernel::bpf_xdp_get_buff_len(ctx.ctx) as i32 - *len as i32,
        )
    };
    let (Some(from), Some(to)) = (FRAMES.get(index), start::<[u64; 8]>(&ctx)) else {
        return XDP_ABORTED;
    };
    // SAFETY: the bounds have been checked, and nothing of ours is live across the call.
    unsafe {
        *to = *from;
        TARGET.tail_call(&ctx, 0);
    }
    XDP_ABORTED
}

/// Ethernet, IPv4 and the ports, as 16-bit words.
type Headers = [u16; 19];

/// A minimal IPv4 router, after the kernel's own sample.
#[xdp(frags)]
fn ip_router(ctx: XdpContext) -> u32 {
    let Some(words) = start::<Headers>(&ctx) else { return XDP_DROP };
    // SAFETY: the bounds have been checked, and zeroes are a valid request.
    let (words, mut route) = unsafe { (&mut *words, core::mem::zeroed::<bpf_fib_lookup>()) };
    if words[6] != 0x0800u16.to_be() || words[11] & 0xff <= 1 {
        return XDP_PASS;
    }
    route.family = 2;
    route.l4_protocol = (words[11] >> 8) as u8;
    route.ifindex = ctx.ingress_ifindex() as u32;
    route.__bindgen_anon_1.tot_len = u16::from_be(words[8]);
    route.__bindgen_anon_3.ipv4_src = u32::from(words[13]) | u32::from(words[14]) << 16;
    route.__bindgen_anon_4.ipv4_dst = u32::from(words[15]) | u32::from(words[16]) << 16;
    // SAFETY: the request is as large as it is said to be.
    if unsafe {
        kernel::bpf_fib_lookup(ctx.ctx.cast(), &raw mut route, size_of_val(&route) as i32, 0)
    } != 0
    {
        return XDP_PASS;
    }
    let sum = u32::from(words[12]) + 1;
    (words[11], words[12]) = (words[11] - 1, (sum + u32::from(sum >= 0xffff)) as u16);
    for word in 0..3 {
        words[word] = u16::from_ne_bytes([route.dmac[2 * word], route.dmac[2 * word + 1]]);
        words[3 + word] = u16::from_ne_bytes([route.smac[2 * word], route.smac[2 * word + 1]]);
    }
    // SAFETY: it takes only numbers.
    unsafe { kernel::bpf_redirect(route.ifindex, 0) as u32 }
}

/// Looks the flow up, and adds it if it is not there. Only a hit returns `XDP_DROP`.
#[xdp(frags)]
fn lru_lookup(ctx: XdpContext) -> u32 {
    // SAFETY: the bounds have been checked.
    let Some(words) = start::<Headers>(&ctx).map(|words| unsafe { &*words }) else {
        return XDP_ABORTED;
    };
    let pair = |at: usize| u64::from(words[at]) | u64::from(words[at + 1]) << 16;
    let key = [pair(13), 0, pair(15), 0, pair(17)];
    if LRU.get_ptr(key).is_some() {
        return XDP_DROP;
    }
    if let Some(misses) = COUNT.get_ptr_mut(0) {
        // SAFETY: the entry is this CPU's.
        unsafe { *misses += 1 };
    }
    let _ = LRU.insert(key, [0, 0], BPF_ANY.into());
    XDP_PASS
}

#[unsafe(link_section = "license")]
#[unsafe(no_mangle)]
static LICENSE: [u8; 13] = *b"Dual MIT/GPL\0";

#[panic_handler]
fn panic(_: &core::panic::PanicInfo<'_>) -> ! {
    loop {}
}
