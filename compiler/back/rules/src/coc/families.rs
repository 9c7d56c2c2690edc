//! Which constructors can stand at each position.
//!
//! REC declares that. ITGL has no sorts, so they are inferred by unification, in the manner of
//! Steensgaard, "Points-to Analysis in Almost Linear Time" (POPL 1996). Whatever holds terms is a
//! *slot*. One walk over the program unites two slots wherever a term passes from one to the other,
//! whatever the direction, and each set that results is a *family*. The terms with one constructor
//! on top are a slot too, which is how a family comes to have constructors.
//!
//! ```text
//! len(cons(_, xs)) → 1 + len(xs)    argument 1 of len ~ terms of cons
//!                                   child 2 of cons ~ xs ~ argument 1 of len
//! len(cons(a, nil))                 child 2 of cons ~ terms of nil
//! ```
//!
//! So the argument of `len` can be `cons` or `nil`, and a rule for `nil` is missing.
//!
//! That alone would pass a program that never mentions the case that it lacks. So a constructor
//! that is declared and never used may stand anywhere. And a family that has no finite term, as
//! `cons` has none without `nil`, gets the numbers.

use itgl_program::{Body, Expr, Kind, Local, Pattern, Proc, Procedure, Program, Sorts};
use itgl_runtime::{Datum, Gives, Ground, Prim, Shape, Symbol, Takes, UnionFind, Value, View};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::shapes::{Callee, is_generated, is_visible, made_by_passes};
use crate::write::mentioned;

/// A literal size of `f[n](t ...)` above this counts as any size, so that a witness stays short.
const LARGEST_FILL: i64 = 1000;

/// A constructor, or infinitely many.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Top {
    Constant(Ground),
    Node(Symbol, usize),
    Numbers,
    Strings,
    /// `f[n]` for every `n`.
    Sizes(Symbol),
}

impl Top {
    /// The top of a pattern that is no variable, and its children.
    pub fn of(pattern: &Pattern) -> Option<(Top, &[Pattern])> {
        match pattern {
            Pattern::Any | Pattern::Bind(_) => None,
            Pattern::Constant(ground) => Some((Top::Constant(*ground), &[])),
            Pattern::Node(symbol, children) => Some((Top::Node(*symbol, children.len()), children)),
        }
    }

    /// A symbol with this many children. With none it is a constant.
    pub fn applied(symbol: Symbol, arity: usize) -> Top {
        if arity == 0 {
            Top::Constant(Ground::Immediate(Value::constant(symbol)))
        } else {
            Top::Node(symbol, arity)
        }
    }
}

/// Something that holds terms.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Slot {
    Argument(Proc, usize),
    Child(Top, usize),
    Result(Proc),
    Variable(Proc, Local),
    /// The terms with this on top.
    Terms(Top),
}

/// The families of a program, and the constructors of each.
#[derive(Default)]
pub struct Families {
    /// Whether they are the program's own sorts, rather than inferred.
    pub are_declared: bool,
    /// Each slot's element of `sets`.
    elements: FxHashMap<Slot, usize>,
    sets: UnionFind,
    /// The constructors, in the order of their first mentions, which is how witnesses are chosen.
    tops: Vec<Top>,
    /// The same, by the root of each family.
    members: FxHashMap<usize, Vec<Top>>,
    /// The declared constructors that are on top of no finite term.
    uninhabited: FxHashSet<Top>,
    /// A constructor that is declared without a sort and is never used.
    pub unused: Option<Top>,
}

impl Families {
    pub fn of(program: &Program) -> Families {
        let mut families = Families::default();
        match &program.sorts {
            Some(sorts) => families.declare(sorts),
            None => families.infer(program),
        }
        families
    }

    /// What can stand in a slot.
    pub fn members(&self, slot: Slot) -> &[Top] {
        let members = self.root(slot).and_then(|root| self.members.get(&root));
        members.map_or(&[], Vec::as_slice)
    }

    /// Whether some term has this on top.
    pub fn has_terms(&self, top: Top) -> bool {
        !self.uninhabited.contains(&top)
    }

    /// Whether a procedure can be called, as it cannot if the sort of an argument has no terms.
    pub fn has_calls(&self, id: Proc, arity: usize) -> bool {
        let is_inhabited = |index| !self.members(Slot::Argument(id, index)).is_empty();
        !self.are_declared || (0..arity).all(is_inhabited)
    }

    fn root(&self, slot: Slot) -> Option<usize> {
        Some(self.sets.root(*self.elements.get(&slot)?))
    }

    fn element(&mut self, slot: Slot) -> usize {
        *self.elements.entry(slot).or_insert_with(|| {
            if let Slot::Terms(top) = slot {
                self.tops.push(top);
            }
            self.sets.push()
        })
    }

    #[inline(never)]
    fn unite(&mut self, one: Slot, other: Slot) {
        let one = self.element(one);
        let other = self.element(other);
        self.sets.union(one, other);
    }

    /// Lists the constructors of each family, once all the unions have been made.
    fn gather_members(&mut self) {
        // Later look-ups cannot shorten paths. A parent is less than its child, so in this order
        // each element ends directly under its root.
        for element in 0..self.sets.len() {
            self.sets.find(element);
        }
        for &top in &self.tops {
            let root = self.sets.root(self.elements[&Slot::Terms(top)]);
            self.members.entry(root).or_default().push(top);
        }
    }

    /// Makes each sort a family, whose one element is the number of the sort.
    fn declare(&mut self, sorts: &Sorts) {
        self.are_declared = true;
        self.sets = UnionFind::new(sorts.names.len());
        let constructors = sorts.constructors.iter().zip(inhabited_constructors(sorts));
        for ((symbol, profile), is_inhabited) in constructors {
            let top = Top::applied(*symbol, profile.parameters.len());
            self.elements
                .insert(Slot::Terms(top), profile.sort as usize);
            for (index, &sort) in profile.parameters.iter().enumerate() {
                self.elements.insert(Slot::Child(top, index), sort as usize);
            }
            if is_inhabited {
                self.tops.push(top);
            } else {
                self.uninhabited.insert(top);
            }
        }
        for (id, profile) in &sorts.operations {
            for (index, &sort) in profile.parameters.iter().enumerate() {
                self.elements
                    .insert(Slot::Argument(*id, index), sort as usize);
            }
        }
        self.gather_members();
    }

    fn infer(&mut self, program: &Program) {
        self.unite(Slot::Terms(TRUE), Slot::Terms(FALSE));
        for (id, procedure) in &program.procedures {
            // How a compiled function searches says nothing about its result. The library is as opaque
            // as `t[i]`, or all that went through one of its functions would be one family.
            if !is_generated(procedure) && !procedure.is_library {
                Inference {
                    families: self,
                    program,
                    id,
                }
                .procedure(procedure);
            }
        }
        self.gather_members();
        self.add_base_cases();
        self.unused = unused_constructor(program);
    }

    /// Adds the numbers to each family whose every constructor needs a child of that family.
    fn add_base_cases(&mut self) {
        let mut all_members = std::mem::take(&mut self.members);
        for (&root, members) in &mut all_members {
            let is_recursive = |&top: &Top| match top {
                Top::Node(_, arity) => {
                    (0..arity).any(|index| self.root(Slot::Child(top, index)) == Some(root))
                }
                Top::Constant(_) | Top::Numbers | Top::Strings | Top::Sizes(_) => false,
            };
            if members.iter().all(is_recursive) {
                members.push(Top::Numbers);
            }
        }
        self.members = all_members;
    }
}

/// For each declared constructor, whether some finite term has it on top. That is so once the sorts
/// of all its children have terms, and then its own sort has one. This is the worklist algorithm
/// for the productive symbols of a grammar.
fn inhabited_constructors(sorts: &Sorts) -> Vec<bool> {
    // For each sort, the constructors that wait for it, once for each child of that sort.
    let mut waiting = vec![Vec::new(); sorts.names.len()];
    // For each constructor, the number of children whose sorts have no term yet.
    let mut lacking = Vec::new();
    let mut ready = Vec::new();
    for (constructor, (_, profile)) in sorts.constructors.iter().enumerate() {
        for &sort in &profile.parameters {
            waiting[sort as usize].push(constructor);
        }
        lacking.push(profile.parameters.len());
        if profile.parameters.is_empty() {
            ready.push(constructor);
        }
    }
    while let Some(constructor) = ready.pop() {
        let (_, profile) = &sorts.constructors[constructor];
        for parent in std::mem::take(&mut waiting[profile.sort as usize]) {
            lacking[parent] -= 1;
            if lacking[parent] == 0 {
                ready.push(parent);
            }
        }
    }
    lacking.into_iter().map(|count| count == 0).collect()
}

/// The first symbol that only a `constructor` item mentions.
fn unused_constructor(program: &Program) -> Option<Top> {
    let symbols = &program.symbols;
    let mentioned = mentioned(program);
    let procedures = program.procedures.values();
    let defined: FxHashSet<&str> = procedures.map(|procedure| &*procedure.name).collect();
    for symbol in symbols.all() {
        if let Shape::Fixed(arity) = symbols.shape(symbol)
            && is_visible(program, symbol)
            && !mentioned.contains(&symbol)
            && !defined.contains(symbols.name(symbol))
        {
            return Some(Top::applied(symbol, arity as usize));
        }
    }
    None
}

/// These two are always in one family, so either stands for the booleans.
const TRUE: Top = Top::Constant(Ground::Immediate(Value::TRUE));
const FALSE: Top = Top::Constant(Ground::Immediate(Value::FALSE));

/// The walk over one procedure. `into` is always where a value goes, if that is followed.
struct Inference<'a> {
    families: &'a mut Families,
    program: &'a Program,
    id: Proc,
}

impl Inference<'_> {
    fn procedure(&mut self, procedure: &Procedure) {
        let id = self.id;
        match &procedure.body {
            Body::Code(code) => {
                for (index, local) in procedure.locals.keys().take(procedure.arity).enumerate() {
                    self.families
                        .unite(Slot::Argument(id, index), Slot::Variable(id, local));
                }
                self.expr(code, Some(Slot::Result(id)));
            }
            Body::Rules(rules) => {
                for rule in rules {
                    for (index, pattern) in rule.patterns.iter().enumerate() {
                        self.pattern(pattern, Slot::Argument(id, index));
                    }
                    if let Some(guard) = &rule.guard {
                        self.expr(guard, None);
                    }
                    self.expr(&rule.result, Some(Slot::Result(id)));
                }
            }
        }
    }

    #[inline(never)]
    fn flow(&mut self, from: Slot, into: Option<Slot>) {
        if let Some(into) = into {
            self.families.unite(into, from);
        }
    }

    #[inline(never)]
    fn literal(&mut self, ground: Ground, into: Option<Slot>) {
        let top = match ground {
            // A bottom stands for the lack of a value of any sort.
            Ground::Immediate(Value::UNDEFINED | Value::ERROR | Value::NONTERMINATION) => return,
            Ground::Immediate(value) => match value.view_immediate() {
                View::Int(_) | View::Float(_) => Top::Numbers,
                _ => Top::Constant(ground),
            },
            Ground::Pooled(index) => match self.program.data.entries()[index as usize] {
                Datum::String(_) => Top::Strings,
                _ => Top::Numbers,
            },
        };
        self.flow(Slot::Terms(top), into);
    }

    fn pattern(&mut self, pattern: &Pattern, slot: Slot) {
        match pattern {
            Pattern::Any => {}
            Pattern::Bind(local) => self.families.unite(slot, Slot::Variable(self.id, *local)),
            Pattern::Constant(ground) => self.literal(*ground, Some(slot)),
            Pattern::Node(symbol, children) => {
                let top = Top::Node(*symbol, children.len());
                self.families.unite(slot, Slot::Terms(top));
                for (index, child) in children.iter().enumerate() {
                    self.pattern(child, Slot::Child(top, index));
                }
            }
        }
    }

    fn expr(&mut self, expr: &Expr, into: Option<Slot>) {
        match &expr.kind {
            Kind::Literal(ground) => self.literal(*ground, into),
            Kind::Local(local) => self.flow(Slot::Variable(self.id, *local), into),
            _ if let Some(closure) = self.program.as_closure(expr) => {
                self.arguments(closure.code, closure.held)
            }
            Kind::Construct(symbol, children) => {
                let top = Top::Node(*symbol, children.len());
                for (index, child) in children.iter().enumerate() {
                    self.expr(child, Some(Slot::Child(top, index)));
                }
                self.flow(Slot::Terms(top), into);
            }
            Kind::Sized(symbol, parts) => {
                self.makes(Top::applied(*symbol, parts.len() - 1), &parts[..], into);
            }
            Kind::Fill(symbol, parts) => {
                let top = match parts[0].as_int() {
                    Some(size @ 0..=LARGEST_FILL) => Top::applied(*symbol, size as usize),
                    _ => Top::Sizes(*symbol),
                };
                self.makes(top, &parts[..], into);
            }
            Kind::Call(callee, arguments) => self.call(*callee, arguments, into),
            // The tuple of what an assertion shows is not the program's.
            Kind::Prim(Prim::Fail, operands) => self.expr(&operands[1], None),
            Kind::Prim(prim, operands) => self.primitive(*prim, operands, into),
            Kind::And(operands) | Kind::Or(operands) => self.makes(TRUE, &operands[..], into),
            Kind::Scope(_, inside) => self.expr(inside, into),
            Kind::Block(statements) => self.gives_last(statements, into),
            Kind::If(parts) => {
                let [condition, then, otherwise] = &**parts;
                self.expr(condition, None);
                self.expr(then, into);
                self.expr(otherwise, into);
            }
            Kind::Assign(local, value) => self.expr(value, Some(Slot::Variable(self.id, *local))),
            Kind::Return(value) => self.expr(value, Some(Slot::Result(self.id))),
            Kind::Extern(..)
            | Kind::Store(_)
            | Kind::While(_)
            | Kind::DoUntil(_)
            | Kind::For(_)
            | Kind::Break
            | Kind::Stuck
            | made_by_passes!() => {
                expr.each_part(|part| self.expr(part, None));
            }
        }
    }

    fn arguments(&mut self, callee: Proc, arguments: &[Expr]) {
        for (index, argument) in arguments.iter().enumerate() {
            self.expr(argument, Some(Slot::Argument(callee, index)));
        }
    }

    fn call(&mut self, callee: Proc, arguments: &[Expr], into: Option<Slot>) {
        match Callee::of(self.program, callee) {
            Callee::Own => {
                self.arguments(callee, arguments);
                self.flow(Slot::Result(callee), into);
            }
            Callee::Contains => self.makes(TRUE, arguments, into),
            Callee::Text | Callee::Format => self.makes(Top::Strings, arguments, into),
            Callee::Library(_) | Callee::Field(_) | Callee::SetField(_) | Callee::Apply => {
                self.gives_last(arguments, None)
            }
        }
    }

    fn primitive(&mut self, prim: Prim, operands: &[Expr], into: Option<Slot>) {
        match prim.gives() {
            Gives::LastOperand | Gives::Replaced => self.gives_last(operands, into),
            Gives::Boolean => self.makes(TRUE, operands, into),
            Gives::String => self.makes(Top::Strings, operands, into),
            Gives::Integers | Gives::Strings => {
                self.makes(Top::Sizes(Symbol::ARRAY), operands, into)
            }
            Gives::Count | Gives::Integer | Gives::Float | Gives::Number | Gives::AnyNumber => {
                self.makes(Top::Numbers, operands, into);
            }
            Gives::EitherOperand if prim.takes().iter().all(|&takes| takes == Takes::Number) => {
                self.makes(Top::Numbers, operands, into);
            }
            // Which term this is depends on the run, so it is not followed.
            Gives::EitherOperand
            | Gives::Foreign
            | Gives::StringOrFalse
            | Gives::Never
            | Gives::Child
            | Gives::Top
            | Gives::Converted => {
                self.gives_last(operands, None);
            }
        }
    }

    /// Walks the parts of something that gives terms with one top, whatever the parts are.
    fn makes(&mut self, top: Top, parts: &[Expr], into: Option<Slot>) {
        for part in parts {
            self.expr(part, None);
        }
        self.flow(Slot::Terms(top), into);
    }

    /// Walks the parts of something whose value is that of the last.
    fn gives_last(&mut self, parts: &[Expr], into: Option<Slot>) {
        let Some((last, others)) = parts.split_last() else {
            return;
        };
        for part in others {
            self.expr(part, None);
        }
        self.expr(last, into);
    }
}
