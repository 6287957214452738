//! The `@PG` lines of several inputs in one header (SAM specification, section 1.3).

use std::collections::{HashMap, HashSet, VecDeque};

use super::header_line::HeaderLine;

#[derive(Default)]
pub(super) struct Programs {
    pub lines: Vec<HeaderLine>,
    ids: HashSet<String>,
    /// The ID that each line was given, by its text with the old ID and the new `PP`.
    known: HashMap<String, String>,
}

impl Programs {
    /// Adds the programs of one input, and returns the new ID for each old one. Inputs share a line if it and its whole
    /// history are the same. A `PP` that names none of the input's programs is removed.
    pub fn add_input<'a>(&mut self, lines: impl Iterator<Item = &'a HeaderLine>) -> HashMap<String, String> {
        let mut waiting: VecDeque<_> = lines.filter(|line| line.is("@PG")).collect();
        let own: HashSet<_> = waiting.iter().filter_map(|line| line.value("ID")).collect();
        let mut new_ids = HashMap::<String, String>::new();
        loop {
            let is_ready =
                |line: &&HeaderLine| line.value("PP").is_none_or(|id| new_ids.contains_key(id) || !own.contains(id));
            // If the links run in a circle, none is ready, and the first loses its link.
            let Some(old) = waiting.remove(waiting.iter().position(is_ready).unwrap_or(0)) else { return new_ids };
            let (mut line, old_id) = (old.clone(), old.value("ID").unwrap_or_default());
            line.set("PP", old.value("PP").and_then(|id| new_ids.get(id)).map(String::as_str));
            let id = self.known.get(&line.0).cloned().unwrap_or_else(|| {
                let id = self.take_id(old_id);
                self.known.insert(line.0.clone(), id.clone());
                line.set("ID", Some(&id));
                self.lines.push(line);
                id
            });
            new_ids.entry(old_id.to_owned()).or_insert(id);
        }
    }

    /// Adds the line of this run, after the last one so far.
    pub fn add_own(&mut self, name: &str, command_line: &str) {
        let last = self.lines.last().and_then(|line| line.value("ID"));
        let (previous, id) = (last.map(|id| format!("\tPP:{id}")).unwrap_or_default(), self.take_id(name));
        let mut line = format!("@PG\tID:{id}\tPN:{name}{previous}\tVN:{}\tCL:", env!("CARGO_PKG_VERSION"));
        for letter in command_line.chars() {
            if letter.is_control() { line.extend(letter.escape_default()) } else { line.push(letter) }
        }
        self.lines.push(HeaderLine(line));
    }

    /// `wanted`, with a number added if it is taken.
    fn take_id(&mut self, wanted: &str) -> String {
        let mut choices = [wanted.to_owned()].into_iter().chain((1..).map(|number| format!("{wanted}.{number}")));
        choices.find(|id| self.ids.insert(id.clone())).unwrap_or_default()
    }
}
