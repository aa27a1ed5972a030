//! The library's messages in the words of the command line, where each option that they name is a flag.

use crate::message::{Mention, Message, OptionName};

/// A value with any of these, or with white space, must be quoted for a shell.
const SHELL_SYNTAX: &str = "&|;<>()$*?#\"'";

/// An option as its flag, and its value as a shell would take it.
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

/// A message with each option spelt as its flag.
pub fn with_flags(message: &Message) -> String {
    respell(&message.spelt(flag))
}

/// The readers still name their options in words.
fn respell(message: &str) -> String {
    const OPTION: &str = "the option `";
    let message = message.replace("the `pairwise` table", "--pairwise");
    let mut pieces = message.split(OPTION);
    let mut text = pieces.next().unwrap_or("").to_owned();
    for piece in pieces {
        let Some((option, rest)) = piece.split_once('`') else {
            text.extend([OPTION, piece]);
            continue;
        };
        let (name, value) = option.split_once('=').unwrap_or((option, ""));
        text += &format!("--{}", if name == "format" { "from".into() } else { name.replace('_', "-") });
        match value {
            "" => {}
            _ if value.contains(|c: char| c.is_whitespace() || "&|;<>()$*?#\"'".contains(c)) => {
                text += &format!(" '{}'", value.replace('\'', r"'\''"));
            }
            _ => text += &format!(" {value}"),
        }
        text += rest;
    }
    text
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
        assert_eq!(super::with_flags(&message), "say --from edges, --label 'a b', --largest or --pairwise");
    }
}
