//! `policy = "adaptive"`, with real TCP over wires that never mark. Times are in the benchmark.

use std::time::Duration;

use mpls_te_tests::diamond::FAR;
use mpls_te_tests::load::Bulk;
use mpls_te_tests::net::alone;
use mpls_te_tests::router::{Router, number};
use mpls_te_tests::sites::{Edges, Options, Sites};
use mpls_te_tests::traffic::{Stream, transfer};
use mpls_te_tests::wait;
use mpls_te_tests::wire::Quality;
use nix::sys::signal::Signal;
use serde_json::Value;

const WIRES: [Quality; 2] = [Quality::new(10, 5, 100), Quality::new(10, 20, 100)];

fn options() -> Options<'static> {
    Options { xdp: true, ..Options::new(Edges::Policy("adaptive"), &WIRES) }
}

fn ingress(sites: &Sites) -> &Router {
    &sites.pairs[0].routers[0]
}

fn downloads(sites: &Sites, flows: usize) -> Bulk {
    let pair = &sites.pairs[0];
    Bulk::start(&pair.near, &pair.far, FAR, flows, "cubic", Duration::from_secs(120))
}

/// UDP flows of 160 B packets.
fn calls(sites: &Sites, flows: usize, per_second: u64) -> Stream {
    Stream::start(&sites.pairs[0].near, &sites.pairs[0].far, FAR, flows, per_second, 160)
}

fn flows(sites: &Sites) -> Vec<Value> {
    ingress(sites).json(&["flows"])["flows"].as_array().unwrap().clone()
}

/// The heavy flows on each wire.
fn heavy(sites: &Sites) -> [usize; 2] {
    let flows = flows(sites);
    let on = |lsp| flows.iter().filter(|flow| flow["heavy"] == true && flow["lsp"] == lsp).count();
    ["wire1", "wire2"].map(on)
}

fn flow_of(sites: &Sites, stream: &Stream) -> Value {
    stream.advance(1);
    flows(sites).into_iter().find(|flow| flow["destination_port"] == stream.port).unwrap()
}

fn moves(sites: &Sites, reason: &str) -> u64 {
    number(&ingress(sites).status()["moves"][reason])
}

#[test]
#[ignore = "needs root"]
fn flows_that_start_together_fill_both_paths_and_a_call_passes_them() {
    let _machine = alone();
    for xdp in [true, false] {
        let sites = Sites::new(Options { xdp, ..options() });
        let (call, _downloads) = (calls(&sites, 1, 50), downloads(&sites, 8));
        wait("the flows spread", || heavy(&sites).iter().all(|flows| *flows >= 3));
        wait("each wire carries them", || {
            sites.wires.iter().all(|wire| wire.traffic()[0].bytes > 2_000_000)
        });
        let shapers = format!("tc -s class show dev {}", ingress(&sites).slow_path());
        assert!(
            !sites.pairs[0].edges[0].sh(&shapers).contains("Sent 0 bytes"),
            "a shaper was not used"
        );
        assert!(moves(&sites, "heavy") > 0);
        assert_eq!(flow_of(&sites, &call)["heavy"], false);
        assert_eq!(call.finish()[0].lost(), 0);
        wait("the egress's counts are believed", || {
            let is_sound = |lsp: &Value| {
                lsp["loss_source"] == "counters" && lsp["loss"].as_f64() < Some(0.005)
            };
            ingress(&sites).lsps().iter().all(is_sound)
        });
    }
}

#[test]
#[ignore = "needs root"]
fn a_lossy_path_is_left_by_calls_a_hopeless_one_by_every_flow_and_used_again_when_it_mends() {
    let _machine = alone();
    for same_label in [false, true] {
        let sites = Sites::new(Options { same_label, ..options() });
        let (call, _downloads) = (calls(&sites, 1, 50), downloads(&sites, 4));
        wait("the flows spread", || heavy(&sites).iter().all(|flows| *flows > 0));
        sites.wires[0].set(Quality { loss: 0.08, ..WIRES[0] });
        wait("it is judged", || ingress(&sites).lsps()[0]["condition"] == "lossy");
        wait("the call has left", || flow_of(&sites, &call)["lsp"] == "wire2");
        wait("a download uses it", || heavy(&sites)[0] > 0);
        wait("its loss is shown", || {
            (0.04..0.14).contains(&ingress(&sites).lsps()[0]["loss"].as_f64().unwrap())
        });
        assert!(ingress(&sites).run(&["status"]).contains("lossy"));

        sites.wires[0].set(Quality { loss: 0.25, ..WIRES[0] });
        wait("every flow has left", || heavy(&sites)[0] == 0);
        // A stalled flow counts as light, and moves only with its next retransmission.
        wait("a flow has left it as bad", || moves(&sites, "bad") > 0);
        assert!(ingress(&sites).log().contains("LSP bad"));

        sites.wires[0].set(WIRES[0]);
        wait("flows return", || heavy(&sites)[0] > 0 && flow_of(&sites, &call)["lsp"] == "wire1");
        assert!(moves(&sites, "share") + moves(&sites, "pause") > 0);
        let flow = flow_of(&sites, &call);
        let ends = ["source", "destination"]
            .map(|end| format!("{}:{}", flow[end].as_str().unwrap(), flow[format!("{end}_port")]));
        let why = ingress(&sites).run(&["explain", &ends[0], &ends[1], "--protocol", "udp"]);
        assert!(flow["reason"] == "best" && why.contains("became the best"), "{flow}\n{why}");
    }
}

#[test]
#[ignore = "needs root"]
fn the_capacity_is_followed_down_and_up_with_no_rate_declared() {
    let _machine = alone();
    let sites = Sites::new(Options { declared: None, ..options() });
    let _downloads = downloads(&sites, 6);
    for rate in [10_000_000, 4_000_000, 10_000_000] {
        sites.wires[0].set(Quality { rate, ..WIRES[0] });
        wait("the capacity is found", || {
            let lsp = &ingress(&sites).lsps()[0];
            ["capacity_bps", "allowed_rate_bps"]
                .iter()
                .all(|it| number(&lsp[it]).abs_diff(rate) < rate / 6)
        });
    }
}

#[test]
#[ignore = "needs root"]
fn a_crowd_of_light_flows_is_held_to_the_rate() {
    let _machine = alone();
    let slow = [Quality::new(2, 5, 100)];
    let sites = Sites::new(Options { wires: &slow, ..options() });
    // Each sends a tenth of what a call does, and together they offer three times the rate.
    let crowd = calls(&sites, 700, 3500);
    crowd.advance(2);
    wait("the ingress drops them", || ingress(&sites).drops("over_rate") > 2000);
    assert_eq!(sites.wires[0].traffic()[0].overflowed, 0);
}

#[test]
#[ignore = "needs root"]
fn it_forwards_with_no_agent_and_a_new_one_carries_on() {
    let _machine = alone();
    let mut sites = Sites::new(options());
    let (call, downloads) = (calls(&sites, 1, 50), downloads(&sites, 4));
    wait("the flows spread", || heavy(&sites).iter().all(|flows| *flows > 0));
    sites.pairs[0].routers[0].stop(Signal::SIGKILL);
    sites.pairs[0].routers[0].restart();
    assert!(heavy(&sites).iter().all(|flows| *flows > 0));
    assert_eq!(call.finish()[0].lost(), 0);
    drop(downloads);

    sites.pairs[0].routers[0].stop(Signal::SIGKILL);
    // This lasts for longer than the agent's lease.
    let call = calls(&sites, 1, 50);
    call.advance(200);
    transfer(&sites.pairs[0].near, &sites.pairs[0].far, FAR, 500_000);
    assert_eq!(call.finish()[0].lost(), 0);
}

#[test]
#[ignore = "needs root"]
fn status_and_ping_give_each_path_its_own_rtt() {
    let _machine = alone();
    for policy in ["adaptive", "rer"] {
        let sites = Sites::new(Options::new(Edges::Policy(policy), &WIRES));
        // The quickest return path would make the second read 25 ms.
        let rtt = |lsp: &Value| lsp["round_trip_seconds"].as_f64().unwrap();
        wait("status shows 10 and 40 ms", || {
            let lsps = ingress(&sites).lsps();
            rtt(&lsps[0]) < 0.02 && (0.039..0.05).contains(&rtt(&lsps[1]))
        });
        let report = ingress(&sites).json(&["ping", "across", "wire2", "--count", "1"]);
        assert!(rtt(&report["probes"][0]) >= 0.04, "{report}");
    }
}
