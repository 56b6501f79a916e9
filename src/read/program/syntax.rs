//! The grammar that programs add to UPPAAL's textual format.
//!
//! The new words are keywords only where a name could not stand. Where one could, as in `work(3);`,
//! a function or a type that the program declares under that name wins.

use crate::base::{Budget, Limit, Span};
use crate::read::frontend::problem::{Problem, Read};
use crate::read::frontend::syntax::parser::{Parser, Redefined};
use crate::read::frontend::syntax::token::{self, Token, TokenKind};
use crate::read::frontend::syntax::tree::{
    Action, Clauses, Document, Expression, Interval, Statement, Thread, Wait, WaitKind,
};

const KEYWORDS: [&str; 7] = ["thread", "task", "resource", "delay", "work", "await", "lock"];
const CLAUSES: [&str; 7] =
    ["priority", "period", "sporadic", "offset", "jitter", "deadline", "size"];

/// Looks through `text` before it is parsed. If it declares a thread or a task, gives the keywords
/// that it uses as names.
pub(crate) fn scan(text: &str, budget: &Budget) -> Result<Option<Redefined>, Limit> {
    if !text.contains("thread") && !text.contains("task") {
        return Ok(None);
    }
    let after = |token: Token| token::next(text, token.span.end(), false);
    let mut redefined = Redefined::default();
    let mut is_program = false;
    let mut depth = 0_usize;
    let mut typedef_depth = None;
    let mut previous = ";";
    let mut token = token::next(text, 0, false);
    while token.kind != TokenKind::End && token.kind != TokenKind::Unclosed {
        budget.spend(10)?;
        let next = after(token);
        match token.text {
            "{" | "(" | "[" => depth += 1,
            "}" | ")" | "]" => depth = depth.saturating_sub(1),
            "typedef" => typedef_depth = Some(depth),
            ";" if typedef_depth == Some(depth) => typedef_depth = None,
            _ => {}
        }
        if let Some(&keyword) = KEYWORDS.iter().find(|&&keyword| keyword == token.text) {
            if typedef_depth == Some(depth) {
                redefined.types.insert(keyword);
            } else if depth == 0 && next.text == "(" {
                redefined.functions.insert(keyword);
            } else if next.kind == TokenKind::Word {
                let third = after(next).text;
                // A body or a clause gives a thread away even after a brace that was left open.
                let starts_declaration = (depth == 0 && matches!(previous, ";" | "}"))
                    || third == "{"
                    || CLAUSES.contains(&third);
                is_program |= starts_declaration && starts_thread(keyword, third, &redefined);
            }
        }
        previous = token.text;
        token = next;
    }
    Ok(is_program.then_some(redefined))
}

/// Whether `word`, a name and `third` begin a thread or a task.
fn starts_thread(word: &str, third: &str, redefined: &Redefined) -> bool {
    matches!(word, "thread" | "task")
        && (!redefined.types.contains(word) || third == "{" || CLAUSES.contains(&third))
}

impl<'t> Parser<'t, '_> {
    /// Reads a thread, a task or a list of resources, if one stands here.
    pub(crate) fn program_declaration(&mut self, document: &mut Document<'t>) -> Read<bool> {
        let Some(redefined) = &self.redefined.clone() else { return Ok(false) };
        self.refuse_plain_c()?;
        if self.peek(1).kind != TokenKind::Word {
            return Ok(false);
        }
        if starts_thread(self.token.text, self.peek(2).text, redefined) {
            let thread = self.thread(document.queries.len())?;
            document.threads.push(thread);
        } else if self.at("resource") && !redefined.types.contains("resource") {
            self.advance()?;
            document.resources.extend(self.list(Self::name)?);
            if !self.eat(";")? {
                return Err(self
                    .expected("`;`")
                    .hint("resources have plain names: `resource a, b;`"));
            }
        } else {
            return Ok(false);
        }
        Ok(true)
    }

    /// Refuses a construct of C that programs lack, where the text could not be read as anything
    /// else.
    fn refuse_plain_c(&self) -> Read<()> {
        let word = self.token.text;
        let is_before_block = || {
            let mut ahead = self.fork();
            ahead.expression().is_ok() && ahead.at("{")
        };
        let hint = match word {
            "#" => {
                "there is no preprocessor; write a constant as `const int N = 4;`, and a comment with `//`"
            }
            "enum" if self.peek(1).text == "{" || self.peek(2).text == "{" => {
                "give the values names with `const int`, and the variable a range such as `int[0, 3]`"
            }
            "static" | "volatile" | "extern" | "inline" | "unsigned"
                if self.peek(1).kind == TokenKind::Word && self.peek(2).kind == TokenKind::Word =>
            {
                "leave it out; a variable that outlasts a call is global, and a range is `int[0, 255]`"
            }
            "switch" if is_before_block() => "use `if` and `else if`",
            "break" | "continue" if self.peek(1).text == ";" => {
                "end the loop by its condition, or with `return`"
            }
            _ => return Ok(()),
        };
        Err(Problem::new(self.token.span, format!("programs have no `{word}`")).hint(hint))
    }

    /// An expression that stands for a time or another whole number.
    fn whole_number(&mut self) -> Read<Expression<'t>> {
        let Token { kind, text, span } = self.token;
        if kind == TokenKind::Number && text.contains('.') {
            return Err(Problem::new(span, format!("`{text}` is not a whole number"))
                .hint("measure time in a finer unit, such as tenths"));
        }
        self.expression()
    }

    fn thread(&mut self, earlier_queries: usize) -> Read<Thread<'t>> {
        let keyword = self.advance()?;
        let is_task = keyword.text == "task";
        let name = self.name()?;
        let parameters = if self.at("(") { self.bracketed_parameters()? } else { Vec::new() };
        let clauses = self.clauses(is_task)?;
        let body = self.block()?;
        let end = self.previous;
        Ok(Thread { name, is_task, parameters, clauses, body, end, earlier_queries })
    }

    fn clauses(&mut self, is_task: bool) -> Read<Clauses<'t>> {
        let mut clauses = Clauses::default();
        while !self.at("{") {
            let word = self.token;
            let clause = match word.text {
                "priority" => &mut clauses.priority,
                "period" => &mut clauses.period,
                "sporadic" => &mut clauses.sporadic,
                "offset" => &mut clauses.offset,
                "jitter" => &mut clauses.jitter,
                "deadline" => &mut clauses.deadline,
                "size" => &mut clauses.size,
                _ if is_task => {
                    let hint = format!("the clauses of a task are {}", CLAUSES.join(", "));
                    let problem = self.expected("a clause or `{`").hint(hint);
                    return Err(problem.suggest(word.text, CLAUSES));
                }
                _ => return Err(self.expected("`{`").hint("a thread is `thread Main { … }`")),
            };
            if !is_task && word.text != "size" {
                return Err(Problem::new(word.span, format!("a thread has no `{}`", word.text))
                    .hint("only tasks share the processor; write `task` in place of `thread`"));
            }
            if clause.is_some() {
                return Err(Problem::new(word.span, format!("`{}` is given twice", word.text))
                    .hint("remove one of them"));
            }
            self.advance()?;
            *clause = Some(self.whole_number()?);
        }
        Ok(clauses)
    }

    /// The `size 48` between a function's parameters and its body.
    pub(crate) fn frame_size(&mut self) -> Read<Option<Expression<'t>>> {
        if self.redefined.is_some() && self.eat("size")? {
            return self.expression().map(Some);
        }
        if self.redefined.is_some() && self.at(";") {
            let hint = "a function needs no prototype: it can be called before its declaration";
            return Err(self.expected("`{`").hint(hint));
        }
        Ok(None)
    }

    /// Reads a statement that only programs have, if one stands here.
    pub(crate) fn program_statement(&mut self) -> Read<Option<Statement<'t>>> {
        let Some(redefined) = &self.redefined.clone() else { return Ok(None) };
        self.refuse_plain_c()?;
        let start = self.token.span;
        let (span, action) = match (self.token.text, self.peek(1).text) {
            (_, ":") if self.token.kind == TokenKind::Word => (start, self.labelled()?),
            ("either", "{") => (start, Action::Either(self.alternatives(Self::block)?)),
            ("first", "{") => (start, Action::First(self.alternatives(Self::waiting_branch)?)),
            ("or", "{") => {
                return Err(Problem::new(start, "this `or` follows no `either` or `first`")
                    .hint("write `either { … } or { … }`, with no `;` between the branches"));
            }
            ("lock", "(") if !redefined.functions.contains("lock") || self.peek(4).text == "{" => {
                self.lock()?
            }
            ("work", _) if self.is_at_keyword(redefined) => {
                self.advance()?;
                let amount = self.interval()?;
                self.expect(";")?;
                (start.to(self.previous), Action::Work(amount))
            }
            _ => match self.wait()? {
                Some(wait) => (wait.span, Action::Wait(wait)),
                None => return Ok(None),
            },
        };
        Ok(Some(Statement::Action(span, action.into())))
    }

    /// Whether the current `delay`, `work` or `await` is a keyword, and not a declared name.
    fn is_at_keyword(&self, redefined: &Redefined) -> bool {
        let next = self.peek(1);
        match (next.kind, next.text) {
            (TokenKind::Word, _) => !redefined.types.contains(self.token.text),
            (TokenKind::Number, _) | (_, "-" | "+") => true,
            (_, "(") => !redefined.functions.contains(self.token.text),
            (_, "!") => self.peek(2).text != ";",
            (_, "[") => self.is_before_interval(),
            _ => false,
        }
    }

    /// Whether an interval `[a, b]` follows the current word, and not an index.
    fn is_before_interval(&self) -> bool {
        let mut ahead = self.fork();
        ahead.advance().is_ok()
            && ahead.advance().is_ok()
            && ahead.inner().is_ok()
            && (ahead.at(",") || ahead.at("]") && ahead.peek(1).text == ";")
    }

    fn interval(&mut self) -> Read<Interval<'t>> {
        let start = self.token.span;
        if !self.eat("[")? {
            let least = self.whole_number()?;
            return Ok(Interval { text: least.text, least, most: None });
        }
        let least = self.whole_number()?;
        if !self.eat(",")? {
            return Err(self
                .expected("`,`")
                .hint("an interval is `[a, b]`; one value needs no brackets"));
        }
        let most = Some(self.whole_number()?);
        if !self.eat("]")? {
            return Err(self.expected("`]`").hint("an interval includes both of its ends"));
        }
        Ok(Interval { text: start.to(self.previous).of(self.text), least, most })
    }

    /// Reads a `delay`, an `await` or an action on a channel, if one stands here.
    fn wait(&mut self) -> Read<Option<Wait<'t>>> {
        let start = self.token.span;
        let is_keyword =
            |this: &Self| this.redefined.as_ref().is_some_and(|it| this.is_at_keyword(it));
        let kind = if self.at("delay") && is_keyword(self) {
            self.advance()?;
            WaitKind::Delay(self.interval()?)
        } else if self.at("await") && is_keyword(self) {
            self.advance()?;
            WaitKind::Await(self.expression()?)
        } else if self.is_at_channel() {
            self.operators = 0;
            let channel = self.prefixed()?;
            WaitKind::Channel { channel, sends: self.advance()?.text == "!" }
        } else {
            return Ok(None);
        };
        self.expect(";")?;
        Ok(Some(Wait { span: start.to(self.previous), kind }))
    }

    fn is_at_channel(&self) -> bool {
        let mut ahead = self.fork();
        ahead.operators = 0;
        ahead.prefixed().is_ok() && (ahead.at("!") || ahead.at("?") && ahead.peek(1).text == ";")
    }

    fn labelled(&mut self) -> Read<Action<'t>> {
        let name = self.advance()?;
        self.advance()?;
        let statement =
            if self.at("}") { Statement::Block(Vec::new()) } else { self.nested(Self::statement)? };
        Ok(Action::Label(name, statement))
    }

    /// The branches after `either` or `first`.
    fn alternatives<T>(&mut self, branch: fn(&mut Self) -> Read<T>) -> Read<Vec<T>> {
        let keyword = self.advance()?;
        let mut branches = vec![self.nested(branch)?];
        while self.eat("or")? {
            branches.push(self.nested(branch)?);
        }
        if branches.len() == 1 {
            let message = format!("this `{}` has only one branch", keyword.text);
            return Err(Problem::new(keyword.span, message).hint("add another with `or { … }`"));
        }
        Ok(branches)
    }

    fn waiting_branch(&mut self) -> Read<(Wait<'t>, Statement<'t>)> {
        self.expect("{")?;
        let Some(wait) = self.wait()? else {
            return Err(self
                .expected("a `delay`, an `await` or a channel")
                .hint("each branch of `first` starts with its wait; `either` chooses at once"));
        };
        Ok((wait, self.rest_of_block()?))
    }

    fn lock(&mut self) -> Read<(Span, Action<'t>)> {
        let start = self.advance()?.span;
        self.expect("(")?;
        let resource = self.name()?;
        self.expect(")")?;
        let head = start.to(self.previous);
        if !self.at("{") {
            return Err(self.expected("`{`").hint("`lock (r) { … }` holds `r` until its `}`"));
        }
        Ok((head, Action::Lock { resource, body: self.nested(Self::block)? }))
    }
}
