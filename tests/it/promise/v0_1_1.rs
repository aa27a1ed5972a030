//! Every public item that release 0.1.1 added, in the manner of `v0_1.rs`. Nothing here may change.

#![allow(dead_code, clippy::needless_lifetimes, clippy::type_complexity)]

use std::fmt::{Debug, Display};
use std::ops::ControlFlow;
use std::path::Path;

use separoid::{
    Body, Device, Forced, Generator, Group, Pair, Result, Scene, Sets, Table, Zone, codec, exact, formats,
    reconstruct,
};

trait Data: Send + Sync + Clone + Debug {}
impl<T: Send + Sync + Clone + Debug> Data for T {}

type Share<'a> = &'a (dyn Fn(f64) + Sync);

functions! { Device: fn failure(this: &Device) -> Option<&str>; }
functions! { Body: fn solid(name: &str, vertices: Vec<[f64; 3]>) -> Body; }
functions! { Scene: fn solid(this: &Scene) -> Result<Vec<&[[f64; 3]]>>; }
functions! { Generator: fn solid(sites: usize, seed: u64) -> Generator; }
fields!(Generator { dimensions: usize });

traits!(Zone: Data + PartialEq);
fields!(Zone { sites: Group, count: f64, members: Vec<String> });
functions! { Zone:
    fn new(sites: Group, count: f64) -> Zone;
    fn of_members(sites: Group, members: Vec<String>) -> Zone;
}

traits!(Forced: Data + PartialEq);
fields!(Forced { sites: Group, theorem: &'static str, explanation: String });

traits!(Sets: Data + PartialEq);
functions! { Sets:
    fn new(sites: Vec<String>, zones: Vec<Zone>) -> Result<Sets>;
    fn from_names(sites: &[&str], zones: &[(&[&str], f64)]) -> Result<Sets>;
    fn from_members(sets: Vec<(&str, Vec<String>)>) -> Result<Sets>;
    fn from_rows(sites: Vec<String>, rows: Vec<(String, Group)>) -> Result<Sets>;
    fn from_json(text: &str) -> Result<Sets>;
    fn to_json(this: &Sets) -> String;
    fn to_csv(this: &Sets) -> String;
    fn with_id(this: Sets, id: Option<String>) -> Sets;
    fn without_members(this: Sets) -> Sets;
    fn id(this: &Sets) -> Option<&str>;
    fn sites(this: &Sets) -> &[String];
    fn zones(this: &Sets) -> &[Zone];
    fn zone(this: &Sets, sites: Group) -> Option<&Zone>;
    fn has_members(this: &Sets) -> bool;
    fn total(this: &Sets) -> f64;
    fn sizes(this: &Sets) -> Vec<f64>;
    fn names(this: &Sets, zone: Group) -> impl Iterator<Item = &str>;
    fn describe(this: &Sets, zone: Group) -> String;
    fn choose(this: &Sets, names: &[&str]) -> Result<Sets>;
    fn largest(this: &Sets, count: usize) -> Sets;
    fn pairwise(this: &Sets) -> Table;
    fn forced(this: &Sets) -> Vec<Forced>;
}

functions! { codec:
    fn compress_with(scene: &Scene, options: &codec::Options, progress: Share) -> Result<codec::Code>;
}

mod in_check {
    use separoid::check::*;
    use separoid::figure::Figure;

    use super::*;

    traits!(Report: Data + Display);
    functions! { Report:
        fn of_table(scene: &Scene, table: Table, witnesses: bool) -> Result<Report>;
        fn of_table_with(scene: &Scene, table: Table, witnesses: bool, progress: Share) -> Result<Report>;
        fn of_sets(scene: &Scene, sets: Sets, witnesses: bool) -> Result<Report>;
        fn is_exact(this: &Report) -> bool;
        fn to_json(this: &Report) -> String;
        fn figure(this: &Report) -> Figure<'_>;
    }
}

mod in_exact {
    use separoid::exact::*;

    use super::*;

    functions! { exact:
        fn table_with(scene: &Scene, pairwise: bool, progress: Share) -> Result<Table>;
        fn exact_up_to(scene: &Scene, table: &Table) -> Result<Option<usize>>;
        fn regions(scene: &Scene) -> Result<Vec<Region>>;
        fn sets(scene: &Scene) -> Result<Sets>;
        fn check_sets(scene: &Scene, sets: &Sets) -> Result<SetsVerdict>;
    }

    traits!(Region: Data + PartialEq);
    fields!(Region { sites: Group, area: f64, outline: Vec<[[f64; 2]; 2]> });

    traits!(SetsVerdict: Data + PartialEq);
    fields!(SetsVerdict {
        missing: Vec<Group>, empty: Vec<Group>, touching: Vec<Pair>, area_error: f64, smallest_zone: f64
    });
    functions! { SetsVerdict: fn is_exact(this: &SetsVerdict) -> bool; }
}

mod in_figure {
    use separoid::figure::*;

    use super::*;

    functions! { Figure:
        fn sets<'a>(this: Figure<'a>, sets: &'a Sets) -> Figure<'a>;
        fn members(this: Figure<'_>, named: bool) -> Figure<'_>;
        fn list_broken(this: Figure<'_>, all: bool) -> Figure<'_>;
        fn status(this: Figure<'_>, said: bool) -> Figure<'_>;
        fn title<'a>(this: Figure<'a>, title: &str) -> Figure<'a>;
        fn colors<'a>(this: Figure<'a>, list: &str) -> Figure<'a>;
        fn pdf(this: &Figure) -> Result<Vec<u8>>;
        fn html(this: &Figure) -> Result<String>;
        fn save(this: &Figure, path: &Path) -> Result<()>;
    }
}

mod in_formats {
    use separoid::formats::*;

    use super::*;

    functions! { formats: fn read_bytes(bytes: &[u8], options: &Options) -> Result<Reading>; }
    fields!(Reading { format: Format });
    variants!(Record { Sets(sets: Sets) } _);
    functions! { Record: fn from_json(text: &str) -> Result<Record>; }

    variants!(Format {
        Adjlist, Graphml, Gml, Pajek, Mtx, NodeLink, Sif, Gal, Dimacs, Libsvm, Wkt, Sets, Membership, Columns,
        Lines, Gmt, Pairs, Sizes
    } _);
    functions! { Format: fn name(this: Format) -> String; }

    traits!(Sizes: Data + Copy + Eq);
    variants!(Sizes { Exclusive, Inclusive } _);

    traits!(Labels: Data);
    functions! { Labels:
        fn new(labels: Vec<&str>) -> Result<Labels>;
        fn read(path: &Path, encoding: Option<&str>) -> Result<Labels>;
        fn from_bytes(bytes: &[u8], encoding: Option<&str>) -> Result<Labels>;
    }

    fields!(Options {
        sheet: Option<String>, labels: Option<Labels>, drop: Vec<String>, weight: Option<String>,
        sets: Vec<String>, largest: Option<usize>, sizes: Option<Sizes>
    });
}

mod in_raster {
    use separoid::raster::*;

    use super::*;

    functions! { Drawing: fn from_solid(scene: &Scene, projection: Projection, pose: Pose) -> Result<Drawing>; }
    functions! { Renderer:
        fn forward(this: &Renderer, drawings: &[Drawing]) -> Result<(Vec<Image>, Tape)>;
        fn tape(this: &Renderer, drawings: &[Drawing]) -> Result<Tape>;
    }

    traits!(Tape: Send + Sync + Debug);
    functions! { Tape:
        fn backward(this: &Tape, slopes: &[Image]) -> Result<Vec<Vec<Gradient>>>;
        fn forward_flat(this: &Tape, pixels: &mut [[f32; 3]]) -> Result<()>;
        fn backward_flat(this: &Tape, slopes: &[[f32; 3]]) -> Result<Vec<Vec<Gradient>>>;
    }

    traits!(Pose: Data + Copy + Default + PartialEq);
    all_fields!(Pose { rotation: [f64; 3], translation: [f64; 3] });
    functions! { Pose: fn facing(direction: [f64; 3]) -> Result<Pose>; }

    traits!(Projection: Data + Copy + PartialEq);
    const _: [Projection; 2] = [Projection::Orthographic, Projection::Pinhole { distance: 1.0 }];
    functions! { Projection:
        fn project(this: &Projection, vertices: &[[f64; 3]], poses: &[Pose]) -> Result<Vec<[f64; 3]>>;
        fn backward(this: &Projection, vertices: &[[f64; 3]], poses: &[Pose], slopes: &[[f64; 2]])
            -> Result<(Vec<[f64; 3]>, Vec<Pose>)>;
    }
}

mod in_reconstruct {
    use separoid::reconstruct::*;

    use super::*;

    type Watch<'a> = &'a mut dyn FnMut(&Progress) -> ControlFlow<()>;

    functions! { reconstruct:
        fn batch_with(device: &Device, tables: &[Table], options: &Options, watch: Watch)
            -> Result<Vec<Reconstruction>>;
        fn sets(device: &Device, sets: &Sets, options: &Options) -> Result<Reconstruction>;
        fn goals(device: &Device, goals: &[Goal], options: &Options, watch: Watch) -> Result<Vec<Reconstruction>>;
    }

    traits!(Progress: Data);
    fields!(Progress { done: usize, activity: String });

    traits!(Goal: Data + PartialEq);
    variants!(Goal { Table(table: Table), Sets(sets: Sets) } _);
    const _: fn(Scene, Table) -> Goal = |scene, table| Goal::Scene { scene, table };
    functions! { Goal:
        fn sites(this: &Goal) -> &[String];
        fn warning(this: &Goal, options: &Options) -> Result<Option<String>>;
    }

    traits!(Areas: Data + Copy + Default + Eq);
    variants!(Areas { Legible, Proportional } _);
    fields!(Options { areas: Areas, dimensions: usize });

    fields!(Reconstruction { exact_up_to: Option<usize>, sets_verdict: Option<exact::SetsVerdict> });
    functions! { Reconstruction:
        fn table(this: &Reconstruction) -> &Table;
        fn figure(this: &Reconstruction) -> separoid::figure::Figure<'_>;
        fn sets(this: &Reconstruction) -> Option<&Sets>;
    }
}

mod in_views {
    use separoid::views::*;

    use super::*;

    traits!(Request: Data + Default);
    fields!(Request { eta: f64, count: Option<usize>, angles: Vec<f64>, directions: Vec<[f64; 3]>, cones: bool });

    traits!(Report: Data + Display);
    functions! { Report:
        fn new(scene: &Scene, request: &Request) -> Result<Report>;
        fn is_confirmed(this: &Report) -> bool;
        fn to_json(this: &Report) -> String;
    }

    traits!(Gap: Data + Copy + PartialEq);
    fields!(Gap { separation: usize, normal: [f64; 3], offset: f64, width: f64 });

    traits!(SolidView: Data + PartialEq);
    fields!(SolidView { direction: [f64; 3], right: [f64; 3], up: [f64; 3], shows: Vec<Gap> });

    traits!(SolidViews: Send + Sync);
    functions! { SolidViews:
        fn new(scene: &Scene) -> Result<SolidViews<'_>>;
        fn of<'a>(scene: &'a Scene, separations: &[Pair]) -> Result<SolidViews<'a>>;
        fn separations<'a>(this: &'a SolidViews) -> &'a [Pair];
        fn gap(this: &SolidViews, separation: usize) -> Option<Gap>;
        fn view(this: &SolidViews, direction: [f64; 3]) -> Result<SolidView>;
        fn coverage(this: &SolidViews, views: &[SolidView]) -> f64;
        fn greedy(this: &SolidViews, eta: f64) -> Result<Vec<SolidView>>;
        fn minimum(this: &SolidViews) -> Vec<SolidView>;
        fn legible(this: &SolidViews) -> Vec<SolidView>;
    }
}
