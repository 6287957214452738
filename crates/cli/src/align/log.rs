//! Messages and progress, on standard error.

use std::fmt::Arguments;
use std::io::{self, Write};
use std::time::{Duration, Instant};

use indicatif::{HumanCount, ProgressBar, ProgressDrawTarget, ProgressFinish, ProgressStyle};

use crate::abort::program_name;
use crate::pipeline::Progress;

const NOTES: u8 = 3;
const DETAILS: u8 = 4;
const BAR_STEPS: u64 = 1000;
const BAR_INTERVAL: Duration = Duration::from_millis(200);
const LINE_INTERVAL: Duration = Duration::from_secs(10);

/// Writes a line, whose failure is no reason to stop.
pub fn say(message: Arguments) {
    let _ = io::stderr().write_all(format!("{}: {message}\n", program_name()).as_bytes());
}

pub struct Log {
    /// As bwa's `-v`.
    pub verbosity: u8,
}

impl Log {
    pub const ERRORS: u8 = 1;
    pub const WARNINGS: u8 = 2;

    fn say_from(&self, level: u8, message: Arguments) {
        if self.verbosity >= level {
            say(message);
        }
    }

    pub fn warn(&self, message: Arguments) {
        self.say_from(Self::WARNINGS, format_args!("warning: {message}"));
    }

    /// [`Log::warn`] for threads that cannot borrow the log.
    pub fn warner(&self) -> fn(&str) {
        if self.verbosity >= Self::WARNINGS {
            |text| Log { verbosity: Self::WARNINGS }.warn(format_args!("{text}"))
        } else {
            |_| ()
        }
    }

    pub fn note(&self, message: Arguments) {
        self.say_from(NOTES, message);
    }

    pub fn detail(&self, message: Arguments) {
        self.say_from(DETAILS, message);
    }

    /// Shows progress as a bar on a terminal, and as plain lines elsewhere.
    pub fn progress(&self) -> impl FnMut(Progress) + Send {
        let target = if self.verbosity >= NOTES { ProgressDrawTarget::stderr() } else { ProgressDrawTarget::hidden() };
        let bar = ProgressBar::with_draw_target(Some(BAR_STEPS), target).with_finish(ProgressFinish::AndClear);
        let interval = if bar.is_hidden() { LINE_INTERVAL } else { BAR_INTERVAL };
        let (start, mut due) = (Instant::now(), interval);
        move |progress| {
            let elapsed = start.elapsed();
            if elapsed < due {
                return;
            }
            due = elapsed + interval;
            let reads = progress.counts.reads;
            let rate = HumanCount((reads as f64 / elapsed.as_secs_f64()) as u64);
            let message = format!("{} reads, {rate} a second", HumanCount(reads));
            if bar.is_hidden() {
                let share = progress.fraction.map(|share| format!("{:.0}%: ", 100.0 * share)).unwrap_or_default();
                return self.note(format_args!("{share}{message}"));
            }
            let template = progress.fraction.map_or("{spinner} {msg}", |_| "{wide_bar} {percent}%, {msg}, {eta} left");
            bar.set_style(ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar()));
            bar.set_position((progress.fraction.unwrap_or(0.0) * BAR_STEPS as f64) as u64);
            bar.set_message(message);
        }
    }
}
