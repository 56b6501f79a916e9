//! The open model under `sim` and under `eq`: one row of the table that `pdta bench` makes.

use std::io::{self, Write};
use std::time::Duration;

use super::background::Job;
use crate::api::check_with;
use crate::app::bench::{self, Column};
use crate::evidence::graph::Record;
use crate::{Error, Limit, Options, Outcome, Prune};

const COLUMNS: [(Column, Prune); 2] = [(Column::Sim, Prune::Sim), (Column::Eq, Prune::Eq)];

#[derive(Default)]
pub(crate) struct Comparison {
    /// The job returns `None` if it is cancelled.
    pub(crate) job: Job<Option<Compared>>,
    pub(crate) result: Option<Compared>,
}

pub(crate) struct Compared {
    options: Options,
    pub(crate) is_paper: bool,
    pub(crate) outcomes: [(Prune, Result<Outcome, Error>); 2],
}

impl Comparison {
    /// Starts both searches. A result table allows only the paper's settings or the default
    /// settings, so the searches use one of the two. They record no graph, so that their times
    /// match `pdta check`.
    pub(crate) fn start(&mut self, record: &Record) {
        let (model, own, paper) = (record.model.clone(), &record.options, Options::paper());
        let is_paper =
            (own.bounds, own.order, own.evict) == (paper.bounds, paper.order, paper.evict);
        let Options { ages, max_nodes, timeout, max_memory, .. } = *own;
        let options = Options {
            ages: ages && model.has_age_bounds(),
            max_nodes,
            timeout,
            max_memory,
            ..if is_paper { paper } else { Options::default() }
        };
        self.result = None;
        self.job = Job::start(move |cancel| {
            let outcomes = COLUMNS.map(|(_, prune)| {
                let options = Options { prune, ..options.clone() };
                (prune, cancel.within(&options, |budget| check_with(&model, &options, budget)))
            });
            (!cancel.is_raised()).then_some(Compared { options, is_paper, outcomes })
        });
    }

    /// A function that writes the result as CSV, in a row called `name`.
    pub(crate) fn csv(
        &self,
        name: &str,
    ) -> Option<impl FnOnce(&mut dyn Write) -> io::Result<()> + use<>> {
        let Compared { options, is_paper, outcomes } = self.result.as_ref()?;
        let cell = |outcome: &Outcome| match outcome.stopped {
            None => {
                bench::Outcome::searched(Duration::from_secs_f64(outcome.seconds), outcome.nodes)
            }
            Some(Limit::Timeout) => {
                bench::Outcome::Timeout(options.timeout.map(|limit| limit.as_secs_f64()))
            }
            Some(Limit::Memory) => {
                bench::Outcome::Memory(options.max_memory.map(|bytes| (bytes >> 20) as f64))
            }
            Some(_) => bench::Outcome::Error,
        };
        let cells = [0, 1]
            .map(|at| (COLUMNS[at].0, outcomes[at].1.as_ref().map_or(bench::Outcome::Error, cell)));
        let (name, is_paper) =
            (format!("{name}{}", if options.ages { " --ages" } else { "" }), *is_paper);
        Some(move |out: &mut dyn Write| bench::write_comparison(out, &name, is_paper, &cells))
    }
}
