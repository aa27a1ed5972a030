//! The manual is run, so that it cannot fall behind the program.

use std::path::{Path, PathBuf};

use crate::support::{Sandbox, project};

fn files(folder: impl AsRef<Path>) -> Vec<PathBuf> {
    std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect()
}

/// Returns every page under `docs/`, at any depth, and the two at the root, each with its text.
fn pages() -> Vec<(PathBuf, String)> {
    let mut waiting =
        Vec::from(["docs", "README.md", "CONTRIBUTING.md"].map(|name| PathBuf::from(project(name))));
    let mut pages = Vec::new();
    while let Some(path) = waiting.pop() {
        if path.is_dir() {
            waiting.extend(files(&path));
        } else if path.extension().is_some_and(|extension| extension == "md") {
            let text = std::fs::read_to_string(&path).unwrap().replace('\r', "");
            pages.push((path, text));
        }
    }
    pages
}

/// Returns a page without its blocks of code.
fn prose(page: &str) -> String {
    page.split("```").step_by(2).collect()
}

/// Returns where a page's links and pictures lead, leaving out other web sites.
fn links(page: &str) -> Vec<String> {
    let text = prose(page);
    let mut links = Vec::new();
    for (start, end) in [("](", ')'), ("src=\"", '"')] {
        for rest in text.split(start).skip(1) {
            links.push(rest.split(end).next().unwrap().to_string());
        }
    }
    links.retain(|link| !link.contains("://"));
    links
}

/// Returns the anchors of a page's headings, as GitHub spells them.
fn anchors(page: &str) -> Vec<String> {
    let mut anchors = Vec::new();
    for heading in prose(page).lines().filter(|line| line.starts_with('#')) {
        let mut anchor = heading.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
        anchor.retain(|letter| letter.is_alphanumeric() || letter == '-' || letter == '_');
        anchors.push(anchor);
    }
    anchors
}

/// Returns the lines of a page's `sh` blocks that run the program, with `cargo run` spelt as `separoid`.
#[cfg(unix)]
fn commands(page: &str) -> Vec<String> {
    let mut text = String::new();
    for rest in page.split("```sh\n").skip(1) {
        let block = rest.split("```").next().unwrap();
        // A backslash continues a command on the next line.
        text += &block.replace("\\\n", " ");
    }
    let text = text.replace("cargo run --release -- ", "separoid ");
    text.lines().filter(|line| line.starts_with("separoid ")).map(String::from).collect()
}

#[test]
#[cfg(unix)]
fn every_command_in_the_manual_exits_as_it_says() {
    let folder = Path::new(env!("CARGO_BIN_EXE_separoid")).parent().unwrap();
    let path = format!("{}:{}", folder.display(), std::env::var("PATH").unwrap());
    let mut count = 0;
    for (name, page) in pages() {
        // The commands of one page share a folder, since later ones read what earlier ones wrote.
        let sandbox = Sandbox::new();
        let examples = sandbox.path("assets/examples");
        std::fs::create_dir_all(&examples).unwrap();
        for example in files(project("assets/examples")) {
            std::fs::copy(&example, examples.join(example.file_name().unwrap())).unwrap();
        }
        for line in commands(&page) {
            // A command that is meant to fail ends with a comment such as `# exit 1`.
            let expected = line.split_once("# exit ").map_or(0, |(_, code)| code[..1].parse().unwrap());
            let mut shell = std::process::Command::new("sh");
            shell.args(["-c", &line]).env("PATH", &path).current_dir(sandbox.path(""));
            let run = crate::support::Run::of(&mut shell);
            assert_eq!(run.code, expected, "{}: {line}\n{}", name.display(), run.stderr);
            count += 1;
        }
    }
    assert!(count > 30, "only {count} commands were found");
}

#[test]
fn every_link_in_the_manual_leads_to_a_file_and_a_heading() {
    let mut count = 0;
    for (name, page) in pages() {
        for link in links(&page) {
            let (file, anchor) = link.split_once('#').unwrap_or((link.as_str(), ""));
            let target = if file.is_empty() { name.clone() } else { name.parent().unwrap().join(file) };
            assert!(target.exists(), "{}: no file for {link}", name.display());
            if !anchor.is_empty() {
                let known = anchors(&std::fs::read_to_string(&target).unwrap());
                assert!(known.contains(&anchor.to_string()), "{}: no heading for {link}", name.display());
                count += 1;
            }
        }
    }
    assert!(count > 30, "only {count} links to headings were found");
}

#[test]
fn the_contents_list_every_page() {
    let docs = PathBuf::from(project("docs"));
    let contents = links(&std::fs::read_to_string(docs.join("README.md")).unwrap());
    for (name, _) in pages() {
        let is_listed =
            contents.iter().any(|link| docs.join(link).canonicalize().ok() == name.canonicalize().ok());
        assert!(is_listed || name.ends_with("README.md"), "{} is not in the contents", name.display());
    }
}

#[test]
fn every_command_has_examples_a_place_in_the_manual_and_completions() {
    let sandbox = Sandbox::new();
    let help = sandbox.line("--help").exits(0).stdout;
    let completions = sandbox.line("completions fish").exits(0).stdout;
    let listed = help.split("Commands:\n").nth(1).unwrap().split("\n\n").next().unwrap();
    let names = listed.lines().filter_map(|line| line.strip_prefix("  ")?.split(' ').next());
    let names: Vec<_> = names.filter(|name| !["", "help"].contains(name)).collect();
    let manual = std::fs::read_to_string(project("docs/reference/commands.md")).unwrap();
    for name in &names {
        let help = sandbox.run(&[name, "--help"]).exits(0).stdout;
        assert!(help.contains("Example"), "{name} has no example");
        assert!(manual.contains(&format!("`{name}`")), "{name} is not in the manual");
        assert!(completions.contains(name), "{name} is not completed");
    }
    assert!(names.len() >= 15, "{names:?}");
}
