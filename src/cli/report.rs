//! Results in both forms, and standard output.

use crate::error::{Error, Result, input};
use serde_json::{Map, Value, json};
use std::borrow::Cow;
use std::io::{BufWriter, ErrorKind, IsTerminal, Stdout, Write};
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
    _ = writeln!(std::io::stderr(), "{}", visible(&message.to_string()));
}

/// A text in which nothing can steer a terminal. Control characters, and those that reorder a line, get JSON's escapes.
fn visible(text: &str) -> Cow<'_, str> {
    let steers = |c: char| {
        c.is_control() && c != '\n' && c != '\t' || matches!(c, '\u{202A}'..='\u{202E}' | '\u{2066}'..='\u{2069}')
    };
    let is_plain = text.bytes().fold(true, |plain, byte| plain & (matches!(byte, b' '..=b'~') | (byte == b'\n')));
    if is_plain || !text.contains(steers) {
        return text.into();
    }
    let mut shown = String::new();
    for c in text.chars() {
        if steers(c) { shown += &format!("\\u{:04x}", u32::from(c)) } else { shown.push(c) }
    }
    shown.into()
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
    is_terminal: bool,
    closed: bool,
}

impl Out {
    pub fn new(is_json: bool) -> Self {
        Self {
            writer: BufWriter::with_capacity(1 << 16, std::io::stdout()),
            is_json,
            is_terminal: std::io::stdout().is_terminal(),
            closed: false,
        }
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

    /// Writes a document, which stays exact unless it goes to a terminal.
    pub fn write(&mut self, text: &str) -> Result<()> {
        let text = if self.is_terminal { visible(text) } else { text.into() };
        STARTED.store(true, Ordering::Relaxed);
        let result = self.writer.write_all(text.as_bytes());
        self.checked(result)
    }

    /// Writes a line of a report.
    pub fn line(&mut self, text: &str) -> Result<()> {
        self.write(&visible(text)).and_then(|()| self.write("\n"))
    }

    pub fn flush(&mut self) -> Result<()> {
        let result = self.writer.flush();
        self.checked(result)
    }

    /// Reports that a limit was hit before there was an answer.
    pub fn unknown(&mut self, limit: &Error) -> Exit {
        let is_fresh = !STARTED.load(Ordering::Relaxed);
        if is_fresh && !self.is_json {
            _ = self.line("unknown").and_then(|()| self.flush());
            warn(limit);
        } else {
            warn(format_args!("unknown: {limit}"));
        }
        if is_fresh && self.is_json {
            _ = self.line(&json!({"unknown": true, "complete": false, "reason": limit.to_string()}).to_string());
        }
        Exit::Unknown
    }
}
