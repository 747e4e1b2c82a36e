//! Lists of any length, printed as they are read.

use std::io::{self, Write};

use serde::Serialize;

use super::Context;
use super::context::{Escaping, Table};
use super::progress::aside;

/// The columns are as wide as these first rows need.
const MEASURED_ROWS: usize = 2000;
const PRINT_BYTES: usize = 1 << 16;

/// A JSON array under `--json`, and else a table.
pub struct Listing<'a, const N: usize> {
    context: &'a Context,
    table: Table<N>,
    count: usize,
    unprinted: Vec<u8>,
}

impl<'a, const N: usize> Listing<'a, N> {
    pub fn new(context: &'a Context, header: [&str; N]) -> Self {
        Self { context, table: Table::new(header), count: 0, unprinted: Vec::new() }
    }

    pub fn add<R: Serialize>(
        &mut self,
        record: impl FnOnce() -> R,
        row: impl FnOnce() -> [String; N],
    ) -> anyhow::Result<()> {
        self.count += 1;
        if self.context.json {
            // As an array of one it is indented rightly. Its brackets join it to the others.
            let start = self.unprinted.len();
            serde_json::to_writer_pretty(Escaping(&mut self.unprinted), &[record()])?;
            self.unprinted[start] = if self.count == 1 { b'[' } else { b',' };
            self.unprinted.truncate(self.unprinted.len() - "\n]".len());
        } else {
            self.table.add(row(), self.count <= MEASURED_ROWS);
            if self.count >= MEASURED_ROWS {
                self.unprinted.extend(self.table.take_lines().bytes());
            }
        }
        if self.unprinted.len() >= PRINT_BYTES { self.print() } else { Ok(()) }
    }

    /// As text, `if_empty` stands for a table without rows, and `footer` follows any other.
    pub fn finish(mut self, if_empty: &str, footer: &str) -> anyhow::Result<()> {
        if self.count == 0 {
            return self.context.print(&[(); 0], || if_empty.to_owned());
        }
        let rest = match self.context.json {
            true => "\n]\n".to_owned(),
            false => self.table.take_lines(),
        };
        self.unprinted.extend(rest.bytes());
        self.print()?;
        match footer.strip_prefix('\n').filter(|_| !self.context.json) {
            Some(lines) => self.context.print(&(), || lines.to_owned()),
            None => Ok(()),
        }
    }

    fn print(&mut self) -> anyhow::Result<()> {
        aside(|| io::stdout().write_all(&self.unprinted))?;
        self.unprinted.clear();
        Ok(())
    }
}
