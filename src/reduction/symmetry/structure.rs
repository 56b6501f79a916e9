//! A network as one expression over *names*, in which equal parts are one node.
//!
//! Whatever has no order is a set. So a permutation of the names is a symmetry of the network if it
//! maps the expression onto itself, which [`Structure::is_symmetry`] decides exactly.

use std::hash::BuildHasher;
use std::mem::discriminant;

use hashbrown::HashTable;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::base::Clock;
use crate::base::intern::mix;
use crate::model::LocationId;

/// A node comes after its parts.
pub(super) type Node = u32;

/// What a node is. The number is plain data, which no permutation changes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Head {
    Name(Name),
    List(&'static str, i64),
    Set(&'static str, i64),
}

/// The things that a symmetry may exchange, each only with names of its own kind.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Name {
    Process(u32),
    Location(LocationId),
    Cell(u32),
    Clock(Clock),
    Local(u32),
    /// A process with an event that some `sync` names for it.
    Port(u32, u32),
    Channel(u32),
    ChannelArray(u32),
    Sort(Sort),
    Value(Sort, i64),
}

/// A class of integer variables among which values are copied and compared.
pub(super) type Sort = u32;

#[derive(Default)]
pub(super) struct Structure {
    /// The head of each node, with its hash. The hash of a name depends only on its kind.
    heads: Vec<(Head, u64)>,
    parts: Vec<Node>,
    ends: Vec<u32>,
    index: HashTable<Node>,
    names: FxHashMap<Name, Node>,
}

/// A colour for each node. Only the colours of names are kept between rounds.
pub(super) type Colours = Vec<u64>;

/// The image of each node. Only the images of names count, since they determine the rest.
pub(super) type Permutation = Vec<Node>;

impl Structure {
    pub(super) fn len(&self) -> usize {
        self.heads.len()
    }

    /// The effort of one pass over the structure.
    pub(super) fn size(&self) -> u64 {
        (self.heads.len() + self.parts.len()) as u64
    }

    pub(super) fn head(&self, node: Node) -> Head {
        self.heads[node as usize].0
    }

    pub(super) fn parts(&self, node: Node) -> &[Node] {
        parts_of(&self.parts, &self.ends, node)
    }

    /// The node of `name`, and whether it is new.
    pub(super) fn name(&mut self, name: Name) -> (Node, bool) {
        let new = self.len() as Node;
        let node = *self.names.entry(name).or_insert(new);
        if node == new {
            self.heads.push((Head::Name(name), mix(FxBuildHasher.hash_one(discriminant(&name)))));
            self.ends.push(self.parts.len() as u32);
        }
        (node, node == new)
    }

    pub(super) fn named(&self, name: Name) -> Option<Node> {
        self.names.get(&name).copied()
    }

    /// All names, the oldest first.
    pub(super) fn names(&self) -> impl Iterator<Item = (Node, Name)> {
        (0..).zip(&self.heads).filter_map(|(node, &(head, _))| match head {
            Head::Name(name) => Some((node, name)),
            _ => None,
        })
    }

    pub(super) fn node(&mut self, head: Head, parts: &[Node]) -> Node {
        let (start, head_hash) = (self.parts.len(), FxBuildHasher.hash_one(head));
        self.parts.extend_from_slice(parts);
        if let Head::Set(..) = head {
            self.parts[start..].sort_unstable();
        }
        if let Some(known) = self.find((head, head_hash), &self.parts[start..]) {
            self.parts.truncate(start);
            return known;
        }
        let node = self.len() as Node;
        self.heads.push((head, head_hash));
        self.ends.push(self.parts.len() as u32);
        let rehash = |&node: &Node| {
            hash(self.heads[node as usize].1, parts_of(&self.parts, &self.ends, node))
        };
        self.index.insert_unique(rehash(&node), node, rehash);
        node
    }

    fn find(&self, (head, head_hash): (Head, u64), parts: &[Node]) -> Option<Node> {
        let is_equal = |&node: &Node| self.parts(node) == parts && self.head(node) == head;
        self.index.find(hash(head_hash, parts), is_equal).copied()
    }

    pub(super) fn identity(&self) -> Permutation {
        (0..self.len() as Node).collect()
    }

    /// The node that is like `node`, but has these `parts`.
    pub(super) fn with_parts(&self, node: Node, parts: &mut [Node]) -> Option<Node> {
        if let Head::Set(..) = self.head(node) {
            parts.sort_unstable();
        }
        if parts == self.parts(node) {
            return Some(node);
        }
        self.find(self.heads[node as usize], parts)
    }

    /// Whether a mapping of the names is a symmetry: it permutes the names of each kind, and maps
    /// the last node, which holds all others, to itself.
    pub(super) fn is_symmetry(&self, mut images: Permutation) -> bool {
        let (mut parts, mut is_taken) = (Vec::new(), vec![false; self.len()]);
        for (node, &(head, _)) in self.heads.iter().enumerate() {
            if let Head::Name(name) = head {
                let image = images[node];
                let Head::Name(other) = self.head(image) else { return false };
                let was_taken = std::mem::replace(&mut is_taken[image as usize], true);
                if was_taken || discriminant(&other) != discriminant(&name) {
                    return false;
                }
                continue;
            }
            parts.clear();
            parts.extend(self.parts(node as Node).iter().map(|&part| images[part as usize]));
            let Some(image) = self.with_parts(node as Node, &mut parts) else { return false };
            images[node] = image;
        }
        images.last() == Some(&(self.len() as Node - 1))
    }

    /// Names of one kind have one colour.
    pub(super) fn plain_colours(&self) -> Colours {
        self.heads.iter().map(|&(_, hash)| hash).collect()
    }

    /// Lets the colour of each name depend on all places where it occurs. A symmetry that keeps the
    /// old colours keeps the new colours too.
    pub(super) fn refine(&self, colours: &mut Colours) {
        let place = |head, at: usize| if let Head::List(..) = head { mix(at as u64) } else { 0 };
        for (node, &(head, head_hash)) in self.heads.iter().enumerate() {
            if !matches!(head, Head::Name(..)) {
                let parts = self.parts(node as Node).iter().enumerate();
                let parts = parts.map(|(at, &part)| mix(colours[part as usize] ^ place(head, at)));
                colours[node] = mix(parts.fold(head_hash, u64::wrapping_add));
            }
        }
        // The root is left out, since its colour would only tell unlike colourings apart.
        for (node, &(head, _)) in self.heads.iter().enumerate().rev().skip(1) {
            let context = mix(colours[node]);
            for (at, &part) in self.parts(node as Node).iter().enumerate() {
                let colour = &mut colours[part as usize];
                *colour = colour.wrapping_add(mix(context ^ place(head, at)));
            }
        }
    }

    /// The names by colour, and the names of one colour with the oldest first.
    pub(super) fn sorted(&self, colours: &Colours) -> Vec<(u64, Node)> {
        let mut names: Vec<_> = self.names.values().map(|&n| (colours[n as usize], n)).collect();
        names.sort_unstable();
        names
    }
}

fn parts_of<'a>(parts: &'a [Node], ends: &[u32], node: Node) -> &'a [Node] {
    let start = node.checked_sub(1).map_or(0, |before| ends[before as usize]);
    &parts[start as usize..ends[node as usize] as usize]
}

fn hash(head: u64, parts: &[Node]) -> u64 {
    parts.iter().fold(head, |hash, &part| mix(hash ^ u64::from(part)))
}
