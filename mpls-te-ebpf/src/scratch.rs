//! Room for what does not fit the stack.

use aya_ebpf::macros::map;
use aya_ebpf::maps::PerCpuArray;
use mpls_te_common::drop::DropReason;

#[map]
static SCRATCH: PerCpuArray<Buffers> = PerCpuArray::with_max_entries(1, 0);

pub const MAX_PAYLOAD: usize = 16_384;
/// The most payload in one fragment, however large the link.
pub const MAX_PIECE: usize = 8192;

/// With room beyond the largest payload, so that the verifier sees any fragment as in bounds.
type Payload = [u8; MAX_PAYLOAD + MAX_PIECE - 1];

#[repr(C, align(8))]
struct Buffers {
    chunk: [u8; 512],
    headers: [[u8; 64]; 2],
    payload: Payload,
    is_taken: u8,
}

/// This CPU's buffers, which have one holder at a time: sending a frame can run another program
/// on the same CPU. The agent never opens the map.
pub struct Scratch(*mut Buffers);

impl Scratch {
    #[inline(always)]
    pub fn take() -> Result<Self, DropReason> {
        let buffers = SCRATCH.get_ptr_mut(0).ok_or(DropReason::NoRoom)?;
        // SAFETY: the entry is this CPU's, and no reference ever covers the flag. A program that
        // starts inside this one ends before this one goes on.
        unsafe {
            let is_taken = &raw mut (*buffers).is_taken;
            if is_taken.read_volatile() != 0 {
                return Err(DropReason::NoRoom);
            }
            is_taken.write_volatile(1);
        }
        Ok(Self(buffers))
    }

    #[inline(always)]
    pub fn chunk(&mut self) -> &mut [u8; 512] {
        // SAFETY: `take` has made us the only holder.
        unsafe { &mut (*self.0).chunk }
    }

    /// Room for two IP headers and a payload.
    #[inline(always)]
    pub fn datagram(&mut self) -> (&mut [[u8; 64]; 2], &mut Payload) {
        // SAFETY: `take` has made us the only holder, and the fields are apart.
        unsafe { (&mut (*self.0).headers, &mut (*self.0).payload) }
    }
}

impl Drop for Scratch {
    #[inline(always)]
    fn drop(&mut self) {
        // SAFETY: as in `take`.
        unsafe { (&raw mut (*self.0).is_taken).write_volatile(0) }
    }
}
