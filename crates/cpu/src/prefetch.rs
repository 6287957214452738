//! Loading memory into the cache ahead of its use.
#![allow(unsafe_code)]

/// Starts loading `slice[index]` into the cache. An index out of range does no harm.
#[inline(always)]
pub fn prefetch<T>(slice: &[T], index: usize) {
    prefetch_address(slice.as_ptr().wrapping_add(index));
}

#[inline(always)]
fn prefetch_address<T>(address: *const T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch never faults, whatever the address.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(address.cast());
    }
    #[cfg(target_arch = "aarch64")]
    // SAFETY: a prefetch never faults, whatever the address.
    unsafe {
        std::arch::asm!("prfm pldl1keep, [{}]", in(reg) address, options(nostack, readonly, preserves_flags));
    }
    #[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
    let _ = address;
}

/// Starts loading all of `slice`.
#[inline(always)]
pub fn prefetch_all<T>(slice: &[T]) {
    const LINE: usize = 64;
    for offset in (0..size_of_val(slice)).step_by(LINE) {
        prefetch_address(slice.as_ptr().wrapping_byte_add(offset));
    }
}
