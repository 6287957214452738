//! Any text as an option's value: it is refused, or means something sound.
#![no_main]

#[allow(dead_code, reason = "only the parsers are used")]
#[path = "../../crates/cli/src/memory.rs"]
mod memory;
#[allow(dead_code, reason = "only the parsers are used")]
#[path = "../../crates/cli/src/align/values.rs"]
mod values;

use astern_reads::Shard;
use astern_sam::HeaderLine;

libfuzzer_sys::fuzz_target!(|text: &str| {
    for line in HeaderLine::parse_typed(text).into_iter().flatten().chain(HeaderLine::parse_read_group(text)) {
        let written = line.to_string();
        assert!(written.starts_with('@') && !written.contains(['\n', '\r', '\0']));
        assert_eq!(HeaderLine::parse(&written), Ok(line));
    }
    if let Ok(size) = values::insert_size(text) {
        assert!(size.mean.is_finite() && size.deviation >= 0.0 && (1..=size.max).contains(&size.min));
    }
    if let Ok(penalties) = values::gap_extension(text) {
        assert!(!penalties.contains(&0));
    }
    if let Ok(size) = memory::parse_size(text) {
        assert!(!memory::format_size(size).is_empty());
    }
    assert!(text.parse::<Shard>().is_err() || text.contains('/'));
});
