//! Checks that every reader gives a record or an error, and never panics or hangs.
//!
//! The first byte of an input chooses the options, and the rest is the file. Its low five bits choose the format, and
//! its high three bits choose one further setting.

#![no_main]

use separoid_formats::{Format, Labels, Options, Sizes, read_bytes};

/// The values of the low five bits. Those past the end of [`FORMATS`] leave the format to be detected.
const FORMAT_CHOICES: u8 = 32;

const FORMATS: [Format; 26] = {
    use Format::*;
    [
        Json, Sep, Points, Arff, Geojson, Edges, Matrix, Dot, Adjlist, Graphml, Gml, Pajek, Mtx, NodeLink,
        Sif, Gal, Dimacs, Libsvm, Wkt, Sets, Membership, Columns, Lines, Gmt, Pairs, Sizes,
    ]
};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let Some((&choice, mut file)) = data.split_first() else { return };
    let mut options = Options::default();
    options.format = FORMATS.get(usize::from(choice % FORMAT_CHOICES)).copied();
    match choice / FORMAT_CHOICES {
        1 => options.header = Some(true),
        2 => options.header = Some(false),
        3 => options.label = Some("label".into()),
        4 => options.columns = vec!["2".into(), "1".into()],
        5 => {
            options.largest = Some(2);
            options.sizes = Some(Sizes::Inclusive);
        }
        6 => {
            options.weight = Some("3".into());
            options.drop = vec!["a".into()];
        }
        7 => {
            let (points, labels) = file.split_at(file.len() / 2);
            file = points;
            options.labels = Labels::from_bytes(labels, None).ok();
        }
        _ => {}
    }
    // A refusal is as good an outcome as a record.
    drop(read_bytes(file, &options));
});
