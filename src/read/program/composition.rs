//! What the threads of a program share in the network: generated channels, the order of the
//! scheduler's steps, and the listing.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::base::Span;
use crate::model::code::{Array, LocationId, Term};
use crate::model::listing::{Activity, Listing, Note, Origin};
use crate::model::network::{Channel, ChannelAction, Member, Synchronisation};
use crate::read::frontend::compile::Compiler;

/// The events of the scheduler.
///
/// At one instant, work ends first, then jobs are released and waits end, and last the processor is
/// given. So each release and each dispatch needs the consent of all other tasks. Each task
/// consents on an edge of its own, and so tests only its own clocks, which keeps their clock bounds
/// small.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum SchedulerEvent {
    Release,
    /// A dispatch or an overrun.
    Schedule,
    /// The consent that the task's work does not end now.
    NoWorkEnds,
    /// The consent that nothing at all must happen to the task now.
    NothingDue,
}

impl SchedulerEvent {
    /// The name of the event in the network.
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Release => "release",
            Self::Schedule => "schedule",
            Self::NoWorkEnds => "steady",
            Self::NothingDue => "calm",
        }
    }
}

pub(super) struct Composition {
    pub(super) listing: Listing,
    /// The processes of the tasks. Releases at one instant come in this order.
    pub(super) tasks: Vec<u32>,
    /// Where each line of the source ends.
    line_ends: Vec<usize>,
    /// The channels that templates use.
    template_channels: FxHashSet<u32>,
    /// Maps a channel that templates use to its urgent copy.
    urgent_copies: FxHashMap<u32, u32>,
    urgent_signal: Option<u32>,
}

fn set<T: Clone>(all: &mut Vec<T>, at: usize, value: T, default: T) {
    if all.len() <= at {
        all.resize(at + 1, default);
    }
    all[at] = value;
}

impl Composition {
    /// The network has the processes of all templates by now, and `text` is its source.
    pub(super) fn new(compiler: &Compiler, text: &str) -> Self {
        let actions = compiler.network.edges.iter().filter_map(|edge| edge.channel.as_ref());
        Self {
            listing: Listing::default(),
            tasks: Vec::new(),
            line_ends: memchr::memchr_iter(b'\n', text.as_bytes()).collect(),
            template_channels: actions.map(|action| action.channel).collect(),
            urgent_copies: FxHashMap::default(),
            urgent_signal: None,
        }
    }

    pub(super) fn line(&self, span: Span) -> usize {
        1 + self.line_ends.partition_point(|&end| end < span.start())
    }

    pub(super) fn set_origin(&mut self, array: u32, origin: Origin) {
        set(&mut self.listing.origins, array as usize, origin, Origin::Lasting);
    }

    pub(super) fn set_activity(&mut self, location: LocationId, activity: Activity) {
        set(&mut self.listing.activities, location as usize, activity, Activity::Executing);
    }

    pub(super) fn set_live_variables(&mut self, location: LocationId, arrays: Vec<u32>) {
        set(&mut self.listing.live_variables, location as usize, arrays, Vec::new());
    }

    pub(super) fn set_notes(&mut self, edge: usize, notes: Vec<Note>) {
        set(&mut self.listing.notes, edge, notes, Vec::new());
    }

    /// The consents that other tasks ask of `process`.
    pub(super) fn consents(&self, process: u32) -> Vec<SchedulerEvent> {
        match self.tasks.iter().position(|&task| task == process) {
            Some(0) if self.tasks.len() > 1 => vec![SchedulerEvent::NothingDue],
            Some(1..) => vec![SchedulerEvent::NoWorkEnds, SchedulerEvent::NothingDue],
            _ => Vec::new(),
        }
    }

    /// A broadcast on an urgent channel to which nobody listens. Time stops while it can be sent.
    pub(super) fn urgent_signal(&mut self, compiler: &mut Compiler) -> ChannelAction {
        let channel = *self
            .urgent_signal
            .get_or_insert_with(|| add_urgent_channel(compiler, "$now", 1, true));
        ChannelAction { channel, index: Term::Constant(0), sends: true }
    }

    /// Makes `channel` urgent, since two threads that wait for each other on a channel meet at
    /// once. A template must stay free to wait, though. So if a template uses `channel`, the
    /// channel stays as it is, and the result is an urgent copy on which only the threads have
    /// edges.
    pub(super) fn make_urgent(&mut self, compiler: &mut Compiler, channel: u32) -> Option<u32> {
        let declared = &mut compiler.network.to_mut().channels[channel as usize];
        if declared.is_broadcast || declared.is_urgent {
            return None;
        }
        if !self.template_channels.contains(&channel) {
            declared.is_urgent = true;
            return None;
        }
        let (name, size) = (format!("${}", declared.array.name), declared.array.size);
        Some(
            *self
                .urgent_copies
                .entry(channel)
                .or_insert_with(|| add_urgent_channel(compiler, &name, size, false)),
        )
    }

    /// Adds the scheduler's synchronisations, and gives the network its listing.
    pub(super) fn finish(mut self, compiler: &mut Compiler) {
        if self.tasks.len() > 1 {
            for position in 0..self.tasks.len() {
                self.synchronise(
                    compiler,
                    position,
                    SchedulerEvent::Release,
                    SchedulerEvent::NoWorkEnds,
                );
                self.synchronise(
                    compiler,
                    position,
                    SchedulerEvent::Schedule,
                    SchedulerEvent::NothingDue,
                );
            }
        }
        let network = compiler.network.to_mut();
        self.listing.notes.resize(network.edges.len(), Vec::new());
        self.listing.activities.resize(network.locations.len(), Activity::Executing);
        self.listing.live_variables.resize(network.locations.len(), Vec::new());
        self.listing.origins.resize(network.integers.len(), Origin::Lasting);
        network.listing = Some(self.listing.into());
    }

    /// Adds the synchronisation in which the task at `position` takes `event`. Nothing may be due
    /// for the tasks before it, and the tasks after it give `consent`.
    fn synchronise(
        &self,
        compiler: &mut Compiler,
        position: usize,
        event: SchedulerEvent,
        consent: SchedulerEvent,
    ) {
        let process = self.tasks[position];
        let earlier =
            self.tasks[..position].iter().map(|&other| (other, SchedulerEvent::NothingDue));
        let later = self.tasks[position + 1..].iter().map(|&other| (other, consent));
        let mut members = Vec::new();
        for (process, event) in [(process, event)].into_iter().chain(earlier).chain(later) {
            members.push(Member {
                process,
                event: compiler.add_event(event.name().into()),
                weak: false,
            });
        }
        let network = compiler.network.to_mut();
        let span = network.processes[process as usize].span;
        network.syncs.push(Synchronisation { span, members });
    }
}

fn add_urgent_channel(compiler: &mut Compiler, name: &str, size: u32, is_broadcast: bool) -> u32 {
    let network = compiler.network.to_mut();
    let first = network.channels.last().map_or(0, |last| last.array.first + last.array.size);
    let priorities = vec![network.default_priority; size as usize].into();
    network.channels.push(Channel {
        array: Array::new(name, first, size),
        is_broadcast,
        is_urgent: true,
        priorities,
    });
    network.channels.len() as u32 - 1
}
