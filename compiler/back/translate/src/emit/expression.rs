//! Expressions.

use itgl_program::{Expr, Kind};
use itgl_runtime::{Prim, Symbol, Value};

use super::{Context, Emitter, To};
use crate::Language;
use crate::code::{Code, Form, Level, Statement};
use crate::tree::{is_pure, is_small_and_all, optimiser_forms};

/// An expression that nests more deeply than this is given to a variable.
pub(super) const DEEPEST: usize = 30;

/// The most parts that an `if` may have and still be written as an expression.
const LARGEST_CHOICE: usize = 15;

/// A value, after the statements that it needs.
type Branch = (Vec<Statement>, Code);

impl<'a> Emitter<'a, '_> {
    pub(super) fn term(&mut self, expr: &'a Expr) -> Code {
        let code = self.value(expr);
        self.convert(code, Form::Term)
    }

    pub(super) fn terms(&mut self, exprs: &'a [Expr]) -> Vec<Code> {
        let codes = self.operands(exprs, true);
        self.as_terms(codes)
    }

    pub(super) fn value(&mut self, expr: &'a Expr) -> Code {
        // A guard stands for an `error` that reaches the comparison. It is sure to pass through
        // these, and under anything else the guards are put aside.
        let passes_error = matches!(
            expr.kind,
            Kind::Prim(Prim::Arg | Prim::Add | Prim::Subtract | Prim::Multiply, _)
        );
        let put_aside = if passes_error {
            None
        } else {
            self.guards.take()
        };
        let code = if self.suits_a_table(expr) {
            self.table(expr)
        } else {
            self.value_by_form(expr)
        };
        if put_aside.is_some() {
            self.guards = put_aside;
        }
        self.shallow(code)
    }

    fn value_by_form(&mut self, expr: &'a Expr) -> Code {
        let target = self.cx.target;
        let Context {
            program, additions, ..
        } = self.cx;
        if let Some(text) = self.format_string(expr) {
            return text;
        }
        match &expr.kind {
            _ if let Some(number) = additions.global_read(program, expr) => self.global(number),
            _ if additions.any
                && let Some(closure) = program.as_closure(expr) =>
            {
                self.closure(closure)
            }
            _ if self.is_added_statement(expr) => {
                self.statement(expr, &To::Nowhere);
                self.immediate(Value::UNDEFINED)
            }
            Kind::Literal(literal) => self.literal(*literal),
            Kind::Local(local) => self.local(*local),
            Kind::Stuck => self.immediate(Value::ERROR),
            Kind::Construct(Symbol::CHAIN, parts) => self.link(&parts[0], &parts[1]),
            Kind::Construct(symbol, children) => {
                let children = self.terms(children);
                let node = target.construct(&self.symbol(*symbol), &children);
                self.cached(*symbol, node)
            }
            Kind::Sized(symbol, parts) => {
                let parts = self.terms(parts);
                let node = target.construct(&self.symbol(*symbol), &parts[1..]);
                let checked = self.helper("sized", &[parts[0].clone(), node], Form::Term);
                self.cached(*symbol, checked)
            }
            Kind::Fill(symbol, parts) => self.fill(*symbol, parts),
            Kind::Call(..) => self.call(expr, true),
            Kind::Extern(number, arguments) => self.call_extern(*number, arguments),
            Kind::Prim(Prim::Arg, _) => self.read(expr),
            Kind::Prim(Prim::Not, operand) => self.negation(&operand[0]),
            Kind::And(_) | Kind::Or(_) => self.connective_value(expr),
            Kind::Prim(Prim::Equal | Prim::NotEqual | Prim::Eq | Prim::EqualNode, _) => {
                self.holds(expr, true)
            }
            Kind::Prim(prim, operands) => self.operation(expr, *prim, operands),
            Kind::Block(statements) if let Some((last, others)) = statements.split_last() => {
                for statement in others {
                    self.statement(statement, &To::Nowhere);
                }
                self.value(last)
            }
            Kind::If(parts) if is_short_choice(expr) => self.conditional(expr, parts),
            Kind::If(_) => {
                let variable = self.temporary(target.form(self.type_of(expr)), false);
                self.statement(expr, &To::Variable(variable.text.clone(), variable.form));
                variable
            }
            Kind::Block(_)
            | Kind::Assign(..)
            | Kind::Store(_)
            | Kind::While(_)
            | Kind::DoUntil(_)
            | Kind::For(_)
            | Kind::Return(_)
            | Kind::Break => {
                self.statement(expr, &To::Nowhere);
                self.immediate(Value::UNDEFINED)
            }
            Kind::Scope(..) | optimiser_forms!() => {
                unreachable!("the tidied tree has no such form")
            }
        }
    }

    fn call_extern(&mut self, number: u32, arguments: &'a [Expr]) -> Code {
        let arguments = self.terms(arguments);
        let clause = &self.cx.program.externs[number as usize];
        match self.cx.target.call_extern(clause, number, &arguments) {
            Ok(call) => call,
            Err(refusal) => {
                self.refusal.get_or_insert(refusal);
                self.immediate(Value::ERROR)
            }
        }
    }

    /// The same value in code that does not nest too deeply for the target's parser.
    pub(super) fn shallow(&mut self, code: Code) -> Code {
        if code.depth > DEEPEST {
            self.keep(code)
        } else {
            code
        }
    }

    /// Some expressions, evaluated in order. `are_listed` says that the code will have them in that
    /// order, as arguments, which is enough except in C.
    pub(super) fn operands(
        &mut self,
        exprs: impl IntoIterator<Item = &'a Expr>,
        are_listed: bool,
    ) -> Vec<Code> {
        let exprs: Vec<&Expr> = exprs.into_iter().collect();
        let may_be_reordered = !are_listed || self.language() == Language::C;
        let compound = exprs.iter().filter(|expr| !expr.is_trivial()).count();
        let order_shows =
            may_be_reordered && compound > 1 && exprs.iter().any(|expr| self.has_effect(expr));
        let mut codes: Vec<Code> = Vec::new();
        // How many of them are already in variables.
        let mut kept = 0;
        for expr in exprs {
            let (statements, code) = self.apart(|this| this.value(expr));
            let has_statements = statements.iter().any(|it| !it.is_only_text());
            // This operand would otherwise be evaluated before the earlier ones.
            if has_statements || (order_shows && code.depth > 0) {
                for earlier in &mut codes[kept..] {
                    *earlier = self.keep(earlier.clone());
                }
                kept = codes.len();
            }
            self.out.extend(statements);
            codes.push(code);
        }
        codes
    }

    pub(super) fn has_effect(&self, expr: &Expr) -> bool {
        self.effectful.contains(&expr.cell)
    }

    /// A new node, hash-consed through the cache table if the policy lists its symbol.
    fn cached(&self, symbol: Symbol, node: Code) -> Code {
        let program = self.cx.program;
        if program.policy.lists(program.symbols.name(symbol)) {
            self.helper("cached", &[node], Form::Term)
        } else {
            node
        }
    }

    /// `f[n](t ...)`.
    fn fill(&mut self, symbol: Symbol, [size, child]: &'a [Expr; 2]) -> Code {
        let reference = Code::atom(self.symbol(symbol), Form::Term);
        let size = self.term(size);
        let (statements, value) = self.apart(|this| this.term(child));
        let can_vary = child.any(&mut |part| match part.kind {
            Kind::Prim(prim, _) => !is_pure(prim),
            _ => !part.is_trivial(),
        });
        let node = if statements.is_empty() && !can_vary {
            // One evaluation does for all the children.
            self.helper("filled", &[reference, size, value], Form::Term)
        } else if statements.is_empty()
            && let Some(lambda) = self.cx.target.words().lambda
        {
            let text = format!("{lambda} {}", value.text);
            let make = Code::around(text, Level::Conditional, Form::Term, [&value]);
            self.helper("generated", &[reference, size, make], Form::Term)
        } else {
            let arguments = [reference, size, self.immediate(Value::UNDEFINED)];
            let blank = self.helper("filled", &arguments, Form::Term);
            self.fill_by_loop(blank, (statements, value))
        };
        self.cached(symbol, node)
    }

    fn fill_by_loop(&mut self, blank: Code, (mut body, value): Branch) -> Code {
        let node = self.keep(blank);
        let index = self.variables.claim("k", self.cx);
        let length = self
            .helper("length_of", std::slice::from_ref(&node), Form::Int)
            .text;
        let head = match self.language() {
            Language::Python => format!("for {index} in range({length})"),
            Language::JavaScript => format!("for (let {index} = 0; {index} < {length}; {index}++)"),
            Language::C => format!("for (int64_t {index} = 0; {index} < {length}; {index}++)"),
        };
        let place = self.cx.target.child(&node, &Code::atom(index, Form::Int));
        body.push(Statement::Simple(format!(
            "{} = {}",
            place.text, value.text
        )));
        self.out.push(Statement::headed(head, body));
        node
    }

    fn conditional(&mut self, expr: &'a Expr, [condition, then, otherwise]: &'a [Expr; 3]) -> Code {
        let (test, skips) = self.choice(expr, condition);
        let form = self.cx.target.form(self.type_of(expr));
        let then = self.branch(then, form);
        let mut otherwise = self.branch(otherwise, form);
        if let Some(skips) = skips {
            let undefined = self.convert(self.immediate(Value::UNDEFINED), form);
            otherwise = self.apart(|this| this.either(&skips, (Vec::new(), undefined), otherwise));
        }
        self.either(&test, then, otherwise)
    }

    fn branch(&mut self, expr: &'a Expr, form: Form) -> Branch {
        let (statements, value) = self.apart(|this| this.value(expr));
        (statements, self.convert(value, form))
    }

    /// One of two values.
    pub(super) fn either(&mut self, test: &Code, then: Branch, otherwise: Branch) -> Code {
        let (mut then, then_value) = then;
        let (mut otherwise, other_value) = otherwise;
        if then.is_empty() && otherwise.is_empty() {
            return self.cx.target.conditional(test, &then_value, &other_value);
        }
        let variable = self.temporary(then_value.form, false);
        then.push(Statement::Assign(variable.text.clone(), then_value.text));
        otherwise.push(Statement::Assign(variable.text.clone(), other_value.text));
        self.out
            .push(Statement::If(vec![(test.text.clone(), then)], otherwise));
        variable
    }
}

/// Whether an `if` is small and has no statements, so that it reads well as an expression. This is
/// a matter of looks: `either` is right whatever the branches need.
pub(super) fn is_short_choice(expr: &Expr) -> bool {
    is_small_and_all(expr, LARGEST_CHOICE, |part| {
        !matches!(
            part.kind,
            Kind::Block(_)
                | Kind::Assign(..)
                | Kind::Store(_)
                | Kind::Fill(..)
                | Kind::Return(_)
                | Kind::Break
        )
    })
}
