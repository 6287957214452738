//! What `astern-align` has for ATAC-seq and for host removal.

use crate::support::{Folder, fastq, random_bases, reverse_complement};

#[test]
fn max_insert_is_the_limit_of_proper_pairs_whatever_the_library() {
    let (folder, genome) = (Folder::with_pairs(1), random_bases(3, 60_000));
    folder.write("g.fa", format!(">c\n{genome}\n"));
    let sizes: Vec<_> = (0..400).map(|number| 180 + number % 40).chain([60, 1900, 2000, 2001]).collect();
    let fragments = || sizes.iter().enumerate().map(|(number, size)| &genome[100 * number..][..*size]);
    let name = |number: usize| format!("f{number}x");
    let mates = |read: fn(&str) -> String| -> String {
        fragments().enumerate().map(|(number, bases)| fastq(&[(&name(number), &read(bases)[..50])])).collect()
    };
    folder.write("1.fq", mates(str::to_owned));
    folder.write("2.fq", mates(reverse_complement));
    let proper = |options: &str| -> Vec<_> {
        folder.align(&format!("{options} g.fa 1.fq 2.fq")).iter().step_by(2).map(|it| it.flag() & 2 != 0).collect()
    };
    assert_eq!(proper("")[401..], [false; 3]);
    for (options, limit) in [("", 2000), ("", 200), ("", 100), ("-I 200,10", 2000)] {
        let expected: Vec<_> = sizes.iter().map(|&size| size <= limit).collect();
        assert!(proper(&format!("{options} --max-insert {limit}")) == expected, "{options} {limit}");
    }
}

#[test]
fn a_wrong_insert_size_gets_a_warning_and_short_seeds_still_find_the_right_one() {
    let folder = Folder::new();
    folder.ok("astern-align -I 10 ref.fa 1.fq 2.fq").assert_warns(&["-I", "proper"]);
    let mean = |options: &str| -> f64 {
        let log = folder.ok(&format!("astern-align {options} ref.fa 1.fq 2.fq")).stderr;
        assert!(!log.contains("warning"), "{log}");
        log.split("insert size ").nth(1).unwrap().split(' ').next().unwrap().parse().expect(&log)
    };
    let usual = mean("");
    assert!((mean("-k 5") - usual).abs() < usual / 20.0);
    assert_eq!(mean(&format!("-I {usual},100")), usual);
}

#[test]
fn each_unmapped_mate_has_a_file_and_few_mapped_reads_are_no_cause_for_a_warning() {
    let folder = Folder::with_pairs(20);
    for mate in [1, 2] {
        let read = |number: u64| fastq(&[(&format!("n{number}x/{mate}"), &random_bases(2 * number + mate, 100))]);
        let foreign: String = (0..100).map(read).collect();
        folder.write(&format!("foreign{mate}"), &foreign);
        folder.write(&format!("{mate}.fq"), folder.read(&format!("{mate}.fq")) + &foreign);
    }
    let run = |options: &str| folder.run(&format!("astern-align {options} ref.fa 1.fq 2.fq"));
    run("").assert_warns(&["right reference"]);
    assert!(!run("--unmapped u1.fq --unmapped2 u2.fq.gz").stderr.contains("warning"));
    folder.ok("cmp u1.fq foreign1; gzip -dc u2.fq.gz | cmp - foreign2");
    run("--unmapped a.fq --unmapped b.fq").assert_warns(&["only the last", "b.fq", "--unmapped2"]);
    assert!(!folder.path("a.fq").exists() && folder.read("b.fq").lines().count() == 800);
    assert_eq!(run("--unmapped2 c.fq").code, Some(2));
    folder.refused("astern-align --unmapped c.fq --unmapped2 c.fq ref.fa 1.fq 2.fq", &["two outputs"]);
}
