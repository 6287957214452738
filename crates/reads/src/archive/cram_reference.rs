//! The reference of CRAM input.
//!
//! htslib wants an indexed FASTA file with even lines, and checks its letters only for slices that lie on one contig.
//! So the user's file is read as any reference is, checked against the header's checksums, and copied into a file
//! without a name.

use std::collections::HashMap;
use std::fmt::Write as _;
use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::os::fd::AsRawFd;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use astern_files::temporary;
use astern_htslib::Decoder;
use astern_record::quoted;
use md5::{Digest, Md5};

use super::header;
use crate::reference::{ReferenceItem, ReferenceReader};

const REMEDY: &str = "give the FASTA file that it was written with as --input-reference";

/// The FASTA file, if one is given. It is copied once, when the first CRAM file needs it.
pub(crate) struct CramReference {
    fasta: Option<PathBuf>,
    folder: PathBuf,
    copy: OnceLock<Letters>,
}

/// The letters of all contigs, with nothing between them.
struct Letters {
    file: File,
    contigs: Vec<Contig>,
}

struct Contig {
    name: String,
    offset: u64,
    length: u64,
    md5: String,
}

impl CramReference {
    pub fn new(fasta: Option<PathBuf>, folder: PathBuf) -> Self {
        Self { fasta, folder, copy: OnceLock::new() }
    }

    /// Gives `decoder` the contigs that its `header` names, and refuses one that differs. Some may be missing and not
    /// needed, so this only returns what to say of them if a record cannot be decoded.
    pub(super) fn serve(&self, decoder: &mut Decoder, header: &str) -> io::Result<Option<String>> {
        let named = header::lines(header, "@SQ").filter_map(|line| Some((header::value(line, "SN:")?, line)));
        let wanted: Vec<_> = named.collect();
        wanted.iter().for_each(|(name, _)| decoder.forget_sources(name));
        let Some((_, first_line)) = wanted.first() else { return Ok(None) };
        let Some(fasta) = &self.fasta else {
            let hint =
                header::value(first_line, "UR:").map(|url| format!(" (its header names {})", url.escape_debug()));
            return Ok(Some(format!("the CRAM file needs its reference; {REMEDY}{}", hint.unwrap_or_default())));
        };
        let copy = match self.copy.get() {
            Some(copy) => copy,
            None => Letters::of(fasta, &self.folder).map(|copy| self.copy.get_or_init(|| copy))?,
        };
        let by_name: HashMap<_, _> = copy.contigs.iter().map(|contig| (&*contig.name, contig)).collect();
        let by_md5: HashMap<_, _> = copy.contigs.iter().map(|contig| (&*contig.md5, contig)).collect();
        let (mut index, mut lack, fasta) = (String::new(), None, fasta.display());
        for (name, line) in wanted {
            let (md5, shown) = (header::value(line, "M5:").map(str::to_ascii_lowercase), quoted(name.as_bytes()));
            let Some(contig) = md5.as_deref().and_then(|md5| by_md5.get(md5)).or(by_name.get(name)) else {
                lack.get_or_insert(format!(
                    "the CRAM file needs contigs that {fasta} lacks, such as {shown}; {REMEDY}"
                ));
                continue;
            };
            let Contig { offset, length, .. } = contig;
            let (field, stated, found) = match md5 {
                Some(md5) => ("the checksum M5", md5, contig.md5.clone()),
                None => {
                    ("the length LN", header::value(line, "LN:").unwrap_or_default().to_owned(), length.to_string())
                }
            };
            if stated != found {
                let difference =
                    format!("contig {shown} has {field}:{} here, but {found} in {fasta}", stated.escape_debug());
                return Err(io::Error::other(format!("the reference is wrong: {difference}; {REMEDY}")));
            }
            // Writing to a string cannot fail.
            let _ = writeln!(index, "{name}\t{length}\t{offset}\t{length}\t{length}");
        }
        copy.hand_to(decoder, &index, &self.folder).map_err(|cause| temporary::fault("write", &self.folder, cause))?;
        Ok(lack)
    }
}

impl Letters {
    fn of(fasta: &Path, folder: &Path) -> io::Result<Self> {
        let mut reader = ReferenceReader::open(fasta, 1).map_err(io::Error::other)?;
        let fault = |cause| temporary::fault("write", folder, cause);
        let mut file = BufWriter::new(temporary::create(folder)?);
        let (mut contigs, mut md5, mut offset) = (Vec::<Contig>::new(), Md5::new(), 0);
        loop {
            let item = reader.next_item().map_err(io::Error::other)?;
            if let (None | Some(ReferenceItem::Contig(_)), Some(last)) = (item, contigs.last_mut()) {
                (last.length, last.md5) = (offset - last.offset, format!("{:x}", md5.finalize_reset()));
            }
            match item {
                Some(ReferenceItem::Contig(name)) => {
                    contigs.push(Contig { name: name.to_owned(), offset, length: 0, md5: String::new() });
                }
                Some(ReferenceItem::Letters(letters)) => {
                    md5.update(letters);
                    file.write_all(letters).map_err(fault)?;
                    offset += letters.len() as u64;
                }
                Some(ReferenceItem::EmptyContig(_)) => {}
                None => return Ok(Self { file: file.into_inner().map_err(|error| fault(error.into()))?, contigs }),
            }
        }
    }

    /// htslib finds the `index` by the file's name, and keeps the file open. So the names are needed only for a moment.
    fn hand_to(&self, decoder: &mut Decoder, index: &str, folder: &Path) -> io::Result<()> {
        let names = tempfile::tempdir_in(folder)?;
        let fasta = names.path().join("reference.fa");
        std::os::unix::fs::symlink(format!("/dev/fd/{}", self.file.as_raw_fd()), &fasta)?;
        fs::write(fasta.with_extension("fa.fai"), index)?;
        decoder.set_reference(&fasta)
    }
}
