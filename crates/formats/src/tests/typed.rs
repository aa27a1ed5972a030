//! Tests of lines that people type, such as `choir: Ada, Bo`, with what they add to them.

use super::*;

#[test]
fn an_empty_set_has_no_member() {
    for empty in ["∅", "{}", "(none)", "None", "-"] {
        assert_eq!(
            outline_of(&format!("A = {{1, 2}}\nB = {{2, 3}}\nD = {empty}")),
            "A {1, 2}, B {2, 3}, D 0"
        );
    }
}

#[test]
fn a_remark_at_the_end_of_a_line_is_no_member() {
    assert_eq!(outline_of("a: x, y # so far\nb: y, z # not w, v"), "a {x, y}, b {y, z}");
    assert_eq!(outline_of("A = {1, 2} # odd\nB = {2, 3}"), "A {1, 2}, B {2, 3}");
    assert_eq!(outline_of("A = 10 # only A\nB = 8\nA&B = 3 # both"), "A 13, B 11");
    assert_eq!(outline_of("euler(c(A=10, # B=7,\n B=8, \"A&B\"=3))"), "A 13, B 11");
    assert_eq!(outline_of("a: C#, Item # 3\nb: \"x # y\", C#"), "a {C#, Item # 3}, b {C#, x # y}");
    assert_holds(&notes_of("a,x,y,z\nb,y,z # not w"), "warning: \"z # not w\" is taken as one member");
    assert_holds(&notes_of("a: x, y and z\nb: y, w"), "warning: \"y and z\" is taken as one member");
    assert!(!notes_of("a: Cuba, Trinidad and Tobago\nb: Cuba, Peru").contains("warning"));
}

#[test]
fn a_caption_is_skipped_with_a_notice() {
    for text in [
        "a: x, y\nb: y, z\nSource: survey, 2024",
        "Title: Clubs; all\na: x y\nb: y z\nNote: x left, y came",
        "a,x,y\nb,y,z\nSource: survey, 2024",
        "set,member\na,x\na,y\nb,y\nb,z\nSource: survey",
    ] {
        assert_eq!(outline_of(text), "a {x, y}, b {y, z}", "{text}");
        assert_holds(&notes_of(text), "skipped");
    }
    assert_eq!(outline_of("a b\nb c\nSource: survey"), "a b c: a-b b-c");
    // A set may have the name of a caption.
    assert_eq!(outline_of("a: x, y\nb: y, z\nSource: z"), "a {x, y}, b {y, z}, Source {z}");
    assert_eq!(outline_of("a: x, y\nb: y\n\"Source\": z"), "a {x, y}, b {y}, Source {z}");
    assert_eq!(outline_of("a: 1\nb: 2\na&b: 1\nnotes: 4"), "a 2, b 3, notes 4");
}

#[test]
fn lists_that_could_be_cut_in_two_ways_are_refused() {
    let one_each = "Choir: Ann Lee\nChess: Ann Lee\nGolf: Bo Ray";
    assert_all_refused(&[
        (one_each, "line 1: \"Ann Lee\" could be one member or several"),
        ("Choir: Ann Lee\nChoir: Bo Ray\nChess: Ann Lee", "line 2: \"Choir\" has a line already"),
        ("choir: ann, bo\nchess: bo, cy, di\nchoir: ed", "line 3: \"choir\" has a line already"),
        ("cats: ann, bo\ndogs: bo; di", "line 1: this has commas where other lines have semicolons"),
        ("cats = {'a', 'b'}\ndogs = {'b', 'c'}\nboth = cats & dogs", "line 3: `cats & dogs` is a formula"),
    ]);
    // Each way out that those messages name leads to a reading.
    assert_eq!(outline_of("Choir: \"Ann Lee\"\nChess: \"Ann Lee\""), "Choir {Ann Lee}, Chess {Ann Lee}");
    assert_eq!(outline_of("Choir: Ann, Lee\nChess: Ann"), "Choir {Ann, Lee}, Chess {Ann}");
    assert_eq!(outline_of("cats: \"Lee, Ann\"\ndogs: bo; di"), "cats {Lee, Ann}, dogs {bo, di}");
    assert_holds(&outline(read_with(one_each, &with_format(Format::Lines))), "Golf {Bo, Ray}");
}

#[test]
fn lists_that_show_their_separator_are_read() {
    assert_eq!(outline_of("Choir: Ann Bo\nChess: Bo Cy"), "Choir {Ann, Bo}, Chess {Bo, Cy}");
    assert_eq!(outline_of("a: Lee, A\nb: Lee, A; Ray, B"), "a {Lee, A}, b {Lee, A, Ray, B}");
    assert_eq!(outline_of("GO: up,g1,g2,g3\nGO: down,g2,g4"), "GO: up {g1, g2, g3}, GO: down {g2, g4}");
    assert_eq!(outline_of("set,member\nGO: up,x\nGO: up,y\nGO: down,y"), "GO: up {x, y}, GO: down {y}");
}
