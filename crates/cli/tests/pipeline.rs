//! The pipeline, around mappers that behave in ways the command line cannot bring about.

use std::fs;
use std::panic::{self, AssertUnwindSafe};
use std::path::Path;

use astern::pipeline::Steps;
use astern_genome::{BuildOptions, GenomeBuilder};
use astern_mapper::block::{Alignments, Template};
use astern_mapper::{Aligner, Index};
use astern_reads::{ReadOptions, Reads};
use astern_sam::{Header, HeaderOptions, Output, OutputOptions};

/// Aligns 3,000 reads of a random genome into `out`, on three threads.
fn align(out: &Path, map: impl Fn(&mut Aligner, &[Template], &mut Alignments) + Sync) {
    let states = std::iter::successors(Some(1u64), |state| Some(state.wrapping_mul(6_364_136_223_846_793_005) + 1));
    let letters: String = states.take(3050).map(|state| ['A', 'C', 'G', 'T'][(state >> 62) as usize]).collect();
    let mut builder = GenomeBuilder::new(BuildOptions::default());
    builder.start_contig(b"chr").unwrap();
    builder.push_letters(letters.as_bytes()).unwrap();
    let index = Index::new(builder.build().unwrap());

    let fasta: String = (0..3000).map(|start| format!(">r{start}\n{}\n", &letters[start..start + 50])).collect();
    let reads = Reads::from_stream("reads", std::io::Cursor::new(fasta), &ReadOptions::default()).unwrap();
    let header = Header::new(index.genome(), HeaderOptions::default()).unwrap();
    let mut output = OutputOptions::default();
    (output.path, output.threads) = (out.to_owned(), 3);
    let new_mapper = || Aligner::new(&index);
    let outcome = astern::pipeline::align(
        reads,
        &header,
        Output::create(output).unwrap(),
        &Steps::none(index.genome()),
        new_mapper,
        map,
        |_| {},
    )
    .unwrap();
    outcome.files.commit().unwrap();
}

#[test]
fn a_mapper_may_do_a_batch_in_parts() {
    let folder = tempfile::tempdir().unwrap();
    let out = folder.path().join("out.sam");
    align(&out, |mapper, templates, alignments| mapper.map_block(&templates[..templates.len().min(7)], alignments));
    let sam = fs::read_to_string(out).unwrap();
    let records: Vec<_> = sam.lines().filter(|line| !line.starts_with('@')).collect();
    assert_eq!(records.len(), 3000);
    for (start, record) in records.iter().enumerate() {
        assert!(record.starts_with(&format!("r{start}\t0\tchr\t{}\t", start + 1)), "{record}");
    }
}

#[test]
fn a_panic_in_a_mapper_ends_the_run_and_leaves_no_file() {
    let folder = tempfile::tempdir().unwrap();
    let run = || {
        align(&folder.path().join("out.sam"), |mapper, templates, alignments| {
            assert!(templates[0].name != b"r514");
            mapper.map_block(&templates[..1], alignments);
        })
    };
    assert!(panic::catch_unwind(AssertUnwindSafe(run)).is_err());
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 0);
}
