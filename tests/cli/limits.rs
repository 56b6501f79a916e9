//! Each limit of docs/limits.md: an answer at it, and a clear refusal just past it.

use crate::support::{Folder, ask, edge, lines, model, reaches, refuses};

/// `make(limit)` reaches its goal, and `make(limit + 1)` is refused with `message`.
#[track_caller]
fn ends_at(limit: usize, message: &str, make: impl Fn(usize) -> String) {
    ask(&make(limit), "--expect reachable").exits(0);
    refuses(&make(limit + 1), &[message]);
}

#[test]
fn file_sizes() {
    let folder = Folder::with(edge(""));
    let sparse = |name, bytes| std::fs::File::create(folder.path(name)).unwrap().set_len(bytes);
    sparse("big.tck", (64 << 20) + 1).unwrap();
    sparse("big.json", (128 << 20) + 1).unwrap();
    folder.run("check big.tck").exits(2).tells("larger than the limit of 64 MiB");
    folder.run("replay m.tck big.json").exits(2).tells("larger than the limit of 128 MiB");
    if cfg!(unix) {
        folder.run("check /dev/zero").exits(2).tells("larger than the limit of 64 MiB");
    }
}

/// An edge with a true guard of `bytes` bytes.
fn padded(bytes: usize) -> String {
    format!("edge:P:a:z:e{{provided: x<{}1}}", " ".repeat(bytes - 3))
}

#[test]
fn the_length_of_attributes() {
    ends_at(1 << 20, "longer than the limit of 1 MiB", |bytes| model(&padded(bytes)));
    ends_at(16, "more code than the limit of 16 MiB", |count| {
        model(&lines(count, |_| padded(1 << 20)))
    });
}

#[test]
fn the_fields_of_a_declaration() {
    ends_at(1_000_000, "more fields than the limit of 1,000,000", |count| {
        edge(&":".repeat(count - 1))
    });
}

#[test]
fn nesting_of_each_kind_fits_a_small_stack() {
    for (key, open, inner, close) in [
        ("provided:", "(", "i", ")"),
        ("provided:", "(i*", "i", ")"),
        ("provided:", "-", "i", ""),
        ("provided:", "!", "i", ""),
        ("provided: 0==", "v[", "0", "]"),
        ("provided:", "(if i then ", "i", " else 0)"),
        ("do:", "if i then ", "nop", " end"),
        ("do:", "while i do ", "i=0", " end"),
    ] {
        let nested =
            |depth| edge(&format!("{key}{}{inner}{}", open.repeat(depth), close.repeat(depth)));
        ends_at(100, "deeper than the limit of 100", nested);
        refuses(&nested(50_000), &["deeper than the limit of 100"]);
        // This thread has the 2 MiB that any thread of a library's user has.
        let loaded = pdta::Model::parse("nested", &nested(100)).unwrap();
        assert_eq!(pdta::check(&loaded, &Default::default()).unwrap().locations.len(), 2);
    }
}

#[test]
fn operators() {
    let sum = |count| edge(&format!("provided: i{}>0", "+i".repeat(count)));
    ends_at(1_000, "more operators than the limit of 1,000", sum);
    assert!(reaches(&sum(1_000), ""));
    assert!(reaches(&edge(&format!("provided: {}1", "i+1>0 && ".repeat(5_000))), ""));
}

#[test]
fn clocks_and_integers() {
    let with = |declaration: String| model(&format!("{declaration}\nedge:P:a:z:e"));
    ends_at(2_500, "more clocks than the limit of 2,500", |n| with(format!("clock:{}:t", n - 2)));
    ends_at(1_000_000, "more integers than the limit of 1,000,000", |n| {
        with(format!("int:{}:0:1:0:w", n - 4))
    });
    ends_at(1_000_000, "more local integers than the limit of 1,000,000", |n| {
        edge(&format!("do: local w[{n}]"))
    });
    refuses(&with("clock:9223372036854775807:t".into()), &["more clocks"]);
}

#[test]
fn constants() {
    const LIMIT: usize = 1_000_000_000_000;
    ends_at(LIMIT, "past the limit of 10^12", |c| edge(&format!("provided: x=={c}")));
    ends_at(LIMIT, "past the limit of 10^12", |c| edge(&format!("provided: x-y>-{c}")));
    ends_at(LIMIT, "past the limit of 10^12", |c| edge(&format!("do: x={c}")));
    ends_at(LIMIT, "more than the limit of 10^12", |c| edge(&format!("do: x=i*{c}")));
    ends_at(LIMIT, "can go past the limit of 10^12", |c| {
        model(&format!("int:1:0:{c}:1:n\nedge:P:a:a:e{{do: n={c}}}\nedge:P:a:z:e{{provided: x<n}}"))
    });
    ends_at(LIMIT, "past the limit of 10^12", |c| {
        model(&format!("edge:P:a:b:e[push:s]\nedge:P:b:z:e[pop:s>={c}]"))
    });
    ends_at(i64::MAX as usize, "this constant is too large", |c| {
        model(&format!("int:1:-9223372036854775808:{c}:{c}:n\nedge:P:a:z:e{{provided: n=={c}}}"))
    });
    let gap = edge(&format!("provided: x>={LIMIT} && y<{LIMIT}"));
    ask(&gap, "--expect unreachable").exits(0);
}

#[test]
fn the_rounds_of_a_loop() {
    ends_at(10_000_000, "past the limit of 10,000,000 rounds", |rounds| {
        edge(&format!("do: local k={rounds}; while k do k=k-1 end"))
    });
}

#[test]
fn the_work_of_a_loop() {
    let large = |rounds| {
        edge(&format!(
            "do: local k={rounds}; while k do k=k-1; if i==0 then local w[999000] end end"
        ))
    };
    ends_at(1_000, "past the limit of 1,000,000,000 operations", large);
    ends_at(100_000, "past the limit of 100,000 clock assignments", |rounds| {
        edge(&format!("do: local k={rounds}; while k do k=k-1; x=0 end"))
    });
}

#[test]
fn diagonals() {
    ends_at(4_096, "more diagonals than the limit of 4,096", |count| {
        model(&format!(
            "int:1:1:{count}:1:n\nedge:P:z:a:e{{do: n=n+1}}\nedge:P:a:z:e{{provided: x-y<n}}"
        ))
    });
}

#[test]
fn clock_bounds() {
    // Each of 4,000 diagonals matters at each location on the way to it.
    let way = lines(1_001, |k| format!("location:P:q{}\nedge:P:q{k}:q{}:e", k + 1, k + 1));
    let text = model(&format!(
        "int:1:1:4000:1:n\nlocation:P:q0\nedge:P:a:a:e{{do: n=n+1}}\nedge:P:a:q0:e\n{way}edge:P:q1001:z:e{{provided: x-y<n}}"
    ));
    refuses(&text, &["more clock bounds than the limit of 4,000,000"]);
}

#[test]
fn age_bounds() {
    let pops = |count| lines(count, |k| format!("edge:P:b:z:e[pop:s<={}]", k + 1));
    let with = |count| ask(&model(&format!("edge:P:a:b:e[push:s]\n{}", pops(count))), "--ages");
    assert!(with(64).exits(0).answer().starts_with("reachable"));
    with(65).exits(2).tells("limit of 64");
}

#[test]
fn the_moves_of_a_state() {
    let guard: Vec<_> = (0..40).map(|k| format!("t[{k}]!=1")).collect();
    let text = model(&format!("clock:40:t\nedge:P:a:z:e{{provided: {}}}", guard.join(" && ")));
    refuses(&text, &["limit of 1,000,000", "P:a"]);
}

#[test]
fn the_length_of_a_trace() {
    let steps = r#"{"delay":0,"edges":[]},"#.repeat(1_000_001);
    let trace = format!(r#"{{"steps":[{}]}}"#, steps.trim_end_matches(','));
    let ran = Folder::with(edge("")).pipe(trace, "replay m.tck -");
    ran.exits(2).tells("longer than the limit of 1,000,000");
}

#[test]
fn a_message_stays_short_however_long_its_cause() {
    let long = "é".repeat(100_000);
    let folder = Folder::with(edge(""));
    for ran in [
        ask(&edge(&format!("provided: {long}")), ""),
        folder.pipe(format!(r#"{{"steps": "{long}"}}"#), "replay m.tck -"),
        folder.pipe(format!(r#"{{"steps": [], "initial": ["{long}"]}}"#), "replay m.tck -"),
    ] {
        let shown = ran.out + &ran.err;
        assert!(shown.contains("ééé") && shown.len() < 3_000, "{}", shown.len());
    }
}

#[test]
fn the_size_of_delays() {
    let replay = |delays: Vec<String>| {
        let steps: Vec<_> =
            delays.iter().map(|delay| serde_json::json!({"delay": delay, "edges": [0]})).collect();
        let trace = serde_json::json!({"steps": steps}).to_string();
        Folder::with(model("edge:P:a:a:e")).pipe(trace, "replay m.tck -")
    };
    replay(vec!["9".repeat(200)]).exits(0);
    replay(vec!["9".repeat(201)]).exits(2).tells("at most 200 characters");
    let tiny = |count| (0..count).map(|k| format!("1/1{k:0>190}")).collect();
    replay(tiny(6)).exits(0);
    replay(tiny(10)).exits(2).tells("limit of 4096 bits");
}

#[cfg(target_os = "linux")]
#[test]
fn the_search_stops_before_the_memory_runs_out() {
    let wide = "int:10000:0:1000000000000:0:n\nedge:P:a:a:e{do: n[0]=n[0]+1}";
    let folder = Folder::with(model(wide));
    let capped = std::process::Command::new("sh")
        .args(["-c", "ulimit -v 300000 && exec \"$0\" check \"$1\" -l goal"])
        .args([env!("CARGO_BIN_EXE_pdta").into(), folder.path("m.tck")])
        .output();
    crate::support::Ran::from(capped.unwrap()).exits(3).prints("unknown").prints("memory limit");
}

#[test]
fn a_thousand_targets_fit_in_little_memory() {
    let chain = lines(1_000, |at| {
        let next = at + 1;
        format!(
            "location:P:s{next}\nedge:P:s{at}:s{next}:e{{provided: x>=1 : do: x=0}}\n# query: E<> P.s{next}"
        )
    });
    let folder = Folder::with(model(&format!("location:P:s0\nedge:P:a:s0:e\n{chain}")));
    let ran = folder.run("query m.tck --max-memory 100M");
    assert_eq!(ran.exits(0).out.matches("satisfied").count(), 1_000);
}

#[test]
fn many_copies_of_a_process_are_reduced_before_their_first_node() {
    let text = "int n; process P(const int[1,600] i) { state a, b; init a;
        trans a -> b { guard n < 3; assign n++; }, b -> a { assign n--; }; } system P;";
    // Without symmetry, the first node alone has 600 successors.
    Folder::with(text).run("check m.tck --max-nodes 10").exits(0);
}
