//! Runs tasks on worker threads while the calling thread watches for interrupts.

use std::cell::{Cell, OnceCell};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{mpsc, Mutex};
use std::time::{Duration, Instant};

use rayon::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::{memory, Error, Result};

const POLL_EVERY: Duration = Duration::from_millis(100);
/// Below this many nanoseconds of expected work, threads cost more than they save.
const INLINE_WORK: usize = 400_000;

/// The bytes of each thread's stack.
const STACK: usize = 2 << 20;

/// A request to stop, which long tasks check as they go.
#[derive(Default)]
pub struct Stop(AtomicBool);

impl Stop {
    /// Fails once the caller has asked to stop, or memory has run out.
    #[inline]
    pub fn check(&self) -> Result<()> {
        match (self.0.load(Relaxed), memory::is_short()) {
            (true, _) => Err(Error::Interrupted),
            (_, true) => Err(Error::Memory),
            _ => Ok(()),
        }
    }
}

/// The threads of one call. They end with it: a pool that outlived the call would hang
/// in a forked process, which inherits the pool but not its threads.
pub struct Runner<'a> {
    threads: usize,
    watch: &'a dyn Fn(f64) -> bool,
    pool: OnceCell<ThreadPool>,
    last_poll: Cell<Instant>,
    stop: Stop,
}

impl<'a> Runner<'a> {
    /// `watch` is called on this thread only, with the share of the current step that is
    /// done. It returns `false` to interrupt.
    pub fn new(threads: usize, watch: &'a dyn Fn(f64) -> bool) -> Self {
        let (pool, last_poll) = (OnceCell::new(), Cell::new(Instant::now()));
        Runner { threads, watch, pool, last_poll, stop: Stop::default() }
    }

    /// Runs one task that should take about `work` nanoseconds.
    pub fn run<T: Send>(&self, work: usize, task: impl Fn(&Stop) -> Result<T> + Sync) -> Result<T> {
        Ok(self.map(1, work, |_, stop| task(stop))?.remove(0))
    }

    /// Runs `count` tasks, about `work` nanoseconds in all, and returns their results in order.
    pub fn map<T: Send>(
        &self,
        count: usize,
        work: usize,
        task: impl Fn(usize, &Stop) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        self.map_with(count, work, |_: &mut (), index, stop| task(index, stop))
    }

    /// Like [`Runner::map`], with scratch space that later tasks reuse.
    pub fn map_with<S: Default + Send, T: Send>(
        &self,
        count: usize,
        work: usize,
        task: impl Fn(&mut S, usize, &Stop) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        let stop = &self.stop;
        if work < INLINE_WORK {
            self.poll(0.0);
            stop.check()?;
            let mut scratch = S::default();
            let one = |index| stop.check().and_then(|()| task(&mut scratch, index, stop));
            let results = (0..count).map(one).collect();
            return stop.check().and(results);
        }
        let done = AtomicUsize::new(0);
        let spare = Mutex::new(Vec::new());
        let one = |index| {
            stop.check()?;
            let mut scratch = spare.lock().ok().and_then(|mut s| s.pop()).unwrap_or_default();
            let result = task(&mut scratch, index, stop);
            if let Ok(mut spare) = spare.lock() {
                spare.push(scratch);
            }
            done.fetch_add(1, Relaxed);
            result
        };
        let (sender, receiver) = mpsc::channel();
        let results = self.pool()?.in_place_scope(|scope| {
            scope.spawn(move |_| {
                let all = (0..count).into_par_iter().with_max_len(1 + count / 256);
                sender.send(all.map(one).collect::<Result<Vec<T>>>()).ok();
            });
            loop {
                match receiver.recv_timeout(POLL_EVERY) {
                    Ok(results) => break results,
                    // A task panicked, and the scope passes that panic on.
                    Err(mpsc::RecvTimeoutError::Disconnected) => break Err(Error::Interrupted),
                    Err(_) => self.poll(done.load(Relaxed) as f64 / count as f64),
                }
            }
        });
        self.poll(1.0);
        stop.check().and(results)
    }

    fn poll(&self, share: f64) {
        if self.last_poll.get().elapsed() < POLL_EVERY || self.stop.check().is_err() {
            return;
        }
        if !(self.watch)(share) {
            self.stop.0.store(true, Relaxed);
        }
        self.last_poll.set(Instant::now());
    }

    fn pool(&self) -> Result<&ThreadPool> {
        if let Some(pool) = self.pool.get() {
            return Ok(pool);
        }
        let pool = start_threads(self.threads)?;
        Ok(self.pool.get_or_init(|| pool))
    }
}

fn start_threads(threads: usize) -> Result<ThreadPool> {
    let room = || memory::has_room(2 * STACK).then_some(()).ok_or(Error::Memory);
    room()?;
    let pool = ThreadPoolBuilder::new().num_threads(threads).stack_size(STACK).build();
    let pool = pool.map_err(|cause| room().err().unwrap_or(Error::Threads(cause.to_string())))?;
    // One thread at a time, because the reserve covers the scratch space of one.
    let turn = Mutex::new(());
    pool.broadcast(|_| {
        turn.lock().map(|_turn| (!memory::is_short()).then(memory::take_scratch)).is_ok()
    });
    Ok(pool)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn results_keep_their_order() {
        let runner = Runner::new(2, &|_| true);
        let squares = runner.map(1000, usize::MAX, |i, _| Ok(i * i)).unwrap();
        assert!(squares.iter().enumerate().all(|(i, &square)| square == i * i));
    }

    #[test]
    fn the_watcher_runs_on_the_calling_thread_and_can_stop_a_task() {
        let caller = std::thread::current().id();
        let watch = |_| std::thread::current().id() != caller;
        let started = Instant::now();
        let result = Runner::new(2, &watch).run(usize::MAX, |stop| {
            while started.elapsed() < Duration::from_secs(20) {
                stop.check()?;
            }
            Ok(())
        });
        assert_eq!(result, Err(Error::Interrupted));
    }

    #[test]
    #[should_panic(expected = "in a task")]
    fn a_panic_reaches_the_caller() {
        let _ = Runner::new(2, &|_| true).run::<()>(usize::MAX, |_| panic!("in a task"));
    }
}
