//! Writing a file whole or not at all, and over no other unasked.

use std::fs::{File, Permissions};
use std::io::{self, BufWriter, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context as _, bail};
use serde_json::json;

use crate::cli::Context;
use crate::cli::interrupt::Interrupt;
use crate::pipe::meanwhile;

/// The disk is kept at work while the file is made, so that little is left to wait for at its end.
const SYNC_PAUSE: Duration = Duration::from_millis(50);

#[derive(Debug, clap::Args)]
pub struct Output {
    /// The file to write; its extension gives the format
    #[arg(long, value_name = "FILE")]
    to: PathBuf,
    /// Replace the file if it exists
    #[arg(long)]
    force: bool,
}

impl Output {
    /// In lower case.
    pub fn extension(&self) -> String {
        self.to.extension().unwrap_or_default().to_string_lossy().to_lowercase()
    }

    fn folder(&self) -> &Path {
        self.to.parent().filter(|it| *it != "").unwrap_or(Path::new("."))
    }

    /// Lets a command fail before its long work rather than after.
    pub fn check(&self) -> anyhow::Result<()> {
        if !self.folder().is_dir() {
            bail!(
                "cannot write {}: there is no folder {}; create it, or choose another",
                self.to.display(),
                self.folder().display()
            );
        }
        if !self.force && self.to.symlink_metadata().is_ok() {
            bail!(
                "{} exists; choose another name, or add --force to replace it",
                self.to.display()
            );
        }
        Ok(())
    }

    pub fn write(
        &self,
        context: &Context,
        fill: impl FnOnce(&mut BufWriter<&File>, &Interrupt) -> io::Result<()>,
    ) -> anyhow::Result<()> {
        let path = self.to.display().to_string();
        let bytes = self.replace(fill).with_context(|| format!("cannot write {path}"))?;
        context.print(&json!({"file": path, "bytes": bytes}), || {
            format!("Wrote {path} ({bytes} bytes).")
        })
    }

    fn replace(
        &self,
        fill: impl FnOnce(&mut BufWriter<&File>, &Interrupt) -> io::Result<()>,
    ) -> io::Result<u64> {
        let interrupt = Interrupt::defer()?;
        let folder = self.folder();
        let draft =
            tempfile::Builder::new().permissions(Permissions::from_mode(0o666)).tempfile_in(folder);
        // Without the draft's own name, which would only puzzle.
        let draft = draft.map_err(|error| error.kind())?;
        let mut out = BufWriter::new(draft.as_file());
        meanwhile(SYNC_PAUSE, || draft.as_file().sync_data(), || fill(&mut out, &interrupt))??;
        out.flush()?;
        drop(out);
        draft.as_file().sync_all()?;
        let file =
            if self.force { draft.persist(&self.to) } else { draft.persist_noclobber(&self.to) }?;
        Ok(file.metadata()?.len())
    }
}
