//! A built genome against the letters that went into it.

use astern_genome::{BuildError, BuildOptions, Contig, Genome, GenomeBuilder, Loading};
use fastrand::Rng;

fn gather(contigs: &[(&str, &[u8])], options: BuildOptions) -> Result<GenomeBuilder, BuildError> {
    let (mut builder, mut rng) = (GenomeBuilder::new(options), Rng::with_seed(1));
    for &(name, mut letters) in contigs {
        builder.start_contig(name.as_bytes())?;
        while !letters.is_empty() {
            builder.push_letters(letters.split_off(..rng.usize(..=letters.len().min(5000))).unwrap())?;
        }
    }
    Ok(builder)
}

fn circular(names: &[&str]) -> BuildOptions {
    let mut options = BuildOptions::default();
    options.circular = names.iter().map(|&name| name.into()).collect();
    options
}

fn refusal(contigs: &[(&str, &[u8])], options: BuildOptions) -> String {
    gather(contigs, options).and_then(GenomeBuilder::build).err().expect("an error").to_string()
}

/// Bases of both cases, with runs of ambiguous letters that start at one place in `one_in`.
fn random_letters(rng: &mut Rng, len: usize, one_in: u32) -> Vec<u8> {
    let mut letters = Vec::new();
    while letters.len() < len {
        match rng.u32(..one_in) {
            0 => letters.extend(vec![b"NNnRYx"[rng.usize(..6)]; [1, 2, 70][rng.usize(..3)]]),
            _ => letters.push(b"ACGTacgt"[rng.usize(..8)]),
        }
    }
    letters.truncate(len);
    letters
}

fn check(genome: &Genome, contigs: &[(&str, &[u8])], circular: &[&str], rng: &mut Rng) {
    let (mut reference, mut owners) = (Vec::new(), Vec::new());
    assert_eq!(genome.contigs().len(), contigs.len());
    for (number, (contig, &(name, letters))) in genome.contigs().iter().zip(contigs).enumerate() {
        let overhang = if circular.contains(&name) { letters.len().min(2000) } else { 0 };
        assert_eq!((contig.name(), contig.len() as usize), (name, letters.len()));
        assert_eq!((contig.start() as usize, contig.overhang() as usize), (reference.len(), overhang));
        reference.extend([letters, &letters[..overhang]].concat().to_ascii_uppercase());
        owners.resize(reference.len(), number as u32);
    }
    assert_eq!(genome.len() as usize, reference.len());
    assert!((0..genome.len()).map(|position| genome.contig_at(position)).eq(owners));
    assert_eq!(genome.contig_at(u64::MAX) as usize, contigs.len() - 1);
    assert_eq!(genome.packed()[reference.len().div_ceil(32)..], [0; 16]);

    let (mut letters, all_runs) = (Vec::new(), genome.ambiguous_runs(0..u64::MAX));
    genome.letters(0..u64::MAX, &mut letters);
    assert_eq!(letters, reference);
    assert!(all_runs.iter().all(|run| genome.contig_at(run.start) == genome.contig_at(run.end() - 1)));
    for _ in 0..300 {
        let start = rng.u64(..genome.len());
        let end = genome.len().min(start + rng.u64(..200));
        genome.letters(start..end, &mut letters);
        assert_eq!(letters, reference[start as usize..end as usize]);
        let overlapping = all_runs.iter().filter(|run| (start..end).any(|at| (run.start..run.end()).contains(&at)));
        assert!(genome.ambiguous_runs(start..end).iter().eq(overlapping));
    }
    genome.self_test().unwrap();
}

#[test]
fn a_genome_is_the_same_in_memory_and_from_its_file() {
    let (folder, mut rng) = (tempfile::tempdir().unwrap(), Rng::with_seed(2));
    let path = folder.path().join("genome.astern");
    for one_in in [1, 5, 100, 3000, u32::MAX] {
        let letters = [1, 4000, 33, 2000, 150, 1].map(|len| random_letters(&mut rng, len, one_in));
        let contigs: Vec<_> =
            ["a", "b", "c|1", "d", "e=*", "f"].into_iter().zip(letters.iter().map(|l| &l[..])).collect();
        let (names, mut options) = (["b", "c|1", "f"], circular(&["b", "c|1", "f"]));
        options.compact = rng.bool();
        check(&gather(&contigs, options.clone()).unwrap().build().unwrap(), &contigs, &names, &mut rng);
        gather(&contigs, options).unwrap().write(&path, &|_| ()).unwrap();
        for loading in [Loading::Auto, Loading::Read, Loading::Map] {
            check(&Genome::open(&path, loading).unwrap(), &contigs, &names, &mut rng);
        }
    }
    assert_eq!(folder.path().read_dir().unwrap().count(), 1);
}

#[test]
fn a_genome_may_be_tiny_or_all_n_or_in_many_contigs() {
    let mut rng = Rng::with_seed(3);
    let names: Vec<String> = (0..30_000).map(|number| format!("scaffold_{number}")).collect();
    let many: Vec<_> = names.iter().map(|name| (name.as_str(), &b"GATTACANT"[rng.usize(..9)..])).collect();
    for contigs in [&[("one", &b"G"[..])][..], &[("twenty", b"ACGTTGCATGCCGATAGCTA")], &[("n", &[b'N'; 999])], &many] {
        check(&gather(contigs, BuildOptions::default()).unwrap().build().unwrap(), contigs, &[], &mut rng);
    }
}

#[test]
fn an_overhang_repeats_the_stand_ins_too_and_a_run_of_n_is_no_repeat() {
    let genome = gather(&[("ring", &[b'N'; 3200])], circular(&["ring"])).unwrap().build().unwrap();
    let words = genome.packed();
    assert_eq!(words[..62], words[100..162]);
    assert_eq!(words[..100].iter().collect::<std::collections::HashSet<_>>().len(), 100);
}

#[test]
fn the_file_keeps_to_its_size_budget() {
    let (folder, letters) = (tempfile::tempdir().unwrap(), random_letters(&mut Rng::with_seed(4), 1_200_000, 50_000));
    for (compact, budget) in [(false, 2.0), (true, 1.3)] {
        let (mut options, path) = (BuildOptions::default(), folder.path().join("genome"));
        options.compact = compact;
        gather(&[("chr", &letters)], options).unwrap().write(&path, &|_| ()).unwrap();
        let bytes_a_base = path.metadata().unwrap().len() as f64 / letters.len() as f64;
        assert!((budget - 0.05..=budget).contains(&bytes_a_base), "{bytes_a_base}");
        Genome::open(&path, Loading::Auto).unwrap().self_test().unwrap();
    }
}

#[test]
fn a_small_genomes_table_is_as_deep_as_seeding_can_use() {
    for length in [300, 600, 4000, 8000, 9000, 16_000, 17_000, 40_000] {
        let letters = b"ACGT".repeat(length / 4);
        let genome = gather(&[("chr", &letters)], BuildOptions::default()).unwrap().build().unwrap();
        assert_eq!(genome.index().table_depth() as usize, genome.index().chance_len().min(8), "{length}");
    }
}

#[test]
fn empty_contigs_are_left_out() {
    let builder = gather(&[("a", b""), ("b", b"ACGU"), ("c", b"")], BuildOptions::default()).unwrap();

    check(&builder.build().unwrap(), &[("b", b"ACGT")], &[], &mut Rng::with_seed(5));
}

#[test]
fn bad_contigs_are_refused_by_name() {
    let plain = BuildOptions::default;
    assert!(
        refusal(&[("a", b"A"), ("b", b""), ("a", b"C")], plain()).contains("contigs 1 and 3 have the same name, 'a'")
    );
    assert!(refusal(&[("a", b"A"), ("", b"C")], plain()).contains("contig 2 has no name"));
    for name in ["*a", "=a", "a b", "a\tb", "é"] {
        assert!(refusal(&[(name, b"A")], plain()).contains("SAM forbids"), "{name}");
    }
    assert!(refusal(&[("a", b"AC"), ("b", b"ACN-T")], plain()).contains("'b' holds '-' at position 4"));
    assert!(refusal(&[("a", b"")], plain()).contains("no sequence"));
    assert!(refusal(&[("a", b"ACGT")], circular(&["a", "chrM"])).contains("'chrM' is to be circular"));
    assert!(matches!(GenomeBuilder::new(plain()).push_letters(b"A"), Err(BuildError::NoContig)));
}

#[test]
fn a_contig_that_sam_cannot_address_is_refused() {
    let mut builder = gather(&[("wheat", b"ACGTACGTAC")], BuildOptions::default()).unwrap();
    // Never read, so it takes no memory.
    let rest = vec![0; Contig::MAX_LEN as usize - 9];
    assert!(builder.push_letters(&rest).unwrap_err().to_string().contains("'wheat' is longer than 2147483647"));
}

#[test]
fn a_refusal_names_a_budget_that_does() {
    let mut rng = Rng::with_seed(6);
    let letters = [1_200_000, 300_000, 100].map(|len| random_letters(&mut rng, len, 20));
    let contigs = [("a", &letters[0][..]), ("b", &letters[1]), ("ring", &letters[2])];
    let build = |memory| {
        let mut options = circular(&["ring"]);
        options.memory = Some(memory);
        gather(&contigs, options)?.build()
    };
    let Err(BuildError::TooLittleMemory { needed, allowed: 1000 }) = build(1000) else { panic!("not refused") };
    assert!(matches!(build(needed - (1 << 20)), Err(BuildError::TooLittleMemory { .. })));
    build(needed).unwrap().self_test().unwrap();
}
