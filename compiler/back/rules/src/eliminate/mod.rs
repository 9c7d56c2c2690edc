//! The rewriting semantics of Plaisted and Barnett, §5 and §7: a program without assignments or
//! loops.
//!
//! A loop becomes a rule that takes the live variables. Each iteration ends in a call of that rule,
//! and the loop's exit goes on with whatever followed it. So every jump, `break` and `return`
//! included, is a tail call, and no tuple is built to carry variables back. This is the reading of
//! basic blocks as functions in Appel, "SSA is Functional Programming" (SIGPLAN Notices, 1998).
//!
//! 1. `graph` finds the basic blocks, and `plan` chooses those that become rules, with `liveness`.
//! 2. `emit` writes the rules, with a new variable for each assignment.
//! 3. `substitute` puts values in place of those variables where that cannot show.
//!
//! ```text
//! procedure sum(n) { s ← 0; while n > 0 do { s ← s + n; n ← n - 1 } } s
//!
//! sum(n) → sum_while(n, 0)
//! sum_while(n, s) → if n > 0 then { s' ← s + n; n' ← n - 1; sum_while(n', s') } else s   after 2
//! sum_while(n, s) → if n > 0 then sum_while(n - 1, s + n) else s                         after 3
//! ```

mod closures;
mod emit;
mod graph;
mod liveness;
mod plan;
mod substitute;

use itgl_program::{Body, Derived, Expr, Kind, Origin, Pattern, Proc, Procedure, Program, Rule};
use itgl_runtime::{Shape, Symbol, Value};
use itgl_source::{Diagnostic, Span};

use crate::shapes::{Entry, Locals, for_each, is_generated};
use emit::{Emitter, Renaming, Shared, made, unnamed_parameters};
use plan::Plan;
use substitute::{Facts, keep_inputs, substitute};

/// The most parameters that all the new rules may have. Each loop takes every variable that is live
/// across it, so their number can be quadratic.
const MOST_PARAMETERS: usize = 2_000_000;

/// The same program, with rewrite procedures in place of imperative ones and of loops.
pub fn program(source: &Program) -> Result<Program, Diagnostic> {
    let mut program = source.clone();
    let symbols = &source.symbols;
    let is_constructor = |symbol| symbols.shape(symbol) != Shape::Sized;
    let mut converter = Converter {
        source,
        shared: Shared {
            makers: closures::add_makers(&mut program),
            first_helper: program.procedures.len(),
            helpers: Vec::new(),
            bundle: add_bundle_symbol(&mut program)?,
            keeps_stores: symbols.named("d_replace").any(is_constructor),
        },
        allowance: MOST_PARAMETERS,
    };
    for (id, procedure) in &source.procedures {
        if is_generated(procedure) || procedure.is_library {
            continue;
        }
        let procedure = &with_named_positions(source, procedure);
        let Some(converted) = converter.procedure(id, procedure) else {
            return Err(too_many_parameters(procedure.span));
        };
        program.procedures[id] = converted;
    }
    for helper in converter.shared.helpers {
        program.procedures.push(helper);
    }
    // This comes last, because it needs the effects of the helpers.
    substitute_everywhere(&mut program);
    Ok(program)
}

/// A procedure in which the position of each `for … in` has a name, for the rule that takes it.
fn with_named_positions(program: &Program, procedure: &Procedure) -> Procedure {
    let mut named = procedure.clone();
    procedure.walk(&mut |statement| {
        if let Some(parts) = for_each(program, statement, &procedure.locals) {
            named.locals[parts.position] = "p".into();
        }
    });
    named
}

/// Adds the first of `variables`, `variables_` and so on that the program does not have.
fn add_bundle_symbol(program: &mut Program) -> Result<Symbol, Diagnostic> {
    let mut name = String::from("variables");
    while program.symbols.has_name(&name) {
        name.push('_');
    }
    let symbol = program.symbols.intern(&name, Shape::Sized);
    symbol.ok_or_else(|| Diagnostic::error("the program has too many symbols to translate"))
}

fn too_many_parameters(procedure: Span) -> Diagnostic {
    let message = format!("the rules would have more than {MOST_PARAMETERS} parameters in all");
    let label = "too many variables are live across the loops and conditionals of this";
    Diagnostic::error(message)
        .at(procedure, label)
        .help("split it into procedures, or keep the variables in an array")
}

fn substitute_everywhere(program: &mut Program) {
    let facts = Facts::of(program);
    let initialisers = &program.entries[..program.initialisers];
    for (id, procedure) in &mut program.procedures {
        let is_initialiser = initialisers.contains(&id);
        if is_generated(procedure) || procedure.is_library {
            continue;
        }
        let inputs = match procedure.derived {
            Some(Derived::Anonymous { held, .. }) => held,
            _ if procedure.origin == Origin::Entry => procedure.arity,
            _ => 0,
        };
        // A variable that stood alone as a statement would be warned of.
        let holds_values = procedure.derived.is_some() && inputs > 0;
        let sink = holds_values.then(|| procedure.locals.push("_held".into()));
        for code in procedure.code_mut() {
            // The writer places comments by this span, so it must outlast the rewriting.
            let span = code.span;
            let (inside, is_dropped) = converted_part(code, is_initialiser);
            substitute(inside, &facts, is_dropped);
            keep_inputs(inside, inputs, sink);
            code.span = span;
        }
    }
}

/// The part of some code that [`Converter::term`] has converted, and whether its value is dropped.
fn converted_part(code: &mut Expr, is_initialiser: bool) -> (&mut Expr, bool) {
    let prints_nothing = matches!(&code.kind, Kind::Block(statements)
        if statements.last().and_then(Expr::as_immediate) == Some(Value::NOTHING));
    if !prints_nothing {
        return (code, false);
    }
    let Kind::Block(statements) = &mut code.kind else {
        unreachable!("it was matched above")
    };
    if !is_initialiser {
        return (&mut statements[0], true);
    }
    match &mut statements[0].kind {
        Kind::Store(parts) => (&mut parts[2], false),
        _ => unreachable!("an initialiser assigns its global"),
    }
}

struct Converter<'a> {
    source: &'a Program,
    shared: Shared,
    /// What is left of [`MOST_PARAMETERS`]. The methods give `None` when it runs out.
    allowance: usize,
}

/// A rule to convert: one of the source, or the parameters and the body of a procedure.
struct SourceRule<'a> {
    span: Span,
    patterns: &'a [Pattern],
    guard: Option<&'a Expr>,
    result: &'a Expr,
}

/// A left side that is being copied, with new variables.
struct Left<'a> {
    names: &'a Locals,
    locals: &'a mut Locals,
    given: Vec<Renaming>,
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

impl Converter<'_> {
    fn procedure(&mut self, id: Proc, procedure: &Procedure) -> Option<Procedure> {
        let parameters = procedure.locals.keys().take(procedure.arity);
        let mut locals = unnamed_parameters(procedure.arity);
        let mut origin = procedure.origin;
        let body = match &procedure.body {
            // An entry term stays a term. Its inputs are given by name, so they keep their names.
            // So it is with a procedure expression and what it holds.
            Body::Code(code) if origin == Origin::Entry || procedure.derived.is_some() => {
                let mut given = Vec::new();
                for input in parameters {
                    locals[input] = procedure.locals[input].clone();
                    given.push((input, input));
                }
                Body::Code(self.term(id, procedure, code, &mut locals, &given)?)
            }
            Body::Code(code) => {
                origin = Origin::Rewrite;
                let patterns: Vec<_> = parameters.map(Pattern::Bind).collect();
                let rule = SourceRule {
                    span: Span::NONE,
                    patterns: &patterns,
                    guard: None,
                    result: code,
                };
                Body::Rules(vec![self.rule(procedure, rule, &mut locals, Some(id))?])
            }
            Body::Rules(rules) => {
                let mut converted = Vec::new();
                for rule in rules {
                    let is_only_rule = rules.len() == 1 && rule.guard.is_none();
                    let only_rule_of = is_only_rule.then_some(id);
                    let rule = SourceRule {
                        span: rule.span,
                        patterns: &rule.patterns,
                        guard: rule.guard.as_ref(),
                        result: &rule.result,
                    };
                    converted.push(self.rule(procedure, rule, &mut locals, only_rule_of)?);
                }
                Body::Rules(converted)
            }
        };
        Some(Procedure {
            name: procedure.name.clone(),
            span: procedure.span,
            origin,
            is_library: procedure.is_library,
            derived: procedure.derived.clone(),
            arity: procedure.arity,
            locals,
            body,
        })
    }

    /// Converts the code of an entry or of a procedure expression.
    fn term(
        &mut self,
        id: Proc,
        owner: &Procedure,
        code: &Expr,
        locals: &mut Locals,
        given: &[Renaming],
    ) -> Option<Expr> {
        // No rule can give the value that prints nothing, so that stays outside.
        let statement = match Entry::of(self.source, id, code) {
            Entry::Term => return self.code(owner, code, locals, given, None),
            Entry::Silent(statements) => {
                let mut statements = statements.to_vec();
                statements.push(Expr::immediate(Value::UNDEFINED, Span::NONE));
                self.code(
                    owner,
                    &made(Kind::Block(statements.into())),
                    locals,
                    given,
                    None,
                )?
            }
            Entry::Initialiser(global, value) => {
                let node = made(Kind::Literal(global.node));
                let index = Expr::immediate(Value::int(1), Span::NONE);
                let value = self.code(owner, value, locals, given, None)?;
                made(Kind::Store(Box::new([node, index, value])))
            }
        };
        let nothing = Expr::immediate(Value::NOTHING, Span::NONE);
        Some(Expr::new(
            Kind::Block(Box::new([statement, nothing])),
            code.span,
        ))
    }

    /// `only_rule_of` is the procedure, if every call of it that matches comes to this right side.
    /// Only then can a loop call the procedure itself in place of a helper.
    fn rule(
        &mut self,
        owner: &Procedure,
        rule: SourceRule,
        locals: &mut Locals,
        only_rule_of: Option<Proc>,
    ) -> Option<Rule> {
        let mut left = Left {
            names: &owner.locals,
            locals,
            given: Vec::new(),
        };
        let patterns: Vec<_> = rule.patterns.iter().map(|it| left.pattern(it)).collect();
        let given = left.given;
        let guard = match rule.guard {
            Some(guard) => Some(self.code(owner, guard, locals, &given, None)?),
            None => None,
        };
        let merge_into = only_rule_of.map(|id| (id, &*patterns));
        let result = self.code(owner, rule.result, locals, &given, merge_into)?;
        Some(Rule {
            span: rule.span,
            patterns,
            guard,
            result,
        })
    }

    /// Converts a body, guard or right side, and adds its helpers.
    fn code(
        &mut self,
        owner: &Procedure,
        code: &Expr,
        locals: &mut Locals,
        given: &[Renaming],
        merge_into: Option<(Proc, &[Pattern])>,
    ) -> Option<Expr> {
        let plan = Plan::of(self.source, code, &owner.locals, &mut self.allowance)?;
        let own_locals = std::mem::take(locals);
        let mut emitter = Emitter::new(
            self.source,
            &plan,
            owner,
            &mut self.shared,
            own_locals,
            given,
        );
        let mut result = emitter.code();
        if let Some((id, patterns)) = merge_into
            && let Some(merged) = emitter.merge(id, patterns, &result)
        {
            result = merged;
        }
        *locals = emitter.finish();
        result.span = code.span;
        Some(result)
    }
}
