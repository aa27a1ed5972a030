//! Tests of the reader of workbooks, on samples and on small ones that are written here.

use std::io::Write;

use super::*;

/// Writes a zip archive of files, each given by its name and its text.
fn zip(parts: &[(String, String)]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    for (name, text) in parts {
        archive.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(text.as_bytes()).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

/// Writes a workbook with the cells of each CSV from B3 on. Empty cells are left out, as Excel leaves them.
pub fn workbook(sheets: &[(&str, &str)]) -> Vec<u8> {
    let mut parts = Vec::new();
    let mut strings = Vec::new();
    let mut tabs = String::new();
    let mut links = String::new();
    for (k, (name, csv)) in sheets.iter().enumerate() {
        let mut xml = String::from("<worksheet><sheetData>");
        for (row, line) in csv.lines().zip(3..) {
            xml += &format!("<row r='{line}'>");
            for (cell, letter) in row.split(',').zip('B'..).filter(|(cell, _)| !cell.is_empty()) {
                let rest = match cell {
                    "TRUE" | "FALSE" => format!("t='b'><v>{}</v>", u8::from(cell == "TRUE")),
                    _ if cell.starts_with('=') => format!("><f>{}</f>", &cell[1..]),
                    _ if cell.parse::<f64>().is_ok() => format!("><v>{cell}</v>"),
                    _ => {
                        strings.push(format!(
                            "<si><r><t>{}</t></r><rPh><t>x</t></rPh></si>",
                            cell.replace('&', "&amp;")
                        ));
                        format!("t='s'><v>{}</v>", strings.len() - 1)
                    }
                };
                xml += &format!("<c r='{letter}{line}' {rest}</c>");
            }
            xml += "</row>";
        }
        parts.push((format!("xl/worksheets/sheet{k}.xml"), xml + "</sheetData></worksheet>"));
        tabs += &format!("<sheet name='{name}' sheetId='9' r:id='r{k}'/>");
        links += &format!(
            "<Relationship Id='r{k}' Type='relationships/worksheet' Target='worksheets/sheet{k}.xml'/>"
        );
    }
    parts.push(("xl/workbook.xml".into(), format!("<workbook><sheets>{tabs}</sheets></workbook>")));
    parts.push(("xl/_rels/workbook.xml.rels".into(), format!("<Relationships>{links}</Relationships>")));
    let main = "<Relationship Id='r' Type='x/relationships/officeDocument' Target='xl/workbook.xml'/>";
    parts.push(("_rels/.rels".into(), format!("<Relationships>{main}</Relationships>")));
    parts.push(("xl/sharedStrings.xml".into(), format!("<sst>{}</sst>", strings.concat())));
    zip(&parts)
}

#[test]
fn a_sheet_reads_as_its_csv_does() {
    for csv in [
        "tree,w,h\nash,1.125,2000\nash,2.5,3\nélm,4,5.5\nélm,-1,0.5",
        "source,target\na,b\nb,c\nd,",
        ",a,b,c\na,,1,\nb,1,,1\nc,,1,",
        "who,a,b\np,TRUE,FALSE\nq,TRUE,TRUE\nr,FALSE,TRUE",
        "a,b,c\nm1,m3,m2\nm2,,m4\nm3,,",
        "A,3\nB,2\nA&B,7",
        "name,wkt\na,POINT (1 2)\nb,POINT (3 4)",
    ] {
        let bytes =
            workbook(&[("Read me", "About this file\nMade up for a test"), ("Data", csv), ("Empty", "")]);
        assert_eq!(read_bytes(&bytes, &Options::default()).unwrap().record, record_of(csv), "{csv}");
    }
}

#[test]
fn of_several_sheets_one_must_be_chosen() {
    let bytes = workbook(&[("One", "from,to\na,b"), ("Two", "from,to\nc,d")]);
    let read = |sheet: Option<&str>| {
        read_bytes(&bytes, &Options { sheet: sheet.map(Into::into), ..Options::default() })
    };
    assert!(read(None).unwrap_err().to_string().contains("\"One\", \"Two\""));
    assert!(read(Some("Twoo")).unwrap_err().to_string().contains("did you mean \"Two\""));
    for sheet in ["two", "2"] {
        assert_eq!(read(Some(sheet)).unwrap().record, record_of("c -- d"));
    }
}

#[test]
fn other_archives_and_damaged_workbooks_are_refused() {
    let whole = workbook(&[("One", "from,to\na,b")]);
    // The size in the archive's directory is all that is looked at.
    let mut huge = whole.clone();
    let entry = huge.windows(4).position(|mark| mark == b"PK\x01\x02").unwrap();
    huge[entry + 24..entry + 28].copy_from_slice(&(1u32 << 29).to_le_bytes());
    let mut lying = whole.clone();
    lying[entry + 24..entry + 28].copy_from_slice(&40u32.to_le_bytes());
    for (bytes, cause) in [
        (zip(&[("a.npy".into(), String::new())]), "NumPy"),
        (zip(&[("a.shp".into(), String::new())]), "shapefile"),
        (whole[..whole.len() / 2].to_vec(), "cut short"),
        (huge, "past the limit"),
        (lying, "damaged"),
        (workbook(&[("One", "k,u\na,=1+1\nb,2")]), "row 4 has a formula without its value"),
    ] {
        let message = read_bytes(&bytes, &Options::default()).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn a_row_of_totals_need_not_be_calculated() {
    let rows = "source,target,weight\na,b,1\nb,c,2";
    let read =
        |more: &str| read_bytes(&workbook(&[("One", &format!("{rows}\n{more}"))]), &Options::default());
    let reading = read("Total,,=SUM(D4:D5)\nMean,,=AVERAGE(D4:D5)").unwrap();
    assert_eq!(reading.record, record_of(rows));
    assert_holds(&reading.notes.concat(), "skipped 1 row below the data (line 6");
    for data in ["Total,c,=1+1", "=B4,=C5,=1+1", "c,d,=1+1\nTotal,,=SUM(D4:D6)"] {
        assert_holds(&read(data).unwrap_err().to_string(), "row 6 has a formula without its value");
    }
}

#[test]
fn cells_are_read_as_excel_shows_them() {
    let dates = "s {0.3958333333333333, 1.25, 1900-01-15, 2024-02-01, 2024-03-01, TRUE}";
    for (name, expected) in [
        ("inline-with-value.xlsx", "a b c: a-b b-c"),
        ("workbook-renamed.xlsx", "a b c: a-b b-c"),
        ("escape-wide.xlsx", "s {a😀, 中文}, t {中文}"),
        ("merged-pairs.xlsx", "choir {Ada, Bo, Cy}, chess {Ada, Di}"),
        ("errors.xlsx", "choir {Ada}, chess {Bo}"),
        ("dates.xlsx", dates),
    ] {
        assert_eq!(outline_of_sample(name), expected, "{name}");
    }
    assert_holds(&outline_of_sample("formula-weight-pandas.xlsx"), "row 3 has a formula without its value");
    assert_eq!(
        outline_of("set,member\nchoir,Ada\nchoir,#REF!\nchess,Bo\nchess,#REF!"),
        "choir {Ada}, chess {Bo}"
    );
}

#[test]
fn the_other_kinds_of_workbook_read_the_same() {
    // LibreOffice wrote both, with merged cells, an error, a formula and a date.
    for name in ["libreoffice.xls", "libreoffice.ods"] {
        let (record, notes) = read_sample(name, &Options::default()).unwrap();
        assert_holds(&notes, "an error is a missing value: 1 cell");
        assert_eq!(outline(Ok((record, notes))), "choir {Ada, Bo}, chess {2.5, 2024-01-31, Ada}", "{name}");
    }
}

#[test]
fn a_few_bytes_of_ods_cannot_fill_the_memory() {
    let long_text = "x".repeat(2000);
    for (rows, columns, text) in [(1_000_000, 16_000, "x"), (1000, 1000, long_text.as_str())] {
        let content = format!(
            "<spreadsheet><table name='a'><table-row number-rows-repeated='{rows}'><table-cell value-type='string' \
             number-columns-repeated='{columns}'><p>{text}</p></table-cell></table-row></table></spreadsheet>"
        );
        let refusal = read_bytes(&zip(&[("content.xml".into(), content)]), &Options::default()).unwrap_err();
        assert_holds(&refusal.to_string(), "past the limit");
    }
}
