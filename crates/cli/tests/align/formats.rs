//! BAM and CRAM out, BAM in, unmapped reads and statistics.

use serde_json::Value;

use crate::support::{Folder, Record, assert_same, fastq, random_bases};

#[test]
fn every_format_holds_the_same_records() {
    let folder = Folder::with_pairs(4000);
    let sorted_tags = |records: Vec<Record>| records.into_iter().map(Record::with_sorted_tags).collect::<Vec<_>>();
    let sam = sorted_tags(folder.align(r"-R '@RG\tID:x' ref.fa 1.fq 2.fq"));
    for (out, options, kind) in [
        ("out.bam", "", "BAM"),
        ("out.BAM", "--compression 0", "BAM"),
        ("out.cram", "-t 1", "CRAM"),
        ("out", "--format cram -t 3", "CRAM"),
        ("out.sam.gz", "", "SAM"),
    ] {
        folder.ok(&format!(r"astern-align -R '@RG\tID:x' {options} -o {out} ref.fa 1.fq 2.fq"));
        assert!(folder.ok(&format!("htsfile {out}")).stdout.contains(&format!("\t{kind} ")), "{out}");
        assert_same(&sorted_tags(folder.ok(&format!("samtools view -T ref.fa {out}")).records()), &sam, out);
    }
    let header = folder.ok("samtools head out.cram").stdout;
    assert!(header.contains("\tM5:") && !header.contains("\tUR:"), "{header}");
    assert!(!folder.files().iter().any(|name| name.contains("partial")));
}

#[test]
fn bam_bytes_are_those_of_samtools() {
    let folder = Folder::new();
    folder.ok("astern-align -o out.bam ref.fa 1.fq 2.fq; samtools view -h --no-PG out.bam > out.sam");
    folder.ok("samtools view -b --no-PG out.sam | bgzip -d | cmp - <(bgzip -d < out.bam)");
}

#[test]
fn unaligned_bam_keeps_read_groups_and_tags() {
    let folder = Folder::new();
    folder.ok(r"sed '1~4s/$/\tRX:Z:ACGT\tXb:B:f,1.5,-2/' 1.fq > 1.umi
        samtools import -T '*' -r ID:lane -r SM:me -1 1.umi -2 2.fq -o reads.bam");
    let expected = folder.align(r"-C -R '@RG\tID:lane' ref.fa 1.umi 2.fq");
    assert_eq!(expected[0].tag("RX"), Some("ACGT"));
    let sorted_tags = |records: Vec<Record>| records.into_iter().map(Record::with_sorted_tags).collect::<Vec<_>>();
    let expected = sorted_tags(expected);
    for script in [
        "astern-align ref.fa reads.bam",
        "samtools view -u reads.bam | astern-align ref.fa -",
        "astern-align -o aligned.bam ref.fa reads.bam; astern-align ref.fa aligned.bam",
    ] {
        let ran = folder.ok(script);
        assert!(ran.header().contains(&"@RG\tID:lane\tSM:me"), "{script}");
        assert_same(&sorted_tags(ran.records()), &expected, script);
    }
    let renamed = folder.ok(r"astern-align -R '@RG\tID:new' ref.fa reads.bam");
    assert!(renamed.records().iter().all(|record| record.tag("RG") == Some("new")) && !renamed.stdout.contains("lane"));

    folder.ok("bgzip -d < reads.bam | head -c -9 | bgzip > cut.bam");
    folder.ok("head -c -28 reads.bam > unmarked.bam");
    folder.refused("astern-align ref.fa unmarked.bam", &["unmarked.bam", "end marker"]);
    folder.refused("astern-align ref.fa cut.bam", &["cut.bam, record 2400", "cut off"]);
}

#[test]
fn unmapped_holds_the_templates_of_which_nothing_maps() {
    let folder = Folder::with_pairs(0);
    let (host, foreign) = (&folder.contig("chr1")[..100], [1, 2, 3].map(|seed| random_bases(seed, 100)));
    folder.write("1.fq", fastq(&[("half/1", host), ("none/1 note", &foreign[0])]));
    folder.write("2.fq", fastq(&[("half/2", &foreign[1]), ("none/2", &foreign[2])]));
    let expected = fastq(&[("none/1 note", &foreign[0]), ("none/2", &foreign[2])]);
    assert_eq!(folder.align("--unmapped rest.fq ref.fa 1.fq 2.fq").len(), 4);
    assert_eq!(folder.read("rest.fq"), expected);
    assert_eq!(
        folder.ok("astern-align --unmapped rest.fq.gz -o /dev/null ref.fa 1.fq 2.fq; gzip -dc rest.fq.gz").stdout,
        expected
    );
}

#[test]
fn statistics_agree_with_samtools() {
    let folder = Folder::with_pairs(4000);
    let ran = folder.ok("astern-align --mark-duplicates --stats s.json -o out.bam ref.fa 1.fq 2.fq");
    assert!(
        ran.stderr.contains("8,000 reads") && ran.stderr.contains("insert size 40") && !ran.stderr.contains("warning")
    );
    let stats: Value = serde_json::from_str(&folder.read("s.json")).unwrap();
    for (key, filter) in [
        ("reads", "-F 0x900"),
        ("mapped", "-F 0x904"),
        ("mapq_30", "-F 0x904 -q 30"),
        ("duplicates", "-F 0x904 -f 0x400"),
        ("pairs", "-F 0x900 -f 0x40"),
        ("proper_pairs", "-F 0x900 -f 0x42"),
    ] {
        assert_eq!(
            stats[key].to_string(),
            folder.ok(&format!("samtools view -c {filter} out.bam")).stdout.trim(),
            "{key}"
        );
    }
    folder.ok(r#"astern-align --stats 'a "b"_mqc.json' ref.fa 1.fq"#);
    let for_multiqc: Value = serde_json::from_str(&folder.read(r#"a "b"_mqc.json"#)).unwrap();
    assert_eq!(for_multiqc["data"][r#"a "b""#]["reads"], 4000);
}

#[test]
fn few_mapped_reads_get_a_hint() {
    let folder = Folder::with_pairs(200);
    folder.write("other.fa", format!(">other\n{}\n", random_bases(1, 5000)));
    assert!(folder.ok("astern-align other.fa 1.fq").stderr.contains("is this the right reference?"));
}

#[test]
fn a_guaranteed_search_counts_its_hits_and_marks_a_cut_list() {
    let folder = Folder::with_pairs(0);
    let guide = random_bases(1, 20);
    let copies: String = (2..5).map(|seed| random_bases(seed, 50) + &guide).collect();
    folder.write("three.fa", format!(">c\n{copies}\n"));
    folder.write("guides.fa", format!(">guide\n{guide}\n>stub\nACGT\n"));
    let hits = |options: &str| {
        let script =
            format!("astern-align --max-mismatches 1 {options} --format bam three.fa guides.fa | samtools view");
        let ran = folder.ok(&script);
        assert!(ran.stderr.contains("shorter than 12 bases"));
        let describe =
            |r: &Record| format!("{} {} {}", r.flag(), r.tag("NH").unwrap_or("-"), r.tag("ZH").unwrap_or("-"));
        ran.records().iter().map(describe).collect::<Vec<_>>()
    };
    assert_eq!(hits(""), ["0 3 -", "256 3 -", "256 3 -", "4 - -"]);
    assert_eq!(hits("--max-hits 2"), ["0 2 1", "256 2 1", "4 - -"]);
}

#[test]
fn a_read_over_the_origin_of_a_circular_contig_is_written_in_two_parts() {
    let folder = Folder::with_pairs(0);
    let ring = folder.contig("chrM");
    folder.write("1.fq", fastq(&[("r", &format!("{}{}", &ring[2910..], &ring[..60]))]));
    let ran = folder.ok("astern-index --circular chrM ref.fa; astern-align --sort -o out.cram ref.fa 1.fq
        samtools view -h -T ref.fa out.cram chrM");
    assert!(ran.header()[3].starts_with("@SQ\tSN:chrM\tLN:3000\tTP:circular"));
    let records = ran.records();
    let parts: Vec<_> = records.iter().map(|record| (record.flag(), record.place())).collect();
    assert_eq!(parts, [(0x800, ("chrM", 1, "90H60M")), (0, ("chrM", 2911, "90M60S"))]);
}
