//! Builds a network from declarations, and reports all that is wrong with them.
//!
//! As in TChecker, an attribute may name a variable that is declared further down. So attributes
//! wait until every declaration is read, and are compiled then.

use std::collections::hash_map::Entry;

use rustc_hash::{FxHashMap, FxHashSet};

use super::declaration::{Declaration, Keyword, Scanner};
use super::draft::{Draft, Meaning};
use super::foreign;
use super::parser::Parsed;
use super::token::{continues_name, number, starts_name};
use crate::base::text::{grouped, nearest};
use crate::base::{Budget, Diagnostic, Limit, Span, limits};
use crate::model::LocationId;
use crate::model::network::{Member, Network, Synchronisation};

impl<'t> Draft<'t> {
    pub(super) fn load(text: &'t str, budget: &Budget) -> Result<Self, Limit> {
        let empty = || Self { text, network: Network::new(), ..Self::default() };
        let refused = |error| {
            let mut draft = empty();
            draft.findings.errors.add(error);
            Ok(draft)
        };
        if let Some(error) = foreign::format(text) {
            return refused(error);
        }
        let (mut draft, mut scanner) = (empty(), Scanner::new(text));
        while let Some(declaration) = scanner.declaration() {
            if let Ok(declaration) = &declaration {
                budget.spend(20 + (declaration.span.end() - declaration.span.start()) as u64)?;
                if let Some(error) = foreign::dialect(text, declaration) {
                    return refused(error);
                }
            }
            let declared = declaration.and_then(|declaration| {
                let declared = draft.declare(&declaration);
                declaration.flaw.cloned().map_or(declared, Err)
            });
            if let Err(error) = declared {
                budget.check()?;
                if draft.findings.errors.is_empty()
                    && let Some(cause) = foreign::cause_of_errors(text)
                {
                    return refused(cause);
                }
                draft.findings.errors.add(error);
                if draft.findings.errors.is_full() {
                    return Ok(draft);
                }
            }
        }
        draft.compile(budget)?;
        Ok(draft)
    }

    fn declare(&mut self, declaration: &Declaration<'_>) -> Parsed<()> {
        let is_first = !std::mem::replace(&mut self.has_system, true);
        if is_first && declaration.keyword != Keyword::System {
            self.findings.errors.add(
                Diagnostic::new(declaration.span, "a model starts with a `system` declaration")
                    .hint("add a first line such as `system:example`"),
            );
        }
        if let Some(span) = declaration.stack.filter(|_| declaration.keyword != Keyword::Edge) {
            return Err(Diagnostic::new(span, "only an edge can have a stack action")
                .hint("an array's size comes first, as in `clock:3:x`"));
        }
        declaration.warnings.iter().for_each(|warning| self.findings.warnings.add(warning.clone()));
        match declaration.keyword {
            Keyword::System if !is_first => {
                let message = "a model has one `system` declaration, before all others";
                return Err(Diagnostic::new(declaration.span, message));
            }
            Keyword::System => {
                let [name] = self.fields(declaration, "system:NAME")?;
                self.network.name = name.of(self.text).into();
            }
            Keyword::Process => self.declare_process(declaration)?,
            Keyword::Event => {
                let [name] = self.fields(declaration, "event:NAME")?;
                let id = self.network.events.len() as u32;
                self.network.events.push(enter(self.text, &mut self.events, name, id)?.into());
            }
            Keyword::Clock => self.declare_clock(declaration)?,
            Keyword::Int => self.declare_integer(declaration)?,
            Keyword::Location => return self.declare_location(declaration),
            Keyword::Edge => return self.declare_edge(declaration),
            Keyword::Sync => self.declare_sync(declaration)?,
        }
        declaration.attributes.iter().for_each(|attribute| self.ignore(attribute));
        Ok(())
    }

    fn fields<const N: usize>(
        &self,
        declaration: &Declaration<'_>,
        form: &str,
    ) -> Parsed<[Span; N]> {
        let fields = declaration.fields.try_into().ok();
        fields.filter(|fields: &[Span; N]| !fields.iter().any(|field| field.is_empty())).ok_or_else(
            || {
                Diagnostic::new(declaration.span, format!("expected `{form}`"))
                    .hint("every field is needed; attributes go between `{` and `}` after them")
            },
        )
    }

    fn declare_process(&mut self, declaration: &Declaration<'_>) -> Parsed<()> {
        let [span] = self.fields(declaration, "process:NAME")?;
        let name = enter(self.text, &mut self.processes, span, self.locations.len() as u32)?;
        self.network.add_process(name, span);
        self.locations.push(FxHashMap::default());
        Ok(())
    }

    /// Parses the size of a new array of `things`, of which the model may have `limit` and has
    /// `used` already.
    fn size(&self, span: Span, used: usize, limit: usize, things: &str) -> Parsed<u32> {
        match number(self.text, span)? {
            ..=0 => Err(Diagnostic::new(span, "a size must be at least 1")),
            size if size > (limit - used) as i64 => {
                let limit = grouped(limit as u64);
                Err(Diagnostic::new(
                    span,
                    format!("the model has more {things} than the limit of {limit}"),
                ))
            }
            size => Ok(size as u32),
        }
    }

    /// A variable's name has to be one word in an expression.
    fn enter_variable(&mut self, span: Span, meaning: Meaning) -> Parsed<String> {
        let name = enter(self.text, &mut self.variables, span, meaning)?;
        if !name.starts_with(starts_name) || !name.chars().all(continues_name) {
            self.variables.remove(name);
            return Err(Diagnostic::new(span, format!("`{name}` cannot name a variable"))
                .hint("start with a letter or `_`, and go on with those, digits and `.`"));
        }
        Ok(name.into())
    }

    fn declare_clock(&mut self, declaration: &Declaration<'_>) -> Parsed<()> {
        let [size, name] = self.fields(declaration, "clock:SIZE:NAME")?;
        let used = self.network.clock_count();
        let size = self.size(size, used, limits::CLOCKS, "clocks")?;
        let meaning = Meaning::Clock(self.network.clocks.len() as u32);
        let name = self.enter_variable(name, meaning)?;
        self.network.add_clocks(name, size);
        Ok(())
    }

    fn declare_integer(&mut self, declaration: &Declaration<'_>) -> Parsed<()> {
        let [size, min, max, start, name] =
            self.fields(declaration, "int:SIZE:MIN:MAX:INITIAL:NAME")?;
        let first = self.network.cells.len();
        let size = self.size(size, first, limits::INTEGERS, "integers")?;
        let [least, most, initial] = [min, max, start].map(|field| number(self.text, field));
        let (least, most, initial) = (least?, most?, initial?);
        let array = self.network.integers.len() as u32;
        let name = self.enter_variable(name, Meaning::Integer(array))?;
        self.network.add_integers(name, (least, most), (0..size).map(|_| initial));
        self.integer_spans.push(declaration.span);
        if !(least..=most).contains(&initial) {
            let message =
                format!("the initial value {initial} is out of the range {least}..{most}");
            return Err(Diagnostic::new(start, message)
                .hint("the order is `int:SIZE:MIN:MAX:INITIAL:NAME`"));
        }
        Ok(())
    }

    fn declare_location(&mut self, declaration: &Declaration<'_>) -> Parsed<()> {
        let [process, name] = self.fields(declaration, "location:PROCESS:NAME")?;
        let process = self.process(process)?;
        let id = self.network.locations.len() as LocationId;
        enter(self.text, &mut self.locations[process as usize], name, id)?;
        self.network.add_location(process, name.of(self.text), declaration.span);
        self.attach_to_location(id, declaration.attributes);
        Ok(())
    }

    fn declare_edge(&mut self, declaration: &Declaration<'_>) -> Parsed<()> {
        let [owner, source, target, event] =
            self.fields(declaration, "edge:PROCESS:SOURCE:TARGET:EVENT")?;
        let process = self.process(owner)?;
        let location = |name| {
            let form = || format!("location:{}", owner.of(self.text));
            find(self.text, &self.locations[process as usize], name, "location", form)
        };
        let (source, target, event) = (location(source)?, location(target)?, self.event(event)?);
        self.network.add_edge(source, target, event, declaration.span);
        self.attach_to_edge(self.network.edges.len() as u32 - 1, declaration);
        Ok(())
    }

    fn declare_sync(&mut self, declaration: &Declaration<'_>) -> Parsed<()> {
        let malformed = |span| {
            Diagnostic::new(span, "expected `PROCESS@EVENT`, or `PROCESS@EVENT?` for a weak member")
                .hint("members are separated by colons, as in `sync:P@a:Q@a`")
        };
        let (mut members, mut seen) = (Vec::new(), FxHashSet::default());
        for &field in declaration.fields {
            let written = field.of(self.text);
            let at = field.start() + written.find('@').ok_or_else(|| malformed(field))?;
            if written.matches('@').count() > 1 {
                return Err(malformed(field));
            }
            let weak = written.ends_with('?');
            let process = self.process(Span::new(field.start(), at).trimmed(self.text))?;
            let event = Span::new(at + 1, field.end() - usize::from(weak)).trimmed(self.text);
            if !seen.insert(process) {
                return Err(Diagnostic::new(
                    field,
                    "a process can take part in a `sync` only once",
                ));
            }
            members.push(Member { process, event: self.event(event)?, weak });
        }
        if members.is_empty() {
            return Err(malformed(declaration.span));
        }
        self.network.syncs.push(Synchronisation { span: declaration.span, members });
        Ok(())
    }

    fn process(&self, name: Span) -> Parsed<u32> {
        find(self.text, &self.processes, name, "process", || "process".into())
    }

    fn event(&self, name: Span) -> Parsed<u32> {
        find(self.text, &self.events, name, "event", || "event".into())
    }
}

fn enter<'t, T>(
    text: &'t str,
    names: &mut FxHashMap<&'t str, T>,
    span: Span,
    value: T,
) -> Parsed<&'t str> {
    let name = span.of(text);
    let is_usual = name.bytes().all(|b| b.is_ascii_alphanumeric() || b == b'_');
    if !is_usual
        && let Some(odd) = name.chars().find(|&c| !continues_name(c) && !"-'′’".contains(c))
    {
        let error = Diagnostic::new(span, format!("a name cannot contain {odd:?}"));
        return Err(error.hint(match odd {
            _ if has_foreign_comment(name) => COMMENTS,
            ',' => "each name takes a declaration of its own",
            _ => "use letters, digits, `_` and `.`; attributes go between `{` and `}`",
        }));
    }
    match names.entry(name) {
        Entry::Occupied(_) => Err(Diagnostic::new(span, format!("`{name}` is already declared"))
            .hint("remove one declaration, or rename it")),
        Entry::Vacant(free) => {
            free.insert(value);
            Ok(name)
        }
    }
}

fn find(
    text: &str,
    names: &FxHashMap<&str, u32>,
    span: Span,
    kind: &str,
    form: impl FnOnce() -> String,
) -> Parsed<u32> {
    let name = span.of(text);
    names.get(name).copied().ok_or_else(|| {
        let error = Diagnostic::new(span, format!("{kind} `{name}` is not declared"));
        if has_foreign_comment(name) {
            return error.hint(COMMENTS);
        }
        let declare = format!("declare it before this line, with `{}:{name}`", form());
        error.suggest(nearest(name, names.keys().copied()), declare)
    })
}

const COMMENTS: &str = "a comment starts with `#`";

fn has_foreign_comment(field: &str) -> bool {
    ["//", "/*", "%"].iter().any(|start| field.contains(start))
}
