//! A driver whose paths are a delay and a few switches, and whose tables are plain fields.

use std::collections::BTreeMap;

use mpls_te_common::policy::Split;
use mpls_te_common::policy::bins::BINS;
use mpls_te_common::tables::LspState;
use mpls_te_common::units::{MILLISECOND, Nanos, Rate};
use mpls_te_config::Config;
use mpls_te_config::source::Source;
use mpls_te_control::*;

pub(crate) const ROUND_TRIP: Nanos = 20 * MILLISECOND;
pub(crate) const HOP: FirstHop = FirstHop {
    interface: 0,
    is_link_up: true,
    is_resolved: true,
    mtu: 1500,
    speed: Rate::mbit(16),
};

#[derive(Clone, Default)]
pub(crate) struct Path {
    pub is_cut: bool,
    pub marks: bool,
    pub wait: Nanos,
    pub state: Option<LspState>,
    pub allowance: Allowance,
    pub probes: usize,
}

pub(crate) struct Rig {
    pub controller: Controller,
    pub now: Nanos,
    pub paths: Vec<Path>,
    pub bins: [u8; BINS],
    pub split: Split,
    pub mtu: u32,
    pub trunks: BTreeMap<usize, TrunkTable>,
    pub notices: Vec<Notice>,
    pub wants_backlog: bool,
    on_the_way: Vec<Answer>,
}

pub(crate) fn lsp(position: usize) -> LspIndex {
    LspIndex { tunnel: 0, position }
}

/// One tunnel with these keys and an LSP of each name, and then `rest`.
pub(crate) fn config(keys: &str, lsps: &[&str], rest: &str) -> Config {
    let lsp = |name: &&str| format!("{{ name = '{name}', via = '10.0.0.2', labels = [16] }}");
    let text = format!(
        "version = 1\naddress = '10.0.0.1'\n[[interface]]\nname = 'a'\nrole = 'core'\n\
         [[tunnel]]\nname = 't'\nprefixes = ['10.2.0.0/16']\nlsp = [{}]\n{keys}\n{rest}",
        lsps.iter().map(lsp).collect::<Vec<_>>().join(",")
    );
    Config::parse(Source::decode("test", text.as_bytes()).unwrap()).unwrap()
}

impl Rig {
    pub(crate) fn new(config: &Config) -> Self {
        let (paths, split, trunks, notices, on_the_way) = Default::default();
        let controller = Controller::new(Some(TICK));
        let (now, bins, mtu, wants_backlog) = (1, [0; BINS], 0, false);
        let mut rig = Self {
            controller,
            now,
            paths,
            bins,
            split,
            mtu,
            trunks,
            notices,
            wants_backlog,
            on_the_way,
        };
        rig.set_up(config, &Inherited::default());
        rig
    }

    pub(crate) fn set_up(&mut self, config: &Config, inherited: &Inherited) {
        let count = config.tunnels[0].lsps.len();
        (self.paths, self.on_the_way) = (vec![Path::default(); count], Vec::new());
        let hops = (0..count as u32).map(|interface| Some(FirstHop { interface, ..HOP })).collect();
        let tunnel = TunnelSetup { config: config.tunnels[0].clone(), hops, is_blank: true };
        let trunks = config.trunks.iter().map(|it| trunk(&it.trunk.name, Rate(it.trunk.rate_bps)));
        self.controller.set_up(self.now, vec![tunnel], trunks.collect(), inherited);
        self.act();
    }

    pub(crate) fn handle(&mut self, event: Event<'_>) {
        self.controller.handle(self.now, event);
        self.act();
    }

    fn act(&mut self) {
        while let Some(action) = self.controller.poll_action() {
            match action {
                Action::SendProbe { lsp, sequence, .. } => {
                    let path = &mut self.paths[lsp.position];
                    path.probes += 1;
                    self.on_the_way.extend((!path.is_cut).then_some(Answer {
                        lsp,
                        sequence,
                        sent_at: self.now,
                        arrived_at: self.now + ROUND_TRIP,
                        is_marked: path.marks,
                        turn: None,
                        bottleneck: None,
                    }));
                }
                Action::SetRate { lsp, allowance } => {
                    self.paths[lsp.position].allowance = allowance
                }
                Action::SetState { lsp, state } => {
                    let is_named = self.bins.contains(&(lsp.position as u8));
                    assert!(
                        state == LspState::OPEN || !is_named,
                        "a bin names an LSP that is closing"
                    );
                    self.paths[lsp.position].state = Some(state);
                }
                Action::SetBins { bins, .. } => {
                    let is_open =
                        |bin: &u8| self.paths[usize::from(*bin)].state == Some(LspState::OPEN);
                    assert!(bins.iter().all(is_open), "a bin names an LSP that is not open");
                    self.bins = *bins;
                }
                Action::SetSplit { split, .. } => self.split = split,
                Action::SetMtu { mtu, .. } => self.mtu = mtu,
                Action::SetTrunk { trunk, table } => _ = self.trunks.insert(trunk, *table),
                Action::ReadWaits { tunnel } => {
                    let waits: Vec<Nanos> = self.paths.iter().map(|path| path.wait).collect();
                    self.controller.handle(self.now, Event::Waits { tunnel, waits: &waits });
                }
                Action::WakeOnBacklog => self.wants_backlog = true,
                Action::ReadTotals => self.controller.handle(self.now, Event::Totals(&[])),
                Action::Tell(notice) => self.notices.push(notice),
                // These paths leave the probes for their own RTT unanswered.
                Action::SendMeasurement { .. }
                | Action::Remember { .. }
                | Action::BundleUntil { .. } => {}
                other => panic!("only adaptive asks for {other:?}"),
            }
        }
    }

    /// Jumps from one timer or answer to the next, for this long.
    pub(crate) fn run(&mut self, time: Nanos) {
        let end = self.now + time;
        loop {
            let answers = self.on_the_way.iter().map(|answer| answer.arrived_at);
            let next = answers.chain(self.controller.next_timer()).min().unwrap().max(self.now);
            self.now = next.min(end);
            if next > end {
                return;
            }
            let home: Vec<_> = self.on_the_way.extract_if(.., |it| it.arrived_at <= next).collect();
            home.into_iter().for_each(|answer| self.handle(Event::Answer(answer)));
            self.handle(Event::Timer { heard_until: next });
        }
    }

    pub(crate) fn states(&self) -> Vec<LspState> {
        self.paths.iter().map(|path| path.state.unwrap()).collect()
    }

    /// How many bins each LSP has.
    pub(crate) fn bin_counts(&self) -> Vec<usize> {
        let count =
            |position| self.bins.iter().filter(|bin| usize::from(**bin) == position).count();
        (0..self.paths.len()).map(count).collect()
    }
}

pub(crate) fn trunk(name: &str, rate: Rate) -> TrunkSetup {
    TrunkSetup { name: name.into(), tunnel: 0, rate }
}
