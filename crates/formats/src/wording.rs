//! The phrases from which the readers build their errors and notes.

use std::fmt::Display;

use separoid_core::message::Severity;

use crate::{Failure, Message, Note, OptionName, message};

/// The number of items that a message lists before it only counts the rest.
const MAX_LISTED: usize = 20;

/// Builds an input error from words and options, which are given as to [`message!`].
macro_rules! failure {
    ($($parts:tt)+) => {
        separoid_core::Failure::Input(separoid_core::message!($($parts)+))
    };
}
pub(crate) use failure;

/// Returns a function for `map_err` that puts a line number in front of an error.
pub fn at_line(line: usize) -> impl Fn(Failure) -> Failure {
    move |error| error.at(format_args!("line {line}"))
}

/// Returns a function for `map_err` that names the option whose value was wrong.
pub fn at_option(option: OptionName) -> impl Fn(Failure) -> Failure {
    move |error| failure!(option, ": ", error.message().clone())
}

/// Makes a note on rows or columns that were left out without the user's asking.
pub fn omission(message: impl Into<Message>) -> Note {
    Note::new(Severity::Omission, message)
}

/// Advises the user to settle a doubt by giving `option` one of two values.
pub fn say_either(option: OptionName, first: &str, second: &str) -> Message {
    message!("say ", option.set_to(first), " or ", option.set_to(second))
}

/// Returns the ending of a regular noun of which there are `count`.
pub fn plural(count: usize) -> &'static str {
    if count == 1 { "" } else { "s" }
}

/// Writes a count with its noun, as in `1 row` and `2 rows`.
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", plural(count))
}

/// Joins items with commas, on one line. A long list is cut short.
pub fn listed(items: impl IntoIterator<Item = impl Display>) -> String {
    let mut items = items.into_iter();
    let shown: Vec<String> =
        items.by_ref().take(MAX_LISTED).map(|item| item.to_string().replace('\n', "\\n")).collect();
    match items.count() {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}

/// Joins names as [`listed`] does, each in quotes.
pub fn listed_in_quotes(names: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    listed(names.into_iter().map(|name| format!("{:?}", name.as_ref())))
}

/// Returns the first `length` characters of a text.
pub fn excerpt(text: &str, length: usize) -> String {
    text.chars().take(length).collect()
}
