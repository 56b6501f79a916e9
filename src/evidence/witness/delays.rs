//! Exact delays for a sequence of transitions.
//!
//! Each clock is the time since some step, plus a constant. So guards and invariants are bounds on
//! differences of the steps' times. At any point only the steps that some clock refers to are
//! *live*. A forward pass keeps the tightest bounds among those, and notes the lower bounds of each
//! step as it dies. A backward pass then gives every step its earliest time. Both are linear in the
//! length of the run.
//!
//! Times are multiples of `1/scale`, and `< c` means `<= c - 1/scale`. A scale above the number of
//! steps loses no solution, as no simple cycle has more bounds. Smaller scales give simpler delays,
//! so they are tried first.

use pdta_reference::Time;

use crate::base::{Bound, Budget, Constraint, NoWitness};
use crate::space::Stage;

/// The time of step `later` minus that of step `earlier` is at most `constant`, or below it.
struct Gap {
    later: u32,
    earlier: u32,
    constant: i128,
    strict: bool,
}

/// The bounds on a run's times. The run starts with step 0, at time 0.
struct Timing {
    /// The bounds, in the order of the steps that make them. The bounds of step `s` end at
    /// `ends[s]`.
    gaps: Vec<Gap>,
    ends: Vec<usize>,
}

/// The delay in each of `stages`, if some run passes through them all.
pub(super) fn earliest<'s>(
    dimension: usize,
    stages: impl Iterator<Item = &'s Stage>,
    budget: &Budget,
) -> Result<Vec<Time>, NoWitness> {
    let timing = Timing::of(dimension, stages, budget)?;
    let mut scale = 1;
    let times = loop {
        match timing.solve(scale, budget) {
            Ok(times) => break times,
            Err(NoWitness::Infeasible) if scale <= timing.ends.len() as i128 => {
                scale *= if scale < 16 { 2 } else { 8 }
            }
            Err(why) => return Err(why),
        }
    };
    Ok(times.windows(2).map(|pair| Time::new((pair[1] - pair[0]).into(), scale.into())).collect())
}

impl Timing {
    fn of<'s>(
        dimension: usize,
        stages: impl Iterator<Item = &'s Stage>,
        budget: &Budget,
    ) -> Result<Self, NoWitness> {
        let mut timing = Self { gaps: Vec::new(), ends: vec![0] };
        // Each clock is the time since a step, plus an offset. The zero clock's step is now.
        let mut clocks = vec![(0, 0); dimension];
        for (now, stage) in (1..).zip(stages) {
            budget.spend(16 * (1 + stage.invariant.len() + stage.guard.len()) as u64)?;
            timing.require(&clocks, &stage.invariant);
            timing.gaps.push(Gap { later: now - 1, earlier: now, constant: 0, strict: false });
            if stage.urgent {
                timing.gaps.push(Gap { later: now, earlier: now - 1, constant: 0, strict: false });
            }
            clocks[0].0 = now;
            timing.require(&clocks, &stage.invariant);
            timing.require(&clocks, &stage.guard);
            for update in &stage.updates {
                let (since, offset) = clocks[update.from as usize];
                clocks[update.clock as usize] = (since, offset + i128::from(update.offset));
                if update.offset < 0 {
                    timing.require(
                        &clocks,
                        &[Constraint { plus: 0, minus: update.clock, bound: Bound::at_most(0) }],
                    );
                }
            }
            timing.ends.push(timing.gaps.len());
        }
        Ok(timing)
    }

    fn require(&mut self, clocks: &[(u32, i128)], constraints: &[Constraint]) {
        for &Constraint { plus, minus, bound } in constraints {
            let ((earlier, added), (later, subtracted)) =
                (clocks[plus as usize], clocks[minus as usize]);
            let constant = i128::from(bound.constant()) - added + subtracted;
            self.gaps.push(Gap { later, earlier, constant, strict: bound.is_strict() });
        }
    }

    /// The earliest time of each step, in units of `1/scale`.
    fn solve(&self, scale: i128, budget: &Budget) -> Result<Vec<i128>, NoWitness> {
        let steps = self.ends.len();
        let gaps_of = |step: usize| &self.gaps[self.ends[step - 1]..self.ends[step]];
        let mut last_use: Vec<_> = (0..steps).collect();
        for step in 1..steps {
            for gap in gaps_of(step) {
                (last_use[gap.later as usize], last_use[gap.earlier as usize]) = (step, step);
            }
        }
        let mut live = Live { steps: vec![0], most: vec![vec![Some(0)]] };
        // `(step, other, most)`: the time of `other` minus that of `step` is at most `most`.
        let mut notes = Vec::new();
        for step in 1..steps {
            live.add(step as u32);
            for gap in gaps_of(step) {
                live.tighten(gap.earlier, gap.later, gap.constant * scale - i128::from(gap.strict))
                    .ok_or(NoWitness::Infeasible)?;
                budget.spend(live.steps.len().pow(2) as u64)?;
            }
            for at in (1..live.steps.len()).rev() {
                if last_use[live.steps[at] as usize] == step {
                    live.remove(at, &mut notes);
                }
            }
        }
        let mut times = vec![0; steps];
        for (step, other, most) in notes.into_iter().rev() {
            times[step as usize] = times[step as usize].max(times[other as usize] - most);
        }
        Ok(times)
    }
}

/// The tightest bounds among the live steps, in order. Step 0 never dies.
struct Live {
    steps: Vec<u32>,
    /// `most[a][b]` bounds the time of `b` minus that of `a`.
    most: Vec<Vec<Option<i128>>>,
}

impl Live {
    fn add(&mut self, step: u32) {
        self.most.iter_mut().for_each(|row| row.push(None));
        self.most.push(self.steps.iter().map(|_| None).chain([Some(0)]).collect());
        self.steps.push(step);
    }

    /// Adds a bound. Returns `None` if the bounds then have no solution.
    fn tighten(&mut self, earlier: u32, later: u32, most: i128) -> Option<()> {
        let (a, b) =
            (self.steps.binary_search(&earlier).ok()?, self.steps.binary_search(&later).ok()?);
        if self.most[b][a].is_some_and(|back| back + most < 0) {
            return None;
        }
        if self.most[a][b].is_some_and(|known| known <= most) {
            return Some(());
        }
        let onwards = self.most[b].clone();
        for row in &mut self.most {
            let Some(to_b) = row[a].map(|to_a| to_a + most) else { continue };
            for (known, rest) in row.iter_mut().zip(&onwards) {
                *known = known.iter().copied().chain(rest.map(|rest| to_b + rest)).min();
            }
        }
        Some(())
    }

    fn remove(&mut self, at: usize, notes: &mut Vec<(u32, u32, i128)>) {
        let (step, row) = (self.steps[at], self.most.remove(at));
        let others = self.steps.iter().zip(row).filter(|(other, _)| **other != step);
        notes.extend(others.filter_map(|(&other, most)| Some((step, other, most?))));
        self.steps.remove(at);
        self.most.iter_mut().for_each(|row| _ = row.remove(at));
    }
}
