//! The bounds of integers, clocks and sums over stacks where a formula holds.
//!
//! Both sums and clocks are found as the weights of longest paths. For a sum, a push onto the
//! summarised stack weighs what its letter adds, and a pop weighs the negation of that amount.
//!
//! The value of a clock may have been copied from other clocks. So each node is tagged with the
//! *carrier*, the clock that holds the value at that moment. The carrier is clock 0 before the
//! value is first set. An assignment weighs its offset, and a delay weighs 1 when the carrier
//! reaches an integer. The total weight is the integer part of the value. Regions notice each such
//! integer, because they keep the fractional parts of all carriers, however large the values are.

use std::collections::BTreeSet;

use super::evaluator::FormulaEvaluator;
use super::exploration::{Exploration, Found};
use super::longest::{Weight, longest};
use super::summary_graph::{Head, SummaryGraph};
use crate::class::Class;
use crate::error::{Cause, Refusal};
use crate::eval::Machine;
use crate::graph::{Graph, Move, MoveKind};
use crate::model::{Cell, Term};
use crate::point::Point;
use crate::query::{Count, Extent, Extremum, Formula, Measure};
use crate::unfolding::Action;
use crate::watch::Halt;

/// The least upper bound of a term, and whether it is attained. For `inf`, the term is negated.
/// Pairs compare in the same order as the bounds.
type Supremum = (Weight, bool);

impl<C: Class> Exploration<'_, C> {
    /// Whether some run meets `formula`.
    pub(super) fn meets(&mut self, formula: &Formula) -> Result<Found<bool>, Halt> {
        let cutoffs = &self.cutoffs(&[formula]);
        let (summary_graph, mut evaluator) = (
            SummaryGraph::labelled(&mut self.graph, cutoffs, |_| ())?,
            FormulaEvaluator::new(formula),
        );
        let mut exists = false;
        for vertex in &summary_graph.vertices {
            exists |= evaluator.holds(&mut self.graph, vertex.head)?;
        }
        Ok(Found::unless(evaluator.used_lost_age || (summary_graph.lacks_runs && !exists), exists))
    }

    /// The bound of `measure` where `formula` holds, or `None` if no run meets `formula`. A clock
    /// is always measured on regions.
    pub(super) fn bound(
        &mut self,
        extremum: Extremum,
        formula: &Formula,
        measure: &Measure,
    ) -> Result<Found<Option<Extent>>, Halt> {
        let sign = if extremum == Extremum::Sup { 1 } else { -1 };
        let found = match measure {
            Measure::Int(term) => {
                let cutoffs = &self.cutoffs(&[formula]);
                let summary_graph = SummaryGraph::labelled(&mut self.graph, cutoffs, |_| 0)?;
                self.heaviest(&summary_graph, sign, formula, |graph, head| {
                    let value = i128::from(ask(graph, head, |machine| machine.term(term))?);
                    Ok((Weight::of(value * i128::from(sign)), true))
                })?
            }
            Measure::Stacks(sum, term) => self.sum(sign, formula, sum, term)?,
            Measure::ClockWhile(clock, condition) => {
                let [holds, fails] = formula.cases(condition);
                let mut cases = [
                    (holds, Measure::Clock(clock.clone())),
                    (fails, Measure::Int(Term::Constant(0))),
                ];
                // No clock is negative, so the first case that some run meets has the bound.
                if extremum == Extremum::Inf {
                    cases.reverse();
                }
                return match self.bound(extremum, &cases[0].0, &cases[0].1)? {
                    Found::Exactly(None) => self.bound(extremum, &cases[1].0, &cases[1].1),
                    found => Ok(found),
                };
            }
            Measure::Clock(clock) => {
                return self.bound(
                    extremum,
                    formula,
                    &Measure::ClockPlus(clock.clone(), Term::Constant(0)),
                );
            }
            Measure::ClockPlus(clock, term) => {
                let carriers = self.carriers(clock);
                let regions = self.with_fractions(carriers.clone());
                regions.clock(sign, formula, (clock, term), &carriers)?
            }
        };
        Ok(match found {
            Found::Open => Found::Open,
            Found::Exactly((Weight::Unreached, _)) => Found::Exactly(None),
            Found::Exactly((Weight::Unbounded, _)) => Found::Exactly(Some(Extent::Unbounded)),
            Found::Exactly((Weight::Finite(value), attained)) => {
                let value = (value * sign).try_into().map_err(|_| Refusal::HugeBound)?;
                Found::Exactly(Some(Extent::Bound { value, attained }))
            }
        })
    }

    /// Whether `measure` is unbounded where `formula` holds. For a clock, zones can decide this if
    /// they have ticks and idle moves: every tick but the first stands for at least one time unit,
    /// and so does every idle move.
    pub(crate) fn grows(
        &mut self,
        formula: &Formula,
        measure: &Measure,
    ) -> Result<Found<bool>, Halt> {
        let found = match measure {
            Measure::Int(_) => return Ok(Found::Exactly(false)),
            Measure::Stacks(sum, term) => self.sum(1, formula, sum, term)?,
            Measure::ClockWhile(clock, condition) => {
                return self.grows(&formula.cases(condition)[0], &Measure::Clock(clock.clone()));
            }
            Measure::Clock(clock) | Measure::ClockPlus(clock, _) => {
                let carriers = self.carriers(clock);
                let summary_graph = self.carried(1, formula, &carriers, |_, each, _| {
                    matches!(each.kind, MoveKind::Idle | MoveKind::Step { ticks: true, .. })
                })?;
                self.heaviest(&summary_graph, 1, formula, |graph, head| {
                    let is_carrier = ask(graph, head, |machine| machine.clock(clock))? == head.tag;
                    Ok((if is_carrier { Weight::of(0) } else { Weight::Unreached }, true))
                })?
            }
        };
        Ok(match found {
            Found::Exactly((weight, _)) => Found::Exactly(weight == Weight::Unbounded),
            Found::Open => Found::Open,
        })
    }

    fn sum(
        &mut self,
        sign: i64,
        formula: &Formula,
        sum: &[Count],
        term: &Term,
    ) -> Result<Found<Supremum>, Halt> {
        let cutoffs = &self.cutoffs(&[formula]);
        let unfolding = self.graph.unfolding;
        let weight = |letter: usize| -> i64 {
            let counts = sum.iter().filter(|(stack, _)| *stack == unfolding.layout.summarised);
            counts.map(|&(_, unit)| unfolding.letters[letter].weight(unit)).sum()
        };
        let summary_graph =
            SummaryGraph::labelled(&mut self.graph, cutoffs, |each| match each.action {
                Action::None => 0,
                Action::Push(letter) => sign * weight(letter),
                Action::Pop(letter) => -sign * weight(letter),
            })?;
        self.heaviest(&summary_graph, sign, formula, |graph, head| {
            // The path has weighed the letters below the node, so table 0, of the empty stack,
            // keeps them from counting twice.
            let counts = sum.iter().map(|&count| i128::from(graph.count(head.node, 0, count)));
            let offset = i128::from(ask(graph, head, |machine| machine.term(term))?);
            Ok((Weight::of(i128::from(sign) * (counts.sum::<i128>() + offset)), true))
        })
    }

    /// The greatest weight of a run that ends where `formula` holds. `last` gives a weight to add
    /// at the run's last head. A run whose tag is a clock starts with `sign` times its initial value.
    fn heaviest(
        &mut self,
        summary_graph: &SummaryGraph<i64>,
        sign: i64,
        formula: &Formula,
        last: impl Fn(&Graph<C>, Head) -> Result<Supremum, Halt>,
    ) -> Result<Found<Supremum>, Halt> {
        let initial = self.graph.unfolding.network.model.initial_assignments();
        let start =
            |tag| initial.iter().find(|it| it.clock == tag).map_or(0, |it| sign * it.offset);
        let weights = longest(summary_graph, start, self.graph.unfolding.network.watch)?;
        let (mut evaluator, mut best) =
            (FormulaEvaluator::new(formula), (Weight::Unreached, false));
        for (vertex, weight) in summary_graph.vertices.iter().zip(weights) {
            if evaluator.holds(&mut self.graph, vertex.head)? {
                let (rest, attained) = last(&self.graph, vertex.head)?;
                best = best.max((weight.plus(&rest), attained));
            }
        }
        let may_go_further = summary_graph.lacks_runs && best.0 != Weight::Unbounded;
        Ok(Found::unless(evaluator.used_lost_age || may_go_further, best))
    }

    /// The clocks that `clock` can name, and those whose value may be copied into one of them.
    fn carriers(&self, clock: &Cell) -> BTreeSet<usize> {
        let unfolding = self.graph.unfolding;
        let control_states = self.reached.iter().map(|&control| &unfolding.control_states[control]);
        let named = control_states
            .clone()
            .flat_map(|control| unfolding.network.machine(&control.state).clock(clock));
        let assignments = control_states
            .flat_map(|control| &control.transitions)
            .flat_map(|each| &each.assignments);
        let copies = assignments.filter(|each| each.from != 0).map(|each| (each.clock, each.from));
        let (copies, mut carriers) = (BTreeSet::from_iter(copies), BTreeSet::from_iter(named));
        let mut pending = Vec::from_iter(carriers.iter().copied());
        while let Some(clock) = pending.pop() {
            let sources = copies.range((clock, 0)..(clock + 1, 0)).map(|&(_, from)| from);
            pending.extend(sources.filter(|&from| carriers.insert(from)));
        }
        carriers
    }

    /// The summary graph of all runs, tagged with carriers. `gains` says whether a move adds 1 to a
    /// carrier.
    fn carried(
        &mut self,
        sign: i64,
        formula: &Formula,
        carriers: &BTreeSet<usize>,
        gains: impl Fn(&Graph<C>, &Move, usize) -> bool,
    ) -> Result<SummaryGraph<i64>, Halt> {
        let tags = Vec::from_iter([0].into_iter().chain(carriers.iter().copied()));
        let cutoffs = &self.cutoffs(&[formula]);
        SummaryGraph::new(&mut self.graph, cutoffs, &tags, |graph, head| {
            let control = &graph.unfolding.control_states[graph.nodes[head.node].control];
            let mut followed = Vec::new();
            for each in graph.moves(head.node)?.iter() {
                let gain = i64::from(head.tag != 0 && gains(graph, each, head.tag));
                for &tag in &tags {
                    let (from, offset) = match each.kind {
                        MoveKind::Step { transition, .. } => {
                            control.transitions[transition].origin(tag)
                        }
                        _ => (tag, 0),
                    };
                    if from == head.tag {
                        followed.push((each.clone(), tag, sign * (gain + offset)));
                    }
                }
            }
            Ok(followed)
        })
    }
}

impl Exploration<'_, Point> {
    /// The bound of a clock plus a term. The values that a clock can have after one path form an
    /// interval with integer ends. So if a run ends at a value that is no integer, other runs come
    /// arbitrarily close to the integers on both sides.
    fn clock(
        mut self,
        sign: i64,
        formula: &Formula,
        (clock, term): (&Cell, &Term),
        carriers: &BTreeSet<usize>,
    ) -> Result<Found<Supremum>, Halt> {
        let summary_graph = self.carried(sign, formula, carriers, |graph, each, carrier| {
            let is_whole = |&to: &usize| graph.nodes[to].clocks.is_whole(carrier);
            each.kind == MoveKind::Delay && each.to.as_ref().is_ok_and(is_whole)
        })?;
        self.heaviest(&summary_graph, sign, formula, |graph, head| {
            if ask(graph, head, |machine| machine.clock(clock))? != head.tag {
                return Ok((Weight::Unreached, false));
            }
            let is_whole = graph.nodes[head.node].clocks.is_whole(head.tag);
            let offset = i128::from(ask(graph, head, |machine| machine.term(term))?);
            Ok((
                Weight::of(i128::from(sign) * offset + i128::from(sign > 0 && !is_whole)),
                is_whole,
            ))
        })
    }
}

/// Evaluates a measure in the state of `head`.
fn ask<C: Class, T>(
    graph: &Graph<C>,
    head: Head,
    evaluate: impl FnOnce(&mut Machine) -> Result<T, Cause>,
) -> Result<T, Halt> {
    graph
        .unfolding
        .network
        .ask(&graph.unfolding.control_states[graph.nodes[head.node].control].state, evaluate)
}
