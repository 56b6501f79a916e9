//! The compiler's state, its scopes and its limits.

use std::borrow::Cow;
use std::mem::take;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::types::Type;
use super::values::{Argument, Object, Store, Value};
use super::variables::Unknowns;
use crate::base::{Budget, Diagnostic, Diagnostics, Span, limits};
use crate::model::code::Term;
use crate::model::network::Network;
use crate::model::{Cause, StackId};
use crate::read::frontend::problem::{Problem, Read};
use crate::read::frontend::syntax::tree::{Expression, Function, Prefixes, Word};

/// The names of a `.tck` network, for compiling a query about it.
pub(crate) trait TckNames {
    fn meaning(&self, name: Word) -> Read<Option<Value>>;
    /// All names that a query can use. Suggestions for a misspelt name are taken from these.
    fn names(&self) -> Vec<String>;
}

/// `'t` is the lifetime of the syntax trees, which the symbols borrow.
pub(crate) struct Compiler<'t, 'b> {
    pub(crate) network: Cow<'b, Network>,
    pub(crate) warnings: Diagnostics,
    /// The places that have had a warning. Without this, each process would repeat the warnings of
    /// its template.
    pub(crate) warned: FxHashSet<usize>,
    pub(crate) budget: &'b Budget<'b>,
    /// The names for a query on a `.tck` model.
    pub(crate) tck_names: Option<&'b dyn TckNames>,
    /// Whether terms have 64 bits and every variable is an array, as in `.tck`.
    pub(crate) is_tck: bool,
    /// Whether a constant may drop the variables beside it, as in `0 && i`. In a `.tck` model it may
    /// not, since a guard without variables has a meaning of its own there.
    pub(crate) simplifies: bool,
    pub(crate) scopes: Vec<Scope<'t>>,
    /// The innermost scope.
    pub(crate) scope: usize,
    /// The scope of each process.
    pub(crate) process_scopes: Vec<usize>,
    pub(crate) processes: FxHashMap<String, u32>,
    pub(crate) events: FxHashMap<String, u32>,
    pub(crate) symbols: FxHashMap<(StackId, &'t str), u32>,
    pub(crate) tables: Vec<Arc<[i64]>>,
    /// The ranges of the network's locals, by local. The list is filled when the first local is
    /// added.
    pub(crate) locals: Vec<Local>,
    pub(crate) routines: FxHashMap<RoutineKey, Arc<Routine>>,
    /// Whether each of the network's definitions has been applied.
    pub(crate) defined: Vec<bool>,
    /// The names to which a definition could apply.
    pub(crate) definable: Vec<String>,
    pub(crate) unknowns: Unknowns,
    pub(crate) context: Context<'t>,
    /// Whether the document has threads or tasks.
    pub(crate) is_program: bool,
    /// The number of cells, entries of tables and channels so far, which is limited.
    pub(crate) stored: usize,
    pub(crate) size: usize,
    pub(crate) depth: usize,
    /// The greatest `depth` that an evaluation may reach, with the functions that it calls.
    pub(crate) deepest: usize,
}

/// The fields of a [`Compiler`] that a query needs after the model has been compiled.
#[derive(Clone)]
pub(crate) struct SymbolTable<'t> {
    scopes: Vec<Scope<'t>>,
    process_scopes: Vec<usize>,
    processes: FxHashMap<String, u32>,
    tables: Vec<Arc<[i64]>>,
    locals: Vec<Local>,
    routines: FxHashMap<RoutineKey, Arc<Routine>>,
    pub(crate) unknowns: Unknowns,
}

/// What the compiler tracks about the piece of code that it is compiling.
#[derive(Default)]
pub(crate) struct Context<'t> {
    pub(crate) is_query: bool,
    /// Whether a constant condition makes this code unreachable.
    pub(crate) is_skipped: bool,
    pub(crate) function: Option<Frame<'t>>,
    /// Whether the code so far reads the state.
    pub(crate) reads: bool,
    /// Where the code first changes the state.
    pub(crate) writes: Option<Span>,
    /// The last call with constant arguments that could not be evaluated, and its fault.
    pub(crate) faulty_call: Option<(Span, Cause)>,
    /// The expressions that have been split, with their values in the current case.
    pub(crate) cases: Vec<(&'t Expression<'t>, i64)>,
    /// The split into cases that the last error has requested.
    pub(crate) split: Option<Split<'t>>,
    /// The deferred calls, by the local of their placeholder. It is `None` outside the code of a
    /// thread, a task or a procedure.
    pub(crate) deferred: Option<FxHashMap<u32, Deferred<'t>>>,
}

/// An expression that has to be constant where it stands, so that the code around it is compiled
/// once for each of its values.
#[derive(Clone)]
pub(crate) struct Split<'t> {
    pub(crate) tree: &'t Expression<'t>,
    pub(crate) term: Term,
    pub(crate) range: (i64, i64),
}

/// A call that takes more than one step. In the compiled code the call is a placeholder: a
/// statement that declares a local of its own. The reader of programs replaces each placeholder.
#[derive(Clone)]
pub(crate) struct Deferred<'t> {
    /// A procedure, or `None` for `any`.
    pub(crate) function: Option<Arc<Signature<'t>>>,
    pub(crate) arguments: Vec<(Argument, Span)>,
    /// Where the code after the placeholder expects the result.
    pub(crate) result: Option<Object>,
    pub(crate) text: &'t str,
}

pub(crate) struct Frame<'t> {
    pub(crate) name: &'t str,
    pub(crate) result: Option<Object>,
    /// The least and the greatest integer that the function may return.
    pub(crate) returned: Option<(i64, i64)>,
}

#[derive(Clone)]
pub(crate) struct Local {
    /// The values that may be assigned to the local without a fault.
    pub(crate) allowed: (i64, i64),
    /// The values that the local can hold. Assignments to a temporary are not checked, so for a
    /// temporary this range is narrower than `allowed`.
    pub(crate) held: (i64, i64),
}

/// Identifies a compiled function by its scope, its position in the text and its reference
/// arguments.
pub(crate) type RoutineKey = (usize, usize, Vec<Option<Reference>>);

/// The stores of an argument, and its index if that is constant.
pub(crate) type Reference = (Vec<Store>, Option<i64>);

/// A function, compiled for one choice of references.
pub(crate) struct Routine {
    pub(crate) function: u32,
    /// The term that replaces a call, if the function only returns a small term without calls.
    pub(crate) inline: Option<Term>,
    /// What the caller assigns for each parameter: a value, or the index of a reference.
    pub(crate) inputs: Vec<Option<Object>>,
    pub(crate) result: Option<Object>,
    pub(crate) returned: Option<(i64, i64)>,
    pub(crate) reads: bool,
    pub(crate) writes: bool,
    pub(crate) depth: usize,
}

#[derive(Clone)]
pub(crate) enum Binding<'t> {
    Value(Value),
    Type(Arc<Type>, Prefixes),
    Function(Arc<Signature<'t>>),
    /// An unsupported declaration, which is an error only if it is used.
    Refused(Problem),
}

pub(crate) struct Signature<'t> {
    pub(crate) tree: &'t Function<'t>,
    pub(crate) name: String,
    pub(crate) parameters: Vec<Parameter<'t>>,
    pub(crate) result: Arc<Type>,
    pub(crate) view: View,
}

pub(crate) struct Parameter<'t> {
    pub(crate) name: Word<'t>,
    pub(crate) kind: Arc<Type>,
    pub(crate) is_constant: bool,
    pub(crate) is_reference: bool,
}

/// A scope, restricted to the names that had been declared at some point.
#[derive(Clone, Copy)]
pub(crate) struct View {
    pub(crate) scope: usize,
    pub(crate) names: usize,
}

#[derive(Clone, Default)]
pub(crate) struct Scope<'t> {
    pub(crate) outer: Option<View>,
    /// Each name has its position in the order of declaration.
    pub(crate) names: FxHashMap<&'t str, (usize, Binding<'t>)>,
}

impl<'t, 'b> Compiler<'t, 'b> {
    /// The scope of the global declarations. Scope 0 has the built-in names.
    pub(crate) const GLOBAL: usize = 1;
    /// The most operators, statements and edges, after all templates and quantifiers are expanded.
    const SIZE: usize = limits::CODE_BYTES;
    /// The deepest nesting of expressions, statements and calls together.
    const DEPTH: usize = 3 * limits::NESTING;

    pub(crate) fn new(
        network: Cow<'b, Network>,
        tck_names: Option<&'b dyn TckNames>,
        budget: &'b Budget<'b>,
    ) -> Self {
        let mut built_in = Scope::default();
        let mut add = |name, binding| built_in.names.insert(name, (0, binding));
        for (name, [low, high], least, most) in [
            ("int8_t", ["INT8_MIN", "INT8_MAX"], i8::MIN.into(), i8::MAX.into()),
            ("int16_t", ["INT16_MIN", "INT16_MAX"], i16::MIN.into(), i16::MAX.into()),
            ("int32_t", ["INT32_MIN", "INT32_MAX"], i32::MIN.into(), i32::MAX.into()),
            ("uint8_t", ["UINT8_MIN", "UINT8_MAX"], 0, u8::MAX.into()),
            ("uint16_t", ["UINT16_MIN", "UINT16_MAX"], 0, u16::MAX.into()),
        ] {
            add(name, Binding::plain_type(Type::Range(least, most)));
            add(low, Binding::constant(least));
            add(high, Binding::constant(most));
        }
        add("double", Binding::plain_type(Type::Unsupported("doubles")));
        add("string", Binding::plain_type(Type::Unsupported("strings")));
        let global = Scope { outer: Some(View { scope: 0, names: 1 }), ..Scope::default() };
        Self {
            defined: vec![false; network.definitions.len()],
            network,
            warnings: Diagnostics::default(),
            warned: FxHashSet::default(),
            budget,
            tck_names,
            is_tck: tck_names.is_some(),
            simplifies: true,
            scopes: vec![built_in, global],
            scope: Self::GLOBAL,
            process_scopes: Vec::new(),
            processes: FxHashMap::default(),
            events: FxHashMap::default(),
            symbols: FxHashMap::default(),
            tables: Vec::new(),
            locals: Vec::new(),
            routines: FxHashMap::default(),
            definable: Vec::new(),
            unknowns: Unknowns::default(),
            context: Context::default(),
            is_program: false,
            stored: 0,
            size: 0,
            depth: 0,
            deepest: 0,
        }
    }

    /// A compiler for the code of a `.tck` model, which has no built-in names.
    pub(crate) fn for_tck(network: Cow<'b, Network>, budget: &'b Budget<'b>) -> Self {
        let mut compiler =
            Self { is_tck: true, simplifies: false, ..Self::new(network, None, budget) };
        compiler.scopes[Self::GLOBAL].outer = None;
        compiler
    }

    /// Whether the code of a `.tck` model is being compiled, and not a query on one.
    pub(crate) fn is_in_tck_model(&self) -> bool {
        self.is_tck && !self.context.is_query
    }

    /// Takes the symbols out of a compiler that has finished the model.
    pub(crate) fn symbol_table(&mut self) -> SymbolTable<'t> {
        SymbolTable {
            scopes: take(&mut self.scopes),
            process_scopes: take(&mut self.process_scopes),
            processes: take(&mut self.processes),
            tables: take(&mut self.tables),
            locals: take(&mut self.locals),
            routines: take(&mut self.routines),
            unknowns: take(&mut self.unknowns),
        }
    }

    pub(crate) fn restore(&mut self, table: SymbolTable<'t>) {
        self.scopes = table.scopes;
        self.process_scopes = table.process_scopes;
        self.processes = table.processes;
        self.tables = table.tables;
        self.locals = table.locals;
        self.unknowns = table.unknowns;
        self.unknowns.are_refused = true;
        // Slicing has removed the code on unknown values from the network's functions. So if the
        // model has such values, a query compiles the functions again.
        if self.unknowns.locals.is_empty() {
            self.routines = table.routines;
        }
    }

    pub(crate) fn view(&self) -> View {
        View { scope: self.scope, names: self.scopes[self.scope].names.len() }
    }

    /// Enters a new scope, which is not closed afterwards.
    pub(crate) fn open(&mut self, outer: View) {
        self.scope = self.scopes.len();
        self.scopes.push(Scope { outer: Some(outer), ..Scope::default() });
    }

    /// Runs `inner` in a new scope.
    pub(crate) fn scoped<T>(&mut self, inner: impl FnOnce(&mut Self) -> T) -> T {
        self.scoped_in(self.view(), inner)
    }

    pub(crate) fn scoped_in<T>(&mut self, outer: View, inner: impl FnOnce(&mut Self) -> T) -> T {
        let (scope, count) = (self.scope, self.scopes.len());
        self.open(outer);
        let result = inner(self);
        self.scopes.truncate(count);
        self.scope = scope;
        result
    }

    pub(crate) fn bind(&mut self, name: Word<'t>, binding: Binding<'t>) -> Read<()> {
        let names = &mut self.scopes[self.scope].names;
        if names.insert(name.text, (names.len(), binding)).is_some() {
            return Err(Problem::new(name.span, format!("`{}` is already declared", name.text))
                .hint("remove one declaration, or rename it"));
        }
        Ok(())
    }

    /// Gives another meaning to a name that the innermost scope has.
    pub(crate) fn rebind(&mut self, name: Word<'t>, binding: Binding<'t>) {
        if let Some((_, known)) = self.scopes[self.scope].names.get_mut(name.text) {
            *known = binding;
        }
    }

    /// The enclosing scopes, from the innermost.
    pub(crate) fn views(&self) -> impl Iterator<Item = View> {
        std::iter::successors(Some(self.view()), |view| self.scopes[view.scope].outer)
    }

    /// What `name` means here, and in which scope it is declared.
    pub(crate) fn find(&self, name: &str) -> Option<(&Binding<'t>, usize)> {
        self.find_in(self.views(), name)
    }

    pub(crate) fn find_in(
        &self,
        mut views: impl Iterator<Item = View>,
        name: &str,
    ) -> Option<(&Binding<'t>, usize)> {
        views.find_map(|view| {
            let (position, binding) = self.scopes[view.scope].names.get(name)?;
            (*position < view.names).then_some((binding, view.scope))
        })
    }

    pub(crate) fn warn(&mut self, warning: Diagnostic, span: Span) {
        if self.warned.insert(span.start()) {
            self.warnings.add(warning);
        }
    }

    /// Counts `size` towards the limit on the expanded model.
    pub(crate) fn grow(&mut self, size: usize, span: Span) -> Read<()> {
        self.expect_room(size as u64, span)?;
        self.size += size;
        Ok(self.budget.spend(20 * size as u64)?)
    }

    /// Fails early if adding `size` would pass the limit on the expanded model.
    pub(crate) fn expect_room(&self, size: u64, span: Span) -> Read<()> {
        if size > Self::SIZE.saturating_sub(self.size) as u64 && !self.is_in_tck_model() {
            return Err(Problem::past_limit(span, "the expanded code is larger", Self::SIZE)
                .hint("each process, and each value of a `select` or a quantifier, has a copy"));
        }
        Ok(())
    }

    /// Records that evaluation nests `levels` deeper than here, and fails past the limit.
    pub(crate) fn check_depth(&mut self, levels: usize, span: Span) -> Read<()> {
        self.deepest = self.deepest.max(self.depth + levels);
        // The parser of `.tck` limits the nesting by itself, and there are no calls.
        if self.depth + levels > Self::DEPTH && !self.is_in_tck_model() {
            let what = "expressions, statements and calls are nested deeper";
            return Err(Problem::past_limit(span, what, Self::DEPTH));
        }
        Ok(())
    }

    pub(crate) fn deeper<T>(
        &mut self,
        levels: usize,
        span: Span,
        inner: impl FnOnce(&mut Self) -> Read<T>,
    ) -> Read<T> {
        self.grow(1, span)?;
        self.check_depth(levels, span)?;
        self.depth += levels;
        let result = inner(self);
        self.depth -= levels;
        result
    }

    /// Runs `inner`, and fails if the code changes the state. `what` names the code in the message.
    pub(crate) fn without_effects<T>(
        &mut self,
        what: &str,
        inner: impl FnOnce(&mut Self) -> Read<T>,
    ) -> Read<T> {
        let outer = self.context.writes.take();
        let result = inner(self)?;
        match std::mem::replace(&mut self.context.writes, outer) {
            Some(span) => Err(Problem::new(span, format!("{what} cannot change a variable"))
                .hint("compare with `==`; an assignment belongs in an update")),
            None => Ok(result),
        }
    }
}

impl<'t> Frame<'t> {
    pub(crate) fn new(name: &'t str) -> Self {
        Self { name, result: None, returned: None }
    }
}

impl Parameter<'_> {
    /// No clock can be copied into a parameter, and a reference would change the caller's clock.
    pub(crate) fn refuse_clock_by_value(&self) -> Read<()> {
        if self.is_reference || !self.kind.has_clock() {
            return Ok(());
        }
        Err(Problem::new(self.name.span, "a clock cannot be passed by value")
            .hint(format!("for a reference, write `&{}`", self.name.text)))
    }
}

impl Binding<'_> {
    fn plain_type(kind: Type) -> Self {
        Self::Type(kind.into(), Prefixes::default())
    }

    pub(crate) fn constant(value: i64) -> Self {
        Self::Value(Value::Integer(Term::Constant(value)))
    }
}
