//! Local stacks, sizes, and the two ways to search a stack.

use serde_json::{Value, json};

use crate::support::{Folder, bundled, lines, model, reaches, refuses};

/// `P` frees a buffer when it returns, and `Q` uses it within a call that starts before then.
fn use_after_free(local: &str) -> String {
    model(&format!(
        "edge:P:a:b:e{{do: i=2}}[{local}push:own]
edge:P:b:c:e{{do: i=3}}[{local}pop:own]
process:Q
location:Q:a{{initial:}}
location:Q:b
location:Q:z{{labels: bad}}
edge:Q:a:b:e{{provided: i==2}}[{local}push:borrow]
edge:Q:b:z:e{{provided: i==3}}"
    ))
}

/// Each of two processes recurses to at most this depth, or without a bound.
fn recursions(depths: [Option<u32>; 2]) -> String {
    let process = |at: usize| {
        let (name, size) = (["A", "B"][at], 10 + at);
        let [down, up] = depths[at].map_or_else(Default::default, |depth| {
            [format!("provided: n{at}<{depth} : do: n{at}=n{at}+1"), format!("do: n{at}=n{at}-1")]
        });
        format!(
            "int:1:0:99:0:n{at}
process:{name}
location:{name}:a{{initial:}}
edge:{name}:a:a:e{{{down}}}[local push:f size {size}]
edge:{name}:a:a:e{{{up}}}[local pop:f]"
        )
    };
    model(&lines(2, process))
}

fn result(model: &str, arguments: &str) -> Value {
    Folder::with(model).run(&format!("query m.tck --json {arguments}")).json()["results"][0].take()
}

fn writes_out(result: &Value) -> bool {
    result["techniques"].as_array().is_some_and(|all| all.contains(&json!("written-out stacks")))
}

#[test]
fn a_call_of_one_process_does_not_block_the_return_of_another() {
    let folder = Folder::with(use_after_free("local "));
    let ran = folder.run("query m.tck 'A[] not bad' --trace run.json");
    ran.exits(0).prints("violated").prints("P:[own] Q:[borrow]");
    folder.run("replay m.tck run.json --query 'A[] not bad'").exits(0);
    folder.run("replay m.tck run.json -l bad --stack empty").exits(1);
}

#[test]
fn a_blocked_pop_on_the_shared_stack_is_reported_beside_the_verdict() {
    let folder = Folder::with(use_after_free(""));
    for command in ["query m.tck 'A[] not bad'", "check m.tck -l bad"] {
        folder.run(command).exits(0).prints("caution: `P` and `Q`").prints("[local push:");
        let warnings = folder.run(&format!("{command} --json")).json()["warnings"].to_string();
        assert!(warnings.contains("blocks a pop"), "{warnings}");
    }
}

#[test]
fn the_partners_of_a_sync_may_each_act_on_their_own_stack() {
    let text = |action: &str| {
        model(&format!(
            "event:s
edge:P:a:b:s[{action}:f(i+1)]
edge:P:b:c:e[local pop:f(i)]
edge:P:c:z:e{{provided: i==2 && v[0]==3}}
process:Q
location:Q:a{{initial:}}
edge:Q:a:a:s[{action}:f(i+2)]
edge:Q:a:a:e[local pop:f(v[0])]
sync:P@s:Q@s"
        ))
    };
    assert!(reaches(&text("local push"), "--stack any"));
    refuses(&text("push"), &["stack"]);
}

#[test]
fn an_age_bound_reads_the_symbol_of_its_own_stack() {
    let text = |bound: &str| {
        model(&format!(
            "edge:P:a:b:e{{provided: x==0}}[local push:f]
edge:P:b:z:e{{provided: i==2}}[local pop:f{bound}]
process:Q
location:Q:a{{initial:}}
location:Q:b
edge:Q:a:b:e{{provided: x==5 : do: i=2}}[local push:f]"
        ))
    };
    for way in ["auto", "summaries", "written"] {
        let flags = format!("--stack any --stack-search {way}");
        assert!(reaches(&text("<=5"), &flags));
        assert!(!reaches(&text("<5"), &flags));
    }
}

#[test]
fn every_way_and_engine_gives_the_same_sums() {
    let text = recursions([Some(3), Some(2)]);
    let ways = ["", "--stack-search summaries", "--stack-search written", "--engine region"];
    for flags in
        ways.map(|way| way.to_owned() + if way.contains("engine") { "" } else { " --certify" })
    {
        for (query, expected) in [
            ("sup: A.stack.size + B.stack.size + 64", "116"),
            ("inf{A.stack.has(f) && n1 == 2}: A.stack.depth + B.stack.size", "23"),
            ("E<> A.stack.size + B.stack.size == 41", "satisfied"),
            ("E<> A.stack.size + B.stack.size == 40", "violated"),
            ("A[] A.stack.depth == n0", "satisfied"),
        ] {
            let arguments = format!("query m.tck '{query} expect {expected}' {flags}");
            Folder::with(&text).run(&arguments).exits(0);
        }
    }
}

#[test]
fn one_unbounded_stack_is_summarised_whichever_it_is() {
    for (depths, bounded) in [([None, Some(20)], "B"), ([Some(20), None], "A")] {
        let answer =
            result(&recursions(depths), &format!("'sup: {bounded}.stack.depth' --certify"));
        assert_eq!(answer["values"][0]["bound"], 20, "{answer}");
        assert_eq!(answer["certified"], true, "{answer}");
    }
}

#[test]
fn with_two_unbounded_stacks_only_a_run_is_an_answer() {
    let text = recursions([None, None]);
    let found = result(&text, "'E<> A.stack.depth == 30 && B.stack.depth == 30'");
    assert_eq!(found["verdict"], "satisfied");
    let open = result(&text, "'E<> goal' --max-nodes 3000");
    assert_eq!(open["verdict"], "unknown");
    assert_eq!(open["growing_stacks"], json!(["A.stack", "B.stack"]));
    let ran = Folder::with(&text).run("check m.tck -l goal --max-nodes 3000");
    ran.exits(3).prints("A.stack and B.stack keep growing");
}

#[test]
fn a_sup_shows_its_calls_or_its_recursion() {
    let folder = Folder::with(bundled("models/examples/threads.tck"));
    folder
        .run("query m.tck 'sup: Parser.stack.size + Logger.stack.size'")
        .prints("the calls on Parser.stack: document (size 96) > 3 × value (size 48)")
        .prints("the calls on Logger.stack: append (size 32) > flush (size 256)");
    let ran = Folder::with(recursions([None, Some(1)])).run("query m.tck 'sup: A.stack.size'");
    ran.prints("A.stack.size is unbounded").prints("can be repeated at will: A:a:a:e");
}

#[test]
fn a_query_that_would_mislead_is_an_error() {
    let ask = |model: &str, query: &str| Folder::with(model).run(&format!("query m.tck '{query}'"));
    let text = use_after_free("local ");
    ask(&text, "sup: P.stack.size").exits(2).tells("a push of `own` from `P:a` has no size");
    ask(&text, "E<> P.stack.has(borrow)").exits(2).tells("it is a symbol of `Q.stack`");
    ask(&text, "sup: stack.depth").exits(2).tells("as in `P.stack.depth`");
    ask(&text, "sup: P.stack.depth - Q.stack.depth").exits(2);
}

#[test]
fn a_size_is_a_constant_on_a_push() {
    for action in ["push:f size i", "push:f size -1", "push:f size 1000000001", "pop:f size 1"] {
        refuses(&model(&format!("edge:P:a:z:e[{action}]")), &["m.tck:13"]);
    }
}

#[test]
fn each_instance_of_a_template_has_its_own_stack() {
    let folder = Folder::new();
    folder.write(
        "m.xta",
        "process P(const int[1, 2] id) {
            state a, b; init a;
            trans a -> b { /* [local push:f size 8 * id] */ }, b -> a { /* [local pop:f] */ };
        }
        system P;",
    );
    let queries = "'sup: P(1).stack.size + P(2).stack.size expect 24' \
        'A[] forall (i : int[1, 2]) P(i).b == P(i).stack.has(f) expect satisfied'";
    folder.run(&format!("query m.xta {queries} --certify")).exits(0);
}

#[test]
fn a_recursion_with_few_roots_keeps_its_summaries() {
    // There are more than 100,000 stacks.
    let fibonacci = "system:s\nint:1:0:25:25:n\nevent:e\nprocess:P
location:P:entry{initial:}\nlocation:P:between\nlocation:P:exit
edge:P:entry:exit:e{provided: n<2}
edge:P:entry:entry:e{provided: n>=2 : do: n=n-1}[push:first(n)]
edge:P:exit:between:e[pop:first(n)]
edge:P:between:entry:e{do: n=n-2}[push:second(n)]
edge:P:exit:exit:e[pop:second(n)]";
    let answer = result(fibonacci, "'sup: stack.depth'");
    assert_eq!(answer["values"][0]["bound"], 24);
    assert!(!writes_out(&answer) && answer["nodes"].as_u64() < Some(200), "{answer}");
}

#[test]
fn a_callee_with_many_roots_and_one_stack_is_written_out() {
    let text = model(
        "int:1:0:300:0:n
edge:P:a:a:e{provided: n<300 : do: n=n+1}
edge:P:a:b:e[push:f]
edge:P:b:b:e{provided: n>0 : do: n=n-1}
edge:P:b:c:e{provided: n==0}[pop:f]",
    );
    let [chosen, summarised] = ["auto", "summaries"]
        .map(|way| result(&text, &format!("'A[] not goal' --stack-search {way}")));
    assert!(writes_out(&chosen) && !writes_out(&summarised));
    assert!(chosen["nodes"].as_u64() < Some(1_000), "{chosen}");
    assert!(summarised["nodes"].as_u64() > Some(40_000), "{summarised}");
}

#[test]
fn of_many_pops_only_those_with_a_caller_are_made() {
    // Each of 100 call sites enters the procedure with another value, and so in another root.
    let site = |at: usize| {
        format!(
            "location:P:s{}
edge:P:s{at}:b:e{{do: n={at}}}[push:r{at}]
edge:P:b:s{}:e{{provided: x>=1 && n>=0 : do: x=0}}[pop:r{at}]",
            at + 1,
            at + 1
        )
    };
    let sites = lines(100, site);
    let text =
        model(&format!("int:1:0:99:0:n\nlocation:P:s0\nedge:P:a:s0:e\n{sites}edge:P:s100:z:e"));
    let successors = |flags: &str| {
        let report = Folder::with(&text).run(&format!("check m.tck --json {flags}")).json();
        assert_eq!(report["locations"].as_array().unwrap().last().unwrap(), "P:s100");
        report["successors"].as_u64().unwrap()
    };
    assert!(successors("") < 300);
    assert!(successors("--stack-search summaries") > 10_000);
    assert!(reaches(&text, "--shortest"));
}

/// Level 1 takes 4 time units, and level 2 can preempt it. `entry` is what starts level 1.
fn preemption(entry: &str) -> String {
    model(&format!(
        "clock:3:entered
int:1:0:2:0:level
edge:P:a:a:e{{provided: level==0 : do: {entry}}}[push:task(level)]
edge:P:a:a:e{{provided: level<2 && x>=3 : do: level=2; entered[2]=0; x=0}}[push:task(level)]
edge:P:a:a:e{{provided: level>0 && entered[level]==4}}[pop:task(level)]
edge:P:a:z:e{{provided: level==1 && entered[level]>4 && y<=4}}"
    ))
}

#[test]
fn a_clock_of_a_level_keeps_its_value_while_the_stack_saves_that_level() {
    let flags = "--stack any --stack-search written";
    let text = preemption("level=1; entered[1]=0; y=0");
    assert!(!reaches(&text, flags));
    // The level is dead at the goal, and an integer that may be reset selects no clocks.
    let certificate = format!("check m.tck -l goal {flags} --no-dead-variables --certificate -");
    let ran = Folder::with(&text).run(&certificate);
    // The clocks are x, y and the three of `entered`. None of the last two matters at level 0.
    let idle = |line: &str| line.starts_with("bounds") && line.ends_with(" -1 -1 -1 -1");
    assert!(ran.exits(0).out.lines().any(idle), "{}", ran.out);
    Folder::with(&text).run(&format!("check m.tck -l goal {flags} --certify")).exits(0);
}

#[test]
fn a_clock_that_its_level_does_not_reset_is_never_idle() {
    let flags = "--stack any --stack-search written";
    for entry in ["level=1", "level=1; if i==0 then entered[1]=0 end"] {
        // `entered[1]` then equals `y`.
        assert!(!reaches(&preemption(entry), flags));
    }
    assert!(reaches(&preemption("level=1; y=0"), flags));
}
