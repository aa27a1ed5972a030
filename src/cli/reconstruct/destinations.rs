//! Sorts the command's outputs into scenes and figures, and refuses before any work those that could not be written.

use std::path::{Path, PathBuf};

use separoid_core::require;

use super::Args;
use crate::cli::input::Input;
use crate::cli::output::{check_not_input, extension};
use crate::cli::{Result, render};
use crate::message::OptionName;
use crate::{Failure, message};

const STANDARD_OUTPUT: &str = "-";

/// The paths that the command writes to, each of them once.
pub struct Destinations<'a> {
    /// Each of these gets a line of JSON for every record.
    pub scenes: Vec<&'a Path>,
    /// Each of these gets a figure for every record, with the record's line number in place of `{}`.
    pub figures: Vec<&'a Path>,
    /// Each of these gets the rows of labelled points that are set aside, as CSV.
    pub rows: Vec<&'a Path>,
}

impl<'a> Destinations<'a> {
    pub fn new(args: &'a Args, input: &Input) -> Result<Self> {
        let mut paths: Vec<&Path> = args.output.iter().map(PathBuf::as_path).collect();
        if args.json || paths.is_empty() {
            paths.push(Path::new(STANDARD_OUTPUT));
        }
        paths.sort_unstable();
        paths.dedup();
        let figures = paths.extract_if(.., |path| render::is_figure(path)).collect();
        let holds_rows = |path: &mut &Path| args.outliers.outliers.is_some() && extension(path) == "csv";
        let rows = paths.extract_if(.., holds_rows).collect();

        let destinations = Self { scenes: paths, figures, rows };
        destinations.check_scenes(&args.input)?;
        destinations.check_figures(args.dimensions, input)?;
        require!(
            !args.resume || destinations.can_resume(),
            "--resume needs the one .jsonl file to complete, given with -o"
        );
        Ok(destinations)
    }

    fn check_scenes(&self, input: &Path) -> Result<()> {
        for path in &self.scenes {
            require!(
                matches!(extension(path).as_str(), "json" | "jsonl" | "ndjson" | ""),
                "{}: the output must be .json, .jsonl, .pdf, .html, .glb, .svg or .png, or .csv with --outliers",
                path.display()
            );
        }
        for path in self.scenes.iter().chain(&self.rows) {
            check_not_input(path, input)?;
        }
        Ok(())
    }

    fn check_figures(&self, dimensions: u8, input: &Input) -> Result<()> {
        for path in &self.figures {
            if extension(path) == "glb" && dimensions != 3 {
                let path = path.display();
                let solid = OptionName::Dimensions.set_to(3);
                return Err(Failure::Input(message!("{path}: a .glb file holds solid bodies; add ", solid)));
            }
        }
        let has_several_records = input.batch && input.count != Some(1);
        for path in &self.figures {
            let is_numbered = render::numbered(path, 1) != *path;
            require!(
                is_numbered || !has_several_records,
                "{}: a figure shows one scene, and the input is a batch; put {{}} in the name for the line number",
                path.display()
            );
        }
        Ok(())
    }

    /// Returns whether the scenes go to one place only, and that is a regular file or will become one.
    fn can_resume(&self) -> bool {
        let [path] = self.scenes[..] else { return false };
        path != Path::new(STANDARD_OUTPUT) && (path.is_file() || !path.exists())
    }
}
