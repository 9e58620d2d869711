//! The packet-level simulator, against the first paper and against ns-2.

use std::io::Write;
use std::process::{Command, Stdio};

use mpls_te_common::units::{MILLISECOND, Rate, SECOND};
use mpls_te_plan::measure::{Outcome, Tally};
use mpls_te_plan::plan::{Algorithm, Plan};
use mpls_te_plan::scheme::Scheme;
use mpls_te_plan::topology::{Demand, Topology};
use mpls_te_plan::workload::{Arrivals, Sizes};
use mpls_te_sim::packet::{Failure, Findings, Parameters, Queuing, Scenario, Tcp, Update};
use mpls_te_sim::studies::{mesh, paper_gain, three_node};

fn run(topology: &Topology, scheme: Scheme, parameters: &Parameters, seed: u64) -> Findings {
    let plan = Plan::new(topology, Algorithm::Disjoint { find_pair: false });
    Scenario { topology, plan: &plan, scheme, parameters, seed }.run(|| {})
}

fn goodput(findings: Findings) -> f64 {
    findings.measures.normalized_goodput
}

#[test]
fn the_first_paper_is_reproduced() {
    let (topology, parameters) = (three_node(Rate::mbit(50), 0.4), Parameters::first_paper());
    let single = goodput(run(&topology, Scheme::Single, &parameters, 1));
    for scheme in
        [Scheme::Rer, Scheme::ShortestDelay, Scheme::PacketRer, Scheme::PacketShortestDelay]
    {
        let ratio = goodput(run(&topology, scheme, &parameters, 1))
            / single
            / (1.0 + paper_gain(0.4, scheme).unwrap());
        assert!((0.75..1.25).contains(&ratio), "{scheme} has {ratio} of the paper's ratio");
    }
}

#[test]
fn rer_leads_under_every_mechanism() {
    let (topology, base) = (three_node(Rate::mbit(25), 0.3), Parameters::routers());
    let plain = goodput(run(&topology, Scheme::Plain, &base, 1));
    let variants = [
        base.clone(),
        Parameters { shapes: true, ..base.clone() },
        Parameters { update: Update::Flow, ..base.clone() },
        Parameters { queuing: Some(Queuing::Virtual), ..base.clone() },
        Parameters { queuing: Some(Queuing::Fifo), ..base.clone() },
    ];
    let goodputs = variants.map(|parameters| goodput(run(&topology, Scheme::Rer, &parameters, 1)));
    assert!(goodputs[..3].iter().all(|rer| *rer > 1.5 * plain), "{goodputs:?} and {plain}");
    assert!(
        goodputs[3..].iter().all(|lesser| *lesser < goodputs[0]),
        "real priority queues are worth having: {goodputs:?}"
    );
}

#[test]
fn a_seed_decides_a_run_and_memory_follows_the_live_flows() {
    let (topology, parameters) = (
        mesh().unwrap(),
        Parameters { duration: 20 * SECOND, load: 0.5, ..Parameters::second_paper() },
    );
    let [first, again, other] =
        [1, 1, 2].map(|seed| run(&topology, Scheme::Rer, &parameters, seed));
    assert!(first == again && first != other);
    assert!(first.measures.flows > 5000 && first.most_flows < 600, "{first:?}");
}

#[test]
fn traffic_leaves_a_failed_link_and_udp_fills_one_to_its_rate() {
    let topology = three_node(Rate::mbit(10), 0.0);
    let udp = Parameters { udp_share: 1.0, ..Parameters::routers() };
    assert!((run(&topology, Scheme::Plain, &udp, 1).udp_loss - (1.0 - 1.0 / 1.4)).abs() < 0.01);
    let failures = vec![Failure { cable: 0, during: 5 * SECOND..u64::MAX }];
    let cut = |udp_share| {
        run(
            &topology,
            Scheme::Rer,
            &Parameters { load: 0.2, udp_share, failures: failures.clone(), ..udp.clone() },
            1,
        )
    };
    // One of three demands is lost for three or four probes, in 30 s.
    assert!((0.002..0.006).contains(&cut(1.0).udp_loss), "{:?}", cut(1.0));
    assert!(cut(0.0).secondary_share > 0.15 && cut(0.0).measures.unfinished_flows == 0);
}

const NS2: &str = r#"
set ns [new Simulator]
set a [$ns node]
set b [$ns node]
$ns duplex-link $a $b 5Mb 10ms DropTail
$ns queue-limit $a $b 26
foreach {key value} {packetSize_ 1000 window_ 19 windowInit_ 1 syn_ false delay_growth_ false minrto_ 0.2 singledup_ 0 timestamps_ true ts_option_size_ 0} {
    Agent/TCP set $key $value
}
Agent/TCP/Reno instproc done {} { puts "[$self set fid_] [[Simulator instance] now]" }
proc flow {id at packets} {
    global ns a b
    set tcp [$ns create-connection TCP/Reno $a TCPSink $b $id]
    $ns at $at "$tcp advanceby $packets"
}
"#;

#[test]
#[ignore = "needs ns-2"]
fn reno_agrees_with_ns2() {
    let mut topology = Topology::with_nodes(["a", "b"]);
    topology.connect(0, 1, Rate::mbit(5), 10 * MILLISECOND);
    topology.demands.push(Demand { from: 0, to: 1, rate: Rate(0), class: None });
    let (plan, parameters) = (
        Plan::new(&topology, Algorithm::Cspf),
        Parameters { tcp: Tcp::Reno, buffer: Some(25_000), ..Parameters::first_paper() },
    );
    for kbit in [1000, 3000, 4200] {
        let arrivals =
            Arrivals::new(Rate::kbit(kbit), Sizes { most: 2e6, ..Sizes::default() }, 1, 0);
        let flows: Vec<_> = arrivals
            .take_while(|flow| flow.at < 100 * SECOND)
            .map(|flow| (0, flow.at, flow.bytes.next_multiple_of(1000)))
            .collect();
        let ours = Scenario {
            topology: &topology,
            plan: &plan,
            scheme: Scheme::Plain,
            parameters: &parameters,
            seed: 1,
        }
        .replay(&flows)
        .measures;

        let lines = flows.iter().enumerate().map(|(id, (_, at, bytes))| {
            format!("flow {id} {} {}\n", *at as f64 / 1e9, bytes / 1000)
        });
        let script = format!("{NS2}{}$ns at 300 {{exit 0}}\n$ns run\n", lines.collect::<String>());
        let mut ns = Command::new("ns")
            .arg("/dev/stdin")
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .expect("this test needs ns-2");
        ns.stdin.take().unwrap().write_all(script.as_bytes()).unwrap();
        let (output, mut tally, mut seen) =
            (ns.wait_with_output().unwrap(), Tally::new(1000), std::collections::HashSet::new());
        for (id, done) in String::from_utf8(output.stdout)
            .unwrap()
            .lines()
            .filter_map(|line| line.split_once(' '))
            .filter(|(id, _)| seen.insert(id.to_string()))
        {
            let (_, at, size) = flows[id.parse::<usize>().unwrap()];
            // ns-2 tells when the last acknowledgement is back.
            tally.add(Outcome {
                size,
                delivered: size,
                lifetime: (done.parse::<f64>().unwrap() * 1e9) as u64 - at - 10 * MILLISECOND,
            });
        }
        let theirs = tally.measures();
        println!(
            "{kbit} kbit/s: normalised {:.0} and {:.0}, mean {:.0} and {:.0}",
            ours.normalized_goodput,
            theirs.normalized_goodput,
            ours.mean_goodput,
            theirs.mean_goodput
        );
        assert_eq!((theirs.flows, ours.unfinished_flows), (flows.len() as u64, 0));
        for ratio in [
            ours.normalized_goodput / theirs.normalized_goodput,
            ours.mean_goodput / theirs.mean_goodput,
        ] {
            assert!((0.9..1.1).contains(&ratio), "{ratio}");
        }
    }
}
