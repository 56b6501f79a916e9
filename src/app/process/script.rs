//! Reads a line for the shell, to find how each of its places is quoted and used.
//!
//! A value never becomes script text: its place becomes a reference to a positional parameter,
//! which the shell expands without reading it again. What is left to check is that the line itself
//! does not hand the value to something that runs it, as `sh -c 'tool {}'` would.

use anyhow::{Result, bail};

/// The places whose values are text. The first is the model's file.
pub(super) const PLACES: [&str; 4] = ["{}", "{labels}", "{query}", "{flags}"];

/// Programs that start the program which one of their arguments names, and the shell's keywords
/// that a command may follow.
const WRAPPERS: &str = "! { builtin busybox chrt command do doas elif else env exec if ionice \
    nice nohup setsid srun stdbuf sudo taskset then time timeout until valgrind while xargs";
/// Programs that join their arguments into a script.
const EVALUATORS: &str = ". alias eval let parallel source ssh trap watch";
const SHELLS: &str = "ash bash csh dash fish ksh mksh sh tcsh zsh";
/// Programs whose first argument that is no option is a script, or the file of one.
const INTERPRETERS: &str =
    "awk gawk guile lua mawk node perl php pwsh python Rscript ruby sed tclsh";

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Quoting {
    None,
    Single,
    Double,
}

/// A part of the line.
pub(super) enum Piece {
    Text(char),
    /// A position in [`PLACES`].
    Place(usize, Quoting),
}

/// A word of a command.
#[derive(Default)]
struct Word {
    /// Without its quotes and places.
    text: String,
    /// A place in it, or in a command whose output becomes part of it.
    place: Option<usize>,
    has_expansion: bool,
    is_quoted: bool,
    /// `<` or `>`, if it names the file of a redirection.
    redirection: Option<char>,
}

pub(super) struct Script {
    pub(super) pieces: Vec<Piece>,
    /// Whether a shell would do more than split the line into words.
    pub(super) needs_shell: bool,
    commands: Vec<Vec<Word>>,
}

/// Where the reader stands in one command. A command substitution has a state of its own.
struct State {
    words: Vec<Word>,
    word: Word,
    quoting: Quoting,
    /// The character that ends this substitution or subshell.
    closer: Option<char>,
    /// A place in any of its commands.
    place: Option<usize>,
}

impl State {
    fn until(closer: Option<char>) -> Self {
        let (words, word) = (Vec::new(), Word::default());
        Self { words, word, quoting: Quoting::None, closer, place: None }
    }

    fn end_word(&mut self) {
        let Word { text, place, has_expansion, is_quoted, .. } = &self.word;
        if !text.is_empty() || place.is_some() || *has_expansion || *is_quoted {
            self.words.push(std::mem::take(&mut self.word));
        }
    }

    fn end_command(&mut self) -> Vec<Word> {
        self.end_word();
        std::mem::take(&mut self.words)
    }

    fn add_place(&mut self, place: Option<usize>) {
        self.word.place = self.word.place.max(place);
        self.place = self.place.max(place);
    }
}

impl Script {
    /// Fails if a value could be run as code, or could choose the file that is written.
    pub(super) fn parse(line: &str) -> Result<Self> {
        let script = Self::read(line)?;
        if place_in(line).is_some() {
            let words = || script.commands.iter().flatten();
            let sets_variable = words().any(|word| matches!(&*word.text, "read" | "for" | "set"))
                || script.commands.iter().any(|command| {
                    let mut before_program = command.iter().take_while(|word| is_assignment(word));
                    before_program.any(|word| word.place.is_some())
                });
            for command in &script.commands {
                check(command, sets_variable)?;
            }
        }
        Ok(script)
    }

    fn read(line: &str) -> Result<Self> {
        let mut script = Self { pieces: Vec::new(), needs_shell: false, commands: Vec::new() };
        let mut outer: Vec<State> = Vec::new();
        let mut state = State::until(None);
        let mut rest = line;
        while let Some(c) = rest.chars().next() {
            if let Some(place) = PLACES.iter().position(|place| rest.starts_with(place)) {
                script.pieces.push(Piece::Place(place, state.quoting));
                state.add_place(Some(place));
                rest = &rest[PLACES[place].len()..];
                continue;
            }
            let mut length = c.len_utf8();
            let is_special = state.quoting == Quoting::None && "|&;<>()*?~\n".contains(c);
            script.needs_shell |=
                is_special || state.quoting != Quoting::Single && "$`".contains(c);
            match (state.quoting, c) {
                (Quoting::Single, '\'') | (Quoting::Double, '"') => state.quoting = Quoting::None,
                (Quoting::Single, _) => state.word.text.push(c),
                (_, '\\') => {
                    refuse_place_at(&rest[1..], "after a backslash")?;
                    let escaped = rest[1..].chars().next();
                    state.word.text.extend(escaped);
                    length += escaped.map_or(0, char::len_utf8);
                }
                (Quoting::None, _) if state.closer == Some(c) => {
                    script.commands.push(state.end_command());
                    let place = state.place;
                    state = outer.pop().expect("only an inner state has a closer");
                    state.place = state.place.max(place);
                    if state.word.has_expansion {
                        state.add_place(place);
                    }
                }
                (_, '$') if !rest.starts_with("$(") || rest.starts_with("$((") => {
                    state.word.has_expansion = true;
                    length = expansion_length(rest)?;
                }
                (_, '$' | '`') | (Quoting::None, '(') => {
                    state.word.has_expansion |= c != '(';
                    length = if c == '$' { 2 } else { 1 };
                    let inner = State::until(Some(if c == '`' { '`' } else { ')' }));
                    outer.push(std::mem::replace(&mut state, inner));
                }
                (Quoting::None, '\'' | '"') => {
                    state.quoting = if c == '"' { Quoting::Double } else { Quoting::Single };
                    state.word.is_quoted = true;
                }
                (Quoting::None, '<' | '>') => {
                    if rest.starts_with("<<") && place_in(rest).is_some() {
                        bail!("a place cannot be quoted in or after a here-document");
                    }
                    state.end_word();
                    state.word.redirection = Some(c);
                    length += usize::from(rest[1..].starts_with(['&', '|']));
                }
                (Quoting::None, '|' | '&' | ';' | '\n' | ')') => {
                    script.commands.push(state.end_command());
                }
                (Quoting::None, ' ' | '\t') => state.end_word(),
                _ => state.word.text.push(c),
            }
            script.pieces.extend(rest[..length].chars().map(Piece::Text));
            rest = &rest[length..];
        }
        if state.quoting != Quoting::None || !outer.is_empty() {
            bail!("its command has a quote or a bracket that is not closed");
        }
        script.commands.push(state.end_command());
        Ok(script)
    }
}

fn place_in(text: &str) -> Option<&'static str> {
    PLACES.into_iter().find(|place| text.contains(place))
}

fn refuse_place_at(text: &str, position: &str) -> Result<()> {
    match PLACES.into_iter().find(|place| text.starts_with(place)) {
        Some(place) => bail!("`{place}` cannot be quoted {position}"),
        None => Ok(()),
    }
}

/// The length of the `$`, `${…}`, `$[…]` or `$((…))` with which `text` starts. Shells evaluate what
/// stands inside those.
fn expansion_length(text: &str) -> Result<usize> {
    let closers = [("${", "}"), ("$[", "]"), ("$((", "))")];
    let Some((_, closer)) = closers.into_iter().find(|(start, _)| text.starts_with(start)) else {
        return Ok(1);
    };
    let length = text.find(closer).map_or(text.len(), |at| at + closer.len());
    match place_in(&text[..length]) {
        Some(place) => bail!("the shell would evaluate `{place}` in `{}`", &text[..length]),
        None => Ok(length),
    }
}

fn is_assignment(word: &Word) -> bool {
    let is_name = |name: &str| name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
    word.text.split_once('=').is_some_and(|(name, _)| is_name(name))
}

/// Whether `word` names one of `programs`, perhaps with a path or a version.
fn is_one_of(word: &Word, programs: &str) -> bool {
    let name = word.text.rsplit('/').next().unwrap_or_default();
    let bare = name.trim_end_matches(|c: char| c.is_ascii_digit() || c == '.');
    programs.split(' ').any(|program| program == name || program == bare)
}

/// Checks one command. If the line `sets_variable` from a value, any expansion may hold the value.
fn check(command: &[Word], sets_variable: bool) -> Result<()> {
    let holds_value = |word: &Word| word.place.is_some() || sets_variable && word.has_expansion;
    let (redirections, words): (Vec<_>, Vec<_>) =
        command.iter().partition(|word| word.redirection.is_some());
    for word in redirections {
        // A log beside the model, as in `> {}.log`, is the user's own choice.
        let is_beside_model = word.place == Some(0) && !word.text.is_empty() && !word.has_expansion;
        if word.redirection == Some('>') && holds_value(word) && !is_beside_model {
            bail!("a row's file, labels or query would choose the file that `>` overwrites");
        }
    }
    let is_setting = |word: &Word| {
        let is_option = word.text.starts_with(|c: char| c == '-' || c.is_ascii_digit());
        is_assignment(word) || !holds_value(word) && (is_option || is_one_of(word, WRAPPERS))
    };
    let Some(start) = words.iter().position(|word| !is_setting(word)) else { return Ok(()) };
    if holds_value(words[start]) {
        bail!("a row's file, labels or query would be run as a program");
    }
    // An unknown program may start any of its arguments, as in `docker run image sh -c …`.
    for (at, word) in words.iter().enumerate().skip(start).filter(|(_, word)| !holds_value(word)) {
        let arguments = &words[at + 1..];
        let is_unsafe_code = |code: &Word| holds_value(code) || code.has_expansion && is_text(code);
        let runs_value = if at == start && is_one_of(word, EVALUATORS) {
            arguments.iter().any(|word| word.place.is_some() || word.has_expansion)
        } else if (at == start || arguments.iter().any(|word| introduces_code(word)))
            && (is_one_of(word, SHELLS) || is_one_of(word, INTERPRETERS))
        {
            match code_of(arguments, is_one_of(word, SHELLS)) {
                Some(code) => code.iter().any(|word| is_unsafe_code(word)),
                // Without a script, it runs what it reads, and that may be a value.
                None => at == start,
            }
        } else {
            let takes_command = matches!(&*word.text, "-c" | "--command" | "-S");
            takes_command
                && arguments.first().is_some_and(|next| holds_value(next) && is_text(next))
        };
        if runs_value {
            bail!(
                "`{}` would run a row's file, labels or query as code; pass them as arguments, as \
                 in `sh -c 'tool \"$1\"' sh {{}}`",
                word.text
            );
        }
    }
    Ok(())
}

/// Whether `word` is an option such as `-c` or `-e`, after which interpreters take a script.
fn introduces_code(word: &Word) -> bool {
    word.text.starts_with('-') && word.text.ends_with(['c', 'e'])
}

/// Whether `word` is more than a name or a path.
fn is_text(word: &Word) -> bool {
    word.text.contains([' ', ';', '|', '(', '\n'])
}

/// The `arguments` of an interpreter up to its script, if it has one.
fn code_of<'a, 'w>(arguments: &'a [&'w Word], is_shell: bool) -> Option<&'a [&'w Word]> {
    let is_option = |word: &Word| word.text.starts_with(['-', '+']);
    let takes_value = |word: &Word| match is_shell {
        true => is_option(word) && word.text.ends_with(['o', 'O']),
        false => matches!(&*word.text, "-v" | "-F" | "-W" | "-X" | "-I"),
    };
    let is_script = |&at: &usize| {
        !is_option(arguments[at]) && !at.checked_sub(1).is_some_and(|at| takes_value(arguments[at]))
    };
    let first = (0..arguments.len()).find(is_script)?;
    // A script may come in several parts, each after an option of its own.
    let follows_option = |&at: &usize| !is_shell && arguments[at - 1].text == "-e";
    Some(&arguments[..=(first + 1..arguments.len()).rfind(follows_option).unwrap_or(first)])
}
