//! Work that takes time, done off the thread that draws.

use std::sync::mpsc::{Receiver, channel};

pub struct Task<T>(Receiver<T>);

impl<T: Send + 'static> Task<T> {
    pub fn spawn(work: impl FnOnce() -> T + Send + 'static) -> Self {
        let (done, result) = channel();
        std::thread::spawn(move || done.send(work()).is_ok());
        Self(result)
    }

    /// The result, once, when it is ready.
    pub fn poll(&self) -> Option<T> {
        self.0.try_recv().ok()
    }
}

/// A value that follows a key. One computation runs at a time, so a held-down arrow key costs no
/// more than the latest position; until that is done, the value before it is shown.
pub struct Derived<K, V> {
    done: Option<(K, V)>,
    running: Option<(K, Task<V>)>,
}

impl<K, V> Default for Derived<K, V> {
    fn default() -> Self {
        Self { done: None, running: None }
    }
}

impl<K: Clone + PartialEq + Send + 'static, V: Send + 'static> Derived<K, V> {
    /// Called on every turn of the loop. True while the value lags behind `key`.
    pub fn follow<S: Clone + Send + 'static>(
        &mut self,
        key: K,
        source: &S,
        compute: fn(&S, &K) -> V,
    ) -> bool {
        if let Some(value) = self.running.as_ref().and_then(|(_, task)| task.poll()) {
            self.done = self.running.take().map(|(key, _)| (key, value));
        }
        if self.running.is_none() && self.key() != Some(&key) {
            let (source, wanted) = (source.clone(), key.clone());
            self.running = Some((key, Task::spawn(move || compute(&source, &wanted))));
        }
        self.running.is_some()
    }

    /// What [`Self::value`] was computed for.
    pub fn key(&self) -> Option<&K> {
        self.done.as_ref().map(|(key, _)| key)
    }

    pub fn value(&self) -> Option<&V> {
        self.done.as_ref().map(|(_, value)| value)
    }
}
