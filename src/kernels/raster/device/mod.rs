//! Cuts a batch into parts that a device can take, and says what is left for the twins.
//!
//! A *part* is some whole drawings that are on the device together. A part of one large drawing is worked through in
//! *bands* of rows. How a batch is cut changes no bit of its results. Whether a drawing goes to the twins depends on
//! that drawing alone.

pub mod launches;
pub mod packed;
pub mod part;
pub mod records;
pub mod workspace;

use std::ops::Range;

use self::part::Part;
use self::workspace::Workspace;
use super::records::{FlatDrawing, Size};
use crate::compute::Gpu;
use crate::{Device, Result};

/// The height of a tile on a device.
pub const TILE_HEIGHT: usize = 2;
/// A band has about this many pixels, which bounds its memory and the length of a submission.
const BAND_PIXELS: usize = 1 << 20;
/// These keep each buffer of a part within a binding.
const MAX_PARAMETERS: usize = 1 << 21;
const MAX_MASKS: usize = 1 << 22;

// The next four keep the loops of a thread within what lavapipe allows.
const MAX_BAND_ROWS: usize = 1024;
const MAX_SHAPES: usize = 16_384;
const MAX_VERTICES: usize = 256;
/// A side has a piece in every row that it comes near, and the softer it is the more rows those are.
const MAX_PIECES_OF_SHAPE: f32 = 2048.0;

/// How the work on a part ended.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Outcome {
    Done,
    /// A list is longer than a binding can hold.
    TooLarge,
    /// A tile has more work than a thread may do, or a kernel that needs whole images has been given bands.
    Unsuited,
}

/// Which drawings make a part, and how many rows of tiles make each of its bands.
#[derive(Clone)]
pub struct Cut {
    pub drawings: Range<usize>,
    pub band_rows: usize,
}

/// What can be told beforehand of whether a drawing suits a device.
fn is_suited(drawing: &FlatDrawing, max_softness: f32) -> bool {
    let max_vertices = MAX_VERTICES.min((MAX_PIECES_OF_SHAPE / (max_softness + 3.0)) as usize);
    drawing.shapes() <= MAX_SHAPES
        && drawing.parameters.len() <= MAX_PARAMETERS
        && (0..drawing.shapes()).all(|shape| drawing.vertices(shape).len() <= max_vertices)
}

/// Gathers consecutive drawings into parts, leaving out those that do not suit a device.
fn first_cuts(drawings: &[FlatDrawing], size: Size, max_softness: f32) -> Vec<Cut> {
    let rows = size.height.div_ceil(TILE_HEIGHT);
    let rows_in_budget = BAND_PIXELS / (TILE_HEIGHT * size.width.next_multiple_of(4));
    let band_rows = rows.min(rows_in_budget).min(MAX_BAND_ROWS);
    let max_drawings = if band_rows == rows { rows_in_budget / rows } else { 1 };

    let mut cuts: Vec<Cut> = Vec::new();
    let mut parameters = 0;
    let mut words = 0;
    for (number, drawing) in drawings.iter().enumerate() {
        if !is_suited(drawing, max_softness) {
            continue;
        }
        let own_words = drawing.shapes().div_ceil(32);
        parameters += drawing.parameters.len();
        words = own_words.max(words);
        let takes_another = |cut: &&mut Cut| {
            let count = cut.drawings.len() + 1;
            cut.drawings.end == number
                && count <= max_drawings
                && parameters <= MAX_PARAMETERS
                && count * words * (rows + size.columns()) <= MAX_MASKS
        };
        if let Some(cut) = cuts.last_mut().filter(takes_another) {
            cut.drawings.end += 1;
        } else {
            cuts.push(Cut { drawings: number..number + 1, band_rows });
            parameters = drawing.parameters.len();
            words = own_words;
        }
    }
    cuts
}

/// Does `work` on each part of a batch, and halves any part that proves too much for the device. For each drawing,
/// it tells whether the device has done it. The others are for the twins, as are all if there is no device.
pub fn for_each_part(
    device: &Device,
    drawings: &[FlatDrawing],
    size: Size,
    max_softness: f32,
    mut work: impl FnMut(&mut Part) -> Result<Outcome>,
) -> Result<Vec<bool>> {
    let mut is_done = vec![false; drawings.len()];
    if device.gpu().is_none() {
        return Ok(is_done);
    }
    let mut waiting = first_cuts(drawings, size, max_softness);
    waiting.reverse();
    while let Some(cut) = waiting.pop() {
        let attempt = |gpu: &Gpu| {
            let mut workspace = gpu.take_spare().map_or_else(|| Workspace::new(gpu), Ok)?;
            let outcome = work(&mut Part::new(gpu, &mut workspace, drawings, size, &cut))?;
            gpu.keep_spare(workspace);
            Ok(outcome)
        };
        let Some(outcome) = device.on_gpu(attempt)? else { break };
        let Range { start, end } = cut.drawings;
        if outcome == Outcome::Done {
            is_done[start..end].fill(true);
        } else if end - start > 1 {
            let middle = start.midpoint(end);
            waiting.push(Cut { drawings: middle..end, ..cut });
            waiting.push(Cut { drawings: start..middle, ..cut });
        } else if outcome == Outcome::TooLarge && cut.band_rows > 1 {
            waiting.push(Cut { band_rows: cut.band_rows.div_ceil(2), ..cut });
        }
    }
    Ok(is_done)
}
