//! A QR factorisation in floating point, to which columns can be added and from which they can be removed.
//!
//! A column is added by modified Gram–Schmidt with reorthogonalisation, and removed by Givens rotations.

use fearless_simd::{Level, dispatch};

use super::vector::{dot, subtract_multiple};

/// A vector shorter than this, in scaled coordinates, is rounding noise.
pub const NOISE: f64 = 1e-12;

/// Some linearly independent columns, factored as `Q·R` with orthonormal `Q` and upper triangular `R`.
#[derive(Default)]
pub struct Qr {
    /// The columns of `Q`.
    q: Vec<Vec<f64>>,
    /// The columns of `R`, each from the top down to the diagonal.
    r: Vec<Vec<f64>>,
}

/// A vector, split into its part within the span of a [`Qr`] and the rest.
pub struct Projection {
    /// The vector's coordinate along each column of `Q`.
    pub coordinates: Vec<f64>,
    /// The part of the vector that is orthogonal to `Q`.
    pub residual: Vec<f64>,
}

impl Qr {
    /// Returns the columns of `Q`.
    pub fn q(&self) -> &[Vec<f64>] {
        &self.q
    }

    /// Projects `vector` onto the span of the columns, with the widest vector instructions that the CPU has.
    pub fn project(&self, vector: &[f64]) -> Projection {
        dispatch!(Level::new(), _simd => self.gram_schmidt(vector))
    }

    #[inline(always)]
    fn gram_schmidt(&self, vector: &[f64]) -> Projection {
        let mut coordinates = vec![0.0; self.q.len()];
        let mut residual = vector.to_vec();
        // The second pass restores the orthogonality that rounding takes from the first.
        for _pass in 0..2 {
            for (coordinate, direction) in coordinates.iter_mut().zip(&self.q) {
                let along = dot(direction, &residual);
                subtract_multiple(&mut residual, along, direction);
                *coordinate += along;
            }
        }
        Projection { coordinates, residual }
    }

    /// Converts coordinates along `Q` to coefficients of the original columns, by solving with `R`.
    pub fn back_substitute(&self, mut values: Vec<f64>) -> Vec<f64> {
        for (k, column) in self.r.iter().enumerate().rev() {
            values[k] /= column[k];
            let coefficient = values[k];
            subtract_multiple(&mut values[..k], coefficient, column);
        }
        values
    }

    /// Appends a column and returns `true`, unless it depends on the columns that are there already.
    #[must_use]
    pub fn try_push(&mut self, column: &[f64]) -> bool {
        let Projection { mut coordinates, residual } = self.project(column);
        let length = dot(&residual, &residual).sqrt();
        let is_independent = length > NOISE;
        if is_independent {
            coordinates.push(length);
            self.r.push(coordinates);
            self.q.push(residual.iter().map(|x| x / length).collect());
        }
        is_independent
    }

    /// Removes the column at `position`, and returns the unit vector that the span has lost.
    pub fn remove(&mut self, position: usize) -> Vec<f64> {
        self.r.remove(position);
        // Each later column now has one entry below the diagonal. A Givens rotation of rows k and k + 1 clears it,
        // and the same rotation of two columns of `Q` keeps the product unchanged.
        for k in position..self.r.len() {
            let length = self.r[k][k].hypot(self.r[k][k + 1]);
            let cos = self.r[k][k] / length;
            let sin = self.r[k][k + 1] / length;
            let rotate = |x: f64, y: f64| (cos * x + sin * y, cos * y - sin * x);
            for column in &mut self.r[k..] {
                (column[k], column[k + 1]) = rotate(column[k], column[k + 1]);
            }
            self.r[k].pop();
            let (up_to_k, after_k) = self.q.split_at_mut(k + 1);
            for (x, y) in up_to_k[k].iter_mut().zip(&mut after_k[0]) {
                (*x, *y) = rotate(*x, *y);
            }
        }
        self.q.pop().unwrap_or_default()
    }
}
