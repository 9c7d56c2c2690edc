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

mod emit;
mod graph;
mod liveness;
mod plan;
mod substitute;

use itgl_program::{Body, Expr, Origin, Pattern, Proc, Procedure, Program, Rule};
use itgl_runtime::{Shape, Symbol};
use itgl_source::{Diagnostic, Span};

use crate::shapes::{Locals, is_generated};
use emit::{Emitter, Renaming, Shared, unnamed_parameters};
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
        shared: Shared {
            first_helper: source.procedures.len(),
            helpers: Vec::new(),
            bundle: add_bundle_symbol(&mut program)?,
            keeps_stores: symbols.named("d_replace").any(is_constructor),
        },
        caches_tuples: source.policy.lists("tuple"),
        allowance: MOST_PARAMETERS,
    };
    for (id, procedure) in &source.procedures {
        if is_generated(procedure) {
            continue;
        }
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
    for procedure in program.procedures.values_mut() {
        if is_generated(procedure) {
            continue;
        }
        let is_entry = procedure.origin == Origin::Entry;
        let inputs = if is_entry { procedure.arity } else { 0 };
        for code in procedure.code_mut() {
            // The writer places comments by this span, so it must outlast the rewriting.
            let span = code.span;
            substitute(code, &facts);
            keep_inputs(code, inputs);
            code.span = span;
        }
    }
}

struct Converter {
    shared: Shared,
    caches_tuples: bool,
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

impl Converter {
    fn procedure(&mut self, id: Proc, procedure: &Procedure) -> Option<Procedure> {
        let parameters = procedure.locals.keys().take(procedure.arity);
        let mut locals = unnamed_parameters(procedure.arity);
        let mut origin = procedure.origin;
        let body = match &procedure.body {
            // An entry term stays a term. Its inputs are given by name, so they keep their names.
            Body::Code(code) if origin == Origin::Entry => {
                let mut given = Vec::new();
                for input in parameters {
                    locals[input] = procedure.locals[input].clone();
                    given.push((input, input));
                }
                Body::Code(self.code(procedure, code, &mut locals, &given, None)?)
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
            derived: None,
            arity: procedure.arity,
            locals,
            body,
        })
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
        let plan = Plan::of(code, &owner.locals, self.caches_tuples, &mut self.allowance)?;
        let own_locals = std::mem::take(locals);
        let mut emitter = Emitter::new(&plan, owner, &mut self.shared, own_locals, given);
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
