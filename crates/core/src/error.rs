//! What can go wrong, as text and as data.

use std::fmt::Display;

use crate::message::Message;

/// The result of anything in this library that can fail.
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
    /// An error in the input, with this cause.
    #[doc(hidden)]
    pub fn input(cause: impl Display) -> Self {
        Self::Input(cause.to_string())
    }

    /// A failure of the file system at `place`.
    #[doc(hidden)]
    pub fn io(place: impl Display, cause: impl Display) -> Self {
        Self::Io(format!("{place}: {cause}"))
    }

    /// Puts a place (a file, a line, a field) in front of an input error.
    #[doc(hidden)]
    pub fn at(self, place: impl Display) -> Self {
        match self {
            Self::Input(cause) => Self::Input(format!("{place}: {cause}")),
            other => other,
        }
    }
}

/// An [`Error`] whose [`Message`] still holds, as data, the options that it advises.
///
/// A program with options of its own, such as a command line, can then spell them in its own way. `?` converts
/// either type to the other, and an `Error` has the library's spelling. Any other program should use [`Error`].
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Failure {
    /// As [`Error::Input`].
    #[error("{0}")]
    Input(Message),
    /// As [`Error::Device`].
    #[error("{0}")]
    Device(Message),
    /// As [`Error::Io`].
    #[error("{0}")]
    Io(Message),
}

impl Failure {
    /// The place, the cause and the advice.
    pub fn message(&self) -> &Message {
        let (Self::Input(message) | Self::Device(message) | Self::Io(message)) = self;
        message
    }

    /// An error in the input that advises no option. One that does is `Failure::Input(message!(…))`.
    #[doc(hidden)]
    pub fn input(cause: impl Display) -> Self {
        Self::Input(cause.to_string().into())
    }

    /// A failure of the file system at `place`.
    #[doc(hidden)]
    pub fn io(place: impl Display, cause: impl Display) -> Self {
        Error::io(place, cause).into()
    }

    /// Puts a place (a file, a line, a field) in front of an input error.
    #[doc(hidden)]
    pub fn at(self, place: impl Display) -> Self {
        match self {
            Self::Input(cause) => Self::Input(crate::message!("{place}: ", cause)),
            other => other,
        }
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        match error {
            Error::Input(text) => Self::Input(text.into()),
            Error::Device(text) => Self::Device(text.into()),
            Error::Io(text) => Self::Io(text.into()),
        }
    }
}

impl From<Failure> for Error {
    fn from(failure: Failure) -> Self {
        match failure {
            Failure::Input(message) => Self::Input(message.to_string()),
            Failure::Device(message) => Self::Device(message.to_string()),
            Failure::Io(message) => Self::Io(message.to_string()),
        }
    }
}

/// Returns an input error with the formatted message unless the condition holds. The function may return an
/// [`Error`] or a [`Failure`].
#[doc(hidden)]
#[macro_export]
macro_rules! require {
    ($condition:expr, $($message:tt)+) => {
        let holds: bool = $condition;
        if !holds {
            return Err($crate::Error::Input(format!($($message)+)).into());
        }
    };
}
