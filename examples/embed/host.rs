//! A Rust program that uses statistics.itgl: `cargo run --example host`.

use std::io::{self, Write};

use itgl::{Engine, ErrorKind};

/// Writes the same lines as host.c prints.
pub fn run(out: &mut impl Write) -> Result<(), Box<dyn std::error::Error>> {
    let mut engine = Engine::builder()
        .max_memory(64 << 20)
        .max_stack(8 << 20)
        .function("hypot", |heap, arguments| {
            let (x, y): (f64, f64) = (heap.get(&arguments[0])?, heap.get(&arguments[1])?);
            heap.make(x.hypot(y))
        })
        .compile(include_str!("statistics.itgl"))?;

    // The procedure sorts the node that it is given.
    let array = engine.make([5, 2, 4, 6, 1, 3])?;
    engine.call("sort", &[&array])?;
    let sorted: Vec<i64> = engine.get(&array)?;
    writeln!(
        out,
        "sorted: {}",
        sorted
            .iter()
            .map(i64::to_string)
            .collect::<Vec<_>>()
            .join(" ")
    )?;

    // A limit is an error, and the engine goes on.
    if let Err(error) = engine.call("runaway", &[&array])
        && error.kind() == ErrorKind::Stack
    {
        writeln!(out, "{error}")?;
    }

    let array = engine
        .heap()
        .parse("[2.0, 4.0, 4.0, 4.0, 5.0, 5.0, 7.0, 9.0]")?;
    let summary = engine.call("summary", &[&array])?;
    let (median, deviation): (f64, f64) = engine.get(&summary)?;
    Ok(writeln!(
        out,
        "median {median:.2}, deviation {deviation:.2}"
    )?)
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    run(&mut io::stdout())
}
