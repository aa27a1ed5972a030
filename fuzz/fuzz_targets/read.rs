//! Checks that every reader gives a record or an error, and never panics or hangs.
//!
//! The first byte of an input chooses the options, and the rest is the file. Its low five bits choose the format, and
//! its high three bits choose one further setting. A zip archive has checksums that no mutation gets past, so a file that
//! opens as a sheet's XML is put into a workbook first.

#![no_main]

use std::io::{Cursor, Write};

use separoid_formats::{Format, Labels, Options, Sizes, read_bytes};

/// The values of the low five bits. Those past the end of [`FORMATS`] leave the format to be detected.
const FORMAT_CHOICES: u8 = 32;

const FORMATS: [Format; 27] = {
    use Format::*;
    [
        Json, Sep, Points, Arff, Geojson, Edges, Matrix, Dot, Adjlist, Graphml, Gml, Pajek, Mtx, NodeLink,
        Sif, Gal, Dimacs, Libsvm, Wkt, Sets, Membership, Columns, Lines, Gmt, Pairs, Sizes, Counts,
    ]
};

/// The parts of each kind of workbook, other than the one with the cells.
const XLSX_PARTS: [(&str, &str); 5] = [
    (
        "_rels/.rels",
        "<Relationships><Relationship Type='/relationships/officeDocument' Target='book.xml'/></Relationships>",
    ),
    ("book.xml", "<workbook><sheet name='a' r:id='r'/><calcPr fullCalcOnLoad='1'/></workbook>"),
    (
        "_rels/book.xml.rels",
        "<Relationships><Relationship Id='r' Type='/worksheet' Target='sheet.xml'/></Relationships>",
    ),
    ("sharedStrings.xml", "<sst><si><t>set</t></si><si><t>member</t></si></sst>"),
    ("styles.xml", "<styleSheet><cellXfs><xf numFmtId='0'/><xf numFmtId='14'/></cellXfs></styleSheet>"),
];
const ODS_PARTS: [(&str, &str); 2] = [
    ("mimetype", "application/vnd.oasis.opendocument.spreadsheet"),
    ("META-INF/manifest.xml", "<manifest/>"),
];

/// Puts a file into a workbook, if it opens as the XML of a sheet does.
fn in_workbook(file: &[u8]) -> Option<Vec<u8>> {
    let (name, others) = if file.starts_with(b"<worksheet") {
        ("sheet.xml", &XLSX_PARTS[..])
    } else if file.starts_with(b"<office:") {
        ("content.xml", &ODS_PARTS[..])
    } else {
        return None;
    };
    let stored = zip::write::SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored);
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in others.iter().map(|(name, text)| (*name, text.as_bytes())).chain([(name, file)]) {
        archive.start_file(name, stored).unwrap();
        archive.write_all(bytes).unwrap();
    }
    Some(archive.finish().unwrap().into_inner())
}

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
            options.pairwise = true;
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
    drop(read_bytes(in_workbook(file).as_deref().unwrap_or(file), &options));
});
