//! The states that a question asks about.

use rustc_hash::FxHashMap;

use crate::base::text::{nearest, shortened};
use crate::base::{Error, Stack, Target};
use crate::model::LocationId;
use crate::model::code::Term;
use crate::model::network::Network;
use crate::model::query::{Formula, Query};
use crate::model::{Comparison, StackUnit};

/// A target whose names were found in the model.
#[derive(Clone, Debug)]
pub(crate) struct Goal {
    labels: Vec<u32>,
    locations: Vec<LocationId>,
}

impl Goal {
    pub(crate) fn new(network: &Network, target: &Target) -> Result<Self, Error> {
        let mut labels: Vec<_> =
            target.labels.iter().map(|name| label(network, name.trim())).collect();
        let mut locations = Vec::new();
        for name in &target.locations {
            // In a program, labels take the place of locations, so the name is first looked up as a
            // label.
            match label(network, &name.replace(':', ".")) {
                Ok(label) if network.listing.is_some() => labels.push(Ok(label)),
                _ => locations.push(find_location(network, name)),
            }
        }
        let (labels, locations) = (labels.into_iter(), locations.into_iter());
        let labels = labels.collect::<Result<_, _>>().map_err(Error::Target)?;
        let locations: Vec<_> = locations.collect::<Result<_, _>>().map_err(Error::Target)?;
        let mut chosen = FxHashMap::default();
        for &id in &locations {
            let other = *chosen.entry(network.location(id).process).or_insert(id);
            if other != id {
                let [a, b] = [other, id].map(|id| network.location_name(id));
                return Err(Error::Target(format!(
                    "no state is in both `{a}` and `{b}`; to ask for either, give them one label"
                )));
            }
        }
        Ok(Self { labels, locations })
    }

    /// The same condition in the terms of a query.
    pub(crate) fn formula(&self, network: &Network) -> Formula {
        let carriers = |label| {
            let locations = (0..).zip(&network.locations);
            let carriers = locations.filter(|(_, location)| location.labels.contains(label));
            Term::Any(carriers.map(|(id, _)| Term::At(id)).collect())
        };
        let locations = self.locations.iter().map(|&id| Term::At(id));
        Formula::Integer(Term::All(locations.chain(self.labels.iter().map(carriers)).collect()))
    }

    /// The query of whether the target is reachable with `stack`.
    pub(crate) fn query(&self, network: &Network, stack: Stack) -> Query {
        let mut parts = vec![self.formula(network)];
        if stack.must_be_empty() && !network.symbols.is_empty() {
            let depths = network.stacks().into_iter().map(|stack| (stack, StackUnit::Depth));
            parts.push(Formula::Stacks(depths.collect(), Comparison::Equal, Term::Constant(0)));
        }
        Query::Possibly(Formula::All(parts.into()))
    }

    /// Whether a state with these locations belongs to the target.
    pub(crate) fn holds(
        &self,
        network: &Network,
        state: impl Iterator<Item = LocationId> + Clone,
    ) -> bool {
        let carries = |label| state.clone().any(|id| network.location(id).labels.contains(label));
        self.locations.iter().all(|&wanted| state.clone().any(|id| id == wanted))
            && self.labels.iter().all(carries)
    }
}

fn named<'n>(network: &'n Network, name: &'n str) -> impl Iterator<Item = LocationId> {
    (0..network.locations.len() as LocationId)
        .filter(move |&id| network.short_location_name(id) == name)
}

fn label(network: &Network, name: &str) -> Result<u32, String> {
    let known = || network.labels.iter().map(String::as_str);
    known().position(|label| label == name).map(|at| at as u32).ok_or_else(|| {
        let hint = match nearest(name, known()) {
            _ if named(network, name.rsplit(':').next().unwrap_or(name)).next().is_some() => {
                format!("that is a location, so use `--location {name}`")
            }
            Some(near) => format!("did you mean `{near}`?"),
            None if network.labels.is_empty() => {
                "it has none; add `labels:` to a location, or use `--location`".into()
            }
            None => {
                format!("its labels include {}", known().take(10).collect::<Vec<_>>().join(", "))
            }
        };
        format!("the model has no label `{name}`; {hint}")
    })
}

/// The location that a user means by `P:q` or `q`.
pub(crate) fn find_location(network: &Network, written: &str) -> Result<LocationId, String> {
    let parts = written.split_once(':').or(written.rsplit_once('.').filter(|_| network.is_uppaal));
    let (process, name) = parts.map_or((None, written), |(p, q)| (Some(p.trim()), q));
    let is_in_process = |&id: &LocationId| {
        process.is_none_or(|name| {
            network.processes[network.location(id).process as usize].name == name
        })
    };
    let found: Vec<_> = named(network, name.trim()).filter(is_in_process).take(10).collect();
    let full = |id| network.location_name(id);
    match found[..] {
        [only] => Ok(only),
        [] => {
            let ids = 0..network.locations.len() as LocationId;
            if network.listing.is_some() {
                let known = network.location_keys(ids).join(", ");
                return Err(format!(
                    "the program has no label `{}`; it has {}",
                    shortened(written),
                    shortened(&known)
                ));
            }
            let spell = |id| {
                if process.is_some() { full(id) } else { network.short_location_name(id).into() }
            };
            let known: Vec<String> = ids.clone().map(spell).collect();
            let hint = match nearest(written, known.iter().map(String::as_str)) {
                _ if network.labels.iter().any(|label| label == written) => {
                    format!("that is a label, so use `-l {written}`")
                }
                Some(near) => format!("did you mean `{near}`?"),
                None => format!(
                    "its locations include {}",
                    ids.take(10).map(full).collect::<Vec<_>>().join(", ")
                ),
            };
            Err(format!("the model has no location `{}`; {hint}", shortened(written)))
        }
        _ => {
            let all: Vec<_> = found.into_iter().map(full).collect();
            Err(format!(
                "several processes have a location `{name}`; choose one of {}",
                all.join(", ")
            ))
        }
    }
}
