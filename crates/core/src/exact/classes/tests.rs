//! Tests against brute force on small scenes, and against planted errors on larger ones.

use std::collections::BTreeSet;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use super::*;
use crate::exact::{self, pairwise, skeleton};
use crate::random::{Rng, RngExt, normal, seeded};
use crate::table::obstruction::{Theorem, obstruction};
use crate::{Body, Generator};

type Class = Vec<Vec<f64>>;

fn scene_of(classes: &[Class]) -> Scene {
    let body =
        |(k, class): (usize, &Class)| Body::in_dimension(format!("c{k}"), class[0].len(), class.concat());
    Scene::new(classes.iter().enumerate().map(body).collect()).unwrap()
}

/// Makes `count` points of unit variance about a centre, whose further coordinates are zero.
fn cloud(rng: &mut Rng, centre: &[f64], dimension: usize, count: usize) -> Class {
    let mut point = || (0..dimension).map(|axis| centre.get(axis).unwrap_or(&0.0) + normal(rng)).collect();
    (0..count).map(|_| point()).collect()
}

/// Makes points on a small grid, where many coincide or are collinear.
fn on_grid(rng: &mut Rng, shift: u32, dimension: usize, count: usize) -> Class {
    (0..count).map(|_| (0..dimension).map(|_| f64::from(shift + rng.random_range(0..4))).collect()).collect()
}

fn study(scene: &Scene) -> Study {
    Study::new(scene, false, 2, &()).unwrap()
}

/// Returns the classes without the rows at some lines, which are counted through all of them from 1.
fn without_lines(classes: &[Class], is_gone: impl Fn(usize) -> bool) -> Vec<Class> {
    let mut lines = 1..;
    let mut kept =
        |class: &Class| class.iter().filter(|_| !is_gone(lines.next().unwrap())).cloned().collect();
    classes.iter().map(&mut kept).collect()
}

/// Tries all sets of rows, smallest first, and returns the size of one without which two classes are apart.
fn fewest_rows(classes: &[Class]) -> Option<usize> {
    let mut masks: Vec<u32> = (0..1 << classes.concat().len()).collect();
    masks.sort_by_key(|mask| mask.count_ones());
    let parts = |mask: &u32| {
        let kept = without_lines(classes, |line| mask >> (line - 1) & 1 == 1);
        kept.iter().all(|class| !class.is_empty()) && pairwise(&scene_of(&kept)).unwrap().cross().is_empty()
    };
    masks.into_iter().find(parts).map(|mask| mask.count_ones() as usize)
}

#[test]
fn the_bounds_hold_the_true_number_of_rows() {
    let mut crossing = 0;
    let mut tight = [0; 2];
    for seed in 0..90 {
        let mut rng = seeded(seed, 0);
        let dimension = 1 + seed as usize % 3;
        let classes = if seed % 2 == 0 {
            [on_grid(&mut rng, 0, dimension, 7), on_grid(&mut rng, 1, dimension, 6)]
        } else {
            [cloud(&mut rng, &[0.0], dimension, 8), cloud(&mut rng, &[0.7], dimension, 5)]
        };
        let fewest = fewest_rows(&classes).unwrap();
        let Some([least, most]) = study(&scene_of(&classes)).pairs[0].rows else {
            assert_eq!(fewest, 0);
            continue;
        };
        assert!(1 <= least && least <= fewest && fewest <= most, "seed {seed}: {least} {fewest} {most}");
        crossing += 1;
        tight[0] += usize::from(least == fewest);
        tight[1] += usize::from(most == fewest);
    }
    assert!(
        crossing > 60 && 2 * tight[0] > crossing && 10 * tight[1] > 9 * crossing,
        "{tight:?} of {crossing}"
    );
}

#[test]
fn gaps_are_in_pooled_standard_deviations() {
    // The pooled variances are 4/3 and 4e6/3, and the third column is constant. Two corners are nearest.
    let square = |x: f64, y: f64| -> Class {
        [[0.0, 0.0], [2.0, 0.0], [0.0, 2.0], [2.0, 2.0]].map(|[u, v]| vec![x + u, 1e3 * (y + v), 0.1]).into()
    };
    let pairs = study(&scene_of(&[square(0.0, 0.0), square(5.0, 6.0), square(-3.0, 1.0)])).pairs;
    let unit = (4.0f64 / 3.0).sqrt();
    for (pair, distance) in pairs.iter().zip([5.0, 1.0, 45f64.sqrt()]) {
        assert!((pair.gap.unwrap() * unit / distance - 1.0).abs() < 1e-4, "{pair:?}");
    }
}

#[test]
fn a_gap_between_many_points_is_the_planted_one() {
    // The classes are mirror images across a slab, so the nearest points are one point and its image.
    let mut rng = seeded(0, 0);
    let mut first = cloud(&mut rng, &[], 40, 500);
    for point in &mut first {
        point[7] = 0.05 + point[7].abs();
    }
    let mirrored = |point: &Vec<f64>| (0..40).map(|k| if k == 7 { -point[k] } else { point[k] }).collect();
    let scene = scene_of(&[first.iter().map(mirrored).collect(), first.clone()]);
    let nearest = first.iter().map(|point| point[7]).fold(f64::MAX, f64::min);
    let expected = 2.0 * nearest / Rows::new(&scene).deviations[7];
    let gap = study(&scene).pairs[0].gap.unwrap();
    assert!((gap / expected - 1.0).abs() < 1e-4, "{gap} {expected}");
}

/// Makes clusters on a grid, in each of which the first two rows have been taken from other clusters.
fn mislabelled(dimension: usize) -> (Vec<Class>, BTreeSet<usize>) {
    let mut rng = seeded(1, 0);
    let centre = |k: usize| [12.0 * (k % 3) as f64, 12.0 * (k / 3) as f64];
    let mut classes: Vec<Class> = (0..6).map(|k| cloud(&mut rng, &centre(k), dimension, 150)).collect();
    let mut wrong = BTreeSet::new();
    for (k, class) in classes.iter_mut().enumerate() {
        for (row, point) in class.iter_mut().enumerate().take(2) {
            *point = cloud(&mut rng, &centre((k + 1 + 2 * row) % 6), dimension, 1).remove(0);
            wrong.insert(150 * k + row + 1);
        }
    }
    (classes, wrong)
}

fn lines_of(table: &Table) -> BTreeSet<usize> {
    table.set_aside().iter().map(|row| row.line).collect()
}

#[test]
fn the_rows_set_aside_are_those_with_wrong_labels() {
    for dimension in [2, 6] {
        let (classes, wrong) = mislabelled(dimension);
        let scene = scene_of(&classes);
        assert!(pairwise(&scene).unwrap().cross().len() > 7);
        let table = skeleton(&without_outliers(&scene, Outliers::Percent(3.0)).unwrap()).unwrap();
        let lines = lines_of(&table);
        assert!(table.pairwise().cross().is_empty() && lines.is_subset(&wrong), "{lines:?}");
        assert_eq!(
            table,
            skeleton(&scene_of(&without_lines(&classes, |line| lines.contains(&line)))).unwrap()
        );
        assert_eq!(lines_of(&Table::from_json(&table.full().unwrap().to_json()).unwrap()), lines);
    }
}

#[test]
fn the_allowance_is_kept_and_every_row_parts_something() {
    for seed in 0..24 {
        let mut rng = seeded(seed, 1);
        let dimension = 1 + seed as usize % 4;
        let mut class = |k: u32| match seed % 3 {
            0 => on_grid(&mut rng, 2 * k, dimension, 12),
            _ => cloud(&mut rng, &[2.0 * f64::from(k), f64::from(k % 2)], dimension, 3 + 8 * k as usize),
        };
        let classes: Vec<Class> = (0..4).map(&mut class).collect();
        let allowance = 1 + seed as usize / 2;
        let table =
            pairwise(&without_outliers(&scene_of(&classes), Outliers::Rows(allowance)).unwrap()).unwrap();
        let lines = lines_of(&table);
        assert!(lines.len() <= allowance);
        for &back in &lines {
            let with_row = without_lines(&classes, |line| line != back && lines.contains(&line));
            assert!(
                pairwise(&scene_of(&with_row)).unwrap().apart().len() < table.apart().len(),
                "seed {seed}"
            );
        }
    }
}

#[test]
fn a_small_allowance_goes_to_the_row_that_parts_most() {
    let on_line = |values: &[f64]| -> Class { values.iter().map(|&x| vec![x]).collect() };
    // The first two classes need one row of their own. The last class's stray row spoils three pairs.
    let classes = [
        on_line(&[0.0, 1.0, 2.0, 4.5]),
        on_line(&[4.0, 5.0, 6.0]),
        on_line(&[10.0, 11.0, 12.0]),
        on_line(&[20.0, 21.0, 22.0, -5.0]),
    ];
    let table = pairwise(&without_outliers(&scene_of(&classes), Outliers::Rows(1)).unwrap()).unwrap();
    assert_eq!((Vec::from_iter(lines_of(&table)), table.cross().len()), (vec![14], 1));
}

#[test]
fn no_class_is_emptied_and_no_number_is_too_awkward() {
    let mut rng = seeded(0, 0);
    let spot = vec![vec![0.1, 0.2, 0.3]; 3];
    let same = scene_of(&[spot.clone(), spot[..2].to_vec()]);
    assert_eq!(study(&same).pairs[0].rows, Some([1, 2]));
    assert_eq!(without_outliers(&same, Outliers::Percent(100.0)).unwrap(), same);

    let crowd = cloud(&mut rng, &[], 3, 30);
    for scale in [1.0, 1e-320, 1e-200, 1e200, 4e307] {
        let scaled =
            |class: &[Vec<f64>]| class.iter().map(|p| p.iter().map(|x| x * scale).collect()).collect();
        let scene = scene_of(&[scaled(&crowd), scaled(&spot[..1]), scaled(&[vec![4.0; 3]])]);
        let found = study(&scene);
        assert!(found.distances.iter().all(|x| x.is_finite()) && found.pairs[1].gap.unwrap().is_finite());
        let kept = without_outliers(&scene, Outliers::Rows(99)).unwrap();
        assert!(kept.bodies().iter().all(|body| body.vertices().len() > 0));
    }
}

#[test]
fn the_notice_names_an_allowance_that_does_what_it_says() {
    let (classes, _) = mislabelled(2);
    let scene = scene_of(&classes);
    let note = study(&scene).advice.unwrap();
    assert_eq!(advice_on(&scene, &skeleton(&scene).unwrap()), Some(note.clone()));
    assert!(note.to_string().contains("of the 900 rows would part all"), "{note}");
    let allowance = note.message.mentions().next().unwrap().value.as_ref().unwrap().parse().unwrap();
    let kept = study(&without_outliers(&scene, allowance).unwrap());
    assert!(kept.advice.is_none() && kept.pairs.iter().all(|pair| pair.gap.is_some()));

    let mut rng = seeded(0, 0);
    assert!(
        study(&scene_of(&[cloud(&mut rng, &[], 2, 99), cloud(&mut rng, &[1.0], 2, 99)])).advice.is_none()
    );
}

#[test]
fn an_allowance_is_a_count_or_a_percentage() {
    assert_eq!("14".parse::<Outliers>().unwrap(), Outliers::Rows(14));
    let sevenths =
        (1..100).map(|tenths| format!("{}%", f64::from(tenths) / 10.0).parse::<Outliers>().unwrap());
    assert!(sevenths.map(|outliers| outliers.of(1000).unwrap()).eq(1..100));
    for text in ["", "0.02", "-1", "101%", "-1%", "NaN%", "%", "two"] {
        assert!(text.parse::<Outliers>().is_err(), "{text}");
    }
}

/// Lays a planar scene in a tilted plane of five dimensions, without rounding.
fn lifted(scene: &Scene) -> Scene {
    let lift = |p: &[f64]| vec![p[0], p[1], 2.0 * p[0], -p[1], 1.0];
    scene_of(&Vec::from_iter(scene.bodies().iter().map(|body| body.vertices().map(lift).collect())))
}

#[test]
fn classes_that_can_be_drawn_get_their_whole_skeleton() {
    for (sites, index) in [(1, 0), (2, 0), (3, 0), (4, 0), (5, 1), (8, 2), (11, 3)] {
        let planar = Generator::new(sites, 0).scene(index).unwrap();
        let found = study(&lifted(&planar));
        let expected = skeleton(&planar).unwrap();
        assert_eq!(found.decided_up_to, sites);
        assert_eq!((found.table.apart(), found.table.cross()), (expected.apart(), expected.cross()));
    }
}

#[test]
fn what_is_decided_is_true_and_stops_only_with_a_proof() {
    let mut endings = BTreeSet::new();
    for seed in 0..76 {
        let mut rng = seeded(seed, 2);
        // The last scenes are wide clouds about centres in a plane. They often have a minimal crossing of five classes.
        let is_wide = seed >= 60;
        let (classes, size, dimension) = if is_wide { (7, 16, 12) } else { (6, 8, 3 + seed as usize % 3) };
        let (axes, spread) = if is_wide { (2, 7.0) } else { (3, 4.0 + (seed % 5 * 2) as f64) };
        let picture = 2 + usize::from(seed % 4 == 0 && !is_wide);
        let mut class = || {
            let centre: Vec<f64> = (0..axes).map(|_| rng.random_range(0.0..spread)).collect();
            cloud(&mut rng, &centre, dimension, size)
        };
        let scene = scene_of(&Vec::from_iter((0..classes).map(|_| class())));
        let found = Study::new(&scene, false, picture, &()).unwrap();
        let truth = skeleton(&scene).unwrap();
        let proof = obstruction(&found.table, picture).map(|proof| proof.theorem == Theorem::Radon);
        assert_eq!(proof.is_some(), obstruction(&truth, picture).is_some(), "seed {seed}");
        assert!(exact::check(&scene, &found.table).unwrap().is_exact());
        let small = |table: &Table| -> Vec<_> {
            table.full().unwrap().relations().filter(|r| r.pair.size() <= found.decided_up_to).collect()
        };
        assert_eq!(small(&found.table), small(&truth), "seed {seed}");
        assert!(proof.is_some() || found.table == truth);
        endings.insert((picture, found.decided_up_to, proof));
    }
    for ending in [(2, 3, Some(true)), (2, 4, Some(false)), (2, 6, None), (3, 6, None)] {
        assert!(endings.contains(&ending), "{endings:?}");
    }
}

#[test]
fn many_classes_in_many_dimensions_stop_at_pairs() {
    let mut rng = seeded(0, 0);
    let scene = scene_of(&Vec::from_iter((0..40).map(|_| cloud(&mut rng, &[], 30, 3))));
    assert!(skeleton(&scene).is_err());
    let found = study(&scene);
    assert_eq!((found.decided_up_to, found.pairs.len()), (2, 780));
    assert!(obstruction(&found.table, 2).is_some());
}

#[test]
fn work_that_is_stopped_anywhere_says_only_what_is_true() {
    struct StopAfter(AtomicUsize);
    impl Watch for StopAfter {
        fn should_stop(&self, _: Stage) -> bool {
            self.0.fetch_update(Relaxed, Relaxed, |left| left.checked_sub(1)).is_err()
        }
    }
    let scene = lifted(&Generator::new(7, 0).scene(1).unwrap());
    let truth = study(&scene);
    let mut sizes = BTreeSet::new();
    for questions in (0..12).map(|power| (1 << power) - 1).chain((100..500).step_by(20)) {
        let found = Study::new(&scene, false, 2, &StopAfter(questions.into())).unwrap();
        assert!(exact::check(&scene, &found.table).unwrap().is_exact());
        assert_eq!(found.decided_up_to > 1, found.pairs.len() == truth.pairs.len());
        assert_eq!(found.decided_up_to == 7, found.table == truth.table);
        sizes.insert(found.decided_up_to);
        let kept = set_aside(&scene, Outliers::Rows(3), &StopAfter(questions.into())).unwrap();
        assert!(kept.rows_aside().unwrap().len() <= 3);
    }
    assert!(sizes.is_superset(&[1, 2, 7].into()), "{sizes:?}");
}
