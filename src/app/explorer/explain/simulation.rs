//! A run that the user makes, by hand or at random. The reference decides what is possible, not the
//! search.

use std::hash::{BuildHasher, RandomState};

use num_traits::{One, Signed, Zero};
use pdta_reference::{Run, RunError, Time};

use super::outline::Outline;
use super::timed_run::{Checkpoint, TimedRun};
use crate::base::{Budget, Clock, Constraint};
use crate::evidence::bridge;
use crate::evidence::witness::End;
use crate::model::network::StackAction;
use crate::model::{Discrete, EdgeId};

/// A step that leaves the current locations, or an edge that has no partner to synchronise with.
pub(crate) struct Offer {
    pub(crate) edges: Vec<EdgeId>,
    /// The least delay that enables the step (just past the bound, if that is strict), or why no
    /// delay does.
    pub(crate) delay: Result<Time, String>,
    /// Whether taking the step meets a fault of the model.
    pub(crate) is_faulty: bool,
    /// The delays at which the step may become possible or impossible.
    points: Vec<Time>,
}

pub(crate) struct Simulation {
    pub(crate) outline: Outline,
    /// The enabled offers come first.
    pub(crate) offers: Vec<Offer>,
    /// Why the offers cannot be listed, if they cannot.
    pub(crate) refusal: Option<String>,
    /// A checkpoint from before each action of the user, for undoing that action.
    before: Vec<Checkpoint>,
}

/// The first `delay` that was tried and refused, and the last delay that was `allowed`.
struct Refused {
    allowed: Time,
    delay: Time,
    why: RunError,
}

fn positions(edges: &[EdgeId]) -> Vec<usize> {
    edges.iter().map(|&edge| edge as usize).collect()
}

/// The reference's message without the edge's number, since the row already shows the edge.
fn reason(error: RunError) -> String {
    match error {
        RunError::Guard { why, .. } => why,
        RunError::EmptyStack { .. } => "the stack is empty".into(),
        RunError::WrongSymbol { top, .. } => format!("{top} is on top"),
        RunError::Age { bound, age, .. } => format!("it needs an age {bound}, but that is {age}"),
        RunError::WeakMemberLeftOut { process, .. } => format!("{process} has to join"),
        RunError::Fault(fault) => format!("a fault of the model: {fault}"),
        other => other.to_string(),
    }
}

impl Simulation {
    pub(crate) fn new(mut timed: TimedRun) -> Self {
        timed.impossible.clear();
        timed.loop_start = None;
        let outline = Outline::unfolded(timed);
        let mut simulation =
            Self { outline, offers: Vec::new(), refusal: None, before: Vec::new() };
        simulation.list_offers();
        simulation
    }

    pub(crate) fn take(&mut self, offer: usize) -> Result<(), String> {
        let Offer { edges, delay, .. } = &self.offers[offer];
        let delay = delay.clone().map_err(|why| format!("No delay enables this step: {why}."))?;
        let edges = positions(edges);
        self.act(|timed| timed.take(&delay, &edges))
    }

    /// Takes any of the possible steps, after any of the delays that its guards tell apart.
    pub(crate) fn take_random(&mut self) -> Result<(), String> {
        let possible = self.offers.partition_point(|offer| offer.delay.is_ok());
        let offer = pick(&self.offers[..possible]).ok_or("No step is possible.")?;
        let (run, edges) = (&self.outline.timed.run, positions(&offer.edges));
        let enables = |delay: &Time| {
            let mut later = run.clone();
            later.delay(delay).and_then(|()| later.check_step(&edges)).is_ok()
        };
        let delays: Vec<_> = trials(offer.points.clone()).into_iter().filter(enables).collect();
        let delay = pick(&delays).ok_or("No step is possible.")?;
        self.act(|timed| timed.take(delay, &edges))
    }

    pub(crate) fn wait(&mut self, delay: &Time) -> Result<(), String> {
        self.act(|timed| timed.wait(delay))
    }

    fn act(
        &mut self,
        action: impl FnOnce(&mut TimedRun) -> Result<(), RunError>,
    ) -> Result<(), String> {
        self.before.push(self.outline.timed.checkpoint());
        if let Err(error) = action(&mut self.outline.timed) {
            self.undo();
            return Err(format!("That is not possible: {}.", reason(error)));
        }
        self.outline.catch_up();
        self.list_offers();
        Ok(())
    }

    /// Takes back the user's last action, and says whether there was one.
    pub(crate) fn undo(&mut self) -> bool {
        let Some(checkpoint) = self.before.pop() else { return false };
        self.outline.timed.rewind(checkpoint);
        self.outline.catch_up();
        self.list_offers();
        true
    }

    fn list_offers(&mut self) {
        let (network, run) = (self.outline.timed.network(), &self.outline.timed.run);
        let (state, candidates) = (bridge::discrete(network, run.state()), run.candidates());
        self.refusal = candidates.as_ref().err().map(ToString::to_string);
        let candidates = candidates.unwrap_or_default();
        let ids = |edges: &[usize]| edges.iter().map(|&edge| edge as EdgeId).collect::<Vec<_>>();
        // Whether a weak member may stay out depends on the guards of edges that are not taken.
        let has_weak =
            network.syncs.iter().flat_map(|sync| &sync.members).any(|member| member.weak);
        let mut shared = Vec::new();
        for edges in candidates.iter().filter(|_| has_weak) {
            shared.extend(self.turning_points(&ids(edges), &state));
        }
        shared.sort();
        shared.dedup();
        let end = End { network, run, budget: &Budget::unlimited() };
        // A program's threads describe what they wait for in terms of the program's source.
        let is_of_threads =
            |edges: &[usize]| edges.iter().all(|&at| network.is_thread(network.edges[at].process));
        let mut offers = Vec::new();
        for edges in &candidates {
            let points = [self.turning_points(&ids(edges), &state), shared.clone()].concat();
            let attempt = earliest(run, edges, points.clone()).map_err(|failure| *failure);
            let is_faulty = matches!(attempt, Err((RunError::Fault(_), _)));
            let delay = match attempt {
                Ok(delay) => Ok(delay),
                Err(_) if is_of_threads(edges) && !is_faulty => {
                    continue;
                }
                Err((why, refused)) => {
                    let obstacle =
                        refused.and_then(|it| self.obstacle(&why, &ids(edges), &state, &it));
                    let false_part = match why {
                        RunError::Guard { edge, .. } => end.false_part(&network.edges[edge]),
                        _ => None,
                    };
                    let reasons =
                        [false_part.unwrap_or_else(|| reason(why))].into_iter().chain(obstacle);
                    Err(reasons.collect::<Vec<_>>().join(", and "))
                }
            };
            offers.push(Offer { edges: ids(edges), delay, is_faulty, points });
        }
        offers.sort_by_key(|offer| offer.delay.is_err());
        for (edge, why) in run.edges_without_step(&candidates) {
            if self.refusal.is_none() && !is_of_threads(&[edge]) {
                let delay = Err(end.reason(&[edge], &why));
                offers.push(Offer {
                    edges: ids(&[edge]),
                    delay,
                    is_faulty: false,
                    points: Vec::new(),
                });
            }
        }
        self.offers = offers;
    }

    /// Explains what forbids the `refused` delay, if the step with `edges` is blocked only because
    /// more time must pass.
    fn obstacle(
        &self,
        why: &RunError,
        edges: &[EdgeId],
        state: &Discrete,
        refused: &Refused,
    ) -> Option<String> {
        let (network, run) = (self.outline.timed.network(), &self.outline.timed.run);
        let holds_after = |delay: &Time, test: &Constraint| {
            let value = |clock: Clock| match clock {
                0 => Time::zero(),
                _ => &run.clocks()[clock as usize - 1] + delay,
            };
            let (difference, bound) = (
                value(test.plus) - value(test.minus),
                Time::from_integer(test.bound.constant().into()),
            );
            difference < bound || difference == bound && !test.bound.is_strict()
        };
        let guards =
            edges.iter().map(|&id| network.inspect(network.guard(network.edge(id)), state));
        let guards = guards.collect::<Result<Vec<_>, _>>().ok()?.concat();
        let is_early = |test: &Constraint| test.plus == 0 && !holds_after(&refused.allowed, test);
        let is_young = matches!(why, RunError::Age { bound, .. } if !bound.starts_with('<'));
        if !(is_young || matches!(why, RunError::Guard { .. }) && guards.iter().any(is_early)) {
            return None;
        }
        let broken = state.locations.iter().find_map(|&id| {
            let invariant = network.invariant(network.location(id));
            let tests = network.inspect(invariant, state).ok()?;
            tests.iter().any(|test| !holds_after(&refused.delay, test)).then(|| {
                let (text, place) = (network.condition_text(invariant), network.place_name(id));
                format!("the invariant {text} of {place} ends the wait")
            })
        });
        let is_invariant = matches!(refused.why, RunError::Invariant { .. });
        Some(broken.filter(|_| is_invariant).unwrap_or_else(|| refused.why.to_string()))
    }

    /// The delays at which `edges` may turn possible or impossible.
    fn turning_points(&self, edges: &[EdgeId], state: &Discrete) -> Vec<Time> {
        let (network, run) = (self.outline.timed.network(), &self.outline.timed.run);
        let until = |value: i128, current: &Time| Time::from_integer(value.into()) - current;
        let thresholds = network.thresholds(edges, state).into_iter();
        let mut points: Vec<_> = thresholds
            .map(|(clock, value)| until(value, &run.clocks()[clock as usize - 1]))
            .collect();
        for &edge in edges.iter().filter(|_| self.outline.timed.ages) {
            if let StackAction::Pop { symbol, age: bounds } = network.edge(edge).stack
                && let Some(top) = run.stack(bridge::stack(network.stack_of_symbol(symbol))).last()
            {
                points.extend(
                    network.age_bounds[bounds as usize]
                        .iter()
                        .map(|&(_, value)| until(value.into(), &run.age(top))),
                );
            }
        }
        points
    }
}

/// A random item. Each [`RandomState`] has different keys, so each gives a different number.
fn pick<T>(items: &[T]) -> Option<&T> {
    items.get((RandomState::new().hash_one(()) as usize).checked_rem(items.len())?)
}

/// The delays that are worth trying, from 0 upwards. All delays between two `points` enable the
/// same steps, so it is enough to try each point and one delay after it.
fn trials(mut points: Vec<Time>) -> Vec<Time> {
    points.retain(Signed::is_positive);
    points.push(Time::zero());
    points.sort();
    points.dedup();
    let trials = points.iter().enumerate().flat_map(|(at, point)| {
        let (next, after) = (points.get(at + 1), point + Time::one());
        let between = next
            .filter(|&next| *next <= after)
            .map(|next| (point + next) / Time::from_integer(2.into()));
        [point.clone(), between.unwrap_or(after)]
    });
    trials.collect()
}

fn earliest(
    run: &Run,
    edges: &[usize],
    points: Vec<Time>,
) -> Result<Time, Box<(RunError, Option<Refused>)>> {
    let Err(mut first) = run.check_step(edges) else { return Ok(Time::zero()) };
    let mut later = run.clone();
    for delay in trials(points).into_iter().skip(1) {
        let allowed = later.now() - run.now();
        if let Err(why) = later.delay(&(&delay - &allowed)) {
            return Err(Box::new((first, Some(Refused { allowed, delay, why }))));
        }
        match later.check_step(edges) {
            Ok(()) => return Ok(delay),
            Err(fault @ RunError::Fault(_)) => first = fault,
            Err(_) => {}
        }
    }
    Err(Box::new((first, None)))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::app::explorer::explain::cancel::Cancel;
    use crate::{Model, Trace};

    fn start(declarations: &str) -> Simulation {
        let text = format!(
            "system:s\nclock:1:x\nclock:1:y\nint:1:0:9:0:i\nevent:e\nprocess:P\n{declarations}"
        );
        let model = Model::parse("s", &text).unwrap();
        Simulation::new(TimedRun::along(model, true, Trace::default(), &Cancel::default()).unwrap())
    }

    fn delays(simulation: &Simulation) -> Vec<String> {
        let text = |offer: &Offer| offer.delay.as_ref().map_or_else(String::clone, Time::to_string);
        simulation.offers.iter().map(text).collect()
    }

    #[test]
    fn each_step_is_offered_with_a_delay_that_enables_it() {
        let simulation = start(
            "location:P:a{initial: : invariant: x<=7}
             location:P:b{invariant: y>=i}
             edge:P:a:a:e{provided: x>7}
             edge:P:a:a:e{provided: x>=2}
             edge:P:a:a:e{provided: x>2}
             edge:P:a:a:e{provided: x>2 && y<3}
             edge:P:a:a:e{provided: x!=0}
             edge:P:a:b:e{do: i=6; y=x+2}
             edge:P:a:a:e{provided: x>=1 : do: i=10}",
        );
        let fault = "a fault of the model: i cannot take the value 10: its range is 0 to 9";
        let late = "it needs x > 7, but x is 0, and the invariant x<=7 of a ends the wait";
        assert_eq!(delays(&simulation), ["2", "3", "5/2", "1", "4", late, fault]);
    }

    #[test]
    fn an_invariant_is_blamed_only_where_waiting_would_help() {
        let simulation = start(
            "location:P:a{initial: : invariant: x<=7}
             edge:P:a:a:e{provided: i==1 && x>9}
             edge:P:a:a:e{provided: x-y>9}",
        );
        assert!(!delays(&simulation).concat().contains("invariant"));
        let urgent = start("location:P:a{initial: : urgent:}\nedge:P:a:a:e{provided: x>1}");
        assert!(delays(&urgent)[0].contains("time cannot pass in P:a"));
    }

    #[test]
    fn a_pop_waits_for_its_age_and_undo_restores_the_stack() {
        let mut simulation =
            start("location:P:a{initial:}\nedge:P:a:a:e[push:s]\nedge:P:a:a:e[pop:s==3]");
        assert_eq!(delays(&simulation), ["0", "the stack is empty"]);
        simulation.take(0).unwrap();
        simulation.wait(&Time::one()).unwrap();
        assert_eq!(delays(&simulation), ["0", "2"]);
        simulation.take(1).unwrap();
        assert_eq!(simulation.outline.timed.trace().steps[1].delay(), "3");
        assert_eq!(simulation.outline.timed.stack_text(3, 0, 9), "[]");
        assert!(simulation.undo());
        assert_eq!(simulation.outline.timed.calls[0].popped, None);
        assert_eq!(delays(&simulation), ["0", "2"]);
    }
}
