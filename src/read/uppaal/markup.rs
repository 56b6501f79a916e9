//! Parses XML into elements, and rewrites the text so that the code in the elements reads as it
//! does in UPPAAL's editor.

use roxmltree::{Attribute, Node, ParsingOptions};

use crate::base::{Budget, Span, limits};
use crate::read::frontend::problem::{Problem, Read};
use crate::read::frontend::syntax::parser::too_deep;
use crate::read::frontend::syntax::token::ESCAPED_BREAK;

/// An XML element. Its spans point into the text that [`read`] returns with it.
#[derive(Debug)]
pub(super) struct Element {
    pub(super) name: String,
    /// Each value stays as it was written, with its escapes.
    attributes: Vec<(String, Span)>,
    pub(super) span: Span,
    /// The text inside the element, which is empty if the element has children.
    pub(super) content: Span,
    pub(super) children: Vec<Element>,
}

impl Element {
    pub(super) fn attribute(&self, name: &str) -> Option<Span> {
        self.attributes().find(|(key, _)| *key == name).map(|(_, value)| value)
    }

    pub(super) fn attributes(&self) -> impl Iterator<Item = (&str, Span)> {
        self.attributes.iter().map(|(key, value)| (key.as_str(), *value))
    }

    pub(super) fn all<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a Element> {
        self.children.iter().filter(move |child| child.name == name)
    }

    pub(super) fn first<'a>(&'a self, name: &'a str) -> Option<&'a Element> {
        self.all(name).next()
    }
}

/// Returns `xml` with the escapes in its texts resolved, line for line, and the root element. The
/// span of a problem points into `xml` itself.
pub(super) fn read(xml: &str, budget: &Budget) -> Read<(String, Element)> {
    let start = xml.len() - xml.trim_ascii_start().len();
    check_shape(xml, budget)?;
    // The XML parser cannot be interrupted. It makes room for a node at each `<` and for an
    // attribute at each `=`, and it copies texts with escapes. Then the text is written once more.
    let marks = memchr::memchr2_iter(b'<', b'=', xml.as_bytes()).count();
    budget.reserve(marks * BYTES_PER_MARK + 2 * xml.len())?;
    let options = ParsingOptions { allow_dtd: true, ..ParsingOptions::default() };
    let document = roxmltree::Document::parse_with_options(&xml[start..], options)
        .map_err(|error| malformed(xml, start, &error))?;
    let mut writer =
        Writer { xml, start, budget, text: String::with_capacity(xml.len()), copied: 0 };
    let root = writer.element(document.root_element())?;
    writer.copy_to(xml.len());
    Ok((writer.text, root))
}

/// Refuses deep nesting and entities before parsing, since the XML parser recurses on nesting and
/// expands entities.
fn check_shape(xml: &str, budget: &Budget) -> Read<()> {
    let (mut at, mut depth) = (0, 0_usize);
    while let Some(skipped) = xml[at..].find('<') {
        budget.spend(20)?;
        at += skipped;
        let rest = &xml[at..];
        let mut unread = [("<!--", "-->"), ("<![CDATA[", "]]>"), ("<?", "?>")].into_iter();
        if let Some((open, close)) = unread.find(|(open, _)| rest.starts_with(open)) {
            at += rest[open.len()..].find(close).map_or(rest.len(), |n| open.len() + n);
            continue;
        }
        let (tag, is_in_quotes) = first_tag(rest);
        if tag.starts_with("<!ENTITY") {
            return Err(Problem::unsupported(
                Span::new(at, at + 8),
                "declarations of XML entities",
            ));
        } else if tag.starts_with("<!") && is_in_quotes {
            // A `<` in a quoted part of the DOCTYPE could make a declaration look like a comment.
            return Err(Problem::new(
                Span::new(at, at + 2),
                "this declaration has a `<` between quotes",
            ));
        } else if tag.starts_with("</") {
            depth = depth.saturating_sub(1);
        } else if !tag.ends_with("/>") && !tag.starts_with("<!") {
            depth += 1;
        }
        if depth > limits::NESTING {
            return Err(too_deep(Span::new(at, at + 1)));
        }
        if tag.bytes().filter(|&byte| byte == b'=').count() > ATTRIBUTES {
            let span = Span::new(at, at + 1);
            return Err(Problem::past_limit(span, "this tag has more attributes", ATTRIBUTES));
        }
        at += tag.len();
    }
    Ok(())
}

/// The size of a node or an attribute in the XML parser.
const BYTES_PER_MARK: usize = 80;
/// The most attributes in one tag. The parser takes quadratic time in their number.
const ATTRIBUTES: usize = 1_000;

/// The tag with which `text` starts, up to a second `<`, and whether it ends inside quotes.
fn first_tag(text: &str) -> (&str, bool) {
    let mut quote = None;
    for (at, byte) in text.bytes().enumerate().skip(1) {
        match (quote, byte) {
            (_, b'<') => return (&text[..at], quote.is_some()),
            (None, b'>') => return (&text[..=at], false),
            (None, b'"' | b'\'') => quote = Some(byte),
            (Some(open), _) if open == byte => quote = None,
            _ => {}
        }
    }
    (text, false)
}

fn malformed(xml: &str, start: usize, error: &roxmltree::Error) -> Problem {
    use roxmltree::Error::{NoRootNode, UnclosedRootNode, UnexpectedEndOfStream};
    let place = error.pos();
    let lines = xml[start..].split_inclusive('\n').take(place.row as usize - 1);
    let line = start + lines.map(str::len).sum::<usize>();
    let column = xml[line..].chars().take(place.col as usize - 1);
    let at = line + column.map(char::len_utf8).sum::<usize>();
    if matches!(error, NoRootNode | UnclosedRootNode | UnexpectedEndOfStream) {
        let end = xml.trim_ascii_end().len();
        return Problem::new(Span::new(end, end), "the XML is cut short");
    }
    let cause = error.to_string().replace(&format!(" at {place}"), "");
    Problem::new(Span::new(at, at), format!("the XML is malformed: {cause}"))
        .hint("in a label, `<` is written `&lt;` and `&` is written `&amp;`")
}

struct Writer<'a> {
    xml: &'a str,
    /// Where the parser's positions count from.
    start: usize,
    budget: &'a Budget<'a>,
    text: String,
    /// How much of `xml` is in `text`.
    copied: usize,
}

impl Writer<'_> {
    fn copy_to(&mut self, end: usize) -> usize {
        self.text += &self.xml[self.copied..end];
        self.copied = end;
        self.text.len()
    }

    fn element(&mut self, node: Node) -> Read<Element> {
        self.budget.spend(100)?;
        let (from, to) = (self.start + node.range().start, self.start + node.range().end);
        let start = self.copy_to(from);
        let inside = self.copy_to(from + first_tag(&self.xml[from..]).0.len());
        let mut children = Vec::new();
        for child in node.children().filter(Node::is_element) {
            children.push(self.element(child)?);
        }
        let mut content = Span::new(inside, inside);
        if children.is_empty() && node.has_children() {
            let end = self.xml[..to].rfind('<').unwrap_or(to);
            content = Span::new(inside, self.content(node, end));
        }
        // The start tag has been copied as it is, so its parts have all moved by the same distance.
        let moved = |at: usize| start + at - node.range().start;
        let value_of =
            |a: &Attribute| Span::new(moved(a.range_value().start), moved(a.range_value().end));
        let attributes = node.attributes().filter(|a| !matches!(a.name(), "x" | "y"));
        Ok(Element {
            name: node.tag_name().name().into(),
            attributes: attributes.map(|a| (a.name().into(), value_of(&a))).collect(),
            span: Span::new(start, self.copy_to(to)),
            content,
            children,
        })
    }

    /// Writes the text of `node` in place of the XML up to `end`, and gives where it ends.
    fn content(&mut self, node: Node, end: usize) -> usize {
        let texts = node.children().filter(Node::is_text).filter_map(|child| child.text());
        let mut plain = texts.collect::<String>().replace("\r\n", "\n").replace('\r', " ");
        let breaks = |text: &str| text.matches('\n').count();
        let written = breaks(&self.xml[self.copied..end]);
        if breaks(&plain) > written {
            plain = plain.replace('\n', &ESCAPED_BREAK.to_string());
        }
        self.text += &plain;
        let end_of_text = self.text.len();
        self.text += &"\n".repeat(written - breaks(&plain));
        self.copied = end;
        end_of_text
    }
}
