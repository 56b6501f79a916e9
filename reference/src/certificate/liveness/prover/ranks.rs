//! Ranks the nodes outside calls.
//!
//! A search with subsumption comes first. Its strongly connected components are ranked from the
//! last to the first. A component with an accepting edge may owe its cycle to subsumption, so it is
//! searched again depth first. There, only a node that already has its rank may cover a smaller
//! node.

use rustc_hash::FxHashMap;

use super::failure::Failure;
use super::graph::Graph;
use crate::question::components;
use crate::zone::Zone;

/// For each control state, the ranked nodes that no other ranked node covers.
type Ranked = FxHashMap<usize, Vec<usize>>;

impl Graph<'_> {
    pub(super) fn rank_all(&mut self) -> Result<(), Failure> {
        for initial in self.product.initial()? {
            self.add(0, initial)?;
        }
        let mut node = 0;
        while node < self.nodes.len() {
            if self.is_kept_outside_calls(node) {
                for successor in self.successors(node)? {
                    let accepts = successor.accepts;
                    let target = self.add(0, successor)?;
                    self.nodes[node].edges.push((target, accepts));
                }
            }
            node += 1;
        }

        let kept =
            Vec::from_iter((0..self.nodes.len()).filter(|&node| self.is_kept_outside_calls(node)));
        let arcs = kept
            .iter()
            .flat_map(|&from| self.nodes[from].edges.iter().map(move |&(to, _)| (from, to)));
        let component =
            components(self.nodes.len(), arcs.map(|(from, to)| (from, self.resolve(to))));
        let mut order = kept;
        order.sort_by_key(|&node| component[node]);
        let mut ranked = Ranked::default();
        for members in order.chunk_by(|&a, &b| component[a] == component[b]) {
            if self.rank(members, &mut ranked) {
                continue;
            }
            for &member in members {
                let (control, zone) = (self.nodes[member].control, &self.nodes[member].zone);
                let by = self.ranked_cover(control, zone, &ranked);
                match by {
                    Some(by) => self.nodes[member].replacement = Some(by),
                    None => self.search_depth_first(member, &mut ranked)?,
                }
            }
        }
        Ok(())
    }

    fn is_kept_outside_calls(&self, node: usize) -> bool {
        self.nodes[node].set == 0 && self.nodes[node].replacement.is_none()
    }

    /// The node that has taken the place of `node`, or `node` itself.
    fn resolve(&self, mut node: usize) -> usize {
        while let Some(replacement) = self.nodes[node].replacement {
            node = replacement;
        }
        node
    }

    fn ranked_cover(&self, control: usize, zone: &Zone, ranked: &Ranked) -> Option<usize> {
        ranked
            .get(&control)?
            .iter()
            .copied()
            .find(|&by| self.covers(control, &self.nodes[by].zone, zone))
    }

    /// Gives one rank to the `members` of a component, whose other successors all have their ranks.
    /// Returns false, and ranks nothing, if an edge within the component accepts.
    fn rank(&mut self, members: &[usize], ranked: &mut Ranked) -> bool {
        let mut rank = 0;
        for &(target, accepts) in members.iter().flat_map(|&member| &self.nodes[member].edges) {
            match self.nodes[self.resolve(target)].rank {
                Some(below) => rank = rank.max(below + u64::from(accepts)),
                None if accepts => return false,
                None => {}
            }
        }
        for &member in members {
            self.nodes[member].rank = Some(rank);
            let (control, zone) = (self.nodes[member].control, &self.nodes[member].zone);
            let covers = ranked.entry(control).or_default();
            covers.retain(|&old| !self.covers(control, zone, &self.nodes[old].zone));
            covers.push(member);
        }
        true
    }

    /// Ranks `start` and all that it reaches, by the path-based algorithm for strongly connected
    /// components. A node is *open* from its discovery until its component is complete.
    fn search_depth_first(&mut self, start: usize, ranked: &mut Ranked) -> Result<(), Failure> {
        let mut open = Vec::new();
        // For each control state, the positions of its nodes in `open`.
        let mut positions: FxHashMap<usize, Vec<usize>> = FxHashMap::default();
        // The position at which each open component begins, and whether the edge into it accepts.
        let mut firsts: Vec<(usize, bool)> = Vec::new();
        // The search path. Each node has its successors that have not been tried yet.
        let mut path = Vec::new();
        let mut discovered = Some((start, false));
        loop {
            if let Some((node, accepts)) = discovered.take() {
                firsts.push((open.len(), accepts));
                positions.entry(self.nodes[node].control).or_default().push(open.len());
                open.push(node);
                self.nodes[node].edges.clear();
                path.push((node, self.successors(node)?));
            }
            let Some(&mut (node, ref mut pending)) = path.last_mut() else { return Ok(()) };
            let Some(successor) = pending.pop() else {
                path.pop();
                if let Some((first, _)) = firsts.pop_if(|&mut (first, _)| open[first] == node) {
                    let members = open.split_off(first);
                    for &member in &members {
                        positions.entry(self.nodes[member].control).or_default().pop();
                    }
                    self.rank(&members, ranked);
                }
                continue;
            };
            let (control, zone, accepts) =
                (self.number(&successor.control)?, successor.zone, successor.accepts);
            let is_equivalent = |&&position: &&usize| {
                let other = &self.nodes[open[position]].zone;
                self.covers(control, other, &zone) && self.covers(control, &zone, other)
            };
            let target = if let Some(by) = self.ranked_cover(control, &zone, ranked) {
                by
            } else if let Some(&position) =
                positions.get(&control).into_iter().flatten().find(is_equivalent)
            {
                let mut cycle_accepts = accepts;
                while let Some((_, accepts)) = firsts.pop_if(|&mut (first, _)| first > position) {
                    cycle_accepts |= accepts;
                }
                if cycle_accepts {
                    return Err(Failure::Cycle);
                }
                open[position]
            } else {
                let new = self.new_node(0, control, zone)?;
                discovered = Some((new, accepts));
                new
            };
            self.nodes[node].edges.push((target, accepts));
        }
    }
}
