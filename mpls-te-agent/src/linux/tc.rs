//! Qdiscs as the kernel lists them, and BPF filters on `clsact`.
//!
//! Filters work on every kernel that we support, where TCX needs 6.6. Like XDP over netlink, they
//! belong to the interface and are replaced atomically.

use std::io;
use std::os::fd::{AsRawFd, BorrowedFd};

use rtnetlink::packet_route::RouteNetlinkMessage as Message;
use rtnetlink::packet_route::tc::{
    TcAttribute, TcBpfFlags, TcFilterBpfOption, TcMessage, TcOption, TcStats2,
};

use super::netlink::{Netlink, allow, errno};

pub(crate) const ROOT: u32 = u32::MAX;
/// The parent of a `clsact` or `ingress` qdisc.
pub(crate) const HOOKS: u32 = 0xffff_fff1;
const HOOKS_HANDLE: u32 = 0xffff_0000;
/// Ours go as early as they can. A priority that holds another kind of filter is skipped.
const LAST_PRIORITY: u32 = 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u32)]
pub(crate) enum Direction {
    Ingress = 0xffff_fff2,
    Egress = 0xffff_fff3,
}

#[derive(Clone, Debug)]
pub(crate) struct Qdisc {
    pub ifindex: u32,
    pub handle: u32,
    pub parent: u32,
    pub kind: String,
    pub drops: u64,
}

#[derive(Clone, Debug)]
pub(crate) struct Filter {
    /// Its priority and protocol.
    info: u32,
    handle: u32,
    /// Of a BPF filter, and else empty.
    pub name: String,
    pub program: u32,
}

pub(crate) fn message(
    ifindex: u32,
    parent: u32,
    handle: u32,
    attributes: Vec<TcAttribute>,
) -> TcMessage {
    let mut message = TcMessage::with_index(ifindex.cast_signed());
    (message.header.parent, message.header.handle) = (parent.into(), handle.into());
    message.attributes = attributes;
    message
}

/// Every interface's qdiscs.
pub(crate) fn qdiscs(netlink: &mut Netlink) -> io::Result<Vec<Qdisc>> {
    let answers = netlink.dump(Message::GetQueueDiscipline(TcMessage::default()))?;
    let qdisc = |answer| {
        let Message::NewQueueDiscipline(TcMessage { header, attributes, .. }) = answer else {
            return None;
        };
        let (ifindex, handle, parent) =
            (header.index.cast_unsigned(), header.handle.into(), header.parent.into());
        let mut qdisc = Qdisc { ifindex, handle, parent, kind: String::new(), drops: 0 };
        for attribute in attributes {
            match attribute {
                TcAttribute::Kind(kind) => qdisc.kind = kind,
                TcAttribute::Stats2(all) => {
                    for stats in all {
                        if let TcStats2::Queue(queue) = stats {
                            qdisc.drops = queue.drops.into();
                        }
                    }
                }
                _ => {}
            }
        }
        Some(qdisc)
    };
    Ok(answers.into_iter().filter_map(qdisc).collect())
}

pub(crate) fn find(qdiscs: &[Qdisc], ifindex: u32, parent: u32) -> Option<&Qdisc> {
    qdiscs.iter().find(|qdisc| qdisc.ifindex == ifindex && qdisc.parent == parent)
}

pub(crate) fn add_hooks(netlink: &mut Netlink, ifindex: u32) -> io::Result<()> {
    let clsact = message(ifindex, HOOKS, HOOKS_HANDLE, vec![TcAttribute::Kind("clsact".into())]);
    allow(netlink.create(Message::NewQueueDiscipline(clsact)), &[libc::EEXIST])
}

/// Removes `clsact`, unless another tool has put filters on it.
pub(crate) fn remove_hooks(netlink: &mut Netlink, ifindex: u32) -> io::Result<()> {
    for direction in [Direction::Ingress, Direction::Egress] {
        if !filters(netlink, ifindex, direction)?.is_empty() {
            return Ok(());
        }
    }
    let clsact = message(ifindex, HOOKS, HOOKS_HANDLE, Vec::new());
    allow(netlink.change(Message::DelQueueDiscipline(clsact)), &[libc::ENOENT, libc::EINVAL])
}

/// Whether there is a filter that is not called `name`.
pub(crate) fn has_other_filter(
    netlink: &mut Netlink,
    ifindex: u32,
    direction: Direction,
    name: &str,
) -> io::Result<bool> {
    // Each priority is also listed by itself, with no handle.
    Ok(filters(netlink, ifindex, direction)?.iter().any(|it| it.handle != 0 && it.name != name))
}

pub(crate) fn filters(
    netlink: &mut Netlink,
    ifindex: u32,
    direction: Direction,
) -> io::Result<Vec<Filter>> {
    let answers = netlink.dump(Message::GetTrafficFilter(message(
        ifindex,
        direction as u32,
        0,
        Vec::new(),
    )))?;
    let filter = |answer| {
        let Message::NewTrafficFilter(TcMessage { header, attributes, .. }) = answer else {
            return None;
        };
        let mut filter = Filter {
            info: header.info,
            handle: header.handle.into(),
            name: String::new(),
            program: 0,
        };
        for attribute in attributes {
            let TcAttribute::Options(options) = attribute else { continue };
            for option in options {
                match option {
                    TcOption::Bpf(TcFilterBpfOption::ProgName(name)) => filter.name = name,
                    TcOption::Bpf(TcFilterBpfOption::ProgId(id)) => filter.program = id,
                    _ => {}
                }
            }
        }
        Some(filter)
    };
    Ok(answers.into_iter().filter_map(filter).collect())
}

/// Makes the filter called `name` run `program`, whose id is given beside it; or removes it.
pub(crate) fn set_filter(
    netlink: &mut Netlink,
    ifindex: u32,
    direction: Direction,
    name: &str,
    program: Option<(BorrowedFd<'_>, u32)>,
) -> io::Result<()> {
    let existing =
        filters(netlink, ifindex, direction)?.into_iter().find(|filter| filter.name == name);
    let request = |info: u32, handle: u32, fd: Option<BorrowedFd<'_>>| {
        let mut attributes = vec![TcAttribute::Kind("bpf".into())];
        attributes.extend(fd.map(|fd| {
            let options = [
                TcFilterBpfOption::ProgFd(fd.as_raw_fd().cast_unsigned()),
                TcFilterBpfOption::ProgName(name.to_owned()),
                TcFilterBpfOption::Flags(TcBpfFlags::DirectAction),
            ];
            TcAttribute::Options(options.map(TcOption::Bpf).into())
        }));
        let mut request = message(ifindex, direction as u32, handle, attributes);
        request.header.info = info;
        request
    };
    match (existing, program) {
        (None, None) => Ok(()),
        (Some(old), None) => {
            netlink.change(Message::DelTrafficFilter(request(old.info, old.handle, None)))
        }
        (Some(old), Some((_, id))) if old.program == id => Ok(()),
        (Some(old), Some((fd, _))) => {
            netlink.put(Message::NewTrafficFilter(request(old.info, old.handle, Some(fd))))
        }
        (None, Some((fd, _))) => {
            let mut priority = 1;
            loop {
                let info = priority << 16 | u32::from((libc::ETH_P_ALL as u16).to_be());
                match netlink.create(Message::NewTrafficFilter(request(info, 0, Some(fd)))) {
                    Err(error)
                        if errno(&error) == Some(libc::EINVAL) && priority < LAST_PRIORITY =>
                    {
                        priority += 1
                    }
                    done => return done,
                }
            }
        }
    }
}
