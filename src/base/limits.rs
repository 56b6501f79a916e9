//! The sizes past which `pdta` refuses. `docs/limits.md` states them for users.

pub(crate) const MODEL_BYTES: u64 = 64 << 20;
pub(crate) const TRACE_BYTES: u64 = 128 << 20;
/// One guard, invariant or list of statements.
pub(crate) const ATTRIBUTE_BYTES: usize = 1 << 20;
/// All guards, invariants and statements together. Compiled, they take up to 50 times the room of
/// their text.
pub(crate) const CODE_BYTES: usize = 16 << 20;
/// The fields of one declaration, and its attributes' keys and values.
pub(crate) const FIELDS: usize = 1_000_000;
/// Parsing and evaluation recurse on nesting, and on nothing else.
pub(crate) const NESTING: usize = 100;
/// The operators in one comparison or statement. The reference nests a term once for each operator.
pub(crate) const OPERATORS: usize = 1_000;
pub(crate) const CLOCKS: usize = 2_500;
/// The cells of all `int` declarations together, and of the locals of one edge.
pub(crate) const INTEGERS: usize = 1_000_000;
/// What a clock is compared with or set to.
pub(crate) const CLOCK_CONSTANT: i64 = 1_000_000_000_000;
/// How far `sup` and `inf` follow a clock.
pub(crate) const HORIZON: i64 = 10 * CLOCK_CONSTANT;
/// The bounds of a convex hull. A sum of one such bound for each clock fits in 64 bits.
pub(crate) const HULL_BOUND: i64 = 100 * CLOCK_CONSTANT;
/// The rounds of all `while` loops of one edge, each time that it is taken.
pub(crate) const ROUNDS: u64 = 10_000_000;
/// The operators, reads and writes in those rounds.
pub(crate) const OPERATIONS: u64 = 1_000_000_000;
pub(crate) const CLOCK_ASSIGNMENTS: u64 = 100_000;
pub(crate) const DIAGONALS: usize = 4_096;
/// Each distinct age bound takes a clock, and a bit of one word.
pub(crate) const AGE_BOUNDS: usize = 64;
/// The size of one stack symbol. No stack that fits in memory adds these up past 64 bits.
pub(crate) const SYMBOL_SIZE: i64 = 1_000_000_000;
/// The transitions out of one discrete state.
pub(crate) const MOVES: usize = 1_000_000;
pub(crate) const TRACE_STEPS: u64 = 1_000_000;
/// The characters of one delay in a trace.
pub(crate) const DELAY_CHARACTERS: usize = 200;
/// Sums of delays with ever new denominators would take longer and longer to add.
pub(crate) const DENOMINATOR_BITS: u64 = 4_096;
/// The stack height up to which the reference engines enforce ages.
pub(crate) const REFERENCE_HEIGHT: usize = 12;
/// The conditions `fair(h1, h2)` of one query. Each doubles the cases that a search goes through.
pub(crate) const FAIRNESS_REQUESTS: usize = 10;
/// The transitions of one discrete state that weak fairness examines, to decide whether a process
/// can move.
pub(crate) const STEPS_FOR_FAIRNESS: usize = 10_000;

/// The largest initial value of a clock.
pub(crate) const INITIAL_CLOCK: i64 = 1 << 30;
