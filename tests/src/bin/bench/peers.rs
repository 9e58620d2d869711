//! Loading the peers, and driving any XDP program through a list of frames.

use std::os::fd::AsFd;
use std::time::Duration;

use aya::maps::{Array, PerCpuArray, PerCpuValues, ProgramArray};
use aya::programs::{ProgramFd, Xdp, XdpMode};
use aya::{Ebpf, EbpfLoader};
use mpls_te_tests::net::Node;
use mpls_te_tests::program::{Program, Verdict};

pub(crate) struct Peers(Ebpf);

impl Peers {
    pub(crate) fn load(object: &[u8], out: u32, frames: u32, lru: u32) -> Self {
        let mut loader = EbpfLoader::new();
        loader
            .btf(None)
            .override_global("OUT", &out, true)
            .map_max_entries("FRAMES", frames)
            .map_max_entries("LRU", lru);
        Self(loader.load(object).unwrap())
    }

    fn xdp(&mut self, name: &str) -> &mut Xdp {
        let program: &mut Xdp = self.0.program_mut(name).unwrap().try_into().unwrap();
        if program.fd().is_err() {
            program.load().unwrap();
        }
        program
    }

    pub(crate) fn fd(&mut self, name: &str) -> ProgramFd {
        self.xdp(name).fd().unwrap().try_clone().unwrap()
    }

    /// A peer on an interface, for as long as the result lives.
    pub(crate) fn attach(
        object: &[u8],
        name: &str,
        node: &Node,
        interface: &str,
        out: u32,
    ) -> Self {
        let mut peers = Self::load(object, out, 1, 1);
        node.run(|| peers.xdp(name).attach(interface, XdpMode::Driver).unwrap());
        peers
    }

    fn on_each_cpu(&self, index: u32) -> Vec<u64> {
        let map = PerCpuArray::<_, u64>::try_from(self.0.map("COUNT").unwrap()).unwrap();
        map.get(&index, 0).unwrap().to_vec()
    }

    pub(crate) fn count(&self) -> u64 {
        self.on_each_cpu(0).iter().sum()
    }

    /// When the sink last counted a frame, on the monotonic clock.
    pub(crate) fn last_arrival(&self) -> Duration {
        Duration::from_nanos(self.on_each_cpu(1).into_iter().max().unwrap())
    }
}

/// Offers frames to a program, restoring the frame between rounds.
pub(crate) struct Driver {
    pub peers: Peers,
    program: Program,
    first: Vec<u8>,
}

impl Driver {
    /// The frames differ only in their first 64 bytes.
    pub(crate) fn new(object: &[u8], ifindex: u32, frames: &[Vec<u8>], lru: u32) -> Self {
        let mut peers = Peers::load(object, 0, frames.len() as u32, lru);
        let fd = peers.fd("driver").as_fd().try_clone_to_owned().unwrap();
        let mut driver = Self { peers, program: Program { fd, ifindex }, first: frames[0].clone() };
        driver.set_frames(frames, false);
        driver
    }

    /// With `is_divided`, each of the first two CPUs offers half of them.
    pub(crate) fn set_frames(&mut self, frames: &[Vec<u8>], is_divided: bool) {
        let mut table =
            Array::<_, [u8; 64]>::try_from(self.peers.0.map_mut("FRAMES").unwrap()).unwrap();
        for (index, frame) in (0..).zip(frames) {
            table.set(index, frame.first_chunk().unwrap(), 0).unwrap();
        }
        let (len, count) = (frames[0].len() as u32, frames.len() as u32);
        let share = |cpu: u32| {
            if is_divided { (cpu % 2 * count / 2, (cpu % 2 + 1) * count / 2) } else { (0, count) }
        };
        let plans: Vec<[u32; 4]> = (0..aya::util::nr_cpus().unwrap() as u32)
            .map(share)
            .map(|(first, end)| [len, first, end, first])
            .collect();
        let mut plan = PerCpuArray::try_from(self.peers.0.map_mut("PLAN").unwrap()).unwrap();
        plan.set(0, PerCpuValues::try_from(plans).unwrap(), 0).unwrap();
    }

    pub(crate) fn aim(&mut self, target: &ProgramFd) {
        ProgramArray::try_from(self.peers.0.map_mut("TARGET").unwrap())
            .unwrap()
            .set(0, target, 0)
            .unwrap();
    }

    /// The mean nanoseconds of `rounds`, and the verdict of the last.
    pub(crate) fn run(&self, rounds: u32) -> (f64, Verdict) {
        // By the kernel's own timing: the call also waits some milliseconds for RCU.
        let (verdict, _, nanos) = self.program.repeat(&self.first, rounds);
        (nanos.into(), verdict)
    }
}
