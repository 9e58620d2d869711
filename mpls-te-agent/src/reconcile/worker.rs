//! The reconciler's thread, and the handle by which others reach it.

use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::time::{Duration, Instant};

use anyhow::{Result, anyhow};

use super::reconciler::Reconciler;
use crate::linux::monitor::Change;

/// How often a silent neighbour is asked for again, and a failed step is tried again.
const RETRY: Duration = Duration::from_secs(1);
/// The least time between two full surveys, however fast the host changes.
const SURVEY_GAP: Duration = Duration::from_millis(20);

enum Job {
    Notice(Change),
    /// Returns false to end the thread.
    Call(Box<dyn FnOnce(&mut Reconciler) -> bool + Send>),
}

#[derive(Clone)]
pub(crate) struct Requests(Sender<Job>);

pub(crate) struct Inbox(Receiver<Job>);

pub(crate) fn mailbox() -> (Requests, Inbox) {
    let (sender, receiver) = channel();
    (Requests(sender), Inbox(receiver))
}

impl Requests {
    pub(crate) fn notice(&self, change: Change) {
        // After the thread has ended there is nothing left to follow.
        let _ = self.0.send(Job::Notice(change));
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

/// What is left to do about the host.
#[derive(Default)]
struct Agenda {
    hops: bool,
    survey_at: Option<Instant>,
    retry_at: Option<Instant>,
}

impl Reconciler {
    pub(crate) fn serve(mut self, Inbox(inbox): Inbox) {
        let mut agenda = Agenda::default();
        let mut last_survey = Instant::now();
        loop {
            if self.running.as_ref().is_some_and(|running| running.awaits_neighbours()) {
                agenda.retry_at.get_or_insert(Instant::now() + RETRY);
            }
            let first = match [agenda.survey_at, agenda.retry_at].into_iter().flatten().min() {
                Some(due) => inbox.recv_timeout(due.saturating_duration_since(Instant::now())),
                None => inbox.recv().map_err(RecvTimeoutError::from),
            };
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
                    Job::Notice(Change::Anything) => {
                        agenda.hops = true;
                        let soonest = last_survey + SURVEY_GAP;
                        agenda.survey_at =
                            Some(agenda.survey_at.map_or(soonest, |due| due.min(soonest)));
                    }
                    Job::Notice(Change::Neighbour(address)) => {
                        let mut neighbours =
                            self.running.iter().flat_map(|it| it.routes.next_hops.keys());
                        agenda.hops |= neighbours.any(|via| via.address == address);
                    }
                }
            }

            let is_due = |due: &mut Instant| *due <= Instant::now();
            let retry = agenda.retry_at.take_if(is_due).is_some();
            let mut result = Ok(());
            if std::mem::take(&mut agenda.hops) || retry {
                result = self.follow_hops(retry);
            }
            if agenda.survey_at.take_if(is_due).is_some() {
                result = self.follow_all().and(result);
                last_survey = Instant::now();
            }
            if let Err(error) = result {
                tracing::warn!(
                    error = format!("{error:#}"),
                    "could not follow a change to the host; will try again"
                );
                agenda.survey_at = Some(Instant::now() + RETRY);
            }
        }
    }
}
