//! The text form. Blocks and values are numbered in the order in which they appear.

use std::fmt::Write;

use cranelift_entity::SecondaryMap;
use itgl_program::Program;
use itgl_runtime::native::Service;
use itgl_runtime::{Ground, Symbol, Value, layout};

use super::{Block, Exit, Function, Op, Tag, Type, Val};
use crate::analysis::Cfg;

impl Function {
    /// The function as text.
    pub fn show(&self, program: &Program) -> String {
        let order = Cfg::of(self).order;
        let mut text = Text {
            f: self,
            program,
            values: SecondaryMap::new(),
            blocks: SecondaryMap::new(),
        };
        let mut count = 0;
        for (number, &block) in order.iter().enumerate() {
            text.blocks[block] = number;
            for &val in self.blocks[block]
                .params
                .iter()
                .chain(&self.blocks[block].insts)
                .filter(|&&val| self.ty(val) != Type::Unit)
            {
                (text.values[val], count) = (count, count + 1);
            }
        }
        let mut out = format!("function {}\n", text.procedure(self.id));
        order
            .iter()
            .for_each(|&block| _ = text.block(&mut out, block));
        out
    }
}

struct Text<'a> {
    f: &'a Function,
    program: &'a Program,
    values: SecondaryMap<Val, usize>,
    blocks: SecondaryMap<Block, usize>,
}

fn lower(debug: impl std::fmt::Debug) -> String {
    let mut name = String::new();
    for c in format!("{debug:?}")
        .chars()
        .take_while(|c| c.is_alphanumeric())
    {
        name.extend((c.is_uppercase() && !name.is_empty()).then_some('_'));
        name.push(c.to_ascii_lowercase());
    }
    name
}

impl Text<'_> {
    fn procedure(&self, id: itgl_program::Proc) -> String {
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
            Op::Truth(truth) => if truth { "yes" } else { "no" }.into(),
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
            Op::Prim(prim) | Op::Equal(prim) | Op::Service(Service::Prim(prim)) => lower(prim),
            Op::Service(service) => lower(service),
            Op::Call(callee, _) => self.procedure(callee),
            Op::New(symbol)
            | Op::Open(symbol)
            | Op::Cached(symbol)
            | Op::Successors(symbol, _)
            | Op::Probe(symbol) => self.symbol(symbol),
            Op::Is(Tag::Peano(base)) => format!("chain.{}", self.symbol(base)),
            Op::Is(tag) => lower(tag),
            Op::Int(op) | Op::Checked(op) | Op::Overflows(op) => lower(op),
            Op::Floating(op) => lower(op),
            Op::InBounds { low, high } if low != high => if low { "low" } else { "high" }.into(),
            Op::InBounds { low: false, .. } => "known".into(),
            Op::HasRoom(number) | Op::Advance(number) | Op::Receive(number) => number.to_string(),
            Op::InvariantSlot(slot) => slot.to_string(),
            Op::CheckInvariant(promise) => format!("{}.{}", lower(promise), promise.slot()),
            Op::Place(symbol, offset) => format!("{}+{offset}", self.symbol(symbol)),
            _ => return lower(op),
        };
        format!("{}.{detail}", lower(op))
    }

    fn block(&self, out: &mut String, block: Block) -> std::fmt::Result {
        let (data, name) = (&self.f.blocks[block], |block: &Block| {
            format!("b{}", self.blocks[*block])
        });
        let typed = |&val: &Val| format!("{}: {}", self.value(val), lower(self.f.ty(val)));
        let params: Vec<String> = data.params.iter().map(typed).collect();
        let params = if params.is_empty() {
            String::new()
        } else {
            format!("({})", params.join(", "))
        };
        writeln!(
            out,
            "{}{params}:{}",
            name(&block),
            if data.cold { " cold" } else { "" }
        )?;
        for val in &data.insts {
            let inst = &self.f.insts[*val];
            let result = if inst.ty == Type::Unit {
                String::new()
            } else {
                format!("{} = ", typed(val))
            };
            write!(
                out,
                "    {}",
                format!("{result}{} {}", self.op(inst.op), self.list(&inst.args)).trim_end()
            )?;
            match &inst.state {
                Some(state) => {
                    writeln!(out, "  else p{}({})", state.point, self.list(&state.values))?
                }
                None => writeln!(out)?,
            }
        }
        let (args, targets) = (self.list(&data.end.args), &data.end.targets);
        match &data.end.exit {
            Exit::Jump if args.is_empty() => writeln!(out, "    jump {}", name(&targets[0])),
            Exit::Jump => writeln!(out, "    jump {}({args})", name(&targets[0])),
            Exit::Branch => writeln!(
                out,
                "    branch {args}, {}, {}",
                name(&targets[0]),
                name(&targets[1])
            ),
            Exit::Switch(words) => {
                let word = |&word: &u64| match self.f.op(data.end.args[0]) {
                    Op::Symbol => {
                        self.symbol(Symbol::from_index(word as u32 >> layout::SYMBOL_SHIFT))
                    }
                    _ => self
                        .program
                        .show_literal(Ground::Immediate(Value::from_immediate_bits(word))),
                };
                let cases = words.iter().map(word).chain(["else".into()]).zip(targets);
                let cases: Vec<String> = cases
                    .map(|(word, target)| format!("{word}: {}", name(target)))
                    .collect();
                writeln!(out, "    switch {args}, {}", cases.join(", "))
            }
            Exit::Return => writeln!(out, "    return {args}"),
            Exit::TailCall(callee) => {
                writeln!(out, "    tail_call.{} {args}", self.procedure(*callee))
            }
            Exit::Unfinished => writeln!(out, "    unfinished"),
        }
    }
}
