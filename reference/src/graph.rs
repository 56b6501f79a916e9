//! The region graph or zone graph of a model, built on demand.
//!
//! The graph is a pushdown system with finitely many nodes, and has the same runs as the model. To
//! enforce age bounds, a node stores the topmost letters of the stack itself, each with a clock for
//! its age. When a push overflows that buffer, the lowest letter moves to the stack of the pushdown
//! system, and its age is lost.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use rustc_hash::FxHashMap;

use crate::class::{Abstraction, Class};
use crate::condition::Condition;
use crate::constraint::{Assignment, Constraint};
use crate::formula::Cutoffs;
use crate::precision::Precision;
use crate::query::Count;
use crate::unfolding::{Action, Arrival, Transition, Unfolding};
use crate::watch::Halt;

/// What a graph tracks in addition to the model's state. The extra clocks are numbered after the
/// model's: first the ages, from the top of the stack down, and then the tick clock.
#[derive(Clone, Debug, Default)]
pub(crate) struct GraphOptions {
    /// The number of letters that a node can hold.
    pub height: usize,
    /// For each symbol, the largest constant that its age is compared with. Empty if no age is
    /// tested.
    pub age_constants: Vec<Option<i64>>,
    /// If set, a step is a tick when at least this much time has passed since the last tick. Time
    /// diverges on a run exactly if the run has infinitely many ticks.
    pub tick: Option<Tick>,
    /// Whether a zone has a delay move to its part in which every clock is above its maximal
    /// constant. Zones need that move to show that a run can wait for ever.
    pub idles: bool,
    /// The clocks whose fraction regions always keep.
    pub fractions: BTreeSet<usize>,
    /// Whether a new zone is replaced by a known zone that it includes. This under-approximates:
    /// every path still belongs to a run, but some runs have no path. A loop whose zones keep
    /// growing then closes after one round.
    pub under_approximates: bool,
    /// For each control state, the constraints that must be true or false throughout each of its
    /// zones. Empty if there are none.
    pub cuts: Vec<Vec<Constraint>>,
}

/// The time between ticks. Any positive time is correct. Each choice makes the graph large on some
/// loops with large constants, so callers may try both.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Tick {
    Unit,
    LargestConstant,
}

#[derive(Clone, Debug)]
pub(crate) struct Node<C> {
    pub control: usize,
    /// The topmost letters, from the bottom up.
    pub held: Vec<usize>,
    pub clocks: C,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum MoveKind {
    /// A delay into the next region or zone.
    Delay,
    /// Time can pass for ever within the node. The move is a self-loop.
    Idle,
    /// A step, given by its index among the transitions of the control state.
    Step { transition: usize, ticks: bool },
    /// A pop that tests an age which is lost. The move leads nowhere.
    Unknown,
}

/// An edge of the graph.
#[derive(Clone, Debug)]
pub(crate) struct Move {
    pub kind: MoveKind,
    pub action: Action,
    pub to: Arrival,
}

impl Move {
    pub(crate) fn is_wait(&self) -> bool {
        matches!(self.kind, MoveKind::Delay | MoveKind::Idle)
    }

    /// Whether the stack allows the move. `pushed` is the topmost letter below those that the node
    /// holds.
    pub(crate) fn fits(&self, pushed: Option<usize>) -> bool {
        !matches!(self.action, Action::Pop(letter) if Some(letter) != pushed)
    }
}

pub(crate) struct Graph<'a, C: Class> {
    pub unfolding: &'a Unfolding<'a>,
    pub precisions: &'a [Precision],
    pub options: GraphOptions,
    tick: Option<i64>,
    numbers: FxHashMap<(usize, Vec<usize>, C::Key), usize>,
    pub nodes: Vec<Node<C>>,
    /// Maps a control state and held letters to their nodes. It is filled only if
    /// [`GraphOptions::under_approximates`] is set.
    by_control: FxHashMap<(usize, Vec<usize>), Vec<usize>>,
    /// The counts of the letters below those that a node holds, and the number of each such table.
    /// Table 0 belongs to the empty stack.
    counts: Vec<BTreeMap<Count, i64>>,
    count_numbers: FxHashMap<BTreeMap<Count, i64>, usize>,
    /// The moves of each node, once they have been computed.
    moves: Vec<Option<Rc<[Move]>>>,
}

impl<'a, C: Class> Graph<'a, C> {
    pub(crate) fn new(
        unfolding: &'a Unfolding,
        precisions: &'a [Precision],
        options: GraphOptions,
    ) -> Self {
        let max_constants =
            precisions.iter().flat_map(|p| &p.max_constants).chain(&options.age_constants);
        let tick = options.tick.map(|tick| match tick {
            Tick::Unit => 1,
            Tick::LargestConstant => max_constants.flatten().copied().fold(1, i64::max),
        });
        Self {
            unfolding,
            precisions,
            options,
            tick,
            numbers: FxHashMap::default(),
            nodes: Vec::new(),
            by_control: FxHashMap::default(),
            counts: vec![BTreeMap::new()],
            count_numbers: FxHashMap::from_iter([(BTreeMap::new(), 0)]),
            moves: Vec::new(),
        }
    }

    /// The clock for the age of the letter that has `above` letters on top of it.
    pub(crate) fn age_clock(&self, above: usize) -> usize {
        1 + self.unfolding.layout.clock_count() + above
    }

    pub(crate) fn age_constant(&self, letter: usize) -> Option<i64> {
        *self.options.age_constants.get(self.unfolding.letters[letter].symbol)?
    }

    /// The number of the table of counts after `letter` is pushed onto the table `below`.
    pub(crate) fn counts_after(&mut self, below: usize, letter: usize, cutoffs: &Cutoffs) -> usize {
        let Unfolding { layout, letters, .. } = self.unfolding;
        let mut table = self.counts[below].clone();
        for (&count, &cutoff) in cutoffs.iter().filter(|(it, _)| it.0 == layout.summarised) {
            let value = table.entry(count).or_insert(0);
            *value = cutoff.min(*value + letters[letter].weight(count.1));
        }
        *self.count_numbers.entry(table.clone()).or_insert_with(|| {
            self.counts.push(table);
            self.counts.len() - 1
        })
    }

    /// The value of `count` in `node`, above the letters whose counts are in the table `below`.
    pub(crate) fn count(&self, node: usize, below: usize, count @ (stack, unit): Count) -> i64 {
        let Unfolding { layout, letters, control_states, .. } = self.unfolding;
        let node = &self.nodes[node];
        if stack == layout.summarised {
            let held: i64 = node.held.iter().map(|&letter| letters[letter].weight(unit)).sum();
            return held + self.counts[below].get(&count).unwrap_or(&0);
        }
        let written = control_states[node.control].written.get(&stack);
        written.into_iter().flatten().map(|letter| letter.weight(unit)).sum()
    }

    pub(crate) fn starts(&mut self) -> Result<Vec<usize>, Halt> {
        let count = self.age_clock(self.options.height) + usize::from(self.tick.is_some()) - 1;
        let mut starts = Vec::new();
        for control in self.unfolding.starts()? {
            self.unfolding.network.watch.poll()?;
            starts.extend(self.arrive(Node {
                control,
                held: Vec::new(),
                clocks: self.unfolding.network.model.initialised(C::start(count)),
            })?);
        }
        Ok(starts)
    }

    fn abstraction(&self, node: &Node<C>) -> Abstraction<'_> {
        let Precision { max_constants, diagonals } = &self.precisions[node.control];
        let mut max_constants = max_constants.clone();
        let ages = node.held.iter().rev().map(|&letter| self.age_constant(letter));
        max_constants.extend(ages.chain(std::iter::repeat(None)).take(self.options.height));
        max_constants.extend(self.tick.map(Some));
        Abstraction {
            control: &self.unfolding.control_states[node.control],
            max_constants,
            diagonals,
            fractions: &self.options.fractions,
            cuts: self.options.cuts.get(node.control).map_or(&[], Vec::as_slice),
            idles: self.options.idles,
            watch: self.unfolding.network.watch,
        }
    }

    /// The nodes for valuations that have just entered a control state.
    pub(crate) fn arrive(&mut self, node: Node<C>) -> Result<Vec<usize>, Halt> {
        let classes = node.clocks.clone().classes(&self.abstraction(&node))?;
        Ok(self.number(&node, classes))
    }

    /// Finds or adds one node for each of `classes`, with the control state and the held letters of
    /// `node`.
    fn number(&mut self, node: &Node<C>, classes: Vec<C>) -> Vec<usize> {
        let abstraction = self.abstraction(node);
        let keys = Vec::from_iter(classes.iter().map(|class| class.key(&abstraction)));
        let number = |(key, clocks): (_, C)| {
            let control = (node.control, node.held.clone());
            let mut known = self.by_control.get(&control).into_iter().flatten().copied();
            known.find(|&other| clocks.covers(&self.nodes[other].clocks)).unwrap_or_else(|| {
                *self.numbers.entry((node.control, node.held.clone(), key)).or_insert_with(|| {
                    if self.options.under_approximates {
                        self.by_control.entry(control).or_default().push(self.nodes.len());
                    }
                    self.nodes.push(Node {
                        control: node.control,
                        held: node.held.clone(),
                        clocks,
                    });
                    self.moves.push(None);
                    self.nodes.len() - 1
                })
            })
        };
        keys.into_iter().zip(classes).map(number).collect()
    }

    pub(crate) fn moves(&mut self, number: usize) -> Result<Rc<[Move]>, Halt> {
        if let Some(moves) = &self.moves[number] {
            return Ok(Rc::clone(moves));
        }
        let (unfolding, node) = (self.unfolding, self.nodes[number].clone());
        let mut moves = self.waits(number, &node)?;
        for (position, transition) in
            unfolding.control_states[node.control].transitions.iter().enumerate()
        {
            if position % 64 == 63 {
                unfolding.network.watch.poll()?;
            }
            let Some((action, Node { held, clocks, .. })) = self.act(transition, &node)? else {
                continue;
            };
            let is_age_lost = !transition.ages.is_empty()
                && matches!(action, Action::Pop(letter) if self.age_constant(letter).is_some());
            for (ticks, clocks) in self.tick(node.control, clocks) {
                let kind = MoveKind::Step { transition: position, ticks };
                match unfolding.take(node.control, transition, clocks) {
                    Ok(None) => {}
                    _ if is_age_lost => {
                        moves.push(Move { kind: MoveKind::Unknown, action, to: Ok(number) });
                    }
                    Ok(Some((control, clocks))) => {
                        let targets = self.arrive(Node { control, held: held.clone(), clocks })?;
                        moves.extend(targets.into_iter().map(|to| Move {
                            kind,
                            action,
                            to: Ok(to),
                        }));
                    }
                    Err(fault) => moves.push(Move { kind, action, to: Err(Box::new(fault)) }),
                }
            }
        }
        Ok(Rc::clone(self.moves[number].insert(moves.into())))
    }

    fn waits(&mut self, number: usize, node: &Node<C>) -> Result<Vec<Move>, Halt> {
        let abstraction = self.abstraction(node);
        let (kind, targets) = if !abstraction.control.time_passes {
            return Ok(Vec::new());
        } else if node.clocks.is_last(&abstraction) {
            (MoveKind::Idle, vec![number])
        } else {
            let later = node.clocks.later(&abstraction)?;
            (MoveKind::Delay, self.number(node, later))
        };
        Ok(targets.into_iter().map(|to| Move { kind, action: Action::None, to: Ok(to) }).collect())
    }

    /// Splits `clocks` into the part in which a step is no tick, and the part in which it is a tick
    /// and resets the tick clock.
    fn tick(&self, control: usize, clocks: C) -> Vec<(bool, C)> {
        let Some(tick) = self.tick.filter(|_| self.unfolding.may_tick(control)) else {
            return vec![(false, clocks)];
        };
        let clock = self.age_clock(self.options.height);
        let early = Constraint::new(clock, 0, tick, false);
        let mut due = clocks.clone().intersect(&early.negated());
        due.iter_mut().for_each(|due| due.assign(&Assignment { clock, from: 0, offset: 0 }));
        let parts = [(false, clocks.intersect(&early)), (true, due)];
        parts.into_iter().filter_map(|(ticks, part)| Some((ticks, part?))).collect()
    }

    /// Applies the stack action of `transition` to the letters that `node` holds. Returns the
    /// action that remains for the stack below them, and the new node. `None` if the held letters
    /// rule out the pop.
    fn act(
        &self,
        transition: &Transition,
        node: &Node<C>,
    ) -> Result<Option<(Action, Node<C>)>, Halt> {
        let (mut node, height) = (node.clone(), self.options.height);
        let copy = |to, from| Assignment {
            clock: self.age_clock(to),
            from: self.age_clock(from),
            offset: 0,
        };
        Ok(match transition.action {
            Action::Push(letter) if height > 0 => {
                (1..height).rev().for_each(|at| node.clocks.assign(&copy(at, at - 1)));
                node.clocks.assign(&Assignment { clock: self.age_clock(0), from: 0, offset: 0 });
                node.held.push(letter);
                let lowest = (node.held.len() > height).then(|| node.held.remove(0));
                Some((lowest.map_or(Action::None, Action::Push), node))
            }
            Action::Pop(letter) if !node.held.is_empty() => {
                let age = Condition::age(self.age_clock(0), transition.ages);
                let age = age.cases(self.unfolding.network.watch)?.concat();
                let is_on_top = node.held.pop() == Some(letter);
                node.clocks.intersect_all(&age).filter(|_| is_on_top).map(|mut clocks| {
                    (1..height).for_each(|at| clocks.assign(&copy(at - 1, at)));
                    (Action::None, Node { clocks, ..node })
                })
            }
            action => Some((action, node)),
        })
    }
}
