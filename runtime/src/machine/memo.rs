//! Remembering the results of recent calls, for as long as that pays.
//!
//! Rules such as `eval(plus(x, y)) → add(eval(x), eval(y))` take time exponential in a term that is
//! small as a graph. The compiler marks the calls where that can happen and where sharing a result
//! cannot show. Those look in a small direct-mapped table first. It holds no roots: a collection
//! empties it.
//!
//! Most recursion repeats nothing, so each procedure keeps an account, in calls. A look-up costs
//! some, and a hit earns as many as the remembered call made. When the account runs out, the
//! procedure *rests*: its calls only count down a number, which is longer each time.

use crate::{Machine, Symbol, Value};

/// The most arguments that a remembered call can have.
pub const MOST_ARGUMENTS: usize = 5;
/// Procedures whose numbers differ by a multiple of this share an account.
pub const ACCOUNTS: usize = 64;

const ENTRY_BITS: u32 = 14;
/// Nodes up to this arity are told apart by their children, so that building one again does not miss.
const SMALL_NODE: usize = 4;
/// A look-up takes about as long as this many calls in native code.
const PRICE: i64 = 8;
const OPENING_BALANCE: i64 = 1000 * PRICE;
const GREATEST_BALANCE: i64 = 1 << 20;
const RESTS: std::ops::RangeInclusive<i64> = 1 << 14..=1 << 24;

#[derive(Clone, Copy)]
struct Account {
    balance: i64,
    next_rest: i64,
}

#[repr(C)]
pub(crate) struct MemoTable {
    /// For each account, the calls that will not look. Native code counts these down too.
    pub resting: [i64; ACCOUNTS],
    accounts: [Account; ACCOUNTS],
    /// The calls that were made or spared, modulo 2³².
    calls: u32,
    pub hits: u64,
    /// Each is its procedure and collection, the calls that it spares, its value, and its arguments.
    entries: Vec<[u64; 3 + MOST_ARGUMENTS]>,
}

impl Default for MemoTable {
    fn default() -> MemoTable {
        let account = Account {
            balance: OPENING_BALANCE,
            next_rest: *RESTS.start(),
        };
        MemoTable {
            resting: [0; ACCOUNTS],
            accounts: [account; ACCOUNTS],
            calls: 0,
            hits: 0,
            entries: Vec::new(),
        }
    }
}

/// The header and children of a small node, or else the word itself.
fn outline<'a>(value: Value) -> (u64, &'a [Value]) {
    match value.header() {
        Some(header) if (1..=SMALL_NODE).contains(&value.children().len()) => {
            (header, value.children())
        }
        _ => (value.bits(), &[]),
    }
}

fn place(procedure: u32, arguments: &[Value]) -> usize {
    let mix =
        |hash: u64, word: u64| (hash.rotate_left(23) ^ word).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    let hash = arguments.iter().map(|&argument| outline(argument)).fold(
        procedure.into(),
        |hash, (top, children)| {
            children
                .iter()
                .fold(mix(hash, top), |hash, child| mix(hash, child.bits()))
        },
    );
    (mix(hash, 0) >> (64 - ENTRY_BITS)) as usize
}

impl Machine {
    fn stamp(&self, procedure: u32) -> u64 {
        (self.heap.counts.minor_collections + 1) << 24 ^ u64::from(procedure)
    }

    /// Counts a call. True if it should not look for its result.
    #[inline]
    pub fn is_backing_off(&mut self, procedure: u32) -> bool {
        let left = &mut self.recall.resting[procedure as usize % ACCOUNTS];
        *left -= 1;
        *left >= 0
    }

    /// The remembered value of a call; or else a ticket for [`Machine::memo_store`], which is a chain
    /// on [`Symbol::UNASSIGNED`].
    pub fn memo_lookup(&mut self, procedure: u32, arguments: &[Value]) -> Result<Value, Value> {
        let (stamp, recall) = (self.stamp(procedure), &mut self.recall);
        let same = |(&known, &argument): (&u64, &Value)| {
            known == argument.bits() || outline(Value::from_bits(known)) == outline(argument)
        };
        let entry = recall.entries.get(place(procedure, arguments));
        let found =
            entry.filter(|entry| entry[0] == stamp && entry[3..].iter().zip(arguments).all(same));
        let (spared, account) = (
            found.map_or(0, |entry| entry[1]),
            &mut recall.accounts[procedure as usize % ACCOUNTS],
        );
        recall.calls = recall.calls.wrapping_add(1 + spared as u32);
        account.balance = (account.balance + spared as i64 - PRICE).min(GREATEST_BALANCE);
        if account.balance < 0 {
            recall.resting[procedure as usize % ACCOUNTS] = account.next_rest;
            *account = Account {
                balance: OPENING_BALANCE,
                next_rest: (account.next_rest * 2).min(*RESTS.end()),
            };
        }
        recall.hits += u64::from(found.is_some());
        found
            .map(|entry| Value::from_bits(entry[2]))
            .ok_or(Value::peano(Symbol::UNASSIGNED, recall.calls))
    }

    /// Records the value of a call that [`Machine::memo_lookup`] did not know.
    pub fn memo_store(&mut self, procedure: u32, arguments: &[Value], ticket: Value, value: Value) {
        let (stamp, recall) = (self.stamp(procedure), &mut self.recall);
        if recall.entries.is_empty() {
            recall.entries = vec![[0; 3 + MOST_ARGUMENTS]; 1 << ENTRY_BITS];
        }
        let made = recall
            .calls
            .wrapping_sub(ticket.count_on(Symbol::UNASSIGNED).unwrap_or(recall.calls));
        let entry = &mut recall.entries[place(procedure, arguments)];
        entry[..3].copy_from_slice(&[
            stamp,
            u64::from(made).min(GREATEST_BALANCE as u64 / 16),
            value.bits(),
        ]);
        entry[3..]
            .iter_mut()
            .zip(arguments)
            .for_each(|(word, argument)| *word = argument.bits());
    }
}
