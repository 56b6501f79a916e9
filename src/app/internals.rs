//! Entry points for this repository's fuzz targets and benchmarks. They are no part of the stable
//! API. A fuzz target panics when it finds a fault.

use std::io;
use std::path::Path;

use crossterm::event::{Event, KeyCode};
use ratatui::backend::CrosstermBackend;

use crate::app::explorer::{App, Headless};
use crate::base::Budget;
use crate::evidence::witness::Narrator;
use crate::read::query::split_file;
use crate::{Error, Model, Options, Target, Trace};

/// The engine against the references, on the model that the bytes spell out.
pub fn differential(bytes: &[u8]) {
    if let Err(report) = crate::app::fuzz::check_bytes(bytes) {
        panic!("{report}");
    }
}

/// The zone operations against their plain twins and concrete valuations.
pub fn zones(bytes: &[u8]) {
    crate::zone::laws::check(bytes, &mut Default::default());
}

/// Raw bytes as a model and as a trace. A model that loads is searched for a moment.
pub fn parser(bytes: &[u8]) {
    let _ = Trace::from_json(&crate::base::decode(bytes.into()));
    let model = Model::from_bytes("fuzz", bytes.into());
    match model.and_then(|model| crate::check(&model, &briefly())) {
        Ok(outcome) => assert!(outcome.nodes <= 50),
        Err(error) => assert_printable(&error),
    }
}

/// Raw bytes as a model with the queries that it stores, or else as a file of queries.
pub fn uppaal(bytes: &[u8]) {
    const MODEL: &str = "typedef int[0,1] id_t; int[0,3] n; bool b[2]; clock t; broadcast chan c;
        struct { int[0,1] len; id_t list[2]; } s; int twice(int k) { return 2 * k; }
        process P(const id_t id) { clock x; state idle, busy { x <= 2 }; init idle;
            trans idle -> busy { guard n < 3; sync c!; assign n++, x = 0; /* [push:a] */ },
                busy -> idle { guard x >= 1; assign b[id] = true; /* [pop:a] */ }; }
        system P;";
    let (model, queries) = match Model::from_bytes("fuzz", bytes.into()) {
        Ok(model) => (model.clone(), model.queries().map(String::from).collect()),
        Err(error) => {
            assert_printable(&error);
            let model = Model::parse("fuzz", MODEL).expect("the model is valid");
            (model, split_file(&crate::base::decode(bytes.into())))
        }
    };
    match crate::query(&model, &queries, &briefly()) {
        Ok(answers) => assert_eq!(answers.len(), queries.len()),
        Err(error) => assert_printable(&error),
    }
}

/// Reads raw bytes as a program. A program that loads is searched briefly, and its runs are
/// narrated.
pub fn program(bytes: &[u8]) {
    // The thread makes the text a program, whatever else it has.
    let text = [b"thread Fuzz { }\n", bytes].concat();
    let model = match Model::from_bytes("fuzz", text) {
        Ok(model) => model,
        Err(error) => return assert_printable(&error),
    };
    let queries: Vec<_> = model.queries().chain(["A[] not deadlock", "A<> false"]).collect();
    let options = Options { witness: true, ..briefly() };
    let answers = match crate::query(&model, &queries, &options) {
        Ok(answers) => answers,
        Err(error) => return assert_printable(&error),
    };
    let budget = Budget::unlimited();
    for trace in answers.into_iter().filter_map(|answer| answer.witness?.ok()) {
        let mut narrator = Narrator::new(model.network(), &budget).expect("it is a program");
        for line in trace.steps().iter().flat_map(|step| narrator.take(step)) {
            assert!(line.effects.last().is_none_or(|effect| effect != "fault"), "{line:?}");
        }
    }
}

fn briefly() -> Options {
    let timeout = Some(std::time::Duration::from_millis(50));
    Options { max_nodes: Some(50), timeout, ..Options::default() }
}

fn assert_printable(error: &Error) {
    let message = error.to_string();
    assert!(!message.is_empty() && !message.contains('\x1b'), "{message:?}");
}

/// `pdta explore --paper` on a terminal that discards the bytes of each frame.
pub struct Explorer(Headless<CrosstermBackend<io::Sink>>);

impl Explorer {
    /// Loads the model, starts its search, and draws the first frame in `size` columns and rows.
    pub fn open(path: &Path, target: Target, size: (u16, u16)) -> Result<Self, Error> {
        let options = Options { target: Some(target), ..Options::paper() };
        let app = App::on_model(Model::open(path)?, path, options)?;
        let mut explorer = Headless::new(app, CrosstermBackend::new(io::sink()), size);
        explorer.frame();
        Ok(Self(explorer))
    }

    /// Handles a key, and draws the next frame.
    pub fn press(&mut self, key: KeyCode) {
        self.0.send(&Event::Key(key.into()));
    }

    /// Whether there is work in the background.
    pub fn is_busy(&self) -> bool {
        self.0.is_busy()
    }

    /// Waits for the work in the background.
    pub fn settle(&mut self) {
        self.0.settle();
    }

    /// The nodes found so far.
    pub fn nodes(&self) -> u32 {
        self.0.nodes()
    }
}
