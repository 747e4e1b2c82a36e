//! The options that every command takes, and the one way that commands print.

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::Context as _;
use serde::Serialize;
use unicode_width::UnicodeWidthStr;

use super::progress::aside;
use crate::config::library;
use crate::config::profile::Profile;
use crate::service;
use crate::signal::printable;

#[derive(Debug, Clone, clap::Args)]
#[command(next_help_heading = "Options of every command")]
pub struct Context {
    /// Holds the sessions and locates the service [default: the XDG data folder]
    #[arg(long, global = true, env = "DRILLSCOPE_DATA", value_name = "DIR")]
    data: Option<PathBuf>,
    /// Print JSON instead of text
    #[arg(long, global = true)]
    pub json: bool,
}

/// A command line that parsed but makes no sense. Exits with 2.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct Misuse(pub String);

impl Context {
    /// The data folder, if the user named one.
    pub fn given_data_dir(&self) -> Option<&Path> {
        self.data.as_deref()
    }

    pub fn data_dir(&self) -> anyhow::Result<PathBuf> {
        let xdg =
            std::env::var_os("XDG_DATA_HOME").map(PathBuf::from).filter(|dir| dir.is_absolute());
        let shared = || xdg.or_else(|| Some(std::env::home_dir()?.join(".local/share")));
        self.data
            .clone()
            .or_else(|| Some(shared()?.join("drillscope")))
            .context("this user has no home folder; give --data DIR")
    }

    /// By path or name. Saved ones come through the service, whose folder may be closed to this user.
    pub fn profile(&self, name_or_path: &str) -> anyhow::Result<Profile> {
        let data_dir = self.data_dir()?;
        Ok(library::load_from(name_or_path, || service::profiles(&data_dir))?)
    }

    /// Prints `value` under `--json`, else `text`.
    pub fn print(
        &self,
        value: &impl Serialize,
        text: impl FnOnce() -> String,
    ) -> anyhow::Result<()> {
        print_line(&if self.json {
            escaped_json(&serde_json::to_string_pretty(value)?)
        } else {
            printable_lines(&text())
        })
    }
}

fn print_line(output: &str) -> anyhow::Result<()> {
    Ok(aside(|| writeln!(io::stdout(), "{output}"))?)
}

/// Writes a message to stderr, which may be gone.
pub fn warn(message: impl std::fmt::Display) {
    let _ =
        aside(|| writeln!(io::stderr(), "drillscope: {}", printable_lines(&message.to_string())));
}

pub(super) fn report(error: &anyhow::Error) -> ExitCode {
    // As in `drillscope holes last | head`.
    if error.downcast_ref::<io::Error>().is_some_and(|io| io.kind() == io::ErrorKind::BrokenPipe) {
        return ExitCode::SUCCESS;
    }
    warn(format_args!("{error:#}"));
    ExitCode::from(if error.is::<Misuse>() { 2 } else { 1 })
}

/// Columns aligned under `header`.
pub fn table<const N: usize>(
    header: [&str; N],
    rows: impl IntoIterator<Item = [String; N]>,
) -> String {
    let shown = |row: [String; N]| row.map(|cell| printable(&cell).into_owned());
    let rows: Vec<_> = std::iter::once(header.map(str::to_owned)).chain(rows).map(shown).collect();
    let widest = |column: usize| rows.iter().map(|row| row[column].width()).max().unwrap_or(0);
    let widths: [usize; N] = std::array::from_fn(widest);
    let line = |row: &[String; N]| {
        let pad = |(cell, width): (&String, usize)| {
            format!("{cell}{}", " ".repeat(width - cell.width() + 2))
        };
        row.iter().zip(widths).map(pad).collect::<String>().trim_end().to_owned()
    };
    rows.iter().map(line).collect::<Vec<_>>().join("\n")
}

fn printable_lines(text: &str) -> String {
    text.lines().map(printable).collect::<Vec<_>>().join("\n")
}

/// JSON escapes the C0 controls by itself, but terminals act on some other characters too.
fn escaped_json(json: &str) -> String {
    let mut escaped = String::new();
    for c in json.chars() {
        if c < '\x7f' || printable(c.encode_utf8(&mut [0; 4])).starts_with(c) {
            escaped.push(c);
        } else {
            escaped += &format!("\\u{:04x}", u32::from(c));
        }
    }
    escaped
}
