//! Spells the options that the library's messages name as flags of the command line.

use crate::message::{Mention, OptionName};

/// A value with any of these characters, or with white space, must be quoted for a shell.
const SHELL_SYNTAX: &str = "&|;<>()$*?#\"'";

/// Writes an option as its flag, with any value as a shell would take it. This is the command's argument to
/// [`Message::spelt`](crate::message::Message::spelt).
pub fn flag(mention: &Mention) -> String {
    let name = match mention.option {
        OptionName::Format => "from",
        option => option.as_str(),
    };
    match mention.value.as_deref() {
        None | Some("") => format!("--{name}"),
        Some(value) if value.contains(|c: char| c.is_whitespace() || SHELL_SYNTAX.contains(c)) => {
            format!("--{name} '{}'", value.replace('\'', r"'\''"))
        }
        Some(value) => format!("--{name} {value}"),
    }
}

#[cfg(test)]
mod tests {
    use crate::message;
    use crate::message::OptionName::{Format, Label, Largest, Pairwise};

    #[test]
    fn options_become_flags_that_can_be_pasted() {
        let message = message!(
            "say ",
            Format.set_to("edges"),
            ", ",
            Label.set_to("a b"),
            ", ",
            Largest,
            " or ",
            Pairwise
        );
        assert_eq!(message.spelt(super::flag), "say --from edges, --label 'a b', --largest or --pairwise");
    }
}
