//! The textual format: `.xta`, and the older `.ta`.

use rustc_hash::FxHashMap;

use super::labels::Label;
use super::parser::Parser;
use super::tree::{Declaration, Document, Edge, Expression, Location, Template, Word};
use crate::model::network::Urgency;
use crate::read::frontend::problem::{Problem, Read};

pub(crate) fn document<'t>(parser: &mut Parser<'t, '_>) -> Read<Document<'t>> {
    let mut document = Document::default();
    parser.global_declarations(&mut document).map(|()| document)
}

/// A template while it is read.
#[derive(Default)]
struct Draft<'t> {
    template: Template<'t>,
    positions: FxHashMap<&'t str, usize>,
    /// Why the template cannot be used, though it is well-formed.
    refusal: Option<Problem>,
}

impl<'t> Draft<'t> {
    fn add(&mut self, name: Word<'t>, invariant: Vec<Expression<'t>>, is_branch_point: bool) {
        self.positions.insert(name.text, self.template.locations.len());
        let (span, urgency) = (name.span, Urgency::None);
        self.template.locations.push(Location { name, span, is_branch_point, urgency, invariant });
    }

    fn find(&self, name: Word) -> Read<usize> {
        self.positions.get(name.text).copied().ok_or_else(|| {
            Problem::new(name.span, format!("there is no location `{}`", name.text))
                .suggest(name.text, self.positions.keys().copied())
        })
    }
}

impl<'t> Parser<'t, '_> {
    pub(crate) fn process(&mut self) -> Read<Declaration<'t>> {
        self.advance()?;
        let (name, mut draft) = (self.name()?, Draft::default());
        let part = || format!("template `{}`", name.text);
        self.process_body(&mut draft, name).map_err(|problem| problem.inside(part))?;
        let template = draft.refusal.map_or(Ok(draft.template), |why| Err(why.inside(part)));
        Ok(Declaration::Template(name, template))
    }

    fn process_body(&mut self, draft: &mut Draft<'t>, name: Word) -> Read<()> {
        self.has_old_syntax |= self.at("{");
        if !self.at("{") {
            draft.template.parameters = self.bracketed_parameters()?;
        }
        self.expect("{")?;
        if self.eat("}")? {
            draft.refusal = Some(Problem::new(name.span, "there is no location"));
            return Ok(());
        }
        while !self.eat("state")? {
            if self.at("init") || self.at("trans") || self.at("}") {
                return Err(self.expected("`state` and the locations"));
            }
            if !self.eat(";")? {
                draft.template.declarations.push(self.local_declaration()?);
            }
        }
        self.list(|this| this.state(draft))?;
        self.expect(";")?;
        let mut initial = None;
        while let word @ ("branchpoint" | "commit" | "urgent" | "init") = self.token.text {
            let keyword = self.advance()?;
            for name in self.list(Self::name)? {
                match word {
                    "branchpoint" => draft.add(name, Vec::new(), true),
                    "init" if initial.replace(draft.find(name)?).is_some() => {
                        return Err(Problem::new(keyword.span, "only one location can be initial"));
                    }
                    "init" => {}
                    _ => {
                        let urgency =
                            if word == "commit" { Urgency::Committed } else { Urgency::Urgent };
                        let at = draft.find(name)?;
                        let location = &mut draft.template.locations[at];
                        location.urgency = location.urgency.max(urgency);
                    }
                }
            }
            self.expect(";")?;
        }
        draft.template.initial = initial.ok_or_else(|| self.expected("`init`"))?;
        if self.eat("trans")? {
            self.list(|this| this.transition(draft, name))?;
            self.expect(";")?;
        }
        self.expect("}")
    }

    fn state(&mut self, draft: &mut Draft<'t>) -> Read<()> {
        let (name, mut invariant) = (self.name()?, Vec::new());
        if self.eat("{")? {
            if !self.at(";") && !self.at("}") {
                invariant = self.conjuncts()?;
            }
            // An exponential rate only gives the delays probabilities, so it is skipped.
            if self.eat(";")? && !self.at("}") {
                self.expression()?;
                if self.eat(":")? {
                    self.expression()?;
                }
            }
            self.expect("}")?;
        }
        draft.add(name, invariant, false);
        Ok(())
    }

    fn transition(&mut self, draft: &mut Draft<'t>, template: Word) -> Read<()> {
        let start = self.token.span;
        let source = match draft.template.edges.last() {
            Some(last) if self.at("->") || self.at("-u->") => last.source,
            _ => draft.find(self.name()?)?,
        };
        // Which player takes an edge matters only to a query on a game.
        if !self.eat("-u->")? {
            self.expect("->")?;
        }
        let mut edge = Edge { source, target: draft.find(self.name()?)?, ..Edge::default() };
        let (open, ends) = (self.token.span, [source, edge.target]);
        let part = |label: &str| {
            let [source, target] = ends.map(|at| draft.template.locations[at].name.text);
            Edge::part(label, source, target, template.text)
        };
        self.expect("{")?;
        while !self.eat("}")? {
            let Some(label) = Label::of_keyword(self.token.text) else {
                return Err(self.expected("`select`, `guard`, `sync`, `assign` or `}`"));
            };
            self.advance()?;
            let read = self.label(label, &mut edge).and_then(|()| self.expect(";"));
            read.map_err(|problem| problem.inside(|| part(label.name())))?;
        }
        let action = self.stack_action(open.to(self.previous), &mut edge);
        action.map_err(|problem| problem.inside(|| part("comment")))?;
        edge.span = start.to(self.previous);
        draft.template.edges.push(edge);
        Ok(())
    }
}
