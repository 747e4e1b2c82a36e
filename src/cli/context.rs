//! The options that every command takes, and the one way that commands print.

use std::io::{self, IsTerminal, Write};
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
        let text = (!self.json).then(|| printable_lines(&text()));
        Ok(aside(|| {
            let mut out = io::BufWriter::new(io::stdout().lock());
            match text {
                Some(text) => out.write_all(text.as_bytes())?,
                None => serde_json::to_writer_pretty(Escaping(&mut out), value)?,
            }
            writeln!(out).and_then(|()| out.flush())
        })?)
    }
}

/// Asks at the terminal. Without one, only `--yes` will do.
pub fn confirm(what: &str) -> anyhow::Result<()> {
    if !io::stdin().is_terminal() {
        anyhow::bail!(Misuse(format!("{what} Add --yes to go on")));
    }
    warn(format_args!("{what} Go on? [y/N]"));
    let answer = aside(|| io::stdin().lines().next()).transpose()?.unwrap_or_default();
    anyhow::ensure!(
        matches!(answer.trim().to_lowercase().as_str(), "y" | "yes"),
        "nothing was done"
    );
    Ok(())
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
    let mut table = Table::new(header);
    rows.into_iter().for_each(|row| table.add(row, true));
    table.take_lines().trim_end_matches('\n').to_owned()
}

pub struct Table<const N: usize> {
    rows: Vec<[String; N]>,
    widths: [usize; N],
}

impl<const N: usize> Table<N> {
    pub fn new(header: [&str; N]) -> Self {
        Self { rows: vec![header.map(str::to_owned)], widths: header.map(str::width) }
    }

    pub fn add(&mut self, row: [String; N], may_widen: bool) {
        let row = row.map(|cell| printable(&cell).into_owned());
        for (width, cell) in self.widths.iter_mut().zip(&row).filter(|_| may_widen) {
            *width = cell.width().max(*width);
        }
        self.rows.push(row);
    }

    /// Of the rows that were not taken before.
    pub fn take_lines(&mut self) -> String {
        let mut lines = String::new();
        for row in self.rows.drain(..) {
            for (cell, width) in row.iter().zip(self.widths) {
                lines += cell;
                lines.extend(std::iter::repeat_n(' ', width.saturating_sub(cell.width()) + 2));
            }
            lines.truncate(lines.trim_end_matches(' ').len());
            lines.push('\n');
        }
        lines
    }
}

fn printable_lines(text: &str) -> String {
    text.lines().map(printable).collect::<Vec<_>>().join("\n")
}

/// JSON escapes the C0 controls by itself, but terminals act on some other characters too.
pub struct Escaping<W>(pub W);

impl<W: Write> Write for Escaping<W> {
    /// serde_json writes whole characters.
    fn write(&mut self, json: &[u8]) -> io::Result<usize> {
        if json.iter().all(|byte| *byte < 0x7f) {
            return self.0.write(json);
        }
        for c in String::from_utf8_lossy(json).chars() {
            match c < '\x7f' || printable(c.encode_utf8(&mut [0; 4])).starts_with(c) {
                true => write!(self.0, "{c}")?,
                false => write!(self.0, "\\u{:04x}", u32::from(c))?,
            }
        }
        Ok(json.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}
