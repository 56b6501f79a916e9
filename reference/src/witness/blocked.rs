//! Explains why a run can take no step, or cannot wait any longer.

use std::collections::BTreeSet;

use num_traits::Zero;

use crate::condition::Condition;
use crate::error::RunError;
use crate::model::{Comparison, Member};
use crate::network::Network;
use crate::run::Run;
use crate::time::{Time, whole};

impl Run {
    /// The steps that leave the current locations but are impossible now, and the edges that lack a
    /// partner, each with the reason. If the guards of a step hold only after a delay, the reason
    /// that applies after that delay is given.
    ///
    /// # Errors
    /// There are too many steps to list.
    pub fn blocked(&self) -> Result<impl Iterator<Item = (Vec<usize>, RunError)>, RunError> {
        let candidates = self.candidates()?;
        let alone = self.edges_without_step(&candidates);
        let mut steps =
            Vec::from_iter(alone.into_iter().map(|(edge, why)| (vec![edge], Some(why))));
        steps.extend(candidates.into_iter().map(|edges| (edges, None)));
        steps.sort_by(|a, b| a.0.cmp(&b.0));
        Ok(steps.into_iter().filter_map(move |(edges, known)| {
            let attempt = |network: Network| {
                self.check_step(&edges).map_err(|why| {
                    self.once_guards_hold(network, &edges)
                        .or_else(|| self.too_early(network, &why))
                        .unwrap_or(why)
                })
            };
            known.or_else(|| self.watched(&|| false, attempt).err()).map(|why| (edges, why))
        }))
    }

    /// The edges that leave the current locations and are in none of the
    /// [`candidates`](Self::candidates), each with the reason.
    pub fn edges_without_step(&self, candidates: &[Vec<usize>]) -> Vec<(usize, RunError)> {
        let offered = BTreeSet::from_iter(candidates.iter().flatten().copied());
        let mut alone = Vec::new();
        for (number, edge) in self.model.edges.iter().enumerate() {
            if edge.source == self.state().locations[edge.process] && !offered.contains(&number) {
                let explain = |network: Network| Err::<(), _>(self.why_alone(network, number));
                alone.extend(self.watched(&|| false, explain).err().map(|why| (number, why)));
            }
        }
        alone
    }

    /// The upper bound on the next delay, if there is one, and the reason why a longer delay fails.
    pub fn time_limit(&self) -> Option<(Time, RunError)> {
        let limit = |network: Network| {
            let invariant = network.invariant(self.state()).unwrap_or(Condition::TRUE);
            let mut moments = self.moments([&invariant], None).into_iter().step_by(2).peekable();
            // Between two of these moments, a delay is permitted everywhere or nowhere.
            while let (Some(bound), Some(next)) = (moments.next(), moments.peek()) {
                if let Err(why) = self.check_delay(network, &((&bound + next) / whole(2))) {
                    return Ok(Some((bound, why)));
                }
            }
            Ok(None)
        };
        self.watched(&|| false, limit).ok().flatten()
    }

    /// Why `edges` still cannot be taken at the first later moment at which their guards hold.
    fn once_guards_hold(&self, network: Network, edges: &[usize]) -> Option<RunError> {
        let guard = Condition::all(network.machine(self.state()).guards(edges).ok()?);
        let (moments, _) = self.longest_wait(network, [&guard]);
        let holds = |delay: &Time| guard.holds_at(&self.valuation(delay));
        let delay = moments.into_iter().find(holds).filter(|delay| !delay.is_zero())?;
        let mut later = self.clone();
        later.delay(&delay).and_then(|()| later.check_step(edges)).err()
    }

    /// A more precise reason than `why`, if `why` is a guard that needs a clock to get further than
    /// time can pass.
    fn too_early(&self, network: Network, why: &RunError) -> Option<RunError> {
        let &RunError::Guard { edge, .. } = why else { return None };
        let guard = network.machine(self.state()).condition(&self.model.edges[edge].guard).ok()?;
        let (longest, _) = self.time_limit()?;
        let last = self.valuation(&longest);
        let needed = match guard {
            Condition::All(parts) => parts,
            single => vec![single],
        };
        let test = needed.iter().find_map(|part| match part {
            Condition::Test(test) if test.right == 0 && test.left > 0 => {
                let is_lower_bound =
                    matches!(test.op, Comparison::Ge | Comparison::Gt | Comparison::Eq);
                let is_short = last[test.left] <= whole(test.bound) && !part.holds_at(&last);
                (is_lower_bound && is_short).then_some(test)
            }
            _ => None,
        })?;
        let name = &self.model.clock_names()[test.left - 1];
        let (op, bound, most) = (test.op, test.bound, &last[test.left]);
        Some(RunError::Guard {
            edge,
            why: format!("it needs {name} {op} {bound}, but {name} cannot pass {most}"),
        })
    }

    /// Why `edge` is part of no step.
    fn why_alone(&self, network: Network, edge: usize) -> RunError {
        let (model, state) = (network.model, self.state());
        let guard = network.machine(state).condition(&model.edges[edge].guard);
        if guard.is_ok_and(|guard| guard.is_false()) {
            return RunError::Guard { edge, why: model.false_in(state) };
        }
        if let Some(process) = network.blocking_committed_process(state, &[edge]) {
            let location = model.location_name(process, state.locations[process]);
            return RunError::Committed { location };
        }
        let partner = match &model.edges[edge].channel {
            Some(action) => {
                let verb = if action.sends { "receive" } else { "send" };
                format!(
                    "a process that can {verb} on {}",
                    model.channels[action.channel.array].name
                )
            }
            None => {
                let is_missing = |m: &&Member| !m.weak && network.member_edges(state, m).is_empty();
                let syncs = network.syncs_of(edge).iter();
                let missing = syncs.filter_map(|&sync| model.syncs[sync].iter().find(is_missing));
                let names = missing.map(|member| {
                    format!(
                        "{}@{}",
                        model.processes[member.process].name, model.events[member.event]
                    )
                });
                let names = Vec::from_iter(BTreeSet::from_iter(names).into_iter().take(10));
                if names.is_empty() { "a partner".into() } else { names.join(" or ") }
            }
        };
        RunError::Alone { edge, partner }
    }
}
