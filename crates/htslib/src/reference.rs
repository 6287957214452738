//! Serves the genome to htslib as if it were a FASTA file, the only form in which it takes a reference.
//!
//! This is a handler for the URL scheme `astern:`, through htslib's interface for plugins (`hfile_internal.h`).

use std::ffi::{CStr, c_char, c_int, c_void};
use std::marker::PhantomData;
use std::ptr::{self, NonNull};
use std::sync::{Mutex, MutexGuard, PoisonError};

use astern_genome::Genome;
use libc::{SEEK_SET, off_t};
use rust_htslib::htslib::{hFILE, hisremote};

/// Its bytes are the letters of the genome, with no titles and no line breaks.
pub const FASTA: &CStr = c"astern:genome";
const FASTA_INDEX: &CStr = c"astern:genome.fai";

/// `struct hFILE_backend`
#[repr(C)]
struct Backend {
    read: unsafe extern "C" fn(*mut Stream, *mut u8, usize) -> isize,
    write: *const c_void,
    seek: unsafe extern "C" fn(*mut Stream, off_t, c_int) -> off_t,
    flush: *const c_void,
    close: extern "C" fn(*mut Stream) -> c_int,
}

/// `struct hFILE_scheme_handler`
#[repr(C)]
struct Handler {
    open: unsafe extern "C" fn(*const c_char, *const c_char) -> *mut Stream,
    is_remote: unsafe extern "C" fn(*const c_char) -> c_int,
    provider: *const c_char,
    priority: c_int,
    open_with_arguments: *const c_void,
}

#[repr(C)]
struct Stream {
    base: hFILE,
    is_index: bool,
    position: u64,
}

unsafe extern "C" {
    fn hfile_init(struct_size: usize, mode: *const c_char, capacity: usize) -> *mut Stream;
    fn hfile_add_scheme_handler(scheme: *const c_char, handler: *const Handler);
    fn hfile_always_remote(name: *const c_char) -> c_int;
}

const BACKEND: &Backend = &Backend { read, write: ptr::null(), seek, flush: ptr::null(), close };
/// For a file that is not remote, htslib would look for the index on disk.
const HANDLER: &Handler = &Handler {
    open,
    is_remote: hfile_always_remote,
    provider: c"astern".as_ptr(),
    priority: 0,
    open_with_arguments: ptr::null(),
};

struct Served {
    genome: NonNull<Genome>,
    index: String,
    letters: Vec<u8>,
}

// SAFETY: the pointer stands for a shared reference to a `Genome`, which is `Sync`.
unsafe impl Send for Served {}

static SERVED: Mutex<Option<Served>> = Mutex::new(None);

fn served() -> MutexGuard<'static, Option<Served>> {
    SERVED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// # Safety
///
/// No other thread may be opening a file with htslib.
pub unsafe fn register_scheme() {
    // SAFETY: the strings and the handler are constants. The first call has htslib make its table of schemes, which the
    // second changes without a lock; the caller sees to it that nobody reads the table meanwhile.
    unsafe {
        hisremote(FASTA.as_ptr());
        hfile_add_scheme_handler(c"astern".as_ptr(), HANDLER);
    }
}

/// [`FASTA`] can be read while this lives. Later reads by htslib's threads fail.
pub struct Serving<'a>(PhantomData<&'a Genome>);

impl<'a> Serving<'a> {
    pub fn new(genome: &'a Genome) -> Self {
        let line = |contig: &astern_genome::Contig| {
            format!("{}\t{length}\t{}\t{length}\t{length}\n", contig.name(), contig.start(), length = contig.len())
        };
        let new =
            Served { genome: genome.into(), index: genome.contigs().iter().map(line).collect(), letters: Vec::new() };
        assert!(served().replace(new).is_none(), "a process writes one CRAM file at a time");
        Self(PhantomData)
    }
}

impl Drop for Serving<'_> {
    fn drop(&mut self) {
        *served() = None;
    }
}

unsafe extern "C" fn open(name: *const c_char, mode: *const c_char) -> *mut Stream {
    // SAFETY: htslib passes two C strings, and `hfile_init` gives null or room for a `Stream` with its `base` set.
    unsafe {
        let stream = hfile_init(size_of::<Stream>(), mode, 0);
        if !stream.is_null() {
            (*stream).base.backend = ptr::from_ref(BACKEND).cast();
            ((*stream).is_index, (*stream).position) = (CStr::from_ptr(name) == FASTA_INDEX, 0);
        }
        stream
    }
}

unsafe extern "C" fn read(stream: *mut Stream, buffer: *mut u8, room: usize) -> isize {
    let mut served = served();
    let Some(Served { genome, index, letters }) = served.as_mut() else { return -1 };
    // SAFETY: htslib passes a stream from `open`, and a `Serving` borrows the genome for as long as it is in `SERVED`.
    let (stream, genome) = unsafe { (&mut *stream, genome.as_ref()) };
    let rest = if stream.is_index {
        index.as_bytes().get(stream.position as usize..).unwrap_or_default()
    } else {
        genome.letters(stream.position.min(genome.len())..stream.position + room as u64, letters);
        letters
    };
    let length = rest.len().min(room);
    // SAFETY: htslib's buffer has `room` bytes, and is not ours.
    unsafe { ptr::copy_nonoverlapping(rest.as_ptr(), buffer, length) };
    stream.position += length as u64;
    length as isize
}

/// htslib turns a seek from the current position into one from the start, and seeks from the end only in BGZF.
unsafe extern "C" fn seek(stream: *mut Stream, offset: off_t, whence: c_int) -> off_t {
    let Some(position) = u64::try_from(offset).ok().filter(|_| whence == SEEK_SET) else { return -1 };
    // SAFETY: htslib passes a stream from `open`.
    unsafe { (*stream).position = position };
    offset
}

extern "C" fn close(_: *mut Stream) -> c_int {
    0
}

#[cfg(test)]
mod tests {
    use std::mem::offset_of;
    use std::process::Command;

    use super::*;

    /// The C compiler checks our copies against the header of the htslib that is linked.
    #[test]
    fn the_private_structs_have_htslibs_layout() {
        let backend = [
            ("read", offset_of!(Backend, read), "ssize_t (*)(hFILE *, void *, size_t)"),
            ("write", offset_of!(Backend, write), "ssize_t (*)(hFILE *, const void *, size_t)"),
            ("seek", offset_of!(Backend, seek), "off_t (*)(hFILE *, off_t, int)"),
            ("flush", offset_of!(Backend, flush), "int (*)(hFILE *)"),
            ("close", offset_of!(Backend, close), "int (*)(hFILE *)"),
        ];
        let handler = [
            ("open", offset_of!(Handler, open), "hFILE *(*)(const char *, const char *)"),
            ("isremote", offset_of!(Handler, is_remote), "int (*)(const char *)"),
            ("provider", offset_of!(Handler, provider), "const char *"),
            ("priority", offset_of!(Handler, priority), "int"),
            ("vopen", offset_of!(Handler, open_with_arguments), "hFILE *(*)(const char *, const char *, va_list)"),
        ];
        let file = [("backend", offset_of!(hFILE, backend), "const struct hFILE_backend *")];
        let mut claims = vec![
            format!("sizeof(off_t) == {}", size_of::<off_t>()),
            "HAS_TYPE(&hfile_init, hFILE *(*)(size_t, const char *, size_t))".to_owned(),
            "HAS_TYPE(&hfile_add_scheme_handler, void (*)(const char *, const struct hFILE_scheme_handler *))".into(),
            "HAS_TYPE(&hfile_always_remote, int (*)(const char *))".to_owned(),
        ];
        for (name, size, fields) in [
            ("struct hFILE_backend", size_of::<Backend>(), &backend[..]),
            ("struct hFILE_scheme_handler", size_of::<Handler>(), &handler),
            ("hFILE", size_of::<hFILE>(), &file),
        ] {
            claims.push(format!("sizeof({name}) == {size}"));
            for (field, offset, kind) in fields {
                claims
                    .push(format!("offsetof({name}, {field}) == {offset} && HAS_TYPE((({name} *)0)->{field}, {kind})"));
            }
        }
        let compile = |claims: &[String]| {
            let mut source = "#include <stddef.h>\n#include \"hfile_internal.h\"\n".to_owned();
            source += "#define HAS_TYPE(value, type) _Generic(value, type: 1, default: 0)\n";
            source.extend(claims.iter().map(|claim| format!("_Static_assert({claim}, \"differs\");\n")));
            let file = tempfile::Builder::new().suffix(".c").tempfile().unwrap();
            std::fs::write(&file, source).unwrap();
            Command::new("cc").args(["-fsyntax-only", "-I", env!("HTSLIB_SOURCE")]).arg(file.path()).output().unwrap()
        };
        let checked = compile(&claims);
        assert!(checked.status.success(), "{}", String::from_utf8_lossy(&checked.stderr));
        assert!(!compile(&["sizeof(struct hFILE_backend) == 1".to_owned()]).status.success());
    }
}
