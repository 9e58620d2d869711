//! One packet type for XDP and TC. All raw pointers into a packet are in this file.
//!
//! Headers are read as if they were aligned, as C programs read them. The verifier allows that
//! where the CPU does, and LLVM would otherwise move every field one byte at a time.

use core::arch::asm;
use core::intrinsics::is_val_statically_known;
use core::mem::offset_of;

use aya_ebpf::bindings::bpf_adj_room_mode::BPF_ADJ_ROOM_MAC;
use aya_ebpf::bindings::bpf_hdr_start_off::BPF_HDR_START_NET;
use aya_ebpf::bindings::{
    __sk_buff, BPF_ADJ_ROOM_ENCAP_L2_SHIFT, BPF_F_ADJ_ROOM_ENCAP_L3_IPV4,
    BPF_F_ADJ_ROOM_ENCAP_L3_IPV6, BPF_F_ADJ_ROOM_ENCAP_L4_UDP, BPF_F_ADJ_ROOM_FIXED_GSO, xdp_md,
};
use aya_ebpf::cty::c_void;
use aya_ebpf::helpers::generated as bpf;
use aya_ebpf::programs::{TcContext, XdpContext};
use bytemuck::Pod;
use mpls_te_common::drop::DropReason;
use mpls_te_common::tables::{Port, QUEUE_MAJOR};

use crate::headers::{ETH_IPV4, ETH_IPV6, Ipv4, Ipv6};
use crate::verifier::{HEADER_ROOM, bounded_len, opaque, rarely};

/// Checks that `len` bytes at `at` lie between two pointer fields of a context.
///
/// The loads are in assembly because LLVM otherwise treats those fields as the 32-bit numbers
/// that they are declared as, and rearranges the sum into forms that the verifier cannot follow.
#[inline(always)]
fn locate<const START: usize, const END: usize>(
    ctx: *mut c_void,
    at: usize,
    len: usize,
) -> Option<*mut u8> {
    let (place, end): (usize, usize);
    // SAFETY: `ctx` is the program's context, and both fields lie within it.
    unsafe {
        asm!(
            "{place} = *(u32 *)({ctx} + {START})",
            "{end} = *(u32 *)({ctx} + {END})",
            "{place} += {at}",
            place = out(reg) place, end = out(reg) end, ctx = in(reg) ctx, at = in(reg) at,
            START = const START, END = const END,
            options(nostack, readonly),
        );
    }
    if rarely(place.wrapping_add(len) > end) { None } else { Some(place as *mut u8) }
}

#[inline(always)]
fn done(status: i64) -> Result<(), DropReason> {
    if rarely(status != 0) { Err(DropReason::NoRoom) } else { Ok(()) }
}

/// The linear part of a frame.
pub trait Bytes: Copy {
    /// The address of `len` bytes at `at`, if the frame has them.
    fn span(self, at: usize, len: usize) -> Option<*mut u8>;

    #[inline(always)]
    fn locate<T>(self, at: usize) -> Option<*mut T> {
        self.span(at, size_of::<T>()).map(<*mut u8>::cast)
    }

    #[inline(always)]
    fn read<T: Pod>(self, at: usize) -> Option<T> {
        // SAFETY: `locate` has checked the bounds, and any bytes are a valid `Pod`.
        self.locate::<T>(at).map(|place| unsafe { place.read() })
    }

    #[inline(always)]
    fn write<T: Pod>(self, at: usize, value: T) -> Result<(), DropReason> {
        let place = self.locate::<T>(at).ok_or(DropReason::Malformed)?;
        // SAFETY: `locate` has checked the bounds.
        unsafe { place.write(value) };
        Ok(())
    }
}

pub trait Packet: Bytes {
    type Unchecked: Packet;
    const IS_XDP: bool;
    /// Whether it starts with no link header.
    const IS_BARE: bool = false;

    /// The ethertype that the kernel takes it to have, where it keeps one beside the packet.
    #[inline(always)]
    fn protocol(self) -> u16 {
        0
    }

    /// The program's context.
    fn raw(self) -> *mut c_void;

    /// The length of the frame.
    fn len(self) -> usize;

    /// The interface on whose hook we run.
    fn ifindex(self) -> u32;

    /// Whether this host made the packet.
    fn is_local(self) -> bool;

    /// Adds `bytes` in front of the frame. Only XDP can take bytes away.
    fn grow_front(self, bytes: i32) -> Result<(), DropReason>;

    /// Adds bytes to the front of a frame, or takes them away. The link's header is then lost, and
    /// what follows it is of `ethertype`.
    fn reframe(self, bytes: i32, ethertype: u16) -> Result<(), DropReason>;

    /// Adds room for outer IP and UDP headers and for labels, and tells the kernel what they are,
    /// so that it can still segment the packet and complete its checksum. Returns whether it could.
    fn encapsulate(self, is_v6: bool, outer: usize, labels: usize) -> bool;

    /// Notes that a word changed which no checksum in the packet covers.
    fn note_change(self, old: u16, new: u16);

    /// Copies `len` bytes from any part of the frame. `N` is a power of two.
    fn load<const N: usize>(
        self,
        at: usize,
        to: &mut [u8; N],
        len: usize,
    ) -> Result<(), DropReason>;

    /// The GSO size: the payload of each segment that the kernel will make of this packet, or 0.
    fn segment_size(self) -> usize;

    /// The same frame, once its first `len` bytes have been seen to be in the linear part.
    #[inline(always)]
    fn checked(self, len: usize) -> Option<Checked<Self::Unchecked>> {
        let packet = self.unchecked();
        Some(Checked { packet, start: packet.span(0, len)?, len })
    }

    /// The same frame, to be used after its size has changed.
    fn unchecked(self) -> Self::Unchecked;
}

/// A frame whose first bytes can be read and written at constant offsets with no bounds check.
///
/// It is stale once the frame's size has changed, and the verifier refuses a program that uses it then.
#[derive(Clone, Copy)]
pub struct Checked<P> {
    packet: P,
    start: *mut u8,
    len: usize,
}

impl<P: Packet> Bytes for Checked<P> {
    #[inline(always)]
    fn span(self, at: usize, len: usize) -> Option<*mut u8> {
        if is_val_statically_known(at) && at + len <= self.len {
            Some(self.start.wrapping_add(at))
        } else {
            self.packet.span(at, len)
        }
    }
}

macro_rules! delegate {
    ($($name:ident($($argument:ident: $type:ty),*) -> $result:ty;)+) => {$(
        #[inline(always)]
        fn $name(self, $($argument: $type),*) -> $result {
            self.packet.$name($($argument),*)
        }
    )+};
}

impl<P: Packet> Packet for Checked<P> {
    const IS_XDP: bool = P::IS_XDP;
    const IS_BARE: bool = P::IS_BARE;
    type Unchecked = P::Unchecked;

    delegate! {
        unchecked() -> P::Unchecked;
        protocol() -> u16;
        raw() -> *mut c_void;
        len() -> usize;
        ifindex() -> u32;
        is_local() -> bool;
        grow_front(bytes: i32) -> Result<(), DropReason>;
        reframe(bytes: i32, ethertype: u16) -> Result<(), DropReason>;
        encapsulate(is_v6: bool, outer: usize, labels: usize) -> bool;
        note_change(old: u16, new: u16) -> ();
        segment_size() -> usize;
    }

    #[inline(always)]
    fn load<const N: usize>(
        self,
        at: usize,
        to: &mut [u8; N],
        len: usize,
    ) -> Result<(), DropReason> {
        self.packet.load(at, to, len)
    }
}

#[derive(Clone, Copy)]
pub struct Xdp(*mut xdp_md);

impl Bytes for Xdp {
    #[inline(always)]
    fn span(self, at: usize, len: usize) -> Option<*mut u8> {
        locate::<{ offset_of!(xdp_md, data) }, { offset_of!(xdp_md, data_end) }>(
            self.raw(),
            at,
            len,
        )
    }
}

impl Packet for Xdp {
    type Unchecked = Self;
    const IS_XDP: bool = true;

    #[inline(always)]
    fn is_local(self) -> bool {
        false
    }

    #[inline(always)]
    fn raw(self) -> *mut c_void {
        self.0.cast()
    }

    #[inline(always)]
    fn unchecked(self) -> Self {
        self
    }

    #[inline(always)]
    fn len(self) -> usize {
        // SAFETY: the context is valid while the program runs.
        unsafe { bpf::bpf_xdp_get_buff_len(self.0) as usize }
    }

    #[inline(always)]
    fn ifindex(self) -> u32 {
        // SAFETY: as above.
        unsafe { (*self.0).ingress_ifindex }
    }

    #[inline(always)]
    fn grow_front(self, bytes: i32) -> Result<(), DropReason> {
        // SAFETY: no pointer into the packet outlives a read or a write.
        done(unsafe { bpf::bpf_xdp_adjust_head(self.0, bytes.wrapping_neg()) })
    }

    #[inline(always)]
    fn reframe(self, bytes: i32, _: u16) -> Result<(), DropReason> {
        if bytes == 0 { Ok(()) } else { self.grow_front(bytes) }
    }

    #[inline(always)]
    fn encapsulate(self, _: bool, outer: usize, labels: usize) -> bool {
        self.grow_front((outer + labels) as i32).is_ok()
    }

    #[inline(always)]
    fn note_change(self, _: u16, _: u16) {}

    #[inline(always)]
    fn load<const N: usize>(
        self,
        at: usize,
        to: &mut [u8; N],
        len: usize,
    ) -> Result<(), DropReason> {
        let len = bounded_len::<N>(len).ok_or(DropReason::TooBig)?;
        // SAFETY: `len` is at most the size of `to`.
        done(unsafe { bpf::bpf_xdp_load_bytes(self.0, at as u32, to.as_mut_ptr().cast(), len) })
    }

    #[inline(always)]
    fn segment_size(self) -> usize {
        0
    }
}

impl Xdp {
    #[inline(always)]
    pub fn new(ctx: &XdpContext) -> Self {
        Self(ctx.ctx)
    }
}

#[derive(Clone, Copy)]
pub struct Skb<const IS_BARE: bool = false>(*mut __sk_buff);

/// Volatile, so that LLVM neither merges nor widens the access: the verifier rewrites each field
/// apart.
macro_rules! context {
    ($skb:expr, $name:ident) => {
        // SAFETY: the context is valid while the program runs.
        unsafe { (&raw const (*$skb.0).$name).read_volatile() }
    };
    ($skb:expr, $name:ident = $value:expr) => {
        // SAFETY: the context is valid while the program runs.
        unsafe { (&raw mut (*$skb.0).$name).write_volatile($value) }
    };
}

impl<const IS_BARE: bool> Bytes for Skb<IS_BARE> {
    #[inline(always)]
    fn span(self, at: usize, len: usize) -> Option<*mut u8> {
        const START: usize = offset_of!(__sk_buff, data);
        locate::<START, { offset_of!(__sk_buff, data_end) }>(self.0.cast(), at, len)
    }
}

impl<const IS_BARE: bool> Packet for Skb<IS_BARE> {
    type Unchecked = Self;
    const IS_XDP: bool = false;
    const IS_BARE: bool = IS_BARE;

    #[inline(always)]
    fn protocol(self) -> u16 {
        context!(self, protocol) as u16
    }

    #[inline(always)]
    fn is_local(self) -> bool {
        self.arrival() == 0
    }

    #[inline(always)]
    fn raw(self) -> *mut c_void {
        self.0.cast()
    }

    #[inline(always)]
    fn unchecked(self) -> Self {
        self
    }

    #[inline(always)]
    fn len(self) -> usize {
        context!(self, len) as usize
    }

    #[inline(always)]
    fn ifindex(self) -> u32 {
        context!(self, ifindex)
    }

    /// The kernel takes the new bytes for part of the link-layer header. It goes on treating the
    /// packet as IP, and so can segment it without knowing MPLS.
    #[inline(always)]
    fn grow_front(self, bytes: i32) -> Result<(), DropReason> {
        // SAFETY: no pointer into the packet outlives a read or a write.
        done(unsafe { bpf::bpf_skb_change_head(self.0, bytes.cast_unsigned(), 0) })
    }

    /// This needs a packet that the kernel takes for IP. It goes on doing so under labels.
    #[inline(always)]
    fn reframe(self, mut bytes: i32, ethertype: u16) -> Result<(), DropReason> {
        // The kernel leaves no packet shorter than its version's header, so IPv4 is the safer guess.
        let version = if ethertype == ETH_IPV6 { ETH_IPV6 } else { ETH_IPV4 };
        if version != self.protocol() {
            // A change of version adds or removes the first 20 bytes, which must not be payload.
            let step = (Ipv6::LEN - Ipv4::LEN) as i32;
            bytes += if version == ETH_IPV6 { -step } else { step };
            if bytes > 0 {
                self.adjust_room(core::mem::take(&mut bytes))?;
            }
            // SAFETY: no pointer into the packet outlives a read or a write.
            done(unsafe { bpf::bpf_skb_change_proto(self.0, version, 0) })?;
        }
        if bytes == 0 { Ok(()) } else { self.adjust_room(bytes) }
    }

    #[inline(always)]
    fn encapsulate(self, is_v6: bool, outer: usize, labels: usize) -> bool {
        let version =
            if is_v6 { BPF_F_ADJ_ROOM_ENCAP_L3_IPV6 } else { BPF_F_ADJ_ROOM_ENCAP_L3_IPV4 };
        // The labels pass for an inner link's header.
        let flags = u64::from(BPF_F_ADJ_ROOM_FIXED_GSO | BPF_F_ADJ_ROOM_ENCAP_L4_UDP | version)
            | (labels as u64) << BPF_ADJ_ROOM_ENCAP_L2_SHIFT;
        let bytes = (outer + labels) as i32;
        // SAFETY: no pointer into the packet outlives a read or a write.
        unsafe { bpf::bpf_skb_adjust_room(self.0, bytes, BPF_ADJ_ROOM_MAC, flags) == 0 }
    }

    /// A NIC may have summed the whole packet.
    #[inline(always)]
    fn note_change(self, old: u16, new: u16) {
        // SAFETY: it changes only a field.
        unsafe { bpf::bpf_csum_update(self.0, u32::from(!old) + u32::from(new)) };
    }

    #[inline(always)]
    fn load<const N: usize>(
        self,
        at: usize,
        to: &mut [u8; N],
        len: usize,
    ) -> Result<(), DropReason> {
        let len = bounded_len::<N>(len).ok_or(DropReason::TooBig)?;
        // SAFETY: `len` is at most the size of `to`.
        done(unsafe {
            bpf::bpf_skb_load_bytes(self.0.cast(), at as u32, to.as_mut_ptr().cast(), len)
        })
    }

    #[inline(always)]
    fn segment_size(self) -> usize {
        context!(self, gso_size) as usize
    }
}

impl<const IS_BARE: bool> Skb<IS_BARE> {
    #[inline(always)]
    pub fn new(ctx: &TcContext) -> Self {
        Self(ctx.skb.skb)
    }

    /// The same packet, once it has been given a link header.
    #[inline(always)]
    pub fn framed(self) -> Skb {
        Skb(self.0)
    }

    /// The first bytes of what the kernel takes for the network header.
    #[inline(always)]
    pub fn network_start(self) -> Result<u64, DropReason> {
        let mut word = 0u64;
        let (to, base) = ((&raw mut word).cast(), BPF_HDR_START_NET);
        // SAFETY: the length is that of `word`.
        done(unsafe { bpf::bpf_skb_load_bytes_relative(self.0.cast(), 0, to, 8, base) })?;
        Ok(word)
    }

    /// Brings the headers into the linear part, which is all that `read` reaches.
    #[inline(always)]
    pub fn pull_headers(self) {
        let wanted = opaque(self.len().min(HEADER_ROOM / 2)) % HEADER_ROOM;
        if self.locate::<[u8; 1]>(opaque(wanted.wrapping_sub(1)) % HEADER_ROOM).is_none() {
            // SAFETY: no pointer into the packet outlives a read or a write. If this fails, so
            // does a later read.
            unsafe { bpf::bpf_skb_pull_data(self.0, wanted as u32) };
        }
    }

    #[inline(always)]
    pub fn has_tag_beside(self) -> bool {
        context!(self, vlan_present) != 0
    }

    /// The interface by which it came, or 0 if this host made it.
    #[inline(always)]
    pub fn arrival(self) -> u32 {
        context!(self, ingress_ifindex)
    }

    /// Whether we have already switched or made this frame.
    #[inline(always)]
    pub fn is_ours(self) -> bool {
        self.priority() & !0xffff == QUEUE_MAJOR
    }

    #[inline(always)]
    pub fn is_from_agent(self) -> bool {
        self.priority() == Port::AGENT_PRIORITY
    }

    /// The bytes that it puts on the wire, with the headers of all its segments.
    #[inline(always)]
    pub fn wire_len(self) -> u32 {
        context!(self, wire_len)
    }

    #[inline(always)]
    pub fn priority(self) -> u32 {
        context!(self, priority)
    }

    #[inline(always)]
    pub fn set_priority(self, priority: u32) {
        context!(self, priority = priority);
    }

    #[inline(always)]
    pub fn mark(self) -> u32 {
        context!(self, mark)
    }

    #[inline(always)]
    pub fn set_mark(self, mark: u32) {
        context!(self, mark = mark);
    }

    /// Two numbers that outlast the slow-path device, in fields that nothing on its way uses.
    #[inline(always)]
    pub fn ticket(self) -> (u32, u32) {
        (context!(self, tc_index), context!(self, hash))
    }

    /// `slot` has 16 bits. With 0, the packet has no ticket.
    #[inline(always)]
    pub fn set_ticket(self, slot: u32, number: u32) {
        context!(self, tc_index = slot);
        if slot != 0 {
            // SAFETY: it changes only a field.
            unsafe { bpf::bpf_set_hash(self.0, number) };
        }
    }

    /// Has the kernel hash the flow again, so that it keeps to one queue of its device.
    #[inline(always)]
    pub fn drop_ticket(self) {
        context!(self, tc_index = 0);
        // SAFETY: it changes only a field.
        unsafe { bpf::bpf_set_hash_invalid(self.0) };
    }

    /// Copies `len` bytes into any part of the frame. `N` is a power of two.
    #[inline(always)]
    pub fn store<const N: usize>(
        self,
        at: usize,
        from: &[u8; N],
        len: usize,
    ) -> Result<(), DropReason> {
        let len = bounded_len::<N>(len).ok_or(DropReason::TooBig)?;
        // SAFETY: `len` is at most the size of `from`.
        done(unsafe { bpf::bpf_skb_store_bytes(self.0, at as u32, from.as_ptr().cast(), len, 0) })
    }

    /// Cuts or extends the frame at its end.
    #[inline(always)]
    pub fn resize(self, len: usize) -> Result<(), DropReason> {
        // SAFETY: no pointer into the packet outlives a read or a write.
        done(unsafe { bpf::bpf_skb_change_tail(self.0, len as u32, 0) })
    }

    /// Adds or removes up to 4,095 bytes after the link's header, if the kernel takes it for IP.
    #[inline(always)]
    pub fn adjust_room(self, bytes: i32) -> Result<(), DropReason> {
        let flags = BPF_F_ADJ_ROOM_FIXED_GSO.into();
        // SAFETY: as above.
        done(unsafe { bpf::bpf_skb_adjust_room(self.0, bytes, BPF_ADJ_ROOM_MAC, flags) })
    }

    /// Sends a copy of the frame as it is now.
    #[inline(always)]
    pub fn send_copy(self, ifindex: u32) {
        // SAFETY: as above. A copy that is lost is counted by the queue or device that lost it.
        unsafe { bpf::bpf_clone_redirect(self.0, ifindex, 0) };
    }
}
