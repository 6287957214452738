//! Files that must give the same records as the clean ones.

use crate::support::{Folder, Record, assert_same, fastq, record, wrapped};

const CLEAN: &str = "ref.fa 1.fq 2.fq";
/// Commands that compress the file `$f` to standard output.
const COMPRESSORS: [&str; 14] = [
    "bgzip < $f | head -c -28",
    "gzip < $f; head -c 999 /dev/zero",
    "bgzip < $f; head -c 9 /dev/zero",
    "gzip < $f",
    "head -c 30001 $f | gzip; tail -c +30002 $f | gzip",
    "bgzip < $f",
    "head -c 30001 $f | bgzip; tail -c +30002 $f | bgzip",
    "head -c 30001 $f | bgzip; tail -c +30002 $f | gzip",
    "head -c 30001 $f | gzip; tail -c +30002 $f | bgzip",
    "head -c 30001 $f | bzip2; tail -c +30002 $f | bzip2",
    "head -c 30001 $f | xz -1; tail -c +30002 $f | xz -1",
    "head -c 30001 $f | zstd; tail -c +30002 $f | zstd",
    "gzip < $f | gzip",
    "cat $f",
];

type Rewrite = fn(&str, &str, &str) -> String;
type Edit = fn(String) -> String;

/// What editors and operating systems do to any text.
const EDITS: [(&str, Edit); 9] = [
    ("CRLF", |text| text.replace('\n', "\r\n")),
    ("CR", |text| text.replace('\n', "\r")),
    ("CRLF converted twice", |text| text.replace('\n', "\r\r\n")),
    ("a BOM", |text| format!("\u{FEFF}{text}")),
    ("no final line break", |text| text.trim_end().to_owned()),
    ("CRLF, and none at the end", |text| text.trim_end().replace('\n', "\r\n")),
    ("blank lines around", |text| format!("\n \n{text}\n\t\n\n")),
    ("double spacing", |text| text.replace('\n', "\n\n")),
    ("trailing blanks", |text| text.replace('\n', " \t \n")),
];

/// Aligns both mate files as `change` rewrites them, given the mate's number.
fn align_changed(folder: &Folder, change: impl Fn(usize, &str, &str, &str) -> String) -> Vec<Record> {
    for mate in [1, 2] {
        let text =
            folder.rewritten(&format!("{mate}.fq"), |title, bases, qualities| change(mate, title, bases, qualities));
        folder.write(&format!("{mate}.new"), text);
    }
    folder.align("ref.fa 1.new 2.new")
}

#[test]
fn compression_is_known_by_content() {
    let folder = Folder::new();
    let clean = folder.align(CLEAN);
    assert_eq!(clean.len(), 2400);
    for compress in COMPRESSORS {
        folder.ok(&format!("f=1.fq; ({compress}) > a.fq; f=2.fq; ({compress}) > b.gz; f=ref.fa; ({compress}) > r.fa"));
        assert_same(&folder.align("r.fa a.fq b.gz"), &clean, compress);
        assert_same(&folder.align("ref.fa - <(cat b.gz) < a.fq"), &clean, compress);
    }
}

#[test]
fn text_as_editors_save_it() {
    let folder = Folder::new();
    let clean = folder.align(CLEAN);
    for (case, edit) in EDITS {
        for name in ["1.fq", "2.fq", "ref.fa"] {
            folder.write(&format!("new.{name}"), edit(folder.read(name)));
        }
        assert_same(&folder.align("new.ref.fa new.1.fq new.2.fq"), &clean, case);
    }
}

#[test]
fn fastq_in_any_layout() {
    let folder = Folder::new();
    let clean = folder.align(CLEAN);
    let layouts: [(&str, Rewrite); 8] = [
        ("blank lines between", |title, bases, qualities| record(title, bases, qualities) + "\n\n"),
        ("files with a BOM, joined", |title, bases, qualities| format!("\u{FEFF}{}", record(title, bases, qualities))),
        ("wrapped", |title, bases, qualities| record(title, &wrapped(bases, 60), &wrapped(qualities, 60))),
        ("only qualities wrapped", |title, bases, qualities| record(title, bases, &wrapped(qualities, 149))),
        ("the name after +", |title, bases, qualities| format!("@{title} x\n{bases}\n+{title} x\n{qualities}\n")),
        ("lower case", |title, bases, qualities| record(title, &bases.to_lowercase(), qualities)),
        ("U for T", |title, bases, qualities| record(title, &bases.replace('T', "U"), qualities)),
        ("a comment", |title, bases, qualities| record(&format!("{title}\tsome @ + > text"), bases, qualities)),
    ];
    for (case, layout) in layouts {
        assert_same(
            &align_changed(&folder, |_, title, bases, qualities| layout(title, bases, qualities)),
            &clean,
            case,
        );
    }
}

#[test]
fn quality_lines_may_start_with_at_or_plus() {
    let folder = Folder::new();
    for mark in ["@", "+"] {
        let marked = |qualities: &str| format!("{mark}{}{mark}{}", &qualities[1..75], &qualities[76..]);
        let plain = align_changed(&folder, |_, title, bases, qualities| record(title, bases, &marked(qualities)));
        assert_eq!(plain.len(), 2400);
        let on_two_lines = |_, title: &str, bases: &str, qualities: &str| {
            record(title, &wrapped(bases, 75), &wrapped(&marked(qualities), 75))
        };
        assert_same(&align_changed(&folder, on_two_lines), &plain, mark);
    }
}

#[test]
fn dots_and_iupac_letters_are_n() {
    let folder = Folder::with_pairs(50);
    let with = |letter| {
        align_changed(&folder, |_, title, bases, qualities| {
            record(title, &format!("{}{letter}{}", &bases[..70], &bases[71..]), qualities)
        })
    };
    let expected = with('N');
    for letter in ".RYSWKMBDHVnr".chars() {
        assert_same(&with(letter), &expected, &letter.to_string());
    }
}

#[test]
fn fasta_reads_have_no_qualities() {
    let folder = Folder::new();
    let clean = folder.align(CLEAN);
    let fasta =
        align_changed(&folder, |_, title, bases, _| format!(">{title}\r\n;note\r\n{}\r\n\r\n", wrapped(bases, 70)));
    assert_eq!(fasta.len(), clean.len());
    for (fasta, clean) in fasta.iter().zip(&clean) {
        assert_eq!((fasta.name(), fasta.qualities()), (clean.name(), "*"));
        assert!(clean.mapq() < 30 || (fasta.place(), fasta.bases()) == (clean.place(), clean.bases()), "{fasta:?}");
    }
}

#[test]
fn phred_64_is_converted_and_high_phred_33_is_not() {
    let folder = Folder::new();
    let shifted = |qualities: &str| qualities.bytes().map(|quality| char::from(quality + 31)).collect::<String>();
    let converted = align_changed(&folder, |_, title, bases, qualities| record(title, bases, &shifted(qualities)));
    assert_same(&converted, &folder.align(CLEAN), "Phred+64");
    assert!(folder.ok("astern-align ref.fa 1.new").stderr.contains("1.new has Phred+64"));

    for pattern in ["II", "~~", "@~", "]I", "h5"] {
        let qualities = pattern.repeat(75);
        folder.write("high.fq", record("r", &folder.contig("chr1")[..150], &qualities));
        assert_eq!(folder.align("ref.fa high.fq")[0].qualities(), qualities);
    }
}

#[test]
fn mates_get_one_name() {
    let folder = Folder::new();
    let clean = folder.align(CLEAN);
    for ending in ["", " #:N:0:ACGT", ".#", "_#", "_R#", "-#", "/# comment"] {
        let renamed = |mate: usize, title: &str, bases: &str, qualities: &str| {
            record(
                &format!("{}{}", &title[..title.len() - 2], ending.replace('#', &mate.to_string())),
                bases,
                qualities,
            )
        };
        assert_same(&align_changed(&folder, renamed), &clean, ending);
        folder
            .ok(r"paste -d '\n' <(paste -d '|' - - - - < 1.new) <(paste -d '|' - - - - < 2.new) | tr '|' '\n' > both");
        assert_same(&folder.align("-p ref.fa both"), &clean, ending);
    }
}

#[test]
fn numbered_single_reads_are_not_mates() {
    let folder = Folder::with_pairs(1);
    let names_and_pairing = |options: &str, names: &[&str]| {
        folder.write("reads.fq", fastq(&names.iter().map(|&name| (name, "ACGT")).collect::<Vec<_>>()));
        let records = folder.align(&format!("{options} ref.fa reads.fq"));
        records.iter().map(|record| format!("{}:{}", record.name(), record.flag() & 1)).collect::<Vec<_>>().join(" ")
    };
    assert_eq!(names_and_pairing("", &["SRR1.1", "SRR1.2"]), "SRR1.1:0 SRR1.2:0");
    assert_eq!(names_and_pairing("-p", &["SRR1.1", "SRR1.2"]), "SRR1.1:0 SRR1.2:0");
    assert_eq!(names_and_pairing("-p", &["r_1", "r_2", "r_3"]), "r_1:0 r_2:0 r_3:0");
    assert_eq!(names_and_pairing("-p", &["r_1/1", "r_2/1", "r_2/2"]), "r_1:0 r_2:1 r_2:1");
    assert_eq!(names_and_pairing("-p", &["r_1", "r_2", "r_2"]), "r_1:0 r_2:1 r_2:1");
    assert_eq!(names_and_pairing("-p", &["r_1/1", "r_2/2", "s/1", "s/1"]), "r_1:0 r_2:0 s:0 s:0");
    assert_eq!(names_and_pairing("-p", &["r_1 1:N:0:A", "r_2 1:N:0:A"]), "r_1:0 r_2:0");
    assert_eq!(names_and_pairing("-p", &["SRR1.7.1", "SRR1.7.2", "SRR1.8.1"]), "SRR1.7:1 SRR1.7:1 SRR1.8.1:0");
}

#[test]
fn interleaved_pairs_survive_the_edges_of_blocks() {
    let folder = Folder::with_pairs(1);
    // Pairs among single reads, at ever different offsets.
    let is_pair = |template: usize| !template.is_multiple_of(7) && !template.is_multiple_of(11);
    let names: Vec<_> =
        (0..6000).flat_map(|i| vec![(format!("t{i}x"), is_pair(i)); 1 + usize::from(is_pair(i))]).collect();
    folder.write("mixed.fq", fastq(&names.iter().map(|(name, _)| (name.as_str(), "ACGT")).collect::<Vec<_>>()));
    let records = folder.align("-p ref.fa mixed.fq");
    assert!(records.iter().map(|record| (record.name().to_owned(), record.flag() & 1 == 1)).eq(names));
}

#[test]
fn one_program_may_write_two_fifos() {
    let folder = Folder::with_pairs(4000);
    // More than the read-ahead usually holds.
    folder.ok("for mate in 1 2; do cat $mate.fq $mate.fq $mate.fq > $mate.big; done; mkfifo a b");
    let clean = folder.align("ref.fa 1.big 2.big");
    let writers = [
        r#"awk '{ print > "a"; getline line < "2.big"; print line > "b" }' 1.big"#,
        "exec 4> b 3> a; cat 1.big >&3; cat 2.big >&4",
        "cat 2.big > b; cat 1.big > a",
    ];
    for writer in writers {
        assert_same(&folder.ok(&format!("({writer}) & astern-align ref.fa a b")).records(), &clean, writer);
    }
}

#[test]
fn any_path_will_do() {
    let folder = Folder::new();
    let ran =
        folder.ok("mkdir 'dé jà'; cp ref.fa 'dé jà/gé nome.fa'; cp 1.fq 'ré ads 1'; cp 2.fq ./-2; chmod a-w 'dé jà'
        astern-align -o 'o ü.sam' 'dé jà/gé nome.fa' 'ré ads 1' -- -2; chmod u+w 'dé jà'
        test \"$(ls 'dé jà')\" = 'gé nome.fa'; cat 'o ü.sam'");
    assert!(ran.stderr.contains("built in memory"));
    assert_same(&ran.records(), &folder.align(CLEAN), "paths");
}

#[test]
fn a_reference_in_any_layout() {
    let folder = Folder::new();
    let clean = folder.align(CLEAN);
    let layouts: [fn(&str, &str) -> String; 7] = [
        |name, letters| format!(">{name}\n{letters}\n"),
        |name, letters| format!(">{name}\n{}\n", wrapped(&letters.to_lowercase(), 1)),
        |name, letters| format!(">{name}\n{}\n{}\n", wrapped(&letters[..1000], 7), wrapped(&letters[1000..], 301)),
        |name, letters| format!("; before\n>{name}\n; after\n{}\n;within\n{}\n", &letters[..99], &letters[99..]),
        |name, letters| format!(">{name} a description, with > in it\n{letters}\n"),
        |name, letters| format!(">{name}\tlength=1 é\n{letters}\n"),
        |name, letters| format!("\u{FEFF}>{name}\n{}\n", letters.replace('T', "U")),
    ];
    for (number, layout) in layouts.iter().enumerate() {
        folder.write("new.fa", ["chr1", "chr2", "chrM"].map(|name| layout(name, &folder.contig(name))).concat());
        assert_same(&folder.align("new.fa 1.fq 2.fq"), &clean, &format!("layout {number}"));
    }
}

#[test]
fn threads_instructions_and_prefix_change_nothing() {
    let folder = Folder::with_pairs(4000);
    let clean = folder.align("-t 1 ref.fa 1.fq 2.fq");
    folder.ok("astern-index -p other ref.fa");
    for command in [
        "astern-align -t 2 other",
        "astern-align -t 7 other.astern",
        "astern-align --mmap -K 1000 ref.fa",
        "ASTERN_SIMD=portable astern-align ref.fa",
        "ASTERN_SIMD=avx2 astern-align ref.fa",
    ] {
        assert_same(&folder.ok(&format!("{command} 1.fq 2.fq")).records(), &clean, command);
    }
}

#[test]
fn shards_together_are_one_run() {
    let folder = Folder::with_pairs(4000);
    // Longer than the sample, so that blocks are skipped after it too.
    folder.ok(
        r"for mate in 1 2; do (cat $mate.fq; sed '1~4s/pair/more/' $mate.fq) > $mate.big; gzip -1 < $mate.big > $mate.gz; done
        paste <(paste - - - - < 1.big) <(paste - - - - < 2.big) | tr '\t' '\n' > both",
    );
    let mut whole = folder.align("ref.fa 1.big 2.big");
    whole.sort();
    for reads in ["1.big 2.big", "1.gz 2.gz", "-p both"] {
        let shards = [1, 2, 3].map(|shard| folder.align(&format!("--shard {shard}/3 ref.fa {reads}")));
        assert!(shards.iter().all(|shard| shard.len() > whole.len() / 4));
        let mut joined = shards.concat();
        joined.sort();
        assert_same(&joined, &whole, reads);
    }
}
