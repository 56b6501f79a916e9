//! Several stacks, and sizes.

use super::random::{below, for_random_models, formula};
use super::*;
use crate::model::Comparison::{Ge, Gt, Le};
use crate::model::Member;
use crate::model::Stack::{self, Local, Shared};
use crate::query::{Extremum, Measure, Query, Unit};
use crate::{Extent, Reply, Settings, answer_queries};

impl Edge {
    fn local(self) -> Self {
        Self { local: true, ..self }
    }

    fn sized(self, size: i64) -> Self {
        Self { size: Some(size), ..self }
    }
}

fn reply(model: &Model, query: Query) -> Reply {
    let settings = Settings::new(Ages::Enforced);
    answer_queries(model, &[query], settings, |_| false).unwrap().remove(0)
}

fn sizes(extremum: Extremum, condition: Formula, stacks: &[Stack]) -> Query {
    let sum = stacks.iter().map(|&stack| (stack, Unit::Size)).collect();
    Query::Bounds(extremum, condition, vec![Measure::Stacks(sum, Term::Constant(1))])
}

fn exactly(value: i64) -> Reply {
    Reply::Bounds(vec![Extent::Bound { value, attained: true }])
}

#[test]
fn a_call_of_one_process_blocks_the_return_of_another_only_on_the_shared_stack() {
    let called = |value| Atom::Int(Term::Compare(n().into(), Ge, Term::Constant(value).into()));
    let edges = [
        edge(0, 1).push(0).then(set_n(Term::Constant(1))),
        edge(0, 1).of(1).push(1).when(called(1)).then(set_n(Term::Constant(2))),
        edge(1, 2).pop(0, &[]).when(called(2)),
        edge(1, 2).of(1).pop(1, &[]).when(Atom::Int(Term::At(0, 2))),
    ];
    assert_reaches(&model(&[3, 3], edges.clone()), "000");
    assert_reaches(&model(&[3, 3], edges.map(Edge::local)), "000 222");
}

#[test]
fn one_step_acts_on_two_stacks_and_each_keeps_its_ages() {
    let returns = |second: i64| {
        let together = |edge| Edge { event: 1, ..edge };
        let edges = [
            edge(0, 1).push(0).local().then(set(X, 0)),
            edge(0, 1).of(1).push(0).local().when(clock(X, Ge, 2)).when(Atom::Int(Term::At(0, 1))),
            together(edge(1, 2).pop(0, &[(Le, 3)]).local()),
            together(edge(1, 2).of(1).pop(0, &[(Ge, second)]).local()),
        ];
        let mut model = model(&[3, 3], edges);
        model.syncs.push(vec![Member::new(0, 1, false), Member::new(1, 1, false)]);
        reply(&model, Query::Possibly(at(2)))
    };
    assert_eq!([1, 2].map(returns), [true, false].map(Reply::Verdict));
}

#[test]
fn sums_are_exact_with_one_unbounded_stack_and_open_with_two() {
    let mut edges = Vec::from_iter((0..5).map(|at| edge(at, at + 1).push(0).local().sized(10)));
    edges.push(edge(0, 0).of(1).push(1).local().sized(7));
    let mut model = model(&[6, 1], edges);
    let (both, has_b) = (&[Local(0), Local(1)], Formula::has(Local(1), 1));
    assert_eq!(reply(&model, sizes(Extremum::Sup, Formula::TRUE, &both[..1])), exactly(51));
    assert_eq!(reply(&model, sizes(Extremum::Inf, super::both(at(2), has_b), both)), exactly(28));
    let unbounded = Reply::Bounds(vec![Extent::Unbounded]);
    assert_eq!(reply(&model, sizes(Extremum::Sup, at(1), both)), unbounded);

    model.edges.push(edge(5, 5).push(0).local().sized(10));
    let deep = Formula::All(Vec::from(both.map(|stack| Formula::depth(stack, Gt, 6))));
    assert_eq!(reply(&model, Query::Possibly(deep)), Reply::Verdict(true));
    assert_eq!(reply(&model, Query::Possibly(Formula::has(Local(0), 1))), Reply::Open);
}

/// An unreachable push makes the searches write out the stack that they would summarise.
#[test]
fn a_written_out_stack_gives_the_replies_of_a_summarised_one() {
    for_random_models(300, |summarised, g| {
        let mut written = summarised.clone();
        for edge in &mut written.edges {
            edge.local = true;
        }
        written.edges.push(edge(0, 0).push(0).when(Atom::Int(Term::Constant(0))));
        let f = formula(g, 2);
        let settings = Settings { zones: below(g, 2) == 0, ..Settings::new(Ages::Enforced) };
        let replies = |model: &Model, stack: Stack| {
            let f = on_stack(&f, stack);
            let queries = [
                Query::Possibly(f.clone()),
                Query::Repeatedly(f.clone()),
                Query::Bounds(Extremum::Sup, f, vec![Measure::depth(stack)]),
            ];
            answer_queries(model, &queries, settings, |progress| progress.nodes > 5_000).ok()
        };
        let both = replies(summarised, Shared).zip(replies(&written, Local(0)));
        let Some((expected, found)) = both else { return false };
        for pair @ (a, b) in expected.iter().zip(&found) {
            let is_open = [a, b].iter().any(|it| matches!(it, Reply::Open | Reply::Stopped));
            assert!(a == b || is_open, "{pair:?} for {f:?} in\n{written}");
        }
        true
    });
}

/// `formula` with `stack` in the place of the shared stack.
fn on_stack(formula: &Formula, stack: Stack) -> Formula {
    let each = |parts: &[Formula]| parts.iter().map(|part| on_stack(part, stack)).collect();
    match formula {
        Formula::Top(_, symbol) => Formula::Top(stack, *symbol),
        Formula::Stacks(_, op, bound) => {
            Formula::Stacks(vec![(stack, Unit::Depth)], *op, bound.clone())
        }
        Formula::Not(inner) => on_stack(inner, stack).negated(),
        Formula::All(parts) => Formula::All(each(parts)),
        Formula::Any(parts) => Formula::Any(each(parts)),
        other => other.clone(),
    }
}
