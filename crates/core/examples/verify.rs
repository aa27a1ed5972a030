//! Verifies a scene against a table in exact arithmetic, with `separoid-core` alone.
//!
//! ```sh
//! cargo run --release -p separoid-core --example verify -- SCENE.json TABLE
//! ```
//!
//! The table is JSON if its name ends in `.json`, and otherwise `.sep` text. The exit status is 0 if every relation
//! holds, 1 if any is broken, and 2 if the files cannot be checked.

use std::error::Error;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use separoid_core::{Scene, Table, exact};

fn main() -> ExitCode {
    let arguments: Vec<PathBuf> = std::env::args_os().skip(1).map(PathBuf::from).collect();
    let [scene_path, table_path] = arguments.as_slice() else {
        eprintln!("usage: verify SCENE.json TABLE");
        return ExitCode::from(2);
    };
    match verify(scene_path, table_path) {
        Ok(true) => ExitCode::SUCCESS,
        Ok(false) => ExitCode::from(1),
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::from(2)
        }
    }
}

/// Prints the verdict, and returns whether the scene keeps every relation of the table.
fn verify(scene_path: &Path, table_path: &Path) -> Result<bool, Box<dyn Error>> {
    let scene = read(scene_path, Scene::from_json)?;
    let is_json = table_path.extension().is_some_and(|extension| extension == "json");
    let table = read(table_path, if is_json { Table::from_json } else { Table::from_sep })?;

    let verdict = exact::check(&scene, &table)?;
    for relation in &verdict.broken {
        println!("broken: {}", table.describe(relation));
    }
    let listed = table.relations().count();
    let kept = listed - verdict.broken.len();
    let summary = if verdict.is_exact() { "exact" } else { "not exact" };
    println!("{summary}: {kept} of {listed} relations hold");
    Ok(verdict.is_exact())
}

/// Reads and parses a file. An error starts with the file's name.
fn read<T>(path: &Path, parse: fn(&str) -> separoid_core::Result<T>) -> Result<T, String> {
    let text = std::fs::read_to_string(path).map_err(|error| format!("{}: {error}", path.display()))?;
    parse(&text).map_err(|error| format!("{}: {error}", path.display()))
}
