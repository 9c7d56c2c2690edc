//! The meaning of each library function and operator, with a collection at every allocation.

mod collections;
mod numbers;
mod terms;

use itgl_runtime::Prim::{self, *};
use itgl_runtime::library::{apply, equal_terms, pure_on_immediates};
use itgl_runtime::text::{self, read};
use itgl_runtime::{
    IBig, Listed, Machine, Output, Policy, Settings, Shape, Symbols, Value, layout,
};

/// What [`evaluate`] gives for an operation that makes `error`.
const MADE: &str = "made error";
/// What [`evaluate`] gives for an operation that halts.
const HALTED: &str = "halted";

/// A machine whose first root is the term, in which `s(…(z))` may be a Peano number.
fn load(term: &str, listed: Listed, collect_always: bool) -> Box<Machine> {
    let mut symbols = Symbols::default();
    let [s, z] = [("s", 1), ("z", 0)]
        .map(|(name, arity)| symbols.intern(name, Shape::Fixed(arity)).unwrap());
    if listed == Listed::None {
        symbols.make_peano(s, z);
    }
    let term = read(term, &mut symbols).unwrap();
    let settings = Settings {
        max_memory: 1 << 30,
        collect_always,
        ..Settings::default()
    };
    let policy = Policy {
        listed,
        ..Policy::default()
    };
    let output = Output::new(std::io::sink());
    // SAFETY: the tests read their operands from the roots again after whatever allocates.
    let mut machine = unsafe { Machine::new(symbols, &policy, &settings, output) }.unwrap();
    machine.load_parsed(term).unwrap();
    machine
}

fn peano(machine: &Machine, count: u32) -> Value {
    Value::peano(machine.symbols().find("z", Shape::Fixed(0)).unwrap(), count)
}

fn run(machine: &mut Machine, prim: Prim, args: &[Value]) -> String {
    let depth = machine.roots.len();
    let Ok(result) = apply(machine, prim, args) else {
        return HALTED.into();
    };
    assert_eq!(machine.roots.len(), depth);
    result.map_or(MADE.into(), |value| text::show(machine, value).unwrap())
}

/// Applies `prim` to a list of operands, which may end in `where` labels.
fn evaluate(prim: Prim, operands: &str) -> String {
    let (terms, labels) = operands.split_at(operands.find(" where").unwrap_or(operands.len()));
    let mut machine = load(&format!("[{terms}]{labels}"), Listed::None, true);
    let args = machine.children(machine.roots[0]).to_vec();
    run(&mut machine, prim, &args)
}

#[track_caller]
fn check(prim: Prim, cases: &[(&str, &str)]) {
    for (operands, expected) in cases {
        assert_eq!(
            evaluate(prim, operands),
            *expected,
            "{prim:?} of {operands}"
        );
    }
}

#[test]
fn an_operand_of_the_wrong_kind_makes_error() {
    let total = [
        Arity, Top, EqualTop, EqualNode, Eq, Copy, Equal, NotEqual, Print, StringShow, Afresh,
    ];
    let tests = [IsInteger, IsFloat, IsString, IsConstant, IsFinite];
    let for_collections = [
        Compare,
        Hash,
        Identity,
        Freeze,
        Thaw,
        IsList,
        IsTable,
        IsMap,
        IsSet,
        IsByNode,
        IsHeap,
        IsOpaque,
        IsSeldomOpaque,
        IsPlain,
    ];
    let for_io = [Write, WriteError, ReadAll, ReadLine, Seed];
    // These take and give bits, and no program can name them. `Fail` gives nothing at all.
    for &prim in Prim::ALL
        .iter()
        .filter(|prim| !matches!(prim, UnboxField | BoxField | UnboxWord | BoxWord | Fail))
    {
        for operand in ["undefined", "error", "f(1)", "@f[2]"] {
            let result = evaluate(prim, &vec![operand; prim.arity()].join(", "));
            assert_eq!(
                result == MADE,
                ![&total[..], &tests, &for_collections, &for_io]
                    .concat()
                    .contains(&prim),
                "{prim:?}"
            );
        }
    }
    check(Not, &[("true", "false"), ("false", "true"), ("0", MADE)]);
}
