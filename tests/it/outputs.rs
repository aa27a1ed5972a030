//! Outputs that are links, descriptors or protected files, and commands that are interrupted.

#![cfg(unix)]

use std::fs::{self, File, Permissions};
use std::io::{BufRead, BufReader, Write};
use std::os::unix::fs::{MetadataExt, PermissionsExt, chown, symlink};
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Child, Command, Stdio};

use crate::support::{Run, Sandbox, json_lines};

/// A command line that ends with `-o`, and a name that suits its output.
struct Writer {
    command: &'static str,
    name: &'static str,
}

/// There is one command for each way of writing: line by line, as a journal, and whole.
const WRITERS: [Writer; 3] = [
    Writer { command: "table t.sep -o", name: "out" },
    Writer { command: "reconstruct t.sep --no-polish -o", name: "out" },
    Writer { command: "render s.json -o", name: "out.svg" },
];

/// Returns a sandbox with the inputs of [`WRITERS`].
fn with_inputs() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("t.sep", "apart: a | b\n");
    sandbox.line("generate --sites 2 -o s.json").exits(0);
    sandbox
}

/// Counts the program's temporary files, whose names begin with a dot.
fn temporary_files(sandbox: &Sandbox) -> usize {
    let names = fs::read_dir(sandbox.path("")).unwrap().map(|entry| entry.unwrap().file_name());
    names.filter(|name| name.to_string_lossy().starts_with('.')).count()
}

#[test]
fn a_descriptor_is_written_through_and_its_link_stays() {
    for Writer { command, name } in WRITERS {
        let sandbox = with_inputs();
        sandbox.line(&format!("{command} plain-{name}")).exits(0);
        let once = sandbox.read(&format!("plain-{name}"));
        // The test makes its own link to where /dev/stdout leads, so that a fault could replace only that link.
        let descriptor = if cfg!(target_os = "linux") { "/proc/self/fd/1" } else { "/dev/fd/1" };
        symlink(descriptor, sandbox.path(name)).unwrap();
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
    for Writer { command, name } in WRITERS {
        let sandbox = with_inputs();
        fs::create_dir(sandbox.path("far")).unwrap();
        symlink("far/link", sandbox.path(name)).unwrap();
        symlink("file", sandbox.path("far/link")).unwrap();
        // The links dangle the first time, and lead to an old file the second time.
        for _ in 0..2 {
            sandbox.line(&format!("{command} {name}")).exits(0);
            assert!(sandbox.read("far/file").len() > 50);
            assert!(sandbox.path(name).is_symlink());
            sandbox.write("far/file", "old");
        }
        fs::remove_file(sandbox.path("far/link")).unwrap();
        symlink("link", sandbox.path("far/link")).unwrap();
        sandbox.line(&format!("{command} {name}")).exits(3).says("loop");
    }
}

#[test]
fn a_file_keeps_its_mode_and_owner_and_a_read_only_one_is_refused() {
    for Writer { command, name } in WRITERS {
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
        assert_eq!(rights(), before);
        assert_eq!(temporary_files(&sandbox), 0);
        assert_ne!(sandbox.read(name), "old");
    }
}

/// Returns a command that starts with this `handling` of `signal`, whatever the tests themselves have inherited.
fn with_signal_handling(sandbox: &Sandbox, line: &str, signal: i32, handling: libc::sighandler_t) -> Command {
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

fn send_signal(child: &Child, signal: i32) {
    // SAFETY: the child has not been waited for, so its number is still its own.
    unsafe { libc::kill(child.id() as i32, signal) };
}

/// Starts `table` on a pipe that stays open, waits for its temporary file, and sends it the signal.
fn signal_while_writing(sandbox: &Sandbox, signal: i32, handling: libc::sighandler_t) -> Child {
    let mut child = with_signal_handling(sandbox, "table - -o out.jsonl", signal, handling)
        .stdin(Stdio::piped())
        .spawn()
        .unwrap();
    child.stdin.as_mut().unwrap().write_all(sandbox.read("s.json").repeat(3).as_bytes()).unwrap();
    while temporary_files(sandbox) == 0 {
        assert!(child.try_wait().unwrap().is_none());
        std::thread::sleep(std::time::Duration::from_millis(5));
    }
    send_signal(&child, signal);
    child
}

#[test]
fn ctrl_c_in_a_long_search_writes_the_best_scene_so_far() {
    let sandbox = Sandbox::new();
    // The complete graph on five nodes, with a node on every edge, has no picture in the plane.
    let mut edges = String::new();
    for a in 0..5 {
        for b in 0..a {
            edges += &format!("n{a} e{a}{b}\nn{b} e{a}{b}\n");
        }
    }
    sandbox.write("g.edgelist", edges);
    let line = "reconstruct g.edgelist --restarts 1000000 --device cpu -o best.json";
    let mut child = with_signal_handling(&sandbox, line, libc::SIGINT, libc::SIG_DFL)
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    // The advice in the progress line shows that the search is under way.
    let mut stderr_lines = BufReader::new(child.stderr.take().unwrap()).lines();
    assert!(stderr_lines.any(|line| line.unwrap().contains("--time-limit")));
    send_signal(&child, libc::SIGINT);
    assert_eq!(child.wait().unwrap().signal(), Some(libc::SIGINT));
    sandbox.line("check best.json g.edgelist").exits(1);
    assert_eq!(json_lines(&sandbox.read("best.json"))[0]["report"]["status"], "not-found");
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
            let mut child = signal_while_writing(&sandbox, signal, libc::SIG_DFL);
            // `wait` would close the pipe, so it is taken out to keep it open.
            let mut feeder = child.stdin.take();
            if is_feeder_ended {
                drop(feeder.take());
            }
            assert_eq!(child.wait().unwrap().signal(), Some(signal));
            assert_eq!(sandbox.read("out.jsonl"), "old");
            assert_eq!(temporary_files(&sandbox), 0);
        }
    }
    // A signal that the parent has turned off, as `nohup` does, stays off.
    assert!(signal_while_writing(&sandbox, libc::SIGHUP, libc::SIG_IGN).wait().unwrap().success());
    assert_eq!(sandbox.read("out.jsonl").lines().count(), 3);
}
