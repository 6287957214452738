//! What the mapper is given, for reads whose inserts are known.

use astern_record::{Read, Template};
use astern_trim::{Adapters, PrimerScheme, ReadStructures, Settings, Trimmer};
use fastrand::Rng;

const TRUSEQ: [&str; 2] = ["AGATCGGAAGAGCACACGTCTGAACTCCAGTCAC", "AGATCGGAAGAGCGTCGTGTAGGGAAAGAGTGT"];
const KITS: [[&str; 2]; 5] = [
    TRUSEQ,
    ["CTGTCTCTTATACACATCTCCGAGCCCACGAGAC", "CTGTCTCTTATACACATCTGACGCTGCCGACGA"],
    ["TGGAATTCTCGGGTGCCAAGGAACTCCAGTCAC", "GATCGTCGGACTGTAGAACTCTGAACGTGTAGAT"],
    ["AAGTCGGAGGCCAAGCGGTCTTAGGAAGACAA", "AAGTCGGATCGTAGCCATGTCGTTCTGTGAGCCAAGGAGTTG"],
    ["ATGTCGGAAGGTGTGCAGGCTACCGCTTGTCAACT", "ATGTCGGAAGGTGTCTGGTGAGCCAATCCAGCACG"],
];
const UNKNOWN_KIT: [&str; 2] = ["CCATTGACGTTAGGCATCAGTTCGA", "GTTCAAGCTACCGATTGCAACTGGT"];
const LENGTH: usize = 100;

/// The bases and the qualities of each read.
type Reads = Vec<[String; 2]>;

fn dna(length: usize, random: &mut Rng) -> String {
    (0..length).map(|_| char::from(b"ACGT"[random.usize(..4)])).collect()
}

fn turned(bases: &str) -> String {
    bases.chars().rev().map(|base| char::from(b"TGCA"["ACGT".find(base).unwrap()])).collect()
}

fn sequenced(insert: &str, kit: [&str; 2]) -> Reads {
    let read = |strand: &str, adapter| {
        [format!("{strand}{adapter}{}", "G".repeat(LENGTH))[..LENGTH].to_owned(), "I".repeat(LENGTH)]
    };
    vec![read(insert, kit[0]), read(&turned(insert), kit[1])]
}

fn planned(settings: &Settings, block: &[Reads]) -> Result<(Vec<Reads>, Vec<String>), String> {
    fn read([bases, qualities]: &[String; 2]) -> Read<'_> {
        Read { bases: bases.as_bytes(), qualities: qualities.as_bytes() }
    }
    let templates: Vec<_> = (block.iter())
        .map(|reads| Template { name: b"r", first: read(&reads[0]), second: reads.get(1).map(read), read_group: 0 })
        .collect();
    let mut trimmer = Trimmer::new(settings);
    trimmer.plan(&templates, true, |_| [&b"RXZold\0XYZkept\0"[..]; 2])?;
    let text = |bytes: &[u8]| String::from_utf8(bytes.to_vec()).unwrap();
    let reads = templates.iter().enumerate().map(|(number, &template)| {
        let Template { first, second, .. } = trimmer.for_mapping(number, template);
        [Some(first), second].iter().flatten().map(|read| [text(read.bases), text(read.qualities)]).collect()
    });
    Ok((reads.collect(), (0..block.len()).filter_map(|number| Some(text(trimmer.tags(number)?[1]))).collect()))
}

fn lengths(settings: &Settings, block: &[Reads]) -> Vec<Vec<usize>> {
    planned(settings, block).unwrap().0.iter().map(|reads| reads.iter().map(|read| read[0].len()).collect()).collect()
}

#[test]
fn pairs_are_cut_to_their_inserts_whatever_the_kit() {
    let mut random = Rng::with_seed(1);
    for kit in KITS.into_iter().chain([UNKNOWN_KIT]) {
        let inserts = if kit == UNKNOWN_KIT { 16..300 } else { 0..300 };
        let block: Vec<_> = inserts.clone().map(|insert| sequenced(&dna(insert, &mut random), kit)).collect();
        let expected: Vec<_> = inserts.map(|insert| vec![insert.min(LENGTH); 2]).collect();
        assert_eq!(lengths(&Settings::default(), &block), expected, "{kit:?}");
    }
}

#[test]
fn single_reads_lose_adapters_of_eight_bases_or_more_despite_an_error() {
    let mut random = Rng::with_seed(2);
    for kit in KITS {
        let mut block: Vec<_> =
            (0..200).map(|insert| sequenced(&dna(insert, &mut random), kit)[..1].to_vec()).collect();
        (0..80).for_each(|insert| block[insert][0][0].replace_range(insert + insert % 12..=insert + insert % 12, "N"));
        let expected: Vec<_> =
            (0..200).map(|insert| vec![if insert + 8 <= LENGTH { insert } else { LENGTH }]).collect();
        assert_eq!(lengths(&Settings::default(), &block), expected, "{kit:?}");
    }
}

#[test]
fn a_poor_mate_does_not_hide_the_adapter() {
    let mut random = Rng::with_seed(3);
    let mut pair = sequenced(&dna(60, &mut random), TRUSEQ);
    pair[1] = [dna(60, &mut random) + &"N".repeat(LENGTH - 60), "#".repeat(LENGTH)];
    assert_eq!(lengths(&Settings::default(), std::slice::from_ref(&pair)), [[60, 60]]);
    // A mate of good quality that shows no adapter is of another molecule, and stays whole.
    pair[1] = [dna(LENGTH, &mut random), "I".repeat(LENGTH)];
    assert_eq!(lengths(&Settings::default(), &[pair]), [[60, 100]]);
}

#[test]
fn dovetailed_mates_and_microsatellites_stay_whole() {
    let mut random = Rng::with_seed(4);
    let dovetailed = |genome: &str, shift: usize| {
        [genome[shift..][..LENGTH].to_owned(), turned(&genome[..LENGTH])]
            .map(|bases| [bases, "I".repeat(LENGTH)])
            .to_vec()
    };
    let mut block: Vec<_> = (1..80).map(|shift| dovetailed(&dna(200, &mut random), shift)).collect();
    for unit in ["A", "AT", "CAG", "AAAT", "TTAGGG"] {
        block.extend((0..40).map(|shift| dovetailed(&unit.repeat(200), shift)));
    }
    assert_eq!(lengths(&Settings::default(), &block), vec![[LENGTH; 2]; block.len()]);
}

#[test]
fn given_adapters_take_the_place_of_the_detected_ones() {
    let mut random = Rng::with_seed(5);
    let single = sequenced(&dna(50, &mut random), UNKNOWN_KIT)[..1].to_vec();
    let block = [single, sequenced(&dna(40, &mut random), UNKNOWN_KIT), sequenced(&dna(30, &mut random), TRUSEQ)];
    let with = |text: &str| lengths(&Settings { adapters: text.parse().unwrap(), ..Settings::default() }, &block);
    assert_eq!(with("ccattgacgt,GTTCAAGCTACC"), [&[50][..], &[40, 40], &[LENGTH; 2]]);
    assert_eq!(with("none"), [&[LENGTH][..], &[LENGTH; 2], &[LENGTH; 2]]);
    for (text, message) in [("AGATCGGANN", "not 'N'"), ("AGATC", "at least 10"), ("AGATCGGAAG,", "at least 10")] {
        assert!(text.parse::<Adapters>().unwrap_err().contains(message), "{text}");
    }
}

#[test]
fn poly_g_goes_only_when_bases_are_removed() {
    let start = format!("{}TTAC", dna(56, &mut Rng::with_seed(6)));
    let read = |tail: &str| vec![[format!("{start}{tail}"), "I".repeat(60 + tail.len())]];
    let block = [read("GGGGGGGGGGGGTGGGGGGGG"), read("GGGGGGGGG"), vec![["G".repeat(50), String::new()]]];
    assert_eq!(lengths(&Settings { removes: true, ..Settings::default() }, &block), [[60], [69], [0]]);
    assert_eq!(lengths(&Settings::default(), &block), [[81], [69], [50]]);
}

#[test]
fn a_structure_takes_the_umis_from_both_ends_of_a_short_insert() {
    let mut random = Rng::with_seed(7);
    let settings = Settings { structures: Some("4M2S+T,3m+t".parse().unwrap()), ..Settings::default() };
    let inserts: Vec<_> = (20..120).map(|length| dna(length, &mut random)).collect();
    let block: Vec<_> = inserts.iter().map(|insert| sequenced(&format!("ACGTTT{insert}GGA"), TRUSEQ)).collect();
    let (reads, tags) = planned(&settings, &block).unwrap();
    for (insert, reads) in inserts.iter().zip(reads) {
        assert_eq!(reads[0][0], insert[..insert.len().min(LENGTH - 6)]);
        assert_eq!(reads[1][0], turned(insert)[..insert.len().min(LENGTH - 3)]);
    }
    assert_eq!(tags, vec!["RXZACGT-TCC\0XYZkept\0"; block.len()]);
}

#[test]
fn faulty_structures_are_refused() {
    for (text, message) in [
        ("8M", "one T"),
        ("+M8T", "not the last"),
        ("8X+T", "does not end in"),
        ("0M+T", "neither"),
        ("8é+T", "end in"),
        ("+8T", "neither"),
    ] {
        assert!(text.parse::<ReadStructures>().unwrap_err().contains(message), "{text}");
    }
    let settings = Settings { structures: Some("+T,100M+T".parse().unwrap()), ..Settings::default() };
    let error = planned(&settings, &[sequenced("ACGT", TRUSEQ)]).unwrap_err();
    assert!(error.contains("100M+T needs 101 bases, but most second reads are shorter"), "{error}");
}

#[test]
fn merged_mates_spell_the_insert() {
    let mut random = Rng::with_seed(8);
    let settings = Settings { merges: true, ..Settings::default() };
    let inserts: Vec<_> = (16..250).map(|length| dna(length, &mut random)).collect();
    let block: Vec<_> = inserts.iter().map(|insert| sequenced(insert, TRUSEQ)).collect();
    for (insert, reads) in inserts.iter().zip(planned(&settings, &block).unwrap().0) {
        match insert.len() + 11 <= 2 * LENGTH {
            true => assert_eq!((reads.len(), &reads[0][0]), (1, insert)),
            false => assert_eq!(reads.len(), 2),
        }
    }
    let repeat = format!("{}{}{}", dna(50, &mut random), "CA".repeat(30), dna(50, &mut random));
    assert_eq!(lengths(&settings, &[sequenced(&repeat, TRUSEQ)]), [[LENGTH; 2]], "the repeat's length is unknown");
}

#[test]
fn the_better_base_wins_and_qualities_combine() {
    let insert = format!("AAAAA{}", dna(LENGTH - 5, &mut Rng::with_seed(9)));
    let mut pair = sequenced(&insert, TRUSEQ);
    pair[0][0].replace_range(..5, "CACNA");
    pair[0][1].replace_range(..5, "++I#I");
    pair[1][1].replace_range(LENGTH - 5.., "I5I5I");
    let merged = &planned(&Settings { merges: true, ..Settings::default() }, &[pair]).unwrap().0[0][0];
    assert_eq!([&merged[0][..5], &merged[1][..5]], ["AANAA", "??#5J"]);
}

#[test]
fn primers_must_name_their_side_and_have_a_partner() {
    let scheme = |names: [&str; 2]| {
        let bed =
            astern_bed::Bed::parse("p.bed".as_ref(), &format!("c\t1\t9\t{}\nc\t50\t60\t{}\n", names[0], names[1]));
        PrimerScheme::new(bed.unwrap()).map(drop).map_err(|error| error.to_string())
    };
    assert_eq!(scheme(["nCoV-2019_1_LEFT_alt0", "nCoV-2019_1_RIGHT"]), Ok(()));
    assert_eq!(scheme(["SARS-CoV-2_400_1_LEFT_1", "SARS-CoV-2_400_1_RIGHT_0"]), Ok(()));
    assert!(scheme(["a_1_LEFT", "a_2_RIGHT"]).unwrap_err().contains("line 1: this primer has no partner; add a RIGHT"));
    assert!(scheme(["a_1_LEFT", "exon"]).unwrap_err().contains("line 2: the name 'exon' gives no side"));
}
