//! Finds and writes a liveness certificate. Nothing here is trusted: the checker confirms the result.
//!
//! The prover takes its successors from the checker's own product, so the two always agree on how a
//! zone is split. Only the clock bounds come from the caller.

mod failure;
mod graph;
mod ranks;
mod text;

use std::cell::{Cell, RefCell};
use std::collections::VecDeque;
use std::io::Write;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use self::failure::Failure;
use self::graph::Graph;
use super::product::{Parameters, Product};
use crate::certificate::ages::AgeClocks;
use crate::certificate::bounds::{Bounds, NO_BOUND};
use crate::certificate::rejection::{Checked, Obligation, Rejection};
use crate::constraint::Constraint;
use crate::model::Model;
use crate::network::{Index, Network};
use crate::query::Query;
use crate::state::State;
use crate::time::Ages;
use crate::watch::{Progress, Watch};
use crate::written::{Layout, deepen};

/// The nodes that the first search with ticks may take.
const FIRST_TICK_NODES: usize = 2_000;

/// The constants that the model's clocks are compared with, from some locations on.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct ClockBounds {
    /// `L` and `U` for each clock of the model, or -1 for none.
    pub constants: Vec<(i64, i64)>,
    /// The diagonals `(x, y, c, inclusive)`, each for `x - y < c` or `x - y <= c`. Clocks count from 1.
    pub diagonals: Vec<(usize, usize, i64, bool)>,
}

/// Gives the bounds for the location of each process. If the flag is set, the bounds also have to
/// cover the negation of each test. `None` ends the search, as if it had been stopped.
type BoundsFor<'a> = &'a dyn Fn(&[usize], bool) -> Option<ClockBounds>;

/// Writes a certificate that [`check_liveness`](super::check_liveness) accepts for the same
/// arguments. `bounds` gives the clock bounds for the location of each process. These bounds must
/// cover the tests of the model and the query, and also the negations of the tests if the second
/// argument of `bounds` is true. For a `latency`, prove the `within` of its bound.
///
/// # Errors
/// Some run shows the query or meets a fault, the bounds do not suffice, `out` fails, `bounds` has
/// returned `None`, or `stop` has returned true.
pub fn prove_liveness(
    model: &Model,
    ages: Ages,
    query: &Query,
    non_zeno: bool,
    bounds: &dyn Fn(&[usize], bool) -> Option<ClockBounds>,
    out: &mut dyn Write,
    stop: impl FnMut(Progress) -> bool,
) -> Result<(), Rejection> {
    let index = Index::new(model)?;
    model.validate_query(query)?;
    if model.has_stopwatches() {
        return Err(crate::Refusal::Stopwatches.into());
    }
    Watch::over(stop, |watch| {
        let network = Network { model, index: &index, watch };
        let age_clocks = &AgeClocks::new(model, ages, true)?;
        let prover = Prover { network, age_clocks, query, non_zeno, bounds, largest: Cell::new(1) };
        let mut result = Err(Rejection::Unsupported("more than one stack keeps growing"));
        deepen(network, ages, |layout| {
            result = match prover.prove(&layout, out) {
                Ok(()) => Ok(()),
                Err(Failure::Height | Failure::Nodes) => return Ok(false),
                Err(Failure::Cycle) => {
                    Err(Obligation::Ranks.unmet("a run accepts for ever".into()))
                }
                Err(Failure::Rejected(rejection)) => Err(rejection),
            };
            Ok(true)
        })?;
        watch.check()?;
        result
    })
}

struct Prover<'a> {
    network: Network<'a>,
    age_clocks: &'a AgeClocks,
    query: &'a Query,
    non_zeno: bool,
    bounds: BoundsFor<'a>,
    /// The largest clock bound so far.
    largest: Cell<i64>,
}

/// The choices for one search for a certificate.
#[derive(Clone, Copy)]
struct Attempt {
    parameters: Parameters,
    is_symmetric: bool,
    max_nodes: usize,
}

impl Prover<'_> {
    /// Starts with the cheapest parameters, and after each failed attempt changes the parameter
    /// that caused the failure.
    fn prove(&self, layout: &Layout, out: &mut dyn Write) -> Result<(), Failure> {
        let tick = if let Query::Within(.., deadline) = self.query { *deadline } else { 0 };
        let first = |assumes_fairness| Attempt {
            parameters: Parameters {
                summarised: Some(layout.summarised),
                tick,
                cutoff: 1,
                assumes_fairness,
            },
            is_symmetric: false,
            max_nodes: usize::MAX,
        };
        let mut attempts = VecDeque::from([first(true)]);
        // Fairness multiplies the control states, so an attempt without it comes first.
        if matches!(self.query, Query::Assuming(..)) {
            attempts.push_front(first(false));
        }
        loop {
            let mut attempt = attempts.pop_front().expect("an attempt with fairness is left");
            let Err(failure) = self.search(attempt, layout.height, out) else { return Ok(()) };
            let parameters = &mut attempt.parameters;
            match failure {
                Failure::Rejected(Rejection::Unmet(Obligation::Depths, _))
                    if parameters.cutoff < i64::MAX =>
                {
                    parameters.cutoff = parameters.cutoff.saturating_add(1 + parameters.cutoff / 4);
                }
                Failure::Rejected(Rejection::Unmet(
                    Obligation::Bounds | Obligation::Endings,
                    _,
                )) if !attempt.is_symmetric => {
                    attempt.is_symmetric = true;
                }
                Failure::Cycle if self.non_zeno && parameters.tick == 0 => {
                    parameters.tick = 1;
                    attempt.max_nodes = FIRST_TICK_NODES;
                }
                // Short ticks count up to large constants, and long ticks wait out many rounds of a
                // short loop. So short and long ticks take turns, with a growing limit.
                Failure::Nodes if parameters.tick < self.largest.get() => {
                    parameters.tick = self.largest.get();
                }
                Failure::Nodes => {
                    parameters.tick = 1;
                    attempt.max_nodes = attempt.max_nodes.saturating_mul(4);
                }
                failure if !parameters.assumes_fairness && failure.may_be_unfair() => continue,
                failure => return Err(failure),
            }
            // Fairness can make ticks rare and the search small, so the attempts take turns too.
            if attempt.max_nodes == usize::MAX {
                attempts.push_front(attempt);
            } else {
                attempts.push_back(attempt);
            }
        }
    }

    fn search(&self, attempt: Attempt, height: usize, out: &mut dyn Write) -> Result<(), Failure> {
        let Attempt { parameters, is_symmetric, max_nodes } = attempt;
        let states = RefCell::new(FxHashMap::<State, Rc<Bounds>>::default());
        let shared = RefCell::new(FxHashMap::<ClockBounds, Rc<Bounds>>::default());
        let bounds = |state: &State| {
            if let Some(known) = states.borrow().get(state) {
                return Ok(Some(Rc::clone(known)));
            }
            let own = (self.bounds)(&state.locations, is_symmetric).ok_or(Rejection::Stopped)?;
            let mut shared = shared.borrow_mut();
            let all = shared.entry(own).or_insert_with_key(|own| {
                self.all_bounds(own, parameters.tick, is_symmetric).into()
            });
            states.borrow_mut().insert(state.clone(), Rc::clone(all));
            Checked::Ok(Some(Rc::clone(all)))
        };
        let product = Product::new(self.network, self.age_clocks, self.query, parameters, &bounds)?;
        self.network.watch.nodes.set(0);
        let mut graph = Graph::new(&product, height, max_nodes);
        graph.rank_all()?;
        Ok(text::write(&graph, &states.borrow(), out)?)
    }

    /// The bounds of the model's clocks, followed by those of the age clocks and the tick clock.
    fn all_bounds(&self, own: &ClockBounds, tick: i64, is_symmetric: bool) -> Bounds {
        let mut constants = vec![(0, 0)];
        constants.extend(&own.constants);
        constants.extend(self.age_clocks.constants(is_symmetric));
        self.largest
            .set(constants.iter().fold(self.largest.get(), |most, &(l, u)| most.max(l).max(u)));
        constants
            .push((if tick > 0 || self.query.measures_wait() { tick } else { NO_BOUND }, NO_BOUND));
        let (lower, upper) = constants.into_iter().unzip();
        let diagonals =
            own.diagonals.iter().map(|&(x, y, c, inclusive)| Constraint::new(x, y, c, inclusive));
        let mut diagonals = Vec::from_iter(diagonals);
        diagonals.sort_unstable();
        Bounds { lower, upper, diagonals }
    }
}
