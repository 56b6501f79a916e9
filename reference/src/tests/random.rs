//! Small random networks with every feature that touches clocks or the stack.

use quickcheck::{Arbitrary, Gen};

use super::*;
use crate::model::Comparison::{Eq, Ge, Gt, Le, Lt, Ne};
use crate::model::Member;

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

impl Arbitrary for Model {
    fn arbitrary(g: &mut Gen) -> Self {
        let sizes = &[5, 2][..1 + below(g, 2)];
        let mut model = model(sizes, []);
        model.clocks.push(Clocks::new("z", 1));
        let forward_only = bool::arbitrary(g);
        for position in 0..6 + below(g, 4) {
            let process = usize::from(position >= 6) % sizes.len();
            let source = position % (sizes[process] - 1);
            let target = match forward_only || bool::arbitrary(g) {
                true => source + 1,
                false => below(g, sizes[process]),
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
