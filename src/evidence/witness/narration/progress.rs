//! What a narrator has to remember from one step of a run to the next.

use std::sync::Arc;

use num_traits::Zero;
use pdta_reference::Time;
use rustc_hash::FxHashMap;

use crate::base::Span;
use crate::evidence::witness::frames::Frame;
use crate::model::{Cause, Network, StackId};

/// How far a run has been followed.
#[derive(Clone)]
pub(crate) struct Progress {
    pub(super) now: Time,
    /// The packed state. While a narrator runs, its machine has the current state and this copy is
    /// stale.
    pub(super) state: Vec<u64>,
    pub(super) saved: FxHashMap<StackId, Vec<Vec<i64>>>,
    /// By process, the calls that have not returned, as `f(2)`. The outermost comes first.
    pub(super) calls: Vec<Vec<String>>,
    /// By process, its innermost call, and the parameters of the call that it is about to make.
    pub(super) frames: Vec<Arc<Frame>>,
    pub(super) entering: Vec<Frame>,
    /// By process, when its last job was due.
    pub(super) due: Vec<Time>,
    /// The tasks that have been dispatched and have not given up the processor, in that order.
    pub(super) dispatched: Vec<u32>,
    /// The task that was last said to have the processor.
    pub(super) announced: Option<u32>,
    /// The process and the statement at which the run has met a fault, and its cause.
    pub(super) fault: Option<(u32, Span, Cause)>,
}

impl Progress {
    /// The start of a run, if `network` is that of a program.
    pub(crate) fn start(network: &Network) -> Option<Self> {
        network.listing.as_ref()?;
        let mut state = vec![0; network.words];
        network.cells.iter().for_each(|cell| cell.set(&mut state, cell.initial));
        for location in network.initial_locations().next()? {
            network.move_to(location, &mut state);
        }
        Some(Self {
            now: Time::zero(),
            state,
            saved: FxHashMap::default(),
            calls: vec![Vec::new(); network.processes.len()],
            frames: vec![Arc::default(); network.processes.len()],
            entering: vec![Frame::default(); network.processes.len()],
            due: vec![Time::zero(); network.processes.len()],
            dispatched: Vec::new(),
            announced: None,
            fault: None,
        })
    }
}
