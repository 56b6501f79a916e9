//! Folds the processes of a flat model into UPPAAL's templates, which its reader unfolds again.
//!
//! Processes whose texts differ only in their holes share a template. Each way in which they
//! differ becomes a parameter, or a local variable.

use pdta_reference::model::Model;

use super::code::{Writer, dimension, int_type};
use super::holes::{Hole, by_index, columns, filled, holes, literal, numbers};
use super::layout::{self, System, Template, Transition};
use super::style::Style;

/// Separates the pieces of a text that are compared and filled together.
const BREAK: &str = "\0";

struct Folder<'a> {
    model: &'a Model,
    style: Style,
    /// For each process, its declarations and its graph.
    bodies: Vec<String>,
    renamed: Model,
    /// The variables that some template declares.
    locals: Vec<Hole>,
    instances: String,
}

/// The parts of the file, and the model under the names that it has there.
pub(super) fn system(model: &Model, style: Style) -> (System, Model) {
    let bodies = (0..model.processes.len()).map(|process| body(model, process, style)).collect();
    let (renamed, locals, instances) = (model.clone(), Vec::new(), String::new());
    let mut folder = Folder { model, style, bodies, renamed, locals, instances };
    if style.structs {
        folder.renamed.ints.iter_mut().for_each(|ints| ints.name.insert_str(0, "data."));
    }
    let shapes = Vec::from_iter(folder.bodies.iter().map(|body| folder.shape(body)));
    let processes = Vec::from_iter(0..shapes.len());
    let groups = processes.chunk_by(|&a, &b| style.templates && shapes[a] == shapes[b]);
    let (templates, line): (Vec<_>, Vec<_>) = groups.map(|group| folder.template(group)).unzip();
    let line = line.concat();
    let declarations = folder.globals();
    let instances = format!("{}system{};\n", folder.instances, line.trim_start_matches(','));
    (System { declarations, templates, instances }, folder.renamed)
}

fn body(model: &Model, process: usize, style: Style) -> String {
    let mut writer = Writer::new(model, style);
    let locations = model.processes[process].locations.iter();
    let places = Vec::from_iter(locations.map(|l| (l, writer.invariant(l))));
    let edges = model.edges.iter().filter(|edge| edge.process == process);
    let edges = Vec::from_iter(edges.map(|e| ((e.source, e.target), writer.labels(e).join(BREAK))));
    let without_numbers = |text: &str| {
        filled(
            text,
            |_, hole| if let Hole::Number(_) = hole { "$".into() } else { hole.to_string() },
        )
    };
    let transition = |group: &[((usize, usize), String)]| {
        let ((source, target), first) = &group[0];
        let columns = columns(&Vec::from_iter(group.iter().map(|(_, text)| &**text)));
        let text = filled(first, |at, hole| match numbers(&columns[at]) {
            Some(values) => by_index(&values, "s", |value| Hole::Number(value).to_string()),
            None => hole.to_string(),
        });
        let mut labels = text.split(BREAK).map(String::from);
        let labels = [(); 4].map(|()| labels.next().unwrap_or_default());
        let select = (group.len() > 1).then(|| format!("s : int[0,{}]", group.len() - 1));
        Transition { source: *source, target: *target, select: select.unwrap_or_default(), labels }
    };
    let groups = edges.chunk_by(|a, b| {
        style.select && a.0 == b.0 && without_numbers(&a.1) == without_numbers(&b.1)
    });
    let graph = layout::graph(&places, &Vec::from_iter(groups.map(transition)), style);
    [writer.declarations, graph].join(BREAK)
}

impl Folder<'_> {
    /// The type of a variable, and its dimension.
    fn kind(&self, hole: Hole) -> (String, String) {
        let model = self.model;
        let (kind, size) = match hole {
            Hole::Number(_) => ("const int".into(), 1),
            Hole::Clock(array) => ("clock".into(), model.clocks[array].size),
            Hole::Int(array) => (int_type(&model.ints[array]), model.ints[array].size),
            Hole::Channel(array) => {
                let channels = &model.channels[array];
                let urgent = if channels.urgent { "urgent " } else { "" };
                let broadcast = if channels.broadcast { "broadcast " } else { "" };
                (format!("{urgent}{broadcast}chan"), channels.size)
            }
        };
        (kind, dimension(size))
    }

    fn shape(&self, body: &str) -> String {
        filled(body, |_, hole| format!("{:?}", self.kind(hole)))
    }

    fn initialiser(&self, hole: Hole) -> Option<String> {
        let values = match hole {
            Hole::Clock(array) => self.model.clocks[array].initials.clone(),
            Hole::Int(array) => {
                let ints = &self.model.ints[array];
                (0..ints.size)
                    .map(|cell| *ints.initials.get(cell).unwrap_or(&ints.initial))
                    .collect()
            }
            _ => Vec::new(),
        };
        match &values[..] {
            [] => None,
            [value] => Some(value.to_string()),
            _ => Some(format!(
                "{{{}}}",
                Vec::from_iter(values.iter().map(i64::to_string)).join(", ")
            )),
        }
    }

    fn declaration(&self, hole: Hole, name: &str) -> String {
        let (kind, dimension) = self.kind(hole);
        let value = self.initialiser(hole).map_or(String::new(), |value| format!(" = {value}"));
        format!("{kind} {name}{dimension}{value};\n")
    }

    fn name(&self, hole: Hole) -> String {
        match hole {
            Hole::Number(value) => literal(value),
            Hole::Clock(array) => self.renamed.clocks[array].name.clone(),
            Hole::Int(array) => self.renamed.ints[array].name.clone(),
            Hole::Channel(array) => self.renamed.channels[array].name.clone(),
        }
    }

    /// Whether each process of a group has its own variable in `column`, and in no other column.
    fn can_be_local(&self, column: &[Hole], distinct: &[Vec<Hole>]) -> bool {
        column.iter().all(|hole| {
            matches!(hole, Hole::Clock(_) | Hole::Int(_))
                && self.bodies.iter().filter(|body| holes(body).contains(hole)).count() == 1
                && distinct.iter().filter(|other| other.contains(hole)).count() == 1
                && self.initialiser(*hole) == self.initialiser(column[0])
        })
    }

    /// The template of the processes of `group`, and its entries in the `system` line.
    fn template(&mut self, group: &[usize]) -> (Template, String) {
        let name = format!("T{}", group[0]);
        let columns = columns(&Vec::from_iter(group.iter().map(|&p| &*self.bodies[p])));
        let mut distinct = Vec::new();
        for column in &columns {
            distinct.extend((!distinct.contains(column)).then(|| column.clone()));
        }
        let is_same = |column: &[Hole]| column.iter().all(|hole| *hole == column[0]);
        let (locals, mut passed): (Vec<_>, Vec<_>) = distinct
            .iter()
            .partition(|column| self.style.locals && self.can_be_local(column, &distinct));
        passed.retain(|column| match column[0] {
            Hole::Number(value) => !is_same(column) || (self.style.references && value == 1),
            _ => !is_same(column) || self.style.references,
        });
        let priority = |process: usize| self.model.processes[process].priority;
        // If this holds, the template gets a free parameter, from which `system T;` makes the
        // instances.
        let is_free = group.len() > 1
            && passed.iter().all(|column| numbers(column).is_some())
            && group.iter().all(|&process| priority(process) == priority(group[0]));

        let text = filled(&self.bodies[group[0]], |at, hole| {
            let place =
                |list: &[&Vec<Hole>]| list.iter().position(|column| **column == columns[at]);
            match (place(&locals), place(&passed), numbers(&columns[at])) {
                (Some(local), ..) => format!("own{local}"),
                (_, Some(_), Some(values)) if is_free => by_index(&values, "me", literal),
                (_, Some(parameter), _) => format!("p{parameter}"),
                _ => self.name(hole),
            }
        });
        let (functions, graph) = text.split_once(BREAK).expect("a body has two pieces");
        let own = locals.iter().enumerate();
        let own: String =
            own.map(|(n, column)| self.declaration(column[0], &format!("own{n}"))).collect();
        let parameter = |(n, column): (usize, &&Vec<Hole>)| {
            let (kind, dimension) = self.kind(column[0]);
            let reference = if let Hole::Number(_) = column[0] { "" } else { "&" };
            format!("{kind} {reference}p{n}{dimension}")
        };
        let parameters = match is_free {
            true => format!("const int[0,{}] me", group.len() - 1),
            false => Vec::from_iter(passed.iter().enumerate().map(parameter)).join(", "),
        };

        let mut line = String::new();
        for (at, &process) in group.iter().enumerate() {
            let rises = process > 0 && priority(process - 1) < priority(process);
            let separator = if rises { " <" } else { "," };
            if is_free {
                self.renamed.processes[process].name = format!("{name}({at})");
                line.extend((at == 0).then(|| format!("{separator} {name}")));
            } else {
                let instance = &self.model.processes[process].name;
                let arguments = Vec::from_iter(passed.iter().map(|column| self.name(column[at])));
                self.instances += &format!("{instance} = {name}({});\n", arguments.join(", "));
                line += &format!("{separator} {instance}");
            }
            for (n, column) in locals.iter().enumerate() {
                let full = format!("{}.own{n}", self.renamed.processes[process].name);
                match column[at] {
                    Hole::Clock(array) => self.renamed.clocks[array].name = full,
                    Hole::Int(array) => self.renamed.ints[array].name = full,
                    _ => {}
                }
                self.locals.push(column[at]);
            }
        }
        (Template { name, parameters, declarations: own + functions, graph: graph.into() }, line)
    }

    fn globals(&self) -> String {
        let model = self.model;
        let variables = (0..model.clocks.len()).map(Hole::Clock);
        let variables = variables.chain((0..model.ints.len()).map(Hole::Int));
        let variables = variables.chain((0..model.channels.len()).map(Hole::Channel));
        let (mut text, mut fields, mut values) = (String::new(), String::new(), Vec::new());
        for hole in variables.filter(|hole| !self.locals.contains(hole)) {
            match hole {
                Hole::Int(array) if self.style.structs => {
                    let (kind, dimension) = self.kind(hole);
                    fields += &format!("{kind} {}{dimension}; ", model.ints[array].name);
                    values.extend(self.initialiser(hole));
                }
                _ => text += &self.declaration(hole, &self.name(hole)),
            }
        }
        if !values.is_empty() {
            let values = values.join(", ");
            text += &format!("typedef struct {{ {fields}}} data_t;\ndata_t data = {{{values}}};\n");
        }
        text + &self.channel_priorities()
    }

    fn channel_priorities(&self) -> String {
        let mut ranks = vec![(self.model.default_priority, "default".to_owned())];
        for channels in &self.model.channels {
            ranks.extend(channels.priorities.iter().enumerate().map(|(cell, &priority)| {
                let index = if channels.size == 1 { String::new() } else { format!("[{cell}]") };
                (priority, format!("{}{index}", channels.name))
            }));
        }
        if ranks.len() == 1 {
            return String::new();
        }
        ranks.sort();
        let level = |level: &[(i32, String)]| {
            Vec::from_iter(level.iter().map(|(_, name)| &**name)).join(", ")
        };
        let levels = Vec::from_iter(ranks.chunk_by(|a, b| a.0 == b.0).map(level));
        format!("chan priority {};\n", levels.join(" < "))
    }
}
