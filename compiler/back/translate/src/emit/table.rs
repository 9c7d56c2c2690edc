//! In C, a large term is a table, in postfix order, that the support code evaluates on a stack. As
//! code, a list of 5,000 elements would take a compiler many seconds.
//!
//! ```text
//! cons(1, cons(f(x), nil))
//!
//! static const table_row_t rows[] = {T_INT(1), T_GIVEN(0), T_CALL(f, 1), T_NODE(&S_nil, 0),
//!                                    T_NODE(&S_cons, 2), T_NODE(&S_cons, 2)};
//! term t1 = term_of_table(rows, 6, (const term[]){x});
//! ```

use itgl_program::{Expr, Kind, Local};
use itgl_runtime::{Datum, Ground, Prim, Symbol, View};
use rustc_hash::FxHashMap;

use super::Emitter;
use crate::Language;
use crate::code::{BREAK, Code, Form, Level, Statement, list};
use crate::target::helper;

/// The fewest rows that a table has. A smaller term reads better as code, and is built faster.
const FEWEST_ROWS: usize = 256;

/// The most arguments that the support code can pass in a call.
const MOST_ARGUMENTS: usize = 4;

/// A given term that has the same value wherever it stands, and so is given once.
#[derive(PartialEq, Eq, Hash)]
enum Repeated {
    Variable(Local),
    Constant(Ground),
}

#[derive(Default)]
struct Table<'a> {
    /// Whether calls and arithmetic are rows, or else are given.
    has_calls: bool,
    rows: Vec<String>,
    /// The parts that no row can say. Code evaluates them before the table is read.
    given: Vec<&'a Expr>,
    places: FxHashMap<Repeated, usize>,
}

impl<'a> Table<'a> {
    fn give(&mut self, expr: &'a Expr) -> String {
        let next = self.given.len();
        let place = match expr.kind {
            Kind::Local(local) => *self.places.entry(Repeated::Variable(local)).or_insert(next),
            Kind::Literal(literal) => *self
                .places
                .entry(Repeated::Constant(literal))
                .or_insert(next),
            _ => next,
        };
        if place == next {
            self.given.push(expr);
        }
        format!("T_GIVEN({place})")
    }
}

/// The operands of an expression that can be a row with operands.
fn operands(expr: &Expr) -> Option<&[Expr]> {
    use Prim::*;
    match &expr.kind {
        Kind::Construct(Symbol::CHAIN, _) => None,
        Kind::Construct(_, children) => Some(children),
        Kind::Call(_, arguments) if arguments.len() <= MOST_ARGUMENTS => Some(arguments),
        Kind::Prim(Add | Subtract | Multiply | Divide | Modulo | Power | Negate, operands) => {
            Some(operands)
        }
        // This may read a global.
        Kind::Prim(Arg, operands)
            if matches!(operands[1].kind, Kind::Literal(Ground::Pooled(_))) =>
        {
            None
        }
        // `at` takes these in the other order, which must not show.
        Kind::Prim(Arg, operands) if operands.iter().all(Expr::is_trivial) => Some(operands),
        // Anything else is given, which is right for any form and any primitive.
        _ => None,
    }
}

/// Whether an expression's table would have as many rows as are still wanted. It counts no further.
fn has_rows(expr: &Expr, wanted: &mut usize) -> bool {
    *wanted -= 1;
    if *wanted == 0 {
        return true;
    }
    let operands = operands(expr).unwrap_or(&[]);
    operands.iter().any(|operand| has_rows(operand, wanted))
}

impl<'a> Emitter<'a, '_> {
    pub(super) fn suits_a_table(&self, expr: &Expr) -> bool {
        // What the cache table gives for a node depends on the replacements so far, and a table
        // builds its nodes only after all that is given to it.
        let order_shows = self.cx.program.policy.caches() && self.has_effect(expr);
        let is_sure_to_be_a_row = match expr.kind {
            Kind::Construct(..) => true,
            Kind::Call(..) => !self.has_effect(expr),
            _ => false,
        };
        let mut wanted = FEWEST_ROWS;
        self.language() == Language::C
            && is_sure_to_be_a_row
            && !order_shows
            && has_rows(expr, &mut wanted)
    }

    pub(super) fn table(&mut self, expr: &'a Expr) -> Code {
        let mut table = Table {
            has_calls: true,
            ..Table::default()
        };
        self.add_rows(expr, &mut table);
        // A call in a row would come after a given part that stands to its right.
        if self.has_effect(expr) && !table.given.iter().all(|part| part.is_trivial()) {
            table = Table::default();
            self.add_rows(expr, &mut table);
        }
        let given = self.operands(table.given, true);
        let given = self.as_terms(given);
        let array = if given.is_empty() {
            "NULL".into()
        } else {
            format!("(const term[]){{{}}}", list(&given))
        };

        let name = self.variables.claim("rows", self.cx);
        let rows = table.rows.join(&format!(",{BREAK}"));
        self.out.push(Statement::Data(format!(
            "static const table_row_t {name}[] = {{{rows}}}"
        )));
        let call = format!("term_of_table({name}, {}, {array})", table.rows.len());
        // A variable gives an entry term a function of its own, where the table's name is free.
        self.copy(Code::around(call, Level::Atom, Form::Term, &given))
    }

    fn add_rows(&mut self, expr: &'a Expr, table: &mut Table<'a>) {
        let may_be_row = table.has_calls || matches!(expr.kind, Kind::Construct(..));
        let operands = match operands(expr) {
            Some(operands) if may_be_row => operands,
            _ => {
                let row = self.constant_row(expr).unwrap_or_else(|| table.give(expr));
                table.rows.push(row);
                return;
            }
        };
        if let Kind::Prim(Prim::Arg, _) = expr.kind {
            self.add_rows(&operands[1], table);
            self.add_rows(&operands[0], table);
        } else {
            for operand in operands {
                self.add_rows(operand, table);
            }
        }
        let count = operands.len();
        table.rows.push(match expr.kind {
            Kind::Construct(symbol, _) => format!("T_NODE({}, {count})", self.symbol(symbol)),
            Kind::Call(callee, _) => {
                self.recurses |= self.cx.effects.in_one_cycle(self.id, callee);
                format!("T_CALL({}, {count})", self.procedure_name(callee))
            }
            Kind::Prim(prim, _) => format!("T_CALL({}, {count})", helper(prim)),
            _ => unreachable!("nothing else has operands in a table"),
        });
    }

    /// The row of a literal, unless it is one of the few that are given, such as `true` and `@f`.
    fn constant_row(&self, expr: &Expr) -> Option<String> {
        let Kind::Literal(literal) = expr.kind else {
            return None;
        };
        let code = self.literal(literal);
        match (code.form, literal) {
            (Form::Int, _) => Some(format!("T_INT({})", code.text)),
            (Form::Float, _) => Some(format!("T_FLOAT({})", code.text)),
            (_, Ground::Pooled(index)) => match &self.cx.program.data.entries()[index as usize] {
                Datum::Integer(n) => Some(format!("T_BIG(\"{n}\")")),
                Datum::String(text) => Some(format!("T_STRING({})", self.cx.target.quoted(text))),
                Datum::Float(_) | Datum::Node(..) => None,
            },
            (_, Ground::Immediate(value)) => match value.view_immediate() {
                View::Constant(symbol) if !symbol.is_reserved() => {
                    Some(format!("T_NODE({}, 0)", self.symbol(symbol)))
                }
                _ => None,
            },
        }
    }
}
