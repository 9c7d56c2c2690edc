//! The rewriting semantics of Plaisted and Barnett, §5 and §7: a program without assignments or loops.
//!
//! A loop becomes a rule that takes the live variables. Its turn ends in a call of that rule, and its
//! exit goes on with whatever followed the loop. So every jump, `break` and `return` included, is a tail
//! call, and no tuple is built to carry variables back.
//!
//! 1. `graph` finds the basic blocks, and `plan` chooses those that become rules.
//! 2. `emit` writes the rules, with a new variable for each assignment.
//! 3. `substitute` puts values in place of those variables where that cannot show.
//!
//! ```text
//! procedure sum(n) { s ← 0; while n > 0 do { s ← s + n; n ← n - 1 } } s
//!
//! sum(n) → sum_while(n, 0)
//! sum_while(n, s) → if n > 0 then { s' ← s + n; n' ← n - 1; sum_while(n', s') } else s     after 2
//! sum_while(n, s) → if n > 0 then sum_while(n - 1, s + n) else s                           after 3
//! ```

mod emit;
mod graph;
mod plan;
mod substitute;

use itgl_program::{Body, Expr, Local, Origin, Pattern, Proc, Procedure, Program, Rule};
use itgl_runtime::Shape;
use itgl_source::{Diagnostic, Span};

use crate::shapes::Locals;
use emit::{Emitter, Shared};
use plan::Plan;
use substitute::{Facts, keep_inputs, substitute};

/// The most parameters that all the new rules may have. Each loop takes every variable that is live
/// across it, so their number can be quadratic.
const MOST_PARAMETERS: usize = 2_000_000;

pub fn program(source: &Program) -> Result<Program, Diagnostic> {
    let mut program = source.clone();
    let symbols = &source.symbols;
    let name = (1..)
        .map(|count| format!("variables{}", "_".repeat(count - 1)))
        .find(|name| !symbols.has_name(name));
    let bundle = name.and_then(|name| program.symbols.intern(&name, Shape::Sized));
    let shared = Shared {
        first_helper: source.procedures.len(),
        helpers: Vec::new(),
        bundle: bundle
            .ok_or_else(|| Diagnostic::error("the program has too many symbols to translate"))?,
        keeps_stores: symbols
            .named("d_replace")
            .any(|symbol| symbols.shape(symbol) != Shape::Sized),
    };
    let mut converter = Converter {
        shared,
        caches_tuples: source.policy.lists("tuple"),
        allowance: MOST_PARAMETERS,
    };
    let is_converted =
        |procedure: &Procedure| !matches!(procedure.origin, Origin::Compiled | Origin::Solver);
    for (id, procedure) in source.procedures.iter().filter(|(_, it)| is_converted(it)) {
        program.procedures[id] = converter.procedure(id, procedure).ok_or_else(|| {
            Diagnostic::error(format!(
                "the rules would have more than {MOST_PARAMETERS} parameters in all"
            ))
            .at(
                procedure.span,
                "too many variables are live across the loops and conditionals of this",
            )
            .help("split it into procedures, or keep the variables in an array")
        })?;
    }
    converter
        .shared
        .helpers
        .into_iter()
        .for_each(|helper| _ = program.procedures.push(helper));
    let facts = Facts::of(&program);
    for procedure in program
        .procedures
        .values_mut()
        .filter(|it| is_converted(it))
    {
        let inputs = if procedure.origin == Origin::Entry {
            procedure.arity
        } else {
            0
        };
        for code in procedure.code_mut() {
            // Comments are placed by it.
            let span = code.span;
            substitute(code, &facts);
            keep_inputs(code, inputs);
            code.span = span;
        }
    }
    Ok(program)
}

struct Converter {
    shared: Shared,
    caches_tuples: bool,
    allowance: usize,
}

/// A left side that is being copied.
struct Left<'a> {
    names: &'a Locals,
    locals: &'a mut Locals,
    /// Each variable of the source, and the one that stands for it.
    given: Vec<(Local, Local)>,
}

impl Left<'_> {
    fn pattern(&mut self, pattern: &Pattern) -> Pattern {
        match pattern {
            Pattern::Bind(source) if self.names[*source].is_empty() => Pattern::Any,
            Pattern::Bind(source) => {
                let local = self.locals.push(self.names[*source].clone());
                self.given.push((*source, local));
                Pattern::Bind(local)
            }
            Pattern::Node(symbol, children) => Pattern::Node(
                *symbol,
                children.iter().map(|it| self.pattern(it)).collect(),
            ),
            Pattern::Any | Pattern::Constant(_) => pattern.clone(),
        }
    }
}

impl Converter {
    /// `None` if the allowance runs out.
    fn procedure(&mut self, id: Proc, procedure: &Procedure) -> Option<Procedure> {
        let Procedure {
            name,
            span,
            origin,
            arity,
            ..
        } = procedure;
        let parameters = || procedure.locals.keys().take(*arity);
        let mut locals: Locals = std::iter::repeat_n(String::new(), *arity).collect();
        let (origin, body) = match &procedure.body {
            Body::Code(code) if *origin == Origin::Entry => {
                parameters().for_each(|input| locals[input] = procedure.locals[input].clone());
                let given: Vec<_> = parameters().map(|input| (input, input)).collect();
                (
                    *origin,
                    Body::Code(self.code(procedure, code, &mut locals, &given, None)?),
                )
            }
            Body::Code(code) => {
                let patterns: Vec<_> = parameters().map(Pattern::Bind).collect();
                let rule = self.rule(
                    procedure,
                    (Span::NONE, &patterns, None, code),
                    &mut locals,
                    Some(id),
                )?;
                (Origin::Rewrite, Body::Rules(vec![rule]))
            }
            Body::Rules(rules) => {
                let rules = rules.iter().map(
                    |Rule {
                         span,
                         patterns,
                         guard,
                         result,
                     }| {
                        let alone = Some(id).filter(|_| rules.len() == 1 && guard.is_none());
                        self.rule(
                            procedure,
                            (*span, patterns, guard.as_ref(), result),
                            &mut locals,
                            alone,
                        )
                    },
                );
                (*origin, Body::Rules(rules.collect::<Option<_>>()?))
            }
        };
        Some(Procedure {
            name: name.clone(),
            span: *span,
            origin,
            arity: *arity,
            locals,
            body,
        })
    }

    /// `alone` is the procedure, if every call of it that matches comes to this right side.
    fn rule(
        &mut self,
        owner: &Procedure,
        (span, patterns, guard, result): (Span, &[Pattern], Option<&Expr>, &Expr),
        locals: &mut Locals,
        alone: Option<Proc>,
    ) -> Option<Rule> {
        let mut left = Left {
            names: &owner.locals,
            locals,
            given: Vec::new(),
        };
        let patterns: Vec<_> = patterns
            .iter()
            .map(|pattern| left.pattern(pattern))
            .collect();
        let given = left.given;
        let guard = match guard {
            Some(guard) => Some(self.code(owner, guard, locals, &given, None)?),
            None => None,
        };
        let result = self.code(
            owner,
            result,
            locals,
            &given,
            alone.map(|id| (id, &*patterns)),
        )?;
        Some(Rule {
            span,
            patterns,
            guard,
            result,
        })
    }

    fn code(
        &mut self,
        owner: &Procedure,
        code: &Expr,
        locals: &mut Locals,
        given: &[(Local, Local)],
        alone: Option<(Proc, &[Pattern])>,
    ) -> Option<Expr> {
        let plan = Plan::of(code, &owner.locals, self.caches_tuples, &mut self.allowance)?;
        let mut emitter = Emitter::new(
            &plan,
            owner,
            &mut self.shared,
            std::mem::take(locals),
            given,
        );
        let plain = emitter.code();
        let result = alone
            .and_then(|(id, patterns)| emitter.merge(id, patterns, &plain))
            .unwrap_or(plain);
        *locals = emitter.finish();
        Some(Expr {
            span: code.span,
            ..result
        })
    }
}
