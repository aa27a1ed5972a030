//! Ctrl-C and its like: they end the program without leaving a temporary file, or let a command wind up first.

use std::ffi::c_int;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicI32};
use std::thread::sleep;
use std::time::Duration;

use separoid_core::files::atomic;

#[cfg(unix)]
const SIGNALS: [c_int; 3] = [libc::SIGINT, libc::SIGTERM, libc::SIGHUP];
#[cfg(not(unix))]
const SIGNALS: [c_int; 2] = [libc::SIGINT, libc::SIGTERM];
/// How often a thread looks for a signal. A handler itself may do little more than store a number.
const BEAT: Duration = Duration::from_millis(25);
/// A signal that is repeated within this time counts once: `timeout` sends it to the process and to its group.
const ECHO: Duration = Duration::from_millis(250);

/// The latest signal, or zero.
static SIGNAL: AtomicI32 = AtomicI32::new(0);
static UNANSWERED: AtomicBool = AtomicBool::new(false);
static DEFERRED: AtomicBool = AtomicBool::new(false);

extern "C" fn note(signal: c_int) {
    if !DEFERRED.load(SeqCst) {
        atomic::forbid();
    }
    SIGNAL.store(signal, SeqCst);
    UNANSWERED.store(true, SeqCst);
}

/// Takes over the signals that end a program, except those that its parent has turned off, as `nohup` does.
pub fn watch() {
    let await_signal = || {
        while !UNANSWERED.load(SeqCst) {
            sleep(BEAT);
        }
    };
    let watcher = std::thread::Builder::new().spawn(move || {
        await_signal();
        if DEFERRED.load(SeqCst) {
            sleep(ECHO);
            UNANSWERED.store(false, SeqCst);
            await_signal();
        }
        end_if_requested();
    });
    for signal in SIGNALS.into_iter().filter(|_| watcher.is_ok()) {
        // SAFETY: the handler only loads and stores atomics.
        unsafe {
            if libc::signal(signal, note as extern "C" fn(c_int) as libc::sighandler_t) == libc::SIG_IGN {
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
        std::process::exit(128 + signal);
    }
}
