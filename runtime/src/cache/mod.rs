//! Hash-consing: the paper's *cache table*, by which a term in 𝒯 exists only once (Plaisted, §6.2).
//!
//! A construction looks for a node with the same symbol and children, and gives that if there is
//! one. Unlike in most hash-consing, nodes move and their children can be replaced. So a node is
//! filed under a [hash] of its children's *identities*, which stay the same through both, and
//! has a *stamp* that remembers whether its term is in 𝒯 now: see `membership`. These are kept in a
//! `prefix` before its header.
//!
//! Native code hashes and probes by itself, and takes a node whose header and children are the same
//! words and whose stamp says that it is in 𝒯. Everything else comes here.

mod dependencies;
pub mod hash;
mod membership;
pub(crate) mod policy;
mod prefix;
mod table;

use dependencies::Dependencies;
pub use prefix::PREFIX_WORDS;
use prefix::{FILED, Prefix, STAMP_UNIT};
use table::Table;

use crate::heap::{Heap, HeapRef, Major, Minor, Objects};
use crate::{Halt, Machine, Policy, Symbol, Symbols, Value, View, header};

/// Where a term of 𝒯 that is not in the table belongs.
#[derive(Clone, Copy)]
struct Vacancy {
    hash: u32,
    stamp: u64,
}

/// For each symbol, the greatest arity at which it is cached. Empty when nothing is.
#[derive(Default)]
struct Admitted {
    arities: Vec<usize>,
}

impl Admitted {
    #[inline]
    fn admits(&self, symbol: Symbol, arity: usize) -> bool {
        // A packed array shows no children, and is never in the table.
        self.arities
            .get(symbol.index())
            .is_some_and(|&most| (1..=most).contains(&arity))
    }

    #[inline]
    fn admits_node(&self, heap: HeapRef, node: Value) -> bool {
        match heap.view(node) {
            View::Node(symbol, children) => self.admits(symbol, children.len()),
            _ => false,
        }
    }
}

#[repr(C)]
pub(crate) struct Cache {
    pub table: Table,
    /// A status is current from here on...
    pub epoch: u64,
    /// ...and native code takes it to say "in 𝒯" for this much further.
    pub inside: u64,
    pub hits: u64,
    pub misses: u64,
    policy: Policy,
    admitted: Admitted,
    /// How far past the epoch a stamp says "in 𝒯".
    span: u64,
    /// What a level of depth adds to a status: nothing when depth is not limited.
    level: u64,
    last_identity: u32,
    /// The nodes in the nursery that were filed.
    young: Vec<Value>,
    /// Whether answers are worked out in `dependencies`, which is otherwise empty.
    is_tracking: bool,
    dependencies: Dependencies,
}

impl Cache {
    pub fn new(policy: &Policy, symbols: &Symbols) -> Cache {
        // No heap that the table can address holds a term deeper than this.
        let depth = policy.depth.filter(|&depth| depth < 1 << 30);
        let span = (depth.unwrap_or(0) + 1) * STAMP_UNIT;
        let mut cache = Cache {
            policy: policy.clone(),
            table: Table::default(),
            epoch: STAMP_UNIT,
            inside: span,
            hits: 0,
            misses: 0,
            admitted: Admitted::default(),
            span,
            level: if depth.is_some() { STAMP_UNIT } else { 0 },
            last_identity: 0,
            young: Vec::new(),
            is_tracking: false,
            dependencies: Dependencies::new(depth),
        };
        cache.admit_new(symbols);
        cache
    }

    /// Applies the policy to the symbols that have been added since the last time.
    pub fn admit_new(&mut self, symbols: &Symbols) {
        if !self.policy.caches() {
            return;
        }
        let most = self.policy.arity.map_or(usize::MAX, |arity| arity as usize);
        let arities = &mut self.admitted.arities;
        for symbol in symbols.all().skip(arities.len()) {
            let is_listed = self.policy.lists(symbols.name(symbol));
            arities.push(if is_listed { most } else { 0 });
        }
    }

    /// The words before each header.
    pub fn prefix(&self) -> usize {
        if self.admitted.arities.is_empty() {
            0
        } else {
            PREFIX_WORDS
        }
    }

    /// The largest heap that the table can point into: a slot has 32 bits for an offset in words.
    pub fn addressable(&self) -> usize {
        if self.admitted.arities.is_empty() {
            1 << 44
        } else {
            31 << 30
        }
    }

    /// The memory that it takes outside the heap.
    pub fn bytes(&self) -> usize {
        self.table.bytes() + self.dependencies.bytes()
    }

    /// Whether a node of this symbol and arity is in 𝒯 when its children allow.
    #[inline]
    pub fn admits(&self, symbol: Symbol, arity: usize) -> bool {
        self.admitted.admits(symbol, arity)
    }

    /// Whether a replacement in this node concerns the table.
    #[inline]
    pub fn watches(&self, heap: HeapRef, node: Value) -> bool {
        !self.admitted.arities.is_empty() && Prefix::of(heap, node).status() != 0
    }

    /// What stands for a child in a hash: an immediate itself, or the identity of a pointer.
    #[inline]
    fn key(&mut self, heap: HeapRef, child: Value) -> u64 {
        if !child.is_pointer() {
            return child.bits();
        }
        let prefix = Prefix::of(heap, child);
        if prefix.identity() == 0 {
            // Equal boxes are one node to a program, so theirs comes from what they hold. Two nodes
            // that share an identity only make hashes collide.
            self.last_identity = self.last_identity.wrapping_add(1);
            let number = hash::of_box(heap.view(child)).unwrap_or(self.last_identity);
            prefix.set_identity((number << 1).max(2));
        }
        prefix.identity().into()
    }

    #[inline]
    fn hash(&mut self, heap: HeapRef, header: u64, children: &[Value]) -> u32 {
        let mut sum = hash::seed(header);
        for (index, &child) in children.iter().enumerate() {
            sum = sum.wrapping_add(hash::term(index, self.key(heap, child)));
        }
        sum
    }

    /// Looks a term up. If it is not there but is in 𝒯, says where to enter it.
    #[inline]
    fn look_up(
        &mut self,
        heap: &Heap,
        header: u64,
        children: &[Value],
    ) -> Result<Value, Option<Vacancy>> {
        let Some(stamp) = self.stamp_over(heap.read(), children) else {
            return Err(None);
        };
        let hash = self.hash(heap.read(), header, children);
        let Some(found) = self.table.find(heap, hash, header, children) else {
            return Err(Some(Vacancy { hash, stamp }));
        };
        self.hits += 1;
        // Native code takes a node only if its stamp is current.
        let prefix = Prefix::of(heap.read(), found);
        if prefix.status() < self.epoch {
            prefix.set_status(stamp | FILED);
        }
        Ok(found)
    }

    /// Files a node again after the child at `index` has changed from `old` to `new`.
    fn refile(&mut self, heap: &Heap, node: Value, index: usize, [old, new]: [Value; 2]) {
        let nodes = heap.read();
        let prefix = Prefix::of(nodes, node);
        let before = prefix.hash();
        let hash = before
            .wrapping_sub(hash::term(index, self.key(nodes, old)))
            .wrapping_add(hash::term(index, self.key(nodes, new)));
        self.table.change(heap.start, before, node, None);
        // The node may now be like one that is filed, and the table has room for only one of them.
        let header = nodes.header(node).unwrap_or_default();
        if let Some(ousted) = self.table.find(heap, hash, header, nodes.children(node)) {
            self.table.change(heap.start, hash, ousted, None);
            Prefix::of(nodes, ousted).remove(FILED);
        }
        prefix.set_hash(hash);
        self.table.insert(heap.start, hash, node);
    }

    /// Drops the young nodes that died, and follows the others.
    pub fn after_minor(&mut self, minor: &Minor) {
        let heap = minor.heap();
        for node in self.young.drain(..) {
            let prefix = Prefix::of(heap.read(), node);
            if prefix.has(FILED) {
                self.table
                    .change(heap.start, prefix.hash(), node, minor.moved(node));
            }
        }
        self.dependencies.after_minor(minor);
    }

    /// Likewise for all nodes.
    pub fn after_major(&mut self, heap: HeapRef, major: &Major) {
        self.dependencies.after_major(heap, major);
        self.stop_tracking();
        self.table
            .rebuild(major.heap_start(), |node| major.moved(node));
    }

    /// After a collection, panics unless the table and the nodes agree on what is filed, and where.
    #[cold]
    pub fn verify(&mut self, heap: &Heap, objects: &Objects) {
        if self.prefix() == 0 {
            return;
        }
        let nodes = heap.read();
        let filed = || {
            let all = objects.0.iter().copied();
            all.filter(|&node| Prefix::of(nodes, node).has(FILED))
        };
        let hash_of = |node| Prefix::of(nodes, node).hash();
        for node in filed() {
            let header = nodes.header(node).unwrap_or_default();
            let hash = self.hash(nodes, header, nodes.children(node));
            assert!(
                hash == hash_of(node),
                "a node is filed under the wrong hash"
            );
        }
        self.table
            .verify(heap, filed().map(|node| (hash_of(node), node)));
    }
}

impl Machine {
    /// [`Machine::construct`] for a symbol that the policy admits.
    pub(crate) fn construct_cached(&mut self, symbol: Symbol, base: usize) -> Result<Value, Halt> {
        let children = self.roots.from(base);
        let header = header(symbol, children.len());
        match self.cache.look_up(&self.heap, header, children) {
            Ok(found) => {
                self.roots.truncate(base);
                Ok(found)
            }
            Err(vacancy) => {
                // A collection here leaves the vacancy good: it changes no identity, and if it
                // starts an epoch then the stamp just says "unknown".
                let node = self.construct_new(symbol, base)?;
                Ok(self.enter(node, vacancy))
            }
        }
    }

    /// For a new node outside the table, what building its term would have given. May collect.
    pub fn intern(&mut self, node: Value) -> Result<Value, Halt> {
        match self.heap.read().view(node) {
            View::Node(symbol, children) if self.cache.admits(symbol, children.len()) => {
                let header = header(symbol, children.len());
                match self.cache.look_up(&self.heap, header, children) {
                    Ok(found) => Ok(found),
                    Err(vacancy) => Ok(self.enter(node, vacancy)),
                }
            }
            View::Node(symbol, &[child]) if self.symbols.zero_of(symbol).is_some() => {
                self.successors(symbol, child, 1)
            }
            _ => Ok(node),
        }
    }

    /// Files a new node, if its term is in 𝒯.
    #[inline]
    fn enter(&mut self, node: Value, vacancy: Option<Vacancy>) -> Value {
        let Some(Vacancy { hash, stamp }) = vacancy else {
            return node;
        };
        let prefix = Prefix::of(self.heap.read(), node);
        prefix.set_hash(hash);
        prefix.set_status(stamp | FILED);
        // Native code finds a parent of this node only if it already has its identity.
        self.cache.key(self.heap.read(), node);
        self.cache.misses += 1;
        self.cache.table.insert(self.heap.start, hash, node);
        if self.heap.is_young(node) {
            self.cache.young.push(node);
        }
        node
    }

    /// Whether a term is in 𝒯 now.
    pub(crate) fn is_cacheable(&mut self, term: Value) -> bool {
        let heap = self.heap.read();
        match heap.view(term) {
            View::Node(symbol, children) => {
                self.cache.admits(symbol, children.len())
                    && self.cache.deepest(heap, &[term]).is_some()
            }
            View::Peano(..) => false,
            _ => true,
        }
    }

    /// After a replacement in a node that the cache [watches](Cache::watches): files it under its
    /// new children, and forgets what is no longer known about 𝒯.
    pub(crate) fn replaced(&mut self, node: Value, index: usize, old: Value) -> Result<(), Halt> {
        let heap = self.heap.read();
        let new = heap.children(node)[index];
        if heap.same_node(old, new) {
            return Ok(());
        }
        if Prefix::of(heap, node).has(FILED) {
            self.cache.refile(&self.heap, node, index, [old, new]);
        }
        if self.cache.forget(heap, node, index, old) {
            Ok(())
        } else {
            Err(self.out_of_memory())
        }
    }
}
