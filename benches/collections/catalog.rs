//! The programs that measure the collections, their sizes and their expected output.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use crate::complexity::Complexity::{self, Linear, NLogN};

const FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/benches/collections");

/// A program in `programs`, written in ITGL, Rust and JavaScript.
pub struct Workload {
    /// The stem of its files.
    pub name: &'static str,
    /// Whether its size is that of a text on standard input, in bytes, and not its input `n`.
    pub reads_text: bool,
    /// The size at which it is measured.
    pub full: u32,
    /// The line that it prints at the size [`SMALL`].
    pub expected: &'static str,
}

/// Two ITGL programs that do the same work in different forms, and should cost the same.
pub struct Twins {
    /// The name of their row.
    pub name: &'static str,
    /// The stem of the form in question, and that of the one to compare it with.
    pub stems: [&'static str; 2],
    /// The size at which they are measured.
    pub full: u32,
    /// The line that both print at the size [`SMALL`].
    pub expected: &'static str,
}

/// A procedure of `scaling.itgl`. It takes a size, and gives that size if all went well.
pub struct Operation {
    /// The procedure's name.
    pub name: &'static str,
    /// The smaller size. The larger is ten times as much.
    pub size: u32,
    /// What the manual allows the whole procedure to cost.
    pub bound: Complexity,
}

/// A size that takes a moment under any engine.
pub const SMALL: u32 = 2000;

/// The comparisons with Rust and node.
pub const WORKLOADS: &[Workload] = &[
    workload("map_integers", 4_000_000, "(491, 4094)"),
    workload("map_strings", 1_500_000, "(200, 10389)"),
    workload("map_pairs", 3_000_000, "(473, 3889)"),
    workload("queue", 3_000_000, "(101217, 412651819)"),
    workload("heap", 700_000, "(4000, 582611204)"),
    workload("sort_integers", 10_000_000, "86545843"),
    workload("sort_pairs", 6_000_000, "275236140"),
    text_workload("split_lines", "(31, 301, 1699)"),
    text_workload("split_words", "(301, 0)"),
];

/// The comparisons of one form with another.
pub const TWINS: &[Twins] = &[
    Twins {
        name: "fields",
        stems: ["tree_fields", "tree_indices"],
        full: 5_000_000,
        expected: "594441026",
    },
    Twins {
        name: "procedure_value",
        stems: ["sort_integers", "sort_built_in"],
        full: 5_000_000,
        expected: "86545843",
    },
];

/// The operations whose growth is measured.
pub const OPERATIONS: &[Operation] = &[
    operation("list_stack", 3_000_000, Linear),
    operation("list_queue", 3_000_000, Linear),
    operation("list_front", 3_000_000, Linear),
    operation("map_insert", 500_000, Linear),
    operation("map_remove", 500_000, Linear),
    operation("map_first_key", 500_000, Linear),
    operation("map_last_key_left", 500_000, Linear),
    operation("map_window", 1_000_000, Linear),
    operation("keys_shifted", 500_000, Linear),
    operation("keys_large", 200_000, Linear),
    operation("keys_floats", 500_000, Linear),
    operation("keys_pairs", 200_000, Linear),
    operation("keys_strings", 100_000, Linear),
    operation("keys_deep", 50_000, Linear),
    operation("set_by_node", 500_000, Linear),
    operation("set_algebra", 200_000, Linear),
    operation("heap_random", 200_000, NLogN),
    operation("heap_ties", 200_000, NLogN),
    operation("sort_random", 500_000, NLogN),
    operation("sort_organ_pipe", 1_000_000, NLogN),
    operation("string_at", 2_000_000, Linear),
    operation("string_slice", 1_000_000, Linear),
    operation("string_find", 5_000_000, Linear),
    operation("string_join", 500_000, Linear),
];

const fn workload(name: &'static str, full: u32, expected: &'static str) -> Workload {
    Workload {
        name,
        reads_text: false,
        full,
        expected,
    }
}

const fn text_workload(name: &'static str, expected: &'static str) -> Workload {
    Workload {
        name,
        reads_text: true,
        full: 50_000_000,
        expected,
    }
}

const fn operation(name: &'static str, size: u32, bound: Complexity) -> Operation {
    Operation { name, size, bound }
}

/// The path of a program's version with this file extension.
pub fn source(stem: &str, extension: &str) -> PathBuf {
    format!("{FOLDER}/programs/{stem}.{extension}").into()
}

impl Operation {
    /// The arguments that make `itgl run` do it at a size.
    pub fn arguments(&self, size: u32) -> [String; 5] {
        [
            format!("{FOLDER}/scaling.itgl"),
            "-e".into(),
            format!("{}(n)", self.name),
            "--input".into(),
            format!("n={size}"),
        ]
    }
}

/// Writes at least so many bytes of lines, with about 12 words of 1 to 10 letters in each.
pub fn write_text(path: &Path, bytes: u32) -> io::Result<()> {
    let mut file = BufWriter::new(File::create(path)?);
    let mut seed: u64 = 1;
    let mut below = |bound: u64| {
        seed = seed * 48271 % 2_147_483_647;
        seed % bound
    };
    let mut written = 0;
    while written < u64::from(bytes) {
        let length = 1 + below(10);
        for _ in 0..length {
            file.write_all(&[b'a' + below(26) as u8])?;
        }
        file.write_all(if below(12) == 0 { b"\n" } else { b" " })?;
        written += length + 1;
    }
    file.flush()
}
