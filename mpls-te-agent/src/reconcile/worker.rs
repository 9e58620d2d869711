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

/// The interval between retries of an unresolved neighbour or a failed step.
const RETRY: Duration = Duration::from_secs(1);
/// The minimum interval between two full resyncs, however fast the host changes.
const SURVEY_GAP: Duration = Duration::from_millis(20);
/// The polling interval for the host's state. Netlink does not report all settings.
const SURVEYS: RangeInclusive<Duration> = Duration::from_secs(1)..=Duration::from_secs(5);
/// The polling interval for our kernel routes, of which there may be half a million.
const ROUTE_SURVEYS: RangeInclusive<Duration> = Duration::from_secs(3)..=Duration::from_secs(60);
/// The polling interval for the host's own routes. Netlink reports every change to them.
const HOST_ROUTE_SURVEYS: RangeInclusive<Duration> =
    Duration::from_secs(60)..=Duration::from_secs(600);
/// Within those bounds, the interval is this multiple of the last run's CPU time.
const IDLE_FACTOR: u32 = 400;
/// The interval between checks for LSPs whose probes are unanswered.
const TICK: Duration = Duration::from_millis(250);

/// The error of the last resync, until one succeeds.
type LastError = Arc<Mutex<Option<String>>>;

enum Job {
    Notice(Change),
    /// FRR's database has changed.
    Wake,
    /// Returns false to end the thread.
    Call(Box<dyn FnOnce(&mut Reconciler) -> bool + Send>),
}

#[derive(Clone)]
pub(crate) struct Requests(Sender<Job>, LastError);

pub(crate) struct Inbox(Receiver<Job>, LastError);

pub(crate) fn mailbox() -> (Requests, Inbox) {
    let ((sender, receiver), trouble) = (channel(), LastError::default());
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

    /// Runs `work` as the thread's last job.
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

/// The pending work, and when each part is due.
struct Schedule {
    hops: bool,
    /// Whether the next resync was triggered by a netlink event or a failure.
    is_announced: bool,
    retry_at: Option<Instant>,
    tick_at: Instant,
    survey: Task,
    routes: Task,
    /// The host's rules and IPsec policies, and then its routes.
    policy: Task,
    host_routes: Task,
}

/// A comparison with the kernel, which runs soon after a netlink event and also periodically.
struct Task {
    due: Instant,
    soonest: Instant,
    /// The bounds of the polling interval.
    periods: RangeInclusive<Duration>,
}

impl Task {
    fn new(periods: RangeInclusive<Duration>) -> Self {
        Self { due: Instant::now() + *periods.start(), soonest: Instant::now(), periods }
    }

    fn expedite(&mut self) {
        self.due = self.due.min(self.soonest);
    }

    /// `cost` is the CPU time that it took.
    fn done(&mut self, cost: Duration) {
        let (now, (shortest, longest)) = (Instant::now(), self.periods.clone().into_inner());
        self.soonest = now + SURVEY_GAP.max(cost);
        self.due = now + (IDLE_FACTOR * cost).clamp(shortest, longest);
    }
}

impl Schedule {
    fn next(&self) -> Instant {
        [self.survey.due, self.routes.due, self.policy.due, self.host_routes.due]
            .into_iter()
            .chain(self.retry_at)
            .fold(self.tick_at, Ord::min)
    }
}

impl Reconciler {
    pub(crate) fn serve(mut self, Inbox(inbox, trouble): Inbox) {
        let mut schedule = Schedule {
            hops: false,
            is_announced: false,
            retry_at: None,
            tick_at: Instant::now(),
            survey: Task::new(SURVEYS),
            routes: Task::new(ROUTE_SURVEYS),
            policy: Task::new(ROUTE_SURVEYS),
            host_routes: Task::new(HOST_ROUTE_SURVEYS),
        };
        loop {
            if self.running.as_ref().is_some_and(|running| running.awaits_neighbours()) {
                schedule.retry_at.get_or_insert(Instant::now() + RETRY);
            }
            let first =
                inbox.recv_timeout(schedule.next().saturating_duration_since(Instant::now()));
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
                    Job::Notice(change) => self.note(change, &mut schedule),
                    Job::Wake => {}
                }
            }
            self.follow_frr();
            if let Some(result) = self.run_due_tasks(&mut schedule) {
                let error = result.err().map(|error| format!("{error:#}"));
                let before = std::mem::replace(&mut *locked(&trouble), error.clone());
                if let Some(error) = error.filter(|error| Some(error) != before.as_ref()) {
                    tracing::warn!(error, "could not follow a change to the host; will try again");
                }
            }
        }
    }

    fn note(&self, change: Change, schedule: &mut Schedule) {
        match change {
            Change::Anything | Change::Routes => {
                (schedule.hops, schedule.is_announced) = (true, true);
                schedule.survey.expedite();
                if change == Change::Routes {
                    schedule.routes.expedite();
                    schedule.host_routes.expedite();
                }
            }
            Change::HostRoute => schedule.host_routes.expedite(),
            Change::Policy => schedule.policy.expedite(),
            // We remove only the routes that are no longer wanted.
            Change::Route(net) if self.rib.has_prefix(net) => schedule.routes.expedite(),
            Change::Route(_) => {}
            Change::Neighbour(address) => {
                let mut hops = self.running.iter().flat_map(|it| it.view.hops.values());
                schedule.hops = schedule.hops || hops.any(|hop| hop.address == address);
            }
        }
    }

    /// Runs the tasks that are due. Returns the result of a resync that failed or was complete.
    fn run_due_tasks(&mut self, schedule: &mut Schedule) -> Option<Result<()>> {
        let now = Instant::now();
        let retry = schedule.retry_at.take_if(|due| *due <= now).is_some();
        let mut result = Ok(());
        if std::mem::take(&mut schedule.hops) || retry {
            result = self.refresh_next_hops(retry);
        }
        let running = self.running.as_mut()?;
        if schedule.tick_at <= now {
            schedule.tick_at = now + TICK;
            result = result.and(self.neighbours.tick(&mut self.kernel, running));
        }
        for (task, has_routes) in [(&mut schedule.policy, false), (&mut schedule.host_routes, true)]
        {
            if task.due <= now {
                let (obeyed, cost) = timed(|| self.refresh_policy(has_routes));
                // A routing daemon's churn may take a fifth of this thread.
                task.done(4 * cost);
                result = result.and(obeyed);
            }
        }
        if let Err(error) = result {
            // If the error persists, the resync will report it.
            tracing::debug!(error = format!("{error:#}"), "could not follow the host");
            schedule.is_announced = true;
            schedule.survey.expedite();
        }
        let with_routes = schedule.routes.due <= now;
        if !with_routes && schedule.survey.due > now {
            return None;
        }
        self.running.as_mut()?.needs_route_sync |= with_routes;
        let (result, cost) = timed(|| {
            if with_routes { self.audit() } else { Ok(()) }.and(self.resync(schedule.is_announced))
        });
        // A resync with routes costs much more than one without, so each has its own interval.
        let task = if with_routes { &mut schedule.routes } else { &mut schedule.survey };
        task.done(cost);
        schedule.is_announced = result.is_err();
        if result.is_err() {
            task.due = task.due.min(Instant::now() + RETRY.max(cost * 4));
        }
        (with_routes || result.is_err()).then_some(result)
    }
}
