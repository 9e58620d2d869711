//! Keeping neighbour entries fresh. The kernel revalidates an entry only when it sends through it,
//! and it never sees the packets that the programs send.

use std::collections::HashMap;
use std::sync::atomic::Ordering::Relaxed;

use anyhow::Result;
use mpls_te_common::tables::{Lsp, Port, neighbour_slot};

use crate::linux::bpf::field;
use crate::linux::inventory::mac_word;
use crate::linux::socket::FrameSocket;
use crate::linux::{neighbour, solicit};
use crate::reconcile::kernel::Kernel;
use crate::reconcile::running::Running;

/// Routine work is done once in this many ticks.
const SLOW_TICKS: u64 = 4;
/// When an LSP goes down, its next hop is solicited at each of this many ticks, and then at the
/// slow rate. The kernel ignores a new MAC for one second after an update (`locktime`).
const FAST_TICKS: u64 = 8;
/// The limit on ARP and NDP requests in one tick. Further next hops are served round robin.
const MAX_PER_TICK: usize = 64;

pub(crate) struct Neighbours {
    socket: FrameSocket,
    tick: u64,
    /// The tick since which a next hop has had a silent LSP, by its slot.
    silent_since: HashMap<usize, u64>,
    turn: usize,
}

impl Neighbours {
    pub(crate) fn new() -> Result<Self> {
        let socket = FrameSocket::open(Port::AGENT_PRIORITY)?;
        Ok(Self { socket, tick: 0, silent_since: HashMap::new(), turn: 0 })
    }

    pub(crate) fn tick(&mut self, kernel: &mut Kernel, running: &Running) -> Result<()> {
        self.tick += 1;
        let is_round = self.tick.is_multiple_of(SLOW_TICKS);
        self.solicit_next_hops(kernel, running, is_round)?;
        if is_round { touch_hosts(kernel, running) } else { Ok(()) }
    }

    /// Solicits each next hop whose probes go unanswered, and each that carries no probe of ours.
    fn solicit_next_hops(
        &mut self,
        kernel: &mut Kernel,
        running: &Running,
        is_round: bool,
    ) -> Result<()> {
        let Running { view, routes, inventory, .. } = running;
        let table = &view.generation.lsps;
        let mut is_probed = vec![false; view.generation.next_hops.len()];
        let before = std::mem::take(&mut self.silent_since);
        for slot in view.tunnels.iter().flat_map(|tunnel| tunnel.own.lsps.clone()) {
            let hop = table.load(slot, field(|lsp: &Lsp| &lsp.next_hop)) as usize;
            is_probed[hop] = true;
            if table.load(slot, field(|lsp: &Lsp| &lsp.silent)) != 0 {
                self.silent_since.insert(hop, before.get(&hop).copied().unwrap_or(self.tick));
            }
        }
        let is_due = |slot: usize| match self.silent_since.get(&slot) {
            Some(since) => is_round || self.tick - since < FAST_TICKS,
            None => is_round && !is_probed[slot],
        };
        let due = routes.next_hops.iter().filter(|(_, id)| is_due(id.0 as usize));
        let mut due: Vec<_> = due.filter_map(|(via, _)| view.hops.get(via)).collect();
        // Many LSPs in UDP may share one gateway.
        due.sort_by_key(|hop| (hop.ifindex, hop.address));
        due.dedup_by_key(|hop| (hop.ifindex, hop.address));
        let count = due.len().min(MAX_PER_TICK);
        self.turn += count;
        let mut frames = Vec::new();
        for hop in (0..count).map(|n| due[(self.turn + n) % due.len()]) {
            let address = hop.address;
            // The kernel resolves an incomplete entry itself, and a static entry is the operator's.
            if hop.mac.is_some()
                && neighbour::get(&mut kernel.netlink, hop.ifindex, address)?.is_managed
            {
                let link = inventory.numbered(hop.ifindex);
                frames.extend(link.and_then(|link| solicit::request(inventory, link, address)));
            }
        }
        // A send fails only on a link that has just gone down, which netlink reports.
        let _ = self.socket.send(&frames);
        Ok(())
    }
}

/// Makes the kernel revalidate the stale neighbours to which the egress has delivered packets.
fn touch_hosts(kernel: &mut Kernel, Running { view, .. }: &Running) -> Result<()> {
    let table = &view.generation.delivered;
    let take = |slot| table.word(slot, field(|it: &u64| it)).swap(0, Relaxed) != 0;
    let is_used: Vec<bool> = (0..table.len()).map(take).collect();
    if !is_used.contains(&true) {
        return Ok(());
    }
    for attachment in view.interfaces.iter().flatten() {
        let ifindex = attachment.link.index;
        for (address, mac) in neighbour::stale(&mut kernel.netlink, ifindex)? {
            if is_used[neighbour_slot(mac_word(mac)) as usize] {
                neighbour::touch(&mut kernel.netlink, ifindex, address)?;
            }
        }
    }
    Ok(())
}
