//! The letters of `bwa mem`.

use crate::support::{Folder, Record, assert_same, fastq, random_bases, record, reverse_complement};

/// A folder whose `1.fq` holds one read: 60 bases of chr2's reverse strand, then 90 of chr1.
fn with_split_read() -> (Folder, String) {
    let folder = Folder::with_pairs(0);
    let (mut chr1, mut chr2) = (folder.contig("chr1"), folder.contig("chr2"));
    // Neither part may run on into the other by chance.
    chr1.replace_range(990..1000, &"N".repeat(10));
    chr2.replace_range(1990..2000, &"N".repeat(10));
    folder.write("split.fa", format!(">chr1\n{chr1}\n>chr2\n{chr2}\n"));
    let bases = reverse_complement(&chr2[2000..2060]) + &chr1[1000..1090];
    folder.write("1.fq", record("r", &bases, &("5".repeat(60) + &"I".repeat(90))));
    (folder, bases)
}

fn flags_and_places(records: &[Record]) -> Vec<(u16, (&str, u32, &str))> {
    records.iter().map(|record| (record.flag(), record.place())).collect()
}

#[test]
fn the_parts_of_a_split_read() {
    let (folder, bases) = with_split_read();
    let align = |options: &str| {
        let records = folder.align(&format!("{options} split.fa 1.fq"));
        let as_bam = folder.ok(&format!("astern-align --format bam {options} split.fa 1.fq | samtools view"));
        assert_same(&as_bam.records(), &records, options);
        records
    };
    let (long_part, records) = (("chr1", 1001, "60S90M"), align(""));
    assert_eq!(flags_and_places(&records), [(0, long_part), (0x810, ("chr2", 2001, "90H60M"))]);
    assert_eq!((records[1].bases(), records[1].qualities()), (&*reverse_complement(&bases[..60]), &*"5".repeat(60)));
    assert_eq!(records[0].tag("SA"), Some(&*format!("chr2,2001,-,90S60M,{},0;", records[1].mapq())));
    assert_eq!(records[1].tag("SA"), Some(&*format!("chr1,1001,+,60S90M,{},0;", records[0].mapq())));

    let soft = align("-Y");
    assert_eq!((soft[1].place().2, soft[1].bases()), ("90S60M", &*reverse_complement(&bases)));
    assert_eq!(flags_and_places(&align("-M")), [(0, long_part), (0x110, ("chr2", 2001, "90H60M"))]);
    assert_eq!(flags_and_places(&align("-5SP")), [(0x10, ("chr2", 2001, "90S60M")), (0x800, ("chr1", 1001, "60H90M"))]);
    assert_eq!(flags_and_places(&align("-T70")), [(0, long_part)]);
}

#[test]
fn alternatives_go_into_xa_or_into_records() {
    let folder = Folder::with_pairs(0);
    let copy = random_bases(1, 100);
    folder.write("two.fa", format!(">a\n{copy}\n>b\nTT{}\n", reverse_complement(&copy)));
    folder.write("1.fq", fastq(&[("r", &copy)]));
    let listed = folder.align("two.fa 1.fq").remove(0);
    assert_eq!(listed.tag("XA"), Some(if listed.place().0 == "a" { "b,-3,100M,0;" } else { "a,+1,100M,0;" }));
    assert_eq!(folder.align("-h 0 two.fa 1.fq")[0].tag("XA"), None);
    let all = folder.align("-a two.fa 1.fq");
    assert_eq!((all.len(), all[1].flag() & 0x100, all[1].bases(), all[1].qualities()), (2, 0x100, "*", "*"));
}

#[test]
fn a_scales_the_scores_that_are_not_given() {
    let folder = Folder::with_pairs(0);
    let contig = folder.contig("chr1");
    let mismatch = format!("{}{}{}", &contig[..50], reverse_complement(&contig[50..51]), &contig[51..100]);
    let (deletion, insertion) =
        (contig[..50].to_owned() + &contig[53..103], contig[..50].to_owned() + "CAT" + &contig[50..100]);
    folder.write("1.fq", fastq(&[("m", &mismatch), ("d", &deletion), ("i", &insertion)]));
    let scores = |options: &str| -> Vec<i32> {
        folder
            .align(&format!("{options} ref.fa 1.fq"))
            .iter()
            .map(|record| record.tag("AS").unwrap().parse().unwrap())
            .collect()
    };
    assert_eq!(scores(""), [99 - 4, 100 - 6 - 3, 100 - 6 - 3]);
    assert_eq!(scores("-A2"), [198 - 8, 200 - 12 - 6, 200 - 12 - 6]);
    assert_eq!(scores("-A 2 -B 3 -O 5,7 -E 2,1"), [198 - 3, 200 - 5 - 6, 200 - 7 - 3]);
    assert_eq!(scores("-x intractg"), [99 - 9, 100 - 16 - 3, 100 - 16 - 3]);
}

#[test]
fn i_sets_which_pairs_are_proper() {
    let folder = Folder::new();
    let longest_proper = |options: &str| {
        let proper = folder.align(&format!("{options} ref.fa 1.fq 2.fq")).into_iter().filter(|r| r.flag() & 2 != 0);
        proper.map(|record| record.0[8].parse::<i32>().unwrap()).max()
    };
    assert_eq!(longest_proper("-I 400,50,420"), Some(420));
    assert_eq!(longest_proper("-I 300"), Some(300 + 4 * 30));
    assert!(longest_proper("") > Some(500));
}

#[test]
fn options_as_pipelines_type_them() {
    let folder = Folder::new();
    folder.ok(r"paste <(paste - - - - < 1.fq) <(paste - - - - < 2.fq) | tr '\t' '\n' > both");
    let clean = folder.align("ref.fa 1.fq 2.fq");
    for arguments in [
        "-t8 -K100000000 -O 6,6 -E1 -L 5,5 -U17 -c 500 -w100 -h 5,200 ref.fa 1.fq 2.fq",
        "ref.fa 1.fq -t 1 2.fq -t 3 -Y",
        "-K 100000000 -p -v 3 -Y ref.fa /dev/stdin - < both",
        "-f out.sam ref.fa 1.fq 2.fq; cat out.sam",
    ] {
        assert_same(&folder.align(arguments), &clean, arguments);
    }
    let ran = folder.ok("astern-align -v 2 -r 1.5 -d100 ref.fa 1.fq 2.fq");
    assert_same(&ran.records(), &clean, "ignored letters");
    assert_eq!(
        ran.stderr.lines().map(|line| &line[..25]).collect::<Vec<_>>(),
        ["astern-align: warning: -d", "astern-align: warning: -r"]
    );
    assert_eq!(folder.ok("astern-align -v 1 -r 1.5 ref.fa 1.fq").stderr, "");
    assert!(folder.ok("astern-align ref.fa both").stderr.contains("is -p missing?"));
    assert!(folder.ok("astern-align -h").stdout.contains("Examples:"));
}

#[test]
fn read_groups_and_header_lines() {
    let folder = Folder::with_pairs(2);
    folder.write(
        "ref.dict",
        "@HD\tVN:1.0\r\n@SQ\tSN:chrM\tLN:3000\tAS:test\r\nnot a header line\r\n@PG\tID:astern-align\r\n",
    );
    for read_group in [r"'@RG\tID:a b\tSM:é'", r"$'@RG\tID:a b\tSM:é'"] {
        let ran =
            folder.ok(&format!(r"astern-align -R {read_group} -H '@CO\tone\n@CO\ttwo' -H ref.dict ref.fa 1.fq 2.fq"));
        let header = ran.header();
        assert_eq!(header[0], "@HD\tVN:1.6\tSO:unsorted\tGO:query");
        assert_eq!(header[3..6], ["@SQ\tSN:chrM\tLN:3000\tAS:test", "@RG\tID:a b\tSM:é", "@PG\tID:astern-align"]);
        assert!(header[6].starts_with("@PG\tID:astern-align.1\tPN:astern-align\tPP:astern-align\t"));
        assert_eq!(header[7..], ["@CO\tone", "@CO\ttwo"]);
        assert_eq!(ran.records().iter().map(|record| record.tag("RG")).collect::<Vec<_>>(), [Some("a b"); 4]);
    }
    folder.refused(r"astern-align -H '@SQ\tSN:chrM\tLN:5' ref.fa 1.fq", &["chrM", "LN:3000"]);
}

#[test]
fn comments_become_valid_tags() {
    let folder = Folder::with_pairs(0);
    let tags = "BC:Z:ACGT+TT\tXi:i:-70000\tXu:i:4000000000\tXf:f:1.5\tXa:A:c\tXh:H:1AFF\tXb:B:s,-1,300";
    let cases = [
        (tags, tags),
        ("1:N:0:ACGT", "CO:Z:1:N:0:ACGT"),
        ("left\tBC:Z:A\tBC:Z:C\tXi:i:one", "BC:Z:A\tCO:Z:left BC:Z:C Xi:i:one"),
        ("caf\u{E9} \x01", r"CO:Z:caf\xc3\xa9 \x01"),
        ("AS:i:99\tRG:Z:own", "RG:Z:own"),
        ("", ""),
    ];
    for (comment, expected) in cases {
        folder.write("1.fq", fastq(&[(&format!("r {comment}"), "ACGT")]));
        for command in ["astern-align -C ref.fa 1.fq", "astern-align -C --format bam ref.fa 1.fq | samtools view"] {
            assert_eq!(
                folder.ok(command).records()[0].0[11..].join("\t"),
                format!("AS:i:0\tXS:i:0\t{expected}").trim_end()
            );
        }
        assert_eq!(folder.align("ref.fa 1.fq")[0].0.len(), 13);
    }
}

#[test]
fn a_read_on_an_alt_contig_too_keeps_its_mapq() {
    let folder = Folder::with_pairs(0);
    let contig = folder.contig("chr1");
    folder.write("alt.fa", format!(">chr1\n{contig}\n>chr1_x_alt\n{}\n", &contig[500..2500]));
    folder.write("1.fq", fastq(&[("r", &contig[1000..1150])]));
    let unlisted = folder.ok("astern-align alt.fa 1.fq");
    assert!(unlisted.stderr.contains("chr1_x_alt") && unlisted.stderr.contains("alt.fa.alt"));
    assert_eq!(unlisted.records()[0].mapq(), 0);

    folder.write("alt.fa.alt", "@SQ\tSN:chr1\tLN:33980\nchr1_x_alt\t0\tchr1\t501\t255\t2000M\t*\t0\t0\t*\t*\n");
    let listed = folder.ok("astern-align alt.fa 1.fq");
    assert_eq!(listed.header()[2], "@SQ\tSN:chr1_x_alt\tLN:2000\tAH:*");
    assert_eq!((listed.records()[0].place(), listed.records()[0].mapq()), (("chr1", 1001, "150M"), 60));
    assert_eq!(folder.align("-j alt.fa 1.fq")[0].mapq(), 0);
}
