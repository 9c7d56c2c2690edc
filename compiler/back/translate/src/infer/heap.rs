//! What the children of nodes can be, by allocation site.
//!
//! All the nodes of one site share one type for each child, at all points of the program. So a
//! replacement only ever adds to what a child can be.

use std::collections::BTreeSet;

use itgl_program::{Bound, Cell, Interval, Kinds, Proc};
use itgl_runtime::Symbol;
use rustc_hash::FxHashMap;

use super::demand::Demand;
use super::types::{OPAQUE, Sites, Type};
use super::word::Word;

/// Past this arity the children of a node are not told apart.
pub const WIDEST_RECORD: usize = 16;

/// Where some nodes come from.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Source {
    /// Every construction of a symbol of fixed arity.
    Symbol(Symbol),
    /// One expression.
    Place(Cell),
    /// One construction of a sized symbol.
    Sized(Symbol, Cell),
    /// What one call of a library function makes besides its result.
    Part(Cell),
    /// The global variable of this number, which is the site's one child.
    Global(usize),
    /// The host or an input, checked against this.
    Outside(Demand),
}

#[derive(Default)]
struct Site {
    /// The last stands for all later ones too.
    children: Vec<Type>,
    /// The keys or priorities, if its values are collections.
    keys: Option<Type>,
    /// The symbol of its nodes, if they all have one.
    symbol: Option<Symbol>,
    /// The procedures that have read a child since one last grew.
    readers: BTreeSet<Proc>,
    /// What its nodes were checked against, if they come from outside.
    demand: Option<Demand>,
}

pub struct Heap {
    word: Word,
    /// By number, starting with [`ANYWHERE`] and [`UNCHECKED`].
    sites: Vec<Site>,
    numbers: FxHashMap<Source, u32>,
    /// The procedures that have read something that has grown since.
    pub stale: BTreeSet<Proc>,
}

/// The site that holds what is stored in nodes of unknown site, and so could be in any.
const ANYWHERE: u32 = 0;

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
        heap.sites[UNCHECKED as usize].keys = Some(Heap::unchecked());
        heap
    }

    /// Any value that the program did not make.
    pub fn unchecked() -> Type {
        Type {
            sites: Sites::only(UNCHECKED),
            ..Type::ANY
        }
    }

    /// Some values as they are once a host has had them.
    pub fn released(values: Type) -> Type {
        if !values.may_be(Kinds::NODE | OPAQUE) {
            return values;
        }
        Type {
            sites: Sites::only(UNCHECKED),
            ..values
        }
    }

    /// The site of nodes that may have these children.
    pub fn site(&mut self, source: Source, children: &[Type]) -> Sites {
        let next = self.sites.len() as u32;
        let (demand, symbol) = match &source {
            Source::Outside(demand) => (Some(demand.clone()), None),
            Source::Symbol(symbol) | Source::Sized(symbol, _) => (None, Some(*symbol)),
            Source::Place(_) | Source::Part(_) | Source::Global(_) => (None, None),
        };
        let number = *self.numbers.entry(source).or_insert(next);
        if number == next {
            let width = if children.len() > WIDEST_RECORD {
                1
            } else {
                children.len()
            };
            self.sites.push(Site {
                children: vec![Type::NONE; width],
                symbol,
                demand,
                ..Site::default()
            });
        }
        for (index, &child) in (1..).zip(children) {
            self.store(number, Interval::only(index), child);
        }
        Sites::only(number)
    }

    /// The values that meet a demand. An input has no host to take an exception, so its floats
    /// count as the program's own.
    pub fn outside(&mut self, demand: &Demand, is_input: bool) -> Type {
        let numbers = if is_input {
            Type::of(Kinds::NUMBER)
        } else {
            Type::from_host(Kinds::NUMBER)
        };
        let children = match demand {
            Demand::Any => return Heap::unchecked(),
            Demand::Integer => return Type::of(Kinds::INT),
            Demand::Number => return numbers,
            Demand::Ordered => return numbers.join(Type::from_host(Kinds::STRING)),
            Demand::OrConstant(other) => {
                return self
                    .outside(other, is_input)
                    .join(Type::of(Kinds::SYMBOLIC));
            }
            Demand::Collection(variety, element) => {
                let element = self.outside(element, is_input);
                let collection = Type {
                    varieties: *variety,
                    sites: self.site(Source::Outside(demand.clone()), &[element]),
                    ..Type::of(OPAQUE)
                };
                self.write_key(collection, Heap::unchecked());
                return collection;
            }
            Demand::Array(element) => vec![self.outside(element, is_input)],
            // The children after the last field are not checked.
            Demand::Record(fields) => fields
                .iter()
                .chain([&Demand::Any])
                .map(|field| self.outside(field, is_input))
                .collect(),
        };
        let sites = self.site(Source::Outside(demand.clone()), &children);
        Type {
            sites,
            ..Type::of(Kinds::NODE | Kinds::EMPTY | Kinds::SYMBOLIC)
        }
    }

    /// The entries of a site's `children` that stand for some indices, which count from 1.
    fn slots(&self, site: u32, index: Interval) -> std::ops::Range<usize> {
        let last = self.sites[site as usize].children.len();
        let clamped = |index: Bound| match index {
            Bound::MinusInfinity => 1,
            Bound::Finite(index) => index.clamp(1, last as i128) as usize,
            Bound::PlusInfinity => last,
        };
        let start = clamped(index.low()) - 1;
        // The ends of an empty interval are crossed.
        let end = clamped(index.high()).max(start);
        start..end
    }

    fn store(&mut self, number: u32, index: Interval, child: Type) {
        let slots = self.slots(number, index);
        let site = &mut self.sites[number as usize];
        for slot in &mut site.children[slots] {
            if slot.widen(child, self.word) {
                self.stale.append(&mut site.readers);
            }
        }
    }

    /// What a child at one of these indices can be.
    pub fn read(&mut self, node: Type, index: Interval, reader: Proc) -> Type {
        let Some(sites) = node.sites.listed() else {
            return Type::ANY;
        };
        let mut all = Type::NONE;
        for &number in sites.iter().chain(&[ANYWHERE]) {
            let slots = self.slots(number, index);
            let site = &mut self.sites[number as usize];
            site.readers.insert(reader);
            for &child in &site.children[slots] {
                all = all.join(child);
            }
        }
        all
    }

    /// Records a replacement.
    pub fn write(&mut self, node: Type, index: Interval, child: Type) {
        let Some(sites) = node.sites.listed() else {
            self.store(ANYWHERE, index, child);
            return;
        };
        for &number in sites {
            for alias in self.aliases(number) {
                self.store(alias, index, child);
            }
        }
    }

    /// What a key or a priority of such a collection can be.
    pub fn read_key(&mut self, collection: Type, reader: Proc) -> Type {
        let Some(sites) = collection.sites.listed() else {
            return Type::ANY;
        };
        let mut all = Type::NONE;
        for &number in sites.iter().chain(&[ANYWHERE]) {
            let site = &mut self.sites[number as usize];
            site.readers.insert(reader);
            all = all.join(site.keys.unwrap_or(Type::NONE));
        }
        all
    }

    /// Records that a collection gets a key or a priority. A copy of a node can stand under the
    /// node's own sites.
    pub fn write_key(&mut self, collection: Type, key: Type) {
        let collection = collection.keep(OPAQUE);
        for &number in collection.sites.listed().unwrap_or(&[ANYWHERE]) {
            for alias in self.aliases(number) {
                let site = &mut self.sites[alias as usize];
                if site.keys.get_or_insert(Type::NONE).widen(key, self.word) {
                    self.stale.append(&mut site.readers);
                }
            }
        }
    }

    /// Records a value of a global variable, and gives all that it can have so far.
    pub fn global(&mut self, number: usize, value: Type, reader: Option<Proc>) -> Type {
        let sites = self.site(Source::Global(number), &[value]);
        let site = sites.listed().expect("there is one")[0];
        let site = &mut self.sites[site as usize];
        site.readers.extend(reader);
        site.children[0]
    }

    /// The nodes among some values that can have a symbol of fixed arity.
    pub fn of_symbol(&self, values: Type, symbol: Symbol) -> Type {
        let can_have_it = |number: u32| {
            let site = &self.sites[number as usize];
            site.symbol == Some(symbol) || site.demand.is_some()
        };
        Type {
            sites: values.sites.filter(can_have_it),
            ..values
        }
        .keep(Kinds::NODE)
    }

    /// Whether each node among some values has one of these symbols.
    pub fn is_among(&self, values: Type, symbols: &[Symbol]) -> bool {
        let has_one = |&number: &u32| {
            let symbol = self.sites[number as usize].symbol;
            symbol.is_some_and(|it| symbols.contains(&it))
        };
        let sites = values.sites.listed();
        sites.is_some_and(|sites| sites.iter().all(has_one))
    }

    /// The sites that can have a node of this one. A host may pass one node for several arguments.
    fn aliases(&self, number: u32) -> Vec<u32> {
        let Some(demand) = &self.sites[number as usize].demand else {
            return vec![number];
        };
        // The check lets a node that is used as an array meet no other demand.
        let may_overlap = |other: &Demand| match (demand, other) {
            (Demand::Any, _) | (_, Demand::Any) | (Demand::Record(_), Demand::Record(_)) => true,
            _ => demand == other,
        };
        let mut aliases = Vec::new();
        for (other, site) in (0..).zip(&self.sites) {
            if site.demand.as_ref().is_some_and(may_overlap) {
                aliases.push(other);
            }
        }
        aliases
    }
}
