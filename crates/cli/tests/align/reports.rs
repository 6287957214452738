//! `--qc`, `--targets` and `--methylation`, against the tools whose formats they have.

use std::collections::BTreeMap;

use serde_json::Value;

use crate::support::{Folder, fastq, reverse_complement};

/// Pairs of every kind: long and short inserts, duplicates, foreign reads, and mates that were swapped or joined.
fn mixed() -> Folder {
    let folder = Folder::with_pairs(2500);
    folder.ok(r#"for mate in 1 2; do gzip -dc "$DATA"/{ancient,umi}_$mate.fq.gz >> $mate.fq; done
        awk 'NR <= 2400 && NR % 4 == 2 { own = $0; if (NR > 2) $0 = substr($0, 1, 70) substr(last, 71); last = own } 1' 1.fq > joined.fq
        awk 'NR % 4 == 2 { own = $0; if (NR > 2400 && NR < 6000) $0 = last; last = own } 1' 2.fq > swapped.fq
        mv joined.fq 1.fq && mv swapped.fq 2.fq"#);
    folder
}

#[track_caller]
fn assert_prints_the_same(folder: &Folder, ours: &str, theirs: &str) {
    let (ours, theirs) = (folder.ok(ours).stdout, folder.ok(theirs).stdout);
    assert!(!theirs.is_empty());
    ours.lines().zip(theirs.lines()).for_each(|(ours, theirs)| assert_eq!(ours, theirs));
    assert_eq!(ours, theirs);
}

#[test]
fn counts_of_records_are_those_of_samtools() {
    let folder = mixed();
    // Later versions of samtools round one mean, and give mates that start at one place another orientation.
    let lines = match folder.ok("samtools --version").stdout.starts_with("samtools 1.16") {
        true => "grep '^SN\\|^IS'",
        false => "grep ^SN | grep -v 'ward oriented\\|average length' | cut -f 1-3",
    };
    for options in ["--mark-duplicates ref.fa 1.fq 2.fq", "--trim --merge -a ref.fa 1.fq 2.fq", "-M ref.fa 1.fq"] {
        folder.ok(&format!("astern-align --sort -o out.bam --qc qc {options}"));
        assert_prints_the_same(&folder, "cat qc.flagstat", "samtools flagstat out.bam");
        assert_prints_the_same(&folder, "cat qc.idxstats", "samtools idxstats out.bam");
        assert_prints_the_same(
            &folder,
            &format!("cat qc.stats | {lines}"),
            &format!("samtools stats out.bam | {lines}"),
        );
    }
    folder.ok("astern-align -o out.sam --qc unsorted ref.fa 1.fq");
    assert_prints_the_same(&folder, "cat unsorted.flagstat", "samtools flagstat out.sam");
    let files: Vec<_> =
        folder.files().into_iter().filter_map(|it| Some(it.strip_prefix("unsorted.")?.to_owned())).collect();
    assert_eq!(files, ["fastp.json", "flagstat", "idxstats", "stats"]);
}

#[test]
fn depths_are_those_of_mosdepth() {
    let folder = mixed();
    folder.ok(r#"(cat "$DATA/targets.bed"; printf 'chrM\t100\t2000\n') > t.bed
        astern-align --sort --mark-duplicates -o out.bam --qc qc --targets t.bed --stats s.json ref.fa 1.fq 2.fq
        mosdepth --by t.bed theirs out.bam"#);
    for file in ["mosdepth.summary.txt", "mosdepth.global.dist.txt", "mosdepth.region.dist.txt", "regions.bed.gz"] {
        // mosdepth 0.3.3 gives the first contig and the total a least depth of 0.
        let shown = |prefix| format!("gzip -dcf {prefix}.{file} | awk 'NF == 6 && /^(chr1|total)/ {{ $5 = 0 }} 1'");
        let [ours, theirs] = ["qc", "theirs"].map(|prefix| folder.ok(&shown(prefix)).stdout);
        assert_eq!(ours.split_whitespace().count(), theirs.split_whitespace().count(), "{file}");
        // mosdepth miscounts a few bases where one mate lies within the other.
        for (ours, theirs) in
            ours.split_whitespace().zip(theirs.split_whitespace()).filter(|(ours, theirs)| ours != theirs)
        {
            let [own, other] = [ours, theirs].map(|text| text.parse::<f64>().unwrap());
            assert!((own - other).abs() <= 0.011 + other * 2e-4, "{file}: {ours}, {theirs}");
        }
    }
    let count = |filter: &str| {
        folder.ok(&format!("samtools view -c -F 0x904 {filter} out.bam")).stdout.trim().parse::<f64>().unwrap()
    };
    let stats: Value = serde_json::from_str(&folder.read("s.json")).unwrap();
    assert!((stats["on_target_percent"].as_f64().unwrap() - 100.0 * count("-L t.bed") / count("")).abs() < 0.01);
}

#[test]
fn insert_metrics_are_those_of_picard() {
    let folder = mixed();
    folder.ok("astern-align --sort --mark-duplicates -o out.bam --qc qc ref.fa 1.fq 2.fq
        PicardCommandLine CollectInsertSizeMetrics I=out.bam O=theirs H=theirs.pdf");
    assert_prints_the_same(
        &folder,
        "sed -n '/^## METRICS/,$p' qc.insert_size_metrics",
        "sed -n '/^## METRICS/,$p' theirs",
    );
}

#[test]
fn counts_of_reads_are_those_of_fastp() {
    let folder = mixed();
    folder.ok("astern-align --trim -o out.bam --qc qc ref.fa 1.fq 2.fq
        fastp -i 1.fq -I 2.fq -j before.json
        samtools fastq -1 a.fq -2 b.fq out.bam && fastp -i a.fq -I b.fq -j after.json");
    let [ours, before, after] = ["qc.fastp.json", "before.json", "after.json"]
        .map(|name| serde_json::from_str::<Value>(&folder.read(name)).unwrap());
    fn assert_within(ours: &Value, theirs: &Value) {
        match ours {
            Value::Object(entries) => entries.iter().for_each(|(key, value)| assert_within(value, &theirs[key])),
            Value::Array(values) => {
                assert_eq!(values.len(), theirs.as_array().unwrap().len());
                values.iter().enumerate().for_each(|(at, value)| assert_within(value, &theirs[at]));
            }
            _ => assert!((ours.as_f64().unwrap() - theirs.as_f64().unwrap()).abs() < 1e-4, "{ours}, {theirs}"),
        }
    }
    for (when, theirs) in [("before", &before), ("after", &after)] {
        assert_within(&ours["summary"][format!("{when}_filtering")], &theirs["summary"]["before_filtering"]);
        for read in ["read1", "read2"] {
            assert_within(&ours[format!("{read}_{when}_filtering")], &theirs[format!("{read}_before_filtering")]);
        }
    }
    let bases = |report: &Value| report["summary"]["before_filtering"]["total_bases"].as_u64().unwrap();
    let lost =
        [&ours["adapter_cutting"]["adapter_trimmed_bases"], &ours["polyx_trimming"]["total_polyx_trimmed_bases"]];
    assert_eq!(lost.map(|bases| bases.as_u64().unwrap()).iter().sum::<u64>(), bases(&before) - bases(&after));
}

#[test]
fn reports_do_not_depend_on_threads_or_memory() {
    let folder = mixed();
    folder.ok(r#"run() { mkdir $1; astern-align --sort --mark-duplicates --trim -o /dev/null --qc $1/s --targets "$DATA/targets.bed" "${@:2}" ref.fa 1.fq 2.fq; }
        run a -t 1; run b -t 5 --sort-memory 1M; diff -r a b; test $(ls a | wc -l) = 9"#);
    folder.refused("astern-align --qc missing/s ref.fa 1.fq 2.fq", &["missing/s.fastp.json"]);
    folder
        .refused("cp 1.fq in.stats; trap 'rm in.stats' EXIT; astern-align --qc in ref.fa in.stats", &["also an input"]);
}

/// `samtools mpileup` counts the bases, and takes each overlap once.
#[test]
fn cpg_counts_are_those_of_a_pileup() {
    let folder = Folder::with_pairs(0);
    let contig = folder.contig("chrM");
    let mut mates = [String::new(), String::new()];
    for number in 0..600 {
        let start = number * 131 % 500 * 5;
        let strand = &contig[start..start + 110 + number % 500 % 130];
        let strand = if number % 2 == 0 { strand.to_owned() } else { reverse_complement(strand) };
        let converted = strand.replace("CG", ["cG", "cG", "TG"][number % 3]).replace('C', "T").to_uppercase();
        for (text, bases) in mates.iter_mut().zip([converted.clone(), reverse_complement(&converted)]) {
            *text += &fastq(&[(&format!("r{number}"), &bases[..100])]);
        }
    }
    folder.write("1.fq", &mates[0]);
    folder.write("2.fq", &mates[1]);
    folder.ok("astern-index --meth -p meth ref.fa
        astern-align --meth --sort --mark-duplicates --methylation m -o out.bam meth 1.fq 2.fq
        astern-align --meth --mark-duplicates --methylation unsorted -t 3 -o /dev/null meth 1.fq 2.fq
        cmp m.bismark.cov.gz unsorted.bismark.cov.gz && cmp m.M-bias.txt unsorted.M-bias.txt
        test $(samtools view -c -f 0x400 out.bam) = 200");
    let mut expected = BTreeMap::new();
    for (strand, offset, letters) in [("CT", 1, ['C', 'T']), ("GA", 2, ['G', 'A'])] {
        let pileup =
            format!("samtools view -u -d XG:{strand} out.bam | samtools mpileup -A -q 10 -Q 5 --no-output-ends -");
        for fields in folder.ok(&pileup).stdout.lines().map(|line| line.split('\t').collect::<Vec<_>>()) {
            let position: usize = fields[1].parse().unwrap();
            if position >= offset && contig[position - offset..].starts_with("CG") {
                expected.insert(position, letters.map(|letter| fields[4].to_uppercase().matches(letter).count()));
            }
        }
    }
    let lines = folder.ok("gzip -dc m.bismark.cov.gz").stdout;
    let counted = lines.lines().map(|line| {
        let fields: Vec<f64> = line.split('\t').skip(1).map(|field| field.parse().unwrap()).collect();
        assert!((fields[2] - 100.0 * fields[3] / (fields[3] + fields[4])).abs() < 1e-9 && fields[0] == fields[1]);
        (fields[0] as usize, [fields[3] as usize, fields[4] as usize])
    });
    assert!(expected.len() > 200);
    assert_eq!(counted.collect::<BTreeMap<_, _>>(), expected);
    let in_bias =
        folder.ok(r#"awk '/context/ { cpg = /CpG/ } cpg && /^[0-9]/ { sum += $2 } END { print sum }' m.M-bias.txt"#);
    assert_eq!(in_bias.stdout.trim(), expected.values().map(|counts| counts[0]).sum::<usize>().to_string());
}

#[test]
fn the_recipes_of_the_manual_run() {
    let folder = Folder::with_pairs(0);
    let manual = include_str!("../../../../docs/recipes.md");
    let recipes: Vec<_> = manual.split("```sh\n").skip(1).map(|rest| rest.split("```").next().unwrap()).collect();
    assert!(recipes.len() > 6);
    folder.ok(&format!("ln -s \"$DATA\" test-data\n{}", recipes.concat()));
    let variants = |name: &str| folder.ok(&format!("bcftools view -H {name}")).stdout.lines().count();
    assert!(variants("germline.vcf.gz").abs_diff(variants("test-data/truth.vcf")) < 8);
}
