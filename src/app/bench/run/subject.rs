//! The rows that a table is to have: each a model, a question about it, and a name of its own.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::rc::Rc;

use anyhow::{Context, Result, bail};

use super::question::Question;
use super::source::Source;
use crate::app::bench::cell::Verdict;
use crate::app::bench::published::Suite;
use crate::app::bench::sheet::{self, Line, Sheet, plain};
use crate::app::sweep::{MOST_POINTS, Sweep, points};
use crate::base::Stack;
use crate::base::text::nearest;

/// The columns of a list that say what a row asks or expects.
const LIST_COLUMNS: [&str; 6] = ["labels", "location", "query", "stack", "ages", "verdict"];

#[derive(Clone)]
pub(crate) struct Subject {
    pub(super) name: String,
    pub(super) source: Rc<Source>,
    pub(super) question: Question,
    pub(super) expected: Option<Verdict>,
}

/// The rows as the user gave them.
pub(crate) struct Request<'a> {
    pub(crate) suite: Option<Suite>,
    /// Whether the rows run under the paper's settings.
    pub(crate) paper: bool,
    pub(crate) models: &'a [PathBuf],
    /// A CSV file with a line for each further row.
    pub(crate) list: Option<&'a Path>,
    /// For every row, unless the list says otherwise.
    pub(crate) question: Question,
    pub(crate) queries: &'a [String],
    pub(crate) stored_queries: bool,
    pub(crate) sweeps: &'a [Sweep],
}

impl Request<'_> {
    /// The suite's rows, then those of the models, then those of the list; each once.
    pub(crate) fn subjects(&self, warn: &mut dyn FnMut(String)) -> Result<Vec<Subject>> {
        let instances = self.suite.into_iter().flat_map(Suite::names);
        let mut sources =
            instances.map(|name| Source::generated(name.parse()?)).collect::<Result<Vec<_>>>()?;
        for model in self.models {
            let found = Source::named(model, warn);
            sources.extend(found.with_context(|| format!("cannot read {}", model.display()))?);
        }
        let mut subjects: Vec<_> = sources.into_iter().map(|source| self.subject(source)).collect();
        if let Some(list) = self.list {
            let listed = self.read_list(list, warn);
            subjects.extend(listed.with_context(|| format!("cannot read {}", list.display()))?);
        }
        let points = points(self.sweeps)?;
        let mut rows = Vec::new();
        for mut subject in subjects {
            // If a model has age bounds, its question always says whether they are enforced, so
            // that tables and peers need no default.
            if subject.source.has_age_bounds() && !*subject.question.ages.get_or_insert(!self.paper)
            {
                warn(format!(
                    "{}: the age bounds on pops are ignored; `--ages` enforces them",
                    subject.name
                ));
            }
            for subject in self.with_queries(subject, warn) {
                for point in &points {
                    let question =
                        Question { definitions: point.clone(), ..subject.question.clone() };
                    rows.push(Subject { question, ..subject.clone() });
                }
                check_count(rows.len())?;
            }
        }
        if rows.is_empty() {
            bail!("there is no row to measure");
        }
        let mut seen = HashSet::new();
        rows.retain(|row| seen.insert((row.source.identity(), row.question.text())));
        tell_apart(&mut rows)?;
        Ok(rows)
    }

    fn subject(&self, source: Source) -> Subject {
        let (name, question) = (source.name(), self.question.clone());
        Subject { name, source: Rc::new(source), question, expected: None }
    }

    fn read_list(&self, path: &Path, warn: &mut dyn FnMut(String)) -> Result<Vec<Subject>> {
        let sheet = Sheet::parse(&sheet::read(path)?, "file")?;
        // Other columns are welcome, but a mistyped one would change the question in silence.
        let absent = || LIST_COLUMNS.into_iter().filter(|c| sheet.header.position(c).is_none());
        for header in &sheet.header.cells {
            if let Some(meant) = nearest(header, absent()) {
                warn(format!("the column `{header}` is ignored; did you mean `{meant}`?"));
            }
        }
        let (folder, mut subjects) = (path.parent().unwrap_or(path), Vec::new());
        for line in &sheet.lines {
            let listed = self.listed(&sheet, line, folder, warn);
            subjects.push(listed.with_context(|| format!("line {}", line.number))?);
        }
        Ok(subjects)
    }

    fn listed(
        &self,
        sheet: &Sheet,
        line: &Line,
        folder: &Path,
        warn: &mut dyn FnMut(String),
    ) -> Result<Subject> {
        let cell = |names: &[&str]| sheet.cell(line, names);
        let file = cell(&["file"]).context("`file` is empty")?;
        let source = Source::listed(folder, file).with_context(|| file.to_owned())?;
        let mut subject = self.subject(source);
        let question = &mut subject.question;
        let (labels, locations) = (cell(&["labels"]), cell(&["location"]));
        if labels.or(locations).is_some() {
            let names = |text: &str| text.split(',').map(|name| name.trim().into()).collect();
            question.labels = labels.map(names).unwrap_or_default();
            question.locations = locations.map(names).unwrap_or_default();
        }
        question.query = cell(&["query"]).map(Into::into);
        question.stack = match cell(&["stack"]).map(str::to_lowercase).as_deref() {
            None => question.stack,
            Some("empty") => Some(Stack::Empty),
            Some("any") => Some(Stack::Any),
            Some(other) => bail!("`stack` is `{other}`, not empty or any"),
        };
        question.ages = match cell(&["ages"]).map(str::to_lowercase).as_deref() {
            None => question.ages,
            Some("true" | "yes") => Some(true),
            Some("false" | "no") => Some(false),
            Some(other) => bail!("`ages` is `{other}`, not true or false"),
        };
        if let Some(word) = cell(&["verdict", "expected"]) {
            subject.expected = Verdict::parse(word);
            if subject.expected.is_none() {
                warn(format!(
                    "{file}: `{word}` is not checked, as it is not {}",
                    Verdict::EXPECTED
                ));
            }
        }
        if let Some(name) = cell(&["name"]) {
            subject.name = name.into();
        }
        Ok(subject)
    }

    /// A row for each query, unless the subject has one already.
    fn with_queries(&self, subject: Subject, warn: &mut dyn FnMut(String)) -> Vec<Subject> {
        if subject.question.query.is_some() || (self.queries.is_empty() && !self.stored_queries) {
            return vec![subject];
        }
        let mut queries = self.queries.to_vec();
        if self.stored_queries {
            match subject.source.queries() {
                Ok(stored) if stored.is_empty() => {
                    warn(format!("{} stores no query", subject.name))
                }
                Ok(stored) => queries.extend(stored),
                Err(error) => {
                    warn(format!("the queries of {} are left out: {error}", subject.name))
                }
            }
        }
        let asking = |query| {
            let question = Question { query: Some(query), ..subject.question.clone() };
            Subject { question, expected: None, ..subject.clone() }
        };
        queries.into_iter().map(asking).collect()
    }
}

impl Subject {
    /// The user's file, if there is one.
    pub(crate) fn path(&self) -> Option<&Path> {
        self.source.path()
    }

    pub(crate) fn has_query(&self) -> bool {
        self.question.query.is_some()
    }
}

fn check_count(rows: usize) -> Result<()> {
    if rows > MOST_POINTS {
        bail!("a table has at most {MOST_POINTS} rows");
    }
    Ok(())
}

/// Files of the same name go by their paths. A name then gains the row's values, and its question
/// if another row would still have that name.
fn tell_apart(rows: &mut [Subject]) -> Result<()> {
    let mut models = HashMap::<_, HashSet<_>>::new();
    for row in &*rows {
        models.entry(row.name.clone()).or_default().insert(row.source.identity());
    }
    let mut uses = HashMap::<_, u32>::new();
    for row in &mut *rows {
        if let Some(path) = row.source.path().filter(|_| models[&row.name].len() > 1) {
            let is_bare = path.parent() == Some(Path::new(""));
            let path = if is_bare { &Path::new(".").join(path) } else { path };
            row.name = plain(&path.to_string_lossy());
        }
        for (name, value) in &row.question.definitions {
            row.name += &format!(" {}={value}", plain(name));
        }
        *uses.entry(row.name.clone()).or_default() += 1;
    }
    let mut names = HashSet::new();
    for row in rows {
        let title = row.question.title();
        if uses[&row.name] > 1 && !title.is_empty() {
            row.name = plain(&format!("{}: {title}", row.name));
        }
        if !names.insert(row.name.clone()) {
            bail!("two rows would both be called {} in the table; rename one", row.name);
        }
    }
    Ok(())
}
