//! Prints the rows of answers while the search for others goes on.

use std::cell::{OnceCell, RefCell};
use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use anyhow::Result;

use super::results::Rows;
use crate::Answer;
use crate::app::cli::console::Spinner;
use crate::app::cli::outputs::Answers;

/// Work that ends within this time prints all its rows at once, in the order of the queries.
const BUFFERING: Duration = Duration::from_millis(500);

pub(super) struct Screen<'a> {
    out: Answers,
    spinner: &'a Spinner,
    started: Instant,
    rows: OnceCell<Rows>,
    /// The answers that are known, by position. One that has been printed is `None`.
    known: RefCell<BTreeMap<usize, Option<Answer>>>,
}

impl<'a> Screen<'a> {
    pub(super) fn new(out: Answers, spinner: &'a Spinner) -> Self {
        Self {
            out,
            spinner,
            started: Instant::now(),
            rows: OnceCell::new(),
            known: RefCell::default(),
        }
    }

    pub(super) fn say(&self, text: &str) -> Result<()> {
        self.spinner.suspend(|| self.out.say(text))
    }

    /// Takes note of the answer to the query at position `at` of `texts`, unless it has one
    /// already.
    pub(super) fn add(&self, texts: &[String], at: usize, answer: Answer) {
        self.rows.get_or_init(|| Rows::new(texts));
        self.known.borrow_mut().entry(at).or_insert(Some(answer));
    }

    /// Prints the known answers, if the user has waited long enough.
    pub(super) fn tick(&self) {
        if self.started.elapsed() > BUFFERING {
            // The error can be ignored here, because printing the totals will fail too and report
            // it.
            let _ = self.flush();
        }
    }

    /// Prints those of the final `answers` that have not been printed.
    pub(super) fn finish(&self, texts: &[String], answers: &[Answer]) -> Result<()> {
        self.known.borrow_mut().retain(|_, answer| answer.is_none());
        for (at, answer) in answers.iter().enumerate() {
            self.add(texts, at, answer.clone());
        }
        self.flush()
    }

    fn flush(&self) -> Result<()> {
        let answers: Vec<_> =
            self.known.borrow_mut().values_mut().filter_map(Option::take).collect();
        match self.rows.get() {
            Some(rows) if !answers.is_empty() => self.say(&rows.text(&answers)),
            _ => Ok(()),
        }
    }
}
