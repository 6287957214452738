//! Indexes with `--variants` and `--mask`.

use crate::support::*;

const HEADER: &str = "##fileformat=VCFv4.2\n##INFO=<ID=AF,Number=A,Type=Float,Description=\"\">\n\
    ##FORMAT=<ID=GT,Number=1,Type=String,Description=\"\">\n#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO";

/// A SNP of `contig` at a position counted from 0, and the columns after ALT.
fn snp(name: &str, contig: &str, at: usize, rest: &str) -> String {
    format!("{name}\t{}\t.\t{}\t{}\t{rest}\n", at + 1, &contig[at..=at], reverse_complement(&contig[at..=at]))
}

fn known(folder: &Folder, index: &str) -> Vec<u64> {
    let listed = folder.ok(&format!("astern-index inspect --verify {index}")).stdout;
    let counts = listed.lines().filter(|line| line.starts_with("# known") || line.starts_with("# masked"));
    counts.map(|line| line.rsplit('\t').next().unwrap().parse().unwrap()).collect()
}

fn version(folder: &Folder, index: &str) -> u8 {
    std::fs::read(folder.path(index)).unwrap()[8]
}

#[test]
fn every_container_gives_the_same_index_and_its_records_are_those_of_the_plain_reference() {
    let folder = Folder::new();
    folder.ok(r#"cp "$DATA/truth.vcf" v.vcf && astern-index -p plain --variants v.vcf ref.fa
        bgzip -c v.vcf > v.vcf.gz; gzip -c v.vcf > g.vcf.gz; { cat v.vcf; echo; echo ' '; } | sed 's/$/\r/' > crlf.vcf; sed 's/^chr//' v.vcf > bare.vcf
        samtools faidx ref.fa; bcftools reheader -f ref.fa.fai v.vcf | bcftools view -Ob -o v.bcf
        for file in v.vcf.gz g.vcf.gz crlf.vcf bare.vcf v.bcf /dev/stdin; do
            astern-index -t 3 -p other --variants $file ref.fa < <(cat v.vcf); cmp plain.astern other.astern
        done"#);
    assert_eq!((version(&folder, "ref.fa.astern"), version(&folder, "plain.astern")), (1, 3));
    let (with, without) =
        (folder.ok("astern-align plain 1.fq 2.fq | tee k.sam"), folder.ok("astern-align ref.fa 1.fq 2.fq"));
    assert_eq!(with.header()[..4], without.header()[..4]);
    assert_eq!(folder.ok("samtools calmd k.sam ref.fa > /dev/null").stderr, "");
    assert_same(&folder.align("-t 5 plain 1.fq 2.fq"), &with.records(), "threads");
    // The individual's own variants tell the two copies of the exact repeat apart.
    let tied = |records: Vec<Record>| records.iter().filter(|record| record.mapq() == 0).count();
    assert!(tied(with.records()) < tied(without.records()));
    let guaranteed = |index| folder.align(&format!("--max-mismatches 2 {index} 1.fq"));
    assert_same(&guaranteed("plain"), &guaranteed("ref.fa"), "guaranteed");
}

#[test]
fn a_phased_panel_brings_home_a_haplotype_that_no_seed_finds() {
    let folder = Folder::new();
    let contig = folder.contig("chr1");
    let positions: Vec<usize> = (1000..1300).step_by(7).collect();
    let mut haplotype = contig.clone();
    positions.iter().for_each(|&at| haplotype.replace_range(at..=at, &reverse_complement(&contig[at..=at])));
    folder.write("r.fq", fastq(&[("r", &haplotype[1100..1250])]));
    assert_eq!(folder.align("ref.fa r.fq")[0].flag(), 4);
    for genotypes in ["0|1\t0|0\t.|.", "1\t.\t0", "0/0\t1/1\t./1"] {
        let records: String =
            positions.iter().map(|&at| snp("chr1", &contig, at, &format!(".\t.\t.\tGT\t{genotypes}"))).collect();
        folder.write("v.vcf", format!("{HEADER}\tFORMAT\ta\tb\tc\n{records}"));
        folder.ok("astern-index -p known --variants v.vcf ref.fa");
        let found = folder.align("known r.fq").remove(0);
        assert_eq!(
            (found.place(), found.mapq(), found.tag("NM")),
            (("chr1", 1101, "150M"), 60, Some("21")),
            "{genotypes}"
        );
    }
}

#[test]
fn rare_and_unusable_records_are_left_out_and_counted() {
    let folder = Folder::new();
    let contig = folder.contig("chr1");
    let mut records: String = (0..30).map(|number| snp("chr1", &contig, 100 + 50 * number, ".\t.\tAF=0.2")).collect();
    records += &[".\t.\tAF=0.001", ".\t.\t.", ".\tLowQual\tAF=0.2"]
        .iter()
        .zip(2000..)
        .map(|(rest, at)| snp("chr1", &contig, at, rest))
        .collect::<String>();
    let (base, deleted) = (&contig[2100..2101], &contig[2100..2104]);
    records +=
        &format!("chr1\t2101\t.\t{deleted}\t{base},{deleted}{},<DEL>,*\t.\t.\tAF=0.1,0.1,0.1,0.1\n", "GT".repeat(40));
    records += &format!(
        "chr1\t2201\t.\t{}\tN\t.\t.\t.\nchrUn\t5\t.\tA\tC\t.\t.\t.\n",
        reverse_complement(&contig[2200..2201])
    );
    folder.write("v.vcf", format!("{HEADER}\n{records}"));
    let ran = folder.ok("astern-index -p known --variants v.vcf ref.fa");
    ran.assert_warns(&["1 symbolic alleles", "1 records on unknown contigs", "'chrUn'", "first at chr1:2201"]);
    assert_eq!(known(&folder, "known"), [31, 1, 1, 0]);
    folder.ok("astern-index -p known --min-frequency 0.2 --variants v.vcf --variants v.vcf ref.fa");
    assert_eq!(known(&folder, "known"), [31, 0, 0, 0]);
    folder.write("none.vcf", format!("{HEADER}\n"));
    folder.ok("astern-index -p known --variants none.vcf ref.fa").assert_warns(&["no allele"]);
    assert_eq!(version(&folder, "known.astern"), 1);
}

#[test]
fn a_file_of_another_build_or_a_broken_one_is_refused() {
    let folder = Folder::new();
    folder.ok(r#"cp "$DATA/truth.vcf" v.vcf; awk -v OFS='\t' '!/^#/ { $2 += 7 } 1' v.vcf > shifted.vcf
        bgzip -c v.vcf | head -c -40 > cut.vcf.gz; gzip -c v.vcf | head -c -40 > cut.gz; grep -v '^#CHROM' v.vcf > headless.vcf
        tr '\t' ' ' < v.vcf > blanks.vcf; awk '!/^#/ && ++n == 3 { $0 = $1 "\t" $2 } 1' v.vcf > short.vcf"#);
    for (file, cause) in [
        ("shifted.vcf", "another build"),
        ("cut.vcf.gz", "cut off"),
        ("cut.gz", ""),
        ("headless.vcf", "header"),
        ("blanks.vcf", "header"),
        ("short.vcf", "record 3"),
        ("ref.fa", "not VCF"),
        ("absent.vcf", "No such file"),
    ] {
        folder.refused(&format!("astern-index -p known --variants {file} ref.fa"), &[file, cause]);
    }
    for options in ["--meth --variants v.vcf", "--min-frequency 0.1", "--min-frequency 5 --variants v.vcf"] {
        assert_eq!(folder.run(&format!("astern-index -p known {options} ref.fa")).code, Some(2), "{options}");
    }
}

#[test]
fn a_mask_sends_reads_to_the_other_copy_and_keeps_the_reference_whole() {
    let folder = Folder::new();
    let (unit, flank) = (random_bases(1, 600), random_bases(2, 600));
    folder.write("two.fa", format!(">true\n{flank}{unit}\n>false\n{unit}\n"));
    folder.write("mask.bed", "false\t0\t600\n");
    folder.write("r.fq", fastq(&[("r", &unit[200..350])]));
    assert_eq!(folder.align("two.fa r.fq")[0].mapq(), 0);
    folder.ok("astern-index --meth --mask mask.bed two.fa");
    assert_eq!(known(&folder, "two.fa"), [0, 0, 0, 600]);
    for options in ["", "--meth"] {
        let found = folder.align(&format!("{options} two.fa r.fq")).remove(0);
        assert_eq!((found.place(), found.mapq()), (("true", 801, "150M"), 60));
    }
    assert!(
        folder.ok("astern-index inspect --fasta two.fa").stdout.replace('\n', "").ends_with(&format!(">false{unit}"))
    );
    folder.write("mask.bed", "other\t0\t600\n");
    folder.refused("astern-index -p new --mask mask.bed two.fa", &["mask.bed, line 1", "other"]);
}

#[test]
fn the_index_of_version_3_still_knows_its_variants() {
    let folder = Folder::new();
    folder.ok(r#"cp "$DATA"/format-v3/* ."#);
    assert_eq!(known(&folder, "default"), [43, 1, 1, 100]);
    let found = folder.align("default reads.fa");
    let expected = [(0, "150M"), (0, "146M4D4M"), (4, "*"), (4, "*")];
    assert_eq!(found.iter().map(|record| (record.flag(), record.place().2)).collect::<Vec<_>>(), expected);
}
