//! What pipes, long reads and sorting take of memory and disk.

use crate::support::{Folder, fastq, random_bases};

/// Runs `astern-align`, and prints its highest use of memory in MiB.
const MEASURED: &str = r#"peak() { python3 -c 'import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True, close_fds=False)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss >> (20 if sys.platform == "darwin" else 10))' astern-align "$@"; }"#;

#[test]
fn pipes_share_their_lead_while_one_lane_is_late() {
    let folder = Folder::with_pairs(1);
    folder.write("big.fq", fastq(&[(&format!("r {}", "x".repeat(10_000)), "ACGT")]).repeat(1000));
    folder.write("sheet", (0..5).map(|lane| format!("p{lane} @RG\\tID:{lane}\n")).collect::<String>());
    // Four lanes of 200 MB are offered, and the first lane comes only once they have stopped moving.
    let ran = folder.ok(&format!(
        "{MEASURED}; mkfifo p{{0..4}}; touch moved
        for lane in 1 2 3 4; do (for part in {{1..20}}; do cat big.fq; echo >> moved; done > p$lane) & done
        (until [ \"$seen\" = $(wc -l < moved) ]; do seen=$(wc -l < moved); sleep 1; done; cat 1.fq) > p0 &
        peak -t 1 --lanes sheet -o out.sam ref.fa; grep -vc ^@ out.sam"
    ));
    let [peak, reads] = [0, 1].map(|line| ran.stdout.lines().nth(line).unwrap().parse::<u32>().unwrap());
    assert!(peak < 750 && reads == 80_001, "{peak} MiB, {reads} reads");
}

#[test]
fn a_block_of_reads_in_many_parts_is_not_held_whole() {
    let (folder, genome) = (Folder::with_pairs(0), random_bases(3, 100_000));
    folder.write("g.fa", format!(">g\n{genome}\n"));
    let read =
        |number: usize| (0..250).map(|piece| &genome[(number + piece * 7919) % 99_000..][..40]).collect::<String>();
    folder.write("1.fq", (0..25).map(|number| fastq(&[(&format!("r{number}"), &read(number))])).collect::<String>());
    folder.ok("astern-index g.fa");
    for options in ["", "--sort --sort-memory 16M"] {
        let ran = folder.ok(&format!(
            "{MEASURED}; peak -t 1 -Y {options} -o out.sam g.fa 1.fq; samtools view -c -F 0x900 out.sam; wc -c < out.sam"
        ));
        let figures: Vec<u64> = ran.stdout.split_whitespace().map(|figure| figure.parse().unwrap()).collect();
        assert!(figures[0] < 140 && figures[1] == 25 && figures[2] > 150 << 20, "{options}: {figures:?}");
    }
}

#[test]
fn spills_take_less_than_twice_the_bam_file() {
    let folder = Folder::with_pairs(4000);
    // With one thread there is one file for the spills, and a limit on file size ends the run if it grows too long.
    let run = "astern-align -t 1 --sort --sort-memory 1M ref.fa 1.fq 2.fq";
    let limited = |halves: u32| format!("ulimit -f $(($(wc -c < out.bam) * {halves} / 2048)); {run} -o /dev/null");
    folder.ok(&format!("{run} -o out.bam; {}", limited(4)));
    folder.refused(&limited(1), &["temporary file", "--temp-dir"]);
}

#[test]
fn a_disk_that_seems_too_small_is_pointed_out_at_the_start() {
    let folder = Folder::with_pairs(4000);
    // After its reads, the file is one hole, ten times as long as the disk has room.
    let ran = folder.run(
        "cat 1.fq 1.fq > huge.fq; dd of=huge.fq bs=1024 seek=$(df -Pk . | awk 'NR == 2 { print $4 \"0\" }') count=0 2> /dev/null
        astern-align --sort -o out.bam ref.fa huge.fq",
    );
    ran.assert_warns(&["will need about", "--temp-dir"]);
    assert!(!folder.ok("astern-align --sort --sort-memory 1M -o out.bam ref.fa 1.fq").stderr.contains("warning"));
}
