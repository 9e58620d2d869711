//! The thread that polls FRR, and decides when to believe it.

use std::sync::{Arc, Mutex, Weak};
use std::time::{Duration, Instant};

use anyhow::Result;
use mpls_te_common::units::Nanos;
use mpls_te_config::Frr;
use mpls_te_plan::frr::Knowledge;

use super::reader::Reader;
use crate::linux::process::{now, timed};
use crate::locks::locked;

/// The pause after a poll is so many times its CPU time, within these bounds. The longer one
/// leaves a change time to reach the dataplane within a second.
const IDLE_FACTOR: u32 = 100;
const PAUSES: [Duration; 2] = [Duration::from_millis(250), Duration::from_millis(600)];
/// An IGP that comes back with less than it had is believed once it has been quiet for the first
/// of these, or after the second.
const QUIET: Duration = Duration::from_secs(5);
const LONGEST_DOUBT: Duration = Duration::from_secs(30);

/// How things stand with FRR. The thread ends when no one else holds this.
#[derive(Default)]
pub(super) struct Contact {
    /// What the follower has yet to take.
    pub news: Option<Knowledge>,
    /// When FRR last confirmed what is known.
    pub heard_at: Option<Nanos>,
    /// Why it does not now.
    pub trouble: Option<String>,
    pub remark: Option<String>,
}

/// How many links and prefixes a reading has.
type Extent = (usize, usize);

fn extent(knowledge: &Knowledge) -> Extent {
    (knowledge.links(), knowledge.prefixes())
}

/// Holds back what a daemon says while it is still learning the network.
struct Doubt {
    believed: Extent,
    /// Whether there has been no contact since then.
    is_broken: bool,
    /// With when the first such reading came, and when this one did.
    pending: Option<(Knowledge, Instant, Instant)>,
}

impl Doubt {
    fn lose_contact(&mut self) {
        (self.is_broken, self.pending) = (true, None);
    }

    fn weigh(&mut self, news: Option<Knowledge>, now: Instant) -> Option<Knowledge> {
        if let Some(news) = news {
            self.pending = Some((news, self.pending.take().map_or(now, |it| it.1), now));
        }
        let (knowledge, ..) = self.pending.take_if(|(knowledge, first, last)| {
            let (links, prefixes) = extent(knowledge);
            // Neighbours use LDP's new labels at once, and each of those stands alone.
            !self.is_broken
                || matches!(knowledge, Knowledge::Ldp(_))
                || links >= self.believed.0 && prefixes >= self.believed.1
                || now >= (*last + QUIET).min(*first + LONGEST_DOUBT)
        })?;
        (self.believed, self.is_broken) = (extent(&knowledge), false);
        Some(knowledge)
    }
}

/// Starts to poll. `known` is what was believed last, and `wake` tells of news.
pub(super) fn start(
    settings: Frr,
    known: Option<&Knowledge>,
    heard_at: Option<Nanos>,
    wake: impl Fn() + Send + 'static,
) -> Result<Arc<Mutex<Contact>>> {
    let trouble = Some("it has not answered yet: wait a moment".into());
    let contact = Arc::new(Mutex::new(Contact { heard_at, trouble, ..Contact::default() }));
    let doubt = Doubt { believed: known.map_or((0, 0), extent), is_broken: true, pending: None };
    let shared = Arc::downgrade(&contact);
    let thread = std::thread::Builder::new().name("frr".into());
    thread.spawn(move || watch(Reader::new(settings), doubt, &shared, wake))?;
    Ok(contact)
}

fn watch(mut reader: Reader, mut doubt: Doubt, shared: &Weak<Mutex<Contact>>, wake: impl Fn()) {
    loop {
        let (polled, cost) = timed(|| reader.poll());
        let (news, trouble) = match polled.map(|news| doubt.weigh(news, Instant::now())) {
            Ok(None) if doubt.is_broken => {
                (None, Some("it knows less than it did, and may be starting: wait a moment".into()))
            }
            Ok(news) => (news, None),
            Err(error) => {
                doubt.lose_contact();
                (None, Some(format!("{error:#}")))
            }
        };
        let (has_news, remark) = (news.is_some(), reader.remark());
        let Some(contact) = shared.upgrade() else { return };
        let before = {
            let mut contact = locked(&contact);
            contact.news = news.or(contact.news.take());
            contact.heard_at = if trouble.is_none() { Some(now()) } else { contact.heard_at };
            contact.remark = remark;
            std::mem::replace(&mut contact.trouble, trouble.clone())
        };
        match &trouble {
            _ if trouble == before => {}
            Some(problem) => tracing::warn!(problem, "FRR cannot be followed; what is known stays"),
            None => tracing::info!("FRR is followed"),
        }
        drop(contact);
        if has_news {
            wake();
        }
        std::thread::sleep((IDLE_FACTOR * cost).clamp(PAUSES[0], PAUSES[1]));
    }
}

#[cfg(test)]
mod tests {
    use mpls_te_plan::frr::Database;

    use super::*;

    #[test]
    fn less_is_believed_at_once_only_without_a_break() {
        let text = include_str!("../../../tests/stored/frr/ospf.json");
        let read = |text: &str| {
            Some(Knowledge::Segments(Database::parse(text, None).unwrap(), [10, 255, 0, 1].into()))
        };
        let (whole, part) = (read(text), read(&text.replacen("\"local-vertex-id\"", "\"x\"", 1)));
        let (mut doubt, start) =
            (Doubt { believed: (0, 0), is_broken: true, pending: None }, Instant::now());
        for news in [&whole, &part, &whole] {
            assert_eq!(doubt.weigh(news.clone(), start), *news);
        }
        doubt.lose_contact();
        assert_eq!(doubt.weigh(part.clone(), start), None);
        assert_eq!(doubt.weigh(whole.clone(), start), whole);
        doubt.lose_contact();
        assert_eq!(doubt.weigh(part.clone(), start), None);
        assert_eq!(doubt.weigh(None, start + QUIET / 2), None);
        assert_eq!(doubt.weigh(None, start + QUIET), part);
    }
}
