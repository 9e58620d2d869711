//! Rates, and the queues of a link that has one.

use super::*;

#[test]
#[ignore = "needs root"]
fn a_probe_is_marked_by_its_own_queue() {
    let _machine = shared();
    // At this rate the queues hold for minutes what is put into them.
    let rig = Rig::new(
        "",
        &format!("rate = \"1kbit\"\nqueuing = \"virtual\"\nbuffer = \"20kB\"\n{ROUTES}"),
    );
    let data = Ip::udp("10.2.0.1", "10.3.0.1", [1, 2], &[0; 954]);
    let send = |exp: u8, ip: &Ip| {
        let (verdict, output) = rig.core.run(&frame(FROM_WAN1, &[(301, exp, 9)], ip));
        (verdict == Verdict::Redirect).then(|| unstack(&output).0[0].1)
    };
    let marks = || [2, 3, 6].map(|exp| send(exp, &probe("10.9.0.1", 0)).unwrap());
    assert_eq!(marks(), [2, 3, 6]);
    (0..12).for_each(|_| assert_eq!(send(1, &data), Some(1)));
    assert_eq!(marks(), [2, 4, 6], "bronze is over half full, and silver is not");
    (0..12).for_each(|_| assert_eq!(send(0, &data), Some(0)));
    assert_eq!(marks(), [4, 4, 6]);

    let admitted = (0..20).filter_map(|_| send(0, &data)).count() as u64;
    assert!((4..=9).contains(&admitted), "{admitted} more fitted a buffer of twenty");
    assert_eq!(rig.router.drops("queue_full"), 20 - admitted);
    assert_eq!(
        (marks(), send(1, &data)),
        ([4, 4, 6], Some(1)),
        "a full silver queue takes no other's room"
    );
}

#[test]
#[ignore = "needs root"]
fn the_rate_check_is_right_on_two_cpus() {
    let _machine = mpls_te_tests::net::alone();
    for (rate, bytes_per_second) in [("8Mbit", 1e6), ("400Mbit", 50e6)] {
        let rig = Rig::new(
            "",
            &ROUTES.replacen(
                "labels = [101]",
                &format!("labels = [101], peak_rate = \"{rate}\""),
                1,
            ),
        );
        let input = frame(FROM_HOST, &[], &Ip::udp("10.1.0.1", "10.2.0.1", [1, 2], &[0; 954]));
        let started = std::time::Instant::now();
        let send = |cpu| {
            mpls_te_tests::pin_to_cpu(cpu);
            let verdicts = (0..100_000).map(|_| rig.edge.run(&input).0);
            verdicts.filter(|verdict| *verdict == Verdict::Redirect).count() as u64
        };
        let passed: u64 = std::thread::scope(|scope| {
            [0, 1].map(|cpu| scope.spawn(move || send(cpu))).map(|t| t.join().unwrap())
        })
        .iter()
        .sum();
        // A stall can only lower what passes, so this bound needs no allowance for one.
        let most = started.elapsed().as_secs_f64() * bytes_per_second
            + (bytes_per_second * 0.0172).max(106_000.0);
        assert!(
            passed as f64 * 1000.0 <= most && passed as f64 * 1000.0 > most / 2.0,
            "{passed} packets against {most} bytes"
        );
        assert_eq!(
            (rig.router.counts("packets")[0], rig.router.drops("over_rate")),
            (passed, 200_000 - passed)
        );
        let ack = frame(FROM_HOST, &[], &tcp(ACK, &[], &[]));
        assert!(
            (0..5000).all(|_| rig.edge.run(&ack).0 == Verdict::Redirect),
            "acknowledgements bypass the check"
        );
    }
}

#[test]
#[ignore = "needs root"]
fn voice_with_the_exp_of_acknowledgements_is_no_worse_off_than_data() {
    let _machine = shared();
    let admitted = |exp: u8, ip: &Ip| {
        let link = "rate = \"1kbit\"\nqueuing = \"virtual\"\nbuffer = \"20kB\"";
        let rig = Rig::new("", &format!("{link}\n{ROUTES}"));
        let input = frame(FROM_WAN1, &[(301, exp, 9)], ip);
        let count = (0..600).filter(|_| rig.core.run(&input).0 == Verdict::Redirect).count();
        (count, rig.router.drops("ack_flood") > 0)
    };
    // A small frame of voice is as long as an acknowledgement.
    let voice = Ip::udp("10.2.0.1", "10.3.0.1", [1, 2], &[0; 12]);
    let (data, voice, acks) =
        (admitted(0, &voice), admitted(5, &voice), admitted(5, &tcp(ACK, &[], &[])));
    // The router's own chatter on the link takes a few places.
    assert!(
        voice.0 + 20 >= data.0 && !voice.1 && acks.0 < data.0 / 2 && acks.1,
        "{data:?} {voice:?} {acks:?}"
    );
}
