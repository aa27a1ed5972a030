//! Tests of the readers of maps.

use super::*;

#[test]
fn maps_take_every_geometry() {
    let feature = |name: &str, geometry: &str| {
        format!(r#"{{"type":"Feature","properties":{{"NAME":"{name}","code":"x"}},"geometry":{geometry}}}"#)
    };
    let features = [
        feature("ash", r#"{"type":"MultiPolygon","coordinates":[[[[1.5,2000.25,9]]]]}"#),
        feature(
            "élm",
            r#"{"type":"GeometryCollection","geometries":[{"type":"LineString","coordinates":[[4,5.5],[-1,0.5]]}]}"#,
        ),
        feature("none", "null"),
        feature("ash", r#"{"type":"Point","coordinates":[2.5,3]}"#),
    ];
    for text in [
        format!(r#"{{"features":[{}],"type":"FeatureCollection"}}"#, features.join(",")),
        features.join("\n"),
        format!("\x1e{}", features.join("\n\x1e")),
    ] {
        let (record, notes) = read_text(&text);
        assert_eq!(record, trees());
        assert!(
            notes.contains("planar") && notes.contains("dropped 1") && !notes.contains("meridian"),
            "{notes}"
        );
    }
    let wide = feature("Fiji", r#"{"type":"MultiPoint","coordinates":[[179,-17],[-179,-16]]}"#);
    assert!(notes_of(&wide).contains("across the map: Fiji"));
    assert_refused(&feature("a", r#"{"type":"Point","coordinates":["1",2]}"#), &["feature 1", "position"]);
    assert_refused(&wide.replace("NAME", "country"), &["\"country\", \"code\"", "`label`"]);
}

#[test]
fn well_known_text_is_the_geometry_whatever_stands_beside_it() {
    let [ash, elm] = [
        "MULTIPOINT Z ((1.5 2000.25 9), (2.5 3 9))",
        "GEOMETRYCOLLECTION(POINT EMPTY,LINESTRING(4 5.5,-1 5e-1))",
    ];
    let texts = [
        format!("WKT,name,people,area\n\"{ash}\",ash,910,8.25\n\"{elm}\",élm,340,4.25\n,none,1,1"),
        format!("name;geom\nash;{ash}\nélm;{elm}"),
        format!("\tNAME\tgeometry\n0\tash\tSRID=4326;{ash}\n1\télm\tSRID=4326;{}", elm.to_lowercase()),
        "id,species,geometry\na,ash,POINT (1.5 2000.25)\nb,ash,POINT (2.5 3)\nc,élm,POINT (4 5.5)\nd,élm,POINT (-1 0.5)".into(),
    ];
    assert_all_give(&texts, &trees());
    assert_eq!(scene_of(&format!("{ash}\n{elm}\n{ash}")).bodies().len(), 3);
    assert_all_refused(&[
        ("name;wkt\na;POINT (1 2)\nb;POLYGON ((0 0, 1 0, 1", "line 3"),
        ("name;wkt\na;POINT (1 2)\nb;POINT (1 x)", "not a position"),
        ("name;wkt\na;CIRCULARSTRING (0 0, 1 1, 2 0)", "arcs"),
        (&format!("name;wkt\na;POINT (1 2)\nb;POLYGON {}", "(".repeat(99)), "nested"),
        ("name,x,geom\na,1.5,0101000000000000000000F03F0000000000000040", "well-known binary"),
    ]);
}

#[test]
fn long_ids_stay_different() {
    let feature = |id| {
        format!(
            r#"{{"type":"Feature","id":{id},"geometry":{{"type":"Point","coordinates":[1,100000000000000000000]}}}}"#
        )
    };
    let ids = ["12345678901234567890123", "12345678901234567890124"];
    assert_eq!(scene_of(&ids.map(feature).join("\n")).names(), ids);
}

#[test]
fn different_features_of_one_name_get_a_warning() {
    let (_, notes) = read_sample("samename-a.csv", &Options::default()).unwrap();
    assert_holds(&notes, "warning: different features share a name, and are merged into one hull: \"Lake\"");
    assert_holds(&notes, "`label=CODE` tells them apart");
    for (label, count) in [("CODE", 4), ("STATE", 2)] {
        let options = Options { label: Some(label.into()), ..Options::default() };
        let (record, notes) = read_sample("samename-a.csv", &options).unwrap();
        assert!(record.site_count() == count && !notes.contains("warning"), "{notes}");
    }
}

#[test]
fn coordinates_are_degrees_unless_the_system_or_the_numbers_say_otherwise() {
    let geojson = |system: &str, position: &str| {
        let point = format!(r#"{{"type":"Point","coordinates":[{position}]}}"#);
        format!(r#"{{"type":"GeometryCollection","crs":{system},"geometries":[{point}]}}"#)
    };
    let named =
        |name: &str| geojson(&format!(r#"{{"type":"name","properties":{{"name":"{name}"}}}}"#), "10,50");
    let wkt = |geometry: &str| format!("name,wkt\na,{geometry}");
    for (text, is_in_degrees) in [
        (geojson("null", "10,50"), true),
        (geojson("null", "10,500"), false),
        (geojson(r#"{"type":"EPSG","properties":{"code":27700}}"#, "10,50"), false),
        (geojson(r#""local""#, "10,50"), false),
        (named("urn:ogc:def:crs:OGC:1.3:CRS84"), true),
        (named("urn:ogc:def:crs:EPSG::4269"), true),
        (named("EPSG:3857"), false),
        (wkt("POINT (10.1234 50.5678)"), true),
        (wkt("POINT (10.25 50.1)"), false),
        (wkt("SRID=4326;POINT (10 50)"), true),
        (wkt("SRID=3857;POINT (10.1234 50.5678)"), false),
    ] {
        assert_eq!(scene_of(&text).is_in_degrees(), is_in_degrees, "{text}");
        assert_eq!(notes_of(&text).contains("longitude and latitude"), is_in_degrees, "{text}");
    }
}
