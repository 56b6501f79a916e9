//! Text that could be dropped or misread is an error, unless UPPAAL gives it that meaning.

use pdta::{Model, Options};

use crate::support::{answers, edge, faults, label, leaves, load, refuses, rejects, warns, xml};

#[test]
fn a_misspelt_stack_action_is_an_error() {
    for action in [
        "[psh:f]",
        "[puhs: f(n, 1)]",
        "[popp:g >= 2]",
        "[pop g]",
        "[pop(g)]",
        "[pop]",
        "[push=f]",
        "pop:g",
        "pop: g",
        "push:f(n)",
        "push:f]",
        "(push:f)",
        "[locl push:f]",
        "[local psh:f size 8]",
        "the call [Psuh:f] of the parser",
    ] {
        refuses(&edge("", &format!("/* {action} */")), &["misspelt stack action", "m:3"]);
        refuses(&xml("", &label("comments", action), ""), &["misspelt stack action", "m:10"]);
    }
}

#[test]
fn a_stack_action_beside_its_edge_is_an_error() {
    let in_location = format!("<name>z</name>{}", label("comments", "[pop:g]"));
    for text in [
        edge("", "").replace("}; }", "}; // [pop:g]\n}"),
        edge("", "").replace("}; }", "}; } // returns [pop:g]"),
        edge("", "").replace("trans", "trans /* [pop:g] */"),
        edge("// [pop:g]", ""),
        xml("", &label("guard", "true // [pop:g]"), ""),
        xml("", "<!-- [pop:g] -->", ""),
        xml("", "", "").replace("<name>z</name>", &in_location),
    ] {
        refuses(&text, &["belongs to no edge"]);
    }
}

#[test]
fn prose_and_disabled_edges_are_harmless() {
    for prose in [
        "push the button",
        "[push the button]",
        "pop: takes the first job",
        "buffer[pop] is free",
        "[note: late]",
        "[top: left]",
        "[pos:x]",
        "push(x), then pop()",
        "see [1], [2]",
        "größer: pop",
    ] {
        for text in [edge("", &format!("/* {prose} */")), xml("", &label("comments", prose), "")] {
            assert_eq!(load(&text).warnings().count(), 0, "{prose}");
        }
    }
    let disabled = edge("", "").replace("}; }", "};\n// z -> a { /* [pop:g] */ };\n}");
    assert_eq!(load(&disabled).warnings().count(), 0);
    let disabled = xml("", &format!("<!-- {} -->", label("comments", "[pop:g]")), "");
    assert_eq!(load(&disabled).warnings().count(), 0);
    warns(&edge("// A call is written [push:f].", ""), &["belongs to no edge"]);
}

#[test]
fn a_part_of_the_xml_that_would_be_dropped_is_an_error() {
    let in_location =
        |part: &str| xml("", "", "").replace("<name>z</name>", &format!("<name>z</name>{part}"));
    let query = |parts: &str| xml("", "", &format!("<queries><query>{parts}</query></queries>"));
    for (text, cause) in [
        (xml("", &label("gaurd", "false"), ""), "did you mean `guard`?"),
        (xml("", &label("Guard", "false"), ""), "`Guard` has no meaning here"),
        (xml("", &label("invariant", "false"), ""), "`invariant` has no meaning here"),
        (xml("", "<label>false</label>", ""), "has no meaning here"),
        (xml("", "<lable kind='guard'>false</lable>", ""), "did you mean `label`?"),
        (xml("", "<guard>false</guard>", ""), "cannot have a `guard`"),
        (xml("", "<target ref='id0'/>", ""), "a second `target`"),
        (xml("", &label("guard", "true").repeat(2), ""), "a second guard"),
        (xml("", &label("assignment", "n = 1").repeat(2), ""), "a second update"),
        (edge("", "guard n; guard m;"), "a second guard"),
        (in_location(&label("guard", "false")), "`guard` has no meaning here"),
        (in_location(&label("invariant", "x &lt; 1").repeat(2)), "a second invariant"),
        (in_location("<commited/>"), "did you mean `committed`?"),
        (xml("", "", "").replace("id=\"id1\"", "id='id1' urgent='true'"), "no attribute `urgent`"),
        (xml("", "", "").replace(">z<", ">z<b/><"), "a `name` cannot hold a tag"),
        (query("<formula>A[] false<br/></formula>"), "a `formula` cannot hold a tag"),
        (query("<formular>A[] false</formular>"), "did you mean `formula`?"),
    ] {
        refuses(&text, &[cause]);
    }
    let blank =
        label("guard", " ") + &label("guard", "x > 1") + &label("code", "") + "<graphinfo/>";
    answers(&xml("", &blank, ""), &[("E<> P.z && x <= 1", "no")]);
}

#[test]
fn a_select_hides_no_name_from_the_labels_before_it() {
    let labels =
        label("assignment", "m = n") + &label("select", "n : int[1,2]") + &label("guard", "n == 2");
    answers(&xml("", &labels, ""), &[("sup{P.z}: m", "0")]);
    warns(&xml("", &labels, ""), &["see the outer `n`"]);
}

#[test]
fn a_typedef_keeps_its_prefixes() {
    let constant = "typedef const int fixed; typedef fixed also; also K = 3; int v[K];";
    leaves(constant, "v[2] = K", "v[2] == 3");
    refuses(&edge(constant, "assign K = 4;"), &["`K` is not a variable"]);
    let parameter = format!("{constant} void f(fixed k) {{ k = 1; }}");
    refuses(&edge(&parameter, "assign f(1);"), &["`k` is not a variable"]);
    refuses(&edge("struct { const int a; } s;", ""), &["a field cannot be `const`"]);
    let urgent = edge("typedef broadcast chan signal; urgent signal c;", "sync c!;");
    answers(&urgent, &[("sup{P.a}: x", "0")]);
    refuses(&edge("urgent int k;", ""), &["only `chan` can be"]);
}

#[test]
fn a_value_parameter_never_becomes_a_reference() {
    refuses(
        &edge("void f(clock c) { c = 7; }", "assign f(x);"),
        &["cannot be passed by value", "`&c`"],
    );
    for (parameter, argument) in [("clock c", "x"), ("int k", "n")] {
        let text = edge("", "").replace("P()", &format!("T({parameter})"));
        let text = text.replace("system P", &format!("P = T({argument}); system P"));
        refuses(&text, &["cannot be passed by value"]);
    }
}

#[test]
fn structs_and_arrays_are_copied_only_between_equal_types() {
    let types = "struct { int a, b; } s; struct { int b, a; } t; int u[2]; int v[int[1,2]];";
    for labels in ["assign t = s;", "assign u = v;"] {
        refuses(&edge(types, labels), &["of another type"]);
    }
    refuses(&edge(types, "guard s == t;"), &["different types"]);
    leaves("struct { int a, b; } s = {1, 2}; struct { int a, b; } t;", "t = s", "t.b == 2");
}

#[test]
fn terms_have_32_bits_and_only_a_shift_wraps() {
    let wide = "int32_t big = INT32_MAX, r; uint8_t byte = 200;";
    leaves(wide, "r = byte << 24", "r == -939524096 && (byte << 24) < 0 && (1 << 31) == INT32_MIN");
    leaves(wide, "big <<= 1", "big == -2");
    leaves(wide, &format!("r = big{}", " - r".repeat(900)), "r == INT32_MAX");
    for term in [
        "big + 1 - 1",
        "big * 2 / 2",
        "-(-big - 1)",
        "abs(-big - 1)",
        "(-big - 1) / -1",
        "byte ** 5",
        "byte ** (byte / 40)",
        "(sum (i : int[0,1]) big)",
        "(sum (i : int[0,99]) big)",
    ] {
        faults(&edge(wide, &format!("guard {term} > 0;")), &["-2147483648..2147483647"]);
    }
    faults(
        &edge(wide, "guard (1 << byte) > 0;"),
        &["200 is out of the range", "..31 of `a shift's distance`"],
    );
    refuses(&edge("const int K = 65536 * 65536 / 65536;", ""), &["-2147483648..2147483647"]);
}

#[test]
fn no_name_takes_over_a_predicate() {
    answers(&edge("bool deadlock;", ""), &[("E<> deadlock", "yes"), ("A[] not deadlock", "no")]);
    let tck = "system:s\nint:1:0:1:0:deadlock\nint:1:0:1:1:stack.depth\nprocess:P\nlocation:P:a{initial:}";
    rejects(
        tck,
        "E<> deadlock",
        &["more than one meaning", "`int:deadlock` or `builtin:deadlock`"],
    );
    rejects(tck, "sup: stack.depth", &["more than one meaning"]);
    answers(
        tck,
        &[
            ("E<> int:deadlock", "no"),
            ("E<> builtin:deadlock", "yes"),
            ("sup: builtin:stack.depth", "0"),
        ],
    );
    let own = "struct { int depth; } stack = {7};";
    answers(&edge(own, ""), &[("sup: stack.depth", "7")]);
    rejects(&edge(own, "/* [push:f] */"), "sup: stack.depth", &["more than one meaning"]);
}

#[test]
fn ordinary_files_are_read() {
    let plain = xml("", "", "");
    for text in [
        plain.replace("<transition>", "<transition controllable='false'>"),
        edge("", "").replace("->", "-u->"),
        plain.replace("nta>", "project>"),
        xml("", "<!-- no <!ENTITY here -->", ""),
        xml("<![CDATA[ // nor <!ENTITY here\n]]>", "", ""),
    ] {
        answers(&text, &[("E<> P.z", "yes")]);
    }
    let hidden = plain.replace("'flat-1_2.dtd'>", "'<!--' [<!ENTITY e 'x'>]> <!-- -->");
    refuses(&hidden, &["between quotes"]);
}

#[test]
fn the_only_stored_query_may_be_stale() {
    let model = load(&(edge("", "") + "query { E<> Gone.a }"));
    let stored: Vec<_> = model.queries().collect();
    let answer = &pdta::query(&model, &stored, &Options::default()).unwrap()[0];
    assert_eq!(answer.verdict, pdta::Satisfaction::Unsupported);
}

#[test]
fn the_limit_on_loops_holds_for_each_guard_by_itself() {
    let costly = "int f(int k) { int i; int room[30000]; while (i < 400 + n) { int fresh[30000]; i++; } return k; }";
    answers(&edge(costly, "select k : int[0,99]; guard f(k) < 0;"), &[("E<> P.z", "no")]);
}

#[test]
fn a_struct_may_have_many_fields() {
    let each = |make: fn(usize) -> String| (0..20_000).map(make).collect::<String>();
    let declared =
        format!("struct {{ struct {{ {} }} inner; }} s;", each(|k| format!("bool f{k}; ")));
    let update = format!("assign {} n = 1;", each(|k| format!("s.inner.f{k} = true, ")));
    Model::parse("m", &edge(&declared, &update)).unwrap();
}
