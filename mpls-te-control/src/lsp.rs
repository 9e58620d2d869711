//! What the controller knows of one LSP.

use mpls_te_common::adaptive::Terms;
use mpls_te_common::liveness::Liveness;
use mpls_te_common::policy::Path;
use mpls_te_common::tables::LspState;
use mpls_te_common::units::{Nanos, Rate};

use crate::action::Allowance;
use crate::event::{Bottleneck, FirstHop, Totals};
use crate::inherited::InheritedLsp;
use crate::measure::{Condition, Gauge, Health, PathModel, Quality, ReturnPath, Usage};

/// The speed of a link that does not tell.
pub const DEFAULT_SPEED: Rate = Rate::mbit(10_000);

#[derive(Clone, Debug)]
pub struct Lsp {
    pub allowed: Rate,
    pub peak: Rate,
    pub liveness: Liveness,
    pub state: LspState,
    /// If the operator has drained it, when its last flows must move.
    pub drained_at: Option<Nanos>,
    pub probes_sent: u64,
    pub probes_answered: u64,
    pub probes_congested: u64,
    /// As the last probe told it.
    pub bottleneck: Option<Bottleneck>,
    /// What trunks have reserved on it.
    pub reserved: Rate,
    /// The traffic at its bottleneck that is not ours, under a policy that measures it.
    pub other: Option<Rate>,
    pub quality: Quality,
    /// What its path carries, under a policy that estimates that.
    pub capacity: Option<Rate>,
    /// Whether light flows avoid it because of its condition.
    pub is_shunned: bool,
    /// Whether it is open only for heavy flows, because it is shunned or held while another is not.
    pub is_avoided: bool,
    /// Whether heavy flows avoid it too.
    pub(crate) is_useless: bool,
    /// Whether it keeps its flows, and takes new ones only while no other can.
    pub is_retiring: bool,
    /// Whether its path was found for it, and no probe has yet shown that it leads anywhere.
    pub(crate) is_untried: bool,
    /// Whether it had light flows before the agent restarted or its tunnel was changed.
    pub(crate) had_light_flows: bool,
    /// Whether its heavy flows wait behind other traffic in our cores.
    pub(crate) is_secondary: bool,
    /// Whether it has come back too lately to be trusted with light flows.
    pub(crate) is_held: bool,
    /// Whether its tunnel carries real-time traffic, which it may have to take over.
    pub(crate) is_standby: bool,
    pub(crate) model: PathModel,
    /// Until this time, an answer to a measuring probe shows that it is alive.
    pub(crate) vouched_until: Nanos,
    pub(crate) health: Health,
    pub(crate) gauge: Gauge,
    pub(crate) return_path: ReturnPath,
    pub(crate) usage: Usage,
    /// Its loss, but for the times when we overfilled it.
    pub(crate) unloaded: Quality,
    /// What the driver was last told of these.
    pub(crate) terms: Terms,
    pub(crate) shaper: Rate,
    /// What a new trunk could have, under a policy that admits them.
    pub(crate) room: Option<Rate>,
    pub(crate) hop: Option<FirstHop>,
    /// Whether it is silent, and another LSP has shown that the fault is its own.
    pub(crate) is_condemned: bool,
    /// As the configuration gives it.
    pub(crate) weight: Option<u32>,
    /// The wait in its queue, as last read.
    pub(crate) wait: Nanos,
    pub(crate) meter: Meter,
    /// When a probe last said that the egress unpacks bundles, or 0.
    pub(crate) unbundles_at: Nanos,
    /// What the driver was last told.
    pub(crate) written: Allowance,
    /// Whether the last notice called it up.
    pub(crate) told_up: bool,
}

impl Lsp {
    pub(crate) fn new(inherited: Option<&InheritedLsp>, now: Nanos) -> Self {
        let mut liveness = Liveness::default();
        let is_silent = inherited.is_some_and(|old| old.is_silent);
        if is_silent {
            liveness.fail(now);
        }
        let left_as = inherited.map_or(Condition::Good, |old| old.left_as);
        Self {
            allowed: inherited.map_or(Rate::MAX, |old| old.allowed),
            peak: inherited.map_or(Rate::MAX, |old| old.peak),
            liveness,
            state: LspState::CLOSED,
            drained_at: inherited.filter(|old| old.is_drained).map(|_| now),
            probes_sent: 0,
            probes_answered: 0,
            probes_congested: 0,
            bottleneck: None,
            reserved: Rate(0),
            other: None,
            quality: Quality::default(),
            capacity: None,
            is_shunned: left_as != Condition::Good,
            is_useless: left_as == Condition::Slow,
            is_avoided: false,
            is_retiring: false,
            is_untried: false,
            had_light_flows: inherited.is_some_and(|old| old.had_light_flows),
            is_secondary: false,
            is_held: false,
            is_standby: false,
            model: PathModel::default(),
            vouched_until: 0,
            health: Health::inherited(left_as, now),
            gauge: Gauge::default(),
            return_path: ReturnPath::default(),
            usage: Usage::default(),
            unloaded: Quality::default(),
            terms: Terms::default(),
            shaper: Rate(0),
            room: None,
            hop: None,
            is_condemned: is_silent && inherited.is_some_and(|old| old.is_closed),
            weight: None,
            wait: 0,
            meter: Meter::default(),
            unbundles_at: 0,
            written: Allowance::default(),
            told_up: !is_silent,
        }
    }

    /// Whether its next hop can be reached.
    pub fn is_resolved(&self) -> bool {
        self.hop.is_some_and(|hop| hop.is_resolved)
    }

    pub fn is_up(&self) -> bool {
        self.is_resolved() && !self.liveness.is_silent()
    }

    pub fn condition(&self) -> Condition {
        self.health.condition
    }

    /// The smoothed RTT, out over this LSP and back over the far end's LSP in the same position.
    pub fn round_trip(&self) -> Option<Nanos> {
        self.liveness.round_trip().map(|quickest| quickest + self.return_path.detour())
    }

    /// Whether its loss is that of all its packets, and not of its probes alone.
    pub fn is_counted(&self) -> bool {
        self.gauge.is_counted
    }

    /// How many heavy flows it has, where one that takes little counts for little.
    pub fn heavy_flows(&self) -> f64 {
        self.usage.flows
    }

    /// The loss that sending less would not end.
    pub(crate) fn path_loss(&self) -> f64 {
        self.unloaded.sure_loss()
    }

    /// Forgets what was measured, where the path or the policy is no longer the same.
    pub(crate) fn forget_path(&mut self) {
        (self.quality, self.unloaded, self.health, self.return_path) = Default::default();
        (self.capacity, self.is_shunned, self.is_useless) = (None, false, false);
    }

    pub(crate) fn is_open(&self) -> bool {
        self.state == LspState::OPEN
    }

    /// What a new trunk could have.
    pub fn free(&self) -> Rate {
        let unused =
            self.bottleneck.map_or(self.peak, |hop| Rate(hop.rate.0.saturating_sub(hop.load.0)));
        self.room.unwrap_or(unused.min(self.peak))
    }

    pub(crate) fn path(&self) -> Path {
        Path {
            open: self.is_open(),
            delay: self.wait,
            peak: self.peak,
            weight: self.weight.unwrap_or(1),
            bias: self.weight.unwrap_or(0),
        }
    }
}

/// What an LSP has carried of late, smoothed as a link's load is.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Meter {
    pub rate: f64,
    /// A second, those dropped at the ingress included.
    pub packets: f64,
    pub packet_size: Option<f64>,
    last: Option<Totals>,
}

impl Meter {
    pub(crate) fn read(&mut self, total: Totals, elapsed: Nanos) {
        let last = self.last.replace(total).unwrap_or(total);
        let seconds = elapsed.max(1) as f64 / 1e9;
        let [bytes, sent, dropped] = [
            (total.bytes, last.bytes),
            (total.packets, last.packets),
            (total.dropped, last.dropped),
        ]
        .map(|(now, before)| now.saturating_sub(before) as f64);
        self.rate = self.rate.midpoint(8.0 * bytes / seconds);
        self.packets = self.packets.midpoint((sent + dropped) / seconds);
        self.packet_size = (sent > 0.0).then(|| bytes / sent).or(self.packet_size);
    }
}
