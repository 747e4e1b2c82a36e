//! One session with a server, from the choice of its endpoint to its end.

use std::os::unix::fs::DirBuilderExt;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use opcua::client::{Client, ClientBuilder, IdentityToken, Session};
use opcua::crypto::SecurityPolicy;
use opcua::types::{EndpointDescription, MessageSecurityMode, NamespaceMap, NodeId, StatusCode};
use tokio::time::timeout;

use super::certificate::{self, APPLICATION_NAME, APPLICATION_URI};
use crate::config::cell::{Security, Server};

const CONNECT_WITHIN: Duration = Duration::from_secs(10);
const ANSWER_WITHIN: Duration = Duration::from_secs(3);
const LEAVE_WITHIN: Duration = Duration::from_millis(500);

/// Runs `work` on this thread until it or the session ends, or `stop` does, which gives nothing.
pub fn run<T>(
    server: &Server,
    stop: impl Future<Output = ()>,
    work: impl AsyncFnOnce(&Session) -> Result<T, String>,
) -> Result<Option<T>, String> {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build();
    let runtime = runtime.map_err(|error| format!("cannot serve the link: {error}"))?;
    // The library would log each attempt to connect; the link's state says it once.
    let _quiet = tracing::subscriber::set_default(tracing::subscriber::NoSubscriber::default());
    let outcome = runtime.block_on(converse(server, stop, work));
    // A name lookup may still hang.
    runtime.shutdown_background();
    outcome
}

async fn converse<T>(
    server: &Server,
    stop: impl Future<Output = ()>,
    work: impl AsyncFnOnce(&Session) -> Result<T, String>,
) -> Result<Option<T>, String> {
    let mut stop = std::pin::pin!(stop);
    // The library wants a folder for certificates even where it uses none.
    let scratch = tempfile::tempdir().map_err(|error| format!("no temporary folder: {error}"))?;
    let mut client = client(server, server.pki_folder.as_deref().unwrap_or(scratch.path()))?;
    let endpoint = tokio::select! {
        endpoint = endpoint(&client, server) => endpoint?,
        () = &mut stop => return Ok(None),
    };
    let identity = server.login.as_ref().map_or(IdentityToken::Anonymous, |(user, password)| {
        IdentityToken::new_user_name(user, password.reveal())
    });
    let (session, events) =
        client.connect_to_endpoint_directly(endpoint, identity).map_err(|error| {
            format!("{} offers no such login ({error}); check `username`", server.url)
        })?;
    // A new session is made instead, so that nothing from the old one is taken as fresh or sent late.
    session.disable_reconnects();
    let mut events = events.spawn();
    let outcome = tokio::select! {
        status = &mut events => return Err(explain(server, status.unwrap_or(StatusCode::Bad))),
        outcome = when_connected(server, &session, work) => outcome.map(Some),
        () = &mut stop => Ok(None),
    };
    // Servers admit few sessions, and keep an abandoned one until it times out.
    drop(timeout(LEAVE_WITHIN, session.disconnect()).await);
    outcome
}

async fn when_connected<T>(
    server: &Server,
    session: &Arc<Session>,
    work: impl AsyncFnOnce(&Session) -> Result<T, String>,
) -> Result<T, String> {
    let connected = timeout(CONNECT_WITHIN, session.wait_for_connection()).await;
    connected.map_err(|_| explain(server, StatusCode::BadTimeout))?;
    work(session).await
}

fn client(server: &Server, pki_folder: &Path) -> Result<Client, String> {
    let private = pki_folder.join("private");
    std::fs::DirBuilder::new().recursive(true).mode(0o700).create(&private).map_err(|error| {
        format!("cannot make {} ({error}); check `pki_folder`", private.display())
    })?;
    if server.security != Security::None {
        certificate::prepare(pki_folder)?;
    }
    ClientBuilder::new()
        .application_name(APPLICATION_NAME)
        .application_uri(APPLICATION_URI)
        .product_uri(APPLICATION_URI)
        .pki_dir(pki_folder)
        .trust_server_certs(false)
        .verify_server_certs(true)
        .session_retry_limit(0)
        .session_timeout(15_000)
        .request_timeout(ANSWER_WITHIN)
        .client()
        .map_err(|errors| errors.join("; "))
}

/// The server's best with just the security that the cell file states, and never a weaker one.
async fn endpoint(client: &Client, server: &Server) -> Result<EndpointDescription, String> {
    let offered =
        timeout(CONNECT_WITHIN, client.get_server_endpoints_from_url(server.url.as_str()));
    let offered = offered.await.map_err(|_| explain(server, StatusCode::BadTimeout))?;
    let offered = offered.map_err(|error| explain(server, error.status()))?;
    let mode = match server.security {
        Security::None => MessageSecurityMode::None,
        Security::Sign => MessageSecurityMode::Sign,
        Security::Encrypt => MessageSecurityMode::SignAndEncrypt,
    };
    let suits = |it: &EndpointDescription| {
        let policy = SecurityPolicy::from_uri(it.security_policy_uri.as_ref());
        it.security_mode == mode && policy.is_supported() && !policy.is_deprecated()
    };
    let best = offered.into_iter().filter(suits).max_by_key(|it| it.security_level);
    let best = best.ok_or_else(|| {
        format!("{} offers no current policy with the security {mode:?}; check `security` and `pki_folder`", server.url)
    })?;
    // A server often calls itself by a name that only it can look up.
    Ok(EndpointDescription { endpoint_url: server.url.as_str().into(), ..best })
}

pub fn explain(server: &Server, status: StatusCode) -> String {
    let (url, name) = (&server.url, status.sub_code().name());
    let folder = server.pki_folder.as_deref().unwrap_or(Path::new("")).display();
    match name {
        "BadUserAccessDenied" | "BadIdentityTokenRejected" | "BadIdentityTokenInvalid" => {
            format!("{url} refuses the login ({name}); check `username` and the password")
        }
        "BadCertificateHostNameInvalid" => {
            format!("the certificate of {url} is for another host; use that name in `url`")
        }
        _ if name.starts_with("BadCertificate") || name == "BadSecurityChecksFailed" => format!(
            "a certificate is not trusted ({name}); if the server's is in {folder}/rejected, check it \
             and move it to {folder}/trusted, and have the server trust {folder}/own/cert.der"
        ),
        "Good" => format!("lost {url}; check the cable and the server"),
        _ => format!("cannot reach {url} ({name}); check the address, and that it is on"),
    }
}

/// The server's number for a namespace may change when it restarts; its URI does not.
pub fn resolve(node: &str, namespaces: &NamespaceMap) -> Result<NodeId, String> {
    let numbered = match node.strip_prefix("nsu=").and_then(|rest| rest.split_once(';')) {
        Some((uri, name)) => {
            let index = namespaces.get_index(uri);
            format!(
                "ns={};{name}",
                index.ok_or_else(|| format!("the server has no namespace {uri}"))?
            )
        }
        None => node.to_owned(),
    };
    numbered.parse().map_err(|_| format!("{node} is no node's name"))
}
