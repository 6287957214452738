//! `--mark-duplicates`, its metrics and UMIs, against samtools and Picard's rules.

use crate::support::{Folder, Record, assert_same, random_bases, record, reverse_complement};

/// The names of the templates that are not flagged, after checking that all records of each agree.
pub fn kept(records: &[Record]) -> Vec<&str> {
    let templates = records.chunk_by(|a, b| a.name() == b.name());
    let flags = |template: &[Record]| template.iter().map(|record| record.flag() & 0x400).collect::<Vec<_>>();
    assert!(templates.clone().all(|template| flags(template).windows(2).all(|two| two[0] == two[1])));
    templates.filter(|template| template[0].flag() & 0x400 == 0).map(|template| template[0].name()).collect()
}

/// A folder, and the two reads of a pair.
pub fn with_mates() -> (Folder, String, String) {
    let folder = Folder::with_pairs(0);
    let contig = folder.contig("chr1");
    (folder, contig[1000..1100].to_owned(), reverse_complement(&contig[1300..1400]))
}

/// Interleaved FASTQ for templates, each with its title, reads and quality.
pub fn interleaved(templates: &[(&str, &[&str], &str)]) -> String {
    let reads =
        templates.iter().flat_map(|&(title, reads, quality)| reads.iter().map(move |read| (title, read, quality)));
    reads.map(|(title, bases, quality)| record(title, bases, &quality.repeat(bases.len()))).collect()
}

#[test]
fn duplicates_are_those_of_samtools_markdup() {
    let folder = Folder::with_pairs(4000);
    // Its sequence mode takes mates as interchangeable, as Picard does.
    let theirs = "astern-align ref.fa 1.fq 2.fq | samtools fixmate -m - - | samtools sort -u | samtools markdup -S -m s - - | samtools view -f 0x400";
    let places = |records: Vec<Record>| records.iter().map(|record| record.0[2..4].to_vec()).collect::<Vec<_>>();
    let theirs = places(folder.ok(theirs).records());
    assert!(theirs.len() > 200);
    let is_marked = |record: &Record| record.flag() & 0x400 != 0;
    let sorted = folder.align("--sort --mark-duplicates --sort-memory 1M ref.fa 1.fq 2.fq");
    assert_eq!(places(sorted.iter().filter(|record| is_marked(record)).cloned().collect()), theirs);

    let mut unsorted =
        folder.ok("astern-align --mark-duplicates --format bam ref.fa 1.fq 2.fq | samtools view").records();
    assert_eq!(unsorted.iter().filter(|record| is_marked(record)).count(), theirs.len());
    unsorted.iter_mut().for_each(|record| record.0[1] = (record.flag() & !0x400).to_string());
    assert_same(&unsorted, &folder.align("ref.fa 1.fq 2.fq"), "but for the flag");
}

#[test]
fn picards_rule() {
    let folder = Folder::with_pairs(0);
    let contig = folder.contig("chr1");
    let (left, right) = (&contig[1000..1100], &*reverse_complement(&contig[1300..1400]));
    let clipped = format!("NNNNNNNNNN{}", &left[10..]);
    let (elsewhere, foreign) = (&contig[2000..2100], &*random_bases(1, 100));
    // Name, reads, quality, read group, and whether it is a duplicate.
    let templates: [(&str, &[&str], &str, &str, bool); 11] = [
        ("worse", &[left, right], "5", "a", true),
        ("best", &[left, right], "I", "a", false),
        ("swapped", &[right, left], "5", "a", true),
        ("clipped", &[&clipped, right], "5", "a", true),
        ("same_library", &[left, right], "5", "a2", true),
        ("other_library", &[left, right], "5", "b", false),
        ("other_end", &[left, &reverse_complement(&contig[1301..1401])], "5", "a", false),
        ("lone_at_pair", &[right], "K", "a", true),
        ("half_mapped", &[left, foreign], "K", "a", true),
        ("lone_worse", &[elsewhere], "5", "a", true),
        ("lone_best", &[elsewhere], "I", "a", false),
    ];
    let mut text = String::new();
    for (name, reads, quality, group, _) in templates {
        text.extend(reads.iter().map(|bases| record(&format!("{name} RG:Z:{group}"), bases, &quality.repeat(100))));
    }
    folder.write("1.fq", text);
    let groups = r"-H '@RG\tID:a\tLB:one\n@RG\tID:a2\tLB:one\n@RG\tID:b\tLB:two'";
    let records = folder.align(&format!("--mark-duplicates -p -C {groups} ref.fa 1.fq"));
    assert_eq!(records.len(), 19);
    for record in records {
        let expected = templates.iter().any(|template| template.0 == record.name() && template.4);
        assert_eq!(record.flag() & 0x400 != 0, expected, "{}", record.name());
    }
}

#[test]
fn all_records_of_a_duplicate_are_flagged() {
    let (folder, left, right) = with_mates();
    let chimera = format!("{}{}", &left[..90], &folder.contig("chr1")[9000..9060]);
    folder.write("1.fq", interleaved(&[("a", &[&chimera, &right], "I"), ("b", &[&chimera, &right], "5")]));
    for options in ["", "-M"] {
        let records = folder.align(&format!("--mark-duplicates -p {options} ref.fa 1.fq"));
        assert_eq!((records.len(), kept(&records)), (6, vec!["a"]));
    }
}

#[test]
fn a_copy_that_failed_qc_does_not_stay() {
    let (folder, left, right) = with_mates();
    let line = |name, flag, bases, quality: &str| {
        format!("{name}\t{flag}\t*\t0\t0\t*\t*\t0\t0\t{bases}\t{}\n", quality.repeat(100))
    };
    let lines = [
        line("failed", 589, &left, "I"),
        line("failed", 653, &right, "I"),
        line("passed", 77, &left, "5"),
        line("passed", 141, &right, "5"),
    ];
    folder.write("in.sam", lines.concat());
    folder.ok("samtools view -b -o in.bam in.sam");
    assert_eq!(kept(&folder.align("--mark-duplicates ref.fa in.bam")), ["passed"]);
}

#[test]
fn the_two_converted_strands_are_different_molecules() {
    let (folder, left, right) = with_mates();
    let pair: &[&str] = &[&left, &right];
    folder.write("1.fq", interleaved(&[("a XG:Z:CT", pair, "I"), ("b XG:Z:GA", pair, "5"), ("c XG:Z:CT", pair, "5")]));
    for format in ["sam", "bam"] {
        let ran =
            folder.ok(&format!("astern-align --mark-duplicates -pC --format {format} ref.fa 1.fq | samtools view"));
        assert_eq!(kept(&ran.records()), ["a", "b"]);
    }
}

#[test]
fn the_metrics_are_picards() {
    let (folder, left, right) = with_mates();
    let (pair, turned, foreign): (&[&str], &[&str], _) = (&[&left, &right], &[&right, &left], random_bases(1, 100));
    let other = folder.contig("chr1")[1001..1101].to_owned();
    let templates = [
        ("M:1:FC:1:7:900:900", pair, "5"),
        // A chain, of which the ends are further apart than the distance.
        ("M:1:FC:1:7:100:100", pair, "5"),
        ("M:1:FC:1:7:200:200", pair, "5"),
        ("M:1:FC:1:7:300:100", pair, "5"),
        ("M:1:FC:1:8:100:100", pair, "5"),
        ("M:1:FC:1:7:101:101", turned, "5"),
        ("M:1:FC:1:7:102:102", &[&other, &right], "5"),
        ("M:1:FC:1:7:103:103", &[&left, &foreign], "5"),
    ];
    folder.write("1.fq", interleaved(&templates));
    let metrics = |options| {
        let records = folder.align(&format!("--mark-duplicates --duplicate-metrics m.txt -p {options} ref.fa 1.fq"));
        assert_eq!(kept(&records), ["M:1:FC:1:7:100:100", "M:1:FC:1:7:102:102"]);
        folder.read("m.txt").lines().skip_while(|line| !line.starts_with("LIBRARY")).nth(1).unwrap().to_owned()
    };
    // These lines are those of Picard 2.27.5.
    assert_eq!(metrics(r"-R '@RG\tID:a\tLB:one'"), "one\t1\t7\t0\t1\t1\t5\t2\t0.733333\t2");
    assert_eq!(metrics("--optical-distance 99"), "Unknown Library\t1\t7\t0\t1\t1\t5\t0\t0.733333\t2");
}

#[test]
fn exact_umis_give_the_duplicates_of_samtools_markdup() {
    let folder = Folder::with_pairs(4000);
    for file in ["1.fq", "2.fq"] {
        let mut umis = ["AAAA", "CCCC", "GGTT"].into_iter().cycle();
        let mut tagged = |title: &str| format!("{}\tRX:Z:{}", title.split(' ').next().unwrap(), umis.next().unwrap());
        folder.write(file, folder.rewritten(file, |title, bases, qualities| record(&tagged(title), bases, qualities)));
    }
    let places = |script: &str| {
        folder.ok(&format!("astern-align -C ref.fa 1.fq 2.fq {script} | samtools view -f 0x400 | cut -f 3,4")).stdout
    };
    let theirs = places("| samtools fixmate -m - - | samtools sort -u | samtools markdup -S -m s --barcode-tag RX - -");
    assert!(theirs.lines().count() > 50 && theirs != places("--sort --mark-duplicates"));
    assert_eq!(places("--sort --mark-duplicates --umi RX"), theirs);
}

#[test]
fn umis_one_error_apart_are_one_molecule_unless_both_are_common() {
    let (folder, left, right) = with_mates();
    let (pair, lone): (&[&str], &[&str]) = (&[&left, &right], &[&right]);
    let titles: Vec<_> = [("AAAA", 4), ("AAAC", 3), ("AACC", 1), ("TAAA", 4), ("GGGG", 1)]
        .into_iter()
        .flat_map(|(umi, copies)| (0..copies).map(move |copy| format!("{copy}_{umi}")))
        .collect();
    let mut templates: Vec<_> =
        titles.iter().map(|title| (&**title, pair, if title == "0_AACC" { "I" } else { "5" })).collect();
    templates.extend([("lone:GGGN", lone, "I"), ("lone:CTCT", lone, "5"), ("lone:CTCA", lone, "I")]);
    folder.write("1.fq", interleaved(&templates));
    assert_eq!(
        kept(&folder.align("--mark-duplicates --umi name -p ref.fa 1.fq")),
        ["0_AACC", "0_TAAA", "0_GGGG", "lone:CTCA"]
    );
}

#[test]
fn the_strands_of_a_duplex_molecule_show_its_halves_in_opposite_order() {
    let (folder, left, right) = with_mates();
    let (top, bottom): (&[&str], &[&str]) = (&[&left, &right], &[&right, &left]);
    let templates =
        [("a:AAA+CCC", top, "I"), ("b:CCC+AAT", bottom, "5"), ("c:CCC+AAA", top, "I"), ("d:CCC+AAA", &[&right], "5")];
    folder.write("1.fq", interleaved(&templates));
    assert_eq!(kept(&folder.align("--mark-duplicates --umi name --duplex -p ref.fa 1.fq")), ["a:AAA+CCC", "c:CCC+AAA"]);
}

#[test]
fn a_missing_or_malformed_umi_is_refused() {
    let (folder, left, _) = with_mates();
    for (title, options, cause) in [
        ("r:1:2", "name", "does not end in a UMI"),
        ("r RX:Z:ACGT", "RX", "add -C"),
        ("r RX:Z:12", "RX -C", "not made of"),
        ("r RX:Z:ACGT", "RX -C --duplex", "two halves"),
    ] {
        folder.write("1.fq", interleaved(&[(title, &[&left], "I")]));
        folder.refused(
            &format!("astern-align --mark-duplicates --umi {options} -o out.bam ref.fa 1.fq"),
            &["read 'r", cause],
        );
    }
    for options in ["--umi RX", "--mark-duplicates --duplex", "--mark-duplicates --umi RXX", "--duplicate-metrics m"] {
        assert_eq!(folder.run(&format!("astern-align {options} ref.fa 1.fq")).code, Some(2), "{options}");
    }
}
