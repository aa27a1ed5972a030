//! Damages every sample at random, and checks that the readers neither panic nor speak of flags.

use separoid_core::random::{RngExt, seeded};

use super::*;

const FORMATS: [Format; 26] = {
    use Format::*;
    [
        Json, Sep, Points, Arff, Geojson, Edges, Matrix, Dot, Adjlist, Graphml, Gml, Pajek, Mtx, NodeLink,
        Sif, Gal, Dimacs, Libsvm, Wkt, Membership, Columns, Lines, Gmt, Pairs, Sizes, Counts,
    ]
};

/// Returns the bytes of every example and sample, and of one workbook.
fn samples() -> Vec<Vec<u8>> {
    let files = ["../../assets/examples", "../../tests/inputs"]
        .into_iter()
        .flat_map(|folder| std::fs::read_dir(folder).unwrap());
    let mut paths: Vec<_> = files.map(|file| file.unwrap().path()).filter(|path| path.is_file()).collect();
    paths.sort();
    let book = super::workbooks::workbook(&[("Data", "who,a,b\np,1,0\nq,1,1")]);
    paths.iter().map(|path| std::fs::read(path).unwrap()).chain([book]).collect()
}

#[test]
fn damaged_files_are_read_or_refused_without_a_panic_or_a_flag() {
    let mut rng = seeded(0, 6);
    let mut read_count = 0;
    let mut refused_count = 0;
    // These pieces, which mean something to some reader, are spliced into the samples.
    let pieces: Vec<&str> =
        "\n \n\n , ,, ; | \t \" ' # % { } [ ] ( ) < > : = & * - . 0 1 9 99999999999999999999 é \0 \\ @ ? NA"
            .split(' ')
            .chain([" ", ""])
            .collect();
    for sample in samples() {
        for _ in 0..200 {
            let mut bytes = sample[..sample.len().min(1 << rng.random_range(2..12))].to_vec();
            for _ in 0..rng.random_range(0..5) {
                let at = rng.random_range(0..=bytes.len());
                let end = bytes.len().min(at + rng.random_range(0..4));
                bytes.splice(at..end, pieces[rng.random_range(0..pieces.len())].bytes());
            }
            // Half of the time the format is left to be detected.
            let format = FORMATS.get(rng.random_range(0..2 * FORMATS.len())).copied();
            let header = [None, None, Some(true), Some(false)][rng.random_range(0..4)];
            let options = Options { format, header, ..Options::default() };
            let read = std::panic::catch_unwind(|| read_bytes(&bytes, &options));
            let read = read
                .unwrap_or_else(|_| panic!("{format:?} {header:?} {:?}", String::from_utf8_lossy(&bytes)));
            let said = match read {
                Ok(reading) => {
                    read_count += 1;
                    reading.notes.join("\n")
                }
                Err(error) => {
                    refused_count += 1;
                    error.to_string()
                }
            };
            // The library knows no flags, so a `--` may only be quoted from the file.
            let names_a_flag = said.split(" --").skip(1).any(|rest| rest.starts_with(char::is_lowercase));
            let file_has_dashes = bytes.windows(2).any(|two| two == b"--");
            assert!(!names_a_flag || file_has_dashes, "{said}");
        }
    }
    assert!(read_count > 500 && refused_count > 500, "{read_count} read, {refused_count} refused");
}
