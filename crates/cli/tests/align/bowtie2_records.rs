//! The records of `astern-bowtie2`, for reads whose origin is known. The expected values follow Bowtie 2's manual.

use crate::support::{Folder, Record, fastq, random_bases, record, reverse_complement};

/// A contig of 20,000 bases, which ends in three copies of its first 1,000.
fn with_genome() -> (Folder, String) {
    let (folder, unique) = (Folder::with_pairs(1), random_bases(7, 17_000));
    let genome = unique.clone() + &unique[..1000].repeat(3);
    folder.write("g.fa", format!(">c\n{genome}\n"));
    folder.ok("astern-index -p g g.fa");
    (folder, genome)
}

/// Writes pairs, each from where its forward and its reverse read lie.
fn write_pairs(folder: &Folder, genome: &str, pairs: &[(&str, [usize; 2], [usize; 2])]) {
    let firsts = pairs.iter().map(|(name, [start, end], _)| fastq(&[(name, &genome[*start..*end])]));
    let seconds =
        pairs.iter().map(|(name, _, [start, end])| fastq(&[(name, &reverse_complement(&genome[*start..*end]))]));
    folder.write("1.fq", firsts.collect::<String>());
    folder.write("2.fq", seconds.collect::<String>());
}

fn run(folder: &Folder, arguments: &str) -> Vec<Record> {
    folder.ok(&format!("astern-bowtie2 -x g {arguments}")).records()
}

fn mutated(bases: &str, places: &[usize]) -> String {
    let other = |(at, base): (usize, char)| {
        if !places.contains(&at) {
            base
        } else if base == 'A' {
            'C'
        } else {
            'A'
        }
    };
    bases.chars().enumerate().map(other).collect()
}

#[test]
fn the_options_for_pairs_decide_which_are_concordant() {
    let (folder, genome) = with_genome();
    let pairs = [
        ("usual", [2000, 2060], [2240, 2300]),
        ("longest", [3000, 3060], [3440, 3500]),
        ("long", [4000, 4060], [4441, 4501]),
        ("overlap", [5000, 5060], [5030, 5090]),
        ("contain", [6000, 6080], [6010, 6080]),
        ("dovetail", [7010, 7070], [7000, 7060]),
        ("repeat", [100, 160], [9000, 9060]),
    ];
    write_pairs(&folder, &genome, &pairs);
    for (options, expected) in [
        ("", "CP CP DP CP CP DP UP"),
        ("-X 501 --dovetail", "CP CP CP CP CP CP UP"),
        ("-I 301", "DP CP DP DP DP DP UP"),
        ("--no-contain --dovetail --no-dovetail", "CP CP DP CP DP DP UP"),
        ("--no-overlap --no-discordant", "CP CP UP UP UP UP UP"),
        ("--no-mixed", "CP CP DP CP CP DP *"),
        ("--no-mixed --no-discordant", "CP CP * CP CP * *"),
    ] {
        let records = run(&folder, &format!("-1 1.fq -2 2.fq {options}"));
        let kind = |it: &Record| if it.flag() & 12 == 12 { "*" } else { it.tag("YT").unwrap() }.to_owned();
        assert_eq!(records.iter().step_by(2).map(kind).collect::<Vec<_>>().join(" "), expected, "{options}");
        assert!(records.iter().all(|it| (it.flag() & 2 != 0) == (kind(it) == "CP")), "{options}");
    }
    let records = run(&folder, "-1 1.fq -2 2.fq --dovetail --no-mixed --no-discordant --no-unal");
    let lengths: Vec<_> = records.iter().map(|record| record.0[8].as_str()).collect();
    assert_eq!(lengths, ["300", "-300", "500", "-500", "90", "-90", "80", "-80", "-70", "70"]);
}

#[test]
fn scores_are_bowtie2s_and_only_a_read_with_a_rival_has_xs() {
    let (folder, genome) = with_genome();
    let mut qualities = "I".repeat(100);
    qualities.replace_range(20..21, "5");
    let reads = [
        fastq(&[("exact/1", &genome[2000..2100]), ("repeat", &genome[100..200])]),
        record("poor", &reverse_complement(&mutated(&genome[3000..3100], &[10, 79])), &qualities),
        fastq(&[("gap", &format!("{}{}", &genome[4000..4050], &genome[4053..4103]))]),
        fastq(&[("tail", &format!("{}{}", &genome[5000..5060], mutated(&genome[5060..5100], &Vec::from_iter(0..40))))]),
    ];
    folder.write("r.fq", reads.concat());
    let tags = |options: &str, name: &str| {
        let records = run(&folder, &format!("-U r.fq {options}"));
        records.iter().map(|record| record.tag(name).unwrap_or("-")).collect::<Vec<_>>().join(" ")
    };
    assert_eq!(tags("", "AS"), "0 0 -10 -14 -");
    assert_eq!(tags("", "XS"), "- 0 - - -");
    assert_eq!([tags("", "XM"), tags("", "XO"), tags("", "XG")], ["0 0 2 0 -", "0 0 0 1 -", "0 0 0 3 -"]);
    assert_eq!(tags("--very-sensitive-local", "AS"), "200 200 186 186 120");
    assert_eq!(tags("--score-min L,0,-0.1", "AS"), "0 0 -10 - -");
    let records = run(&folder, "-U r.fq");
    assert_eq!((records[0].name(), records[0].mapq(), records[0].tag("YT")), ("exact/1", 42, Some("UU")));
    assert!(records[1].mapq() <= 1);
}

#[test]
fn k_and_a_report_further_pairs_each_beside_its_own_mate() {
    let (folder, genome) = with_genome();
    write_pairs(&folder, &genome, &[("repeat", [100, 160], [300, 360]), ("unique", [2000, 2060], [2240, 2300])]);
    for (options, count) in [("", 1), ("-k 1", 1), ("-k 3", 3), ("-k 9", 4), ("-a", 4)] {
        let records = run(&folder, &format!("-1 1.fq -2 2.fq {options}"));
        assert_eq!(records.len(), 2 * count + 2, "{options}");
        let mut starts = Vec::new();
        for (rank, pair) in records[..2 * count].chunks(2).enumerate() {
            let secondary = if rank > 0 { 256 } else { 0 };
            assert_eq!([pair[0].flag(), pair[1].flag()], [99 + secondary, 147 + secondary]);
            assert_eq!((&pair[0].0[7], &pair[1].0[7], &*pair[0].0[8]), (&pair[1].0[3], &pair[0].0[3], "260"));
            assert_eq!(pair[0].bases(), &genome[100..160]);
            assert!([101, 17_101, 18_101, 19_101].contains(&pair[0].place().1) && !starts.contains(&pair[0].place().1));
            starts.push(pair[0].place().1);
        }
        assert_eq!(records[2 * count].mapq(), if options.is_empty() { 42 } else { 255 });
    }
}

#[test]
fn the_summary_and_the_files_of_reads_account_for_every_read() {
    let (folder, genome) = with_genome();
    let pairs = [
        ("unique", [2000, 2060], [2240, 2300]),
        ("repeat", [100, 160], [300, 360]),
        ("far", [3000, 3060], [8000, 8060]),
        ("half", [4000, 4060], [20_000, 20_060]),
    ];
    write_pairs(&folder, &(genome.clone() + &random_bases(99, 60)), &pairs);
    let singles = [fastq(&[("host x", &genome[6000..6060])]), fastq(&[("other y", &random_bases(98, 60))])];
    folder.write("s.fq", singles.concat());
    let ran = folder.ok(
        "astern-bowtie2 -x g -1 1.fq -2 2.fq -U s.fq -5 3 -3 2 --un un.fq --al-gz al --un-conc-gz rest.fq.gz --al-conc host_%.fq",
    );
    let summary = "6 reads; of these:
  4 (66.67%) were paired; of these:
    2 (50.00%) aligned concordantly 0 times
    1 (25.00%) aligned concordantly exactly 1 time
    1 (25.00%) aligned concordantly >1 times
    ----
    2 pairs aligned concordantly 0 times; of these:
      1 (50.00%) aligned discordantly 1 time
    ----
    1 pairs aligned 0 times concordantly or discordantly; of these:
      2 mates make up the pairs; of these:
        1 (50.00%) aligned 0 times
        1 (50.00%) aligned exactly 1 time
        0 (0.00%) aligned >1 times
  2 (33.33%) were unpaired; of these:
    1 (50.00%) aligned 0 times
    1 (50.00%) aligned exactly 1 time
    0 (0.00%) aligned >1 times
80.00% overall alignment rate
";
    assert_eq!(ran.stderr, summary);
    let first = &ran.records()[0];
    assert_eq!((first.place(), first.bases()), (("c", 2004, "55M"), &genome[2003..2058]));
    assert_eq!([folder.ok("gzip -dc < al").stdout, folder.read("un.fq")], singles);
    folder
        .ok("for m in 1 2; do head -8 $m.fq | cmp - host_$m.fq; gzip -dc rest.fq.$m.gz | cmp - <(tail -8 $m.fq); done");
    assert!(run(&folder, "-U s.fq -5 50 -3 50").iter().all(|record| record.flag() == 4 && record.bases() == "*"));
}
