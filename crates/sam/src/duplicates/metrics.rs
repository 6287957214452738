//! The counts of duplicates, and the file in which Picard's MarkDuplicates reports them.

use std::collections::BTreeMap;

const COLUMNS: &str = "LIBRARY\tUNPAIRED_READS_EXAMINED\tREAD_PAIRS_EXAMINED\tSECONDARY_OR_SUPPLEMENTARY_RDS\t\
    UNMAPPED_READS\tUNPAIRED_READ_DUPLICATES\tREAD_PAIR_DUPLICATES\tREAD_PAIR_OPTICAL_DUPLICATES\t\
    PERCENT_DUPLICATION\tESTIMATED_LIBRARY_SIZE";
const UNNAMED_LIBRARY: &str = "Unknown Library";
/// The yield of more sequencing is given up to this multiple.
const MOST_MULTIPLE: u64 = 100;
/// Enough to halve any interval of library sizes down to less than one molecule.
const BISECTIONS: usize = 128;

/// The records of one library.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Examined {
    pub lone: u64,
    pub pairs: u64,
    pub not_primary: u64,
    pub unmapped: u64,
}

impl Examined {
    pub fn add(&mut self, other: Self) {
        self.lone += other.lone;
        self.pairs += other.pairs;
        self.not_primary += other.not_primary;
        self.unmapped += other.unmapped;
    }
}

/// The duplicates of one library.
#[derive(Clone, Copy, Default)]
pub(super) struct Marked {
    pub lone: u64,
    pub pairs: u64,
    optical: u64,
}

#[derive(Default)]
pub(crate) struct Found {
    libraries: Vec<Marked>,
    /// How many molecules have this many pairs: in all, in their optical set, and without optical duplicates.
    set_sizes: BTreeMap<u64, [u64; 3]>,
}

impl Found {
    pub(super) fn library(&mut self, number: usize) -> &mut Marked {
        if self.libraries.len() <= number {
            self.libraries.resize(number + 1, Marked::default());
        }
        &mut self.libraries[number]
    }

    pub(super) fn add_set(&mut self, library: usize, pairs: u64, optical: u64) {
        self.library(library).optical += optical;
        self.set_sizes.entry(pairs).or_default()[0] += 1;
        if optical > 0 {
            self.set_sizes.entry(optical + 1).or_default()[1] += 1;
        }
        self.set_sizes.entry(pairs - optical).or_default()[2] += 1;
    }

    pub(super) fn add(&mut self, other: &Self) {
        for (number, more) in other.libraries.iter().enumerate() {
            let Marked { lone, pairs, optical } = *self.library(number);
            self.libraries[number] =
                Marked { lone: lone + more.lone, pairs: pairs + more.pairs, optical: optical + more.optical };
        }
        for (&size, more) in &other.set_sizes {
            self.set_sizes.entry(size).or_default().iter_mut().zip(more).for_each(|(count, more)| *count += more);
        }
    }

    /// The mapped reads that are duplicates.
    pub fn reads(&self) -> u64 {
        self.libraries.iter().map(|library| library.lone + 2 * library.pairs).sum()
    }
}

/// How many distinct molecules `draws` pairs show of a library that has `size` (Lander and Waterman).
fn expected_distinct(size: f64, draws: f64) -> f64 {
    -size * (-draws / size).exp_m1()
}

/// The size at which that many are expected. Without duplicates, there is no telling.
fn library_size(draws: u64, distinct: u64) -> Option<u64> {
    (distinct < draws).then(|| {
        let (draws, distinct) = (draws as f64, distinct as f64);
        // At the upper size, less than half a duplicate is expected.
        let halve = |(low, high): (f64, f64), _| match low.midpoint(high) {
            middle if expected_distinct(middle, draws) < distinct => (middle, high),
            middle => (low, middle),
        };
        (0..BISECTIONS).fold((distinct, draws * draws), halve).0 as u64
    })
}

fn decimal(value: f64) -> String {
    format!("{value:.6}").trim_end_matches('0').trim_end_matches('.').to_owned()
}

/// `names` and `examined` have an entry for each library.
pub(crate) fn picard_metrics(names: &[String], examined: &[Examined], found: &Found, optical_distance: u32) -> String {
    let mut rows = BTreeMap::new();
    for (number, name) in names.iter().enumerate() {
        let seen = examined.get(number).copied().unwrap_or_default();
        if !name.is_empty() || seen != Examined::default() || names.len() == 1 {
            let name = if name.is_empty() { UNNAMED_LIBRARY } else { name };
            rows.insert((name, number), (seen, found.libraries.get(number).copied().unwrap_or_default()));
        }
    }
    let mut text = format!(
        "## htsjdk.samtools.metrics.StringHeader\n# astern-align {} --optical-distance {optical_distance}\n\n\
         ## METRICS CLASS\tpicard.sam.DuplicationMetrics\n{COLUMNS}\n",
        env!("CARGO_PKG_VERSION")
    );
    let mut of_only_library = None;
    for ((name, _), (seen, marked)) in &rows {
        let Examined { lone, pairs, not_primary, unmapped } = *seen;
        let counts = [lone, pairs, not_primary, unmapped, marked.lone, marked.pairs, marked.optical];
        let share = decimal((marked.lone + 2 * marked.pairs) as f64 / (lone + 2 * pairs).max(1) as f64);
        let size = library_size(pairs - marked.optical, pairs - marked.pairs);
        of_only_library = size.map(|size| [size, pairs, pairs - marked.pairs]);
        let (counts, size) = (counts.map(|count| count.to_string()).join("\t"), size.map(|size| size.to_string()));
        text += &format!("{name}\t{counts}\t{share}\t{}\n", size.unwrap_or_default());
    }
    // MultiQC adds up the rows only if the file ends with them. Otherwise it keeps the first alone.
    if rows.len() > 1 {
        return text;
    }
    text + "\n" + &histogram(found, of_only_library.map(|numbers| numbers.map(|number| number as f64)))
}

/// The sizes of the sets. With a library's size, pairs and distinct pairs, also the yield of more sequencing.
fn histogram(found: &Found, library: Option<[f64; 3]>) -> String {
    let mut bins = found.set_sizes.clone();
    if library.is_some() {
        (1..=MOST_MULTIPLE).for_each(|multiple| _ = bins.entry(multiple).or_default());
    } else if bins.is_empty() {
        return String::new();
    }
    let first_titles = if library.is_some() { "BIN\tCoverageMult" } else { "set_size" };
    let mut text =
        format!("## HISTOGRAM\tjava.lang.Double\n{first_titles}\tall_sets\toptical_sets\tnon_optical_sets\n");
    for (bin, [all, optical, others]) in bins {
        let gain = library.map(|[size, pairs, distinct]| match bin <= MOST_MULTIPLE {
            true => format!("\t{}", decimal(expected_distinct(size, bin as f64 * pairs) / distinct)),
            false => "\t0".to_owned(),
        });
        text += &format!("{bin}.0{}\t{all}\t{optical}\t{others}\n", gain.unwrap_or_default());
    }
    text + "\n"
}
