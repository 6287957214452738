//! Maps reads on any number of threads, for any number of callers.

use std::sync::{Arc, Mutex};

use astern_mapper::{Guarantee, Index, Metric, Options, Pilot, Report};
use astern_reads::ReadOptions;
use astern_threads::Workers;
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use pyo3::types::PyList;

use crate::alignment::Alignment;
use crate::block::{Block, Column, Found};
use crate::reference::{Reference, value_error};

type Mapper = astern_mapper::Aligner<'static>;

#[pyclass(frozen)]
pub struct Aligner {
    index: Arc<Index>,
    options: Options,
    /// Working memory that no call is using. A single read would cost less than setting it up.
    idle: Mutex<Vec<Mapper>>,
}

#[pymethods]
impl Aligner {
    /// `guarantee` is whether gaps are allowed, the most errors, and the most hits.
    #[new]
    fn new(reference: &Reference, alt_contigs: Vec<bool>, guarantee: Option<(bool, u8, Option<u32>)>) -> Self {
        let mut options = Options::default();
        options.alt_contigs = alt_contigs;
        options.guaranteed = guarantee.map(|(has_gaps, max_errors, max_hits)| {
            let metric = if has_gaps { Metric::Edits } else { Metric::Mismatches };
            Guarantee { metric, max_errors, report: Report::All, max_hits }
        });
        Self { index: Arc::clone(&reference.index), options, idle: Mutex::default() }
    }

    #[classattr]
    const MAX_ERRORS: u8 = Guarantee::MAX_ERRORS;

    /// A list of hits for each template. The blocks are the program's, since the mapper learns from each.
    fn map(&self, py: Python<'_>, columns: Vec<Column>, threads: usize) -> PyResult<Py<PyList>> {
        let count = columns.first().map_or(0, |(sequences, _)| sequences.bind(py).len());
        let (block_size, all) = (ReadOptions::default().block_size, PyList::empty(py).unbind());
        let fill = |py: Python<'_>, block: &mut Block, number: usize| {
            // This lets Ctrl-C end a batch, since the caller is one of the workers.
            py.check_signals()?;
            block.fill(py, &columns, number * block_size..count.min((number + 1) * block_size))
        };
        if count <= block_size {
            let mut block = Block::default();
            fill(py, &mut block, 0)?;
            let found = py.detach(|| self.map_alone(&block))?;
            self.append(all.bind(py), found)?;
            return Ok(all);
        }
        py.detach(|| {
            let fill = |block: &mut Block, number| attach(|py| fill(py, block, number));
            let (blocks, mut options) = (count.div_ceil(block_size), self.options.clone());
            if columns.len() > 1 {
                options.pilot = self.learn_pilot(blocks, fill)?;
            }
            let work = |(block, mapper): &mut (Block, Option<Mapper>), number, found: &mut Vec<Found>| {
                fill(block, number)?;
                let mapper = match mapper {
                    Some(mapper) => mapper,
                    None => mapper.insert(self.new_mapper(&options)?),
                };
                block.map(mapper).map(|new| *found = new).map_err(value_error)
            };
            let hand_on = |found: &mut Vec<Found>| attach(|py| self.append(all.bind(py), std::mem::take(found)));
            Workers::new(threads).run(blocks, Default::default, work, hand_on).map(drop)
        })?;
        Ok(all)
    }
}

impl Aligner {
    fn new_mapper(&self, options: &Options) -> PyResult<Mapper> {
        Mapper::shared(Arc::clone(&self.index), options).map_err(value_error)
    }

    fn map_alone(&self, block: &Block) -> PyResult<Vec<Found>> {
        // Waiting for the lock could hang a process that was forked while another thread held it.
        let idle = || self.idle.try_lock().ok();
        let kept = idle().and_then(|mut idle| idle.pop());
        let mut mapper = kept.map_or_else(|| self.new_mapper(&self.options), Ok)?;
        let found = block.map(&mut mapper).map_err(value_error);
        if let Some(mut idle) = idle() {
            idle.push(mapper);
        }
        found
    }

    /// The insert sizes for blocks that have too few pairs of their own, such as the last.
    fn learn_pilot(&self, blocks: usize, fill: impl Fn(&mut Block, usize) -> PyResult<()>) -> PyResult<Pilot> {
        let (mut mapper, mut block, mut pilot) = (self.new_mapper(&self.options)?, Block::default(), Pilot::default());
        for number in 0..blocks {
            fill(&mut block, number)?;
            if mapper.add_to_pilot(&block.templates().collect::<Vec<_>>(), &mut pilot) {
                break;
            }
        }
        Ok(pilot)
    }

    fn append(&self, all: &Bound<'_, PyList>, found: Vec<Found>) -> PyResult<()> {
        let contigs = self.index.genome().contigs();
        for (reads, is_proper) in found {
            let hits = PyList::empty(all.py());
            for (mappings, read_num) in reads.into_iter().zip(1..) {
                for mapping in mappings {
                    let ctg_len = contigs[mapping.contig_index].len();
                    hits.append(Alignment { mapping, ctg_len, read_num, is_proper })?;
                }
            }
            all.append(hits)?;
        }
        Ok(())
    }
}

/// Takes the GIL. A daemon thread's batch may outlive the interpreter.
fn attach(work: impl FnOnce(Python<'_>) -> PyResult<()>) -> PyResult<()> {
    Python::try_attach(work).unwrap_or_else(|| Err(PyRuntimeError::new_err("Python is shutting down")))
}
