//! BPF maps by descriptor, with the two things that aya lacks: batches, and mapping into memory.

use std::io;
use std::marker::PhantomData;
use std::os::fd::{AsFd, AsRawFd, OwnedFd};
use std::ptr::NonNull;
use std::sync::atomic::AtomicU64;

use aya::maps::{MapData, MapType};
use bytemuck::{Pod, Zeroable};

use super::process::check;

const LOOKUP: u32 = 1;
const UPDATE: u32 = 2;
const DELETE: u32 = 3;
const LOOKUP_BATCH: u32 = 24;
const ANY: u64 = 0;
/// The entries read in one call.
const BATCH: usize = 2048;

#[repr(C)]
struct ElementRequest {
    map: u32,
    padding: u32,
    key: u64,
    value: u64,
    flags: u64,
}

#[repr(C)]
struct BatchRequest {
    from: u64,
    next: u64,
    keys: u64,
    values: u64,
    count: u32,
    map: u32,
    element_flags: u64,
    flags: u64,
}

/// # Safety
/// The addresses in `request` must be valid for what `command` does with them.
unsafe fn bpf<R>(command: u32, request: &mut R) -> io::Result<()> {
    // SAFETY: the caller's promise.
    check(unsafe { libc::syscall(libc::SYS_bpf, command, &raw mut *request, size_of::<R>()) })
}

/// A map whose keys and values have been checked to have these sizes.
pub(crate) struct Table<K, V> {
    fd: OwnedFd,
    /// The values under each key: one for each CPU, or one.
    copies: usize,
    capacity: usize,
    types: PhantomData<fn() -> (K, V)>,
}

impl<K: Pod, V: Pod> Table<K, V> {
    pub(crate) fn open(map: &MapData) -> io::Result<Self> {
        let info = map.info().map_err(io::Error::other)?;
        let is_per_cpu = matches!(info.map_type(), Ok(MapType::PerCpuArray));
        let sizes = (info.key_size() as usize, info.value_size() as usize);
        if sizes != (size_of::<K>(), size_of::<V>())
            || is_per_cpu && !size_of::<V>().is_multiple_of(8)
        {
            let name = info.name_as_str().unwrap_or_default();
            return Err(io::Error::other(format!(
                "the map {name} has another layout than this release's"
            )));
        }
        Ok(Self {
            fd: map.fd().as_fd().try_clone_to_owned()?,
            copies: if is_per_cpu { aya::util::nr_cpus().map_err(|(_, error)| error)? } else { 1 },
            capacity: info.max_entries() as usize,
            types: PhantomData,
        })
    }

    pub(crate) fn capacity(&self) -> usize {
        self.capacity
    }

    fn element(&self, command: u32, key: &K, values: &mut [V], flags: u64) -> io::Result<()> {
        let mut request = ElementRequest {
            map: self.fd.as_raw_fd().cast_unsigned(),
            padding: 0,
            key: std::ptr::from_ref(key) as u64,
            value: if command == DELETE { 0 } else { values.as_mut_ptr() as u64 },
            flags,
        };
        // SAFETY: the sizes were checked on opening, and each caller gives `copies` values.
        unsafe { bpf(command, &mut request) }
    }

    pub(crate) fn get(&self, key: &K) -> Option<V> {
        self.on_each_cpu(key).next()
    }

    /// The values under a key, of which there are none if it is absent.
    pub(crate) fn on_each_cpu(&self, key: &K) -> impl Iterator<Item = V> + use<K, V> {
        let mut values = vec![V::zeroed(); self.copies];
        if self.element(LOOKUP, key, &mut values, 0).is_err() {
            values.clear();
        }
        values.into_iter()
    }

    pub(crate) fn set(&self, key: &K, value: V) -> io::Result<()> {
        self.element(UPDATE, key, &mut vec![value; self.copies], ANY)
    }

    /// Removes an entry, if it is there.
    pub(crate) fn remove(&self, key: &K) -> bool {
        self.element(DELETE, key, &mut [], 0).is_ok()
    }

    /// Visits every entry, with its value on each CPU.
    pub(crate) fn scan(&self, mut visit: impl FnMut(&K, &[V])) -> io::Result<()> {
        let room = BATCH.min(self.capacity.max(64));
        let mut keys = vec![K::zeroed(); room];
        let mut values = vec![V::zeroed(); room * self.copies];
        // The kernel's place in the map: a bucket's number or a key.
        let mut cursor = vec![0u8; size_of::<K>().max(8)];
        let cursor = cursor.as_mut_ptr() as u64;
        let mut from = 0;
        loop {
            let mut request = BatchRequest {
                from,
                next: cursor,
                keys: keys.as_mut_ptr() as u64,
                values: values.as_mut_ptr() as u64,
                count: room as u32,
                map: self.fd.as_raw_fd().cast_unsigned(),
                element_flags: 0,
                flags: 0,
            };
            // SAFETY: both buffers hold `room` entries, and the cursor a key.
            let is_last = match unsafe { bpf(LOOKUP_BATCH, &mut request) } {
                Ok(()) => false,
                Err(error) if error.raw_os_error() == Some(libc::ENOENT) => true,
                Err(error) => return Err(error),
            };
            let entries = keys.iter().zip(values.chunks(self.copies)).take(request.count as usize);
            entries.for_each(|(key, values)| visit(key, values));
            if is_last {
                return Ok(());
            }
            from = cursor;
        }
    }
}

/// An array in our memory, which the programs read and write while we do.
pub(crate) struct Mapped<T> {
    base: NonNull<T>,
    len: usize,
}

// SAFETY: every access is volatile or atomic, and any bytes are a valid `Pod`.
unsafe impl<T: Pod> Send for Mapped<T> {}
// SAFETY: as above.
unsafe impl<T: Pod> Sync for Mapped<T> {}

impl<T: Pod> Mapped<T> {
    pub(crate) fn open(map: &MapData) -> io::Result<Self> {
        const { assert!(size_of::<T>().is_multiple_of(8), "the kernel pads entries to 8 bytes") };
        let table = Table::<u32, T>::open(map)?;
        let (size, access) = (table.capacity * size_of::<T>(), libc::PROT_READ | libc::PROT_WRITE);
        let fd = table.fd.as_raw_fd();
        // SAFETY: a new mapping aliases nothing of ours.
        let base =
            unsafe { libc::mmap(std::ptr::null_mut(), size, access, libc::MAP_SHARED, fd, 0) };
        match NonNull::new(base).filter(|_| base != libc::MAP_FAILED) {
            Some(base) => Ok(Self { base: base.cast(), len: table.capacity }),
            None => Err(io::Error::last_os_error()),
        }
    }

    pub(crate) fn len(&self) -> usize {
        self.len
    }

    fn field<F>(&self, index: usize, field: Field<T, F>) -> *mut F {
        assert!(index < self.len, "only slots that were taken from this table index it");
        // SAFETY: the entry is in the mapping, and the field in the entry.
        unsafe { self.base.as_ptr().add(index).byte_add(field.offset).cast() }
    }

    pub(crate) fn get(&self, index: usize) -> T {
        self.load(index, Field::whole())
    }

    /// Writes an entry that no packet can reach yet.
    pub(crate) fn set(&self, index: usize, value: T) {
        self.store(index, Field::whole(), value);
    }

    pub(crate) fn load<F: Pod>(&self, index: usize, field: Field<T, F>) -> F {
        // SAFETY: the pointer is valid and aligned.
        unsafe { self.field(index, field).read_volatile() }
    }

    /// Writes one field. One of a word or less changes at once.
    pub(crate) fn store<F: Pod>(&self, index: usize, field: Field<T, F>, value: F) {
        // SAFETY: the pointer is valid and aligned.
        unsafe { self.field(index, field).write_volatile(value) }
    }

    /// Writes a field that leads packets to other entries, after all that was written before it.
    pub(crate) fn publish<F: Pod>(&self, index: usize, field: Field<T, F>, value: F) {
        std::sync::atomic::fence(std::sync::atomic::Ordering::Release);
        self.store(index, field, value);
    }

    /// A word that both sides change.
    pub(crate) fn word(&self, index: usize, field: Field<T, u64>) -> &AtomicU64 {
        // SAFETY: the pointer is valid and aligned for as long as `self` lives.
        unsafe { AtomicU64::from_ptr(self.field(index, field)) }
    }
}

impl<T> Drop for Mapped<T> {
    fn drop(&mut self) {
        // SAFETY: this is our mapping, and no reference into it outlives `self`.
        unsafe { libc::munmap(self.base.as_ptr().cast(), self.len * size_of::<T>()) };
    }
}

/// Where in a `T` an `F` lies.
pub(crate) struct Field<T, F> {
    offset: usize,
    types: PhantomData<fn(T) -> F>,
}

impl<T: Pod> Field<T, T> {
    fn whole() -> Self {
        Self { offset: 0, types: PhantomData }
    }
}

/// Names a field by a function that picks it, as in `field(|lsp: &Lsp| &lsp.allowed)`.
#[inline]
pub(crate) fn field<T: Pod, F>(pick: impl FnOnce(&T) -> &F) -> Field<T, F> {
    let whole = <T as Zeroable>::zeroed();
    let offset = std::ptr::from_ref(pick(&whole)).addr().wrapping_sub((&raw const whole).addr());
    assert!(offset <= size_of::<T>() - size_of::<F>(), "a field lies within its record");
    Field { offset, types: PhantomData }
}
