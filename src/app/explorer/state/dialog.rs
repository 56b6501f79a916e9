//! The box that is open over the panes, and the text that is typed into it.

use std::path::PathBuf;

use ratatui::text::Line;

use crate::app::explorer::widgets::screen::{Window, wrapped};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Export {
    Graph,
    Root,
    Neighbourhood,
    Nodes,
    Trace,
    Comparison,
    Timeline,
}

impl Export {
    pub(crate) const ALL: [Self; 7] = [
        Self::Graph,
        Self::Root,
        Self::Neighbourhood,
        Self::Nodes,
        Self::Trace,
        Self::Comparison,
        Self::Timeline,
    ];

    /// The description of this export, and the ending of its file's name.
    pub(crate) fn parts(self) -> (&'static str, &'static str) {
        match self {
            Self::Graph => ("The whole graph, as DOT", ".dot"),
            Self::Root => ("The selected root, as DOT", "-root.dot"),
            Self::Neighbourhood => ("The drawn neighbourhood, as DOT", "-near.dot"),
            Self::Nodes => ("All nodes, as CSV", "-nodes.csv"),
            Self::Trace => ("The run that is shown, or that to the node, as JSON", "-run.json"),
            Self::Comparison => ("The comparison of sim and eq, as CSV", "-comparison.csv"),
            Self::Timeline => ("The timeline of the run in view 2, as SVG", "-run.svg"),
        }
    }
}

#[derive(Clone, Copy)]
pub(crate) enum Purpose {
    Query,
    Find,
    FindText,
    Wait,
    OpenTrace,
    Save(Export),
}

pub(crate) enum Dialog {
    Text {
        title: &'static str,
        lines: Vec<Line<'static>>,
        window: Window,
    },
    /// The text before the cursor, and after it.
    Prompt {
        purpose: Purpose,
        before: String,
        after: String,
    },
    Export {
        cursor: usize,
    },
    Visibility {
        cursor: usize,
        window: Window,
    },
    Overwrite {
        what: Export,
        path: PathBuf,
    },
}

impl Dialog {
    pub(crate) fn prompt(purpose: Purpose, text: &str) -> Self {
        Self::Prompt { purpose, before: text.into(), after: String::new() }
    }

    pub(crate) fn text(title: &'static str, text: &str) -> Self {
        let lines = wrapped(text, 77).into_iter().map(|line| line.to_owned().into()).collect();
        Self::Text { title, lines, window: Window::default() }
    }
}
