//! The texts on edges and locations, which both formats have.

use super::parser::Parser;
use super::tree::{Edge, Expression};
use crate::read::frontend::problem::{Problem, Read};

#[derive(Clone, Copy)]
pub(crate) enum Label {
    Select,
    Guard,
    Sync,
    Update,
    Probability,
}

impl Label {
    pub(crate) fn of_keyword(keyword: &str) -> Option<Self> {
        Some(match keyword {
            "select" => Self::Select,
            "guard" => Self::Guard,
            "sync" => Self::Sync,
            "assign" => Self::Update,
            "probability" => Self::Probability,
            _ => return None,
        })
    }

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Select => "select",
            Self::Guard => "guard",
            Self::Sync => "synchronisation",
            Self::Update => "update",
            Self::Probability => "probability",
        }
    }
}

impl<'t> Parser<'t, '_> {
    pub(crate) fn label(&mut self, label: Label, edge: &mut Edge<'t>) -> Read<()> {
        let is_repeated = match label {
            Label::Select => !edge.select.is_empty(),
            Label::Guard => !edge.guard.is_empty(),
            Label::Sync => edge.sync.is_some(),
            Label::Update => !edge.update.is_empty(),
            Label::Probability => false,
        };
        if is_repeated {
            return Err(Problem::new(
                self.token.span,
                format!("this edge has a second {}", label.name()),
            )
            .hint("UPPAAL would drop one of them; join them into one label, or use two edges"));
        }
        match label {
            Label::Select => edge.select.extend(self.list(Self::binder)?),
            Label::Guard => edge.guard.extend(self.conjuncts()?),
            Label::Update => edge.update.extend(self.list(Self::expression)?),
            Label::Probability => drop(self.expression()?),
            Label::Sync => {
                self.operators = 0;
                let channel = self.prefixed()?;
                let sends = self.eat("!")?;
                if !sends && !self.eat("?")? {
                    return Err(self.expected("`!` or `?`").hint(
                        "`c!` sends and `c?` receives; synchronisation in the style of CSP, \
                         with `IO` declarations, is not supported",
                    ));
                }
                edge.sync = Some((channel, sends));
            }
        }
        Ok(())
    }

    /// A guard or an invariant. Version 3 joins its parts with commas.
    pub(crate) fn conjuncts(&mut self) -> Read<Vec<Expression<'t>>> {
        let all = self.list(Self::expression)?;
        self.has_old_syntax |= all.len() > 1;
        Ok(all)
    }
}
