//! Reachability with the stack written out, up to a height.
//!
//! With the stack in the state, the model is an ordinary timed automaton, so nothing about roots
//! or summaries is trusted here. The age of the symbol at each height is one more clock, which
//! its push resets and its pop tests.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use crate::answer::{Answer, age_constants, answer};
use crate::condition::Condition;
use crate::constraint::{Assignment, Valuations, limit_constant};
use crate::error::Error;
use crate::model::Model;
use crate::precision::Precision;
use crate::time::Ages;
use crate::unfolding::{Action, Transition, Unfolding};
use crate::watch::{Halt, Progress};
use crate::zone::Zone;

/// Finds the states of the runs in which no stack holds more than `height` symbols, until `stop`
/// returns true. These are all reachable states unless [`Answer::bound_hit`] is set.
///
/// # Errors
/// A fault that such a run meets, or a [`Refusal`](crate::Refusal).
pub fn bounded(
    model: &Model,
    ages: Ages,
    height: usize,
    stop: impl FnMut(Progress) -> bool,
) -> Result<Answer, Error> {
    answer(model, ages, Some(height), stop, |unfolding, precisions, answer| {
        let age_constants = age_constants(model, ages, unfolding.layout.summarised);
        age_constants
            .iter()
            .flatten()
            .try_for_each(|&max_constant| limit_constant(max_constant).map(drop))?;
        let age_clocks = if age_constants.iter().any(Option::is_some) { height } else { 0 };
        let mut search = Search {
            unfolding,
            precisions,
            answer,
            height,
            age_clocks,
            age_constants,
            seen: FxHashMap::default(),
            pending: VecDeque::new(),
        };
        search.run()
    })
}

struct Search<'a> {
    unfolding: &'a Unfolding<'a>,
    precisions: &'a [Precision],
    answer: &'a mut Answer,
    height: usize,
    /// The number of age clocks: one for each height, or none if no age is ever tested.
    age_clocks: usize,
    /// For each symbol, the largest constant that its age is compared with.
    age_constants: Vec<Option<i64>>,
    seen: FxHashMap<(usize, Vec<usize>), Vec<Zone>>,
    pending: VecDeque<(usize, Vec<usize>, Zone)>,
}

impl Search<'_> {
    fn run(&mut self) -> Result<(), Halt> {
        let network = self.unfolding.network;
        let zero = Zone::zero(1 + self.unfolding.layout.clock_count() + self.age_clocks);
        for control in self.unfolding.starts()? {
            self.add(control, Vec::new(), network.model.initialised(zero.clone()))?;
        }
        while let Some((control, stack, zone)) = self.pending.pop_front() {
            for transition in &self.unfolding.control_states[control].transitions {
                let Some((stack, zone)) = self.act(transition, &stack, &zone)? else { continue };
                network.watch.poll()?;
                match self.unfolding.take(control, transition, zone)? {
                    Some(_) if stack.len() > self.height => self.answer.bound_hit = true,
                    Some((target, zone)) => self.add(target, stack, zone)?,
                    None => {}
                }
            }
        }
        Ok(())
    }

    /// The stack and the zone after the action of `transition`, if the action is possible.
    fn act(
        &self,
        transition: &Transition,
        stack: &[usize],
        zone: &Zone,
    ) -> Result<Option<(Vec<usize>, Zone)>, Halt> {
        let network = self.unfolding.network;
        let top = self.unfolding.layout.clock_count() + stack.len();
        Ok(match transition.action {
            Action::None => Some((stack.to_vec(), zone.clone())),
            Action::Push(letter) => {
                let mut zone = zone.clone();
                if stack.len() < self.age_clocks {
                    zone.assign(&Assignment { clock: top + 1, from: 0, offset: 0 });
                }
                Some(([stack, &[letter]].concat(), zone))
            }
            Action::Pop(letter) if stack.last() == Some(&letter) => {
                let enforced = if self.age_clocks > 0 { transition.ages } else { &[] };
                let age = Condition::age(top, enforced).cases(network.watch)?.concat();
                zone.clone()
                    .intersect_all(&age)
                    .map(|zone| (stack[..stack.len() - 1].to_vec(), zone))
            }
            Action::Pop(_) => None,
        })
    }

    fn add(&mut self, control: usize, stack: Vec<usize>, zone: Zone) -> Result<(), Halt> {
        let unfolding = self.unfolding;
        let mut precision = self.precisions[control].clone();
        let ages = stack.iter().map(|&letter| self.age_constants[unfolding.letters[letter].symbol]);
        precision.max_constants.extend(ages.chain(std::iter::repeat(None)).take(self.age_clocks));
        let seen = self.seen.entry((control, stack.clone())).or_default();
        for zone in
            zone.settle(&unfolding.control_states[control], &precision, unfolding.network.watch)?
        {
            if !seen.iter().any(|old| old.includes(&zone)) {
                seen.retain(|old| !zone.includes(old));
                seen.push(zone.clone());
                self.pending.push_back((control, stack.clone(), zone));
                self.answer.count_node(unfolding, control, stack.is_empty())?;
            }
        }
        Ok(())
    }
}
