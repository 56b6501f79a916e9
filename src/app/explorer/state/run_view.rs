//! The run that is shown, and the background job that finds the next run.

use std::cell::Cell;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::background::{Job, discard};
use super::queries::RunOfQuery;
use crate::api::find_fault_with;
use crate::app::explorer::explain::cancel::Cancel;
use crate::app::explorer::explain::outline::{Fold, Outline};
use crate::app::explorer::explain::reply::{Evidence, Reply};
use crate::app::explorer::explain::timed_run::TimedRun;
use crate::evidence::graph::Record;
use crate::evidence::witness::shows;
use crate::model::query::{Formula, Query};
use crate::question::Context;
use crate::search::NodeId;
use crate::{Model, Options, Prune, Trace};

/// What a run is there to show.
#[derive(Clone, PartialEq, Eq)]
pub(crate) enum Subject {
    Node(NodeId),
    Query(RunOfQuery),
    /// A fault of the model, such as a failed assertion.
    Fault,
    /// A trace that was saved.
    File(PathBuf),
}

pub(crate) struct ShownRun {
    pub(crate) subject: Subject,
    /// What the run shows, in words that can follow the text of its query.
    pub(crate) claim: String,
    pub(crate) outline: Result<Arc<Outline>, String>,
}

/// The last run stays on the screen until the next one is ready.
#[derive(Default)]
pub(crate) struct RunView {
    pub(crate) asked: Option<Subject>,
    pub(crate) job: Job<ShownRun>,
    pub(crate) shown: Option<ShownRun>,
    /// The first column that the timeline has in sight.
    pub(crate) first_column: Cell<usize>,
}

/// What a run shows, and the run or why there is none.
type Found = (String, Result<Outline, String>);

fn to_fault(model: Model, options: &Options, cancel: &Cancel) -> Found {
    let options = Options { target: None, prune: Prune::Sim, ..options.clone() };
    let found = cancel.within(&options, |budget| {
        find_fault_with(Context { model: &model, options: &options, budget })
    });
    let timed = match found {
        Ok(Some(fault)) => TimedRun::along(model, options.ages, fault.trace, cancel),
        Ok(None) => Err("No run meets a fault.".into()),
        Err(error) => Err(format!("No run is shown: {error}")),
    };
    let failure = timed.as_ref().ok().and_then(|timed| timed.failure.clone());
    (
        failure.unwrap_or_else(|| "Run to a fault".into()),
        timed.map(|timed| Outline::new(timed, Vec::new())),
    )
}

fn from_file(model: Model, options: &Options, path: &Path, cancel: &Cancel) -> Found {
    let name = format!("{}.", path.file_name().unwrap_or_default().to_string_lossy());
    // Standard input and pipes would keep the job waiting, and may be the keyboard.
    if path == Path::new("-") || path.exists() && !path.is_file() {
        return (name, Err(format!("{} is not a regular file.", path.display())));
    }
    let mut trace = match Trace::open(path) {
        Ok(trace) => trace,
        Err(error) => return (name, Err(format!("{error:#}"))),
    };
    let mut notes = Vec::new();
    if trace.loop_start.is_some() {
        let goes_on = Query::Repeatedly(Formula::All(Box::default()));
        let plain = Options { ages: options.ages, ..Options::default() };
        match cancel.within(options, |budget| shows(&model, &goes_on, &trace, &plain, budget)) {
            Ok(explanation) => notes = explanation,
            Err(why) => {
                notes.push(format!("The loop of the trace is not confirmed: {why}"));
                trace.loop_start = None;
            }
        }
    }
    let timed = TimedRun::along(model, options.ages, trace, cancel);
    (name, timed.map(|timed| Outline::new(timed, notes)))
}

fn of_query(model: Model, ages: bool, reply: &Reply, run: usize, cancel: &Cancel) -> Found {
    let Some(Evidence { claim, trace, notes }) = reply.evidence(run) else {
        let verdict = reply.answer.verdict.name();
        return (format!("is {verdict}."), Err("No run shows this answer.".into()));
    };
    let trace = trace.map_err(|why| format!("No run is shown: {why}."));
    let timed = trace.and_then(|trace| TimedRun::along(model, ages, trace, cancel));
    (format!("{claim}."), timed.map(|timed| Outline::new(timed, notes)))
}

impl RunView {
    pub(crate) fn outline(&self) -> Option<&Arc<Outline>> {
        self.shown.as_ref()?.outline.as_ref().ok()
    }

    /// Starts to find the run of `subject`, unless that was asked for last. The run of a query
    /// waits for its `reply`.
    pub(crate) fn ask(
        &mut self,
        subject: Subject,
        record: &Arc<Record>,
        reply: Option<&Arc<Reply>>,
    ) {
        if self.asked.as_ref() == Some(&subject) {
            return;
        }
        let (model, options) = (record.model.clone(), record.options.clone());
        let work: Box<dyn FnOnce(&Cancel) -> Found + Send> = match subject.clone() {
            Subject::Node(node) => {
                let record = Arc::clone(record);
                Box::new(move |cancel| {
                    let timed = TimedRun::to(record, node, cancel);
                    (format!("To node {node}."), timed.map(|timed| Outline::new(timed, Vec::new())))
                })
            }
            Subject::Query(wanted) => {
                let Some(reply) = reply.cloned() else { return };
                Box::new(move |cancel| of_query(model, options.ages, &reply, wanted.run, cancel))
            }
            Subject::Fault => Box::new(move |cancel| to_fault(model, &options, cancel)),
            Subject::File(path) => {
                Box::new(move |cancel| from_file(model, &options, &path, cancel))
            }
        };
        self.asked = Some(subject.clone());
        self.job = Job::start(move |cancel| {
            let (claim, outline) = work(cancel);
            ShownRun { subject, claim, outline: outline.map(Arc::new) }
        });
    }

    /// If a run has come in, the row for the cursor: its end, or the step at which it breaks.
    pub(crate) fn tick(&mut self) -> Option<usize> {
        let found = self.job.finished()?;
        discard(self.shown.replace(found));
        let end =
            |outline: &Arc<Outline>| outline.taken() - usize::from(!outline.timed.is_broken());
        Some(self.outline().map_or(0, end))
    }

    /// Folds or unfolds, and returns the new row of what was in `row`. A run that is being
    /// exported stays as it is.
    pub(crate) fn fold(&mut self, fold: Fold, row: usize) -> Option<usize> {
        let outline = Arc::get_mut(self.shown.as_mut()?.outline.as_mut().ok()?)?;
        let at = outline.start_of(row);
        outline.fold(fold);
        Some(outline.shown.partition_point(|&row| row <= at) - 1)
    }
}
