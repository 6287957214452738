//! The last steps of a worker with finished records: showing them to the reports, and packing them for the file.

use astern_cpu::{Level, dispatch};
use astern_genome::Genome;
use astern_record::bam;
use astern_report::{Parts, Plan};

use crate::encode::append_as_sam;
use crate::options::OutputOptions;
use crate::write::{Packer, Packing, Piece};

/// Consecutive records, ready for the serial half of the output.
#[derive(Default)]
pub(super) struct Stretch {
    pub piece: Piece,
    pub reports: Parts,
}

pub(super) struct Outlet<'a> {
    genome: &'a Genome,
    options: &'a OutputOptions,
    pub reports: &'a Plan<'a>,
    packer: Packer,
    text: Vec<u8>,
}

impl<'a> Outlet<'a> {
    pub fn new(genome: &'a Genome, options: &'a OutputOptions, reports: &'a Plan<'a>, packing: Packing) -> Self {
        Self { genome, options, reports, packer: packing.packer(), text: Vec::new() }
    }

    /// Adds BAM `records` to `out`, and leaves them empty.
    pub fn pass_bam(&mut self, records: &mut Vec<u8>, out: &mut Stretch) {
        let Self { genome, options, reports, packer, text } = self;
        out.reports.take(records, reports);
        if options.format.is_binary() {
            return packer.pack(records, &mut out.piece);
        }
        dispatch!(Level::current(), || {
            for record in bam::records(records) {
                append_as_sam(text, record, genome.contigs());
            }
        });
        records.clear();
        packer.pack(text, &mut out.piece);
    }

    /// The same for SAM text, which no report sees.
    pub fn pass_sam(&mut self, records: &mut Vec<u8>, out: &mut Stretch) {
        self.packer.pack(records, &mut out.piece);
    }
}
