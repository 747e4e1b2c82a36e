//! The one process that owns the devices and the store, and the way its clients talk to it.

mod access;
mod client;
mod commander;
mod core;
mod frames;
#[cfg(any(test, fuzzing))]
pub mod fuzzing;
mod log;
mod profiles;
pub mod protocol;
mod recording;
pub mod report;
mod resume;
mod socket;
#[cfg(test)]
mod tests;
mod tools;
mod wire;

use std::fs::{self, File, Permissions};
use std::io;
use std::os::unix::fs::{OpenOptionsExt, PermissionsExt};
use std::os::unix::net::UnixListener;
use std::path::{Path, PathBuf};
use std::thread::JoinHandle;

use tokio::signal::unix::{SignalKind, signal};
use tokio::sync::{mpsc, oneshot};

pub use access::{Access, Principal, own_name};
pub use client::{Client, ClientError, archive};
pub use log::start_log;
pub use profiles::{profiles, save_profile};
pub use recording::Keeping;
pub use tools::tool_history;

use self::core::Core;
use crate::config::cell::Cell;
use crate::config::profile::Profile;
use crate::link::{self, Clock};
use crate::record::SessionInfo;
use crate::store::{DiskPolicy, Library, StoreError};
use recording::Recording;
use resume::{Beginning, Saver};
use socket::Server;

const LOCK_NAME: &str = "service.lock";
const QUEUED_CALLS: usize = 64;

#[derive(Debug, thiserror::Error)]
pub enum ServiceError {
    #[error("a service is already running on {}; stop it, or give another --data", .0.display())]
    AlreadyRunning(PathBuf),
    #[error("cannot start the service on {}: {cause}; check the folder's permissions", data_dir.display())]
    Io { data_dir: PathBuf, cause: io::Error },
    #[error(
        "another service is advising cell {cell} on {broker}, so this one does not start; stop that \
         one, or give this cell another `name`"
    )]
    NameTaken { cell: String, broker: String },
    #[error("the service has stopped, but {0}; make room on the disk, and check the last holes")]
    Unsaved(String),
    #[error(transparent)]
    Store(#[from] StoreError),
}

pub struct Options {
    pub data_dir: PathBuf,
    pub cell: Cell,
    /// Named for this run. It wins over the one that was left in force, unless that run started
    /// with it too.
    pub profile: Option<Profile>,
    /// Named by the cell file, which wins likewise if the run names none.
    pub cell_profile: Option<Profile>,
    /// Whether anything is taken over from the run before.
    pub resumes: bool,
    pub allow_control: bool,
    pub access: Access,
    pub keeping: Keeping,
}

impl Options {
    /// Read-only, private to this user, resuming nothing, and never deleting anything.
    pub fn new(data_dir: PathBuf, cell: Cell, profile: Profile) -> Self {
        let keeping =
            Keeping { disk: DiskPolicy::default(), keep_days: None, keep_records_days: None };
        Self {
            data_dir,
            cell,
            profile: Some(profile),
            cell_profile: None,
            resumes: false,
            allow_control: false,
            access: Access::default(),
            keeping,
        }
    }
}

/// The service on a thread of its own. It stops when this is dropped.
pub struct Service {
    stop: Option<oneshot::Sender<()>>,
    thread: Option<JoinHandle<()>>,
}

impl Drop for Service {
    fn drop(&mut self) {
        self.stop.take();
        let _ = self.thread.take().map(JoinHandle::join);
    }
}

/// Returns once clients can connect.
pub fn start(options: Options) -> Result<Service, ServiceError> {
    let prepared = Prepared::new(options)?;
    let (stop, stopped) = oneshot::channel();
    let thread = std::thread::spawn(move || {
        if let Err(error) = prepared.run(async { drop(stopped.await) }) {
            tracing::error!("{error}");
        }
    });
    Ok(Service { stop: Some(stop), thread: Some(thread) })
}

/// Runs until a client or a signal stops it. A hang-up does not: SSH connections drop.
pub fn serve(options: Options) -> Result<(), ServiceError> {
    let data_dir = options.data_dir.clone();
    let prepared = Prepared::new(options)?;
    let listen = |kind| {
        let _runtime = prepared.runtime.enter();
        signal(kind).map_err(|cause| ServiceError::Io { data_dir: data_dir.clone(), cause })
    };
    let (mut terminate, mut interrupt) =
        (listen(SignalKind::terminate())?, listen(SignalKind::interrupt())?);
    let _ignored = listen(SignalKind::hangup())?;
    prepared.run(async move {
        tokio::select! {
            _ = terminate.recv() => {}
            _ = interrupt.recv() => {}
        }
    })
}

/// Blocks while a service holds the data folder, so that the next can start.
pub fn wait_until_unlocked(data_dir: &Path) -> io::Result<()> {
    File::open(data_dir.join(LOCK_NAME))?.lock_shared()
}

/// Everything that can fail, done before anything runs.
struct Prepared {
    options: Options,
    runtime: tokio::runtime::Runtime,
    listener: tokio::net::UnixListener,
    library: Library,
    clock: Clock,
    beginning: Beginning,
    recording: Recording,
    _lock: File,
}

impl Prepared {
    fn new(options: Options) -> Result<Self, ServiceError> {
        let data_dir = &options.data_dir;
        let failed = |cause| ServiceError::Io { data_dir: data_dir.clone(), cause };
        let library = Library::open(data_dir)?;
        fs::create_dir_all(data_dir).map_err(failed)?;
        let lock = open_lock(data_dir).map_err(failed)?;
        lock.try_lock().map_err(|_| ServiceError::AlreadyRunning(data_dir.clone()))?;
        let runtime =
            tokio::runtime::Builder::new_current_thread().enable_all().build().map_err(failed)?;
        if let Some(broker) = &options.cell.broker
            && runtime.block_on(link::is_advised_already(broker))
        {
            let (cell, broker) = (options.cell.name.clone(), broker.to_string());
            return Err(ServiceError::NameTaken { cell, broker });
        }
        let listener = runtime.block_on(async { bind(data_dir) }).map_err(failed)?;
        let info = SessionInfo {
            source: options.cell.name.clone(),
            format: SessionInfo::LIVE.to_owned(),
            simulated: options.cell.simulated,
            ..SessionInfo::default()
        };
        let clock = Clock::start();
        let beginning = Beginning::find(&options, clock.now())?;
        let recording = Recording::start(library.clone(), info, options.keeping, clock.now())?;
        Ok(Self { options, runtime, listener, library, clock, beginning, recording, _lock: lock })
    }

    fn run(self, stop: impl Future<Output = ()> + Send + 'static) -> Result<(), ServiceError> {
        let Options { data_dir, cell, .. } = &self.options;
        tracing::info!(
            "recording cell {} as session {} in {}",
            cell.name,
            self.recording.session_id(),
            data_dir.display()
        );
        let (calls, queued) = mpsc::channel(QUEUED_CALLS);
        let saver = Saver::start(data_dir);
        let server = Server::new(&self.options, self.library, saver.clone(), calls);
        self.runtime.spawn(server.accept_all(self.listener));
        let ended = self.runtime.block_on(async {
            let core = Core::new(&self.options, self.beginning, self.clock, self.recording, saver);
            // As a task it is woken from the queue. Waking the blocking future takes system calls.
            tokio::spawn(core.run(queued, stop)).await
        });
        let saved = ended.unwrap_or_else(|failure| std::panic::resume_unwind(failure.into_panic()));
        let _ = wire::with_socket_path(data_dir, fs::remove_file);
        self.runtime.shutdown_background();
        saved
    }
}

/// Closed to other users, since whoever can read it can hold it, and keep the service from starting.
fn open_lock(data_dir: &Path) -> io::Result<File> {
    File::options().create(true).append(true).mode(0o660).open(data_dir.join(LOCK_NAME))
}

/// Anyone may connect; what they may then do depends on who the kernel says they are.
fn bind(data_dir: &Path) -> io::Result<tokio::net::UnixListener> {
    wire::with_socket_path(data_dir, |path| {
        // With the lock held, a socket here is one that a killed service left.
        let _ = fs::remove_file(&path);
        let listener = UnixListener::bind(&path)?;
        fs::set_permissions(&path, Permissions::from_mode(0o666))?;
        listener.set_nonblocking(true)?;
        tokio::net::UnixListener::from_std(listener)
    })
}
