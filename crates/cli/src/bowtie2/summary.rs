//! Bowtie 2's summary. MultiQC and many scripts parse it, so its words and indents are fixed.

use std::time::Duration;

use astern_sam::Outcomes;

use crate::bowtie2_arguments::PairArguments;

fn percent(part: u64, whole: u64) -> String {
    format!("{:.2}%", 100.0 * part as f64 / whole.max(1) as f64)
}

fn share(part: u64, whole: u64) -> String {
    format!("{part} ({})", percent(part, whole))
}

fn by_places(indent: usize, how: &str, counts: [u64; 3]) -> impl Iterator<Item = String> {
    let line =
        move |(count, times)| format!("{:indent$}{} {how} {times}", "", share(count, counts.iter().sum::<u64>()));
    counts.into_iter().zip(["0 times", "exactly 1 time", ">1 times"]).map(line)
}

pub fn text(&Outcomes { singles, pairs, discordant, mates }: &Outcomes, given: &PairArguments) -> String {
    let [single_count, pair_count, mate_count] = [singles, pairs, mates].map(|counts| counts.iter().sum::<u64>());
    let all = single_count + pair_count;
    let mut lines = vec![if all == 0 { "0 reads".to_owned() } else { format!("{all} reads; of these:") }];
    if pair_count > 0 {
        lines.push(format!("  {} were paired; of these:", share(pair_count, all)));
        lines.extend(by_places(4, "aligned concordantly", pairs));
        if !given.no_discordant {
            lines.push(format!("    ----\n    {} pairs aligned concordantly 0 times; of these:", pairs[0]));
            lines.push(format!("      {} aligned discordantly 1 time", share(discordant, pairs[0])));
        }
        if !given.no_mixed {
            let rest = pairs[0] - discordant;
            lines.push(format!("    ----\n    {rest} pairs aligned 0 times concordantly or discordantly; of these:"));
            lines.push(format!("      {mate_count} mates make up the pairs; of these:"));
            lines.extend(by_places(8, "aligned", mates));
        }
    }
    if single_count > 0 {
        lines.push(format!("  {} were unpaired; of these:", share(single_count, all)));
        lines.extend(by_places(4, "aligned", singles));
    }
    let reads = single_count + 2 * pair_count;
    lines.push(format!("{} overall alignment rate\n", percent(reads - singles[0] - mates[0], reads)));
    lines.join("\n")
}

pub fn time(elapsed: Duration) -> String {
    let seconds = elapsed.as_secs();
    format!("Overall time: {:02}:{:02}:{:02}\n", seconds / 3600, seconds / 60 % 60, seconds % 60)
}
