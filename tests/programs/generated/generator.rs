//! Random programs.

use super::tree::{Expression, MOST, Place, Program, Statement, Task, Thread, Wait};
use crate::support::Dice;

pub const LABELS: usize = 2;

/// What the code at hand may contain.
#[derive(Clone, Copy)]
struct Context {
    /// The procedure that it is in.
    procedure: Option<usize>,
    can_work: bool,
    can_wait: bool,
    /// Whether `n` is known to be positive, so that any procedure can be called with `n - 1`.
    can_recurse: bool,
}

struct Generator<'d> {
    dice: &'d mut Dice,
    /// For each procedure, whether it may work, and whether it may wait.
    procedures: Vec<(bool, bool)>,
    /// The chance in percent that an operation which could fault is left unguarded.
    risk: i64,
}

pub fn program(dice: &mut Dice) -> Program {
    let tasks = dice.pick(&[0, 0, 0, 1, 2, 2, 3]);
    let threads = if tasks == 0 { dice.number(1, 3) } else { dice.pick(&[0, 0, 1]) };
    let kinds = (0..dice.number(0, 2))
        .map(|_| (tasks > 0 && dice.chance(70), tasks == 0 || dice.chance(30)));
    let procedures = kinds.collect();
    let risk = dice.pick(&[0, 0, 0, 0, 20]);
    let mut generator = Generator { dice, procedures, risk };
    let procedures = (0..generator.procedures.len()).map(|at| generator.procedure(at)).collect();
    let threads = (0..tasks + threads).map(|at| generator.thread(at < tasks)).collect();
    Program { procedures, threads }
}

fn binary(sign: &'static str, left: Expression, right: Expression) -> Expression {
    Expression::Binary(sign, [left, right].into())
}

fn n() -> Expression {
    Expression::Read(Place::Local(0))
}

impl Generator<'_> {
    fn procedure(&mut self, at: usize) -> Vec<Statement> {
        let (can_work, can_wait) = self.procedures[at];
        let context = Context { procedure: Some(at), can_work, can_wait, can_recurse: false };
        let mut body = self.block(context, 1, 0);
        if self.dice.chance(60) {
            let recursive = Context { can_recurse: true, ..context };
            let mut inner = self.block(recursive, 0, 0);
            inner.extend(
                self.call(recursive, 1).map(|call| Statement::Assign(self.target(recursive), call)),
            );
            body.push(Statement::If(binary(">", n(), Expression::Number(0)), inner, Vec::new()));
        }
        body.extend(self.block(context, 0, 0));
        body.push(Statement::Return(Some(self.small(context, 1))));
        body
    }

    fn thread(&mut self, is_task: bool) -> Thread {
        let can_wait = !is_task || self.dice.chance(40);
        let context = Context { procedure: None, can_work: is_task, can_wait, can_recurse: false };
        let mut body = self.block(context, 2, 1);
        if !is_task && self.dice.chance(30) {
            body.push(Statement::Wait(Wait::Delay(self.interval(context, 1))));
            body = vec![Statement::While(Expression::Number(1), body)];
        }
        let task = is_task.then(|| {
            let period = self.dice.chance(80).then(|| self.dice.pick(&[4, 6, 6, 8, 12, 12]));
            Task {
                priority: self.dice.number(1, 3),
                period,
                is_sporadic: period.is_some() && self.dice.chance(30),
                offset: self.dice.pick(&[0, 0, 1, 2]),
                jitter: self.dice.pick(&[0, 0, 0, 1]),
            }
        });
        Thread { task, body }
    }

    fn block(&mut self, context: Context, depth: u32, least: i64) -> Vec<Statement> {
        (0..self.dice.number(least, least + 2)).map(|_| self.statement(context, depth)).collect()
    }

    fn statement(&mut self, context: Context, depth: u32) -> Statement {
        let inner = depth.saturating_sub(1);
        match self.dice.number(0, if depth == 0 { 11 } else { 19 }) {
            0..=2 if context.can_work => Statement::Work(self.interval(context, 0)),
            0..=4 if context.can_wait => Statement::Wait(self.wait(context)),
            5 => Statement::Label(self.dice.below(LABELS), self.statement(context, inner).into()),
            6 => Statement::Swap([self.target(context), self.target(context)]),
            7 if self.dice.chance(50) => Statement::ResetClock,
            7 if self.dice.chance(self.risk) => Statement::Assert(self.test(context)),
            8 if let Some(call) = self.call(context, 1) => Statement::Evaluate(call),
            12 | 13 => Statement::If(
                self.test(context),
                self.block(context, inner, 0),
                self.block(context, inner, 0),
            ),
            14 => Statement::Either(vec![
                self.block(context, inner, 0),
                self.block(context, inner, 0),
            ]),
            15 | 16 if context.can_work => Statement::Lock(
                self.dice.below(2),
                self.block(Context { can_wait: false, ..context }, inner, 1),
            ),
            15..=17 if context.can_wait => {
                let branches = (0..self.dice.number(2, 3))
                    .map(|_| (self.wait(context), self.block(context, 0, 0)));
                Statement::First(branches.collect())
            }
            18 => {
                let k = || Expression::Read(Place::Local(1));
                let mut body = self.block(context, inner, 0);
                let next =
                    binary("<?", binary("+", k(), Expression::Number(1)), Expression::Number(MOST));
                body.push(Statement::Assign(Place::Local(1), next));
                Statement::While(binary("<", k(), Expression::Number(MOST)), body)
            }
            19 => {
                let value = context.procedure.map(|_| self.small(context, 1));
                Statement::If(self.test(context), vec![Statement::Return(value)], Vec::new())
            }
            _ => Statement::Assign(self.target(context), self.small(context, 2)),
        }
    }

    fn wait(&mut self, context: Context) -> Wait {
        match self.dice.number(0, 9) {
            0..=4 => Wait::Delay(self.interval(context, 0)),
            5 | 6 => {
                let global = Expression::Read(Place::Global(self.dice.below(2)));
                Wait::Await(binary(
                    self.dice.pick(&["==", "!=", "<="]),
                    global,
                    self.simple(context),
                ))
            }
            _ => Wait::Channel { channel: self.dice.below(2), sends: self.dice.chance(50) },
        }
    }

    fn interval(&mut self, context: Context, least: i64) -> [Expression; 2] {
        if self.dice.chance(20) {
            let first = binary("+", self.simple(context), Expression::Number(least));
            let width = if self.dice.chance(self.risk) { -1 } else { self.dice.number(0, 1) };
            return [first.clone(), binary("+", first, Expression::Number(width))];
        }
        let first = self.dice.pick(&[least, 1, 1, 2]);
        [first, first + self.dice.pick(&[0, 0, 1])].map(Expression::Number)
    }

    fn test(&mut self, context: Context) -> Expression {
        if self.dice.chance(20) {
            return Expression::Clock(self.dice.pick(&["<=", ">="]), self.dice.number(0, 3));
        }
        binary(
            self.dice.pick(&["==", "<", "&&", "||"]),
            self.expression(context, 1),
            self.expression(context, 1),
        )
    }

    /// A variable other than `n`, which bounds the recursion.
    fn target(&mut self, context: Context) -> Place {
        let mut index = || match self.dice.number(0, 2) {
            2 if self.dice.chance(self.risk) => self.simple(context),
            2 => binary("%", self.simple(context), Expression::Number(2)),
            at => Expression::Number(at),
        };
        let index = Box::new(index());
        match self.dice.number(0, 9) {
            0 => Place::GlobalMember(index),
            1 | 2 => Place::LocalMember(index),
            3 | 4 => Place::Local(1),
            5 | 6 if context.procedure.is_some() => Place::Reference(self.dice.below(2)),
            _ => Place::Global(self.dice.below(2)),
        }
    }

    fn simple(&mut self, context: Context) -> Expression {
        match self.dice.number(0, 5) {
            0 | 1 => Expression::Number(self.dice.number(0, MOST)),
            2 => Expression::Read(Place::Local(self.dice.below(2))),
            3 if context.procedure.is_some() => {
                Expression::Read(Place::Reference(self.dice.below(2)))
            }
            _ => Expression::Read(Place::Global(self.dice.below(2))),
        }
    }

    /// An expression whose value a variable can hold, unless it is meant to risk a fault.
    fn small(&mut self, context: Context, depth: u32) -> Expression {
        match self.expression(context, depth) {
            sum @ (Expression::Binary(..) | Expression::Choose(_))
                if !self.dice.chance(self.risk) =>
            {
                binary("%", sum, Expression::Number(MOST + 1))
            }
            other => other,
        }
    }

    fn expression(&mut self, context: Context, depth: u32) -> Expression {
        if depth == 0 {
            return self.simple(context);
        }
        let part = |this: &mut Self| this.expression(context, depth - 1);
        match self.dice.number(0, 11) {
            0 | 1 => binary("+", part(self), Expression::Number(1)),
            2 | 3 => binary(
                self.dice.pick(&["+", "+", "*", "==", "<", "&&", "||"]),
                part(self),
                part(self),
            ),
            4 => Expression::Choose([part(self), part(self), part(self)].into()),
            5 => {
                let most =
                    if self.dice.chance(50) { Expression::Number(1) } else { self.simple(context) };
                Expression::Any(
                    [Expression::Number(self.dice.chance(self.risk).into()), most].into(),
                )
            }
            6..=8 if let Some(call) = self.call(context, depth - 1) => call,
            9 | 10 => Expression::Read(self.target(context)),
            _ => Expression::Number(self.dice.number(1, MOST)),
        }
    }

    fn call(&mut self, context: Context, depth: u32) -> Option<Expression> {
        let fits = |&at: &usize| {
            let (works, waits) = self.procedures[at];
            let ends = context.can_recurse || context.procedure.is_none_or(|own| at > own);
            ends && (context.can_work || !works) && (context.can_wait || !waits)
        };
        let callees: Vec<_> = (0..self.procedures.len()).filter(fits).collect();
        if callees.is_empty() {
            return None;
        }
        let count = match context.procedure {
            Some(_) if context.can_recurse => binary("-", n(), Expression::Number(1)),
            Some(_) => n(),
            None => self.small(context, depth),
        };
        let references = [self.target(context), self.target(context)];
        Some(Expression::Call(self.dice.pick(&callees), (count, references).into()))
    }
}
