//! How the threads of a run tell each other to stop, or to look again at what they are waiting for.

use std::io;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicU32};
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};

use super::unix::{Alarm, Signal, Waker};

/// Locks a mutex, even one that a panic has poisoned: cleaning up must go on.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

#[derive(Default)]
pub struct Control {
    is_stopping: AtomicBool,
    cancel_requests: AtomicU32,
    first_signal: OnceLock<Signal>,
    wakers: Mutex<Vec<Waker>>,
}

impl Control {
    /// An alarm that [`wake_all`](Self::wake_all) rings.
    pub fn alarm(&self) -> io::Result<Alarm> {
        let (alarm, waker) = Alarm::new()?;
        lock(&self.wakers).push(waker);
        Ok(alarm)
    }

    pub fn wake_all(&self) {
        lock(&self.wakers).iter().for_each(Waker::wake);
    }

    /// Lets the running tasks finish, and starts no more.
    pub fn stop(&self) {
        self.is_stopping.store(true, SeqCst);
        self.wake_all();
    }

    pub fn is_stopping(&self) -> bool {
        self.is_stopping.load(SeqCst)
    }

    /// Cancels the running tasks, and starts no more.
    pub fn cancel(&self) {
        self.cancel_requests.fetch_max(1, SeqCst);
        self.stop();
    }

    /// Cancels the run. Only the keyboard can ask twice, since tools such as `timeout` send SIGTERM twice.
    pub fn interrupt(&self, signal: Signal) {
        self.first_signal.get_or_init(|| signal);
        self.cancel_requests.fetch_add(signal.is_from_keyboard().into(), SeqCst);
        self.cancel();
    }

    /// The first request cancels actions by their own method. Each later one kills those that are running.
    pub fn cancel_requests(&self) -> u32 {
        self.cancel_requests.load(SeqCst)
    }

    pub fn first_signal(&self) -> Option<Signal> {
        self.first_signal.get().copied()
    }
}
