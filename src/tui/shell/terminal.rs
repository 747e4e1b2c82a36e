//! The terminal itself: taking it over, hearing from it, and giving it back whatever happens.

use std::io::{self, BufWriter, Write};
use std::os::fd::AsFd;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::mpsc::SyncSender;
use std::sync::{Arc, Weak};
use std::thread;
use std::time::Duration;

use crossterm::event::{self, DisableBracketedPaste, EnableBracketedPaste};
use crossterm::style::Print;
use crossterm::terminal::{EnterAlternateScreen, enable_raw_mode};
use crossterm::{cursor, execute};
use nix::poll::{PollFd, PollFlags, PollTimeout, poll};
use ratatui::backend::CrosstermBackend;
use ratatui::buffer::Buffer;
use tokio::signal::unix::{SignalKind, signal};

use super::input::{Arrival, Input};

/// No hand presses two keys this close together.
const BURST: Duration = Duration::from_millis(15);
/// How long a dashboard that is blocked on a stalled terminal may outlive a signal.
const GRACE: Duration = Duration::from_millis(1500);

/// Buttons, the wheel and dragging. crossterm would ask for every movement too, which floods a slow
/// connection.
const MOUSE_ON: &str = "\x1b[?1000h\x1b[?1002h\x1b[?1006h";
const MOUSE_OFF: &str = "\x1b[?1006l\x1b[?1002l\x1b[?1000l";

pub struct Terminal {
    screen: ratatui::Terminal<CrosstermBackend<BufWriter<Output>>>,
    shared: Arc<Shared>,
}

/// Threads hold this weakly, and so learn that the terminal has been given back.
#[derive(Default)]
struct Shared {
    bytes_written: AtomicUsize,
    panicked: AtomicBool,
}

impl Terminal {
    /// Keys, resizes and signals arrive on `inputs` from here on.
    pub fn open(inputs: &SyncSender<Input>, takes_mouse: bool) -> io::Result<Self> {
        let shared = Arc::new(Shared::default());
        let output = BufWriter::with_capacity(1 << 16, Output(shared.clone()));
        let terminal =
            Self { screen: ratatui::Terminal::new(CrosstermBackend::new(output))?, shared };
        let weak = || Arc::downgrade(&terminal.shared);
        forward_signals(weak(), inputs.clone())?;
        restore_on_panic(weak());
        enable_raw_mode()?;
        let mouse = Print(if takes_mouse { MOUSE_ON } else { "" });
        execute!(io::stdout(), EnterAlternateScreen, EnableBracketedPaste, mouse)?;
        forward_keys(weak(), inputs.clone());
        Ok(terminal)
    }

    /// Returns the number of bytes that it took.
    pub fn draw(&mut self, paint: impl FnOnce(&mut Buffer)) -> io::Result<usize> {
        self.screen.draw(|frame| paint(frame.buffer_mut()))?;
        Ok(self.shared.bytes_written.swap(0, Ordering::Relaxed))
    }

    /// The next frame is drawn whole.
    pub fn clear(&mut self) -> io::Result<()> {
        self.screen.resize(self.screen.size()?.into())
    }

    pub fn ring(&mut self) -> io::Result<()> {
        self.screen.backend_mut().write_all(b"\x07")
    }

    /// crossterm spins on a terminal that has vanished, and never reports it.
    pub fn hung_up() -> bool {
        let output = io::stdout();
        let mut watched = [PollFd::new(output.as_fd(), PollFlags::empty())];
        poll(&mut watched, PollTimeout::ZERO).is_ok_and(|ready| ready > 0)
    }

    pub fn panicked(&self) -> bool {
        self.shared.panicked.load(Ordering::Relaxed)
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        if !self.panicked() {
            restore();
        }
    }
}

/// Counts what is written, and hides failures: ratatui would report them on the same dead
/// terminal, which aborts the process.
struct Output(Arc<Shared>);

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.bytes_written.fetch_add(bytes.len(), Ordering::Relaxed);
        if !self.0.panicked.load(Ordering::Relaxed) {
            let _ = io::stdout().write_all(bytes);
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        let _ = io::stdout().flush();
        Ok(())
    }
}

fn restore() {
    let _ = execute!(io::stdout(), Print(MOUSE_OFF), DisableBracketedPaste, cursor::Show);
    let _ = ratatui::try_restore();
}

/// A panic on any thread gives the terminal back before its message is printed.
fn restore_on_panic(shared: Weak<Shared>) {
    let report = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        if shared.upgrade().is_some_and(|shared| !shared.panicked.swap(true, Ordering::Relaxed)) {
            restore();
        }
        report(panic);
    }));
}

fn forward_keys(shared: Weak<Shared>, inputs: SyncSender<Input>) {
    std::thread::spawn(move || {
        let mut was_followed = false;
        while shared.strong_count() > 0 {
            let waiting = event::poll(Duration::from_millis(100));
            let input = match waiting.and_then(|waiting| waiting.then(event::read).transpose()) {
                Ok(None) => continue,
                Ok(Some(event)) => {
                    let is_followed = event.is_key() && event::poll(BURST).unwrap_or(false);
                    let arrival =
                        match (std::mem::replace(&mut was_followed, is_followed), is_followed) {
                            (true, _) => Arrival::InBurst,
                            (false, true) => Arrival::OpeningBurst,
                            (false, false) => Arrival::Typed,
                        };
                    Input::Terminal(event, arrival)
                }
                Err(_) => Input::End,
            };
            if inputs.send(input).is_err() {
                break;
            }
        }
    });
}

fn forward_signals(shared: Weak<Shared>, inputs: SyncSender<Input>) -> io::Result<()> {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_io().build()?;
    let listen = |kind| runtime.block_on(async { signal(kind) });
    let mut hang_up = listen(SignalKind::hangup())?;
    let mut terminate = listen(SignalKind::terminate())?;
    let mut interrupt = listen(SignalKind::interrupt())?;
    std::thread::spawn(move || {
        runtime.block_on(async {
            tokio::select! {
                _ = hang_up.recv() => {}
                _ = terminate.recv() => {}
                _ = interrupt.recv() => {}
            }
        });
        std::thread::spawn(move || drop(inputs.send(Input::End)));
        thread::sleep(GRACE);
        if shared.strong_count() > 0 {
            let _ = crossterm::terminal::disable_raw_mode();
            std::process::exit(1);
        }
    });
    Ok(())
}

#[cfg(test)]
mod tests {
    use std::io::Read;
    use std::process::Command;

    use nix::sys::termios::{LocalFlags, tcgetattr};

    use super::*;

    const IN_TERMINAL: &str = "DRILLSCOPE_TEST_IN_TERMINAL";

    /// Runs itself again in a pseudo-terminal, where it is the one to panic.
    #[test]
    fn a_panic_on_another_thread_gives_the_terminal_back_before_its_message() {
        if std::env::var_os(IN_TERMINAL).is_some() {
            let terminal = Terminal::open(&std::sync::mpsc::sync_channel(1).0, true).unwrap();
            assert!(thread::spawn(|| panic!("on purpose")).join().is_err() && terminal.panicked());
            // No destructor may do the work for the hook.
            std::process::exit(0);
        }
        let size = nix::pty::Winsize { ws_row: 24, ws_col: 80, ws_xpixel: 0, ws_ypixel: 0 };
        let pty = nix::pty::openpty(&size, None).unwrap();
        let slave = || pty.slave.try_clone().unwrap();
        let mut again = Command::new(std::env::current_exe().unwrap());
        again.args([thread::current().name().unwrap(), "--exact", "--nocapture"]);
        again.env(IN_TERMINAL, "1").env("RUST_BACKTRACE", "0");
        assert!(again.stdin(slave()).stdout(slave()).stderr(slave()).status().unwrap().success());
        assert!(tcgetattr(&pty.slave).unwrap().local_flags.contains(LocalFlags::ICANON));

        let (mut output, mut master) = (String::new(), std::fs::File::from(pty.master));
        while !output.contains("on purpose") {
            let mut byte = [0];
            master.read_exact(&mut byte).unwrap();
            output.push(byte[0].into());
        }
        assert!(output.contains("\x1b[?1049l"), "{output:?}");
    }
}
