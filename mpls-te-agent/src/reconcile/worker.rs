//! The reconciler's thread, and the handle by which others reach it.

use std::ops::RangeInclusive;
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use anyhow::{Result, anyhow};

use super::reconciler::Reconciler;
use crate::linux::monitor::Change;
use crate::linux::process::timed;
use crate::locks::locked;

/// How often a silent neighbour is asked for again, and a failed step is tried again.
const RETRY: Duration = Duration::from_secs(1);
/// The least time between two full surveys, however fast the host changes.
const SURVEY_GAP: Duration = Duration::from_millis(20);
/// The time between surveys while nothing is announced, as some settings never are.
const SURVEYS: RangeInclusive<Duration> = Duration::from_secs(1)..=Duration::from_secs(5);
/// The same for the routes, of which there may be half a million.
const ROUTE_SURVEYS: RangeInclusive<Duration> = Duration::from_secs(3)..=Duration::from_secs(60);
/// The same for the host's own routes, whose every change is announced.
const HOST_ROUTE_SURVEYS: RangeInclusive<Duration> =
    Duration::from_secs(60)..=Duration::from_secs(600);
/// Within those bounds, a survey is followed by so many times its own CPU time of rest.
const IDLE_FACTOR: u32 = 400;
/// How often silent LSPs are looked for.
const TICK: Duration = Duration::from_millis(250);

/// Why the host is not as it should be, while that lasts.
type Trouble = Arc<Mutex<Option<String>>>;

enum Job {
    Notice(Change),
    /// FRR has news.
    Wake,
    /// Returns false to end the thread.
    Call(Box<dyn FnOnce(&mut Reconciler) -> bool + Send>),
}

#[derive(Clone)]
pub(crate) struct Requests(Sender<Job>, Trouble);

pub(crate) struct Inbox(Receiver<Job>, Trouble);

pub(crate) fn mailbox() -> (Requests, Inbox) {
    let ((sender, receiver), trouble) = (channel(), Trouble::default());
    (Requests(sender, trouble.clone()), Inbox(receiver, trouble))
}

impl Requests {
    pub(crate) fn trouble(&self) -> Option<String> {
        locked(&self.1).clone()
    }

    pub(crate) fn notice(&self, change: Change) {
        // After the thread has ended there is nothing left to follow.
        let _ = self.0.send(Job::Notice(change));
    }

    pub(crate) fn wake(&self) {
        let _ = self.0.send(Job::Wake);
    }

    /// Runs `work` on the reconciler's thread, after whatever is before it.
    pub(crate) async fn call<T: Send + 'static>(
        &self,
        work: impl FnOnce(&mut Reconciler) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        self.submit(work, true).await
    }

    /// The same, as the thread's last job.
    pub(crate) async fn finish(
        &self,
        work: impl FnOnce(&mut Reconciler) -> Result<()> + Send + 'static,
    ) -> Result<()> {
        self.submit(work, false).await
    }

    async fn submit<T: Send + 'static>(
        &self,
        work: impl FnOnce(&mut Reconciler) -> Result<T> + Send + 'static,
        goes_on: bool,
    ) -> Result<T> {
        let (answer, answered) = tokio::sync::oneshot::channel();
        let _ = self.0.send(Job::Call(Box::new(move |reconciler| {
            // The caller may have hung up.
            let _ = answer.send(work(reconciler));
            goes_on
        })));
        answered.await.map_err(|_| anyhow!("the agent is stopping"))?
    }
}

/// What is left to do about the host, and when.
struct Agenda {
    hops: bool,
    /// Whether a notice or a failure calls for the next survey.
    is_announced: bool,
    retry_at: Option<Instant>,
    tick_at: Instant,
    survey: Chore,
    routes: Chore,
    /// The host's rules and IPsec policies, and then its routes.
    policy: Chore,
    host_routes: Chore,
}

/// A comparison with the kernel. It is made soon after a notice, and now and then without one.
struct Chore {
    due: Instant,
    soonest: Instant,
    /// Between which the time from one to the next lies, if no notice comes.
    periods: RangeInclusive<Duration>,
}

impl Chore {
    fn new(periods: RangeInclusive<Duration>) -> Self {
        Self { due: Instant::now() + *periods.start(), soonest: Instant::now(), periods }
    }

    fn hasten(&mut self) {
        self.due = self.due.min(self.soonest);
    }

    /// `cost` is the CPU time that it took.
    fn done(&mut self, cost: Duration) {
        let (now, (shortest, longest)) = (Instant::now(), self.periods.clone().into_inner());
        self.soonest = now + SURVEY_GAP.max(cost);
        self.due = now + (IDLE_FACTOR * cost).clamp(shortest, longest);
    }
}

impl Agenda {
    fn next(&self) -> Instant {
        [self.survey.due, self.routes.due, self.policy.due, self.host_routes.due]
            .into_iter()
            .chain(self.retry_at)
            .fold(self.tick_at, Ord::min)
    }
}

impl Reconciler {
    pub(crate) fn serve(mut self, Inbox(inbox, trouble): Inbox) {
        let mut agenda = Agenda {
            hops: false,
            is_announced: false,
            retry_at: None,
            tick_at: Instant::now(),
            survey: Chore::new(SURVEYS),
            routes: Chore::new(ROUTE_SURVEYS),
            policy: Chore::new(ROUTE_SURVEYS),
            host_routes: Chore::new(HOST_ROUTE_SURVEYS),
        };
        loop {
            if self.running.as_ref().is_some_and(|running| running.awaits_neighbours()) {
                agenda.retry_at.get_or_insert(Instant::now() + RETRY);
            }
            let first = inbox.recv_timeout(agenda.next().saturating_duration_since(Instant::now()));
            if matches!(first, Err(RecvTimeoutError::Disconnected)) {
                return;
            }
            for job in first.into_iter().chain(inbox.try_iter().take(10_000)) {
                match job {
                    Job::Call(work) => {
                        if !work(&mut self) {
                            return;
                        }
                    }
                    Job::Notice(change) => self.note(change, &mut agenda),
                    Job::Wake => {}
                }
            }
            self.follow_frr();
            if let Some(result) = self.work_off(&mut agenda) {
                let error = result.err().map(|error| format!("{error:#}"));
                let before = std::mem::replace(&mut *locked(&trouble), error.clone());
                if let Some(error) = error.filter(|error| Some(error) != before.as_ref()) {
                    tracing::warn!(error, "could not follow a change to the host; will try again");
                }
            }
        }
    }

    fn note(&self, change: Change, agenda: &mut Agenda) {
        match change {
            Change::Anything | Change::Routes => {
                (agenda.hops, agenda.is_announced) = (true, true);
                agenda.survey.hasten();
                if change == Change::Routes {
                    agenda.routes.hasten();
                    agenda.host_routes.hasten();
                }
            }
            Change::HostRoute => agenda.host_routes.hasten(),
            Change::Policy => agenda.policy.hasten(),
            // We remove only the routes that are no longer wanted.
            Change::Route(net) if self.rib.has_prefix(net) => agenda.routes.hasten(),
            Change::Route(_) => {}
            Change::Neighbour(address) => {
                let mut hops = self.running.iter().flat_map(|it| it.view.hops.values());
                agenda.hops = agenda.hops || hops.any(|hop| hop.address == address);
            }
        }
    }

    /// Does what is due. Returns how a survey went, if it failed or was of everything.
    fn work_off(&mut self, agenda: &mut Agenda) -> Option<Result<()>> {
        let now = Instant::now();
        let retry = agenda.retry_at.take_if(|due| *due <= now).is_some();
        let mut result = Ok(());
        if std::mem::take(&mut agenda.hops) || retry {
            result = self.follow_hops(retry);
        }
        let running = self.running.as_mut()?;
        if agenda.tick_at <= now {
            agenda.tick_at = now + TICK;
            result = result.and(self.neighbours.tick(&mut self.kernel, running));
        }
        for (chore, has_routes) in [(&mut agenda.policy, false), (&mut agenda.host_routes, true)] {
            if chore.due <= now {
                let (obeyed, cost) = timed(|| self.follow_policy(has_routes));
                // A routing daemon's churn may take a fifth of this thread.
                chore.done(4 * cost);
                result = result.and(obeyed);
            }
        }
        if let Err(error) = result {
            // The survey will meet the same trouble, if it lasts.
            tracing::debug!(error = format!("{error:#}"), "could not follow the host");
            agenda.is_announced = true;
            agenda.survey.hasten();
        }
        let with_routes = agenda.routes.due <= now;
        if !with_routes && agenda.survey.due > now {
            return None;
        }
        self.running.as_mut()?.doubts_routes |= with_routes;
        let (result, cost) = timed(|| {
            if with_routes { self.audit() } else { Ok(()) }
                .and(self.follow_all(agenda.is_announced))
        });
        // The cost of many routes says nothing of a survey without them.
        let chore = if with_routes { &mut agenda.routes } else { &mut agenda.survey };
        chore.done(cost);
        agenda.is_announced = result.is_err();
        if result.is_err() {
            chore.due = chore.due.min(Instant::now() + RETRY.max(cost * 4));
        }
        (with_routes || result.is_err()).then_some(result)
    }
}
