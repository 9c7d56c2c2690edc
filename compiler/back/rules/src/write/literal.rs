//! The text of constants, and of the brackets around a symbol's children.

use itgl_program::Program;
use itgl_runtime::{Big, Datum, Ground, Shape, Symbol, View};

use super::names::spelling;

/// A symbol's name as results show it.
pub fn symbol_name(program: &Program, symbol: Symbol) -> String {
    let name = program.symbols.name(symbol);
    if symbol.is_reserved() || program.symbols.verbatim {
        name.into()
    } else {
        spelling(name)
    }
}

/// What comes before and after the children of a node. `name` is the text of its symbol.
pub fn brackets(
    program: &Program,
    symbol: Symbol,
    name: &str,
    arity: usize,
) -> (String, &'static str) {
    match program.symbols.shape(symbol) {
        Shape::Fixed(_) => (format!("{name}("), ")"),
        Shape::Sized if symbol == Symbol::ARRAY => ("[".into(), "]"),
        Shape::Sized if symbol == Symbol::TUPLE => {
            ("(".into(), if arity == 1 { ",)" } else { ")" })
        }
        Shape::Sized => (format!("{name}[{arity}]("), ")"),
    }
}

/// A constant as results show it, which for an ITGL program is also its source.
pub fn constant(program: &Program, ground: Ground) -> String {
    let view = match ground {
        Ground::Immediate(value) => value.view_immediate(),
        Ground::Pooled(index) => match &program.data.entries()[index as usize] {
            Datum::Integer(n) => View::Big(Big::of(n)),
            Datum::Float(bits) => View::Float(f64::from_bits(*bits)),
            Datum::String(text) => return string(text),
            Datum::Node(..) => unreachable!("only the optimiser makes static terms"),
        },
    };
    let is_sized = |symbol| program.symbols.shape(symbol) == Shape::Sized;
    match view {
        View::Int(n) => n.to_string(),
        View::Big(n) => n.digits().to_string(),
        View::Float(x) if x.is_nan() => "nan".into(),
        View::Float(x) => format!("{x:?}"),
        View::String(text) => string(&text.to_str()),
        View::Constant(symbol) if is_sized(symbol) => {
            let (open, close) = brackets(program, symbol, &symbol_name(program, symbol), 0);
            open + close
        }
        View::Constant(symbol) => symbol_name(program, symbol),
        View::Top(symbol, arity) if is_sized(symbol) => {
            format!("@{}[{arity}]", symbol_name(program, symbol))
        }
        View::Top(symbol, _) if let Some(maker) = symbol.opaque().and_then(|it| it.maker) => {
            format!("@{maker}")
        }
        View::Top(symbol, _) => format!("@{}", symbol_name(program, symbol)),
        View::Peano(..) | View::Node(..) => unreachable!("only the optimiser makes static terms"),
    }
}

/// A string in quotes. What could end the line or reorder it on a screen is escaped.
pub fn string(text: &str) -> String {
    let mut out = String::from('"');
    for c in text.chars() {
        match c {
            '"' | '\\' => out.extend(['\\', c]),
            '\n' => out.push_str("\\n"),
            '\t' => out.push_str("\\t"),
            // Unicode's line separators, and its controls for the direction of text.
            '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' => out.extend(c.escape_unicode()),
            _ if c.is_control() => out.extend(c.escape_unicode()),
            _ => out.push(c),
        }
    }
    out + "\""
}
