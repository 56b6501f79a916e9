//! The abstraction that a question needs: clock bounds that cover its tests, and its view of the
//! stack.
//!
//! A stored zone stands for all zones that are equivalent to it under the clock bounds. So it is
//! not reliable for a test that those bounds do not cover.

use std::borrow::Cow;

use super::formula::{Cuts, Evaluators};
use super::reached_values::reached_values;
use crate::analysis::{Ages, ClockBounds, Model, QueryTest, QueryTests};
use crate::base::{Bounds, Budget, Error, Options, Prune, StackPlan};
use crate::model::code::{ClockAtom, ClockPlace, Term};
use crate::model::network::StackAction;
use crate::model::query::{Extremum, Formula};
use crate::model::{Comparison, LocationId, Network, StackUnit};
use crate::reduction::{Aim, Objective};
use crate::space::{Monitor, StackView, TopView, TransitionSystem};

/// The model that a question is about, with the options and the budget of the search.
#[derive(Clone, Copy)]
pub(crate) struct Context<'a> {
    pub(crate) model: &'a Model,
    pub(crate) options: &'a Options,
    pub(crate) budget: &'a Budget<'a>,
}

impl Context<'_> {
    /// The options of the search, with a pruning that is sound.
    pub(super) fn sound_options(&self) -> Options {
        let prune = if self.options.prune == Prune::Eq { Prune::Eq } else { Prune::Sim };
        Options { prune, ..self.options.clone() }
    }
}

/// The clock tests that a question makes, and how much of the stack it has to see.
#[derive(Clone, Debug, Default)]
pub(crate) struct AbstractionParameters {
    pub(super) query_tests: QueryTests,
    pub(super) view: StackView,
}

impl AbstractionParameters {
    /// The parameters of a search for the configurations that meet `formula`.
    pub(crate) fn of(network: &Network, formula: &Formula) -> Self {
        let mut parameters = Self::default();
        parameters.add(network, formula, true, None);
        parameters
    }

    pub(super) fn of_objective(network: &Network, objective: &Objective<'_>) -> Self {
        let mut parameters = Self::of(network, objective.formula);
        if let Aim::Stacks(_, sum, _) = objective.aim {
            let has_size = sum.iter().any(|&(_, unit)| unit == StackUnit::Size);
            parameters.view.distinguishes_sizes = has_size && network.has_varying_sizes();
        }
        if let Aim::Clock(extremum, clock, horizon) = objective.aim {
            let comparison =
                if extremum == Extremum::Sup { Comparison::Greater } else { Comparison::AtMost };
            let bound = Term::Constant(horizon);
            let atom =
                ClockAtom { plus: clock.clone(), minus: ClockPlace::ZERO, comparison, bound };
            // The test matters only where the formula can hold.
            let at = implied_location(objective.formula, true);
            parameters.query_tests.atoms.push(QueryTest { at, atom });
        }
        parameters
    }

    pub(super) fn join(&mut self, other: &Self) {
        self.query_tests.atoms.extend_from_slice(&other.query_tests.atoms);
        self.query_tests.both_ways |= other.query_tests.both_ways;
        self.view.join(&other.view);
    }

    /// Whether the search is that of plain reachability.
    pub(super) fn is_plain(&self) -> bool {
        !self.tests_clocks() && self.view.tracks_nothing()
    }

    /// Whether clocks or `deadlock` are asked about.
    pub(super) fn tests_clocks(&self) -> bool {
        self.query_tests.both_ways || !self.query_tests.atoms.is_empty()
    }

    /// Adds what a test of `deadlock` needs. A larger zone may have a step that a smaller zone
    /// lacks, so simulation has to go both ways.
    pub(super) fn add_deadlock(&mut self, network: &Network) {
        self.query_tests.both_ways = true;
        if network.edges.iter().any(|edge| matches!(edge.stack, StackAction::Pop { .. })) {
            self.view.top = TopView::Whole;
        }
    }

    /// Adds what `formula` needs, or its negation if `holds` is false. If `at` is given, the
    /// formula matters only in that location.
    fn add(&mut self, network: &Network, formula: &Formula, holds: bool, at: Option<LocationId>) {
        match formula {
            Formula::Integer(_) => {}
            Formula::Top(_) => self.view.top = self.view.top.max(TopView::Symbol),
            Formula::Stacks(..) if network.symbols.is_empty() => {}
            Formula::Stacks(sum, _, term) => {
                // No count is negative, so a count that is above the bound decides the comparison.
                let above = network.range(term).most.saturating_add(1).clamp(0, i64::MAX / 2);
                for &(stack, unit) in sum {
                    self.view.track_count(stack, unit, above);
                }
            }
            Formula::Deadlock => self.add_deadlock(network),
            Formula::Clock(atom) => {
                let comparison = if holds { atom.comparison } else { atom.comparison.negated() };
                self.query_tests
                    .atoms
                    .push(QueryTest { at, atom: ClockAtom { comparison, ..atom.clone() } });
            }
            Formula::Not(inner) => self.add(network, inner, !holds, at),
            Formula::All(parts) | Formula::Any(parts) => {
                // Outside this location, one part alone decides the whole formula.
                let at = at.or(implied_location(formula, matches!(formula, Formula::All(_))));
                parts.iter().for_each(|part| self.add(network, part, holds, at));
            }
        }
    }
}

/// A location that every state is in where `formula` has the value `truth`.
fn implied_location(formula: &Formula, truth: bool) -> Option<LocationId> {
    fn of_term(term: &Term, truth: bool) -> Option<LocationId> {
        match (term, truth) {
            (Term::At(location), true) => Some(*location),
            (Term::Not(inner), _) => of_term(inner, !truth),
            (Term::All(parts), true) | (Term::Any(parts), false) => {
                parts.iter().find_map(|part| of_term(part, truth))
            }
            (Term::Any(parts), true) if parts.len() == 1 => of_term(&parts[0], truth),
            _ => None,
        }
    }
    match (formula, truth) {
        (Formula::Integer(term), _) => of_term(term, truth),
        (Formula::Not(inner), _) => implied_location(inner, !truth),
        (Formula::All(parts), true) | (Formula::Any(parts), false) => {
            parts.iter().find_map(|part| implied_location(part, truth))
        }
        _ => None,
    }
}

/// The clock bounds and the helper clocks for some [`AbstractionParameters`].
pub(crate) struct Abstraction<'a> {
    network: &'a Network,
    pub(crate) bounds: Cow<'a, ClockBounds>,
    pub(crate) ages: Ages,
    plan: StackPlan,
    view: StackView,
    cuts: Cuts,
}

impl<'a> Abstraction<'a> {
    pub(crate) fn new(
        context: Context<'a>,
        parameters: &AbstractionParameters,
    ) -> Result<Self, Error> {
        let (Context { model, options, budget }, AbstractionParameters { query_tests, view }) =
            (context, parameters);
        let of_kind = |kind| {
            let bounds = match parameters.tests_clocks() {
                true => Cow::Owned(model.clock_bounds_for(kind, query_tests, None, budget)?),
                false => Cow::Borrowed(model.own_clock_bounds(kind, budget)?),
            };
            match reached_values(model, &bounds, budget)? {
                None => Ok(bounds),
                reached => {
                    model.clock_bounds_for(kind, query_tests, reached, budget).map(Cow::Owned)
                }
            }
        };
        let mut bounds = of_kind(options.bounds)?;
        // Global bounds would cut zones along diagonals even in locations where the diagonals no
        // longer matter. There, a piece may lie on a side of a diagonal that no run reaches.
        if options.bounds == Bounds::Global && bounds.has_diagonals() {
            bounds = of_kind(Bounds::Local)?;
        }
        let mut ages = model.ages(options.ages)?;
        if options.ages && view.top == TopView::Whole {
            ages = ages.with_top_clock(model.network());
        }
        let cuts = match (bounds.has_diagonals(), query_tests.both_ways) {
            (false, _) => Cuts::Effective,
            (true, false) => Cuts::Tests,
            (true, true) => Cuts::Bounds,
        };
        Ok(Self {
            network: model.network(),
            bounds,
            ages,
            plan: options.stack_plan.clone(),
            view: view.clone(),
            cuts,
        })
    }

    pub(crate) fn system<'s>(&'s self, monitor: Option<&'s dyn Monitor>) -> TransitionSystem<'s> {
        TransitionSystem::new(
            self.network,
            &self.bounds,
            &self.ages,
            &self.plan,
            &self.view,
            monitor,
        )
    }

    /// Creates the evaluators for `system`, which is the transition system that this abstraction
    /// gives without a monitor.
    pub(super) fn evaluators<'s>(&self, system: &'s TransitionSystem<'s>) -> Evaluators<'s> {
        Evaluators { system, cuts: self.cuts }
    }
}
