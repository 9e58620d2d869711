//! The CPU time that one router spends on a frame while it polls full rings, as behind a busy NIC.

mod rig;

use mpls_te_tests::{pin_to_cpu, run_first};

use self::rig::{CPU, Encapsulation, Forwarder, Rig};
use crate::figure::Goal::{AtLeast, AtMost};
use crate::figure::{Figure, interleave};
use crate::mix::Mix;

const ROUNDS: usize = 15;
const FRAMES: usize = 9600;
const OPERATIONS: [(&str, Forwarder); 3] =
    [("push", Forwarder::Push), ("swap", Forwarder::Swap), ("pop", Forwarder::Pop)];
const ETHERNET: Encapsulation = Encapsulation { labels: 1, is_udp: false };
const BARE: &str = "a bare XDP redirect";
const KERNEL: &str = "the kernel's IP forwarding";

#[derive(Clone, Copy)]
enum Load {
    /// So many flows in turn, to up to 100 hosts, in frames of 64 B.
    Flows {
        count: u32,
        is_v6: bool,
    },
    Mixed,
}

const ONE_FLOW: Load = Load::Flows { count: 1, is_v6: false };
const MANY_FLOWS: Load = Load::Flows { count: 1000, is_v6: false };

/// Each rig's cost in each round. They take turns, and the first round only warms them up.
fn costs<const N: usize>(rigs: [&Rig; N], load: Load) -> [Vec<f64>; N] {
    let mut mixes = [(); N].map(|()| Mix::new());
    let mut round = |index: usize| {
        let rig = rigs[index];
        let frames: Vec<_> = match load {
            Load::Flows { count, is_v6 } => {
                let flows: Vec<_> = (0..count).map(|flow| rig.frame(flow, 64, is_v6)).collect();
                flows.into_iter().cycle().take(FRAMES).collect()
            }
            Load::Mixed => {
                let frames = mixes[index].by_ref().take(FRAMES);
                frames.map(|(flow, size)| rig.frame(flow, size, false)).collect()
            }
        };
        let send = || {
            pin_to_cpu(CPU);
            run_first();
            rig.cost(&frames)
        };
        std::thread::scope(|scope| scope.spawn(send).join().unwrap())
    };
    (0..N).for_each(|index| _ = round(index));
    let samples = interleave(ROUNDS, round);
    rigs.iter().for_each(|rig| rig.assert_carried((ROUNDS * FRAMES) as u64));
    samples
}

pub(crate) fn measure(object: &[u8]) -> Vec<Figure> {
    let rigs = |encapsulation| OPERATIONS.map(|(_, it)| Rig::new(object, it, encapsulation));
    let [bare, kernel] =
        [Forwarder::BareRedirect, Forwarder::Kernel].map(|it| Rig::new(object, it, ETHERNET));
    let ethernet = rigs(ETHERNET);
    let deep = rigs(Encapsulation { labels: 3, ..ETHERNET });
    let udp = rigs(Encapsulation { is_udp: true, ..ETHERNET });
    // Each case has the most that a push, a swap and a pop may cost, in bare redirects.
    let cases = [
        ("1,000 flows", &ethernet, MANY_FLOWS, [Some(2.4), Some(1.2), Some(1.5)]),
        ("one flow", &ethernet, ONE_FLOW, [Some(1.5), None, None]),
        ("IPv6", &ethernet, Load::Flows { count: 1000, is_v6: true }, [None; 3]),
        ("three labels", &deep, MANY_FLOWS, [None; 3]),
        ("MPLS in UDP", &udp, MANY_FLOWS, [None; 3]),
        ("mixed traffic", &ethernet, Load::Mixed, [None; 3]),
    ];
    let mut figures = Vec::new();
    for (case, [push, swap, pop], load, goals) in cases {
        let [bare, kernel, ours @ ..] = costs([&bare, &kernel, push, swap, pop], load);
        for (((operation, _), ours), goal) in OPERATIONS.iter().zip(ours).zip(goals) {
            let name = format!("{operation}, {case}");
            let cost = Figure::over(&name, "ns", &ours, BARE, &bare);
            figures.push(goal.map(AtMost).into_iter().fold(cost, Figure::goal));
            let speed = Figure::faster(&name, "ns", &ours, KERNEL, &kernel);
            figures.push(if matches!(load, Load::Mixed) {
                speed.goal(AtLeast(1.5))
            } else {
                speed
            });
        }
    }
    for ((operation, _), (udp, ethernet)) in OPERATIONS.iter().zip(udp.iter().zip(&ethernet)) {
        let [udp, ethernet] = costs([udp, ethernet], MANY_FLOWS);
        let name = format!("{operation}, MPLS in UDP");
        figures.push(Figure::over(name, "ns", &udp, "over Ethernet", &ethernet).goal(AtMost(1.25)));
    }
    figures
}
