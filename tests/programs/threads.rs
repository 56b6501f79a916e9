//! Waits, labels and the interleaving of threads.

use crate::support::assert_answers;

#[test]
fn delays_add_up() {
    let text = "clock now; thread Main { delay 2; delay [1, 3]; end: ; }";
    assert_answers(
        text,
        &[
            ("inf{Main.end}: now", "3"),
            ("sup{Main.end}: now", "5"),
            ("sup{Main.done}: now", "unbounded"),
        ],
    );
}

#[test]
fn the_bounds_of_a_delay_are_read_at_its_start() {
    let text = "clock now; int d = 4; thread A { delay d; end: ; } thread B { delay 1; d = 2; }";
    assert_answers(text, &[("inf{A.end}: now", "4"), ("sup{A.end}: now", "4")]);
}

#[test]
fn code_between_waits_is_atomic_and_yet_visible() {
    let text = "int n, seen; thread A { n = 1; n = 2; n = 0; } thread B { seen = n; }";
    assert_answers(
        text,
        &[("E<> n == 1", "true"), ("E<> n == 2", "true"), ("A[] seen == 0", "true")],
    );
}

#[test]
fn await_and_channels_go_on_before_time_passes() {
    let text = "clock now; bool flag; chan c;
        thread A { delay 3; flag = true; delay 1; c!; end: ; }
        thread B { await flag; woken: c?; end: ; }";
    assert_answers(
        text,
        &[("inf{B.woken}: now", "3"), ("sup{A.end}: now", "4"), ("sup{B.end}: now", "4")],
    );
}

#[test]
fn a_broadcast_reaches_those_that_wait_and_waits_for_none() {
    let text = "broadcast chan go; typedef int[1, 3] id_t; int started;
        thread Node(id_t i) { delay i * 2; go?; started++; }
        thread Main { delay 5; go!; }";
    assert_answers(
        text,
        &[
            ("sup: started", "2"),
            ("A<> Main.done", "true"),
            ("E<> Node(3).done", "false"),
            ("E<> deadlock", "true"),
        ],
    );
}

#[test]
fn first_is_a_time_out() {
    let text = |reply: &str| {
        format!(
            "chan ack; thread Peer {{ delay {reply}; ack!; }}
             thread Main {{ first {{ ack?; answered: ; }} or {{ delay 5; late: ; }} }}"
        )
    };
    for (reply, answered, late) in
        [("[0, 4]", "true", "false"), ("5", "true", "true"), ("6", "false", "true")]
    {
        assert_answers(&text(reply), &[("E<> Main.answered", answered), ("E<> Main.late", late)]);
    }
}

#[test]
fn a_label_holds_during_its_wait_and_inside_procedures() {
    let fischer = |wait: i64| {
        format!(
            "typedef int[1, 3] id_t; int[0, 3] owner;
             void enter(id_t me) {{
                 do {{ await owner == 0; delay [0, 2]; owner = me; delay {wait}; }} while (owner != me);
                 critical: delay 3;
                 owner = 0;
             }}
             thread P(id_t i) {{ while (true) enter(i); }}"
        )
    };
    let exclusion = "A[] P(1).critical + P(2).critical + P(3).critical <= 1";
    assert_answers(&fischer(3), &[(exclusion, "true"), ("E<> P(2).critical", "true")]);
    assert_answers(&fischer(2), &[(exclusion, "false")]);
}

#[test]
fn ending_is_no_deadlock() {
    assert_answers("thread A { delay 1; } thread B { }", &[("A[] not deadlock", "true")]);
    assert_answers("chan c; thread A { c!; } thread B { }", &[("A[] not deadlock", "false")]);
}

#[test]
fn clocks_are_reset_and_tested() {
    let text = "clock x; int late;
        bool is_late() { if (x > 2) return true; return false; }
        void measure() { clock own; delay [1, 4]; if (own >= 4 && late < 2) late = 2; }
        thread Main { delay 9; x = 0; delay [2, 3]; late = is_late(); measure(); }";
    assert_answers(
        text,
        &[
            ("E<> Main.done && late == 0", "true"),
            ("E<> late == 1", "true"),
            ("inf{late == 2}: x", "6"),
        ],
    );
}

#[test]
fn the_variables_at_the_top_of_a_body_can_be_queried() {
    let text = "int twice(int n) size 1 { return 2 * n; } thread Main { int a = 3; int b = twice(a); a = 0; }";
    assert_answers(
        text,
        &[("A[] Main.done imply Main.a == 0 && Main.b == 6", "true"), ("sup: Main.a", "3")],
    );
}

#[test]
fn templates_run_beside_threads_with_or_without_a_system_line() {
    let text = "clock now; chan tick;
        process Timer() { clock x; state on { x <= 5 }; init on; trans on -> on { guard x >= 4; sync tick!; assign x = 0; }; }
        thread Main { tick?; tick?; end: ; while (true) tick?; }";
    for system in ["", "system Timer;", "system Timer, Main;"] {
        assert_answers(
            &format!("{text} {system}"),
            &[("inf{Main.end}: now", "8"), ("sup{Main.end}: now", "10")],
        );
    }
}

#[test]
fn threads_meet_at_once_on_a_channel_that_a_template_uses_too() {
    let text = "clock now; chan c;
        process Late() { state idle; init idle; trans idle -> idle { guard now >= 9; sync c?; }; }
        thread A { delay 1; c!; end: ; } thread B { c?; }";
    assert_answers(text, &[("sup{A.end}: now", "1")]);
}

#[test]
fn the_new_words_are_still_names() {
    let text = "typedef int[0, 9] task; task work[2], first, either, size; clock now;
        task lock(task thread) { return thread + 1; }
        void delay(int time) { delay time; }
        thread Main { task await = 1; work[await] = lock(2); first++; either = work[1]; delay(either); end: ; }";
    assert_answers(text, &[("sup{Main.end}: now", "3"), ("sup: first", "1")]);
}

#[test]
fn a_local_clock_starts_at_its_initial_value() {
    for text in [
        "int n; thread T { clock y = 5; delay 2; if (y == 7) n = 1; }",
        "int n; void f() { clock y = 5; delay 2; if (y == 7) n = 1; } thread T { delay 3; f(); }",
        "int n; task T priority 1 period 9 { clock y = 5; work 2; if (y == 7) n = 1; else n = 2; }",
    ] {
        assert_answers(text, &[("sup: n", "1")]);
    }
}

#[test]
fn a_function_is_a_procedure_if_its_clock_has_a_named_type() {
    for declarations in [
        "typedef clock timer; timer x; void f() { if (x > 2) n = 1; }",
        "struct { clock x; } s; void f() { if (s.x > 2) n = 1; }",
        "typedef clock timer; void f() { timer x; if (x == 0) n = 1; }",
    ] {
        let text = format!("int n; {declarations} thread T {{ delay 3; f(); }}");
        assert_answers(&text, &[("sup: n", "1")]);
    }
}
