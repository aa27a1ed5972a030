//! Moves and recolours a triangle by gradient descent until it matches a target image.
//!
//! Run it with `cargo run --release --example match_image`.

use separoid::Device;
use separoid::raster::{Camera, Drawing, Image, Renderer, Shape};

const STEPS: usize = 400;
const VERTEX_LEARNING_RATE: f64 = 2e-4;
const COLOUR_LEARNING_RATE: f32 = 1e-3;

/// Subtracts `target` from `image`. The result is the gradient of half the squared error by the image.
fn subtract(image: &mut Image, target: &Image) {
    for (value, target) in
        image.pixels_mut().as_flattened_mut().iter_mut().zip(target.pixels().as_flattened())
    {
        *value -= target;
    }
}

fn main() -> separoid::Result<()> {
    let renderer = Renderer::new(&Device::open("auto")?, Camera::new(64));
    let goal = Shape::new(vec![[-1.0, -0.8], [1.1, -0.3], [0.2, 1.0]], [1.0, 0.6, 0.1]);
    let target = renderer.render(&[Drawing::new(vec![goal])])?.remove(0);

    // The renderer works on batches. This one has one drawing, of one small grey triangle.
    let start = Shape::new(vec![[-0.3, -0.3], [0.3, -0.3], [0.0, 0.3]], [0.5; 3]);
    let mut drawings = [Drawing::new(vec![start])];
    for _ in 0..STEPS {
        let (mut images, tape) = renderer.forward(&drawings)?;
        subtract(&mut images[0], &target);
        let gradients = tape.backward(&images)?;

        let shape = &mut drawings[0].shapes[0];
        let gradient = &gradients[0][0];
        for (vertex, [by_x, by_y]) in shape.vertices.iter_mut().zip(&gradient.vertices) {
            vertex[0] -= VERTEX_LEARNING_RATE * by_x;
            vertex[1] -= VERTEX_LEARNING_RATE * by_y;
        }
        for (channel, by_channel) in shape.colour.iter_mut().zip(gradient.colour) {
            *channel -= COLOUR_LEARNING_RATE * by_channel;
        }
    }

    let found = &drawings[0].shapes[0];
    println!("vertices {:.3?}, colour {:.3?}", found.vertices, found.colour);
    assert!((found.vertices[2][1] - 1.0).abs() < 0.01, "the top corner has reached its place");
    assert!((found.colour[1] - 0.6).abs() < 0.01, "the green channel has reached its value");
    Ok(())
}
