//! HTB: strict priority on a link, and classes that shape.
//!
//! netlink-packet-route has no types for HTB's options, so they are encoded here.

use std::collections::HashMap;
use std::io;

use mpls_te_common::clock::time_to_send;
use mpls_te_common::units::{MILLISECOND, Nanos, Rate};
use rtnetlink::packet_core::DefaultNla;
use rtnetlink::packet_route::RouteNetlinkMessage as Message;
use rtnetlink::packet_route::tc::{TcAttribute, TcMessage};

use super::netlink::{Netlink, allow, attribute, attributes, number};
use super::tc::{self, Qdisc, ROOT};

const OPTIONS: u16 = 2;
const PARAMETERS: u16 = 1;
const INIT: u16 = 2;
const RATE64: u16 = 6;
const CEIL64: u16 = 7;
const VERSION: u32 = 3;
/// The scheduler's unit of time.
const TICK: Nanos = 64;
/// Virtual machines stall for about this long. With less, a link loses part of its rate.
const BURST: Nanos = 10 * MILLISECOND;
/// For a shaper that is to keep a queue out of the path, where its bursts would wait.
const SMOOTH_BURST: Nanos = 3 * MILLISECOND;
const FRAME: u32 = 1600;

/// The handle of the qdisc that a class belongs to.
fn qdisc_of(class: u32) -> u32 {
    class & !0xffff
}

fn request(ifindex: u32, parent: u32, handle: u32, kind: &str, options: Vec<u8>) -> TcMessage {
    let options = TcAttribute::Other(DefaultNla::new(OPTIONS, options));
    tc::message(ifindex, parent, handle, vec![TcAttribute::Kind(kind.into()), options])
}

fn words(words: &[u32]) -> &[u8] {
    bytemuck::cast_slice(words)
}

/// Makes the root qdisc. What matches no class goes to `default`, or with 0 leaves at once.
fn add_root(netlink: &mut Netlink, ifindex: u32, handle: u32, default: u32) -> io::Result<()> {
    let options = attribute(INIT, words(&[VERSION, 10, default & 0xffff, 0, 0]));
    let root = request(ifindex, ROOT, handle, "htb", options);
    allow(netlink.create(Message::NewQueueDiscipline(root)), &[libc::EEXIST])
}

fn bytes(rate: Rate) -> u64 {
    (rate.0 / 8).max(1)
}

fn class(
    ifindex: u32,
    parent: u32,
    handle: u32,
    rate: Rate,
    ceiling: Rate,
    priority: u32,
    burst: Nanos,
) -> Message {
    // A `tc_ratespec` that says "Ethernet", so that the kernel asks for no table.
    let spec = |rate: Rate| {
        [u32::from_ne_bytes([0, 1, 0, 0]), 0, bytes(rate).try_into().unwrap_or(u32::MAX)]
    };
    let burst =
        |rate: Rate| (burst.max(time_to_send(FRAME, rate)) / TICK).try_into().unwrap_or(u32::MAX);
    // A leaf that lives by borrowing gets no burst of its own, which would jump the order.
    let own_burst = if rate == ceiling { burst(rate) } else { 1 };
    let parameters =
        [&spec(rate)[..], &spec(ceiling), &[own_burst, burst(ceiling), FRAME, 0, priority]]
            .concat();
    let options = [
        attribute(PARAMETERS, words(&parameters)),
        attribute(RATE64, &bytes(rate).to_ne_bytes()),
        attribute(CEIL64, &bytes(ceiling).to_ne_bytes()),
    ];
    Message::NewTrafficClass(request(ifindex, parent, handle, "htb", options.concat()))
}

/// The virtual clocks keep a queue within `buffer`. The real one has room beyond that for a stall
/// and for two packets that are yet to be segmented.
fn put_fifo(netlink: &mut Netlink, ifindex: u32, leaf: u32, buffer: u32) -> io::Result<()> {
    let limit = buffer.saturating_mul(2).saturating_add(140_000);
    let fifo = request(ifindex, leaf, leaf << 16, "bfifo", limit.to_ne_bytes().into());
    netlink.put(Message::NewQueueDiscipline(fifo))
}

/// Gives a link three queues in strict priority, or changes them in place. What matches no class
/// takes the middle one.
pub(crate) fn put_link(
    netlink: &mut Netlink,
    ifindex: u32,
    leaves: [u32; 3],
    rate: Rate,
    buffer: u32,
) -> io::Result<()> {
    let root = qdisc_of(leaves[0]);
    // The class that holds the link to its rate, and from which the leaves borrow.
    let link = root | 1;
    add_root(netlink, ifindex, root, leaves[1])?;
    netlink.put(class(ifindex, root, link, rate, rate, 0, BURST))?;
    for (priority, leaf) in (0..).zip(leaves) {
        netlink.put(class(ifindex, link, leaf, Rate(8), rate, priority, BURST))?;
        put_fifo(netlink, ifindex, leaf, buffer)?;
    }
    Ok(())
}

/// The ceiling of each class of an interface, in bytes a second.
pub(crate) struct Ceilings(HashMap<u32, u64>);

impl Ceilings {
    pub(crate) fn read(netlink: &mut Netlink, ifindex: u32) -> io::Result<Self> {
        /// The size of a `struct tcmsg`, and the place of its handle.
        const HEADER: usize = 20;
        const HANDLE_AT: usize = 8;
        /// In a `struct tc_htb_opt`.
        const CEILING_AT: usize = 20;
        let mut ceilings = HashMap::new();
        netlink.scan(
            Message::GetTrafficClass(tc::message(ifindex, 0, 0, Vec::new())),
            |class| {
                let all = attributes(class.get(HEADER..).unwrap_or_default());
                let options =
                    all.filter(|(kind, _)| *kind == OPTIONS).flat_map(|it| attributes(it.1));
                let ceiling = options.filter_map(|(kind, value)| match kind {
                    PARAMETERS => Some(u32::from_ne_bytes(number(value, CEILING_AT)).into()),
                    CEIL64 => Some(u64::from_ne_bytes(number(value, 0))),
                    _ => None,
                });
                ceilings.insert(
                    u32::from_ne_bytes(number(class, HANDLE_AT)),
                    ceiling.max().unwrap_or(0),
                );
            },
        )?;
        Ok(Self(ceilings))
    }

    pub(crate) fn has(&self, class: u32, rate: Rate) -> bool {
        self.0.get(&class) == Some(&bytes(rate))
    }
}

/// The classes of the qdisc `root` that have the FIFO which we gave them.
pub(crate) fn leaves(qdiscs: &[Qdisc], ifindex: u32, root: u32) -> impl Iterator<Item = u32> {
    let own = qdiscs.iter().filter(move |it| it.ifindex == ifindex && qdisc_of(it.parent) == root);
    own.filter(|it| it.kind == "bfifo" && it.handle == it.parent << 16).map(|it| it.parent)
}

/// Whether a link is as `put_link` left it.
pub(crate) fn has_link(
    netlink: &mut Netlink,
    qdiscs: &[Qdisc],
    ifindex: u32,
    wanted: [u32; 3],
    rate: Rate,
) -> io::Result<bool> {
    let (root, ceilings) = (qdisc_of(wanted[0]), Ceilings::read(netlink, ifindex)?);
    Ok(leaves(qdiscs, ifindex, root).filter(|leaf| wanted.contains(leaf)).count() == wanted.len()
        && wanted.into_iter().chain([root | 1]).all(|class| ceilings.has(class, rate)))
}

pub(crate) fn remove_root(netlink: &mut Netlink, ifindex: u32, handle: u32) -> io::Result<()> {
    let removal = Message::DelQueueDiscipline(tc::message(ifindex, ROOT, handle, Vec::new()));
    allow(netlink.change(removal), &[libc::ENOENT, libc::EINVAL])
}

pub(crate) fn put_shaper(
    netlink: &mut Netlink,
    ifindex: u32,
    handle: u32,
    rate: Rate,
    buffer: u32,
) -> io::Result<()> {
    add_root(netlink, ifindex, qdisc_of(handle), 0)?;
    netlink.put(class(ifindex, qdisc_of(handle), handle, rate, rate, 0, BURST))?;
    put_fifo(netlink, ifindex, handle, buffer)
}

pub(crate) fn set_shaper_rate(
    netlink: &mut Netlink,
    ifindex: u32,
    handle: u32,
    rate: Rate,
    is_smooth: bool,
) -> io::Result<()> {
    let burst = if is_smooth { SMOOTH_BURST } else { BURST };
    netlink.change(class(ifindex, qdisc_of(handle), handle, rate, rate, 0, burst))
}

pub(crate) fn remove_shaper(netlink: &mut Netlink, ifindex: u32, handle: u32) -> io::Result<()> {
    netlink.change(Message::DelTrafficClass(tc::message(
        ifindex,
        qdisc_of(handle),
        handle,
        Vec::new(),
    )))
}
