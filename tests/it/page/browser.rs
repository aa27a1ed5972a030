//! Drives headless Chromium by its DevTools protocol, whose messages are JSON texts that end in a zero byte.
//! They go over a pipe, so no port is opened for them.

use std::io::{BufRead, BufReader, Write};
use std::net::{Ipv4Addr, SocketAddr, TcpListener};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::process::{Child, ChildStdout, Command, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

use serde_json::{Value, json};

/// The time to wait for a message. It allows for a first start on a loaded machine, and serves only to turn a
/// hang into a failure.
const TIMEOUT: Duration = Duration::from_secs(180);
/// The time to wait for Chromium to end by itself before it is killed.
const EXIT_TIMEOUT: Duration = Duration::from_secs(10);
/// An element that this number of presses of Tab does not reach is taken to be out of the keyboard's reach.
const MAX_TAB_PRESSES: usize = 200;

const FLAGS: &[&str] = &[
    "--headless",
    "--disable-quic",
    "--no-first-run",
    "--disable-sync",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-dev-shm-usage",
    "--remote-debugging-pipe",
    "--window-size=1200,900",
];

/// These flags give pages WebGPU, on the software driver that Chromium carries.
const WEBGPU_FLAGS: &[&str] = &["--enable-unsafe-webgpu", "--use-webgpu-adapter=swiftshader"];

/// A running browser with one tab.
pub struct Browser {
    process: Child,
    messages: Receiver<Value>,
    /// The id of the protocol's session with the tab, once it is attached.
    session: Option<Value>,
    last_call_id: u64,
    /// Every event since the page was opened.
    events: Vec<Value>,
    _profile: tempfile::TempDir,
}

/// The edges of an element in the window, in pixels.
#[derive(serde::Deserialize)]
pub struct Bounds {
    pub left: f64,
    pub top: f64,
    pub right: f64,
    pub bottom: f64,
}

fn find_chromium() -> PathBuf {
    if let Some(path) = std::env::var_os("CHROMIUM") {
        return path.into();
    }
    let search_path = std::env::var_os("PATH").unwrap();
    for name in ["chromium", "chromium-browser", "google-chrome"] {
        for folder in std::env::split_paths(&search_path) {
            let path = folder.join(name);
            if path.is_file() {
                return path;
            }
        }
    }
    panic!("no Chromium is on PATH: run scripts/test, or set CHROMIUM");
}

fn spawn_chromium(profile: &Path, flags: &[&str]) -> Child {
    // Chromium reads the protocol from descriptor 3 and writes it to 4. The shell moves our pipes there.
    let mut command = Command::new("sh");
    command.args(["-c", r#"exec "$@" 3<&0 4>&1 </dev/null >/dev/null 2>&1"#, "sh"]);
    command
        .arg(find_chromium())
        .args(FLAGS)
        .args(flags)
        .arg(format!("--user-data-dir={}", profile.display()));
    let is_root = profile.metadata().unwrap().uid() == 0;
    if is_root {
        // Chromium refuses to start as root without this flag.
        command.arg("--no-sandbox");
    }
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap()
}

/// Reads messages on another thread, so that waiting for one can time out.
fn read_messages(output: ChildStdout) -> Receiver<Value> {
    let (sender, receiver) = channel();
    std::thread::spawn(move || {
        for text in BufReader::new(output).split(0).map_while(Result::ok) {
            if sender.send(serde_json::from_slice(&text).unwrap()).is_err() {
                break;
            }
        }
    });
    receiver
}

/// Serves an empty page once, from a free port of the loopback address, and returns that address.
fn serve_empty_page() -> SocketAddr {
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).unwrap();
    let address = listener.local_addr().unwrap();
    std::thread::spawn(move || {
        for mut stream in listener.incoming().map_while(Result::ok) {
            // A request ends with an empty line. Chromium may also connect and then ask for nothing.
            let has_asked = BufReader::new(&stream).lines().map_while(Result::ok).any(|line| line.is_empty());
            if has_asked {
                stream
                    .write_all(b"HTTP/1.0 200 OK\r\nContent-Type: text/html\r\n\r\n<!doctype html>")
                    .unwrap();
                break;
            }
        }
    });
    address
}

impl Browser {
    pub fn start() -> Self {
        Self::start_with(&["--disable-gpu"])
    }

    /// Starts a browser on an empty page that has WebGPU.
    pub fn start_with_webgpu() -> Self {
        let mut browser = Self::start_with(WEBGPU_FLAGS);
        // Only a secure context has WebGPU, and a page from the loopback address is one.
        browser.navigate(&format!("http://{}/", serve_empty_page()));
        browser
    }

    fn start_with(flags: &[&str]) -> Self {
        let profile = tempfile::tempdir().unwrap();
        let mut process = spawn_chromium(profile.path(), flags);
        let messages = read_messages(process.stdout.take().unwrap());
        let mut browser =
            Self { process, messages, session: None, last_call_id: 0, events: Vec::new(), _profile: profile };

        let target = browser.call("Target.createTarget", json!({"url": "about:blank"}))["targetId"].take();
        let attach = json!({"targetId": target, "flatten": true});
        browser.session = Some(browser.call("Target.attachToTarget", attach)["sessionId"].take());
        for domain in ["Page", "Runtime", "Network", "Log"] {
            browser.call(&format!("{domain}.enable"), json!({}));
        }
        browser.call("Emulation.setFocusEmulationEnabled", json!({"enabled": true}));
        browser
    }

    /// Waits for the next message, and records it if it is an event.
    fn receive(&mut self) -> Value {
        let message = self.messages.recv_timeout(TIMEOUT).expect("Chromium does not answer");
        let is_event = message.get("method").is_some();
        if is_event {
            self.events.push(message.clone());
        }
        message
    }

    /// Calls a method of the protocol, and waits for its result.
    fn call(&mut self, method: &str, params: Value) -> Value {
        self.last_call_id += 1;
        let mut request = json!({"id": self.last_call_id, "method": method, "params": params});
        if let Some(session) = &self.session {
            request["sessionId"] = session.clone();
        }
        write!(self.process.stdin.as_ref().unwrap(), "{request}\0").unwrap();
        loop {
            let mut message = self.receive();
            if message["id"] == self.last_call_id {
                assert!(message["error"].is_null(), "{method}: {message}");
                return message["result"].take();
            }
        }
    }

    /// Opens a file, and waits until it has loaded.
    pub fn open(&mut self, path: &Path) {
        self.navigate(&format!("file://{}", path.display()));
    }

    fn navigate(&mut self, url: &str) {
        self.events.clear();
        self.call("Page.navigate", json!({"url": url}));
        while self.events_of("Page.loadEventFired").is_empty() {
            self.receive();
        }
    }

    /// Returns the events of one kind since the page was opened.
    pub fn events_of(&self, method: &str) -> Vec<&Value> {
        self.events.iter().filter(|event| event["method"] == method).collect()
    }

    /// Runs a script and returns its value. In it, `$` finds the first element that matches a selector, and
    /// `$$` finds them all.
    pub fn evaluate(&mut self, script: &str) -> Value {
        let finders =
            "const $ = (s) => document.querySelector(s), $$ = (s) => [...document.querySelectorAll(s)];";
        // The braces make a block, so that the next script can declare the same constants.
        let expression = format!("{{{finders} {script}}}");
        let request = json!({"expression": expression, "returnByValue": true, "awaitPromise": true});
        let mut answer = self.call("Runtime.evaluate", request);
        assert!(answer["exceptionDetails"].is_null(), "{script}: {answer}");
        answer["result"]["value"].take()
    }

    /// Returns the text of the first element that matches `selector`.
    pub fn text(&mut self, selector: &str) -> String {
        self.evaluate(&format!("$({selector:?}).textContent")).as_str().unwrap().into()
    }

    /// Presses and releases a key, given by its name in the DOM.
    pub fn press(&mut self, key: &str) {
        // The browser itself acts on these keys, and for that it needs their codes and text.
        let (code, text) = match key {
            "Tab" => (9, ""),
            "Enter" => (13, "\r"),
            " " => (32, " "),
            _ => (0, ""),
        };
        for (kind, text) in [("keyDown", text), ("keyUp", "")] {
            self.call(
                "Input.dispatchKeyEvent",
                json!({"type": kind, "key": key, "windowsVirtualKeyCode": code, "text": text}),
            );
        }
    }

    /// Presses Tab until the focus is on what `selector` matches.
    pub fn tab_to(&mut self, selector: &str) {
        for _ in 0..MAX_TAB_PRESSES {
            if self.evaluate(&format!("document.activeElement.matches({selector:?})")) == true {
                return;
            }
            self.press("Tab");
        }
        panic!("the keyboard does not reach {selector}");
    }

    /// Sends a mouse event, with the left button `held` or not. Its `kind` is `mouseMoved`, `mousePressed` or
    /// `mouseReleased`.
    pub fn mouse(&mut self, kind: &str, [x, y]: [f64; 2], held: bool) {
        let button = if held { "left" } else { "none" };
        self.call(
            "Input.dispatchMouseEvent",
            json!({"type": kind, "x": x, "y": y, "button": button, "clickCount": 1}),
        );
    }

    /// Returns the bounds of the first element that matches `selector`.
    pub fn bounds(&mut self, selector: &str) -> Bounds {
        let script = format!("$({selector:?}).getBoundingClientRect().toJSON()");
        serde_json::from_value(self.evaluate(&script)).unwrap()
    }
}

impl Drop for Browser {
    fn drop(&mut self) {
        // Chromium ends, with its own children, when its pipe closes.
        drop(self.process.stdin.take());
        while self.messages.recv_timeout(EXIT_TIMEOUT).is_ok() {}
        self.process.kill().ok();
        self.process.wait().ok();
    }
}
