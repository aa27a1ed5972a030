//! Handles Ctrl-C and the other signals that end a program, so that no temporary file is left behind.
//!
//! A signal handler may do little more than store a number, so it wakes a watcher thread through a pipe, and that does
//! the rest: it removes unfinished files, and raises the signal again. A command that has something to save calls
//! [`defer`], and then stops by itself.

use std::ffi::c_int;
use std::io::{PipeReader, PipeWriter, Read, Write};
use std::sync::OnceLock;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicI32};
use std::thread::sleep;
use std::time::Duration;

use separoid_core::files::atomic;

#[cfg(unix)]
const SIGNALS: [c_int; 3] = [libc::SIGINT, libc::SIGTERM, libc::SIGHUP];
#[cfg(not(unix))]
const SIGNALS: [c_int; 2] = [libc::SIGINT, libc::SIGTERM];
/// A signal that is repeated within this time counts once: `timeout` sends it to the process and to its group.
const REPEAT_WINDOW: Duration = Duration::from_millis(250);

/// The latest signal, or zero.
static SIGNAL: AtomicI32 = AtomicI32::new(0);
/// Whether a signal has come that the watcher thread has not yet dealt with.
static UNANSWERED: AtomicBool = AtomicBool::new(false);
/// Whether [`defer`] has been called.
static DEFERRED: AtomicBool = AtomicBool::new(false);
/// A byte in this pipe wakes the watcher thread.
static ALARM: OnceLock<PipeWriter> = OnceLock::new();

extern "C" fn on_signal(signal: c_int) {
    if cfg!(windows) {
        // Windows puts the default handler back before it calls this one, and a second Ctrl-C must come here too.
        // SAFETY: the handler is this function, as in `watch`.
        unsafe { libc::signal(signal, handler()) };
    }
    if !DEFERRED.load(SeqCst) {
        // No file may be put in place between now and when the watcher wakes.
        atomic::forbid();
    }
    SIGNAL.store(signal, SeqCst);
    if !UNANSWERED.swap(true, SeqCst)
        && let Some(mut alarm) = ALARM.get()
    {
        // The pipe holds a byte or two, and its reader lives as long as the program, so this neither blocks nor fails.
        let _ = alarm.write(&[0]);
    }
}

fn handler() -> libc::sighandler_t {
    on_signal as extern "C" fn(c_int) as libc::sighandler_t
}

fn wait_for_signal(mut alarm: &PipeReader) {
    while !UNANSWERED.load(SeqCst) {
        // A read that is interrupted is tried again.
        let _ = alarm.read(&mut [0]);
    }
}

/// Ends the program at the first signal, or at the second if the command has deferred the first.
fn run_watcher(alarm: &PipeReader) {
    wait_for_signal(alarm);
    if DEFERRED.load(SeqCst) {
        sleep(REPEAT_WINDOW);
        UNANSWERED.store(false, SeqCst);
        wait_for_signal(alarm);
    }
    end_if_requested();
}

fn start_watcher() -> std::io::Result<()> {
    let (reader, writer) = std::io::pipe()?;
    std::thread::Builder::new().spawn(move || run_watcher(&reader))?;
    ALARM.get_or_init(|| writer);
    Ok(())
}

/// Takes over the signals that end a program, except those that its parent has turned off, as `nohup` does.
pub fn watch() {
    if ALARM.get().is_none() && start_watcher().is_err() {
        // Without a watcher nothing would answer a signal, so the default handlers stay.
        return;
    }
    for signal in SIGNALS {
        // SAFETY: the handler only loads and stores atomics, and calls `write`, which is safe in a handler.
        unsafe {
            let previous = libc::signal(signal, handler());
            if previous == libc::SIG_IGN {
                libc::signal(signal, libc::SIG_IGN);
            }
        }
    }
}

/// From now on the first signal only makes [`is_requested`] true, and the command winds up by itself. A second
/// signal ends it at once. Call it after anything that may wait for input.
pub fn defer() {
    end_if_requested();
    DEFERRED.store(true, SeqCst);
}

/// Whether the user has asked the program to stop.
pub fn is_requested() -> bool {
    SIGNAL.load(SeqCst) != 0
}

/// Dies of the signal that came, if one did, so that a shell's loop stops too.
pub fn end_if_requested() {
    if is_requested() {
        let signal = SIGNAL.load(SeqCst);
        atomic::abandon();
        // SAFETY: neither call touches this program's memory.
        #[cfg(unix)]
        unsafe {
            libc::signal(signal, libc::SIG_DFL);
            libc::raise(signal);
        }
        // Where the signal cannot be raised, this is the code that a shell would report for it.
        std::process::exit(128 + signal);
    }
}
