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

impl Error {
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
