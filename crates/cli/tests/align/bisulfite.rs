//! Converted reads: their tags, their library's type, and the warnings.

use crate::support::{Folder, Record, assert_same, fastq, reverse_complement};

const READS: &str = "c1.fq c2.fq";

fn with_converted_reads() -> Folder {
    let folder = Folder::new();
    folder.ok(
        r#"astern-index --meth ref.fa; for mate in 1 2; do gzip -dc "$DATA/bisulfite_$mate.fq.gz" > c$mate.fq; done"#,
    );
    folder
}

/// Bismark's calls for a record, from its CIGAR and the FASTA file alone.
fn expected_calls(record: &Record, contig: &str) -> String {
    let (is_top, (_, start, cigar)) = (record.tag("XG") == Some("CT"), record.place());
    let (mut position, mut bases, mut calls) = (start as isize - 1, record.bases().bytes(), String::new());
    let ([cytosine, converted, guanine], step) = if is_top { (*b"CTG", 1) } else { (*b"GAC", -1) };
    let letter = |at: isize| contig.as_bytes().get(at as usize).copied().filter(|&letter| letter != b'N');
    for op in cigar.split_inclusive(char::is_alphabetic) {
        let (length, kind) = op.split_at(op.len() - 1);
        for _ in 0..length.parse().unwrap() {
            let base = if "MIS".contains(kind) { bases.next() } else { None };
            let context = match (letter(position + step), letter(position + 2 * step)) {
                (Some(next), _) if next == guanine => 'z',
                (None, _) | (_, None) => 'u',
                (_, Some(next)) if next == guanine => 'x',
                _ => 'h',
            };
            let is_cytosine = kind == "M" && letter(position) == Some(cytosine);
            calls.extend(base.map(|base| match is_cytosine {
                true if base == cytosine => context.to_ascii_uppercase(),
                true if base == converted => context,
                _ => '.',
            }));
            position += isize::from("MD".contains(kind));
        }
    }
    calls
}

#[test]
fn records_keep_their_bases_and_get_bismarks_tags() {
    let folder = with_converted_reads();
    // A split read, and reads at the start of a contig and beside a run of N, on both strands.
    let (chr1, chr2) = (folder.contig("chr1"), folder.contig("chr2"));
    let gap = chr1.find('N').unwrap();
    let odd = [&format!("{}{}", &chr1[100..190], &chr2[500..570]), &chr2[..100], &chr1[gap - 100..gap]];
    let odd = odd.iter().flat_map(|bases| [bases.to_string(), reverse_complement(bases)]);
    folder.write(
        "odd.fq",
        odd.map(|bases| fastq(&[("odd", &bases.replace("CA", "TA").replace("CT", "TT"))])).collect::<String>(),
    );
    let odd = folder.align("--meth --meth-library directional --xm ref.fa odd.fq");
    assert_eq!(odd.iter().filter(|record| record.flag() & 0x800 != 0).count(), 2);

    let records = folder.align(&format!("--meth --xm ref.fa {READS}"));
    let mapped: Vec<_> = records.iter().filter(|record| record.flag() & 0x4 == 0).collect();
    assert!(mapped.iter().filter(|record| record.flag() & 0x2 != 0).count() > 1180);
    for record in mapped.into_iter().chain(&odd) {
        let (is_second, is_reverse) = (record.flag() & 0x80 != 0, record.flag() & 0x10 != 0);
        assert_eq!(record.tag("XR"), Some(if is_second { "GA" } else { "CT" }), "{record:?}");
        assert_eq!(record.tag("XG"), Some(if is_second == is_reverse { "CT" } else { "GA" }), "{record:?}");
        assert_eq!(record.tag("XM").unwrap(), expected_calls(record, &folder.contig(record.place().0)), "{record:?}");
    }

    let checks = folder.ok(&format!(
        "astern-align --meth --xm -o out.bam ref.fa {READS} 2> /dev/null
        samtools fastq -N -1 back1.fq -2 back2.fq out.bam 2> /dev/null; cmp back1.fq c1.fq; cmp back2.fq c2.fq
        samtools calmd out.bam ref.fa"
    ));
    assert!(!checks.stderr.contains("different"), "{}", checks.stderr);
    assert_same(&checks.records(), &records, "BAM, and NM and MD by samtools");
    assert_same(&folder.align("--meth --xm ref.fa out.bam"), &records, "the old tags are replaced");
    assert!(folder.align("--meth ref.fa out.bam").iter().all(|record| record.tag("XM").is_none()));
}

#[test]
fn the_type_of_library_and_its_methylation_are_reported() {
    let folder = with_converted_reads();
    folder.ok("cat c1.fq c2.fq > m1.fq; cat c2.fq c1.fq > m2.fq");
    for (reads, library) in [(READS, "directional"), ("c2.fq c1.fq", "pbat"), ("m1.fq m2.fq", "non-directional")] {
        let ran = folder.ok(&format!("astern-align --meth --stats stats.json -o /dev/null ref.fa {reads}"));
        assert!(
            ran.stderr.contains(&format!("library is {library}")) && !ran.stderr.contains("warning"),
            "{}",
            ran.stderr
        );
        let stats: serde_json::Value = serde_json::from_str(&folder.read("stats.json")).unwrap();
        let figure = |key: &str| stats[key].as_f64().unwrap();
        assert_eq!(stats["meth_library"], library);
        assert!(figure("proper_pairs_percent") > 98.5, "{library}");
        assert!((figure("methylation_cpg_percent") - 75.0).abs() < 2.0, "{stats}");
        assert!((0.7..1.4).contains(&figure("methylation_chg_percent")), "{stats}");
        assert!((0.7..1.4).contains(&figure("methylation_chh_percent")), "{stats}");
    }
}

#[test]
fn reads_that_belie_the_options_get_a_warning() {
    let folder = with_converted_reads();
    for (arguments, warning) in [
        ("c1.fq c2.fq", "look bisulfite-converted"),
        ("--meth 1.fq 2.fq", "leave out --meth"),
        ("--meth --meth-library pbat c1.fq c2.fq", "looks directional, not pbat"),
    ] {
        let said = folder.ok(&format!("astern-align -o /dev/null ref.fa {arguments}")).stderr;
        assert_eq!(said.matches(warning).count(), 1, "{said}");
    }
    assert!(!folder.ok("astern-align -o /dev/null ref.fa 1.fq 2.fq").stderr.contains("warning"));
}

#[test]
fn one_index_serves_both_kinds_of_reads() {
    let folder = with_converted_reads();
    folder.ok("cp ref.fa bare.fa; cp ref.fa plain.fa; astern-index plain.fa");
    assert_same(&folder.align("ref.fa 1.fq 2.fq"), &folder.align("plain.fa 1.fq 2.fq"), "ordinary reads");
    let converted = folder.align(&format!("--meth ref.fa {READS}"));
    assert_same(&folder.align(&format!("--meth -t 3 bare.fa {READS}")), &converted, "an index built in memory");
    folder.refused(&format!("astern-align --meth -o out.bam plain.fa {READS}"), &["`astern-index --meth plain.fa`"]);
    for arguments in ["--xm", "--meth-library pbat", "--meth --max-mismatches 2"] {
        assert_eq!(folder.run(&format!("astern-align {arguments} ref.fa {READS}")).code, Some(2), "{arguments}");
    }
}

#[test]
fn the_two_strands_of_a_locus_are_different_molecules() {
    let folder = with_converted_reads();
    let top = folder.contig("chr1")[1000..1300].to_owned();
    let [top, bottom] = [top.clone(), reverse_complement(&top)].map(|strand| strand.replace('C', "T"));
    let molecules = [("top", &top), ("bottom", &bottom), ("copy", &top)];
    folder.write("d1.fq", molecules.map(|(name, bases)| fastq(&[(name, &bases[..100])])).concat());
    folder.write("d2.fq", molecules.map(|(name, bases)| fastq(&[(name, &reverse_complement(&bases[200..]))])).concat());
    let script =
        "astern-align --meth --sort --mark-duplicates -o out.cram ref.fa d1.fq d2.fq; samtools view -T ref.fa out.cram";
    let records = folder.ok(script).records();
    let marked: Vec<_> = records.iter().filter(|record| record.flag() & 0x400 != 0).map(Record::name).collect();
    assert_eq!((records.len(), marked), (6, vec!["copy", "copy"]));
}
