//! Outputs that are links, descriptors or protected files, and commands that are interrupted.

#![cfg(unix)]

use std::fs::{self, File, Permissions};
use std::io::{BufRead, BufReader, Write};
use std::os::unix::fs::{MetadataExt, PermissionsExt, chown, symlink};
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Child, Command, Stdio};

use crate::support::{Run, Sandbox};

/// One command for each way of writing: line by line, as a journal, and whole.
const WRITERS: [(&str, &str); 3] =
    [("table t.sep -o", "out"), ("reconstruct t.sep --no-polish -o", "out"), ("render s.json -o", "out.svg")];

fn with_inputs() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("t.sep", "apart: a | b\n");
    sandbox.line("generate --sites 2 -o s.json").exits(0);
    sandbox
}

fn temporary_files(sandbox: &Sandbox) -> usize {
    let names = fs::read_dir(sandbox.path("")).unwrap().map(|entry| entry.unwrap().file_name());
    names.filter(|name| name.to_string_lossy().starts_with('.')).count()
}

#[test]
fn a_descriptor_is_written_through_and_its_link_stays() {
    for (command, name) in WRITERS {
        let sandbox = with_inputs();
        sandbox.line(&format!("{command} plain-{name}")).exits(0);
        let once = sandbox.read(&format!("plain-{name}"));
        // A link of the test's own, to where /dev/stdout leads.
        symlink(if cfg!(target_os = "linux") { "/proc/self/fd/1" } else { "/dev/fd/1" }, sandbox.path(name))
            .unwrap();
        let args: Vec<_> = command.split(' ').chain([name]).collect();
        for is_appending in [true, false] {
            sandbox.write("log", "");
            let mut log = File::options().write(true).append(is_appending).open(sandbox.path("log")).unwrap();
            for _ in 0..2 {
                log.write_all(b"mine\n").unwrap();
                Run::of(sandbox.command(&args).stdout(log.try_clone().unwrap())).exits(0);
            }
            assert_eq!(sandbox.read("log"), format!("mine\n{once}").repeat(2), "{command}");
        }
        assert_eq!(sandbox.run(&args).exits(0).stdout, once);
        assert!(sandbox.path(name).is_symlink());
    }
}

#[test]
fn links_stay_links_even_when_they_dangle() {
    for (command, name) in WRITERS {
        let sandbox = with_inputs();
        fs::create_dir(sandbox.path("far")).unwrap();
        symlink("far/link", sandbox.path(name)).unwrap();
        symlink("file", sandbox.path("far/link")).unwrap();
        for _ in 0..2 {
            sandbox.line(&format!("{command} {name}")).exits(0);
            assert!(sandbox.read("far/file").len() > 50 && sandbox.path(name).is_symlink());
            sandbox.write("far/file", "old");
        }
        fs::remove_file(sandbox.path("far/link")).unwrap();
        symlink("link", sandbox.path("far/link")).unwrap();
        sandbox.line(&format!("{command} {name}")).exits(3).says("loop");
    }
}

#[test]
fn a_file_keeps_its_mode_and_owner_and_a_read_only_one_is_refused() {
    for (command, name) in WRITERS {
        let sandbox = with_inputs();
        sandbox.write(name, "old");
        let path = sandbox.path(name);
        // Only root can give a file away. For anyone else the owner to keep is their own.
        let _ = chown(&path, Some(12345), Some(54321));
        fs::set_permissions(&path, Permissions::from_mode(0o444)).unwrap();
        sandbox.line(&format!("{command} {name}")).exits(3).says("read-only");
        assert_eq!(sandbox.read(name), "old");

        fs::set_permissions(&path, Permissions::from_mode(0o640)).unwrap();
        let rights = || fs::metadata(&path).map(|file| (file.mode(), file.uid(), file.gid())).unwrap();
        let before = rights();
        sandbox.line(&format!("{command} {name}")).exits(0);
        assert_eq!((rights(), temporary_files(&sandbox)), (before, 0));
        assert_ne!(sandbox.read(name), "old");
    }
}

/// The program with `signal` handled as told, whatever the tests have inherited.
fn command(sandbox: &Sandbox, line: &str, signal: i32, handling: libc::sighandler_t) -> Command {
    let mut command = sandbox.command(&Vec::from_iter(line.split(' ')));
    // SAFETY: `signal` may be called between fork and exec.
    unsafe {
        command.pre_exec(move || {
            libc::signal(signal, handling);
            Ok(())
        })
    };
    command
}

fn send(child: &Child, signal: i32) {
    // SAFETY: the child has not been waited for, so its number is still its own.
    unsafe { libc::kill(child.id() as i32, signal) };
}

/// Starts `table` on a pipe that stays open, waits for its temporary file, and sends it the signal.
fn start_writing(sandbox: &Sandbox, signal: i32, handling: libc::sighandler_t) -> Child {
    let mut child =
        command(sandbox, "table - -o out.jsonl", signal, handling).stdin(Stdio::piped()).spawn().unwrap();
    child.stdin.as_mut().unwrap().write_all(sandbox.read("s.json").repeat(3).as_bytes()).unwrap();
    while temporary_files(sandbox) == 0 {
        assert!(child.try_wait().unwrap().is_none());
        std::thread::sleep(std::time::Duration::from_millis(5));
    }
    send(&child, signal);
    child
}

#[test]
fn ctrl_c_in_a_long_search_writes_the_best_scene_so_far() {
    let sandbox = Sandbox::new();
    // The complete graph on five nodes, with a node on every edge, has no picture in the plane.
    let edges = (0..5).flat_map(|a| (0..a).map(move |b| format!("n{a} e{a}{b}\nn{b} e{a}{b}\n")));
    sandbox.write("g.edgelist", String::from_iter(edges));
    let line = "reconstruct g.edgelist --restarts 1000000 --device cpu -o best.json";
    let mut child =
        command(&sandbox, line, libc::SIGINT, libc::SIG_DFL).stderr(Stdio::piped()).spawn().unwrap();
    let mut said = BufReader::new(child.stderr.take().unwrap()).lines();
    assert!(said.any(|line| line.unwrap().contains("--time-limit")));
    send(&child, libc::SIGINT);
    assert_eq!(child.wait().unwrap().signal(), Some(libc::SIGINT));
    sandbox.line("check best.json g.edgelist").exits(1);
    assert_eq!(crate::support::json_lines(&sandbox.read("best.json"))[0]["report"]["status"], "not-found");
    assert_eq!(std::fs::read_dir(sandbox.path(".")).unwrap().count(), 2);
    assert_eq!(temporary_files(&sandbox), 0);
}

#[test]
fn a_signal_leaves_the_old_file_and_no_temporary_one() {
    let sandbox = with_inputs();
    sandbox.write("out.jsonl", "old");
    for signal in [libc::SIGINT, libc::SIGTERM, libc::SIGHUP] {
        // In a pipeline Ctrl-C ends the feeder too, and what it has sent must not pass for the whole input.
        for is_feeder_ended in [false, true] {
            let mut child = start_writing(&sandbox, signal, libc::SIG_DFL);
            let _feeder = child.stdin.take().filter(|_| !is_feeder_ended);
            assert_eq!(child.wait().unwrap().signal(), Some(signal));
            assert_eq!((sandbox.read("out.jsonl").as_str(), temporary_files(&sandbox)), ("old", 0));
        }
    }
    assert!(start_writing(&sandbox, libc::SIGHUP, libc::SIG_IGN).wait().unwrap().success());
    assert_eq!(sandbox.read("out.jsonl").lines().count(), 3);
}
