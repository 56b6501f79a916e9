//! What a generated case may have in it.

use std::fmt;

use anyhow::{Result, bail};
use clap::ValueEnum;

use super::dice::Dice;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, ValueEnum)]
pub(crate) enum Feature {
    /// Pushes and pops
    Stack,
    /// Several processes, with strong and weak synchronisations
    Networks,
    /// Integers, arrays, if, while and local
    Integers,
    /// Invariants, and several initial locations
    Invariants,
    /// Urgent and committed locations
    Urgency,
    /// x=c, x=y and x=d+y
    Assignments,
    /// Guards and invariants on x-y
    Diagonals,
    /// Enforced age bounds on pops
    Ages,
    /// What tck-reach refuses: x!=c, x=y-c, x=y in a while, guards on weak edges and repeated syncs
    Extensions,
    /// x=x-c in loops, under a bound on x; left out with extensions or assignments
    Subtraction,
    /// Values saved on the stack; left out with extensions
    Values,
    /// A stack for each process; left out with extensions
    Locals,
    /// Sizes of stack symbols; left out with extensions
    Sizes,
    /// || and ! on any condition; left out with extensions
    Disjunctions,
    /// Integers that take few of the values in their range
    Wide,
    /// Loops, calls and recursions that may go on for ever
    Cycles,
    /// Copies of one process, exact or with one difference
    Symmetry,
    /// Processes with their own clocks, which seldom meet
    Loose,
    /// Integers that are dead at some locations, or that influence nothing
    Scratch,
    /// Processes that act at one instant, through urgent and committed locations
    Instants,
    /// Such processes with too many states for the references, compared with the unreduced search
    Large,
    /// Random queries of every kind
    Queries,
    /// Liveness queries that assume fairness; in --features, no other queries
    Fairness,
    /// UPPAAL's syntax, with templates, channels, priorities and functions
    Uppaal,
    /// Clocks that stop in some locations; in UPPAAL's syntax only
    Stopwatches,
}

use Feature::*;

impl Feature {
    /// Each of these shapes a whole model, so a model has one at most.
    const FAMILIES: [Self; 5] = [Large, Symmetry, Loose, Cycles, Instants];

    /// In how many of 100 cases it is drawn if nobody says otherwise.
    fn usual_share(self) -> usize {
        match self {
            Queries => 100,
            Stack => 95,
            Extensions => 60,
            Networks | Integers | Invariants | Cycles => 25,
            Urgency | Assignments => 25,
            Diagonals => 20,
            Ages | Disjunctions => 15,
            Values => 12,
            Subtraction | Symmetry => 10,
            Wide | Loose => 6,
            Scratch => 12,
            Instants => 20,
            Large => 1,
            Locals => 15,
            Sizes => 25,
            Fairness => 60,
            Uppaal | Stopwatches => 0,
        }
    }

    /// The other features that this feature requires.
    fn needs(self) -> &'static [Self] {
        match self {
            Ages | Sizes => &[Stack],
            Locals => &[Stack, Networks],
            Values => &[Stack, Integers],
            Wide | Scratch => &[Integers],
            Instants | Large => &[Networks, Integers, Invariants, Urgency],
            Fairness => &[Queries],
            Stopwatches => &[Uppaal, Queries, Invariants],
            Cycles => &[Invariants],
            Symmetry | Loose => &[Networks],
            _ => &[],
        }
    }

    /// A tool that lacks any of the returned features lacks this feature too.
    fn belongs_to(self) -> &'static [Self] {
        match self {
            Subtraction => &[Extensions, Assignments],
            Values | Disjunctions | Locals | Sizes => &[Extensions],
            _ => &[],
        }
    }
}

impl fmt::Display for Feature {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&format!("{self:?}").to_lowercase())
    }
}

/// The features that all cases may use, and those that none does. Chance decides on the others.
#[derive(Clone, Debug, Default)]
pub(crate) struct Mix {
    always: Vec<Feature>,
    never: Vec<Feature>,
}

impl Mix {
    pub(crate) fn new(always: &[Feature], without: &[Feature]) -> Result<Self> {
        for feature in always {
            if without.contains(feature) {
                bail!("`{feature}` is in both --features and --without");
            }
            if let Some(needed) = feature.needs().iter().find(|f| without.contains(f)) {
                bail!("the feature `{feature}` needs `{needed}`");
            }
        }
        Ok(Self { always: always.to_vec(), never: Vec::new() }.without(without))
    }

    /// Leaves out those of `features` that were not asked for, and every feature that depends on
    /// them.
    pub(crate) fn without(mut self, features: &[Feature]) -> Self {
        for &feature in Feature::value_variants() {
            let grounds = [&[feature], feature.needs(), feature.belongs_to()].concat();
            if grounds.iter().any(|f| features.contains(f)) && !self.demands(feature) {
                self.never.push(feature);
            }
        }
        self
    }

    /// Leaves out every feature that was not asked for, except the `FAMILIES` that need no such
    /// feature.
    pub(crate) fn and_no_more(self) -> Self {
        let mut others = Feature::value_variants().to_vec();
        others.retain(|&feature| !self.demands(feature) && !Feature::FAMILIES.contains(&feature));
        self.without(&others)
    }

    /// The same with `feature` in all cases, unless it is left out.
    pub(crate) fn with(mut self, feature: Feature) -> Self {
        self.always.extend(self.allows(feature).then_some(feature));
        self
    }

    pub(crate) fn demands(&self, feature: Feature) -> bool {
        self.always.iter().any(|f| *f == feature || f.needs().contains(&feature))
    }

    pub(super) fn allows(&self, feature: Feature) -> bool {
        !self.never.contains(&feature)
    }

    pub(super) fn draw(&self, dice: &mut Dice) -> Vec<Feature> {
        let mut drawn = Feature::value_variants().to_vec();
        drawn.retain(|&f| (dice.chance(f.usual_share()) || self.demands(f)) && self.allows(f));
        let mut families = Vec::from(Feature::FAMILIES);
        families.retain(|&family| self.demands(family));
        let family = match families[..] {
            [] => Feature::FAMILIES.into_iter().find(|family| drawn.contains(family)),
            _ => Some(dice.pick(&families)),
        };
        drawn.retain(|&feature| !Feature::FAMILIES.contains(&feature) || Some(feature) == family);
        // Without these, the processes of such a network have little to do with each other.
        for (family, feature) in [
            (Symmetry, Integers),
            (Symmetry, Invariants),
            (Loose, Invariants),
            (Instants, Scratch),
            (Large, Scratch),
        ] {
            if drawn.contains(&family) && self.allows(feature) && dice.chance(60) {
                drawn.push(feature);
            }
        }
        if drawn.contains(&Uppaal) {
            drawn.extend(
                [Networks, Integers].iter().filter(|&&f| self.allows(f) && dice.chance(60)),
            );
            drawn.extend((self.allows(Stopwatches) && dice.chance(10)).then_some(Stopwatches));
            drawn.retain(|feature| ![Extensions, Subtraction].contains(feature));
        }
        drawn.extend(drawn.clone().into_iter().flat_map(Feature::needs));
        drawn.sort_unstable();
        drawn.dedup();
        drawn
    }
}
