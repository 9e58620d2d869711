//! Frames that we did not make: seeded mutations, and public captures.

use std::process::Command;

use mpls_te_plan::random::Random;
use mpls_te_tests::frames::*;
use mpls_te_tests::net::{shared, text};
use mpls_te_tests::program::{Program, Verdict};
use mpls_te_tests::rig::*;

use crate::tables::ROUTES;

/// Runs one frame, checks what became of it, and returns whether a drop must have been counted.
///
/// `expired` is this router's hand-off for a frame whose TTL has expired.
fn judge(program: &Program, input: &[u8], expired: &[u8], outcomes: &mut [usize; 3]) -> bool {
    let (verdict, output) = program.run(input);
    if verdict == Verdict::Drop {
        outcomes[0] += 1;
        return true;
    }
    if output == input {
        assert_eq!(verdict, Verdict::Pass, "{input:02x?}");
        outcomes[1] += 1;
        return false;
    }
    let is_handed_over = output[6] & 1 != 0;
    if output[6..12] == *expired {
        assert_eq!(output[12..], input[12..], "an expired frame is answered as it came");
        return true;
    }
    outcomes[2] += 1;
    let ((_, before), (stack, after)) = (unstack(input), unstack(&output));
    assert!(
        [TO_WAN1[0], TO_WAN2[0], TO_HOST[0], FROM_WAN1[0]]
            .contains(&output[..6].try_into().unwrap())
            || is_handed_over
    );
    assert!(
        stack.first().is_none_or(|(.., ttl)| *ttl > 0) || unstack(input).0.len() > 1,
        "{input:02x?}"
    );
    assert_eq!(before.len(), after.len(), "{input:02x?}");
    // At most the TTL, two checksums, and an MSS or a probe's mark may differ.
    assert!(
        before.iter().zip(after).filter(|(a, b)| a != b).count() <= 7,
        "{input:02x?} became {output:02x?}"
    );
    if let Some(len) =
        before.first().filter(|first| **first >> 4 == 4).map(|first| usize::from(first & 15) * 4)
        && (20..=before.len()).contains(&len)
    {
        assert_eq!(
            checksum(&before[..len]) == [0, 0],
            checksum(&after[..len]) == [0, 0],
            "{input:02x?}"
        );
        assert!(
            after[8] <= before[8] && before[12..20] == after[12..20] && before[1] == after[1],
            "{input:02x?}"
        );
    }
    false
}

#[test]
#[ignore = "needs root"]
fn every_cut_or_mutated_frame_is_forwarded_passed_or_counted() {
    let _machine = shared();
    let rig = Rig::new(
        "",
        &ROUTES.replace("policy = \"single\"", "policy = \"single\"\nenforce = \"off\""),
    );
    let packets = |from4, to4, from6, to6| {
        let syn = [2, 4, 5, 0xb4, 1, 3, 3, 7];
        [
            Ip::udp(from4, to4, [1, 2], &[5; 40]),
            Ip { options: vec![1; 12], ..Ip::tcp(from4, to4, 1, SYN, &syn, &[]) },
            Ip { fragment: 0x2000, ..Ip::udp(from4, to4, [1, 2], &[5; 16]) },
            Ip { is_unfinished: true, ..Ip::tcp(from4, to4, 1, ACK, &[], &[9; 33]) },
            Ip { options: vec![0; 14], ..Ip::tcp(from6, to6, 1, SYN, &syn, &[]) },
            Ip::new(from6, to6, 44, [&[17, 0, 0, 1, 0, 0, 0, 9][..], &[3; 24]].concat()),
            probe("10.9.0.1", 0),
        ]
    };
    let outward = packets("10.1.0.1", "10.2.0.1", "fd01::1", "fd03::1")
        .map(|ip| (&rig.edge, frame(FROM_HOST, &[], &ip)));
    let stacks: [&[Entry]; 5] = [
        &[(301, 0, 9)],
        &[(302, 4, 9)],
        &[(303, 4, 2)],
        &[(0, 0, 9), (304, 2, 9), (88, 0, 1)],
        &[(302, 0, 9), (7, 0, 0), (5, 0, 0)],
    ];
    let inward = packets("10.2.0.1", "10.1.0.1", "fd02::1", "fd01::1");
    let inward =
        inward.iter().flat_map(|ip| stacks.map(|stack| (&rig.core, frame(FROM_WAN1, stack, ip))));

    let last_hop = Ip::udp("10.2.0.1", "10.1.0.1", [1, 2], &[]);
    let (_, handed_over) = rig.core.run(&frame(FROM_WAN1, &[(301, 0, 1)], &last_hop));
    let expired = &handed_over[6..12];

    let (mut random, mut outcomes, mut drops) = (Random::new(1, 0), [0; 3], 1);
    for (program, seed) in outward.into_iter().chain(inward) {
        for len in 14..=seed.len() {
            drops += u64::from(judge(program, &seed[..len], expired, &mut outcomes));
        }
        for _ in 0..1500 {
            let mut mutant = seed.clone();
            for _ in 0..=random.below(3) {
                let at = 12 + random.below(mutant.len().min(90) - 12);
                mutant[at] = [mutant[at] ^ 1 << random.below(8), random.bits() as u8, 0, 0xff]
                    [random.below(4)];
            }
            drops += u64::from(judge(program, &mutant, expired, &mut outcomes));
        }
    }
    assert_eq!(rig.router.all_drops(), drops);
    assert!(
        outcomes.iter().all(|count| *count > 2000),
        "dropped, passed and forwarded: {outcomes:?}"
    );
}

/// The fields by which tshark tells one packet from another.
fn dissect(frames: &[Vec<u8>]) -> Vec<Vec<String>> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(file.path(), write_pcap(frames)).unwrap();
    let fields = [
        "mpls.label",
        "ip.src",
        "ip.dst",
        "ip.id",
        "ip.checksum.status",
        "ipv6.src",
        "ipv6.dst",
        "ipv6.plen",
        "udp.port",
        "tcp.port",
        "tcp.seq_raw",
    ];
    let mut tshark = Command::new("tshark");
    tshark.args(["-n", "-o", "ip.check_checksum:true", "-T", "fields", "-r"]).arg(file.path());
    let output = tshark.args(fields.iter().flat_map(|field| ["-e", field])).output().unwrap();
    assert!(output.status.success(), "{}", text(&output.stderr));
    text(&output.stdout).lines().map(|line| line.split('\t').map(str::to_owned).collect()).collect()
}

#[test]
#[ignore = "needs root, and MPLS_TE_CORPUS"]
fn corpus_captures_come_out_as_tshark_expects() {
    let _machine = shared();
    let mut frames = Vec::new();
    for file in std::fs::read_dir(mpls_te_tests::corpus().join("captures")).unwrap() {
        let converted = Command::new("tshark")
            .args(["-F", "pcap", "-w", "-", "-r"])
            .arg(file.unwrap().path())
            .output()
            .unwrap();
        frames.extend(read_pcap(&converted.stdout));
    }
    let labels: std::collections::BTreeSet<u32> =
        frames.iter().filter_map(|frame| Some(unstack(frame).0.first()?.0)).collect();
    let mut routes =
        "[[tunnel]]\nname = \"all\"\nprefixes = [\"0.0.0.0/0\", \"::/0\"]\nenforce = \"off\"\n\
        lsp = [{ name = \"a\", via = \"10.11.0.2\", labels = [101] }]\n"
            .to_owned();
    for label in labels.iter().filter(|label| **label >= 16) {
        routes += &format!("[[label]]\nin = {label}\nout = [401]\nvia = \"10.12.0.2\"\n");
    }
    // The frames go to the programs alone, and never onto a wire.
    let rig = Rig::new("", &routes);

    let (mut inputs, mut outputs, mut others, mut tagged) = (Vec::new(), Vec::new(), Vec::new(), 0);
    for mut input in frames {
        let is_labelled = input[12..14] == [0x88, 0x47];
        input[..12].copy_from_slice(if is_labelled { FROM_WAN1 } else { FROM_HOST }.as_flattened());
        let (verdict, output) =
            if is_labelled { rig.core.run(&input) } else { rig.edge.run(&input) };
        if matches!(input[12..14], [0x81, 0] | [0x88, 0xa8]) {
            assert_eq!(
                (verdict, &output),
                (Verdict::Pass, &input),
                "a tagged frame is its VLAN device's"
            );
            assert_eq!(
                rig.core.run(&[FROM_WAN1.as_flattened(), &input[12..]].concat()).0,
                Verdict::Pass
            );
            tagged += 1;
        } else if verdict != Verdict::Drop && output[12..] != input[12..] {
            inputs.push(input);
            outputs.push(output);
        } else {
            others.push(input);
        }
    }
    assert!(!outputs.is_empty() && tagged > 0 && rig.router.all_drops() == 0);
    for fields in dissect(&others) {
        let mut addresses = [1, 2, 5, 6].iter().flat_map(|field| fields[*field].split(','));
        let stays_local = |address: &str| {
            ["224.", "127.", "fe80:", "ff0"].iter().any(|start| address.starts_with(start))
        };
        // A bad header checksum is the kernel's to refuse.
        assert!(
            fields[4] == "0" || addresses.any(stays_local),
            "a unicast packet was not tunnelled: {fields:?}"
        );
    }
    let (before, after) = (dissect(&inputs), dissect(&outputs));
    assert_eq!(after.len(), outputs.len());
    for (before, after) in before.iter().zip(after) {
        let below =
            before[0].split_once(',').map_or(String::new(), |(_, below)| format!(",{below}"));
        assert_eq!(
            after[0],
            if before[0].is_empty() { "101".into() } else { format!("401{below}") }
        );
        assert_eq!(after[1..], before[1..]);
    }
}
