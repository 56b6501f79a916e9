//! From a file or a text to a model.

use std::path::Path;
use std::sync::Arc;

use crate::analysis::Model;
use crate::base::{self, Budget, Error, Options, Source, input, limits};
use crate::model::query::{Expectation, Query};
use crate::read::{self, Loaded, query::Queries};

/// Queries that have been read, each with its text and its expected result.
pub(crate) struct QuerySet {
    /// The model on which to answer the queries. It may have more functions than the model that was
    /// loaded, and its warnings end with those about the queries.
    pub(crate) model: Model,
    pub(crate) texts: Vec<String>,
    pub(crate) queries: Vec<Query>,
    pub(crate) expectations: Vec<Option<Expectation>>,
}

impl Model {
    /// Reads a model from `text`, in any format. Messages refer to it as `name`.
    pub fn parse(name: &str, text: &str) -> Result<Self, Error> {
        Self::parse_defining(name, text, &[])
    }

    /// Like [`Model::parse`], with other values than those in the text: each is the initial value
    /// of an integer, or the value of a constant in a UPPAAL model.
    pub fn parse_defining(name: &str, text: &str, values: &[(&str, i64)]) -> Result<Self, Error> {
        Self::from_source(Source::new(name, text.into()), &owned(values), &Budget::unlimited())
    }

    /// Reads a model from a file in UTF-8, UTF-16 or Windows-1252. `-` is standard input.
    /// The format is known by the content.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::open_defining(path, &[])
    }

    /// Like [`Model::open`], with `values` as for [`Model::parse_defining`].
    pub fn open_defining(path: impl AsRef<Path>, values: &[(&str, i64)]) -> Result<Self, Error> {
        Self::open_with(path, &owned(values), &Budget::unlimited())
    }

    /// Like [`Model::open_defining`], under the limits and the control of `options`.
    pub fn open_within(
        path: impl AsRef<Path>,
        values: &[(&str, i64)],
        options: &Options,
    ) -> Result<Self, Error> {
        Self::open_with(path, &owned(values), &Budget::new(options))
    }

    /// Whether some pop bounds the age of its symbol, so that [`Options::ages`] matters.
    pub fn has_age_bounds(&self) -> bool {
        self.network().age_bounds.len() > 1
    }

    /// The name of an edge of a [`Step`](crate::Step), as messages give it: `P:q0:q1:e`, or
    /// `P.q0 -> q1 c!` in a UPPAAL model. `None` if the model has no such edge.
    pub fn edge_name(&self, edge: usize) -> Option<String> {
        let network = self.network();
        (edge < network.edges.len()).then(|| network.edge_name(edge as u32))
    }

    /// The queries that the model stores, as they are written.
    pub fn queries(&self) -> impl Iterator<Item = &str> {
        self.network().queries.iter().map(String::as_str)
    }

    /// Compiles the queries in `texts`.
    pub(crate) fn read_queries(
        &self,
        texts: &[String],
        budget: &Budget,
    ) -> Result<QuerySet, Error> {
        let Queries { queries, expectations, network, reloaded, warnings } =
            read::query::read(self.network(), self.symbols().map(Arc::as_ref), texts, budget)?;
        let asked_of = |model| QuerySet { model, texts: texts.into(), queries, expectations };
        let mut all: Vec<_> = self.warnings().map(String::from).collect();
        let mut base = self.clone();
        if let Some(Loaded { network, warnings, symbols }) = reloaded {
            all.extend(warnings.into_iter().filter(|new| !self.warnings().any(|old| old == new)));
            base = Self::new(network, all.clone(), symbols);
        }
        if network.is_none() && warnings.is_empty() {
            return Ok(asked_of(base));
        }
        all.extend(warnings);
        let network = network.unwrap_or_else(|| base.network().clone());
        Ok(asked_of(Self::new(network, all, base.symbols().cloned())))
    }

    pub(crate) fn open_with(
        path: impl AsRef<Path>,
        definitions: &[(String, i64)],
        budget: &Budget,
    ) -> Result<Self, Error> {
        Self::from_source(Self::read_source(path.as_ref(), budget)?, definitions, budget)
    }

    pub(crate) fn read_source(path: &Path, budget: &Budget) -> Result<Source, Error> {
        let name = input::name(path);
        let bytes = input::read(path, limits::MODEL_BYTES, budget).map_err(|error| {
            input::stop_in(&error).unwrap_or(Error::Model(format!("cannot read {name}: {error}")))
        })?;
        Ok(Source { name: name.into(), text: base::decode(bytes) })
    }

    #[cfg(feature = "internals")]
    pub(crate) fn from_bytes(name: &str, bytes: Vec<u8>) -> Result<Self, Error> {
        let source = Source { name: name.into(), text: base::decode(bytes) };
        Self::from_source(source, &[], &Budget::unlimited())
    }

    pub(crate) fn from_source(
        source: Source,
        definitions: &[(String, i64)],
        budget: &Budget,
    ) -> Result<Self, Error> {
        if source.text.len() as u64 > limits::MODEL_BYTES {
            let (name, limit) = (&source.name, limits::MODEL_BYTES >> 20);
            return Err(Error::Model(format!("{name} is larger than the limit of {limit} MiB")));
        }
        let Loaded { network, warnings, symbols } = read::model(source, definitions, budget)?;
        Ok(Self::new(network, warnings, symbols))
    }
}

fn owned(values: &[(&str, i64)]) -> Vec<(String, i64)> {
    values.iter().map(|&(name, value)| (name.into(), value)).collect()
}
