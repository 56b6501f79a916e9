//! `before_update` and `after_update`, which run once in each step.

use rustc_hash::FxHashSet;

use super::compiler::Compiler;
use crate::base::Span;
use crate::model::code::{Function, Program, Statement, Term};
use crate::model::network::ChannelAction;
use crate::read::frontend::problem::{Problem, Read};
use crate::read::frontend::syntax::tree::Expression;

const AFTER: &str = "after_update";

/// The number of the function that a hook is compiled to, and the span of the hook.
pub(crate) type Hook = (u32, Span);

impl<'t> Compiler<'t, '_> {
    pub(crate) fn hook(&mut self, is_before: bool, updates: &'t [Expression<'t>]) -> Read<Hook> {
        let name = if is_before { "before_update" } else { AFTER };
        let span = updates[0].span.to(updates[updates.len() - 1].span);
        if self.network.functions.iter().any(|function| function.name == name) {
            return Err(Problem::new(span, format!("a model has only one `{name}`")));
        }
        let mut body = Vec::new();
        self.effects(updates, &mut body)
            .map_err(|problem| problem.inside(|| format!("`{name}`")))?;
        let functions = &mut self.network.to_mut().functions;
        functions.push(Function { name: name.into(), body: body.into() });
        Ok((functions.len() as u32 - 1, span))
    }

    /// Calls each hook from the edge that runs first or last in its step.
    pub(crate) fn add_hooks(&mut self, hooks: &[(bool, Hook)]) -> Read<()> {
        for &(is_before, (function, span)) in hooks {
            self.grow(self.network.edges.len(), span)?;
            let network = self.network.to_mut();
            for edge in &mut network.edges {
                let calls_hook = match &edge.channel {
                    None => true,
                    Some(action) if is_before => action.sends,
                    Some(action) => {
                        !action.sends && !network.channels[action.channel as usize].is_broadcast
                    }
                };
                if !calls_hook {
                    continue;
                }
                let mut program = network.programs[edge.program as usize].clone();
                let at = if is_before { 0 } else { program.statements.len() };
                program.statements.insert(at, Statement::Call(function));
                edge.program = network.programs.len() as u32;
                network.programs.push(program);
            }
            if !is_before {
                self.add_last_receiver(function, span)?;
            }
        }
        Ok(())
    }

    /// Which receiver of a broadcast runs last depends on the state. So one more process, which
    /// comes after all others, receives every broadcast and calls `function`.
    fn add_last_receiver(&mut self, function: u32, span: Span) -> Read<()> {
        let network = &self.network;
        let used: FxHashSet<_> =
            network.edges.iter().filter_map(|edge| Some(edge.channel.as_ref()?.channel)).collect();
        let broadcasts: Vec<_> = (0..)
            .zip(&network.channels)
            .filter(|(id, channel)| channel.is_broadcast && used.contains(id))
            .map(|(id, channel)| (id, channel.array.clone()))
            .collect();
        if broadcasts.is_empty() {
            return Ok(());
        }
        self.grow(broadcasts.iter().map(|(_, array)| 16 * array.size as usize).sum(), span)?;
        self.process_scopes.push(Self::GLOBAL);
        let network = self.network.to_mut();
        let process = network.add_process(AFTER, span);
        let location = network.add_location(process, "ready", span);
        network.locations[location as usize].initial = true;
        let program = network.programs.len() as u32;
        network.programs.push(Program {
            span,
            statements: vec![Statement::Call(function)],
            ..Program::default()
        });
        for (channel, array) in broadcasts {
            for index in 0..array.size {
                let event = network.events.len() as u32;
                network.events.push(array.member(array.first + index) + "?");
                let edge = network.add_edge(location, location, event, span);
                edge.program = program;
                edge.channel = Some(Box::new(ChannelAction {
                    channel,
                    index: Term::Constant(index.into()),
                    sends: false,
                }));
            }
        }
        Ok(())
    }
}
