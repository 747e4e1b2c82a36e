//! Serves clients. Each has a task of its own, so one that stalls holds up nobody else.

use std::io;
use std::path::PathBuf;
use std::sync::Arc;

use nix::unistd::{Gid, Uid};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::{UnixListener, UnixStream};
use tokio::sync::{Semaphore, broadcast, mpsc, oneshot};
use tokio::task::spawn_blocking;

use super::access::{Access, Peer, Right};
use super::protocol::{Issued, Reply, Request, VERSION};
use super::resume::Saver;
use super::{Options, wire};
use crate::config::library;
use crate::record::EventKind;
use crate::store::{Library, Query, Source};

const SAVING_PATIENCE: std::time::Duration = std::time::Duration::from_secs(1);
/// A dashboard uses three.
const MAX_CONNECTIONS: usize = 512;
/// So that watchers cannot take the operators' places.
const MAX_WATCHING_CONNECTIONS: usize = 384;

/// An encoded [`Reply::Update`], shared by all who watch.
pub type Encoded = Arc<Vec<u8>>;

/// What a connection needs of the core.
pub enum Call {
    Request(Peer, Box<Issued>, oneshot::Sender<Reply>),
    /// Answered with the whole view and the updates that follow it.
    Watch(oneshot::Sender<(Encoded, broadcast::Receiver<Encoded>)>),
    Closed {
        connection: u64,
    },
}

pub struct Server {
    access: Access,
    library: Library,
    saver: Saver,
    data_dir: PathBuf,
    calls: mpsc::Sender<Call>,
    watching_room: Semaphore,
}

impl Server {
    pub fn new(
        options: &Options,
        library: Library,
        saver: Saver,
        calls: mpsc::Sender<Call>,
    ) -> Self {
        let (access, data_dir) = (options.access.clone(), options.data_dir.clone());
        Self {
            access,
            library,
            saver,
            data_dir,
            calls,
            watching_room: Semaphore::new(MAX_WATCHING_CONNECTIONS),
        }
    }

    pub async fn accept_all(self, listener: UnixListener) {
        let (server, room) = (Arc::new(self), Arc::new(Semaphore::new(MAX_CONNECTIONS)));
        for connection in 0.. {
            let Ok((mut stream, _)) = listener.accept().await else {
                // Out of file descriptors, most likely.
                tokio::time::sleep(std::time::Duration::from_millis(100)).await;
                continue;
            };
            let (server, place) = (Arc::clone(&server), Arc::clone(&room).try_acquire_owned());
            tokio::spawn(async move {
                let served = match &place {
                    Ok(_) => server.serve(&mut stream, connection).await,
                    Err(_) => Err(no_room()),
                };
                if let Some(error) =
                    served.err().filter(|error| error.kind() == io::ErrorKind::InvalidData)
                {
                    let _ = send(&mut stream, &Reply::Refused(error.to_string())).await;
                }
                let _ = server.calls.send(Call::Closed { connection }).await;
            });
        }
    }

    async fn serve(self: &Arc<Self>, stream: &mut UnixStream, connection: u64) -> io::Result<()> {
        let (credentials, server) = (stream.peer_cred()?, Arc::clone(self));
        let (uid, gid) = (Uid::from_raw(credentials.uid()), Gid::from_raw(credentials.gid()));
        let pid = credentials.pid().unwrap_or(0) as u32;
        let peer = spawn_blocking(move || server.access.peer(connection, pid, (uid, gid))).await?;
        let (user, right) = (&peer.user, peer.right);
        if right == Right::None {
            return Err(refusal(format!(
                "{user} may not use this service; it must be started with --watchers or \
                 --operators naming you"
            )));
        }
        let watching = (right != Right::Control).then(|| self.watching_room.try_acquire());
        let _place = watching.transpose().map_err(|_| no_room())?;
        let mut is_our_version = false;
        loop {
            let mut prefix = [0; 4];
            stream.read_exact(&mut prefix).await?;
            let mut body = vec![0; wire::length(prefix, wire::MAX_REQUEST_BYTES)?];
            stream.read_exact(&mut body).await?;
            let issued: Issued = wire::decode(&body)?;
            let reply = match &issued.request {
                Request::Hello { version } => {
                    is_our_version = version == VERSION;
                    Reply::Hello { version: VERSION.to_owned() }
                }
                request if !is_our_version && *request != Request::Stop => Reply::Refused(format!(
                    "the service runs drillscope {VERSION}, and this is another version; start \
                     this program again, from the same installation"
                )),
                Request::Watch => return self.stream_updates(stream).await,
                _ => self.answer(&peer, issued).await?,
            };
            send(stream, &reply).await?;
        }
    }

    async fn answer(self: &Arc<Self>, peer: &Peer, issued: Issued) -> io::Result<Reply> {
        if let Some(why) = self.bar_to(peer, &issued.request) {
            return Ok(Reply::Refused(format!("{} {why}", peer.user)));
        }
        let server = Arc::clone(self);
        // Whatever waits on the disk stays off the core's thread.
        let task = match issued.request {
            Request::Store(mut query) => {
                sign(&mut query, &peer.user);
                spawn_blocking(move || {
                    server
                        .library
                        .answer(query)
                        .map_or_else(|error| Reply::Refused(error.to_string()), Reply::Store)
                })
            }
            Request::Profiles => {
                spawn_blocking(move || Reply::Profiles(library::list(&server.data_dir)))
            }
            Request::SaveProfile { name, text } => spawn_blocking(move || {
                library::save(&server.data_dir, &name, &text)
                    .map_or_else(|error| Reply::Refused(error.to_string()), |_| Reply::Done)
            }),
            _ => {
                let may_last = !only_reads(&issued.request) && issued.request != Request::Stop;
                let reply =
                    self.call(|reply| Call::Request(peer.clone(), issued.into(), reply)).await?;
                // What a technician is told is done should survive a power cut the moment after.
                if may_last {
                    let _ = tokio::time::timeout(SAVING_PATIENCE, self.saver.written()).await;
                }
                return Ok(reply);
            }
        };
        Ok(task.await?)
    }

    fn bar_to(&self, peer: &Peer, request: &Request) -> Option<&'static str> {
        match request {
            Request::Store(Query::Change(_)) if !self.access.inspectors.is_empty() => {
                (!peer.is_inspector).then_some(
                    "is no inspector; only the group that --inspectors names may decide on holes, \
                     change plans, close parts or delete",
                )
            }
            _ => (peer.right != Right::Control && !only_reads(request)).then_some(
                "may only watch; the service must be started with --operators naming you",
            ),
        }
    }

    /// A client that falls behind misses nothing: it is sent the whole view again.
    async fn stream_updates(&self, stream: &mut UnixStream) -> io::Result<()> {
        loop {
            let (whole, mut updates) = self.call(Call::Watch).await?;
            stream.write_all(&whole).await?;
            while let Ok(update) = updates.recv().await {
                stream.write_all(&update).await?;
            }
        }
    }

    async fn call<T>(&self, call: impl FnOnce(oneshot::Sender<T>) -> Call) -> io::Result<T> {
        let (reply, answer) = oneshot::channel();
        let _ = self.calls.send(call(reply)).await;
        answer.await.map_err(|_| refusal("the service is stopping".to_owned()))
    }
}

/// Lists what a watcher may ask, so that a new request is barred until it is added here.
fn only_reads(request: &Request) -> bool {
    match request {
        Request::Status | Request::Watch | Request::Traffic { .. } | Request::Profiles => true,
        Request::Store(query) => !query.changes_the_store(),
        _ => false,
    }
}

/// What is stored bears the name that the kernel gives, not the one that the client claims.
fn sign(query: &mut Query, author: &str) {
    let user = match query {
        Query::Change(change) => return change.sign(author),
        Query::Split { user, .. } => user,
        Query::Annotate { event, .. } => match &mut event.kind {
            EventKind::Note { user, .. } | EventKind::Bookmark { user } => user,
            _ => return,
        },
        _ => return,
    };
    author.clone_into(user);
}

fn no_room() -> io::Error {
    refusal("the service has too many connections; close some dashboards".to_owned())
}

/// An error that the client is told before its connection closes.
fn refusal(reason: String) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, reason)
}

async fn send(stream: &mut UnixStream, reply: &Reply) -> io::Result<()> {
    stream.write_all(&wire::encode(reply)?).await
}
