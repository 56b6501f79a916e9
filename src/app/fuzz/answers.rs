//! Checks the engine's answers to the queries of a case against the reference and against each
//! other.

use pdta_reference::query::{Fairness, Formula, Query};

use super::allowance::Allowance;
use super::case::Question;
use super::certificates::{self, Never};
use super::config::Config;
use super::counts::{Count, Counts, Reply};
use super::dice::Dice;
use super::engine::Subject;
use super::finding::{Halt, Skip, disagreement};
use super::relations;
use super::ruling::{Extent, Ruling, rulings};
use crate::{Answer, Limit, NoWitness, Trace};

/// A question that the default configuration has decided.
pub(super) struct Decided<'a> {
    question: &'a Question,
    config: Config,
    ruling: Ruling,
}

/// Asks the questions together, and checks the answers against the reference and against their
/// evidence.
pub(super) fn check<'a>(
    subject: &Subject,
    usual: &Config,
    questions: &'a [Question],
    allowance: &Allowance,
    counts: &mut Counts,
) -> Result<Vec<Decided<'a>>, Halt> {
    let mut all = Vec::new();
    for group in questions.chunk_by(|a, b| a.non_zeno == b.non_zeno) {
        let config = usual.with_divergence(group[0].non_zeno);
        let (expected, nodes) = rulings(&subject.model, group, allowance)?;
        let subject = &Subject { reference_nodes: nodes, ..subject.clone() };
        let answers = ask(subject, &config, group, counts)?;
        for ((question, answer), expected) in group.iter().zip(answers).zip(expected) {
            let Some(ruling) = ruling(subject, &config, question, &answer)? else {
                counts.add(Count::Query(question.kind(), Reply::Declined));
                continue;
            };
            let decided = Decided { question, config: config.clone(), ruling };
            if let Some(expected) = &expected {
                decided.agree(subject, "reference", expected)?;
            }
            let is_proved = decided.prove(subject, &answer, counts)?;
            let reply = match decided.ruling.holds {
                _ if expected.is_none() && !is_proved => Reply::Unchecked,
                true => Reply::Satisfied,
                false => Reply::Violated,
            };
            counts.add(Count::Query(question.kind(), reply));
            if answer.only_zeno {
                decided.turns_without_zeno_runs(subject, counts)?;
            }
            if answer.only_unfair || answer.no_fair_run {
                decided.check_remarks_on_fairness(subject, &answer, allowance)?;
            }
            all.push(decided);
        }
    }
    Ok(all)
}

/// On a model with a fault, no query that needs the whole search may get a verdict.
pub(super) fn check_faulty(
    subject: &Subject,
    usual: &Config,
    questions: &[Question],
) -> Result<(), Halt> {
    for question in questions.iter().filter(|question| !question.query.is_liveness()) {
        let text = question.text(&subject.model);
        let Ok(answers) = subject.query(usual, std::slice::from_ref(&text))? else { continue };
        if let Some(ruling) = Ruling::of_engine(&answers[0])
            && !question.has_run(ruling.holds)
        {
            let details = format!("{}: {ruling}", usual.asking(&text));
            return Err(disagreement("a query misses the model's fault", details));
        }
    }
    Ok(())
}

/// The answers on a model that has no fault.
fn ask(
    subject: &Subject,
    config: &Config,
    questions: &[Question],
    counts: &mut Counts,
) -> Result<Vec<Answer>, Halt> {
    let texts = Vec::from_iter(questions.iter().map(|question| question.text(&subject.model)));
    let answers = subject.query(config, &texts)?.map_err(|fault| match questions[0].written {
        // The fault may be in the user's own formula.
        Some(_) => Halt::Skipped(Skip::Faulty),
        None => {
            let details = format!("{}: {}", config.asking(&texts.join("' '")), fault.message);
            disagreement("a query meets a fault that no run has", details)
        }
    })?;
    answers.iter().for_each(|answer| counts.add_techniques(&answer.techniques));
    Ok(answers)
}

/// The ruling in `answer`, after checking that the answer has every run that it should have. The
/// engine returns only runs that the reference has confirmed against the query.
fn ruling(
    subject: &Subject,
    config: &Config,
    question: &Question,
    answer: &Answer,
) -> Result<Option<Ruling>, Halt> {
    let asked = || config.asking(&answer.query);
    let Some(ruling) = Ruling::of_engine(answer) else {
        return match answer.stopped.map(|limit| (limit, subject.stopped(config, limit))) {
            Some((Limit::Interrupted, halt) | (_, halt @ Halt::Disagreement(_))) => {
                Err(halt.with_note(&asked()))
            }
            _ => Ok(None),
        };
    };
    // A latency is 0 also if no run ever waits.
    let has_no_wait = question.query.measures_wait() && ruling.extents == [Extent::Attained(0)];
    for run in runs(answer).filter(|_| question.has_run(ruling.holds) && !has_no_wait) {
        match run {
            Some(
                Ok(_) | Err(NoWitness::TooLong | NoWitness::Stopped(_) | NoWitness::Unconfirmed),
            ) => {}
            lack => {
                let details = format!("{}: {ruling}, with {lack:?}", asked());
                return Err(disagreement("an answer lacks its run", details));
            }
        }
    }
    Ok(Some(ruling))
}

fn runs(answer: &Answer) -> impl Iterator<Item = &Option<Result<Trace, NoWitness>>> {
    answer.values.iter().map(|value| &value.witness).chain([&answer.witness])
}

impl Decided<'_> {
    fn agree(&self, subject: &Subject, name: &str, other: &Ruling) -> Result<(), Halt> {
        if *other == self.ruling {
            return Ok(());
        }
        let asked = self.config.asking(&self.question.text(&subject.model));
        let details = format!("{name}: {other}\n{asked}: {}", self.ruling);
        Err(disagreement("the answers to a query differ", details))
    }

    /// Checks the certificate, if the answer says "never". Returns whether evidence proves all of
    /// it.
    fn prove(&self, subject: &Subject, answer: &Answer, counts: &mut Counts) -> Result<bool, Halt> {
        let Self { question, config, ruling } = self;
        let is_shown = runs(answer).all(|run| matches!(run, Some(Ok(_))));
        if is_shown {
            counts.add(Count::Witness);
        }
        if let Query::Intervals(..) = question.query {
            return Ok(false);
        }
        let has_run = question.has_run(ruling.holds);
        let is_bounded = !ruling.extents.is_empty() && !ruling.extents.contains(&Extent::Unbounded);
        if has_run && !is_bounded {
            return Ok(is_shown && ruling.extents.is_empty());
        }
        let is_certified =
            certificates::check(subject, config, Never::Query(&answer.query), counts)?;
        Ok(is_certified && (is_shown || !has_run))
    }

    /// The ruling for `question` on its own, unless the engine declines.
    fn again(
        subject: &Subject,
        config: &Config,
        question: &Question,
        counts: &mut Counts,
    ) -> Result<Option<Ruling>, Halt> {
        let answers = ask(subject, config, std::slice::from_ref(question), counts)?;
        ruling(subject, config, question, &answers[0])
    }

    /// Checks an answer's remark that `--non-zeno` decides the verdict, by asking again with the
    /// opposite setting.
    fn turns_without_zeno_runs(&self, subject: &Subject, counts: &mut Counts) -> Result<(), Halt> {
        let config = self.config.with_divergence(!self.question.non_zeno);
        if Self::again(subject, &config, self.question, counts)?.as_ref() == Some(&self.ruling) {
            let details =
                format!("{}: {}", config.asking(&self.question.text(&subject.model)), self.ruling);
            return Err(disagreement("not all runs are Zeno, as the answer says", details));
        }
        Ok(())
    }

    /// Checks an answer's remark that `--fair` decides the verdict, or that no run is fair. Each
    /// remark is restated as a query, for which the reference must find no run.
    fn check_remarks_on_fairness(
        &self,
        subject: &Subject,
        answer: &Answer,
        allowance: &Allowance,
    ) -> Result<(), Halt> {
        let (query, fairness) = match self.question.query.clone() {
            Query::Assuming(query, fairness) => (query, fairness),
            query => (query.into(), Fairness::default()),
        };
        let query = if answer.only_unfair {
            Query::Assuming(query, Fairness { processes: true, ..fairness })
        } else {
            Query::Assuming(Query::PotentiallyAlways(Formula::TRUE).into(), fairness)
        };
        let question = Question { query, written: None, ..self.question.clone() };
        let (expected, _) = rulings(&subject.model, std::slice::from_ref(&question), allowance)?;
        if expected[0].as_ref().is_some_and(|ruling| question.has_run(ruling.holds)) {
            let details = format!("{}: {}", self.config.asking(&answer.query), answer.remarks());
            return Err(disagreement(
                "a run is fair, although the answer says that none is",
                details,
            ));
        }
        Ok(())
    }

    /// Asks the question again under other settings. It is asked alone, so that the constants of
    /// other queries do not raise the clock bounds.
    pub(super) fn vary(
        &self,
        subject: &Subject,
        dice: &mut Dice,
        counts: &mut Counts,
    ) -> Result<(), Halt> {
        let config = self.config.random(None, subject.is_network(), dice);
        let Some(ruling) = Self::again(subject, &config, self.question, counts)? else {
            return Ok(());
        };
        self.agree(subject, &config.asking(&self.question.text(&subject.model)), &ruling)
    }

    /// Asks the question again with all times multiplied by a factor, which may make the constants
    /// too large for the reference.
    pub(super) fn rescale(
        &self,
        subject: &Subject,
        dice: &mut Dice,
        counts: &mut Counts,
    ) -> Result<(), Halt> {
        let (mut model, mut question) = (subject.model.as_ref().clone(), self.question.clone());
        let factor = relations::scale(&mut model, Some(&mut question.query), dice);
        let is_time = |term: usize| match &question.query {
            Query::Bounds(.., terms) | Query::Intervals(_, terms) => terms[term].is_time(),
            _ => true,
        };
        let note = format!("This is after multiplying all times by {factor}:\n{model}");
        let compare = || {
            let subject = subject.sibling(model)?;
            let Some(found) = Self::again(&subject, &self.config, &question, counts)? else {
                return Ok(());
            };
            let ruling = self.ruling.scaled(factor, is_time);
            let scaled =
                Decided { question: &question, config: self.config.clone(), ruling: found };
            scaled.agree(&subject, "to be expected", &ruling)
        };
        compare().map_err(|halt| halt.with_note(&note))
    }
}
