//! What the records of SAM, BAM and CRAM input may hold.

use crate::support::{Folder, random_bases, reverse_complement, sam_line};

#[test]
fn bases_that_stand_for_the_reference_are_refused() {
    let folder = Folder::with_pairs(10);
    folder.ok("astern-align --sort ref.fa 1.fq 2.fq | samtools calmd -e -b - ref.fa > in.bam");
    folder.refused("astern-align -o out.bam ref.fa in.bam", &["in.bam", "'='", "calmd -e"]);
}

#[test]
fn single_reads_need_no_names() {
    let folder = Folder::with_pairs(0);
    let contig = folder.contig("chr1");
    let sam = |flags: [u16; 2]| {
        let line = |read: usize| sam_line("*", flags[read], &contig[1000 * (read + 1)..][..100], "");
        folder.write("in.sam", ["@HD\tVN:1.6\n".to_owned(), line(0), line(1)].concat());
    };
    sam([4, 4]);
    let records = folder.ok("astern-align --format bam ref.fa in.sam | samtools view").records();
    assert_eq!(
        records.iter().map(|record| (record.name(), record.place().1)).collect::<Vec<_>>(),
        [("*", 1001), ("*", 2001)]
    );
    sam([77, 141]);
    folder.refused("astern-align -o out.bam ref.fa in.sam", &["record 1", "'*'", "links mates"]);
}

#[test]
fn a_name_that_two_pairs_share_in_a_sorted_file_is_refused() {
    let folder = Folder::with_pairs(1);
    folder.ok("astern-align --sort -o once.bam ref.fa 1.fq 2.fq; samtools merge -o twice.bam once.bam once.bam");
    folder.refused("astern-align -o out.bam ref.fa twice.bam", &["twice.bam", "'pair0000'", "more than one pair"]);
}

#[test]
fn cram_in_bzip2_is_read_and_lzma_is_named() {
    let folder = Folder::with_pairs(0);
    // A long tag that recurs from afar makes samtools choose the method that it is allowed.
    let line = |read: u64| sam_line("r", 4, "ACGT", &format!("\tCO:Z:{}", random_bases(read % 40, 2000)));
    folder.write("in.sam", "@SQ\tSN:old\tLN:99\n".to_owned() + &(0..400).map(line).collect::<String>());
    folder.ok("for method in lzma bzip2; do samtools view -O cram,version=3.0,no_ref=1,level=7,use_$method=1 -o $method.cram in.sam; done
        grep -qa '1AY&SY' bzip2.cram");
    assert_eq!(folder.align("ref.fa bzip2.cram").len(), 400);
    folder.refused("astern-align -o out.bam ref.fa lzma.cram", &["lzma.cram", "LZMA", "samtools view"]);
}

/// The tags for the `bases` whose numbers, as sequenced, are `numbers`.
fn per_base_tags(bases: &str, numbers: &[usize]) -> Vec<String> {
    let list = |factor: i32| numbers.iter().map(|&number| format!(",{}", number as i32 * factor)).collect::<String>();
    let text: String = numbers.iter().map(|&number| char::from(b'#' + (number % 90) as u8)).collect();
    vec![format!("tp:B:c{}", list(-1)), format!("cd:B:s{}", list(200)), format!("t0:Z:{text}"), format!("ac:Z:{bases}")]
}

#[test]
fn tags_of_flow_and_consensus_reads_are_turned_and_clipped_with_seq() {
    let folder = Folder::with_pairs(0);
    let contig = folder.contig("chr1");
    let read = contig[1000..1070].to_owned() + &reverse_complement(&contig[9000..9050]);
    let (forward, backward): (Vec<_>, Vec<_>) = ((0..120).collect(), (0..120).rev().collect());
    let line = |flag, bases: &str, numbers| {
        sam_line("r", flag, bases, &format!("\t{}", per_base_tags(bases, numbers).join("\t")))
    };
    let lines = [line(4, &read, &forward), line(20, &reverse_complement(&read), &backward)];
    folder.write("in.sam", format!("@HD\tVN:1.6\n{}", lines.concat()));
    for format in ["sam", "bam"] {
        let records = folder.ok(&format!("astern-align --format {format} ref.fa in.sam | samtools view")).records();
        assert_eq!(records.iter().map(|record| record.flag()).collect::<Vec<_>>(), [0, 0x810, 0, 0x810]);
        for record in records {
            let numbers = if record.flag() == 0 { &forward } else { &backward[..record.bases().len()] };
            assert!(record.0.ends_with(&per_base_tags(record.bases(), numbers)), "{record:?}");
        }
    }
}

#[test]
fn other_aligners_tags_are_dropped_only_from_aligned_reads() {
    let folder = Folder::with_pairs(0);
    let tags = "\tXT:A:U\tX0:i:1\ttp:A:P\tde:f:0.5\tYT:Z:UU\tXG:Z:CT\tXM:Z:....\tXC:Z:mine";
    let aligned = sam_line("old", 0, "ACGT", tags).replace("*\t0\t0\t*\t*", "c\t1\t9\t4M\t*");
    folder.write("in.sam", ["@SQ\tSN:c\tLN:9\n", &aligned, &sam_line("new", 4, "ACGT", tags)].concat());
    let kept: Vec<_> = folder.align("ref.fa in.sam").iter().map(|record| record.0[13..].join("\t")).collect();
    assert_eq!(kept, ["XC:Z:mine", &tags[1..]]);
}
