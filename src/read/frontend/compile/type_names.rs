//! Resolves the types that the source writes to [`Type`]s.

use std::sync::Arc;

use super::compiler::{Binding, Compiler};
use super::types::{Record, Type, WORD};
use crate::base::{Span, limits};
use crate::read::frontend::problem::{Problem, Read};
use crate::read::frontend::syntax::tree::{
    Base, Declarator, Names, Prefixes, Size, TypeName, Word,
};

impl<'t> Compiler<'t, '_> {
    pub(crate) fn type_named(&mut self, name: &'t TypeName<'t>) -> Read<Arc<Type>> {
        let Prefixes { is_urgent, is_broadcast, .. } = self.prefixes(name);
        let kind = self.deeper(2, name.span, |this| {
            Ok(match &name.base {
                Base::Named(word) => return this.declared_type(*word),
                Base::Integer => Type::Integer.into(),
                Base::Range(ends) => {
                    range(this.constant(&ends[0])?, this.constant(&ends[1])?, name.span)?
                }
                Base::Scalar(size) => range(0, this.constant(size)?.saturating_sub(1), name.span)?,
                Base::Boolean => Type::Boolean.into(),
                Base::Clock => Type::Clock.into(),
                Base::Channel => Type::Channel { is_urgent, is_broadcast }.into(),
                Base::Void => Type::Void.into(),
                Base::Record(fields) => this.record(fields, name.span)?,
            })
        })?;
        if !name.prefixes.is_urgent && !name.prefixes.is_broadcast {
            return Ok(kind);
        }
        with_channel(&kind, Type::Channel { is_urgent, is_broadcast })
            .ok_or_else(|| Problem::new(name.span, "only `chan` can be `urgent` or `broadcast`"))
    }

    /// The prefixes of a type, with those of the `typedef` that it names.
    pub(crate) fn prefixes(&self, name: &TypeName) -> Prefixes {
        let own = name.prefixes;
        let Base::Named(word) = name.base else { return own };
        let Some((Binding::Type(_, declared), _)) = self.find(word.text) else { return own };
        Prefixes {
            is_constant: own.is_constant || declared.is_constant,
            is_meta: own.is_meta || declared.is_meta,
            is_hybrid: own.is_hybrid || declared.is_hybrid,
            is_urgent: own.is_urgent || declared.is_urgent,
            is_broadcast: own.is_broadcast || declared.is_broadcast,
        }
    }

    fn declared_type(&self, name: Word) -> Read<Arc<Type>> {
        match self.find(name.text) {
            Some((Binding::Type(kind, _), _)) => Ok(kind.clone()),
            Some((Binding::Refused(problem), _)) => Err(problem.clone().moved_to(name.span)),
            Some(_) => Err(Problem::new(name.span, format!("`{}` is not a type", name.text))),
            None => Err(self
                .undeclared(name)
                .suggest(name.text, ["int", "bool", "clock", "chan", "const"])),
        }
    }

    fn record(&mut self, groups: &'t [Names<'t>], span: Span) -> Read<Arc<Type>> {
        let mut record = Record::default();
        for group in groups {
            if self.prefixes(&group.kind).is_constant {
                return Err(Problem::new(group.kind.span, "a field cannot be `const`")
                    .hint("make the whole struct `const`"));
            }
            let base = self.type_named(&group.kind)?;
            for field in &group.names {
                let Word { text, span } = field.name;
                if field.initial.is_some() || record.positions.contains_key(text) {
                    return Err(Problem::new(span, "a field is declared once, and with no value"));
                }
                let kind = self.type_of(&base, field)?;
                self.grow(kind.leaf_count(), span)?;
                record.add(text, kind);
            }
        }
        self.limited(Type::Record(record), span)
    }

    fn limited(&mut self, kind: Type, span: Span) -> Read<Arc<Type>> {
        let (members, depth) = kind.extent();
        if members > limits::INTEGERS as u64 {
            return Err(Problem::past_limit(span, "this type has more members", limits::INTEGERS));
        } else if depth > limits::NESTING {
            return Err(Problem::past_limit(span, "this type is nested deeper", limits::NESTING));
        }
        self.grow(kind.leaf_count(), span).map(|()| kind.into())
    }

    /// `base`, with the sizes that follow a name.
    pub(crate) fn type_of(
        &mut self,
        base: &Arc<Type>,
        declarator: &'t Declarator<'t>,
    ) -> Read<Arc<Type>> {
        let span = declarator.name.span;
        let mut kind = refuse_empty_range(base.clone(), span)?;
        if let Type::Void = *kind {
            return Err(Problem::new(span, "only a function can be `void`"));
        }
        for size in declarator.sizes.iter().rev() {
            let indices = match size {
                Size::Type(name) => self.type_named(name)?,
                Size::Expression(tree) => match self.find(tree.text) {
                    Some((Binding::Type(indices, _), _)) => indices.clone(),
                    _ => match self.constant(tree)? {
                        size @ 1.. => Type::Range(0, size - 1).into(),
                        size => {
                            return Err(Problem::new(
                                tree.span,
                                format!("a size must be at least 1, not {size}"),
                            ));
                        }
                    },
                },
            };
            let (least, most) = refuse_empty_range(indices, span)?
                .range(false)
                .ok_or_else(|| Problem::new(span, "an array is indexed by integers"))?;
            let size = u32::try_from(most - least + 1).unwrap_or(u32::MAX);
            kind = self.limited(Type::Array { least, size, of: kind }, span)?;
        }
        Ok(kind)
    }

    pub(crate) fn declare_types(&mut self, names: &'t Names<'t>) -> Read<()> {
        let base = self.type_named(&names.kind)?;
        let prefixes = self.prefixes(&names.kind);
        names.names.iter().try_for_each(|declarator| {
            let is_alias = declarator.sizes.is_empty();
            let kind = if is_alias { base.clone() } else { self.type_of(&base, declarator)? };
            self.bind(declarator.name, Binding::Type(kind, prefixes))
        })
    }
}

/// `kind` with `channel` in place of its channels, if it is a channel or an array of them.
fn with_channel(kind: &Type, channel: Type) -> Option<Arc<Type>> {
    match *kind {
        Type::Channel { .. } => Some(channel.into()),
        Type::Array { least, size, ref of } => {
            Some(Type::Array { least, size, of: with_channel(of, channel)? }.into())
        }
        _ => None,
    }
}

/// Returns `kind`, or fails if it is an empty range. Only a `select`, a loop or a quantifier may
/// range over nothing.
pub(crate) fn refuse_empty_range(kind: Arc<Type>, span: Span) -> Read<Arc<Type>> {
    match *kind {
        Type::Range(least, most) if least > most => {
            Err(Problem::new(span, format!("the range {least}..{most} is empty")))
        }
        _ => Ok(kind),
    }
}

fn range(least: i64, most: i64, span: Span) -> Read<Arc<Type>> {
    if least.min(most) < WORD.0 || least.max(most) > WORD.1 {
        Err(Problem::new(span, format!("the range {least}..{most} does not fit in 32 bits")))
    } else {
        Ok(Type::Range(least, most).into())
    }
}
