//! What the library says to people, with the options that it names kept as data.
//!
//! The library does not know how its caller spells an option. The command writes `--from edges` for what is
//! `format` in Rust and in Python. So a [`Message`] holds each [`Mention`] of an option apart from its words, and
//! whoever shows it supplies the spelling. Users' own text is always among the words, and is never rewritten.
//!
//! A program that has no options of its own needs none of this: a [`Note`] and a [`Message`] display as text.
//!
//! ```
//! use separoid_core::message::Mention;
//! # use separoid_core::message::{Message, OptionName};
//! # let mut message = Message::from("say ");
//! # message.push(OptionName::Header.set_to("yes"));
//! assert_eq!(message.to_string(), "say the option `header=yes`");
//! assert_eq!(message.spelt(|Mention { option, .. }| format!("--{}", option.as_str())), "say --header");
//! ```

use std::fmt::{self, Display};

/// An option that a message can name. Each is a field of some `Options`, or an argument of a function.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant is its option's name")]
pub enum OptionName {
    Areas,
    Columns,
    Decimal,
    Decoder,
    Device,
    Dimensions,
    Drop,
    Encoding,
    Format,
    Header,
    Label,
    Labels,
    Largest,
    Method,
    Pairwise,
    Sets,
    Sheet,
    Sites,
    Sizes,
    Skeleton,
    Variant,
    Weight,
    Zones,
    Outliers,
    Rotate,
}

impl OptionName {
    /// The name as the library spells it.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Areas => "areas",
            Self::Columns => "columns",
            Self::Decimal => "decimal",
            Self::Decoder => "decoder",
            Self::Device => "device",
            Self::Dimensions => "dimensions",
            Self::Drop => "drop",
            Self::Encoding => "encoding",
            Self::Format => "format",
            Self::Header => "header",
            Self::Label => "label",
            Self::Labels => "labels",
            Self::Largest => "largest",
            Self::Method => "method",
            Self::Outliers => "outliers",
            Self::Pairwise => "pairwise",
            Self::Rotate => "rotate",
            Self::Sets => "sets",
            Self::Sheet => "sheet",
            Self::Sites => "sites",
            Self::Sizes => "sizes",
            Self::Skeleton => "skeleton",
            Self::Variant => "variant",
            Self::Weight => "weight",
            Self::Zones => "zones",
        }
    }

    /// A mention of this option that advises a value.
    #[doc(hidden)]
    pub fn set_to(self, value: impl Display) -> Mention {
        Mention { option: self, value: Some(value.to_string()) }
    }
}

/// An option as a message names it. It displays as ``the option `format=edges` ``.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Mention {
    /// The option.
    pub option: OptionName,
    /// The value that is advised, if there is one.
    pub value: Option<String>,
}

impl Display for Mention {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = self.option.as_str();
        match (self.option, &self.value) {
            // In the library this is a function that gives a table, and not a field.
            (OptionName::Pairwise, _) => out.write_str("the `pairwise` table"),
            (_, Some(value)) => write!(out, "the option `{name}={value}`"),
            (_, None) => write!(out, "the option `{name}`"),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Part {
    Words(String),
    Mention(Mention),
}

/// Words for people, and the options named among them. It displays in the library's spelling.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Message {
    parts: Vec<Part>,
}

impl Message {
    /// Appends words, an option or another message.
    #[doc(hidden)]
    pub fn push(&mut self, more: impl Into<Message>) {
        self.parts.extend(more.into().parts);
    }

    /// The options that the message names, in order.
    #[doc(hidden)]
    pub fn mentions(&self) -> impl Iterator<Item = &Mention> {
        self.parts.iter().filter_map(|part| match part {
            Part::Words(_) => None,
            Part::Mention(mention) => Some(mention),
        })
    }

    /// The text, with each option as `spell` writes it.
    pub fn spelt(&self, spell: impl Fn(&Mention) -> String) -> String {
        let mut text = String::new();
        for part in &self.parts {
            match part {
                Part::Words(words) => text.push_str(words),
                Part::Mention(mention) => text.push_str(&spell(mention)),
            }
        }
        text
    }
}

impl Display for Message {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.spelt(Mention::to_string))
    }
}

impl From<String> for Message {
    fn from(words: String) -> Self {
        Self { parts: vec![Part::Words(words)] }
    }
}

impl From<&str> for Message {
    fn from(words: &str) -> Self {
        words.to_owned().into()
    }
}

impl From<Mention> for Message {
    fn from(mention: Mention) -> Self {
        Self { parts: vec![Part::Mention(mention)] }
    }
}

impl From<OptionName> for Message {
    fn from(option: OptionName) -> Self {
        Mention { option, value: None }.into()
    }
}

/// Joins its arguments into a [`Message`]. A literal is a format string, which may name variables in braces.
/// Any other argument is something that [`Message::push`] takes.
///
/// ```
/// use separoid_core::message::OptionName;
/// let count = 9;
/// let message = separoid_core::message!("{count} sets are too many; use ", OptionName::Largest.set_to(5));
/// assert_eq!(message.to_string(), "9 sets are too many; use the option `largest=5`");
/// ```
#[doc(hidden)]
#[macro_export]
macro_rules! message {
    (@push $message:ident;) => {};
    (@push $message:ident; $words:literal $(, $($rest:tt)*)?) => {
        $message.push(format!($words));
        $crate::message!(@push $message; $($($rest)*)?);
    };
    (@push $message:ident; $part:expr $(, $($rest:tt)*)?) => {
        $message.push($part);
        $crate::message!(@push $message; $($($rest)*)?);
    };
    ($($parts:tt)+) => {{
        let mut message = $crate::message::Message::default();
        $crate::message!(@push message; $($parts)+);
        message
    }};
}

/// How much attention a [`Note`] deserves, from the least to the most.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Severity {
    /// It says what was chosen or done.
    Info,
    /// Rows or columns were left out, and the user did not ask for that.
    Omission,
    /// The result may not be what the user meant.
    Warning,
}

/// Something that the user should know of work that succeeded.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Note {
    /// How much it matters.
    pub severity: Severity,
    /// What it says.
    pub message: Message,
}

impl Note {
    /// A note of the given severity.
    #[doc(hidden)]
    pub fn new(severity: Severity, message: impl Into<Message>) -> Self {
        Self { severity, message: message.into() }
    }

    /// A note of [`Severity::Info`].
    #[doc(hidden)]
    pub fn info(message: impl Into<Message>) -> Self {
        Self::new(Severity::Info, message)
    }

    /// A note of [`Severity::Warning`].
    #[doc(hidden)]
    pub fn warning(message: impl Into<Message>) -> Self {
        Self::new(Severity::Warning, message)
    }

    /// The note as a line of a log, where a warning begins with `warning: `. See [`Message::spelt`].
    pub fn spelt(&self, spell: impl Fn(&Mention) -> String) -> String {
        let label = if self.severity == Severity::Warning { "warning: " } else { "" };
        format!("{label}{}", self.message.spelt(spell))
    }
}

impl Display for Note {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.spelt(Mention::to_string))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Error, Failure};

    #[test]
    fn a_users_text_is_never_taken_for_an_option() {
        let name = "the option `label`";
        let failure =
            Failure::Input(message!("no site is called {name}; see ", OptionName::Drop)).at("line 3");
        let options: Vec<_> = failure.message().mentions().map(|mention| mention.option).collect();
        assert_eq!(options, [OptionName::Drop]);
        assert_eq!(
            failure.message().spelt(|_| "--drop".into()),
            "line 3: no site is called the option `label`; see --drop"
        );
        assert!(
            matches!(Error::from(failure), Error::Input(text) if text.ends_with("see the option `drop`"))
        );
    }
}
