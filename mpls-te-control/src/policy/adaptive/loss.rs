//! Whether we cause an LSP's loss, as at a policer or a short buffer, where no queue warns of it.
//!
//! When loss sets in, the LSP slows down for a moment. If the loss then ends, it was ours.

use mpls_te_common::units::{MILLISECOND, Nanos};

use crate::measure::{Sample, fade};

/// Loss sets in when it is this much above twice the usual, and has taken a few packets.
const ONSET: f64 = 0.02;
const FEW: f64 = 3.0;
const TRIAL: Nanos = 300 * MILLISECOND;
/// A loss is known only some probes after it.
const LAG: Nanos = 60 * MILLISECOND;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Finding {
    Usual,
    Trying,
    /// The trial has ended, and the loss has not.
    Foreign,
}

#[derive(Default)]
pub(super) struct Loss {
    sent: f64,
    lost: f64,
    /// What the path loses whatever we send.
    usual: f64,
    /// When the slower sending begins to show, and the loss before it.
    trial: Option<(Nanos, f64)>,
}

impl Loss {
    /// With `may_try`, the LSP carries enough to be the cause, and no queue explains its loss.
    pub(super) fn follow(&mut self, now: Nanos, sample: &Sample, may_try: bool) -> Finding {
        let kept = match self.trial {
            Some((from, _)) if sample.at < from => return Finding::Trying,
            Some(_) => 1.0,
            None if may_try => fade(sample.elapsed, 0.15),
            None => 0.0,
        };
        self.sent = self.sent * kept + sample.sent as f64;
        self.lost = self.lost * kept + sample.lost as f64;
        self.usual *= fade(sample.elapsed, 20.0);
        let loss = self.lost / self.sent.max(1.0);
        let finding = match self.trial {
            Some((from, _)) if sample.at < from + TRIAL => return Finding::Trying,
            Some((_, before)) => {
                (self.trial, self.usual) = (None, loss);
                if loss > (before / 3.0).min(ONSET) { Finding::Foreign } else { Finding::Usual }
            }
            None if may_try && self.lost >= FEW && loss > 2.0 * self.usual + ONSET => {
                self.trial = Some((now + LAG, loss));
                Finding::Trying
            }
            None => return Finding::Usual,
        };
        (self.sent, self.lost) = (0.0, 0.0);
        finding
    }
}
