//! The text behind `?`.

use ratatui::text::{Line, Span};

use super::state::dialog::Dialog;
use super::widgets::screen::Window;
use super::widgets::theme::{BOLD, KEY};

/// Headings, each with its keys or signs and their meanings.
const HELP: &[(&str, &[(&str, &str)])] = &[
    (
        "Views",
        &[
            ("1 Graph", "the whole graph, or its roots, or what is around a node"),
            ("2 Zone", "its constraints, its plot and its matrix"),
            ("3 Model", "the automaton of each process, or the model's text"),
            ("4 Run", "a timeline of the run to the node, or of a query's run"),
            ("5 Why not", "each of its edges that gave no new node, and the reason"),
            ("6 Steps", "the algorithm rule by rule, with its work list"),
            ("7 Simulate", "take edges by hand, with a real stack"),
            ("8 Summary", "the answer, and where the nodes are"),
            ("9 Queries", "each with its answer; answered again when the file is saved"),
        ],
    ),
    (
        "Asking",
        &[
            (":", "ask a query; Tab completes a name, ↑ recalls an earlier one"),
            ("Enter E d", "Queries: show the run, edit a copy, drop it"),
            ("/", "find: a location, a label, x>=2, y-x<3, i==1, n12, R3"),
            ("t", "go to the target, or to where the search gets closest"),
        ],
    ),
    (
        "Moving",
        &[
            ("↑↓←→ hjkl", "move; also PgUp, PgDn, and g and G for the ends"),
            ("Tab", "next pane; [ and ] change the view, z zooms the pane"),
            ("Enter", "follow the edge or open the row"),
            ("Esc", "close, or go back; b and f go back and forward"),
            ("n N", "next and previous node, match, or run of a query"),
            ("mouse", "click, click again to open, scroll, drag the graph"),
        ],
    ),
    (
        "In a view",
        &[
            ("v", "choose the processes, integers and clocks to show"),
            ("O", "Graph: the roots and their calls, or the nodes"),
            ("a < >", "automaton or text; previous and next process"),
            ("+ -", "Graph: more or fewer layers. Run: unfold or fold all calls"),
            ("HJKL", "pan the graph or the matrix; also Shift and an arrow"),
            ("Space", "fold or unfold a root or a call"),
            ("x y m", "change the clock on an axis; plot, matrix or list"),
            ("w u i", "Simulate: wait, undo, start again"),
            ("R", "simulate on from the selected node, or the run of a query"),
        ],
    ),
    (
        "The search",
        &[
            ("p", "switch the pruning: sim, eq, naive"),
            ("c", "compare sim with eq"),
            ("s r", "stop all searches; reload the file and search again"),
            ("e", "export DOT, CSV, a trace, or the timeline as SVG"),
            ("!", "show errors and warnings"),
            ("o", "back to the examples, if no model was named"),
            ("q", "quit; Ctrl-C stops a search first"),
        ],
    ),
    (
        "Signs",
        &[
            ("──► │", "an internal edge"),
            ("━━► ┃", "a push, into the root that it calls"),
            ("╍╍► ╏", "a pop, back into a caller"),
            ("══► ║", "a summary: a push and its matching pop"),
            ("··► ▽", "covered: the node stands in for the zone that the edge gave"),
            ("⟨a,b⟩ i=2", "the location of each process, and the integers that vary"),
            ("P:a i=2", "where states are long: what the node's step changed"),
            ("↺", "an edge from a box to itself"),
            ("● ▼ ▲ ◇", "timeline: who acts, who joins in, who moves in a folded call"),
            ("[f══]", "timeline: the symbol f, from its push to its pop"),
            ("↻", "the steps that repeat for ever"),
            ("◆", "an answer that the last save has changed"),
            ("↑2 ↓3", "edges into and out of a node that are not drawn"),
            ("★", "a node in the target's locations"),
            ("†", "evicted by a later node that simulates it"),
            ("✗", "reached by naive pruning, but by no run"),
            ("a(age<=2)", "the symbol a, pushed for a pop with this bound"),
            ("oldest(…)", "a helper clock: the age of the oldest symbol with this bound"),
            ("newest(…)", "likewise, the time since the last push for this bound"),
        ],
    ),
];

pub(crate) fn help() -> Dialog {
    let mut lines = Vec::new();
    for (heading, rows) in HELP {
        lines.push(Line::styled(*heading, BOLD));
        let row = |&(keys, what): &(&str, &'static str)| {
            vec![Span::styled(format!("  {keys:12}"), KEY), what.into()]
        };
        lines.extend(rows.iter().map(row).map(Line::from));
    }
    Dialog::Text { title: "Help", lines, window: Window::default() }
}
