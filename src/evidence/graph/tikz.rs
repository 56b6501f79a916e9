//! A small recorded search as a TikZ picture, in black and grey as papers draw zone graphs.

use std::io::{self, Write};

use super::layout::{Arrow, Layout, Point, Rectangle, Vertex};
use super::record::{Fit, Kind, Link, Record};
use super::selection::Selection;
use super::tex;
use crate::search::{NodeId, RootId};

const NODES: usize = 24;
const LINKS: usize = 60;
/// The bytes of a state or a zone, and the characters of a line in a node and on an edge.
const LONGEST: usize = 120;
const NODE_LINE: usize = 22;
const EDGE_LINE: usize = 14;
/// The width of a character and the height of a line, in a node and on an edge.
const NODE_FONT: Point = [0.165, 0.39];
const EDGE_FONT: Point = [0.15, 0.29];
const TITLE_SIZE: Point = [0.65, 0.4];

const STYLES: &str = r"  zone/.style={draw, rounded corners, fill=white, align=center, font=\small, inner sep=3pt},
  root/.style={very thick}, target/.style={double}, evicted/.style={gray, fill=white},
  set/.style={draw=black!25, fill=black!4, rounded corners}, title/.style={font=\scriptsize},
  move/.style={->, >=stealth, shorten >=1pt}, push/.style={very thick}, pop/.style={dashed},
  call/.style={double}, eviction/.style={gray}, covered/.style={dotted, thick},
  action/.style={fill=white, align=center, font=\scriptsize, inner sep=1pt, rounded corners=2pt}";

/// Lines of LaTeX, and the room that they take.
#[derive(Default)]
struct Label {
    lines: Vec<String>,
    characters: usize,
}

impl Label {
    fn add(&mut self, text: &str, markup: String) {
        self.characters = self.characters.max(text.chars().count());
        self.lines.push(markup);
    }

    /// Adds a list of formulas, broken after commas into lines of about `width` characters.
    fn add_formulas(&mut self, text: &str, width: usize) {
        let mut lines: Vec<String> = Vec::new();
        for part in text.split_inclusive(", ") {
            match lines.last_mut() {
                Some(line) if line.chars().count() + part.chars().count() <= width => *line += part,
                _ => lines.push(part.into()),
            }
        }
        lines
            .iter()
            .map(|line| line.trim_end())
            .for_each(|line| self.add(line, tex::formula(line)));
    }

    fn size(&self, font: Point, margin: f64) -> Point {
        [
            font[0] * self.characters as f64 + margin,
            font[1] * self.lines.len() as f64 + margin / 2.0,
        ]
    }

    fn markup(&self) -> String {
        self.lines.join(r"\\ ")
    }
}

pub(super) fn write(selection: &mut Selection, out: &mut dyn Write) -> io::Result<()> {
    let record = selection.record;
    selection.limit_nodes(NODES);
    let (mut nodes, mut node_labels) = (Vec::new(), Vec::new());
    for node in selection.nodes.clone().into_iter().take_while(|&node| selection.admits_node(node))
    {
        nodes.push(node);
        node_labels.push(node_label(record, node));
    }
    let mut links = selection.links();
    selection.limit_links(&mut links, LINKS);
    let link_labels: Vec<_> = links.iter().map(|&(_, link, _)| link_label(record, link)).collect();

    let index = |node: NodeId| nodes.binary_search(&node).expect("links join written nodes");
    let mut roots = Vec::<RootId>::new();
    let vertices = nodes.iter().zip(&node_labels).map(|(&node, label)| {
        let root = record.node(node).root;
        let group = roots.iter().position(|&known| known == root).unwrap_or_else(|| {
            roots.push(root);
            roots.len() - 1
        });
        let found_by = links.iter().find(|&&(from, link, to)| {
            to == node
                && link.fit == Fit::New
                && matches!(link.kind, Kind::Internal | Kind::Summary)
                && record.node(from).root == root
        });
        let parent = found_by.map(|&(from, ..)| index(from));
        Vertex { size: label.size(NODE_FONT, 0.4), group, parent }
    });
    let vertices: Vec<_> = vertices.collect();
    let arrows = links.iter().zip(&link_labels).map(|(&(from, _, to), label)| Arrow {
        from: index(from),
        to: index(to),
        label_size: label.size(EDGE_FONT, 0.1),
    });
    let layout = Layout::new(&vertices, &arrows.collect::<Vec<_>>(), TITLE_SIZE);

    let scale = layout.scale();
    let mut text = String::from("\\noindent\\begin{tikzpicture}[");
    text += &format!("scale={scale:.3}, transform shape,\n{STYLES}]\n");
    // The bounding box is set by hand, since TikZ would include the control points in it.
    text += &format!("  \\path {};\n  \\begin{{scope}}[overlay]\n", rectangle(&layout.bounds));
    for (root, frame) in roots.iter().zip(&layout.frames) {
        let title = point(Layout::title(frame, TITLE_SIZE).centre);
        text += &format!("  \\draw[set] {};", rectangle(frame));
        text += &format!(" \\node[title] at {title} {{$R_{{{}}}$}};\n", root.0);
    }
    for ((&node, label), place) in nodes.iter().zip(&node_labels).zip(&layout.vertices) {
        let (style, centre) = (node_style(record, node), point(place.centre));
        text += &format!("  \\node[{style}] ({node}) at {centre} {{{}}};\n", label.markup());
    }
    for (&(from, link, to), route) in links.iter().zip(&layout.routes) {
        let ([first, second], style) = (route.controls.map(point), link_style(link));
        text +=
            &format!("  \\draw[{style}] ({from}) .. controls {first} and {second} .. ({to});\n");
    }
    for (label, route) in link_labels.iter().zip(&layout.routes) {
        let centre = point(route.label.centre);
        text += &format!("  \\node[action] at {centre} {{{}}};\n", label.markup());
    }
    text += "  \\end{scope}\n";
    if let Some(remark) = selection.remark() {
        let bottom = point([layout.bounds.centre[0], layout.bounds.corner(1.0)[1]]);
        let style = "below, transform shape=false, font=\\scriptsize, align=center, text width=8cm";
        text += &format!("  \\node[{style}] at {bottom} {{{}}};\n", tex::escaped(&remark));
    }
    out.write_all(tex::document("tikz", &(text + "\\end{tikzpicture}\n")).as_bytes())
}

fn point([x, y]: Point) -> String {
    format!("({x:.2},{:.2})", -y)
}

fn rectangle(area: &Rectangle) -> String {
    format!("{} rectangle {}", point(area.corner(-1.0)), point(area.corner(1.0)))
}

fn node_label(record: &Record, node: NodeId) -> Label {
    let mut label = Label::default();
    label.add_formulas(&record.state_text(record.node(node).state, LONGEST), NODE_LINE);
    label.add_formulas(&record.zone_text(&record.zone(node), LONGEST), NODE_LINE);
    label
}

fn link_label(record: &Record, link: Link) -> Label {
    let (mut label, action) = (Label::default(), record.link_text(link));
    label.add_formulas(&record.link_conditions(link), EDGE_LINE);
    let on_stack = |text: &str| {
        let (verb, symbol) = text.split_once(' ').unwrap_or((text, ""));
        format!(r"\textsf{{{}}}$_{{\mbox{{\tiny {}}}}}$", tex::escaped(verb), tex::formula(symbol))
    };
    match (link.kind, action.strip_suffix(" … pop")) {
        (Kind::Summary, Some(push)) => label.add(&action, on_stack(push) + r"\,\ldots\textsf{pop}"),
        (Kind::Push | Kind::Pop, _) => label.add(&action, on_stack(&action)),
        // An event says little beside a guard.
        _ if label.lines.is_empty() => label.add(&action, tex::escaped(&action)),
        _ => {}
    }
    label
}

fn node_style(record: &Record, id: NodeId) -> String {
    let node = record.node(id);
    let marks = [
        (true, "zone"),
        (record.root(node.root).nodes[0] == id, ", root"),
        (record.is_target(id), ", target"),
        (node.evicted.is_some(), ", evicted"),
    ];
    marks.iter().filter(|mark| mark.0).map(|mark| mark.1).collect()
}

fn link_style(link: Link) -> String {
    let kind = match link.kind {
        Kind::Internal => "",
        Kind::Push => ", push",
        Kind::Pop => ", pop",
        Kind::Summary => ", call",
        Kind::Eviction => ", eviction",
    };
    format!("move{kind}{}", if link.fit == Fit::Covered { ", covered" } else { "" })
}
