//! Which reads are one molecule, and which copies are neighbours on the flow cell.

use crate::duplicates::{interleaved, kept, with_mates};
use crate::support::{Folder, random_bases, reverse_complement};

#[test]
fn with_umis_a_pair_is_no_copy_of_one_the_other_way_round() {
    let (folder, left, right) = with_mates();
    let (top, bottom): (&[&str], &[&str]) = (&[&left, &right], &[&right, &left]);
    let templates = [("a:ACGT", top, "I"), ("b:ACGT", top, "5"), ("c:ACGT", bottom, "?"), ("d:ACGA", bottom, "5")];
    folder.write("1.fq", interleaved(&templates));
    assert_eq!(kept(&folder.align("--mark-duplicates --umi name -p ref.fa 1.fq")), ["a:ACGT", "c:ACGT"]);
    assert_eq!(kept(&folder.align("--mark-duplicates -p ref.fa 1.fq")), ["a:ACGT"]);
}

#[test]
fn copies_over_the_origin_of_a_circle_are_duplicates_whichever_part_is_primary() {
    let (folder, circle) = (Folder::with_pairs(0), random_bases(7, 3000));
    folder.write("circle.fa", format!(">m\n{circle}\n"));
    folder.ok("astern-index --circular m circle.fa");
    let over_origin = |before: usize, after: usize| [&circle[3000 - before..], &circle[..after]].concat();
    let forward = [over_origin(60, 90), over_origin(60, 40)];
    let reverse = [over_origin(90, 60), over_origin(40, 60)].map(|bases| reverse_complement(&bases));
    for [long, short] in [forward, reverse] {
        folder.write("1.fq", interleaved(&[("long", &[&long], "I"), ("short", &[&short], "I")]));
        let records = folder.align("--mark-duplicates circle.fa 1.fq");
        let starts: Vec<_> =
            records.iter().filter(|record| record.flag() & 0x800 == 0).map(|record| record.place().1).collect();
        assert!(starts[0].abs_diff(starts[1]) > 2000, "{starts:?}");
        assert_eq!(kept(&records), ["long"]);
    }
}

#[test]
fn optical_duplicates_go_by_whole_coordinates_within_one_lane() {
    let (folder, left, right) = with_mates();
    for (names, expected) in [
        (["M:7:FC:1:1101:50:32750", "M:7:FC:1:1101:50:32780"], "1"),
        (["M:7:FC:1:1101:50:1000", "M:7:FC:1:1101:50:66540"], "0"),
        (["M:7:FC:1:1101:50:1000", "M:7:FC:2:1101:50:1000"], "0"),
        (["M:7:FC:1:1101:50:1000", "M:8:OTHER:1:1101:50:1000"], "0"),
    ] {
        let pair: &[&str] = &[&left, &right];
        folder.write("1.fq", interleaved(&names.map(|name| (name, pair, "I"))));
        let row = folder
            .ok("astern-align -p --mark-duplicates --duplicate-metrics m -o /dev/null ref.fa 1.fq; grep ^Unknown m");
        assert_eq!(row.stdout.split('\t').collect::<Vec<_>>()[6..8], ["1", expected], "{names:?}");
    }
}

/// MultiQC adds up the libraries only then.
#[test]
fn the_metrics_of_several_libraries_end_with_their_rows() {
    let folder = Folder::with_pairs(50);
    folder.write("sheet", "1.fq 2.fq @RG\\tID:a\\tLB:a\nb1.fq b2.fq @RG\\tID:b\\tLB:b\n");
    folder.ok("cat 1.fq 1.fq > b1.fq; cat 2.fq 2.fq > b2.fq
        astern-align --lanes sheet --mark-duplicates --duplicate-metrics m -o /dev/null ref.fa");
    let metrics = folder.read("m");
    let rows = metrics.lines().skip_while(|line| !line.starts_with("LIBRARY"));
    assert_eq!(rows.map(|row| row.split('\t').next().unwrap()).collect::<Vec<_>>(), ["LIBRARY", "a", "b"]);
}

#[test]
fn marking_a_shard_gets_a_warning() {
    let folder = Folder::with_pairs(10);
    folder.ok("astern-align --shard 1/2 --mark-duplicates ref.fa 1.fq").assert_warns(&["shard", "after merging"]);
    assert!(!folder.ok("astern-align --shard 1/1 --mark-duplicates ref.fa 1.fq").stderr.contains("warning"));
}
