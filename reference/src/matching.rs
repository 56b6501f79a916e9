//! Finds the instances that consist of some given edges, without listing all instances of the
//! state.

use std::collections::BTreeMap;

use crate::error::RunError;
use crate::instance::Instance;
use crate::model::Member;
use crate::network::Network;
use crate::state::State;

impl Network<'_> {
    /// The instances that consist of `edges`. There is at least one, and those that have the edges
    /// in the given order come first.
    pub(crate) fn matching_instances(
        self,
        state: &State,
        edges: &[usize],
    ) -> Result<Vec<Instance>, RunError> {
        let model = self.model;
        let mut by_process = BTreeMap::new();
        for &edge in edges {
            let found = model.edges.get(edge).ok_or(RunError::NoSuchEdge { edge })?;
            if found.source != state.locations[found.process] {
                let leaves = model.location_name(found.process, found.source);
                let current = model.location_name(found.process, state.locations[found.process]);
                return Err(RunError::WrongSource { edge, leaves, current });
            }
            by_process.insert(found.process, edge);
        }
        if by_process.len() < edges.len() {
            return Err(RunError::NotASynchronisation);
        }
        if edges.iter().any(|&edge| model.edges[edge].channel.is_some()) {
            return Ok(vec![self.match_channel(state, &by_process)?]);
        }
        let syncs = edges.iter().map(|&edge| self.syncs_of(edge)).min_by_key(|syncs| syncs.len());
        let mut matching_instances = match syncs.unwrap_or_default() {
            [] if edges.len() == 1 => vec![Instance::of(edges.to_vec())],
            syncs => {
                let syncs = syncs.iter().map(|&sync| &model.syncs[sync]);
                syncs.filter_map(|sync| self.match_sync(state, &by_process, sync)).collect()
            }
        };
        matching_instances.sort_by_key(|instance| instance.edges != edges);
        if matching_instances.is_empty() {
            Err(RunError::NotASynchronisation)
        } else {
            Ok(matching_instances)
        }
    }

    fn match_sync(
        self,
        state: &State,
        by_process: &BTreeMap<usize, usize>,
        sync: &[Member],
    ) -> Option<Instance> {
        let mut instance = Instance::default();
        for member in sync {
            match by_process.get(&member.process) {
                Some(&edge) if self.model.edges[edge].event == member.event => {
                    instance.edges.push(edge);
                }
                None if member.weak => instance.absent.extend(self.obligations(state, member)),
                _ => return None,
            }
        }
        (instance.edges.len() == by_process.len()).then_some(instance)
    }

    fn match_channel(
        self,
        state: &State,
        by_process: &BTreeMap<usize, usize>,
    ) -> Result<Instance, RunError> {
        let model = self.model;
        let sends = |edge: usize| model.edges[edge].channel.as_ref().map(|action| action.sends);
        let mut edges = Vec::from_iter(by_process.values().copied());
        edges.sort_by_key(|&edge| sends(edge) != Some(true));
        if !edges.iter().enumerate().all(|(at, &edge)| sends(edge) == Some(at == 0)) {
            return Err(RunError::NoPartners("it needs one sender, and only receivers beside it"));
        }
        if let Some(process) = self.blocking_committed_process(state, &edges) {
            let location = model.location_name(process, state.locations[process]);
            return Err(RunError::Committed { location });
        }
        let mut channels = Vec::new();
        for &edge in &edges {
            match self.offer(state, edge) {
                Ok(Some((channel, _))) => channels.push(channel),
                Ok(None) => return Err(RunError::Guard { edge, why: model.false_in(state) }),
                // A run meets the fault only if the stacks allow the step.
                Err(cause) => return Ok(Instance { fault: Some(cause), ..Instance::of(edges) }),
            }
        }
        let channel = channels[0];
        if channels.iter().any(|&other| other != channel) {
            return Err(RunError::NoPartners("its edges use different channels"));
        }
        let mut absent = Vec::new();
        if model.channels[channel.0].broadcast {
            let receivers = self.receivers(state, edges[0], channel).by_process.into_iter();
            let left_out = receivers.filter(|(process, _)| !by_process.contains_key(process));
            absent.extend(left_out.flat_map(|(_, offers)| offers));
        } else if edges.len() != 2 {
            return Err(RunError::NoPartners("a binary channel needs exactly one receiver"));
        }
        Ok(Instance { edges, absent, channel: Some(channel), fault: None })
    }
}
