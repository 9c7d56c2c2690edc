//! Safe Rust cannot get a term of one engine into another, or change a term unseen by compiled
//! code.

#![forbid(unsafe_code)]

use std::cell::RefCell;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::rc::Rc;

use itgl::{Builder, Engine, Error, ErrorKind, FromTerm, Heap, Term, ToTerm};

const CALLS_HOST: &str =
    r#"compiled host(x) → y extern "host"(term) → term;; procedure run(x) {} [host(x)];;"#;

fn small() -> Builder {
    Engine::builder().max_memory(8 << 20).max_stack(1 << 20)
}

fn engine() -> Engine {
    small().compile("procedure wrap(x) {} w(x);;").unwrap()
}

/// A heap that lives long enough to be assigned to any other.
fn foreign_heap() -> Heap<'static> {
    Box::leak(Box::new(engine())).heap()
}

fn with_host(host: impl Fn(&mut Heap, &[Term]) -> Result<Term, Error> + 'static) -> Engine {
    small().function("host", host).compile(CALLS_HOST).unwrap()
}

fn call(engine: &mut Engine, name: &str, argument: &str) -> Result<String, Error> {
    let argument = engine.heap().parse(argument)?;
    let result = engine.call(name, &[&argument])?;
    // This allocates enough to force a full collection, which would trip over a foreign pointer.
    for _ in 0..20 {
        engine.make(vec![0; 100_000])?;
    }
    engine.heap().print(&result)
}

#[track_caller]
fn assert_misuse<T: std::fmt::Debug>(result: Result<T, Error>) {
    assert_eq!(result.unwrap_err().kind(), ErrorKind::Misuse);
}

#[test]
fn a_closure_that_swaps_its_heap_cannot_return_a_foreign_term() {
    let mut engine = with_host(|heap, arguments| {
        let name = heap.name(&arguments[0])?;
        *heap = foreign_heap();
        if name == "foreign" {
            heap.parse("f(g(1), \"text\")")
        } else {
            Ok(arguments[0].clone())
        }
    });
    assert_misuse(call(&mut engine, "run", "foreign"));
    assert_eq!(call(&mut engine, "run", "own(1)").unwrap(), "[own(1)]");
}

/// Its conversions put another engine's heap in the place of the one that they are given.
#[derive(Debug)]
struct Swaps;

impl ToTerm for Swaps {
    fn to_term(&self, heap: &mut Heap) -> Result<Term, Error> {
        *heap = foreign_heap();
        heap.parse("f(g(1))")
    }
}

impl FromTerm for Swaps {
    fn from_term(heap: &mut Heap, _: &Term) -> Result<Swaps, Error> {
        *heap = foreign_heap();
        Ok(Swaps)
    }
}

#[test]
fn a_conversion_that_swaps_its_heap_changes_nothing_else() {
    let mut engine = engine();
    let mut heap = engine.heap();
    assert_misuse(heap.make(Swaps));
    assert_misuse(heap.make([Swaps]));
    assert_misuse(heap.make((Swaps, 1)));
    assert_misuse(heap.make((1, vec![Swaps])));
    let pair = heap.parse("(a, 2)").unwrap();
    assert_eq!(heap.get::<(Swaps, i64)>(&pair).unwrap().1, 2);
    assert_eq!(heap.print(&pair).unwrap(), "(a, 2)");
    assert_misuse(call(&mut with_host(|heap, _| heap.make(Swaps)), "run", "1"));
}

#[test]
fn a_term_of_another_engine_is_refused_everywhere() {
    let mut living = engine();
    let of_living = living.heap().parse("f(1)").unwrap();
    let of_dropped = engine().heap().parse("f(1)").unwrap();
    for foreign in [of_living, of_dropped] {
        let mut engine = engine();
        assert_misuse(engine.call("wrap", &[&foreign]));
        let mut heap = engine.heap();
        let own = heap.parse("f(1)").unwrap();
        assert_misuse(heap.make(&foreign));
        assert_misuse(heap.make([&own, &foreign]));
        assert_misuse(heap.make((&own, &foreign)));
        assert_misuse(heap.get::<Term>(&foreign));
        assert_misuse(heap.node("g", &[&foreign]));
        assert_misuse(heap.replace(&own, 1, &foreign));
        assert_misuse(heap.replace(&foreign, 1, &own));
        assert_misuse(heap.child(&foreign, 1));
        assert_misuse(heap.print(&foreign));
        assert_misuse(heap.kind(&foreign));
        assert_misuse(heap.name(&foreign));
        assert_misuse(heap.arity(&foreign));
        assert_misuse(call(
            &mut with_host(move |_, _| Ok(foreign.clone())),
            "run",
            "1",
        ));
    }
}

#[test]
fn terms_follow_their_engine_when_engines_are_swapped() {
    let mut first = engine();
    let mut second = engine();
    let term = first.heap().parse("f(1)").unwrap();
    std::mem::swap(&mut first, &mut second);
    assert_misuse(first.call("wrap", &[&term]));
    let result = second.call("wrap", &[&term]).unwrap();
    assert_eq!(second.heap().print(&result).unwrap(), "w(f(1))");
}

#[test]
fn a_closure_can_run_another_engine_that_panics() {
    let inner = RefCell::new(with_host(|heap, arguments| {
        match heap.get(&arguments[0])? {
            0 => panic!("on purpose"),
            n => heap.make(n + 1),
        }
    }));
    let mut outer = with_host(move |heap, arguments| {
        let text = call(&mut inner.borrow_mut(), "run", &heap.print(&arguments[0])?)?;
        heap.parse(&text)
    });
    assert!(catch_unwind(AssertUnwindSafe(|| call(&mut outer, "run", "0"))).is_err());
    assert_eq!(call(&mut outer, "run", "1").unwrap(), "[[2]]");
}

#[test]
fn a_running_procedure_sees_what_a_closure_does_to_its_argument() {
    let source = r#"compiled poke(n) → y extern "poke"(int) → int;;
        procedure watch(A) { s ← 0; for i = 1 to 3 do { x ← A[1]; poke(i); s ← s + 100 * x + A[1] } } s;;"#;
    let kept = Rc::new(RefCell::new(None::<Term>));
    let array = Rc::clone(&kept);
    let poke = move |heap: &mut Heap, arguments: &[Term]| {
        heap.replace(array.borrow().as_ref().unwrap(), 1, &arguments[0])?;
        heap.make(0)
    };
    let mut engine = small().function("poke", poke).compile(source).unwrap();
    let array = engine.make([0]).unwrap();
    kept.replace(Some(array.clone()));
    let total = engine.call("watch", &[&array]).unwrap();
    assert_eq!(engine.get::<i64>(&total).unwrap(), 306);
}

#[test]
fn a_slice_that_no_node_can_hold_is_refused() {
    #[derive(Clone, Copy)]
    struct Nothing;
    impl ToTerm for Nothing {
        fn to_term(&self, heap: &mut Heap) -> Result<Term, Error> {
            heap.make(0)
        }
    }
    assert_eq!(
        engine()
            .make(&[Nothing; usize::MAX][..])
            .unwrap_err()
            .kind(),
        ErrorKind::Memory
    );
}

/// A check at compile time that a type is neither `Send` nor `Sync`. If it were, more than one
/// implementation would apply, and the `_` in the constants below could not be inferred.
trait StaysOnItsThread<Reason> {
    const HOLDS: () = ();
}
impl<T> StaysOnItsThread<()> for T {}
impl<T: Send> StaysOnItsThread<u8> for T {}
impl<T: Sync> StaysOnItsThread<u16> for T {}

const _: () = <Engine as StaysOnItsThread<_>>::HOLDS;
const _: () = <Heap as StaysOnItsThread<_>>::HOLDS;
const _: () = <Term as StaysOnItsThread<_>>::HOLDS;
const _: () = <Builder as StaysOnItsThread<_>>::HOLDS;
