//! CRAM files whose containers come from several encoders, against samtools.

use crate::support::{Folder, Record, assert_same, wrapped};

/// Reads for several containers, and a reference that has a long contig and then many short ones.
fn folder() -> Folder {
    let folder = Folder::with_pairs(4000);
    let mut fasta = format!(">chr1\n{}\n", folder.contig("chr1"));
    for (number, bases) in wrapped(&folder.contig("chr2"), 900).lines().enumerate() {
        fasta += &format!(">s{number}\n{bases}\n");
    }
    folder.write("cut.fa", fasta);
    folder.ok("astern-index cut.fa; for m in 1 2; do cat $m.fq $m.fq $m.fq $m.fq $m.fq > many_$m.fq; done");
    folder
}

fn records(folder: &Folder, script: &str) -> Vec<Record> {
    folder.ok(script).records().into_iter().map(Record::with_sorted_tags).collect()
}

/// The number of records in the container at the start of `bytes`, and the number that it says come before it.
fn counts(bytes: &[u8]) -> [u64; 2] {
    let mut bytes = bytes[size_of::<u32>()..].iter();
    // Such numbers are right below 2^28, and a negative one is passed over.
    let mut number = || {
        let first = *bytes.next().unwrap();
        let more = first.leading_ones().min(4);
        bytes
            .by_ref()
            .take(more as usize)
            .fold(u64::from(first & 0xff >> more), |high, &low| high << 8 | u64::from(low))
    };
    let [_contig, _start, _span, records, before] = [(); 5].map(|()| number());
    [records, before]
}

#[test]
fn the_records_are_those_of_sam() {
    let folder = folder();
    for order in ["", "--sort"] {
        let expected = records(&folder, &format!("astern-align {order} cut.fa many_?.fq"));
        for options in ["-t 1", "-t 32", "-t 3 --cram-version 3.1"] {
            let script = format!(
                "astern-align {order} {options} -o out.cram cut.fa many_?.fq
                samtools quickcheck out.cram; samtools view -T cut.fa out.cram"
            );
            assert_same(&records(&folder, &script), &expected, &script);
        }
    }
}

#[test]
fn the_containers_number_their_records_through() {
    let folder = folder();
    let script = "astern-align -t 4 --sort -o out.cram cut.fa many_?.fq; samtools index out.cram theirs.crai
        gzip -d < theirs.crai | cut -f 4 | uniq";
    let offsets = folder.ok(script).stdout;
    let (bytes, mut total) = (std::fs::read(folder.path("out.cram")).unwrap(), 0);
    for offset in offsets.lines() {
        let [records, before] = counts(&bytes[offset.parse().unwrap()..]);
        assert_eq!(before, total);
        total += records;
    }
    assert!(total >= 40_000 && offsets.lines().count() > 3, "{total} records at {offsets}");
}

#[test]
fn the_index_has_the_lines_of_samtools_own() {
    let folder = folder();
    folder.ok("astern-align -t 4 --sort -o out.cram cut.fa many_?.fq; samtools index out.cram theirs.crai");
    // A slice without a place has no start and no span to compare.
    let lines = |file| folder.ok(&format!("gzip -d < {file} | awk '$1 < 0 {{ $2 = $3 = 0 }} 1'")).stdout;
    let ours = lines("out.cram.crai");
    assert_eq!(ours, lines("theirs.crai"));
    let containers: Vec<_> = ours.lines().map(|line| line.split_whitespace().nth(3)).collect();
    assert!(containers.windows(2).any(|pair| pair[0] == pair[1]), "no slice has several contigs");
}

#[test]
fn a_file_without_records_is_whole() {
    let script = ": > none.fq; astern-align --sort -o out.cram ref.fa none.fq; samtools quickcheck out.cram
        gzip -t < out.cram.crai; samtools view -c -T ref.fa out.cram chr1";
    assert_eq!(Folder::with_pairs(1).ok(script).stdout, "0\n");
}
