//! Reachability on explicit regions (Alur and Dill, 1994), with summaries for the stack.
//!
//! Regions are bisimulation classes, so the region graph is a finite pushdown system with the
//! same runs as the model. What a run does between a push and its pop depends only on the node
//! that the push leads to, its root. So it is enough to find what each root reaches without
//! popping below itself, and to hand the pops from there to everyone who pushes into it.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::answer::{Arrival, Halt, Move, Tally, answer, arrive, refuse_ages};
use crate::constraint::{Constraint, Valuations};
use crate::eval::Assignment;
use crate::model::{Model, StackAction};
use crate::precision::Precision;
use crate::skeleton::Skeleton;
use crate::{Ages, Answer, Error, Progress};

/// Finds the reachable states on the region graph, until `stop` returns true.
///
/// # Errors
/// A fault that some run meets, or a [`Refusal`](crate::Refusal). Enforced age bounds are refused.
pub fn region(
    model: &Model,
    ages: Ages,
    mut stop: impl FnMut(Progress) -> bool,
) -> Result<Answer, Error> {
    refuse_ages(model, ages)?;
    answer(model, &mut stop, |skeleton, precisions, tally| {
        search(&mut Graph::new(skeleton, precisions), tally).map(drop)
    })
}

/// A valuation, up to the sizes of its fractions: each clock's whole part, and the rank of its
/// fraction among those of all clocks. Rank 0 is no fraction. This decides every constraint.
#[derive(Clone, Debug)]
pub(crate) struct Point(pub Vec<(i128, usize)>);

impl Point {
    fn satisfies(&self, constraint: &Constraint) -> bool {
        let (left, right) = (self.0[constraint.left], self.0[constraint.right]);
        let limit = (right.0 + i128::from(constraint.bound.value), right.1);
        left < limit || (constraint.bound.inclusive && left == limit)
    }

    /// Lets time pass until a clock leaves an integer or reaches one.
    fn tick(&mut self) {
        let clocks = &mut self.0[1..];
        if clocks.iter().any(|&(_, rank)| rank == 0) {
            clocks.iter_mut().for_each(|(_, rank)| *rank += 1);
        } else {
            let last = clocks.iter().map(|&(_, rank)| rank).max();
            for clock in clocks.iter_mut().filter(|clock| Some(clock.1) == last) {
                *clock = (clock.0 + 1, 0);
            }
        }
    }

    pub(crate) fn region(&self, precision: &Precision) -> Region {
        let below = |x: usize| {
            precision.ceilings[x].is_some_and(|ceiling| self.0[x] <= (i128::from(ceiling), 0))
        };
        let all = 0..self.0.len();
        // Clocks above their ceilings leave the order, so the ranks are counted afresh.
        let rank = |x: usize| {
            all.clone().filter(|&y| below(y) && (1..=self.0[x].1).contains(&self.0[y].1)).count()
        };
        Region {
            clocks: all.clone().map(|x| below(x).then(|| (self.0[x].0 as i64, rank(x)))).collect(),
            diagonals: precision.diagonals.iter().map(|d| self.satisfies(d)).collect(),
        }
    }
}

impl Valuations for Point {
    fn meet(self, constraint: &Constraint) -> Option<Self> {
        self.satisfies(constraint).then_some(self)
    }

    fn assign(&mut self, assignment: &Assignment) {
        let (whole, rank) = self.0[assignment.from];
        self.0[assignment.clock] = (whole + i128::from(assignment.offset), rank);
    }
}

#[derive(Debug, PartialEq, Eq, Hash)]
pub(crate) struct Region {
    /// The whole part and the rank of the fraction; `None` above the clock's ceiling.
    clocks: Vec<Option<(i64, usize)>>,
    /// The truth of each diagonal that matters.
    diagonals: Vec<bool>,
}

/// The region graph, built as it is asked for. Any point of a region can stand for all of it.
pub(crate) struct Graph<'a> {
    skeleton: &'a Skeleton<'a>,
    precisions: &'a [Precision],
    pub numbers: FxHashMap<(usize, Region), usize>,
    nodes: Vec<(usize, Point)>,
    moves: FxHashMap<usize, Rc<[Move<'a>]>>,
}

impl<'a> Graph<'a> {
    pub(crate) fn new(skeleton: &'a Skeleton, precisions: &'a [Precision]) -> Self {
        let (numbers, nodes, moves) = Default::default();
        Self { skeleton, precisions, numbers, nodes, moves }
    }

    fn number(&mut self, place: usize, point: Point) -> usize {
        *self.numbers.entry((place, point.region(&self.precisions[place]))).or_insert_with(|| {
            self.nodes.push((place, point));
            self.nodes.len() - 1
        })
    }

    /// A point of the next region that time leads to, if the invariant lets it.
    fn later(&self, place: usize, mut point: Point) -> Option<Point> {
        let now = point.region(&self.precisions[place]);
        if !self.skeleton.places[place].time_passes || now.clocks.iter().all(Option::is_none) {
            return None;
        }
        point.tick();
        while point.region(&self.precisions[place]) == now {
            point.tick();
        }
        self.skeleton.enter(place, point).ok().flatten()
    }

    fn moves(&mut self, node: usize) -> Rc<[Move<'a>]> {
        if let Some(moves) = self.moves.get(&node) {
            return Rc::clone(moves);
        }
        let (skeleton, (place, point)) = (self.skeleton, self.nodes[node].clone());
        let mut moves = Vec::new();
        if let Some(later) = self.later(place, point.clone()) {
            moves.push((&StackAction::None, Ok(self.number(place, later))));
        }
        for transition in &skeleton.places[place].transitions {
            if let Some(next) = skeleton.take(place, transition, point.clone()).transpose() {
                let next = next.map(|(place, point)| self.number(place, point));
                moves.push((transition.stack, next.map_err(Box::new)));
            }
        }
        Rc::clone(self.moves.entry(node).or_insert(moves.into()))
    }
}

/// A root: the node that a push leads to, or `None` for the bottom of the stack.
type Root = Option<usize>;

/// What is known about one root with one symbol on top of the stack.
#[derive(Default)]
struct Summary {
    callers: FxHashSet<Root>,
    exits: FxHashSet<Arrival>,
}

/// Returns the pairs of a root and a node that it reaches.
pub(crate) fn search(
    graph: &mut Graph,
    tally: &mut Tally,
) -> Result<FxHashSet<(Root, usize)>, Halt> {
    let zero = Point(vec![(0, 0); 1 + graph.skeleton.model.clock_count()]);
    let starts = graph.skeleton.starts(&zero)?.into_iter();
    let mut pending: Vec<(Root, usize)> =
        starts.map(|place| (None, graph.number(place, zero.clone()))).collect();
    let mut reached = FxHashSet::default();
    let mut summaries: FxHashMap<(Root, usize), Summary> = FxHashMap::default();
    tally.answer.roots = 1;
    while let Some((root, node)) = pending.pop() {
        if !reached.insert((root, node)) {
            continue;
        }
        tally.answer.roots += u64::from(root == Some(node));
        tally.count_node(&graph.skeleton.places[graph.nodes[node].0].state, root.is_none())?;
        for (action, next) in graph.moves(node).iter() {
            match **action {
                StackAction::None => pending.push((root, arrive(next)?)),
                StackAction::Push(symbol) => {
                    let callee = arrive(next)?;
                    pending.push((Some(callee), callee));
                    let summary = summaries.entry((Some(callee), symbol)).or_default();
                    if summary.callers.insert(root) {
                        for exit in &summary.exits {
                            pending.push((root, arrive(exit)?));
                        }
                    }
                }
                StackAction::Pop(symbol, _) => {
                    let summary = summaries.entry((root, symbol)).or_default();
                    if summary.exits.insert(next.clone()) {
                        for &caller in &summary.callers {
                            pending.push((caller, arrive(next)?));
                        }
                    }
                }
            }
        }
    }
    Ok(reached)
}
