//! Cases that ask one question: whether the location labelled `goal` is reachable.
//!
//! One verdict says less than a set of states, so the goal is placed where it says most. An
//! unreachable one lies behind every location that no run of some process enters, and so shows any
//! state too many there. A reachable one lies deep in the model.

use pdta_reference::Ages;
use pdta_reference::model::{Edge, Location, Model, StackAction};

use crate::api::certify::write_with;
use crate::app::fuzz::allowance::Allowance;
use crate::app::fuzz::case::{Case, Evidence, Source};
use crate::app::fuzz::config::Config;
use crate::app::fuzz::dice::{self, Dice};
use crate::app::fuzz::engine::{Reply, Subject};
use crate::app::fuzz::features::{Feature, Mix};
use crate::app::fuzz::finding::{Halt, Skip, disagreement};
use crate::app::fuzz::oracle::{self, Reference};
use crate::app::fuzz::syntax::Syntax;
use crate::app::fuzz::{generate, walk};
use crate::base::Budget;
use crate::{Options, Stack, Target};

pub(super) const GOAL: &str = "goal";
/// The most models tried for one case. A model is replaced if it has a fault or no place for its
/// goal. The second half of the attempts accepts any reachable goal.
const ATTEMPTS: u64 = 24;

/// Where the goal is to be.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Aim {
    Reached,
    Unreached,
    /// Unreached, but only because of the clocks.
    Timed,
    /// Behind a pop that has no guard: the clocks keep its symbol from being there.
    Returned,
}

/// The cases take these in turn.
const AIMS: [Aim; 5] = [Aim::Reached, Aim::Returned, Aim::Timed, Aim::Reached, Aim::Unreached];

pub(crate) struct Goals {
    pub(crate) stack: Stack,
    /// Whether models are written for the authors' tool.
    pub(crate) for_prototype: bool,
    pub(crate) allowance: Allowance,
}

pub(super) fn verdict(is_reachable: bool) -> &'static str {
    if is_reachable { "reachable" } else { "unreachable" }
}

/// The process and the location of the goal, if there is exactly one.
pub(super) fn goal(model: &Model) -> Option<(usize, usize)> {
    let mut all = model.processes.iter().enumerate().flat_map(|(number, process)| {
        let is_goal = |&at: &usize| process.locations[at].labels.iter().any(|label| label == GOAL);
        (0..process.locations.len()).filter(is_goal).map(move |at| (number, at))
    });
    all.next().filter(|_| all.next().is_none())
}

impl Goals {
    /// Case `number`, and its answer unless every attempt failed.
    pub(super) fn case(&self, seed: u64, number: u64, mix: &Mix) -> (Case, Result<bool, Halt>) {
        let mut attempt = 0;
        loop {
            let bytes = dice::bytes(seed.wrapping_add(attempt << 48), number);
            let (mut dice, choices) = (Dice::new(&bytes[..16]), &bytes[16..]);
            let mut case = generate::case(Dice::new(choices), mix);
            if self.for_prototype {
                case.source = Source::Generated(Syntax::Prototype);
            }
            let aim = match AIMS[number as usize % AIMS.len()] {
                _ if attempt >= ATTEMPTS / 2 => Aim::Reached,
                Aim::Returned if !mix.allows(Feature::Stack) => Aim::Timed,
                aim => aim,
            };
            let answer =
                self.place(&mut case.model, aim, &mut dice).and_then(|()| self.answer(&case));
            attempt += 1;
            if attempt == ATTEMPTS
                || !matches!(answer, Err(Halt::Skipped(why)) if why != Skip::Stopped)
            {
                return (case, answer);
            }
        }
    }

    /// For each process, which of its locations a reference reaches.
    fn reached(&self, model: &Model, reference: &Reference) -> Result<Vec<Vec<bool>>, Halt> {
        let states = reference.under(self.stack).states().ok_or(Halt::Skipped(Skip::Faulty))?;
        let mut reached =
            Vec::from_iter(model.processes.iter().map(|p| vec![false; p.locations.len()]));
        for state in states {
            reached.iter_mut().zip(&state.locations).for_each(|(own, &at)| own[at] = true);
        }
        Ok(reached)
    }

    /// The locations that are surely reached, and those that may be. The two differ only with ages.
    fn range(&self, model: &Model) -> Result<[Vec<Vec<bool>>; 2], Halt> {
        let upper = Reference::unbounded(model, &self.allowance)?;
        let most = self.reached(model, &upper)?;
        if oracle::ages_of(model) == Ages::Ignored {
            return Ok([most.clone(), most]);
        }
        let lower = oracle::with_ages(model, &upper, &self.allowance)?;
        let least = self.reached(model, &lower)?;
        Ok([least.clone(), if lower.is_exact() { least } else { most }])
    }

    fn place(&self, model: &mut Model, aim: Aim, dice: &mut Dice) -> Result<(), Halt> {
        walk::locations(model).for_each(|location| location.labels.clear());
        let [least, most] = self.range(model)?;
        let process = if dice.chance(75) { 0 } else { dice.below(least.len()) };
        let with =
            |flags: &[bool], flag| Vec::from_iter((0..flags.len()).filter(|&at| flags[at] == flag));
        let (reached, unreached) = (with(&least[process], true), with(&most[process], false));
        let is_fit = match aim {
            Aim::Reached => !reached.is_empty(),
            Aim::Unreached => !unreached.is_empty(),
            Aim::Timed => self.is_reached_untimed(model, process, &unreached)?,
            Aim::Returned => {
                let pops = |edge: &&Edge| matches!(edge.stack, StackAction::Pop(..));
                let stuck = model.edges.iter().filter(|edge| edge.process == process).filter(pops);
                let stuck =
                    stuck.filter(|edge| reached.contains(&edge.source) && edge.guard.is_empty());
                let ends = Vec::from_iter(
                    stuck.map(|edge| edge.target).filter(|at| unreached.contains(at)),
                );
                self.is_reached_untimed(model, process, &ends)?
            }
        };
        if !is_fit {
            return Err(Halt::Skipped(Skip::NoGoal));
        }
        let locations = &mut model.processes[process].locations;
        let mut goal = locations.len();
        if aim == Aim::Reached {
            goal = reached[(0..3).map(|_| dice.below(reached.len())).max().unwrap_or(0)];
        } else {
            locations.push(Location::new(format!("q{goal}")));
            model.edges.extend(unreached.into_iter().map(|at| Edge::new(process, at, goal, 0)));
        }
        locations[goal].labels.push(GOAL.into());
        Ok(())
    }

    /// Whether `process` gets to one of `locations` once the tests of clocks are gone.
    fn is_reached_untimed(
        &self,
        model: &Model,
        process: usize,
        locations: &[usize],
    ) -> Result<bool, Halt> {
        if locations.is_empty() {
            return Ok(false);
        }
        let mut untimed = model.clone();
        walk::conditions(&mut untimed)
            .for_each(|atoms| atoms.retain(|atom| !walk::has_clocks(atom)));
        let reached = self.reached(model, &Reference::unbounded(&untimed, &self.allowance)?)?;
        Ok(locations.iter().any(|&at| reached[process][at]))
    }

    /// Whether the goal is reachable, which the references and the engine agree on.
    pub(super) fn answer(&self, case: &Case) -> Result<bool, Halt> {
        let (process, at) = goal(&case.model).ok_or(Halt::Skipped(Skip::NoGoal))?;
        let [least, most] = self.range(&case.model)?.map(|reached| reached[process][at]);
        if least != most {
            return Err(Halt::Skipped(Skip::TooLargeForReference));
        }
        match (self.ask(case)?.1, least) {
            (Reply::Reachable(_), true) | (Reply::Unreachable, false) => Ok(least),
            _ => {
                let details = format!("the references say {}", verdict(least));
                Err(disagreement("the engine of pdta differs from its references", details))
            }
        }
    }

    fn config(&self, model: &Model) -> Config {
        Config::usual(None, self.stack, oracle::ages_of(model))
    }

    fn ask(&self, case: &Case) -> Result<(Subject, Reply), Halt> {
        let subject = Subject::load(case, self.allowance.percent(300))?;
        let reply = subject.ask(
            &self.config(&case.model),
            &Target::labels([GOAL]),
            &mut Default::default(),
        )?;
        Ok((subject, reply))
    }

    pub(super) fn stack_name(&self) -> &'static str {
        if self.stack == Stack::Empty { "empty" } else { "any" }
    }

    /// The flags of `pdta check` that ask the question.
    pub(super) fn flags(&self, model: &Model) -> String {
        let ages = if oracle::ages_of(model) == Ages::Enforced { " --ages" } else { "" };
        format!("-l {GOAL} --stack {}{ages}", self.stack_name())
    }

    pub(super) fn evidence(&self, case: &Case) -> Option<Evidence> {
        let (extension, command, content) = match self.ask(case).ok()? {
            (_, Reply::Reachable(trace)) => ("json", "replay", trace.to_string().into_bytes()),
            (subject, _) => {
                let target = Some(Target::labels([GOAL]));
                let (options, mut content) =
                    (Options { target, ..self.config(&case.model).0 }, Vec::new());
                write_with(&subject.parsed, None, &options, &Budget::new(&options), &mut content)
                    .ok()?;
                ("cert", "certify", content)
            }
        };
        Some(Evidence { extension, content, command, flags: self.flags(&case.model) })
    }

    /// The case of a file. The bounds that the authors' tool demands on pops mean nothing.
    pub(super) fn adopt(&self, parsed: crate::Model) -> anyhow::Result<Case> {
        let mut case = Case::of_file(parsed);
        anyhow::ensure!(
            goal(&case.model).is_some(),
            "it needs exactly one location labelled `{GOAL}`"
        );
        if self.for_prototype {
            anyhow::ensure!(case.fits_tchecker(), "the authors' tool reads only TChecker's format");
            case.source = Source::Generated(Syntax::Prototype);
            for edge in &mut case.model.edges {
                if let StackAction::Pop(_, bounds) = &mut edge.stack {
                    bounds.clear();
                }
            }
        }
        Ok(case)
    }
}
