//! The manual is run, so that it cannot fall behind the program.

use std::path::{Path, PathBuf};

use crate::support::{Sandbox, project};

fn files(folder: impl AsRef<Path>) -> Vec<PathBuf> {
    std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect()
}

fn pages() -> Vec<(PathBuf, String)> {
    let paths = files(project("docs")).into_iter().chain([project("README.md").into()]);
    let pages = paths.filter(|path| path.extension().is_some_and(|extension| extension == "md"));
    pages.map(|path| (path.clone(), std::fs::read_to_string(path).unwrap())).collect()
}

/// The lines of a page's `sh` blocks that run the program, with `cargo run` spelt as `separoid`.
fn commands(page: &str) -> Vec<String> {
    let blocks =
        page.split("```sh\n").skip(1).map(|rest| rest.split("```").next().unwrap().replace("\\\n", " "));
    let text = blocks.collect::<String>().replace("cargo run --release -- ", "separoid ");
    text.lines().filter(|line| line.starts_with("separoid ")).map(String::from).collect()
}

#[test]
#[cfg(unix)]
fn every_command_in_the_manual_exits_as_it_says() {
    let folder = Path::new(env!("CARGO_BIN_EXE_separoid")).parent().unwrap();
    let path = format!("{}:{}", folder.display(), std::env::var("PATH").unwrap());
    let mut count = 0;
    for (name, page) in pages() {
        let sandbox = Sandbox::new();
        std::fs::create_dir_all(sandbox.path("assets/examples")).unwrap();
        for example in files(project("assets/examples")) {
            std::fs::copy(&example, sandbox.path("assets/examples").join(example.file_name().unwrap()))
                .unwrap();
        }
        for line in commands(&page) {
            let expected = line.split_once("# exit ").map_or(0, |(_, code)| code[..1].parse().unwrap());
            let mut shell = std::process::Command::new("sh");
            let run = crate::support::Run::of(
                shell.args(["-c", &line]).env("PATH", &path).current_dir(sandbox.path("")),
            );
            assert_eq!(run.code, expected, "{}: {line}\n{}", name.display(), run.stderr);
            count += 1;
        }
    }
    assert!(count > 30, "only {count} commands were found");
}

#[test]
fn every_link_in_the_manual_leads_to_a_file() {
    for (name, page) in pages() {
        for link in page.split("](").skip(1).map(|rest| rest.split([')', '#']).next().unwrap()) {
            assert!(
                link.contains("://") || name.parent().unwrap().join(link).exists(),
                "{}: {link}",
                name.display()
            );
        }
    }
}

#[test]
fn every_command_has_examples_a_place_in_the_manual_and_completions() {
    let sandbox = Sandbox::new();
    let (help, completions) =
        (sandbox.line("--help").exits(0).stdout, sandbox.line("completions fish").exits(0).stdout);
    let listed = help.split("Commands:\n").nth(1).unwrap().split("\n\n").next().unwrap();
    let names = listed.lines().filter_map(|line| line.strip_prefix("  ")?.split(' ').next());
    let names: Vec<_> = names.filter(|name| !["", "help"].contains(name)).collect();
    let manual = std::fs::read_to_string(project("docs/commands.md")).unwrap();
    for name in &names {
        let help = sandbox.run(&[name, "--help"]).exits(0).stdout;
        assert!(
            help.contains("Example") && manual.contains(&format!("`{name}`")) && completions.contains(name),
            "{name}"
        );
    }
    assert!(names.len() >= 15, "{names:?}");
}
