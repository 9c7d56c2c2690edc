//! The cache table, by which a term in 𝒯 exists only once (Plaisted, §6.2).
//!
//! Under a policy that caches anything, two words come before every header:
//!
//! ```text
//! [ hash of symbol and children : 32 ][ identity : 31 ] 0
//! [ stamp : 60                 ][ flags : 3 ]           0
//! ```
//!
//! A node is filed under a [hash](hash) of its children's identities, which stay the same when nodes
//! move or change. The stamp remembers whether the term is in 𝒯: see `membership`. Both words are
//! zero until they are needed.
//!
//! Native code hashes and probes by itself, and takes a node whose header and children are the same
//! words and whose stamp says that it is in 𝒯. Everything else comes here.

pub mod hash;
mod membership;
pub(crate) mod policy;
mod table;

use table::Table;

use crate::heap::{Major, Minor, Objects};
use crate::{Halt, Machine, Policy, Symbol, Symbols, Value, View, header};

/// The words before each header, under a policy that caches anything.
pub const PREFIX_WORDS: usize = 2;

/// The node is in the table.
const FILED: u64 = 0b010;
/// Some node's stamp depends on this one's.
const HAS_PARENT: u64 = 0b100;
const STAMP_UNIT: u64 = 16;

/// The words before a header.
#[repr(C)]
struct Prefix {
    hashes: u64,
    status: u64,
}

impl Prefix {
    /// The prefix of a pointer; only for a heap that has prefixes.
    fn of<'a>(node: Value) -> &'a mut Prefix {
        // SAFETY: in such a heap these words precede every header, and no caller holds them for long.
        unsafe { &mut *node.address().sub(PREFIX_WORDS).cast() }
    }

    fn hash(&self) -> u32 {
        (self.hashes >> 32) as u32
    }

    fn set_hash(&mut self, hash: u32) {
        self.hashes = u64::from(hash) << 32 | self.hashes & u64::from(u32::MAX);
    }
}

#[repr(C)]
pub(crate) struct Cache {
    pub table: Table,
    /// A status is current from here on...
    pub epoch: u64,
    /// ...and says "in 𝒯" for this much further.
    pub inside: u64,
    pub hits: u64,
    pub misses: u64,
    policy: Policy,
    /// For each symbol, the greatest arity at which it is cached. Empty when nothing is.
    arities: Vec<usize>,
    /// What a level of depth adds to a status: nothing when depth is not limited.
    level: u64,
    last_identity: u32,
    /// The nodes in the nursery that were filed.
    young: Vec<Value>,
}

impl Cache {
    pub fn new(policy: &Policy, symbols: &Symbols) -> Cache {
        // No heap that the table can address holds a term deeper than this.
        let depth = policy.depth.filter(|&depth| depth < 1 << 30);
        let mut cache = Cache {
            policy: policy.clone(),
            table: Table::default(),
            epoch: STAMP_UNIT,
            inside: (depth.unwrap_or(0) + 1) * STAMP_UNIT,
            hits: 0,
            misses: 0,
            arities: Vec::new(),
            level: depth.map_or(0, |_| STAMP_UNIT),
            last_identity: 0,
            young: Vec::new(),
        };
        cache.admit_new(symbols);
        cache
    }

    /// Applies the policy to the symbols that have been added since the last time.
    pub fn admit_new(&mut self, symbols: &Symbols) {
        let most = self.policy.arity.map_or(usize::MAX, |arity| arity as usize);
        let new = symbols
            .all()
            .skip(self.arities.len())
            .take_while(|_| self.policy.caches());
        self.arities.extend(new.map(|symbol| {
            if self.policy.lists(symbols.name(symbol)) {
                most
            } else {
                0
            }
        }));
    }

    /// The words before each header.
    pub fn prefix(&self) -> usize {
        if self.arities.is_empty() {
            0
        } else {
            PREFIX_WORDS
        }
    }

    /// The largest heap that the table can point into.
    pub fn addressable(&self) -> usize {
        if self.arities.is_empty() {
            1 << 44
        } else {
            31 << 30
        }
    }

    /// The table's own memory.
    pub fn bytes(&self) -> usize {
        self.table.bytes()
    }

    /// Whether a node of this symbol and arity is in 𝒯 when its children allow.
    #[inline]
    pub fn admits(&self, symbol: Symbol, arity: usize) -> bool {
        // An array of bytes shows no children, and is never in the table.
        self.arities
            .get(symbol.index())
            .is_some_and(|&most| (1..=most).contains(&arity))
    }

    /// Whether a replacement in this node concerns the table.
    #[inline]
    pub fn watches(&self, node: Value) -> bool {
        !self.arities.is_empty() && Prefix::of(node).status != 0
    }

    /// What stands for a child in a hash: an immediate itself, or the identity of a pointer.
    #[inline]
    fn key(&mut self, child: Value) -> u64 {
        if !child.is_pointer() {
            return child.bits();
        }
        let prefix = Prefix::of(child);
        if prefix.hashes as u32 == 0 {
            self.last_identity = self.last_identity.wrapping_add(1);
            prefix.hashes |=
                u64::from((hash::of_box(child).unwrap_or(self.last_identity) << 1).max(2));
        }
        u64::from(prefix.hashes as u32)
    }

    #[inline]
    fn hash(&mut self, header: u64, children: &[Value]) -> u32 {
        let terms = children
            .iter()
            .enumerate()
            .map(|(index, &child)| hash::term(index, self.key(child)));
        terms.fold(hash::seed(header), u32::wrapping_add)
    }

    /// Looks a term up. If it is not there but is in 𝒯, gives what [`Cache::enter`] needs.
    #[inline]
    fn look_up(
        &mut self,
        heap: usize,
        header: u64,
        children: &[Value],
    ) -> Result<Value, Option<(u32, u64)>> {
        let status = self.status_over(children).ok_or(None)?;
        let hash = self.hash(header, children);
        let found = self
            .table
            .find(heap, hash, header, children)
            .ok_or(Some((hash, status)))?;
        self.hits += 1;
        let prefix = Prefix::of(found);
        if prefix.status < self.epoch {
            prefix.status = status | FILED;
        }
        Ok(found)
    }

    /// Drops the young nodes that died, and follows the others.
    pub fn after_minor(&mut self, minor: &Minor) {
        for node in self.young.drain(..) {
            let prefix = Prefix::of(node);
            if prefix.status & FILED != 0 {
                self.table
                    .change(minor.heap_start(), prefix.hash(), node, minor.moved(node));
            }
        }
    }

    /// Likewise for all nodes.
    pub fn after_major(&mut self, major: &Major) {
        self.table
            .rebuild(major.heap_start(), |node| major.moved(node));
    }

    /// After a collection, panics unless the table and the nodes agree on what is filed, and where.
    #[cold]
    pub fn verify(&mut self, heap: usize, objects: &Objects) {
        if self.prefix() == 0 {
            return;
        }
        let filed = || {
            objects
                .0
                .iter()
                .copied()
                .filter(|&node| Prefix::of(node).status & FILED != 0)
        };
        for node in filed() {
            let hash = self.hash(node.header().unwrap_or_default(), node.children());
            assert!(
                hash == Prefix::of(node).hash(),
                "a node is filed under the wrong hash"
            );
        }
        self.table
            .verify(heap, filed().map(|node| (Prefix::of(node).hash(), node)));
    }
}

impl Machine {
    /// [`Machine::construct`] for a symbol that the policy admits.
    pub(crate) fn construct_cached(&mut self, symbol: Symbol, base: usize) -> Result<Value, Halt> {
        let children = self.roots.from(base);
        match self
            .cache
            .look_up(self.heap.start, header(symbol, children.len()), children)
        {
            Ok(found) => {
                self.roots.truncate(base);
                Ok(found)
            }
            Err(entry) => self
                .construct_new(symbol, base)
                .map(|node| self.enter(node, entry)),
        }
    }

    /// For a new node outside the table, what building its term would have given.
    pub fn intern(&mut self, node: Value) -> Result<Value, Halt> {
        Ok(match node.view() {
            View::Node(symbol, children) if self.cache.admits(symbol, children.len()) => {
                let found =
                    self.cache
                        .look_up(self.heap.start, header(symbol, children.len()), children);
                found.unwrap_or_else(|entry| self.enter(node, entry))
            }
            View::Node(symbol, &[child]) if self.symbols.zero_of(symbol).is_some() => {
                return self.links(symbol, child, 1);
            }
            _ => node,
        })
    }

    #[inline]
    fn enter(&mut self, node: Value, entry: Option<(u32, u64)>) -> Value {
        if let Some((hash, status)) = entry {
            let prefix = Prefix::of(node);
            prefix.set_hash(hash);
            prefix.status = status | FILED;
            // Native code finds a parent of this node only if it already has its identity.
            self.cache.key(node);
            self.cache.misses += 1;
            self.cache.table.insert(self.heap.start, hash, node);
            if (node.address() as usize) < self.heap.next {
                self.cache.young.push(node);
            }
        }
        node
    }

    /// Whether a term is in 𝒯 now.
    pub fn is_cacheable(&mut self, term: Value) -> Result<bool, Halt> {
        Ok(match term.view() {
            View::Node(..) => self.cache.prefix() != 0 && self.cache.status(term).is_some(),
            View::Peano(..) => false,
            _ => true,
        })
    }

    /// After a replacement in a node that the cache [watches](Cache::watches): files it under its
    /// new children, and forgets what is no longer known about 𝒯.
    pub(crate) fn replaced(&mut self, node: Value, index: usize, old: Value) -> Result<(), Halt> {
        let (cache, heap, new) = (&mut self.cache, self.heap.start, node.children()[index]);
        if old.same_node(new) {
            return Ok(());
        }
        if Prefix::of(node).status & FILED != 0 {
            let before = Prefix::of(node).hash();
            let hash = before.wrapping_sub(hash::term(index, cache.key(old)));
            let hash = hash.wrapping_add(hash::term(index, cache.key(new)));
            cache.table.change(heap, before, node, None);
            if let Some(ousted) = cache.table.find(
                heap,
                hash,
                node.header().unwrap_or_default(),
                node.children(),
            ) {
                cache.table.change(heap, hash, ousted, None);
                Prefix::of(ousted).status &= !FILED;
            }
            Prefix::of(node).set_hash(hash);
            cache.table.insert(heap, hash, node);
        }
        if cache.forget(node, old, new) {
            Ok(())
        } else {
            Err(self.out_of_memory())
        }
    }
}
