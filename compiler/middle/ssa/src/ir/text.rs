//! The text form. Blocks and values are numbered in the order in which they appear.
//!
//! ```text
//! b0(v0: term):                                  a block and its parameters
//!     v1: int = as_int v0  else p0(v0)           a guard, with its frame state
//!     v2: bool = less v1, 7                      constants are written where they are used
//!     branch v2, b1, b2
//! ```
//!
//! The examples in the passes leave out the types and the frame states that do not matter to them.

use std::fmt::{self, Debug, Display, Formatter};

use cranelift_entity::SecondaryMap;
use itgl_program::{Proc, Program};
use itgl_runtime::native::Service;
use itgl_runtime::{Ground, Symbol, Value, layout};

use super::{Block, End, Exit, Function, Op, Tag, Type, Val};
use crate::analysis::Cfg;

impl Function {
    /// The function as text.
    pub fn show(&self, program: &Program) -> String {
        let mut text = Text {
            f: self,
            program,
            order: Cfg::of(self).order,
            values: SecondaryMap::new(),
            blocks: SecondaryMap::new(),
        };
        let mut count = 0;
        for (number, &block) in text.order.iter().enumerate() {
            text.blocks[block] = number;
            for val in self.blocks[block].definitions() {
                if self.ty(val) != Type::Unit {
                    text.values[val] = count;
                    count += 1;
                }
            }
        }
        text.to_string()
    }
}

struct Text<'a> {
    f: &'a Function,
    program: &'a Program,
    order: Vec<Block>,
    /// The numbers that the text has for values and for blocks.
    values: SecondaryMap<Val, usize>,
    blocks: SecondaryMap<Block, usize>,
}

impl Display for Text<'_> {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        writeln!(out, "function {}", self.procedure(self.f.id))?;
        for &block in &self.order {
            self.block(out, block)?;
        }
        Ok(())
    }
}

/// The name of an enum's variant, without its fields: `InRow(…)` is `in_row`.
fn snake_case(variant: impl Debug) -> String {
    let mut name = String::new();
    for c in format!("{variant:?}").chars() {
        if !c.is_alphanumeric() {
            break;
        }
        if c.is_uppercase() && !name.is_empty() {
            name.push('_');
        }
        name.push(c.to_ascii_lowercase());
    }
    name
}

impl Text<'_> {
    fn procedure(&self, id: Proc) -> String {
        match &*self.program.procedures[id].name {
            "" => "(entry)".into(),
            name => name.escape_debug().to_string(),
        }
    }

    fn symbol(&self, symbol: Symbol) -> String {
        self.program.symbols.name(symbol).escape_debug().to_string()
    }

    fn value(&self, val: Val) -> String {
        match self.f.op(val) {
            Op::Const(value) => self.program.show_literal(Ground::Immediate(value)),
            Op::Static(index) => self.program.show_literal(Ground::Pooled(index)),
            Op::Float(bits) => format!("{:?}f", f64::from_bits(bits)),
            Op::RawConst(bits) => format!("{bits:#x}"),
            Op::Truth(true) => "yes".into(),
            Op::Truth(false) => "no".into(),
            _ => format!("v{}", self.values[val]),
        }
    }

    fn list(&self, values: &[Val]) -> String {
        values
            .iter()
            .map(|&val| self.value(val))
            .collect::<Vec<_>>()
            .join(", ")
    }

    fn op(&self, op: Op) -> String {
        let detail = match op {
            Op::Prim(prim) | Op::Equal(prim) | Op::Service(Service::Prim(prim)) => snake_case(prim),
            Op::Service(service) => snake_case(service),
            Op::Call(callee, _) => self.procedure(callee),
            Op::New(symbol)
            | Op::Open(symbol)
            | Op::Cached(symbol)
            | Op::Successors(symbol, _)
            | Op::PlaceFilled(symbol)
            | Op::Probe(symbol) => self.symbol(symbol),
            Op::Is(Tag::Peano(zero)) => format!("peano.{}", self.symbol(zero)),
            Op::Is(tag) => snake_case(tag),
            Op::Int(op) | Op::Checked(op) | Op::Overflows(op) => snake_case(op),
            Op::Floating(op) | Op::OnNumbers(op) => snake_case(op),
            Op::Raw(op) => snake_case(op),
            Op::Math(prim) => snake_case(prim),
            Op::AsWide(half) => snake_case(half),
            Op::AsExtended(infinities) => snake_case(infinities),
            Op::WideRemainder { signed: true } => "signed".into(),
            Op::NumberAsFloat { converts: true } => "or_int".into(),
            Op::String(op) => snake_case(op),
            Op::Shortcut(shortcut) => snake_case(shortcut),
            Op::InBounds {
                low: true,
                high: false,
            } => "low".into(),
            Op::InBounds {
                low: false,
                high: true,
            } => "high".into(),
            Op::InBounds {
                low: false,
                high: false,
            } => "known".into(),
            Op::HasRoom(number) | Op::Advance(number) | Op::Receive(number) => number.to_string(),
            Op::InvariantSlot(slot) => slot.to_string(),
            Op::CheckInvariant(invariant) => {
                format!("{}.{}", snake_case(invariant), invariant.slot())
            }
            Op::Place(symbol, offset) => format!("{}+{offset}", self.symbol(symbol)),
            _ => return snake_case(op),
        };
        format!("{}.{detail}", snake_case(op))
    }

    fn label(&self, block: Block) -> String {
        format!("b{}", self.blocks[block])
    }

    fn definition(&self, val: Val) -> String {
        format!("{}: {}", self.value(val), snake_case(self.f.ty(val)))
    }

    fn block(&self, out: &mut Formatter, block: Block) -> fmt::Result {
        let data = &self.f.blocks[block];
        write!(out, "{}", self.label(block))?;
        if !data.params.is_empty() {
            let params: Vec<String> = data
                .params
                .iter()
                .map(|&val| self.definition(val))
                .collect();
            write!(out, "({})", params.join(", "))?;
        }
        writeln!(out, ":{}", if data.cold { " cold" } else { "" })?;
        for &val in &data.insts {
            self.instruction(out, val)?;
        }
        writeln!(out, "    {}", self.end(&data.end))
    }

    fn instruction(&self, out: &mut Formatter, val: Val) -> fmt::Result {
        let inst = &self.f.insts[val];
        write!(out, "    ")?;
        if inst.ty != Type::Unit {
            write!(out, "{} = ", self.definition(val))?;
        }
        write!(out, "{}", self.op(inst.op))?;
        if !inst.args.is_empty() {
            write!(out, " {}", self.list(&inst.args))?;
        }
        if let Some(state) = &inst.state {
            write!(out, "  else p{}({})", state.point, self.list(&state.values))?;
        }
        writeln!(out)
    }

    fn end(&self, end: &End) -> String {
        let args = self.list(&end.args);
        let target = |index: usize| self.label(end.targets[index]);
        match &end.exit {
            Exit::Jump if args.is_empty() => format!("jump {}", target(0)),
            Exit::Jump => format!("jump {}({args})", target(0)),
            Exit::Branch => format!("branch {args}, {}, {}", target(0), target(1)),
            Exit::Switch(words) => {
                let mut cases = String::new();
                for (index, &word) in words.iter().enumerate() {
                    cases += &format!("{}: {}, ", self.case(end.args[0], word), target(index));
                }
                format!("switch {args}, {cases}else: {}", target(words.len()))
            }
            Exit::Return => format!("return {args}"),
            Exit::TailCall(callee) => format!("tail_call.{} {args}", self.procedure(*callee)),
            Exit::Resume(number) => format!("resume.{number} {args}"),
            Exit::Unreachable => "unreachable".into(),
            Exit::Unfinished => "unfinished".into(),
        }
    }

    /// The word of a case, which is half a header if the subject is a `symbol`, and else a value.
    fn case(&self, subject: Val, word: u64) -> String {
        if self.f.op(subject) == Op::Symbol {
            return self.symbol(Symbol::from_index(word as u32 >> layout::SYMBOL_SHIFT));
        }
        let value = Value::from_immediate_bits(word);
        self.program.show_literal(Ground::Immediate(value))
    }
}
