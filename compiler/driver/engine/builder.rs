//! Making an engine.

use std::collections::HashMap;
use std::panic::{self, AssertUnwindSafe};
use std::path::Path;
use std::rc::Rc;
use std::time::Duration;

use itgl_cranelift::JitSettings;
use itgl_interp::Interpreter;
use itgl_language::{Request, Task};
use itgl_program::{Extern, Facts, Options, Proc, Program, prepare};
use itgl_runtime::embed::{Failure, Function};
use itgl_runtime::{Io, Machine, Output, Settings, Stop};
use itgl_source::{Diagnostic, FileId, Sources};
use itgl_ssa::Level;

use super::{Engine, Error, ErrorKind, Export, Heap, Running, Shared, Term};
use crate::disk::{self, Disk};
use crate::languages::LANGUAGES;
use crate::tiers::{Policy, Rewrites, Tiers};
use crate::{compiler_stack, exports};

type Closure = Rc<dyn Fn(&mut Heap, &[Term]) -> Result<Term, Error>>;

/// The settings of an [`Engine`] to be.
#[derive(Default)]
#[must_use]
pub struct Builder {
    settings: Settings,
    timeout: Option<Duration>,
    allows_io: bool,
    exports: Vec<String>,
    functions: HashMap<String, Closure>,
}

impl Builder {
    /// The most bytes of heap. By default half of the machine's memory.
    pub fn max_memory(mut self, bytes: usize) -> Builder {
        self.settings.max_memory = bytes;
        self
    }

    /// The most bytes of stack, which is the engine's own. By default a quarter of the memory, up
    /// to 2 GB.
    pub fn max_stack(mut self, bytes: usize) -> Builder {
        self.settings.max_stack = bytes;
        self
    }

    /// The longest that one call may take. By default there is no limit.
    pub fn timeout(mut self, limit: Duration) -> Builder {
        self.timeout = Some(limit);
        self
    }

    /// Lets the program use the `io` functions, and so the process's standard input and standard
    /// error, and any file that it can read. Without this, a program that can reach one is refused.
    pub fn allow_io(mut self) -> Builder {
        self.allows_io = true;
        self
    }

    /// What the program's random numbers start from. By default 0.
    pub fn seed(mut self, seed: u64) -> Builder {
        self.settings.seed = seed;
        self
    }

    /// Lets [`Engine::call`] call this procedure. If none is named, it can call all; but the
    /// compiler knows more about the values of those that it cannot, and makes them quicker.
    pub fn export(mut self, name: &str) -> Builder {
        self.exports.push(name.into());
        self
    }

    /// Gives the function for the clauses `extern "symbol"(…) → …`. An engine binds no C function.
    ///
    /// It gets arguments that fit the clause's types, and copies of any nodes. A result that does
    /// not fit becomes `error`. If it fails or panics, so does [`Engine::call`].
    pub fn function(
        mut self,
        symbol: &str,
        function: impl Fn(&mut Heap, &[Term]) -> Result<Term, Error> + 'static,
    ) -> Builder {
        self.functions.insert(symbol.into(), Rc::new(function));
        self
    }

    /// Compiles ITGL, or a REC specification. Imports are found from the current directory, and
    /// entry terms are checked but never run.
    pub fn compile(self, source: &str) -> Result<Engine, Error> {
        self.start(Path::new("source"), |sources| {
            sources.add("source", source.into())
        })
    }

    /// Likewise for a file.
    pub fn compile_file(self, path: impl AsRef<Path>) -> Result<Engine, Error> {
        self.start(path.as_ref(), |sources| disk::read(path.as_ref(), sources))
    }

    fn start(
        self,
        path: &Path,
        read: impl FnOnce(&mut Sources) -> Result<FileId, Diagnostic>,
    ) -> Result<Engine, Error> {
        let mut stack = compiler_stack().map_err(stopped)?;
        let shared = Rc::new(Shared::default());
        // Whatever makes or frees the program's tree recurses deeply, and so runs on that stack.
        let mut sources = Sources::default();
        let (machine, running, exports, warnings) = stack.run(|| {
            let Accepted {
                mut program,
                exports,
                warnings,
            } = self
                .check(path, read, &mut sources)
                .map_err(|errors| Error::new(ErrorKind::Refused, render(&errors, &sources)))?;
            let by_name = exports_by_name(&program, &exports);
            let options = Options {
                optimise: true,
                exports,
                ..Options::default()
            };
            let facts = prepare(&mut program, &options);
            let machine = self.machine(&program, &shared)?;
            let running = Running::try_new((program, facts), |(program, facts)| {
                interpreter(program, facts, &options.exports)
            })?;
            Ok::<_, Error>((machine, running, by_name, render(&warnings, &sources)))
        })?;
        Ok(Engine {
            machine,
            shared,
            running: Some(running),
            stack,
            exports,
            timeout: self.timeout,
            warnings,
            sources,
        })
    }

    /// Reads and checks the program, or else gives its errors.
    fn check(
        &self,
        path: &Path,
        read: impl FnOnce(&mut Sources) -> Result<FileId, Diagnostic>,
        sources: &mut Sources,
    ) -> Result<Accepted, Vec<Diagnostic>> {
        let file = read(sources);
        // A language is refused even if the file cannot be read, since its name may tell which.
        let text = file.as_ref().map_or("", |&file| sources.text(file));
        let language = LANGUAGES.of(path, text);
        if let Some(refusal) = language.refuse_task(Task::Embed, path) {
            return Err(vec![refusal]);
        }
        let request = Request::new(path, file.map_err(|why| vec![why])?);
        let checked = language.check(&request, sources, &mut Disk::default());
        let Some(program) = checked.program else {
            return Err(checked.diagnostics);
        };
        for clause in &program.externs {
            let symbol = &clause.signature.symbol;
            if !self.functions.contains_key(symbol) {
                let error = Diagnostic::error(format!("no function was given for `{symbol}`"))
                    .at(clause.span, "")
                    .help("give one with `Builder::function`");
                return Err(vec![error]);
            }
        }
        let exports = exports::choose(&program, &self.exports).map_err(|why| vec![why])?;
        if !self.allows_io {
            exports::refuse_io(&program, &exports)
                .map_err(|error| vec![error.help("allow it with `Builder::allow_io`")])?;
        }
        Ok(Accepted {
            program,
            exports,
            warnings: checked.diagnostics,
        })
    }

    /// A machine that has the program's static terms and the host's functions.
    fn machine(&self, program: &Program, shared: &Rc<Shared>) -> Result<Box<Machine>, Error> {
        let symbols = program.symbols.clone();
        let output = Output::by_line(std::io::stdout());
        // SAFETY: only the interpreter, the compiler's code and `Heap` get the machine, and each
        // roots its values. A host has only terms, whose handles `Heap` checks to be this engine's.
        let machine = unsafe { Machine::new(symbols, &program.policy, &self.settings, output) };
        let mut machine = machine.map_err(stopped)?;
        if self.allows_io {
            machine.connect(Io::shared());
        }
        for clause in &program.externs {
            machine.bind(self.bind(clause, shared));
        }
        if let Err(halt) = machine.load_statics(&program.data) {
            return Err(stopped(machine.take_stop(halt)));
        }
        Ok(machine)
    }

    /// The host's closure for a clause, as the machine calls it.
    fn bind(&self, clause: &Extern, shared: &Rc<Shared>) -> Function {
        let closure = Rc::clone(&self.functions[&clause.signature.symbol]);
        let shared = Rc::clone(shared);
        Function::new(clause.signature.clone(), move |machine, arguments| {
            // A panic must not unwind through native code, so it waits for the call to end.
            let called = panic::catch_unwind(AssertUnwindSafe(|| {
                let mut heap = Heap::new(machine, &shared);
                // The machine's handles end with this call, and the closure may keep its terms.
                let own = |&handle| {
                    heap.request(|machine| {
                        machine
                            .held(handle)
                            .and_then(|value| machine.make(|_| Ok(value)))
                    })
                };
                let arguments = arguments.iter().map(own).collect::<Result<Vec<_>, _>>()?;
                let result = closure(&mut heap.reborrow(), &arguments)?;
                heap.value(&result)
            }));
            let failure = match called {
                Ok(Ok(value)) => return Ok(value),
                Ok(Err(error)) => Ok(error),
                Err(panic) => Err(panic),
            };
            // `Engine::call` takes it from here.
            shared.failure.set(Some(failure));
            Err(machine.halt(Stop::Host))
        })
    }
}

/// A program that has been checked, against the builder's settings too.
struct Accepted {
    program: Program,
    exports: Vec<Proc>,
    warnings: Vec<Diagnostic>,
}

fn exports_by_name(program: &Program, exports: &[Proc]) -> HashMap<String, Export> {
    let mut by_name = HashMap::new();
    for &id in exports {
        let procedure = &program.procedures[id];
        let arity = procedure.arity;
        by_name.insert(procedure.name.clone(), Export { id, arity });
    }
    by_name
}

/// The interpreter, with a JIT for the procedures that the exports reach.
fn interpreter<'p>(
    program: &'p Program,
    facts: &'p Facts,
    exports: &[Proc],
) -> Result<Interpreter<'p>, Error> {
    let policy = Policy::new(program, facts, exports, Rewrites::Auto);
    let settings = JitSettings {
        level: Level::Optimised,
        // The process's signals are the host's, so the code itself must watch its limits.
        explicit_checks: true,
        counters: None,
    };
    let tiers = Tiers::new(policy, settings).map_err(Error::other)?;
    Ok(Interpreter::new(program, Some(Box::new(tiers))))
}

fn render(messages: &[Diagnostic], sources: &Sources) -> String {
    let rendered = messages.iter().map(|it| sources.render(it, false));
    rendered.collect::<Vec<_>>().join("\n\n")
}

fn stopped(stop: Stop) -> Error {
    Error::of(Failure::Stopped(stop))
}
