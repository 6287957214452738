//! One line of a SAM header (SAM specification, section 1.3).

use std::fmt;

use astern_record::quoted;

/// One well-formed header line.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct HeaderLine(pub(super) String);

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
            if !is_field(field) {
                return Err(format!("the field {} is not of the form XX:value", quoted(field.as_bytes())));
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

    /// Checks any number of lines, as typed on a command line or as copied from another header.
    ///
    /// In a copied line the tabs are real, and `\t` is text: our own `@PG` line holds it for each `-R`.
    pub fn parse_typed(typed: &str) -> Result<Vec<Self>, String> {
        let mut lines = Vec::new();
        for line in typed.lines() {
            let as_typed = || unescape(line).lines().map(Self::parse).collect::<Result<Vec<_>, _>>();
            let as_copied = || Self::salvage(line).map(|line| vec![line]);
            lines.extend(match line.get(..4) {
                Some("@PG\t" | "@CO\t") => as_copied()?,
                _ => as_typed().or_else(|cause| Self::parse(line).map(|line| vec![line]).map_err(|_| cause))?,
            });
        }
        Ok(lines)
    }

    /// What is sound of a line that another program wrote. A malformed or repeated field is left out, unless it is part
    /// of a command line, where older versions of bwa left the tabs of `-R`.
    pub(super) fn salvage(line: &str) -> Result<Self, String> {
        Self::parse(line).or_else(|cause| {
            let (fields, command) =
                line.split_at(line.find("\tCL:").filter(|_| line.starts_with("@PG")).unwrap_or(line.len()));
            let command = command.trim_start().replace('\t', r"\t");
            let mut kept: Vec<&str> = Vec::new();
            for field in fields.split('\t').chain([&*command]) {
                let is_sound = is_field(field) && !field.contains(char::is_control);
                if kept.is_empty() || (is_sound && !kept.iter().any(|known| known.starts_with(&field[..3]))) {
                    kept.push(field);
                }
            }
            Self::parse(&kept.join("\t")).map_err(|_| cause)
        })
    }

    /// Replaces, adds or removes a field. `value` must hold no control character.
    pub(super) fn set(&mut self, name: &str, value: Option<&str>) {
        let mut fields: Vec<_> = self.0.split('\t').map(str::to_owned).collect();
        let old = fields.iter().position(|field| field.strip_prefix(name).is_some_and(|rest| rest.starts_with(':')));
        let range = old.map_or(fields.len()..fields.len(), |index| index..index + 1);
        fields.splice(range, value.map(|value| format!("{name}:{value}")));
        self.0 = fields.join("\t");
    }

    pub(super) fn is(&self, kind: &str) -> bool {
        self.0.starts_with(kind)
    }

    /// The value of a field.
    pub fn value(&self, name: &str) -> Option<&str> {
        self.0.split('\t').skip(1).find_map(|field| field.strip_prefix(name)?.strip_prefix(':'))
    }
}

impl fmt::Display for HeaderLine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

fn is_field(field: &str) -> bool {
    matches!(field.as_bytes(), [first, second, b':', _, ..] if first.is_ascii_alphabetic() && second.is_ascii_alphanumeric())
}

/// Replaces `\t`, `\n` and `\\`, as bwa does.
fn unescape(typed: &str) -> String {
    typed.split(r"\\").map(|part| part.replace(r"\t", "\t").replace(r"\n", "\n")).collect::<Vec<_>>().join(r"\")
}
