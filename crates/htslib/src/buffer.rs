//! A stream through which htslib writes to memory.

use std::io;
use std::ptr::{self, NonNull};

use rust_htslib::htslib::hFILE;

use crate::calls::failure;
use crate::private::{Backend, close, hfile_init};

#[repr(C)]
struct Stream {
    base: hFILE,
    bytes: NonNull<Vec<u8>>,
}

const BACKEND: &Backend<Stream> = &Backend { read: None, write: Some(write), seek: None, flush: ptr::null(), close };

/// A stream that appends to `bytes`.
///
/// # Safety
///
/// `bytes` must outlive the stream, and be unborrowed during each call of htslib that may write to it.
pub unsafe fn open(bytes: NonNull<Vec<u8>>) -> io::Result<NonNull<hFILE>> {
    // SAFETY: `hfile_init` gives null or room for a `Stream` with its `base` set.
    unsafe {
        let stream = NonNull::new(hfile_init(size_of::<Stream>(), c"w".as_ptr(), 0).cast::<Stream>());
        let stream = stream.ok_or_else(failure)?;
        ((*stream.as_ptr()).base.backend, (*stream.as_ptr()).bytes) = (ptr::from_ref(BACKEND).cast(), bytes);
        Ok(stream.cast())
    }
}

unsafe extern "C" fn write(stream: *mut Stream, buffer: *const u8, length: usize) -> isize {
    // SAFETY: htslib passes a stream from `open`, whose caller vouches for the bytes, and a buffer of that length.
    unsafe { (*stream).bytes.as_mut().extend_from_slice(std::slice::from_raw_parts(buffer, length)) };
    length as isize
}
