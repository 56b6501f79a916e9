//! A concrete run keeps exact values, and names the reason for each refusal.

use std::sync::Arc;

use super::*;
use crate::model::Comparison::{Ge, Le, Lt};
use crate::model::Member;
use crate::{Ages, Run, RunError};

fn start(model: Model) -> Run {
    let locations = vec![0; model.processes.len()];
    Run::new(Arc::new(model), &locations, Ages::Enforced).unwrap()
}

#[track_caller]
fn assert_refused(result: Result<(), RunError>, message: &str) {
    assert_eq!(result.unwrap_err().to_string(), message);
}

#[test]
fn clocks_and_ages_are_exact() {
    let mut run = start(model(&[1], [edge(0, 0).then(copy(Y, X, 2)).then(set(X, 0)).push(1)]));
    for delay in [time(1, 3), time(1, 2)] {
        run.delay(&delay).unwrap();
        run.step(&[0]).unwrap();
    }
    run.delay(&time(1, 7)).unwrap();
    assert_eq!(run.clocks(), [time(1, 7), time(37, 14)]);
    let frames = run.stack(crate::model::Stack::Shared).iter();
    assert_eq!(
        Vec::from_iter(frames.map(|frame| (frame.symbol, run.age(frame)))),
        [(1, time(9, 14)), (1, time(1, 7))]
    );
    assert_eq!(*run.now(), time(41, 42));
}

#[test]
fn false_steps_of_one_process_are_refused() {
    let mut run = start(model(
        &[2],
        [
            edge(0, 0).when(clock(X, Lt, 1)),
            edge(0, 0).push(0),
            edge(0, 0).pop(0, &[(Ge, 1), (Lt, 2)]),
            edge(0, 0).pop(1, &[]),
            edge(1, 0),
            edge(0, 0).when(Atom::Int(n())),
            edge(0, 1).then(set_n(Term::Constant(3))),
        ],
    ));
    assert_refused(run.delay(&time(-1, 2)), "the delay -1/2 is negative");
    assert_refused(run.step(&[2]), "edge 2 pops a, but the stack is empty");
    run.step(&[1]).unwrap();
    assert_refused(run.step(&[2]), "edge 2 needs a symbol of age >= 1, but its age is 0");
    run.delay(&time(1, 1)).unwrap();
    assert_refused(run.step(&[0]), "the guard of edge 0 fails: it needs x < 1, but x is 1");
    assert_refused(run.step(&[3]), "edge 3 pops the wrong symbol: it needs b, but a is on top");
    assert!(matches!(run.step(&[4]), Err(RunError::WrongSource { edge: 4, .. })));
    assert_refused(run.step(&[5]), "the guard of edge 5 fails: it is false in P0:q0 n=0");
    assert_refused(run.step(&[6]), "n cannot take the value 3: its range is 0 to 2");
    assert_refused(run.step(&[7]), "the model has no edge 7");
    for edges in [&[][..], &[1, 1], &[1, 2]] {
        assert_eq!(run.step(edges), Err(RunError::NotASynchronisation));
    }
    run.step(&[2]).unwrap();
    assert_eq!((run.state().locations[0], run.depth()), (0, 0));
}

#[test]
fn locations_restrict_time_and_steps() {
    let mut model = model(&[3, 1], [edge(0, 1), edge(0, 2), edge(0, 0).of(1)]);
    model.processes[0].locations[0].invariant = vec![clock(X, Le, 2)];
    model.processes[0].locations[1].invariant = vec![diagonal(X, Y, Lt, 0)];
    model.processes[0].locations[2].committed = true;
    let elsewhere = Run::new(Arc::new(model.clone()), &[1, 0], Ages::Ignored);
    assert_eq!(elsewhere.unwrap_err(), RunError::NotInitial);
    let mut run = start(model);
    assert_refused(
        run.delay(&time(5, 2)),
        "the invariant of P0:q0 fails: it needs x <= 2, but x is 5/2",
    );
    assert_refused(
        run.step(&[0]),
        "the invariant of P0:q1 fails: it needs x - y < 0, but x - y is 0",
    );
    run.step(&[1]).unwrap();
    run.delay(&time(0, 1)).unwrap();
    assert_eq!(run.delay(&time(1, 9)), Err(RunError::Urgent { location: "P0:q2".into() }));
    assert_eq!(run.step(&[2]), Err(RunError::Committed { location: "P0:q2".into() }));
    assert!(run.candidates().unwrap().is_empty());
}

#[test]
fn a_weak_member_cannot_be_left_out_while_enabled() {
    let mut model = model(&[1, 1], [edge(0, 0), edge(0, 0).of(1).when(clock(X, Le, 1))]);
    model.syncs = vec![vec![Member::new(0, 0, false), Member::new(1, 0, true)]];
    let mut run = start(model);
    assert_eq!(run.candidates().unwrap(), [vec![0], vec![0, 1]]);
    assert_eq!(run.step(&[0]), Err(RunError::WeakMemberLeftOut { process: "P1".into(), edge: 1 }));
    assert_eq!(run.step(&[1]), Err(RunError::NotASynchronisation));
    run.step(&[1, 0]).unwrap();
    run.delay(&time(2, 1)).unwrap();
    assert!(matches!(run.check_step(&[0, 1]), Err(RunError::Guard { edge: 1, .. })));
    run.step(&[0]).unwrap();
}

#[test]
fn the_order_of_the_edges_chooses_between_synchronisations() {
    let edges = [0, 1].map(|p| edge(0, 0).of(p).then(set_n(Term::Constant(p as i64 + 1))));
    let mut model = model(&[1, 1], edges);
    model.syncs =
        [[0, 1], [1, 0]].map(|order| order.map(|p| Member::new(p, 0, false)).to_vec()).to_vec();
    let mut run = start(model);
    for (edges, n) in [([0, 1], 2), ([1, 0], 1)] {
        run.step(&edges).unwrap();
        assert_eq!(run.state().ints, [n]);
    }
}
