//! UPPAAL's types, and how they lie in flat arrays.

use std::ops::Range;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::model::code::Dimension;

#[derive(Debug)]
pub(crate) enum Type {
    /// Plain `int`.
    Integer,
    /// A bounded integer. The range may be empty, but not in the type of a variable.
    Range(i64, i64),
    Boolean,
    Clock,
    Channel {
        is_urgent: bool,
        is_broadcast: bool,
    },
    Void,
    Array {
        least: i64,
        size: u32,
        of: Arc<Type>,
    },
    Record(Record),
    /// A double or a string, named in the plural. It counts as an integer whose value is unknown.
    Unsupported(&'static str),
}

/// A struct. Its totals are stored, so that an access need not go through all fields.
#[derive(Debug, Default)]
pub(crate) struct Record {
    pub(crate) fields: Vec<Field>,
    pub(crate) positions: FxHashMap<String, usize>,
    leaves: usize,
    members: u64,
    depth: usize,
}

#[derive(Debug)]
pub(crate) struct Field {
    pub(crate) name: String,
    pub(crate) kind: Arc<Type>,
    /// The positions of the field's leaves among the leaves of the struct.
    pub(crate) leaves: Range<usize>,
}

impl Record {
    pub(crate) fn add(&mut self, name: &str, kind: Arc<Type>) {
        let (members, depth) = kind.extent();
        let leaves = self.leaves..self.leaves + kind.leaf_count();
        self.leaves = leaves.end;
        self.members += members;
        self.depth = self.depth.max(depth + 1);
        self.positions.insert(name.into(), self.fields.len());
        self.fields.push(Field { name: name.into(), kind, leaves });
    }
}

/// The values of a term, and of a plain `const int`.
pub(crate) const WORD: (i64, i64) = (i32::MIN as i64, i32::MAX as i64);

/// The number of values in a range.
pub(crate) fn count((least, most): (i64, i64)) -> u64 {
    (most - least + 1).max(0).unsigned_abs()
}

/// Where an integer with this range starts if it is given no value.
pub(crate) fn default_value((least, most): (i64, i64)) -> i64 {
    if (least..=most).contains(&0) { 0 } else { least }
}

/// One integer, clock or channel field of a variable, taken across all the arrays that enclose it.
/// A variable is stored as one flat array for each leaf.
pub(crate) struct Leaf {
    pub(crate) kind: Arc<Type>,
    /// The name up to the first index.
    pub(crate) name: String,
    pub(crate) dimensions: Vec<Dimension>,
    pub(crate) size: u32,
}

impl Type {
    /// The range of the type, if it is an integer type.
    pub(crate) fn range(&self, is_constant: bool) -> Option<(i64, i64)> {
        match *self {
            Self::Integer if is_constant => Some(WORD),
            Self::Integer => Some((i16::MIN.into(), i16::MAX.into())),
            Self::Range(least, most) => Some((least, most)),
            Self::Boolean => Some((0, 1)),
            Self::Unsupported(_) => Some(WORD),
            _ => None,
        }
    }

    pub(crate) fn is_integer(&self) -> bool {
        self.range(false).is_some()
    }

    pub(crate) fn has_parts(&self) -> bool {
        matches!(self, Self::Array { .. } | Self::Record(_))
    }

    fn has_leaf(&self, is_wanted: fn(&Self) -> bool) -> bool {
        match self {
            Self::Array { of, .. } => of.has_leaf(is_wanted),
            Self::Record(record) => {
                record.fields.iter().any(|field| field.kind.has_leaf(is_wanted))
            }
            leaf => is_wanted(leaf),
        }
    }

    pub(crate) fn has_clock(&self) -> bool {
        self.has_leaf(|leaf| matches!(leaf, Self::Clock))
    }

    /// Whether the type contains a clock or a channel, which no local can hold.
    pub(crate) fn needs_reference(&self) -> bool {
        self.has_leaf(|leaf| matches!(leaf, Self::Clock | Self::Channel { .. }))
    }

    pub(crate) fn leaf_count(&self) -> usize {
        match self {
            Self::Array { of, .. } => of.leaf_count(),
            Self::Record(record) => record.leaves,
            _ => 1,
        }
    }

    /// The number of its members, and the depth to which they are nested.
    pub(crate) fn extent(&self) -> (u64, usize) {
        match self {
            Self::Array { size, of, .. } => {
                let (members, depth) = of.extent();
                (members.saturating_mul((*size).into()), depth + 1)
            }
            Self::Record(record) => (record.members, record.depth),
            _ => (1, 0),
        }
    }

    /// The leaves of a variable of this type.
    pub(crate) fn leaves(self: &Arc<Self>, name: &str) -> Vec<Leaf> {
        let mut leaves = Vec::new();
        self.add_leaves(name.into(), Vec::new(), &mut leaves);
        leaves
    }

    fn add_leaves(
        self: &Arc<Self>,
        name: String,
        mut dimensions: Vec<Dimension>,
        all: &mut Vec<Leaf>,
    ) {
        match &**self {
            Self::Array { least, size, of } => {
                dimensions.push(Dimension { least: *least, size: *size, suffix: String::new() });
                of.add_leaves(name, dimensions, all);
            }
            Self::Record(record) => {
                for Field { name: field, kind, .. } in &record.fields {
                    let (mut name, mut dimensions) = (name.clone(), dimensions.clone());
                    let end = dimensions.last_mut().map_or(&mut name, |last| &mut last.suffix);
                    *end += &format!(".{field}");
                    kind.add_leaves(name, dimensions, all);
                }
            }
            _ => {
                let size = dimensions.iter().map(|dimension| dimension.size).product();
                all.push(Leaf { kind: self.clone(), name, dimensions, size });
            }
        }
    }

    /// Whether a value of either type can be assigned to the other. As in UPPAAL, arrays need the
    /// same indices, and structs the same fields in the same order.
    pub(crate) fn matches(&self, other: &Self) -> bool {
        match (self, other) {
            _ if std::ptr::eq(self, other) => true,
            (
                Self::Array { least, size, of },
                Self::Array { least: first, size: length, of: other },
            ) => least == first && size == length && of.matches(other),
            (Self::Record(record), Self::Record(other)) => {
                let mut pairs = record.fields.iter().zip(&other.fields);
                record.fields.len() == other.fields.len()
                    && pairs.all(|(a, b)| a.name == b.name && a.kind.matches(&b.kind))
            }
            (Self::Clock, Self::Clock) | (Self::Channel { .. }, Self::Channel { .. }) => true,
            (Self::Unsupported(_), Self::Unsupported(_)) => true,
            (Self::Unsupported(_), _) | (_, Self::Unsupported(_)) => false,
            _ => self.is_integer() && other.is_integer(),
        }
    }

    /// The type in words, for a message.
    pub(crate) fn described(&self) -> String {
        match self {
            Self::Integer | Self::Range(..) | Self::Boolean => "an integer".into(),
            Self::Clock => "a clock".into(),
            Self::Channel { .. } => "a channel".into(),
            Self::Void => "nothing".into(),
            Self::Array { size, .. } => format!("an array of {size}"),
            Self::Record(_) => "a struct".into(),
            Self::Unsupported(things) => format!("one of the {things}"),
        }
    }
}
