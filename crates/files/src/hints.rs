//! Requests to the kernel that only make input and output quicker, and so may fail in silence. They do nothing outside
//! Linux.

use std::fs::File;
use std::os::fd::AsFd;

/// Makes a pipe as wide as Linux grants any user, which saves most switches between its two ends. Anything else is left
/// as it is.
pub fn widen_pipe(_pipe: impl AsFd) {
    #[cfg(target_os = "linux")]
    {
        const PIPE_BYTES: usize = 1 << 20;
        let _ = rustix::pipe::fcntl_setpipe_size(_pipe, PIPE_BYTES);
    }
}

/// Whether to call [`reserve`]. On ext4 a write is a fifth quicker if its blocks are allocated at once. Elsewhere that
/// may cost a round trip to a server, or turn off compression.
pub fn gains_from_reserving(file: &File) -> bool {
    const EXT4_MAGIC: i128 = 0xEF53;
    cfg!(target_os = "linux") && rustix::fs::fstatfs(file).is_ok_and(|system| i128::from(system.f_type) == EXT4_MAGIC)
}

/// Allocates room for `length` bytes at `offset`, or else at the file's position, without changing its size.
pub fn reserve(_file: &File, _offset: Option<u64>, _length: usize) {
    #[cfg(target_os = "linux")]
    if let Some(position) = _offset.or_else(|| rustix::fs::tell(_file).ok()) {
        let _ = rustix::fs::fallocate(_file, rustix::fs::FallocateFlags::KEEP_SIZE, position, _length as u64);
    }
}

/// Has the kernel start to write `length` bytes from `offset` to the disk, so that a later sync has less to wait for.
/// Pages that are being written stay in the cache.
pub fn start_writeback(_file: &File, _offset: u64, _length: u64) {
    #[cfg(target_os = "linux")]
    if let Some(length) = std::num::NonZero::new(_length) {
        let _ = rustix::fs::fadvise(_file, _offset, Some(length), rustix::fs::Advice::DontNeed);
    }
}
