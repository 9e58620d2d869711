//! The thread that polls FRR, and holds down its state while a restarted daemon converges.

use std::sync::{Arc, Mutex, Weak};
use std::time::{Duration, Instant};

use anyhow::Result;
use mpls_te_common::units::Nanos;
use mpls_te_config::{Finding, Frr};
use mpls_te_plan::frr::ProtocolState;

use super::reader::Reader;
use crate::linux::process::{now, timed};
use crate::locks::locked;

/// The polling interval is this multiple of the last poll's CPU time, within the two bounds. The
/// upper bound lets a change reach the dataplane within a second.
const INTERVAL_FACTOR: u32 = 100;
const MIN_INTERVAL: Duration = Duration::from_millis(250);
const MAX_INTERVAL: Duration = Duration::from_millis(600);
/// An IGP that restarts with a smaller LSDB is accepted once that has been stable for this long.
const STABLE_TIME: Duration = Duration::from_secs(5);
/// It is accepted after this long in any case.
const MAX_HOLD_DOWN: Duration = Duration::from_secs(30);

/// The poller's results. Its thread ends when no one else holds this.
pub(super) struct PollState {
    /// A new state that has yet to be taken.
    pub update: Option<ProtocolState>,
    /// When FRR last confirmed the current state.
    pub confirmed_at: Option<Nanos>,
    /// Why the last poll did not confirm it.
    pub error: Option<Finding>,
}

/// The numbers of links and of labelled prefixes.
type Size = (usize, usize);

fn size(state: &ProtocolState) -> Size {
    (state.links(), state.prefixes())
}

/// Holds back the state of a daemon that is still learning the network.
struct HoldDown {
    accepted: Size,
    /// Set from a failed poll until a state is accepted.
    is_active: bool,
    pending: Option<Pending>,
}

struct Pending {
    state: ProtocolState,
    /// When the first state after the failure came.
    since: Instant,
    changed_at: Instant,
}

impl HoldDown {
    fn start(&mut self) {
        (self.is_active, self.pending) = (true, None);
    }

    /// Returns the state to install now, if there is one.
    fn filter(&mut self, update: Option<ProtocolState>, now: Instant) -> Option<ProtocolState> {
        if let Some(state) = update {
            let since = self.pending.take().map_or(now, |it| it.since);
            self.pending = Some(Pending { state, since, changed_at: now });
        }
        let Pending { state, .. } =
            self.pending.take_if(|Pending { state, since, changed_at }| {
                let (links, prefixes) = size(state);
                // LDP's neighbours use its new labels at once, and each label is valid by itself.
                !self.is_active
                    || matches!(state, ProtocolState::Ldp(_))
                    || links >= self.accepted.0 && prefixes >= self.accepted.1
                    || now >= (*changed_at + STABLE_TIME).min(*since + MAX_HOLD_DOWN)
            })?;
        (self.accepted, self.is_active) = (size(&state), false);
        Some(state)
    }
}

/// Starts the thread. `last` is the last accepted state, and `wake` is called at each update.
pub(super) fn start(
    settings: Frr,
    last: Option<&ProtocolState>,
    confirmed_at: Option<Nanos>,
    wake: impl Fn() + Send + 'static,
) -> Result<Arc<Mutex<PollState>>> {
    let error = Some(Finding::new("it has not answered yet", "wait a moment"));
    let poll = Arc::new(Mutex::new(PollState { update: None, confirmed_at, error }));
    let hold_down =
        HoldDown { accepted: last.map_or((0, 0), size), is_active: true, pending: None };
    let shared = Arc::downgrade(&poll);
    let thread = std::thread::Builder::new().name("frr".into());
    thread.spawn(move || run(Reader::new(settings), hold_down, &shared, wake))?;
    Ok(poll)
}

fn run(
    mut reader: Reader,
    mut hold_down: HoldDown,
    shared: &Weak<Mutex<PollState>>,
    wake: impl Fn(),
) {
    loop {
        let (polled, cost) = timed(|| reader.poll());
        let (update, error) = match polled.map(|update| hold_down.filter(update, Instant::now())) {
            Ok(None) if hold_down.is_active => {
                let cause = "its database is smaller than before, so it may still be converging";
                (None, Some(Finding::new(cause, "wait a moment")))
            }
            Ok(update) => (update, None),
            Err(error) => {
                hold_down.start();
                (None, Some(error))
            }
        };
        let has_update = update.is_some();
        let Some(poll) = shared.upgrade() else { return };
        let before = {
            let mut poll = locked(&poll);
            poll.update = update.or(poll.update.take());
            poll.confirmed_at = if error.is_none() { Some(now()) } else { poll.confirmed_at };
            std::mem::replace(&mut poll.error, error.clone())
        };
        match &error {
            _ if error == before => {}
            Some(error) => {
                let problem = error.to_string();
                tracing::warn!(problem, "FRR is unavailable; keeping the last known routes");
            }
            None => tracing::info!("FRR's routes are current"),
        }
        drop(poll);
        if has_update {
            wake();
        }
        std::thread::sleep((INTERVAL_FACTOR * cost).clamp(MIN_INTERVAL, MAX_INTERVAL));
    }
}

#[cfg(test)]
mod tests {
    use mpls_te_config::source::Source;
    use mpls_te_frr::Dump;

    use super::*;

    #[test]
    fn a_smaller_lsdb_is_held_down_only_after_a_failed_poll() {
        let text = include_bytes!("../../../tests/stored/frr/ospf.json");
        let mut database = Dump::parse(&Source::decode("ted", text).unwrap()).unwrap().database;
        let whole = Some(ProtocolState::Segments(database.clone(), [10, 255, 0, 1].into()));
        database.links.pop();
        let part = Some(ProtocolState::Segments(database, [10, 255, 0, 1].into()));
        let (mut hold_down, start) =
            (HoldDown { accepted: (0, 0), is_active: true, pending: None }, Instant::now());
        for update in [&whole, &part, &whole] {
            assert_eq!(hold_down.filter(update.clone(), start), *update);
        }
        hold_down.start();
        assert_eq!(hold_down.filter(part.clone(), start), None);
        assert_eq!(hold_down.filter(whole.clone(), start), whole);
        hold_down.start();
        assert_eq!(hold_down.filter(part.clone(), start), None);
        assert_eq!(hold_down.filter(None, start + STABLE_TIME / 2), None);
        assert_eq!(hold_down.filter(None, start + STABLE_TIME), part);
    }
}
