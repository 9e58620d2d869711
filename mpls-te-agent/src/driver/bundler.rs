//! The thread that packs and unpacks bundles. It starts when a configuration first needs it.

use std::collections::HashMap;
use std::hash::{BuildHasher, RandomState};
use std::io::Read;
use std::os::fd::AsFd;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use anyhow::Result;
use mpls_te_common::BUNDLE_MARK;
use mpls_te_common::mpls::{Entry, Kind, Label};
use mpls_te_common::tables::{Port, Router};
use mpls_te_common::units::{MILLISECOND, Nanos};
use mpls_te_plan::bundle::{self, Header, Packer, Reorderer};
use nix::poll::{PollFd, PollFlags, ppoll};

use crate::linux::bpf::field;
use crate::linux::process::now;
use crate::linux::socket::{Frame, FrameSocket};
use crate::locks::locked;
use crate::messages::BundleStatus;
use crate::view::{ETHERNET, View};

const MPLS: [u8; 2] = [0x88, 0x47];
/// The programs write this much of an LSP's id in place of the destination MAC.
const ID_MASK: u64 = (1 << 48) - 1;
/// The most frames read between two looks at the deadlines.
const BATCH: usize = 512;
/// The longest sleep, after which a new view is seen.
const NAP: Nanos = 50 * MILLISECOND;

#[derive(Default)]
pub(crate) struct Bundler(Mutex<Shared>);

#[derive(Default)]
struct Shared {
    is_running: bool,
    news: Option<View>,
    status: BundleStatus,
}

impl Bundler {
    pub(crate) fn follow(self: &Arc<Self>, view: &View) -> Result<()> {
        let mut shared = locked(&self.0);
        if !shared.is_running && view.tap.is_some() {
            let (this, mut work) = (self.clone(), Work::new(view.clone())?);
            std::thread::Builder::new().name("bundler".into()).spawn(move || work.run(&this))?;
            shared.is_running = true;
        }
        shared.news = shared.is_running.then(|| view.clone());
        Ok(())
    }

    pub(crate) fn status(&self) -> BundleStatus {
        locked(&self.0).status
    }

    /// Has the programs send by bins, and gives what waits the time to leave.
    pub(crate) fn stop(view: &View) {
        if view.tap.is_some() {
            view.generation.router.store(0, field(|router: &Router| &router.tap), 0);
            let waits = view
                .tunnels
                .iter()
                .map(|installed| installed.tunnel())
                .filter_map(|tunnel| Some(tunnel.settings.bundling?.wait));
            std::thread::sleep(Duration::from_nanos(waits.max().unwrap_or(0) + NAP));
        }
    }
}

struct Work {
    view: View,
    socket: FrameSocket,
    key: RandomState,
    /// Each bundled LSP's tunnel and position, by its id.
    lsps: HashMap<u64, (usize, usize)>,
    packers: HashMap<u64, Packer>,
    /// The last sequence number of each stream.
    sequences: HashMap<u64, u16>,
    reorderer: Reorderer,
    outgoing: Vec<Frame>,
    status: BundleStatus,
}

impl Work {
    fn new(view: View) -> Result<Self> {
        let (key, lsps, packers, sequences, reorderer, outgoing, status) = Default::default();
        Ok(Self {
            view,
            socket: FrameSocket::open(Port::AGENT_PRIORITY)?,
            key,
            lsps,
            packers,
            sequences,
            reorderer,
            outgoing,
            status,
        })
    }

    fn run(&mut self, bundler: &Bundler) -> ! {
        let mut buffer = vec![0; 1 << 16];
        loop {
            let news = {
                let mut shared = locked(&bundler.0);
                shared.status = BundleStatus {
                    missing_packets: self.reorderer.skipped,
                    late_packets: self.reorderer.late,
                    ..self.status
                };
                shared.news.take()
            };
            news.into_iter().for_each(|view| self.adopt(view));
            let tap = self.view.tap.as_ref().map(|tap| tap.file.clone());
            // The time is read first, so a stall cannot make us give up on what waits in the tap.
            let started = now();
            let mut is_drained = true;
            if let Some(mut tap) = tap.as_deref() {
                is_drained = (0..BATCH)
                    .any(|_| tap.read(&mut buffer).map(|len| self.take(&buffer[..len])).is_err());
            }
            let due = self.send(if is_drained { started } else { 0 });
            let mut fds: Vec<_> =
                tap.iter().map(|tap| PollFd::new(tap.as_fd(), PollFlags::POLLIN)).collect();
            let wait =
                Duration::from_nanos(due.map_or(NAP, |due| due.saturating_sub(now()).min(NAP)));
            let _ = ppoll(&mut fds, Some(wait.into()), None);
            if fds
                .iter()
                .any(|fd| fd.revents().is_some_and(|events| events.contains(PollFlags::POLLERR)))
            {
                // The device was removed, and the reconciler is making another.
                std::thread::sleep(wait);
            }
        }
    }

    fn adopt(&mut self, view: View) {
        if !Arc::ptr_eq(&view.tunnels, &self.view.tunnels) || self.lsps.is_empty() {
            self.packers
                .keys()
                .copied()
                .collect::<Vec<_>>()
                .into_iter()
                .for_each(|id| self.flush(id));
            let tunnels = view
                .tunnels
                .iter()
                .map(|installed| installed.tunnel())
                .enumerate()
                .filter(|(_, tunnel)| tunnel.settings.bundling.is_some());
            let lsps = tunnels.flat_map(|(index, tunnel)| {
                tunnel
                    .lsps
                    .iter()
                    .enumerate()
                    .map(move |(position, lsp)| (lsp.id & ID_MASK, (index, position)))
            });
            self.lsps = lsps.collect();
        }
        self.view = view;
    }

    fn take(&mut self, frame: &[u8]) {
        let Some((header, mut payload)) = frame.split_first_chunk::<ETHERNET>() else { return };
        let mut is_labelled = header[12..] == MPLS;
        while let Some((entry, rest)) = payload.split_first_chunk().filter(|_| is_labelled) {
            (payload, is_labelled) = (rest, !Entry(u32::from_be_bytes(*entry)).is_bottom());
        }
        if payload.first() != Some(&BUNDLE_MARK) {
            return self
                .pack(u64::from_le_bytes(std::array::from_fn(|at| header[at])) & ID_MASK, payload);
        }
        match bundle::decode(payload) {
            Some(bundle) => bundle.packets.iter().for_each(|(sequence, packet)| {
                self.reorderer.add(bundle.header, *sequence, packet, now())
            }),
            None => self.status.malformed += 1,
        }
    }

    fn pack(&mut self, id: u64, packet: &[u8]) {
        let tunnels = self.view.tunnels.clone();
        let Some(&(index, position)) = self.lsps.get(&id) else { return };
        let (tunnel, slot) = (tunnels[index].tunnel(), tunnels[index].own.lsps.start + position);
        let lsp = &tunnel.lsps[position];
        let (Some(bundling), Some(hop)) = (tunnel.settings.bundling, self.view.hops.get(&lsp.via))
        else {
            return;
        };
        let room =
            (self.view.room(slot, hop) as usize).saturating_sub(lsp.labels.len() * Entry::LEN);
        if !self.packers.entry(id).or_default().fits(packet.len(), room) {
            self.flush(id);
        }
        let header =
            Header { stream: self.key.hash_one(&tunnel.name), hold: bundling.wait + bundling.skew };
        let sequence = self
            .sequences
            .entry(header.stream)
            .and_modify(|last| *last = last.wrapping_add(1))
            .or_default();
        let packer = self.packers.entry(id).or_default();
        packer.add(header, *sequence, packet, now() + bundling.wait);
        self.status.packed_packets += 1;
        self.status.packed_bytes += packet.len() as u64;
        if packer.is_full(room) {
            self.flush(id);
        }
    }

    fn flush(&mut self, id: u64) {
        let config = &self.view.config;
        let (Some(bundle), Some(&(index, position))) =
            (self.packers.remove(&id).and_then(|mut packer| packer.take()), self.lsps.get(&id))
        else {
            return;
        };
        let lsp = &self.view.tunnels[index].tunnel().lsps[position];
        let Some(hop) = self.view.hops.get(&lsp.via) else { return };
        let (exp, labels) =
            (config.router.exp.exp(Kind::data(position > 0)), lsp.labels.iter().copied());
        let Some(mut bytes) = hop.header(u16::from_be_bytes(MPLS), labels, exp, u8::MAX) else {
            return;
        };
        bytes.extend(bundle);
        self.status.sent += 1;
        self.status.sent_bytes += (bytes.len() - ETHERNET) as u64;
        self.outgoing.push(hop.frame(bytes));
    }

    /// Sends what is due, and returns when more will be. Missing packets are judged as of `seen`.
    fn send(&mut self, seen: Nanos) -> Option<Nanos> {
        let due = self.packers.iter().filter(|(_, packer)| packer.due <= Some(now()));
        due.map(|(id, _)| *id).collect::<Vec<_>>().into_iter().for_each(|id| self.flush(id));
        let overdue = self.reorderer.expire(seen);
        let exp = self.view.config.router.exp.exp(Kind::PRIMARY_DATA);
        // Under an explicit null, the core program delivers a packet as it does at any LSP's end.
        let null = Entry::new(Label::IPV4_EXPLICIT_NULL, exp, true, u8::MAX).0.to_be_bytes();
        for packet in self.reorderer.ready.drain(..) {
            let Some((ifindex, mac)) = self.view.tap.as_ref().map(|tap| tap.way_in) else {
                continue;
            };
            self.outgoing.push(Frame {
                ifindex,
                bytes: [&mac[..], &mac, &MPLS, &null, &packet].concat(),
                is_bare: false,
            });
            self.status.unpacked_packets += 1;
        }
        // A link that refuses a frame has counted it.
        let _ = self.socket.send(&self.outgoing);
        self.outgoing.clear();
        self.packers.values().filter_map(|packer| packer.due).chain(overdue).min()
    }
}
