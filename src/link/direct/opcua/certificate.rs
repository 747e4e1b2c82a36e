//! drillscope's own certificate, which a secure server must be told to trust.

use std::path::Path;

use opcua::crypto::{CertificateStore, X509Data};
use opcua::types::ApplicationDescription;

use crate::config::cell::{Security, Server};
use crate::signal::Timestamp;

pub const APPLICATION_NAME: &str = "drillscope";
pub const APPLICATION_URI: &str = "urn:drillscope";
/// A new one has to be trusted by hand on the server, so it should outlast the cell.
const LASTS_DAYS: u32 = 20 * 365;
const WARN_DAYS: f64 = 60.0;

/// Makes one if there is none, and refuses one that has expired.
pub fn prepare(pki_folder: &Path) -> Result<(), String> {
    let description = ApplicationDescription {
        application_uri: APPLICATION_URI.into(),
        application_name: APPLICATION_NAME.into(),
        ..ApplicationDescription::default()
    };
    let data = X509Data { certificate_duration_days: LASTS_DAYS, ..description.into() };
    CertificateStore::new_with_x509_data(pki_folder, false, None, None, Some(data));
    match days_left(pki_folder) {
        None => Err(format!(
            "no certificate can be kept in {}; check `pki_folder`",
            pki_folder.display()
        )),
        Some(days) if days < 0.0 => {
            Err(format!("our certificate has expired; {}", remedy(pki_folder)))
        }
        Some(_) => Ok(()),
    }
}

pub fn warning(server: &Server) -> Option<String> {
    let folder = server.pki_folder.as_deref().filter(|_| server.security != Security::None)?;
    let days = days_left(folder).filter(|days| *days < WARN_DAYS)?;
    Some(format!("our certificate expires in {days:.0} days; {}", remedy(folder)))
}

fn days_left(pki_folder: &Path) -> Option<f64> {
    let expires = CertificateStore::new(pki_folder).read_own_cert().ok()?.not_after().ok()?;
    Some((expires.timestamp() as f64 - Timestamp::now().as_secs()) / 86_400.0)
}

fn remedy(pki_folder: &Path) -> String {
    let folder = pki_folder.display();
    format!(
        "delete {folder}/own and {folder}/private, then have the server trust the new own/cert.der"
    )
}
