//! Every public item of release 0.1.0, used as an outside program would, so that a break fails to compile.
//! Nothing here may change. A later release adds a file of its own.

#![allow(dead_code, clippy::needless_lifetimes, clippy::type_complexity)]

use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::ops::{BitAnd, BitOr, Sub};
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::Path;
use std::time::Duration;

use separoid::{
    Adapter, Body, Device, Distortion, Error, Generator, Group, Kind, Pair, Relation, Result, Scene, Table,
    channel, codec, exact, formats, objective, raster, reconstruct,
};
use serde::Serialize;
use serde::de::DeserializeOwned;

/// What the compiler grants to plain data, and withdraws in silence when a private field changes.
trait Plain: Send + Sync + UnwindSafe + RefUnwindSafe {}
impl<T: Send + Sync + UnwindSafe + RefUnwindSafe> Plain for T {}

/// The type has these traits.
macro_rules! traits {
    ($type:ty: $($bounds:tt)+) => {
        const _: () = {
            const fn has<T: $($bounds)+>() {}
            has::<$type>()
        };
    };
}

/// The struct has these fields, which can be set and moved out, and may have more.
macro_rules! fields {
    ($name:ident { $($field:ident: $type:ty),+ }) => {
        $(const _: fn($name, $type) -> $type = |mut this, value| {
            this.$field = value;
            this.$field
        };)+
    };
}

/// The struct has these fields and no more, so that a literal builds it.
macro_rules! all_fields {
    ($name:ident { $($field:ident: $type:ty),+ }) => {
        const _: fn($($type),+) -> $name = |$($field),+| $name { $($field),+ };
    };
}

/// The enum has these variants. Unless `_` follows, a match on them is exhaustive.
macro_rules! variants {
    ($name:ident {
        $($variant:ident $(($value:ident: $inner:ty))? $({ $($field:ident: $type:ty),+ })?),+
    } $($rest:pat)?) => {
        const _: fn($name) = |this| match this {
            $($name::$variant $(($value))? $({ $($field),+, .. })? => {
                $(let _: ($inner, fn($inner) -> $name) = ($value, $name::$variant);)?
                $($(let _: $type = $field;)+)?
            })+
            $($rest => {})?
        };
    };
}

/// The type or module has functions that can be called in these ways.
macro_rules! functions {
    ($owner:ident: $(fn $name:ident $(<$life:lifetime>)? ($($argument:ident: $type:ty),*) $(-> $result:ty)?;)+) => {
        const _: () = {
            $(fn $name $(<$life>)? ($($argument: $type),*) $(-> $result)? {
                $owner::$name($($argument),*)
            })+
        };
    };
}

traits!(Adapter: Plain + Clone + Debug + PartialEq + Serialize);
fields!(Adapter { name: String, backend: String, driver: String, hardware: bool });

traits!(Device: Send + Sync + Clone + Display + Debug);
functions! { Device:
    fn cpu() -> Device;
    fn open(choice: &str) -> Result<Device>;
    fn adapters() -> Vec<Adapter>;
    fn adapter(this: &Device) -> Option<&Adapter>;
}

traits!(Error: Plain + Debug + std::error::Error + Display);
variants!(Error { Input(value: String), Device(value: String), Io(value: String) } _);

const _: fn(Result<u8>, Result<u8, u16>) -> (std::result::Result<u8, Error>, std::result::Result<u8, u16>) =
    |a, b| (a, b);

traits!(Body: Plain + Clone + Debug + PartialEq);
functions! { Body:
    fn new(name: impl Into<String>, vertices: Vec<[f64; 2]>) -> Body;
    fn in_dimension(name: impl Into<String>, dimension: usize, coordinates: Vec<f64>) -> Body;
    fn name(this: &Body) -> &str;
    fn vertices(this: &Body) -> impl ExactSizeIterator<Item = &[f64]> + Clone;
}

traits!(Generator: Plain + Clone + Debug);
fields!(Generator { sites: usize, seed: u64, vertices: usize, radius: [f64; 2], jitter: f64 });
functions! { Generator:
    fn new(sites: usize, seed: u64) -> Generator;
    fn scene(this: &Generator, index: u64) -> Result<Scene>;
}

traits!(Scene: Plain + Clone + Debug + PartialEq);
functions! { Scene:
    fn new(bodies: Vec<Body>) -> Result<Scene>;
    fn with_id(this: Scene, id: Option<String>) -> Scene;
    fn id(this: &Scene) -> Option<&str>;
    fn bodies(this: &Scene) -> &[Body];
    fn dimension(this: &Scene) -> usize;
    fn planar(this: &Scene) -> Result<Vec<&[[f64; 2]]>>;
    fn from_json(text: &str) -> Result<Scene>;
    fn to_json(this: &Scene) -> String;
}

traits!(Distortion: Plain + Clone + Copy + Debug + Default + PartialEq + Serialize);
fields!(Distortion {
    hamming: Option<u64>, hamming_share: Option<f64>, certificate: f64, certificate_share: f64
});

traits!(Group: Plain + Clone + Copy + Default + PartialEq + Eq + Hash + PartialOrd + Ord
    + FromIterator<usize> + BitOr<Output = Group> + BitAnd<Output = Group> + Sub<Output = Group> + Debug);
functions! { Group:
    fn contains(this: Group, site: usize) -> bool;
    fn len(this: Group) -> usize;
    fn is_empty(this: Group) -> bool;
    fn iter(this: Group) -> impl Iterator<Item = usize> + Clone;
}

traits!(Kind: Plain + Clone + Copy + Debug + PartialEq + Eq + Hash + PartialOrd + Ord);
variants!(Kind { Apart, Cross });
functions! { Kind:
    fn name(this: Kind) -> &'static str;
}

traits!(Pair: Plain + Clone + Copy + Debug + PartialEq + Eq + Hash + PartialOrd + Ord);
functions! { Pair:
    fn new(a: Group, b: Group) -> Pair;
    fn sides(this: &Pair) -> [Group; 2];
}

traits!(Relation: Plain + Clone + Copy + Debug + PartialEq + Eq + Hash + PartialOrd + Ord);
all_fields!(Relation { kind: Kind, pair: Pair });
functions! { Relation:
    fn weight(this: &Relation, sites: usize) -> f64;
}

traits!(Table: Plain + Clone + Debug + PartialEq);
functions! { Table:
    fn new(sites: Vec<String>, apart: Vec<Pair>, cross: Vec<Pair>) -> Result<Table>;
    fn from_names(sites: &[&str], relations: &[(Kind, &[&str], &[&str])]) -> Result<Table>;
    fn with_id(this: Table, id: Option<String>) -> Table;
    fn id(this: &Table) -> Option<&str>;
    fn sites(this: &Table) -> &[String];
    fn apart(this: &Table) -> &[Pair];
    fn cross(this: &Table) -> &[Pair];
    fn relations(this: &Table) -> impl Iterator<Item = Relation> + Clone + '_;
    fn skeleton(this: &Table) -> Table;
    fn full(this: &Table) -> Result<Table>;
    fn pairwise(this: &Table) -> Table;
    fn describe(this: &Table, relation: &Relation) -> String;
    fn from_json(text: &str) -> Result<Table>;
    fn to_json(this: &Table) -> String;
    fn from_sep(text: &str) -> Result<Table>;
    fn to_sep(this: &Table) -> String;
}

mod in_channel {
    use separoid::channel::*;

    use super::*;

    traits!(Fitted: Plain + Clone + Debug);
    fields!(Fitted {
        scene: Scene, drawing: raster::Drawing, in_palette: bool, residual: f32, unexplained: f32,
        unseen: Vec<usize>
    });

    traits!(Fitting: Plain + Clone + Debug);
    fields!(Fitting { sites: usize, vertices: usize, frame: f64 });
    functions! { Fitting:
        fn new(sites: usize) -> Fitting;
        fn fit(this: &Fitting, device: &Device, image: &raster::Image) -> Result<Fitted>;
    }

    traits!(Decoder: Plain + Clone + Copy + Debug + PartialEq + Eq + Serialize + DeserializeOwned);
    variants!(Decoder { Moments, Fit } _);
    functions! { Decoder:
        fn name(this: Decoder) -> &'static str;
    }

    traits!(Model: Plain + Clone + Debug + PartialEq);
    functions! { Model:
        fn training(this: &Model) -> &Training;
        fn decode(this: &Model, device: &Device, decoder: Decoder, images: &[raster::Image], sites: usize)
            -> Result<Vec<Reading>>;
        fn score(this: &Model, device: &Device, decoder: Decoder, channel: &Channel, sent: &[Scene],
            sources: &[Scene]) -> Result<Score>;
        fn train(device: &Device, training: &Training, progress: impl Fn(usize) + Sync) -> Result<Model>;
        fn built_in() -> &'static Model;
        fn from_json(text: &str) -> Result<Model>;
        fn to_json(this: &Model) -> String;
    }

    traits!(Reading: Plain + Clone + Debug + PartialEq + Serialize);
    fields!(Reading { apart: Vec<Vec<f64>>, warnings: Vec<String> });

    traits!(Estimate: Plain + Clone + Copy + Debug + PartialEq + Serialize);
    fields!(Estimate { value: f64, low: f64, high: f64 });

    traits!(Score: Plain + Clone + Debug + PartialEq + Serialize);
    fields!(Score {
        scenes: usize,
        pairs: usize,
        base_rate: f64,
        entropy: f64,
        accuracy: Estimate,
        information: Estimate,
        recalibrated: Estimate
    });

    traits!(Channel: Plain + Clone + Copy + Debug + PartialEq + Serialize);
    fields!(Channel { size: u32, noise: f32, seed: u64 });
    functions! { Channel:
        fn new(size: u32, noise: f32) -> Channel;
        fn images(this: &Channel, device: &Device, scenes: &[Scene]) -> Result<Vec<raster::Image>>;
    }

    traits!(Training: Plain + Clone + Debug + PartialEq + Serialize + DeserializeOwned + Default);
    fields!(Training {
        decoders: Vec<Decoder>, sites: [usize; 2], size: [u32; 2], noise: [f32; 2], variety: f64,
        scenes: usize, seed: u64
    });
    functions! { Training:
        fn at(sites: usize, channel: &Channel) -> Training;
    }
}

mod in_codec {
    use separoid::codec::*;

    use super::*;

    functions! { codec:
        fn quantise(scene: &Scene, cells: u64) -> Result<Code>;
        fn coarsest_grid(scene: &Scene) -> Result<Option<u64>>;
        fn compress(scene: &Scene, options: &Options) -> Result<Code>;
    }

    traits!(Options: Plain + Clone + Debug + Default);
    fields!(Options { bits: Option<u64>, effort: f64, seed: u64 });

    traits!(Rate: Plain + Clone + Copy + Debug + PartialEq + Eq + Serialize);
    fields!(Rate { geometry: u64, names: u64, header: u64 });

    traits!(Code: Plain + Clone + Debug + PartialEq);
    functions! { Code:
        fn rate(this: &Code) -> Rate;
        fn scene(this: &Code) -> &Scene;
        fn grid(this: &Code) -> Option<[u64; 2]>;
        fn to_bytes(this: &Code) -> Vec<u8>;
        fn from_bytes(bytes: &[u8]) -> Result<Code>;
    }
}

mod in_exact {
    use separoid::exact::*;

    use super::*;

    functions! { exact:
        fn witness(scene: &Scene, pair: &Pair) -> Result<Witness>;
        fn skeleton(scene: &Scene) -> Result<Table>;
        fn pairwise(scene: &Scene) -> Result<Table>;
        fn check(scene: &Scene, table: &Table) -> Result<Verdict>;
        fn distortion(scene: &Scene, table: &Table) -> Result<Distortion>;
    }

    traits!(Weight: Plain + Clone + Debug + PartialEq + Serialize);
    fields!(Weight { site: String, vertex: usize, weight: f64, exact_weight: Option<String> });

    traits!(Witness: Plain + Clone + Debug + PartialEq + Serialize);
    variants!(Witness {
        Apart { normal: Vec<f64>, offset: f64, exact_normal: Option<Vec<String>>, exact_offset: Option<String>
        }, Cross { point: Vec<f64>, exact_point: Option<Vec<String>>, weights: [Vec<Weight>; 2] }
    } _);
    functions! { Witness:
        fn kind(this: &Witness) -> Kind;
    }

    traits!(Verdict: Plain + Clone + Debug + PartialEq);
    fields!(Verdict { broken: Vec<Relation>, clearance: Option<f64> });
    functions! { Verdict:
        fn is_exact(this: &Verdict) -> bool;
    }
}

mod in_figure {
    use separoid::figure::*;

    use super::*;

    traits!(Figure<'static>: Plain + Clone + Debug);
    functions! { Figure:
        fn new<'a>(scene: &'a Scene) -> Figure<'a>;
        fn skeleton<'a>(this: Figure<'a>, table: &'a Table) -> Figure<'a>;
        fn broken<'a>(this: Figure<'a>, table: &'a Table, relations: &'a [Relation]) -> Figure<'a>;
        fn caption<'a>(this: Figure<'a>, line: impl Into<String>) -> Figure<'a>;
        fn png_width<'a>(this: Figure<'a>, pixels: u32) -> Figure<'a>;
        fn svg<'a>(this: &Figure<'a>) -> Result<String>;
        fn png<'a>(this: &Figure<'a>) -> Result<Vec<u8>>;
    }
}

mod in_formats {
    use separoid::formats::*;

    use super::*;

    functions! { formats:
        fn read(path: impl AsRef<Path>, options: &Options) -> Result<Reading>;
    }

    traits!(Record: Plain + Clone + Debug + PartialEq);
    variants!(Record { Scene(value: Scene), Table(value: Table) } _);

    traits!(Decimal: Plain + Clone + Copy + Debug + PartialEq + Eq);
    variants!(Decimal { Point, Comma });

    traits!(Format: Plain + Clone + Copy + Debug + PartialEq + Eq);
    variants!(Format { Json, Sep, Points, Arff, Geojson, Edges, Matrix, Dot } _);

    traits!(Options: Plain + Clone + Debug + Default);
    fields!(Options {
        format: Option<Format>, label: Option<String>, columns: Vec<String>, header: Option<bool>,
        decimal: Option<Decimal>, encoding: Option<String>
    });

    traits!(Reading: Plain + Clone + Debug);
    fields!(Reading { record: Record, notes: Vec<String> });
}

mod in_objective {
    use separoid::objective::*;

    use super::*;

    traits!(Evaluation: Plain + Clone + Debug + Default + PartialEq);
    fields!(Evaluation { value: f64, gradient: Variables });

    traits!(Variables: Plain + Clone + Debug + Default + PartialEq);
    fields!(Variables { vertices: Vec<[f64; 2]>, witnesses: Vec<f64> });

    traits!(Settings: Plain + Clone + Copy + Debug + PartialEq + Default);
    fields!(Settings {
        directions: usize,
        tau: f64,
        gamma: f64,
        tau_view: f64,
        quantum: f64,
        skeleton: bool
    });

    traits!(Weights: Plain + Clone + Copy + Debug + Default + PartialEq);
    fields!(Weights {
        sep: f64,
        cert: f64,
        radon: f64,
        witness_entropy: f64,
        direction_entropy: f64,
        rate: f64,
        shape: f64,
        view: f64
    });

    traits!(Objective: Send + Sync + Debug);
    functions! { Objective:
        fn new(device: &Device, batch: &[(&Scene, &Table)], settings: &Settings) -> Result<Objective>;
        fn start(this: &Objective) -> Vec<Variables>;
        fn scenes(this: &Objective, variables: &[Variables]) -> Result<Vec<Scene>>;
        fn set_tau(this: &mut Objective, tau: f64) -> Result<()>;
        fn evaluate(this: &mut Objective, variables: &[Variables], weights: &Weights)
            -> Result<Vec<Evaluation>>;
    }
}

mod in_raster {
    use separoid::raster::*;

    use super::*;

    functions! { raster:
        fn palette(index: usize) -> [f32; 3];
    }

    traits!(Camera: Plain + Clone + Copy + Debug + PartialEq);
    fields!(Camera { width: u32, height: u32, centre: [f64; 2], frame: f64, rotation: f64 });
    functions! { Camera:
        fn new(size: u32) -> Camera;
        fn to_pixels(this: &Camera, point: [f64; 2]) -> [f64; 2];
    }

    traits!(Drawing: Plain + Clone + Debug + PartialEq);
    fields!(Drawing { shapes: Vec<Shape>, background: [f32; 3], stream: u64 });
    functions! { Drawing:
        fn new(shapes: Vec<Shape>) -> Drawing;
        fn from_scene(scene: &Scene) -> Result<Drawing>;
    }

    traits!(Gradient: Plain + Clone + Debug + PartialEq);
    fields!(Gradient { vertices: Vec<[f64; 2]>, colour: [f32; 3], opacity: f32 });

    traits!(Shape: Plain + Clone + Debug + PartialEq);
    fields!(Shape { vertices: Vec<[f64; 2]>, colour: [f32; 3], opacity: f32 });
    functions! { Shape:
        fn new(vertices: Vec<[f64; 2]>, colour: [f32; 3]) -> Shape;
    }

    traits!(Image: Plain + Clone + Debug + PartialEq);
    functions! { Image:
        fn from_bytes(bytes: &[u8]) -> Result<Image>;
        fn to_png(this: &Image) -> Result<Vec<u8>>;
        fn new(width: u32, height: u32, pixels: Vec<[f32; 3]>) -> Result<Image>;
        fn width(this: &Image) -> u32;
        fn height(this: &Image) -> u32;
        fn pixels(this: &Image) -> &[[f32; 3]];
        fn pixels_mut(this: &mut Image) -> &mut [[f32; 3]];
    }

    traits!(Renderer: Send + Sync + Clone + Debug);
    fields!(Renderer { camera: Camera, softness: f32, noise: f32, seed: u64 });
    functions! { Renderer:
        fn new(device: &Device, camera: Camera) -> Renderer;
        fn render(this: &Renderer, drawings: &[Drawing]) -> Result<Vec<Image>>;
        fn backward(this: &Renderer, drawings: &[Drawing], slopes: &[Image]) -> Result<Vec<Vec<Gradient>>>;
    }
}

mod in_reconstruct {
    use separoid::reconstruct::*;

    use super::*;

    functions! { reconstruct:
        fn one(device: &Device, table: &Table, options: &Options) -> Result<Reconstruction>;
        fn batch(device: &Device, tables: &[Table], options: &Options) -> Result<Vec<Reconstruction>>;
    }

    traits!(Method: Plain + Clone + Copy + Debug + Default + PartialEq + Eq);
    variants!(Method { Witness, Paper(value: Variant) } _);

    traits!(Variant: Plain + Clone + Copy + Debug + Default + PartialEq + Eq);
    variants!(Variant { Full, Skeleton, Weighted } _);

    traits!(Reconstruction: Plain + Clone + Debug + PartialEq);
    fields!(Reconstruction { scene: Scene, status: Status, broken: Vec<Relation>, clearance: f64 });
    functions! { Reconstruction:
        fn proof(this: &Reconstruction) -> Option<String>;
        fn to_json(this: &Reconstruction) -> String;
    }

    traits!(Status: Plain + Clone + Copy + Debug + PartialEq + Eq);
    variants!(Status { Exact, NotFound, Impossible } _);
    functions! { Status:
        fn name(this: Status) -> &'static str;
    }

    traits!(Options: Plain + Clone + Debug + Default);
    fields!(Options {
        seed: u64, restarts: Option<u32>, time_limit: Option<Duration>, polish: bool, method: Method,
        weights: objective::Weights, info_weight: f64, model: Option<channel::Model>
    });
}

mod in_views {
    use separoid::views::*;

    use super::*;

    traits!(View: Plain + Clone + Copy + Debug + PartialEq + Serialize);
    fields!(View { angle: f64, informativeness: f64, coverage: f64 });

    traits!(Cone: Plain + Clone + Copy + Debug + PartialEq + Serialize);
    fields!(Cone { start: f64, width: f64, separations: u64 });

    traits!(Views: Plain);
    functions! { Views:
        fn new(scene: &Scene) -> Result<Views>;
        fn separations(this: &Views) -> u64;
        fn counts_all(this: &Views) -> bool;
        fn cones(this: &Views) -> Vec<Cone>;
        fn cone(this: &Views, pair: &Pair) -> Option<Cone>;
        fn informativeness(this: &Views, angle: f64) -> Result<f64>;
        fn coverage(this: &Views, angles: &[f64]) -> Result<f64>;
        fn profile(this: &Views) -> Vec<(f64, f64)>;
        fn best(this: &Views) -> View;
        fn greedy(this: &Views, eta: f64) -> Result<Vec<View>>;
        fn minimum(this: &Views) -> Vec<f64>;
    }
}
