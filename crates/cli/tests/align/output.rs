//! CRAM's versions and reference, tags that follow the read, and the distributions of `--stats`.

use serde_json::Value;

use crate::support::{Folder, Record, assert_same, reverse_complement};

fn sorted_tags(records: Vec<Record>) -> Vec<Record> {
    records.into_iter().map(Record::with_sorted_tags).collect()
}

#[test]
fn cram_has_the_version_asked_for_and_needs_no_temporary_file() {
    let folder = Folder::new();
    let expected = sorted_tags(folder.align("ref.fa 1.fq 2.fq"));
    for (options, start) in [("", b"CRAM\x03\x00"), ("--cram-version 3.1", b"CRAM\x03\x01")] {
        let script = format!(
            "astern-align {options} --temp-dir none -o out.cram ref.fa 1.fq 2.fq; samtools view -T ref.fa out.cram"
        );
        assert_same(&sorted_tags(folder.ok(&script).records()), &expected, options);
        assert!(std::fs::read(folder.path("out.cram")).unwrap().starts_with(start));
    }
    folder.ok("diff <(samtools head out.cram | grep -o 'M5:.*') <(samtools dict ref.fa | grep -o 'M5:[0-9a-f]*')");
    assert_eq!(folder.run("astern-align --cram-version 3.1 -o out.bam ref.fa 1.fq").code, Some(2));
}

#[test]
fn cram_against_rna_can_be_read_with_that_fasta() {
    let folder = Folder::with_pairs(100);
    let expected = sorted_tags(folder.align("--sort ref.fa 1.fq"));
    for indexing in ["", "astern-index rna.fa"] {
        let ran = folder.ok(&format!(
            "sed '/^>/!y/T/U/' ref.fa > rna.fa; {indexing}
            astern-align --sort -o out.cram rna.fa 1.fq; samtools view -T rna.fa out.cram"
        ));
        assert_same(&sorted_tags(ran.records()), &expected, indexing);
    }
}

#[test]
fn a_given_checksum_must_be_the_references() {
    let folder = Folder::with_pairs(10);
    folder.ok("samtools dict ref.fa > ref.dict; astern-align -H ref.dict -o good.cram ref.fa 1.fq; sed -i '3s/M5:./M5:x/' ref.dict");
    folder.refused("astern-align -H ref.dict -o out.cram ref.fa 1.fq", &["chr2", "checksum M5:x"]);
}

#[test]
fn tags_with_a_value_for_each_base_are_turned_and_clipped_with_the_read() {
    let folder = Folder::with_pairs(0);
    let contig = folder.contig("chr1");
    let bases = reverse_complement(&format!("{}{}", &contig[1000..1090], &contig[9000..9060]));
    let qualities: String = (0..150).map(|i| char::from(b'5' + i / 5)).collect();
    let tags =
        format!("OQ:Z:{qualities}\tU2:Z:{qualities}\tE2:Z:{bases}\tMM:Z:C+m;\tCC:Z:chr2\tH0:i:1\tSM:i:37\tBC:Z:AC");
    folder.write("in.sam", format!("r\t4\t*\t0\t0\t*\t*\t0\t0\t{bases}\t{qualities}\t{tags}\n"));
    for format in ["sam", "bam"] {
        let script = format!("samtools view -b in.sam | astern-align --format {format} ref.fa - | samtools view");
        let records = folder.ok(&script).records();
        assert_eq!(
            records.iter().map(|record| (record.flag(), record.tag("MM"))).collect::<Vec<_>>(),
            [(16, Some("C+m;")), (2064, None)]
        );
        for record in records {
            let expected = [record.qualities(), record.qualities(), record.bases(), "AC"].map(Some);
            assert_eq!(["OQ", "U2", "E2", "BC"].map(|name| record.tag(name)), expected);
            assert_eq!(["CC", "H0", "SM"].map(|name| record.tag(name)), [None; 3]);
        }
    }
}

#[test]
fn the_distributions_are_those_of_samtools() {
    let folder = Folder::with_pairs(4000);
    let numbers =
        |script: &str| folder.ok(script).stdout.lines().map(|line| line.parse().unwrap()).collect::<Vec<u64>>();
    for out in ["out.bam", "out.sam"] {
        folder.ok(&format!("astern-align --sort --mark-duplicates --stats s.json -o {out} ref.fa 1.fq 2.fq"));
        let stats: Value = serde_json::from_str(&folder.read("s.json")).unwrap();
        let histogram = |key: &str| serde_json::from_value::<Vec<u64>>(stats[key].clone()).unwrap();

        let depths = numbers(&format!("samtools depth -aa {out} | cut -f 3"));
        assert!(
            (stats["depth_mean"].as_f64().unwrap() * depths.len() as f64 - depths.iter().sum::<u64>() as f64).abs()
                < 0.5
        );
        for least in [1, 10, 20, 30] {
            let share = depths.iter().filter(|&&depth| depth >= least).count() as f64 / depths.len() as f64;
            assert!(
                share > 0.0
                    && (stats[format!("depth_{least}_percent")].as_f64().unwrap() - 100.0 * share).abs() < 0.001
            );
        }
        let sizes = numbers(&format!("samtools stats {out} | grep ^IS | cut -f 3"));
        assert!(sizes.len() > 400 && histogram("insert_sizes").starts_with(&sizes));
        let mapqs = numbers(&format!("samtools view -F 0x904 {out} | cut -f 5"));
        assert!(
            histogram("mapq")
                .into_iter()
                .eq((0..=60).map(|mapq| mapqs.iter().filter(|&&read| read == mapq).count() as u64))
        );
    }
    folder.ok("astern-align --sort --stats me_mqc.json -o out.bam ref.fa 1.fq 2.fq");
    let point = |plot: &str, x: usize| {
        serde_json::from_str::<Value>(&folder.read(&format!("me.{plot}_mqc.json"))).unwrap()["data"]["me"][x][1].clone()
    };
    assert_eq!(point("mapq", 60), numbers("samtools view -c -F 0x904 -q 60 out.bam")[0]);
    assert_eq!(point("insert_sizes", 400), numbers("samtools view -c -F 0x900 -e 'tlen == 400' out.bam")[0]);
    assert_eq!(point("depth", 0), 100.0);
}
