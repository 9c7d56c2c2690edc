//! Making an engine.

use std::collections::HashMap;
use std::panic::{self, AssertUnwindSafe};
use std::path::Path;
use std::rc::Rc;
use std::time::Duration;

use itgl_cranelift::JitSettings;
use itgl_interp::Interpreter;
use itgl_program::{Extern, Options, Proc, Program, prepare};
use itgl_runtime::embed::{Failure, Function};
use itgl_runtime::{Machine, Output, Settings, Stop};
use itgl_source::{Diagnostic, FileId, Sources};
use itgl_ssa::Level;

use super::{Engine, Error, ErrorKind, Heap, Running, Shared, Term};
use crate::disk::{self, Disk};
use crate::tiers::{Policy, Rewrites, Tiers};
use crate::{compiler_stack, exports};

type Closure = Rc<dyn Fn(&mut Heap, &[Term]) -> Result<Term, Error>>;

/// The settings of an [`Engine`] to be.
#[derive(Default)]
#[must_use]
pub struct Builder {
    settings: Settings,
    timeout: Option<Duration>,
    exports: Vec<String>,
    functions: HashMap<String, Closure>,
}

impl Builder {
    /// The most bytes of heap. By default half of the machine's memory.
    pub fn max_memory(mut self, bytes: usize) -> Builder {
        self.settings.max_memory = bytes;
        self
    }

    /// The most bytes of stack, which is the engine's own. By default a quarter of the memory, up to 2 GB.
    pub fn max_stack(mut self, bytes: usize) -> Builder {
        self.settings.max_stack = bytes;
        self
    }

    /// The longest that one call may take. By default there is no limit.
    pub fn timeout(mut self, limit: Duration) -> Builder {
        self.timeout = Some(limit);
        self
    }

    /// Lets [`Engine::call`] call this procedure. If none is named, it can call all; but the compiler
    /// knows more about the values of those that it cannot, and makes them quicker.
    pub fn export(mut self, name: &str) -> Builder {
        self.exports.push(name.into());
        self
    }

    /// Gives the function for the clauses `extern "symbol"(…) → …`. An engine binds no C function.
    ///
    /// It gets arguments that fit the clause's types, and copies of any nodes. A result that does not
    /// fit becomes `error`. If it fails or panics, so does [`Engine::call`].
    pub fn function(
        mut self,
        symbol: &str,
        function: impl Fn(&mut Heap, &[Term]) -> Result<Term, Error> + 'static,
    ) -> Builder {
        self.functions.insert(symbol.into(), Rc::new(function));
        self
    }

    /// Compiles ITGL, or a REC specification. Imports are found from the current directory, and entry
    /// terms are checked but never run.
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
        let stopped = |stop| Error::of(Failure::Stopped(stop));
        let mut stack = compiler_stack().map_err(stopped)?;
        let shared = Rc::new(Shared::default());
        let (machine, running, exports, warnings) = stack.run(|| {
            let mut sources = Sources::default();
            let checked = self.check(path, read, &mut sources);
            let say = |messages: Vec<Diagnostic>| {
                messages
                    .iter()
                    .map(|it| sources.render(it, false))
                    .collect::<Vec<_>>()
                    .join("\n\n")
            };
            let (mut program, exports, warnings) =
                checked.map_err(|errors| Error::new(ErrorKind::Refused, say(errors)))?;
            let names = exports
                .iter()
                .map(|&id| {
                    (
                        program.procedures[id].name.clone(),
                        (id, program.procedures[id].arity),
                    )
                })
                .collect();
            let options = Options {
                optimise: true,
                exports,
                ..Options::default()
            };
            let facts = prepare(&mut program, &options);

            let output = Output::by_line(std::io::stdout());
            let symbols = program.symbols.clone();
            // SAFETY: only the interpreter, the compiler's code and `Heap` get the machine, and each roots
            // its values. A host has only terms, whose handles `Heap` checks to be this engine's.
            let mut machine =
                unsafe { Machine::new(symbols, &program.policy, &self.settings, output) }
                    .map_err(stopped)?;
            program
                .externs
                .iter()
                .for_each(|host| machine.bind(self.bind(host, &shared)));
            machine
                .load_statics(&program.data)
                .map_err(|halt| Error::of(Failure::Stopped(machine.take_stop(halt))))?;
            let running = Running::try_new((program, facts), |(program, facts)| {
                let policy = Policy::new(program, facts, &options.exports, Rewrites::Auto);
                let settings = JitSettings {
                    level: Level::Optimised,
                    explicit_checks: true,
                };
                let tiers = Tiers::new(policy, settings).map_err(Error::other)?;
                Ok::<_, Error>(Interpreter::new(program, Some(Box::new(tiers))))
            })?;
            Ok::<_, Error>((machine, running, names, say(warnings)))
        })?;
        Ok(Engine {
            machine,
            shared,
            running: Some(running),
            stack,
            exports,
            timeout: self.timeout,
            warnings,
        })
    }

    /// The program with its exports and its warnings, or else its errors.
    fn check(
        &self,
        path: &Path,
        read: impl FnOnce(&mut Sources) -> Result<FileId, Diagnostic>,
        sources: &mut Sources,
    ) -> Result<(Program, Vec<Proc>, Vec<Diagnostic>), Vec<Diagnostic>> {
        if let Some(error) = crate::command::lgt::refusal("Engine", path) {
            return Err(vec![error]);
        }
        if itgl_ac::is_named(path) {
            let error = Diagnostic::error(
                "a term of Assignment Calculus has no procedures for a host to call",
            );
            return Err(vec![error.help(
                "`itgl translate FILE --to itgl` writes it as an ITGL program",
            )]);
        }
        let (file, disk) = (
            read(sources).map_err(|why| vec![why])?,
            &mut Disk::default(),
        );
        let (program, messages) = if disk::is_rec(path, sources.text(file)) {
            itgl_rec::check(
                &itgl_rec::Request {
                    path,
                    file,
                    entry: None,
                    include: &[],
                },
                sources,
                disk,
                None,
            )
        } else {
            itgl_syntax::check(
                &itgl_syntax::Request {
                    path,
                    file,
                    entry: None,
                    inputs: None,
                },
                sources,
                disk,
            )
        };
        let Some(program) = program else {
            return Err(messages);
        };
        if let Some(host) = program
            .externs
            .iter()
            .find(|host| !self.functions.contains_key(&host.signature.symbol))
        {
            let error = Diagnostic::error(format!(
                "no function was given for `{}`",
                host.signature.symbol
            ))
            .at(host.span, "");
            return Err(vec![error.help("give one with `Builder::function`")]);
        }
        let exports = exports::choose(&program, &self.exports).map_err(|why| vec![why])?;
        Ok((program, exports, messages))
    }

    fn bind(&self, host: &Extern, shared: &Rc<Shared>) -> Function {
        let (closure, shared) = (
            Rc::clone(&self.functions[&host.signature.symbol]),
            Rc::clone(shared),
        );
        Function::new(host.signature.clone(), move |machine, arguments| {
            // A panic must not unwind through native code, so it waits for the call to end.
            let called = panic::catch_unwind(AssertUnwindSafe(|| {
                let mut heap = Heap::new(machine, &shared);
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
            shared.failure.set(Some(match called {
                Ok(Ok(value)) => return Ok(value),
                Ok(Err(error)) => Ok(error),
                Err(panic) => Err(panic),
            }));
            Err(machine.halt(Stop::Host))
        })
    }
}
