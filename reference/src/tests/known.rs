//! Models whose answers follow from a short argument.

use super::*;
use crate::Refusal;
use crate::model::Comparison::{Eq, Ge, Gt, Le, Lt, Ne};
use crate::model::Member;

#[test]
fn a_deadline_limits_the_pushes() {
    // Figure 3 of the paper: a second pop needs a second push, which needs a later deadline.
    for (deadline, expected) in [(1, "00 10 20"), (2, "00 10 20 30")] {
        let edges = [
            edge(0, 1).when(clock(X, Ge, 1)).then(set(X, 0)),
            edge(1, 0).when(clock(Y, Le, deadline)).push(0),
            edge(0, 2).pop(0, &[]),
            edge(2, 3).pop(0, &[]),
        ];
        assert_reaches(&model(&[4], edges), expected);
    }
}

#[test]
fn the_lower_symbol_is_never_the_younger() {
    for (k1, k2) in (0..4).flat_map(|k1| (0..4).map(move |k2| (k1, k2))) {
        let pushes = [edge(0, 1).push(0), edge(1, 2).push(1)];
        let pops = [edge(2, 3).pop(1, &[(Ge, k1)]), edge(3, 4).pop(0, &[(Le, k2)])];
        let model = model(&[5], [pushes, pops].concat());
        let answer = bounded(&model, Ages::Enforced, 2, |_| false).unwrap();
        assert!(answer.complete && !answer.bound_hit);
        assert_eq!(answer.empty_stack.len(), 1 + usize::from(k1 <= k2));
        assert!(bounded(&model, Ages::Enforced, 1, |_| false).unwrap().bound_hit);
        assert_eq!(region(&model, Ages::Enforced, |_| false), Err(Refusal::Ages.into()));
        assert_eq!(rules(&model, Ages::Enforced, |_| false), Err(Refusal::Ages.into()));
    }
}

#[test]
fn diagonals_see_past_the_ceilings() {
    // y - x is always even.
    let edges = [
        edge(0, 0).when(clock(X, Eq, 2)).then(set(X, 0)),
        edge(0, 1).when(diagonal(Y, X, Eq, 5)),
        edge(0, 2).when(diagonal(X, Y, Eq, -6)),
    ];
    assert_reaches(&model(&[3], edges), "00 20");
}

#[test]
fn shifts_move_the_constants_that_matter() {
    let shift = edge(0, 1).when(clock(Y, Gt, 3)).then(copy(X, Y, -3));
    let tests = [edge(1, 2).when(clock(X, Le, 0)), edge(1, 3).when(clock(X, Lt, 1))];
    let mut model = model(&[4], [&[shift], &tests[..]].concat());
    assert_reaches(&model, "00 10 30");
    model.edges[0].guard = vec![clock(Y, Gt, 2)];
    assert_faults(&model, &[0], &Cause::NegativeClock);
    model.edges[0] = edge(0, 0).when(clock(X, Ge, 1)).then(copy(X, X, -1));
    assert!(searches(&model).iter().all(|answer| *answer == Err(Refusal::Unbounded.into())));
}

#[test]
fn a_weak_member_joins_exactly_when_enabled() {
    for (op, expected) in [(Lt, "000 100"), (Le, "000 100 110"), (Gt, "000 110")] {
        let edges = [edge(0, 1).when(clock(X, op, 1)), edge(0, 1).of(1).when(clock(Y, Ge, 1))];
        let mut model = model(&[2, 2], edges);
        model.syncs = vec![vec![Member::new(0, 0, false), Member::new(1, 0, true)]];
        assert_reaches(&model, expected);
    }
}

#[test]
fn statements_run_in_the_order_of_the_synchronisation() {
    let edges = [0, 1].map(|p| edge(0, 1).of(p).then(set_n(Term::Constant(p as i64 + 1))));
    let mut model = model(&[2, 2], edges);
    model.syncs = vec![vec![Member::new(1, 0, false), Member::new(0, 0, false)]];
    assert_reaches(&model, "000 111");
}

#[test]
fn committed_locations_go_first_and_stop_time() {
    let edges = [edge(0, 1), edge(0, 2).when(clock(X, Gt, 0)), edge(0, 1).of(1)];
    let mut model = model(&[3, 2], edges);
    model.processes[0].locations[0].urgent = true;
    assert_reaches(&model, "000 010 100 110");
    model.processes[0].locations[0].committed = true;
    assert_reaches(&model, "000 100 110");
}

#[test]
fn a_fault_counts_only_where_a_run_meets_it() {
    let (never, broken) = (clock(X, Lt, 0), arithmetic(Term::Constant(1), Operator::Divide, n()));
    let one_edge = |edge: Edge| model(&[2], [edge]);
    let bad_guard = edge(0, 1).when(never.clone()).when(Atom::Int(broken.clone()));
    assert_faults(&one_edge(bad_guard.clone()), &[0], &Cause::DivisionByZero);
    assert_reaches(&one_edge(bad_guard.pop(0, &[])), "00");
    assert_reaches(
        &one_edge(edge(0, 1).when(Atom::Int(n())).when(Atom::Int(broken.clone()))),
        "00",
    );
    assert_faults(&one_edge(edge(0, 1).then(set_n(broken.clone()))), &[0], &Cause::DivisionByZero);
    assert_reaches(&one_edge(edge(0, 1).when(never).then(set_n(broken))), "00");
}

#[test]
fn each_kind_of_fault_is_found() {
    let c = Term::Constant;
    let less = arithmetic(n(), Operator::Subtract, c(1));
    for (statement, cause) in [
        (set_n(c(3)), Cause::OutOfRange { name: "n".into(), value: 3, min: 0, max: 2 }),
        (set_n(Term::Negate(c(i64::MIN).into())), Cause::Overflow),
        (set_n(Term::Int(Cell::new(0, c(-1)))), Cause::BadIndex { index: -1, size: 1 }),
        (set(X, -1), Cause::NegativeClock),
        (Statement::CopyClock(Cell::first(X), Cell::first(Y), less), Cause::NegativeOffset),
        (Statement::While(c(1), Vec::new()), Cause::EndlessLoop),
    ] {
        assert_faults(&model(&[2], [edge(0, 1).then(statement)]), &[0], &cause);
    }
}

#[test]
fn a_stopped_search_says_so() {
    let model = model(&[3], [edge(0, 1), edge(1, 2)]);
    let at_q1 = |progress: crate::Progress| progress.state.is_some_and(|s| s.locations == [1]);
    for answer in [region(&model, Ages::Ignored, at_q1), rules(&model, Ages::Ignored, at_q1)] {
        let answer = answer.unwrap();
        assert_eq!((answer.complete, answer.empty_stack.len()), (false, 2));
    }
}

#[test]
fn a_huge_range_is_unfolded_only_as_far_as_runs_go() {
    let count = edge(0, 0).then(set_n(arithmetic(n(), Operator::Add, Term::Constant(1))));
    let timed = count.clone().when(clock(X, Ge, 1)).when(clock(Y, Le, 100)).then(set(X, 0));
    let [endless, finite] = [count, timed].map(|edge| {
        let mut model = model(&[1], [edge]);
        model.ints[0].max = 1 << 40;
        model
    });
    for answer in searches(&finite) {
        assert_eq!(answer.map(|a| (a.complete, a.empty_stack.len())), Ok((true, 101)));
    }
    let answer = rules(&endless, Ages::Ignored, |progress| progress.nodes == 5000).unwrap();
    assert_eq!((answer.complete, answer.empty_stack.len()), (false, 5000));
}

#[test]
fn a_model_that_takes_several_unfoldings_is_searched_to_its_end() {
    let count = edge(0, 0).then(set_n(arithmetic(n(), Operator::Add, Term::Constant(1))));
    let below = Term::Compare(n().into(), Lt, Term::Constant(2500).into());
    let mut model = model(&[1], [count.when(Atom::Int(below))]);
    model.ints[0].max = 2500;
    for answer in searches(&model) {
        assert_eq!(answer.map(|a| (a.complete, a.empty_stack.len())), Ok((true, 2501)));
    }
}

#[test]
fn exponentially_many_choices_are_refused() {
    let mut starts = model(&[2; 40], []);
    starts.processes.iter_mut().for_each(|process| process.locations[1].initial = true);
    let mut steps = model(&[2; 40], (0..40).flat_map(|p| [edge(0, 0).of(p), edge(0, 1).of(p)]));
    steps.syncs.push((0..40).map(|process| Member::new(process, 0, false)).collect());
    let mut sides = model(&[2], [(0..40).fold(edge(0, 1), |edge, x| edge.when(clock(x, Ne, 1)))]);
    sides.clocks.extend((2..40).map(|x| Clocks::new(format!("x{x}"), 1)));
    for answer in [starts, steps, sides].iter().flat_map(searches) {
        assert_eq!(answer, Err(Refusal::TooWide.into()));
    }
}

#[test]
fn many_choices_on_one_clock_have_few_cases() {
    let avoiding = || (0..40).fold(edge(0, 1), |edge, k| edge.when(clock(X, Ne, k)));
    assert_reaches(&model(&[2], [avoiding()]), "00 10");
    assert_reaches(&model(&[2], [avoiding().when(clock(X, Eq, 17))]), "00");
}

#[test]
fn a_malformed_model_is_refused() {
    for edge in [edge(0, 2), edge(0, 1).of(1), edge(0, 1).push(2), edge(0, 1).then(set(2, 0))] {
        for answer in searches(&model(&[2], [edge])) {
            assert_eq!(answer, Err(Refusal::Malformed("edge 0".into()).into()));
        }
    }
}
