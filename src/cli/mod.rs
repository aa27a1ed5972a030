//! The command line, which is the only part of the project that prints.
//!
//! Each command has a file with its `Args` and a function `run`. The doc comments of `Args` and of its fields are the
//! text of `--help`. Results go to standard output or to files, and all else to standard error. The exit code is 0
//! for success, 1 for a result that is not exact, 2 for bad input and 3 for a failure of the device or the file system.

// These modules are shared by the commands.
mod context;
mod flags;
mod image_input;
mod input;
mod interrupt;
mod journal;
mod outliers;
mod output;
mod parallel;
mod terminal;
mod weights;
mod wording;

// Each of these is a command.
mod check;
mod completions;
mod compress;
mod decode;
mod decompress;
mod devices;
mod experiments;
mod fit;
mod generate;
mod loss;
mod profile;
mod rasterize;
mod reconstruct;
mod render;
mod table;
mod train;
mod views;

use std::ffi::OsString;
use std::process::ExitCode;

use clap::{Parser, Subcommand};
use context::Context;

use crate::Failure;

/// The commands fail with the options of their messages kept as data, so that these can be printed as flags.
type Result<T, E = Failure> = std::result::Result<T, E>;

/// Turns relations into pictures that provably keep them.
#[derive(Parser)]
#[command(name = "separoid", version, max_term_width = 110)]
#[command(after_help = "Examples:\n  separoid reconstruct table.json -o picture.svg\n  \
                        separoid reconstruct penguins.csv -o species.png\n  \
                        separoid check scene.json table.json --witnesses\n\n\
                        `separoid COMMAND --help` has more.")]
struct Cli {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    global: context::Global,
}

#[derive(Subcommand)]
enum Command {
    Reconstruct(reconstruct::Args),
    Table(table::Args),
    Check(check::Args),
    Render(render::Args),
    Views(views::Args),
    Compress(compress::Args),
    Decompress(decompress::Args),
    Generate(generate::Args),
    Loss(loss::Args),
    Rasterize(rasterize::Args),
    Fit(fit::Args),
    Train(train::Args),
    Decode(decode::Args),
    Experiments(experiments::Args),
    Devices(devices::Args),
    Completions(completions::Args),
    Profile(profile::Args),
}

impl Command {
    fn run(self, context: &Context) -> Result<Outcome> {
        match self {
            Self::Reconstruct(args) => reconstruct::run(args, context),
            Self::Table(args) => table::run(args, context),
            Self::Check(args) => check::run(args, context),
            Self::Render(args) => render::run(args, context),
            Self::Views(args) => views::run(args, context),
            Self::Compress(args) => compress::run(args, context),
            Self::Decompress(args) => decompress::run(args, context),
            Self::Generate(args) => generate::run(args, context),
            Self::Loss(args) => loss::run(args, context),
            Self::Rasterize(args) => rasterize::run(args, context),
            Self::Fit(args) => fit::run(args, context),
            Self::Train(args) => train::run(args, context),
            Self::Decode(args) => decode::run(args, context),
            Self::Experiments(args) => experiments::run(args, context),
            Self::Completions(args) => completions::run(args, context),
            Self::Devices(args) => devices::run(args, context),
            Self::Profile(args) => profile::run(args, context),
        }
    }
}

/// How a command that ran to its end went; the value is the exit code. The worst of a batch counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Outcome {
    Done = 0,
    NotExact = 1,
    BadInput = 2,
}

/// The exit code when the device or the file system has failed.
const EXIT_FAILED: u8 = 3;
/// Linux and macOS give the main thread a stack of this size. Windows gives it 1 MB, half that of any other thread, so
/// there the command runs on a thread of its own.
const STACK_BYTES: usize = 8 << 20;

/// Runs the program on this process's arguments.
pub fn main() -> ExitCode {
    let run_on_arguments = || run(std::env::args_os().collect());
    if cfg!(windows)
        && let Ok(thread) = std::thread::Builder::new().stack_size(STACK_BYTES).spawn(run_on_arguments)
    {
        return thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)).into();
    }
    run_on_arguments().into()
}

/// Runs the program on `arguments`, its name first, and gives the exit code. It takes over the process's signals.
pub fn run(arguments: Vec<OsString>) -> u8 {
    context::quieten_vulkan_loader();
    let cli = Cli::parse_from(arguments);
    let context = Context::new(cli.global);
    interrupt::watch();
    let result = profile::traced(&context, || cli.command.run(&context));
    interrupt::end_if_requested();
    match result {
        Ok(outcome) => outcome as u8,
        Err(error) => {
            context.error(&error);
            if matches!(error, Failure::Input(_)) { Outcome::BadInput as u8 } else { EXIT_FAILED }
        }
    }
}
