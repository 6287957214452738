//! `--sort` and `--mark-duplicates`, against samtools.

use crate::support::{Folder, Record, assert_same, random_bases, record, reverse_complement};

#[test]
fn the_order_is_that_of_samtools_sort_however_much_is_spilled() {
    let folder = Folder::with_pairs(4000);
    let expected = folder.ok("mkdir spill; astern-align ref.fa 1.fq 2.fq | samtools sort -O sam").records();
    for options in ["", "--sort-memory 1M --temp-dir spill -t 1", "--sort-memory 1M -t 5"] {
        let ran = folder.ok(&format!("astern-align --sort {options} ref.fa 1.fq 2.fq"));
        assert_eq!(ran.header()[0], "@HD\tVN:1.6\tSO:coordinate");
        assert_same(&ran.records(), &expected, options);
        let as_bam =
            folder.ok(&format!("astern-align --sort {options} -o out.bam ref.fa 1.fq 2.fq; samtools view out.bam"));
        assert_same(&as_bam.records(), &expected, options);
    }
    assert_eq!(folder.files(), ["1.fq", "2.fq", "out.bam", "out.bam.bai", "ref.fa", "ref.fa.astern", "spill"]);
    folder.ok("rmdir spill");
}

#[test]
fn the_index_answers_as_that_of_samtools() {
    let folder = Folder::with_pairs(4000);
    for (out, index) in [("out.bam", "out.bam.bai"), ("out.cram", "out.cram.crai")] {
        folder.ok(&format!("astern-align --sort -o {out} ref.fa 1.fq 2.fq; test -s {index}"));
        let regions = "chr1:1-100 chr1:16300-16500 chr1:33000 chr2 chrM:1500-1501 '*'";
        let query = format!(
            "samtools idxstats {out}; for region in {regions}; do samtools view -T ref.fa {out} \"$region\"; done"
        );
        let ours = folder.ok(&query).records();
        assert!(ours.len() > 3000);
        assert_same(&ours, &folder.ok(&format!("rm {index}; samtools index {out}; {query}")).records(), out);
    }
    // An index of the file that is replaced would give wrong answers.
    folder.ok("astern-align -o out.bam ref.fa 1.fq; test ! -e out.bam.bai");
}

#[test]
fn duplicates_are_those_of_samtools_markdup() {
    let folder = Folder::with_pairs(4000);
    // Its sequence mode takes mates as interchangeable, as Picard does.
    let theirs = "astern-align ref.fa 1.fq 2.fq | samtools fixmate -m - - | samtools sort -u | samtools markdup -m s - - | samtools view -f 0x400";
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
        let expected =
            templates.iter().any(|template| template.0 == record.name() && template.4) && record.flag() & 4 == 0;
        assert_eq!(record.flag() & 0x400 != 0, expected, "{}", record.name());
    }
}
