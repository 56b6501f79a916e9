//! Finds a point that meets some linear inequalities, in exact arithmetic.
//!
//! This is the dual simplex method without an objective. Each variable is written in terms of the
//! slacks of as many inequalities as there are variables, and the current point is the one at which
//! those slacks are 0. A pivot exchanges one of them for an inequality that the point violates.
//! Always choosing the first candidate rules out cycles (Bland, 1977).

use std::collections::BTreeMap;

use num_traits::{One, Signed};
use pdta_reference::Time;

use crate::base::{Budget, NoWitness, tuning};

/// A constant plus multiples of variables. No factor is 0.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Linear<N> {
    pub(super) constant: N,
    pub(super) factors: BTreeMap<usize, N>,
}

impl<N: Clone + Signed> Linear<N> {
    pub(super) fn constant(constant: N) -> Self {
        Self { constant, factors: BTreeMap::new() }
    }

    pub(super) fn variable(variable: usize) -> Self {
        Self { constant: N::zero(), factors: [(variable, N::one())].into() }
    }

    /// This sum plus `factor` times `other`.
    pub(super) fn plus(mut self, factor: &N, other: &Self) -> Self {
        self.constant = self.constant + factor.clone() * other.constant.clone();
        for (&variable, added) in &other.factors {
            let own = self.factors.remove(&variable).unwrap_or_else(N::zero);
            let sum = own + factor.clone() * added.clone();
            if !sum.is_zero() {
                self.factors.insert(variable, sum);
            }
        }
        self
    }
}

impl Linear<Time> {
    pub(super) fn at(&self, value: impl Fn(usize) -> Time) -> Time {
        let products = self.factors.iter().map(|(&variable, factor)| factor * value(variable));
        products.sum::<Time>() + &self.constant
    }
}

/// Values for so many `variables`, at which neither they nor any of `sums` are negative.
pub(super) fn solve(
    variables: usize,
    sums: &[Linear<Time>],
    budget: &Budget,
) -> Result<Vec<Time>, NoWitness> {
    let signs: Vec<_> = (0..variables).map(Linear::variable).collect();
    let inequalities = || signs.iter().chain(sums);
    // Each variable in terms of slacks, which have the numbers of their inequalities.
    let mut rows = signs.clone();
    let mut operations = 0;
    let mut spend = |count: usize| {
        operations += count as u64;
        budget.spend(100 * count as u64)?;
        if operations > tuning::SIMPLEX_OPERATIONS { Err(NoWitness::NotFound) } else { Ok(()) }
    };
    loop {
        let is_violated =
            |sum: &Linear<Time>| sum.at(|variable| rows[variable].constant.clone()).is_negative();
        let Some((number, violated)) = inequalities().enumerate().find(|(_, sum)| is_violated(sum))
        else {
            return Ok(rows.into_iter().map(|row| row.constant).collect());
        };
        spend(2 * number)?;
        let mut slack = Linear::constant(violated.constant.clone());
        for (&variable, factor) in &violated.factors {
            spend(rows[variable].factors.len())?;
            slack = slack.plus(factor, &rows[variable]);
        }
        // If no slack can raise the violated sum, the inequalities contradict each other.
        let raising = slack.factors.iter().find(|(_, factor)| factor.is_positive());
        let (&released, pivot) = raising.ok_or(NoWitness::Infeasible)?;
        let pivot = pivot.clone();
        let zero = slack.plus(&-Time::one(), &Linear::variable(number));
        for row in &mut rows {
            if let Some(factor) = row.factors.get(&released).map(|factor| -factor / &pivot) {
                spend(zero.factors.len())?;
                *row = std::mem::take(row).plus(&factor, &zero);
            }
        }
    }
}
