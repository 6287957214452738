//! Files that users give by mistake, known by their first bytes.

use super::stream::BOM;

const TAR_MARK_OFFSET: usize = 257;

/// What to tell the user, if `head` starts a file that holds neither reads nor a reference.
pub(super) fn recognise(head: &[u8]) -> Option<&'static str> {
    let text = head.strip_prefix(BOM).unwrap_or(head).trim_ascii_start();
    Some(match head {
        [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..] | [1..=0x7F, 0, 0, 0, 1..=0x7F, 0, 0, 0, ..] => {
            "this is UTF-32 text; save it as UTF-8 or ASCII, or convert it with 'iconv -f UTF-32 -t UTF-8'"
        }
        _ if head
            .get(TAR_MARK_OFFSET..)
            .is_some_and(|rest| rest.starts_with(b"ustar\0") || rest.starts_with(b"ustar  \0")) =>
        {
            "this is a tar archive; unpack it with 'tar xf' and give the file inside"
        }
        [0xFF, 0xFE, ..] | [0xFE, 0xFF, ..] | [1..=0x7F, 0, 1..=0x7F, 0, ..] | [0, 1..=0x7F, 0, 1..=0x7F, ..] => {
            "this is UTF-16 text; save it as UTF-8 or ASCII, or convert it with 'iconv -f UTF-16 -t UTF-8'"
        }
        [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..] => {
            "this is a zip archive (or an Office document); unpack it with 'unzip' and give the file inside"
        }
        [b'7', b'z', 0xBC, 0xAF, ..] | [b'R', b'a', b'r', b'!', ..] => {
            "this is a 7z or RAR archive; unpack it and give the file inside"
        }
        [0x1F, 0x9D, ..] | [0x04, 0x22, 0x4D, 0x18, ..] => {
            "this file is packed with compress or lz4; only gzip, BGZF, bzip2, xz and zstd are read"
        }
        _ if head.starts_with(b"NCBI.sra") => "this is an SRA archive; convert it with 'fasterq-dump'",
        _ if text.starts_with(b"<") => "this is an HTML or XML page, perhaps the error page of a failed download",
        _ if text.starts_with(b"{\\rtf") => "this is rich text (RTF); save it as plain text",
        _ if text.starts_with(b"version https://git-lfs") => "this is a Git LFS pointer; run 'git lfs pull'",
        _ if text.starts_with(b"LOCUS  ") || text.starts_with(b"ID   ") => {
            "this is a GenBank or EMBL file; convert it to FASTA"
        }
        _ => return None,
    })
}
