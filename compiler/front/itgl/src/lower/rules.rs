//! Rewrite procedures and their patterns.

use itgl_program::{Body, Local, Pattern, Proc, Rule};
use itgl_runtime::{Ground, Shape, Symbol, Value};
use itgl_source::{Diagnostic, Span};
use rustc_hash::FxHashMap;

use super::Lowerer;
use super::statement::Use;
use super::symbols::Meaning;
use super::variables::{Role, Unit};
use crate::ast::{self, Form, Name, Style};
use crate::lint;

const USE_A_GUARD: &str = "match a variable, and test it with `when`";

/// Where each variable of a left side is matched.
type Matched = FxHashMap<Local, Span>;

impl<'a> Lowerer<'a, '_> {
    pub(super) fn rewrite(&mut self, name: Name<'a>, rules: &'a [ast::Rule<'a>], proc: Proc) {
        self.unit = Unit::new(Role::Rule);
        // The parameters are the first locals. They have no names, since only patterns read them.
        let arity = self.program.procedures[proc].arity;
        self.unit.locals.resize(arity, String::new());
        let rules: Vec<Rule> = rules
            .iter()
            .filter_map(|rule| self.rule(name, rule, proc))
            .collect();
        self.diagnostics.extend(lint::useless_rules(&rules));
        self.complete(proc, Body::Rules(rules));
    }

    fn rule(&mut self, name: Name<'a>, rule: &'a ast::Rule<'a>, proc: Proc) -> Option<Rule> {
        let (head, patterns) = match rule.head() {
            Some((head, patterns)) if head.text == name.text => (head, patterns),
            _ => {
                self.report(wrong_head(name, rule.left.span));
                return None;
            }
        };
        // This refuses a rule whose arity is not that of the first.
        self.resolve(head, patterns.len());
        // Each rule has variables of its own, but all are locals of the one procedure.
        self.unit = Unit {
            locals: std::mem::take(&mut self.unit.locals),
            ..Unit::new(Role::Rule)
        };
        self.declare_rule_variables(patterns, rule);
        let lowered = Rule {
            span: rule.left.span,
            patterns: self.patterns(patterns, &mut Matched::default()),
            guard: rule.guard.as_ref().map(|guard| self.expr(guard)),
            result: self.statement(&rule.right, Use::Kept),
        };
        self.keep_for_lints(lint::Code::Rule(rule, proc));
        Some(lowered)
    }

    fn patterns(&mut self, patterns: &[ast::Expr<'a>], matched: &mut Matched) -> Vec<Pattern> {
        patterns
            .iter()
            .map(|pattern| self.pattern(pattern.bare(), matched))
            .collect()
    }

    fn pattern(&mut self, pattern: &ast::Expr<'a>, matched: &mut Matched) -> Pattern {
        let (symbol, children) = match pattern.form {
            _ if let Some(ground) = self.literal(pattern) => return Pattern::Constant(ground),
            Form::Name(name) if name.style == Style::Wildcard => return Pattern::Any,
            Form::Name(name) if let Some(local) = self.unit.variable(name) => {
                return self.bind(name, local, matched);
            }
            Form::Name(name) | Form::Apply(name) => {
                (self.constructor(name, pattern), pattern.parts)
            }
            Form::Sized(name) if pattern.parts[0].as_count() == Some(pattern.parts.len() - 1) => {
                (self.intern(name, Shape::Sized), &pattern.parts[1..])
            }
            Form::Tuple => (Symbol::TUPLE, pattern.parts),
            Form::Array => (Symbol::ARRAY, pattern.parts),
            _ => return self.refuse_pattern(pattern),
        };
        match children {
            [] => Pattern::Constant(Ground::Immediate(Value::constant(symbol))),
            _ => Pattern::Node(symbol, self.patterns(children, matched).into()),
        }
    }

    #[inline(never)]
    fn bind(&mut self, name: Name<'a>, local: Local, matched: &mut Matched) -> Pattern {
        // An import that was not read may have declared the name a constant, unless it has a `?`.
        if let Some(first) = matched.insert(local, name.span)
            && (self.is_whole || name.style == Style::Marked)
        {
            let message = format!("`{name}` is matched twice, but a left side must be linear");
            let help = format!(
                "name one `{name}'` and add `when {name} = {name}'`; \
                 for a constant, declare `constructor {name};;`"
            );
            self.repeated(message, name, first, &help);
        }
        Pattern::Bind(local)
    }

    /// The symbol at the top of a pattern, which must have no definition.
    #[inline(never)]
    fn constructor(&mut self, name: Name<'a>, pattern: &ast::Expr<'a>) -> Symbol {
        let meaning = self.resolve(name, pattern.parts.len());
        let refusal = |what: &str| {
            Diagnostic::error(format!("a pattern cannot hold `{name}`, which is {what}"))
                .at(name.span, "")
                .note(
                    "arguments are evaluated before they are matched, \
                     so only constructors are left in them",
                )
        };
        match meaning {
            Meaning::Undeclared | Meaning::Declared | Meaning::Unknown => {}
            _ if self.modules.key(name).is_none() => self.report(refusal("a library function")),
            Meaning::Primitive(prim) => self.report(refusal("a library function").help(format!(
                "for a symbol of your own, declare `constructor {name:#}/{};;`",
                prim.arity()
            ))),
            Meaning::Procedure(_) | Meaning::Compiled { .. } => self.report(
                refusal("defined")
                    .also(
                        self.entry_of(name).map_or(name.span, |it| it.span),
                        "defined here",
                    )
                    .help(USE_A_GUARD),
            ),
        }
        self.intern(name, Shape::Fixed(pattern.parts.len() as u32))
    }

    #[inline(never)]
    fn refuse_pattern(&mut self, pattern: &ast::Expr<'a>) -> Pattern {
        let (message, help) = match pattern.form {
            Form::Sized(_) => (
                "the size in a pattern must be the number of its children",
                USE_A_GUARD,
            ),
            Form::Fill(_) | Form::SizedFill(_) => {
                ("a pattern cannot hold an ellipsis", "write out each child")
            }
            Form::Block | Form::If => ("a pattern cannot hold a statement", USE_A_GUARD),
            Form::Field(_) => ("a pattern cannot hold a field", USE_A_GUARD),
            Form::Global(_) => ("a pattern cannot hold a global", USE_A_GUARD),
            Form::Procedure(_) => ("a pattern cannot hold a procedure", USE_A_GUARD),
            Form::Call => ("a pattern cannot hold a call", USE_A_GUARD),
            Form::Interpolation => ("a pattern cannot hold an f-string", USE_A_GUARD),
            _ => ("a pattern cannot hold an operator", USE_A_GUARD),
        };
        self.report(Diagnostic::error(message).at(pattern.span, "").help(help));
        Pattern::Any
    }
}

fn wrong_head(name: Name, left: Span) -> Diagnostic {
    Diagnostic::error(format!("this left side is not headed by `{name}`"))
        .at(left, "")
        .also(name.span, format!("the rules of `{name}` begin here"))
        .help(format!(
            "write `{name:#}(patterns) -> result`; another symbol needs its own `rewrite`"
        ))
}
