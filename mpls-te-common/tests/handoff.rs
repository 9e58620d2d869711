//! What one program tells the next.

use mpls_te_common::handoff::{Handoff, MAX_IFINDEX, Note, Task};
use mpls_te_common::mpls::Kind;
use mpls_te_common::policy::mix;

fn tasks(ifindex: u32, kind: Kind) -> [Task; 13] {
    [
        Task::Transmit { ifindex, kind },
        Task::Forward { ifindex },
        Task::Route,
        Task::Deliver,
        Task::Send { ifindex, kind },
        Task::Fit { ifindex, kind, is_transit: false },
        Task::Fit { ifindex, kind, is_transit: true },
        Task::TtlExpired,
        Task::TooBig { mtu: 1280 },
        Task::Segment,
        Task::Resend,
        Task::RoundTrip { ifindex, is_labelled: false },
        Task::RoundTrip { ifindex, is_labelled: true },
    ]
}

#[test]
fn every_task_is_read_as_it_was_written() {
    for (ifindex, kind) in [(1, Kind::PRIMARY_DATA), (MAX_IFINDEX, Kind::SECONDARY_REPLY)] {
        for task in tasks(ifindex, kind) {
            let note = Note { handoff: Handoff::new(task), shaper: 0x4cff };
            assert_eq!(note.handoff.task(), task);
            assert_eq!(Note::unseal(note.seal(mix(1)), mix(1)), note);
        }
    }
}

/// Frames of the old programs are still in the shapers when the new ones take over.
#[test]
fn the_marks_of_kernel_state_2_keep_their_meaning() {
    let (ifindex, kind) = (7, Kind::ACK);
    let marks = [
        (0x1400_0007, Task::Transmit { ifindex, kind }),
        (0x5400_0007, Task::Send { ifindex, kind }),
        (0x7400_0007, Task::Fit { ifindex, kind, is_transit: false }),
        (0x9400_0007, Task::Fit { ifindex, kind, is_transit: true }),
        (0xa000_0000, Task::TtlExpired),
        (0xa000_0500, Task::TooBig { mtu: 1280 }),
        (0xc000_0000, Task::Segment),
        (0xc400_0007, Task::RoundTrip { ifindex, is_labelled: true }),
        (0xe000_0000, Task::Resend),
    ];
    for (mark, task) in marks {
        assert_eq!(Handoff(mark).task(), task);
    }
}

#[test]
fn a_note_is_valid_only_under_its_own_secret() {
    let is_valid = |note: Note| note.is_valid(16, |ifindex| (1..=8).contains(&ifindex));
    for task in &tasks(3, Kind::ACK)[..9] {
        let note = Note { handoff: Handoff::new(*task), shaper: 0 };
        assert!(is_valid(note), "{task:?}");
        let opens = |secret| is_valid(Note::unseal(note.seal(0), mix(secret)));
        assert!(!(0..100_000).any(opens), "{task:?}");
    }
    let send = |ifindex| Handoff::new(Task::Send { ifindex, kind: Kind::ACK });
    assert!(is_valid(Note { handoff: send(3), shaper: 16 }));
    assert!(!is_valid(Note { handoff: send(3), shaper: 17 }));
    assert!(!is_valid(Note { handoff: send(9), shaper: 0 }));
    assert!(!is_valid(Note { handoff: Handoff::new(Task::Resend), shaper: 0 }));
}
