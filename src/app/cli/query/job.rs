//! Answers the queries on one model, with the runs and certificates that the flags ask for.

use std::collections::HashSet;
use std::path::Path;
use std::sync::Mutex;

use anyhow::{Result, bail};

use super::args::Args;
use super::live::Screen;
use super::report::{Evidence, Report, Run};
use super::results;
use crate::api::certify::Subject;
use crate::api::{Answered, QuerySet};
use crate::app::cli::console::tell;
use crate::app::cli::outputs;
use crate::app::output::Output;
use crate::base::{Budget, Source};
use crate::evidence::witness::Shown;
use crate::model::query::Query;
use crate::question::Context;
use crate::{Answer, Error, Model, NoWitness, Options, Satisfaction};

/// What stays the same for all values of a sweep.
pub(super) struct Job<'a> {
    pub(super) args: &'a Args,
    /// If this is empty, the queries are those that the model stores.
    pub(super) texts: Vec<String>,
    /// The files that no output may replace.
    pub(super) inputs: Vec<&'a Path>,
    pub(super) trace: Option<Output>,
    pub(super) certificate: Option<Output>,
    /// The messages about the model and the queries that the user has seen.
    pub(super) told: Mutex<HashSet<String>>,
}

impl Job<'_> {
    /// Answers the queries. If there is a `screen`, the text is shown there as it becomes known.
    /// The names of the files for `--traces` start with `prefix`.
    pub(super) fn report(
        &self,
        source: Result<Source, Error>,
        values: &[(String, i64)],
        options: &Options,
        budget: &Budget,
        screen: Option<&Screen<'_>>,
        prefix: &str,
    ) -> Result<Report> {
        let say = |text: &str| screen.map_or(Ok(()), |screen| screen.say(text));
        let mut texts = self.texts.clone();
        let set = match source.and_then(|source| self.load(source, values, &mut texts, budget)) {
            Err(Error::Stopped(limit)) if !texts.is_empty() => {
                let answers: Vec<_> =
                    texts.iter().map(|text| Answer::stopped(text, limit)).collect();
                screen.map_or(Ok(()), |screen| screen.finish(&texts, &answers))?;
                return Ok(Report { answers, ..Report::default() });
            }
            set => set?,
        };
        let count = set.queries.len();
        if count > 1
            && let Some(flag) = self.args.flag_for_one_query()
        {
            bail!("`{flag}` is for a single query, and there are {count}; give that one");
        }
        let shows_runs = count == 1 && screen.is_some();
        let witness = shows_runs || self.trace.is_some() || self.args.traces.is_some();
        let options = &Options { witness, ..options.clone() };
        let context = Context { model: &set.model, options, budget };

        let on_known = |at, mut answer| {
            self.apply_expect_flag(&mut answer);
            screen.inspect(|screen| screen.add(&texts, at, answer));
        };
        let mut answered = Answered::telling(&set, options, budget, &on_known)
            .map_err(|error| self.with_run(error, context, prefix))?;
        answered.answers.iter_mut().for_each(|answer| self.apply_expect_flag(answer));
        screen.map_or(Ok(()), |screen| screen.finish(&texts, &answered.answers))?;
        say(&results::notes(&set.model, options, &answered.answers))?;

        let mut report = Report { model: Some(set.model.clone()), ..Report::default() };
        for (query, answer) in set.queries.iter().zip(&answered.answers) {
            let subject = Subject::Query(query, answer);
            let done = self.args.certify.apply(context, subject, self.certificate.as_ref())?;
            say(&done.text)?;
            report.failure = report.failure.or(done.failure);
            report.evidence.push(Evidence { is_certified: done.is_certified, traces: Vec::new() });
        }
        answered.add_witnesses(&set, options, budget)?;
        for (at, answer) in answered.answers.iter().enumerate() {
            let runs = runs_of(answer, context)?;
            if shows_runs {
                say(&results::runs(answer, &runs))?;
            }
            self.write_traces(&runs, &format!("{prefix}query-{}", at + 1), at, &mut report)?;
        }
        report.answers = answered.answers;
        Ok(report)
    }

    /// Shows the run of a fault, and writes it for `--trace` or `--traces`. A sweep, whose files
    /// have a `prefix`, only writes it.
    fn with_run(&self, error: Error, context: Context<'_>, prefix: &str) -> anyhow::Error {
        let in_folder =
            self.args.traces.as_ref().map(|folder| folder.join(format!("{prefix}fault.json")));
        let prepared = in_folder.as_ref().and_then(|path| Output::prepare(path, &self.inputs).ok());
        let output = self.trace.as_ref().or(prepared.as_ref());
        let path = self.args.trace.as_deref().or(in_folder.as_deref());
        outputs::with_run(error, context, output.zip(path), prefix.is_empty())
    }

    /// `--expect` is for the queries that expect nothing themselves.
    fn apply_expect_flag(&self, answer: &mut Answer) {
        if let Some(expected) = self.args.expected()
            && answer.as_expected.is_none()
            && matches!(answer.verdict, Satisfaction::Satisfied | Satisfaction::Violated)
        {
            answer.as_expected = Some(answer.verdict == expected);
        }
    }

    pub(super) fn tell_once(&self, message: &str) {
        if self.told.lock().is_ok_and(|mut told| told.insert(message.into())) {
            tell(message);
        }
    }

    /// Loads the model and its queries. If `texts` is empty, it is filled with the model's stored
    /// queries.
    fn load(
        &self,
        source: Source,
        values: &[(String, i64)],
        texts: &mut Vec<String>,
        budget: &Budget,
    ) -> Result<QuerySet, Error> {
        let model = Model::from_source(source, values, budget)?;
        model.warnings().for_each(|warning| self.tell_once(warning));
        if texts.is_empty() {
            texts.extend(model.queries().map(String::from));
        }
        if texts.is_empty() {
            return Err(Error::Query(
                "the model stores no query; give one, such as 'A[] not deadlock'".into(),
            ));
        }
        let set = match model.read_queries(texts, budget) {
            Err(Error::Query(_)) if self.args.queries.is_empty() && texts.len() > 1 => {
                self.without_mistakes(&model, texts, budget)?
            }
            read => read?,
        };
        set.model.warnings().for_each(|warning| self.tell_once(warning));
        Ok(set)
    }

    /// Reports the queries that cannot be read, and keeps the rest, because saved queries go stale
    /// as a model is edited.
    fn without_mistakes(
        &self,
        model: &Model,
        texts: &[String],
        budget: &Budget,
    ) -> Result<QuerySet, Error> {
        let mut sound = Vec::new();
        let mut mistakes = Vec::new();
        for (at, text) in texts.iter().enumerate() {
            match model.read_queries(std::slice::from_ref(text), budget) {
                Ok(_) => sound.push(text.clone()),
                Err(mistake @ Error::Query(_)) => {
                    self.tell_once(&format!("error: {mistake}\n"));
                    mistakes.push((at, mistake.summary()));
                }
                Err(error) => return Err(error),
            }
        }
        let mut set = model.read_queries(&sound, budget)?;
        for (at, reason) in mistakes {
            set.queries.insert(at, Query::Unsupported(reason));
            set.expectations.insert(at, None);
        }
        Ok(QuerySet { texts: texts.into(), ..set })
    }

    /// Writes the `runs` of the answer at position `at`: the first for `--trace`, and all of them
    /// for `--traces`, in files whose names start with `stem`.
    fn write_traces(&self, runs: &[Run], stem: &str, at: usize, report: &mut Report) -> Result<()> {
        let mut write = |output: &Output, run: Option<&Result<Shown, NoWitness>>, path: &Path| {
            let failure = outputs::write_trace(output, run, "no run shows this verdict")?;
            report.failure = report.failure.or(failure);
            anyhow::Ok(matches!(run, Some(Ok(_))).then(|| path.to_string_lossy().into_owned()))
        };
        let mut files = Vec::new();
        if let (Some(output), Some(path)) = (&self.trace, &self.args.trace) {
            files.push(write(output, runs.iter().flatten().next(), path)?);
        }
        if let Some(folder) = &self.args.traces {
            files = vec![None; runs.len()];
            for (term, run) in runs.iter().enumerate().filter(|(_, run)| run.is_some()) {
                let suffix = if term == 0 { String::new() } else { format!("-term-{}", term + 1) };
                let path = folder.join(format!("{stem}{suffix}.json"));
                files[term] = write(&Output::prepare(&path, &self.inputs)?, run.as_ref(), &path)?;
            }
        }
        report.evidence[at].traces = files;
        Ok(())
    }
}

/// The run of each value of `answer`, or else its own.
fn runs_of(answer: &Answer, context: Context<'_>) -> Result<Vec<Run>> {
    let mut witnesses: Vec<_> = answer.values.iter().map(|value| &value.witness).collect();
    if witnesses.is_empty() {
        witnesses.push(&answer.witness);
    }
    let mut runs = Vec::new();
    for witness in witnesses {
        runs.push(match witness {
            Some(Ok(trace)) => Some(outputs::shown(context, trace)?),
            Some(Err(why)) => Some(Err(*why)),
            None => None,
        });
    }
    Ok(runs)
}
