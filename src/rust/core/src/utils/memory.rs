//! Running out of memory as an error, where Rust would abort.
//!
//! The caller's allocator keeps a reserve. When an allocation fails it calls [`set_short`], and
//! spends the reserve to get as far as the next [`crate::Stop::check`], which ends the task.
//! The reserve covers a copy of all that Rust holds, and a few numbers for each row and draw. So
//! there are two rules: a long loop that allocates must check, and a vector that may be larger
//! than that, such as one of rows by columns, must come from this module. faer's matrices need
//! nothing, as they panic in the same way.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use faer::Mat;

static SHORT: AtomicBool = AtomicBool::new(false);

/// Records whether memory has run out during the current call.
pub fn set_short(short: bool) {
    SHORT.store(short, Relaxed);
}

/// Whether memory has run out during the current call.
#[inline]
pub fn is_short() -> bool {
    SHORT.load(Relaxed)
}

/// Unwinds if memory has run out. It is for code that has no [`crate::Stop`].
#[inline]
pub fn check() {
    if is_short() {
        std::panic::resume_unwind(Box::new(()));
    }
}

/// Whether `bytes` could be had just now.
pub fn has_room(bytes: usize) -> bool {
    let mut probe = Vec::<u8>::new();
    let found = probe.try_reserve_exact(bytes).is_ok();
    std::hint::black_box(&probe);
    found && !is_short()
}

/// An empty vector with room for `len` values. It unwinds if there is none.
pub fn with_capacity<T>(len: usize) -> Vec<T> {
    let mut values = Vec::new();
    if values.try_reserve_exact(len).is_err() {
        set_short(true);
    }
    check();
    values
}

/// Like `vec![value; len]`, but unwinds if there is no room.
pub fn filled<T: Clone>(value: T, len: usize) -> Vec<T> {
    let mut values = with_capacity(len);
    values.resize(len, value);
    values
}

/// Zeros whose pages are first touched by whichever thread uses them. It unwinds if there is no room.
pub fn zeros<T: bytemuck::Zeroable>(len: usize) -> Vec<T> {
    let values = bytemuck::try_zeroed_vec(len).inspect_err(|()| set_short(true));
    check();
    values.unwrap_or_default()
}

/// Like `values.to_vec()`, but unwinds if there is no room.
pub fn copy<T: Copy>(values: &[T]) -> Vec<T> {
    let mut copy = with_capacity(values.len());
    copy.extend_from_slice(values);
    copy
}

/// Makes faer take this thread's scratch space for products. That is twice the size of the
/// processor's caches, and faer would otherwise ask for it in the middle of a task.
pub fn take_scratch() {
    let square = Mat::<f64>::zeros(20, 20);
    std::hint::black_box(&square * &square);
}
