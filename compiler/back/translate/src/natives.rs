//! The library functions that Python and JavaScript have as support code, and not as translations
//! of their ITGL text. They work on the target's own collections, or the target has them built in.

use itgl_runtime::Does;

use crate::infer::Varieties;

/// What an operand must be.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Operand {
    Term,
    /// A term that is used as a key.
    Key,
    Integer,
    Number,
    Text,
    /// A collection of one variety.
    Only(Varieties),
    /// Whatever `for` goes through.
    Iterable,
    /// A node or a list.
    Sequence,
    /// What can be called with this many arguments, each an element of the first operand.
    Callable(usize),
}

/// What a function gives, unless it fails, and what it stores on the way.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Outcome {
    Boolean,
    /// An integer that is a size or a position.
    Count,
    Whole,
    Float,
    String,
    /// A string, or a named constant if there is none.
    Line,
    /// Its first operand, whose elements it has put in another order.
    Permuted,
    /// A new array or collection, of the elements of those operands that have any.
    Gathered(Varieties),
    /// A new map or heap, of the pairs in its operand.
    Paired(Varieties),
    /// An array of the results of its second operand.
    Mapped,
    /// Its first operand, to which it has added the others.
    Pushed,
    /// A boolean, once it has made its second operand a key of the first.
    Added,
    /// An element of its first operand, as `for` gets it.
    Element,
    /// A value of its first operand, or else its last operand.
    Value,
    /// An array of the values of a map.
    Values,
    /// A pair of a key and a value.
    Item,
    /// An array of those.
    Items,
    Anything,
}

/// A library function.
pub struct Native {
    pub name: &'static str,
    pub takes: &'static [Operand],
    pub gives: Outcome,
    pub does: Does,
    /// Whether it can fail on operands of the right kinds.
    pub is_partial: bool,
    /// The method of its first operand that does the same on such operands, in Python and in
    /// JavaScript. If there is no operand, it is the class of the result.
    pub methods: [Option<&'static str>; 2],
}

impl Native {
    /// The function of this name, if it is one of these.
    pub fn named(name: &str) -> Option<&'static Native> {
        NATIVES.iter().find(|native| native.name == name)
    }

    /// The name of its support function.
    pub fn helper(&self) -> String {
        self.name.replace('.', "_")
    }

    /// The position of the operand that it calls, and the number of arguments.
    pub fn callback(&self) -> Option<(usize, usize)> {
        self.takes
            .iter()
            .enumerate()
            .find_map(|(position, operand)| match operand {
                Operand::Callable(arity) => Some((position, *arity)),
                _ => None,
            })
    }

    pub fn sorts_by_callback(&self) -> bool {
        self.gives == Outcome::Permuted && self.callback().is_some()
    }

    const fn changing(mut self) -> Native {
        self.does = Does::Replace;
        self
    }

    /// The state of the generator of random numbers counts as outside the program.
    const fn with_io(mut self) -> Native {
        self.does = Does::InputOutput;
        self
    }

    const fn partial(mut self) -> Native {
        self.is_partial = true;
        self
    }

    const fn or(mut self, python: &'static str, javascript: &'static str) -> Native {
        self.methods = [Some(python), Some(javascript)];
        self
    }
}

const fn native(name: &'static str, takes: &'static [Operand], gives: Outcome) -> Native {
    Native {
        name,
        takes,
        gives,
        does: Does::Nothing,
        is_partial: false,
        methods: [None; 2],
    }
}

#[rustfmt::skip]
static NATIVES: &[Native] = {
    use Operand::*;
    use Outcome::*;
    use Varieties as V;
    const LIST: Operand = Only(V::LIST);
    const MAP: Operand = Only(V::MAP);
    const SET: Operand = Only(V::SET);
    const HEAP: Operand = Only(V::HEAP);
    &[
        native("list.new", &[], Gathered(V::LIST)).or("List", "List"),
        native("list.of", &[Iterable], Gathered(V::LIST)),
        native("list.push", &[LIST, Term], Pushed).changing().or("append", "push"),
        native("list.push_front", &[LIST, Term], Pushed).changing().or("appendleft", "unshift"),
        native("list.pop", &[LIST], Element).changing().partial().or("pop", "pop"),
        native("list.pop_front", &[LIST], Element).changing().partial().or("popleft", "shift"),

        native("map.new", &[], Gathered(V::MAP)).or("Map", "TermMap"),
        native("map.by_node", &[], Gathered(V::MAP)).or("NodeMap", "NodeMap"),
        native("map.of", &[Iterable], Paired(V::MAP)).partial(),
        native("map.of_nodes", &[Iterable], Paired(V::MAP)).partial(),
        native("map.get", &[MAP, Key, Term], Value).or("get", "getOr"),
        native("map.remove", &[MAP, Key], Boolean).changing().or("remove", "delete"),
        native("map.values", &[MAP], Values),
        native("map.items", &[MAP], Items),
        native("map.object", &[MAP], Anything).partial(),

        native("set.new", &[], Gathered(V::SET)).or("Set", "TermSet"),
        native("set.by_node", &[], Gathered(V::SET)).or("NodeSet", "NodeSet"),
        native("set.of", &[Iterable], Gathered(V::SET)),
        native("set.of_nodes", &[Iterable], Gathered(V::SET)),
        native("set.add", &[SET, Key], Added).changing().or("add", "add"),
        native("set.remove", &[SET, Key], Boolean).changing().or("remove", "delete"),
        native("set.union", &[SET, SET], Gathered(V::SET)),
        native("set.intersection", &[SET, SET], Gathered(V::SET)),
        native("set.difference", &[SET, SET], Gathered(V::SET)),

        native("heap.new", &[], Gathered(V::HEAP)).or("Heap", "Heap"),
        native("heap.of", &[Iterable], Paired(V::HEAP)).partial(),
        native("heap.push", &[HEAP, Key, Term], Pushed).changing().partial().or("push", "push"),
        native("heap.pop", &[HEAP], Item).changing().partial().or("pop", "pop"),
        native("heap.peek", &[HEAP], Item).partial().or("peek", "peek"),

        native("array.of", &[Iterable], Gathered(V::ARRAY)),
        native("array.slice", &[Iterable, Integer, Integer], Gathered(V::ARRAY)),
        native("array.concat", &[Iterable, Iterable], Gathered(V::ARRAY)),
        native("array.map", &[Iterable, Callable(1)], Mapped).partial(),
        native("array.filter", &[Iterable, Callable(1)], Gathered(V::ARRAY)).partial(),
        native("array.sort", &[Sequence], Permuted).changing().partial(),
        native("array.sort_by", &[Sequence, Callable(2)], Permuted).changing().partial(),
        native("array.reverse", &[Sequence], Permuted).changing(),

        native("cursor.first", &[Iterable], Whole).partial(),
        native("cursor.more", &[Term, Term], Boolean),
        native("cursor.at", &[Term, Term], Element),
        native("cursor.next", &[Term, Term], Whole).partial(),
        native("internal.contains", &[Key, Iterable], Boolean),
        native("internal.text", &[Term], String),
        native("internal.format", &[Term, Term, Term, Term, Term], String).partial(),

        native("string.at", &[Text, Integer], String).partial(),
        native("string.code", &[Text, Integer], Count).partial(),
        native("string.join", &[Iterable, Text], String).partial(),
        native("string.replace", &[Text, Text, Text], String).partial(),
        native("string.repeat", &[Text, Integer], String).partial(),
        native("string.starts_with", &[Text, Text], Boolean).or("startswith", "startsWith"),
        native("string.ends_with", &[Text, Text], Boolean).or("endswith", "endsWith"),
        native("io.read", &[], String).with_io(),
        native("io.read_line", &[], Line).with_io(),

        native("random.seed", &[Integer], Whole).with_io(),
        native("random.int", &[Integer, Integer], Whole).with_io().partial(),
        native("random.float", &[], Float).with_io(),
        native("random.shuffle", &[Sequence], Permuted).changing().partial(),

        native("math.pi", &[], Float),
        native("math.round", &[Number], Whole).partial(),
        native("math.float", &[Number], Float),
        native("math.isqrt", &[Integer], Whole).partial(),
        native("math.powmod", &[Integer, Integer, Integer], Whole).partial(),
        native("bit.not", &[Integer], Whole),
        native("bit.count", &[Integer], Count),
        native("bit.length", &[Integer], Count),
    ]
};
