//! What the compiler knows, and its scopes and limits.

use std::borrow::Cow;
use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::types::Type;
use super::values::{Object, Store, Value};
use crate::base::{Budget, Diagnostic, Diagnostics, Span, limits};
use crate::model::code::Term;
use crate::model::network::Network;
use crate::model::{Cause, StackId};
use crate::read::frontend::problem::{Problem, Read};
use crate::read::frontend::syntax::tree::{Expression, Function, Word};

/// The names of a network that was read from another format.
pub(crate) trait Outside {
    fn meaning(&self, name: Word) -> Read<Option<Value>>;
    /// All that a query can name, to suggest from.
    fn names(&self) -> Vec<String>;
}

pub(crate) struct Compiler<'t> {
    pub(crate) network: Cow<'t, Network>,
    pub(crate) warnings: Diagnostics,
    /// The places of the warnings. Each process would repeat those of its template.
    warned: FxHashSet<usize>,
    pub(crate) budget: &'t Budget<'t>,
    pub(super) outside: Option<&'t dyn Outside>,
    pub(super) scopes: Vec<Scope<'t>>,
    /// The innermost one.
    pub(super) scope: usize,
    /// The scope of each process.
    pub(super) members: Vec<usize>,
    pub(super) processes: FxHashMap<String, u32>,
    pub(super) events: FxHashMap<String, u32>,
    pub(super) symbols: FxHashMap<(StackId, &'t str), u32>,
    pub(super) tables: Vec<Arc<[i64]>>,
    /// One for each of the network's locals, from `first_local`.
    pub(super) locals: Vec<Local>,
    pub(super) first_local: usize,
    pub(super) routines: FxHashMap<RoutineKey, Rc<Routine>>,
    /// Whether each of the network's definitions has been applied.
    pub(super) defined: Vec<bool>,
    /// The names to which a definition could apply.
    pub(super) definable: Vec<String>,
    pub(super) context: Context<'t>,
    /// The cells, the entries of tables and the channels.
    pub(super) stored: usize,
    pub(super) size: usize,
    pub(super) depth: usize,
    /// The greatest `depth` that an evaluation may reach, with the functions that it calls.
    pub(super) deepest: usize,
}

/// What is being compiled.
#[derive(Default)]
pub(super) struct Context<'t> {
    pub(super) is_query: bool,
    /// Whether constants have decided that it is never evaluated.
    pub(super) is_skipped: bool,
    pub(super) function: Option<Frame<'t>>,
    /// Whether it reads the state.
    pub(super) reads: bool,
    /// Where it first changes the state.
    pub(super) writes: Option<Span>,
    /// The last call on constants that stayed a call because of its fault, and that fault.
    pub(super) faulty_call: Option<(Span, Cause)>,
    /// The choices in an assignment's target for one side of which it is being compiled.
    pub(super) sides: Vec<(&'t [Expression<'t>; 3], usize)>,
}

pub(super) struct Frame<'t> {
    pub(super) name: &'t str,
    pub(super) result: Option<Object>,
    /// The least and the greatest integer that it may return.
    pub(super) returned: Option<(i64, i64)>,
}

pub(super) struct Local {
    /// What it may be assigned.
    pub(super) allowed: (i64, i64),
    /// What it may hold. For a temporary, which is never checked, that says more.
    pub(super) held: (i64, i64),
}

/// A function's scope and place, and what its references are.
pub(super) type RoutineKey = (usize, usize, Vec<Option<Reference>>);

/// The stores of an argument, and its index if that is constant.
pub(super) type Reference = (Vec<Store>, Option<i64>);

/// A function, compiled for one choice of references.
pub(super) struct Routine {
    pub(super) function: u32,
    /// What stands for a call, if all it does is to return a small term without calls.
    pub(super) inline: Option<Term>,
    /// What the caller assigns for each parameter: a value, or the index of a reference.
    pub(super) inputs: Vec<Option<Object>>,
    pub(super) result: Option<Object>,
    pub(super) returned: Option<(i64, i64)>,
    pub(super) reads: bool,
    pub(super) writes: bool,
    pub(super) depth: usize,
}

#[derive(Clone)]
pub(super) enum Binding<'t> {
    Value(Value),
    Type(Rc<Type>),
    Function(Rc<Signature<'t>>),
    /// Something that is not supported, which counts only if it is used.
    Refused(Problem),
}

pub(super) struct Signature<'t> {
    pub(super) tree: &'t Function<'t>,
    pub(super) name: String,
    pub(super) parameters: Vec<Parameter<'t>>,
    pub(super) result: Rc<Type>,
    pub(super) view: View,
}

pub(super) struct Parameter<'t> {
    pub(super) name: Word<'t>,
    pub(super) kind: Rc<Type>,
    pub(super) is_constant: bool,
    pub(super) is_reference: bool,
}

/// A scope as it was when it had this many names.
#[derive(Clone, Copy)]
pub(super) struct View {
    pub(super) scope: usize,
    pub(super) names: usize,
}

#[derive(Default)]
pub(super) struct Scope<'t> {
    pub(super) outer: Option<View>,
    /// Each with its position in the order of declaration.
    pub(super) names: FxHashMap<&'t str, (usize, Binding<'t>)>,
}

impl<'t> Compiler<'t> {
    /// The scope of the global declarations. The one before it has the built-in names.
    pub(super) const GLOBAL: usize = 1;
    /// Operators, statements and edges, when all templates and quantifiers are expanded.
    const SIZE: usize = limits::CODE_BYTES;
    /// Of expressions, statements and calls together.
    const DEPTH: usize = 3 * limits::NESTING;

    pub(crate) fn new(
        network: Cow<'t, Network>,
        outside: Option<&'t dyn Outside>,
        budget: &'t Budget<'t>,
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
            add(name, Binding::Type(Type::Range(least, most).into()));
            add(low, Binding::constant(least));
            add(high, Binding::constant(most));
        }
        add("double", Binding::Type(Type::Unsupported("doubles").into()));
        add("string", Binding::Type(Type::Unsupported("strings").into()));
        let global = Scope { outer: Some(View { scope: 0, names: 1 }), ..Scope::default() };
        Self {
            first_local: network.locals.len(),
            defined: vec![false; network.definitions.len()],
            network,
            warnings: Diagnostics::default(),
            warned: FxHashSet::default(),
            budget,
            outside,
            scopes: vec![built_in, global],
            scope: Self::GLOBAL,
            members: Vec::new(),
            processes: FxHashMap::default(),
            events: FxHashMap::default(),
            symbols: FxHashMap::default(),
            tables: Vec::new(),
            locals: Vec::new(),
            routines: FxHashMap::default(),
            definable: Vec::new(),
            context: Context::default(),
            stored: 0,
            size: 0,
            depth: 0,
            deepest: 0,
        }
    }

    pub(super) fn view(&self) -> View {
        View { scope: self.scope, names: self.scopes[self.scope].names.len() }
    }

    /// Enters a new scope, which stays.
    pub(super) fn open(&mut self, outer: View) {
        self.scope = self.scopes.len();
        self.scopes.push(Scope { outer: Some(outer), ..Scope::default() });
    }

    /// Runs `inner` in a new scope.
    pub(super) fn scoped<T>(&mut self, inner: impl FnOnce(&mut Self) -> T) -> T {
        self.scoped_in(self.view(), inner)
    }

    pub(super) fn scoped_in<T>(&mut self, outer: View, inner: impl FnOnce(&mut Self) -> T) -> T {
        let (scope, count) = (self.scope, self.scopes.len());
        self.open(outer);
        let result = inner(self);
        self.scopes.truncate(count);
        self.scope = scope;
        result
    }

    pub(super) fn bind(&mut self, name: Word<'t>, binding: Binding<'t>) -> Read<()> {
        let names = &mut self.scopes[self.scope].names;
        if names.insert(name.text, (names.len(), binding)).is_some() {
            return Err(Problem::new(name.span, format!("`{}` is already declared", name.text))
                .hint("remove one declaration, or rename it"));
        }
        Ok(())
    }

    /// The scopes around here, from the innermost.
    pub(super) fn views(&self) -> impl Iterator<Item = View> {
        std::iter::successors(Some(self.view()), |view| self.scopes[view.scope].outer)
    }

    /// What `name` means here, and in which scope it is declared.
    pub(super) fn find(&self, name: &str) -> Option<(&Binding<'t>, usize)> {
        self.views().find_map(|view| {
            let (position, binding) = self.scopes[view.scope].names.get(name)?;
            (*position < view.names).then_some((binding, view.scope))
        })
    }

    pub(super) fn warn(&mut self, warning: Diagnostic, span: Span) {
        if self.warned.insert(span.start()) {
            self.warnings.add(warning);
        }
    }

    /// Counts `size` towards the limit on the expanded model.
    pub(super) fn grow(&mut self, size: usize, span: Span) -> Read<()> {
        self.expect_room(size as u64, span)?;
        self.size += size;
        Ok(self.budget.spend(20 * size as u64)?)
    }

    /// Refuses at once what would grow past the limit in the end.
    pub(super) fn expect_room(&self, size: u64, span: Span) -> Read<()> {
        if size > (Self::SIZE - self.size) as u64 {
            return Err(Problem::past_limit(span, "the expanded code is larger", Self::SIZE)
                .hint("each process, and each value of a `select` or a quantifier, has a copy"));
        }
        Ok(())
    }

    /// Notes that an evaluation goes `levels` deeper from here.
    pub(super) fn reach(&mut self, levels: usize, span: Span) -> Read<()> {
        self.deepest = self.deepest.max(self.depth + levels);
        if self.depth + levels > Self::DEPTH {
            let what = "expressions, statements and calls are nested deeper";
            return Err(Problem::past_limit(span, what, Self::DEPTH));
        }
        Ok(())
    }

    pub(super) fn deeper<T>(
        &mut self,
        levels: usize,
        span: Span,
        inner: impl FnOnce(&mut Self) -> Read<T>,
    ) -> Read<T> {
        self.grow(1, span)?;
        self.reach(levels, span)?;
        self.depth += levels;
        let result = inner(self);
        self.depth -= levels;
        result
    }

    /// Runs `inner` on `what`, which must leave the state as it is.
    pub(super) fn without_effects<T>(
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

impl Binding<'_> {
    pub(super) fn constant(value: i64) -> Self {
        Self::Value(Value::Integer(Term::Constant(value)))
    }
}
