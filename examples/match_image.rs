//! Moves and recolours a triangle until it matches a target image: `cargo run --release --example match_image`.

use separoid::Device;
use separoid::raster::{Camera, Drawing, Renderer, Shape};

fn main() -> separoid::Result<()> {
    let renderer = Renderer::new(&Device::open("auto")?, Camera::new(64));
    let goal = Shape::new(vec![[-1.0, -0.8], [1.1, -0.3], [0.2, 1.0]], [1.0, 0.6, 0.1]);
    let target = renderer.render(&[Drawing::new(vec![goal])])?.remove(0);
    let start = Shape::new(vec![[-0.3, -0.3], [0.3, -0.3], [0.0, 0.3]], [0.5; 3]);
    let mut drawings = [Drawing::new(vec![start])];
    for _ in 0..400 {
        // The gradient of half the squared error by the image is the image less the target.
        let (mut images, tape) = renderer.forward(&drawings)?;
        for (pixel, aim) in images[0].pixels_mut().iter_mut().zip(target.pixels()) {
            *pixel = [0, 1, 2].map(|c| pixel[c] - aim[c]);
        }
        let gradient = &tape.backward(&images)?[0][0];
        let shape = &mut drawings[0].shapes[0];
        for (vertex, slope) in shape.vertices.iter_mut().zip(&gradient.vertices) {
            *vertex = [0, 1].map(|axis| vertex[axis] - 2e-4 * slope[axis]);
        }
        shape.colour = [0, 1, 2].map(|c| shape.colour[c] - 1e-3 * gradient.colour[c]);
    }
    let found = &drawings[0].shapes[0];
    println!("vertices {:.3?}, colour {:.3?}", found.vertices, found.colour);
    assert!((found.vertices[2][1] - 1.0).abs() < 0.01 && (found.colour[1] - 0.6).abs() < 0.01);
    Ok(())
}
