//! The engine as the fuzzer sees it: a model goes in as text, and findings come out in the
//! reference's terms. A panic or an unexpected error is a disagreement like any other.

use std::collections::{BTreeSet, HashMap};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use pdta_reference::State;
use pdta_reference::model::{Location, Model, Process};

use super::allowance::Allowance;
use super::case::{Case, Source};
use super::config::Config;
use super::counts::{Count, Counts};
use super::fault::Fault;
use super::finding::{Finding, Halt, Skip, disagreement};
use super::refusals::may_lack_bounds;
use crate::api::{check_with, query_with};
use crate::base::text::counted;
use crate::base::{Budget, Limit};
use crate::evidence::bridge::translate;
use crate::model::{Discrete, LocationId};
use crate::{Answer, Engine, Error, NoWitness, Options, Outcome, Target, Trace, Verdict};

/// A search that stores this many times the reference's nodes has gone wrong.
const FAR: u64 = 100;

/// The engine's answer for a target.
pub(super) enum Reply {
    Reachable(Trace),
    Unreachable,
    Fault(Fault),
}

/// A model, and what the engine made of its text.
#[derive(Clone)]
pub(super) struct Subject {
    /// The model, with the names that it has in its text.
    pub(super) model: Arc<Model>,
    pub(super) parsed: crate::Model,
    pub(super) allowance: Allowance,
    /// The nodes that a reference needed for it, if that is known.
    pub(super) reference_nodes: Option<u64>,
    /// Whether the references refuse the model, so that the engine may too.
    pub(super) is_refused: bool,
    pub(super) is_uppaal: bool,
}

impl Subject {
    pub(super) fn load(case: &Case, allowance: Allowance) -> Result<Self, Halt> {
        let (model, parsed) = match &case.source {
            Source::File(parsed) => (case.model.clone(), parsed.clone()),
            Source::Generated(syntax) => {
                let document = syntax.write(&case.model, &|_| Vec::new());
                let parse = || crate::Model::parse("case", &document.text);
                let parsed = guarded(parse, || "loading the model".into())?;
                let parsed =
                    parsed.map_err(|error| failure("the engine refuses the model", "", &error))?;
                (document.renamed.unwrap_or_else(|| case.model.clone()), parsed)
            }
        };
        let (model, is_uppaal) = (Arc::new(model), !case.fits_tchecker());
        Ok(Self { model, parsed, allowance, reference_nodes: None, is_refused: false, is_uppaal })
    }

    /// Loads a changed copy of the model under the same limit.
    pub(super) fn sibling(&self, model: Model) -> Result<Self, Halt> {
        Self::load(&Case::plain(model), self.allowance.clone())
    }

    /// The same model under a limit that a search may well reach.
    pub(super) fn limited(&self, allowance: Allowance) -> Self {
        Self { allowance, reference_nodes: None, ..self.clone() }
    }

    /// Searches to the end.
    pub(super) fn explore(&self, config: &Config) -> Result<Finding, Halt> {
        self.explore_counting(config, &mut Counts::default())
    }

    pub(super) fn explore_counting(
        &self,
        config: &Config,
        counts: &mut Counts,
    ) -> Result<Finding, Halt> {
        let outcome = match self.check(config, Options { list_states: true, ..config.0.clone() })? {
            Ok(outcome) => outcome,
            Err(fault) => return Ok(Finding::Fault(fault)),
        };
        counts.add_techniques(&outcome.techniques);
        self.finding_of(config, &outcome)
    }

    /// Like [`Self::explore`], and counts the model by the nodes of the search.
    pub(super) fn explore_large(
        &self,
        config: &Config,
        counts: &mut Counts,
    ) -> Result<Finding, Halt> {
        match self.check(config, Options { list_states: true, ..config.0.clone() })? {
            Ok(outcome) => {
                counts.add(Count::Large(10_u64.pow(outcome.nodes.max(1).ilog10())));
                self.finding_of(config, &outcome)
            }
            Err(fault) => Ok(Finding::Fault(fault)),
        }
    }

    fn finding_of(&self, config: &Config, outcome: &Outcome) -> Result<Finding, Halt> {
        let (network, cells) = (self.parsed.network(), self.cells()?);
        let rank = |&id: &LocationId| network.location(id).rank as usize;
        let state = |state: &Discrete| {
            let ints = cells.iter().map(|&cell| state.integers[cell]);
            State::new(state.locations.iter().map(rank).collect(), ints.collect())
        };
        let states: BTreeSet<State> = outcome.states.iter().map(state).collect();
        let visited = BTreeSet::from_iter(outcome.states.iter().flat_map(|state| &state.locations));
        let sizes = (outcome.discrete_states, outcome.locations.len());
        if !outcome.complete || sizes != (states.len() as u64, visited.len()) {
            return Err(disagreement(
                "an outcome contradicts itself",
                format!("{config}: {outcome:?}"),
            ));
        }
        Ok(Finding::States(states))
    }

    /// Checks that a search which lists no states counts as many states and locations as `expected`
    /// has. Such a search computes the sizes of symmetry orbits by a formula.
    pub(super) fn count(&self, config: &Config, expected: &Finding) -> Result<(), Halt> {
        let (Some(states), Ok(outcome)) =
            (expected.states(), self.check(config, config.0.clone())?)
        else {
            return Ok(());
        };
        let visited =
            BTreeSet::from_iter(states.iter().flat_map(|state| state.locations.iter().enumerate()));
        let sizes = (states.len() as u64, visited.len());
        if outcome.complete && sizes != (outcome.discrete_states, outcome.locations.len()) {
            let details =
                format!("{config}: {outcome:?}\nstates and locations, when listed: {sizes:?}");
            return Err(disagreement("an outcome counts wrongly", details));
        }
        Ok(())
    }

    pub(super) fn is_network(&self) -> bool {
        self.model.processes.len() > 1
    }

    /// For each integer of the model, its position among the engine's. Templates change the order.
    fn cells(&self) -> Result<Vec<usize>, Halt> {
        let network = self.parsed.network();
        let named = |cell| (network.cell_name(cell as u32), cell);
        let theirs: HashMap<_, _> = (0..network.cells.len()).map(named).collect();
        let position = |name: String| {
            theirs
                .get(&name)
                .copied()
                .ok_or_else(|| disagreement("the engine lacks an integer", name))
        };
        self.model.int_names().into_iter().map(position).collect()
    }

    pub(super) fn ask(
        &self,
        config: &Config,
        target: &Target,
        counts: &mut Counts,
    ) -> Result<Reply, Halt> {
        let options = Options { target: Some(target.clone()), witness: true, ..config.0.clone() };
        let outcome = match self.check(config, options)? {
            Ok(outcome) => outcome,
            Err(fault) => return Ok(Reply::Fault(fault)),
        };
        counts.add_techniques(&outcome.techniques);
        match (outcome.verdict, outcome.witness) {
            (Some(Verdict::Unreachable), None) => Ok(Reply::Unreachable),
            (Some(Verdict::Reachable), Some(Ok(trace))) => Ok(Reply::Reachable(trace)),
            (_, Some(Err(NoWitness::TooLong))) => Err(Halt::Skipped(Skip::TooLargeForEngine)),
            (verdict, witness) => {
                let details = format!("{config}, asked for {target}: {verdict:?}, {witness:?}");
                Err(disagreement("a verdict and its witness do not fit", details))
            }
        }
    }

    /// The answers to `texts` with their runs, or a fault.
    pub(super) fn query(
        &self,
        config: &Config,
        texts: &[String],
    ) -> Result<Result<Vec<Answer>, Fault>, Halt> {
        let options = Options { witness: true, ..config.0.clone() };
        self.call(config, options, |options, budget| {
            query_with(&self.parsed, texts, options, budget)
        })
        .map_err(|halt| halt.with_note(&config.asking(&texts.join("' '"))))
    }

    /// The model with its edges numbered as in a trace. UPPAAL's reader leaves out impossible
    /// edges.
    pub(super) fn as_numbered(&self) -> Arc<Model> {
        if self.is_uppaal {
            Arc::new(translate(self.parsed.network()))
        } else {
            Arc::clone(&self.model)
        }
    }

    /// The locations in which `trace` starts.
    pub(super) fn start_of(&self, trace: &Trace) -> Vec<usize> {
        let start = |process: &Process| {
            let is_named =
                |l: &Location| trace.initial.contains(&format!("{}:{}", process.name, l.name));
            let starts = || process.locations.iter().enumerate().filter(|(_, l)| l.initial);
            starts().find(|(_, l)| is_named(l)).or_else(|| starts().next()).map_or(0, |(at, _)| at)
        };
        self.model.processes.iter().map(start).collect()
    }

    /// An outcome that no limit has cut short, or a fault.
    fn check(&self, config: &Config, options: Options) -> Result<Result<Outcome, Fault>, Halt> {
        let outcome = self
            .call(config, options, |options, budget| check_with(&self.parsed, options, budget))?;
        match outcome {
            Ok(Outcome { stopped: Some(limit), .. }) => Err(self.stopped(config, limit)),
            outcome => Ok(outcome),
        }
    }

    /// Has the engine do `work` within the allowance.
    pub(super) fn call<T>(
        &self,
        config: &Config,
        options: Options,
        work: impl FnOnce(&Options, &Budget) -> Result<T, Error>,
    ) -> Result<Result<T, Fault>, Halt> {
        let options = Options { max_nodes: Some(self.allowance.nodes), ..options };
        let is_wanted = |_| !self.allowance.is_stopped();
        let budget = Budget::new(&options).with_listener(&is_wanted);
        match guarded(|| work(&options, &budget), || config.to_string())? {
            Ok(result) => Ok(Ok(result)),
            Err(Error::Fault(fault)) => Ok(Err(Fault::told(fault))),
            Err(Error::Stopped(limit)) => Err(self.stopped(config, limit)),
            Err(Error::Refused(_)) if self.is_refused || options.engine != Engine::Zone => {
                Err(Halt::Skipped(Skip::ReferenceRefuses))
            }
            Err(error) if self.may_refuse(&error.to_string()) => Err(Halt::Skipped(Skip::Refused)),
            Err(error) => {
                Err(failure("the engine gives no answer", &format!("{config}: "), &error))
            }
        }
    }

    fn may_refuse(&self, message: &str) -> bool {
        let headline = message.lines().next().unwrap_or_default();
        ["no finite clock bounds", "more diagonals"].iter().any(|words| headline.contains(words))
            && may_lack_bounds(&mut Model::clone(&self.model))
    }

    /// Decides whether a search that `limit` has ended is a skip or a disagreement.
    pub(super) fn stopped(&self, config: &Config, limit: Limit) -> Halt {
        // With ages, the engine needs extra clocks that the reference does not, so their sizes are
        // not comparable.
        let is_comparable = config.0.engine == Engine::Zone && !config.0.ages;
        let far_fewer = self.reference_nodes.filter(|nodes| nodes * FAR <= self.allowance.nodes);
        match (limit, far_fewer.filter(|_| is_comparable)) {
            (Limit::Interrupted, _) => Halt::Skipped(Skip::Stopped),
            (Limit::Overflow, _) => disagreement("the search overflows", config.to_string()),
            (Limit::Stacks, _) if self.reference_nodes.is_some() && is_comparable => {
                disagreement("the search gives up on stacks that are bounded", config.to_string())
            }
            (Limit::Nodes, Some(nodes)) => {
                let [ours, theirs] = [self.allowance.nodes, nodes].map(|n| counted(n, "node"));
                let details = format!("{config}: not done after {ours}\nreference: {theirs}");
                disagreement("the search runs far past the reference's size", details)
            }
            _ => Halt::Skipped(Skip::TooLargeForEngine),
        }
    }
}

/// A disagreement whose kind includes the error's first line, so that shrinking preserves the
/// error.
fn failure(what: &str, context: &str, error: &Error) -> Halt {
    let message = error.to_string();
    let headline =
        message.lines().next().unwrap_or_default().replace(|c: char| c.is_ascii_digit(), "");
    disagreement(format!("{what}: {headline}"), format!("{context}{message}"))
}

fn guarded<T>(call: impl FnOnce() -> T, doing: impl Fn() -> String) -> Result<T, Halt> {
    catch_unwind(AssertUnwindSafe(call)).map_err(|panic| {
        let message = panic.downcast_ref::<String>().map(String::as_str);
        let message = message.or(panic.downcast_ref::<&str>().copied()).unwrap_or_default();
        disagreement("the engine panics", format!("{}: {message}", doing()))
    })
}
