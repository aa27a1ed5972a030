//! Each of the rasteriser's kernels against its twin, and the ways in which a batch is cut. `raster/tests.rs` compares
//! whole images with a reference, and gradients with finite differences.

use bytemuck::Pod;
use glam::Vec2;
use separoid_core::random::{RngExt, seeded};

use super::device::launches::{ADAM, DRAW, HULL};
use super::device::part::Part;
use super::device::records::*;
use super::device::workspace::Workspace;
use super::device::{Cut, Outcome, TILE_HEIGHT, for_each_part};
use super::records::{Hull, Moments, Side, Span};
use super::twins::cull::{Grid, Masks};
use super::twins::hull::Hulls;
use super::twins::spans::Strip;
use super::*;
use crate::Device;
use crate::compute::{Buffer, Gpu, assert_layout};
use crate::simd::vectorised;

const SIZE: Size = Size { width: 45, height: 31 };
const ROWS: usize = SIZE.height.div_ceil(TILE_HEIGHT);

/// Shapes of one to nine vertices, each within `radius` of a point in or near the image.
fn random_drawing(seed: u64, shapes: usize, radius: f32) -> FlatDrawing {
    let mut rng = seeded(seed, 0);
    let mut drawing = FlatDrawing::with_capacity(rng.random(), 0, 0);
    for shape in 0..shapes {
        let centre = [SIZE.width, SIZE.height].map(|side| rng.random_range(-3.0..side as f32 + 3.0));
        let vertices: Vec<_> =
            (0..=shape % 9).map(|_| centre.map(|c| c + rng.random_range(-radius..radius))).collect();
        drawing.push(rng.random(), rng.random_range(0.1..1.0), vertices.into_iter());
    }
    drawing
}

fn image_of(device: &Device, drawing: &FlatDrawing) -> Vec<Pixel> {
    let mut image = vec![[0.0; 3]; SIZE.pixels()];
    Passes::new(device, vec![drawing.clone()], SIZE, 1.0).forward(&mut [&mut image]).unwrap();
    image
}

fn squared_error(drawing: &FlatDrawing, target: &[Pixel]) -> f32 {
    let image = image_of(&Device::cpu(), drawing);
    image.as_flattened().iter().zip(target.as_flattened()).map(|(a, b)| (a - b).powi(2)).sum()
}

fn schedule(steps: usize) -> Vec<Step> {
    let step = |number: usize| Step {
        softness: 1.0 + 0.5 / (1 + number) as f32,
        vertex_learning_rate: 0.2,
        colour_learning_rate: 0.03,
        opacity_learning_rate: 0.02,
        beta1: 0.8,
        beta2: 0.9,
        revives: (number % 3 == 1).into(),
    };
    (0..steps).map(step).collect()
}

fn descended(device: &Device, start: &FlatDrawing, target: &[Pixel], steps: usize) -> FlatDrawing {
    let mut drawings = [start.clone()];
    Optimiser::new(device, SIZE, vec![target]).run(&mut drawings, &schedule(steps), &|_| ()).unwrap();
    let [drawing] = drawings;
    drawing
}

fn read<T: Pod>(gpu: &Gpu, buffer: &Buffer) -> Vec<T> {
    let words = buffer.capacity::<T>() * size_of::<T>() / 4;
    bytemuck::pod_collect_to_vec(&gpu.finish(gpu.start(&[], &[(buffer, 0..words)]).unwrap()).unwrap())
}

/// Does `work` on one drawing, in bands of the given height and in a workspace that has never grown.
fn in_fresh_workspace(
    drawing: &FlatDrawing,
    band_rows: usize,
    work: impl FnOnce(&mut Part) -> Outcome,
) -> Workspace {
    let device = Device::for_tests();
    let gpu = device.gpu().unwrap();
    let mut workspace = Workspace::new(gpu).unwrap();
    let cut = Cut { drawings: 0..1, band_rows };
    assert_eq!(
        work(&mut Part::new(gpu, &mut workspace, std::slice::from_ref(drawing), SIZE, &cut)),
        Outcome::Done
    );
    workspace
}

#[test]
fn records_match_the_shaders() {
    assert_layout!(DRAW, Band { width, height, drawings, shapes, words, columns, first_row, rows, output });
    assert_layout!(
        DRAW,
        Step {
            softness,
            vertex_learning_rate,
            colour_learning_rate,
            opacity_learning_rate,
            beta1,
            beta2,
            revives
        }
    );
    assert_layout!(DRAW, DrawingRecord { background, first_shape, shapes });
    assert_layout!(DRAW, ShapeRecord { first_parameter, vertices, drawing, place });
    assert_layout!(DRAW, Hull { low, high, first_side, end_side });
    assert_layout!(DRAW, Side { start, end, tangent, vertices, length, x_per_y });
    assert_layout!(DRAW, Mask { shapes, first_span });
    assert_layout!(
        DRAW,
        Span { paint, first_column, end_column, first_piece, end_piece, first_layer, shape }
    );
    assert_layout!(DRAW, Piece { side, first_column, end_column, first_pull });
    assert_layout!(DRAW, Layer { transmittance, paint_gradient });
    assert_layout!(DRAW, Status { used, needed, too_deep, steps_begun, packed_tiles });
    assert_layout!(HULL, Vertex { position, number });
    assert_layout!(ADAM, Moments { first, second, first_weight, second_weight });
}

#[test]
fn hulls_masks_and_spans_agree_with_their_twins() {
    let device = Device::for_tests();
    let gpu = device.gpu().unwrap();
    let drawing = random_drawing(1, 70, 9.0);
    let passes = Passes::new(&device, vec![drawing.clone()], SIZE, 1.3);
    let mut image = vec![[0.0; 3]; SIZE.pixels()];
    let workspace =
        in_fresh_workspace(&drawing, ROWS, |part| passes.forward_part(part, &mut [&mut image]).unwrap());

    let mut hulls = Hulls::default();
    hulls.find(&drawing);
    let sides: Vec<Side> = read(gpu, &workspace.sides);
    for (shape, (hull, twin)) in read::<Hull>(gpu, &workspace.hulls).iter().zip(&hulls.hulls).enumerate() {
        assert_eq!((hull.low, hull.high), (twin.low, twin.high));
        let own_sides = &sides[hull.first_side as usize..hull.end_side as usize];
        assert_eq!(own_sides.len(), hulls.sides_of(shape).len());
        for (side, twin) in own_sides.iter().zip(hulls.sides_of(shape)) {
            assert_eq!((side.start, side.end, side.vertices), (twin.start, twin.end, twin.vertices));
            assert!(side.tangent.abs_diff_eq(twin.tangent, 1e-5) && (side.length - twin.length).abs() < 1e-4);
        }
    }

    let grid = Grid::new(SIZE, TILE_HEIGHT, 1.3);
    let mut twin_masks = Masks::default();
    twin_masks.find(&hulls.hulls, &grid);
    let mut strip = Strip::new(0..ROWS);
    vectorised!(simd => strip.find(simd, &drawing, &hulls, &twin_masks, &grid));
    let masks: Vec<Mask> = read(gpu, &workspace.masks);
    let spans: Vec<Span> = read(gpu, &workspace.spans);
    let pieces: Vec<Piece> = read(gpu, &workspace.pieces);
    let summary = |span: &Span| {
        let own = pieces[span.pieces()].iter();
        let mut own: Vec<_> =
            own.map(|piece| (piece.side.vertices, piece.first_column..piece.end_column)).collect();
        own.retain(|(_, columns)| !columns.is_empty());
        (span.shape, span.paint, span.columns(), own)
    };
    let twin_summary = |span: &Span| {
        let own = strip.pieces[span.pieces()].iter();
        let own = own
            .map(|piece| (hulls.sides[piece.side as usize].vertices, piece.first_column..piece.end_column));
        (span.shape, span.paint, span.columns(), own.collect::<Vec<_>>())
    };
    for row in 0..ROWS {
        let mut found = Vec::new();
        for (word, &twin) in twin_masks.of_row(row).iter().enumerate() {
            let mask = masks[word * (ROWS + SIZE.columns()) + row];
            assert_eq!(mask.shapes, twin);
            let own_spans = &spans[mask.first_span as usize..][..twin.count_ones() as usize];
            found.extend(own_spans.iter().map(summary));
        }
        let expected: Vec<_> = strip.spans_in(row).iter().map(twin_summary).collect();
        assert!(!expected.is_empty());
        assert_eq!(found, expected);
    }
}

#[test]
fn a_hull_holds_all_its_vertices_however_nearly_they_line_up() {
    let mut rng = seeded(2, 0);
    let mut drawing = FlatDrawing::with_capacity([0.0; 3], 0, 0);
    for _ in 0..2000 {
        // Points of a few lines through one corner, some of them a unit in the last place apart.
        let corner = Vec2::from([(); 2].map(|()| rng.random_range(-200.0..200.0)));
        let ways = [(); 2].map(|()| Vec2::from([(); 2].map(|()| rng.random_range(-3..4) as f32 * 7.1)));
        let mut vertices = Vec::new();
        for _ in 0..6 {
            let point = corner + ways[usize::from(rng.random::<bool>())] * rng.random::<f32>();
            vertices.extend([point.into(), [point.x.next_up(), point.y], [point.x, point.y.next_down()]]);
        }
        drawing.push([1.0; 3], 1.0, vertices.into_iter());
    }
    let mut hulls = Hulls::default();
    hulls.find(&drawing);
    for shape in 0..drawing.shapes() {
        for side in hulls.sides_of(shape) {
            let excess = |&vertex: &[f32; 2]| side.normal().dot(Vec2::from(vertex) - side.start);
            assert!(drawing.vertices(shape).iter().all(|vertex| excess(vertex) < 1e-4), "{side:?}");
        }
    }
}

#[test]
fn work_follows_the_area_covered() {
    let mut drawing = FlatDrawing::with_capacity([0.0; 3], 1, 3);
    drawing.push([1.0; 3], 1.0, [[600.0, 600.0], [800.0, 600.0], [600.0, 400.0]].into_iter());
    let grid = Grid::new(Size { width: 1200, height: 1200 }, 4, 1.0);
    let (mut hulls, mut masks, mut strip) = (Hulls::default(), Masks::default(), Strip::new(0..grid.rows));
    hulls.find(&drawing);
    masks.find(&hulls.hulls, &grid);
    vectorised!(simd => strip.find(simd, &drawing, &hulls, &masks, &grid));
    // The triangle covers 1,250 of 90,000 tiles, and only those on its rim look at a side.
    let layers: usize = strip.spans.iter().map(|span| span.columns().len()).sum();
    let pulls: usize = strip.pieces.iter().map(|piece| piece.columns().len()).sum();
    assert!((1250..1450).contains(&layers) && pulls < 500, "{layers} and {pulls}");
}

#[test]
fn neither_bands_nor_overflowing_lists_change_a_bit() {
    let device = Device::for_tests();
    let drawing = random_drawing(3, 60, 30.0);
    let target = image_of(&device, &random_drawing(4, 20, 15.0));
    let passes = Passes::new(&device, vec![drawing.clone()], SIZE, 1.0);
    // These calls leave a workspace that is large enough, so that the expected results owe nothing to growing.
    descended(&device, &drawing, &target, 5);
    let expected_image = image_of(&device, &drawing);
    let expected_gradients = passes.backward(&[&target]).unwrap();
    let expected_parameters = descended(&device, &drawing, &target, 5).parameters;

    let first_guess = in_fresh_workspace(&drawing, ROWS, |part| {
        part.upload(1.0).unwrap();
        Outcome::Done
    });
    let guessed = first_guess.list_capacities();
    for band_rows in [ROWS, 5, 1] {
        let mut image = vec![[0.0; 3]; SIZE.pixels()];
        let used = in_fresh_workspace(&drawing, band_rows, |part| {
            passes.forward_part(part, &mut [&mut image]).unwrap()
        });
        assert!(image == expected_image);
        if band_rows == ROWS {
            let grown = used.list_capacities();
            assert!(grown.spans > guessed.spans && grown.pieces > guessed.pieces);
            assert!(grown.layers > guessed.layers && grown.pulls > guessed.pulls);
        }

        let mut gradients = [Vec::new()];
        in_fresh_workspace(&drawing, band_rows, |part| {
            passes.backward_part(part, &[&target], &mut gradients).unwrap()
        });
        assert!(gradients[..] == expected_gradients);

        let mut results = [Vec::new()];
        let mut optimiser = Optimiser::new(&device, SIZE, vec![&target]);
        in_fresh_workspace(&drawing, band_rows, |part| {
            optimiser.run_part(part, &schedule(5), &|_| (), &mut results).unwrap()
        });
        assert!(results[0] == expected_parameters);
    }
}

#[test]
fn a_pass_reads_nothing_that_an_earlier_one_left() {
    // The left corner of each triangle is just out of a tile's reach, but a rounded crossing of its side may be within.
    let device = Device::for_tests();
    let mut drawing = FlatDrawing::with_capacity([0.0; 3], 0, 0);
    for (run, rise) in (20..40).flat_map(|run| (7..27).map(move |rise| (run as f32, rise as f32))) {
        drawing.push([1.0; 3], 0.002, [[4.5, 2.0], [4.5 + run, 2.0], [4.5 + run, 2.0 + rise]].into_iter());
    }
    let ones = vec![[1.0; 3]; SIZE.pixels()];
    let passes = Passes::new(&device, vec![drawing.clone()], SIZE, 1.0);
    let mut gradients = [[Vec::new()], [Vec::new()]];
    in_fresh_workspace(&drawing, ROWS, |part| {
        for gradients in &mut gradients {
            assert_eq!(passes.backward_part(part, &[&ones], gradients).unwrap(), Outcome::Done);
        }
        Outcome::Done
    });
    assert!(gradients[0] == gradients[1]);
}

#[test]
fn packed_tiles_give_whole_images_whatever_was_drawn_before() {
    let device = Device::for_tests();
    // The tiles are first few, then far more than the host expects, then few again. One drawing covers none.
    for (shapes, size) in [(1, SIZE), (40, SIZE), (2, SIZE), (40, Size { width: 3, height: 1 })] {
        let drawings =
            vec![random_drawing(20, shapes, 12.0), random_drawing(21, 0, 1.0), random_drawing(22, 3, 9.0)];
        let mut rng = seeded(23, 0);
        let weights: Vec<Pixel> = (0..size.pixels()).map(|_| rng.random()).collect();
        let [twin, shader] = [&Device::cpu(), &device].map(|device| {
            let passes = Passes::new(device, drawings.clone(), size, 1.0);
            let mut pixels = vec![[9.0; 3]; 3 * size.pixels()];
            passes.forward(&mut Vec::from_iter(pixels.chunks_mut(size.pixels()))).unwrap();
            let gradients = passes.backward(&[&weights[..]; 3]).unwrap();
            assert!(gradients == passes.backward(&[&weights[..]; 3]).unwrap());
            [pixels.into_flattened(), gradients.concat()].concat()
        });
        assert_eq!(twin.len(), shader.len());
        assert!(twin.iter().zip(&shader).all(|(a, b)| (a - b).abs() < 1e-3 * (1.0 + a.abs())));
    }
}

#[test]
fn a_tile_that_gives_up_before_its_first_shape_is_not_taken_for_bare() {
    // The boxes of many thin shapes reach the corner, where only the lowest shape is.
    let mut drawing = FlatDrawing::with_capacity([0.0; 3], 0, 0);
    drawing.push([1.0; 3], 1.0, [[0.0, 0.0], [3.0, 0.0], [0.0, 2.0]].into_iter());
    for _ in 0..4200 {
        drawing.push([1.0; 3], 1.0, [[-200.0, 4.0], [4.0, -200.0]].into_iter());
    }
    assert!(image_of(&Device::for_tests(), &drawing)[0][0] > 0.5);
}

#[test]
fn a_list_that_overflows_in_the_middle_of_a_run_costs_no_step() {
    // Small dark shapes on a white ground grow toward a black target, and so need ever more layers.
    let device = Device::for_tests();
    let mut drawing = FlatDrawing::with_capacity([1.0; 3], 0, 0);
    for k in 0..6 {
        let x = 10.0 + 5.0 * k as f32;
        drawing.push([0.0; 3], 0.3, [[x, 15.0], [x + 1.0, 15.2], [x + 0.4, 16.0]].into_iter());
    }
    let target = vec![[0.0; 3]; SIZE.pixels()];
    let mut results = [Vec::new()];
    let mut optimiser = Optimiser::new(&device, SIZE, vec![&target]);
    let mut capacities = Vec::new();
    for steps in [1, 100] {
        let workspace = in_fresh_workspace(&drawing, ROWS, |part| {
            optimiser.run_part(part, &schedule(steps), &|_| (), &mut results).unwrap()
        });
        capacities.push(workspace.list_capacities());
    }
    assert_ne!(capacities[0], capacities[1]);
    descended(&device, &drawing, &target, 100);
    assert!(results[0] == descended(&device, &drawing, &target, 100).parameters);
}

#[test]
fn the_optimiser_agrees_with_its_twin_and_finds_its_target() {
    let truth = random_drawing(5, 18, 12.0);
    let target = image_of(&Device::cpu(), &truth);
    let mut start = truth.clone();
    let mut rng = seeded(6, 0);
    for shape in 0..start.shapes() {
        let range = start.range(shape);
        for (k, value) in start.parameters[range].iter_mut().enumerate() {
            *value = if k < PAINT_PARAMETERS { 0.5 } else { *value + rng.random_range(-1.0..1.0) };
        }
    }
    let devices = [Device::cpu(), Device::for_tests()];
    // Adam gives a gradient that is mere rounding a step of full length, so a few parameters may part ways.
    let [twin, shader] = devices.each_ref().map(|device| descended(device, &start, &target, 6).parameters);
    let differing = twin.iter().zip(&shader).filter(|(a, b)| (*a - *b).abs() > 1e-3).count();
    assert!(differing < twin.len() / 20, "{differing} of {}", twin.len());
    for device in &devices {
        let end = descended(device, &start, &target, 150);
        assert!(squared_error(&end, &target) < 0.05 * squared_error(&start, &target));
    }
}

#[test]
fn the_first_step_goes_against_the_gradient_of_the_squared_error() {
    for device in [Device::cpu(), Device::for_tests()] {
        let start = random_drawing(7, 12, 12.0);
        let target = image_of(&device, &random_drawing(8, 12, 12.0));
        let passes = Passes::new(&device, vec![start.clone()], SIZE, schedule(1)[0].softness);
        let mut difference = vec![[0.0; 3]; SIZE.pixels()];
        passes.forward(&mut [&mut difference]).unwrap();
        for (value, aim) in difference.as_flattened_mut().iter_mut().zip(target.as_flattened()) {
            *value -= aim;
        }
        let gradient = passes.backward(&[&difference]).unwrap().remove(0);
        let end = descended(&device, &start, &target, 1);
        let mut checked = 0;
        for ((before, after), derivative) in start.parameters.iter().zip(&end.parameters).zip(gradient) {
            if derivative.abs() > 1e-3 {
                assert!((after - before) * derivative < 0.0, "{before} to {after} with {derivative}");
                checked += 1;
            }
        }
        assert!(checked > 80);
    }
}

#[test]
fn a_shape_is_worth_the_error_that_its_removal_adds() {
    let drawing = random_drawing(17, 25, 14.0);
    let target = image_of(&Device::cpu(), &random_drawing(17, 15, 14.0));
    for device in [Device::cpu(), Device::for_tests()] {
        let worths = Optimiser::new(&device, SIZE, vec![&target]).worths(&drawing, 1.0).unwrap();
        assert!(worths.iter().any(|&worth| worth > 1.0) && worths.iter().any(|&worth| worth < -1.0));
        for (shape, worth) in worths.into_iter().enumerate() {
            let mut without = drawing.clone();
            without.parameters[drawing.range(shape).start + 3] = 0.0;
            let added = squared_error(&without, &target) - squared_error(&drawing, &target);
            assert!((worth - added).abs() < 2e-3, "{worth} against {added}");
        }
    }
}

#[test]
fn a_vertex_inside_the_hull_is_put_on_its_longest_side() {
    for device in [Device::cpu(), Device::for_tests()] {
        let mut drawings = [FlatDrawing::with_capacity([0.0; 3], 1, 5)];
        // The two shorter sides are equally long.
        let vertices = [[5.0, 5.0], [8.0, 8.0], [25.0, 5.0], [5.0, 25.0], [9.0, 7.0], [7.0, 9.0]];
        drawings[0].push([1.0; 3], 1.0, vertices.into_iter());
        let target = image_of(&device, &drawings[0]);
        let step = Step { softness: 1.0, revives: 1, ..Step::default() };
        Optimiser::new(&device, SIZE, vec![&target]).run(&mut drawings, &[step], &|_| ()).unwrap();
        let moved = drawings[0].vertices(0);
        assert!(Vec2::from(moved[1]).abs_diff_eq(Vec2::new(15.007, 15.007), 1e-3), "{moved:?}");
        assert!(Vec2::from(moved[4]).abs_diff_eq(Vec2::new(15.0, 4.99), 1e-3), "{moved:?}");
        assert!(Vec2::from(moved[5]).abs_diff_eq(Vec2::new(4.99, 15.0), 1e-3), "{moved:?}");
    }
}

#[test]
fn only_a_drawing_that_is_too_deep_is_left_to_the_twins() {
    let device = Device::for_tests();
    let stack = |shapes: usize| {
        let mut drawing = FlatDrawing::with_capacity([0.0; 3], 0, 0);
        for k in 0..shapes {
            drawing.push(
                [1.0, 0.5, k as f32 / shapes as f32],
                0.01,
                [[9.0, 9.0], [11.0, 9.2], [10.0, 9.8]].into_iter(),
            );
        }
        drawing
    };
    // The second is about the deepest that a device takes.
    let drawings = vec![random_drawing(9, 9, 9.0), stack(480), stack(3000), random_drawing(10, 40, 9.0)];
    let passes = Passes::new(&device, drawings.clone(), SIZE, 1.0);
    let mut images = vec![vec![[0.0; 3]; SIZE.pixels()]; drawings.len()];
    let mut slices: Vec<&mut [Pixel]> = images.iter_mut().map(Vec::as_mut_slice).collect();
    let work = |part: &mut Part| passes.forward_part(part, &mut slices[part.numbers.clone()]);
    assert_eq!(for_each_part(&device, &drawings, SIZE, 1.0, work).unwrap(), [true, true, false, true]);

    passes.forward(&mut slices).unwrap();
    let ones = vec![[1.0; 3]; SIZE.pixels()];
    let gradients = passes.backward(&[&ones[..]; 4]).unwrap();
    let twins = Passes::new(&Device::cpu(), drawings.clone(), SIZE, 1.0).backward(&[&ones[..]; 4]).unwrap();
    for (number, drawing) in drawings.iter().enumerate() {
        assert!(images[number] == image_of(&device, drawing));
        let twin_image = image_of(&Device::cpu(), drawing);
        assert!(
            images[number]
                .as_flattened()
                .iter()
                .zip(twin_image.as_flattened())
                .all(|(a, b)| (a - b).abs() < 1e-4)
        );
        assert!(
            gradients[number].iter().zip(&twins[number]).all(|(a, b)| (a - b).abs() < 2e-3 * (1.0 + a.abs()))
        );
    }
}

#[test]
fn a_descent_does_not_depend_on_its_batch_and_survives_a_lost_device() {
    let starts = [11, 12, 13].map(|seed| random_drawing(seed, 5 * seed as usize - 45, 10.0));
    let targets = [14, 15, 16].map(|seed| image_of(&Device::cpu(), &random_drawing(seed, 9, 14.0)));
    for device in [Device::cpu(), Device::for_tests()] {
        let mut batch = starts.clone();
        let mut optimiser = Optimiser::new(&device, SIZE, targets.iter().map(Vec::as_slice).collect());
        optimiser.run(&mut batch, &schedule(70), &|_| ()).unwrap();
        for k in 0..3 {
            assert!(batch[k] == descended(&device, &starts[k], &targets[k], 70));
        }
    }
    let lost = Device::lost_at(2);
    assert!(
        descended(&lost, &starts[0], &targets[0], 70)
            == descended(&Device::cpu(), &starts[0], &targets[0], 70)
    );
    assert!(lost.failure().is_some());
    crate::simd::assert_same_on_every_level(|| descended(&Device::cpu(), &starts[1], &targets[1], 10));
}

#[test]
fn residuals_agree_with_their_twin_at_every_border() {
    for size in
        [SIZE, Size { width: 1, height: 7 }, Size { width: 9, height: 1 }, Size { width: 2, height: 2 }]
    {
        let mut rng = seeded(18, 0);
        let target: Vec<Pixel> = (0..size.pixels()).map(|_| rng.random()).collect();
        // One drawing is measured against many bounds, which between them tell the blurred difference at each pixel.
        let bounds: Vec<f32> = (0..40).map(|k| 0.7f32.powi(k)).collect();
        let drawings = vec![random_drawing(19, 6, 9.0); bounds.len()];
        let [twin, shader] = [Device::cpu(), Device::for_tests()].map(|device| {
            Optimiser::new(&device, size, vec![&target; bounds.len()])
                .residuals(&drawings, 1.0, &bounds)
                .unwrap()
        });
        assert!(twin[0].outliers < twin[39].outliers);
        for (twin, shader) in twin.iter().zip(&shader) {
            assert_eq!(twin.outliers, shader.outliers);
            assert!((twin.squared_error / shader.squared_error - 1.0).abs() < 1e-4);
        }
        if size == SIZE {
            assert!((twin[0].squared_error / squared_error(&drawings[0], &target) - 1.0).abs() < 1e-4);
        }
    }
}
