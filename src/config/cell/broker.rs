//! The MQTT broker, and how to prove who we are to it.

use std::fmt;
use std::path::{Path, PathBuf};

use serde::Deserialize;

use super::place::Place;
use super::transport::split_port;
use crate::config::document::{ConfigError, Document};

/// Where the common Unix systems keep the authorities that they trust.
const SYSTEM_AUTHORITIES: [&str; 3] =
    ["/etc/ssl/certs/ca-certificates.crt", "/etc/pki/tls/certs/ca-bundle.crt", "/etc/ssl/cert.pem"];
/// rumqttc takes no less.
const SHORTEST_KEEP_ALIVE_S: u16 = 5;

#[derive(Debug, Clone)]
pub struct Broker {
    pub host: String,
    pub port: u16,
    /// Begins every topic of the native contract.
    pub prefix: String,
    /// With none, 5 is tried and then 3.1.1.
    pub version: Option<MqttVersion>,
    pub client_id: Option<String>,
    /// A dead connection is found within twice this.
    pub keep_alive_s: u16,
    pub login: Option<(String, Secret<String>)>,
    pub tls: Option<Tls>,
    /// Native devices that the cell file does not list are taken in as they appear.
    pub accept_any_device: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
pub enum MqttVersion {
    #[serde(rename = "3.1.1")]
    V3,
    #[serde(rename = "5")]
    V5,
}

/// All in PEM.
#[derive(Debug, Clone)]
pub struct Tls {
    pub authorities: Vec<u8>,
    /// Our certificate and its key.
    pub identity: Option<(Vec<u8>, Secret<Vec<u8>>)>,
}

/// Cannot be displayed or serialised, and hides from `Debug`.
#[derive(Clone)]
pub struct Secret<T>(T);

impl<T: Clone> Secret<T> {
    pub fn reveal(&self) -> T {
        self.0.clone()
    }
}

impl<T> fmt::Debug for Secret<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("(secret)")
    }
}

impl fmt::Display for Broker {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let scheme = if self.tls.is_some() { "mqtts" } else { "mqtt" };
        write!(f, "{scheme}://{}:{}", self.host, self.port)
    }
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct BrokerFile {
    broker: Option<String>,
    prefix: Option<String>,
    protocol: Option<MqttVersion>,
    client_id: Option<String>,
    keep_alive_s: Option<u16>,
    username: Option<String>,
    password_file: Option<PathBuf>,
    password_env: Option<String>,
    ca_file: Option<PathBuf>,
    cert_file: Option<PathBuf>,
    key_file: Option<PathBuf>,
    accept_any_device: bool,
}

pub(super) fn prefix(file: Option<&BrokerFile>, cell: &str) -> String {
    let given = file.and_then(|file| file.prefix.as_deref());
    given.map_or_else(|| format!("drillscope/{cell}"), |given| given.trim_end_matches('/').into())
}

impl BrokerFile {
    pub fn check(
        self,
        prefix: String,
        url_override: Option<&str>,
        root: &Place,
    ) -> Result<Broker, ConfigError> {
        let place = root.within("mqtt");
        let keep_alive_s = self.keep_alive_s.unwrap_or(SHORTEST_KEEP_ALIVE_S);
        let too_short = format!("give {SHORTEST_KEEP_ALIVE_S} seconds or more");
        place.require(keep_alive_s >= SHORTEST_KEEP_ALIVE_S, "keep_alive_s", too_short)?;
        let (secure, host, port) = match (url_override, &self.broker) {
            (Some(url), _) => parse_url(url).map_err(|why| ConfigError::whole("--broker", why))?,
            (None, Some(url)) => parse_url(url).map_err(|why| place.error("broker", why))?,
            (None, None) => {
                let remedy = "no broker is named; give --broker mqtt://host:port, or this key";
                return Err(place.error("broker", remedy));
            }
        };
        let is_topic = !prefix.is_empty() && rumqttc::valid_topic(&prefix);
        place.require(is_topic, "prefix", "give a topic without `+` or `#`")?;
        let unused = "certificates need TLS; start the broker's address with mqtts://";
        let has_certificate = self.ca_file.is_some() || self.cert_file.is_some();
        place.require(secure || !has_certificate, "broker", unused)?;
        Ok(Broker {
            host,
            port,
            prefix,
            version: self.protocol,
            login: login(
                self.username.as_deref(),
                self.password_file.as_deref(),
                self.password_env.as_deref(),
                &place,
            )?,
            tls: secure.then(|| self.tls(&place)).transpose()?,
            client_id: self.client_id,
            keep_alive_s,
            accept_any_device: self.accept_any_device,
        })
    }

    fn tls(&self, place: &Place) -> Result<Tls, ConfigError> {
        let pem = |path: Option<&Path>, key| {
            let text = read(place.needed(path, key)?, key, place)?;
            let advice = "the file is not PEM; convert it with `openssl ... -outform PEM`";
            place.require(text.contains("-----BEGIN"), key, advice).map(|()| text.into_bytes())
        };
        let system = SYSTEM_AUTHORITIES.iter().map(Path::new).find(|path| path.exists());
        let identity = match (self.cert_file.as_deref(), self.key_file.as_deref()) {
            (None, None) => None,
            (cert, key) => Some((pem(cert, "cert_file")?, Secret(pem(key, "key_file")?))),
        };
        Ok(Tls { authorities: pem(self.ca_file.as_deref().or(system), "ca_file")?, identity })
    }
}

/// The user and the password.
pub(super) fn login(
    username: Option<&str>,
    password_file: Option<&Path>,
    password_env: Option<&str>,
    place: &Place,
) -> Result<Option<(String, Secret<String>)>, ConfigError> {
    let password = match (password_file, password_env) {
        (None, None) if username.is_none() => return Ok(None),
        (None, None) => String::new(),
        (Some(path), None) => read(path, "password_file", place)?.trim_end_matches('\n').into(),
        (None, Some(variable)) => std::env::var(variable).map_err(|_| {
            place.error("password_env", "no environment variable of this name is set")
        })?,
        _ => return Err(place.error("password_env", "give this or `password_file`, not both")),
    };
    Ok(Some((place.needed(username.map(str::to_owned), "username")?, Secret(password))))
}

fn read(path: &Path, key: &str, place: &Place) -> Result<String, ConfigError> {
    Ok(Document::read(&place.beside(path)).map_err(|error| place.error(key, error))?.text)
}

/// Whether it asks for TLS, the host and the port. No error repeats what may hold a password.
fn parse_url(url: &str) -> Result<(bool, String, u16), String> {
    if url.contains('@') {
        return Err("a password here would show in process lists and logs; give `username` with \
                    `password_file` or `password_env` under [mqtt] in a cell file"
            .to_owned());
    }
    let wrong = || format!("`{url}` is no broker address; write mqtt://host:port or mqtts://...");
    let (secure, address) = match url.trim().split_once("://").unwrap_or(("mqtt", url.trim())) {
        ("mqtt" | "tcp", address) => (false, address),
        ("mqtts" | "ssl" | "tls", address) => (true, address),
        _ => return Err(wrong()),
    };
    let (host, port) = split_port(address.trim_end_matches('/')).ok_or_else(wrong)?;
    Ok((secure, host.to_owned(), port.unwrap_or(if secure { 8883 } else { 1883 })))
}
