//! The allocator behind [`mosaic_core::memory`]: the system's, with a reserve for when it fails.
//!
//! The reserve is address space that is never written, so it takes no physical memory.

use std::alloc::{GlobalAlloc, Layout, System};
use std::ptr::null_mut;
use std::sync::atomic::{AtomicBool, AtomicPtr, AtomicUsize, Ordering::SeqCst};
use std::thread;
use std::time::Duration;

use mosaic_core::{memory, Error, Result};

use crate::pages::prefer_huge_pages;

/// The reserve comes in blocks that are too large for `malloc` to keep once they are freed.
const BLOCK: usize = 33 << 20;
/// What the reserve holds for each row or draw.
const BYTES_PER_ITEM: usize = 40;
/// Counting smaller allocations would make threads wait for each other.
const COUNTED: usize = 256;
/// Only faer's scratch space is aligned to pages.
const PAGE: usize = 4096;

/// The bytes that Rust holds, and how many of them the reserve could copy.
static HELD: AtomicUsize = AtomicUsize::new(0);
static COVERED: AtomicUsize = AtomicUsize::new(usize::MAX);
static BLOCKS: AtomicPtr<Block> = AtomicPtr::new(null_mut());
/// The size of faer's scratch space, once it is known.
static SCRATCH: AtomicUsize = AtomicUsize::new(0);
static MEASURING: AtomicBool = AtomicBool::new(false);

/// The start of a block of the reserve.
struct Block {
    layout: Layout,
    next: *mut Block,
}

/// Holds the reserve for the length of one call.
pub struct Reserve(());

impl Reserve {
    pub fn new() -> Result<Self> {
        let reserve = Reserve(());
        memory::set_short(false);
        let bytes = BLOCK + scratch_size()?;
        COVERED.store(HELD.load(SeqCst) + BLOCK / 4, SeqCst);
        add_block(bytes);
        reserve.cover(0).map(|()| reserve)
    }

    /// Adds what a call needs for this many rows or draws.
    pub fn cover(&self, items: usize) -> Result<()> {
        let bytes = items.saturating_mul(BYTES_PER_ITEM);
        if bytes > BLOCK / 4 {
            add_block(bytes.max(BLOCK));
        }
        // R needs a little room too, for what it does on Rust's behalf.
        memory::has_room(BLOCK / 8).then_some(()).ok_or(Error::Memory)
    }
}

impl Drop for Reserve {
    fn drop(&mut self) {
        release();
    }
}

fn add_block(bytes: usize) {
    let layout = Layout::from_size_align(bytes, align_of::<Block>()).ok();
    // SAFETY: every block is larger than `Block`, and is ours alone until it is in the list.
    unsafe {
        let block = layout.map_or(null_mut(), |layout| System.alloc(layout).cast::<Block>());
        let Some(layout) = layout.filter(|_| !block.is_null()) else { return run_short() };
        let link = |next| {
            block.write(Block { layout, next });
            Some(block)
        };
        BLOCKS.fetch_update(SeqCst, SeqCst, link).ok();
    }
}

fn release() {
    COVERED.store(usize::MAX, SeqCst);
    let mut block = BLOCKS.swap(null_mut(), SeqCst);
    while !block.is_null() {
        // SAFETY: the swap made the list ours, and `add_block` wrote each of its blocks.
        unsafe {
            let Block { layout, next } = block.read();
            System.dealloc(block.cast(), layout);
            block = next;
        }
    }
}

fn run_short() {
    memory::set_short(true);
    release();
}

/// faer does not tell the size, so a thread is sent to ask for its scratch space. If there is no
/// room even for that, the thread stays in [`allocate`] for good, where it does no harm.
fn scratch_size() -> Result<usize> {
    if cfg!(target_arch = "x86_64") && !MEASURING.load(SeqCst) && SCRATCH.load(SeqCst) == 0 {
        memory::has_room(BLOCK).then_some(()).ok_or(Error::Memory)?;
        MEASURING.store(true, SeqCst);
        let scout = thread::Builder::new().spawn(memory::take_scratch);
        let scout = scout.inspect_err(|_| MEASURING.store(false, SeqCst));
        let scout = scout.map_err(|cause| Error::Threads(cause.to_string()))?;
        while !scout.is_finished() && MEASURING.load(SeqCst) {
            thread::sleep(Duration::from_micros(100));
        }
    }
    Ok(SCRATCH.load(SeqCst))
}

/// Runs `attempt`, which allocates with `layout` and makes Rust hold `growth` more bytes.
#[inline]
fn allocate(layout: Layout, growth: usize, attempt: impl Fn() -> *mut u8) -> *mut u8 {
    let mut pointer = attempt();
    if layout.align() >= PAGE {
        note_scratch(layout.size(), pointer.is_null());
    }
    if pointer.is_null() {
        pointer = retry(&attempt);
    }
    if growth > 0 && !pointer.is_null() {
        prefer_huge_pages(pointer, layout.size());
        let held = HELD.fetch_add(growth, SeqCst) + growth;
        let grown = |covered| (held > covered).then(|| held.max(covered + BLOCK));
        if let Ok(covered) = COVERED.fetch_update(SeqCst, SeqCst, grown) {
            add_block(BLOCK.max(held - covered));
        }
    }
    pointer
}

#[cold]
fn note_scratch(size: usize, failed: bool) {
    SCRATCH.store(size, SeqCst);
    if MEASURING.swap(false, SeqCst) && failed {
        loop {
            thread::sleep(Duration::from_secs(3600));
        }
    }
}

/// Another thread may have taken the reserve, and gives it back as its task ends.
#[cold]
fn retry(attempt: &dyn Fn() -> *mut u8) -> *mut u8 {
    for _ in 0..100 {
        run_short();
        let pointer = attempt();
        if !pointer.is_null() {
            return pointer;
        }
        thread::sleep(Duration::from_millis(2));
    }
    null_mut()
}

/// The bytes of an allocation that count as held.
#[inline]
fn counted(size: usize, layout: Layout) -> usize {
    usize::from(size >= COUNTED && layout.align() < PAGE) * size
}

#[inline]
fn give_back(bytes: usize) {
    if bytes > 0 {
        HELD.fetch_sub(bytes, SeqCst);
    }
}

struct WithReserve;

#[global_allocator]
static ALLOCATOR: WithReserve = WithReserve;

// SAFETY: each method passes its arguments to the system's, again only if that failed, and
// none unwinds.
unsafe impl GlobalAlloc for WithReserve {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        allocate(layout, counted(layout.size(), layout), || System.alloc(layout))
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        allocate(layout, counted(layout.size(), layout), || System.alloc_zeroed(layout))
    }

    unsafe fn realloc(&self, pointer: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        let (before, after) = (counted(layout.size(), layout), counted(size, layout));
        let attempt = || System.realloc(pointer, layout, size);
        let moved = allocate(layout, after.saturating_sub(before), attempt);
        give_back(if moved.is_null() { 0 } else { before.saturating_sub(after) });
        moved
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        give_back(counted(layout.size(), layout));
        System.dealloc(pointer, layout);
    }
}
