//! What a hop costs. Over one hop the sender's cost hides the router's, so a hop's cost is the
//! difference between a long chain and a short one, with all of the work on one CPU.

use std::iter::repeat_n;

use mpls_te_tests::pin_to_cpu;

use crate::chain::Hop::*;
use crate::chain::{Chain, Hooks, Hop};
use crate::figure::Goal::{AtLeast, AtMost};
use crate::figure::{Figure, difference, interleave};
use crate::mix::Mix;

const KERNEL: &str = "the kernel's IP forwarding";
const BARE: &str = "a bare XDP redirect";

/// For each unit, a chain of one and a chain of as many as fit in `long` hops.
struct Pairs<const N: usize, const CHAINS: usize> {
    chains: Vec<Chain>,
    /// The units by which each long chain exceeds its short one.
    more: [usize; N],
}

impl<const N: usize, const CHAINS: usize> Pairs<N, CHAINS> {
    fn new(object: &[u8], units: [&[Hop]; N], long: usize) -> Self {
        let more = units.map(|unit| (long - 1) / unit.len());
        let pair = |(unit, more): (&&[Hop], usize)| {
            [1, 1 + more].map(|count| Chain::new(object, &unit.repeat(count)))
        };
        Self { chains: units.iter().zip(more).flat_map(pair).collect(), more }
    }

    /// What one more of each unit adds to a measure. The routers keep the use of every CPU.
    fn added(&self, rounds: usize, mut measure: impl FnMut(&Chain) -> f64 + Send) -> [Vec<f64>; N] {
        let run = || {
            pin_to_cpu(1);
            interleave(rounds, |chain| measure(&self.chains[chain]))
        };
        let samples: [_; CHAINS] = std::thread::scope(|scope| scope.spawn(run).join().unwrap());
        std::array::from_fn(|unit| {
            difference(&samples[2 * unit + 1], &samples[2 * unit], self.more[unit] as f64)
        })
    }

    /// With one flow of 64 B frames.
    fn costs(&self, rounds: usize, frames: usize) -> [Vec<f64>; N] {
        self.added(rounds, |chain| chain.time(repeat_n(&chain.frame(0, 64), frames)))
    }

    fn delays(&self, percentile: usize) -> [Vec<f64>; N] {
        self.added(31, |chain| {
            let frame = chain.frame(0, 64);
            let mut delays: Vec<f64> = (0..2000).map(|_| chain.delay(&frame)).collect();
            delays.sort_by(f64::total_cmp);
            delays[delays.len() * percentile / 100]
        })
    }
}

pub(crate) fn measure(object: &[u8]) -> Vec<Figure> {
    let mut figures = transit(object);
    figures.extend(edges(object));
    figures.extend(mixed(object));
    figures
}

fn transit(object: &[u8]) -> Vec<Figure> {
    let pairs =
        Pairs::<5, 10>::new(object, [&[Bare], &[Ip], &[Swap], &[IpQueued], &[SwapQueued]], 9);
    let [bare, ip, swap, ip_queued, queued] = pairs.costs(61, 5000);
    let mut figures = vec![
        Figure::over("one more transit hop", "ns", &swap, BARE, &bare).goal(AtMost(1.1)),
        Figure::faster("one more transit hop", "ns", &swap, KERNEL, &ip),
        Figure::faster("a hop with priority queues", "ns", &queued, "the kernel's HTB", &ip_queued)
            .goal(AtLeast(1.2)),
    ];
    for percentile in [50, 99] {
        let [_, ip, swap, ..] = pairs.delays(percentile);
        let name = format!("a transit hop's delay, percentile {percentile}");
        figures.push(Figure::over(name, "ns", &swap, KERNEL, &ip));
    }
    figures
}

fn edges(object: &[u8]) -> Vec<Figure> {
    let units: [&[Hop]; 4] = [&[Ip, Ip], &[Bare, Bare], &[Push, Pop], &[PushQueued, Pop]];
    let [ip, bare, plain, queued] = Pairs::<4, 8>::new(object, units, 9).costs(61, 5000);
    vec![
        Figure::faster("ingress and egress", "ns", &plain, KERNEL, &ip).goal(AtLeast(1.5)),
        Figure::faster("ingress and egress, with a rate", "ns", &queued, KERNEL, &ip)
            .goal(AtLeast(1.5)),
        Figure::faster("two bare redirects", "ns", &bare, KERNEL, &ip),
    ]
}

fn mixed(object: &[u8]) -> Vec<Figure> {
    let pairs = Pairs::<2, 4>::new(object, [&[Ip, Ip, Ip], &[Push, Swap, Pop]], 7);
    // Each chain has a mix of its own, with the same seed.
    let mut mixes = pairs.chains.iter().map(|chain| (chain, Mix::new())).collect::<Vec<_>>();
    let [ip, ours] = pairs.added(41, |chain| {
        let (_, mix) = mixes.iter_mut().find(|(it, _)| std::ptr::eq(*it, chain)).unwrap();
        let frames: Vec<_> = mix.take(10_000).map(|(flow, size)| chain.frame(flow, size)).collect();
        chain.time(frames.iter())
    });
    vec![Figure::faster("push, swap and pop: mixed sizes and flows", "ns", &ours, KERNEL, &ip)]
}

pub(crate) fn in_udp(object: &[u8]) -> Vec<Figure> {
    const VXLAN: &str = "the kernel's VXLAN";
    let [by_xdp, by_tc] = [Hooks::Xdp, Hooks::Auto].map(|hooks| [UdpPush(hooks), UdpPop(hooks)]);
    let units: [&[Hop]; 4] = [&[Push, Pop], &by_xdp, &by_tc, &[VxlanIn, VxlanOut]];
    let [ethernet, xdp, tc, vxlan] = Pairs::<4, 8>::new(object, units, 7).costs(61, 5000);
    let figures = |(hooks, ours): (&str, &Vec<f64>)| {
        let name = format!("ingress and egress in UDP, on {hooks}");
        [
            Figure::over(&name, "ns", ours, "over Ethernet", &ethernet).goal(AtMost(1.25)),
            Figure::faster(&name, "ns", ours, VXLAN, &vxlan).goal(AtLeast(1.5)),
        ]
    };
    [("TC (the default)", &tc), ("XDP", &xdp)].into_iter().flat_map(figures).collect()
}

pub(crate) fn beside_kernel_mpls(object: &[u8]) -> Vec<Figure> {
    const MPLS: &str = "the kernel's MPLS";
    let units: [&[Hop]; 3] =
        [&[Push, Swap, Pop], &[Bare, Bare, Bare], &[KernelPush, KernelSwap, KernelPop]];
    let [ours, bare, kernel] = Pairs::<3, 6>::new(object, units, 7).costs(31, 300);
    vec![
        Figure::faster("push, swap and pop (emulated)", "ns", &ours, MPLS, &kernel)
            .goal(AtLeast(1.2)),
        Figure::faster("three bare redirects (emulated)", "ns", &bare, MPLS, &kernel),
    ]
}
