//! Tests of the readers of labelled points.

use super::*;

#[test]
fn points_read_the_same_however_they_are_saved() {
    let rows = "ash,1.5,2000.25\nash,2.5,3\nélm,4,5.5\nélm,-1,0.5\n";
    let plain = format!("tree,w,h\n{rows}");
    let numbered =
        |text: &str| text.lines().zip(1..).map(|(row, k)| format!("{k},{row}\n")).collect::<String>();
    let saved = [
        rows.into(),
        plain.replace(',', "\t"),
        plain.replace(',', " \t "),
        plain.replace(',', " , ").replace("ash", "\"ash\""),
        plain.replace(',', ";").replace('.', ",").replace("2000", "2.000"),
        rows.replace(',', " ").replace('.', ","),
        rows.replace(',', " ").replace("ash ", "ash\t").replace("élm ", "élm\t"),
        plain.replace("2000.25", "\"2,000.25\"").replacen('é', "e\u{301}", 1),
        plain.replace('\n', ",\n\n") + ",,,\n",
        format!("sep=|\n{}", plain.replace(',', "|")),
        format!("Trees, by size\nExported,2024\n\n{plain}Total,7,2009.25\nSource: made up"),
        format!("Trees,,\n,size,\ntree,w,h\n,cm,cm\n{rows}"),
        format!("# tree w h\n{}", rows.replace(',', " ")),
        format!("species,2019,2020\n{rows}"),
        format!("\"\",tree,w,h\n{}", numbered(rows)),
        format!("tree,w,h\n{}", numbered(rows)),
        numbered(rows),
        format!("{plain}tree,w,h\nash,NA,1\n,1,1\nélm,2,#DIV/0!"),
        format!("@RELATION t\n@attribute 'a tree' {{ash,élm}}\n@attribute w real\n@attribute h real\n@data\n% c\n{}", rows)
            .replace("ash,2.5,3", "{1 2.5, 2 3}")
            .replace("élm,4", "'élm', 4"),
    ];
    assert_all_give(&[&saved[..], &[plain]].concat(), &trees());
    let json = [
        r#"[{"t":"ash","w":1.5,"h":2000.25},{"t":"ash","w":2.5,"h":3},{"t":"élm","w":4,"h":5.5},{"h":0.5,"t":"élm","w":-1}]"#,
        r#"{"t":["ash","ash","élm","élm"],"w":[1.5,2.5,4,-1],"h":[2000.25,3,5.5,0.5]}"#,
        r#"{"columns":["t","w","h"],"data":[["ash",1.5,2000.25],["ash",2.5,3],["élm",4,5.5],["élm",-1,0.5]]}"#,
    ];
    assert_all_give(&json, &trees());
}

#[test]
fn each_point_keeps_its_line_and_each_coordinate_its_name() {
    let source_of =
        |text: &str, options: &Options| scene_and_notes(text, options).0.source().unwrap().clone();
    let text = "Trees, by size\n\n# by hand\ntree,w,note,h\nash,1.5,\"two\n\nparts\",2\n\nelm,4.5,x,5\n# more\n\
                ash,NA,y,1\ntree,w,note,h\noak,7.5,z,1\nash,2.5,\"a\nb\",3\nelm,0.5,w,7";
    let options = Options { label: Some("tree".into()), drop: vec!["oak".into()], ..Options::default() };
    for line_end in ["\n", "\r\n", "\r"] {
        let source = source_of(&text.replace('\n', line_end), &options);
        assert_eq!(source.lines, [[5, 14], [9, 16]], "{line_end:?}");
        assert_eq!(source.columns, ["w", "h"]);
    }

    let plain = Options::default();
    let unnamed = source_of("\n\na 1.5 2\na 2.5 3\n\nb 4.5 1\nb 0.5 1\n", &plain);
    assert_eq!(unnamed.lines, [[3, 4], [6, 7]]);
    assert_eq!(unnamed.columns, ["column 2", "column 3"]);
    let arff = "@relation t\n@attribute w real\n@attribute c {a,b}\n@data\n% c\n1.5,a\n\n2.5,b\n";
    assert_eq!(source_of(arff, &plain).lines, [[6], [8]]);
    assert_eq!(source_of("# c\n1 1:0.5\n\n-1 2:3\n", &plain).lines, [[2], [4]]);
    let labelled = Options { labels: Some(crate::Labels::new(["a", "", "b"]).unwrap()), ..plain };
    assert_eq!(source_of("u,v\n0.5,1\n0.5,2\n\n7.5,1", &labelled).lines, [[2], [5]]);
}

#[test]
fn ids_and_dates_are_set_aside_aloud() {
    let file = |head: &str, id: &dyn Fn(usize) -> usize| {
        let row = |k: usize| format!("{},{}.5,{}.25,{}\n", id(k), k * 7 % 5, k * 3 % 7, ["a", "b"][k / 20]);
        head.to_owned() + &(0..40).map(row).collect::<String>()
    };
    let cases = [
        (file("", &|k| k), "a row number"),
        (file("obs,u,v,class\n", &|k| k % 20 + 1), "a row number"),
        (file("", &|k| 100 + 3 * k), "an id"),
        (file("", &|k| k * 7919 % 1009), "an id"),
        (file("PatientID,u,v,class\n", &|k| k * 7 % 9), "an id"),
        (file("year,u,v,class\n", &|k| 2007 + k % 3), "a date"),
    ];
    for (text, reason) in cases {
        let (record, notes) = read_text(&text);
        assert_eq!(record.into_scene().unwrap().dimension(), 2, "{text}");
        assert!(notes.contains(reason), "{notes}");
    }
    assert!(notes_of(&file("serial,u,v,class\n", &|k| 100 + 3 * k)).contains("warning: \"serial\""));
    let forced = Options { columns: vec!["1-3".into()], ..Options::default() };
    assert!(read_with(&file("", &|k| k), &forced).unwrap().1.contains("warning: column 1 is a coordinate"));
}

#[test]
fn the_label_is_chosen_only_where_it_is_evident() {
    let rows = "p,m,1.5,2\np,f,2.5,1\nq,m,3.5,7\nq,f,0.5,3\n";
    let (record, notes) = read_text(&format!("species,sex,u,v\n{rows}"));
    assert_eq!(record.into_scene().unwrap().names(), ["p", "q"]);
    assert!(notes.contains("`label` could also choose \"sex\""), "{notes}");
    assert_refused(&format!("tissue,sex,u,v\n{rows}"), &["\"tissue\" (2 values), \"sex\"", "`label`"]);
    let by_position = Options { label: Some("2".into()), ..Options::default() };
    assert_eq!(read_with(rows, &by_position).unwrap().0.into_scene().unwrap().names(), ["m", "f"]);
    let numpy =
        "1.5e+00 2.0e-01 1.0e+00\n2.5e+00 3.0e-01 1.0e+00\n3.5e+00 1.0e-01 2.0e+00\n4.5e+00 7.0e-01 2.0e+00";
    assert_eq!(scene_of(numpy).names(), ["1", "2"]);
    assert_eq!(scene_of("a,0,0\nb,4,1\nc,2,7").names(), ["a", "b", "c"]);
    let in_turn: String = (0..40).map(|k| format!("{k}.5,0.{k},{}\n", k % 10)).collect();
    assert_eq!(scene_of(&in_turn).bodies().len(), 10);
    assert_eq!(scene_of("name,x,y\na,0,0\nb,0,1\nc,1,0\nd,1,1").bodies().len(), 4);
    assert_eq!(scene_of("parent,child,sex\n1.7,1.6,f\n1.8,1.9,m\n1.6,1.7,m").names(), ["f", "m"]);
    assert_refused("1.5,2.5\n3.5,4.5\n5.5,0.5", &["`label`"]);
}

#[test]
fn bad_points_name_their_place() {
    let head = "class,u,v\na,1,2\n";
    assert_refused(&format!("{head}a,about 3,4\nb,5,6\nb,7,8"), &["line 3", "\"u\"", "not a number"]);
    assert_refused("class,u,v\na,about 3,4\na,1,2\nb,5,6\nb,7,8", &["line 2", "not a number"]);
    assert_refused(&format!("{head}\n\na,inf,4\nb,5,6"), &["line 5", "not finite"]);
    assert_refused(&format!("{head}a,3\nb,5,6\nb,7,8"), &["line 3", "2 cells"]);
    assert_refused(&format!("{head}a,3,4,5\nb,5,6\nb,7,8"), &["line 3", "4 cells"]);
    assert_refused(&format!("{head}\"a,3,4\nb,5,6\nb,7,8"), &["line 3", "quote"]);
    assert_refused("k,u,v\na,1 g,2\na,3 g,4\nb,5.5 g,6", &["line 2", "\"1 g\" is a number with a unit"]);
    assert_refused("class;u\na;1,250\na;999\nb;5\nb;7", &["line 2", "`decimal=point`"]);
    let many: String = (0..300).map(|k| format!("c{k},{k}.5\n")).collect();
    assert_refused(&format!("class,u\n{many}"), &["line 258", "256"]);
}

/// Reads a text that must give a scene, and returns that with the notes.
fn scene_and_notes(text: &str, options: &Options) -> (Scene, String) {
    let (record, notes) = read_with(text, options).unwrap_or_else(|error| panic!("{error}, in:\n{text}"));
    (record.into_scene().unwrap(), notes)
}

/// Writes a table of twelve biological cells from two samples and three clusters. The `header` names the columns of
/// the sample, a count, the cluster and two axes.
fn single_cell_table(header: &str) -> String {
    let row =
        |k: usize| format!("c{k}x,s{},{},{},{}.5,0.{k}1\n", k % 2, 900 + k * 37 % 101, k / 4, k * 5 % 12);
    format!(",{header}\n{}", (0..12).map(row).collect::<String>())
}

#[test]
fn clusters_are_the_label_and_never_silently_a_coordinate() {
    for header in [
        "orig.ident,nCount_RNA,seurat_clusters,UMAP_1,UMAP_2",
        "sample,n_genes,leiden_0.5,X_umap1,X_umap2",
        "donor,S.Score,RNA_snn_res.0.8,tSNE_1,tSNE_2",
        "batch,total_counts,kmeans3,PC1,PC2",
    ] {
        let (scene, notes) = scene_and_notes(&single_cell_table(header), &Options::default());
        assert_eq!((scene.names(), scene.dimension()), (strings(&["0", "1", "2"]), 2), "{notes}");
    }
    assert_refused(&single_cell_table("batch,depth,km,u,v"), &["\"batch\" (2 values), \"km\" (3 values)"]);
    assert!(notes_of(&single_cell_table("tissue,depth,km,u,v")).contains("warning: \"km\" is a coordinate"));
    assert!(
        notes_of("sample,u,v\ns1,0.5,1\ns1,1.5,2\ns2,2.5,7\ns2,3.5,4")
            .contains("warning: the label is \"sample\"")
    );
    assert_refused(
        "cluster,UMAP_1,UMAP_2,PC_1,PC_2\n0,1.5,2,3.5,4\n0,2.5,1,3,1.5\n1,0,1.5,2.5,0\n1,7,2,1,1",
        &["`columns=UMAP_1,UMAP_2`"],
    );
}

#[test]
fn noise_gets_a_warning_and_can_be_dropped() {
    let text = "x,y,cluster\n0.5,0.5,0\n1.5,0.5,0\n5.5,5.5,1\n9.5,0.5,-1\n-4.5,7.5,-1";
    assert!(notes_of(text).contains("`drop=-1`"));
    let (kept, notes) = scene_and_notes(text, &Options { drop: strings(&["-1"]), ..Options::default() });
    assert!(kept.names() == ["0", "1"] && !notes.contains("warning"), "{notes}");
    assert!(!notes_of(&text.replace(",0\n", ",1\n")).contains("warning"));
    assert!(read_with(text, &Options { drop: strings(&["7"]), ..Options::default() }).is_err());
}

#[test]
fn units_are_named_as_the_cause() {
    assert_all_refused(&[
        (
            "class,mass,u\na,5kg,1.5\na,7kg,2.5\nb,9kg,0.5\nb,12kg,3.5",
            "line 2, \"mass\": \"5kg\" is a number with a unit",
        ),
        (
            "class,mass,heat\na,5 g,20°C\na,7 g,25°C\nb,9 g,31°C\nb,2 g,18°C",
            "\"5 g\" is a number with a unit",
        ),
    ]);
    assert_eq!(
        scene_and_notes(
            "dose,u\n5 mg,1.5\n5 mg,2.5\n5 mg,0.5\n9 mg,3.5\n9 mg,7\n9 mg,8",
            &Options::default()
        )
        .0
        .names(),
        ["5 mg", "9 mg"]
    );
}

#[test]
fn labels_may_have_a_file_of_their_own() {
    let labelled = |points: &str, labels: &str| {
        let labels = Some(Labels::from_bytes(labels.as_bytes(), None)?);
        read_with(points, &Options { labels, ..Options::default() }).map(|(record, _)| record)
    };
    let points = "1.5 2000.25\n2.5 3\n4 5.5\n-1 0.5";
    for labels in [
        "ash\nash\nélm\nélm",
        "tree\nash\nash\nélm\nélm",
        "ash,ash,élm,élm",
        ",0\n0,ash\n1,ash\n2,élm\n3,élm",
    ] {
        assert_eq!(labelled(points, labels).unwrap(), trees(), "{labels}");
    }
    let named = "id,w,h\np,1.5,2000.25\nq,2.5,3\nr,4,5.5\ns,-1,0.5\nt,7,7";
    assert_eq!(labelled(named, "Barcode,Cluster\ns,élm\nq,ash\nr,élm\np,ash").unwrap(), trees());
    assert_eq!(
        labelled(points, "T cell\nT cell\nB cell\nB cell").unwrap().into_scene().unwrap().names(),
        ["T cell", "B cell"]
    );
    for (points, labels, cause) in [
        (points, "1\n1\n2", "3 labels for 4 points"),
        (points, "1\n1\n2\n2\n2", "5 labels for 4 points"),
        (named, "a,1\nb,1\nc,2\nd,2\ne,2", "not those of the points"),
    ] {
        assert!(labelled(points, labels).unwrap_err().to_string().contains(cause), "{cause}");
    }
}

#[test]
fn arff_is_read_as_weka_reads_it() {
    let file = |attributes: &str, rows: &str| {
        format!("@relation r\n@attribute x numeric\n{attributes}\n@data\n{rows}")
    };
    let read = |attributes: &str, rows: &str| scene_and_notes(&file(attributes, rows), &Options::default()).0;
    assert_eq!(
        read("@attribute c {EU,NA,'?',2.0}", "1,EU\n2\tNA\n3 '?'\n4,?\n5,2.0,{3}").names(),
        ["EU", "NA", "?", "2.0"]
    );
    assert_eq!(
        read(r"@attribute c {'a\tb',atb,'\101\''}", "1,'a\\tb'\n2,atb\n3,\"A'\"").names(),
        ["a\tb", "atb", "A'"]
    );
    let typed = read(
        "@attribute zip string\n@attribute d date yyyyMMdd\n@attribute c {a,b}",
        "1.5,'902',20200105,a\n7,'',20210301,b",
    );
    assert_eq!((typed.dimension(), typed.bodies().len()), (1, 2));
    let sparse = read("@attribute c {a,b}", "{}\n{0 2.5, 1 b}");
    assert_eq!(
        sparse,
        Scene::new(vec![Body::in_dimension("a", 1, vec![0.0]), Body::in_dimension("b", 1, vec![2.5])])
            .unwrap()
    );
    assert_all_refused(&[
        (&file("@attribute c {a,b}", "1,a\n2,z"), "line 6: \"z\" is not among"),
        (&file("@attribute c {a,b}", "1,a,3"), "3 values for 2"),
        (&file("@attribute bag relational", ""), "relational"),
    ]);
}

#[test]
fn libsvm_fills_in_its_zeros() {
    let expected =
        Scene::new(vec![Body::new("1", vec![[0.5, 0.0], [0.0, 2.0]]), Body::new("-1", vec![[3.0, 4.0]])]);
    assert_eq!(
        scene_and_notes("+1 1:0.5\n1 7:2 # note\n-1 qid:3 1:3 7:4", &Options::default()).0,
        expected.unwrap()
    );
}
