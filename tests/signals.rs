//! The Rust API in a host that blocks signals or handles them itself. These tests need `unsafe`, so
//! they stand apart from `api.rs`, which forbids it to show that a host needs none.

use std::time::Duration;
use std::{mem, ptr};

use itgl::{Builder, Engine, ErrorKind};

const SOURCE: &str = include_str!("aot/signals.itgl");

/// Rewrite procedures start in the interpreter, and are compiled wherever in the stack they turn
/// hot.
const RULES: &str = "
    rewrite down { down(0) → up(0), down(n) → 1 + down(n - 1) };;
    rewrite up { up(n) → 1 + up(n + 1) };;
";

fn builder() -> Builder {
    Engine::builder().function("hook", |heap, _| heap.make(1))
}

fn call(engine: &mut Engine, name: &str, argument: i64) -> Result<i64, ErrorKind> {
    let argument = engine.make(argument).unwrap();
    let result = engine
        .call(name, &[&argument])
        .map_err(|error| error.kind())?;
    Ok(engine.get(&result).unwrap())
}

/// Blocks every signal on this test's thread.
fn block_signals() {
    // SAFETY: the set is plain data.
    unsafe {
        let mut all = mem::zeroed();
        libc::sigfillset(&mut all);
        libc::pthread_sigmask(libc::SIG_BLOCK, &all, ptr::null_mut());
    }
}

/// The handler of each standard signal.
fn handlers() -> Vec<usize> {
    // SAFETY: the structure is plain data, and no action is changed.
    let handler = |signal| unsafe {
        let mut action: libc::sigaction = mem::zeroed();
        libc::sigaction(signal, ptr::null(), &mut action);
        action.sa_sigaction
    };
    (1..32).map(handler).collect()
}

#[test]
fn the_time_limit_holds_with_signals_blocked() {
    block_signals();
    let mut engine = builder()
        .timeout(Duration::from_millis(100))
        .compile(SOURCE)
        .unwrap();
    for name in [
        "spin", "idle", "ping", "branch", "allocate", "scan", "pace", "widen",
    ] {
        // The first call may spend all its time in the compiler.
        for _ in 0..2 {
            assert_eq!(call(&mut engine, name, 1), Err(ErrorKind::Time), "{name}");
        }
    }
}

#[test]
fn the_stack_limit_holds_with_signals_blocked() {
    block_signals();
    let mut engine = builder().max_stack(1 << 20).compile(SOURCE).unwrap();
    assert_eq!(call(&mut engine, "runaway", 1), Err(ErrorKind::Stack));
    assert_eq!(call(&mut engine, "deep", 100), Ok(100));
}

#[test]
fn a_frame_of_several_pages_is_checked_and_keeps_its_roots() {
    block_signals();
    // Most arguments are passed on the stack. Each level rotates them, and keeps a node across its
    // call.
    let names: Vec<String> = (0..700).map(|index| format!("x{index}")).collect();
    let parameters = names.join(", ");
    let rest = names[1..].join(", ");
    let source = format!(
        "procedure wide(n, {parameters}) {{ kept ← array[300](n ...) }}
           if n = 0 then x0 else wide(n - 1, {rest}, x0 + 1) + kept[n mod 300 + 1];;
         procedure start(n) {{}} wide(n, {});;",
        ["n"; 700].join(", ")
    );
    let mut engine = builder().max_stack(64 << 20).compile(&source).unwrap();
    assert_eq!(call(&mut engine, "start", -1), Err(ErrorKind::Stack));
    assert_eq!(call(&mut engine, "start", 1000), Ok(1001 + 1000 * 1001 / 2));
}

#[test]
fn code_can_be_compiled_at_the_end_of_the_stack() {
    block_signals();
    for kilobytes in [1, 16, 64, 96, 128, 192, 256, 512] {
        let mut engine = builder().max_stack(kilobytes << 10).compile(RULES).unwrap();
        assert_eq!(call(&mut engine, "down", 300), Err(ErrorKind::Stack));
    }
}

#[test]
fn a_call_installs_no_handler() {
    let before = handlers();
    let builder = Engine::builder().function("hook", move |heap, _| {
        heap.make(i64::from(handlers() == before))
    });
    let mut engine = builder
        .timeout(Duration::from_secs(1000))
        .compile(SOURCE)
        .unwrap();
    assert_eq!(call(&mut engine, "visit", 0), Ok(1));
}

#[test]
fn the_largest_limits_are_no_limits() {
    let builder = builder()
        .max_stack(usize::MAX)
        .max_memory(usize::MAX)
        .timeout(Duration::MAX);
    assert_eq!(
        call(&mut builder.compile(SOURCE).unwrap(), "deep", 1_000_000),
        Ok(1_000_000)
    );
}
