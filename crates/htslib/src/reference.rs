//! Serves the genome to htslib as if it were a FASTA file, the only form in which it takes a reference.
//!
//! This is a handler for the URL scheme `astern:`, through htslib's interface for plugins (`hfile_internal.h`).

use std::ffi::{CStr, c_char, c_int};
use std::marker::PhantomData;
use std::ptr::{self, NonNull};
use std::sync::{Mutex, MutexGuard, PoisonError};

use astern_genome::Genome;
use libc::{SEEK_SET, off_t};
use rust_htslib::htslib::{hFILE, hisremote};

use crate::private::{Backend, Handler, close, hfile_add_scheme_handler, hfile_always_remote, hfile_init};

/// Its bytes are the letters of the genome, with no titles and no line breaks.
pub const FASTA: &CStr = c"astern:genome";
const FASTA_INDEX: &CStr = c"astern:genome.fai";

#[repr(C)]
struct Stream {
    base: hFILE,
    is_index: bool,
    position: u64,
}

const BACKEND: &Backend<Stream> =
    &Backend { read: Some(read), write: None, seek: Some(seek), flush: ptr::null(), close };
/// For a file that is not remote, htslib would look for the index on disk.
const HANDLER: &Handler<Stream> = &Handler {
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
        hfile_add_scheme_handler(c"astern".as_ptr(), ptr::from_ref(HANDLER).cast());
    }
}

/// [`FASTA`] can be read while this lives. Later reads by other threads fail.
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
        let stream = hfile_init(size_of::<Stream>(), mode, 0).cast::<Stream>();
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
