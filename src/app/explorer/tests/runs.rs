//! The table of variables, their lanes, and stepping through a run of automata.

use super::{GATE, LARGE, SMALL, User, asking_for, bundled};
use crate::{Model, Options};

#[test]
fn variables_keep_their_order_and_become_lanes() {
    let mut user = User::on(Model::parse("gate", GATE).unwrap(), Options::default(), SMALL);
    user.sees("*Gate.list  = [0, 0, 0]").sees("*Gate.len   = 1  was 2").sees("dequeue()");
    let row = user.place_of("Gate.len ");
    assert_eq!(user.keys("k").sees(" Gate.list  = [0, 1, 0]").place_of("Gate.len "), row);
    user.keys("\t ").sees("=[0,1,0]").snapshot("variable_lane").keys(" ").misses("=[0,1,0]");
    User::on(Model::parse("gate", GATE).unwrap(), Options::default(), LARGE).snapshot("gate_wide");
}

#[test]
fn a_call_on_a_stack_is_stepped_over_and_out_of() {
    let mut user = User::on(bundled("figure1"), asking_for("goal"), SMALL);
    user.keys("gjj").sees("3 of 7").keys("n").sees("7 of 7").keys("N").sees("3 of 7");
    user.keys("jf").sees("7 of 7").keys("b").sees("2 of 7");
}

#[test]
fn a_stopwatch_stands_still_in_the_table() {
    let text = "clock w, t; process P() { state a {t <= 2}, b {t <= 5 && w' == 0}, c; init a;
        trans a -> b { guard t == 2; }, b -> c { guard t == 5 && w <= 4; }; } system P;";
    let mut user = User::on(Model::parse("watch", text).unwrap(), Options::default(), SMALL);
    user.keys(":E<> P.c\n\n").sees("  w = 2").sees("  t = 5").keys("5").sees("over-approximation");
}
