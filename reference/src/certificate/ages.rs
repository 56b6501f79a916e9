//! Age bounds as helper clocks, after Clemente and Lasota (LICS 2015).
//!
//! A push guesses the age bounds of the pop that will remove its symbol. Each upper bound has a
//! clock for the oldest symbol on the stack that guessed it, the *owner*, and a flag that says
//! whether there is an owner. Each lower bound has a clock that is reset by every push that guesses
//! it.
//!
//! Every run has a counterpart in which each push guesses right, and there each pop passes the
//! tests on these clocks. For an upper bound, the owner is popped later and is still young enough
//! then. For a lower bound, the last symbol that reset the clock is the popped symbol itself, or
//! was already old enough when it was popped earlier.
//!
//! A symbol that the run never pops takes any guess without an upper bound. If the query mentions
//! `deadlock`, such a symbol guesses that it *stays*. Its push resets one more clock, which
//! therefore holds the symbol's age whenever it is on top.
//!
//! Each stack has helper clocks of its own.

use std::collections::{BTreeMap, BTreeSet};

use super::bounds::NO_BOUND;
use super::rejection::{Checked, Rejection};
use super::split::{MAX_CLOCKS, check_constant};
use crate::condition::{Condition, Test};
use crate::constraint::{Assignment, Bound, Constraint};
use crate::model::{Comparison, Model, Stack, StackAction};
use crate::state::State;
use crate::step::Effect;
use crate::time::Ages;

/// The helper clocks that the pop of a symbol will test. Clock 0 stands for none.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Guess {
    pub upper: usize,
    pub lower: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Role {
    Plain,
    Owner,
    Stays,
}

/// What a push leaves on the stack.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Letter {
    pub symbol: usize,
    pub guess: Guess,
    pub role: Role,
    pub values: Vec<i64>,
}

pub(super) struct AgeClocks {
    is_enforced: bool,
    /// The largest constant that an age is compared with.
    largest_bound: i64,
    first_clock: usize,
    first_flag: usize,
    /// For each helper clock, its stack and the bound on the age that it checks, with clock 1 for
    /// the age.
    bounds: Vec<(Stack, Constraint)>,
    /// For each stack and symbol, the guesses that its pops take.
    guesses: BTreeMap<(Stack, usize), BTreeSet<Guess>>,
    /// The stacks with symbols that may stay, and those symbols. Each of these stacks has one of the
    /// last clocks, which measures their age.
    staying: BTreeMap<Stack, BTreeSet<usize>>,
}

/// What precedes a name that belongs to `stack`: its process and `separator`, if it is local.
pub(super) fn owner_prefix(model: &Model, stack: Stack, separator: char) -> String {
    match stack {
        Stack::Shared => String::new(),
        Stack::Local(process) => format!("{}{separator}", model.processes[process].name),
    }
}

/// The tightest upper and lower bound among `bounds`, or `None` if no age meets them.
fn tightest(bounds: &[(Comparison, i64)]) -> Checked<Option<[Option<Constraint>; 2]>> {
    let (mut upper, mut lower) = (Bound::INFINITE, Bound::ZERO);
    for &(op, bound) in bounds {
        for constraint in
            (Test { left: 1, right: 0, op, bound: check_constant(bound)? }).cases()?.concat()
        {
            let side = if constraint.left == 1 { &mut upper } else { &mut lower };
            *side = constraint.bound.min(*side);
        }
    }
    Ok((upper + lower >= Bound::ZERO).then_some([
        (upper != Bound::INFINITE).then_some(Constraint { left: 1, right: 0, bound: upper }),
        (lower != Bound::ZERO).then_some(Constraint { left: 0, right: 1, bound: lower }),
    ]))
}

impl AgeClocks {
    pub(super) fn new(model: &Model, ages: Ages, has_deadlock: bool) -> Checked<Self> {
        let mut age_clocks = Self {
            is_enforced: ages == Ages::Enforced,
            largest_bound: 0,
            first_clock: model.clock_count() + 1,
            first_flag: model.ints.iter().map(|array| array.size).sum(),
            bounds: Vec::new(),
            guesses: BTreeMap::new(),
            staying: BTreeMap::new(),
        };
        for edge in model.edges.iter().filter(|_| ages == Ages::Enforced) {
            let (StackAction::Pop(symbol, bounds), Some(stack)) = (&edge.stack, edge.acts_on())
            else {
                continue;
            };
            for bound in tightest(bounds)?.into_iter().flatten().flatten() {
                if !age_clocks.bounds.contains(&(stack, bound)) && age_clocks.size() <= MAX_CLOCKS {
                    age_clocks.bounds.push((stack, bound));
                }
            }
            age_clocks.largest_bound =
                bounds.iter().fold(age_clocks.largest_bound, |most, &(_, bound)| most.max(bound));
            let guess = age_clocks.guess(stack, bounds)?;
            age_clocks.guesses.entry((stack, *symbol)).or_default().extend(guess);
            if has_deadlock && !bounds.is_empty() {
                age_clocks.staying.entry(stack).or_default().insert(*symbol);
            }
        }
        if age_clocks.size() <= MAX_CLOCKS { Ok(age_clocks) } else { Err(Rejection::TooLarge) }
    }

    /// The number of all clocks, with clock 0.
    pub(super) fn size(&self) -> usize {
        self.first_top_clock() + self.staying.len()
    }

    fn first_top_clock(&self) -> usize {
        self.first_clock + self.bounds.len()
    }

    /// The clock that has the age of the top of `stack`, if [`Self::shows_age`] holds for that top.
    /// `None` if no pop tests an age on that stack.
    pub(super) fn top_clock(&self, stack: Stack) -> Option<usize> {
        Some(self.first_top_clock() + self.staying.keys().position(|&other| other == stack)?)
    }

    fn may_stay(&self, stack: Stack, symbol: usize) -> bool {
        self.staying.get(&stack).is_some_and(|symbols| symbols.contains(&symbol))
    }

    /// The clocks whose values are exact: the model's clocks, and the ages of the top symbols.
    pub(super) fn exact_clocks(&self) -> impl Iterator<Item = usize> {
        (1..self.first_clock).chain(self.first_top_clock()..self.size())
    }

    /// The names of the flags. A flag has the name of its helper clock, follows the model's
    /// integers in a state, and starts at 0. The flags of lower bounds are never set.
    pub(super) fn flag_names(&self, model: &Model) -> impl Iterator<Item = String> {
        self.bounds.iter().map(|&(stack, Constraint { left, bound, .. })| {
            let owner = owner_prefix(model, stack, '.');
            let equals = if bound.inclusive { "=" } else { "" };
            match left {
                0 => format!("{owner}newest(age>{equals}{})", -bound.value),
                _ => format!("{owner}oldest(age<{equals}{})", bound.value),
            }
        })
    }

    /// The clocks that follow the model's.
    pub(super) fn clock_names(&self, model: &Model) -> impl Iterator<Item = String> {
        let tops = self.staying.keys().map(|&stack| owner_prefix(model, stack, '.') + "age(top)");
        self.flag_names(model).chain(tops)
    }

    /// `L` and `U` for each helper clock and top clock. A top clock needs bounds only for a
    /// symmetric simulation.
    pub(super) fn constants(&self, is_symmetric: bool) -> impl Iterator<Item = (i64, i64)> {
        let helpers = self.bounds.iter().map(|(_, c)| match c.left {
            0 => (-c.bound.value, NO_BOUND),
            _ => (NO_BOUND, c.bound.value),
        });
        let top = if is_symmetric { self.largest_bound } else { NO_BOUND };
        helpers.chain(self.staying.keys().map(move |_| (top, top)))
    }

    pub(super) fn with_flags(&self, mut state: State) -> State {
        state.ints.resize(self.first_flag + self.bounds.len(), 0);
        state
    }

    fn flag(&self, clock: usize) -> usize {
        self.first_flag + clock - self.first_clock
    }

    /// The guess that a pop with these `bounds` takes, or `None` if no age meets them.
    pub(super) fn guess(
        &self,
        stack: Stack,
        bounds: &[(Comparison, i64)],
    ) -> Checked<Option<Guess>> {
        let clock = |bound: Option<Constraint>| {
            let at =
                self.bounds.iter().position(|&known| Some(known) == bound.map(|it| (stack, it)));
            at.map_or(0, |at| self.first_clock + at)
        };
        let bounds = tightest(if self.is_enforced { bounds } else { &[] })?;
        Ok(bounds.map(|[upper, lower]| Guess { upper: clock(upper), lower: clock(lower) }))
    }

    /// What a pop that takes `guess` asks of the helper clocks.
    pub(super) fn guard(&self, Guess { upper, lower }: Guess) -> Condition {
        Condition::all([upper, lower].into_iter().filter(|&clock| clock != 0).map(|clock| {
            let Constraint { left, right, bound } = self.bounds[clock - self.first_clock].1;
            Condition::from(Constraint { left: left * clock, right: right * clock, bound })
        }))
    }

    /// The guesses and roles with which a push can put `symbol` onto `stack` in `state`.
    pub(super) fn pushes(&self, stack: Stack, symbol: usize, state: &State) -> Vec<(Guess, Role)> {
        let owns = |guess: Guess| guess.upper != 0 && state.ints[self.flag(guess.upper)] == 0;
        let mut guesses = self.guesses.get(&(stack, symbol)).cloned().unwrap_or_default();
        if guesses.iter().all(|guess| guess.upper != 0) {
            guesses.insert(Guess::default());
        }
        let guesses =
            guesses.into_iter().map(|g| (g, if owns(g) { Role::Owner } else { Role::Plain }));
        let stays = self.may_stay(stack, symbol).then_some((Guess::default(), Role::Stays));
        guesses.chain(stays).collect()
    }

    pub(super) fn push(&self, stack: Stack, guess: Guess, role: Role, effect: &mut Effect) {
        let own = match role {
            Role::Plain => 0,
            Role::Owner => guess.upper,
            Role::Stays => self.top_clock(stack).unwrap_or(0),
        };
        let reset = [own, guess.lower].into_iter().filter(|&clock| clock != 0);
        effect.assignments.extend(reset.map(|clock| Assignment { clock, from: 0, offset: 0 }));
        if role == Role::Owner {
            effect.state.ints[self.flag(guess.upper)] = 1;
        }
    }

    /// Adds to `effect` what popping `letter` does to the flags. The letter's guess must be a guess
    /// that some pop takes.
    pub(super) fn pop(&self, letter: &Letter, effect: &mut Effect) {
        if letter.role == Role::Owner && letter.guess.upper != 0 {
            effect.state.ints[self.flag(letter.guess.upper)] = 0;
        }
    }

    /// Whether the clocks give the age of `top`, or no pop tests that age. Every configuration has
    /// a counterpart for which this holds.
    pub(super) fn shows_age(&self, stack: Stack, top: &Letter) -> bool {
        top.role == Role::Stays || !self.may_stay(stack, top.symbol)
    }
}
