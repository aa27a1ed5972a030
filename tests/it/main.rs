//! Tests of the program as its users run it. They are all in one binary, so that the linker runs once.

mod channel;
mod check;
mod compress;
mod devices;
mod experiments;
mod generate;
mod inputs;
mod manual;
mod objective;
mod outputs;
// The page is the same text on every system, so only Linux is asked to have a browser.
#[cfg(target_os = "linux")]
mod page;
mod points;
mod poses;
mod print;
mod profile;
mod promise;
mod reconstruct;
mod render;
mod sets;
mod shaders;
mod solids;
mod stream;
mod support;
mod table;
mod views;
