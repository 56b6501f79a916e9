//! The flags that say what to ask about a model and how to search, shared by several commands.

use std::num::NonZeroUsize;
use std::path::Path;
use std::time::Duration;

use super::console::tell;
use super::values;
use crate::app::sweep;
use crate::base::Budget;
use crate::{Bounds, Error, Model, Options, Order, Prune, Stack, StackSearch, Target};

#[derive(clap::Args)]
#[command(next_help_heading = "The question")]
pub(super) struct Question {
    /// Target: a state that carries all of these labels
    #[arg(short, long, value_name = "A,B", value_delimiter = ',', allow_hyphen_values = true)]
    labels: Vec<String>,
    /// Target: a location, as P:q or plain q; repeat it for several processes at once
    #[arg(long, value_name = "P:q", value_delimiter = ',')]
    location: Vec<String>,
    /// The stack with which a state counts as reached [default: `reachable` means with an empty
    /// stack, `unreachable` means with any, and a target that is neither is an error]
    #[arg(long, ignore_case = true)]
    pub(super) stack: Option<Stack>,
    #[command(flatten)]
    pub(super) loading: Loading,
}

#[derive(clap::Args)]
#[command(next_help_heading = "The question")]
pub(super) struct Loading {
    #[command(flatten)]
    pub(super) ages: Ages,
    /// Set the initial value of an integer, or the value of a UPPAAL constant
    #[arg(short = 'D', long = "define", value_name = "NAME=VALUE", value_parser = definition)]
    pub(super) definitions: Vec<(String, i64)>,
}

#[derive(clap::Args)]
#[command(next_help_heading = "The question")]
pub(super) struct Ages {
    /// Enforce the age bounds on pops [default, except under --paper]
    #[arg(long, overrides_with = "no_ages")]
    ages: bool,
    /// Ignore the age bounds on pops, as the paper's tool does
    #[arg(long, overrides_with = "ages")]
    no_ages: bool,
}

impl Ages {
    /// Whether age bounds are enforced, if the user has said so.
    pub(super) fn chosen(&self) -> Option<bool> {
        (self.ages || self.no_ages).then_some(self.ages)
    }
}

/// `n=5`.
pub(super) fn definition(text: &str) -> Result<(String, i64), String> {
    let (name, value) = text
        .split_once('=')
        .filter(|(name, _)| !name.trim().is_empty())
        .ok_or("expected a name and a value, such as n=5")?;
    let value = sweep::value(value).ok_or(format!("`{}` is not a whole number", value.trim()))?;
    Ok((name.trim().into(), value))
}

impl Loading {
    /// Loads the model, and tells the user of its warnings.
    pub(super) fn open(&self, path: &Path, budget: &Budget) -> Result<Model, Error> {
        let model = Model::open_with(path, &self.definitions, budget)?;
        model.warnings().for_each(tell);
        Ok(model)
    }
}

#[derive(clap::Args)]
#[command(next_help_heading = "The search")]
pub(super) struct Search {
    /// When a node or a root counts as known already
    #[arg(long, default_value = "sim", ignore_case = true)]
    prune: Prune,
    /// The clock bounds behind the pruning [default: local]
    #[arg(long, ignore_case = true)]
    bounds: Option<Bounds>,
    /// The order of the work list [default: auto]
    #[arg(long, ignore_case = true)]
    order: Option<Order>,
    /// Keep a node even when a later one simulates it
    #[arg(long)]
    no_evict: bool,
    /// Do not let a second search head for the target
    #[arg(long)]
    no_guidance: bool,
    /// Search symmetric states one by one
    #[arg(long)]
    no_symmetry: bool,
    /// Keep all processes on one time
    #[arg(long)]
    no_local_time: bool,
    /// Keep the variables and locations that cannot influence the answer
    #[arg(long)]
    no_slicing: bool,
    /// Keep the value of a variable that is assigned before it is read again
    #[arg(long)]
    no_dead_variables: bool,
    /// Store the urgent states that have a single step
    #[arg(long)]
    no_path_compression: bool,
    /// Take independent steps at one instant in every order
    #[arg(long)]
    no_partial_order: bool,
    /// Do not look for the target by random walks
    #[arg(long)]
    no_random_walks: bool,
    /// Keep every clock in every matrix
    #[arg(long)]
    no_active_clocks: bool,
    /// With stopwatches, do not try to rule out the target by merging zones
    #[arg(long)]
    no_convex_hull: bool,
    /// Turn off all reductions, which are the ten techniques above
    #[arg(long)]
    no_reductions: bool,
    /// Whether stacks are summarised or written out [default: auto]
    #[arg(long, ignore_case = true, value_name = "WAY")]
    stack_search: Option<StackSearch>,
    /// Search with this many threads; no answer depends on it [default: all cores, one with --paper]
    #[arg(short, long, value_name = "N")]
    jobs: Option<NonZeroUsize>,
    /// Find a run with the fewest steps
    #[arg(long)]
    shortest: bool,
    /// Reproduce the paper: --stack empty, --no-ages, global bounds, depth first, no eviction, no
    /// early stop and no reductions
    #[arg(long)]
    paper: bool,
    /// Stop with `unknown` after this long
    #[arg(long, value_name = "SECONDS", value_parser = values::seconds, help_heading = "Limits")]
    timeout: Option<Duration>,
    /// Stop with `unknown` above this much memory, such as 500M [default: 3/4 of what is available]
    #[arg(long, value_name = "SIZE", value_parser = values::size, help_heading = "Limits")]
    max_memory: Option<u64>,
    /// Stop with `unknown` rather than store more nodes
    #[arg(long, value_name = "N", help_heading = "Limits")]
    max_nodes: Option<u64>,
}

impl Question {
    pub(super) fn target(&self) -> Option<Target> {
        let target = Target { labels: self.labels.clone(), locations: self.location.clone() };
        (target != Target::default()).then_some(target)
    }

    /// `base`, with what these flags say.
    pub(super) fn options(&self, base: Options) -> Options {
        Options {
            target: self.target(),
            stack: self.stack.unwrap_or(base.stack),
            ages: self.loading.ages.chosen().unwrap_or(base.ages),
            ..base
        }
    }
}

impl Search {
    pub(super) fn options(&self) -> Options {
        let base = if self.paper { Options::paper() } else { Options::default() };
        let base = if self.no_reductions { base.without_reductions() } else { base };
        Options {
            prune: self.prune,
            bounds: self.bounds.unwrap_or(base.bounds),
            order: self.order.unwrap_or(base.order),
            evict: base.evict && !self.no_evict,
            guidance: base.guidance && !self.no_guidance,
            symmetry: base.symmetry && !self.no_symmetry,
            local_time: base.local_time && !self.no_local_time,
            slicing: base.slicing && !self.no_slicing,
            dead_variables: base.dead_variables && !self.no_dead_variables,
            path_compression: base.path_compression && !self.no_path_compression,
            partial_order: base.partial_order && !self.no_partial_order,
            convex_hull: base.convex_hull && !self.no_convex_hull,
            random_walks: base.random_walks && !self.no_random_walks,
            active_clocks: base.active_clocks && !self.no_active_clocks,
            stack_search: self.stack_search.unwrap_or(base.stack_search),
            shortest: self.shortest,
            max_nodes: self.max_nodes,
            jobs: self.jobs.or(base.jobs),
            timeout: self.timeout,
            max_memory: self.max_memory,
            ..base
        }
    }
}
