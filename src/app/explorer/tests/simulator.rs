//! The simulator at a deadlock and at random, and all automata together.

use super::{GATE, LARGE, SMALL, User, inline};
use crate::{Model, Options};

fn at_deadlock(size: (u16, u16)) -> User {
    let mut user = User::on(Model::parse("gate", GATE).unwrap(), Options::default(), size);
    user.keys("R");
    user
}

#[test]
fn a_deadlock_lists_the_edges_that_lack_a_partner() {
    let mut user = at_deadlock(SMALL);
    user.sees("No step is possible: 5 blocked").snapshot("simulate_deadlock");
    user.keys("j").sees("send on go[1]").keys("j").sees("go[front()] is go[0]");
    user.keys("j").sees("`len == 0` is").sees("do enqueue(e)");
    user.keys(" ").sees("No step is possible.").keys("u").sees("Next step: 1 possible");
}

#[test]
fn the_reasons_after_a_run_get_the_whole_width() {
    at_deadlock(SMALL).keys("2jj").sees("appr[0]!: it waits for a process that can receive");
}

#[test]
fn all_automata_are_drawn_together_or_listed() {
    at_deadlock(LARGE).sees("● Stop").sees("● Free").snapshot("simulate_wide");
    let mut user = at_deadlock(SMALL);
    user.keys("4").sees("●Stop").snapshot("automata").keys("j\n").sees("Train(1) (2 of 3)");
    user.keys("O").sees("Automata").keys("\x1b").sees("No step is possible");
}

#[test]
fn random_steps_take_every_edge_and_stop_at_a_deadlock() {
    let edges = "location:P:a{initial:}\nedge:P:a:a:e{provided: x>2 : do: x=0}\nedge:P:a:a:f";
    let mut user = inline(edges, Options::default());
    user.keys("3 +").sees("102 of 102");
    let trace = user.explorer().simulator.trace().unwrap();
    assert!([0, 1].iter().all(|&edge| trace.steps().iter().any(|step| step.edges() == [edge])));
    user.keys("u").sees("101 of 101");

    let counter = "location:P:a{initial:}\nedge:P:a:a:e{provided: i<9 : do: i=i+1}";
    inline(counter, Options::default()).keys("3+").sees("i = 9").sees("No step is possible");
}
