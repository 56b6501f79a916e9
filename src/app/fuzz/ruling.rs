//! The result of a query, in a form in which the engine and the reference can be compared.

use std::fmt;

use pdta_reference::model::Model;
use pdta_reference::{Error, Reply, Settings, answer_queries};

use super::allowance::Allowance;
use super::case::Question;
use super::finding::{Halt, Skip, disagreement};
use super::oracle::ages_of;
use crate::{Answer, Satisfaction};

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Ruling {
    pub(super) holds: bool,
    /// For a `sup` or an `inf` that holds, one extent for each term.
    pub(super) extents: Vec<Extent>,
    /// For a `bounds` that holds, the two ends of each interval of each term.
    pub(super) intervals: Vec<Vec<[Extent; 2]>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Extent {
    Attained(i64),
    Approached(i64),
    Unbounded,
}

/// The reference's ruling on each question that it decides within the allowance. Also returns its
/// node count, if regions answered all questions at once. The questions must all have the same
/// `non_zeno`.
pub(super) fn rulings(
    model: &Model,
    questions: &[Question],
    allowance: &Allowance,
) -> Result<(Vec<Option<Ruling>>, Option<u64>), Halt> {
    let mut settings = Settings::new(ages_of(model));
    settings.non_zeno = questions[0].non_zeno;
    let (mut rulings, mut nodes) = (vec![None; questions.len()], None);
    for attempt in 0..3 {
        let open = Vec::from_iter((0..questions.len()).filter(|&at| rulings[at].is_none()));
        let queries = Vec::from_iter(open.iter().map(|&at| questions[at].query.clone()));
        let (share, mut reports) = (allowance.percent(50), 0);
        let mut meter = share.meter();
        let stop = |progress: pdta_reference::Progress| {
            reports += 1;
            meter(progress)
        };
        let replies = match answer_queries(model, &queries, settings, stop) {
            Ok(replies) => replies,
            Err(Error::Fault(fault)) => {
                return Err(disagreement(
                    "the reference meets a fault only in a query",
                    fault.to_string(),
                ));
            }
            Err(_) => break,
        };
        open.iter()
            .zip(&replies)
            .for_each(|(&at, reply)| rulings[at] = Ruling::of_reference(reply));
        if allowance.is_stopped() {
            return Err(Halt::Skipped(Skip::Stopped));
        } else if replies.contains(&Reply::Stopped) && !settings.zones {
            settings.zones = true;
        } else if replies.contains(&Reply::Open) {
            settings.height += 2;
        } else {
            nodes = (attempt == 0 && !rulings.contains(&None)).then_some(reports);
            break;
        }
    }
    Ok((rulings, nodes))
}

impl Extent {
    fn of(bound: Option<i64>, attained: bool) -> Self {
        match bound {
            Some(bound) if attained => Self::Attained(bound),
            Some(bound) => Self::Approached(bound),
            None => Self::Unbounded,
        }
    }
}

impl Ruling {
    fn of(holds: bool) -> Self {
        Self { holds, extents: Vec::new(), intervals: Vec::new() }
    }

    fn of_reference(reply: &Reply) -> Option<Self> {
        let extent = |extent: &pdta_reference::Extent| match *extent {
            pdta_reference::Extent::Bound { value, attained: true } => Extent::Attained(value),
            pdta_reference::Extent::Bound { value, .. } => Extent::Approached(value),
            pdta_reference::Extent::Unbounded => Extent::Unbounded,
        };
        match reply {
            Reply::Verdict(holds) => Some(Self::of(*holds)),
            Reply::Bounds(all) => {
                Some(Self { extents: all.iter().map(extent).collect(), ..Self::of(true) })
            }
            Reply::Intervals(terms) => {
                let ends = |term: &Vec<[_; 2]>| {
                    term.iter().map(|ends| ends.each_ref().map(extent)).collect()
                };
                Some(Self { intervals: terms.iter().map(ends).collect(), ..Self::of(true) })
            }
            _ => None,
        }
    }

    /// `None` if the engine has not decided.
    pub(super) fn of_engine(answer: &Answer) -> Option<Self> {
        let holds = match answer.verdict {
            Satisfaction::Satisfied => true,
            Satisfaction::Violated => false,
            Satisfaction::Unknown | Satisfaction::Unsupported => return None,
        };
        let mut ruling = Self::of(holds);
        for value in &answer.values {
            let ends = value.intervals.iter().map(|it| {
                [
                    Extent::of(Some(it.least), it.includes_least),
                    Extent::of(it.most, it.includes_most),
                ]
            });
            match value.intervals.is_empty() {
                true => ruling.extents.push(Extent::of(value.bound, value.attained)),
                false => ruling.intervals.push(ends.collect()),
            }
        }
        Some(ruling)
    }

    /// This ruling after all times are multiplied by `factor`. `is_time` says which terms are
    /// times.
    pub(super) fn scaled(&self, factor: i64, is_time: impl Fn(usize) -> bool) -> Self {
        let scaled = |term, extent| match extent {
            Extent::Attained(bound) if is_time(term) => Extent::Attained(bound * factor),
            Extent::Approached(bound) if is_time(term) => Extent::Approached(bound * factor),
            extent => extent,
        };
        let mut ruling = self.clone();
        for (term, extent) in ruling.extents.iter_mut().enumerate() {
            *extent = scaled(term, *extent);
        }
        for (term, intervals) in ruling.intervals.iter_mut().enumerate() {
            intervals.iter_mut().flatten().for_each(|end| *end = scaled(term, *end));
        }
        ruling
    }
}

impl fmt::Display for Ruling {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(Satisfaction::of(self.holds).name())?;
        self.extents.iter().chain(self.intervals.iter().flatten().flatten()).try_for_each(
            |extent| match extent {
                Extent::Attained(bound) => write!(f, ", {bound}"),
                Extent::Approached(bound) => write!(f, ", {bound} (not attained)"),
                Extent::Unbounded => write!(f, ", unbounded"),
            },
        )
    }
}
