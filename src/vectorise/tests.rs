use super::*;
use crate::raster::{Camera, Drawing, Renderer, Shape};

/// Smooth colours, with a dark disc and a bright stripe on them.
fn scene(width: u32, height: u32) -> Image {
    let pixel = |index: u32| {
        let [x, y] = [(index % width) as f32 / width as f32, (index / width) as f32 / height as f32];
        if (x - 0.3).hypot(y - 0.4) < 0.2 {
            [0.1, 0.1, 0.3 * y]
        } else if (x + 0.4 * y - 0.9).abs() < 0.04 {
            [1.0, 0.9, 0.6]
        } else {
            [0.3 + 0.5 * x, 0.6 - 0.3 * y, 0.5 + 0.3 * (7.0 * x * y).sin()]
        }
    };
    Image::new(width, height, (0..width * height).map(pixel).collect()).unwrap()
}

fn fitted(device: &Device, image: &Image, shapes: usize, steps: usize) -> Picture {
    fit(device, image, &Options { steps, ..Options::new(shapes) }, |_| ()).unwrap()
}

#[test]
fn more_shapes_fit_closer_on_both_devices() {
    let image = scene(60, 41);
    let psnr = |device: &Device, shapes| fitted(device, &image, shapes, 300).psnr(&image).unwrap();
    let [few, many] = [4, 40].map(|shapes| psnr(&Device::cpu(), shapes));
    assert!(few > 20.0 && many > few + 4.0, "{few} and {many}");
    let on_device = psnr(&Device::for_tests(), 40);
    assert!((on_device - many).abs() < 1.0, "{on_device} against {many}");
}

#[test]
fn a_picture_of_a_few_shapes_is_recovered_in_its_own_place() {
    // It is large enough to be fitted in a reduced copy.
    let camera = Camera { width: 901, ..Camera::new(601) };
    let opaque =
        |vertices: &[[f64; 2]], colour| Shape { opacity: 1.0, ..Shape::new(vertices.to_vec(), colour) };
    let shapes = vec![
        opaque(&[[-2.0, -1.0], [-0.5, -1.2], [-1.0, 0.9]], [0.9, 0.2, 0.1]),
        opaque(&[[0.5, 0.2], [1.9, 0.2], [1.9, 1.2], [0.5, 1.2]], [0.1, 0.3, 0.8]),
    ];
    let drawing = Drawing { background: [1.0; 3], ..Drawing::new(shapes) };
    let image = Renderer::new(&Device::cpu(), camera).render(&[drawing]).unwrap().remove(0);
    let picture = fitted(&Device::cpu(), &image, 2, 600);
    assert_eq!((picture.camera, picture.drawing.background), (camera, [1.0; 3]));
    assert!(picture.psnr(&image).unwrap() > 38.0, "{}", picture.svg());

    // The drawing and the camera give the same picture as the SVG does.
    let redrawn =
        Renderer::new(&Device::cpu(), camera).render(std::slice::from_ref(&picture.drawing)).unwrap();
    assert!(picture.psnr(&redrawn[0]).unwrap() > 42.0);
}

#[test]
fn every_size_and_count_gives_its_shapes_and_its_steps() {
    for (width, height, shapes, steps) in
        [(1, 1, 1, 1), (1, 1, 30, 45), (700, 1, 9, 19), (2, 300, 100, 41), (9, 9, 3, 530)]
    {
        let image = scene(width, height);
        let reported = std::sync::Mutex::new(Vec::new());
        let options = Options { steps, vertices: 3 + shapes % 62, shapes };
        let picture =
            fit(&Device::cpu(), &image, &options, |done| reported.lock().unwrap().push(done)).unwrap();
        assert_eq!(reported.into_inner().unwrap(), Vec::from_iter(1..=steps));
        assert_eq!(picture.svg().matches("<polygon").count(), shapes);
        assert!(picture.psnr(&image).unwrap() > 10.0);
        assert_eq!(picture, fit(&Device::cpu(), &image, &options, |_| ()).unwrap());
    }
}

#[test]
fn a_blank_picture_stays_blank() {
    let image = Image::new(20, 20, vec![[0.2, 0.4, 1.0]; 400]).unwrap();
    assert!(fitted(&Device::cpu(), &image, 12, 200).psnr(&image).unwrap() > 45.0);
}

#[test]
fn options_out_of_range_are_named() {
    let refusal =
        |options: Options| fit(&Device::cpu(), &scene(4, 4), &options, |_| ()).unwrap_err().to_string();
    assert!(refusal(Options::new(0)).contains("shapes") && refusal(Options::new(10_001)).contains("10000"));
    assert!(refusal(Options { vertices: 2, ..Options::new(1) }).contains("vertices"));
    assert!(refusal(Options { steps: 0, ..Options::new(1) }).contains("steps"));
    assert!(fitted(&Device::cpu(), &scene(4, 4), 1, 1).psnr(&scene(4, 5)).is_err());
}

#[test]
fn a_pixel_that_is_not_finite_is_refused() {
    let mut image = scene(4, 4);
    image.pixels_mut()[5][1] = f32::NAN;
    assert!(fit(&Device::cpu(), &image, &Options::new(1), |_| ()).is_err());
}

#[test]
fn the_twins_take_over_a_fit_that_is_too_deep_or_whose_device_is_lost() {
    let crowded = fitted(&Device::for_tests(), &scene(2, 2), 3000, 20);
    assert_eq!(crowded.drawing.shapes.len(), 3000);

    let device = Device::lost_at(3);
    let reported = std::sync::Mutex::new(Vec::new());
    let options = Options { steps: 2400, ..Options::new(3) };
    let picture = fit(&device, &scene(9, 9), &options, |done| reported.lock().unwrap().push(done));
    assert!(picture.is_ok() && device.failure().is_some());
    assert!(reported.into_inner().unwrap().is_sorted_by(|a, b| a < b));
}
