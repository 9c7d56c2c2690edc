//! What the children of nodes can be, by the place where the nodes are made.

use std::collections::BTreeSet;

use itgl_program::{Cell, Proc};
use itgl_runtime::Symbol;
use rustc_hash::FxHashMap;

use super::bound::Bound;
use super::demand::Demand;
use super::range::{Range, Word};
use super::types::{Kinds, Sites, Type};

/// Past this arity the children of a node are not told apart.
pub const WIDEST_RECORD: usize = 16;

/// Where some nodes come from.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Source {
    /// Every construction of a symbol of fixed arity.
    Symbol(Symbol),
    /// One expression.
    Place(Cell),
    /// The host or an input, checked against this.
    Outside(Demand),
}

#[derive(Default)]
struct Site {
    /// The last stands for all later ones too.
    children: Vec<Type>,
    readers: BTreeSet<Proc>,
    /// What its nodes were checked against, if they come from outside.
    demand: Option<Demand>,
}

pub struct Heap {
    word: Word,
    /// Site 0 holds what is stored in nodes of unknown site, and so could be in any.
    sites: Vec<Site>,
    numbers: FxHashMap<Source, u32>,
    /// The procedures that have read something that has grown since.
    pub stale: BTreeSet<Proc>,
}

/// The site of what comes from outside unchecked, which may also be a node that was checked.
const UNCHECKED: u32 = 1;

impl Heap {
    pub fn new(word: Word) -> Heap {
        let anywhere = Site {
            children: vec![Type::NONE],
            ..Site::default()
        };
        let mut heap = Heap {
            word,
            sites: vec![anywhere],
            numbers: FxHashMap::default(),
            stale: BTreeSet::new(),
        };
        heap.site(Source::Outside(Demand::Any), &[Heap::unchecked()]);
        heap
    }

    /// Any value that the program did not make.
    pub fn unchecked() -> Type {
        Type {
            sites: Sites::only(UNCHECKED),
            ..Type::ANY
        }
    }

    /// The site of nodes that may have these children.
    pub fn site(&mut self, source: Source, children: &[Type]) -> Sites {
        let width = if children.len() > WIDEST_RECORD {
            1
        } else {
            children.len()
        };
        let demand = if let Source::Outside(demand) = &source {
            Some(demand.clone())
        } else {
            None
        };
        let number = *self
            .numbers
            .entry(source)
            .or_insert(self.sites.len() as u32);
        if number as usize == self.sites.len() {
            self.sites.push(Site {
                children: vec![Type::NONE; width],
                demand,
                ..Site::default()
            });
        }
        for (index, &child) in (1..).zip(children) {
            self.store(number, Range::new(index, index), child);
        }
        Sites::only(number)
    }

    /// The values that meet a demand. Those of an input are held to the exact meaning.
    pub fn outside(&mut self, demand: &Demand, is_input: bool) -> Type {
        let float = if is_input {
            Kinds::FLOAT
        } else {
            Kinds::HOST_FLOAT
        };
        let children = match demand {
            Demand::Any => return Heap::unchecked(),
            Demand::Integer => return Type::of(Kinds::INT),
            Demand::Number => return Type::of(Kinds::INT | float),
            Demand::Ordered => return Type::of(Kinds::INT | float | Kinds::HOST_STRING),
            Demand::OrConstant(other) => {
                return self
                    .outside(other, is_input)
                    .join(Type::of(Kinds::SYMBOLIC));
            }
            Demand::Array(each) => vec![self.outside(each, is_input)],
            Demand::Record(fields) => fields
                .iter()
                .chain([&Demand::Any])
                .map(|field| self.outside(field, is_input))
                .collect(),
        };
        let sites = self.site(Source::Outside(demand.clone()), &children);
        Type {
            sites,
            ..Type::of(Kinds::PARENT | Kinds::EMPTY | Kinds::SYMBOLIC)
        }
    }

    fn slots(&self, site: u32, index: Range) -> std::ops::Range<usize> {
        let last = self.sites[site as usize].children.len() as i128;
        let slot = |index: Bound| match index {
            Bound::MinusInfinity => 1,
            Bound::At(index) => index.clamp(1, last) as usize,
            Bound::Infinity => last as usize,
        };
        slot(index.low) - 1..slot(index.high).max(slot(index.low) - 1)
    }

    fn store(&mut self, number: u32, index: Range, child: Type) {
        let slots = self.slots(number, index);
        let site = &mut self.sites[number as usize];
        for slot in &mut site.children[slots] {
            if slot.absorb(child, self.word) {
                self.stale.append(&mut site.readers);
            }
        }
    }

    /// What a child at one of these indices can be.
    pub fn read(&mut self, node: Type, index: Range, reader: Proc) -> Type {
        let Some(sites) = node.sites.each() else {
            return Type::ANY;
        };
        sites.chain([0]).fold(Type::NONE, |all, number| {
            let slots = self.slots(number, index);
            let site = &mut self.sites[number as usize];
            site.readers.insert(reader);
            site.children[slots]
                .iter()
                .fold(all, |all, &child| all.join(child))
        })
    }

    /// Notes a replacement.
    pub fn write(&mut self, node: Type, index: Range, child: Type) {
        let Some(sites) = node.sites.each() else {
            return self.store(0, index, child);
        };
        for number in sites {
            let Some(demand) = &self.sites[number as usize].demand else {
                self.store(number, index, child);
                continue;
            };
            // The check lets a node that is used as an array meet no other demand.
            let may_overlap = |other: &Demand| match (demand, other) {
                (Demand::Any, _) | (_, Demand::Any) | (Demand::Record(_), Demand::Record(_)) => {
                    true
                }
                _ => demand == other,
            };
            let others = (0..)
                .zip(&self.sites)
                .filter(|it| it.1.demand.as_ref().is_some_and(may_overlap));
            others
                .map(|it| it.0)
                .collect::<Vec<u32>>()
                .into_iter()
                .for_each(|other| self.store(other, index, child));
        }
    }
}
