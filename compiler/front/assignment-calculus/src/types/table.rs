//! The types that inference makes: their shapes, unification, and the flow of values between them.

use itgl_runtime::UnionFind;
use itgl_source::Span;
use rustc_hash::FxHashSet;

/// An index into a [`Table`].
pub type Type = usize;

#[derive(Clone, Copy, PartialEq)]
pub enum Shape {
    Unknown,
    Number,
    Boolean,
    Store,
    /// With the type of its result.
    Intension(Type),
    Function(Type, Type),
}

/// Why two types do not unify.
pub enum Clash {
    Different,
    Infinite,
}

#[derive(Default)]
pub struct Table {
    /// The types that have been unified, and so have one shape.
    unified: UnionFind,
    /// By type. Only that of a root is up to date.
    shapes: Vec<Shape>,
    /// For each type, those to which its values flow. Unification does not merge these.
    flows_to: Vec<Vec<Type>>,
    /// For each general type, an intension that reaches it and is no address.
    general: Vec<Option<Span>>,
}

impl Table {
    pub fn fresh(&mut self, shape: Shape) -> Type {
        self.shapes.push(shape);
        self.flows_to.push(Vec::new());
        self.general.push(None);
        self.unified.push()
    }

    /// The type of the intension at this place, which is no address.
    pub fn general_intension(&mut self, result: Type, span: Span) -> Type {
        let ty = self.fresh(Shape::Intension(result));
        self.general[ty] = Some(span);
        ty
    }

    /// The type that stands for all that are unified with this one.
    pub fn root(&self, ty: Type) -> Type {
        self.unified.root(ty)
    }

    pub fn shape(&self, ty: Type) -> Shape {
        self.shapes[self.root(ty)]
    }

    /// Whether its values could be numbers or truth values.
    pub fn may_be_data(&self, ty: Type) -> bool {
        matches!(
            self.shape(ty),
            Shape::Unknown | Shape::Number | Shape::Boolean
        )
    }

    /// An intension that makes a type general, if one does. Ask after [`Table::propagate`].
    pub fn general_source(&self, ty: Type) -> Option<Span> {
        self.general[ty]
    }

    /// Lets the values of one type flow to another, and unifies their shapes.
    pub fn flow(&mut self, from: Type, to: Type) -> Result<(), Clash> {
        self.flows_to[from].push(to);
        self.unify(from, to)
    }

    /// Below the top of a type there is no subtyping, so values flow both ways.
    fn equate(&mut self, a: Type, b: Type) -> Result<(), Clash> {
        self.flows_to[b].push(a);
        self.flow(a, b)
    }

    fn unify(&mut self, a: Type, b: Type) -> Result<(), Clash> {
        let a = self.unified.find(a);
        let b = self.unified.find(b);
        if a == b {
            return Ok(());
        }
        // The younger joins the older, which keeps the paths from long-lived locations short.
        let younger = a.max(b);
        let older = a.min(b);
        match (self.shapes[younger], self.shapes[older]) {
            (Shape::Unknown, _) => return self.bind(younger, older),
            (_, Shape::Unknown) => return self.bind(older, younger),
            (Shape::Intension(result), Shape::Intension(other)) => self.equate(result, other)?,
            (Shape::Function(from, to), Shape::Function(other_from, other_to)) => {
                self.equate(from, other_from)?;
                self.equate(to, other_to)?;
            }
            (shape, other) if shape == other => {}
            _ => return Err(Clash::Different),
        }
        // Both are still roots: no type is infinite, so neither is among the parts just unified.
        self.unified.attach(younger, older);
        Ok(())
    }

    /// Gives an unknown root the shape of another root.
    fn bind(&mut self, unknown: Type, ty: Type) -> Result<(), Clash> {
        if self.occurs(unknown, ty, &mut FxHashSet::default()) {
            return Err(Clash::Infinite);
        }
        self.unified.attach(unknown, ty);
        Ok(())
    }

    /// The occurs check. Types share their parts, so without `seen` it could take exponential time.
    fn occurs(&self, unknown: Type, ty: Type, seen: &mut FxHashSet<Type>) -> bool {
        let ty = self.root(ty);
        match self.shapes[ty] {
            Shape::Unknown => ty == unknown,
            Shape::Number | Shape::Boolean | Shape::Store => false,
            Shape::Intension(result) => seen.insert(ty) && self.occurs(unknown, result, seen),
            Shape::Function(from, to) => {
                seen.insert(ty)
                    && (self.occurs(unknown, from, seen) || self.occurs(unknown, to, seen))
            }
        }
    }

    /// Makes every type general that a general one flows to.
    pub fn propagate(&mut self) {
        let all = 0..self.general.len();
        let mut waiting: Vec<Type> = all.filter(|&ty| self.general[ty].is_some()).collect();
        while let Some(from) = waiting.pop() {
            for &to in &self.flows_to[from] {
                if self.general[to].is_none() {
                    self.general[to] = self.general[from];
                    waiting.push(to);
                }
            }
        }
    }
}
