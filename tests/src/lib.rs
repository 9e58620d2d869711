//! The harness of the tests, benchmarks and soak that drive the real binary.
//!
//! It builds networks with `ip`, and judges with `tc`, `ethtool`, `tcpdump` and packet builders
//! of its own, so that the product is never its own witness. A failure here is a panic.

pub mod devices;
pub mod diamond;
pub mod differential;
pub mod disturbance;
pub mod frames;
pub mod frr;
pub mod internet;
pub mod load;
pub mod net;
pub mod program;
pub mod reach;
pub mod rig;
pub mod router;
pub mod sites;
pub mod sshd;
pub mod traffic;
pub mod wire;

use std::path::PathBuf;
use std::sync::Once;
use std::time::{Duration, Instant};

/// The `mpls-te` that is under test.
pub fn binary() -> PathBuf {
    let beside = || {
        let this = std::env::current_exe().unwrap();
        this.ancestors()
            .skip(1)
            .take(2)
            .map(|folder| folder.join("mpls-te"))
            .find(|path| path.is_file())
    };
    let found = std::env::var_os("MPLS_TE_BINARY").map(PathBuf::from).or_else(beside);
    found.expect("mpls-te has not been built: run `cargo xtask test`")
}

pub fn optimizer() -> PathBuf {
    binary().with_file_name("mpls-te-optimize")
}

/// The root of the repository.
pub fn root() -> PathBuf {
    PathBuf::from(env!("CARGO_MANIFEST_DIR")).parent().unwrap().to_owned()
}

/// The folder of public data.
pub fn corpus() -> PathBuf {
    std::env::var_os("MPLS_TE_CORPUS").expect("this test needs MPLS_TE_CORPUS").into()
}

/// How long to wait for what should take moments. An emulated machine sets it higher.
pub fn patience() -> Duration {
    Duration::from_secs(
        std::env::var("MPLS_TE_PATIENCE").map_or(30, |seconds| seconds.parse().unwrap()),
    )
}

/// Waits until `condition` holds.
#[track_caller]
pub fn wait(what: &str, condition: impl FnMut() -> bool) {
    wait_for(patience(), what, condition);
}

/// The same, for what takes more than moments.
#[track_caller]
pub fn wait_for(longest: Duration, what: &str, mut condition: impl FnMut() -> bool) {
    let started = Instant::now();
    while !condition() {
        assert!(started.elapsed() < longest, "gave up waiting until {what}");
        // Under emulation, asking often would take a CPU from what is awaited.
        std::thread::sleep(if patience() > Duration::from_secs(60) {
            patience() / 200
        } else {
            Duration::from_millis(10)
        });
    }
}

/// Has the calling thread, and those that it starts, run ahead of all ordinary work.
#[expect(unsafe_code, reason = "a system call")]
pub fn run_first() {
    let lowest = libc::sched_param { sched_priority: 1 };
    // SAFETY: the thread is this one, and the parameter is live.
    if unsafe { libc::pthread_setschedparam(libc::pthread_self(), libc::SCHED_FIFO, &lowest) } != 0
    {
        static TOLD: Once = Once::new();
        TOLD.call_once(|| eprintln!("warning: real-time priority is refused: expect jitter"));
    }
}

/// Keeps the calling thread on one CPU.
pub fn pin_to_cpu(cpu: usize) {
    pin_thread_to_cpu(0, cpu);
}

/// Keeps the thread with this id on one CPU.
pub fn pin_thread_to_cpu(thread: i32, cpu: usize) {
    let allowed = nix::sched::sched_getaffinity(nix::unistd::getpid()).unwrap();
    let cpus: Vec<usize> =
        (0..nix::sched::CpuSet::count()).filter(|cpu| allowed.is_set(*cpu).unwrap()).collect();
    let mut set = nix::sched::CpuSet::new();
    set.set(cpus[cpu % cpus.len()]).unwrap();
    nix::sched::sched_setaffinity(nix::unistd::Pid::from_raw(thread), &set).unwrap();
}
