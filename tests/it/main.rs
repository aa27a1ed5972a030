//! Tests of the program as its users run it. One binary, so that it links once.

mod support;

mod experiments;

mod generate;

mod objective;

mod channel;

mod compress;
mod render;

mod views;

mod check;
mod table;

mod manual;
mod profile;
mod reconstruct;
