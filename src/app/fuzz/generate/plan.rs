//! Chooses a kind of model, and lays the features over it.

use pdta_reference::model::{Atom, Model, StackAction, Statement, Term};
use pdta_reference::query::Query;

use super::builder::Builder;
use super::queries::{Theme, queries};
use crate::app::fuzz::case::{Case, Source};
use crate::app::fuzz::dice::Dice;
use crate::app::fuzz::features::Feature::{self, *};
use crate::app::fuzz::features::Mix;
use crate::app::fuzz::syntax::{Style, Syntax};
use crate::app::fuzz::walk;

pub(in crate::app::fuzz) fn case(dice: Dice, mix: &Mix) -> Case {
    let mut builder = Builder::new(dice, mix);
    builder.build();
    if builder.has(Locals) {
        if !builder.model.edges.iter().any(|edge| edge.local) {
            builder.make_stacks_local();
        }
        builder.bound_all_stacks_but_one();
    }
    if builder.has(Sizes) {
        builder.add_sizes();
    }
    if builder.has(Stopwatches) && !builder.has(Large) {
        builder.add_rates();
    }
    if builder.has(Uppaal) && builder.uses(Assignments, 30) {
        builder.add_initial_clocks();
    }
    let syntax = if builder.has(Uppaal) {
        // A file lists the edges by process, and a witness counts them as they stand there.
        builder.model.edges.sort_by_key(|edge| edge.process);
        Syntax::Uppaal(Style::draw(&mut builder.dice))
    } else if builder.uses(Disjunctions, 40) {
        Syntax::Negated
    } else {
        Syntax::TChecker
    };
    let Builder { mut model, mut dice, mut features, .. } = builder;
    let lasting = [Cycles, Symmetry, Loose].iter().any(|family| features.contains(family));
    let theme = Theme {
        is_lasting: lasting,
        is_fair: features.contains(&Fairness),
        is_only_liveness: mix.demands(Fairness),
    };
    let questions =
        if features.contains(&Queries) { queries(&model, theme, &mut dice) } else { Vec::new() };
    let has_fairness =
        questions.iter().any(|question| matches!(question.query, Query::Assuming(..)));
    features.retain(|&feature| feature != Fairness || has_fairness);
    features.retain(|&feature| occurs(feature, &mut model));
    Case { model, source: Source::Generated(syntax), questions, features }
}

impl Builder<'_> {
    fn build(&mut self) {
        if self.has(Instants) || self.has(Large) {
            return self.instants();
        }
        if self.has(Symmetry) || self.has(Loose) {
            return self.components();
        }
        let is_free = ![Cycles, Subtraction, Values, Wide, Scratch].iter().any(|&f| self.has(f));
        if is_free && self.dice.chance(4) {
            return self.ladder();
        }
        if is_free && !self.has(Ages) && self.uses(Stack, 8) {
            return self.deep_stack();
        }
        self.declare_ints();
        let awkward = [Networks, Integers, Assignments, Diagonals];
        if is_free && awkward.iter().any(|&feature| self.has(feature)) && self.dice.chance(40) {
            self.declare_clocks(&[3]);
            return self.relay();
        }
        let crowded = [Networks, Ages, Cycles].iter().any(|&feature| self.has(feature));
        self.declare_clocks(if crowded {
            &[2, 2, 2, 2, 2, 2, 2, 1]
        } else {
            &[2, 2, 2, 2, 2, 3, 1]
        });
        if self.has(Cycles) {
            self.cycles();
        } else {
            self.main_process();
        }
        if self.has(Networks) {
            self.side_processes();
        }
        if !self.has(Cycles) || self.dice.chance(25) {
            self.decorate_locations();
        }
        let in_uppaal = self.has(Uppaal);
        let layers = [
            (self.has(Integers), Self::add_data as fn(&mut Self)),
            (self.has(Scratch), Self::add_scratch),
            (self.has(Assignments), Self::add_assignments),
            (self.has(Disjunctions), Self::add_alternatives),
            (self.has(Locals), Self::make_stacks_local),
            (self.has(Networks) && !in_uppaal, Self::synchronise),
            (self.has(Networks) && in_uppaal, Self::add_channels),
            (self.uses(Integers, 15), Self::add_hazard),
            (self.has(Values), Self::add_values),
            (self.has(Subtraction), Self::add_subtraction),
            (in_uppaal, Self::add_variants),
            (self.has(Wide), Self::widen),
        ];
        layers.into_iter().filter(|(is_used, _)| *is_used).for_each(|(_, layer)| layer(self));
    }
}

/// Whether a feature that was drawn has found its way into the model.
fn occurs(feature: Feature, model: &mut Model) -> bool {
    let (mut lowers, mut assigns) = (false, false);
    walk::blocks(model, &mut |block| {
        for statement in block {
            lowers |=
                matches!(statement, Statement::CopyClock(x, y, Term::Constant(..0)) if x == y);
            assigns |= matches!(statement, Statement::CopyClock(..))
                || matches!(statement, Statement::SetClock(_, to) if *to != Term::Constant(0));
        }
    });
    let mut actions = model.edges.iter().map(|edge| &edge.stack);
    match feature {
        Stack => actions.any(|action| *action != StackAction::None),
        Ages => {
            actions.any(|action| matches!(action, StackAction::Pop(_, ages) if !ages.is_empty()))
        }
        Values => model.edges.iter().any(|edge| !edge.saves.is_empty()),
        Locals => model.edges.iter().any(|edge| edge.local && edge.acts_on().is_some()),
        Sizes => model.edges.iter().any(|edge| edge.size.is_some()),
        Networks => model.processes.len() > 1,
        Integers => !model.ints.is_empty(),
        Wide => model.ints.iter().any(|ints| ints.max > 1000),
        Invariants => walk::locations(model).any(|location| !location.invariant.is_empty()),
        Urgency => walk::locations(model).any(|location| location.urgent || location.committed),
        Assignments => assigns,
        Subtraction => lowers,
        Diagonals => walk::has_atom(model, |atom| matches!(atom, Atom::Diagonal(..))),
        Disjunctions => walk::has_atom(model, |atom| matches!(atom, Atom::Any(_))),
        Stopwatches => model.has_stopwatches(),
        Scratch => model.ints.iter().any(|ints| ints.name.starts_with('t')),
        Instants | Large | Extensions | Cycles | Symmetry | Loose | Queries | Fairness | Uppaal => {
            true
        }
    }
}
