//! Values that are computed only to be thrown away.

use itgl_program::{Effects, Proc};
use itgl_runtime::{Does, Precedence, Prim, Value};
use itgl_source::Diagnostic;
use rustc_hash::{FxHashMap, FxHashSet};

use super::census::{Census, Code, Role, Sense, Site, is_undefined};
use super::columns::between;
use super::{Warnings, foreign};
use crate::ast::{Expr, Form, Name, Style};

const USE_IT: &str = "give it with `return`, or keep it with `<-`";

/// The longest text between the sides of a comparison that is surely no more than its operator.
const LONGEST_OPERATOR: u32 = " == ".len() as u32;

/// Warns of each statement that is an expression without an effect, unless it calls a procedure.
pub fn values(census: &Census, warnings: &mut Warnings) {
    for site in &census.sites {
        if site.role == Role::Unprinted
            && let Some(warning) = unprinted_value(site)
        {
            warnings.add(warning);
        }
        if site.role != Role::Dropped || is_undefined(site.expr) {
            continue;
        }
        // Mentioning an input is the only way for an entry term to accept one that it ignores.
        if let (Some(name), Code::Entry(_)) = (site.variable_read(), census.unit_of(site).code)
            && census.unit_of(site).variables[name].1 == site.expr.span
        {
            continue;
        }
        if let Some(warning) = dropped_value(site) {
            warnings.add(warning);
        }
    }
}

/// The warning for the last statement of a `do {…}`, if it was meant to have an effect.
fn unprinted_value(site: &Site) -> Option<Diagnostic> {
    let expr = site.expr;
    match expr.form {
        Form::Apply(name) if site.sense == Sense::Undeclared => {
            Some(undefined_statement(name, expr))
        }
        Form::Operator(Prim::Equal) => {
            let warning = Diagnostic::warning("this only compares, and `do` prints no result")
                .at(expr.span, "")
                .help("`=` compares; to assign, write `<-` or `←`");
            Some(with_assignment_fix(warning, expr))
        }
        _ => None,
    }
}

fn dropped_value(site: &Site) -> Option<Diagnostic> {
    let expr = site.expr;
    let thrown_away = |what: &str| {
        Diagnostic::warning(format!("the value of {what} is thrown away")).at(expr.span, "")
    };
    if let Some(name) = site.name() {
        return Some(match site.sense {
            Sense::Procedure(_) | Sense::Nothing => return None,
            Sense::Primitive(prim) if prim.does() != Does::Nothing => return None,
            Sense::Primitive(Prim::Replace) => thrown_away("`replace`")
                .help("it builds a new node; `t[i] <- u` changes one in place"),
            Sense::Primitive(_) | Sense::Variable => thrown_away(&format!("`{name}`")).help(USE_IT),
            Sense::Declared => thrown_away(&format!("the constructor `{name}`")).help(USE_IT),
            Sense::Undeclared => undefined_statement(name, expr),
        });
    }
    Some(match expr.form {
        Form::Reserved(Value::ERROR) => thrown_away("`error`")
            .note("`error` is a constant, and stops nothing")
            .help("to leave a procedure with it, write `return error`"),
        Form::Integer(..) | Form::Float(_) | Form::String(_) | Form::Reserved(_) => {
            thrown_away("this constant").help(USE_IT)
        }
        Form::Operator(Prim::Negate) if expr.parts[0].form == expr.form => {
            thrown_away("this double negation").help("to count down, write `x <- x - 1`")
        }
        // Lowering refuses a comparison, unless it is an operand of `and` or `or`.
        Form::Operator(_) | Form::Relation(_) | Form::Index | Form::Field(_) | Form::Top(..) => {
            thrown_away("this expression").help(USE_IT)
        }
        Form::Global(name) => thrown_away(&format!("`{name}`")).help(USE_IT),
        Form::Interpolation => thrown_away("this string").help("to show it, write `print(f\"…\")`"),
        Form::Procedure(_) => thrown_away("this procedure")
            .help("keep it with `f <- procedure(…) {…}`, and call it with `?f(…)`"),
        // `(f(x), g(x))` is a way to make two calls.
        Form::Tuple | Form::Array | Form::Sized(_) | Form::SizedFill(_) if !may_act(expr) => {
            thrown_away("this expression").help(USE_IT)
        }
        _ => return None,
    })
}

/// Whether an expression has an application or a statement in it.
fn may_act(expr: &Expr) -> bool {
    matches!(
        expr.form,
        Form::Apply(_) | Form::Fill(_) | Form::Call | Form::Block | Form::If
    ) || expr.parts.iter().any(may_act)
}

/// The warning for an undeclared symbol that stands where a call would.
fn undefined_statement(name: Name, expr: &Expr) -> Diagnostic {
    let advice = foreign::advice(name.text);
    if let Form::Name(_) = expr.form {
        let message = format!("`{name}` is a constant, not a procedure, and is thrown away");
        return Diagnostic::warning(message)
            .at(expr.span, "this does nothing")
            .help(advice.unwrap_or(USE_IT));
    }
    let message = format!("there is no procedure `{name}`, so this calls nothing");
    let warning = Diagnostic::warning(message)
        .at(
            expr.span,
            "the constructor builds a node, which is thrown away",
        )
        .help(format!("define a procedure `{name}`, or import one"));
    match advice {
        Some(advice) => warning.help(advice),
        None => warning,
    }
}

/// Warns of a last statement that only compares or builds, in a procedure that is called only for
/// its effects.
pub fn last_statements(census: &Census, warnings: &mut Warnings) {
    let unused = unused_results(census);
    for site in &census.sites {
        let owner = census.unit_of(site).owner();
        let Some(&call) = owner.and_then(|it| unused.get(&it)) else {
            continue;
        };
        let expr = site.expr;
        let warning = match (site.role, expr.form) {
            (Role::Last, form) if form.precedence() == Some(Precedence::Comparison) => {
                let message = "this only compares, and no caller uses the result";
                let warning = Diagnostic::warning(message).at(expr.span, "");
                match form {
                    Form::Operator(Prim::Equal) => with_assignment_fix(warning, expr)
                        .help("`=` compares; to assign, write `<-` or `←`"),
                    _ => warning.help("if it is meant, write `return` before it"),
                }
            }
            // What a rule takes apart is data, which a caller is free to ignore.
            (Role::Last | Role::Returned, Form::Apply(name))
                if site.sense == Sense::Undeclared && is_never_kept(census, site, name) =>
            {
                undefined_statement(name, expr)
            }
            _ => continue,
        };
        warnings.add(warning.also(call.head(), "this call throws the result away"));
    }
}

/// Whether a constructor has no sign of being data: it is not after `return`, no pattern has it,
/// and its first use is as a statement or a result too.
fn is_never_kept(census: &Census, site: &Site, name: Name) -> bool {
    let is_rule = matches!(census.unit_of(site).code, Code::Rule(..));
    let Some(symbol) = census.symbol(name.text) else {
        return false;
    };
    let first = symbol.sites[0].role;
    (site.role == Role::Last || is_rule)
        && !symbol.is_matched
        && matches!(first, Role::Dropped | Role::Last | Role::Returned)
}

/// The procedures whose results are thrown away and never used, each with a call that does that.
///
/// A call in tail position has the fate of its caller's result, so both fates spread along those.
fn unused_results<'c, 'a>(census: &'c Census<'_, 'a>) -> FxHashMap<Proc, &'c Site<'a>> {
    let procedures = &census.subject.program.procedures;
    let mut tail_calls: FxHashMap<Proc, Vec<Proc>> = FxHashMap::default();
    let mut called = FxHashSet::default();
    let mut used = Vec::new();
    let mut dropped = Vec::new();
    for site in &census.sites {
        let Sense::Procedure(callee) = site.sense else {
            continue;
        };
        let caller = census.unit_of(site).owner();
        if caller != Some(callee) {
            called.insert(callee);
        }
        // A library's procedure has other callers than those of this program.
        let is_own = census.subject.is_session
            || census.are_in_one_file(site.expr.span, procedures[callee].span);
        match (site.role, caller) {
            (Role::Dropped | Role::Unprinted, _) if is_own => dropped.push((callee, site)),
            (Role::Last | Role::Returned, Some(caller)) if is_own => {
                tail_calls.entry(caller).or_default().push(callee);
            }
            _ => used.push(callee),
        }
    }
    if dropped.is_empty() {
        return FxHashMap::default();
    }
    for (proc, procedure) in procedures {
        if !called.contains(&proc) || census.vouched.contains(procedure.name.as_str()) {
            used.push(proc);
        }
    }
    let callees = |caller| tail_calls.get(&caller).into_iter().flatten().copied();
    let mut settled = FxHashSet::default();
    while let Some(proc) = used.pop() {
        if settled.insert(proc) {
            used.extend(callees(proc));
        }
    }
    let mut unused = FxHashMap::default();
    while let Some((proc, call)) = dropped.pop() {
        if settled.insert(proc) {
            unused.insert(proc, call);
            dropped.extend(callees(proc).map(|callee| (callee, call)));
        }
    }
    unused
}

/// Warns of each statement that calls a procedure without effects.
pub fn calls(census: &Census, warnings: &mut Warnings) {
    let program = census.subject.program;
    // An empty procedure is a stub, or something that has been switched off.
    let mut stubs = FxHashSet::default();
    for unit in census.subject.units {
        if let Code::Procedure(procedure, proc) = unit.code
            && procedure.body.parts.is_empty()
            && procedure.result.is_none()
        {
            stubs.insert(proc);
        }
    }
    let mut effects = None;
    for site in &census.sites {
        let (Role::Dropped, Sense::Procedure(callee)) = (site.role, site.sense) else {
            continue;
        };
        let effects = effects.get_or_insert_with(|| Effects::of(program));
        if !effects.call(callee).is_none() || stubs.contains(&callee) {
            continue;
        }
        warnings.add(
            Diagnostic::warning("this call has no effect, and its value is thrown away")
                .at(site.expr.span, "")
                .note("a procedure can replace children, but cannot assign its caller's variables")
                .help(USE_IT),
        );
    }
}

/// Adds the fix that turns `x = t` into an assignment, if its left side can be assigned to.
pub fn with_assignment_fix(diagnostic: Diagnostic, comparison: &Expr) -> Diagnostic {
    let (Form::Operator(Prim::Equal), [left, right]) = (comparison.form, comparison.parts) else {
        return diagnostic;
    };
    let is_target = |target: &Expr| match target.root().form {
        Form::Name(name) => matches!(name.style, Style::Plain | Style::Marked),
        Form::Global(_) => true,
        _ => false,
    };
    let operator = between(left.span, right.span);
    if !left.targets().iter().all(is_target) || operator.end - operator.start > LONGEST_OPERATOR {
        return diagnostic;
    }
    diagnostic.fix("Write `<-`", [(operator, " <- ".into())])
}
