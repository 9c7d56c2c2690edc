//! Which constructors can stand at each position.
//!
//! REC declares that. ITGL has no sorts, so they are inferred by unification: two positions are of one
//! *family* if a variable, an argument or a result carries a term from one to the other, or if one
//! constructor stands at both. In `len(cons(_, xs)) → 1 + len(xs)` the argument of `len` and the second
//! child of `cons` are one family, and the entry term `len(cons(a, nil))` puts `nil` into it.
//!
//! That alone would pass the very programs that lack a case. So a constructor that is declared and never
//! used may stand anywhere, and a family such as `cons` alone, which has no finite term, gets the numbers.

use itgl_program::{Body, Expr, Kind, Local, Origin, Pattern, Proc, Program, Sorts};
use itgl_runtime::{Datum, Ground, Prim, Shape, Symbol, Value, View};
use rustc_hash::{FxHashMap, FxHashSet};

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

#[derive(Default)]
pub struct Families {
    /// Each slot's element, and each element's parent in the forest of the union.
    elements: FxHashMap<Slot, usize>,
    parents: Vec<usize>,
    /// By the root of each family, in the order of their first mentions.
    members: FxHashMap<usize, Vec<Top>>,
    tops: Vec<Top>,
    /// The declared constructors that are on top of no finite term.
    barren: FxHashSet<Top>,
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
        for element in 0..families.parents.len() {
            families.parents[element] = families.root(element);
        }
        for &top in &families.tops {
            families
                .members
                .entry(families.parents[families.elements[&Slot::Terms(top)]])
                .or_default()
                .push(top);
        }
        if program.sorts.is_none() {
            families.end_the_endless();
            families.unused = unused(program);
        }
        families
    }

    /// What can stand in a slot.
    pub fn members(&self, slot: Slot) -> &[Top] {
        let members = self
            .elements
            .get(&slot)
            .and_then(|&element| self.members.get(&self.parents[element]));
        members.map_or(&[], Vec::as_slice)
    }

    /// Whether some term has this on top.
    pub fn has_terms(&self, top: Top) -> bool {
        !self.barren.contains(&top)
    }

    /// Adds the numbers to each family whose every constructor needs a child of that family.
    fn end_the_endless(&mut self) {
        for (&root, members) in &mut self.members {
            let is_own = |slot| {
                self.elements
                    .get(&slot)
                    .is_some_and(|&element| self.parents[element] == root)
            };
            let recurs = |&top: &Top| match top {
                Top::Node(_, arity) => (0..arity).any(|index| is_own(Slot::Child(top, index))),
                _ => false,
            };
            if members.iter().all(recurs) {
                members.push(Top::Numbers);
            }
        }
    }

    fn root(&mut self, mut element: usize) -> usize {
        while self.parents[element] != element {
            self.parents[element] = self.parents[self.parents[element]];
            element = self.parents[element];
        }
        element
    }

    fn element(&mut self, slot: Slot) -> usize {
        *self.elements.entry(slot).or_insert_with(|| {
            if let Slot::Terms(top) = slot {
                self.tops.push(top);
            }
            self.parents.push(self.parents.len());
            self.parents.len() - 1
        })
    }

    #[inline(never)]
    fn unite(&mut self, one: Option<Slot>, other: Slot) {
        let Some(one) = one else { return };
        let [one, other] = [one, other].map(|slot| self.element(slot));
        let [one, other] = [one, other].map(|element| self.root(element));
        self.parents[one.max(other)] = one.min(other);
    }

    /// The first elements are the sorts. A constructor counts only if some finite term has it on top.
    fn declare(&mut self, sorts: &Sorts) {
        self.parents.extend(0..sorts.names.len());
        let mut users = vec![Vec::new(); sorts.names.len()];
        let mut lacking: Vec<usize> = sorts
            .constructors
            .iter()
            .map(|(_, it)| it.parameters.len())
            .collect();
        for (index, (_, profile)) in sorts.constructors.iter().enumerate() {
            profile
                .parameters
                .iter()
                .for_each(|&sort| users[sort as usize].push(index));
        }
        let mut ready: Vec<usize> = (0..lacking.len())
            .filter(|&index| lacking[index] == 0)
            .collect();
        while let Some(index) = ready.pop() {
            for user in std::mem::take(&mut users[sorts.constructors[index].1.sort as usize]) {
                lacking[user] -= 1;
                ready.extend(Some(user).filter(|&user| lacking[user] == 0));
            }
        }
        for ((symbol, profile), lacking) in sorts.constructors.iter().zip(lacking) {
            let top = Top::applied(*symbol, profile.parameters.len());
            self.elements
                .insert(Slot::Terms(top), profile.sort as usize);
            self.elements.extend(
                profile
                    .parameters
                    .iter()
                    .enumerate()
                    .map(|(index, &it)| (Slot::Child(top, index), it as usize)),
            );
            if lacking == 0 {
                self.tops.push(top);
            } else {
                self.barren.insert(top);
            }
        }
        for (id, profile) in &sorts.operations {
            self.elements.extend(
                profile
                    .parameters
                    .iter()
                    .enumerate()
                    .map(|(index, &it)| (Slot::Argument(*id, index), it as usize)),
            );
        }
    }

    fn infer(&mut self, program: &Program) {
        self.unite(Some(boolean(Value::TRUE)), boolean(Value::FALSE));
        for (id, procedure) in &program.procedures {
            let mut inference = Inference {
                families: self,
                program,
                id,
            };
            match &procedure.body {
                // How a solver searches says nothing about its result.
                _ if matches!(procedure.origin, Origin::Compiled | Origin::Solver) => {}
                Body::Code(code) => {
                    for (index, local) in procedure.locals.keys().take(procedure.arity).enumerate()
                    {
                        inference
                            .families
                            .unite(Some(Slot::Argument(id, index)), Slot::Variable(id, local));
                    }
                    inference.expr(code, Some(Slot::Result(id)));
                }
                Body::Rules(rules) => {
                    for rule in rules {
                        for (index, pattern) in rule.patterns.iter().enumerate() {
                            inference.pattern(pattern, Slot::Argument(id, index));
                        }
                        rule.guard
                            .iter()
                            .for_each(|guard| inference.expr(guard, None));
                        inference.expr(&rule.result, Some(Slot::Result(id)));
                    }
                }
            }
        }
    }
}

fn unused(program: &Program) -> Option<Top> {
    let (symbols, mentioned) = (&program.symbols, mentioned(program));
    let defined: FxHashSet<&str> = program
        .procedures
        .values()
        .map(|procedure| &*procedure.name)
        .collect();
    symbols.all().find_map(|symbol| {
        let Shape::Fixed(arity) = symbols.shape(symbol) else {
            return None;
        };
        (!symbol.is_reserved()
            && !mentioned.contains(&symbol)
            && !defined.contains(symbols.name(symbol)))
        .then(|| Top::applied(symbol, arity as usize))
    })
}

fn boolean(value: Value) -> Slot {
    Slot::Terms(Top::Constant(Ground::Immediate(value)))
}

struct Inference<'a> {
    families: &'a mut Families,
    program: &'a Program,
    id: Proc,
}

impl Inference<'_> {
    #[inline(never)]
    fn literal(&mut self, ground: Ground, into: Option<Slot>) {
        let top = match ground {
            // A bottom stands for the lack of a value of any sort.
            Ground::Immediate(Value::UNDEFINED | Value::ERROR | Value::NONTERMINATION) => return,
            Ground::Immediate(value)
                if matches!(value.view_immediate(), View::Int(_) | View::Float(_)) =>
            {
                Top::Numbers
            }
            Ground::Immediate(_) => Top::Constant(ground),
            Ground::Pooled(index) => match self.program.data.entries()[index as usize] {
                Datum::String(_) => Top::Strings,
                _ => Top::Numbers,
            },
        };
        self.families.unite(into, Slot::Terms(top));
    }

    fn pattern(&mut self, pattern: &Pattern, slot: Slot) {
        match pattern {
            Pattern::Any => {}
            Pattern::Bind(local) => self
                .families
                .unite(Some(slot), Slot::Variable(self.id, *local)),
            Pattern::Constant(ground) => self.literal(*ground, Some(slot)),
            Pattern::Node(symbol, children) => {
                let top = Top::Node(*symbol, children.len());
                self.families.unite(Some(slot), Slot::Terms(top));
                children
                    .iter()
                    .enumerate()
                    .for_each(|(index, child)| self.pattern(child, Slot::Child(top, index)));
            }
        }
    }

    /// `into` is where the value goes, if that is followed.
    fn expr(&mut self, expr: &Expr, into: Option<Slot>) {
        let mut each = |parts: &[Expr], slot: &dyn Fn(usize) -> Option<Slot>| {
            parts
                .iter()
                .enumerate()
                .for_each(|(index, part)| self.expr(part, slot(index)));
        };
        let from = match &expr.kind {
            Kind::Literal(ground) => return self.literal(*ground, into),
            Kind::Local(local) => Slot::Variable(self.id, *local),
            Kind::Construct(symbol, children) => {
                let top = Top::Node(*symbol, children.len());
                each(children, &|index| Some(Slot::Child(top, index)));
                Slot::Terms(top)
            }
            &Kind::Call(callee, ref arguments) => {
                each(arguments, &|index| Some(Slot::Argument(callee, index)));
                Slot::Result(callee)
            }
            Kind::Block(parts) => {
                return each(parts, &|index| into.filter(|_| index + 1 == parts.len()));
            }
            Kind::If(parts) => return each(&parts[..], &|index| into.filter(|_| index > 0)),
            Kind::Prim(Prim::Copy | Prim::Print | Prim::Replace | Prim::DReplace, parts) => {
                return each(parts, &|index| into.filter(|_| index + 1 == parts.len()));
            }
            Kind::Scope(_, inside) => return self.expr(inside, into),
            Kind::Assign(local, value) => {
                return self.expr(value, Some(Slot::Variable(self.id, *local)));
            }
            Kind::Return(value) => return self.expr(value, Some(Slot::Result(self.id))),
            _ => {
                expr.each_part(|part| self.expr(part, None));
                let Some(from) = Self::made_by(expr) else {
                    return;
                };
                from
            }
        };
        self.families.unite(into, from);
    }

    /// What an operation gives, whatever its operands are.
    fn made_by(expr: &Expr) -> Option<Slot> {
        use Prim::{
            Arg, Eq, Equal, EqualNode, EqualTop, Greater, GreaterEqual, IsConstant, IsFloat,
            IsInteger, IsString, Less, LessEqual, Not, NotEqual, StringCodes, StringConcat,
            StringOfCodes, StringShow,
        };
        Some(Slot::Terms(match &expr.kind {
            Kind::Fill(symbol, parts) if let Some(size @ 0..=LARGEST_FILL) = parts[0].as_int() => {
                Top::applied(*symbol, size as usize)
            }
            Kind::Fill(symbol, _) => Top::Sizes(*symbol),
            Kind::Sized(symbol, parts) => Top::applied(*symbol, parts.len() - 1),
            Kind::And(_) | Kind::Or(_) => return Some(boolean(Value::TRUE)),
            Kind::Prim(prim, _) => match prim {
                Arg | Prim::Top => return None,
                EqualTop | EqualNode | Eq | Equal | NotEqual | Less | LessEqual | Greater
                | GreaterEqual | Not | IsInteger | IsFloat | IsString | IsConstant => {
                    return Some(boolean(Value::TRUE));
                }
                StringConcat | StringOfCodes | StringShow => Top::Strings,
                StringCodes => Top::Sizes(Symbol::ARRAY),
                _ => Top::Numbers,
            },
            _ => return None,
        }))
    }
}
