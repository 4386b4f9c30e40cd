//! The one error type.

use std::fmt;

/// Why a question has no answer.
#[derive(Debug, Clone, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The input is malformed, or the request makes no sense. The message gives the place and the cause.
    #[error("{0}")]
    Input(String),
    /// The input is well formed but lies outside the supported logic. The message names the axiom.
    #[error("{0}")]
    Unsupported(String),
    /// A limit on time or size was reached, so the answer is unknown.
    #[error("{0}")]
    Limit(String),
}

/// A result whose error is an [`Error`].
pub type Result<T> = std::result::Result<T, Error>;

/// Where in an input an error lies.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Place {
    /// The file, or `kb`, `added`, `query` and the like for a text.
    pub document: String,
    /// From 1.
    pub line: u32,
    /// From 1, if the format tells.
    pub column: Option<u32>,
}

impl Place {
    /// Reads `document:line: ` or `document:line:column: ` at the start of a line of a message.
    fn of(line: &str) -> Option<Self> {
        let (front, last) = line.trim_start().split_once(": ")?.0.rsplit_once(':')?;
        let last = last.parse().ok()?;
        Some(match front.rsplit_once(':').and_then(|(document, line)| Some((document, line.parse().ok()?))) {
            Some((document, line)) => Self { document: document.into(), line, column: Some(last) },
            None => Self { document: front.into(), line: last, column: None },
        })
    }
}

impl Error {
    /// The first place that the message names.
    pub fn place(&self) -> Option<Place> {
        self.to_string().lines().find_map(Place::of)
    }

    /// Puts a place in front of the message.
    pub(crate) fn at(self, place: impl fmt::Display) -> Self {
        self.map(|message| format!("{place}: {message}"))
    }

    pub(crate) fn map(self, change: impl FnOnce(String) -> String) -> Self {
        match self {
            Self::Input(message) => Self::Input(change(message)),
            Self::Unsupported(message) => Self::Unsupported(change(message)),
            Self::Limit(message) => Self::Limit(change(message)),
        }
    }

    pub(crate) fn io(path: &std::path::Path, cause: impl fmt::Display) -> Self {
        Self::Input(format!("{}: {cause}", path.display()))
    }
}

/// Builds an [`Error::Input`] from format arguments.
macro_rules! input {
    ($($words:tt)*) => { $crate::error::Error::Input(format!($($words)*)) };
}

/// Builds an [`Error::Unsupported`] from format arguments.
macro_rules! unsupported {
    ($($words:tt)*) => { $crate::error::Error::Unsupported(format!($($words)*)) };
}

pub(crate) use {input, unsupported};

/// Cuts a user's text to a length that fits in a message.
pub(crate) fn excerpt(text: &str) -> String {
    match text.char_indices().nth(200) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.to_owned(),
    }
}
