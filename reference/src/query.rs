//! Questions about a model, as plain data. [`Model::query_text`] prints them.

use crate::choices::product;
use crate::error::Refusal;
use crate::model::{Cell, Comparison, Model, Stack, Term};
use crate::state::State;
use crate::time::{Time, whole};

/// A condition on a configuration. Its parts are evaluated from the left, until the discrete
/// state and the stack decide it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Formula {
    /// A condition on locations, labels and integers.
    Int(Term),
    /// `x op term`.
    Clock(Cell, Comparison, Term),
    /// `x - y op term`.
    Diagonal(Cell, Cell, Comparison, Term),
    /// No step is possible, now or after any delay.
    Deadlock,
    /// This symbol is on top of this stack.
    Top(Stack, usize),
    /// A sum of counts compared with a term, such as `P.stack.size + stack.depth op term`.
    Stacks(Vec<Count>, Comparison, Term),
    /// `!f`.
    Not(Box<Formula>),
    /// `f && g && …`.
    All(Vec<Formula>),
    /// `f || g || …`.
    Any(Vec<Formula>),
}

impl Formula {
    /// `true`.
    pub const TRUE: Self = Self::All(Vec::new());
    /// `false`.
    pub const FALSE: Self = Self::Any(Vec::new());

    /// This formula where `condition` holds, and where it does not.
    pub(crate) fn cases(&self, condition: &Term) -> [Self; 2] {
        let holds = Self::Int(condition.clone());
        [holds.clone(), Self::Not(holds.into())].map(|case| Self::All(vec![self.clone(), case]))
    }

    /// `stack.depth op bound`.
    pub fn depth(stack: Stack, op: Comparison, bound: i64) -> Self {
        Self::Stacks(vec![(stack, Unit::Depth)], op, Term::Constant(bound))
    }

    /// `stack.empty`.
    pub fn empty(stack: Stack) -> Self {
        Self::depth(stack, Comparison::Eq, 0)
    }

    /// Every stack of `model` is empty.
    pub fn all_empty(model: &Model) -> Self {
        Self::All(model.stacks().into_iter().map(Self::empty).collect())
    }

    /// `stack.has(symbol)`.
    pub fn has(stack: Stack, symbol: usize) -> Self {
        Self::Stacks(vec![(stack, Unit::Symbol(symbol))], Comparison::Gt, Term::Constant(0))
    }

    /// `!self`.
    #[must_use]
    pub fn negated(&self) -> Self {
        Self::Not(Box::new(self.clone()))
    }

    /// The atoms of the formula: its parts that are not `!`, `&&` or `||`.
    pub(crate) fn atoms(&self) -> Vec<&Self> {
        match self {
            Self::Not(inner) => inner.atoms(),
            Self::All(parts) | Self::Any(parts) => parts.iter().flat_map(Self::atoms).collect(),
            atom => vec![atom],
        }
    }

    pub(crate) fn mentions_deadlock(&self) -> bool {
        self.atoms().contains(&&Self::Deadlock)
    }

    /// The formula of a [`Target`].
    pub fn target(model: &Model, labels: &[String], locations: &[String]) -> Option<Self> {
        let Target { labels, locations } = Target::new(model, labels, locations)?;
        let locations = locations.into_iter().map(|(process, l)| Term::At(process, l));
        Some(Self::All(
            labels.into_iter().map(Term::Label).chain(locations).map(Self::Int).collect(),
        ))
    }
}

/// The states that carry some labels and are in some locations.
#[derive(Clone, Debug)]
pub struct Target {
    labels: Vec<String>,
    /// Pairs of a process and one of its locations.
    locations: Vec<(usize, usize)>,
}

impl Target {
    /// Each of `locations` is written `P:q`, `P.q` or `q`. Returns `None` if a name fits no
    /// location, or more than one.
    pub fn new(model: &Model, labels: &[String], locations: &[String]) -> Option<Self> {
        let labels = labels.iter().map(|name| name.trim().into()).collect();
        let locations = locations.iter().map(|name| find_location(model, name));
        Some(Self { labels, locations: locations.collect::<Option<_>>()? })
    }

    /// Whether `state` belongs to the target.
    pub fn holds(&self, model: &Model, state: &State) -> bool {
        let is_carried =
            |label| model.locations(&state.locations).any(|l| l.labels.contains(label));
        self.labels.iter().all(is_carried)
            && self.locations.iter().all(|&(process, l)| state.locations.get(process) == Some(&l))
    }
}

fn find_location(model: &Model, name: &str) -> Option<(usize, usize)> {
    let name = name.split(':').map(str::trim).collect::<Vec<_>>().join(":");
    let mut found = Vec::new();
    for (p, process) in model.processes.iter().enumerate() {
        let rest = name.strip_prefix(&process.name).and_then(|r| r.strip_prefix([':', '.']));
        for (l, location) in process.locations.iter().enumerate() {
            if location.name == name || Some(&*location.name) == rest {
                found.push((location.name != name, (p, l)));
            }
        }
    }
    // A location's name may contain a dot. A match on the whole name wins over a match on `P.q`.
    let best = found.iter().map(|&(qualified, _)| qualified).min()?;
    found.retain(|&(qualified, _)| qualified == best);
    found.pop().filter(|_| found.is_empty()).map(|(_, location)| location)
}

/// What `sup` and `inf` measure.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Measure {
    /// An integer term.
    Int(Term),
    /// A clock.
    Clock(Cell),
    /// A clock while the term holds, and 0 otherwise.
    ClockWhile(Cell, Term),
    /// A clock plus an integer term.
    ClockPlus(Cell, Term),
    /// A sum of counts and an integer term.
    Stacks(Vec<Count>, Term),
}

impl Measure {
    /// Whether its values are times, which need not be whole numbers.
    pub fn is_time(&self) -> bool {
        matches!(self, Self::Clock(_) | Self::ClockWhile(..) | Self::ClockPlus(..))
    }

    /// `stack.depth`.
    pub fn depth(stack: Stack) -> Self {
        Self::Stacks(vec![(stack, Unit::Depth)], Term::Constant(0))
    }
}

/// What a query counts on a stack.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Unit {
    /// The symbols.
    Depth,
    /// Their sizes. Every push onto the stack must have a size.
    Size,
    /// The occurrences of one symbol. The text of a query can only ask [`Formula::has`].
    Symbol(usize),
}

impl Unit {
    /// What one `symbol` of this `size` adds to the count.
    pub(crate) fn weight(self, symbol: usize, size: i64) -> i64 {
        match self {
            Self::Depth => 1,
            Self::Size => size,
            Self::Symbol(counted) => i64::from(symbol == counted),
        }
    }
}

/// The number of some unit on some stack.
pub type Count = (Stack, Unit);

/// Which bound is asked for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Extremum {
    /// The least upper bound.
    Sup,
    /// The greatest lower bound.
    Inf,
}

/// The result of `sup` or `inf` for one term.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Extent {
    /// A finite bound.
    Bound {
        /// The bound.
        value: i64,
        /// Whether some run gives the term the value `value` itself.
        attained: bool,
    },
    /// The term has no finite bound.
    Unbounded,
}

impl Extent {
    /// Whether the value `reached` by a run illustrates the bound. It must equal an attained bound,
    /// and must be at most 1 short of a bound that is not attained.
    pub fn fits(self, extremum: Extremum, reached: &Time) -> bool {
        let Self::Bound { value, attained } = self else { return true };
        let short = match extremum {
            Extremum::Sup => whole(value) - reached,
            Extremum::Inf => reached - whole(value),
        };
        if attained { short == whole(0) } else { whole(0) < short && short <= whole(1) }
    }
}

/// A question about all runs, with any stack, and about every moment of their delays.
///
/// A run is maximal if it has infinitely many steps, or ends in waiting for ever, or ends where
/// time is bounded and no step is possible any more.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Query {
    /// `E<> f`: some reachable configuration meets `f`.
    Possibly(Formula),
    /// `A[] f`: every reachable configuration meets `f`.
    Invariantly(Formula),
    /// `sup{f}: t, …` or `inf{f}: t, …`: the bounds of the terms over the reachable configurations
    /// that meet `f`.
    Bounds(Extremum, Formula, Vec<Measure>),
    /// `E[] f`: `f` holds all along some maximal run.
    PotentiallyAlways(Formula),
    /// `A<> f`: every maximal run meets `f`.
    Eventually(Formula),
    /// `f --> g`: wherever `f` holds, every maximal run from there meets `g`.
    LeadsTo(Formula, Formula),
    /// `E[]<> f`: some run has infinitely many steps, and `f` holds at some moment between two
    /// consecutive steps infinitely often.
    Repeatedly(Formula),
    /// `f --> g within D`: after `f`, no run waits for `g` longer than `D`, and no run ends without
    /// `g`.
    Within(Formula, Formula, i64),
    /// `latency: f --> g`: the least `D` for which [`Query::Within`] holds.
    Latency(Formula, Formula),
    /// `bounds{f}: t, …`: the separate intervals of the terms over the reachable configurations
    /// that meet `f`.
    Intervals(Formula, Vec<Measure>),
    /// `QUERY assuming fair(…), …`: one of the four liveness queries, about the fair runs only.
    Assuming(Box<Query>, Fairness),
}

/// Says which maximal runs are fair. A run that ends counts as repeating its last state for ever.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Fairness {
    /// Weak fairness for processes: a process that can take a step at every moment from some time
    /// on does take a step.
    pub processes: bool,
    /// A fair run meets all of these.
    pub conditions: Vec<FairCondition>,
}

/// `fair(response)`, or `fair(request, response)`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct FairCondition {
    /// If there is a request, the condition binds only the runs in which the request holds
    /// infinitely often.
    pub request: Option<Formula>,
    /// What has to hold infinitely often.
    pub response: Formula,
}

impl Fairness {
    pub(crate) fn formulas(&self) -> impl Iterator<Item = &Formula> {
        self.conditions.iter().flat_map(|each| each.request.iter().chain([&each.response]))
    }

    /// What the last state of a run that ends has to meet, for the `conditions` to hold.
    pub(crate) fn at_end(&self) -> Formula {
        let met = |each: &FairCondition| {
            let no_request = each.request.iter().map(Formula::negated);
            Formula::Any(no_request.chain([each.response.clone()]).collect())
        };
        Formula::All(self.conditions.iter().map(met).collect())
    }
}

/// What a run has to do to be a witness or a counterexample of a query.
pub(crate) enum Objective {
    /// Reach a configuration that meets the formula.
    State(Formula),
    Liveness(LivenessObjective),
}

/// The conditions on a maximal run that decides a liveness query.
#[derive(Clone, Debug)]
pub(crate) struct LivenessObjective {
    /// If there is a trigger, `always` has to hold only from some moment at which the trigger
    /// holds. Otherwise it has to hold from the start.
    pub trigger: Option<Formula>,
    pub always: Formula,
    pub infinitely_often: Formula,
    /// Whether the run may also end in a time lock, or in waiting for ever.
    pub may_end: bool,
    pub fairness: Fairness,
}

/// One way for a run with infinitely many steps to meet an objective's fairness conditions.
pub(crate) struct FairCase {
    /// What holds at every moment from some time on: `always`, and that some requests are not made.
    pub finally: Formula,
    /// What holds infinitely often: `infinitely_often`, and the responses of the other conditions.
    pub recurring: Vec<Formula>,
}

impl LivenessObjective {
    /// One case for each set of requests that a run may stop making. The empty set comes first.
    pub(crate) fn fair_cases(&self) -> Result<Vec<FairCase>, Refusal> {
        let conditions = &self.fairness.conditions;
        let choices = conditions.iter().map(|each| match &each.request {
            Some(request) => vec![None, Some(request)],
            None => vec![None],
        });
        let mut cases = Vec::new();
        for stopped in product(&Vec::from_iter(choices))? {
            let mut finally = vec![self.always.clone()];
            let mut recurring = vec![self.infinitely_often.clone()];
            for (condition, request) in conditions.iter().zip(stopped) {
                match request {
                    Some(request) => finally.push(request.negated()),
                    None => recurring.push(condition.response.clone()),
                }
            }
            cases.push(FairCase { finally: Formula::All(finally), recurring });
        }
        Ok(cases)
    }
}

impl Query {
    /// Whether a single run can show that the query is satisfied. For the other queries, a single
    /// run can show a violation.
    pub fn is_existential(&self) -> bool {
        match self {
            Self::Invariantly(_) | Self::Eventually(_) | Self::LeadsTo(..) | Self::Within(..) => {
                false
            }
            Self::Assuming(query, _) => query.is_existential(),
            _ => true,
        }
    }

    /// Whether the query assumes weak fairness for processes.
    pub(crate) fn has_fair_processes(&self) -> bool {
        matches!(self, Self::Assuming(_, fairness) if fairness.processes)
    }

    /// Whether the query is about maximal runs, as opposed to reachable configurations.
    pub fn is_liveness(&self) -> bool {
        matches!(self.objective(), Objective::Liveness(_))
    }

    /// Whether the query is about how long runs wait, as `within` and `latency` are.
    pub fn measures_wait(&self) -> bool {
        matches!(self, Self::Within(..) | Self::Latency(..))
    }

    /// The terms of a `sup`, an `inf` or a `bounds`.
    pub(crate) fn measures(&self) -> &[Measure] {
        match self {
            Self::Bounds(_, _, measures) | Self::Intervals(_, measures) => measures,
            _ => &[],
        }
    }

    /// Whether `deadlock` occurs in the query.
    pub fn mentions_deadlock(&self) -> bool {
        self.formulas().into_iter().any(Formula::mentions_deadlock)
    }

    pub(crate) fn objective(&self) -> Objective {
        let (always, infinitely_often) = (Formula::TRUE, Formula::TRUE);
        let any = LivenessObjective {
            trigger: None,
            always,
            infinitely_often,
            may_end: true,
            fairness: Fairness::default(),
        };
        Objective::Liveness(match self {
            Self::Possibly(f) | Self::Bounds(_, f, _) | Self::Intervals(f, _) => {
                return Objective::State(f.clone());
            }
            Self::Invariantly(f) => return Objective::State(f.negated()),
            Self::Assuming(query, fairness) => match query.objective() {
                Objective::Liveness(inner) => {
                    LivenessObjective { fairness: fairness.clone(), ..inner }
                }
                state => return state,
            },
            Self::PotentiallyAlways(f) => LivenessObjective { always: f.clone(), ..any },
            Self::Eventually(f) => LivenessObjective { always: f.negated(), ..any },
            Self::LeadsTo(f, g) | Self::Within(f, g, _) | Self::Latency(f, g) => {
                LivenessObjective { trigger: Some(f.clone()), always: g.negated(), ..any }
            }
            Self::Repeatedly(f) => {
                LivenessObjective { infinitely_often: f.clone(), may_end: false, ..any }
            }
        })
    }

    pub(crate) fn without_fairness(&self) -> &Self {
        if let Self::Assuming(query, _) = self { query.without_fairness() } else { self }
    }

    /// The formula that every run of interest reaches: the request of a response, or that of `E[]<>`.
    pub(crate) fn precondition(&self) -> Option<&Formula> {
        match self.without_fairness() {
            Self::LeadsTo(f, _)
            | Self::Within(f, ..)
            | Self::Latency(f, _)
            | Self::Repeatedly(f) => Some(f),
            _ => None,
        }
    }

    /// The formulas in the query.
    pub(crate) fn formulas(&self) -> Vec<&Formula> {
        match self {
            Self::Possibly(f)
            | Self::Invariantly(f)
            | Self::Bounds(_, f, _)
            | Self::Intervals(f, _)
            | Self::PotentiallyAlways(f)
            | Self::Eventually(f)
            | Self::Repeatedly(f) => vec![f],
            Self::LeadsTo(f, g) | Self::Within(f, g, _) | Self::Latency(f, g) => vec![f, g],
            Self::Assuming(query, fairness) => {
                query.formulas().into_iter().chain(fairness.formulas()).collect()
            }
        }
    }
}
