//! The ways to run a program: ours and the peers'.

use std::path::{Path, PathBuf};

use super::Result;
use super::catalog::Program;
use super::process::Job;

/// A way to run a program, which is a column of a table.
pub struct Engine {
    /// The column's heading.
    pub name: &'static str,
    /// The tool that it needs besides `itgl`, and the flag that prints the tool's version.
    pub tool: Option<[&'static str; 2]>,
    /// Builds what it must in a scratch folder, and gives the command that runs a program at a
    /// size.
    pub prepare: fn(program: &Program, size: u32, scratch: &Path) -> Result<Job>,
}

/// `itgl run --interp`.
pub const INTERPRETER: Engine = Engine {
    name: "interpreter",
    tool: None,
    prepare: |program, size, _| Ok(itgl_run(program, size, "--interp")),
};

/// `itgl run --jit`.
pub const JIT: Engine = Engine {
    name: "JIT",
    tool: None,
    prepare: |program, size, _| Ok(itgl_run(program, size, "--jit")),
};

/// `itgl run --no-warnings`.
pub const NO_WARNINGS: Engine = Engine {
    name: "--no-warnings",
    tool: None,
    prepare: |program, size, _| Ok(itgl_run(program, size, "--no-warnings")),
};

/// `itgl run --strict`.
pub const STRICT: Engine = Engine {
    name: "--strict",
    tool: None,
    prepare: |program, size, _| Ok(itgl_run(program, size, "--strict")),
};

/// An executable from `itgl build`, with its default of a baseline processor.
pub const AOT: Engine = Engine {
    name: "AOT",
    tool: Some(["cc", "--version"]),
    prepare: |program, size, scratch| build(program, size, &scratch.join("aot"), &[]),
};

/// Likewise, with the explicit checks of the limits that embedded code has.
pub const CHECKED: Engine = Engine {
    name: "with checks",
    tool: AOT.tool,
    prepare: |program, size, scratch| {
        build(
            program,
            size,
            &scratch.join("checked"),
            &["--explicit-checks"],
        )
    },
};

/// The C version under `gcc -O2`.
pub const C: Engine = Engine {
    name: "C",
    tool: Some(["gcc", "--version"]),
    prepare: compile_c,
};

/// The JavaScript version under Node.js.
pub const NODE: Engine = Engine {
    name: "node",
    tool: Some(["node", "--version"]),
    prepare: |program, size, _| Ok(script("node", &program.source("js"), size)),
};

/// The Lua version under LuaJIT.
pub const LUAJIT: Engine = Engine {
    name: "luajit",
    tool: Some(["luajit", "-v"]),
    prepare: |program, size, _| Ok(script("luajit", &program.source("lua"), size)),
};

/// The Python version under CPython.
pub const CPYTHON: Engine = Engine {
    name: "CPython",
    tool: Some(["python3", "--version"]),
    prepare: |program, size, _| Ok(script(&python_executable()?, &program.source("py"), size)),
};

/// The JavaScript version, with ordinary arrays in place of its typed ones.
pub const NODE_PLAIN: Engine = Engine {
    name: "node, plain arrays",
    tool: NODE.tool,
    prepare: |program, size, scratch| {
        let shim = scratch.join("plain.js");
        let written = std::fs::write(
            &shim,
            "globalThis.Int32Array = function (n) { return new Array(n).fill(0); };",
        );
        written.map_err(|error| format!("cannot write {}: {error}", shim.display()))?;
        Ok(Job::new("node")
            .arg("--require")
            .arg(shim)
            .arg(program.source("js"))
            .arg(size.to_string()))
    },
};

/// `itgl translate --to c`, under `gcc -O2`.
pub const TO_C: Engine = Engine {
    name: "to C",
    tool: C.tool,
    prepare: |program, size, scratch| {
        let executable = gcc(
            &translate(program, "c", scratch)?,
            scratch.join("translated"),
        )?;
        Ok(executable.args(input(size)))
    },
};

/// `itgl translate --to js`.
pub const TO_JS: Engine = Engine {
    name: "to JavaScript",
    tool: NODE.tool,
    prepare: |program, size, scratch| {
        Ok(Job::new("node")
            .arg(translate(program, "js", scratch)?)
            .args(input(size)))
    },
};

/// `itgl translate --to python`.
pub const TO_PYTHON: Engine = Engine {
    name: "to Python",
    tool: CPYTHON.tool,
    prepare: |program, size, scratch| {
        let file = translate(program, "python", scratch)?;
        Ok(Job::new(python_executable()?).arg(file).args(input(size)))
    },
};

impl Engine {
    /// Whether its tool is installed. Prints the tool's version, or that it is missing.
    pub fn announce(&self) -> bool {
        let Some([tool, flag]) = self.tool else {
            return true;
        };
        let answer = Job::new(tool).arg(flag).succeed();
        match &answer {
            Ok(run) => println!(
                "- {}: {}",
                self.name,
                run.output.excerpt.lines().next().unwrap_or(tool)
            ),
            Err(_) => println!("- {}: left out, because `{tool}` is missing", self.name),
        }
        answer.is_ok()
    }
}

/// The binary under measurement: the one that `ITGL` names, or else the one that Cargo built.
pub fn itgl() -> Job {
    Job::new(std::env::var_os("ITGL").unwrap_or_else(|| env!("CARGO_BIN_EXE_itgl").into()))
}

/// The arguments that give an ITGL program, or a translation of one, its size.
fn input(size: u32) -> [String; 2] {
    ["--input".into(), format!("n={size}")]
}

fn itgl_run(program: &Program, size: u32, flag: &str) -> Job {
    itgl()
        .arg("run")
        .arg(program.source("itgl"))
        .arg(flag)
        .args(input(size))
}

fn build(program: &Program, size: u32, executable: &Path, flags: &[&str]) -> Result<Job> {
    itgl()
        .arg("build")
        .arg(program.source("itgl"))
        .args(flags)
        .arg("-o")
        .arg(executable)
        .succeed()?;
    Ok(Job::new(executable).args(input(size)))
}

fn script(tool: &str, source: &Path, size: u32) -> Job {
    Job::new(tool).arg(source).arg(size.to_string())
}

/// The interpreter behind `python3`, which may be a version manager's script that is slow to start.
fn python_executable() -> Result<String> {
    let job = Job::new("python3").args(["-c", "import sys; print(sys.executable)"]);
    Ok(job.succeed()?.output.excerpt)
}

fn translate(program: &Program, target: &str, scratch: &Path) -> Result<PathBuf> {
    let file = scratch.join("translated").with_extension(target);
    itgl()
        .arg("translate")
        .arg(program.source("itgl"))
        .args(["--to", target, "-o"])
        .arg(&file)
        .succeed()?;
    Ok(file)
}

fn compile_c(program: &Program, size: u32, scratch: &Path) -> Result<Job> {
    let executable = scratch.join(format!("{}-c", program.name));
    Ok(gcc(&program.source("c"), executable)?.arg(size.to_string()))
}

fn gcc(source: &Path, executable: PathBuf) -> Result<Job> {
    // Fused multiply-adds would round differently from the other languages.
    let compiler = Job::new("gcc").args(["-O2", "-ffp-contract=off", "-Wall", "-Wextra"]);
    compiler
        .arg(source)
        .args(["-lm", "-o"])
        .arg(&executable)
        .succeed()?;
    Ok(Job::new(executable))
}
