//! The small formats of option values.

use std::fmt::Display;
use std::str::FromStr;

use astern_mapper::internal::{InsertSize, Report};
use astern_sam::Format;

/// `N` or `N,M`. One number stands for both.
pub fn one_or_two<T: FromStr<Err: Display>>(text: &str) -> Result<[T; 2], String> {
    let (first, second) = text.split_once(',').unwrap_or((text, text));
    let parse = |number: &str| number.trim().parse().map_err(|cause| format!("expected N or N,M: {cause}"));
    Ok([parse(first)?, parse(second)?])
}

pub fn gap_extension(text: &str) -> Result<[u8; 2], String> {
    Some(one_or_two(text)?).filter(|penalties| !penalties.contains(&0)).ok_or_else(|| "must be at least 1".to_owned())
}

/// `MEAN[,SD[,MAX[,MIN]]]`, with bwa's defaults.
pub fn insert_size(text: &str) -> Result<InsertSize, String> {
    const DEFAULT_RELATIVE_DEVIATION: f64 = 0.1;
    const DEFAULT_DEVIATIONS: f64 = 4.0;
    const LONGEST: f64 = 1e6;
    let parse = |number: &str| number.trim().parse().ok().filter(|number| (0.0..=LONGEST).contains(number));
    let numbers = text.split(',').map(parse).collect::<Option<Vec<f64>>>().filter(|numbers| numbers.len() <= 4);
    let numbers = numbers.ok_or("expected MEAN[,SD[,MAX[,MIN]]], each from 0 to 1000000")?;
    let given = |index: usize| numbers.get(index).copied();
    let mean = numbers[0];
    let deviation = given(1).unwrap_or(mean * DEFAULT_RELATIVE_DEVIATION);
    let max = given(2).unwrap_or(mean + DEFAULT_DEVIATIONS * deviation).round() as u32;
    let min = given(3).unwrap_or(mean - DEFAULT_DEVIATIONS * deviation).round().max(1.0) as u32;
    if min > max {
        return Err(format!("the shortest insert, {min}, is longer than the longest, {max}; MAX comes before MIN"));
    }
    Ok(InsertSize { mean, deviation, min, max })
}

pub fn format(name: String) -> Format {
    Format::of_path(format!("out.{name}").as_ref())
}

pub fn report(name: String) -> Report {
    match name.as_str() {
        "one" => Report::One,
        "best" => Report::Best,
        _ => Report::All,
    }
}
