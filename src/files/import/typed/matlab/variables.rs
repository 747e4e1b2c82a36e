//! The numbers that a MATLAB file holds, gathered within a limit.

use crate::files::import::error::excerpt;
use crate::files::import::typed::values::Values;
use crate::files::import::typed::vectors::Vector;
use crate::files::import::{FileError, Result, Warnings, limits};

/// Structs within structs.
pub const MOST_DEPTH: usize = 8;
const SAVE_AS_VECTORS: &str = "save real vectors or matrices, alone or in a struct";

pub struct Variables<'a> {
    vectors: Vec<Vector>,
    count: usize,
    left_out: Vec<String>,
    warnings: &'a mut Warnings,
}

impl<'a> Variables<'a> {
    pub fn new(warnings: &'a mut Warnings) -> Self {
        Self { vectors: Vec::new(), count: 0, left_out: Vec::new(), warnings }
    }

    /// To be asked before so many more values are read.
    pub fn make_room(&mut self, count: usize) -> Result<()> {
        self.count = self.count.saturating_add(count);
        if self.count > limits::MATLAB_VALUES {
            return Err(too_large());
        }
        // They are copied once on their way.
        limits::check_memory(2 * count * size_of::<f64>())
    }

    /// `values` run down each column. A matrix gives a vector for each step along its shorter side.
    pub fn add(&mut self, name: &str, rows: usize, values: Vec<f64>) -> Result<()> {
        let columns = values.len().checked_div(rows).unwrap_or(0);
        match rows.min(columns) {
            0 => {}
            1 => {
                self.vectors.push(Vector { name: name.to_owned(), values: Values::Numbers(values) })
            }
            count if count > limits::CHANNELS => self.leave_out(name)?,
            count => self.vectors.extend((0..count).map(|index| {
                let (start, step) = if rows >= columns { (index * rows, 1) } else { (index, rows) };
                let values =
                    values[start..].iter().step_by(step).take(rows.max(columns)).copied().collect();
                Vector { name: format!("{name}.{}", index + 1), values: Values::Numbers(values) }
            })),
        }
        limits::check_columns(self.vectors.len())
    }

    pub fn leave_out(&mut self, name: &str) -> Result<()> {
        self.left_out.push(excerpt(name));
        limits::check_columns(self.left_out.len())
    }

    pub fn finish(self) -> Result<Vec<Vector>> {
        let names = self.left_out.join(", ");
        if !names.is_empty() && self.vectors.is_empty() {
            return Err(FileError::new(format!(
                "it holds only {names}, of kinds that are not read; {SAVE_AS_VECTORS}"
            )));
        } else if !names.is_empty() {
            self.warnings.add(format!("left out {names}; to read them, {SAVE_AS_VECTORS}"));
        }
        Ok(self.vectors)
    }
}

pub fn too_large() -> FileError {
    FileError::new(format!(
        "it holds over {} values; save fewer variables, or a CSV",
        limits::MATLAB_VALUES
    ))
}
