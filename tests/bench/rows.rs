//! Rows with a target, a query, ages or values.

use crate::support::{COUNTER, Desk};

const QUICKLY: &str = "--columns sim --runs 1 --csv t.csv";

fn desk() -> Desk {
    let desk = Desk::with(&[]);
    desk.write("m/c.tck", COUNTER);
    desk
}

#[test]
fn ages_count_by_default_and_ignored_ones_are_warned_of() {
    let desk = Desk::with(&[]);
    let model = "system:s\nclock:1:x\nevent:e\nprocess:P\nlocation:P:a{initial:}\nlocation:P:b
        location:P:z{labels: goal}\nedge:P:a:b:e{do: x=0}[push:s]\nedge:P:b:z:e{provided: x>2}[pop:s<=1]";
    desk.write("m.tck", model);
    let said = desk.bench("m.tck -l goal --no-ages --runs 2 --csv t.csv", 0).stderr;
    let warning = "warning: m.tck: the age bounds on pops are ignored; `--ages` enforces them";
    assert_eq!(said.matches(warning).count(), 1, "{said}");
    assert_eq!(desk.column("t.csv", "region_verdict"), ["reachable"]);
    desk.refuses("m.tck -l goal --csv t.csv --resume", "was asked `");

    assert!(!desk.bench("m.tck -l goal --runs 1 --csv t.csv", 0).stderr.contains("warning"));
    for column in ["sim_verdict", "eq_verdict", "region_verdict"] {
        assert_eq!(desk.column("t.csv", column), ["unreachable"]);
    }
    // A column that asks a question of its own contradicts nobody.
    let shown =
        desk.bench("m.tck -l goal --column plain= --column ageless=--no-ages --runs 1", 0).stdout;
    assert!(shown.contains(" reachable") && shown.contains(" unreachable"), "{shown}");
}

#[test]
fn a_sweep_has_a_row_for_each_value() {
    let desk = desk();
    desk.bench(&format!("m -l goal -D n=1,4..8:4 {QUICKLY}"), 0);
    assert_eq!(desk.column("t.csv", "benchmark"), ["c.tck n=1", "c.tck n=4", "c.tck n=8"]);
    assert_eq!(desk.column("t.csv", "sim_verdict"), ["unreachable", "reachable", "reachable"]);
    desk.bench(&format!("m -D n=1,4..8:4 -D i=1 {QUICKLY}"), 0);
    assert_eq!(desk.column("t.csv", "sim_nodes"), ["1", "5", "9"]);
    desk.refuses("m -D nn=1,2 --columns sim", "did you mean `n`");
    desk.refuses("m -D n=1 -D n=2", "gives `n` twice");
    desk.refuses("m -D n=1..1000 -D i=1..1000", "at most 100000 rows");
}

#[test]
fn a_list_gives_each_row_its_target_and_its_expected_answer() {
    let desk = desk();
    let list = "file,labels,location,verdict,name\nc.tck,goal,,reachable,\nc.tck,,P:a,reachable,\n\
                \"B3(4,3)\",final,,unreachable,third\n";
    desk.write("m/list.csv", list);
    desk.bench(&format!("--rows m/list.csv {QUICKLY}"), 0);
    assert_eq!(desk.column("t.csv", "benchmark"), ["c.tck: goal", "c.tck: P:a", "third"]);
    desk.write("m/list.csv", &list.replace("unreachable", "reachable"));
    let said = desk.bench(&format!("--rows m/list.csv {QUICKLY}"), 1).stderr;
    assert!(said.contains("third: the answers disagree (sim: unreachable; expected: reachable)"));
    desk.bench("--merge t.csv", 1);
    desk.write("m/list.csv", "file,label,author\nc.tck,goal,me\n");
    let said = desk.bench(&format!("--rows m/list.csv {QUICKLY}"), 0).stderr;
    assert!(
        said.contains("`label` is ignored; did you mean `labels`?") && !said.contains("author")
    );
    desk.write("m/list.csv", "file\nc.tck\nabsent.tck\n");
    desk.refuses("--rows m/list.csv", "line 3: absent.tck");
}

#[test]
fn tck_reach_gets_the_labels() {
    let desk = desk();
    desk.bench("m -l goal --columns concur19 --tck-reach ./peer --runs 1", 0);
    assert!(desk.read("calls").starts_with("-a concur19 -s bfs -l goal /"));
}

#[test]
fn rows_of_one_name_with_two_questions_do_not_merge() {
    let desk = desk();
    desk.bench("m -l goal --columns sim --runs 1 --csv goal.csv", 0);
    desk.bench("m --columns eq --runs 1 --csv all.csv", 0);
    desk.refuses("--merge goal.csv all.csv", "c.tck is asked both");
}

#[test]
fn a_row_with_a_query_has_its_verdict_or_its_bounds() {
    let desk = desk();
    let columns = "--column zones= --column 'eq=--prune eq' --runs 1 --csv t.csv";
    let run = desk.bench(&format!("m --stored-queries --query 'A[] i < 2' {columns}"), 0);
    let names = ["c.tck: A[] i < 2", "c.tck: E<> goal", "c.tck: sup: i"];
    assert_eq!(desk.column("t.csv", "benchmark"), names);
    assert_eq!(desk.column("t.csv", "zones_verdict"), ["violated", "satisfied", "satisfied"]);
    assert_eq!(desk.column("t.csv", "eq_values"), ["", "", "3"]);
    assert!(run.stdout.contains("The answers agree in the 3 rows"), "{}", run.stdout);
    assert_eq!(desk.bench("--merge t.csv --csv -", 0).stdout, desk.read("t.csv"));

    desk.refuses("m --query 'E<> gaol'", "`goal`");
    desk.refuses("m --query 'E<> goal' --column 'x=--dot g'", "`pdta query` refuses");
}

#[test]
fn a_peer_with_another_bound_disagrees() {
    let desk = desk();
    let result = r#"{"verdict": "satisfied", "values": [{"bound": 4, "attained": true}]}"#;
    desk.write("said", result);
    let said = desk.bench("m --query 'sup: i' --peer 'p=cat said; : {}' --runs 1", 1).stderr;
    assert!(said.contains("the answers disagree (sim: 3; p: 4)"), "{said}");
}

#[test]
fn a_uppaal_model_is_a_row_and_its_constants_are_swept() {
    let desk = Desk::with(&[]);
    let xml = "<nta><declaration>const int N = 1; clock x;</declaration>
        <template><name>P</name><location id='a'><name>a</name>
        <label kind='invariant'>x &lt;= 2 * N</label></location><init ref='a'/></template>
        <system>system P;</system><queries><query><formula>sup: x</formula></query></queries></nta>";
    desk.write("m/p.xml", xml);
    desk.write("m/pom.xml", "<project/>");
    desk.write("m/q.xta", "const int N = 1; process Q() { state a; init a; } system Q;");
    let said = desk.bench(&format!("m --stored-queries -D N=2,5 {QUICKLY}"), 0).stderr;
    assert!(said.contains("q.xta stores no query"), "{said}");
    assert_eq!(desk.column("t.csv", "benchmark"), ["p.xml N=2", "p.xml N=5"]);
    assert_eq!(desk.column("t.csv", "sim_values"), ["4", "10"]);
    desk.bench(&format!("m {QUICKLY}"), 0);
    assert_eq!(desk.column("t.csv", "benchmark"), ["p.xml", "q.xta"]);
    assert_eq!(desk.column("t.csv", "sim_nodes"), ["1", "1"]);
}
