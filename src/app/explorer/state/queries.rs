//! The queries of the model and of the user, answered one after the other in the background.

use std::sync::Arc;

use super::background::Job;
use crate::app::explorer::explain::reply::Reply;
use crate::{Error, Limit, Model, Options, Satisfaction};

pub(crate) enum Status {
    Waiting,
    Answered(Arc<Reply>),
    Stopped(Limit),
    Failed(Error),
}

pub(crate) struct Entry {
    pub(crate) text: String,
    pub(crate) is_stored: bool,
    pub(crate) status: Status,
    /// The answer to this query before the file was last saved.
    earlier: Option<String>,
}

#[derive(Default)]
pub(crate) struct Queries {
    /// The model's stored queries come first. No two entries have the same text.
    pub(crate) entries: Vec<Entry>,
    /// The query that is being answered.
    pub(crate) running: Option<String>,
    job: Job<Result<Reply, Error>>,
    /// Every query that the user has asked, oldest first, and how far back the prompt has gone in
    /// them.
    history: Vec<String>,
    recalled: usize,
}

/// One run of the answer to a query.
#[derive(Clone, PartialEq, Eq)]
pub(crate) struct RunOfQuery {
    pub(crate) query: String,
    pub(crate) run: usize,
}

impl Entry {
    fn new(text: &str, is_stored: bool) -> Self {
        Self { text: text.into(), is_stored, status: Status::Waiting, earlier: None }
    }

    pub(crate) fn reply(&self) -> Option<&Arc<Reply>> {
        if let Status::Answered(reply) = &self.status { Some(reply) } else { None }
    }

    /// The verdict with its bounds, if it is known.
    fn summary(&self) -> Option<String> {
        if self.meets_fault() {
            return Some("a fault".into());
        }
        let reply = self.reply().filter(|reply| reply.answer.verdict != Satisfaction::Unknown)?;
        let (verdict, details) = (reply.answer.verdict.name(), reply.details());
        Some(if details.is_empty() { verdict.into() } else { format!("{verdict}, {details}") })
    }

    /// The answer before the file was last saved, if the present answer differs.
    pub(crate) fn changed_from(&self) -> Option<&str> {
        self.earlier.as_deref().filter(|&earlier| self.summary().is_some_and(|now| now != earlier))
    }

    pub(crate) fn meets_fault(&self) -> bool {
        matches!(self.status, Status::Failed(Error::Fault(_)))
    }

    pub(crate) fn is_mistaken(&self) -> bool {
        matches!(self.status, Status::Failed(Error::Query(_)))
    }
}

impl Queries {
    /// Lists the stored queries of `model` and the user's own queries, and queues all to be
    /// answered again.
    pub(crate) fn reload(&mut self, model: &Model) {
        let old = std::mem::take(&mut self.entries);
        let own = old.iter().filter(|entry| !entry.is_stored).map(|entry| (&*entry.text, false));
        for (text, is_stored) in model.queries().map(|text| (text, true)).chain(own) {
            if self.position(text).is_none() {
                let known = old.iter().find(|entry| entry.text == text);
                let earlier = known.and_then(|entry| entry.summary().or(entry.earlier.clone()));
                self.entries.push(Entry { earlier, ..Entry::new(text, is_stored) });
            }
        }
        (self.running, self.job) = Default::default();
    }

    pub(crate) fn position(&self, text: &str) -> Option<usize> {
        self.entries.iter().position(|entry| entry.text == text)
    }

    /// Starts to answer `text` ahead of all other queries, and returns its row. Queries that the
    /// user typed earlier and that were rejected as invalid are removed from the list.
    pub(crate) fn ask(&mut self, text: &str, model: &Model, options: &Options) -> usize {
        self.history.retain(|known| known != text);
        self.history.push(text.into());
        self.entries.retain(|entry| entry.is_stored || !entry.is_mistaken());
        let row = self.add(text);
        self.entries[row].status = Status::Waiting;
        self.start(row, model, options);
        row
    }

    /// Lists `text` to be answered in its turn, and returns its row.
    pub(crate) fn add(&mut self, text: &str) -> usize {
        self.position(text).unwrap_or_else(|| {
            self.entries.push(Entry::new(text, false));
            self.entries.len() - 1
        })
    }

    pub(crate) fn remove(&mut self, row: usize) {
        if Some(self.entries.remove(row).text) == self.running {
            (self.running, self.job) = Default::default();
        }
    }

    fn start(&mut self, row: usize, model: &Model, options: &Options) {
        let (model, text, options) =
            (model.clone(), self.entries[row].text.clone(), options.clone());
        self.running = Some(text.clone());
        self.job = Job::start(move |cancel| Reply::new(&model, &text, &options, cancel));
    }

    /// Goes on to the next query, and returns the row of an answer that has come in.
    pub(crate) fn tick(&mut self, model: &Model, options: &Options) -> Option<usize> {
        let answered = self.job.finished().and_then(|result| {
            let text = self.running.take()?;
            let row = self.position(&text)?;
            self.entries[row].status = match result {
                Ok(reply) => Status::Answered(Arc::new(reply)),
                Err(Error::Stopped(limit)) => Status::Stopped(limit),
                Err(error) => Status::Failed(error),
            };
            Some(row)
        });
        if let Some(row) = self.first_waiting().filter(|_| !self.job.is_running()) {
            self.start(row, model, options);
        }
        answered
    }

    fn first_waiting(&self) -> Option<usize> {
        self.entries.iter().position(|entry| matches!(entry.status, Status::Waiting))
    }

    pub(crate) fn is_busy(&self) -> bool {
        self.first_waiting().is_some()
    }

    /// Stops all queries. The running query still reports its partial result.
    pub(crate) fn stop(&mut self) {
        self.job.cancel();
        for entry in &mut self.entries {
            if matches!(entry.status, Status::Waiting) && self.running.as_ref() != Some(&entry.text)
            {
                entry.status = Status::Stopped(Limit::Interrupted);
            }
        }
    }

    /// The runs of all answers, in the order of the list.
    pub(crate) fn runs(&self) -> Vec<RunOfQuery> {
        let runs = self.entries.iter().flat_map(|entry| {
            let count = entry.reply().map_or(0, |reply| reply.run_count());
            (0..count).map(|run| RunOfQuery { query: entry.text.clone(), run })
        });
        runs.collect()
    }

    /// Goes `by` places back in the history, which starts with the stored queries. `None` starts
    /// at the empty prompt again.
    pub(crate) fn recall(&mut self, by: Option<isize>) -> &str {
        let stored = self.entries.iter().filter(|e| e.is_stored && !self.history.contains(&e.text));
        let all: Vec<_> = stored.map(|entry| &entry.text).chain(&self.history).collect();
        self.recalled = by.map_or(0, |by| self.recalled.saturating_add_signed(by).min(all.len()));
        all.get(all.len() - self.recalled).map_or("", |text| text)
    }
}
