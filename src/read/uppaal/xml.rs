//! The XML format, of any version.

use rustc_hash::FxHashMap;

use super::markup::Element;
use crate::base::{Diagnostic, Span};
use crate::model::network::Urgency;
use crate::read::frontend::problem::{Kind, Problem, Read};
use crate::read::frontend::syntax::labels::Label;
use crate::read::frontend::syntax::parser::Parser;
use crate::read::frontend::syntax::token;
use crate::read::frontend::syntax::tree::{Declaration, Document, Edge, Location, Template, Word};

pub(crate) fn document<'t>(parser: &mut Parser<'t, '_>, root: &'t Element) -> Read<Document<'t>> {
    if root.name != "nta" {
        return Err(Problem::new(tag(root), "this XML file is not a UPPAAL model")
            .hint("the root element of a model is `<nta>`"));
    }
    let mut document = Document::default();
    let global = |parser: &mut Parser<'t, '_>, document: &mut _, name, part: &str| {
        root.all(name).try_for_each(|element| {
            parser.enter_code(element)?;
            parser.global_declarations(document).map_err(|problem| problem.inside(|| part.into()))
        })
    };
    global(parser, &mut document, "declaration", "the global declarations")?;
    for element in root.children.iter().filter(|e| e.name == "template" || e.name == "lsc") {
        let Some(name) = parser.name_of(element) else { continue };
        let template = match element.name.as_str() {
            "lsc" => Err(Problem::unsupported(name.span, "sequence charts")),
            _ => parser.template(element, name),
        };
        let template = template.map_err(|p| p.inside(|| format!("template `{}`", name.text)));
        if template.as_ref().is_err_and(|problem| matches!(problem.kind(), Kind::Stopped(_))) {
            return template.map(|_| document);
        }
        document.declarations.push(Declaration::Template(name, template));
    }
    for name in ["instantiation", "system"] {
        global(parser, &mut document, name, "the system declarations")?;
    }
    let queries = root.all("queries").flat_map(|queries| queries.all("query"));
    for formula in queries.filter_map(|query| query.first("formula")) {
        let text = token::lines(parser.word_at(formula.content).text).join(" ");
        document.queries.extend(Some(text).filter(|text| !text.is_empty()));
    }
    Ok(document)
}

/// `<name`, to point at.
fn tag(element: &Element) -> Span {
    Span::new(element.span.start(), element.span.start() + 1)
}

type Positions<'t> = FxHashMap<&'t str, usize>;

/// The location that a child of `element` refers to.
fn referred(element: &Element, child: &str, positions: &Positions) -> Read<usize> {
    let missing =
        || Problem::new(tag(element), format!("this `{}` has no `{child}`", element.name));
    let reference = element.first(child).ok_or_else(missing)?;
    let id = reference.attribute("ref").unwrap_or_default();
    let unknown = || Problem::new(reference.span, format!("no location has the id `{id}`"));
    positions.get(id).copied().ok_or_else(unknown)
}

impl<'t> Parser<'t, '_> {
    fn enter_code(&mut self, element: &Element) -> Read<()> {
        if let Some(child) = element.children.first() {
            return Err(Problem::new(
                tag(child),
                format!("a `{}` cannot hold a tag", element.name),
            )
            .hint("`<` is written `&lt;`"));
        }
        self.enter(element.content);
        Ok(())
    }

    fn name_of(&mut self, element: &Element) -> Option<Word<'t>> {
        let content = element.first("name")?.content;
        self.enter(content);
        let is_one_word = self.peek(1).kind == token::Kind::End;
        let span = if is_one_word { self.token.span } else { content.trimmed(self.text) };
        (!self.is_at_end()).then(|| self.word_at(span))
    }

    fn template(&mut self, element: &'t Element, name: Word<'t>) -> Read<Template<'t>> {
        let (mut template, mut positions) = (Template::default(), Positions::default());
        for parameters in element.all("parameter") {
            self.enter_code(parameters)?;
            template.parameters.extend(self.parameters()?);
            self.finish("`,` or the end of the parameters")?;
        }
        for declarations in element.all("declaration") {
            self.enter_code(declarations)?;
            while !self.is_at_end() {
                if !self.eat(";")? {
                    template.declarations.push(self.local_declaration()?);
                }
            }
        }
        for child in element.all("location").chain(element.all("branchpoint")) {
            let id = child.attribute("id").unwrap_or_default();
            if positions.insert(id, template.locations.len()).is_some() {
                return Err(Problem::new(tag(child), format!("two locations have the id `{id}`")));
            }
            template.locations.push(self.location(child, id, name)?);
        }
        if element.first("init").is_none() {
            return Err(Problem::new(name.span, "there is no initial location"));
        }
        if let Some(second) = element.all("init").nth(1) {
            return Err(Problem::new(second.span, "only one location can be initial"));
        }
        template.initial = referred(element, "init", &positions)?;
        for child in element.all("transition") {
            let source = referred(child, "source", &positions)?;
            let target = referred(child, "target", &positions)?;
            let mut edge = Edge { span: child.span, source, target, ..Edge::default() };
            let [source, target] = [source, target].map(|at| template.locations[at].name.text);
            self.labels(child, &mut edge, |label| Edge::part(label, source, target, name.text))?;
            template.edges.push(edge);
        }
        Ok(template)
    }

    /// One without a name goes by its id.
    fn location(&mut self, element: &Element, id: &'t str, template: Word) -> Read<Location<'t>> {
        let name = self.name_of(element).unwrap_or(Word { text: id, span: Span::default() });
        let mut invariant = Vec::new();
        for label in element.all("label") {
            if label.attribute("kind") != Some("invariant") {
                self.pass_over(label);
                continue;
            }
            let mut read = || {
                self.enter_code(label)?;
                if !self.is_at_end() {
                    invariant.extend(self.conjuncts()?);
                }
                self.finish("an operator or the end of the invariant")
            };
            read()
                .map_err(|problem| problem.inside(|| Location::part(name.text, template.text)))?;
        }
        let urgency = match (element.first("committed"), element.first("urgent")) {
            (Some(_), _) => Urgency::Committed,
            (_, Some(_)) => Urgency::Urgent,
            _ => Urgency::None,
        };
        let is_branch_point = element.name == "branchpoint";
        Ok(Location { name, span: element.span, is_branch_point, urgency, invariant })
    }

    fn labels(
        &mut self,
        element: &Element,
        edge: &mut Edge<'t>,
        part: impl Fn(&str) -> String,
    ) -> Read<()> {
        if element.attribute("controllable") == Some("false") {
            return Err(
                Problem::unsupported(tag(element), "games").hint("this edge is uncontrollable")
            );
        }
        for child in element.all("label") {
            let label = match child.attribute("kind") {
                Some("select") => Label::Select,
                Some("guard") => Label::Guard,
                Some("synchronisation") => Label::Sync,
                Some("assignment") => Label::Update,
                Some("comments") => {
                    self.enter_code(child)?;
                    let action = self.stack_action(child.content, edge);
                    action.map_err(|problem| problem.inside(|| part("comment")))?;
                    continue;
                }
                _ => {
                    self.pass_over(child);
                    continue;
                }
            };
            let mut read = || {
                self.enter_code(child)?;
                if !self.is_at_end() {
                    self.label(label, edge)?;
                }
                self.eat(";")?;
                self.finish(&format!("the end of the {}", label.name()))
            };
            read().map_err(|problem| problem.inside(|| part(label.name())))?;
        }
        Ok(())
    }

    /// Warns of a label that has no effect where it stands, unless it is meant to have none.
    fn pass_over(&mut self, label: &Element) {
        let kind = label.attribute("kind").unwrap_or_default();
        let is_decoration = matches!(kind, "comments" | "exponentialrate" | "probability")
            || kind.starts_with("testcode");
        if !is_decoration && !label.content.is_empty() {
            let message = format!("a label of the kind `{kind}` is ignored here");
            self.warnings.add(Diagnostic::new(label.content, message).hint(
                "a location has `invariant`; an edge has `select`, `guard`, `synchronisation` \
                 and `assignment`",
            ));
        }
    }
}
