//! Follows the file of the model.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant, SystemTime};

use super::background::Job;
use crate::app::explorer::explain::indexed_model::IndexedModel;
use crate::base::input;
use crate::evidence::graph::Record;
use crate::{Error, Model};

/// Reads a file again when its modification time or its size changes. The file is looked up by name
/// each time, because many editors save by replacing the file.
pub(crate) struct Watcher {
    pub(crate) path: PathBuf,
    stamp: Option<(SystemTime, u64)>,
    looked: Instant,
    pub(crate) reading: Job<Result<IndexedModel, Error>>,
}

fn stamp(path: &Path) -> Option<(SystemTime, u64)> {
    let found = path.metadata().ok()?;
    Some((found.modified().ok()?, found.len()))
}

impl Watcher {
    /// Returns `None` for standard input and pipes, which can be read only once.
    pub(crate) fn new(path: &Path) -> Option<Self> {
        (!input::is_standard(path) && path.is_file()).then(|| Self {
            path: path.into(),
            stamp: stamp(path),
            looked: Instant::now(),
            reading: Job::default(),
        })
    }

    /// Starts to read the file as the model of `record` was read, with the same values for `-D`.
    pub(crate) fn read(&mut self, record: &Record) {
        let (path, options) = (self.path.clone(), record.options.clone());
        let definitions = record.network().definitions.clone();
        self.stamp = stamp(&path);
        self.reading = Job::start(move |cancel| {
            let model =
                cancel.within(&options, |budget| Model::open_with(path, &definitions, budget))?;
            Ok(IndexedModel::new(model, options.ages))
        });
    }

    pub(crate) fn poll(&mut self, record: &Record) -> Option<Result<IndexedModel, Error>> {
        if self.looked.elapsed() > Duration::from_millis(200) && !self.reading.is_running() {
            self.looked = Instant::now();
            if stamp(&self.path) != self.stamp {
                self.read(record);
            }
        }
        self.reading.finished()
    }
}
