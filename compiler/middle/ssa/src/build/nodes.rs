//! Making nodes, and reaching their children.

use itgl_program::{Cell, Element, Expr, Kinds};
use itgl_runtime::native::Service;
use itgl_runtime::{Prim, Symbol, Value};
use itgl_source::Span;

use super::{Builder, To};
use crate::{Access, IntOp, Op, Tag, Type, Val};

/// A node with more children than this is made first and filled as they are evaluated, so that they
/// are not all live at once.
const WIDEST_INLINE: usize = 32;

impl Builder<'_> {
    /// What is known of a read or a write of a child. `cell` is that of the access itself, which
    /// names its region, and `node` is that of the node.
    pub(super) fn access(&self, cell: Cell, node: Cell) -> Access {
        let flow = &self.facts.flow;
        let region = flow.region(cell);
        Access {
            region,
            mutable: flow.is_replaced(region),
            least_arity: self.least_arity(node).unwrap_or(0),
            watched: self.may_be_cached(node),
            element: flow.element(node, region),
            kinds: flow.kinds_in(region),
            children: self.facts.invariants.of_children(region),
            lengths: self.facts.invariants.of_lengths(region),
        }
    }

    /// How many children any pointer in a cell has at least, if that is known.
    fn least_arity(&self, node: Cell) -> Option<u32> {
        let flow = &self.facts.flow;
        // A box is a pointer with no children.
        if flow.kinds(node).may_be(Kinds::BOXED) {
            return None;
        }
        // A constant is no pointer, so it does not count, and any other node has a child.
        let arities = flow.members(node)?.map(|(_, arity)| arity.unwrap_or(1));
        arities.filter(|&arity| arity > 0).min()
    }

    fn may_be_cached(&self, node: Cell) -> bool {
        if !self.program.policy.caches() {
            return false;
        }
        match self.facts.flow.members(node) {
            Some(mut members) => members.any(|(symbol, _)| self.is_listed_in_policy(symbol)),
            None => true,
        }
    }

    fn is_listed_in_policy(&self, symbol: Symbol) -> bool {
        self.program.policy.lists(self.program.symbols.name(symbol))
    }

    /// `d_replace`. Its value says whether the child was there, so its tests are spelled out here.
    pub(super) fn replace_in_place(&mut self, access: Access, args: &[Val], span: Span) -> Val {
        let &[index, child, node] = args else {
            unreachable!("it has three operands")
        };
        let result = self.new_join();
        let missing = self.new_join();
        self.go_unless(Op::Is(Tag::Pointer), &[node], missing);
        self.go_unless(Op::Is(Tag::Int), &[index], missing);
        let position = self.e.emit(Op::Cast, &[index], Type::Int);
        let arity = self.e.emit(Op::Arity, &[node], Type::Int);
        self.go_unless(Op::Within, &[position, arity], missing);
        self.e
            .emit(Op::Write(access), &[node, position, child], Type::Unit);
        self.give(node, To::Join(result));

        self.meet(missing);
        let error = self.fault(Service::Prim(Prim::DReplace), args, span);
        self.give(error, To::Join(result));
        self.meet(result)
    }

    pub(super) fn construct(&mut self, symbol: Symbol, children: &[Expr]) -> Val {
        if children.len() <= WIDEST_INLINE {
            let children = self.values(children);
            return self.node(symbol, &children);
        }
        let arity = self.e.f.int(children.len() as i64);
        let placeholder = self.e.f.int(0);
        let filled = Op::Service(Service::Filled(symbol));
        let node = self.e.emit(filled, &[arity, placeholder], Type::Term);
        for (index, child) in (1..).zip(children) {
            let child = self.value(child);
            let index = self.e.f.int(index);
            self.e.emit(Op::Init, &[node, index, child], Type::Unit);
        }
        self.intern(node)
    }

    /// Hands a finished node to the cache policy. The result is a new name for it, so no load of
    /// its children can be moved before the `init`s.
    fn intern(&mut self, node: Val) -> Val {
        self.e
            .emit(Op::Service(Service::Intern), &[node], Type::Term)
    }

    fn node(&mut self, symbol: Symbol, children: &[Val]) -> Val {
        if let Some(zero) = self.program.symbols.zero_of(symbol) {
            let one = self.e.f.int(1);
            return self.e.emit(
                Op::Successors(symbol, zero),
                &[children[0], one],
                Type::Term,
            );
        }
        let name = self.program.symbols.name(symbol);
        let is_cached = self.program.policy.admits(name, children.len());
        let op = if is_cached {
            Op::Cached(symbol)
        } else {
            Op::New(symbol)
        };
        self.e.emit(op, children, Type::Node)
    }

    /// `f[n](a, b, …)`, which is `error` unless `n` is the number of children. `parts` starts with
    /// `n`.
    pub(super) fn sized(&mut self, symbol: Symbol, parts: &[Expr], span: Span) -> Val {
        let n = self.value(&parts[0]);
        let children = &parts[1..];
        let count = self.e.f.int(children.len() as i64);
        let is_right = self.e.test(Op::Same, &[n, count]);
        // The children are evaluated either way, and nothing can tell that a node went unused.
        let node = if children.is_empty() {
            self.e.f.value(Value::constant(symbol))
        } else {
            self.construct(symbol, children)
        };
        let result = self.new_join();
        let wrong = self.e.branch(is_right);
        let wrong = self.path_at(wrong);
        self.give(node, To::Join(result));

        self.follow(wrong);
        let error = self.fault(Service::BadSize, &[n], span);
        self.give(error, To::Join(result));
        self.meet(result)
    }

    /// `f[n](child ...)`, in which `child` is evaluated once for each place.
    pub(super) fn fill(&mut self, symbol: Symbol, [n, child]: &[Expr; 2], span: Span) -> Val {
        let n = self.value(n);
        let filled = Op::Service(Service::Filled(symbol));
        // Evaluating a literal or a variable just once cannot show, except that under `--strict`
        // an unassigned variable must not stop the run when `n` is zero.
        if child.is_trivial() && !self.explains {
            let child = self.value(child);
            // A small node of a known size is made in line, as if its children were written out.
            if let Some(arity) = self.e.f.as_int(n)
                && (1..=WIDEST_INLINE as i64).contains(&arity)
                && symbol != Symbol::PACKED
            {
                return self.node(symbol, &vec![child; arity as usize]);
            }
            let node = self.located(filled, &[n, child], Type::Term, span);
            return if self.is_listed_in_policy(symbol) {
                self.intern(node)
            } else {
                node
            };
        }
        let placeholder = self.e.f.int(0);
        let node = self.located(filled, &[n, placeholder], Type::Term, span);
        let element = if symbol == Symbol::PACKED {
            Element::Byte
        } else {
            Element::Value
        };
        self.fill_each_child(node, element, child);
        self.intern(node)
    }

    fn fill_each_child(&mut self, node: Val, element: Element, child: &Expr) {
        let access = Access {
            element,
            watched: false,
            ..self.access(Cell::default(), Cell::default())
        };
        let done = self.new_join();
        let header = self.e.f.new_block();
        let one = self.e.f.int(1);
        // With a size of zero it is a constant, and with a bad size it is `error`.
        let childless = self.fork(Op::Is(Tag::Pointer), &[node]);
        let arity = self.e.emit(access.size(), &[node], Type::Int);
        self.e.jump(header, &[one]);

        self.e.block = header;
        let index = self.e.f.new_param(header, Type::Int);
        let child = self.value(child);
        match element {
            Element::Value | Element::Float | Element::Word => {
                self.e.emit(Op::Init, &[node, index, child], Type::Unit)
            }
            Element::Byte => {
                let byte = self.e.emit(Op::Encode, &[child], Type::Int);
                self.e
                    .emit(Op::Write(access), &[node, index, byte], Type::Unit)
            }
        };
        let has_more = self.e.test(Op::Less, &[index, arity]);
        let next = self.e.int_op(IntOp::Add, index, one);
        let full = self.e.branch(has_more);
        self.e.jump(header, &[next]);

        self.e.block = full;
        self.go(done);
        self.follow(childless);
        self.go(done);
        self.meet(done);
    }
}
