//! Work goes to other threads, while the caller's watches for Ctrl-C and runs whatever Python the work needs.

use nlbench::Control;
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use rayon::ThreadPool;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

const GLANCE: Duration = Duration::from_millis(50);

/// Zero for all cores.
static THREADS: AtomicUsize = AtomicUsize::new(0);

#[pyfunction]
pub(crate) fn set_threads(count: usize) {
    THREADS.store(count, Ordering::Relaxed);
}

pub(crate) fn new_pool() -> PyResult<ThreadPool> {
    pool_of(THREADS.load(Ordering::Relaxed))
}

pub(crate) fn pool_of(threads: usize) -> PyResult<ThreadPool> {
    let built = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
    built.map_err(|error| {
        PyRuntimeError::new_err(format!("cannot start threads ({error}); lower their number with nlbench.set_threads"))
    })
}

struct SharedPool {
    pool: Arc<ThreadPool>,
    process: u32,
    threads: usize,
}

/// It is locked only by a thread that holds the interpreter, and so never during a fork.
fn shared_pool(_: Python) -> PyResult<Arc<ThreadPool>> {
    static SHARED: Mutex<Option<SharedPool>> = Mutex::new(None);
    let (mut shared, process, threads) =
        (SHARED.lock().unwrap_or_else(PoisonError::into_inner), std::process::id(), THREADS.load(Ordering::Relaxed));
    // A forked process has none of its parent's threads, and must not wait for them to end.
    std::mem::forget(shared.take_if(|shared| shared.process != process));
    let current = match shared.take().filter(|shared| shared.threads == threads) {
        Some(current) => current,
        None => SharedPool { pool: Arc::new(new_pool()?), process, threads },
    };
    Ok(Arc::clone(&shared.insert(current).pool))
}

type Errand = Box<dyn FnOnce(Python) -> PyResult<()> + Send>;

/// A way to have the calling thread run something. An error there ends the work.
#[derive(Clone)]
pub(crate) struct Caller(Sender<Option<Errand>>);

pub(crate) struct Errands {
    pub(crate) caller: Caller,
    waiting: Mutex<Receiver<Option<Errand>>>,
}

impl Caller {
    /// Nothing, if it failed or the work has been interrupted.
    pub(crate) fn ask<T: Send + 'static>(
        &self,
        errand: impl FnOnce(Python) -> PyResult<T> + Send + 'static,
    ) -> Option<T> {
        let (reply, answer) = channel();
        self.0.send(Some(Box::new(move |py| errand(py).map(|value| reply.send(value).unwrap_or_default())))).ok()?;
        answer.recv().ok()
    }
}

/// Tells the caller that the work has ended, even by a panic.
struct Ending(Caller);

impl Drop for Ending {
    fn drop(&mut self) {
        self.0.0.send(None).ok();
    }
}

impl Errands {
    pub(crate) fn new() -> Self {
        let (sender, receiver) = channel();
        Self { caller: Caller(sender), waiting: Mutex::new(receiver) }
    }

    /// Runs `work` in the pool, with the interpreter released.
    pub(crate) fn serve<T: Send>(
        &self,
        py: Python,
        pool: &ThreadPool,
        control: &Control,
        work: impl FnOnce() -> T + Send,
    ) -> PyResult<T> {
        let (mut result, mut interruption) = (None, None);
        py.detach(|| {
            pool.in_place_scope(|scope| {
                let (ending, result) = (Ending(self.caller.clone()), &mut result);
                scope.spawn(move |_| {
                    let _ending = ending;
                    *result = Some(work());
                });
                let waiting = self.waiting.lock().unwrap_or_else(PoisonError::into_inner);
                loop {
                    let errand: Errand = match waiting.recv_timeout(GLANCE) {
                        Ok(None) => break,
                        Ok(Some(errand)) => errand,
                        Err(_) => Box::new(|py| py.check_signals()),
                    };
                    if interruption.is_none() {
                        interruption = Python::attach(errand).err().inspect(|_| control.cancel());
                    }
                }
            });
        });
        interruption.map_or_else(|| Ok(result.expect("a scope ends after its work")), Err)
    }
}

/// Runs work that needs no Python, until it ends or Ctrl-C cancels `control`.
pub(crate) fn interruptible<T: Send>(py: Python, control: &Control, work: impl FnOnce() -> T + Send) -> PyResult<T> {
    // A user's function that calls us from one of an experiment's threads works on that thread's share of the machine.
    if rayon::current_thread_index().is_some() {
        return Ok(py.detach(work));
    }
    Errands::new().serve(py, &*shared_pool(py)?, control, work)
}
