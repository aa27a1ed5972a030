//! The rasteriser's buffers on a device. They only grow, and serve one pass after another.

use std::ops::Range;

use bytemuck::Pod;

use super::packed::Place;
use super::records::{Layer, Lengths, Piece, Pull, Status};
use crate::Result;
use crate::compute::{Buffer, Gpu, MAX_BINDING};
use crate::kernels::raster::records::{Span, Step};

/// Each buffer is named as the shaders bind it.
pub struct Workspace {
    pub bands: Vec<Buffer>,
    pub settings: Buffer,
    pub capacities: Buffer,
    pub status: Buffer,
    pub schedule: Buffer,

    pub drawings: Buffer,
    pub shapes: Buffer,
    pub parameters: Buffer,
    pub gradients: Buffer,
    pub moments: Buffer,

    pub sorted: Buffer,
    pub sides: Buffer,
    pub hulls: Buffer,
    pub masks: Buffer,
    pub spans: Buffer,
    pub pieces: Buffer,
    pub layers: Buffer,
    pub pulls: Buffer,

    pub image: Buffer,
    pub bounds: Buffer,
    pub line_sums: Buffer,
    /// The drawings whose lists and transmittances are still here, as the serial number of their batch and their
    /// range in it. A backward pass over them need not draw them again.
    pub last_drawn: Option<(u64, Range<usize>)>,
    /// The tiles that shapes covered in the band that was last packed.
    pub covered: Vec<Place>,
}

/// Replaces a buffer by an empty one if it cannot hold `count` values.
pub fn reserve<T: Pod>(gpu: &Gpu, buffer: &mut Buffer, count: usize) -> Result<()> {
    if buffer.capacity::<T>() < count {
        *buffer = gpu.zeros::<T>(count)?;
    }
    Ok(())
}

/// Puts `values` at the start of a buffer, which grows if it must.
pub fn upload<T: Pod>(gpu: &Gpu, buffer: &mut Buffer, values: &[T]) -> Result<()> {
    reserve::<T>(gpu, buffer, values.len())?;
    gpu.write(buffer, 0, values);
    Ok(())
}

/// Lets a list hold `count` entries, or as many as a binding can. Tells whether that is enough.
fn reserve_list<T: Pod>(gpu: &Gpu, list: &mut Buffer, count: u32) -> Result<bool> {
    let max_count = MAX_BINDING / size_of::<T>() - 1;
    if list.capacity::<T>() < count as usize {
        // Half as much again, so that a list that creeps up from step to step seldom overflows.
        *list = gpu.zeros::<T>(max_count.min(count as usize * 3 / 2))?;
    }
    Ok(count as usize <= max_count)
}

impl Workspace {
    pub fn new(gpu: &Gpu) -> Result<Self> {
        // A binding must hold at least one entry, and no entry is larger than this.
        let small = || gpu.zeros::<[u32; 16]>(1);
        Ok(Self {
            bands: Vec::new(),
            settings: gpu.zeros::<Step>(1)?,
            capacities: gpu.zeros::<Lengths>(1)?,
            status: gpu.zeros::<Status>(1)?,
            schedule: small()?,
            drawings: small()?,
            shapes: small()?,
            parameters: small()?,
            gradients: small()?,
            moments: small()?,
            sorted: small()?,
            sides: small()?,
            hulls: small()?,
            masks: small()?,
            spans: small()?,
            pieces: small()?,
            layers: small()?,
            pulls: small()?,
            image: small()?,
            bounds: small()?,
            line_sums: small()?,
            last_drawn: None,
            covered: Vec::new(),
        })
    }

    pub fn list_capacities(&self) -> Lengths {
        Lengths {
            spans: self.spans.capacity::<Span>() as u32,
            pieces: self.pieces.capacity::<Piece>() as u32,
            layers: self.layers.capacity::<Layer>() as u32,
            pulls: self.pulls.capacity::<Pull>() as u32,
        }
    }

    /// Grows the lists to at least these lengths. Tells whether the device's bindings are large enough for that.
    pub fn reserve_lists(&mut self, gpu: &Gpu, lengths: Lengths) -> Result<bool> {
        let fits = [
            reserve_list::<Span>(gpu, &mut self.spans, lengths.spans)?,
            reserve_list::<Piece>(gpu, &mut self.pieces, lengths.pieces)?,
            reserve_list::<Layer>(gpu, &mut self.layers, lengths.layers)?,
            reserve_list::<Pull>(gpu, &mut self.pulls, lengths.pulls)?,
        ];
        gpu.write(&self.capacities, 0, &[self.list_capacities()]);
        Ok(!fits.contains(&false))
    }
}
