//! Every public item that release 0.1.2 added, in the manner of `v0_1.rs`. Once it is released, nothing here may change.

#![allow(dead_code, clippy::needless_lifetimes, clippy::type_complexity)]

use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::io::Read;
use std::ops::ControlFlow;
use std::path::Path;
use std::str::FromStr;

use separoid::message::{Mention, Message, Note, OptionName, Severity};
use separoid::{
    ClassPair, Device, Error, Failure, Outliers, Result, Scene, SetAside, Sets, Table, exact, reconstruct,
    vectorise,
};
use serde::Serialize;
use serde::de::DeserializeOwned;

trait Data: Send + Sync + Clone + Debug {}
impl<T: Send + Sync + Clone + Debug> Data for T {}

traits!(Outliers: Data + Copy + PartialEq + Display + FromStr<Err = Error>);
variants!(Outliers { Rows(rows: usize), Percent(percent: f64) } _);

traits!(SetAside: Data + Eq + Serialize + DeserializeOwned);
fields!(SetAside { line: usize, site: String });

traits!(ClassPair: Data + PartialEq + Serialize + DeserializeOwned);
fields!(ClassPair { sites: [String; 2], gap: Option<f64>, rows: Option<[usize; 2]> });

functions! { Table: fn set_aside(this: &Table) -> &[SetAside]; }
functions! { Sets:
    fn with_in_no_set(this: Sets, count: f64) -> Result<Sets>;
    fn in_no_set(this: &Sets) -> f64;
}

traits!(Failure: Data + std::error::Error + From<Error> + Into<Error>);
variants!(Failure { Input(message: Message), Device(message: Message), Io(message: Message) } _);
functions! { Failure: fn message(this: &Failure) -> &Message; }

mod in_message {
    use super::*;

    traits!(Message: Data + Default + Eq + Hash + Display + From<String> + for<'a> From<&'a str>);
    traits!(Message: From<Mention> + From<OptionName>);
    functions! { Message: fn spelt(this: &Message, spell: impl Fn(&Mention) -> String) -> String; }

    traits!(Mention: Data + Eq + Hash + Display);
    fields!(Mention { option: OptionName, value: Option<String> });

    traits!(OptionName: Data + Copy + Eq + Hash);
    variants!(OptionName {
        Areas, Columns, Decimal, Decoder, Device, Dimensions, Drop, Encoding, Format, Header, Label, Labels, Largest,
        Method, Pairwise, Sets, Sheet, Sites, Sizes, Skeleton, Variant, Weight, Zones, Outliers, Rotate
    } _);
    functions! { OptionName: fn as_str(this: OptionName) -> &'static str; }

    traits!(Severity: Data + Copy + Ord + Hash);
    variants!(Severity { Info, Omission, Warning } _);

    traits!(Note: Data + Eq + Hash + Display);
    fields!(Note { severity: Severity, message: Message });
    functions! { Note: fn spelt(this: &Note, spell: impl Fn(&Mention) -> String) -> String; }
}

mod in_codec {
    use separoid::codec::*;

    use super::*;

    functions! { Code: fn record(this: &Code, has_next: bool) -> Vec<u8>; }
    functions! { Records: fn new(source: impl Read) -> impl Iterator<Item = Result<Code>>; }
}

mod in_exact {
    use separoid::exact::*;

    use super::*;

    functions! { exact: fn without_outliers(scene: &Scene, outliers: Outliers) -> Result<Scene>; }
    fields!(SetsVerdict { area_ratio: f64 });
}

mod in_figure {
    use separoid::figure::*;

    use super::*;

    traits!(Counts: Data + Copy + Default + Eq + FromStr<Err = Error>);
    variants!(Counts { Count, Percent, Both, None } _);

    functions! { Figure:
        fn counts(this: Figure<'_>, counts: Counts) -> Figure<'_>;
        fn totals(this: Figure<'_>, shown: bool) -> Figure<'_>;
        fn legend(this: Figure<'_>, shown: bool) -> Figure<'_>;
        fn bare(this: Figure<'_>, bare: bool) -> Figure<'_>;
        fn size(this: Figure<'_>, width: impl Into<String>) -> Figure<'_>;
        fn font_size(this: Figure<'_>, points: f64) -> Figure<'_>;
    }
}

mod in_formats {
    use separoid::formats::*;

    use super::*;

    variants!(Format { Counts } _);
    fields!(Options { pairwise: bool });

    traits!(Records: Send + Debug + Iterator<Item = Result<Entry, Failure>>);
    functions! { Records:
        fn open(path: impl AsRef<Path>, options: &Options, notes: &mut Vec<Note>) -> Result<Records, Failure>;
        fn from_reader(reader: impl Read + Send + 'static, name: &str, options: &Options, notes: &mut Vec<Note>)
            -> Result<Records, Failure>;
        fn is_batch(this: &Records) -> bool;
        fn total(this: &Records) -> Option<u64>;
    }

    traits!(Entry: Data);
    functions! { Entry:
        fn line(this: &Entry) -> Option<usize>;
        fn size(this: &Entry) -> usize;
        fn parse(this: Entry, notes: &mut Vec<Note>) -> Result<Record, Failure>;
    }
}

mod in_reconstruct {
    use separoid::reconstruct::*;

    use super::*;

    const _: fn(Scene, Option<Outliers>, bool, bool) -> Goal =
        |scene, outliers, pairwise, rearrange| Goal::Points { scene, outliers, pairwise, rearrange };

    fields!(Options { rotate: f64 });
    functions! { Options:
        fn check(this: &Options) -> Result<(), Failure>;
        fn recogniser(this: &Options) -> impl Fn(&Goal, &[u8]) -> Option<Status> + Send + Sync + use<>;
    }
    functions! { Reconstruction:
        fn pairs(this: &Reconstruction) -> &[ClassPair];
        fn decided_up_to(this: &Reconstruction) -> Option<usize>;
    }

    /// This batch has only the methods that are required.
    struct Minimal;

    impl Batch for Minimal {
        type Item = Goal;
        type Ticket = ();
        type Output = ();

        fn prepare(&self, goal: Goal) -> ((), Result<Goal, Failure>) {
            ((), Ok(goal))
        }

        fn finish(&self, _: (), _: Result<Reconstruction, Failure>) {}
    }

    functions! { Minimal:
        fn item_bytes(item: &Goal) -> usize;
        fn item_count(this: &Minimal) -> Option<u64>;
        fn spill(this: &Minimal, output: &mut ());
    }

    fn stream<B: Batch, E: From<Failure>>(
        device: &Device,
        items: impl Iterator<Item = B::Item> + Send + 'static,
        batch: &B,
        options: &Options,
        sink: impl FnMut(Vec<B::Output>, &Progress) -> Result<ControlFlow<()>, E>,
    ) -> Result<(), E> {
        reconstruct::stream(device, items, batch, options, sink)
    }
}

mod in_vectorise {
    use separoid::raster::{Camera, Drawing, Image};
    use separoid::vectorise::*;

    use super::*;

    functions! { vectorise:
        fn fit(device: &Device, image: &Image, options: &Options, progress: impl Fn(usize) + Sync) -> Result<Picture>;
    }

    traits!(Options: Data + PartialEq);
    fields!(Options { shapes: usize, vertices: usize, steps: usize });
    functions! { Options: fn new(shapes: usize) -> Options; }

    traits!(Picture: Data + PartialEq);
    fields!(Picture { drawing: Drawing, camera: Camera });
    functions! { Picture:
        fn svg(this: &Picture) -> String;
        fn png(this: &Picture) -> Result<Vec<u8>>;
        fn psnr(this: &Picture, image: &Image) -> Result<f64>;
    }
}
