//! `within`, `latency` and `bounds`, against what arithmetic says.

use pdta::{Answer, Engine, Model, Options, Satisfaction};

/// A request is served in two parts, of 1 to 3 and of less than 2 time units. The second is a call.
const SERVER: &str = "system:s
clock:1:x
int:1:0:9:5:limit
int:1:0:9:0:served
event:e
process:P
location:P:idle{initial: : invariant: x<=7}
location:P:first{invariant: x<=3}
location:P:second{invariant: x<2}
location:P:never
edge:P:idle:first:e{do: x=0}
edge:P:first:second:e{provided: x>=1 : do: x=0}[push:part]
edge:P:second:idle:e{do: x=0; served=(served+3)%5}[pop:part]
";

/// The zone engine's answer, with which the reference has to agree.
#[track_caller]
fn answer(model: &str, query: &str) -> Answer {
    let model = Model::parse("m.tck", model).unwrap();
    let mut options = Options::default();
    options.witness = true;
    let ours = pdta::query(&model, &[query], &options).unwrap().remove(0);
    options.engine = Engine::Region;
    let theirs = pdta::query(&model, &[query], &options).unwrap().remove(0);
    assert_eq!(summary(&ours), summary(&theirs), "{query}");
    ours
}

fn summary(answer: &Answer) -> String {
    let values: Vec<_> = answer.values.iter().map(ToString::to_string).collect();
    if values.is_empty() { format!("{:?}", answer.verdict) } else { values.join(", ") }
}

#[test]
fn a_latency_is_the_longest_wait_and_its_run_shows_it() {
    for (query, expected) in [
        ("P.first --> P.second", "latency <= 3"),
        ("P.first --> P.idle", "latency < 5"),
        ("not stack.empty --> stack.empty", "latency < 2"),
        ("P.first && x >= 2 --> P.idle", "latency < 3"),
        ("P.first && x > 2 --> P.second", "latency < 1"),
        ("P.idle --> x >= 4 || P.first", "latency <= 4"),
        ("P.idle --> x > 4 || P.first", "latency <= 4"),
        ("served == 0 --> served == 2", "latency < 48"),
        ("P.first --> P.never", "latency is unbounded"),
    ] {
        let found = answer(SERVER, &format!("latency: {query}"));
        assert_eq!(summary(&found), expected, "{query}");
        assert!(found.witness.unwrap().is_ok(), "{query}");
        assert!(found.explanation[0].starts_with("the wait starts at time"), "{query}");
    }
}

#[test]
fn a_deadline_holds_from_the_latency_on() {
    for (deadline, verdict) in [("4", "Violated"), ("5", "Satisfied"), ("limit - 1", "Violated")] {
        let found = answer(SERVER, &format!("P.first --> P.idle within {deadline}"));
        assert_eq!(summary(&found), verdict, "{deadline}");
        assert_eq!(found.witness.is_some_and(|run| run.is_ok()), verdict == "Violated");
    }
    let model = Model::parse("m.tck", SERVER).unwrap();
    for deadline in ["served", "x", "-1"] {
        let query = format!("P.first --> P.idle within {deadline}");
        assert!(pdta::query(&model, &[query], &Options::default()).is_err(), "{deadline}");
    }
}

#[test]
fn a_time_lock_misses_every_deadline_and_a_zeno_loop_none() {
    let locked = SERVER.replace("provided: x>=1", "provided: x>=4");
    assert_eq!(summary(&answer(&locked, "P.first --> P.idle within 100")), "Violated");
    assert_eq!(summary(&answer(&locked, "latency: P.first --> P.idle")), "latency is unbounded");
    let zeno = format!("{SERVER}edge:P:first:first:e");
    assert_eq!(summary(&answer(&zeno, "P.first --> P.second within 3")), "Satisfied");
}

/// Each wait ends, yet a deeper stack makes it longer.
#[test]
fn a_wait_can_grow_with_the_stack_although_the_response_always_comes() {
    let model = "system:s\nclock:1:x\nevent:e\nprocess:P
        location:P:start{initial: : urgent:}\nlocation:P:down{urgent:}
        location:P:up{invariant: x<=1}\nlocation:P:done
        edge:P:start:down:e[push:bottom]\nedge:P:down:down:e[push:f]\nedge:P:down:up:e
        edge:P:up:up:e{provided: x==1 : do: x=0}[pop:f]\nedge:P:up:done:e[pop:bottom]";
    assert_eq!(summary(&answer(model, "P.up --> P.done")), "Satisfied");
    assert_eq!(summary(&answer(model, "latency: P.up --> P.done")), "latency is unbounded");
}

#[test]
fn a_request_that_never_holds_is_pointed_out() {
    for query in
        ["P.never --> P.idle", "P.never --> P.idle within 1", "latency: P.never --> P.idle"]
    {
        let found = answer(SERVER, query);
        assert!(found.is_vacuous && found.verdict == Satisfaction::Satisfied, "{query}");
    }
    assert!(!answer(SERVER, "P.idle --> P.idle within 0").is_vacuous);
}

#[test]
fn bounds_are_the_separate_intervals() {
    for (query, expected) in [
        ("bounds{served != 2}: served", "served in [0, 1] [3, 4]"),
        ("bounds{P.second}: x, stack.depth", "x in [0, 2), stack.depth in [1, 1]"),
        ("bounds{x < 1 || x == 2 || x > 3}: x", "x in [0, 1) [2, 2] (3, 7]"),
        ("bounds{P.never}: x", "Violated"),
    ] {
        assert_eq!(summary(&answer(SERVER, query)), expected);
    }
    let ask = |model: &str, query| {
        let model = Model::parse("m.tck", model).unwrap();
        pdta::query(&model, &[query], &Options::default()).unwrap().remove(0)
    };
    let idle = SERVER.replace(" : invariant: x<=7", "");
    assert_eq!(summary(&ask(&idle, "bounds{x != 30}: x")), "x in [0, 30) (30, inf)");
    let periodic = "system:s\nclock:2:c\nevent:e\nprocess:P
        location:P:a{initial: : invariant: c[0]<=2}\nedge:P:a:a:e{provided: c[0]==2 : do: c[0]=0}";
    let endless = ask(periodic, "bounds{c[0] == 1}: c[1]");
    assert_eq!(endless.verdict, Satisfaction::Unknown);
    assert!(summary(&endless).starts_with("c[1] in [1, 1] [3, 3] "));
}

#[test]
fn a_certificate_proves_a_deadline_and_no_earlier_one() {
    let model = Model::parse("m.tck", SERVER).unwrap();
    let options = Options::default();
    for (wait, latency) in
        [("not stack.empty --> stack.empty", 2), ("P.first && x > 2 --> P.idle", 3)]
    {
        let mut file = Vec::new();
        let query = format!("latency: {wait}");
        pdta::write_certificate(&model, Some(&query), &options, &mut file).unwrap();
        let certify = |query: &str| pdta::certify(&model, Some(query), &options, &file[..]);
        assert_eq!(certify(&query).unwrap().bounds, [format!("latency <= {latency}")]);
        assert!(certify(&format!("{wait} within {latency}")).unwrap().is_satisfied);
        assert!(certify(&format!("{wait} within {}", latency - 1)).is_err());
        assert!(certify("latency: P.first --> P.idle").is_err());
    }
}
