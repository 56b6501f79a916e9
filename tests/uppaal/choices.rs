//! Choices between variables, clocks, channels and processes, and code that runs in every step.

use crate::support::{answers, edge, leaves};

#[test]
fn an_assignment_is_a_reference_to_its_variable() {
    leaves("", "++(++n), (m = 5) += 2", "n == 2 && m == 7");
    leaves("void twice(int &k) { k *= 2; }", "twice(n = 4)", "n == 8");
}

#[test]
fn a_reference_may_be_a_choice() {
    let functions = "int bump(int &k) { return ++k; } void zero(clock &c) { c = 0; } int r;";
    leaves(
        functions,
        "bump(n == 0 ? m : n), r = 10 * bump(m == 0 ? m : n)",
        "m == 1 && n == 1 && r == 10",
    );
    leaves(functions, "r = 0 && bump(n ? m : n)", "m == 0 && n == 0");
    let model = edge(functions, "guard x == 2; assign zero(n == 0 ? y : x);");
    answers(&model, &[("A[] P.z imply x - y == 2", "yes")]);
}

#[test]
fn a_choice_of_clocks_can_be_compared_and_copied() {
    let model = edge("", "guard (n == 0 ? x : y) >= 3; assign y = 1, x = m == 0 ? y : x;");
    answers(&model, &[("inf{P.z}: x", "1"), ("A[] P.z imply (n ? x : y) - x == 0", "yes")]);
}

#[test]
fn a_channel_may_be_a_choice() {
    let model = "chan c, d, e[2]; int[0,2] k;
        process Sender() { state a; init a; trans a -> a { sync (k == 0 ? d : k == 1 ? e[1] : c)!; }; }
        process Receiver() { state s0, s1, s2, s3, wrong; init s0;
            trans s0 -> s1 { sync d?; assign k++; }, s1 -> s2 { sync e[1]?; assign k++; }, s2 -> s3 { sync c?; },
                  s0 -> wrong { sync c?; }, s1 -> wrong { sync d?; }, s2 -> wrong { sync e[1]?; }; }
        system Sender, Receiver;";
    answers(model, &[("E<> Receiver.s3", "yes"), ("E<> Receiver.wrong", "no")]);
}

#[test]
fn arrays_of_clocks_are_copied_as_a_whole() {
    leaves("clock a[40], b[40];", "b[0] = 3, b[39] = 0, a = b", "a[0] - a[39] == 3");
}

#[test]
fn a_variable_may_choose_the_process_in_a_query() {
    let model = "int[1,4] turn = 1;
        process P(const int[1,3] id) { clock x; int own[2] = {id, 2 * id}; bool has() { return turn == id; }
            state idle { x <= 5 }, done; init idle;
            trans idle -> done { guard has() && x >= 1; assign turn = turn % 3 + 1; }; }
        system P;";
    answers(
        model,
        &[
            ("A[] P(turn).has()", "yes"),
            ("E<> P(turn).done", "yes"),
            ("E<> P(turn).done && turn != 1", "no"),
            ("E<> P(turn).idle && P(turn).x > 5", "no"),
            ("E<> P(turn).done && P(turn).x > 5", "yes"),
            ("sup: P(turn).own[1]", "6"),
        ],
    );
    let past_the_last =
        pdta::query(&crate::support::load(model), &["E<> P(turn + 3).done"], &Default::default());
    assert!(format!("{past_the_last:?}").contains("index 4 is out of the bounds 1..3 of `P`"));
}

#[test]
fn the_hooks_run_once_before_and_once_after_all_updates_of_a_step() {
    for (channel, receivers, trace) in [
        ("chan", "R1", "1239"),
        ("broadcast chan", "R1, R2", "12349"),
        ("broadcast chan", "Idle", "129"),
    ] {
        let model = format!("int32_t log; {channel} c;
            void note(int digit) {{ log = 10 * log + digit; }}
            before_update {{ note(1) }} after_update {{ note(9) }}
            process S() {{ state a, z; init a; trans a -> z {{ sync c!; assign note(2); }}; }}
            process R(const int digit) {{ state a, z; init a; trans a -> z {{ sync c?; assign note(digit); }}; }}
            process Idle() {{ state a; init a; }}
            R1 = R(3); R2 = R(4);
            system {receivers}, S;");
        answers(&model, &[("sup: log", trace), ("E<> deadlock", "yes")]);
    }
    leaves("after_update { m = n + 1 }", "n = 4", "m == 5");
}
