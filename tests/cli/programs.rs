//! Every command takes a program, and speaks of it in its own terms.

use serde_json::json;

use crate::saved::forms;
use crate::support::{Folder, Ran};

const PROGRAM: &str = "// Café, at 5 € a cup
int[0, 3] cups; chan order; resource till; clock now;
void brew(int[0, 2] left) size 16 {
    lock (till) { work 1; }
    if (left > 0) brew(left - 1);
    poured: cups = (cups + 1) % 4;
}
task Tick priority 2 period 4 offset 2 { work 1; }
task Café priority 1 { order?; brew(1); }
thread Guest { delay [0, 1]; order!; ordered: await cups == 3; }
query { sup: Café.response expect 4 }
";

/// No generated location, variable or clock is named.
#[track_caller]
fn assert_plain(ran: &Ran) {
    for mark in ["line-", "$", "tau", "schedule", "calm", "edge "] {
        assert!(!ran.out.contains(mark) && !ran.err.contains(mark), "{mark}: {ran:?}");
    }
}

#[test]
fn a_run_is_told_in_source_lines() {
    let folder = Folder::with(PROGRAM);
    let ran = folder.run("query m.tck 'E<> cups == 2 && now > 3' --trace run.json");
    assert_plain(ran.exits(0));
    let words = ran.out.split_whitespace().collect::<Vec<_>>().join(" ");
    for told in [
        "sends on order",
        "5 brew(left - 1) calls brew(0)",
        "brew(1) > brew(0)",
        "preempts Café",
        "cups=2",
    ] {
        assert!(words.contains(told), "{told}: {}", ran.out);
    }
    let file = folder.read("run.json");
    assert!(
        file.contains(r#""who":"Café","line":6,"statement":"cups = (cups + 1) % 4""#),
        "{file}"
    );
    assert!(!file.contains("line-") && !file.contains('$'), "{file}");
    assert_plain(folder.run("replay m.tck run.json").exits(0).prints("valid: "));
}

#[test]
fn labels_are_the_targets_of_check() {
    let folder = Folder::with(PROGRAM);
    let listed = folder.run("check m.tck --stack any --json").exits(0).json();
    assert_eq!(listed["locations"], json!(["Café:done", "Café:poured", "Guest:ordered"]));
    for target in
        ["-l poured", "--location Café.poured", "--location Café:poured", "--location Café.done"]
    {
        assert_plain(
            folder.run(&format!("check m.tck --stack any {target} --expect reachable")).exits(0),
        );
    }
    assert_plain(
        folder.run("check m.tck --location Guest.done --expect unreachable --certify").exits(0),
    );
    assert_plain(
        folder.run("check m.tck --location Guest.nowhere").exits(2).tells("Guest:ordered"),
    );
}

#[test]
fn a_response_time_is_certified_and_the_reference_agrees() {
    let folder = Folder::with(PROGRAM);
    folder.run("query m.tck --certificate c.txt").exits(0);
    folder.run("certify m.tck c.txt --query 'sup: Café.response'").exits(0);
    folder.run("query m.tck --engine region").exits(0).prints("Café.response <= 4");
}

#[test]
fn a_deadlock_says_who_waits_for_what() {
    let folder = Folder::with(
        "chan c; int n;\nvoid ask(int k) { c!; }\nthread A { ask(7); }\nthread B { await n > 0; }",
    );
    let ran = folder.run("query m.tck 'A[] not deadlock'");
    assert_plain(
        ran.exits(0)
            .prints("A waits at line 2, `c!`, in ask(7)")
            .prints("B waits at line 4, `await n > 0`"),
    );
}

#[test]
fn a_fault_comes_with_its_run_and_its_calls() {
    let folder = Folder::with(
        "void down(int n) {\n delay 1;\n assert(n > 0);\n down(n - 1);\n}\nthread Main { down(2); }",
    );
    let ran = folder.run("query m.tck 'A[] true'");
    assert_plain(ran.exits(2).tells("the assertion `n > 0` fails").tells("by Main at m.tck:3"));
    ran.tells("Main is at line 3, in down(2) > down(1) > down(0)");

    let folder = Folder::with(
        "task H priority 2 period 4 { work 3; }\ntask L priority 1 period 8 { work 3; }",
    );
    let ran = folder.run("query m.tck 'sup: L.response'");
    assert_plain(ran.exits(2).tells("overrun: a job of `L`"));
    assert!((ran.out + &ran.err).contains("preempts L"));
}

#[test]
fn every_form_of_a_program_gives_the_same_answer() {
    let on_one_line = ("one line", PROGRAM.split_once('\n').unwrap().1.replace('\n', " ").into());
    for (form, bytes) in forms(PROGRAM).into_iter().chain([on_one_line]) {
        let ran = Folder::with(bytes).run("query m.tck --json");
        assert_eq!(ran.err, "", "{form}");
        assert_eq!(ran.exits(0).json()["results"][0]["values"][0]["bound"], 4, "{form}");
    }
}

#[test]
fn the_frames_behind_a_bound_add_up_to_it() {
    let ran = Folder::with(PROGRAM.replace("priority 1", "priority 1 size 5"))
        .run("query m.tck 'sup: Café.stack.size'");
    ran.exits(0)
        .prints("Café.stack.size <= 37")
        .prints("Café (size 5) > brew (size 16) > brew (size 16)");
}
