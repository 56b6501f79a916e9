//! Asks queries, and writes their answers in a few words.

use pdta::{Answer, Engine, Model, Options, Satisfaction};

/// One process that starts in `a`, if `rest` declares it, with two clocks and an integer.
pub fn text(rest: &str) -> String {
    format!("system:s\nclock:1:x\nclock:1:y\nint:1:0:9:0:n\nevent:e\nprocess:P\n{rest}\n")
}

pub struct Asked {
    pub model: Model,
    pub options: Options,
}

/// Its age bounds count only after [`Asked::ages`].
pub fn model(rest: &str) -> Asked {
    let model = Model::parse("m.tck", &text(rest)).unwrap_or_else(|error| panic!("{error}"));
    let mut options = Options::default();
    options.ages = false;
    Asked { model, options }
}

impl Asked {
    pub fn non_zeno(mut self) -> Self {
        self.options.non_zeno = true;
        self
    }

    pub fn ages(mut self) -> Self {
        self.options.ages = true;
        self
    }

    /// The zone engine's answer. The reference has confirmed each run in it.
    #[track_caller]
    pub fn answer(&self, query: &str) -> Answer {
        let mut options = self.options.clone();
        options.witness = true;
        let answers = pdta::query(&self.model, &[query], &options);
        let answer = answers.unwrap_or_else(|error| panic!("{query}: {error}")).remove(0);
        assert!(!matches!(answer.witness, Some(Err(_))), "{answer:?}");
        answer
    }

    /// The zone engine answers `query` with `expected`.
    #[track_caller]
    pub fn zones_give(&self, query: &str, expected: &str) -> &Self {
        assert_eq!(summary(&self.answer(query)), expected, "{query}");
        self
    }

    /// Both the zone engine and the regions answer `query` with `expected`.
    #[track_caller]
    pub fn gives(&self, query: &str, expected: &str) -> &Self {
        let mut options = self.options.clone();
        options.engine = Engine::Region;
        let answers = pdta::query(&self.model, &[query], &options).unwrap();
        assert_eq!(summary(&answers[0]), expected, "{query}, on regions");
        self.zones_give(query, expected)
    }

    #[track_caller]
    pub fn holds(&self, query: &str) -> &Self {
        self.gives(query, "satisfied")
    }

    #[track_caller]
    pub fn fails(&self, query: &str) -> &Self {
        self.gives(query, "violated")
    }
}

/// The verdict, or the bounds: `3` if it is attained, `almost 3` if not, or `unbounded`.
fn summary(answer: &Answer) -> String {
    if answer.verdict != Satisfaction::Satisfied || answer.values.is_empty() {
        return format!("{:?}", answer.verdict).to_lowercase();
    }
    let bounds = answer.values.iter().map(|value| match (value.bound, value.attained) {
        (None, _) => "unbounded".into(),
        (Some(bound), true) => bound.to_string(),
        (Some(bound), false) => format!("almost {bound}"),
    });
    bounds.collect::<Vec<String>>().join(", ")
}
