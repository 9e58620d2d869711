//! The loop that moves packets between hosts, ingresses and links.

use mpls_te_common::clock::time_to_send;
use mpls_te_common::mpls::Kind;
use mpls_te_common::units::{Nanos, Rate};
use mpls_te_plan::measure::{Outcome, Tally};
use mpls_te_plan::workload::Arrivals;

use super::adaptive::Placed;
use super::agenda::{Agenda, Event};
use super::call::Caller;
use super::frame::{Cargo, Packet};
use super::ingress::Ingresses;
use super::link::Wire;
use super::scenario::{Findings, Scenario, Trial};
use super::tcp::{Connection, HANDSHAKE};

const DATAGRAM_BYTES: u16 = 1040;
/// UDP, IPv4, one label and Ethernet.
const CALL_HEADERS: u16 = 46;

struct Flow {
    serial: u32,
    tunnel: usize,
    placed: Placed,
    /// As in the routers, the acknowledgements are a flow of the tunnel back.
    acks: Option<Placed>,
    started: Nanos,
    /// Whether its outcome is still to be counted.
    counts: bool,
    /// The earliest of its timeouts on the agenda.
    wakes_at: Nanos,
    connection: Connection,
}

/// What one tunnel's hosts send.
struct Source {
    arrivals: Arrivals,
    next_size: u64,
    datagram_gap: Nanos,
    datagrams: Option<Placed>,
}

impl Scenario<'_> {
    /// Runs it, calling `progress` after each hundredth.
    pub fn run(&self, progress: impl Fn()) -> Findings {
        Trial::from(self).run(progress)
    }

    /// Runs it with these flows too, each a tunnel's index, a start and a size. All of them count.
    pub fn replay(&self, flows: &[(usize, Nanos, u64)]) -> Findings {
        Trial::from(self).replay(flows)
    }
}

impl Trial<'_> {
    /// As [`Scenario::run`].
    pub fn run(&self, progress: impl Fn()) -> Findings {
        Engine::new(self).run(progress)
    }

    /// As [`Scenario::replay`].
    pub fn replay(&self, flows: &[(usize, Nanos, u64)]) -> Findings {
        let mut engine = Engine::new(self);
        engine.script(flows);
        engine.run(|| {})
    }
}

pub(super) struct Engine<'a> {
    scenario: &'a Trial<'a>,
    now: Nanos,
    agenda: Agenda,
    pub wires: Vec<Wire>,
    pub caller: Option<Caller>,
    ingresses: Ingresses<'a>,
    sources: Vec<Source>,
    scripted: &'a [(usize, Nanos, u64)],
    flows: Vec<Option<Flow>>,
    free_slots: Vec<usize>,
    serial: u32,
    tally: Tally,
    /// Those sent, and those delivered.
    datagrams: [u64; 2],
    /// On primary and on secondary LSPs.
    data_packets: [u64; 2],
}

impl<'a> Engine<'a> {
    pub(super) fn new(scenario: &'a Trial<'a>) -> Self {
        let (parameters, tunnels) = (scenario.parameters, &scenario.plan.tunnels);
        let (mut agenda, mut sources) = (Agenda::default(), Vec::new());
        for (index, tunnel) in tunnels.iter().enumerate() {
            let rate = |share: f64| Rate((tunnel.demand.0 as f64 * parameters.load * share) as u64);
            let phase = |period: Nanos| period / tunnels.len() as u64 * index as u64;
            let mut arrivals = Arrivals::new(
                rate(1.0 - parameters.udp_share),
                parameters.sizes,
                scenario.seed,
                index as u64,
            );
            let first =
                arrivals.next().inspect(|first| agenda.add(first.at, Event::NewFlow, index));
            let datagram_gap =
                time_to_send(DATAGRAM_BYTES.into(), rate(parameters.udp_share)).max(1);
            if rate(parameters.udp_share).0 > 0 {
                agenda.add(phase(datagram_gap), Event::Datagram, index);
            }
            sources.push(Source {
                arrivals,
                next_size: first.map_or(0, |first| first.bytes),
                datagram_gap,
                datagrams: None,
            });
        }
        let ingresses = Ingresses::new(scenario, &mut agenda);
        Self {
            scenario,
            now: 0,
            agenda,
            wires: (0..scenario.topology.links.len())
                .map(|index| Wire::new(scenario, index))
                .collect(),
            caller: None,
            ingresses,
            sources,
            scripted: &[],
            flows: Vec::new(),
            free_slots: Vec::new(),
            serial: 0,
            tally: Tally::new(parameters.tcp.segment().into()),
            datagrams: [0; 2],
            data_packets: [0; 2],
        }
    }

    fn script(&mut self, flows: &'a [(usize, Nanos, u64)]) {
        self.scripted = flows;
        flows
            .iter()
            .enumerate()
            .for_each(|(index, flow)| self.agenda.add(flow.1, Event::ScriptedFlow, index));
    }

    pub(super) fn start_call(&mut self, caller: Caller, at: Nanos) {
        self.caller = Some(caller);
        self.agenda.add(at, Event::Call, 0);
    }

    pub(super) fn run_until(&mut self, end: Nanos) {
        while let Some((at, event, index)) = self.agenda.next(end) {
            self.now = at;
            self.handle(event, index);
        }
        self.now = end;
    }

    /// The bytes that the receivers of the running flows have in order.
    pub(super) fn received_bytes(&self) -> u64 {
        self.flows.iter().flatten().map(|flow| flow.connection.delivered()).sum()
    }

    fn run(mut self, progress: impl Fn()) -> Findings {
        let duration = self.scenario.parameters.duration;
        for hundredth in 1..=100 {
            self.run_until(duration / 100 * hundredth);
            progress();
        }
        for flow in self.flows.iter().flatten().filter(|flow| flow.counts) {
            self.tally.add(flow.outcome(duration));
        }
        let share = |part: u64, whole: u64| part as f64 / whole.max(1) as f64;
        let ([sent, delivered], [primary, secondary]) = (self.datagrams, self.data_packets);
        Findings {
            measures: self.tally.measures(),
            udp_loss: share(sent - delivered, sent),
            secondary_share: share(secondary, primary + secondary),
            most_flows: self.flows.len(),
        }
    }

    fn handle(&mut self, event: Event, index: usize) {
        let (now, parameters) = (self.now, self.scenario.parameters);
        match event {
            Event::Arrival => {
                if let Some(packet) = self.wires[index].take(now, &mut self.agenda) {
                    self.forward(Packet { hops: packet.hops + 1, ..packet });
                }
            }
            Event::LinkFree => self.wires[index].send_next(now, &mut self.agenda),
            Event::Release => {
                if let Some(packet) = self.ingresses.release(index, now, &mut self.agenda) {
                    self.forward(packet);
                }
            }
            Event::NewFlow => {
                let source = &mut self.sources[index];
                let size = source.next_size;
                if let Some(next) = source.arrivals.next() {
                    source.next_size = next.bytes;
                    self.agenda.add(next.at, Event::NewFlow, index);
                }
                self.start(
                    index,
                    size,
                    parameters.counted.contains(&(now as f64 / parameters.duration as f64)),
                    None,
                );
            }
            Event::ScriptedFlow => {
                self.start(self.scripted[index].0, self.scripted[index].2, true, None)
            }
            Event::Call => {
                let Some(caller) = &mut self.caller else { return };
                caller.sent += usize::from(caller.counted.contains(&now));
                self.agenda.add(now + caller.call.gap, event, index);
                let bytes = caller.call.payload + CALL_HEADERS;
                self.speak(Packet::new(Cargo::Call, bytes, 0, now), 0);
            }
            Event::Datagram => {
                self.agenda.add(now + self.sources[index].datagram_gap, event, index);
                self.datagrams[0] += 1;
                let packet = Packet::new(Cargo::Datagram, DATAGRAM_BYTES, 0, now);
                self.sources[index].datagrams =
                    Some(self.enter(packet, index, self.sources[index].datagrams));
            }
            Event::Control => {
                self.ingresses.wake(now, &mut self.agenda);
                while let Some(probe) = self.ingresses.probes.pop_front() {
                    self.forward(probe);
                }
            }
            Event::Timeout => {
                if let Some(flow) = self.flows[index].as_mut().filter(|flow| flow.wakes_at == now) {
                    flow.wakes_at = Nanos::MAX;
                    flow.connection.expire(now);
                    self.pump(index);
                }
            }
        }
    }

    /// Sends a datagram of the call from one of its two sites.
    fn speak(&mut self, packet: Packet, site: usize) {
        let held = self.caller.as_ref().and_then(|caller| caller.placed[site]);
        let placed = self.enter(packet, site, held);
        self.caller.iter_mut().for_each(|caller| caller.placed[site] = Some(placed));
    }

    /// Starts a flow. `pinned` gives the records of its data and of its ACKs.
    pub(super) fn start(
        &mut self,
        tunnel: usize,
        size: u64,
        counts: bool,
        pinned: Option<[Placed; 2]>,
    ) {
        self.serial = self.serial.wrapping_add(1);
        let slot = self.free_slots.pop().unwrap_or(self.flows.len());
        self.flows.resize_with(self.flows.len().max(slot + 1), || None);
        self.flows[slot] = Some(Flow {
            serial: self.serial,
            tunnel,
            placed: self.ingresses.place(tunnel, pinned.map(|it| it[0]), self.now),
            acks: pinned.map(|it| it[1]),
            started: self.now,
            counts,
            wakes_at: Nanos::MAX,
            connection: Connection::new(self.scenario.parameters, size),
        });
        self.pump(slot);
    }

    /// Sends all that a flow's window allows, and sets its timer.
    fn pump(&mut self, slot: usize) {
        while let Some(flow) = &mut self.flows[slot] {
            let Some(sequence) = flow.connection.next_segment(self.now) else {
                if flow.connection.deadline < flow.wakes_at {
                    flow.wakes_at = flow.connection.deadline.max(self.now);
                    self.agenda.add(flow.wakes_at, Event::Timeout, slot);
                }
                return;
            };
            let packet = Packet::new(
                Cargo::Segment,
                flow.connection.wire_size(sequence),
                slot as u32,
                self.now,
            );
            let (packet, tunnel, placed) =
                (Packet { serial: flow.serial, sequence, ..packet }, flow.tunnel, flow.placed);
            let placed = self.enter(packet, tunnel, Some(placed));
            self.flows[slot].iter_mut().for_each(|flow| flow.placed = placed);
        }
    }

    /// Gives a packet to its ingress, and returns its flow's record.
    fn enter(&mut self, packet: Packet, tunnel: usize, held: Option<Placed>) -> Placed {
        let mut placed = self.ingresses.place(tunnel, held, self.now);
        let leaving = self.ingresses.admit(packet, &mut placed, self.now, &mut self.agenda);
        if packet.cargo != Cargo::Ack {
            self.data_packets[usize::from(self.ingresses.lsps[placed.lsp].is_secondary)] += 1;
        }
        if let Some(packet) = leaving {
            self.forward(packet);
        }
        placed
    }

    /// Sends a probe home over an LSP.
    fn answer(&mut self, reply: Packet, lsp: usize) {
        let kind = Kind::reply(self.ingresses.lsps[lsp].is_secondary);
        self.ingresses.lsps[lsp].adaptive.packets += 1;
        self.forward(Packet { kind, hops: 0, lsp: lsp as u32, ..reply });
    }

    fn forward(&mut self, packet: Packet) {
        match self.ingresses.lsps[packet.lsp as usize].path.get(usize::from(packet.hops)) {
            Some(link) => self.wires[*link as usize].offer(packet, self.now, &mut self.agenda),
            None => self.deliver(packet),
        }
    }

    fn deliver(&mut self, packet: Packet) {
        let (now, slot) = (self.now, packet.owner as usize);
        let lsp = &mut self.ingresses.lsps[packet.lsp as usize];
        lsp.adaptive.arrived = lsp.adaptive.arrived.wrapping_add(1);
        let (position, arrived, tunnel) = (lsp.at.position, lsp.adaptive.arrived, lsp.at.tunnel);
        let back = self.ingresses.tunnels[tunnel].back;
        match packet.cargo {
            Cargo::Datagram => self.datagrams[1] += 1,
            Cargo::Call => self.speak(Packet { cargo: Cargo::Echo, hops: 0, ..packet }, 1),
            Cargo::Echo => {
                let caller = self.caller.as_mut().filter(|it| it.counted.contains(&packet.sent_at));
                caller.into_iter().for_each(|caller| caller.rtts.push(now - packet.sent_at));
            }
            Cargo::Reply | Cargo::Measured => {
                self.ingresses.take_reply(&packet, now, &mut self.agenda)
            }
            Cargo::Probe => {
                let serial = (packet.kind == Kind::MARKED_PROBE).into();
                for lsp in back.map_or(0..0, |back| self.ingresses.tunnels[back].lsps.clone()) {
                    self.answer(
                        Packet { cargo: Cargo::Reply, serial, turned_at: now, ..packet },
                        lsp,
                    );
                }
            }
            Cargo::Measurement => {
                if let Some(lsp) = back.and_then(|back| self.ingresses.way_back(back, position)) {
                    let reply = Packet {
                        cargo: Cargo::Measured,
                        expected: arrived,
                        turned_at: now,
                        ..packet
                    };
                    self.answer(reply, lsp);
                }
            }
            Cargo::Segment => {
                let Some(flow) =
                    self.flows[slot].as_mut().filter(|flow| flow.serial == packet.serial)
                else {
                    return;
                };
                let (expected, bytes) = (
                    flow.connection.receive(packet.sequence),
                    flow.connection.wire_size(HANDSHAKE),
                );
                if flow.counts && flow.connection.delivered() == flow.connection.size {
                    flow.counts = false;
                    self.tally.add(flow.outcome(now));
                }
                if let (Some(back), held) = (back, flow.acks) {
                    let ack = Packet {
                        cargo: Cargo::Ack,
                        kind: Kind::ACK,
                        expected,
                        bytes,
                        hops: 0,
                        ..packet
                    };
                    let placed = self.enter(ack, back, held);
                    self.flows[slot].iter_mut().for_each(|flow| flow.acks = Some(placed));
                }
            }
            Cargo::Ack => {
                let Some(flow) =
                    self.flows[slot].as_mut().filter(|flow| flow.serial == packet.serial)
                else {
                    return;
                };
                if flow.connection.acknowledge(&packet, now) {
                    self.flows[slot] = None;
                    self.free_slots.push(slot);
                }
                self.pump(slot);
            }
        }
    }
}

impl Flow {
    fn outcome(&self, now: Nanos) -> Outcome {
        Outcome {
            size: self.connection.size,
            delivered: self.connection.delivered(),
            lifetime: now - self.started,
        }
    }
}
