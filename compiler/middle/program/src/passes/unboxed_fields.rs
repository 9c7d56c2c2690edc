//! Keeps [the bits of floats](itgl_runtime::unboxed), or of [integers of 64
//! bits](itgl_runtime::word), in the fields that hold nothing else.
//!
//! Each value is converted on its way into such a field, and converted back on its way out:
//!
//! ```text
//! p[4] ← p[4] + d          p[4] ← unbox_field(box_field(p[4]) + d)
//! vec(x, _): x + d         vec(x, _): { x ← box_field(x); x + d }
//! ```
//!
//! In native code the conversions cancel against those of the arithmetic, which leaves a plain load
//! and store. It is sound only if every access converts. So [`Flow::element`](crate::Flow::element)
//! refuses nodes whose children are reached by anything but the five forms below: by `replace`,
//! say, or by printing.

use itgl_runtime::{Prim, Value};

use crate::{Cell, Element, Expr, Facts, Kind, Local, Program, Region, Test};

/// The two primitives that convert a field's values.
struct Conversions {
    unboxing: Prim,
    boxing: Prim,
}

pub fn run(program: &mut Program, facts: &Facts) {
    let flow = &facts.flow;
    let conversions = |node: Cell, region: Region| match flow.element(node, region) {
        Element::Float => Some(Conversions {
            unboxing: Prim::UnboxField,
            boxing: Prim::BoxField,
        }),
        Element::Word => Some(Conversions {
            unboxing: Prim::UnboxWord,
            boxing: Prim::BoxWord,
        }),
        Element::Value | Element::Byte => None,
    };
    let of_child = |node, symbol, index| conversions(node, flow.field_region(node, symbol, index));
    program.walk_up(&mut |expr| {
        let cell = expr.cell;
        match &mut expr.kind {
            Kind::Prim(Prim::Arg, operands) => {
                if let Some(field) = conversions(operands[1].cell, flow.region(cell)) {
                    expr.wrap(|word| Kind::Prim(field.boxing, Box::new([*word])));
                }
            }
            Kind::Switch(switch) => {
                for case in &mut switch.cases {
                    let Test::Node(symbol, _) = case.test else {
                        continue;
                    };
                    for &(index, local) in &case.fields {
                        if let Some(field) = of_child(switch.cell, symbol, index) {
                            let value = flow.field(switch.cell, symbol, index);
                            box_variable(field.boxing, local, value, &mut case.body);
                        }
                    }
                }
            }
            Kind::Store(parts) => {
                let [node, _index, stored] = &mut **parts;
                if let Some(field) = conversions(node.cell, flow.region(cell)) {
                    unbox(field.unboxing, stored);
                }
            }
            Kind::Fill(symbol, parts) => {
                let [_length, filler] = &mut **parts;
                if let Some(field) = of_child(cell, *symbol, 0) {
                    unbox(field.unboxing, filler);
                }
            }
            Kind::Construct(symbol, children) => {
                for (index, child) in (0..).zip(children) {
                    if let Some(field) = of_child(cell, *symbol, index) {
                        unbox(field.unboxing, child);
                    }
                }
            }
            _ => {}
        }
    });
}

/// The word is no value of the language, so what the flow analysis knows of the number, which is
/// its cell, must not be claimed of it.
pub(super) fn unbox(unboxing: Prim, number: &mut Expr) {
    // Among floats, this stands only for a value that was dropped because nothing reads it. Among
    // integers, it is its own word.
    if number.as_immediate() == Some(Value::UNDEFINED) {
        return;
    }
    let word = Kind::Prim(unboxing, Box::new([number.take()]));
    *number = Expr::new(word, number.span);
}

/// Makes some code start by replacing the word in a variable by its value, of which `cell`
/// says what is known.
pub(super) fn box_variable(boxing: Prim, local: Local, cell: Cell, code: &mut Expr) {
    let span = code.span;
    let word = Expr::new(Kind::Local(local), span);
    let mut value = Expr::new(Kind::Prim(boxing, Box::new([word])), span);
    value.cell = cell;
    let assignment = Expr::new(Kind::Assign(local, Box::new(value)), span);
    // Adding to a block that is there already keeps the nesting bounded.
    let mut statements = vec![assignment];
    match &mut code.kind {
        Kind::Block(rest) if !rest.is_empty() => statements.extend(std::mem::take(rest)),
        _ => statements.push(code.take()),
    }
    *code = Expr::new(Kind::Block(statements.into()), span);
}
