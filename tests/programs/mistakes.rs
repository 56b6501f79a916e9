//! Each mistake in a program gets a caret and a hint.

use pdta::{Model, Options};

/// A program in which `«»` marks the text under the caret, and a part of the message.
const MISTAKES: [(&str, &str); 35] = [
    ("«#»define N 3\nthread M { }", "no preprocessor"),
    ("«unsigned» int n; thread M { }", "programs have no `unsigned`"),
    ("«enum» { A, B } n; thread M { }", "programs have no `enum`"),
    ("int n = «0x10»; thread M { }", "decimal digits"),
    ("void f(«void») { } thread M { }", "takes no parameters"),
    ("thread M { «static» int n; }", "programs have no `static`"),
    ("int n; thread M { «switch» (n) { } }", "programs have no `switch`"),
    ("thread M { while (true) «break»; }", "programs have no `break`"),
    ("task T priority 1 { work «2.5»; }", "finer unit"),
    ("int odd(int n)«;» thread M { }", "needs no prototype"),
    ("thread M { «work 1;» }", "`work` is for tasks"),
    ("resource r; thread M { «lock (r)» { } }", "`lock` is for tasks"),
    ("task T priority 1 { lock («r») { } }", "there is no resource `r`"),
    (
        "resource r; task T priority 1 { lock (r) { «delay 1;» } }",
        "cannot wait while it holds a lock",
    ),
    (
        "resource r; chan c; void f() { «c?;» } task T priority 1 { lock (r) { f(); } }",
        "cannot wait",
    ),
    ("task «T» period 5 { }", "has no priority"),
    ("task T priority 1 «periode» 5 { }", "did you mean `period`?"),
    ("task T priority 1 period 5 sporadic «6» { }", "cannot have both"),
    ("task T priority 1 period «0» { }", "at least 1"),
    ("task T priority 1 «priority» 2 { }", "given twice"),
    ("thread M «priority» 1 { }", "a thread has no `priority`"),
    ("thread M(int «i») { }", "must be a bounded integer"),
    ("thread M { } thread «M» { }", "already declared"),
    ("clock x; thread M { await «x > 3»; }", "cannot wait for a clock"),
    ("int n; thread M { await «n = 1»; }", "cannot change a variable"),
    ("bool f() size 1 { return true; } thread M { await «f()»; }", "cannot call a procedure"),
    ("thread M { «either» { } }", "only one branch"),
    ("thread M { either { } or { }; «or» { } }", "follows no `either`"),
    ("int n; thread M { first { «n» = 1; } or { delay 1; } }", "expected a `delay`"),
    ("thread M { delay [1, 2«)»; }", "includes both"),
    ("void f() { «clock x»; f(); } thread M { f(); }", "is recursive"),
    ("void f() size «-1» { } thread M { f(); }", "cannot be negative"),
    ("int count; thread M { «cuont» = 1; }", "did you mean `count`?"),
    ("int f() size 1 { return 1; } const int N = «f()»; thread M { }", "`f` is a procedure"),
    (
        "bool f() size 1 { return true; } process P() { state a; init a; trans a -> a { guard «f()»; }; } thread M { }",
        "`f` is a procedure",
    ),
];

#[test]
fn each_is_shown_at_its_place_with_a_hint() {
    for (marked, message) in MISTAKES {
        let (before, rest) = marked.split_once('«').unwrap();
        let (culprit, after) = rest.split_once('»').unwrap();
        let error =
            Model::parse("m.pdta", &[before, culprit, after].concat()).unwrap_err().to_string();
        let place = format!("m.pdta:1:{}\n", before.len() + 1);
        let caret = format!(" {}\n", "^".repeat(culprit.len()));
        for part in [message, &place, &caret, "help: "] {
            assert!(error.contains(part), "{marked}\nlacks {part:?}:\n{error}");
        }
    }
}

#[test]
fn a_query_cannot_call_a_procedure_or_name_its_variables() {
    let text = "int f(int n) { delay n; return n; } thread M { f(1); { int inner; } }";
    let model = Model::parse("m.pdta", text).unwrap();
    for (query, message) in [
        ("E<> f(1) == 1", "`f` is a procedure"),
        ("E<> M.inner == 0", "has no"),
        ("sup: M.response", "has no"),
        ("sup: M.stack.size", "`f` has no size"),
    ] {
        let error = pdta::query(&model, &[query], &Options::default()).unwrap_err().to_string();
        assert!(error.contains(message) && !error.contains("line-"), "{error}");
    }
}

#[test]
fn a_stored_query_with_a_slip_gets_its_hint() {
    let text = "task T priority 1 { work 1; } query { sup: T.respons }";
    let model = Model::parse("m.pdta", text).unwrap();
    let queries: Vec<_> = model.queries().collect();
    let reason = pdta::query(&model, &queries, &Options::default()).unwrap().remove(0).reason;
    assert!(reason.unwrap().contains("did you mean `response`?"));
}

#[test]
fn a_brace_that_is_left_open_is_not_blamed_on_a_lock() {
    let text = "resource r;\nvoid f() { lock (r) { work 1; }\ntask T priority 1 { f(); }";
    let error = Model::parse("m.pdta", text).unwrap_err().to_string();
    assert!(error.contains("m.pdta:3:"), "{error}");
}
