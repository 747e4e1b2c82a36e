//! From the keys of a direct link to its driver.

use std::time::Duration;

use crate::config::cell::broker::login;
use crate::config::cell::driver::{Camera, Driver, Feature, Security, Server};
use crate::config::cell::file::DeviceFile;
use crate::config::cell::number::NumberType;
use crate::config::cell::place::Place;
use crate::config::cell::protocol::Protocol;
use crate::config::cell::transport::split_port;
use crate::config::document::ConfigError;

const ZERO_C_IN_K: f64 = 273.15;

impl Driver {
    pub(super) fn check(file: &DeviceFile, place: &Place) -> Result<Option<Self>, ConfigError> {
        for (key, is_given, owner) in [
            ("camera", file.camera.is_some(), Protocol::Gige),
            ("http_port", file.http_port.is_some(), Protocol::AtiNetft),
            ("url", file.url.is_some(), Protocol::Opcua),
            ("security", file.security.is_some(), Protocol::Opcua),
            ("pki_folder", file.pki_folder.is_some(), Protocol::Opcua),
            ("username", file.username.is_some(), Protocol::Opcua),
            ("password_file", file.password_file.is_some(), Protocol::Opcua),
            ("password_env", file.password_env.is_some(), Protocol::Opcua),
            ("listen", file.listen.is_some(), Protocol::KukaRsi),
        ] {
            let foreign = format!("only the {owner} protocol has this key; check `protocol`");
            place.require(!is_given || file.protocol == owner, key, foreign)?;
        }
        Ok(Some(match file.protocol {
            Protocol::Gige => Self::Camera(Box::new(Camera::check(file, place)?)),
            Protocol::AtiNetft => Self::NetFt { http_port: file.http_port.unwrap_or(80) },
            Protocol::Opcua => Self::OpcUa(Server::check(file, place)?),
            Protocol::KukaRsi => {
                let form = "give `listen`, this computer's address and port as the robot has them \
                            in IP_NUMBER and PORT, as in \"192.0.2.1:59152\"";
                let listen = file.listen.as_ref().and_then(|listen| listen.parse().ok());
                Self::Rsi { listen: listen.ok_or_else(|| place.error("listen", form))? }
            }
            _ => return Ok(None),
        }))
    }
}

impl Server {
    fn check(file: &DeviceFile, place: &Place) -> Result<Self, ConfigError> {
        let url = place.needed(file.url.clone(), "url")?;
        let exposed = "give `username` with `password_file` or `password_env`, not a login here";
        place.require(!url.contains('@'), "url", exposed)?;
        let address = url.strip_prefix("opc.tcp://").and_then(|rest| rest.split('/').next());
        let form = "write it as \"opc.tcp://192.0.2.7:4840\"";
        place.require(address.and_then(split_port).is_some(), "url", form)?;
        let DeviceFile { username, password_file, password_env, .. } = file;
        let login =
            login(username.as_deref(), password_file.as_deref(), password_env.as_deref(), place)?;
        let is_secret = login.is_some() || file.pki_folder.is_some();
        let security =
            file.security.unwrap_or(if is_secret { Security::Encrypt } else { Security::None });
        let no_folder = "a secure session needs `pki_folder`, a folder for the certificates; \
                         to go without, give `security = \"none\"`";
        place.require(
            security == Security::None || file.pki_folder.is_some(),
            "security",
            no_folder,
        )?;
        let pki_folder = file.pki_folder.as_deref().map(|folder| place.beside(folder));
        Ok(Self { url, security, pki_folder, login })
    }
}

impl Camera {
    fn check(device: &DeviceFile, place: &Place) -> Result<Self, ConfigError> {
        let layout = device.frame.clone().unwrap_or_default().check(&place.within("frame"))?;
        let is_whole = matches!(layout.pixel.kind, NumberType::U8 | NumberType::U16);
        place.require(is_whole, "frame.type", "a camera's pixels are `u8` or `u16`")?;
        let (file, place) = (device.camera.clone().unwrap_or_default(), place.within("camera"));
        let mut features = file.features;
        for (key, value, range, feature, offset) in [
            ("emissivity", file.emissivity, 0.01..=1.0, "ObjectEmissivity", 0.0),
            ("reflected_c", file.reflected_c, -100.0..=2000.0, "ReflectedTemperature", ZERO_C_IN_K),
            ("distance_m", file.distance_m, 0.0..=1000.0, "ObjectDistance", 0.0),
        ] {
            let Some(value) = value else { continue };
            let advice = format!("give {} to {}", range.start(), range.end());
            place.require(range.contains(&value), key, advice)?;
            features.insert(feature.to_owned(), Feature::Number(value + offset));
        }
        let may_set_up = file.set_up.unwrap_or(true);
        let is_write = "running the correction is a write; add `camera.set_up = true`";
        place.require(may_set_up || file.correct_every_s.is_none(), "correct_every_s", is_write)?;
        let is_packet = file.packet_bytes.is_none_or(|bytes| bytes >= 576);
        place.require(is_packet, "packet_bytes", "give 576 or more, and no more than the MTU")?;
        Ok(Self {
            layout,
            features,
            may_set_up,
            correct_every: file.correct_every_s.map(|every| Duration::from_secs_f64(every.0)),
            packet_bytes: file.packet_bytes,
        })
    }
}
