//! Compiles a whole program ahead of time, to a position-independent object or to a listing.

use std::collections::VecDeque;

use cranelift_module::{DataDescription, DataId, FuncId, Linkage, Module};
use cranelift_object::{ObjectBuilder, ObjectModule};
use itgl_program::{Facts, Proc, Program, Unit};
use itgl_runtime::embed::{Callable, Compiled, Image};
use itgl_ssa::{Function, Level, Pipeline};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::generator::{Generator, Listing, Version, callees};
use crate::glue::Glue;
use crate::interface::{self, Interface};
use crate::target::{self, Cpu, Target};

/// One compilation of a program. An executable may hold several, each for runs of one sort.
pub struct Variant<'a> {
    /// The program, prepared.
    pub program: &'a Program,
    /// What is known of it.
    pub facts: &'a Facts,
    /// The entry terms or the exports, each with its place in words.
    pub callables: Vec<(Proc, String)>,
    /// Whether it is only for runs in which every input is an integer.
    pub integer_inputs: bool,
    /// Whether results may be printed with their sharing, and inputs may have cycles.
    pub sharing_shown: bool,
    /// Whether the code checks the limits on stack and time itself, as a library's must.
    pub explicit_checks: bool,
}

/// Makes objects and listings.
pub struct Builder {
    target: Target,
    level: Level,
}

fn text(error: impl ToString) -> String {
    error.to_string()
}

impl Builder {
    /// For a processor, at a level of optimisation.
    pub fn new(cpu: Cpu, level: Level) -> Result<Builder, String> {
        Ok(Builder {
            target: target::for_objects(cpu, level != Level::Plain)?,
            level,
        })
    }

    fn module(&self) -> Result<ObjectModule, String> {
        ObjectBuilder::new(
            self.target.isa.clone(),
            "itgl",
            cranelift_module::default_libcall_names(),
        )
        .map(ObjectModule::new)
        .map_err(text)
    }

    /// Both versions of every procedure that the callables can reach.
    fn functions(&self, variant: &Variant) -> Vec<(Version, Function)> {
        let (mut pipeline, mut functions) = (
            Pipeline::new(variant.program, variant.facts, self.level),
            Vec::new(),
        );
        let mut queue: VecDeque<Proc> = variant
            .callables
            .iter()
            .map(|callable| callable.0)
            .collect();
        let mut seen: FxHashSet<Proc> = queue.iter().copied().collect();
        while let Some(id) = queue.pop_front() {
            let unit = Unit::Procedure(id);
            let compiled = pipeline.compile(unit);
            let resume = compiled
                .resume
                .map(|resume| (Version::Generic(unit), pipeline.resume(resume)));
            for (version, function) in [(Version::Main(unit), compiled.function)]
                .into_iter()
                .chain(resume)
            {
                queue.extend(
                    callees(&function)
                        .into_iter()
                        .filter(|&callee| seen.insert(callee)),
                );
                functions.push((version, function));
            }
        }
        functions
    }

    /// The code as text.
    pub fn listing(&self, variant: &Variant, listing: Listing) -> Result<String, String> {
        let mut generator = Generator::new(self.module()?, self.target.clone(), variant.program);
        generator.listing = Some(listing);
        generator.explicit_checks = variant.explicit_checks;
        let defined = generator.define(self.functions(variant))?;
        Ok(defined
            .into_iter()
            .filter_map(|function| function.text)
            .collect::<Vec<_>>()
            .join("\n"))
    }

    /// The bytes of an object. They depend on nothing but the arguments.
    pub fn object(&self, variants: &[Variant], interface: &Interface) -> Result<Vec<u8>, String> {
        let (mut module, mut descriptor) = (self.module()?, DataDescription::new());
        let mut words = vec![variants.len() as u64];
        for (number, variant) in variants.iter().enumerate() {
            let (image, table) = self.variant(&mut module, number, variant)?;
            let (bytes, mut contents) = (image.encode(), DataDescription::new());
            contents.define(bytes.as_slice().into());
            let addresses = [
                data(&mut module, &format!("itgl{number}.image"), &contents)?,
                table,
            ];
            for (id, word) in addresses.into_iter().zip([words.len(), words.len() + 2]) {
                let address = module.declare_data_in_data(id, &mut descriptor);
                descriptor.write_data_addr(8 * word as u32, address, 0);
            }
            words.extend([0, bytes.len() as u64, 0]);
        }
        descriptor.define(words.into_iter().flat_map(u64::to_le_bytes).collect());
        descriptor.set_align(8);
        interface::define(&mut module, interface, &descriptor).map_err(text)?;
        module.finish().emit().map_err(text)
    }

    /// Defines a variant's code, and gives its image and its table of functions.
    fn variant(
        &self,
        module: &mut ObjectModule,
        number: usize,
        variant: &Variant,
    ) -> Result<(Image, DataId), String> {
        let Variant {
            program,
            facts,
            integer_inputs,
            sharing_shown,
            ..
        } = *variant;
        let mut generator = Generator::new(&mut *module, self.target.clone(), program);
        generator.namespace = format!("itgl{number}");
        generator.explicit_checks = variant.explicit_checks;
        let entries = variant
            .callables
            .iter()
            .map(|(id, _)| generator.glue(Glue::Entry(program.procedures[*id].arity)));
        let entries = entries.collect::<Result<Vec<_>, _>>()?;
        let defined = generator.define(self.functions(variant))?;
        let places: FxHashMap<FuncId, usize> = defined
            .iter()
            .enumerate()
            .map(|(place, function)| (function.id, place))
            .collect();
        let versions: FxHashMap<_, usize> = defined
            .iter()
            .enumerate()
            .map(|(place, function)| (function.version, place))
            .collect();
        let callable = |((id, place), entry): (&(Proc, String), crate::clif::Declared)| {
            let procedure = &program.procedures[*id];
            let parameters = procedure
                .locals
                .values()
                .take(procedure.arity)
                .cloned()
                .collect();
            Callable {
                function: versions[&Some(Version::of_call(*id))],
                entry: places[&entry.id],
                parameters,
                place: place.clone(),
            }
        };
        let callables = variant
            .callables
            .iter()
            .zip(entries)
            .map(callable)
            .collect();

        let mut ids: Vec<FuncId> = defined.iter().map(|function| function.id).collect();
        for host in &program.externs {
            ids.push(
                module
                    .declare_function(
                        &host.signature.symbol,
                        Linkage::Import,
                        &module.make_signature(),
                    )
                    .map_err(text)?,
            );
        }
        let mut table = DataDescription::new();
        table.define(vec![0; 8 * ids.len().max(1)].into());
        table.set_align(8);
        for (offset, id) in (0..).step_by(8).zip(ids) {
            let address = module.declare_func_in_data(id, &mut table);
            table.write_function_addr(offset, address);
        }
        let compiled = |function: crate::generator::Defined| Compiled {
            size: function.size,
            procedure: function.version.map(|version| version.procedure().as_u32()),
            maps: function
                .maps
                .into_iter()
                .map(|(offset, roots)| (offset, roots.into()))
                .collect(),
        };
        let image = Image {
            symbols: program.symbols.clone(),
            data: program.data.clone(),
            policy: program.policy.clone(),
            acyclic: facts.flow.is_acyclic(),
            errors_spread: program.errors_spread,
            integer_inputs,
            sharing_shown,
            names: program
                .procedures
                .values()
                .map(|procedure| procedure.name.clone())
                .collect(),
            functions: defined.into_iter().map(compiled).collect(),
            externs: program
                .externs
                .iter()
                .map(|host| host.signature.clone())
                .collect(),
            callables,
        };
        Ok((image, data(module, &format!("itgl{number}.table"), &table)?))
    }
}

fn data(
    module: &mut ObjectModule,
    name: &str,
    contents: &DataDescription,
) -> Result<DataId, String> {
    let id = module
        .declare_data(name, Linkage::Local, false, false)
        .map_err(text)?;
    module.define_data(id, contents).map(|()| id).map_err(text)
}
