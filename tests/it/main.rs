//! Tests of the program as its users run it. One binary, so that it links once.

mod channel;
mod check;
mod compress;
mod experiments;
mod generate;
mod manual;
mod objective;
mod profile;
mod reconstruct;
mod render;
mod sets;
mod support;
mod table;
mod views;
