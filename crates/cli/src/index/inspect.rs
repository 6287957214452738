//! `astern-index inspect`.

use std::io::{self, BufWriter, Write};

use anyhow::{Context, Result, anyhow, bail};
use astern_genome::{Contig, Genome, Loading, Source};

use super::arguments::Inspect;
use super::say;
use crate::fasta::stale_index_warning;

const LINE_LETTERS: usize = 60;
/// Letters are unpacked this many at a time: a whole number of lines.
const BLOCK_LETTERS: usize = LINE_LETTERS << 10;

pub fn run(arguments: &Inspect) -> Result<()> {
    let path = match astern_genome::find(&arguments.prefix)? {
        Source::Index { path, newer_fasta } => {
            if let Some(fasta) = newer_fasta {
                say(format_args!("warning: {}", stale_index_warning(&path, &fasta)));
            }
            path
        }
        Source::Fasta(path) => {
            bail!(
                "{} is not an astern index and has none beside it; build one with `astern-index REF.fa`",
                path.display()
            )
        }
    };
    let genome = Genome::open(&path, Loading::Map)?;
    if arguments.verify {
        let searches = genome.self_test().map_err(|fault| anyhow!("{}: {fault}", path.display()))?;
        say(format_args!("{}: OK: all checksums match, and {searches} test searches are right", path.display()));
    }
    let mut output = BufWriter::new(io::stdout().lock());
    let written = if arguments.fasta { write_fasta(&genome, &mut output) } else { write_list(&genome, &mut output) };
    written.and_then(|()| output.flush()).context("cannot write to standard output")
}

/// Sizes on lines that start with `#`, then a line for each contig.
fn write_list(genome: &Genome, output: &mut impl Write) -> io::Result<()> {
    let bases: u64 = genome.contigs().iter().map(|contig| u64::from(contig.len())).sum();
    let ambiguous: u64 = genome.contigs().iter().map(|contig| ambiguous_letters(genome, contig)).sum();
    writeln!(output, "# contigs\t{}", genome.contigs().len())?;
    writeln!(output, "# bases\t{bases}")?;
    writeln!(output, "# ambiguous letters\t{ambiguous}")?;
    writeln!(output, "# file bytes\t{}", genome.file_bytes())?;
    writeln!(output, "# bytes a base\t{:.3}", genome.file_bytes() as f64 / bases as f64)?;
    writeln!(output, "# k-mer table depth\t{}", genome.index().table_depth())?;
    writeln!(output, "# rows a sample\t{:.2}", genome.index().sample_rate())?;
    writeln!(output, "# serves --meth\t{}", if genome.converted_index().is_some() { "yes" } else { "no" })?;
    if let Some(known) = genome.known() {
        let (counts, pieces) = (known.counts(), genome.haplotypes());
        writeln!(output, "# known SNPs\t{}", counts.snps)?;
        writeln!(output, "# known indels\t{}", counts.indels)?;
        writeln!(output, "# known long alleles\t{}", counts.long_alleles)?;
        writeln!(output, "# haplotype pieces\t{}", pieces.map_or(0, |pieces| pieces.contigs().len()))?;
        writeln!(output, "# haplotype bases\t{}", pieces.map_or(0, Genome::len))?;
        let masked = genome.contigs().iter().flat_map(|contig| {
            let range = contig.start()..contig.start() + u64::from(contig.len());
            known.masked(range.clone()).iter().map(move |&[start, end]| end.min(range.end) - start.max(range.start))
        });
        writeln!(output, "# masked bases\t{}", masked.sum::<u64>())?;
    }
    writeln!(output, "# name\tlength\tambiguous\tshape")?;
    for contig in genome.contigs() {
        let shape = if contig.is_circular() { "circular" } else { "linear" };
        writeln!(output, "{}\t{}\t{}\t{shape}", contig.name(), contig.len(), ambiguous_letters(genome, contig))?;
    }
    Ok(())
}

fn ambiguous_letters(genome: &Genome, contig: &Contig) -> u64 {
    let runs = genome.ambiguous_runs(contig.start()..contig.start() + u64::from(contig.len()));
    runs.iter().map(|run| u64::from(run.len)).sum()
}

fn write_fasta(genome: &Genome, output: &mut impl Write) -> io::Result<()> {
    let mut letters = Vec::new();
    for contig in genome.contigs() {
        writeln!(output, ">{}", contig.name())?;
        let end = contig.start() + u64::from(contig.len());
        for start in (contig.start()..end).step_by(BLOCK_LETTERS) {
            genome.letters(start..end.min(start + BLOCK_LETTERS as u64), &mut letters);
            for line in letters.chunks(LINE_LETTERS) {
                output.write_all(line)?;
                output.write_all(b"\n")?;
            }
        }
    }
    Ok(())
}
