//! Makes a procedure of each instance, with only the code that the analysis entered.
//!
//! Instances that come out the same, and work on the same classes, share one procedure. So a program
//! has the code for growing a map once for each map that it keeps apart, however many calls add to it.

use cranelift_entity::{EntityRef, PrimaryMap, SecondaryMap};
use itgl_runtime::{Prim, Symbol, Value};
use itgl_source::Span;
use rustc_hash::FxHashMap;

use super::ResolvedField;
use super::analysis::{Analysis, InstanceId, Place};
use super::operation::{self, Operation};
use super::sorts::Sorts;
use crate::{Body, Cell, Derived, Expr, Kind, Local, Options, Proc, Procedure, Program};

/// The most expressions in a library procedure that is put in place of its call.
const LARGEST_FORMULA: usize = 8;

/// Makes every operation of the program's own code test for an opaque value, with no analysis.
pub fn generally(program: &mut Program) {
    let Some(access) = program.access else {
        return;
    };
    for procedure in program.procedures.values_mut() {
        if operation::are_raw_in(procedure) {
            continue;
        }
        let mut locals = std::mem::take(&mut procedure.locals);
        procedure.walk_up(&mut |expr| {
            if let Some(Operation { subject, general }) = Operation::of(expr, &access) {
                let new_local = || locals.push(String::new());
                operation::call_if(expr, subject, Prim::IsOpaque, general, new_local);
            }
        });
        procedure.locals = locals;
    }
}

/// The procedures that take the place of a program's.
#[derive(Default)]
pub struct Rewritten {
    replaced: Vec<(Proc, Procedure)>,
    /// These are numbered on from the program's last.
    added: Vec<Procedure>,
    fields: Vec<ResolvedField>,
}

impl Rewritten {
    pub fn install(self, program: &mut Program) -> Vec<ResolvedField> {
        for (id, procedure) in self.replaced {
            program.procedures[id] = procedure;
        }
        for procedure in self.added {
            program.procedures.push(procedure);
        }
        self.fields
    }
}

/// `expects_opaque` says whether what comes from outside is likely to have collections in it.
pub fn specialised(
    program: &Program,
    analysis: Analysis,
    options: &Options,
    expects_opaque: bool,
) -> Rewritten {
    let mut rewriter = Rewriter {
        program,
        analysis,
        // A stop shows the field, which it can do only for a call.
        resolves_fields: !options.explains(),
        expects_opaque,
        states: SecondaryMap::new(),
        known: FxHashMap::default(),
        output: Rewritten::default(),
    };
    for id in rewriter.analysis.instances.keys() {
        let instance = &rewriter.analysis.instances[id];
        if instance.caller.is_none() {
            let original = instance.original;
            let (procedure, _) = rewriter.rewrite(id);
            rewriter.output.replaced.push((original, procedure));
        }
    }
    rewriter.output
}

#[derive(Clone, Copy, Default)]
enum State {
    #[default]
    Unseen,
    /// It is being rewritten, and has this number if it has called itself.
    Open(Option<Proc>),
    Done(Proc),
}

/// One way in which an instance's code was changed.
#[derive(PartialEq, Eq, Hash)]
enum Choice {
    Kept,
    Dropped,
    Call(Proc),
    CallIfOpaque(Proc),
    Index(u32),
    /// The class of a parameter or of the result, if it has nodes.
    Class(Option<Cell>),
}

/// A procedure that is being made.
struct Draft {
    instance: InstanceId,
    is_library: bool,
    locals: PrimaryMap<Local, String>,
    choices: Vec<Choice>,
}

struct Rewriter<'a> {
    program: &'a Program,
    analysis: Analysis,
    resolves_fields: bool,
    expects_opaque: bool,
    states: SecondaryMap<InstanceId, State>,
    known: FxHashMap<(Proc, Vec<Choice>), Proc>,
    output: Rewritten,
}

impl Rewriter<'_> {
    /// The procedure that stands for an instance.
    fn procedure_of(&mut self, id: InstanceId) -> Proc {
        let instance = &self.analysis.instances[id];
        let original = instance.original;
        if instance.caller.is_none() {
            return original;
        }
        match self.states[id] {
            State::Done(number) | State::Open(Some(number)) => return number,
            State::Open(None) => {
                let number = self.add(self.program.procedures[original].clone());
                self.states[id] = State::Open(Some(number));
                return number;
            }
            State::Unseen => self.states[id] = State::Open(None),
        }
        let (procedure, mut choices) = self.rewrite(id);
        let instance = &self.analysis.instances[id];
        let interface = [&instance.locals[..procedure.arity], &[instance.result]].concat();
        for cell in interface {
            let has_nodes = self
                .analysis
                .sorts(cell)
                .intersects(Sorts::OPAQUE | Sorts::ORDINARY);
            let class = self.analysis.classes.root(cell);
            choices.push(Choice::Class(has_nodes.then_some(class)));
        }
        let key = (original, choices);
        let number = if let State::Open(Some(number)) = self.states[id] {
            self.output.added[number.index() - self.program.procedures.len()] = procedure;
            number
        } else if let Some(&same) = self.known.get(&key) {
            same
        } else {
            let number = self.add(procedure);
            self.known.insert(key, number);
            number
        };
        self.states[id] = State::Done(number);
        number
    }

    fn add(&mut self, procedure: Procedure) -> Proc {
        self.output.added.push(procedure);
        Proc::new(self.program.procedures.len() + self.output.added.len() - 1)
    }

    fn rewrite(&mut self, instance: InstanceId) -> (Procedure, Vec<Choice>) {
        let original = &self.program.procedures[self.analysis.instances[instance].original];
        let mut draft = Draft {
            instance,
            is_library: operation::are_raw_in(original),
            locals: original.locals.clone(),
            choices: Vec::new(),
        };
        let body = match &original.body {
            Body::Code(code) => {
                let mut new = code.clone();
                self.expr(&mut draft, code, &mut new);
                Body::Code(new)
            }
            Body::Rules(rules) => {
                let mut kept = Vec::new();
                for rule in rules {
                    if self.is_dead(&mut draft, rule) {
                        continue;
                    }
                    let mut new = rule.clone();
                    if let (Some(old), Some(new)) = (&rule.guard, &mut new.guard) {
                        self.expr(&mut draft, old, new);
                    }
                    self.expr(&mut draft, &rule.result, &mut new.result);
                    kept.push(new);
                }
                Body::Rules(kept)
            }
        };
        let procedure = Procedure {
            name: original.name.clone(),
            derived: original.derived.clone(),
            locals: draft.locals,
            body,
            ..*original
        };
        (procedure, draft.choices)
    }

    fn is_dead<T>(&self, draft: &mut Draft, code: &T) -> bool {
        let is_dead = self
            .analysis
            .dead
            .contains(&Place::of(draft.instance, code));
        draft.choices.push(if is_dead {
            Choice::Dropped
        } else {
            Choice::Kept
        });
        is_dead
    }

    /// Changes `new`, which is a copy of `old`. The analysis knows only the addresses in `old`.
    fn expr(&mut self, draft: &mut Draft, old: &Expr, new: &mut Expr) {
        if let (Kind::If(old_parts), Kind::If(new_parts)) = (&old.kind, &mut new.kind)
            && draft.is_library
        {
            // The condition of a dead branch is only a test of a variable.
            for (dead, live) in [(1, 2), (2, 1)] {
                if self.is_dead(draft, &old_parts[dead]) {
                    *new = new_parts[live].take();
                    if self.is_dead(draft, &old_parts[live]) {
                        *new = Expr::immediate(Value::ERROR, Span::NONE);
                    } else {
                        self.expr(draft, &old_parts[live], new);
                    }
                    return;
                }
            }
        }
        let mut old_parts = Vec::new();
        old.each_part(|part| old_parts.push(part));
        let mut old_parts = old_parts.into_iter();
        new.each_part_mut(|part| {
            let old_part = old_parts.next().expect("a copy has the same parts");
            self.expr(draft, old_part, part);
        });
        self.resolve(draft, old, new);
    }

    /// Changes an expression itself, once its parts are done.
    #[inline(never)]
    fn resolve(&mut self, draft: &mut Draft, old: &Expr, new: &mut Expr) {
        let place = Place::of(draft.instance, old);
        let callee = self.analysis.callees.get(&place).copied();
        let subject = self.analysis.subjects.get(&place).copied();
        match (&old.kind, callee, subject) {
            (Kind::Call(..), Some(callee), _) => self.call(draft, callee, new),
            (_, Some(callee), Some(subject)) => self.operation(draft, callee, subject, new),
            (Kind::Prim(Prim::Arg, operands), ..) if draft.is_library => {
                // If no ordinary node comes here, the flow analysis must not see an index that could
                // reach any field of a list.
                if operands.iter().all(Expr::is_trivial) && self.is_dead(draft, old) {
                    *new = Expr::immediate(Value::ERROR, Span::NONE);
                }
            }
            (Kind::Prim(test, operand), None, Some(subject)) => {
                let sorts = self.analysis.sorts(subject);
                let fails = Sorts::passing(*test).is_some_and(|passing| !sorts.intersects(passing));
                if fails && operand[0].is_trivial() {
                    *new = Expr::immediate(Value::FALSE, Span::NONE);
                    draft.choices.push(Choice::Dropped);
                } else {
                    draft.choices.push(Choice::Kept);
                }
            }
            (_, _, Some(_)) => draft.choices.push(Choice::Kept),
            (_, _, None) => {}
        }
    }

    /// Rewrites an [`Operation`] whose node, which is in this cell, can be opaque.
    fn operation(&mut self, draft: &mut Draft, callee: InstanceId, node: Cell, expr: &mut Expr) {
        let callee = self.procedure_of(callee);
        let sorts = self.analysis.sorts(node);
        let access = self.program.access.as_ref().expect("it has been called");
        // The operation itself stays for ordinary nodes and strings, with all that is known of it.
        if sorts.intersects(Sorts::ORDINARY | Sorts::STRING)
            && let Some(Operation { subject, .. }) = Operation::of(expr, access)
        {
            let needs_node = matches!(
                expr.kind,
                Kind::Store(_) | Kind::Prim(Prim::Arg | Prim::Arity, _)
            );
            let test = if needs_node && !self.expects_opaque {
                Prim::IsSeldomOpaque
            } else {
                Prim::IsOpaque
            };
            operation::call_if(expr, subject, test, callee, || {
                draft.locals.push(String::new())
            });
            draft.choices.push(Choice::CallIfOpaque(callee));
        } else {
            operation::call_instead(expr, callee);
            draft.choices.push(Choice::Call(callee));
        }
    }

    fn call(&mut self, draft: &mut Draft, instance: InstanceId, call: &mut Expr) {
        let Kind::Call(callee, arguments) = &mut call.kind else {
            unreachable!("only calls come here")
        };
        if let Some((symbol, position)) = self.only_position(instance) {
            let index = Expr::immediate(Value::int(i64::from(position) + 1), Span::NONE);
            call.kind = match &mut arguments[..] {
                [node, child] => Kind::Store(Box::new([node.take(), index, child.take()])),
                _ => Kind::Prim(Prim::Arg, Box::new([index, arguments[0].take()])),
            };
            self.output.fields.push((call.span, symbol, position));
            draft.choices.push(Choice::Index(position));
            return;
        }
        *callee = self.procedure_of(instance);
        draft.choices.push(Choice::Call(*callee));

        // So `for x in A` on arrays becomes the counting loop that the later passes look for.
        if call.span == Span::NONE
            && arguments.iter().all(Expr::is_trivial)
            && let State::Done(number) = self.states[instance]
            && let Some(formula) =
                formula(&self.output.added[number.index() - self.program.procedures.len()])
        {
            let mut formula = formula.clone();
            formula.walk_up(&mut |expr| {
                if let Kind::Local(parameter) = expr.kind {
                    *expr = arguments[parameter.index()].clone();
                }
            });
            *call = formula;
        }
    }

    /// If an instance reads or writes a field that every node which can come has at one position,
    /// the symbol of one such node, and that position.
    fn only_position(&mut self, id: InstanceId) -> Option<(Symbol, u32)> {
        let instance = &self.analysis.instances[id];
        let (Derived::Field(name) | Derived::SetField(name)) = self.program.procedures
            [instance.original]
            .derived
            .as_ref()?
        else {
            return None;
        };
        let class = self.analysis.classes.class(instance.locals[0]);
        if !self.resolves_fields || class.sorts.intersects(Sorts::OPAQUE | Sorts::ANY_SYMBOL) {
            return None;
        }
        let mut found: Option<(Symbol, u32)> = None;
        for &(symbol, arity) in &class.members {
            // A constant or an `@f` has no child at any position.
            if matches!(arity, None | Some(0)) {
                continue;
            }
            let fields = self.program.symbols.fields(symbol);
            let position = fields.iter().position(|field| field == name)? as u32;
            let (least, known) = found.unwrap_or((symbol, position));
            if known != position {
                return None;
            }
            found = Some((least.min(symbol), position));
        }
        found
    }
}

/// The body of a library procedure, if it is a few primitives on its parameters.
fn formula(procedure: &Procedure) -> Option<&Expr> {
    let Body::Code(code) = &procedure.body else {
        return None;
    };
    let mut code = code;
    while let Kind::Block(statements) = &code.kind
        && let [only] = &statements[..]
    {
        code = only;
    }
    let mut is_other = |expr: &Expr| match expr.kind {
        Kind::Literal(_) | Kind::Prim(..) => false,
        Kind::Local(local) => local.index() >= procedure.arity,
        _ => true,
    };
    let fits = procedure.is_library && code.size() <= LARGEST_FORMULA && !code.any(&mut is_other);
    fits.then_some(code)
}
