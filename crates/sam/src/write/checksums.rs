//! The checksums by which a CRAM header names its reference.

use std::io;
use std::sync::OnceLock;

use astern_genome::{Contig, Genome};
use astern_threads::Workers;
use md5::{Digest, Md5};

const LETTERS_AT_ONCE: usize = 1 << 16;

/// Gives each `@SQ` line its `M5`, or checks the one that it has. htslib would do that on one thread, and fail on a
/// wrong one without a cause.
pub(super) fn with_checksums(header: &str, genome: &Genome, threads: usize) -> io::Result<String> {
    let contigs = genome.contigs();
    let checksums = vec![OnceLock::new(); contigs.len()];
    Workers::new(threads).for_each(contigs.len(), |i| _ = checksums[i].set(checksum(genome, &contigs[i])));
    let checksums = checksums.into_iter().filter_map(OnceLock::into_inner);
    let (mut checksums, mut text) = (contigs.iter().map(Contig::name).zip(checksums), String::new());
    for line in header.lines() {
        text += line;
        if let Some((name, ours)) = line.starts_with("@SQ\t").then(|| checksums.next()).flatten() {
            match line.split('\t').find_map(|field| field.strip_prefix("M5:")) {
                None => text.extend(["\tM5:", &ours]),
                Some(given) if given == ours => {}
                Some(given) => {
                    return Err(io::Error::other(format!(
                        "the @SQ line given for {name} has the checksum M5:{given}, but the reference has M5:{ours}; \
                         is the line from another reference?"
                    )));
                }
            }
        }
        text.push('\n');
    }
    Ok(text)
}

fn checksum(genome: &Genome, contig: &Contig) -> String {
    let (mut md5, mut letters, end) = (Md5::new(), Vec::new(), contig.start() + u64::from(contig.len()));
    for start in (contig.start()..end).step_by(LETTERS_AT_ONCE) {
        genome.letters(start..end.min(start + LETTERS_AT_ONCE as u64), &mut letters);
        md5.update(&letters);
    }
    format!("{:x}", md5.finalize())
}
