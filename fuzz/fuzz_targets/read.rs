//! Every reader gives a record or an error. The first byte chooses the options, and the rest is the file.

#![no_main]

use separoid_formats::{Format, Labels, Options, Sizes, read_bytes};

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
    options.format = FORMATS.get(usize::from(choice % 32)).copied();
    match choice / 32 {
        1 => options.header = Some(true),
        2 => options.header = Some(false),
        3 => options.label = Some("label".into()),
        4 => options.columns = vec!["2".into(), "1".into()],
        5 => (options.largest, options.sizes) = (Some(2), Some(Sizes::Inclusive)),
        6 => (options.weight, options.drop) = (Some("3".into()), vec!["a".into()]),
        7 => {
            let labels;
            (file, labels) = file.split_at(file.len() / 2);
            options.labels = Labels::from_bytes(labels, None).ok();
        }
        _ => {}
    }
    drop(read_bytes(file, &options));
});
