//! Rules to decision trees (Maranget, "Compiling Pattern Matching to Good Decision Trees").
//!
//! Each place in the arguments that some pattern mentions gets one local, and every rule's variables
//! are renamed to those. A rule is then a list of tests on places. The tree asks about a place that
//! the first rule tests, and goes on with the rules that each answer leaves:
//!
//! ```text
//! zip(cons(x, xs), cons(y, ys)) → A        switch p1 {
//! zip(nil, _) → B                            cons(x, xs): switch p2 { cons(y, ys): A, else: stuck },
//!                                            nil: B, else: stuck }
//! ```
//!
//! A tree can be exponential in its rules. Past a budget, the rules are split in two lists, and the
//! second is tried when the first fails. A guard that can replace ends a list too, because the rules
//! after it must see the graph as it then is.

use cranelift_entity::{EntityRef, PrimaryMap};
use itgl_runtime::{Ground, Prim, Symbols, Value};
use itgl_source::Span;
use rustc_hash::FxHashMap;

use crate::{
    Body, Case, Cell, Effects, Expr, Kind, Label, Local, Pattern, Proc, Procedure, Program, Rule,
    Switch, Test,
};

/// A right side up to this size is copied to each leaf that needs it, rather than shared.
const SMALL_RESULT: usize = 12;

/// The same procedure with a decision tree for its rules. `None` if it has none.
pub fn decide(program: &Program, effects: &Effects, id: Proc) -> Option<Procedure> {
    let procedure = &program.procedures[id];
    let Body::Rules(rules) = &procedure.body else {
        return None;
    };
    let locals = procedure
        .locals
        .values()
        .take(procedure.arity)
        .cloned()
        .collect();
    let mut tree = Tree {
        symbols: &program.symbols,
        locals,
        places: FxHashMap::default(),
        labels: rules.len(),
        budget: 0,
    };
    let clauses: Vec<Clause> = rules
        .iter()
        .enumerate()
        .map(|(number, rule)| tree.clause(number, rule, procedure))
        .collect();

    let mut lists = Vec::new();
    for run in clauses.split_inclusive(|clause| {
        clause
            .guard
            .as_ref()
            .is_some_and(|guard| effects.replaces(guard))
    }) {
        tree.lists(run, &mut lists);
    }
    let stuck = Expr::new(Kind::Stuck, procedure.span);
    let mut body = lists
        .into_iter()
        .rev()
        .fold(None, |rest, (mut list, failure)| match rest {
            Some(rest) => Some(catch(failure, list, rest)),
            None => {
                list.walk_up(&mut |expr| {
                    if matches!(expr.kind, Kind::Exit(to) if to == failure) {
                        *expr = stuck.clone()
                    }
                });
                Some(list)
            }
        })
        .unwrap_or(stuck);
    body = place_results(body, clauses);
    let Procedure {
        name,
        span,
        origin,
        arity,
        ..
    } = procedure;
    let (locals, body) = (tree.locals, Body::Code(body));
    Some(Procedure {
        name: name.clone(),
        span: *span,
        origin: *origin,
        arity: *arity,
        locals,
        body,
    })
}

fn catch(label: Label, body: Expr, handler: Expr) -> Expr {
    Expr::new(Kind::Catch(label, Box::new([body, handler])), Span::NONE)
}

fn exit(label: Label) -> Expr {
    Expr::new(Kind::Exit(label), Span::NONE)
}

/// Puts each right side at its leaves, or in a handler if it is large and has several.
fn place_results(mut body: Expr, clauses: Vec<Clause>) -> Expr {
    let mut uses = vec![0; clauses.len()];
    body.walk(&mut |expr| match expr.kind {
        Kind::Exit(label) if label.index() < uses.len() => uses[label.index()] += 1,
        _ => {}
    });
    let shared: Vec<bool> = clauses
        .iter()
        .zip(uses)
        .map(|(clause, uses)| uses > 1 && clause.result.size() > SMALL_RESULT)
        .collect();
    body.walk_up(&mut |expr| match expr.kind {
        Kind::Exit(label) if shared.get(label.index()) == Some(&false) => {
            *expr = clauses[label.index()].result.clone()
        }
        _ => {}
    });
    let handlers = clauses
        .into_iter()
        .filter(|clause| shared[clause.label.index()]);
    handlers.fold(body, |body, clause| {
        catch(clause.label, body, clause.result)
    })
}

/// A rule, in terms of places.
struct Clause {
    label: Label,
    tests: Vec<Step>,
    guard: Option<Expr>,
    result: Expr,
    size: usize,
}

/// A test of a place, with what follows from it.
struct Step {
    place: Local,
    test: Test,
    /// The constant that the whole pattern is, if it is a chain with no variable in it.
    whole: Option<Ground>,
    fields: Vec<(u32, Local)>,
    below: Vec<Step>,
}

/// A rule that may still apply, and the tests that it still needs.
#[derive(Clone)]
struct Row<'a> {
    clause: &'a Clause,
    tests: Vec<&'a Step>,
}

impl<'a> Row<'a> {
    fn test_of(&self, place: Local) -> Option<&'a Step> {
        self.tests.iter().copied().find(|step| step.place == place)
    }
}

struct Tree<'a> {
    symbols: &'a Symbols,
    locals: PrimaryMap<Local, String>,
    places: FxHashMap<(Local, Test, u32), Local>,
    labels: usize,
    budget: usize,
}

impl Tree<'_> {
    fn clause(&mut self, number: usize, rule: &Rule, procedure: &Procedure) -> Clause {
        let (mut names, mut size) = (FxHashMap::default(), 1);
        let patterns = rule.patterns.iter().enumerate();
        let tests = patterns
            .filter_map(|(i, pattern)| self.step(Local::new(i), pattern, &mut names, &mut size))
            .collect();
        let mut renamed = |expr: &Expr| {
            let mut rename = |local: &mut Local| {
                *local = *names
                    .entry(*local)
                    .or_insert_with(|| self.locals.push(procedure.locals[*local].clone()));
            };
            let mut expr = expr.clone();
            expr.walk_up(&mut |expr| match &mut expr.kind {
                Kind::Local(local) | Kind::Assign(local, _) => rename(local),
                Kind::Scope(locals, _) => locals.iter_mut().for_each(&mut rename),
                _ => {}
            });
            expr
        };
        let guard = rule
            .guard
            .as_ref()
            .map(|guard| as_condition(renamed(guard)));
        size += guard.as_ref().map_or(0, Expr::size);
        Clause {
            label: Label::new(number),
            tests,
            guard,
            result: renamed(&rule.result),
            size,
        }
    }

    fn step(
        &mut self,
        place: Local,
        pattern: &Pattern,
        names: &mut FxHashMap<Local, Local>,
        size: &mut usize,
    ) -> Option<Step> {
        *size += 1;
        let (symbol, children) = match pattern {
            Pattern::Any => return None,
            Pattern::Bind(variable) => {
                names.insert(*variable, place);
                return None;
            }
            &Pattern::Constant(constant) => {
                let (test, whole) = (Test::Constant(constant), Some(constant));
                return Some(Step {
                    place,
                    test,
                    whole,
                    fields: Vec::new(),
                    below: Vec::new(),
                });
            }
            Pattern::Node(symbol, children) => (*symbol, children),
        };
        let test = Test::Node(symbol, children.len() as u32);
        let mut step = Step {
            place,
            test,
            whole: None,
            fields: Vec::new(),
            below: Vec::new(),
        };
        for (index, child) in (0..)
            .zip(children)
            .filter(|(_, child)| **child != Pattern::Any)
        {
            let field = *self
                .places
                .entry((place, test, index))
                .or_insert_with(|| self.locals.push(String::new()));
            step.fields.push((index, field));
            step.below.extend(self.step(field, child, names, size));
        }
        if let (
            Some(base),
            [
                Step {
                    whole: Some(Ground::Immediate(inner)),
                    ..
                },
            ],
        ) = (self.symbols.zero_of(symbol), &step.below[..])
        {
            step.whole = inner
                .count_on(base)
                .map(|count| Ground::Immediate(Value::peano(base, count + 1)));
        }
        Some(step)
    }

    /// Adds trees for these rules, each with the label that it exits to when none applies.
    fn lists(&mut self, clauses: &[Clause], lists: &mut Vec<(Expr, Label)>) {
        let size: usize = clauses.iter().map(|clause| clause.size).sum();
        self.budget = if clauses.len() == 1 {
            usize::MAX
        } else {
            256 + 12 * size
        };
        let failure = Label::new(self.labels);
        self.labels += 1;
        let rows = clauses.iter().map(|clause| Row {
            clause,
            tests: clause.tests.iter().collect(),
        });
        match self.tree(&rows.collect::<Vec<_>>(), failure) {
            Some(tree) => lists.push((tree, failure)),
            None => clauses
                .chunks(clauses.len().div_ceil(2))
                .for_each(|half| self.lists(half, lists)),
        }
    }

    /// `None` if it would pass the budget.
    fn tree(&mut self, rows: &[Row], failure: Label) -> Option<Expr> {
        let Some((first, rest)) = rows.split_first() else {
            return Some(exit(failure));
        };
        // Of the first rule's tests, take the one that the longest run of rules needs.
        let needed_by = |step: &&&Step| {
            rest.iter()
                .take_while(|row| row.test_of(step.place).is_some())
                .count()
        };
        if let Some(step) = first.tests.iter().take(8).rev().max_by_key(needed_by) {
            return self.switch(step.place, rows, failure);
        }
        let result = exit(first.clause.label);
        let Some(guard) = &first.clause.guard else {
            return Some(result);
        };
        self.budget = self.budget.checked_sub(guard.size())?;
        Some(Expr::new(
            Kind::If(Box::new([guard.clone(), result, self.tree(rest, failure)?])),
            Span::NONE,
        ))
    }

    fn switch(&mut self, subject: Local, rows: &[Row], failure: Label) -> Option<Expr> {
        // Whole chains can be told apart in one test, unless some pattern looks into one.
        let looks_into_chain = |step: &Step| {
            step.whole.is_none()
                && matches!(step.test, Test::Node(link, _) if self.symbols.zero_of(link).is_some())
        };
        let by_links = rows
            .iter()
            .filter_map(|row| row.test_of(subject))
            .any(looks_into_chain);
        let mut cases: Vec<(Test, Vec<_>, Vec<Row>)> = Vec::new();
        let (mut numbers, mut others) = (FxHashMap::default(), Vec::new());
        for row in rows {
            let Some(step) = row.test_of(subject) else {
                self.budget = self.budget.checked_sub(cases.len() / 8)?;
                cases
                    .iter_mut()
                    .for_each(|(.., rows)| rows.push(row.clone()));
                others.push(row.clone());
                continue;
            };
            let whole = step.whole.filter(|_| !by_links);
            let test = whole.map_or(step.test, Test::Constant);
            let number = *numbers.entry(test).or_insert_with(|| {
                cases.push((test, Vec::new(), others.clone()));
                cases.len() - 1
            });
            let (_, fields, rows) = &mut cases[number];
            let below = if whole.is_some() {
                &[][..]
            } else {
                &step.below
            };
            fields.extend(step.fields.iter().filter(|_| whole.is_none()));
            let tests = below.iter().chain(
                row.tests
                    .iter()
                    .copied()
                    .filter(|other| other.place != subject),
            );
            rows.push(Row {
                clause: row.clause,
                tests: tests.collect(),
            });
        }
        self.budget = self.budget.checked_sub(1 + cases.len())?;
        let case = |(test, mut fields, rows): (Test, Vec<_>, Vec<Row>)| {
            fields.sort_unstable();
            fields.dedup();
            Some(Case {
                test,
                fields,
                body: self.tree(&rows, failure)?,
            })
        };
        let cases = cases.into_iter().map(case).collect::<Option<_>>()?;
        let switch = Switch {
            subject,
            cell: Cell::default(),
            cases,
            default: self.tree(&others, failure)?,
        };
        Some(Expr::new(Kind::Switch(Box::new(switch)), Span::NONE))
    }
}

/// A guard as the condition of an `if`, which would run neither branch for `undefined`.
fn as_condition(guard: Expr) -> Expr {
    use Prim::*;
    match guard.kind {
        Kind::And(_) | Kind::Or(_) => guard,
        Kind::Prim(Eq | Equal | NotEqual | Less | LessEqual | Greater | GreaterEqual | Not, _) => {
            guard
        }
        _ => {
            let span = guard.span;
            Expr::new(
                Kind::And(Box::new([guard, Expr::immediate(Value::TRUE, span)])),
                span,
            )
        }
    }
}
