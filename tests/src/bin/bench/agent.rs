//! What the agent itself costs.

use std::fmt::Write;
use std::net::Ipv4Addr;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

use mpls_te_tests::diamond::{Diamond, NEAR, Options};
use mpls_te_tests::router::{Router, number};
use mpls_te_tests::traffic::udp;

use crate::figure::Goal::AtMost;
use crate::figure::{Figure, interleave};

/// The percentage of a core that the agent's threads take, in each of a few seconds: those whose
/// names begin with one of `names`.
pub(crate) fn cpu(router: &Router, names: &[&str]) -> Vec<f64> {
    let tasks = format!("/proc/{}/task", router.pid());
    let spent = || -> f64 {
        let stats = std::fs::read_dir(&tasks)
            .unwrap()
            .flatten()
            .filter(|task| {
                std::fs::read_to_string(task.path().join("comm"))
                    .is_ok_and(|it| names.iter().any(|name| it.starts_with(name)))
            })
            .flat_map(|task| std::fs::read_to_string(task.path().join("schedstat")));
        stats.map(|stat| stat.split(' ').next().unwrap().parse::<f64>().unwrap()).sum()
    };
    let sample = |_| {
        let (before, started) = (spent(), Instant::now());
        std::thread::sleep(Duration::from_secs(2));
        100.0 * (spent() - before).max(0.0) / started.elapsed().as_nanos() as f64
    };
    (0..5).map(sample).collect()
}

fn with_tunnels(config: &str, tunnels: u32) -> String {
    let mut text = config.to_owned();
    for n in 1..tunnels {
        writeln!(
            text,
            "[[tunnel]]\nname = \"t{n}\"\npolicy = \"adaptive\"\nprefixes = [\"20.{}.{}.0/24\"]",
            n / 256,
            n % 256
        )
        .unwrap();
        for path in 1..=2 {
            writeln!(
                text,
                "[[tunnel.lsp]]\nname = \"p{path}\"\nvia = \"10.1{path}.0.2\"\nlabels = [10{path}]"
            )
            .unwrap();
        }
    }
    text
}

/// Sends 80 kbit/s into each tunnel while `work` runs, which is more than a call takes.
fn beside_traffic<T>(net: &Diamond, tunnels: u32, work: impl FnOnce() -> T) -> T {
    const ROUND: Duration = Duration::from_millis(100);
    let (socket, is_done) = (udp(&net.near, NEAR), AtomicBool::new(false));
    let send = || {
        let started = Instant::now();
        for sent in (0..600 * tunnels).take_while(|_| !is_done.load(Relaxed)) {
            if sent % 50 == 0 {
                std::thread::sleep((ROUND * sent / tunnels).saturating_sub(started.elapsed()));
            }
            let to = Ipv4Addr::from(20 << 24 | (sent % tunnels).max(1) << 8 | 1);
            socket.send_to(&[0; 954], (to, 9)).unwrap();
        }
    };
    let before = net.far.counter("IpInReceives");
    let result = std::thread::scope(|scope| {
        scope.spawn(send);
        let result = work();
        is_done.store(true, Relaxed);
        result
    });
    assert!(net.far.counter("IpInReceives") - before > 90 * u64::from(tunnels));
    result
}

pub(crate) fn measure() -> Vec<Figure> {
    let net = Diamond::new(Options { tunnel: "policy = \"adaptive\"", ..Options::default() });
    let (idle, config) = (cpu(&net.ingress, &[""]), net.ingress.config());
    net.ingress.apply(&with_tunnels(&config, 1000));
    net.egress.node.sh("ip route add 20.0.0.0/8 via 10.2.0.1");
    let busy = beside_traffic(&net, 1000, || cpu(&net.ingress, &[""]));
    // The agents rest only after a second.
    std::thread::sleep(Duration::from_secs(2));
    let resting = cpu(&net.ingress, &[""]);
    // Until now, sending a probe has also run the other routers' programs, in the agent's own time.
    for core in &net.cores {
        let script = "mount -t sysfs sysfs /sys; echo 1 > /sys/class/net/west/threaded";
        core.node.sh(&format!("unshare --mount sh -ec '{script}'"));
    }
    let alone = beside_traffic(&net, 1000, || cpu(&net.ingress, &[""]));
    let megabytes = net.ingress.memory() as f64 / 1e6;
    let status = net.ingress.status();
    let lsps = status["tunnels"]
        .as_array()
        .unwrap()
        .iter()
        .flat_map(|tunnel| tunnel["lsps"].as_array().unwrap());
    assert_eq!(
        lsps.filter(|lsp| lsp["up"] == true && number(&lsp["probes_answered"]) >= 95).count(),
        2000
    );

    let files = [1024, 16_384].map(|tunnels| {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(file.path(), with_tunnels(&config, tunnels)).unwrap();
        (file, f64::from(tunnels))
    });
    net.ingress.apply(&config);
    let [small, large] = interleave(5, |size| {
        let started = Instant::now();
        net.ingress.run(&["check", files[size].0.path().to_str().unwrap()]);
        started.elapsed().as_secs_f64() * 1e6 / files[size].1
    });
    vec![
        Figure::new("agent, idle with one tunnel", "% of a core", &idle).goal(AtMost(1.0)),
        Figure::new("agent, 1,000 busy tunnels of 2 LSPs", "% of a core", &busy).goal(AtMost(15.0)),
        Figure::new("the same, with the cores on their own threads", "% of a core", &alone),
        Figure::new("agent, 1,000 idle tunnels of 2 LSPs", "% of a core", &resting),
        Figure::new("agent, 1,000 tunnels of 2 LSPs", "MB", &[megabytes]).goal(AtMost(64.0)),
        Figure::over("reading a tunnel among 16,384", "us", &large, "among 1,024", &small),
    ]
}
