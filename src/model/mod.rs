//! The checked network, its clock bounds, and its discrete states and moves.

mod ages;
mod attach;
mod bounds;
pub(crate) mod code;
mod compile;
mod evaluate;
mod inspect;
mod load;
pub(crate) mod network;
mod preimage;
mod range;
mod space;
mod steps;
mod target;
mod validate;

use std::path::Path;
use std::sync::{Arc, OnceLock};

pub(crate) use ages::{Ages, StackStep, Symbol};
pub(crate) use bounds::ClockBounds;
pub(crate) use evaluate::Cause;
pub(crate) use network::{Discrete, EdgeId, LocationId, Network};
pub(crate) use space::{Choice, ChoiceId, Effect, Space, StateId};
pub use target::Target;
pub(crate) use target::{Goal, find_location};

use crate::syntax::{self, Diagnostic, Source};
use crate::{Bounds, Error, limits};

/// A network of pushdown timed automata that has been read and checked. Cloning it is cheap.
#[derive(Clone, Debug)]
pub struct Model(Arc<Parts>);

#[derive(Debug)]
struct Parts {
    network: Network,
    warnings: Vec<String>,
    local: OnceLock<ClockBounds>,
    global: OnceLock<ClockBounds>,
}

impl Model {
    /// Reads a model from `text`. Messages refer to it as `name`.
    pub fn parse(name: &str, text: &str) -> Result<Self, Error> {
        Self::from_source(Source::new(name, text.into()))
    }

    /// Reads a model from a file in UTF-8, UTF-16 or Windows-1252. `-` is standard input.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        let name = if path == Path::new("-") { "<stdin>".into() } else { path.to_string_lossy() };
        let bytes = syntax::read(path, limits::MODEL_BYTES);
        Self::from_bytes(
            &name,
            bytes.map_err(|error| Error::Model(format!("cannot read {name}: {error}")))?,
        )
    }

    pub(crate) fn from_bytes(name: &str, bytes: Vec<u8>) -> Result<Self, Error> {
        let text = syntax::decode(bytes);
        Self::from_source(Source { name: name.into(), text })
    }

    fn from_source(source: Source) -> Result<Self, Error> {
        if source.text.len() as u64 > limits::MODEL_BYTES {
            let (name, limit) = (&source.name, limits::MODEL_BYTES >> 20);
            return Err(Error::Model(format!("{name} is larger than the limit of {limit} MiB")));
        }
        let load::Loader { mut network, mut errors, warnings, .. } =
            load::Loader::load(&source.text);
        let local = OnceLock::new();
        if errors.is_empty() && ClockBounds::can_diverge(&network) {
            match ClockBounds::local(&network) {
                Ok(bounds) => _ = local.set(bounds),
                Err(refusal) => errors.add(refusal),
            }
        }
        let warnings: Vec<_> = warnings.sorted().iter().map(|w| w.as_warning(&source)).collect();
        if !errors.is_empty() {
            // A warning is often the cause of an error, as `intial:` is of "no initial location".
            let errors = Error::at(&source, &errors.sorted()).to_string();
            return Err(Error::Model([vec![errors], warnings].concat().join("\n\n")));
        }
        network.source = source;
        Ok(Self(Arc::new(Parts { network, warnings, local, global: OnceLock::new() })))
    }

    /// The name in the `system` declaration.
    pub fn name(&self) -> &str {
        &self.0.network.name
    }

    /// Likely slips in the model, each with its place in the source.
    pub fn warnings(&self) -> impl Iterator<Item = &str> {
        self.0.warnings.iter().map(String::as_str)
    }

    /// A warning for a check without ages, if the model has age bounds.
    pub(crate) fn ignored_ages(&self) -> Option<String> {
        let network = self.network();
        let mut edges = network.edges.iter();
        let first =
            edges.find(|edge| matches!(edge.stack, network::StackAction::Pop { age: 1.., .. }))?;
        let warning = Diagnostic::new(first.span, "the age bounds on pops are ignored");
        Some(warning.hint("`--ages` enforces them").as_warning(&network.source))
    }

    pub(crate) fn network(&self) -> &Network {
        &self.0.network
    }

    pub(crate) fn clock_bounds(&self, kind: Bounds) -> &ClockBounds {
        let Parts { network, local, global, .. } = &*self.0;
        match kind {
            Bounds::Local => local.get_or_init(|| {
                ClockBounds::local(network).expect("bounds that can fail are solved on loading")
            }),
            Bounds::Global => global.get_or_init(|| match local.get() {
                Some(local) => local.merged(),
                None => ClockBounds::of_guards(network),
            }),
        }
    }

    /// The helper clocks and guesses that enforce the age bounds, or none if not `enforced`.
    pub(crate) fn ages(&self, enforced: bool) -> Result<Ages, Error> {
        let network = self.network();
        let ages = if enforced { Ages::new(network) } else { Ok(Ages::default()) };
        ages.map_err(|refusal| Error::at(&network.source, &[refusal]))
    }
}
