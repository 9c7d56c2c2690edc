//! Each row of the table of primitives, held against what the primitive does.
//!
//! Every primitive is applied to every combination of some operands of each kind. The compiler
//! relies on the rows, so a row that promises too much is a miscompilation. One that promises too
//! little only costs speed, and is refused too, unless it is listed here with its reason.

mod support;

use std::io;

use itgl_runtime::library::{apply, equal_terms};
use itgl_runtime::{
    Does, Gives, Io, Machine, Output, Policy, Prim, Settings, Shape, Stop, Symbol, Symbols, Takes,
    Value, View, text,
};
use support::Captured;

/// `s(s(z))` becomes a Peano number. The extreme integers and floats have results that need boxes.
/// One integer starts as `word::KEY` does, and the last three are at the edge of those that hide
/// among floats.
/// Each ends at a semicolon or the end of a line.
const OPERANDS: &str = r#"0; 1; 2; -1; 100; -0x4000000000000000
    0x10000000000000000; -0x10000000000000000; 0xffffffffffffffff; 0xa5c3000000000001
    0x100000000000000000000000000000000; 0x1fffffffff; -0x1fffffffff; 0x2000000001
    0.5; -2.0; 1e30; 1e100; 1e-100; inf; nan; ""; "text"; true; false
    "longer text"; "Cargo.toml"; " 1.25e100 "; "f(a, 1)"; ["longer", "text"]
    undefined; error; a; []; @f; s(s(z)); g(a); f(g(a), 2); [104, 105]; [0x1f600, 0x1f600]
    (1, "x"); X where X = f(a, X)"#;

/// The rows that say `allocates` of a primitive that does not here.
const NEVER_ALLOCATE: &[Prim] = &[
    // These do for a string that is kept in pieces, which no literal is.
    Prim::StringCodeAt,
    Prim::StringFind,
    // This does for a seed above 62 bits.
    Prim::Seed,
    // These build nothing in the heap.
    Prim::DReplace,
    Prim::Print,
    Prim::Write,
    Prim::WriteError,
    Prim::Fail,
    Prim::Compare,
    Prim::Hash,
    Prim::Identity,
    Prim::IsFinite,
    Prim::Contract,
    // No cosine or logarithm of a float is so large or so near zero that it needs a box.
    Prim::Cos,
    Prim::Log,
    Prim::Log2,
];

/// These give what the machine was connected to, which `Bench` cannot see going.
const READ_INPUT: [Prim; 2] = [Prim::ReadAll, Prim::ReadLine];

/// A machine, and the operands that are loaded into it afresh for each application.
struct Bench {
    machine: Box<Machine>,
    operands: Vec<text::Parsed>,
    printed: Captured,
}

/// What some applications of a primitive did.
#[derive(Clone, Copy, Default)]
struct Seen {
    succeeded: bool,
    failed: bool,
    allocated: bool,
    replaced: bool,
    printed: bool,
    stopped_outside: bool,
}

impl Bench {
    fn new() -> Bench {
        let mut symbols = Symbols::default();
        let successor = symbols.intern("s", Shape::Fixed(1)).unwrap();
        let zero = symbols.intern("z", Shape::Fixed(0)).unwrap();
        symbols.make_peano(successor, zero);
        // `@f` takes its arity from here.
        symbols.intern("f", Shape::Fixed(2)).unwrap();
        let read = |operand| text::read(operand, &mut symbols).unwrap();
        let operands = OPERANDS.split([';', '\n']).map(read).collect();
        let settings = Settings {
            max_memory: 8 << 20,
            ..Settings::default()
        };
        let printed = Captured::default();
        let output = Output::new(printed.clone());
        // SAFETY: operands are read from the roots after each application, and a result is looked
        // at before the next. An unboxed word goes only to the primitive that boxes it.
        let machine = unsafe { Machine::new(symbols, &Policy::default(), &settings, output) };
        Bench {
            machine: machine.unwrap(),
            operands,
            printed,
        }
    }

    /// Makes the operands at these indices the only roots.
    fn load(&mut self, indices: &[usize]) {
        self.machine.roots.truncate(0);
        for (place, index) in indices.iter().enumerate() {
            // An operand that is given twice is one node.
            match indices[..place].iter().position(|earlier| earlier == index) {
                Some(earlier) => self.machine.roots.push(self.machine.roots[earlier]),
                None => self
                    .machine
                    .load_parsed(self.operands[*index].clone())
                    .unwrap(),
            }
        }
    }

    /// The start of each root, as text.
    fn shown(&self) -> Vec<String> {
        let roots = self.machine.roots.from(0).iter();
        roots.map(|&root| self.machine.brief(root, 40)).collect()
    }

    /// Applies a primitive to the roots, and checks all that one application can show.
    fn try_once(&mut self, prim: Prim, seen: &mut Seen) {
        let before = self.shown();
        let operands = self.machine.roots.from(0).to_vec();
        let case = format!("{prim:?} of {before:?}");
        let views = operands.iter().map(|&value| self.machine.view(value));
        let fit = prim
            .takes()
            .iter()
            .zip(views)
            .all(|(&takes, view)| is_taken(takes, view));
        let allocated = self.machine.statistics().allocated;

        let result = apply(&mut self.machine, prim, &operands);
        let has_allocated = self.machine.statistics().allocated != allocated;
        self.machine.flush().unwrap();
        seen.allocated |= has_allocated;
        seen.printed |= !self.printed.take().is_empty();
        seen.replaced |= self.shown() != before;
        match result {
            Ok(Some(value)) => {
                seen.succeeded = true;
                assert!(fit, "{case} takes an operand that its row refuses");
                assert!(
                    is_given(&self.machine, prim.gives(), value),
                    "{case} gives something else"
                );
            }
            Ok(None) => {
                seen.failed = true;
                assert!(!has_allocated, "{case} allocates, and then fails");
            }
            // An assertion, a missing file, or a huge power or shift: there is no value to check.
            Err(halt) => {
                assert!(fit && prim.allocates(), "{case} halts");
                let stop = self.machine.take_stop(halt);
                seen.stopped_outside |= matches!(stop, Stop::Assertion(_) | Stop::Input(_));
            }
        }
    }

    /// Tries every combination of operands.
    fn try_all(&mut self, prim: Prim) -> Seen {
        let mut seen = Seen::default();
        let lines = io::Cursor::new("a long line\n".repeat(9));
        let errors = Output::new(self.printed.clone());
        self.machine.connect(Io::new(lines, errors));
        let count = self.operands.len();
        for number in 0..count.pow(prim.arity() as u32) {
            let digit = |place| number / count.pow(place) % count;
            let indices: Vec<usize> = (0..prim.arity() as u32).map(digit).collect();
            self.load(&indices);
            self.try_once(prim, &mut seen);
        }
        seen
    }

    /// Unboxes each bottom and each number that `suits`, and boxes it again. Gives what the two
    /// primitives did.
    fn try_conversions(&mut self, pair: [Prim; 2], suits: fn(View) -> bool) -> [Seen; 2] {
        let mut seen = [Seen::default(), Seen::default()];
        for index in 0..self.operands.len() {
            self.load(&[index]);
            let mut value = self.machine.roots[0];
            let is_bottom = matches!(value, Value::UNDEFINED | Value::ERROR);
            if !is_bottom && !suits(self.machine.view(value)) {
                continue;
            }
            for (prim, seen) in pair.into_iter().zip(&mut seen) {
                let allocated = self.machine.statistics().allocated;
                value = apply(&mut self.machine, prim, &[value]).unwrap().unwrap();
                seen.succeeded = true;
                seen.allocated |= self.machine.statistics().allocated != allocated;
            }
            assert!(self.machine.same_node(value, self.machine.roots[0]));
        }
        seen
    }
}

fn is_integer(view: View) -> bool {
    matches!(view, View::Int(_) | View::Big(_))
}

fn is_number(view: View) -> bool {
    view.to_f64().is_some()
}

fn is_taken(takes: Takes, view: View) -> bool {
    match takes {
        Takes::Term => true,
        Takes::Node => matches!(view, View::Node(..) | View::Peano(..)),
        Takes::Boolean => view.to_bool().is_some(),
        Takes::Integer => is_integer(view),
        Takes::Number => is_number(view),
        Takes::Ordered => view.to_f64().is_some() || view.as_text().is_some(),
        Takes::String => view.as_text().is_some(),
    }
}

/// The children of a term, where a Peano number has its predecessor.
fn children(machine: &Machine, term: Value) -> Vec<Value> {
    match machine.view(term) {
        View::Peano(zero, count) => vec![Value::peano(zero, count - 1)],
        _ => machine.children(term).to_vec(),
    }
}

/// Whether a result is of this sort, for the operands that are the machine's roots.
fn is_given(machine: &Machine, gives: Gives, result: Value) -> bool {
    let operands = machine.roots.from(0);
    let last = operands[operands.len() - 1];
    let view = machine.view(result);
    let place = || operands[0].as_int().unwrap() as usize - 1;
    match gives {
        Gives::Boolean => view.to_bool().is_some(),
        Gives::Count => matches!(view, View::Int(0..)),
        Gives::Integer => is_integer(view),
        Gives::Float => matches!(view, View::Float(_)),
        Gives::Number if operands.iter().all(|&it| is_integer(machine.view(it))) => {
            is_integer(view)
        }
        Gives::Number => matches!(view, View::Float(_)),
        Gives::EitherOperand => operands.contains(&result),
        Gives::LastOperand => equal_terms(machine, result, last).unwrap(),
        Gives::Replaced => {
            let mut expected = children(machine, last);
            expected[place()] = operands[1];
            children(machine, result) == expected
        }
        Gives::Child => result == children(machine, last)[place()],
        Gives::Top => match children(machine, last).len() {
            0 => result == last,
            arity => matches!(view, View::Top(_, own) if own as usize == arity),
        },
        Gives::String => view.as_text().is_some(),
        Gives::Strings => children(machine, result)
            .iter()
            .all(|&part| machine.view(part).as_text().is_some()),
        Gives::Foreign => true,
        Gives::AnyNumber => view.to_f64().is_some(),
        Gives::StringOrFalse => view.as_text().is_some() || result == Value::FALSE,
        Gives::Never => false,
        Gives::Integers => match view {
            View::Node(Symbol::ARRAY, codes) => codes.iter().all(|code| code.as_int().is_some()),
            _ => result == Value::constant(Symbol::ARRAY),
        },
        Gives::Converted => unreachable!("these are tried as a pair"),
    }
}

#[test]
fn each_row_says_what_its_primitive_does() {
    let mut bench = Bench::new();
    let mut wrong = Vec::new();
    let floats = [Prim::UnboxField, Prim::BoxField];
    let words = [Prim::UnboxWord, Prim::BoxWord];
    for &prim in Prim::ALL {
        let seen = match prim {
            Prim::UnboxField => bench.try_conversions(floats, is_number)[0],
            Prim::BoxField => bench.try_conversions(floats, is_number)[1],
            Prim::UnboxWord => bench.try_conversions(words, is_integer)[0],
            Prim::BoxWord => bench.try_conversions(words, is_integer)[1],
            _ => bench.try_all(prim),
        };
        let gives_value = prim.gives() != Gives::Never;
        assert_eq!(
            seen.succeeded, gives_value,
            "{prim:?} needs operands that it accepts"
        );
        let allocates = prim.allocates() && !NEVER_ALLOCATE.contains(&prim);
        for (column, said, found) in [
            ("can_fail", prim.can_fail(), seen.failed),
            ("allocates", allocates, seen.allocated),
            ("does: Replace", prim.does() == Does::Replace, seen.replaced),
            (
                "does: InputOutput",
                prim.does() == Does::InputOutput,
                seen.printed || seen.stopped_outside || READ_INPUT.contains(&prim),
            ),
        ] {
            if said != found {
                wrong.push(format!("{prim:?}: `{column}` is {said} in the table"));
            }
        }
    }
    assert!(wrong.is_empty(), "{wrong:#?}");
}
