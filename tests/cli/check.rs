//! The questions, flags, answers and exit codes of `pdta check`.

use serde_json::json;

use crate::support::{Folder, ask, bundled, edge, endless, model};

fn paper(name: &str) -> Folder {
    Folder::with(bundled(&format!("models/paper/{name}.tck")))
}

#[test]
fn figure_1_ends_in_two_locations_with_an_empty_stack() {
    let folder = paper("figure1");
    for engine in ["zone", "region", "rules"] {
        let found = |stack| {
            let ran = folder.run(&format!("check m.tck --json --engine {engine} --stack {stack}"));
            ran.exits(0).json()["locations"].clone()
        };
        assert_eq!(found("empty"), json!(["P:q0", "P:q4"]));
        assert_eq!(found("any"), json!(["P:q0", "P:q1", "P:q2", "P:q3", "P:q4"]));
    }
    let ran = folder.run("check m.tck");
    ran.exits(0).prints("2 of 5 locations reachable with an empty stack:\n  P:q0 P:q4\n");
    assert_eq!(ran.err, "");
}

#[test]
fn figure_3_fools_only_the_naive_pruning() {
    let folder = paper("figure3");
    for settings in ["", "--paper", "--stack any"] {
        let ask =
            |prune| folder.run(&format!("check m.tck --location q3 {settings} --prune {prune}"));
        for sound in [ask("sim"), ask("eq")] {
            assert!(sound.exits(0).answer().starts_with("unreachable: q3"), "{sound:?}");
            assert_eq!(sound.err, "");
        }
        let naive = ask("naive");
        assert!(naive.exits(0).tells("is unsound").answer().starts_with("reachable: q3"));
    }
}

#[test]
fn the_naive_pruning_gets_no_witness_for_its_false_answer() {
    let folder = paper("figure3");
    let ran = folder.run("check m.tck -l goal --prune naive --trace run.json");
    ran.exits(1).tells("this run does not exist");
    assert!(!folder.path("run.json").exists());
}

#[test]
fn json_has_the_promised_keys() {
    let mut found = paper("b1").run("check m.tck --paper --json").exits(0).json();
    assert!(found["seconds"].take().as_f64().unwrap() > 0.0);
    assert!(found["successors"].take().as_u64().unwrap() >= 16);
    let wanted = json!({
        "verdict": null, "complete": true, "stack": "empty", "nodes": 17, "roots": 9,
        "discrete_states": 2, "locations": ["P:q0", "P:q1"], "seconds": null, "successors": null,
        "techniques": [],
    });
    assert_eq!(found, wanted);
}

#[test]
fn warnings_stay_out_of_the_json() {
    let ran = ask(&edge("colour: red"), "--json --prune naive");
    assert_eq!(ran.tells("`colour`").tells("unsound").json()["verdict"], "reachable");
}

#[test]
fn discrete_states_count_integer_values() {
    let counter = model("edge:P:a:a:e{provided: i<5 : do: i=i+1}");
    let found = ask(&counter, "--json").json();
    assert_eq!((&found["discrete_states"], &found["locations"]), (&json!(5), &json!(["P:a"])));
}

#[test]
fn the_search_flags_change_the_count_and_not_the_answer() {
    let nodes = |name, flags: &str| {
        let folder = paper(name);
        let found = folder.run(&format!("check m.tck --json {flags}")).exits(0).json();
        assert_eq!(found["locations"], folder.run("check m.tck --json").json()["locations"]);
        found["nodes"].as_u64().unwrap()
    };
    assert_eq!(nodes("b10", "--paper"), 150);
    assert_eq!(nodes("b10", "--paper --order bfs"), 166);
    assert_eq!(nodes("b10", "--bounds global --order DFS --no-evict"), 150);
    assert!(nodes("b5_4_10", "--paper --prune eq") > nodes("b5_4_10", "--paper"));
    assert!(nodes("b10", "--paper --bounds local") < 150);
}

#[test]
fn a_target_stops_the_search_except_under_paper() {
    let early = model("edge:P:a:z:e\nedge:P:z:b:e\nedge:P:b:c:e");
    let (fast, whole) = (ask(&early, "--json").json(), ask(&early, "--json --paper").json());
    assert_eq!((&fast["verdict"], &fast["complete"]), (&json!("reachable"), &json!(false)));
    assert_eq!((&whole["nodes"], &whole["complete"]), (&json!(4), &json!(true)));
}

#[test]
fn a_target_met_only_inside_a_call_needs_a_choice_of_stack() {
    let folder = paper("figure1");
    for flags in ["", "--engine region", "--expect unreachable --certify", "--certificate c"] {
        let ran = folder.run(&format!("check m.tck --location q2 {flags}"));
        ran.exits(2).tells("only inside a call").tells("--stack any").tells("--stack empty");
        assert_eq!(ran.out, "");
    }
    for flags in ["--stack empty", "--paper"] {
        let ran = folder.run(&format!("check m.tck --location q2 {flags}"));
        assert_eq!(ran.prints("`--stack any`").answer(), "unreachable: q2 with an empty stack");
    }
    let json = |flags| folder.run(&format!("check m.tck --json {flags}")).json();
    assert_eq!(json("--location q2 --stack empty")["only_with_nonempty_stack"], true);
    assert_eq!(json("--location q4")["only_with_nonempty_stack"], false);
    assert_eq!(json("--location q2 --stack any")["verdict"], "reachable");

    folder.run("check m.tck --location q2 --stack empty --certificate c").exits(0);
    folder.run("certify m.tck c --location q2").exits(2).tells("inside a call");
    folder.run("certify m.tck c --location q2 --stack empty").exits(0);

    let model = pdta::Model::open(folder.path("m.tck")).unwrap();
    let mut options = pdta::Options::default();
    options.target = Some(pdta::Target::location("q2"));
    assert!(matches!(pdta::check(&model, &options), Err(pdta::Error::OnlyInsideCall(_))));
    assert!(pdta::write_certificate(&model, None, &options, Vec::new()).is_err());
}

#[test]
fn a_proved_verdict_outlasts_a_count_of_states_that_takes_too_long() {
    let folder = Folder::with(
        "int[0,15] last;
         process P(const int[1,15] me) {
           int[0,15] seen; state a, b; init a; trans a -> b { assign seen = last, last = me; };
         }
         process W() { state ok, bad; init ok; }
         system P, W;",
    );
    let json = folder.run("check m.tck --location W.bad --json").exits(0).json();
    assert_eq!(json["verdict"], "unreachable");
    assert_eq!(json["discrete_states_exact"], false);
}

#[test]
fn no_report_has_the_control_characters_of_a_name() {
    let folder = Folder::with(
        "<nta><template><name>P</name><location id='0'><name>a&#x9b;31m&#x202e;b</name></location>
         <location id='1'><name>z</name></location><init ref='1'/>
         <transition><source ref='1'/><target ref='0'/></transition>
         </template><system>system P;</system></nta>",
    );
    for command in [
        "check m.tck",
        "check m.tck --json",
        "check m.tck --dot -",
        "check m.tck --tikz -",
        "check m.tck --location P.none",
        "check m.tck --location P.none --json",
        "query m.tck 'A[] not deadlock' --trace -",
        "query m.tck 'A[] not deadlock' --trace t.json",
        "replay m.tck t.json",
        "replay m.tck t.json --json",
    ] {
        let ran = folder.run(command);
        let shown = ran.out + &ran.err;
        assert!(
            shown.contains("31m") && !shown.contains(['\u{9b}', '\u{202e}']),
            "{command}: {shown}"
        );
    }
    assert_eq!(folder.run("check m.tck --json").json()["locations"][0], "P:a\u{9b}31m\u{202e}b");
}

#[test]
fn an_error_under_json_is_an_object_with_its_place() {
    let error = |model: &str, command: &str| {
        let ran = Folder::with(model).run(&format!("{command} --json"));
        ran.exits(2).tells("error: ").json()["error"].clone()
    };
    let place = |error: serde_json::Value| json!([error["file"], error["line"], error["column"]]);
    let unknown = error(&edge("provided: nope>1"), "check m.tck");
    assert!(unknown["message"].as_str().unwrap().contains("nope"));
    assert_eq!(place(unknown), json!(["m.tck", 13, 24]));
    let far = edge(&format!("provided: {}nope>1", " ".repeat(1000)));
    assert_eq!(place(error(&far, "check m.tck")), json!(["m.tck", 13, 1024]));
    assert_eq!(place(error(&edge("do: i=i+9"), "check m.tck")), json!(["m.tck", 13, null]));
    assert_eq!(place(error(&edge(""), "query m.tck 'E<> nope'")), json!(["query", 1, 5]));
    for command in ["check absent.tck", "replay m.tck absent", "certify m.tck c", "check --nope"] {
        let error = error(&edge(""), command);
        assert!(error["message"].is_string() && error["line"].is_null(), "{command}");
    }
}

fn two_processes() -> Folder {
    Folder::with(model(
        "process:Q
        location:Q:a{initial: : labels: early}
        location:Q:end{labels: late}
        edge:Q:a:end:e{do: i=2}
        edge:P:a:z:e{provided: i==2}",
    ))
}

#[test]
fn all_parts_of_a_target_hold_in_one_state() {
    let folder = two_processes();
    for (target, verdict) in [
        ("-l goal,late", "reachable"),
        ("-l goal,early", "unreachable"),
        ("-l goal --labels early", "unreachable"),
        ("-l 'goal, late'", "reachable"),
        ("--location z --location end", "reachable"),
        ("--location P:z,Q:a", "unreachable"),
        ("--location P:a -l late", "reachable"),
    ] {
        let found = folder.run(&format!("check m.tck --json {target}")).exits(0).json();
        assert_eq!(found["verdict"], verdict, "{target}");
    }
}

#[test]
fn bad_usage_names_the_fix() {
    let folder = two_processes();
    for (flags, message) in [
        ("-l gaol", "no label `gaol`; did you mean `goal`?"),
        ("-l end", "use `--location end`"),
        ("-l something", "its labels include goal, early, late"),
        ("--location Q:ned", "did you mean `Q:end`?"),
        ("--location goal", "use `-l goal`"),
        ("--location a", "choose one of P:a, Q:a"),
        ("--location b,z", "no state is in both `P:b` and `P:z`"),
        ("--expect reachable", "`--expect` needs a target"),
        ("--trace run.json", "`--trace` needs a target"),
        ("-l goal --trace - --json", "standard output"),
        ("--stack full", "possible values: empty, any"),
        ("--timeout soon", "a number of seconds"),
        ("--timeout=-1", "a number of seconds"),
        ("--max-memory lots", "such as 500M"),
    ] {
        let ran = folder.run(&format!("check m.tck {flags}"));
        assert_eq!(ran.exits(2).tells(message).out.is_empty(), !flags.contains("--json"));
    }
    folder.run("check none.tck").exits(2).tells("cannot read none.tck");
    folder.run("check .").exits(2).tells("cannot read .");
}

#[test]
fn expect_exits_with_1_on_the_other_answer() {
    let (open, shut) = (edge("provided: x>1"), edge("provided: x<0"));
    ask(&open, "--expect reachable").exits(0);
    ask(&shut, "--expect unreachable").exits(0);
    ask(&open, "--expect unreachable").exits(1).tells("is reachable, which is not as expected");
    ask(&shut, "--expect reachable").exits(1).tells("is unreachable");
}

#[test]
fn each_limit_ends_each_engine_with_unknown() {
    let limits =
        [("--max-nodes 50", "nodes"), ("--timeout 0.05", "timeout"), ("--max-memory 1M", "memory")];
    for engine in ["zone", "region", "rules"] {
        for (limit, name) in limits {
            let flags = format!("{limit} --engine {engine} --json --expect unreachable");
            let found = ask(&endless(), &flags).exits(3).json();
            assert_eq!(found["verdict"], "unknown");
            assert_eq!((&found["complete"], &found["stopped"]), (&json!(false), &json!(name)));
        }
    }
    let listing = Folder::with(endless()).run("check m.tck --max-nodes 50");
    listing.exits(3).prints("unknown: at least 2 of 5").prints("node limit").prints("50 nodes");
}

#[test]
fn a_node_limit_that_is_just_enough_does_not_stop_the_search() {
    paper("b1").run("check m.tck --paper --max-nodes 17").exits(0);
    paper("b1").run("check m.tck --paper --max-nodes 16").exits(3);
}

#[test]
fn the_model_can_come_from_standard_input() {
    let folder = Folder::new();
    assert_eq!(folder.pipe(edge(""), "check - -l goal").exits(0).answer(), "reachable: label goal");
    folder.pipe(edge("provided: w<1"), "check -").exits(2).tells("<stdin>:13:");
}

#[cfg(target_os = "linux")]
#[test]
fn ctrl_c_prints_what_is_known_so_far() {
    use std::process::{Command, Stdio};

    let folder = Folder::with(endless());
    let mut command = folder.command("check m.tck -l goal --json --timeout 60");
    let child = command.stdout(Stdio::piped()).spawn().unwrap();
    let has_handlers = || {
        let status = std::fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap();
        let mask = status.lines().find_map(|line| line.strip_prefix("SigCgt:")).unwrap();
        // SIGTERM, whose handler is installed last.
        u64::from_str_radix(mask.trim(), 16).unwrap() & 1 << 14 != 0 || status.contains("zombie")
    };
    while !has_handlers() {
        std::thread::sleep(std::time::Duration::from_millis(5));
    }
    // The handlers are there before the search has its first node.
    std::thread::sleep(std::time::Duration::from_millis(500));
    Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap();
    let found = crate::support::Ran::from(child.wait_with_output().unwrap()).exits(3).json();
    assert_eq!((&found["verdict"], &found["stopped"]), (&json!("unknown"), &json!("interrupted")));
    assert_eq!(found["locations"][0], "P:a");
}
