//! `drillscope probe`

use toml::{Table, Value};

use super::survey::SurveyArgs;
use crate::cli::{Context, Misuse};
use crate::config::cell::{Cell, preset_names};
use crate::config::document::Document;

#[derive(Debug, clap::Args)]
#[command(group = clap::ArgGroup::new("way").required(true))]
pub struct Probe {
    /// The kind of device; one of the presets below, `gige` for any camera, or `opcua`
    preset: String,
    /// Its serial port
    #[arg(long, value_name = "PATH", group = "way")]
    port: Option<String>,
    /// Its address on the network
    #[arg(long, value_name = "HOST[:PORT]", group = "way")]
    host: Option<String>,
    /// Its MQTT topic
    #[arg(long, group = "way", requires = "broker")]
    topic: Option<String>,
    /// This computer's address and port, for a robot that sends by RSI
    #[arg(long, value_name = "IP:PORT")]
    listen: Option<String>,
    /// An OPC UA server, whose variables are then listed
    #[arg(long, value_name = "opc.tcp://HOST:PORT", group = "way")]
    url: Option<String>,
    /// List only what is below this OPC UA node
    #[arg(long, value_name = "NODE", requires = "url")]
    under: Option<String>,
    /// A folder for OPC UA certificates; the session is then encrypted
    #[arg(long, value_name = "PATH", requires = "url")]
    pki_folder: Option<String>,
    /// The OPC UA user
    #[arg(long, value_name = "NAME", requires = "url")]
    username: Option<String>,
    /// A file that holds that user's password
    #[arg(long, value_name = "PATH", requires = "username")]
    password_file: Option<String>,
    /// A baud rate other than the preset's
    #[arg(long)]
    baud: Option<u32>,
    /// Its Modbus unit
    #[arg(long, value_name = "N")]
    unit_id: Option<u8>,
    /// Its address on a shared line, such as an Alicat's letter
    #[arg(long)]
    address: Option<String>,
    #[command(flatten)]
    survey: SurveyArgs,
}

pub fn help() -> String {
    let presets = preset_names().join(", ");
    format!("Presets: {presets}\n\nExample:\n  drillscope probe pdus210 --port /dev/ttyUSB0")
}

impl Probe {
    pub fn run(self, context: &Context) -> anyhow::Result<()> {
        let is_protocol = matches!(self.preset.as_str(), "gige" | "opcua");
        // A device needs a channel, and every server has this node.
        let server_time =
            (self.preset == "opcua").then(|| toml::toml! { server_time.node = "i=2258" });
        let keys = [
            ("channel", server_time.map(Value::from)),
            ("url", self.url.map(Value::from)),
            ("pki_folder", self.pki_folder.map(Value::from)),
            ("username", self.username.map(Value::from)),
            ("password_file", self.password_file.map(Value::from)),
            ("name", Some(Value::from("device"))),
            (if is_protocol { "protocol" } else { "preset" }, Some(self.preset.into())),
            ("port", self.port.map(Value::from)),
            ("host", self.host.map(Value::from)),
            ("topic", self.topic.map(Value::from)),
            ("listen", self.listen.map(Value::from)),
            ("baud", self.baud.map(Value::from)),
            ("unit_id", self.unit_id.map(Value::from)),
            ("address", self.address.map(Value::from)),
        ];
        let given = keys.into_iter().filter_map(|(key, value)| Some((key.to_owned(), value?)));
        let device = given.collect::<Table>();
        let text = Table::from_iter([
            ("name".into(), "probe".into()),
            ("device".into(), vec![device].into()),
        ])
        .to_string();
        let cell = Cell::parse(Document::new("probe", &text), self.survey.broker.as_deref());
        let cell = cell.map_err(|error| Misuse(error.problem))?;
        #[cfg(feature = "opcua")]
        if let Some(crate::config::cell::Driver::OpcUa(server)) = &cell.devices[0].driver {
            return super::nodes::list(server, self.under.as_deref(), context);
        }
        self.survey.run(&cell, context)
    }
}
