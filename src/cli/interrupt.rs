//! Turns Ctrl-C into an error, so that whatever is half written is removed on the way out.

use nix::sys::signal::{SigSet, SigmaskHow, Signal};

/// Holds back the signals that end a process, for as long as it lives.
pub struct Interrupt {
    earlier_mask: SigSet,
    #[cfg(target_os = "linux")]
    arrived: nix::sys::signalfd::SignalFd,
}

impl Interrupt {
    pub fn defer() -> nix::Result<Self> {
        let signals = Signal::SIGINT | Signal::SIGTERM | Signal::SIGHUP;
        Ok(Self {
            #[cfg(target_os = "linux")]
            arrived: {
                use nix::sys::signalfd::{SfdFlags, SignalFd};
                SignalFd::with_flags(&signals, SfdFlags::SFD_NONBLOCK | SfdFlags::SFD_CLOEXEC)?
            },
            earlier_mask: signals.thread_swap_mask(SigmaskHow::SIG_BLOCK)?,
        })
    }

    /// Elsewhere than on Linux, the signal waits until the work is whole.
    pub fn check(&self) -> std::io::Result<()> {
        #[cfg(target_os = "linux")]
        if self.arrived.read_signal()?.is_some() {
            return Err(std::io::Error::other("interrupted; nothing was kept"));
        }
        Ok(())
    }
}

impl Drop for Interrupt {
    fn drop(&mut self) {
        let _ = self.earlier_mask.thread_set_mask();
    }
}
