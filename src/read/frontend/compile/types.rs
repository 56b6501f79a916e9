//! UPPAAL's types, and how they lie in flat arrays.

use std::rc::Rc;

use crate::model::code::Dimension;

#[derive(Debug)]
pub(crate) enum Type {
    /// Plain `int`.
    Integer,
    /// It may be empty, but not as the type of a variable.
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
        of: Rc<Type>,
    },
    Record(Vec<(String, Rc<Type>)>),
    /// What it is, in the plural.
    Unsupported(&'static str),
}

/// The values of a term, and of a plain `const int`.
pub(super) const WORD: (i64, i64) = (i32::MIN as i64, i32::MAX as i64);

/// The number of values in a range.
pub(super) fn count((least, most): (i64, i64)) -> u64 {
    (most - least + 1).max(0).unsigned_abs()
}

/// Where an integer with this range starts if it is given no value.
pub(super) fn default_value((least, most): (i64, i64)) -> i64 {
    if (least..=most).contains(&0) { 0 } else { least }
}

/// A field with no parts, in all the elements of the arrays around it.
pub(super) struct Leaf {
    pub(super) kind: Rc<Type>,
    /// The name up to the first index.
    pub(super) name: String,
    pub(super) dimensions: Vec<Dimension>,
    pub(super) size: u32,
}

impl Type {
    /// The values that it holds, if it holds one integer.
    pub(super) fn range(&self, is_constant: bool) -> Option<(i64, i64)> {
        match *self {
            Self::Integer if is_constant => Some(WORD),
            Self::Integer => Some((i16::MIN.into(), i16::MAX.into())),
            Self::Range(least, most) => Some((least, most)),
            Self::Boolean => Some((0, 1)),
            _ => None,
        }
    }

    pub(super) fn is_integer(&self) -> bool {
        self.range(false).is_some()
    }

    pub(super) fn has_parts(&self) -> bool {
        matches!(self, Self::Array { .. } | Self::Record(_))
    }

    /// Whether one of its leaves is a clock or a channel, which cannot be copied.
    pub(super) fn needs_reference(&self) -> bool {
        match self {
            Self::Clock | Self::Channel { .. } => true,
            Self::Array { of, .. } => of.needs_reference(),
            Self::Record(fields) => fields.iter().any(|(_, kind)| kind.needs_reference()),
            _ => false,
        }
    }

    pub(super) fn leaf_count(&self) -> usize {
        match self {
            Self::Array { of, .. } => of.leaf_count(),
            Self::Record(fields) => fields.iter().map(|(_, kind)| kind.leaf_count()).sum(),
            _ => 1,
        }
    }

    /// The number of its members, and the depth to which they are nested.
    pub(super) fn extent(&self) -> (u64, usize) {
        match self {
            Self::Array { size, of, .. } => {
                let (members, depth) = of.extent();
                (members.saturating_mul((*size).into()), depth + 1)
            }
            Self::Record(fields) => {
                let extents = fields.iter().map(|(_, kind)| kind.extent());
                extents.fold((0, 0), |all, one| (all.0 + one.0, all.1.max(one.1 + 1)))
            }
            _ => (1, 0),
        }
    }

    /// The leaves of a variable of this type.
    pub(super) fn leaves(self: &Rc<Self>, name: &str) -> Vec<Leaf> {
        let mut leaves = Vec::new();
        self.add_leaves(name.into(), Vec::new(), &mut leaves);
        leaves
    }

    fn add_leaves(
        self: &Rc<Self>,
        name: String,
        mut dimensions: Vec<Dimension>,
        all: &mut Vec<Leaf>,
    ) {
        match &**self {
            Self::Array { least, size, of } => {
                dimensions.push(Dimension { least: *least, size: *size, suffix: String::new() });
                of.add_leaves(name, dimensions, all);
            }
            Self::Record(fields) => {
                for (field, kind) in fields {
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

    /// Whether both lie in flat arrays in the same way, with leaves of the same kinds.
    pub(super) fn matches(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Array { size, of, .. }, Self::Array { size: other_size, of: other, .. }) => {
                size == other_size && of.matches(other)
            }
            (Self::Record(fields), Self::Record(others)) => {
                fields.len() == others.len()
                    && fields.iter().zip(others).all(|((_, a), (_, b))| a.matches(b))
            }
            (Self::Clock, Self::Clock) | (Self::Channel { .. }, Self::Channel { .. }) => true,
            (Self::Unsupported(_), Self::Unsupported(_)) => true,
            _ => self.is_integer() && other.is_integer(),
        }
    }

    /// For a message.
    pub(super) fn described(&self) -> String {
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
