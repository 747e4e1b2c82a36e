//! Shares work between threads.

use std::sync::mpsc::{RecvTimeoutError, channel, sync_channel};
use std::time::Duration;

use nix::sys::signal::SigSet;

/// The same items, made a few ahead on another thread, which ends when they are dropped.
pub fn ahead<T: Send + 'static>(
    mut items: impl Iterator<Item = T> + Send + 'static,
) -> impl Iterator<Item = T> {
    let (sender, receiver) = sync_channel(4);
    let mut maker =
        Some(std::thread::spawn(move || items.try_for_each(|it| sender.send(it)).is_ok()));
    std::iter::from_fn(move || {
        let item = receiver.recv().ok();
        // A panic there must not pass for the end.
        if let Some(Err(panic)) = maker.take_if(|_| item.is_none()).map(|maker| maker.join()) {
            std::panic::resume_unwind(panic);
        }
        item
    })
}

/// Gives each item to `consume` on another thread, while this one makes the next. At most `waiting`
/// lie between the two, so memory is bounded. The first error of either ends both.
pub fn pipe<T: Send, E, F: Into<E> + Send>(
    items: impl IntoIterator<Item = Result<T, E>>,
    waiting: usize,
    mut consume: impl FnMut(&mut T) -> Result<(), F> + Send,
) -> Result<(), E> {
    let (sender, receiver) = sync_channel(waiting);
    // Memory is freed much faster by the thread that allocated it.
    let (give_back, spent) = channel();
    std::thread::scope(|scope| {
        let consumer = scope.spawn(move || {
            let take = |mut item| consume(&mut item).map(|()| drop(give_back.send(item)));
            receiver.into_iter().try_for_each(take)
        });
        let mut items = items.into_iter();
        let made = loop {
            spent.try_iter().for_each(drop);
            match items.next().map(|item| item.map(|item| sender.send(item))) {
                Some(Ok(Ok(()))) => {}
                Some(Err(error)) => break Err(error),
                None | Some(Ok(Err(_))) => break Ok(()),
            }
        };
        drop(sender);
        let consumed = consumer.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
        consumed.map_err(Into::into).and(made)
    })
}

/// Does the two at once.
pub fn both<T: Send>(first: impl FnOnce() -> T, second: impl FnOnce() -> T + Send) -> [T; 2] {
    std::thread::scope(|scope| {
        let other = scope.spawn(second);
        [first(), other.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))]
    })
}

/// Does `chore` on another thread after each `pause`, until `work` is done. A chore that fails is
/// not repeated, and its error is the result.
pub fn meanwhile<T, E: Send>(
    pause: Duration,
    mut chore: impl FnMut() -> Result<(), E> + Send,
    work: impl FnOnce() -> T,
) -> Result<T, E> {
    let (working, done) = channel::<()>();
    std::thread::scope(|scope| {
        let chores = scope.spawn(move || {
            // Ctrl-C is for the working thread, which may want to clear up first.
            let _ = SigSet::all().thread_block();
            while done.recv_timeout(pause) == Err(RecvTimeoutError::Timeout) {
                chore()?;
            }
            Ok(())
        });
        let result = work();
        drop(working);
        chores.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)).map(|()| result)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_chore_is_repeated_during_the_work_and_its_failure_is_not_lost() {
        let (sender, heard) = channel();
        let chore = move || sender.send(()).map_err(|_| "nobody listens");
        let count = meanwhile(Duration::from_millis(1), chore, || heard.iter().take(3).count());
        assert_eq!(count, Ok(3));
        let (sender, heard) = channel();
        let chore = move || sender.send(()).map_or(Ok(()), |()| Err("the disk failed"));
        assert_eq!(meanwhile(Duration::ZERO, chore, || heard.recv()), Err("the disk failed"));
    }

    #[test]
    fn items_come_in_order_and_an_error_on_either_side_ends_an_endless_stream() {
        let mut seen = Vec::new();
        let keep = |item: &mut i32| {
            seen.push(*item);
            Ok::<_, &str>(())
        };
        assert_eq!(pipe((0..7).map(Ok::<_, &str>), 3, keep), Ok(()));
        assert_eq!(seen, [0, 1, 2, 3, 4, 5, 6]);
        let up_to_nine = |item| if item > 9 { Err("ten") } else { Ok(item) };
        assert_eq!(pipe((0..).map(up_to_nine), 3, |_| Ok::<_, &str>(())), Err("ten"));
        assert_eq!(
            pipe((0..).map(Ok), 3, |item| up_to_nine(*item).map(drop)),
            Err::<(), &str>("ten")
        );
    }
}
