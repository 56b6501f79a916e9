//! The problems of SV-COMP's sets `recursive` and `recursive-simple`, written afresh as programs.
//!
//! The names and the verdicts of `unreach-call` are those of the `.yml` files in
//! <https://github.com/sosy-lab/sv-benchmarks>. The search lists its inputs one by one, so where a
//! problem allows billions of them, or of steps, the program has a smaller range and says so.

use pdta::{Error, Model, Options, Satisfaction};

const ACKERMANN: &str = "
    int ack(int m, int n) { return m == 0 ? n + 1 : ack(m - 1, n == 0 ? 1 : ack(m, n - 1)); }
    // Published: n up to 23, where the result has 26 bits.
    thread Main { int m = any(0, 3), n = any(0, m == 3 ? 4 : 23), a = ack(m, n);";
const ADDITION: &str = "
    int add(int m, int n) { if (n != 0) m = n > 0 ? add(m + 1, n - 1) : add(m - 1, n + 1); return m; }
    // Published: both up to 2^30.
    thread Main { int m = any(0, 20), n = any(0, 20), a = add(m, n);";
const PARITY: &str = "
    bool odd(int n) { return n < 2 ? n == 1 : even(n - 1); }
    bool even(int n) { return n < 2 ? n == 0 : odd(n - 1); }
    // Published: any natural number.
    thread Main { int n = any(0, 200);";
const FIBONACCI: &str = "
    int32_t fib(int n) { return n < 2 ? n >? 0 : fib(n - 1) + fib(n - 2); }
    // Published: also all smaller numbers, and in 04 and 05 all larger ones.
    int32_t f; int x;
    void pick() { int n = any(-5, 46); f = fib(n); x = n; }
    thread Main { pick();";
const TWO_FIBONACCIS: &str = "
    int32_t left(int n) { return n < 2 ? n >? 0 : right(n - 1) + right(n - 2); }
    int32_t right(int n) { return n < 2 ? n >? 0 : left(n - 1) + left(n - 2); }
    thread Main {";
const MCCARTHY: &str = "
    int m91(int x) { return x > 100 ? x - 10 : m91(m91(x + 11)); }
    // Published: any integer.
    int x, m;
    void pick() { int n = any(-100, 200); m = m91(n); x = n; }
    thread Main { pick();";
const HANOI: &str = "
    int32_t moves(int discs) { return discs == 1 ? 1 : 1 + 2 * moves(discs - 1); }
    int32_t moved;
    void move(int discs, int from, int to) {
        if (discs > 0) { moved++; move(discs - 1, from, 6 - from - to); move(discs - 1, 6 - from - to, to); }
    }
    thread Main { int n = any(1, 31);";

/// The name, the program up to its last statements, those, and whether no assertion fails.
const PROBLEMS: [(&str, &str, &str, bool); 20] = [
    ("Ackermann01-2", ACKERMANN, "assert(a >= 0);", true),
    ("Ackermann02", ACKERMANN, "assert(m >= 2 imply a >= 4);", false),
    ("Ackermann03", ACKERMANN, "assert(m == 2 && n == 2 imply a == 7);", true),
    ("Ackermann04", ACKERMANN, "assert(m >= 2 && n >= 2 imply a >= 7);", true),
    ("Addition01-2", ADDITION, "assert(a == m + n);", true),
    ("Addition02", ADDITION, "assert(a == m - n);", false),
    ("EvenOdd01-1", PARITY, "assert(odd(n) == n % 2);", true),
    ("EvenOdd03", PARITY, "assert(even(n) == n % 2);", false),
    ("Fibonacci01-1", FIBONACCI, "assert(f >= x - 1);", true),
    ("Fibonacci02", FIBONACCI, "assert(fib(9) == 34);", true),
    ("Fibonacci03", FIBONACCI, "assert(x >= 9 imply f >= 34);", true),
    ("Fibonacci04", FIBONACCI, "assert(x == 5 imply f == 3);", false),
    ("Fibonacci05", FIBONACCI, "assert(x >= 8 imply f >= 34);", false),
    ("McCarthy91-1", MCCARTHY, "assert(m == 91 || x > 102 && m == x - 10);", false),
    ("McCarthy91-2", MCCARTHY, "assert(m == 91 || x > 101 && m == x - 10);", true),
    // Published: up to 31 discs, which take 2^31 moves.
    ("recHanoi01", HANOI, "if (n <= 9) { move(n, 1, 3); assert(moved == moves(n)); }", true),
    ("recHanoi02-2", HANOI, "assert(moves(n) >= 0);", true),
    ("recHanoi03-2", HANOI, "assert(moves(n) >= n);", true),
    ("fibo_2calls_25-1", TWO_FIBONACCIS, "assert(left(25) != 75025);", false),
    ("fibo_2calls_25-2", TWO_FIBONACCIS, "assert(left(25) == 75025);", true),
];

#[test]
fn each_problem_gets_its_published_verdict() {
    for (name, start, end, is_safe) in PROBLEMS {
        let model = Model::parse(name, &format!("{start} {end} }}")).unwrap();
        match pdta::query(&model, &["A[] true", "E<> Main.done"], &Options::default()) {
            Ok(answers) if is_safe => {
                assert!(answers.iter().all(|it| it.verdict == Satisfaction::Satisfied), "{name}");
            }
            Err(error @ Error::Fault(_)) if !is_safe => {
                assert!(error.to_string().contains("the assertion"), "{name}: {error}");
            }
            other => panic!("{name}: {other:?}"),
        }
    }
}
