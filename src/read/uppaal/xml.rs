//! The XML format, of any version.

use rustc_hash::FxHashMap;

use super::markup::Element;
use crate::base::Span;
use crate::base::text::nearest;
use crate::model::network::Urgency;
use crate::read::frontend::problem::{Problem, ProblemKind, Read};
use crate::read::frontend::syntax::labels::Label;
use crate::read::frontend::syntax::parser::Parser;
use crate::read::frontend::syntax::token;
use crate::read::frontend::syntax::tree::{Declaration, Document, Edge, Location, Template, Word};

pub(crate) fn document<'t>(parser: &mut Parser<'t, '_>, root: &Element) -> Read<Document<'t>> {
    if root.name != "nta" && root.name != "project" {
        return Err(Problem::new(tag(root), "this XML file is not a UPPAAL model")
            .hint("the root element of a model is `<nta>`"));
    }
    parser.check_parts(root)?;
    parser.add_xml_comments();
    let mut document = Document::default();
    let global = |parser: &mut Parser<'t, '_>, document: &mut _, name, part: &str| {
        root.all(name).try_for_each(|element| {
            parser.enter_code(element)?;
            parser.global_declarations(document).map_err(|problem| problem.inside(|| part.into()))
        })
    };
    global(parser, &mut document, "declaration", "the global declarations")?;
    for element in root.children.iter().filter(|e| e.name == "template" || e.name == "lsc") {
        let Some(name) = parser.name_of(element)? else { continue };
        let template = match element.name.as_str() {
            "lsc" => Err(Problem::unsupported(name.span, "sequence charts")),
            _ => parser.template(element, name),
        };
        let template = template.map_err(|p| p.inside(|| format!("template `{}`", name.text)));
        if template.as_ref().is_err_and(|problem| matches!(problem.kind(), ProblemKind::Stopped(_)))
        {
            return template.map(|_| document);
        }
        if template.is_err() {
            parser.unread.push(element.span);
        }
        document.declarations.push(Declaration::Template(name, template));
    }
    for name in ["instantiation", "system"] {
        global(parser, &mut document, name, "the system declarations")?;
    }
    for queries in root.all("queries") {
        parser.check_parts(queries)?;
        for query in queries.all("query") {
            parser.check_parts(query)?;
            let Some(formula) = query.first("formula") else { continue };
            refuse_tags(formula)?;
            let text = parser.word_at(formula.content).text;
            document.queries.extend(token::query(text, parser.expected_result(query, text)));
        }
    }
    Ok(document)
}

/// The start of the element's tag, as the place of an error.
fn tag(element: &Element) -> Span {
    Span::new(element.span.start(), element.span.start() + 1)
}

type Positions<'t> = FxHashMap<&'t str, usize>;

/// The elements whose children have a meaning, each with the children that it may repeat and those
/// that it has at most once.
const PARTS: [(&[&str], &[&str], &[&str]); 6] = [
    (
        &["nta", "project"],
        &["imports", "declaration", "template", "lsc", "instantiation", "system", "queries"],
        &[],
    ),
    (
        &["template"],
        &["parameter", "declaration", "location", "branchpoint", "init", "transition"],
        &["name"],
    ),
    (&["location", "branchpoint"], &["label", "urgent", "committed"], &["name"]),
    (&["transition"], &["label", "nail"], &["source", "target"]),
    (&["queries"], &["query", "option"], &[]),
    (&["query"], &["comment", "option", "result", "resource", "expect"], &["formula"]),
];

const LABEL_KINDS: [&str; 5] = ["invariant", "select", "guard", "synchronisation", "assignment"];

/// Refuses a tag inside code, since the code would be cut off at the tag.
fn refuse_tags(element: &Element) -> Read<()> {
    match element.children.first() {
        Some(child) => {
            Err(Problem::new(tag(child), format!("a `{}` cannot hold a tag", element.name))
                .hint("`<` is written `&lt;`"))
        }
        None => Ok(()),
    }
}

impl<'t> Parser<'t, '_> {
    fn enter_code(&mut self, element: &Element) -> Read<()> {
        refuse_tags(element)?;
        self.enter(element.content);
        Ok(())
    }

    /// The value of an attribute, which is empty if there is none.
    fn attribute(&self, element: &Element, name: &str) -> &'t str {
        self.word_at(element.attribute(name).unwrap_or_default()).text
    }

    /// Refuses a part of `element` that was meant to have an effect, and would be passed over.
    /// Other tools add elements and attributes of their own, and those are harmless.
    fn check_parts(&self, element: &Element) -> Read<()> {
        let owner = element.name.as_str();
        let Some((_, repeated, single)) = PARTS.iter().find(|(owners, ..)| owners.contains(&owner))
        else {
            return Ok(());
        };
        let all = PARTS.iter().flat_map(|(_, repeated, single)| repeated.iter().chain(*single));
        let layout = ["imports", "nail", "comment", "option", "result", "resource"];
        let meaningful = all.chain(&LABEL_KINDS).copied().filter(|name| !layout.contains(name));
        for child in &element.children {
            let name = child.name.as_str();
            if !repeated.contains(&name)
                && !single.contains(&name)
                && !layout.contains(&name)
                && nearest(name, meaningful.clone()).is_some()
            {
                let problem =
                    Problem::new(tag(child), format!("a `{owner}` cannot have a `{name}`"));
                return Err(problem.suggest(name, repeated.iter().chain(*single).copied()));
            }
        }
        if let Some(second) = single.iter().find_map(|name| element.all(name).nth(1)) {
            let message = format!("this `{owner}` has a second `{}`", second.name);
            return Err(Problem::new(tag(second), message));
        }
        for (name, value) in element.attributes() {
            let is_set = !matches!(self.word_at(value).text, "" | "false");
            if is_set && (LABEL_KINDS.contains(&name) || matches!(name, "urgent" | "committed")) {
                return Err(Problem::new(value, format!("UPPAAL has no attribute `{name}`"))
                    .hint(format!("it goes in an element or a label inside the `{owner}`")));
            }
        }
        Ok(())
    }

    /// The result that the `expect` element or the comment of a stored query asks for.
    fn expected_result(&self, query: &Element, formula: &str) -> Option<&'t str> {
        let Some(expect) = query.first("expect") else {
            return token::expected_in(self.word_at(query.first("comment")?.content).text);
        };
        let value = self.attribute(expect, "value");
        let is_bound = matches!(token::next(formula, 0, true).text, "sup" | "inf");
        match self.attribute(expect, "outcome") {
            "success" if is_bound && value.parse::<i64>().is_ok() => Some(value),
            "success" => Some("satisfied"),
            "failure" => Some("violated"),
            _ => None,
        }
    }

    fn add_xml_comments(&mut self) {
        let mut end = 0;
        while let Some(start) = self.text[end..].find("<!--").map(|skipped| end + skipped)
            && let Some(length) = self.text[start..].find("-->")
        {
            end = start + length;
            self.comments.push(Span::new(start, end));
        }
    }

    /// The location that a child of `element` refers to.
    fn referred(&self, element: &Element, child: &str, positions: &Positions) -> Read<usize> {
        let missing =
            || Problem::new(tag(element), format!("this `{}` has no `{child}`", element.name));
        let reference = element.first(child).ok_or_else(missing)?;
        let id = self.attribute(reference, "ref");
        let unknown = || Problem::new(reference.span, format!("no location has the id `{id}`"));
        positions.get(id).copied().ok_or_else(unknown)
    }

    fn name_of(&mut self, element: &Element) -> Read<Option<Word<'t>>> {
        let Some(name) = element.first("name") else { return Ok(None) };
        let content = name.content;
        self.enter_code(name)?;
        let is_one_word = self.peek(1).kind == token::TokenKind::End;
        let span = if is_one_word { self.token.span } else { content.trimmed(self.text) };
        Ok((!self.is_at_end()).then(|| self.word_at(span)))
    }

    fn template(&mut self, element: &Element, name: Word<'t>) -> Read<Template<'t>> {
        self.check_parts(element)?;
        let mut template = Template::default();
        let mut positions = Positions::default();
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
            let id = self.attribute(child, "id");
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
        template.initial = self.referred(element, "init", &positions)?;
        for child in element.all("transition") {
            self.check_parts(child)?;
            let source = self.referred(child, "source", &positions)?;
            let target = self.referred(child, "target", &positions)?;
            let mut edge = Edge { span: child.span, source, target, ..Edge::default() };
            let [source, target] = [source, target].map(|at| template.locations[at].name.text);
            self.labels(child, &mut edge, |label| Edge::part(label, source, target, name.text))?;
            template.edges.push(edge);
        }
        Ok(template)
    }

    /// Reads a location. A location without a name is named by its id.
    fn location(&mut self, element: &Element, id: &'t str, template: Word) -> Read<Location<'t>> {
        self.check_parts(element)?;
        let is_branch_point = element.name == "branchpoint";
        let name = self.name_of(element)?.unwrap_or(Word { text: id, span: Span::default() });
        let mut invariant = Vec::new();
        for label in element.all("label") {
            if self.attribute(label, "kind") != "invariant" || is_branch_point {
                self.ignore_label(label)?;
                continue;
            }
            let mut read = || {
                self.enter_code(label)?;
                if !self.is_at_end() {
                    if !invariant.is_empty() {
                        return Err(Problem::new(
                            self.token.span,
                            "this location has a second invariant",
                        )
                        .hint("UPPAAL would drop one of them; join them with `&&`"));
                    }
                    invariant = self.conjuncts()?;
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
        Ok(Location { name, span: element.span, is_branch_point, urgency, invariant })
    }

    fn labels(
        &mut self,
        element: &Element,
        edge: &mut Edge<'t>,
        part: impl Fn(&str) -> String,
    ) -> Read<()> {
        for child in element.all("label") {
            let label = match self.attribute(child, "kind") {
                "select" => Label::Select,
                "guard" => Label::Guard,
                "synchronisation" => Label::Sync,
                "assignment" => Label::Update,
                "comments" | "comment" => {
                    self.enter_code(child)?;
                    self.comments.push(child.content);
                    let action = self.stack_action(child.content, edge);
                    action.map_err(|problem| problem.inside(|| part("comment")))?;
                    continue;
                }
                _ => {
                    self.ignore_label(child)?;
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

    /// Refuses a label that has no effect where it stands, unless it is meant to have none.
    fn ignore_label(&mut self, label: &Element) -> Read<()> {
        let kind = self.attribute(label, "kind");
        let is_decoration =
            matches!(kind, "comments" | "comment" | "exponentialrate" | "probability")
                || kind.starts_with("testcode");
        self.enter(label.content);
        if is_decoration {
            self.comments.push(label.content);
        } else if !self.is_at_end() || !label.children.is_empty() {
            let message = format!("a label of the kind `{kind}` has no meaning here");
            return Err(Problem::new(label.content, message)
                .hint(
                    "a location has `invariant`; an edge has `select`, `guard`, `synchronisation` \
                 and `assignment`",
                )
                .suggest(kind, LABEL_KINDS));
        }
        Ok(())
    }
}
