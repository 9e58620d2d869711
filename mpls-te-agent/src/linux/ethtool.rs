//! An interface's offloads, driver and speed, by the ethtool ioctl.

use std::io;
use std::os::fd::AsRawFd;

use mpls_te_common::units::Rate;
use socket2::{Domain, Socket, Type};

use super::process::check;

const GET_SETTINGS: u32 = 0x01;
const GET_DRIVER: u32 = 0x03;
const GET_STRINGS: u32 = 0x1b;
const GET_STRING_COUNT: u32 = 0x37;
const GET_FEATURES: u32 = 0x3a;
const SET_FEATURES: u32 = 0x3b;
const FEATURE_NAMES: u32 = 4;
const NAME_WORDS: usize = 8;

/// One offload, as `ethtool --show-features` lists it.
pub(crate) struct Feature {
    pub name: String,
    pub is_changeable: bool,
    pub is_requested: bool,
}

/// `request` is a command and room for its whole answer.
fn ioctl(interface: &str, request: &mut [u32]) -> io::Result<()> {
    let socket = Socket::new(Domain::IPV4, Type::DGRAM, None)?;
    // SAFETY: zeroes are a valid `ifreq`.
    let mut header: libc::ifreq = unsafe { std::mem::zeroed() };
    for (to, from) in header.ifr_name.iter_mut().zip(interface.bytes().take(libc::IFNAMSIZ - 1)) {
        *to = from as libc::c_char;
    }
    header.ifr_ifru.ifru_data = request.as_mut_ptr().cast();
    // SAFETY: each caller sizes `request` for its command.
    check(unsafe { libc::ioctl(socket.as_raw_fd(), libc::SIOCETHTOOL as _, &raw mut header) })
}

fn ask(interface: &str, start: &[u32], words: usize) -> io::Result<Vec<u32>> {
    let mut request = start.to_vec();
    request.resize(words, 0);
    ioctl(interface, &mut request).map(|()| request)
}

fn text(words: &[u32]) -> String {
    let bytes: &[u8] = bytemuck::cast_slice(words);
    String::from_utf8_lossy(bytes.split(|byte| *byte == 0).next().unwrap_or_default()).into_owned()
}

pub(crate) fn driver(interface: &str) -> Option<String> {
    Some(text(&ask(interface, &[GET_DRIVER], 49).ok()?[1..=NAME_WORDS]))
}

/// The speed that the link has negotiated, if it tells.
pub(crate) fn speed(interface: &str) -> Option<Rate> {
    let answer = ask(interface, &[GET_SETTINGS], 11).ok()?;
    let halves: &[u16] = bytemuck::cast_slice(&answer);
    let mbit = u32::from(halves[14]) << 16 | u32::from(halves[6]);
    (!matches!(mbit, 0 | 0xffff | u32::MAX)).then(|| Rate::mbit(mbit.into()).min(Rate::MAX))
}

pub(crate) fn features(interface: &str) -> io::Result<Vec<Feature>> {
    let count = ask(interface, &[GET_STRING_COUNT, 0, 1 << FEATURE_NAMES], 5)?[4];
    let names =
        ask(interface, &[GET_STRINGS, FEATURE_NAMES, count], 3 + NAME_WORDS * count as usize)?;
    let blocks = count.div_ceil(32);
    let state = ask(interface, &[GET_FEATURES, blocks], 2 + 4 * blocks as usize)?;
    let features = names[3..].chunks(NAME_WORDS).enumerate().map(|(index, name)| {
        let bit = |word: usize| state[2 + 4 * (index / 32) + word] >> (index % 32) & 1 != 0;
        Feature { name: text(name), is_changeable: bit(0), is_requested: bit(1) }
    });
    Ok(features.collect())
}

/// Asks for the named features to be on or off, and leaves the rest.
pub(crate) fn set_features(interface: &str, names: &[String], on: bool) -> io::Result<()> {
    let features = features(interface)?;
    let blocks = features.len().div_ceil(32);
    let mut request = vec![0; 2 + 2 * blocks];
    request[..2].copy_from_slice(&[SET_FEATURES, blocks as u32]);
    for (index, _) in features.iter().enumerate().filter(|(_, f)| names.contains(&f.name)) {
        request[2 + 2 * (index / 32)] |= 1 << (index % 32);
        request[3 + 2 * (index / 32)] |= u32::from(on) << (index % 32);
    }
    ioctl(interface, &mut request)
}

/// Has the kernel finish the checksums of what leaves an interface, and so also cut its segments.
pub fn finish_checksums(interface: &str) -> io::Result<()> {
    let offloads = features(interface)?.into_iter().filter(|it| it.is_changeable).map(|it| it.name);
    let names: Vec<String> = offloads.filter(|name| name.starts_with("tx-checksum")).collect();
    set_features(interface, &names, false)
}
