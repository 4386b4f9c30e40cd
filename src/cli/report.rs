//! Results in both forms, and standard output.

use crate::error::{Error, Result, input};
use serde_json::{Map, Value, json};
use std::io::{BufWriter, ErrorKind, Stdout, Write};
use std::sync::atomic::{AtomicBool, Ordering};

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Exit {
    Yes = 0,
    No = 1,
    Bad = 2,
    Unknown = 3,
}

impl From<bool> for Exit {
    fn from(yes: bool) -> Self {
        if yes { Self::Yes } else { Self::No }
    }
}

/// The result of a verb.
pub(super) struct Report {
    pub exit: Exit,
    pub json: Map<String, Value>,
    pub lines: Vec<String>,
}

impl Report {
    pub fn set(&mut self, key: &str, value: impl Into<Value>) {
        self.json.insert(key.into(), value.into());
    }

    pub fn say(&mut self, line: impl Into<String>) {
        self.lines.push(line.into());
    }
}

impl Default for Report {
    fn default() -> Self {
        Self { exit: Exit::Yes, json: Map::new(), lines: Vec::new() }
    }
}

/// Writes a line to standard error, which may be closed.
pub(super) fn warn(message: impl std::fmt::Display) {
    _ = writeln!(std::io::stderr(), "{message}");
}

/// `1 grounding`, `2 groundings`.
pub(super) fn counted(count: impl std::fmt::Display, noun: &str) -> String {
    let count = count.to_string();
    format!("{count} {noun}{}", if count == "1" { "" } else { "s" })
}

/// Items joined by commas, in indented lines that fit a terminal.
pub(super) fn wrapped(first: &str, items: impl IntoIterator<Item = String>) -> String {
    let (mut text, mut width, indent) = (first.to_owned(), first.chars().count(), first.chars().count());
    for (at, item) in items.into_iter().enumerate() {
        let length = item.chars().count();
        if at > 0 && width + length > 98 {
            (text, width) = (text + ",\n" + &" ".repeat(indent), indent);
        } else if at > 0 {
            (text, width) = (text + ", ", width + 2);
        }
        (text, width) = (text + &item, width + length);
    }
    text
}

/// Whether any part of the result has been written.
pub(super) static STARTED: AtomicBool = AtomicBool::new(false);

pub(super) struct Out {
    writer: BufWriter<Stdout>,
    pub is_json: bool,
    closed: bool,
}

impl Out {
    pub fn new(is_json: bool) -> Self {
        Self { writer: BufWriter::with_capacity(1 << 16, std::io::stdout()), is_json, closed: false }
    }

    /// Whether the reader has gone, which is no error.
    pub fn is_closed(&self) -> bool {
        self.closed
    }

    pub fn has_pending(&self) -> bool {
        !self.writer.buffer().is_empty()
    }

    fn checked(&mut self, result: std::io::Result<()>) -> Result<()> {
        result.map_err(|cause| {
            self.closed |= cause.kind() == ErrorKind::BrokenPipe;
            input!("cannot write the result: {cause}")
        })
    }

    pub fn write(&mut self, text: &str) -> Result<()> {
        STARTED.store(true, Ordering::Relaxed);
        let result = self.writer.write_all(text.as_bytes());
        self.checked(result)
    }

    pub fn line(&mut self, text: &str) -> Result<()> {
        self.write(text).and_then(|()| self.write("\n"))
    }

    pub fn flush(&mut self) -> Result<()> {
        let result = self.writer.flush();
        self.checked(result)
    }

    /// Reports that a limit was hit before there was an answer.
    pub fn unknown(&mut self, limit: &Error) -> Exit {
        warn(format_args!("unknown: {limit}"));
        if !STARTED.load(Ordering::Relaxed) {
            let result = if self.is_json {
                json!({"unknown": true, "complete": false, "reason": limit.to_string()}).to_string()
            } else {
                "unknown".into()
            };
            _ = self.line(&result);
        }
        Exit::Unknown
    }
}
