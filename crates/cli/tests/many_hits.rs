//! A guaranteed search whose hits are written in several parts.

use std::collections::HashSet;
use std::process::Command;

const RUN: usize = 300_000;
const UNIQUE: &str = "GATTACACCGTAGGCTTAACGTCC";

#[test]
fn every_hit_is_written_once_and_in_order() {
    let folder = tempfile::tempdir().unwrap();
    let (poly_a, absent) = ("A".repeat(20), "CG".repeat(10));
    let pairs = [[UNIQUE, UNIQUE], [&poly_a, &absent], [UNIQUE, &poly_a], [&poly_a, &poly_a], [UNIQUE, &absent]];
    // Reads without a hit put the last pairs into another worker's batch.
    let pairs = [&pairs[..3], &[[&*absent; 2]; 600], &pairs[3..]].concat();
    let reads =
        pairs.iter().enumerate().map(|(name, [first, second])| format!(">r{name}\n{first}\n>r{name}\n{second}\n"));
    std::fs::write(folder.path().join("reads.fa"), reads.collect::<String>()).unwrap();
    std::fs::write(folder.path().join("ref.fa"), format!(">run\n{}{UNIQUE}\n", "A".repeat(RUN))).unwrap();
    let [one, three] = ["1", "3"].map(|threads| {
        let mut command = Command::new(env!("CARGO_BIN_EXE_astern-align"));
        let output = command
            .current_dir(&folder)
            .args(["--max-mismatches", "0", "-p", "-t", threads, "ref.fa", "reads.fa"])
            .output()
            .unwrap();
        assert!(output.status.success(), "{}", output.stderr.escape_ascii());
        let sam = String::from_utf8(output.stdout).unwrap();
        sam[sam.find("\nr0\t").unwrap() + 1..].to_owned()
    });
    assert!(one == three, "the records depend on the threads");

    let (mut last, mut seen, mut counts) = (0, HashSet::new(), vec![[[0; 2]; 2]; pairs.len()]);
    for record in one.lines() {
        let fields: Vec<_> = record.splitn(5, '\t').collect();
        let [pair, flag, position] =
            [&fields[0][1..], fields[1], fields[3]].map(|field| field.parse::<usize>().unwrap());
        let (mate, is_secondary) = (flag >> 7 & 1, flag >> 8 & 1);
        assert!(pair >= last && seen.insert((pair, mate, position)), "{record}");
        counts[pair][mate][is_secondary] += 1;
        last = pair;
    }
    let expected = pairs.iter().map(|pair| pair.map(|read| [1, if read == poly_a { RUN - poly_a.len() } else { 0 }]));
    assert_eq!(counts, expected.collect::<Vec<_>>());
}
