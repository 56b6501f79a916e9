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
            ("1 Queries", "each with its answer; answered again when the file is saved"),
            ("2 Run", "step through the run behind an answer, a fault or a node"),
            ("3 Simulate", "make a run of your own, by hand or at random"),
            ("4 Model", "the automata, or the model's text"),
            ("5 Zone graph", "the symbolic states; 6 to 9 are its other pages"),
        ],
    ),
    (
        "Everywhere",
        &[
            (":", "ask a query; Tab completes a name, ↑ recalls an earlier one"),
            ("↑↓←→ hjkl", "move; also PgUp, PgDn, and g and G for the ends"),
            ("Tab z", "go to the next pane; let this pane fill the window"),
            ("Enter Esc", "open the row; close, or go back"),
            ("v", "choose the processes, integers and clocks to show"),
            ("T F", "open a saved trace; show the run to a fault"),
            ("e", "export DOT, CSV, a trace, or the timeline as SVG"),
            ("s r", "stop all searches; read the file again"),
            ("! o q", "errors and warnings; back to the examples; quit"),
            ("mouse", "click, click again to open, scroll, drag a drawing"),
        ],
    ),
    (
        "Queries",
        &[
            ("Enter E d", "show its run; edit a copy; drop it"),
            ("S", "store it in the model's file"),
        ],
    ),
    (
        "Run",
        &[
            ("↓ ↑", "one step forwards or backwards, into calls"),
            ("n N", "over calls, forwards or backwards, in the same thread"),
            ("f b", "out of this call: on past its return, or back to the caller"),
            ("Space", "fold a call; on a variable, give it a lane in the timeline"),
            ("+ -", "unfold or fold all calls; change the scale of a Gantt chart"),
            ("m", "tasks: the Gantt chart or the timeline"),
            ("< >", "the previous or the next run of a query"),
            ("R", "simulate on from here"),
        ],
    ),
    (
        "Simulate",
        &[
            ("Enter", "take the step, after the least delay that enables it"),
            ("Space +", "take one random step; take 100"),
            ("w u i", "wait; undo; start again"),
        ],
    ),
    (
        "Model",
        &[
            ("/ n N", "find a text in the source; next; previous"),
            ("a O", "the automata or the text; all automata or one"),
            ("< >", "the previous or the next process"),
        ],
    ),
    (
        "Zone graph",
        &[
            ("5 Nodes", "boxes and arrows; O switches to the roots and their calls"),
            ("6 Zone", "a node's clock values; m changes the form, x and y the axes"),
            ("7 Why not", "each of its edges that gave no new node, and the reason"),
            ("8 Search", "the algorithm rule by rule, with its work list"),
            ("9 Summary", "the answer for the target, and where the nodes are"),
            ("/ n N", "find a location, a label, x>=2, i==1, n12 or R3; next; previous"),
            ("t", "go to the target, or to where the search gets closest"),
            ("b f", "back and forward among the nodes visited"),
            ("+ - HJKL", "draw more or fewer layers; pan"),
            ("p c", "switch the pruning; compare simulation with equivalence"),
        ],
    ),
    (
        "Signs",
        &[
            ("*", "a value that this step has changed"),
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
            vec![Span::styled(format!("  {keys:13}"), KEY), what.into()]
        };
        lines.extend(rows.iter().map(row).map(Line::from));
    }
    Dialog::Text { title: "Help", lines, window: Window::default() }
}
