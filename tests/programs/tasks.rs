//! The scheduler.

use pdta::{Model, Options, Satisfaction};

use crate::support::{assert_answers, fault};

#[test]
fn work_that_ends_at_a_release_ends_first() {
    let text = "task H priority 2 period 4 { work 1; } task L priority 1 period 8 { work 3; }";
    assert_answers(text, &[("sup: H.response, L.response", "1, 4")]);
    let full = "task H priority 2 period 4 { work 2; } task L priority 1 period 8 { work 4; }";
    assert_answers(full, &[("sup: L.response", "8")]);
}

#[test]
fn response_is_zero_without_a_job() {
    let text = "clock now; task T priority 1 period 10 offset 3 jitter 2 { work 4; }";
    assert_answers(
        text,
        &[
            ("sup: T.response", "6"),
            ("inf{now > 9 && now < 13}: T.response", "0"),
            ("sup{now > 9 && now < 13}: T.response", "0"),
            ("inf{now == 6}: T.response", "3"),
            ("A[] now < 3 imply T.response == 0", "true"),
            ("E<> T.response > 6", "false"),
        ],
    );
}

#[test]
fn equal_priorities_do_not_preempt_and_start_in_any_order() {
    let together =
        "task A priority 1 period 10 { work 2; } task B priority 1 period 10 { work 3; }";
    assert_answers(
        together,
        &[("sup: A.response, B.response", "5, 5"), ("E<> A.running && B.running", "false")],
    );
    let apart = "task A priority 1 period 10 { work 2; work 2; } task B priority 1 period 10 offset 1 { work 3; }";
    assert_answers(apart, &[("sup: A.response, B.response", "4, 6")]);
}

#[test]
fn a_lock_blocks_once_and_only_up_to_its_ceiling() {
    let text = "resource r;
        void shared(int amount) { lock (r) { work amount; return; } }
        task Top priority 3 sporadic 50 { work 1; }
        task Mid priority 2 sporadic 50 { shared(1); work 1; }
        task Low priority 1 sporadic 50 { shared(4); shared(3); work 9; }";
    assert_answers(text, &[("sup: Top.response, Mid.response, Low.response", "1, 7, 19")]);
}

#[test]
fn a_lock_prevents_a_lost_update() {
    let text = |open: &str| {
        format!(
            "resource r; int[0, 2] n;
             void add() {{ {open} {{ int old = n; work 2; n = old + 1; }} }}
             task H priority 2 offset 1 {{ add(); }} task L priority 1 {{ add(); }}"
        )
    };
    let query = "A[] H.done && L.done imply n == 2";
    assert_answers(&text("lock (r)"), &[(query, "true"), ("A[] not deadlock", "true")]);
    assert_answers(&text(""), &[(query, "false")]);
}

#[test]
fn a_wait_gives_up_the_processor() {
    let text = "task H priority 2 period 20 { work 1; delay 3; work 2; } task L priority 1 period 20 { work 4; }";
    assert_answers(text, &[("sup: H.response, L.response", "6, 7")]);
}

#[test]
fn an_awaited_condition_holds_when_the_task_goes_on() {
    let text = "int[0, 1] tokens; typedef int[1, 2] id_t;
        task Worker(id_t i) priority i { while (true) { await tokens > 0; tokens--; work 1; } }
        task Source priority 3 period 5 { tokens = 1; work 1; }";
    assert_answers(text, &[("A[] not deadlock", "true"), ("tokens == 1 --> tokens == 0", "true")]);
}

#[test]
fn a_task_counts_its_size_only_while_its_job_has_started() {
    let apart = "task A priority 1 period 10 size 8 { work 2; } task B priority 1 period 10 size 5 { work 2; }";
    assert_answers(
        apart,
        &[("sup: A.stack.size + B.stack.size", "8"), ("sup: A.stack.depth", "0")],
    );
}

#[test]
fn an_overrun_is_a_fault() {
    for text in [
        "task H priority 2 period 4 { work 2; } task L priority 1 period 8 { work [4, 5]; }",
        "task H priority 2 sporadic 2 { work 2; } task L priority 1 sporadic 8 { work 1; }",
        "bool never; task L priority 1 period 8 { await never; }",
    ] {
        assert!(fault(text).contains("overrun: a job of `L`"), "{text}");
    }
    assert_answers("task T priority 1 period 8 { work 3; delay 5; }", &[("sup: T.response", "8")]);
}

#[test]
fn a_deadline_stores_its_query_where_the_task_stands() {
    let text = "const int D = 9; query { A[] true }
        task A priority 9 period 10 deadline D { work 1; } query { E<> true }
        task B(int[1, 2] i) priority i period 10 deadline 2 * i { work 1; }";
    let model = Model::parse("test", text).unwrap();
    let expected = [
        "A[] true",
        "A[] A.response <= D",
        "E<> true",
        "A[] B(1).response <= 2",
        "A[] B(2).response <= 4",
    ];
    assert_eq!(model.queries().collect::<Vec<_>>(), expected);
}

#[test]
fn tasks_that_cannot_affect_the_question_are_left_out_of_a_large_search() {
    let text = |body: &str| {
        format!(
            "resource r; int[0, 9] cost = 1;
             task Top priority 99 sporadic 50 {{ lock (r) {{ work cost; }} }}
             task Next priority 98 sporadic 200 {{ {body} }}
             task Low(int[1, 8] i) priority i sporadic 100 + 7 * i {{ work 2; }}"
        )
    };
    for (body, response) in [("work 3;", 1), ("lock (r) { work 3; }", 4), ("cost = 7;", 7)] {
        let model = Model::parse("test", &text(body)).unwrap();
        let mut options = Options::default();
        options.max_nodes = Some(300);
        options.witness = true;
        let queries = ["sup: Top.response".into(), format!("A[] Top.response <= {response}")];
        let answers = pdta::query(&model, &queries, &options).unwrap();
        assert_eq!(answers[0].values[0].bound, Some(response), "{body}");
        assert!(answers[0].witness.clone().unwrap().is_ok(), "{body}");
        assert_eq!(answers[1].verdict, Satisfaction::Satisfied, "{body}");
        options.slicing = false;
        assert!(pdta::query(&model, &queries, &options).unwrap()[1].stopped.is_some(), "{body}");
    }
}

#[test]
fn a_task_that_may_fault_is_never_left_out() {
    for (lowest, message) in [
        ("period 40 { work 38; }", "overrun"),
        ("period 900 { int[0, 3] n = 3; work 1; n++; }", "out of the range"),
        ("period 900 { work 1; assert(false); }", "assert"),
    ] {
        let text = format!(
            "task Top priority 99 sporadic 50 {{ work 3; }}
             task Low(int[1, 2] i) priority 1 + i sporadic 100 + 7 * i {{ work 2; }}
             task Lowest priority 1 {lowest}"
        );
        let model = Model::parse("test", &text).unwrap();
        // Under each limit, the search either meets the fault or has no answer.
        for max_nodes in [Some(10), Some(30), Some(100), None] {
            let mut options = Options::default();
            options.max_nodes = max_nodes;
            match pdta::query(&model, &["A[] Top.response <= 3"], &options) {
                Ok(answers) => {
                    assert!(max_nodes.is_some() && answers[0].stopped.is_some(), "{text}")
                }
                Err(error) => assert!(error.to_string().contains(message), "{error}"),
            }
        }
    }
}

#[test]
fn a_busy_wait_is_a_fault_and_does_not_stop_time() {
    let text = |wait: &str| {
        format!(
            "bool ready, seen; bool is_ready() {{ bool now = ready; return now; }}
             int[0, 3] turn; void poll() size 8 {{ turn = (turn + 1) % 4; }}
             void listen() {{ turn++; seen = turn == 3; skip: ; }}
             thread Device {{ delay 5; ready = true; }}
             task T priority 1 period 20 {{ {wait} work 9; }}"
        )
    };
    for wait in [
        "while (!ready) { }",
        "while (!is_ready()) seen = ready;",
        "do { } while (!ready);",
        "while (true) { if (ready) work 1; }",
        "while (!ready) turn = (turn + 1) % 4;",
        "while (!ready && !seen) poll();",
        "do either { turn = 1; } or { poll(); } while (!is_ready());",
        "for (;;) seen = !seen;",
    ] {
        assert!(fault(&text(wait)).contains("takes no time"), "{wait}");
    }
    for (wait, response) in [
        ("await ready;", "14"),
        ("while (!seen) seen = true;", "9"),
        ("while (!seen) either { } or { seen = true; }", "9"),
        ("while (any(0, 1) == 0) { }", "9"),
        ("while (!seen) listen();", "9"),
        ("while (!ready) { poll(); work 1; }", "15"),
        ("for (int i = 0; i < 3; i++) { }", "9"),
    ] {
        assert_answers(&text(wait), &[("sup: T.response", response)]);
    }
}

#[test]
fn fairness_is_not_offered_to_force_a_sporadic_job() {
    let text = "bool b; task T priority 1 sporadic 10 { work 1; b = true; }";
    let model = Model::parse("test", text).unwrap();
    let answer = pdta::query(&model, &["A<> b"], &Options::default()).unwrap().remove(0);
    assert_eq!((answer.verdict, answer.only_unfair), (Satisfaction::Violated, false));
}

#[test]
fn an_unbounded_stack_names_its_function() {
    let text = "void f() size 8 { work 1; either { f(); } or { } } task T priority 1 { f(); }";
    let mut options = Options::default();
    options.witness = true;
    let model = Model::parse("test", text).unwrap();
    let value =
        pdta::query(&model, &["sup: T.stack.size"], &options).unwrap().remove(0).values.remove(0);
    assert!(value.growth.unwrap().contains("`f`, called by T at line 1"));
}
