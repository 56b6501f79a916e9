//! The variables of a model as they are declared, with arrays and structs whole.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::model::Network;
use crate::model::listing::Origin;

/// The members of one array that are shown.
const MEMBERS: usize = 100;

/// An integer, an array or a struct.
#[derive(Clone)]
pub(crate) struct Variable {
    pub(crate) name: String,
    /// The network has one array of integers for each field of a struct.
    pub(crate) arrays: Vec<usize>,
}

/// One integer of a variable.
pub(crate) struct Member {
    /// What follows the name of the variable, such as `[2].id`.
    pub(crate) path: String,
    pub(crate) value: String,
    pub(crate) has_changed: bool,
}

/// A piece of the text of a value, and whether it has just changed.
pub(crate) type Piece = (String, bool);

/// The variables that the model declares, in that order. A program's locals are in its frames.
pub(crate) fn declared(network: &Network) -> Vec<Variable> {
    let processes: FxHashSet<_> = network.processes.iter().map(|it| it.name.as_str()).collect();
    let mut variables: Vec<Variable> = Vec::new();
    for (at, array) in network.integers.iter().enumerate() {
        if network.listing.iter().any(|listing| listing.origins[at] != Origin::Lasting) {
            continue;
        }
        let own_start = match array.name.split_once('.') {
            Some((owner, _)) if processes.contains(owner) => owner.len() + 1,
            _ => 0,
        };
        // Only UPPAAL's language has structs. Elsewhere a dot is part of a name.
        let field = array.name[own_start..].find('.').filter(|_| network.is_uppaal);
        let name = &array.name[..field.map_or(array.name.len(), |dot| own_start + dot)];
        match variables.last_mut() {
            Some(last) if last.name == name => last.arrays.push(at),
            _ => variables.push(Variable { name: name.into(), arrays: vec![at] }),
        }
    }
    variables
}

impl Variable {
    pub(crate) fn cells<'a>(&'a self, network: &'a Network) -> impl Iterator<Item = u32> + 'a {
        let arrays = self.arrays.iter().map(|&at| &network.integers[at]);
        arrays.flat_map(|array| array.first..array.first + array.size)
    }

    pub(crate) fn is_scalar(&self, network: &Network) -> bool {
        self.cells(network).nth(1).is_none()
    }

    pub(crate) fn differs(&self, network: &Network, state: &[u64], other: &[u64]) -> bool {
        let mut cells = self.cells(network).map(|cell| &network.cells[cell as usize]);
        cells.any(|cell| cell.get(state) != cell.get(other))
    }

    /// Its value in `state`. The members that were different `before` are marked.
    pub(crate) fn value(
        &self,
        network: &Network,
        state: &[u64],
        before: Option<&[u64]>,
    ) -> Vec<Piece> {
        let mut members = Vec::new();
        for array in self.arrays.iter().map(|&at| &network.integers[at]) {
            for id in (array.first..array.first + array.size).take(MEMBERS) {
                let cell = &network.cells[id as usize];
                members.push(Member {
                    path: array.member(id).split_off(self.name.len()),
                    value: cell.get(state).to_string(),
                    has_changed: before.is_some_and(|before| cell.get(before) != cell.get(state)),
                });
            }
        }
        let mut pieces = whole(&members);
        if let left_out @ 1.. = self.cells(network).count() - members.len() {
            pieces.push((format!(" and {left_out} more"), false));
        }
        pieces
    }

    /// Its value in `state` without spaces, as in `[2,0,0]`.
    pub(crate) fn compact(&self, network: &Network, state: &[u64]) -> String {
        let pieces = self.value(network, state, None).into_iter();
        pieces.map(|(text, _)| text.replace(", ", ",").replace(": ", ":")).collect()
    }
}

/// `3`, `[2, 0, 0]` or `{len: 1, list: [2, 0]}`, from the `members` of one variable.
pub(crate) fn whole(members: &[Member]) -> Vec<Piece> {
    let mut pieces = Vec::new();
    add_value(&members.iter().map(|it| (it.path.as_str(), it)).collect::<Vec<_>>(), &mut pieces);
    pieces
}

/// Adds the text of a value to `pieces`. Each of `members` is paired with the rest of its path.
fn add_value(members: &[(&str, &Member)], pieces: &mut Vec<Piece>) {
    if let Some((_, scalar)) = members.iter().find(|(path, _)| path.is_empty()) {
        pieces.push((scalar.value.clone(), scalar.has_changed));
        return;
    }
    let mut parts: Vec<(&str, Vec<_>)> = Vec::new();
    let mut positions = FxHashMap::default();
    for &(path, member) in members {
        let next = path.match_indices(['.', '[']).find(|&(at, _)| at > 0);
        let (selector, rest) = path.split_at(next.map_or(path.len(), |(at, _)| at));
        let position = *positions.entry(selector).or_insert(parts.len());
        if position == parts.len() {
            parts.push((selector, Vec::new()));
        }
        parts[position].1.push((rest, member));
    }
    let is_array = parts.first().is_some_and(|(selector, _)| selector.starts_with('['));
    pieces.push((if is_array { "[" } else { "{" }.into(), false));
    for (at, (selector, inner)) in parts.iter().enumerate() {
        if at > 0 {
            pieces.push((", ".into(), false));
        }
        if let Some(field) = selector.strip_prefix('.') {
            pieces.push((format!("{field}: "), false));
        }
        add_value(inner, pieces);
    }
    pieces.push((if is_array { "]" } else { "}" }.into(), false));
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Model;

    #[test]
    fn arrays_and_structs_are_whole_and_in_the_order_of_their_declarations() {
        let text = "int z = 7; int grid[2][2] = {{1, 2}, {3, 4}};
            struct { int len; int list[2]; } queue = {1, {5, 6}};
            struct { int id; int age; } jobs[2] = {{1, 2}, {3, 4}};
            process P() { struct { int a; int b; } own = {8, 9}; state s; init s; } system P;";
        let model = Model::parse("data", text).unwrap();
        let network = model.network();
        let mut state = vec![0; network.words];
        network.cells.iter().for_each(|cell| cell.set(&mut state, cell.initial));
        let row = |it: &Variable| format!("{}={}", it.name, it.compact(network, &state));
        assert_eq!(
            declared(network).iter().map(row).collect::<Vec<_>>(),
            [
                "z=7",
                "grid=[[1,2],[3,4]]",
                "queue={len:1,list:[5,6]}",
                "jobs=[{id:1,age:2},{id:3,age:4}]",
                "P.own={a:8,b:9}"
            ]
        );
    }
}
