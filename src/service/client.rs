//! A blocking connection to the service.

use std::io::{self, Read, Write};
use std::os::unix::net::UnixStream;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use super::protocol::{Issued, Reply, Request, Update, Uptime, VERSION};
use super::wire;
use crate::store::{self, Answer, Archive, Library, Query, Source, StoreError};

/// Updates come ten times a second, so this long without one is a service that has hung.
const WATCH_PATIENCE: Duration = Duration::from_secs(10);
const REPLY_PATIENCE: Duration = Duration::from_secs(90);

#[derive(Debug, thiserror::Error)]
pub enum ClientError {
    #[error(
        "no service is running on {}; start one with `drillscope serve --cell CELL`, or try \
         `drillscope demo`",
        .0.display()
    )]
    NotRunning(PathBuf),
    #[error("cannot reach the service on {}: {cause}; check the folder's permissions", data_dir.display())]
    Unreachable { data_dir: PathBuf, cause: io::Error },
    #[error("lost the connection to the service: {0}")]
    Lost(io::Error),
    #[error("{0}")]
    Refused(String),
    #[error(
        "the service runs drillscope {0}, and this is {VERSION}; between two holes, run \
         `drillscope stop` and start it again"
    )]
    OtherVersion(String),
    #[error("the service answered another question")]
    Mismatch,
}

#[derive(Debug)]
pub struct Client {
    stream: UnixStream,
    has_greeted: bool,
    /// When the user asked for the command that the requests so far have led up to.
    command_began: Option<Uptime>,
}

impl Client {
    pub fn connect(data_dir: &Path) -> Result<Self, ClientError> {
        // A reader of files asks before each chunk, and a look costs much less than a socket.
        let connect = |path: PathBuf| path.metadata().and_then(|_| UnixStream::connect(path));
        wire::with_socket_path(data_dir, connect)
            .map(|stream| Self { stream, has_greeted: false, command_began: None })
            .map_err(|cause| match cause.kind() {
                io::ErrorKind::NotFound | io::ErrorKind::ConnectionRefused => {
                    ClientError::NotRunning(data_dir.to_owned())
                }
                _ => ClientError::Unreachable { data_dir: data_dir.to_owned(), cause },
            })
    }

    /// The next request that drives a device is as old as this, whatever is asked before it.
    pub fn begin_command(&mut self) {
        self.command_began = Some(Uptime::now());
    }

    pub fn request(&mut self, request: &Request) -> Result<Reply, ClientError> {
        // Splitting a long session takes as long as it takes.
        let patience = (!matches!(request, Request::Store(_))).then_some(REPLY_PATIENCE);
        self.exchange(Some(request), patience)
    }

    pub fn status(&mut self) -> Result<Update, ClientError> {
        self.request(&Request::Status).and_then(update)
    }

    /// Returns once the service has ended, and closed the connection.
    pub fn stop_service(mut self) -> Result<(), ClientError> {
        self.request(&Request::Stop)?;
        self.stream.set_read_timeout(None).map_err(ClientError::Lost)?;
        self.stream.read_to_end(&mut Vec::new()).map(drop).map_err(ClientError::Lost)
    }

    /// The first update is whole. The stream ends after its first error.
    pub fn watch(self) -> impl Iterator<Item = Result<Update, ClientError>> + Send {
        let (mut client, mut request) = (Some(self), Some(Request::Watch));
        std::iter::from_fn(move || {
            let next = client
                .as_mut()?
                .exchange(request.take().as_ref(), Some(WATCH_PATIENCE))
                .and_then(update);
            client.take_if(|_| next.is_err());
            Some(next)
        })
    }

    fn exchange(
        &mut self,
        request: Option<&Request>,
        patience: Option<Duration>,
    ) -> Result<Reply, ClientError> {
        let issued = request.cloned().map(|request| {
            let began = self.command_began.take_if(|_| request.drives_devices());
            Issued { request, at: began.unwrap_or_else(Uptime::now) }
        });
        // After the request has its time, so that a service that is held up here sees its age.
        if !self.has_greeted && request != Some(&Request::Stop) {
            self.greet(patience)?;
        }
        self.send_and_receive(issued, patience)
    }

    fn greet(&mut self, patience: Option<Duration>) -> Result<(), ClientError> {
        let request = Request::Hello { version: VERSION.to_owned() };
        let version = match self
            .send_and_receive(Some(Issued { request, at: Uptime::now() }), patience)
        {
            Ok(Reply::Hello { version }) => version,
            Ok(_) => return Err(ClientError::Mismatch),
            Err(ClientError::Refused(why)) if why.starts_with(wire::UNREADABLE) => "0.1".to_owned(),
            Err(error) => return Err(error),
        };
        self.has_greeted = version == VERSION;
        if self.has_greeted { Ok(()) } else { Err(ClientError::OtherVersion(version)) }
    }

    fn send_and_receive(
        &mut self,
        issued: Option<Issued>,
        patience: Option<Duration>,
    ) -> Result<Reply, ClientError> {
        // A service that refuses a connection says why and closes it, so read even if this fails.
        let sent = issued.map_or(Ok(()), |issued| self.stream.write_all(&wire::encode(&issued)?));
        match self.receive(patience) {
            Ok(Reply::Refused(reason)) => Err(ClientError::Refused(reason)),
            Ok(reply) => Ok(reply),
            Err(cause) => {
                // A reply that came later would be taken for the next one.
                let _ = self.stream.shutdown(std::net::Shutdown::Both);
                Err(ClientError::Lost(sent.err().unwrap_or(cause)))
            }
        }
    }

    fn receive(&mut self, patience: Option<Duration>) -> io::Result<Reply> {
        self.stream.set_read_timeout(patience)?;
        let mut prefix = [0; 4];
        self.stream.read_exact(&mut prefix).map_err(|error| match error.kind() {
            io::ErrorKind::UnexpectedEof => io::Error::other("it has stopped"),
            io::ErrorKind::WouldBlock => io::Error::other("it does not answer"),
            _ => error,
        })?;
        let mut body = vec![0; wire::length(prefix, wire::MAX_REPLY_BYTES)?];
        self.stream.read_exact(&mut body)?;
        wire::decode(&body)
    }
}

fn update(reply: Reply) -> Result<Update, ClientError> {
    match reply {
        Reply::Update(update) => Ok(*update),
        _ => Err(ClientError::Mismatch),
    }
}

/// The sessions of a data folder: through its service whenever one is running, else directly.
pub fn archive(data_dir: &Path) -> store::Result<Archive> {
    let library = Library::open(data_dir)?;
    Ok(Archive::new(ServiceOrFiles {
        data_dir: data_dir.to_owned(),
        library,
        client: Mutex::new(None),
    }))
}

struct ServiceOrFiles {
    data_dir: PathBuf,
    library: Library,
    client: Mutex<Option<Client>>,
}

impl Source for ServiceOrFiles {
    fn answer(&self, query: Query) -> store::Result<Answer> {
        let mut held = self.client.lock().unwrap_or_else(PoisonError::into_inner);
        // A change is never sent twice, so it does not risk a connection that may have died.
        let kept = held.take().filter(|_| !query.changes_the_store());
        let request = Request::Store(query.clone());
        let mut ask = |client: Result<Client, ClientError>| held.insert(client?).request(&request);
        let reply = match kept.map(|client| ask(Ok(client))) {
            None | Some(Err(ClientError::Lost(_))) => ask(Client::connect(&self.data_dir)),
            Some(reply) => reply,
        };
        match reply {
            Ok(Reply::Store(answer)) => Ok(answer),
            Ok(_) => Err(StoreError::Refused(ClientError::Mismatch.to_string())),
            Err(ClientError::NotRunning(_)) => self.library.answer(query),
            Err(error) => Err(StoreError::Refused(error.to_string())),
        }
    }
}
