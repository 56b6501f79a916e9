//! Writes what the explorer shows to files, in the background.

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result, bail};

use super::explain::{stored_query, timeline_svg};
use super::panes::graph;
use super::state::background::Job;
use super::state::dialog::{Dialog, Export, Purpose};
use super::state::explorer::Explorer;
use super::widgets::screen::one_line;
use super::widgets::views::View;
use crate::app::output::Output;
use crate::base::{Budget, input};
use crate::evidence::graph::Part;
use crate::evidence::witness::{self, Replay};
use crate::{Model, Trace};

type Content = Box<dyn FnOnce(&mut dyn Write) -> io::Result<()> + Send>;

/// Writes `trace` as `pdta check --trace` does. Fails unless the reference can replay the trace.
fn write_trace(model: &Model, trace: &Trace, ages: bool, out: &mut dyn Write) -> io::Result<()> {
    let shown = Replay::start(model, trace, ages).and_then(|mut replay| {
        witness::table(&mut replay, trace, ages, usize::MAX, &Budget::unlimited())
    });
    out.write_all(shown.map_err(io::Error::other)?.json.as_bytes())
}

/// `name` with `~/` expanded.
pub(crate) fn typed_path(name: &str) -> PathBuf {
    let at_home = name.strip_prefix("~/").and_then(|rest| Some(std::env::home_dir()?.join(rest)));
    at_home.unwrap_or_else(|| name.into())
}

fn store_query(model: &Model, path: &Path, query: &str, budget: &Budget) -> Result<()> {
    let text = std::fs::read_to_string(path)?;
    let longer =
        stored_query::with_query(model, &text, query, budget).map_err(anyhow::Error::msg)?;
    if std::fs::read_to_string(path)? != text {
        bail!("the file has just been changed");
    }
    Output::prepare(path, &[])?.write(|out| out.write_all(longer.as_bytes()))
}

impl Explorer {
    /// Adds `query` to the model's file, which is then read again like after any save.
    pub(crate) fn store_query(&mut self, query: &str) {
        let Some(watcher) = &self.watcher else {
            return self.complain("This model has no file to store the query in.");
        };
        if self.exporting.is_running() {
            return self.complain("The last export is still being written.");
        }
        let (model, options) = (self.model.loaded.clone(), self.options().clone());
        let (path, query) = (watcher.path.clone(), one_line(query));
        self.exporting = Job::start(move |cancel| {
            match cancel.within(&options, |budget| store_query(&model, &path, &query, budget)) {
                Ok(()) => Ok(format!("Stored the query in {}.", path.display())),
                Err(error) => Err(format!("The query is not stored: {error:#}")),
            }
        });
    }

    pub(crate) fn choose_export(&mut self, row: usize) {
        let Some(&what) = Export::ALL.get(row) else { return };
        if let Err(error) = self.content(what) {
            self.dialog = None;
            return self.complain(format!("{error:#}"));
        }
        let stem = match self.model.name() {
            input::STANDARD => self.model.loaded.name().into(),
            name => Path::new(name).file_stem().unwrap_or_default().to_string_lossy(),
        };
        self.dialog =
            Some(Dialog::prompt(Purpose::Save(what), &format!("{stem}{}", what.parts().1)));
    }

    /// Exports `what` to the file `name`, but asks for confirmation if that file exists.
    pub(crate) fn export_as(&mut self, what: Export, name: &str) {
        let path = typed_path(name);
        match self.output(&path) {
            Err(error) => self.complain(format!("{error:#}")),
            Ok(_) if path.exists() => self.dialog = Some(Dialog::Overwrite { what, path }),
            Ok(_) => self.export(what, path),
        }
    }

    fn output(&self, path: &Path) -> Result<Output> {
        let input = self.watcher.as_ref().map_or(Path::new("-"), |watcher| &watcher.path);
        match Output::prepare(path, &[input])? {
            _ if self.exporting.is_running() => bail!("the last export is still being written"),
            file @ Output::File(_) => Ok(file),
            _ => bail!("the explorer writes only to regular files"),
        }
    }

    pub(crate) fn export(&mut self, what: Export, path: PathBuf) {
        let is_partial = self.progress().is_some()
            && !matches!(what, Export::Trace | Export::Comparison | Export::Timeline);
        let note = if is_partial { ", from a search that is not complete" } else { "" };
        match self.output(&path).and_then(|output| Ok((output, self.content(what)?))) {
            Err(error) => self.complain(format!("{error:#}")),
            Ok((output, content)) => {
                self.exporting = Job::start(move |_| match output.write(content) {
                    Ok(()) => Ok(format!("Wrote {}{note}.", path.display())),
                    Err(error) => Err(format!("{error:#}")),
                });
            }
        }
    }

    fn content(&self, what: Export) -> Result<Content> {
        let (record, ages) = (Arc::clone(&self.session.record), self.options().ages);
        let part = match what {
            Export::Graph => Part::All,
            Export::Root => Part::Root(self.selected_root()),
            Export::Neighbourhood => Part::Nodes(graph::drawn_nodes(self)),
            Export::Nodes => return Ok(Box::new(move |out| record.write_csv(out))),
            Export::Trace if self.view == View::Simulate => {
                let trace = self.simulator.trace().context("there is no simulated run")?;
                return Ok(Box::new(move |out| write_trace(&record.model, &trace, ages, out)));
            }
            Export::Trace => {
                if let Some(trace) = self.evidence_trace() {
                    let model = record.model.clone();
                    return Ok(Box::new(move |out| write_trace(&model, &trace, ages, out)));
                }
                let node = self.selected().context("there is no node to run to")?;
                return Ok(Box::new(move |out| {
                    let trace = record.derivation.witness(&record.model, &record.options, node);
                    write_trace(&record.model, &trace.map_err(io::Error::other)?, ages, out)
                }));
            }
            Export::Timeline => {
                let outline = self.place.run.outline().filter(|_| self.view == View::Run);
                let outline =
                    Arc::clone(outline.context("there is no timeline in view; press 2 for one")?);
                let (lanes, title) = (self.lanes(), self.run_title(200));
                return Ok(Box::new(move |out| timeline_svg::write(&outline, &lanes, &title, out)));
            }
            Export::Comparison => {
                let table = self.comparison.csv(self.model.name());
                return Ok(Box::new(
                    table.context("there is no comparison yet; press c to run one")?,
                ));
            }
        };
        Ok(Box::new(move |out| record.write_dot(&part, out)))
    }
}
