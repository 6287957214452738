//! Requests to the kernel that only make input and output quicker, and so may fail in silence.

pub(crate) use system::{gains_from_reserving, reserve, widen_pipe};

#[cfg(target_os = "linux")]
mod system {
    use std::fs::File;

    use nix::fcntl::{F_SETPIPE_SZ, FallocateFlags, fallocate, fcntl};
    use nix::sys::statfs::{EXT4_SUPER_MAGIC, fstatfs};
    use nix::unistd::{Whence, lseek};

    /// The most that Linux grants any user by default.
    const PIPE_BYTES: i32 = 1 << 20;

    /// Lets a pipe hold a whole batch, which saves most switches between its two ends. Anything else is left as it is.
    pub fn widen_pipe(file: &File) {
        let _ = fcntl(file, F_SETPIPE_SZ(PIPE_BYTES));
    }

    /// On ext4 a write is a fifth quicker if its blocks are allocated at once. Elsewhere that may cost a round trip to
    /// a server, or turn off compression.
    pub fn gains_from_reserving(file: &File) -> bool {
        fstatfs(file).is_ok_and(|system| system.filesystem_type() == EXT4_SUPER_MAGIC)
    }

    /// Allocates room for the next `length` bytes, without changing the file's size.
    pub fn reserve(file: &File, length: usize) {
        if let Ok(position) = lseek(file, 0, Whence::SeekCur) {
            let _ = fallocate(file, FallocateFlags::FALLOC_FL_KEEP_SIZE, position, length as i64);
        }
    }
}

#[cfg(not(target_os = "linux"))]
mod system {
    use std::fs::File;

    pub fn widen_pipe(_: &File) {}

    pub fn gains_from_reserving(_: &File) -> bool {
        false
    }

    pub fn reserve(_: &File, _length: usize) {}
}
