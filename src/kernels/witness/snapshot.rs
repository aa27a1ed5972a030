//! The whole state of a trial, in one form for both devices, so that tests can compare them.

use glam::Vec3;

use super::state::{Contact, Line, Site, Trial};

#[derive(Debug)]
pub struct Snapshot {
    pub trial: Trial,
    pub vertices: Vec<Vec3>,
    pub kept: Vec<Vec3>,
    /// Adam's first moments, which equal the gradient while nothing moves.
    pub gradient: Vec<Vec3>,
    pub anchors: Vec<Vec3>,
    pub sites: Vec<Site>,
    pub lines: Vec<Line>,
    pub contacts: Vec<Contact>,
}
