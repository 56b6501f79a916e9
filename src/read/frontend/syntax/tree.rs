//! A model as it was written.

use crate::base::Span;
use crate::model::network::Urgency;
use crate::model::{Comparison, Operator};
use crate::read::frontend::problem::Read;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Word<'t> {
    pub(crate) text: &'t str,
    pub(crate) span: Span,
}

#[derive(Clone, Debug)]
pub(crate) struct Expression<'t> {
    pub(crate) text: &'t str,
    pub(crate) span: Span,
    /// The height of the tree.
    pub(crate) depth: usize,
    pub(crate) form: Form<'t>,
}

#[derive(Clone, Debug)]
pub(crate) enum Form<'t> {
    Number(i64),
    /// The text is the name.
    Name,
    Field(Box<Expression<'t>>, Word<'t>),
    /// `P:q`, in a query.
    Location(Box<Expression<'t>>, Word<'t>),
    Index(Box<[Expression<'t>; 2]>),
    Call(Box<Expression<'t>>, Vec<Expression<'t>>),
    Minus(Box<Expression<'t>>),
    Not(Box<Expression<'t>>),
    /// Operators of one precedence.
    Chain(Box<Expression<'t>>, Vec<(Operator, Expression<'t>)>),
    Power(Box<[Expression<'t>; 2]>),
    Compare(Comparison, Box<[Expression<'t>; 2]>),
    All(Vec<Expression<'t>>),
    Any(Vec<Expression<'t>>),
    Imply(Box<[Expression<'t>; 2]>),
    Xor(Box<[Expression<'t>; 2]>),
    Choose(Box<[Expression<'t>; 3]>),
    /// `=`, or `+=` and its like. `++i` is `i += 1`.
    Assign(Option<Operator>, Box<[Expression<'t>; 2]>),
    /// `i++` or `i--`.
    Postfix(Operator, Box<Expression<'t>>),
    Quantified(Quantifier, Box<Binder<'t>>, Box<Expression<'t>>),
    /// `x'`.
    Rate(Box<Expression<'t>>),
    /// `{1, 2}`, as an initial value.
    List(Vec<Expression<'t>>),
    /// `id: 1`, in such a list.
    Named(Word<'t>, Box<Expression<'t>>),
    /// An unsupported construct, named in the plural.
    Unsupported(&'static str),
}

impl<'t> Expression<'t> {
    pub(crate) fn word(&self) -> Word<'t> {
        Word { text: self.text, span: self.span }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Quantifier {
    Forall,
    Exists,
    Sum,
}

/// `i : T`.
#[derive(Clone, Debug)]
pub(crate) struct Binder<'t> {
    pub(crate) name: Word<'t>,
    pub(crate) range: TypeName<'t>,
}

#[derive(Clone, Debug)]
pub(crate) struct TypeName<'t> {
    pub(crate) span: Span,
    pub(crate) prefixes: Prefixes,
    pub(crate) base: Base<'t>,
}

/// The words that may stand before a type.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Prefixes {
    pub(crate) is_constant: bool,
    pub(crate) is_meta: bool,
    pub(crate) is_hybrid: bool,
    pub(crate) is_urgent: bool,
    pub(crate) is_broadcast: bool,
}

#[derive(Clone, Debug)]
pub(crate) enum Base<'t> {
    Named(Word<'t>),
    Integer,
    Range(Box<[Expression<'t>; 2]>),
    Scalar(Box<Expression<'t>>),
    Boolean,
    Clock,
    Channel,
    Void,
    Record(Vec<Names<'t>>),
}

/// `int a, b[2] = {1, 2}`.
#[derive(Clone, Debug)]
pub(crate) struct Names<'t> {
    pub(crate) kind: TypeName<'t>,
    pub(crate) names: Vec<Declarator<'t>>,
}

#[derive(Clone, Debug)]
pub(crate) struct Declarator<'t> {
    pub(crate) name: Word<'t>,
    /// Whether a parameter has `&`.
    pub(crate) is_reference: bool,
    pub(crate) sizes: Vec<Size<'t>>,
    pub(crate) initial: Option<Expression<'t>>,
}

#[derive(Clone, Debug)]
pub(crate) enum Size<'t> {
    /// A number, or the name of a type.
    Expression(Expression<'t>),
    Type(TypeName<'t>),
}

#[derive(Debug)]
pub(crate) enum Statement<'t> {
    Expressions(Vec<Expression<'t>>),
    Variables(Names<'t>),
    Types(Names<'t>),
    Block(Vec<Statement<'t>>),
    /// `if` and each `else if`, and the last `else`.
    If(Vec<(Vec<Expression<'t>>, Statement<'t>)>, Box<Statement<'t>>),
    /// `while`, or `for` after its first part.
    While {
        test: Vec<Expression<'t>>,
        body: Box<Statement<'t>>,
        step: Vec<Expression<'t>>,
    },
    DoWhile(Box<Statement<'t>>, Vec<Expression<'t>>),
    Each(Binder<'t>, Box<Statement<'t>>),
    Return(Span, Option<Expression<'t>>),
    Assert(Expression<'t>),
    /// A statement that only programs have, with the part of its text that a run shows.
    Action(Span, Box<Action<'t>>),
}

/// A statement that only programs have.
#[derive(Debug)]
pub(crate) enum Action<'t> {
    Wait(Wait<'t>),
    Work(Interval<'t>),
    Either(Vec<Statement<'t>>),
    First(Vec<(Wait<'t>, Statement<'t>)>),
    Lock { resource: Word<'t>, body: Statement<'t> },
    Label(Word<'t>, Statement<'t>),
}

#[derive(Debug)]
pub(crate) struct Wait<'t> {
    pub(crate) span: Span,
    pub(crate) kind: WaitKind<'t>,
}

#[derive(Debug)]
pub(crate) enum WaitKind<'t> {
    Delay(Interval<'t>),
    Await(Expression<'t>),
    Channel { channel: Expression<'t>, sends: bool },
}

/// `[a, b]`, or one value.
#[derive(Debug)]
pub(crate) struct Interval<'t> {
    pub(crate) text: &'t str,
    pub(crate) least: Expression<'t>,
    pub(crate) most: Option<Expression<'t>>,
}

/// A thread or a task of a program.
#[derive(Debug)]
pub(crate) struct Thread<'t> {
    pub(crate) name: Word<'t>,
    pub(crate) is_task: bool,
    pub(crate) parameters: Vec<Names<'t>>,
    pub(crate) clauses: Clauses<'t>,
    pub(crate) body: Statement<'t>,
    /// Its closing brace.
    pub(crate) end: Span,
    /// How many stored queries stand before the thread in the source.
    pub(crate) earlier_queries: usize,
}

#[derive(Debug, Default)]
pub(crate) struct Clauses<'t> {
    pub(crate) priority: Option<Expression<'t>>,
    pub(crate) period: Option<Expression<'t>>,
    pub(crate) sporadic: Option<Expression<'t>>,
    pub(crate) offset: Option<Expression<'t>>,
    pub(crate) jitter: Option<Expression<'t>>,
    pub(crate) deadline: Option<Expression<'t>>,
    pub(crate) size: Option<Expression<'t>>,
}

#[derive(Debug)]
pub(crate) struct Function<'t> {
    pub(crate) result: TypeName<'t>,
    pub(crate) name: Word<'t>,
    pub(crate) parameters: Vec<Names<'t>>,
    pub(crate) body: Statement<'t>,
    /// Its closing brace.
    pub(crate) end: Span,
    /// The size of the function's frame, which only a program can give.
    pub(crate) size: Option<Expression<'t>>,
    /// Whether the function is a procedure of a program, whose calls are frames on a stack.
    pub(crate) is_procedure: bool,
}

#[derive(Debug)]
pub(crate) enum Declaration<'t> {
    Variables(Names<'t>),
    Types(Names<'t>),
    Function(Function<'t>),
    /// What is wrong with a template counts only if the system uses it.
    Template(Word<'t>, Read<Template<'t>>),
    Instance(Instance<'t>),
    /// Channels with their levels. `None` is `default`.
    Priorities(Vec<(Option<Expression<'t>>, i32)>),
    /// `before_update` or `after_update`.
    Hook {
        is_before: bool,
        updates: Vec<Expression<'t>>,
    },
    /// A name whose every use is refused, with the unsupported construct in the plural.
    Unsupported(Word<'t>, &'static str),
}

/// `name(parameters) = of(arguments);`
#[derive(Debug)]
pub(crate) struct Instance<'t> {
    pub(crate) name: Word<'t>,
    pub(crate) parameters: Vec<Names<'t>>,
    pub(crate) of: Word<'t>,
    pub(crate) arguments: Vec<Expression<'t>>,
}

#[derive(Debug, Default)]
pub(crate) struct Template<'t> {
    pub(crate) parameters: Vec<Names<'t>>,
    pub(crate) declarations: Vec<Declaration<'t>>,
    pub(crate) locations: Vec<Location<'t>>,
    /// A position in `locations`.
    pub(crate) initial: usize,
    pub(crate) edges: Vec<Edge<'t>>,
}

#[derive(Debug)]
pub(crate) struct Location<'t> {
    pub(crate) name: Word<'t>,
    pub(crate) span: Span,
    pub(crate) is_branch_point: bool,
    pub(crate) urgency: Urgency,
    pub(crate) invariant: Vec<Expression<'t>>,
}

#[derive(Debug, Default)]
pub(crate) struct Edge<'t> {
    pub(crate) span: Span,
    /// Positions among the template's locations.
    pub(crate) source: usize,
    pub(crate) target: usize,
    pub(crate) select: Vec<Binder<'t>>,
    pub(crate) guard: Vec<Expression<'t>>,
    /// The channel, and whether the edge sends.
    pub(crate) sync: Option<(Expression<'t>, bool)>,
    pub(crate) update: Vec<Expression<'t>>,
    pub(crate) stack: Option<StackAction<'t>>,
}

/// `[push:…]` or `[pop:…]`.
#[derive(Debug)]
pub(crate) struct StackAction<'t> {
    pub(crate) span: Span,
    pub(crate) is_local: bool,
    pub(crate) pushes: bool,
    pub(crate) content: Expression<'t>,
    pub(crate) size: Option<Expression<'t>>,
}

#[derive(Debug, Default)]
pub(crate) struct Document<'t> {
    pub(crate) declarations: Vec<Declaration<'t>>,
    /// The names on the `system` line, with their priorities.
    pub(crate) system: Vec<(Word<'t>, i32)>,
    pub(crate) queries: Vec<String>,
    /// Only a program has threads and resources.
    pub(crate) threads: Vec<Thread<'t>>,
    pub(crate) resources: Vec<Word<'t>>,
}

impl Edge<'_> {
    /// How an error names one label of an edge.
    pub(crate) fn part(label: &str, source: &str, target: &str, template: &str) -> String {
        format!("the {label} of edge `{source} -> {target}` of template `{template}`")
    }
}

impl Location<'_> {
    /// How an error names an invariant.
    pub(crate) fn part(name: &str, template: &str) -> String {
        format!("the invariant of location `{name}` of template `{template}`")
    }

    /// Whether its name is only its id in the XML.
    pub(crate) fn is_unnamed(&self) -> bool {
        self.name.span.is_empty()
    }
}

impl<'t> Form<'t> {
    /// Calls `see` on each expression directly inside this form, from left to right.
    pub(crate) fn for_each_part(&self, mut see: impl FnMut(&Expression<'t>)) {
        match self {
            Self::Number(_) | Self::Name | Self::Unsupported(_) => {}
            Self::Field(part, _)
            | Self::Location(part, _)
            | Self::Minus(part)
            | Self::Named(_, part)
            | Self::Not(part)
            | Self::Postfix(_, part)
            | Self::Quantified(_, _, part)
            | Self::Rate(part) => see(part),
            Self::Index(parts)
            | Self::Power(parts)
            | Self::Compare(_, parts)
            | Self::Imply(parts)
            | Self::Xor(parts)
            | Self::Assign(_, parts) => parts.iter().for_each(see),
            Self::Choose(parts) => parts.iter().for_each(see),
            Self::All(parts) | Self::Any(parts) | Self::List(parts) => parts.iter().for_each(see),
            Self::Call(callee, arguments) => {
                see(callee);
                arguments.iter().for_each(see);
            }
            Self::Chain(first, rest) => {
                see(first);
                rest.iter().for_each(|(_, part)| see(part));
            }
        }
    }
}
