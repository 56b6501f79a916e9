//! How queries are read, on models in each format.

use pdta::{Options, Satisfaction};

use crate::support::{answers, load, rejects, xml};

const TCK: &str = "system:s
clock:1:x
int:1:0:9:0:n
int:3:0:9:2:v
event:e
process:P
location:P:a{initial: : invariant: x<=4}
location:P:half-way{invariant: x<=4}
location:P:z{labels: goal}
edge:P:a:half-way:e{provided: x>=1 : do: n=3}[push:f]
edge:P:half-way:z:e{do: v[1]=5}[push:g]
";

const TRAINS: &str = "typedef int[0,2] id_t; int passed;
    process Train(const id_t id) {
        clock x; const int SLOW = 2 * id; bool is_late() { return passed > id; }
        state Far { x <= SLOW }, Cross; init Far;
        trans Far -> Cross { guard x == SLOW; assign passed++; };
    } system Train;";

#[test]
fn a_formula_mixes_locations_labels_integers_clocks_and_the_stack() {
    answers(
        TCK,
        &[
            ("E<> goal && stack.top == g && stack.depth == n - 1", "yes"),
            ("E<> goal and stack.empty", "no"),
            ("A[] P.half-way imply f == stack.top && 1 <= x && x <= n + 1", "yes"),
            ("A[] P:a || stack.top != g or goal", "yes"),
            ("A[] forall (i : int[0,2]) v[i] == 2 || goal", "yes"),
            ("sup{not goal}: x, stack.depth, sum (i : int[0,2]) v[i]", "4, 1, 6"),
            ("inf{}: n", "0"),
            ("E<> deadlock && !goal", "no"),
        ],
    );
}

#[test]
fn each_form_is_read() {
    let forms = ["E<> goal", "A[] n < 4", "A<> goal", "P.a --> goal", "E <> goal", "A[]n≤3"];
    answers(TCK, &forms.map(|query| (query, "yes")));
    answers(TCK, &[("E[] not goal", "no"), ("E[]<> goal", "no")]);
}

#[test]
fn a_query_names_the_members_of_processes() {
    answers(
        TRAINS,
        &[
            ("inf{Train(2).Cross}: Train(2).x, Train(1 + 1).SLOW", "4, 4"),
            ("A[] passed == sum (i : id_t) Train(i).Cross", "yes"),
            ("A[] forall (i : id_t) i < 2 && Train(i + 1).Cross imply Train(i).Cross", "yes"),
            ("E<> exists (i : id_t) Train(i).Far && Train(i).is_late()", "no"),
            ("E<> Train(0).is_late()", "yes"),
        ],
    );
}

#[test]
fn a_name_with_two_meanings_shows_how_to_say_which() {
    let model = TCK.replace("goal", "n");
    rejects(&model, "E<> n", &["`n` has more than one meaning", "`int:n` or `label:n`"]);
    answers(&model, &[("E<> int:n == 3 && !label:n", "yes")]);
    let model = format!("{TCK}int:1:0:9:0:P.a");
    rejects(&model, "E<> P.a", &["`int:P.a` or `P:a`"]);
}

#[test]
fn a_mistake_gets_a_caret_and_a_suggestion() {
    rejects(TCK, "E<> gaol", &["1 | E<> gaol\n  |     ^^^^", "did you mean `goal`?"]);
    for (model, query, hint) in [
        (TCK, "E<> z", "did you mean `P.z`?"),
        (TCK, "A[] not dedlock", "did you mean `deadlock`?"),
        (TCK, "sup: stack.dept", "did you mean `stack.depth`?"),
        (TCK, "E<> stack.top == h", "no stack symbol `h`"),
        (TCK, "E<> P.x > 3", "did you mean `x`?"),
        (TCK, "A[]<> goal", "write `true --> f`"),
        (TRAINS, "E<> Train(1).passed > 0", "did you mean `passed`?"),
        (TCK, "E<> n = 3", "compare with `==`"),
        (TCK, "A[] goal => n == 3", "write `imply`"),
        (TCK, "E<> 1 < n < 3", "`a < b && b < c`"),
        (TCK, "goal", "put `E<>` before it"),
        (TCK, "A[] P.a --> goal", "`-->` makes a whole query"),
        (TCK, "", "this is not a query"),
        (TRAINS, "E<> Train(1).Cros", "did you mean `Cross`?"),
        (TRAINS, "E<> Train(3).Cross", "there is no process `Train(3)`"),
        (TRAINS, "E<> Train.Cross", "did you mean `Train(0)`?"),
        (TRAINS, "E<> passed++", "a query cannot change a variable"),
    ] {
        rejects(model, query, &[hint]);
    }
}

#[test]
fn a_query_of_another_kind_is_unsupported_and_the_others_are_answered() {
    let queries = [
        ("Pr[<=10](<> goal)", "statistical"),
        ("simulate [<=10; 5] { n }", "statistical"),
        ("E[<=10; 100](max: n)", "statistical"),
        ("control: A<> goal", "games"),
        ("A[] goal under safe", "strategies"),
        ("A[] E<> goal", "nested"),
    ];
    for (query, kind) in queries {
        let answers = pdta::query(&load(TCK), &[query, "E<> goal"], &Options::default()).unwrap();
        assert_eq!(answers[0].verdict, Satisfaction::Unsupported, "{query}");
        assert!(answers[0].reason.as_ref().unwrap().contains(kind), "{query}");
        assert_eq!(answers[1].verdict, Satisfaction::Satisfied);
    }
}

#[test]
fn a_stale_stored_query_leaves_the_others_to_be_answered() {
    let query = |text| format!("<query><formula>E&lt;&gt; {text}</formula></query>");
    let model = load(&xml("", "", &format!("<queries>{}</queries>", query("Q.z") + &query("P.z"))));
    let stored: Vec<_> = model.queries().collect();
    let answers = pdta::query(&model, &stored, &Options::default()).unwrap();
    assert!(answers[0].reason.as_ref().unwrap().contains("`Q` is not declared"));
    assert_eq!(answers[1].verdict, Satisfaction::Satisfied);
}
