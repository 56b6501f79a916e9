//! Channels and priorities, as in UPPAAL.

use std::sync::Arc;

use super::*;
use crate::model::Comparison::{Ge, Gt, Le};
use crate::model::{ChannelAction, Channels};
use crate::{Refusal, Run, RunError};

impl Edge {
    fn on(self, index: Term, sends: bool) -> Self {
        Self { channel: Some(ChannelAction::new(Cell::new(0, index), sends)), ..self }
    }

    fn sends(self) -> Self {
        self.on(Term::Constant(0), true)
    }

    fn receives(self) -> Self {
        self.on(Term::Constant(0), false)
    }
}

/// Three processes of two locations, and an array of two channels.
fn network(edges: impl IntoIterator<Item = Edge>) -> Model {
    Model { channels: vec![Channels::new("c", 2)], ..model(&[2, 2, 2], edges) }
}

fn run(model: &Model) -> Run {
    Run::new(Arc::new(model.clone()), &[0, 0, 0], Ages::Ignored).unwrap()
}

#[test]
fn a_sender_takes_one_receiver_or_on_a_broadcast_all() {
    let listeners = [1, 2].map(|p| edge(0, 1).of(p).receives());
    let mut model =
        network([edge(0, 1).sends(), edge(0, 1).receives()].into_iter().chain(listeners));
    assert_reaches(&model, "0000 1010 1100");
    assert!(matches!(run(&model).step(&[0]), Err(RunError::NoPartners(_))));
    model.channels[0].broadcast = true;
    assert_reaches(&model, "0000 1110");
    let left_out = RunError::ReceiverLeftOut { process: "P2".into(), edge: 3 };
    assert_eq!(run(&model).step(&[0, 2]), Err(left_out));
}

#[test]
fn a_receiver_stays_out_of_a_broadcast_exactly_where_its_guard_is_false() {
    let edges = |op| {
        let never = edge(0, 1).of(2).receives().when(Atom::Int(Term::Constant(0)));
        [
            edge(0, 1).sends().when(clock(X, op, 1)),
            edge(0, 1).of(1).receives().when(clock(X, Ge, 1)),
            never,
        ]
    };
    for (op, expected) in [(Le, "0000 1000 1100"), (Gt, "0000 1100")] {
        let mut model = network(edges(op));
        model.channels[0].broadcast = true;
        assert_reaches(&model, expected);
    }
}

#[test]
fn an_index_is_read_before_the_sender_acts_and_the_sender_acts_first() {
    let double = arithmetic(n(), Operator::Multiply, Term::Constant(2));
    let edges = [
        edge(0, 1).on(n(), false).then(set_n(double)),
        edge(0, 1).of(1).on(Term::Constant(1), false),
        edge(0, 1).of(2).on(n(), true).then(set_n(Term::Constant(1))),
    ];
    assert_reaches(&network(edges), "0000 1012");
}

#[test]
fn an_urgent_channel_stops_time_only_while_it_has_both_partners() {
    let late = edge(0, 1).of(2).when(clock(X, Gt, 0));
    let mut model = network([edge(0, 1).sends(), edge(0, 1).of(1).receives(), late]);
    model.channels[0].urgent = true;
    assert_reaches(&model, "0000 1100 1110");
    assert_eq!(run(&model).delay(&time(1, 2)), Err(RunError::UrgentChannel { edge: 0 }));
    model.edges[1].guard.push(Atom::Int(n()));
    assert_reaches(&model, "0000 0010");
}

#[test]
fn a_priority_blocks_a_step_only_where_the_higher_one_is_possible() {
    for (op, expected) in [(Ge, "0000 0100 1100"), (Le, "0000 0100 1000 1100")] {
        let edges = [edge(0, 1).when(clock(X, op, 1)), edge(0, 1).of(1).when(clock(X, Ge, 1))];
        let mut model = network(edges);
        model.processes[1].priority = 1;
        assert_reaches(&model, expected);
        let mut run = run(&model);
        run.delay(&time(1, 1)).unwrap();
        assert_eq!(run.step(&[0]), Err(RunError::Priority { edge: 1 }));
    }
}

#[test]
fn channels_are_compared_before_processes() {
    let mut model = network([edge(0, 1).sends(), edge(0, 1).of(1).receives(), edge(0, 1).of(2)]);
    model.processes[2].priority = 1;
    assert_reaches(&model, "0000 0010 1110");
    model.channels[0].priorities = vec![1, 0];
    assert_reaches(&model, "0000 1100 1110");
    model.edges[0] = edge(0, 1).sends().pop(0, &[]);
    assert!(searches(&model).iter().all(|found| *found == Err(Refusal::PopWithPriority.into())));
}

#[test]
fn a_sender_whose_pop_is_impossible_does_not_meet_the_fault_of_its_guard() {
    let quotient = arithmetic(Term::Constant(1), Operator::Divide, n());
    let sender = edge(0, 1).sends().when(Atom::Int(quotient)).pop(0, &[]);
    let mut model = network([sender, edge(0, 1).of(1).push(0)]);
    model.channels[0].broadcast = true;
    let mut run = run(&model);
    let blocked = run.step(&[0]).unwrap_err();
    assert!(!matches!(blocked, RunError::Fault(_)), "{blocked}");
    run.step(&[1]).unwrap();
    assert!(matches!(run.step(&[0]), Err(RunError::Fault(_))));
}
