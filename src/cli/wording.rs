//! The library's messages in the words of the command line.
//!
//! The library knows no flags. It writes ``the option `label` ``, ``the option `format=edges` `` or
//! ``the `pairwise` table``, and these become `--label`, `--from edges` and `--pairwise` as they are printed.

use std::fmt::Display;

const OPTION: &str = "the option `";

/// A message with each option spelt as its flag.
pub fn with_flags(message: impl Display) -> String {
    let message = message.to_string().replace("the `pairwise` table", "--pairwise");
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
    #[test]
    fn options_become_flags_that_can_be_pasted() {
        let message = "say the option `format=edges`, the option `label=a b`, the option `time_limit` or the `pairwise` table";
        assert_eq!(super::with_flags(message), "say --from edges, --label 'a b', --time-limit or --pairwise");
    }
}
