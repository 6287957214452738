//! The files of `--stats`: plain JSON, or a table and three plots for MultiQC.

use std::path::{Path, PathBuf};

use anyhow::Result;
use astern_report::Depth;
use astern_sam::{Finished, OutputFile};
use serde_json::{Map, Value, json};

use super::summary::{Summary, percent};

const MULTIQC_ENDING: &str = "_mqc.json";
/// A plot leaves out a tail that holds no more than this percentage of the pairs, or of the covered bases.
const TAIL_PERCENT: u64 = 1;

/// MultiQC takes one section from each file, so each plot has its own.
struct Plot {
    name: &'static str,
    title: &'static str,
    description: &'static str,
    axes: [&'static str; 2],
    /// The value at each x from 0.
    values: fn(&Summary) -> Vec<Value>,
}

const PLOTS: [Plot; 3] = [
    Plot {
        name: "insert_sizes",
        title: "insert sizes",
        description: "Pairs with both reads on one contig, without the longest 1%.",
        axes: ["Insert size", "Pairs"],
        values: insert_sizes,
    },
    Plot {
        name: "mapq",
        title: "mapping quality",
        description: "Mapped reads.",
        axes: ["MAPQ", "Reads"],
        values: |summary| summary.distributions.mapq.iter().map(|&reads| json!(reads)).collect(),
    },
    Plot {
        name: "depth",
        title: "depth",
        description: "The share of the genome that has at least each depth, without duplicates.",
        axes: ["Depth", "% of the genome"],
        values: |summary| summary.distributions.depth.as_ref().map(genome_at_each_depth).unwrap_or_default(),
    },
];

fn insert_sizes(summary: &Summary) -> Vec<Value> {
    let sizes = &summary.distributions.insert_sizes;
    let mut left: u64 = sizes.iter().sum();
    let tail = left * TAIL_PERCENT / 100;
    let mut is_before_tail = |pairs: u64| {
        left -= pairs;
        left + pairs > tail
    };
    sizes.iter().take_while(|&&pairs| is_before_tail(pairs)).map(|&pairs| json!(pairs)).collect()
}

fn genome_at_each_depth(depth: &Depth) -> Vec<Value> {
    let tail = depth.bases_with_at_least(1) * TAIL_PERCENT / 100;
    let bases = (0..=Depth::DEEPEST).map(|least| depth.bases_with_at_least(least)).take_while(|&bases| bases > tail);
    bases.map(|bases| json!(percent(bases, depth.bases_with_at_least(0)))).collect()
}

fn multiqc_sample(path: &Path) -> Option<String> {
    path.file_name()?.to_string_lossy().strip_suffix(MULTIQC_ENDING).map(str::to_owned)
}

/// The files that `--stats path` writes, with that one first.
pub fn paths(path: &Path) -> Vec<PathBuf> {
    let beside =
        |sample: String| PLOTS.map(|plot| path.with_file_name(format!("{sample}.{}{MULTIQC_ENDING}", plot.name)));
    [path.to_owned()].into_iter().chain(multiqc_sample(path).into_iter().flat_map(beside)).collect()
}

pub struct StatsFiles {
    multiqc_sample: Option<String>,
    files: Vec<OutputFile>,
}

impl StatsFiles {
    pub fn create(path: &Path) -> Result<Self> {
        let files = paths(path).iter().map(|path| OutputFile::create(path)).collect::<Result<_, _>>()?;
        Ok(Self { multiqc_sample: multiqc_sample(path), files })
    }

    pub fn write(self, summary: &Summary, finished: &mut Finished) -> Result<()> {
        let contents = match &self.multiqc_sample {
            Some(sample) => [table(summary, sample)]
                .into_iter()
                .chain(PLOTS.map(|plot| line_graph(&plot, summary, sample)))
                .collect(),
            None => vec![summary.json()],
        };
        for (mut file, content) in self.files.into_iter().zip(contents) {
            file.write(format!("{content:#}\n").as_bytes())?;
            finished.add(file);
        }
        Ok(())
    }
}

/// MultiQC's "custom content": it joins the files with one `id` into one section.
fn table(summary: &Summary, sample: &str) -> Value {
    let (mut headers, mut row) = (Map::new(), Map::new());
    for (key, title, value) in summary.row().filter(|(_, _, value)| !value.is_null()) {
        let format = if value.is_f64() { "{:,.1f}" } else { "{:,.0f}" };
        headers.insert(key.to_owned(), json!({ "title": title, "format": format }));
        row.insert(key.to_owned(), value);
    }
    json!({
        "id": "astern",
        "section_name": "astern",
        "description": "Alignment of short reads by astern-align.",
        "plot_type": "table",
        "pconfig": { "id": "astern_table", "title": "astern: alignment" },
        "headers": headers,
        "data": { sample: row },
    })
}

fn line_graph(plot: &Plot, summary: &Summary, sample: &str) -> Value {
    let (id, title) = (format!("astern_{}", plot.name), format!("astern: {}", plot.title));
    // As the keys of an object, MultiQC would sort the x as text.
    let points: Vec<_> = (plot.values)(summary).into_iter().enumerate().collect();
    json!({
        "id": id,
        "section_name": title,
        "description": plot.description,
        "plot_type": "linegraph",
        "pconfig": { "id": format!("{id}_plot"), "title": title, "xlab": plot.axes[0], "ylab": plot.axes[1], "ymin": 0 },
        "data": if points.is_empty() { json!({}) } else { json!({ sample: points }) },
    })
}
