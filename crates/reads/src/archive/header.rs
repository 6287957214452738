//! The few things that reading needs of a SAM header.

/// The lines of one kind, such as `@SQ`.
pub(super) fn lines<'a>(header: &'a str, kind: &'a str) -> impl Iterator<Item = &'a str> {
    header.lines().filter(move |line| line.starts_with(kind))
}

/// The value of a line's field, whose `name` includes the colon.
pub(super) fn value<'a>(line: &'a str, name: &str) -> Option<&'a str> {
    line.split('\t').find_map(|field| field.strip_prefix(name))
}

pub(crate) fn is_sorted_by_coordinate(header: &str) -> bool {
    lines(header, "@HD").any(|line| value(line, "SO:") == Some("coordinate"))
}
