//! A model with its queries, and the interface for testing a checker on them.

use std::fmt;
use std::ops::Range;

use pdta_reference::model::Model;
use pdta_reference::query::{Extremum, Query};

use super::counts::Counts;
use super::features::{Feature, Mix};
use super::finding::{Disagreement, Halt};
use super::syntax::{Document, Syntax};
use crate::base::Budget;
use crate::evidence::bridge::{translate, translate_query};
use crate::{Error, Options};

/// The number of different rounds of sampled checks. A generated case gets one round and a file
/// gets all, so that a saved case fails again without its seed.
pub(super) const ROUNDS: u64 = 32;

#[derive(Clone)]
pub(crate) struct Case {
    pub(super) model: Model,
    pub(super) source: Source,
    pub(super) questions: Vec<Question>,
    /// The features that the generator put in.
    pub(super) features: Vec<Feature>,
}

/// Where the text of a case comes from.
#[derive(Clone)]
pub(super) enum Source {
    Generated(Syntax),
    /// A model from a file, which `Case::model` translates into the reference's types.
    File(crate::Model),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Question {
    pub(super) query: Query,
    pub(super) non_zeno: bool,
    /// Its text, if a file stores it.
    pub(super) written: Option<String>,
}

impl Question {
    pub(super) fn text(&self, model: &Model) -> String {
        self.written.clone().unwrap_or_else(|| model.query_text(&self.query))
    }

    /// The kind of the query, which names its row in a report.
    pub(super) fn kind(&self) -> &'static str {
        let names = match &self.query {
            Query::Bounds(Extremum::Sup, ..) => return "sup",
            Query::Bounds(..) => return "inf",
            Query::Intervals(..) => return "bounds",
            Query::Within(..) => return "within",
            Query::Latency(..) => return "latency",
            Query::Assuming(_, fairness) if fairness.processes => ["--fair", "--fair, non-Zeno"],
            Query::Assuming(..) => ["fair(…)", "fair(…), non-Zeno"],
            query if query.mentions_deadlock() => return "deadlock",
            Query::Possibly(_) => return "E<>",
            Query::Invariantly(_) => return "A[]",
            Query::PotentiallyAlways(_) => ["E[]", "E[], non-Zeno"],
            Query::Eventually(_) => ["A<>", "A<>, non-Zeno"],
            Query::LeadsTo(..) => ["-->", "-->, non-Zeno"],
            _ => ["E[]<>", "E[]<>, non-Zeno"],
        };
        names[usize::from(self.non_zeno)]
    }

    /// Whether a run can show that it `holds`, or that it does not.
    pub(super) fn has_run(&self, holds: bool) -> bool {
        holds == self.query.is_existential() && !matches!(self.query, Query::Intervals(..))
    }
}

impl Case {
    /// A model on its own, in TChecker's syntax.
    pub(super) fn plain(model: Model) -> Self {
        let source = Source::Generated(Syntax::TChecker);
        Self { model, source, questions: Vec::new(), features: Vec::new() }
    }

    pub(super) fn of_file(parsed: crate::Model) -> Self {
        let model = translate(parsed.network());
        Self { source: Source::File(parsed), ..Self::plain(model) }
    }

    /// A file with the queries that it stores. Those on liveness are asked with Zeno runs and
    /// without.
    pub(super) fn with_queries(parsed: &crate::Model) -> Result<Self, Error> {
        let saved = Syntax::saved_queries(&parsed.network().source.text);
        let texts = Vec::from_iter(parsed.queries().chain(saved).map(String::from));
        let crate::api::QuerySet { model: parsed, queries, .. } =
            parsed.read_queries(&texts, &Budget::new(&Options::default()))?;
        let question = |(text, query)| {
            let query = translate_query(parsed.network(), query)?;
            Some(Question { query, non_zeno: false, written: Some(text) })
        };
        let mut questions = Vec::from_iter(texts.into_iter().zip(&queries).filter_map(question));
        let on_liveness =
            questions.clone().into_iter().filter(|question| question.query.is_liveness());
        questions.extend(on_liveness.map(|question| Question { non_zeno: true, ..question }));
        Ok(Self { questions, ..Self::of_file(parsed) })
    }

    pub(super) fn differs_from(&self, other: &Self) -> bool {
        let syntax = |case: &Self| match case.source {
            Source::Generated(syntax) => Some(syntax),
            Source::File(_) => None,
        };
        self.model != other.model
            || self.questions != other.questions
            || syntax(self) != syntax(other)
    }

    /// Whether the model can be written as a TChecker file.
    pub(super) fn fits_tchecker(&self) -> bool {
        match self.source {
            Source::Generated(syntax) => !matches!(syntax, Syntax::Uppaal(_)),
            Source::File(_) => !self.model.dotted_names,
        }
    }

    /// The syntax of its text, as far as comments and the name of a file go.
    pub(super) fn syntax(&self) -> Syntax {
        match &self.source {
            Source::Generated(syntax) => *syntax,
            Source::File(_) if self.fits_tchecker() => Syntax::TChecker,
            Source::File(parsed) => Syntax::of_uppaal(&parsed.network().source.text),
        }
    }

    pub(super) fn document(&self) -> Document {
        match &self.source {
            Source::Generated(syntax) => syntax.write(&self.model, &|named| {
                self.questions.iter().map(|question| question.text(named)).collect()
            }),
            Source::File(parsed) => {
                Document { text: parsed.network().source.text.clone(), renamed: None }
            }
        }
    }

    /// Its text, with `notes` in a comment.
    pub(crate) fn annotated(&self, notes: &str) -> String {
        self.syntax().annotate(&self.document().text, notes)
    }
}

/// Checks the answers of some checker against the references.
pub(crate) trait Tester: Sync {
    /// What case `number` consists of. It depends on the arguments alone.
    fn generate(&self, seed: u64, number: u64, mix: &Mix) -> Vec<Case>;

    /// The case that a file of the user's stands for.
    fn adopt(&self, parsed: crate::Model) -> anyhow::Result<Case>;

    fn check(&self, case: &Case, rounds: Range<u64>, counts: &mut Counts) -> Result<(), Halt>;

    /// Checks a simpler case, with no more work than it takes to meet `earlier` again.
    fn recheck(&self, case: &Case, earlier: &Disagreement) -> Result<(), Halt> {
        let rounds = if earlier.round.is_some() { 0..ROUNDS } else { 0..0 };
        self.check(case, rounds, &mut Counts::default())
    }

    /// What shows the right answer for `case`, if it asks one question.
    fn evidence(&self, _: &Case) -> Option<Evidence> {
        None
    }
}

/// A file that a command of `pdta` can check against a model.
pub(crate) struct Evidence {
    pub(super) extension: &'static str,
    pub(super) content: Vec<u8>,
    pub(super) command: &'static str,
    /// The command-line flags that state the question.
    pub(super) flags: String,
}

/// A case on which two checkers disagree.
pub(crate) struct Failure {
    pub(super) case: Case,
    pub(super) disagreement: Disagreement,
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}\n{}", self.disagreement, self.case.document().text)
    }
}
