//! No slip of one colon or comma changes a model in silence.

use crate::base::{Budget, Source};
use crate::model::Network;

fn load(line: &str) -> Option<Network> {
    let text = format!(
        "system:s\nclock:1:x\nint:1:0:9:0:i\nint:1:0:9:0:j\nevent:e\nprocess:P\n\
         location:P:a{{initial:}}\nprocess:Q\nlocation:Q:a{{initial:}}\n\
         edge:P:a:a:e[push:f(1, 2)]\n{line}\n"
    );
    let read = super::read(Source::new("m.tck", text), &[], &Budget::unlimited());
    read.ok().map(|loaded| loaded.network)
}

/// All that a network means, without its places in the text.
fn meaning(network: &Network) -> String {
    let all = format!(
        "{:?}",
        (
            (&network.locations, &network.edges, &network.syncs, &network.cells),
            (&network.conditions, &network.programs, &network.labels, &network.age_bounds),
        )
    );
    all.split("Span {").map(|part| part.split_once('}').map_or(part, |(_, after)| after)).collect()
}

/// `line` with one colon or comma left out, doubled or mistyped, or with one too many.
fn slips(line: &str) -> Vec<String> {
    let mut slips = Vec::new();
    for (at, sign) in line.char_indices() {
        let typed: &[&str] = match sign {
            ':' => &["", " ", "::", ",", ";"],
            ',' => &["", ",,", ":", ";"],
            ' ' => &[" : ", " , "],
            '}' => &[":}", ",}"],
            _ => &[],
        };
        slips.extend(typed.iter().map(|typed| [&line[..at], typed, &line[at + 1..]].concat()));
    }
    slips
}

#[test]
fn a_slip_is_harmless_or_is_reported() {
    let location =
        ["initial:", "urgent:", "committed", "labels: k, l", "labels: m", "invariant: i"];
    let location = [&location[..], &["invariant: x<=2", "layout: 1, 2"]].concat();
    let edge = ["provided: x<=2", "provided: i", "do: x:=0", "do: i=1, j=2", "note: slow"];
    let mut lines = vec![
        "edge:P:a:a:e[pop:f(i, j)<=3]".to_owned(),
        "edge:P:a:a:e[push:f(i, -1)]".to_owned(),
        "sync:P@e:Q@e?".to_owned(),
        "int:1:0:5:3:n".to_owned(),
    ];
    for (head, attributes) in [("location:P:b", &location[..]), ("edge:P:a:a:e", &edge)] {
        for (first, second) in
            attributes.iter().flat_map(|a| attributes.iter().map(move |b| (a, b)))
        {
            let first = if *first == "committed" { "committed:" } else { first };
            for gap in [" : ", "\n:\n"] {
                lines.push(format!("{head}{{{first}{gap}{second}}}"));
            }
            lines.push(format!("{head}{{{first} : {second} : {}}}", attributes[3]));
        }
    }
    let mut clean = 0;
    for line in lines {
        let meant = load(&line).unwrap_or_else(|| panic!("{line} does not load"));
        if !meant.doubts.is_empty() {
            continue;
        }
        clean += 1;
        for slip in slips(&line) {
            if let Some(read) = load(&slip).filter(|read| read.doubts.is_empty()) {
                assert!(meaning(&read) == meaning(&meant), "`{slip}` is misread for `{line}`");
            }
        }
    }
    assert!(clean > 200, "{clean}");
}
