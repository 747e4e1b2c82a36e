//! What stops a file from being read, and what is merely worth saying about it.

use std::fmt;

pub type Result<T> = std::result::Result<T, FileError>;

#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub struct FileError {
    file: Option<String>,
    line: Option<u64>,
    problem: String,
}

impl FileError {
    pub fn new(problem: impl fmt::Display) -> Self {
        Self { file: None, line: None, problem: problem.to_string() }
    }

    pub fn on_line(line: u64, problem: impl fmt::Display) -> Self {
        Self { line: Some(line), ..Self::new(problem) }
    }

    /// For a binary file that breaks its format's rules.
    pub fn damaged(cause: impl fmt::Display) -> Self {
        Self::new(format!("it is damaged or cut short ({cause}); copy or save it again"))
    }

    #[must_use]
    pub fn or_on_line(self, line: Option<u64>) -> Self {
        Self { line: self.line.or(line), ..self }
    }

    #[must_use]
    pub fn in_file(mut self, file: impl fmt::Display) -> Self {
        self.file.get_or_insert_with(|| file.to_string());
        self
    }
}

impl fmt::Display for FileError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.file, self.line) {
            (Some(file), Some(line)) => write!(f, "{file}, line {line}: ")?,
            (Some(file), None) => write!(f, "{file}: ")?,
            (None, Some(line)) => write!(f, "line {line}: ")?,
            (None, None) => {}
        }
        f.write_str(&self.problem)
    }
}

impl From<std::io::Error> for FileError {
    fn from(error: std::io::Error) -> Self {
        match error.kind() {
            std::io::ErrorKind::UnexpectedEof => Self::damaged("it ends too early"),
            _ => Self::new(error),
        }
    }
}

/// Everything that was left out, assumed or reinterpreted.
#[derive(Debug, Clone, Default)]
pub struct Warnings {
    general: Vec<String>,
    /// What happened, the first line where it did, and how often.
    repeated: Vec<(&'static str, u64, u64)>,
}

impl Warnings {
    pub fn add(&mut self, warning: impl Into<String>) {
        let warning = warning.into();
        if !self.general.contains(&warning) {
            self.general.push(warning);
        }
    }

    /// For what may happen on millions of lines.
    pub fn on_line(&mut self, line: u64, what: &'static str) {
        match self.repeated.iter_mut().find(|(held, ..)| *held == what) {
            Some((.., count)) => *count += 1,
            None => self.repeated.push((what, line, 1)),
        }
    }

    pub fn into_list(self) -> Vec<String> {
        let repeated = self.repeated.into_iter().map(|(what, line, count)| match count {
            1 => format!("line {line}: {what}"),
            _ => format!("line {line} and {} more: {what}", count - 1),
        });
        self.general.into_iter().chain(repeated).collect()
    }
}

/// A column's name as it must stand between the single quotes of a suggested flag.
pub fn in_quotes(name: &str) -> String {
    name.replace('\'', r"'\''")
}

/// Enough of a file's own text to recognise it in a message.
pub fn excerpt(text: &str) -> String {
    match text.char_indices().nth(60) {
        Some((end, _)) => format!("`{}…`", &text[..end]),
        None => format!("`{text}`"),
    }
}
