//! Turns age bounds on pops into clocks, after Clemente and Lasota (LICS 2015).
//!
//! A push guesses which bounds its pop will ask for, and writes the guess into the symbol. One
//! helper clock serves all symbols with the same bound, because the stack nests them:
//!
//! - Of the symbols that owe an upper bound, the oldest is popped last. So if the oldest meets the
//!   bound, all do. That symbol *owns* the clock: its push resets the clock, and a bit of the state
//!   says that the clock is in use.
//! - Of the symbols that owe a lower bound, the youngest decides. The youngest is the symbol being
//!   popped, or a later symbol that was old enough at its own pop. So each push resets the clock.
//!
//! A symbol that is never popped owes nothing, so it can always guess to owe no upper bound.
//! Each stack has helper clocks of its own.

use rustc_hash::FxHashMap;

use crate::base::{Bound, Clock, Constraint, Diagnostic, StateBounds, Update, limits};
use crate::model::evaluate::constraints;
use crate::model::network::{Network, StackAction, StackId};

/// A stack symbol as the search sees it: the model's symbol, a guess, and whether it is an owner.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Symbol {
    /// A position in the network's symbols.
    pub(crate) name: u32,
    guess: Guess,
    owner: bool,
    /// Whether the symbol is pushed never to be popped. See [`Ages::with_top_clock`].
    pub(crate) stays: bool,
    /// The number under which the values that its push saved are interned, or 0 if it saved
    /// nothing.
    pub(crate) saved: u32,
}

impl Symbol {
    const OPEN: u32 = u32::MAX;

    fn new(name: u32, guess: Guess, owner: bool) -> Self {
        Self { name, guess, owner, stays: false, saved: 0 }
    }

    pub(crate) fn with_saved(self, saved: u32) -> Self {
        Self { saved, ..self }
    }

    pub(crate) fn has_saved(self) -> bool {
        self.saved != 0
    }

    /// The symbol as a pop names it. An open symbol matches whatever values were saved.
    pub(crate) fn opened(self) -> Self {
        self.with_saved(Self::OPEN)
    }

    pub(crate) fn is_open(self) -> bool {
        self.saved == Self::OPEN
    }

    /// Different symbols have different keys.
    #[inline(always)]
    pub(crate) fn key(self) -> (u32, u32) {
        let helper = |helper: Option<u8>| helper.map_or(0, |at| u32::from(at) + 1);
        let owed = helper(self.guess.upper) << 16 | helper(self.guess.lower) << 1;
        let flags =
            u32::from(self.owner) | u32::from(self.stays) << 9 | u32::from(self.has_saved()) << 10;
        // The number `saved` determines the name too, so it can take the place of the name.
        (if self.has_saved() { self.saved } else { self.name }, owed | flags)
    }
}

/// Positions among the helper clocks.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Guess {
    upper: Option<u8>,
    lower: Option<u8>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum StackStep {
    None,
    Push(Symbol),
    Pop(Symbol),
}

/// Without helper clocks, each symbol has the one empty guess.
#[derive(Debug, Default)]
pub(crate) struct Ages {
    /// What each helper clock is tested for. They are numbered after the model's clocks.
    helpers: Vec<Constraint>,
    /// The stack of each helper clock, and then of each top clock.
    stacks: Vec<StackId>,
    /// Maps a symbol and the age bounds of one of its pops to the guess that the pop takes. `None`
    /// if no age meets the bounds.
    pop_guesses: FxHashMap<(u32, u32), Option<Guess>>,
    /// By symbol.
    guesses: Vec<Vec<Guess>>,
    /// By symbol: its top clock, if some pop of it has an age bound. The top clock of a stack has
    /// the age of the last symbol that was pushed onto it to stay.
    top_clocks: Vec<Option<Clock>>,
    /// The number of the first top clock, and the largest constant that a top clock is compared
    /// with.
    first_top_clock: usize,
    largest_age: i64,
}

impl Ages {
    pub(crate) fn new(network: &Network) -> Result<Self, Diagnostic> {
        let mut ages = Self::default();
        if network.age_bounds.len() == 1 {
            return Ok(ages);
        }
        ages.guesses.resize(network.symbols.len(), Vec::new());
        for edge in &network.edges {
            let StackAction::Pop { symbol, age } = edge.stack else { continue };
            let guess = ages.guess_for(network, network.stack_of_symbol(symbol), age);
            if ages.helpers.len() > limits::AGE_BOUNDS {
                let message = format!(
                    "the model has more distinct age bounds than the limit of {}",
                    limits::AGE_BOUNDS
                );
                return Err(Diagnostic::new(edge.span, message));
            }
            ages.pop_guesses.insert((symbol, age), guess);
            let guesses = &mut ages.guesses[symbol as usize];
            if let Some(guess) = guess
                && !guesses.contains(&guess)
            {
                guesses.push(guess);
            }
        }
        for guesses in &mut ages.guesses {
            if guesses.iter().all(|guess| guess.upper.is_some()) {
                guesses.push(Guess::default());
            }
        }
        Ok(ages)
    }

    /// Whether a pop is possible depends on the true age of the top symbol, which no guess gives.
    /// But no run pops the symbol that is on top at its end. So a push may also guess that its
    /// symbol *stays*, and reset one more clock. While such a symbol is on top, that *top clock*
    /// holds its age.
    pub(crate) fn with_top_clock(mut self, network: &Network) -> Self {
        self.first_top_clock = network.clock_count() + self.helpers.len() + 1;
        self.top_clocks = vec![None; network.symbols.len()];
        for edge in &network.edges {
            if let StackAction::Pop { symbol, age: age @ 1.. } = edge.stack {
                let stack = network.stack_of_symbol(symbol);
                let tops = &self.stacks[self.helpers.len()..];
                let position = tops.iter().position(|&other| other == stack).unwrap_or(tops.len());
                if position == tops.len() {
                    self.stacks.push(stack);
                }
                self.top_clocks[symbol as usize] = Some((self.first_top_clock + position) as Clock);
                let constants = network.age_bounds[age as usize].iter().map(|&(_, age)| age);
                self.largest_age = constants.fold(self.largest_age, i64::max);
            }
        }
        self
    }

    /// The clock on which to test the age bounds of `symbol`, if top clocks are in use and some pop
    /// of the symbol has an age bound.
    pub(crate) fn top_clock(&self, symbol: u32) -> Option<Clock> {
        *self.top_clocks.get(symbol as usize)?
    }

    fn guess_for(&mut self, network: &Network, stack: StackId, age: u32) -> Option<Guess> {
        let (mut upper, mut lower) = (Bound::INFINITY, Bound::at_most(0));
        for &(comparison, constant) in &network.age_bounds[age as usize] {
            constraints(1, 0, comparison, constant, |part| {
                let side = if part.minus == 0 { &mut upper } else { &mut lower };
                *side = part.bound.min(*side);
            });
        }
        if upper <= (Constraint { plus: 0, minus: 1, bound: lower }).negated().bound {
            return None;
        }
        let mut helper = |is_upper: bool, bound: Bound| {
            let known = self.helpers.iter().zip(&self.stacks).position(|(helper, &other)| {
                (other, helper.minus == 0, helper.bound) == (stack, is_upper, bound)
            });
            known.unwrap_or_else(|| {
                let clock = (network.clock_count() + self.helpers.len() + 1) as Clock;
                let (plus, minus) = if is_upper { (clock, 0) } else { (0, clock) };
                self.helpers.push(Constraint { plus, minus, bound });
                self.stacks.push(stack);
                self.helpers.len() - 1
            }) as u8
        };
        Some(Guess {
            upper: (upper != Bound::INFINITY).then(|| helper(true, upper)),
            lower: (lower != Bound::at_most(0)).then(|| helper(false, lower)),
        })
    }

    pub(crate) fn clock_count(&self) -> usize {
        self.stacks.len()
    }

    pub(crate) fn largest(&self) -> i64 {
        let helpers = self.helpers.iter().map(|helper| helper.bound.constant().abs());
        helpers.fold(self.largest_age, i64::max)
    }

    /// The bound that a helper clock checks, such as `age<=2`.
    fn bound_name(&self, helper: usize) -> String {
        let Constraint { minus, bound, .. } = self.helpers[helper];
        let (sign, constant) =
            if minus == 0 { ('<', bound.constant()) } else { ('>', -bound.constant()) };
        format!("age{sign}{}{constant}", if bound.is_strict() { "" } else { "=" })
    }

    /// `oldest(age<=2)` is the age of the oldest symbol that owes `<=2`; `newest(age>1)` likewise.
    /// The clocks of a local stack start with the name of its process.
    pub(crate) fn clock_name(&self, network: &Network, helper: usize) -> String {
        let owner = network.owner_prefix(self.stacks[helper], '.');
        let Some(test) = self.helpers.get(helper) else { return format!("{owner}age(top)") };
        let which = if test.minus == 0 { "oldest" } else { "newest" };
        format!("{owner}{which}({})", self.bound_name(helper))
    }

    /// The model's name for `symbol`, with what it owes: `a`, or `a(age>=1,age<3)`.
    pub(crate) fn symbol_name(&self, network: &Network, symbol: Symbol) -> String {
        let owed = [symbol.guess.lower, symbol.guess.upper].into_iter().flatten();
        let owed: Vec<_> = owed.map(|helper| self.bound_name(helper.into())).collect();
        let name = &network.symbols[symbol.name as usize];
        if owed.is_empty() { name.clone() } else { format!("{name}({})", owed.join(",")) }
    }

    /// Calls `each` with every stack step that performs `action` when the helpers in the bit set
    /// `owned` are in use.
    pub(crate) fn steps(&self, action: StackAction, owned: u64, mut each: impl FnMut(StackStep)) {
        let is_owned = |helper: u8| owned >> helper & 1 == 1;
        match action {
            StackAction::None => each(StackStep::None),
            StackAction::Push { symbol: name } => {
                for &guess in
                    self.guesses.get(name as usize).map_or(&[Guess::default()][..], |all| all)
                {
                    let owner = guess.upper.is_some_and(|helper| !is_owned(helper));
                    each(StackStep::Push(Symbol::new(name, guess, owner)));
                }
                if self.top_clock(name).is_some() {
                    each(StackStep::Push(Symbol {
                        stays: true,
                        ..Symbol::new(name, Guess::default(), false)
                    }));
                }
            }
            StackAction::Pop { symbol: name, age } => {
                let Some(guess) =
                    self.pop_guesses.get(&(name, age)).copied().unwrap_or(Some(Guess::default()))
                else {
                    return;
                };
                if guess.upper.is_none_or(is_owned) {
                    each(StackStep::Pop(Symbol::new(name, guess, false)));
                }
                if guess.upper.is_some_and(is_owned) {
                    each(StackStep::Pop(Symbol::new(name, guess, true)));
                }
            }
        }
    }

    /// The tests of helper clocks that `step` adds to its guard.
    pub(crate) fn guard(&self, step: StackStep) -> impl Iterator<Item = Constraint> {
        let guess = if let StackStep::Pop(symbol) = step { symbol.guess } else { Guess::default() };
        [guess.lower, guess.upper].into_iter().flatten().map(|helper| self.helpers[helper as usize])
    }

    /// Adds the resets of `step` to `updates`, and returns the bits of `owned` that it flips.
    pub(crate) fn apply(&self, step: StackStep, updates: &mut Vec<Update>) -> u64 {
        let (StackStep::Push(symbol) | StackStep::Pop(symbol)) = step else { return 0 };
        let owned = symbol.guess.upper.filter(|_| symbol.owner);
        if let StackStep::Push(_) = step {
            if symbol.stays
                && let Some(clock) = self.top_clock(symbol.name)
            {
                updates.push(Update { clock, from: 0, offset: 0 });
            }
            for helper in [symbol.guess.lower, owned].into_iter().flatten() {
                let Constraint { plus, minus, .. } = self.helpers[helper as usize];
                updates.push(Update { clock: plus.max(minus), from: 0, offset: 0 });
            }
        }
        owned.map_or(0, |helper| 1 << helper)
    }

    /// Gives the helper clocks their `L` and `U`.
    pub(crate) fn fill(&self, owned: u64, state_bounds: &mut StateBounds) {
        for clock in (self.first_top_clock..).take(self.stacks.len() - self.helpers.len()) {
            let largest = self.largest_age;
            (state_bounds.lower[clock], state_bounds.upper[clock]) = (largest, largest);
        }
        for (helper, &Constraint { plus, minus, bound }) in self.helpers.iter().enumerate() {
            if minus != 0 {
                state_bounds.lower[minus as usize] = -bound.constant();
            } else if owned >> helper & 1 == 1 {
                state_bounds.upper[plus as usize] = bound.constant();
            }
        }
    }
}
