//! Small random networks with every feature that touches clocks or the stack.

use std::sync::Arc;

use quickcheck::{Arbitrary, Gen};

use super::*;
use crate::model::Comparison::{Eq, Ge, Gt, Le, Lt, Ne};
use crate::model::Member;
use crate::model::Stack::Shared;
use crate::{Progress, Run, RunError};

pub(super) fn below(g: &mut Gen, limit: usize) -> usize {
    let all: Vec<usize> = (0..limit).collect();
    *g.choose(&all).unwrap()
}

fn constant(g: &mut Gen) -> i64 {
    below(g, 4) as i64
}

fn atom(g: &mut Gen, ops: &[Comparison]) -> Atom {
    let (x, op) = (below(g, 3), *g.choose(ops).unwrap());
    match below(g, 8) {
        0 => Atom::Int(Term::Compare(n().into(), op, Term::Constant(1).into())),
        1 => Atom::Clock(Cell::first(x), op, n()),
        2 | 3 => diagonal(x, (x + 1) % 3, op, constant(g) - 1),
        _ => clock(x, op, constant(g)),
    }
}

fn statement(g: &mut Gen) -> Statement {
    match below(g, 16) {
        0 => copy(below(g, 3), below(g, 3), constant(g) - 1),
        1 | 2 => copy(below(g, 3), below(g, 3), 0),
        3 => set(below(g, 3), constant(g)),
        4 | 5 => set_n(Term::Constant(below(g, 3) as i64)),
        _ => set(below(g, 3), 0),
    }
}

pub(super) fn formula(g: &mut Gen, depth: usize) -> Formula {
    let op = *g.choose(&[Lt, Le, Eq, Ne, Ge, Gt]).unwrap();
    match below(g, if depth == 0 { 8 } else { 16 }) {
        0 | 1 => at(below(g, 5)),
        2 | 3 => reads(below(g, 3), op, constant(g)),
        4 => Formula::Diagonal(Cell::first(X), Cell::first(Y), op, Term::Constant(constant(g) - 1)),
        5 => Formula::Deadlock,
        6 => Formula::Top(Shared, below(g, 2)),
        7 => Formula::depth(Shared, op, constant(g)),
        8..11 => formula(g, depth - 1).negated(),
        11..13 => both(formula(g, depth - 1), formula(g, depth - 1)),
        _ => Formula::Any(vec![formula(g, depth - 1), formula(g, depth - 1)]),
    }
}

impl Arbitrary for Model {
    fn arbitrary(g: &mut Gen) -> Self {
        let sizes = &[5, 2][..1 + below(g, 2)];
        let mut model = model(sizes, []);
        model.clocks.push(Clocks::new("z", 1));
        let forward_only = bool::arbitrary(g);
        for position in 0..6 + below(g, 4) {
            let process = usize::from(position >= 6) % sizes.len();
            let source = position % (sizes[process] - 1);
            let target = if forward_only || bool::arbitrary(g) {
                source + 1
            } else {
                below(g, sizes[process])
            };
            let mut edge = Edge::new(process, source, target, below(g, 2));
            edge.guard = (0..below(g, 3)).map(|_| atom(g, &[Lt, Le, Eq, Ne, Ge, Gt])).collect();
            edge.statements = (0..below(g, 3)).map(|_| statement(g)).collect();
            let age = [(*g.choose(&[Lt, Le, Eq, Ge, Gt]).unwrap(), constant(g))];
            model.edges.push(match below(g, 3) {
                0 if process == 0 => edge.push(below(g, 4) / 3),
                1 if process == 0 && source > 0 => edge.pop(below(g, 4) / 3, &age[..below(g, 2)]),
                _ => edge,
            });
        }
        for location in model.processes.iter_mut().flat_map(|p| &mut p.locations[1..]) {
            match below(g, 12) {
                0 => location.urgent = true,
                1 => location.committed = true,
                2 => location.initial = true,
                3 | 4 => location.invariant.push(atom(g, &[Lt, Le, Le, Ge])),
                _ => {}
            }
        }
        if sizes.len() == 2 {
            model.syncs.push(vec![Member::new(1, 1, true), Member::new(0, 1, bool::arbitrary(g))]);
        }
        model
    }
}

/// Checks `property` on `count` models. The property returns whether it applied, which must be the
/// common case.
pub(super) fn for_random_models(count: u64, property: impl Fn(&Model, &mut Gen) -> bool) {
    let applied = (0..count).filter(|&seed| {
        let mut g = Gen::from_size_and_seed(10, seed);
        property(&Model::arbitrary(&mut g), &mut g)
    });
    let applied = applied.count() as u64;
    assert!(applied * 10 > count * 7, "{applied} of {count}");
}

pub(super) fn too_large(progress: Progress) -> bool {
    progress.nodes > 20_000
}

/// The configurations of some random runs of a model that has no fault.
pub(super) fn random_runs(model: &Model, ages: Ages, g: &mut Gen) -> Vec<Run> {
    let mut visited = Vec::new();
    for locations in model.initial_locations().unwrap().iter().cycle().take(6) {
        let Ok(mut run) = Run::new(Arc::new(model.clone()), locations, ages) else { continue };
        for _ in 0..12 {
            let delay = time(below(g, 5) as i64, *g.choose(&[1, 2, 3, 7]).unwrap());
            if run.delay(&delay).is_ok() {
                visited.push(run.clone());
            }
            let Some(edges) = g.choose(&run.candidates().unwrap()).cloned() else { break };
            match run.step(&edges) {
                Ok(()) => visited.push(run.clone()),
                Err(error) => assert!(!matches!(error, RunError::Fault(_)), "{error} in\n{model}"),
            }
        }
    }
    visited
}
