//! A recorded search for Graphviz. Everything is written in the order in which it was found.

use std::io::{self, Write};

use super::record::{Fit, Kind, Link, Record};
use super::selection::Selection;
use crate::base::text::printable;
use crate::search::{NodeId, RootId};
use crate::space::StateId;

/// The bytes of a state or a zone in a label, and the characters of one of its lines. Graphviz
/// refuses very long strings and very wide nodes.
const LONGEST: usize = 1_000;
const LINE: usize = 48;
/// Covering edges run across the whole graph. If there are more than this many, they are left out
/// of the ranking, which would take Graphviz minutes.
const MOST_RANKED_COVERINGS: usize = 100;

/// For each kind of link: its colour, its arrow as the legend shows it, and its meaning.
const LINKS: [(Kind, &str, &str, &str); 5] = [
    (Kind::Internal, "black", "───▶", "a step that keeps the stack"),
    (Kind::Push, "blue3", "━━▶▶", "a push, to the root that it calls"),
    (Kind::Pop, "red3", "– – –▷", "a pop, back to a caller"),
    (Kind::Summary, "green4", "───◆", "a whole call, from its push to its pop"),
    (Kind::Eviction, "gray45", "· · · ·≻", "an eviction"),
];

/// A way in which a node stands out: the node's attributes, the attributes of its sample in the
/// legend, and the meaning.
type Mark = (&'static str, &'static str, &'static str);

const MARKS: [Mark; 3] = [
    (", penwidth=2", r#"border="2" cellborder="0""#, "a root, with its set in the frame around it"),
    (", peripheries=2", r#"border="1" cellborder="1" cellspacing="2""#, "a target"),
    (
        ", color=gray60, fontcolor=gray45",
        r#"border="1" cellborder="0" color="gray60""#,
        "an evicted node",
    ),
];

/// `lines` as a quoted string in which no character has a meaning of its own.
fn quoted(lines: &[&str]) -> String {
    let mut text = String::new();
    for line in lines.iter().filter(|line| !line.is_empty()) {
        text += if text.is_empty() { "" } else { "\\n" };
        let (mut column, mut last) = (0, ' ');
        for letter in printable(line).chars().take(2 * LONGEST) {
            if (column >= LINE && last == ',') || column >= 2 * LINE {
                text += "\\n";
                column = 0;
            }
            match letter {
                ' ' if column == 0 => {}
                '"' | '\\' => text.extend(['\\', letter]),
                '&' => text += "&amp;",
                _ => text.push(letter),
            }
            (column, last) = (column + 1, letter);
        }
    }
    format!("\"{text}\"")
}

pub(super) fn write(selection: &mut Selection, out: &mut dyn Write) -> io::Result<()> {
    let record = selection.record;
    writeln!(out, "digraph {} {{", quoted(&[record.model.name()]))?;
    writeln!(out, "  graph [fontname=Helvetica, fontsize=11, labeljust=l, newrank=true];")?;
    writeln!(out, "  node [fontname=Helvetica, shape=box, style=rounded];")?;
    writeln!(out, "  edge [fontname=Helvetica, fontsize=11];")?;
    let mut legend = Legend::default();
    let mut nodes = selection.nodes.clone();
    nodes.sort_by_key(|&node| record.node(node).root);
    for cluster in nodes.chunk_by(|&a, &b| record.node(a).root == record.node(b).root) {
        if !selection.admits_node(cluster[0]) {
            break;
        }
        // Graphviz draws arrows through a cluster's label, so the first node bears the root's name.
        let root = record.node(cluster[0]).root;
        let is_empty = root == RootId::START && record.written_stacks(StateId(0)).is_none();
        let title = format!("{root}{}", if is_empty { ": empty stack" } else { "" });
        writeln!(out, "  subgraph cluster_{root} {{\n    color=gray60; style=rounded;")?;
        write_node(record, cluster[0], &title, &mut legend, out)?;
        for &node in cluster[1..].iter().take_while(|&&node| selection.admits_node(node)) {
            write_node(record, node, "", &mut legend, out)?;
        }
        writeln!(out, "  }}")?;
    }
    let links = selection.links();
    let has_many_coverings = links.iter().filter(|(_, link, _)| link.fit == Fit::Covered).count()
        > MOST_RANKED_COVERINGS;
    for (from, link, to) in links.into_iter().take_while(|_| selection.admits_link()) {
        let label = quoted(&[&record.link_text(link), &record.link_conditions(link)]);
        // Graphviz can fail on the ordinary label of an edge that it does not rank.
        let is_unranked = has_many_coverings && link.fit == Fit::Covered;
        let key = if is_unranked { "constraint=false, xlabel" } else { "label" };
        writeln!(out, "  {from} -> {to} [{key}={label}{}];", style(link))?;
        legend.note(link);
    }
    // The legend is the graph's label. It comes last, since the clusters would otherwise inherit
    // it.
    legend.write(selection.remark(), out)?;
    writeln!(out, "}}")
}

fn write_node(
    record: &Record,
    id: NodeId,
    title: &str,
    legend: &mut Legend,
    out: &mut dyn Write,
) -> io::Result<()> {
    let node = record.node(id);
    let state = format!("{id}: {}", record.state_text(node.state, LONGEST));
    let label = quoted(&[title, &state, &record.zone_text(&record.zone(id), LONGEST)]);
    write!(out, "    {id} [label={label}")?;
    let has = [record.root(node.root).nodes[0] == id, record.is_target(id), node.evicted.is_some()];
    for mark in (0..MARKS.len()).filter(|&mark| has[mark]) {
        legend.marks[mark] = true;
        write!(out, "{}", MARKS[mark].0)?;
    }
    writeln!(out, "];")
}

/// Which of the [`MARKS`] and the [`LINKS`] the picture has.
#[derive(Default)]
struct Legend {
    marks: [bool; MARKS.len()],
    links: [bool; LINKS.len()],
    has_covering: bool,
}

impl Legend {
    fn note(&mut self, link: Link) {
        for (is_used, (kind, ..)) in self.links.iter_mut().zip(LINKS) {
            *is_used |= kind == link.kind;
        }
        self.has_covering |= link.fit == Fit::Covered && link.kind != Kind::Eviction;
    }

    /// Writes the legend as the graph's label, so that programs find no nodes or edges but those of
    /// the search.
    fn write(&self, remark: Option<String>, out: &mut dyn Write) -> io::Result<()> {
        let marks = MARKS.iter().zip(self.marks).filter(|(_, is_used)| *is_used);
        let marks = marks.map(|(&(_, frame, meaning), _)| {
            (format!(r#"<table {frame}><tr><td width="24"></td></tr></table>"#), meaning)
        });
        let links = LINKS.iter().zip(self.links).filter(|(_, is_used)| *is_used);
        let links = links.map(|(&(_, colour, arrow, meaning), _)| {
            (format!(r#"<font color="{colour}">{arrow}</font>"#), meaning)
        });
        let covering = ("· · · · ·".into(), "the node at the head stands in for another zone");
        let rows = marks.chain(links).chain(self.has_covering.then_some(covering));
        let rows = rows.map(|(sample, meaning)| {
            format!(r#"<td cellpadding="0">{sample}</td><td align="left">{meaning}</td>"#)
        });
        let remark =
            remark.map(|text| format!(r#"<td colspan="2" align="left"><b>{text}</b></td>"#));
        let rows: String =
            remark.into_iter().chain(rows).map(|row| format!("      <tr>{row}</tr>\n")).collect();
        if rows.is_empty() {
            return Ok(());
        }
        writeln!(out, "  label=<<table border=\"0\" cellborder=\"0\">\n{rows}  </table>>;")
    }
}

/// The arrowhead and the colour show the kind of link, so that a dotted line can show covering.
fn style(link: Link) -> String {
    let (look, line) = match link.kind {
        Kind::Internal => ("", ""),
        Kind::Push => (", color=blue3, fontcolor=blue3, arrowhead=normalnormal", ", style=bold"),
        Kind::Pop => (", color=red3, fontcolor=red3, arrowhead=empty", ", style=dashed"),
        Kind::Summary => (", color=green4, fontcolor=green4, arrowhead=diamond", ""),
        Kind::Eviction => (", color=gray45, fontcolor=gray45, arrowhead=vee", ""),
    };
    [look, if link.fit == Fit::Covered { ", style=dotted" } else { line }].concat()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn labels_stay_text() {
        assert_eq!(quoted(&["a\"]\\N&lt;\x1b", "", "b"]), "\"a\\\"]\\\\N&amp;lt;\u{fffd}\\nb\"");
    }
}
