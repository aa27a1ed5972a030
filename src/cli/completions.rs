//! `separoid completions` prints the script that clap generates for a shell.

use clap::CommandFactory;

use super::output::print_bytes;
use super::{Cli, Context, Outcome};
use crate::cli::Result;

/// Print a completion script for a shell
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  separoid completions bash > ~/.local/share/bash-completion/completions/separoid"
)]
pub struct Args {
    /// The shell that is to read the script
    shell: clap_complete::Shell,
}

pub fn run(args: Args, _: &Context) -> Result<Outcome> {
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut Cli::command(), "separoid", &mut script);
    print_bytes(&script)?;
    Ok(Outcome::Done)
}
