//! Work that takes time, done off the thread that draws.

use std::sync::{Arc, Mutex};

/// Work that waits for the shell to give it a thread.
#[derive(Default)]
pub struct Jobs(pub Vec<Box<dyn FnOnce() + Send>>);

impl Jobs {
    pub fn add<T: Send + 'static>(&mut self, work: impl FnOnce() -> T + Send + 'static) -> Task<T> {
        let result = Arc::new(Mutex::new(None));
        let task = Task(Arc::clone(&result));
        self.0.push(Box::new(move || {
            let value = work();
            if let Ok(mut result) = result.lock() {
                *result = Some(value);
            }
        }));
        task
    }
}

pub struct Task<T>(Arc<Mutex<Option<T>>>);

impl<T> Task<T> {
    /// The result, once, when it is ready.
    pub fn poll(&self) -> Option<T> {
        self.0.lock().ok()?.take()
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
    pub fn follow(
        &mut self,
        key: K,
        jobs: &mut Jobs,
        compute: impl FnOnce(&K) -> V + Send + 'static,
    ) -> bool {
        if let Some(value) = self.running.as_ref().and_then(|(_, task)| task.poll()) {
            self.done = self.running.take().map(|(key, _)| (key, value));
        }
        if self.running.is_none() && self.key() != Some(&key) {
            let wanted = key.clone();
            self.running = Some((key, jobs.add(move || compute(&wanted))));
        }
        self.running.is_some()
    }

    /// What [`Self::value`] was computed for.
    pub fn key(&self) -> Option<&K> {
        self.done.as_ref().map(|(key, _)| key)
    }

    pub fn take(&mut self) -> Option<V> {
        self.done.take().map(|(_, value)| value)
    }

    pub fn value(&self) -> Option<&V> {
        self.done.as_ref().map(|(_, value)| value)
    }
}
