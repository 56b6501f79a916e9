//! Gives locations and edges their attributes and stack actions.

use super::attribute::{Attribute, KEYS, Key};
use super::declaration::Declaration;
use super::draft::{Draft, Pending, Role, name_number};
use crate::base::text::nearest;
use crate::base::{Diagnostic, Span, limits};
use crate::model::LocationId;
use crate::model::network::{EdgeId, Urgency};

/// Attributes that editors and people add, and that no tool gives a meaning.
const DECORATIONS: [&str; 7] = ["layout", "position", "pos", "note", "comment", "color", "colour"];

impl Draft<'_> {
    pub(super) fn attach_to_location(&mut self, id: LocationId, attributes: &[Attribute]) {
        let (mut initial, mut urgency, mut labels) = (false, Urgency::None, Vec::new());
        for attribute in attributes {
            match attribute.key {
                Some(Key::Initial) => initial = true,
                Some(Key::Urgent) => urgency = urgency.max(Urgency::Urgent),
                Some(Key::Committed) => urgency = Urgency::Committed,
                Some(Key::Labels) => self.add_labels(attribute.value, &mut labels),
                Some(Key::Invariant) => {}
                _ => self.ignore(attribute),
            }
            if attribute.key.is_some_and(Key::is_flag) && !attribute.value.is_empty() {
                let name = attribute.name.of(self.text);
                self.findings.warnings.add(
                    Diagnostic::new(
                        attribute.value,
                        format!("`{name}` takes no value, and holds here"),
                    )
                    .hint(format!("write `{name}:` alone, or leave it out"))
                    .doubtful(),
                );
            }
        }
        let invariant = self.number(Role::Invariant, Key::Invariant, attributes);
        let location = &mut self.network.locations[id as usize];
        (location.initial, location.urgency) = (initial, urgency);
        (location.labels, location.invariant) = (labels.into(), invariant);
    }

    fn add_labels(&mut self, value: Span, labels: &mut Vec<u32>) {
        let lines = value.of(self.text).lines().filter_map(|line| line.split('#').next());
        for label in lines.flat_map(|line| line.split(',')).map(str::trim).filter(|l| !l.is_empty())
        {
            if label.contains(|c: char| c.is_whitespace() || c == ';')
                && !self.findings.warnings.is_full()
            {
                let warning = Diagnostic::new(value, format!("`{label}` is one label"));
                self.findings.warnings.add(warning.hint("separate labels with commas").doubtful());
            }
            labels.push(name_number(&mut self.labels, &mut self.network.labels, label));
        }
    }

    pub(super) fn attach_to_edge(&mut self, id: EdgeId, declaration: &Declaration<'_>) {
        let attributes = declaration.attributes;
        for other in attributes.iter().filter(|a| !matches!(a.key, Some(Key::Provided | Key::Do))) {
            self.ignore(other);
        }
        let guard = self.number(Role::Guard, Key::Provided, attributes);
        let program = self.number(Role::Program, Key::Do, attributes);
        let edge = &mut self.network.edges[id as usize];
        (edge.guard, edge.program) = (guard, program);
        let Some(span) = declaration.stack else { return };
        let written = span.of(self.text);
        if written.as_bytes().contains(&b'(') && !self.has_room(written.len(), span) {
            return;
        }
        let Pending { actions, edge_actions, numbers, .. } = &mut self.pending;
        let number = *numbers.entry((Role::Action, written)).or_insert_with(|| {
            actions.push(span);
            actions.len() as u32 - 1
        });
        edge_actions.push((id, number));
    }

    /// Reports an attribute that has no effect where it stands. The attribute is an error if it
    /// looks like a mistake for an attribute with an effect. Otherwise its name gets one warning,
    /// as in TChecker.
    pub(super) fn ignore(&mut self, attribute: &Attribute) {
        let name = attribute.name.of(self.text);
        let lower = name.to_lowercase();
        let is_decoration = DECORATIONS.contains(&lower.as_str());
        if self.findings.errors.is_full() {
            return;
        }
        let keys = KEYS.map(|(key, _)| key);
        let all_keys = || format!("the attributes are {}", keys.join(", "));
        let near = nearest(name, keys).or_else(|| {
            keys.into_iter()
                .find(|key| key.starts_with(&lower) || key.len() > 2 && lower.starts_with(key))
        });
        let fix = match (attribute.key, lower.as_str(), near) {
            _ if is_decoration => None,
            (Some(Key::Provided | Key::Do), ..) => Some("it belongs on an edge".into()),
            (Some(_), ..) => Some("it belongs on a location".into()),
            (_, "push" | "pop" | "stack", _) => {
                Some("a stack action follows the braces: `{…}[push:a]`".into())
            }
            (_, "guard" | "when" | "if", _) => Some("did you mean `provided`?".into()),
            (_, "reset" | "update" | "assign", _) => Some("did you mean `do`?".into()),
            (_, "id" | "no" | "to", _) if !has_code(attribute.value.of(self.text)) => None,
            (.., Some(near)) => Some(format!("did you mean `{near}`?")),
            _ if has_code(attribute.value.of(self.text)) => Some(all_keys()),
            _ => None,
        };
        if let Some(fix) = fix {
            let message = match attribute.key {
                Some(_) => format!("attribute `{name}` has no meaning here"),
                None => format!("unknown attribute `{name}`"),
            };
            self.findings.errors.add(Diagnostic::new(attribute.name, message).hint(fix));
        } else if self.ignored.insert(name) {
            let hint = match lower.as_str() {
                "controllable" => {
                    "it is from TChecker's dialect for timed games; pdta solves no games, \
                     and lets every edge be taken"
                        .into()
                }
                _ => all_keys(),
            };
            let warning =
                Diagnostic::new(attribute.name, format!("unknown attribute `{name}` is ignored"))
                    .hint(hint);
            self.findings.warnings.add(if is_decoration { warning } else { warning.doubtful() });
        }
    }

    /// The number that the code under `key` will have once it is compiled. The code of a repeated
    /// key is joined, as in TChecker.
    fn number(&mut self, role: Role, key: Key, attributes: &[Attribute]) -> u32 {
        let values = attributes.iter().filter(|a| a.key == Some(key) && !a.value.is_empty());
        let values = values.map(|attribute| attribute.value);
        let (Some(first), Some(last)) = (values.clone().next(), values.clone().next_back()) else {
            return 0;
        };
        if !self.has_room(values.clone().map(|value| value.end() - value.start()).sum(), first) {
            return 0;
        }
        let Pending { conditions, programs, numbers, .. } = &mut self.pending;
        *numbers.entry((role, first.to(last).of(self.text))).or_insert_with(|| {
            let list = if role == Role::Program { programs } else { conditions };
            list.push(values.collect());
            list.len() as u32
        })
    }

    /// Counts `bytes` of code against their limit.
    fn has_room(&mut self, bytes: usize, span: Span) -> bool {
        let had_room = self.pending.code_bytes <= limits::CODE_BYTES;
        self.pending.code_bytes += bytes;
        let has_room = self.pending.code_bytes <= limits::CODE_BYTES;
        if had_room && !has_room {
            self.findings.errors.add(too_much_code(span));
        }
        has_room
    }
}

#[cold]
fn too_much_code(span: Span) -> Diagnostic {
    let limit = limits::CODE_BYTES >> 20;
    Diagnostic::new(span, format!("the model has more code than the limit of {limit} MiB"))
        .hint("all guards, invariants, statements and saved values count")
}

/// Whether the value of an attribute compares or assigns, as a guard or a statement does.
fn has_code(value: &str) -> bool {
    value.contains(['<', '>', '=', '≤', '≥', '≠', '←', '≔'])
}
