//! `--sort` and the indexes, against samtools.

use crate::support::{Folder, assert_same};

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
}

#[test]
fn no_index_of_a_replaced_file_stays_under_any_name_that_readers_try() {
    let folder = Folder::with_pairs(10);
    for (out, options, left) in [
        ("out.bam", "--sort", "out.bam out.bam.bai out.crai out.cram.crai"),
        ("out.bam", "", "out.bam out.crai out.cram.crai"),
        ("link.bam", "", "out.bam out.crai out.cram.crai"),
        ("out.cram", "", "out.bai out.bam.bai out.bam.csi out.cram out.csi"),
    ] {
        let ran = folder.ok(&format!(
            "rm -f out.*; ln -sf out.bam link.bam; touch out.{{bai,csi,crai,bam.bai,bam.csi,cram.crai}}
            astern-align {options} -o {out} ref.fa 1.fq; LC_ALL=C; echo out.*"
        ));
        assert_eq!(ran.stdout.trim(), left, "{out} {options}");
    }
}

#[test]
fn the_blocks_of_the_records_do_not_depend_on_threads_or_memory() {
    let folder = Folder::with_pairs(4000);
    // The header, which holds the command line, is the first block.
    let checksum = |options| {
        let align = format!("astern-align --sort --mark-duplicates {options} -o out.bam ref.fa 1.fq 2.fq");
        folder.ok(&format!("{align}; tail -c +$(($(od -An -j16 -N2 -tu2 out.bam) + 2)) out.bam | cksum")).stdout
    };
    assert_eq!(["-t 2 --sort-memory 1M", "-t 64 --sort-memory 2M"].map(checksum), [(); 2].map(|()| checksum("-t 1")));
}
