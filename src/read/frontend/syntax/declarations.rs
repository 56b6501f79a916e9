//! Types, variables, functions, instances and the `system` line.

use super::parser::Parser;
use super::token::{self, TokenKind};
use super::tree::{
    Base, Declaration, Declarator, Document, Expression, Form, Function, Instance, Names, Prefixes,
    Size, TypeName,
};
use crate::base::limits;
use crate::read::frontend::problem::{Problem, Read};

const TYPE_WORDS: [&str; 13] = [
    "const",
    "meta",
    "urgent",
    "broadcast",
    "int",
    "bool",
    "clock",
    "chan",
    "void",
    "scalar",
    "struct",
    "double",
    "hybrid",
];

impl<'t> Parser<'t, '_> {
    pub(crate) fn is_at_type_word(&self) -> bool {
        // Models from before a word was reserved use it as a name.
        let is_operand = || {
            let next = self.peek(1);
            next.kind != TokenKind::Word && !matches!(next.text, "[" | "{" | "]")
        };
        TYPE_WORDS.contains(&self.token.text) && !is_operand()
    }

    pub(crate) fn type_name(&mut self) -> Read<TypeName<'t>> {
        let start = self.token.span;
        let mut prefixes = Prefixes::default();
        loop {
            match self.token.text {
                "const" => prefixes.is_constant = true,
                "urgent" => prefixes.is_urgent = true,
                "broadcast" => prefixes.is_broadcast = true,
                "meta" => prefixes.is_meta = true,
                "hybrid" if self.peek(1).text == "clock" => prefixes.is_hybrid = true,
                _ => break,
            }
            self.advance()?;
        }
        // Version 3 has `const N 5`, and `const id` as a parameter.
        let is_bare =
            |this: &Self| this.peek(1).kind != TokenKind::Word && this.peek(1).text != "&";
        if prefixes.is_constant && !TYPE_WORDS.contains(&self.token.text) && is_bare(self) {
            self.has_old_syntax = true;
            return Ok(TypeName { span: start, prefixes, base: Base::Integer });
        }
        if self.token.kind != TokenKind::Word {
            return Err(self.expected("a type"));
        }
        let word = self.advance()?;
        let base = match word.text {
            "int" if self.eat("[")? => self.range()?,
            "int" => Base::Integer,
            "bool" => Base::Boolean,
            "clock" => Base::Clock,
            "chan" => Base::Channel,
            "void" => Base::Void,
            "scalar" if self.eat("[")? => {
                let size = self.inner()?;
                self.expect("]").map(|()| Base::Scalar(size.into()))?
            }
            "struct" => self.nested(Self::record)?,

            _ => Base::Named(word),
        };
        Ok(TypeName { span: start.to(self.previous), prefixes, base })
    }

    fn range(&mut self) -> Read<Base<'t>> {
        let least = self.inner()?;
        self.expect(",")?;
        let most = self.inner()?;
        self.expect("]").map(|()| Base::Range(Box::new([least, most])))
    }

    fn record(&mut self) -> Read<Base<'t>> {
        self.expect("{")?;
        let mut fields = vec![self.names()?];
        while !self.eat("}")? {
            fields.push(self.names()?);
        }
        Ok(Base::Record(fields))
    }

    /// A type, the names that have it, and `;`.
    pub(crate) fn names(&mut self) -> Read<Names<'t>> {
        let kind = self.type_name()?;
        self.names_of(kind)
    }

    fn names_of(&mut self, kind: TypeName<'t>) -> Read<Names<'t>> {
        let names = self.list(|this| {
            let mut declarator = this.declarator()?;
            let is_bare =
                kind.prefixes.is_constant && this.has_old_syntax && !this.at(",") && !this.at(";");
            if this.eat("=")? || this.eat(":=")? || is_bare {
                this.operators = 0;
                declarator.initial = Some(this.initialiser()?);
            }
            Ok(declarator)
        })?;
        self.expect(";").map(|()| Names { kind, names })
    }

    fn declarator(&mut self) -> Read<Declarator<'t>> {
        let (name, mut sizes) = (self.name()?, Vec::new());
        while self.eat("[")? {
            if sizes.len() == limits::NESTING {
                return Err(super::parser::too_deep(self.previous));
            }
            sizes.push(if self.is_at_type_word() {
                Size::Type(self.nested(Self::type_name)?)
            } else {
                Size::Expression(self.inner()?)
            });
            self.expect("]")?;
        }
        Ok(Declarator { name, is_reference: false, sizes, initial: None })
    }

    fn initialiser(&mut self) -> Read<Expression<'t>> {
        let start = self.token.span;
        if !self.eat("{")? {
            return self.expression();
        }
        let items = self.nested(|this| this.list(Self::initial_member))?;
        self.expect("}")?;
        self.since(start, Form::List(items))
    }

    fn initial_member(&mut self) -> Read<Expression<'t>> {
        if self.peek(1).text != ":" {
            return self.initialiser();
        }
        let name = self.name()?;
        self.expect(":")?;
        let value = self.initialiser()?;
        self.since(name.span, Form::Named(name, value.into()))
    }

    /// Reads parameters up to a `)` or the end of the text. Version 3 writes them as
    /// `int a, b; const c`.
    pub(crate) fn parameters(&mut self) -> Read<Vec<Names<'t>>> {
        let mut all: Vec<Names> = Vec::new();
        let mut shares_type = false;
        if self.at("void") && self.peek(1).text == ")" {
            return Err(Problem::new(self.token.span, "a parameter cannot be `void`")
                .hint("write `()` for a function that takes no parameters"));
        }
        while !self.at(")") && !self.is_at_end() {
            if !shares_type {
                all.push(Names { kind: self.type_name()?, names: Vec::new() });
            }
            let is_reference = self.eat("&")?;
            self.has_reference |= is_reference;
            let declarator = Declarator { is_reference, ..self.declarator()? };
            all.last_mut().expect("the first one has a type").names.push(declarator);
            let is_group_end = self.eat(";")?;
            if !is_group_end && !self.eat(",")? {
                break;
            }
            let next = self.peek(1);
            shares_type = !is_group_end
                && !TYPE_WORDS.contains(&self.token.text)
                && (next.kind != TokenKind::Word && next.text != "&");
            self.has_old_syntax |= is_group_end || shares_type;
        }
        Ok(all)
    }

    pub(crate) fn bracketed_parameters(&mut self) -> Read<Vec<Names<'t>>> {
        self.expect("(")?;
        let parameters = self.parameters()?;
        self.expect(")").map(|()| parameters)
    }

    /// A declaration that a template may have.
    pub(crate) fn local_declaration(&mut self) -> Read<Declaration<'t>> {
        if self.eat("typedef")? {
            return self.names().map(Declaration::Types);
        }
        let kind = self.type_name()?;
        let is_old_constant =
            kind.prefixes.is_constant && self.has_old_syntax && matches!(kind.base, Base::Integer);
        if self.peek(1).text != "(" || is_old_constant {
            return self.names_of(kind).map(Declaration::Variables);
        }
        let name = self.name()?;
        let mut rest = || Ok((self.bracketed_parameters()?, self.frame_size()?, self.block()?));
        let (parameters, size, body) =
            rest().map_err(|p: Problem| p.inside(|| format!("function `{}`", name.text)))?;
        let end = self.previous;
        let function =
            Function { result: kind, name, parameters, body, end, size, is_procedure: false };
        Ok(Declaration::Function(function))
    }

    /// Reads global declarations up to the end of the current part of the text.
    pub(crate) fn global_declarations(&mut self, document: &mut Document<'t>) -> Read<()> {
        while !self.is_at_end() {
            if self.program_declaration(document)? {
                continue;
            }
            let next = self.peek(1);
            let declaration = match (self.token.text, next.text) {
                (";", _) => self.advance().map(|_| None)?,
                ("chan", "priority") if self.peek(2).kind == TokenKind::Word => {
                    Some(self.priorities()?)
                }
                ("process", _) if next.kind == TokenKind::Word => Some(self.process()?),
                ("system", _) => self.system(document).map(|()| None)?,
                ("progress" | "gantt", "{") => {
                    self.advance().and_then(|_| self.skip_braces()).map(|_| None)?
                }
                ("query", "{") => {
                    self.advance()?;
                    document.queries.extend(token::query(self.skip_braces()?.of(self.text), None));
                    None
                }
                ("before_update" | "after_update", "{") => {
                    let is_before = self.advance()?.text == "before_update";
                    self.advance()?;
                    let updates = self.list(Self::expression)?;
                    self.eat(";")?;
                    self.expect("}")?;
                    Some(Declaration::Hook { is_before, updates })
                }
                ("IO", _) if next.kind == TokenKind::Word && self.peek(2).text == "{" => {
                    return Err(Problem::unsupported(self.token.span, "games"));
                }
                ("import", _) if next.kind == TokenKind::Quoted => {
                    self.imports(document).map(|()| None)?
                }
                ("dynamic", _) if self.peek(2).text == "(" => {
                    self.advance()?;
                    let name = self.name()?;
                    self.bracketed_parameters()?;
                    Some(Declaration::Unsupported(name, "dynamic processes"))
                }
                (_, "=" | ":=" | "(") => Some(self.instance()?),
                _ if self.token.kind != TokenKind::Word => {
                    return Err(self.expected("a declaration"));
                }
                _ => Some(self.local_declaration()?),
            };
            document.declarations.extend(declaration);
        }
        Ok(())
    }

    fn instance(&mut self) -> Read<Declaration<'t>> {
        let name = self.name()?;
        let parameters = if self.at("(") { self.bracketed_parameters()? } else { Vec::new() };
        if self.eat(":=")? {
            self.has_old_instance = true;
        } else {
            self.expect("=")?;
        }
        let of = self.name()?;
        if !self.at("(") {
            return Err(self
                .expected("`(`")
                .hint("outside a function, `=` makes a process: `P = T();`"));
        }
        self.operators = 0;
        let arguments = self.arguments()?;
        self.expect(";")
            .map(|()| Declaration::Instance(Instance { name, parameters, of, arguments }))
    }

    /// `a, b < c;`, with the level of each item.
    fn levels<T>(&mut self, item: impl Fn(&mut Self) -> Read<T>) -> Read<Vec<(T, i32)>> {
        let (mut all, mut level) = (Vec::new(), 0);
        loop {
            all.push((item(self)?, level));
            if self.eat("<")? {
                level += 1;
            } else if !self.eat(",")? {
                return self.expect(";").map(|()| all);
            }
        }
    }

    fn priorities(&mut self) -> Read<Declaration<'t>> {
        self.advance()?;
        self.advance()?;
        self.levels(|this| if this.eat("default")? { Ok(None) } else { this.prefixed().map(Some) })
            .map(Declaration::Priorities)
    }

    fn system(&mut self, document: &mut Document<'t>) -> Read<()> {
        let keyword = self.advance()?;
        if !document.system.is_empty() {
            return Err(Problem::new(keyword.span, "a model has only one `system` line"));
        }
        document.system = self.levels(Self::name)?;
        Ok(())
    }

    /// `import "library" { int f(); g = int h(); };`
    fn imports(&mut self, document: &mut Document<'t>) -> Read<()> {
        self.advance()?;
        self.advance()?;
        let is_block = self.eat("{")?;
        loop {
            let alias = if self.peek(1).text == "=" { Some(self.name()?) } else { None };
            self.eat("=")?;
            self.type_name()?;
            let name = self.name()?;
            self.bracketed_parameters()?;
            self.expect(";")?;
            let name = alias.unwrap_or(name);
            document.declarations.push(Declaration::Unsupported(name, "external functions"));
            if !is_block || self.eat("}")? {
                return Ok(());
            }
        }
    }
}
