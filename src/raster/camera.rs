//! From the plane to pixels.

use glam::{DMat2, DVec2};
use separoid_core::scene::{FRAME, Point};
use separoid_core::{limits, require};

use crate::Result;
use crate::kernels::raster::Size;

/// The part of the plane that an image shows. In the plane y points up; an image's first row is its top.
///
/// ```
/// let camera = separoid::raster::Camera::new(48);
/// assert_eq!(camera.to_pixels([-1.5, 1.5]), [0.0, 0.0]);
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Camera {
    /// Pixels in a row.
    pub width: u32,
    /// Rows of pixels.
    pub height: u32,
    /// The point at the middle of the image (the origin).
    pub centre: [f64; 2],
    /// Half the length of the image's shorter side, in the plane (1.5).
    pub frame: f64,
    /// The angle in radians by which the scene appears turned anticlockwise about the centre (0).
    pub rotation: f64,
}

impl Camera {
    /// A square image of the frame ±1.5.
    pub fn new(size: u32) -> Self {
        Self { width: size, height: size, centre: [0.0; 2], frame: FRAME, rotation: 0.0 }
    }

    /// Where a point falls, rightward and downward from the top left corner. Pixel centres are at halves.
    pub fn to_pixels(&self, point: [f64; 2]) -> [f64; 2] {
        self.place(self.matrix(), point).into()
    }

    /// The camera under which the plane is measured in pixels, with its origin at the image's top left corner. Since y
    /// points up, it is negative within the image.
    pub(crate) fn in_pixels(width: u32, height: u32) -> Self {
        let centre = [f64::from(width) / 2.0, -f64::from(height) / 2.0];
        Self { width, height, centre, frame: f64::from(width.min(height)) / 2.0, rotation: 0.0 }
    }

    pub(crate) fn size(&self) -> Size {
        Size { width: self.width as usize, height: self.height as usize }
    }

    /// The reverse of [`Camera::to_pixels`].
    pub(crate) fn to_plane(self, pixel: Point) -> Point {
        let unit = (DVec2::from(pixel) - self.middle()) / self.scale();
        (DVec2::from(self.centre) + self.turn().transpose() * unit).into()
    }

    /// Pixels in a unit of length.
    pub(crate) fn scale(&self) -> f64 {
        f64::from(self.width.min(self.height)) / (2.0 * self.frame)
    }

    /// The rotation, and the flip from y up to y down.
    fn turn(&self) -> DMat2 {
        DMat2::from_diagonal(DVec2::new(1.0, -1.0)) * DMat2::from_angle(self.rotation)
    }

    /// Takes a direction from the plane to pixels.
    pub(super) fn matrix(&self) -> DMat2 {
        self.turn() * self.scale()
    }

    fn middle(&self) -> DVec2 {
        DVec2::new(self.width.into(), self.height.into()) / 2.0
    }

    /// As [`Camera::to_pixels`], with a [`Camera::matrix`] that the caller has computed once.
    pub(super) fn place(&self, matrix: DMat2, point: Point) -> DVec2 {
        matrix * (DVec2::from(point) - DVec2::from(self.centre)) + self.middle()
    }

    pub(crate) fn check(&self) -> Result<()> {
        check_size(self.width, self.height)?;
        require!(
            (1e-100..=1e100).contains(&self.frame),
            "frame must be a positive number, from 1e-100 to 1e100"
        );
        require!(self.centre.iter().all(|c| c.is_finite()), "centre must be finite");
        require!(self.rotation.is_finite(), "rotation must be finite");
        Ok(())
    }
}

pub(crate) fn check_size(width: u32, height: u32) -> Result<()> {
    let limit = limits::IMAGE_SIDE;
    require!(width > 0 && height > 0, "size must be at least 1 pixel");
    require!(
        width <= limit && height <= limit,
        "an image of {width} × {height} pixels is too large: the limit is {limit} × {limit}; use a smaller size"
    );
    Ok(())
}
