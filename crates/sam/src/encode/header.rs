//! The SAM header (SAM specification, section 1.3).

use std::fmt;

use astern_genome::Genome;
use astern_record::{quoted, tags};

/// One well-formed header line.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct HeaderLine(String);

impl HeaderLine {
    /// Checks a line. Empty fields, as a stray tab leaves, are dropped.
    pub fn parse(line: &str) -> Result<Self, String> {
        let mut parts = line.split('\t').filter(|part| !part.is_empty());
        let kind = parts.next().unwrap_or_default();
        let required = match kind {
            _ if line.chars().any(|letter| letter.is_control() && letter != '\t') => {
                return Err("a header line cannot hold a line break or a control character".to_owned());
            }
            "@CO" if line.starts_with("@CO\t") => return Ok(Self(line.to_owned())),
            "@HD" => "VN",
            "@SQ" => "SN",
            "@RG" | "@PG" => "ID",
            _ => {
                return Err(format!(
                    "{} is not @HD, @SQ, @RG, @PG or @CO followed by a tab (\\t)",
                    quoted(kind.as_bytes())
                ));
            }
        };
        let mut checked = Self(kind.to_owned());
        for field in parts {
            match field.as_bytes() {
                [b'A'..=b'Z' | b'a'..=b'z', second, b':', _, ..] if second.is_ascii_alphanumeric() => {}
                _ => return Err(format!("the field {} is not of the form XX:value", quoted(field.as_bytes()))),
            }
            if checked.value(&field[..2]).is_some() {
                return Err(format!("the field {} is given twice", &field[..2]));
            }
            checked.0.extend(["\t", field]);
        }
        match checked.value(required) {
            Some(value) if value.is_ascii() => Ok(checked),
            Some(_) => Err(format!("the {required}: field of {kind} must be ASCII")),
            None => Err(format!("{kind} needs an {required}: field")),
        }
    }

    /// Checks an `@RG` line as typed on a command line.
    ///
    /// ```
    /// use astern_sam::HeaderLine;
    ///
    /// assert_eq!(HeaderLine::parse_read_group(r"@RG\tID:a\tSM:b").unwrap().to_string(), "@RG\tID:a\tSM:b");
    /// assert!(HeaderLine::parse_read_group(r"@RG\tSM:b").is_err());
    /// ```
    pub fn parse_read_group(typed: &str) -> Result<Self, String> {
        match unescape(typed) {
            line if line.starts_with("@RG\t") => Self::parse(line.trim_end_matches(['\r', '\n'])),
            _ => {
                Err(r"a read group starts with @RG and a tab, as in '@RG\tID:lane1\tSM:sample'; keep the quotes"
                    .to_owned())
            }
        }
    }

    /// Checks any number of lines as typed on a command line.
    pub fn parse_typed(typed: &str) -> Result<Vec<Self>, String> {
        unescape(typed).lines().map(Self::parse).collect()
    }

    fn is(&self, kind: &str) -> bool {
        self.0.starts_with(kind)
    }

    fn value(&self, name: &str) -> Option<&str> {
        self.0.split('\t').skip(1).find_map(|field| field.strip_prefix(name)?.strip_prefix(':'))
    }
}

impl fmt::Display for HeaderLine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

/// Replaces `\t`, `\n` and `\\`, as bwa does.
fn unescape(typed: &str) -> String {
    typed.split(r"\\").map(|part| part.replace(r"\t", "\t").replace(r"\n", "\n")).collect::<Vec<_>>().join(r"\")
}

/// What goes into the header besides the contigs.
#[derive(Clone, Debug, Default)]
pub struct HeaderOptions {
    /// The read group of every read.
    pub read_group: Option<HeaderLine>,
    /// Lines from the user. An `@SQ` line among them stands in for ours, and an `@HD` line is dropped.
    pub lines: Vec<HeaderLine>,
    /// The header of BAM input, whose read groups, programs and comments are kept.
    pub inherited: String,
    /// For each contig, whether it is an ALT. May be empty.
    pub alt_contigs: Vec<bool>,
    /// The program's name.
    pub program: String,
    /// Its arguments, as the user gave them.
    pub command_line: String,
}

/// An `@RG` line of the header.
pub struct ReadGroup {
    /// Its place among [`Header::read_groups`].
    pub number: u32,
    pub(crate) id: String,
    /// Its `LB`, as a place among [`Header::libraries`]. All groups without one have 0.
    pub(crate) library: u32,
}

/// A complete header, but for its `@HD` line.
pub struct Header<'a> {
    pub(crate) genome: &'a Genome,
    read_groups: Vec<ReadGroup>,
    has_given_group: bool,
    libraries: Vec<String>,
    lines: Vec<HeaderLine>,
}

impl<'a> Header<'a> {
    /// Fails if the user's lines contradict the genome, or BAM input has a malformed read group.
    pub fn new(genome: &'a Genome, options: HeaderOptions) -> Result<Self, String> {
        let mut lines = contig_lines(genome, &options)?;
        let mut others: Vec<_> = options.read_group.iter().chain(&options.lines).cloned().collect();
        for line in options.inherited.lines() {
            match HeaderLine::parse(line) {
                _ if line.starts_with("@RG") && options.read_group.is_some() => {}
                Ok(line) => others.push(line),
                Err(cause) if line.starts_with("@RG") => return Err(format!("a read group of the BAM input: {cause}")),
                // A malformed comment or program line says nothing about the reads.
                Err(_) => {}
            }
        }
        let mut seen = std::collections::HashSet::new();
        for kind in ["@RG", "@PG", "@CO"] {
            let is_new = |line: &&HeaderLine| kind == "@CO" || seen.insert((kind, line.value("ID").map(str::to_owned)));
            lines.extend(others.iter().filter(|line| line.is(kind)).filter(is_new).cloned());
            if kind == "@PG" {
                lines.push(program_line(&lines, &options));
            }
        }
        let (mut read_groups, mut libraries) = (Vec::new(), vec![String::new()]);
        for (number, line) in (0..).zip(lines.iter().filter(|line| line.is("@RG"))) {
            let (id, name) = (line.value("ID").unwrap_or_default(), line.value("LB").unwrap_or_default());
            let library = libraries.iter().position(|known| known == name).unwrap_or(libraries.len());
            if library == libraries.len() {
                libraries.push(name.to_owned());
            }
            read_groups.push(ReadGroup { number, id: id.to_owned(), library: library as u32 });
        }
        Ok(Self { genome, read_groups, has_given_group: options.read_group.is_some(), libraries, lines })
    }

    pub(crate) fn text(&self, is_sorted: bool) -> String {
        let order = if is_sorted { "SO:coordinate" } else { "SO:unsorted\tGO:query" };
        let mut text = format!("@HD\tVN:1.6\t{order}\n");
        text.extend(self.lines.iter().flat_map(|line| [&line.0, "\n"]));
        text
    }

    /// The read groups, with that of [`HeaderOptions::read_group`] first.
    pub fn read_groups(&self) -> &[ReadGroup] {
        &self.read_groups
    }

    /// The read group that the `RG` among these encoded tags names.
    pub fn read_group_in(&self, tags: &[u8]) -> Option<&ReadGroup> {
        let id = tags::each(tags).find(|tag| tag.name() == b"RG")?.text()?;
        self.read_groups.iter().find(|group| group.id.as_bytes() == id)
    }

    /// The names of the libraries. The first is empty, and stands for all reads that have none.
    pub fn libraries(&self) -> &[String] {
        &self.libraries
    }

    /// The read group that is given for all reads.
    pub fn given_read_group(&self) -> Option<&ReadGroup> {
        self.read_groups.first().filter(|_| self.has_given_group)
    }
}

fn contig_lines(genome: &Genome, options: &HeaderOptions) -> Result<Vec<HeaderLine>, String> {
    let given = options.lines.iter().filter(|line| line.is("@SQ"));
    let mut given: std::collections::BTreeMap<_, _> =
        given.filter_map(|line| Some((line.value("SN")?, line))).collect();
    let mut lines = Vec::with_capacity(genome.contigs().len());
    for (number, contig) in genome.contigs().iter().enumerate() {
        let (name, length) = (contig.name(), contig.len());
        lines.push(match given.remove(name) {
            Some(line) if line.value("LN") == Some(&length.to_string()) => line.clone(),
            Some(_) => return Err(format!("the @SQ line given for {name} lacks its length, LN:{length}")),
            None => {
                let alt = if options.alt_contigs.get(number) == Some(&true) { "\tAH:*" } else { "" };
                let topology = if contig.is_circular() { "\tTP:circular" } else { "" };
                HeaderLine(format!("@SQ\tSN:{name}\tLN:{length}{alt}{topology}"))
            }
        });
    }
    given
        .keys()
        .next()
        .map_or(Ok(lines), |name| Err(format!("an @SQ line is given for {name}, which the reference lacks")))
}

fn program_line(lines: &[HeaderLine], options: &HeaderOptions) -> HeaderLine {
    let earlier: Vec<_> = lines.iter().filter(|line| line.is("@PG")).filter_map(|line| line.value("ID")).collect();
    let (name, mut id) = (&options.program, options.program.clone());
    for number in 1.. {
        if !earlier.contains(&id.as_str()) {
            break;
        }
        id = format!("{name}.{number}");
    }
    let previous = earlier.last().map(|id| format!("\tPP:{id}")).unwrap_or_default();
    let mut line = format!("@PG\tID:{id}\tPN:{name}{previous}\tVN:{}\tCL:", env!("CARGO_PKG_VERSION"));
    for letter in options.command_line.chars() {
        if letter.is_control() { line.extend(letter.escape_default()) } else { line.push(letter) }
    }
    HeaderLine(line)
}
