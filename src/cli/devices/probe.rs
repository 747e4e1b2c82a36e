//! `drillscope probe`

use toml::{Table, Value};

use super::survey::SurveyArgs;
use crate::cli::{Context, Misuse};
use crate::config::cell::{Cell, preset_names};
use crate::config::document::Document;

#[derive(Debug, clap::Args)]
#[command(group = clap::ArgGroup::new("way").required(true))]
pub struct Probe {
    /// The kind of device; the presets are listed below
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
        let keys = [
            ("name", Some(Value::from("device"))),
            ("preset", Some(self.preset.into())),
            ("port", self.port.map(Value::from)),
            ("host", self.host.map(Value::from)),
            ("topic", self.topic.map(Value::from)),
            ("baud", self.baud.map(Value::from)),
            ("unit_id", self.unit_id.map(Value::from)),
            ("address", self.address.map(Value::from)),
        ];
        let given = keys.into_iter().filter_map(|(key, value)| Some((key.to_owned(), value?)));
        let text = format!("name = \"probe\"\n[[device]]\n{}", given.collect::<Table>());
        let cell = Cell::parse(Document::new("probe", &text), self.survey.broker.as_deref());
        self.survey.run(&cell.map_err(|error| Misuse(error.problem))?, context)
    }
}
