//! The programs, their sizes and their expected output.

use std::path::PathBuf;

use super::complexity::Complexity;

/// A program in `benches/programs`.
pub struct Program {
    /// The name of its folder and of its files.
    pub name: &'static str,
    /// A size that takes a moment under any engine.
    pub small: u32,
    /// The line that it prints at the small size.
    pub expected: &'static str,
    /// The size at which native code is measured.
    pub full: u32,
    /// If `--scaling` measures it: the size to compare with the full one, and how its work grows
    /// between the two.
    pub scaling: Option<(u32, Complexity)>,
    /// Whether it is also written in C and JavaScript, and in Lua if it is a kernel.
    pub has_peers: bool,
    /// The size at which the JIT is compared with the interpreter, if it is.
    pub engines: Option<u32>,
    /// How it is compared with CPython, if it is.
    pub python: Option<Python>,
    /// If its translations are compared with the peers: the size for Python. The others use the
    /// full one.
    pub translated: Option<u32>,
}

/// A comparison with CPython.
#[derive(Clone, Copy)]
pub enum Python {
    /// The interpreter runs it at this size.
    Interpreted(u32),
    /// The JIT runs it at this size.
    Compiled(u32),
}

impl Program {
    /// The path of its version with this file extension.
    pub fn source(&self, extension: &str) -> PathBuf {
        let folder: PathBuf = [env!("CARGO_MANIFEST_DIR"), "benches", "programs", self.name]
            .iter()
            .collect();
        folder.join(self.name).with_extension(extension)
    }

    /// Whether it is a kernel, and not an application.
    pub fn is_kernel(&self) -> bool {
        KERNELS.iter().any(|kernel| kernel.name == self.name)
    }
}

/// Every program, in the order of the tables.
pub fn programs() -> impl Iterator<Item = &'static Program> {
    KERNELS.iter().chain(APPLICATIONS)
}

/// The longer programs, which mix several kinds of work as users' programs do.
const APPLICATIONS: &[Program] = &[
    application("json", 10, "(6260, 777437447)", 27_000),
    application("wordfreq", 2, "863685850", 8000),
    application("lzw", 5000, "(1374, 686889900, 5000)", 12_000_000),
    application("hash64", 100, "5053052558532915571", 300_000),
    application("evaluator", 3, "(6, 128888174)", 8000),
    application("inference", 10, "(171, 193, 929)", 20_000),
    application("avl", 1000, "(96, 8, 934778905)", 1_000_000),
    application("graphs", 1, "872693336", 15),
    application("puzzle", 2, "(42, 480, 719330792)", 1000),
    application("sat", 2, "(2, 123, 1423)", 3000),
    application("queueing", 200, "(1667, 12, 2850)", 350_000),
    application("raytrace", 8, "895368080", 1000),
];

const fn application(name: &'static str, small: u32, expected: &'static str, full: u32) -> Program {
    Program {
        name,
        small,
        expected,
        full,
        scaling: None,
        has_peers: true,
        engines: None,
        python: None,
        translated: None,
    }
}

/// The short programs, which each do one kind of work.
const KERNELS: &[Program] = &[
    Program {
        name: "fib",
        small: 22,
        expected: "17711",
        full: 41,
        scaling: Some((36, Complexity::Exponential(1.618))),
        has_peers: true,
        engines: None,
        python: Some(Python::Interpreted(34)),
        translated: None,
    },
    Program {
        name: "isort",
        small: 500,
        expected: "633887244",
        full: 60_000,
        scaling: Some((19_000, Complexity::Quadratic)),
        has_peers: true,
        engines: Some(8500),
        python: Some(Python::Interpreted(8000)),
        translated: Some(5_000),
    },
    Program {
        name: "quicksort",
        small: 5000,
        expected: "662146828",
        full: 4_000_000,
        scaling: Some((460_000, Complexity::NLogN)),
        has_peers: true,
        engines: None,
        python: None,
        translated: None,
    },
    Program {
        name: "sieve",
        small: 2000,
        expected: "12240",
        full: 5_000_000,
        scaling: Some((500_000, Complexity::NLogLogN)),
        has_peers: true,
        engines: None,
        python: None,
        translated: None,
    },
    Program {
        name: "matmul_int",
        small: 30,
        expected: "1641698188",
        full: 750,
        scaling: Some((350, Complexity::Cubic)),
        has_peers: true,
        engines: None,
        python: None,
        translated: None,
    },
    Program {
        name: "matmul_float",
        small: 30,
        expected: "1955136508",
        full: 700,
        scaling: Some((325, Complexity::Cubic)),
        has_peers: true,
        engines: None,
        python: None,
        translated: None,
    },
    Program {
        name: "edit_distance",
        small: 200,
        expected: "109",
        full: 18_000,
        scaling: Some((5700, Complexity::Quadratic)),
        has_peers: true,
        engines: None,
        python: None,
        translated: None,
    },
    Program {
        name: "queens",
        small: 7,
        expected: "40",
        full: 13,
        // The squares tried grow by this factor from 12 to 13.
        scaling: Some((12, Complexity::Exponential(5.9))),
        has_peers: true,
        engines: None,
        python: None,
        translated: None,
    },
    Program {
        name: "dijkstra",
        small: 300,
        expected: "1914625",
        full: 80_000,
        scaling: Some((10_000, Complexity::NLogN)),
        has_peers: true,
        engines: None,
        python: None,
        translated: Some(10_000),
    },
    Program {
        name: "hash_table",
        small: 3000,
        expected: "4501500",
        full: 2_000_000,
        scaling: Some((200_000, Complexity::Linear)),
        has_peers: true,
        engines: None,
        python: None,
        translated: None,
    },
    Program {
        name: "nbody",
        small: 500,
        expected: "12278236137",
        full: 2_000_000,
        scaling: Some((200_000, Complexity::Linear)),
        has_peers: true,
        engines: None,
        python: None,
        translated: None,
    },
    Program {
        name: "binary_trees",
        small: 9,
        expected: "554947",
        full: 18,
        scaling: Some((15, Complexity::TreeDepths)),
        has_peers: true,
        engines: None,
        python: Some(Python::Interpreted(16)),
        translated: None,
    },
    Program {
        name: "red_black",
        small: 200,
        expected: "900624630",
        full: 50_000,
        scaling: Some((6200, Complexity::NLogN)),
        has_peers: true,
        engines: None,
        python: None,
        translated: None,
    },
    Program {
        name: "lru",
        small: 20_000,
        expected: "63270984",
        full: 12_000_000,
        scaling: Some((1_200_000, Complexity::Linear)),
        has_peers: true,
        engines: None,
        python: None,
        translated: None,
    },
    Program {
        name: "bdd",
        small: 5,
        expected: "(10, 2877)",
        full: 10,
        // The conjunctions computed, which it prints, grow by this factor from 8 to 9.
        scaling: Some((9, Complexity::Exponential(4.9))),
        has_peers: true,
        engines: None,
        python: None,
        translated: None,
    },
    Program {
        name: "pi_digits",
        small: 100,
        expected: "398750165",
        full: 4000,
        scaling: Some((1350, Complexity::QuadraticLog)),
        has_peers: false,
        engines: None,
        python: Some(Python::Compiled(4500)),
        translated: None,
    },
    Program {
        name: "gcd",
        small: 1000,
        expected: "5002",
        full: 2_000_000,
        scaling: Some((200_000, Complexity::Linear)),
        has_peers: false,
        engines: Some(550_000),
        python: None,
        translated: None,
    },
    Program {
        name: "concat",
        small: 300,
        expected: "316771947",
        full: 12_000,
        scaling: Some((3800, Complexity::Quadratic)),
        has_peers: false,
        engines: Some(6500),
        python: None,
        translated: None,
    },
    Program {
        name: "tree_building",
        small: 5,
        expected: "1672925666",
        full: 8000,
        scaling: Some((800, Complexity::Linear)),
        has_peers: false,
        engines: Some(1600),
        python: None,
        translated: None,
    },
    Program {
        name: "cached_construction",
        small: 5000,
        expected: "2099",
        full: 3_000_000,
        scaling: Some((300_000, Complexity::Linear)),
        has_peers: false,
        engines: Some(850_000),
        python: None,
        translated: None,
    },
];
