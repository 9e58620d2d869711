//! The differential test. Two networks are built alike, and changed alike at random. The kernel
//! alone forwards in one, and our routers in the other. The same packets must reach the same places.
//!
//! `docs/host.md` lists where we differ on purpose, and [`changes`] draws none of that.

mod changes;
mod twin;

use std::collections::BTreeSet;
use std::time::Instant;

use mpls_te_plan::random::Random;

use self::changes::Change;
use self::twin::{Arrival, Twin};
use crate::patience;

/// The most changes in force at once. With many more, hardly a packet would arrive.
const IN_FORCE: usize = 8;

/// How our routers are set up.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Setup {
    Tc,
    Xdp,
    /// `forwarding = "kernel"`, under which the firewall is changed too.
    Firewall,
}

impl Setup {
    pub const ALL: [Self; 3] = [Self::Tc, Self::Xdp, Self::Firewall];
}

/// What a run saw, so that its caller can tell that it proved something.
#[derive(Debug, Default)]
pub struct Summary {
    /// The changes after which some packet fared differently.
    pub effective: usize,
    pub places: BTreeSet<&'static str>,
    /// The packets that our ingress put into its LSP.
    pub tunnelled: u64,
}

/// Makes or undoes `steps` changes, and compares the networks after each.
pub fn run(setup: Setup, seed: u64, steps: usize) -> Summary {
    let (mut kernel, mut ours) = (Twin::of_kernel(), Twin::of_ours(setup));
    let (mut random, mut summary) = (Random::new(seed, setup as u64), Summary::default());
    let mut in_force: Vec<Change> = Vec::new();
    let mut before = agree(&mut kernel, &mut ours, || format!("{setup:?}, with no change"));
    for step in 0..steps {
        let (is_ingress, script) =
            if random.below(2 * IN_FORCE) < in_force.len() * in_force.len() / 4 {
                let change = in_force.remove(random.below(in_force.len()));
                (change.is_ingress, change.undo)
            } else {
                let change = changes::draw(&mut random, setup, step);
                if in_force.iter().any(|other| other.key == change.key) {
                    continue;
                }
                in_force.push(change.clone());
                (change.is_ingress, change.make)
            };
        for twin in [&kernel, &ours] {
            twin.router(is_ingress).sh(&script);
        }
        let after = agree(&mut kernel, &mut ours, || {
            format!("{setup:?}, seed {seed}, step {step}, after `{script}`, under {in_force:#?}")
        });
        summary.places.extend(after.iter().map(|arrival| arrival.place));
        summary.effective += usize::from(after != before);
        before = after;
    }
    Summary { tunnelled: ours.tunnelled(), ..summary }
}

/// Waits until both give the same arrivals twice running: an agent takes a moment to follow.
fn agree(kernel: &mut Twin, ours: &mut Twin, case: impl Fn() -> String) -> BTreeSet<Arrival> {
    let (started, mut agreed) = (Instant::now(), None);
    loop {
        let (expected, found) = std::thread::scope(|scope| {
            let expected = scope.spawn(|| kernel.try_all());
            let found = ours.try_all();
            (expected.join().unwrap(), found)
        });
        if expected == found && agreed.as_ref() == Some(&found) {
            return found;
        }
        assert!(
            started.elapsed() < patience(),
            "{}\nonly by the kernel: {:#?}\nonly by us: {:#?}",
            case(),
            expected.difference(&found).map(Arrival::to_string).collect::<Vec<_>>(),
            found.difference(&expected).map(Arrival::to_string).collect::<Vec<_>>(),
        );
        agreed = (expected == found).then_some(found);
    }
}
