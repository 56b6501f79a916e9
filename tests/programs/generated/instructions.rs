//! A program as instructions for a stack machine, so that a thread can stop anywhere.

use super::tree::{Expression, Place, Program, Statement, Wait};

#[derive(Clone, Debug)]
pub enum Instruction {
    /// A statement is about to start, with these labels.
    Between(Vec<usize>),
    Push(i64),
    Pop,
    /// Each pushes an address. Those of members take their index from the stack.
    Global(usize),
    Local(usize),
    GlobalMember,
    LocalMember,
    Reference(usize),
    Load,
    Store,
    Swap,
    /// A fault, unless the top value fits a variable.
    CheckRange,
    Binary(&'static str),
    Any,
    Clock(&'static str, i64),
    ResetClock,
    Jump(usize),
    JumpUnless(usize),
    Either(Vec<usize>),
    Assert,
    Call(usize),
    Return,
    /// Each branch with its start, and the labels that hold meanwhile. The stack has the delays.
    Wait(Vec<(Wait, usize)>, Vec<usize>),
    Broadcast,
    Work(Vec<usize>),
    Lock(usize),
    Unlock,
    End,
}

#[derive(Default)]
pub struct Code {
    pub instructions: Vec<Instruction>,
    /// Where each procedure and each thread starts.
    pub procedures: Vec<usize>,
    pub threads: Vec<usize>,
}

use Instruction::*;

impl Code {
    pub fn of(program: &Program) -> Self {
        let mut code = Self::default();
        for body in &program.procedures {
            code.procedures.push(code.instructions.len());
            code.block(body);
        }
        for thread in &program.threads {
            code.threads.push(code.instructions.len());
            code.add(Between(Vec::new()));
            code.block(&thread.body);
            code.instructions.extend([Between(Vec::new()), End]);
        }
        code
    }

    fn add(&mut self, instruction: Instruction) -> usize {
        self.instructions.push(instruction);
        self.instructions.len() - 1
    }

    /// Makes the jump at `from` lead to the next instruction.
    fn land(&mut self, from: usize) {
        let here = self.instructions.len();
        let (Jump(target) | JumpUnless(target)) = &mut self.instructions[from] else {
            panic!("no jump")
        };
        *target = here;
    }

    fn block(&mut self, block: &[Statement]) {
        block.iter().for_each(|statement| self.statement(statement, Vec::new()));
    }

    fn choice(
        &mut self,
        test: &Expression,
        then: impl Fn(&mut Self),
        otherwise: impl Fn(&mut Self),
    ) {
        self.expression(test);
        let to_otherwise = self.add(JumpUnless(0));
        then(self);
        let to_end = self.add(Jump(0));
        self.land(to_otherwise);
        otherwise(self);
        self.land(to_end);
    }

    /// Adds blocks that all lead on to the same place, and gives their starts.
    fn branches<'a>(&mut self, blocks: impl Iterator<Item = &'a [Statement]>) -> Vec<usize> {
        let (mut starts, mut ends) = (Vec::new(), Vec::new());
        for block in blocks {
            starts.push(self.instructions.len());
            self.block(block);
            ends.push(self.add(Jump(0)));
        }
        ends.into_iter().for_each(|end| self.land(end));
        starts
    }

    fn first(&mut self, branches: &[(super::tree::Wait, Vec<Statement>)], labels: Vec<usize>) {
        for (wait, _) in branches {
            if let super::tree::Wait::Delay(ends) = wait {
                ends.iter().for_each(|end| self.expression(end));
            }
        }
        let at = self.add(End);
        let starts = self.branches(branches.iter().map(|(_, rest)| &rest[..]));
        self.instructions[at] = Instruction::Wait(
            branches.iter().map(|(wait, _)| wait.clone()).zip(starts).collect(),
            labels,
        );
    }

    fn statement(&mut self, statement: &Statement, mut labels: Vec<usize>) {
        if let Statement::Label(label, inner) = statement {
            labels.push(*label);
            return self.statement(inner, labels);
        }
        self.add(Between(labels.clone()));
        match statement {
            Statement::Label(..) => unreachable!(),
            Statement::Assign(place, value) => {
                self.address(place);
                self.expression(value);
                self.instructions.extend([CheckRange, Store]);
            }
            Statement::Evaluate(call) => {
                self.expression(call);
                self.add(Pop);
            }
            Statement::Swap(places) => {
                places.iter().for_each(|place| self.address(place));
                self.add(Swap);
            }
            Statement::ResetClock => self.instructions.push(ResetClock),
            Statement::If(test, then, otherwise) => {
                self.choice(test, |code| code.block(then), |code| code.block(otherwise));
            }
            Statement::While(test, body) => {
                let head = self.add(Between(Vec::new()));
                self.expression(test);
                let to_end = self.add(JumpUnless(0));
                self.block(body);
                self.add(Jump(head));
                self.land(to_end);
            }
            Statement::Either(blocks) => {
                let at = self.add(End);
                self.instructions[at] = Either(self.branches(blocks.iter().map(Vec::as_slice)));
            }
            Statement::Wait(super::tree::Wait::Channel { channel: 1, sends: true }) => {
                self.instructions.push(Broadcast)
            }
            Statement::Wait(wait) => self.first(&[(wait.clone(), Vec::new())], labels),
            Statement::First(branches) => self.first(branches, labels),
            Statement::Work(ends) => {
                ends.iter().for_each(|end| self.expression(end));
                self.instructions.extend([Any, Work(labels)]);
            }
            Statement::Lock(resource, body) => {
                self.add(Lock(*resource));
                self.block(body);
                self.add(Unlock);
            }
            Statement::Assert(claim) => {
                self.expression(claim);
                self.add(Assert);
            }
            Statement::Return(None) => self.instructions.extend([Between(Vec::new()), End]),
            Statement::Return(Some(value)) => {
                self.expression(value);
                self.instructions.extend([CheckRange, Between(Vec::new()), Return]);
            }
        }
    }

    fn address(&mut self, place: &Place) {
        if let Place::GlobalMember(index) | Place::LocalMember(index) = place {
            self.expression(index);
        }
        self.add(match *place {
            Place::Global(at) => Global(at),
            Place::Local(at) => Local(at),
            Place::GlobalMember(_) => GlobalMember,
            Place::LocalMember(_) => LocalMember,
            Place::Reference(at) => Reference(at),
        });
    }

    fn expression(&mut self, expression: &Expression) {
        let truth = |code: &mut Self, part: &Expression| {
            code.expression(part);
            code.instructions.extend([Push(0), Binary("!=")]);
        };
        match expression {
            Expression::Number(number) => self.instructions.push(Push(*number)),
            Expression::Read(place) => {
                self.address(place);
                self.add(Load);
            }
            Expression::Binary("&&", parts) => {
                self.choice(
                    &parts[0],
                    |code| truth(code, &parts[1]),
                    |code| code.instructions.push(Push(0)),
                );
            }
            Expression::Binary("||", parts) => {
                self.choice(
                    &parts[0],
                    |code| code.instructions.push(Push(1)),
                    |code| truth(code, &parts[1]),
                );
            }
            Expression::Binary(sign, parts) => {
                parts.iter().for_each(|part| self.expression(part));
                self.add(Binary(sign));
            }
            Expression::Choose(parts) => {
                self.choice(
                    &parts[0],
                    |code| code.expression(&parts[1]),
                    |code| code.expression(&parts[2]),
                );
            }
            Expression::Any(ends) => {
                ends.iter().for_each(|end| self.expression(end));
                self.add(Any);
            }
            Expression::Call(procedure, arguments) => {
                self.expression(&arguments.0);
                self.add(CheckRange);
                arguments.1.iter().for_each(|place| self.address(place));
                self.add(Call(*procedure));
            }
            Expression::Clock(sign, bound) => self.instructions.push(Clock(sign, *bound)),
        }
    }
}
