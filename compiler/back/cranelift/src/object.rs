//! Compiles a whole program ahead of time, to a position-independent object or to a listing.
//!
//! The runtime finds all that is in an object from its *descriptor*, an array of words:
//!
//! ```text
//! [ number of variants ] and for each: [ address of image ][ size of image ][ address of table ]
//! ```
//!
//! The [`Image`] is plain bytes, with no address in it. The *table* has the addresses, which the
//! linker fills in: those of the image's functions, in order, and then of the `extern` functions.

use std::collections::VecDeque;

use cranelift_module::{DataDescription, DataId, FuncId, Linkage, Module};
use cranelift_object::{ObjectBuilder, ObjectModule};
use itgl_program::{Facts, Proc, Program, Unit};
use itgl_runtime::embed::{Callable, Compiled, Image, Places};
use itgl_ssa::{Function, Level, Pipeline};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::clif::{WORD, word_offset};
use crate::compile::Defined;
use crate::generator::{Generator, Listing, Version, callees, message, versions_of};
use crate::glue::Glue;
use crate::interface::{self, Interface, define_data};
use crate::target::{self, Cpu, Target};

/// One compilation of a program. An executable may hold several, each for runs of one sort.
pub struct Variant<'a> {
    /// The program, prepared.
    pub program: &'a Program,
    /// What is known of it.
    pub facts: &'a Facts,
    /// The entry terms or the exports, each with its place in words.
    pub callables: Vec<(Proc, String)>,
    /// What its messages say of the source.
    pub places: Places,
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

impl Builder {
    /// For a processor, at a level of optimisation.
    pub fn new(cpu: Cpu, level: Level) -> Result<Builder, String> {
        Ok(Builder {
            target: target::for_objects(cpu, level != Level::Plain)?,
            level,
        })
    }

    fn module(&self) -> Result<ObjectModule, String> {
        let libcall_names = cranelift_module::default_libcall_names();
        let builder = ObjectBuilder::new(self.target.isa.clone(), "itgl", libcall_names);
        Ok(ObjectModule::new(builder.map_err(message)?))
    }

    fn generator<'a, M: Module>(&self, module: M, variant: &Variant<'a>) -> Generator<'a, M> {
        let mut generator = Generator::new(module, self.target.clone(), variant.program);
        generator.explicit_checks = variant.explicit_checks;
        generator
    }

    /// Every procedure that the callables can reach. An object has no compiler in it, so the
    /// generic versions are there from the start.
    fn functions(&self, variant: &Variant) -> Vec<(Version, Function)> {
        let mut pipeline = Pipeline::new(variant.program, variant.facts, self.level);
        let mut functions = Vec::new();
        let mut queue: VecDeque<Proc> = variant.callables.iter().map(|&(id, _)| id).collect();
        let mut seen: FxHashSet<Proc> = queue.iter().copied().collect();
        while let Some(id) = queue.pop_front() {
            let unit = Unit::Procedure(id);
            let compiled = pipeline.compile(unit);
            let mut versions = vec![(Version::Main(unit), compiled.function)];
            if let Some(generic) = compiled.generic {
                versions.extend(versions_of(unit, pipeline.compile_generic(generic)));
            }
            for callee in versions.iter().flat_map(|(_, function)| callees(function)) {
                if seen.insert(callee) {
                    queue.push_back(callee);
                }
            }
            functions.extend(versions);
        }
        functions
    }

    /// The code as text.
    pub fn listing(&self, variant: &Variant, listing: Listing) -> Result<String, String> {
        let mut generator = self.generator(self.module()?, variant);
        generator.listing = Some(listing);
        let defined = generator.define(self.functions(variant))?;
        let texts: Vec<String> = defined
            .into_iter()
            .filter_map(|function| function.text)
            .collect();
        Ok(texts.join("\n"))
    }

    /// The bytes of an object. They depend on nothing but the arguments.
    pub fn object(&self, variants: &[Variant], interface: &Interface) -> Result<Vec<u8>, String> {
        let mut module = self.module()?;
        let mut descriptor = Words::new();
        descriptor.push(variants.len() as u64);
        for (number, variant) in variants.iter().enumerate() {
            let namespace = format!("itgl{number}");
            let (image, table) = self.variant(&mut module, &namespace, variant)?;
            let bytes = image.encode();
            let mut contents = DataDescription::new();
            contents.define(bytes.as_slice().into());
            let image = local_data(&mut module, &format!("{namespace}.image"), &contents)?;
            descriptor.push_data(&module, image);
            descriptor.push(bytes.len() as u64);
            descriptor.push_data(&module, table);
        }
        interface::define(&mut module, interface, &descriptor.finish()).map_err(message)?;
        module.finish().emit().map_err(message)
    }

    /// Defines a variant's code, and gives its image and its table.
    fn variant(
        &self,
        module: &mut ObjectModule,
        namespace: &str,
        variant: &Variant,
    ) -> Result<(Image, DataId), String> {
        let mut generator = self.generator(&mut *module, variant);
        generator.namespace = namespace.into();
        let mut entries = Vec::new();
        for &(id, _) in &variant.callables {
            let arity = variant.program.procedures[id].arity;
            entries.push(generator.glue(Glue::Entry(arity))?.id);
        }
        let defined = generator.define(self.functions(variant))?;

        let table = table(module, variant.program, &defined)?;
        let table = local_data(module, &format!("{namespace}.table"), &table)?;
        let callables = callables(variant, &entries, &defined);
        Ok((image(variant, callables, defined), table))
    }
}

/// An array of words, some of which the linker fills with addresses.
struct Words {
    words: Vec<u64>,
    description: DataDescription,
}

impl Words {
    fn new() -> Words {
        Words {
            words: Vec::new(),
            description: DataDescription::new(),
        }
    }

    /// Adds a word, and gives its offset.
    fn push(&mut self, word: u64) -> u32 {
        let offset = word_offset(self.words.len());
        self.words.push(word);
        offset as u32
    }

    fn push_data(&mut self, module: &ObjectModule, id: DataId) {
        let offset = self.push(0);
        let address = module.declare_data_in_data(id, &mut self.description);
        self.description.write_data_addr(offset, address, 0);
    }

    fn push_function(&mut self, module: &ObjectModule, id: FuncId) {
        let offset = self.push(0);
        let address = module.declare_func_in_data(id, &mut self.description);
        self.description.write_function_addr(offset, address);
    }

    fn finish(mut self) -> DataDescription {
        // Even an empty array must have an address.
        if self.words.is_empty() {
            self.push(0);
        }
        let bytes = self.words.into_iter().flat_map(u64::to_le_bytes);
        self.description.define(bytes.collect());
        self.description.set_align(WORD as u64);
        self.description
    }
}

fn local_data(
    module: &mut ObjectModule,
    name: &str,
    contents: &DataDescription,
) -> Result<DataId, String> {
    define_data(module, name, Linkage::Local, contents).map_err(message)
}

fn table(
    module: &mut ObjectModule,
    program: &Program,
    defined: &[Defined],
) -> Result<DataDescription, String> {
    let mut table = Words::new();
    for function in defined {
        table.push_function(module, function.id);
    }
    // Only the runtime calls an `extern` function, so Cranelift need not know its real signature.
    let signature = module.make_signature();
    for host in &program.externs {
        let id = module.declare_function(&host.signature.symbol, Linkage::Import, &signature);
        table.push_function(module, id.map_err(message)?);
    }
    Ok(table.finish())
}

/// Says where in the table each callable is. `entries` has the glue through which each is called.
fn callables(variant: &Variant, entries: &[FuncId], defined: &[Defined]) -> Vec<Callable> {
    let mut index_of_id = FxHashMap::default();
    let mut index_of_version = FxHashMap::default();
    for (index, function) in defined.iter().enumerate() {
        index_of_id.insert(function.id, index);
        if let Some(version) = function.version {
            index_of_version.insert(version, index);
        }
    }
    let mut callables = Vec::new();
    for ((id, place), entry) in variant.callables.iter().zip(entries) {
        let procedure = &variant.program.procedures[*id];
        let parameters = procedure.locals.values().take(procedure.arity);
        callables.push(Callable {
            function: index_of_version[&Version::of_call(*id)],
            entry: index_of_id[entry],
            parameters: parameters.cloned().collect(),
            place: place.clone(),
        });
    }
    callables
}

fn image(variant: &Variant, callables: Vec<Callable>, defined: Vec<Defined>) -> Image {
    let program = variant.program;
    let externs = program.externs.iter().map(|host| host.signature.clone());
    Image {
        symbols: program.symbols.clone(),
        data: program.data.clone(),
        policy: program.policy.clone(),
        acyclic: variant.facts.flow.is_acyclic(),
        errors_spread: program.errors_spread,
        integer_inputs: variant.integer_inputs,
        sharing_shown: variant.sharing_shown,
        strictness: variant.facts.strictness,
        sites: variant.facts.sites.clone(),
        places: variant.places.clone(),
        functions: defined.into_iter().map(compiled).collect(),
        externs: externs.collect(),
        callables,
    }
}

fn compiled(function: Defined) -> Compiled {
    let maps = function.maps.into_iter();
    Compiled {
        size: function.size,
        procedure: function.version.map(|version| version.procedure().as_u32()),
        maps: maps.map(|(offset, roots)| (offset, roots.into())).collect(),
    }
}
