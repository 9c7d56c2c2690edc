//! Expressions and patterns, with the parentheses that the grammar needs and no others.

use itgl_format::layout::Group;
use itgl_program::{Expr, Kind, Pattern};
use itgl_runtime::{Ground, Notation, Precedence, Prim, Shape, Symbol, Value, View};

use super::literal::{brackets, constant};
use super::names::{STATEMENT_WORDS, spelling};
use super::{INDENT, Writer, interpolation};
use crate::shapes::{Callee, is_disguised_statement};

/// How tightly a form binds, loosest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Level {
    /// A block or an `if`, which as an operand would run on or be read as a statement.
    Any,
    Operator(Precedence),
    /// `@f`, to which an index would give an arity.
    Top,
    Primary,
}

impl Level {
    /// Anything but a block or an `if`.
    pub const TERM: Level = Level::Operator(Precedence::Or);
}

/// An operator between its operands.
pub struct Infix<'a> {
    sign: &'static str,
    precedence: Precedence,
    pub operands: &'a [Expr],
}

impl<'a> Infix<'a> {
    /// `None` unless the primitive is written between two operands.
    fn of(prim: Prim, operands: &'a [Expr]) -> Option<Infix<'a>> {
        let precedence = prim.precedence()?;
        (prim.arity() == 2).then_some(Infix {
            sign: prim.name(),
            precedence,
            operands,
        })
    }

    /// The loosest forms that can stand without parentheses on its left and on its right.
    pub fn operand_levels(&self) -> (Level, Level) {
        let own = Level::Operator(self.precedence);
        let right = Level::Operator(self.precedence.of_right_operand());
        match self.precedence {
            // These two are associative, also on what is not a boolean.
            Precedence::Or | Precedence::And => (own, own),
            // Comparisons do not chain.
            Precedence::Comparison => (right, right),
            Precedence::Sum | Precedence::Product => (own, right),
            Precedence::Power => (Level::Top, right),
            Precedence::Not | Precedence::Negation => unreachable!("these have one operand"),
        }
    }
}

impl Writer<'_> {
    /// `x in t` under this sign.
    fn membership<'e>(&self, expr: &'e Expr, sign: &'static str) -> Option<Infix<'e>> {
        let Kind::Call(id, operands) = &expr.kind else {
            return None;
        };
        (Callee::of(self.program, *id) == Callee::Contains).then_some(Infix {
            sign,
            precedence: Precedence::Comparison,
            operands,
        })
    }

    pub(super) fn infix<'e>(&self, expr: &'e Expr) -> Option<Infix<'e>> {
        // REC has no numbers, so there `=` means what `eq` does, and `eq` may be an operation.
        let is_rec = self.program.sorts.is_some();
        match &expr.kind {
            Kind::Or(operands) => Some(Infix {
                sign: "or",
                precedence: Precedence::Or,
                operands: &operands[..],
            }),
            Kind::And(operands) => Some(Infix {
                sign: "and",
                precedence: Precedence::And,
                operands: &operands[..],
            }),
            Kind::Prim(prim, operands) => match (prim, &operands[0].kind) {
                (Prim::Eq, _) if is_rec => Infix::of(Prim::Equal, operands),
                (Prim::Not, Kind::Prim(Prim::Eq, sides)) if is_rec => {
                    Infix::of(Prim::NotEqual, sides)
                }
                (Prim::Not, Kind::Call(..)) => self.membership(&operands[0], "not in"),
                _ => Infix::of(*prim, operands),
            },
            Kind::Call(..) => self.membership(expr, "in"),
            _ => None,
        }
    }

    #[inline(never)]
    pub(super) fn level(&self, expr: &Expr) -> Level {
        if let Some(infix) = self.infix(expr) {
            return Level::Operator(infix.precedence);
        }
        match &expr.kind {
            Kind::Scope(..) | Kind::Block(_) | Kind::If(_) => Level::Any,
            // After its closing brace, `in` or `is` could begin a statement.
            Kind::Construct(Symbol::PROCEDURE, _) => Level::TERM,
            Kind::Prim(prim, _) => prim.precedence().map_or(Level::Primary, Level::Operator),
            Kind::Literal(ground) => match self.literal(*ground).as_bytes()[0] {
                b'-' => Level::Operator(Precedence::Negation),
                b'@' => Level::Top,
                _ => Level::Primary,
            },
            _ => Level::Primary,
        }
    }

    /// Writes an expression where nothing looser than `loosest` may stand.
    pub(super) fn expr(&mut self, expr: &Expr, loosest: Level) {
        if loosest > Level::Any && self.level(expr) < loosest {
            return self.enclosed("(", ")", |this| this.expr(expr, Level::Any));
        }
        if let Some(infix) = self.infix(expr) {
            self.out.open(Group::Filled(INDENT));
            self.chain(&infix);
            return self.out.close();
        }
        if let Some(parts) = interpolation::parts(self.program, expr) {
            return self.interpolation(&parts);
        }
        match &expr.kind {
            _ if is_disguised_statement(self.program, expr) => self.braced(expr),
            _ if let Some(closure) = self.program.as_closure(expr) => self.closure(&closure),
            _ if let Some(global) = self.program.as_global_read(expr) => {
                self.out.text(self.names.global(global))
            }
            Kind::Literal(ground) => self.out.text(&self.literal(*ground)),
            Kind::Local(local) => self.out.text(&self.variables.mention(*local)),
            Kind::Construct(symbol, children) => {
                let last = children.last().map(|child| &child.kind);
                let is_list = matches!(last, Some(Kind::Construct(last, _)) if last == symbol);
                self.node(*symbol, children, is_list, |this, child| {
                    this.expr(child, Level::Any)
                });
            }
            Kind::Call(callee, arguments) => self.call(*callee, arguments),
            Kind::Sized(symbol, parts) => {
                self.size(*symbol, &parts[0]);
                self.arguments("(", &parts[1..]);
            }
            Kind::Fill(symbol, parts) => {
                self.size(*symbol, &parts[0]);
                self.enclosed("(", " ...)", |this| this.expr(&parts[1], Level::TERM));
            }
            Kind::Prim(prim, operands) => self.operation(*prim, operands),
            Kind::Scope(_, inside) => self.statement(inside),
            Kind::Block(_) | Kind::If(_) => self.statement(expr),
            _ => unreachable!("a front end makes no other expression outside a compiled function"),
        }
    }

    /// Writes a run of operators of one precedence into one group, so that its lines break alike.
    fn chain(&mut self, infix: &Infix) {
        let (left, right) = infix.operand_levels();
        self.operand(&infix.operands[0], left, infix.precedence);
        self.out.gap();
        self.out.text(infix.sign);
        self.out.text(" ");
        self.operand(&infix.operands[1], right, infix.precedence);
    }

    /// Writes an operand, as part of the run if it has that precedence and needs no parentheses.
    fn operand(&mut self, operand: &Expr, loosest: Level, run: Precedence) {
        match self.infix(operand) {
            Some(inner) if inner.precedence == run && Level::Operator(run) >= loosest => {
                self.chain(&inner)
            }
            _ => self.expr(operand, loosest),
        }
    }

    /// Writes a primitive that does not stand between its operands.
    #[inline(never)]
    fn operation(&mut self, prim: Prim, operands: &[Expr]) {
        if let Some(precedence) = prim.precedence() {
            // A word needs a space after it, and a sign stays with its operand.
            if prim.name().ends_with(char::is_alphabetic) {
                self.out.text(prim.name());
                self.out.last_resort(1);
            } else {
                self.out.last_resort(0);
                self.out.text(prim.name());
            }
            return self.expr(&operands[0], Level::Operator(precedence.of_right_operand()));
        }
        let first = |this: &mut Self| this.expr(&operands[0], Level::Any);
        match prim {
            Prim::Arg => self.index(&operands[1], &operands[0]),
            Prim::Floor => self.enclosed("⌊", "⌋", first),
            // Directly around a division it would round the exact quotient. Braces prevent that,
            // as parentheses do not.
            Prim::Ceil if matches!(operands[0].kind, Kind::Prim(Prim::Divide, _)) => {
                self.enclosed("⌈{ ", " }⌉", first)
            }
            Prim::Ceil => self.enclosed("⌈", "⌉", first),
            Prim::CeilDivide => {
                let quotient = Infix::of(Prim::Divide, operands).expect("`/` is an operator");
                self.enclosed("⌈", "⌉", |this| this.chain(&quotient));
            }
            // Any library function can be written as a call.
            _ => {
                debug_assert_eq!(prim.notation(), Notation::Library);
                self.arguments(&format!("{}(", prim.name()), operands);
            }
        }
    }

    /// `node[index]`.
    pub(super) fn index(&mut self, node: &Expr, index: &Expr) {
        self.expr(node, Level::Primary);
        self.enclosed("[", "]", |this| this.expr(index, Level::Any));
    }

    /// The `f[n]` that comes before the children.
    #[inline(never)]
    fn size(&mut self, symbol: Symbol, size: &Expr) {
        let open = self.symbol(self.program.symbols.name(symbol)) + "[";
        self.enclosed(&open, "]", |this| this.expr(size, Level::Any));
    }

    pub(super) fn arguments(&mut self, open: &str, arguments: &[Expr]) {
        self.enclosed(open, ")", |this| {
            this.list(arguments, |this, it| this.expr(it, Level::Any))
        });
    }

    /// Something in brackets, indented if it runs over lines.
    pub(super) fn enclosed(&mut self, open: &str, close: &str, inside: impl FnOnce(&mut Self)) {
        self.out.text(open);
        self.out.open(Group::Filled(INDENT));
        self.out.last_resort(0);
        inside(self);
        self.out.last_resort(0);
        self.out.close();
        self.out.text(close);
    }

    /// Items with commas between them.
    pub(super) fn list<T>(
        &mut self,
        items: impl IntoIterator<Item = T>,
        mut write: impl FnMut(&mut Self, T),
    ) {
        for (index, item) in items.into_iter().enumerate() {
            if index > 0 {
                self.out.text(",");
                self.out.gap();
            }
            write(self, item);
        }
    }

    /// A constructor with its children. `is_list` says that the last child has the same symbol, as
    /// in a list or a Peano number. That child is not indented, or long lists would drift right.
    #[inline(never)]
    fn node<T>(
        &mut self,
        symbol: Symbol,
        children: &[T],
        is_list: bool,
        mut write: impl FnMut(&mut Self, &T),
    ) {
        let name = self.symbol(self.program.symbols.name(symbol));
        let (open, close) = brackets(self.program, symbol, &name, children.len());
        if !is_list {
            return self.enclosed(&open, close, |this| this.list(children, write));
        }
        let (last, others) = children.split_last().expect("a list has a last child");
        self.out.text(&open);
        self.out.open(Group::Filled(INDENT));
        self.list(others, &mut write);
        self.out.text(if others.is_empty() { "" } else { "," });
        self.out.last_resort(u8::from(!others.is_empty()));
        self.out.close();
        write(self, last);
        self.out.last_resort(0);
        self.out.text(close);
    }

    pub(super) fn pattern(&mut self, pattern: &Pattern) {
        match pattern {
            Pattern::Any => self.out.text("_"),
            Pattern::Bind(local) => self.out.text(&self.variables.mention(*local)),
            Pattern::Constant(ground) => self.out.text(&self.literal(*ground)),
            Pattern::Node(symbol, children) => {
                let is_list =
                    matches!(children.last(), Some(Pattern::Node(last, _)) if last == symbol);
                self.node(*symbol, children, is_list, Self::pattern);
            }
        }
    }

    /// A constant or a call without arguments, kept apart from a variable of the same name.
    pub(super) fn bare(&self, name: &str) -> String {
        if self.variables.hide(name) {
            format!("`{name}`")
        } else {
            self.symbol(name)
        }
    }

    /// A symbol's name, kept apart from a word that begins a statement.
    fn symbol(&self, name: &str) -> String {
        if STATEMENT_WORDS.contains(&name) && !self.names.defined.contains(name) {
            format!("`{name}`")
        } else {
            spelling(name)
        }
    }

    #[inline(never)]
    pub(super) fn literal(&self, ground: Ground) -> String {
        let symbols = &self.program.symbols;
        let name = match ground.immediate().map(Value::view_immediate) {
            Some(View::Constant(symbol) | View::Top(symbol, _))
                if let Some(name) = self.names.callable.get(&symbol) =>
            {
                return format!("@{name}");
            }
            Some(View::Constant(symbol))
                if !symbol.is_reserved() && symbols.shape(symbol) != Shape::Sized =>
            {
                symbols.name(symbol)
            }
            _ => return constant(self.program, ground),
        };
        match name {
            // ITGL's own constants serve REC as well, and they print without backquotes.
            "true" | "false" | "undefined" | "nontermination" if symbols.verbatim => name.into(),
            // Bare, the name would be a call.
            _ if self.names.defined.contains(name) => format!("@{}", spelling(name)),
            _ => self.bare(name),
        }
    }
}
