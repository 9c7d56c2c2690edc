//! Memoisation of recent calls, for as long as that pays.
//!
//! Rules such as `eval(plus(x, y)) → add(eval(x), eval(y))` take time exponential in a term that is
//! small as a graph. The compiler marks the calls where that can happen and where sharing a result
//! cannot show. Those look in a small direct-mapped table first. It holds no roots: a collection
//! empties it.
//!
//! Most recursion repeats nothing, so each procedure keeps an account, in calls. A look-up costs
//! some, and a hit earns as many as the memoised call made. When the account runs out, the
//! procedure *backs off*: its calls only count down a number, which doubles each time.

use crate::heap::HeapRef;
use crate::{Machine, Symbol, Value};

/// The most arguments that a memoised call can have.
pub const MOST_ARGUMENTS: usize = 5;
/// Procedures whose numbers differ by a multiple of this share an account.
pub const ACCOUNTS: usize = 64;

const ENTRY_BITS: u32 = 14;
/// Nodes up to this arity are told apart by their children, so that building one again still hits.
const SMALL_NODE: usize = 4;
/// A look-up takes about as long as this many calls in native code.
const PRICE: i64 = 8;
const OPENING_BALANCE: i64 = 1000 * PRICE;
const GREATEST_BALANCE: i64 = 1 << 20;
/// The most that one hit earns.
const GREATEST_EARNING: u32 = GREATEST_BALANCE as u32 / 16;
const FIRST_BACK_OFF: i64 = 1 << 14;
const LONGEST_BACK_OFF: i64 = 1 << 24;

/// What a look-up that missed gives for [`Machine::memo_store`]: the count of calls at that time.
#[derive(Clone, Copy, Debug)]
pub struct Ticket(u32);

impl Ticket {
    /// The word that native code holds, which it tells from every term by its symbol.
    pub(crate) fn to_word(self) -> Value {
        Value::peano(Symbol::UNASSIGNED, self.0)
    }

    pub(crate) fn from_word(word: Value) -> Ticket {
        Ticket((word.bits() >> 32) as u32)
    }
}

#[derive(Clone, Copy)]
struct Account {
    balance: i64,
    next_back_off: i64,
}

#[derive(Clone, Copy)]
#[repr(C)]
struct Entry {
    /// The values are good only during this [`Machine::memo_epoch`].
    epoch: u64,
    procedure: u32,
    /// The calls that a hit spares.
    spared: u32,
    value: Value,
    arguments: [Value; MOST_ARGUMENTS],
}

#[repr(C)]
pub(crate) struct MemoTable {
    /// For each account, the calls that will not look. Native code counts these down too.
    pub back_off: [i64; ACCOUNTS],
    accounts: [Account; ACCOUNTS],
    /// The calls that were made or spared, modulo 2³².
    calls: u32,
    pub hits: u64,
    /// Empty until the first call is stored.
    entries: Vec<Entry>,
}

impl Default for MemoTable {
    fn default() -> MemoTable {
        let account = Account {
            balance: OPENING_BALANCE,
            next_back_off: FIRST_BACK_OFF,
        };
        MemoTable {
            back_off: [0; ACCOUNTS],
            accounts: [account; ACCOUNTS],
            calls: 0,
            hits: 0,
            entries: Vec::new(),
        }
    }
}

impl MemoTable {
    /// Pays for a look-up that spared this many calls, and backs off if the account has run out.
    #[inline]
    fn settle_account(&mut self, procedure: u32, spared: u32) {
        let number = procedure as usize % ACCOUNTS;
        let account = &mut self.accounts[number];
        account.balance = (account.balance + i64::from(spared) - PRICE).min(GREATEST_BALANCE);
        if account.balance < 0 {
            self.back_off[number] = account.next_back_off;
            account.balance = OPENING_BALANCE;
            account.next_back_off = (account.next_back_off * 2).min(LONGEST_BACK_OFF);
        }
    }
}

/// What an argument is compared by: the header and children of a small node, or else its word.
fn outline(heap: HeapRef<'_>, value: Value) -> (u64, &[Value]) {
    let children = heap.children(value);
    match heap.header(value) {
        Some(header) if (1..=SMALL_NODE).contains(&children.len()) => (header, children),
        _ => (value.bits(), &[]),
    }
}

/// The index of the one entry that can hold a call.
fn place(heap: HeapRef, procedure: u32, arguments: &[Value]) -> usize {
    let mix =
        |hash: u64, word: u64| (hash.rotate_left(23) ^ word).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    let mut hash = u64::from(procedure);
    for &argument in arguments {
        let (top, children) = outline(heap, argument);
        hash = mix(hash, top);
        for child in children {
            hash = mix(hash, child.bits());
        }
    }
    (mix(hash, 0) >> (64 - ENTRY_BITS)) as usize
}

impl Machine {
    /// A number that changes at each collection, and is never that of an unused entry.
    fn memo_epoch(&self) -> u64 {
        self.heap.counts.minor_collections + 1
    }

    /// Counts a call. True if it should not look for its result.
    #[inline]
    pub fn is_backing_off(&mut self, procedure: u32) -> bool {
        let left = &mut self.memo.back_off[procedure as usize % ACCOUNTS];
        *left -= 1;
        *left >= 0
    }

    /// The memoised value of a call; or else a ticket for [`Machine::memo_store`].
    pub fn memo_lookup(&mut self, procedure: u32, arguments: &[Value]) -> Result<Value, Ticket> {
        let epoch = self.memo_epoch();
        let heap = self.heap.read();
        let memo = &mut self.memo;
        let is_same = |(&known, &argument): (&Value, &Value)| {
            known == argument || outline(heap, known) == outline(heap, argument)
        };
        // The epoch is tested first, since the arguments of an older entry point to nothing.
        let (value, spared) = match memo.entries.get(place(heap, procedure, arguments)) {
            Some(entry)
                if entry.epoch == epoch
                    && entry.procedure == procedure
                    && entry.arguments.iter().zip(arguments).all(is_same) =>
            {
                (Some(entry.value), entry.spared)
            }
            _ => (None, 0),
        };
        memo.calls = memo.calls.wrapping_add(1 + spared);
        memo.settle_account(procedure, spared);
        memo.hits += u64::from(value.is_some());
        value.ok_or(Ticket(memo.calls))
    }

    /// Records the value of a call that [`Machine::memo_lookup`] did not know.
    pub fn memo_store(
        &mut self,
        procedure: u32,
        arguments: &[Value],
        ticket: Ticket,
        value: Value,
    ) {
        let epoch = self.memo_epoch();
        let memo = &mut self.memo;
        if memo.entries.is_empty() {
            // Zeroed memory costs nothing until it is touched.
            // SAFETY: an entry is made of numbers and values, and zero is the word of an integer.
            memo.entries =
                unsafe { Box::new_zeroed_slice(1 << ENTRY_BITS).assume_init() }.into_vec();
        }
        // Every word is written, so that no pointer of an earlier epoch is left.
        let argument = |index| arguments.get(index).copied().unwrap_or(Value::int(0));
        memo.entries[place(self.heap.read(), procedure, arguments)] = Entry {
            epoch,
            procedure,
            spared: memo.calls.wrapping_sub(ticket.0).min(GREATEST_EARNING),
            value,
            arguments: std::array::from_fn(argument),
        };
    }
}
