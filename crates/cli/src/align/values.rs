//! The small formats of option values.

use astern_mapper::{InsertSize, Report, Tuning};
use astern_sam::Format;

/// `N` or `N,M`, of an unsigned type. One number stands for both.
pub fn one_or_two<T: TryFrom<u64>>(text: &str) -> Result<[T; 2], String> {
    let (first, second) = text.split_once(',').unwrap_or((text, text));
    let fault =
        || format!("expected N or N,M, each from 0 to {}", u64::MAX >> (u64::BITS as usize - 8 * size_of::<T>()));
    let parse =
        |number: &str| number.trim().parse::<u64>().ok().and_then(|number| number.try_into().ok()).ok_or_else(fault);
    Ok([parse(first)?, parse(second)?])
}

/// Text for a field of the header.
pub fn header_value(text: &str) -> Result<String, &'static str> {
    let is_sound = !text.is_empty() && !text.contains(char::is_control);
    is_sound.then(|| text.to_owned()).ok_or("a name cannot be empty, or hold a tab or a line break")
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
    if mean < 1.0 {
        return Err("the mean must be at least 1".to_owned());
    }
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

pub fn tuning(changes: &str) -> Result<Tuning, String> {
    Tuning::with(changes).map_err(|change| format!("'{change}' is not GROUP.NAME=NUMBER for a number of the tuning"))
}
