//! The open model, with the indexes that the panes need.

use std::path::Path;

use super::completion::Names;
use super::variables::{self, Variable};
use crate::Model;
use crate::base::Span;
use crate::model::{EdgeId, LocationId};

pub(crate) struct IndexedModel {
    pub(crate) loaded: Model,
    pub(crate) warnings: Vec<String>,
    /// Where each line of the source starts.
    lines: Vec<u32>,
    /// All edges, sorted by their source, and by their target.
    by_source: Vec<EdgeId>,
    by_target: Vec<EdgeId>,
    pub(crate) names: Names,
    pub(crate) variables: Vec<Variable>,
}

impl IndexedModel {
    pub(crate) fn new(model: Model, ages: bool) -> Self {
        let network = model.network();
        let breaks = network.source.text.trim_end().match_indices('\n');
        let lines = [0].into_iter().chain(breaks.map(|(at, _)| at as u32 + 1)).collect();
        let mut by_source: Vec<_> = (0..network.edges.len() as EdgeId).collect();
        by_source.sort_by_key(|&edge| network.edge(edge).source);
        let mut by_target = by_source.clone();
        by_target.sort_by_key(|&edge| network.edge(edge).target);
        let ignored = "warning: the age bounds on pops are ignored; --ages enforces them";
        let ignored = (model.has_age_bounds() && !ages).then(|| ignored.to_owned());
        let warnings = model.warnings().map(String::from).chain(ignored).collect();
        let (names, variables) = (Names::new(network), variables::declared(network));
        Self { names, variables, loaded: model, warnings, lines, by_source, by_target }
    }

    /// The name of the file, without its directory.
    pub(crate) fn name(&self) -> &str {
        let name = &self.loaded.network().source.name;
        Path::new(name).file_name().and_then(|name| name.to_str()).unwrap_or(name)
    }

    pub(crate) fn line_count(&self) -> usize {
        self.lines.len()
    }

    /// The line on which `span` starts, from 0.
    pub(crate) fn line_of(&self, span: Span) -> usize {
        self.lines.partition_point(|&start| start as usize <= span.start()) - 1
    }

    /// The text of `line`, cut short because a generated model may have megabytes on one line.
    pub(crate) fn line(&self, line: usize) -> &str {
        let rest = &self.loaded.network().source.text[self.lines[line] as usize..];
        rest[..rest.floor_char_boundary(2_000)].lines().next().unwrap_or("")
    }

    pub(crate) fn edges_from(&self, location: LocationId) -> &[EdgeId] {
        with_end(&self.by_source, location, |&edge| self.loaded.network().edge(edge).source)
    }

    pub(crate) fn edges_into(&self, location: LocationId) -> &[EdgeId] {
        with_end(&self.by_target, location, |&edge| self.loaded.network().edge(edge).target)
    }
}

fn with_end(
    sorted: &[EdgeId],
    location: LocationId,
    end: impl Fn(&EdgeId) -> LocationId,
) -> &[EdgeId] {
    let rest = &sorted[sorted.partition_point(|edge| end(edge) < location)..];
    &rest[..rest.partition_point(|edge| end(edge) == location)]
}
