//! The library's one error type.

use std::fmt::Display;

/// The result of anything in this crate that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What went wrong. The message names the place and the cause.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// Malformed or contradictory input, or input past a limit.
    #[error("{0}")]
    Input(String),
    /// There is no such device, it was lost, or it ran out of memory.
    #[error("{0}")]
    Device(String),
    /// The file system failed.
    #[error("{0}")]
    Io(String),
}

impl Error {
    pub(crate) fn input(cause: impl Display) -> Self {
        Self::Input(cause.to_string())
    }

    pub(crate) fn io(place: impl Display, cause: impl Display) -> Self {
        Self::Io(format!("{place}: {cause}"))
    }

    /// Puts a place (a file, a line, a field) in front of an input error.
    pub(crate) fn at(self, place: impl Display) -> Self {
        match self {
            Self::Input(cause) => Self::Input(format!("{place}: {cause}")),
            other => other,
        }
    }
}

/// Returns an [`Error::Input`] with the given message unless the condition holds.
macro_rules! require {
    ($condition:expr, $($message:tt)+) => {
        let holds: bool = $condition;
        if !holds {
            return Err($crate::Error::Input(format!($($message)+)));
        }
    };
}
pub(crate) use require;
