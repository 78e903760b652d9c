//! Large pages for large blocks. Mapping small ones can cost more than the work done in them.

/// Advises Linux on the block of `bytes` at `start`, which the caller owns.
#[cfg(target_os = "linux")]
#[inline]
pub fn prefer_huge_pages(start: *mut u8, bytes: usize) {
    const ALIGNMENT: usize = 1 << 16;
    if bytes >= 3 << 20 {
        let skipped = start.align_offset(ALIGNMENT);
        let length = (bytes - skipped) / ALIGNMENT * ALIGNMENT;
        // SAFETY: the range lies in the caller's block, and advice changes none of its contents.
        unsafe { libc::madvise(start.wrapping_add(skipped).cast(), length, libc::MADV_HUGEPAGE) };
    }
}

#[cfg(not(target_os = "linux"))]
pub fn prefer_huge_pages(_: *mut u8, _: usize) {}
