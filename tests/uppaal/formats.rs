//! The forms in which models are saved.

use pdta::{Model, Options};

use crate::support::{answers, answers_with, edge, label, load, refuses, xml};

const FROM_THREE: &[(&str, &str)] = &[("inf{P.z}: x", "3")];

#[test]
fn the_format_is_known_by_the_content() {
    let texts = [xml("", &label("guard", "x &gt;= 3"), ""), edge("", "guard x >= 3;")];
    for text in texts {
        let model = Model::parse("misnamed.tck", &text).unwrap();
        answers_with(&model, Options::default(), FROM_THREE);
    }
    answers(&format!("/* a title */ // and more\n{}", edge("", "guard x >= 3;")), FROM_THREE);
}

#[test]
fn a_file_may_be_saved_in_any_encoding_and_with_any_line_ends() {
    let text = xml("// Größe\n", &label("guard", "x &gt;= 3 // früh"), "");
    let utf16 = |text: &str| text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>();
    let folder = tempfile::tempdir().unwrap();
    for bytes in [
        text.replace('\n', "\r\n").into_bytes(),
        text.replace('\n', "\r").into_bytes(),
        format!("\u{feff}\n  {text}").into_bytes(),
        text.chars().map(|c| c as u8).collect(),
        utf16(&format!("\u{feff}{text}")),
    ] {
        let path = folder.path().join("m");
        std::fs::write(&path, bytes).unwrap();
        answers_with(&Model::open(path).unwrap(), Options::default(), FROM_THREE);
    }
}

#[test]
fn a_label_may_have_escapes_sections_and_comments() {
    for guard in [
        "<![CDATA[n < 1 && x >= 3]]>",
        "x &#62;= <!-- not 2 --> 3",
        "// early&#xA;x >= 3",
        "true // early&#13;&#10;&amp;&amp; x >= 3",
    ] {
        answers(&xml("", &label("guard", guard), ""), FROM_THREE);
    }
}

#[test]
fn decoration_is_ignored_without_a_warning() {
    let labels = label("probability", "0.5") + &label("testcode", "f();") + "<nail x='1' y='2'/>";
    let text = xml("double unused = 0.5; hybrid clock h;", &labels, "")
        .replace(
            "</name></location>",
            &format!("</name>{}</location>", label("exponentialrate", "1:2")),
        )
        .replace("system P;", "system P; progress { n; } gantt { P: P.a -> 1; }");
    assert_eq!(load(&text).warnings().count(), 0);
    answers(&text, &[("E<> P.z", "yes")]);
}

#[test]
fn a_location_without_a_name_goes_by_its_id() {
    answers(&xml("", "", "").replace("<name>z</name>", ""), &[("E<> P._id1", "yes")]);
}

#[test]
fn the_syntax_of_version_3_is_read() {
    let text = "const LOW 2, HIGH 5; clock x; int[0,9] n := 1, m;
        process T(int[0,9] r, s; const step) {
            state a { x <= HIGH }, b, z; commit b; init a;
            trans a -> b { guard x => LOW, r == 1; assign r := r + step, s := 1; }, -> a {},
                  b -> z {};
        }
        process Idle { state a; init a; }
        P := T(n, m, 3);
        system P, Idle;";
    answers(text, &[("sup: n, m", "4, 1"), ("inf{P.z}: x", "2"), ("sup{P.b}: x", "5")]);
}

#[test]
fn stored_queries_lose_their_comments_and_blank_ones_are_left_out() {
    let query = |text| format!("<query><formula>{text}</formula><comment>A[] no</comment></query>");
    let queries = [query("E&lt;&gt; P.z // why\n and n == 0"), query(" "), query("/* old */")];
    let model = load(&xml("", "", &format!("<queries>{}</queries>", queries.concat())));
    assert_eq!(model.queries().collect::<Vec<_>>(), ["E<> P.z and n == 0"]);
}

#[test]
fn no_entity_is_expanded() {
    for entity in ["<!ENTITY e 'true'>", "<!ENTITY e SYSTEM 'missing.txt'>"] {
        let text = xml("", &label("guard", "&e;"), "")
            .replace("'flat-1_2.dtd'>", &format!("'flat-1_2.dtd' [{entity}]>"));
        refuses(&text, &["XML entities are not supported", "m:2"]);
    }
}

#[test]
fn broken_xml_is_named_as_such() {
    let text = xml("", &label("guard", "x < 3"), "");
    refuses(&text, &["the XML is malformed", "m:10", "`&lt;`"]);
    refuses(&text[..text.find("<init").unwrap()], &["the XML is cut short"]);
    refuses("<html></html>", &["not a UPPAAL model"]);
    refuses(&xml("", "", "").replace(r#"target ref="id1""#, r#"target ref="id9""#), &["id `id9`"]);
}

#[test]
fn the_expected_results_that_uppaal_stores_are_read() {
    let query = |formula, rest| format!("<query><formula>{formula}</formula>{rest}</query>");
    let queries = [
        query("E&lt;&gt; P.z", "<expect outcome='success' type='symbolic'/>"),
        query("A[] P.z", "<comment>EXPECT:F</comment>"),
        query("sup: n", "<expect outcome='success' value='0'/>"),
        query("A[] true /* EXPECT:T */", "<comment>EXPECT:Then more</comment>"),
    ];
    let model = load(&xml("", "", &format!("<queries>{}</queries>", queries.concat())));
    let expected = [
        "E<> P.z expect satisfied",
        "A[] P.z expect violated",
        "sup: n expect 0",
        "A[] true expect satisfied",
    ];
    assert_eq!(model.queries().collect::<Vec<_>>(), expected);
}
