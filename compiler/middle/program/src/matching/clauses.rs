//! Restates rules in terms of places, so that rules which look at one place use one local for it. A
//! *place* is a parameter, or a child of a place that has passed a given test.

use cranelift_entity::{EntityRef, PrimaryMap};
use itgl_runtime::{Ground, Prim, Symbol, Symbols, Value};
use rustc_hash::FxHashMap;

use crate::{Expr, Kind, Label, Local, Pattern, Procedure, Rule, Test};

/// A rule, in terms of places.
pub struct Clause {
    /// What a leaf exits to when the rule applies.
    pub label: Label,
    /// The tests of the arguments.
    pub tests: Vec<PlaceTest>,
    pub guard: Option<Expr>,
    pub result: Expr,
    /// The size of the patterns and the guard, on which a tree's budget is based.
    pub size: usize,
}

/// The test that the top of a pattern makes, with what follows if it passes.
pub struct PlaceTest {
    pub place: Local,
    pub test: Test,
    /// The value of the whole pattern, if it is a constant or a Peano number with no variable.
    pub whole: Option<Ground>,
    /// The children that the pattern mentions, from 0, and their places.
    pub fields: Vec<(u32, Local)>,
    /// The tests of those children.
    pub below: Vec<PlaceTest>,
}

/// The clause of each rule, and the locals that the clauses use.
pub fn of(
    rules: &[Rule],
    procedure: &Procedure,
    symbols: &Symbols,
) -> (Vec<Clause>, PrimaryMap<Local, String>) {
    let parameters = procedure.locals.values().take(procedure.arity);
    let mut places = Places {
        symbols,
        old_locals: &procedure.locals,
        locals: parameters.cloned().collect(),
        children: FxHashMap::default(),
    };
    let clauses = rules
        .iter()
        .enumerate()
        .map(|(number, rule)| places.clause(Label::new(number), rule))
        .collect();
    (clauses, places.locals)
}

/// The places of one procedure. The first are its parameters.
struct Places<'a> {
    symbols: &'a Symbols,
    old_locals: &'a PrimaryMap<Local, String>,
    locals: PrimaryMap<Local, String>,
    /// The place of a child, by the place of its parent, the test that that passed, and its index.
    children: FxHashMap<(Local, Test, u32), Local>,
}

/// What is gathered from the patterns of one rule.
struct Gathered {
    /// The new local for each of the rule's variables.
    renaming: FxHashMap<Local, Local>,
    size: usize,
}

impl Places<'_> {
    fn clause(&mut self, label: Label, rule: &Rule) -> Clause {
        // No source can name a parameter of a rule, but the setter of a field stores in one.
        let parameters = (0..rule.patterns.len()).map(Local::new);
        let mut gathered = Gathered {
            renaming: parameters.map(|local| (local, local)).collect(),
            size: 1,
        };
        let mut tests = Vec::new();
        for (index, pattern) in rule.patterns.iter().enumerate() {
            tests.extend(self.test(Local::new(index), pattern, &mut gathered));
        }
        let Gathered { mut renaming, size } = gathered;
        let guard = rule
            .guard
            .as_ref()
            .map(|guard| as_condition(self.renamed(guard, &mut renaming)));
        Clause {
            label,
            tests,
            size: size + guard.as_ref().map_or(0, Expr::size),
            guard,
            result: self.renamed(&rule.result, &mut renaming),
        }
    }

    /// `None` if the pattern matches anything.
    fn test(
        &mut self,
        place: Local,
        pattern: &Pattern,
        gathered: &mut Gathered,
    ) -> Option<PlaceTest> {
        gathered.size += 1;
        match pattern {
            Pattern::Any => None,
            Pattern::Bind(variable) => {
                gathered.renaming.insert(*variable, place);
                None
            }
            Pattern::Constant(constant) => Some(PlaceTest {
                place,
                test: Test::Constant(*constant),
                whole: Some(*constant),
                fields: Vec::new(),
                below: Vec::new(),
            }),
            Pattern::Node(symbol, children) => {
                let test = Test::Node(*symbol, children.len() as u32);
                let mut fields = Vec::new();
                let mut below = Vec::new();
                for (index, child) in (0..).zip(children) {
                    if *child == Pattern::Any {
                        continue;
                    }
                    let field = *self
                        .children
                        .entry((place, test, index))
                        .or_insert_with(|| self.locals.push(String::new()));
                    fields.push((index, field));
                    below.extend(self.test(field, child, gathered));
                }
                let whole = self.peano_number(*symbol, &below);
                Some(PlaceTest {
                    place,
                    test,
                    whole,
                    fields,
                    below,
                })
            }
        }
    }

    /// The Peano number that a pattern is, if it is the successor of one.
    fn peano_number(&self, symbol: Symbol, below: &[PlaceTest]) -> Option<Ground> {
        let zero = self.symbols.zero_of(symbol)?;
        let [predecessor] = below else {
            return None;
        };
        let count = predecessor.whole?.immediate()?.count_on(zero)?;
        Some(Ground::Immediate(Value::peano(zero, count + 1)))
    }

    /// A copy of a guard or a right side that uses the new locals. A variable that no pattern binds
    /// gets one of its own.
    fn renamed(&mut self, expr: &Expr, renaming: &mut FxHashMap<Local, Local>) -> Expr {
        let mut rename = |local: &mut Local| {
            *local = *renaming
                .entry(*local)
                .or_insert_with(|| self.locals.push(self.old_locals[*local].clone()));
        };
        let mut expr = expr.clone();
        expr.walk_up(&mut |expr| match &mut expr.kind {
            Kind::Local(local) | Kind::Assign(local, _) => rename(local),
            Kind::Scope(restored, _) => {
                for local in restored {
                    rename(local);
                }
            }
            Kind::Bind(..) | Kind::Switch(_) => unreachable!("these come after rules become trees"),
            Kind::Literal(_)
            | Kind::Construct(..)
            | Kind::Sized(..)
            | Kind::Fill(..)
            | Kind::Call(..)
            | Kind::Extern(..)
            | Kind::Prim(..)
            | Kind::And(_)
            | Kind::Or(_)
            | Kind::Block(_)
            | Kind::If(_)
            | Kind::Store(_)
            | Kind::While(_)
            | Kind::DoUntil(_)
            | Kind::For(_)
            | Kind::Return(_)
            | Kind::Break
            | Kind::Stuck
            | Kind::CheckInvariant(..)
            | Kind::Memoised(_)
            | Kind::Catch(..)
            | Kind::Exit(_)
            | Kind::Count(..)
            | Kind::Successors(..) => {}
        });
        expr
    }
}

/// A guard as the condition of an `if`.
///
/// A guard that is `undefined` must go on to the later rules, but an `if` would run neither branch.
/// `guard and true` makes `error` of anything but a boolean, and on that the `if` takes its second
/// branch. A comparison or a connective is never `undefined`, and needs no such wrapping.
fn as_condition(guard: Expr) -> Expr {
    use Prim::{Eq, Equal, Greater, GreaterEqual, Less, LessEqual, Not, NotEqual};
    let is_never_undefined = matches!(
        guard.kind,
        Kind::And(_)
            | Kind::Or(_)
            | Kind::Prim(
                Eq | Equal | NotEqual | Less | LessEqual | Greater | GreaterEqual | Not,
                _
            )
    );
    if is_never_undefined {
        return guard;
    }
    let span = guard.span;
    let parts = [guard, Expr::immediate(Value::TRUE, span)];
    Expr::new(Kind::And(Box::new(parts)), span)
}
