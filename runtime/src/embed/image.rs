//! All that the runtime must know of a program that was compiled ahead of time, apart from its
//! code.
//!
//! An object holds one *descriptor*: a count, and then for each image the address and the length of
//! its bytes, and the address of a table of functions. That table has the address of each of
//! [`Image::functions`], and then of each of [`Image::externs`].

use super::wire::{Wire, wire_fields};
use super::{Places, Signature};
use crate::native::offsets;
use crate::{Data, Datum, Policy, Shape, Sites, Symbol, Symbols};

/// An image is only for the runtime of its own release.
const RELEASE: &str = concat!("itgl ", env!("CARGO_PKG_VERSION"));

/// The release and the layout of the machine, which a runtime that was built apart may not share.
fn stamp() -> String {
    format!("{RELEASE} {:?}", offsets::ALL)
}

/// A function of machine code.
#[derive(Clone, Debug)]
pub struct Compiled {
    /// Its length in bytes.
    pub size: usize,
    /// Its procedure, if it has one.
    pub procedure: Option<u32>,
    /// For the offset of each return address, the offsets of the roots from the frame pointer.
    pub maps: Vec<(u32, Vec<i32>)>,
}

/// An entry term or an exported procedure.
#[derive(Clone, Debug)]
pub struct Callable {
    /// Its function.
    pub function: usize,
    /// The function that passes it the machine's operands.
    pub entry: usize,
    /// The names of its parameters.
    pub parameters: Vec<String>,
    /// Where it is in the source, for messages.
    pub place: String,
}

/// What compiled code does at a fault.
#[derive(Clone, Copy, PartialEq, Eq, Debug, Default)]
pub enum Strictness {
    /// It goes on.
    #[default]
    Lenient,
    /// It stops. It is as fast as lenient code, and knows as little of how it got there, so a
    /// second run is needed to say that.
    Stops,
    /// It stops, and shows the whole operands and the chain of calls.
    Explains,
}

/// One compilation of a program.
#[derive(Clone, Debug, Default)]
pub struct Image {
    /// The symbols.
    pub symbols: Symbols,
    /// The literals.
    pub data: Data,
    /// The cache policy.
    pub policy: Policy,
    /// Whether no term can have a cycle.
    pub acyclic: bool,
    /// Whether `error` anywhere in a result is a failure.
    pub errors_spread: bool,
    /// Whether it is only for runs in which every input is an integer.
    pub integer_inputs: bool,
    /// Whether results may be printed with their sharing, and inputs may have cycles and
    /// collections.
    pub sharing_shown: bool,
    /// What it does at a fault.
    pub strictness: Strictness,
    /// Where it watches for mistakes, if it does.
    pub sites: Option<Sites>,
    /// What its messages say of the source.
    pub places: Places,
    /// The functions.
    pub functions: Vec<Compiled>,
    /// The `extern` functions.
    pub externs: Vec<Signature>,
    /// The entry terms of an executable, or the exports of a library.
    pub callables: Vec<Callable>,
}

wire_fields!(Compiled: size, procedure, maps);
wire_fields!(Callable: function, entry, parameters, place);
// The first two are what `Image::conditions` reads.
wire_fields!(
    Image: integer_inputs, sharing_shown, symbols, data, policy, acyclic, errors_spread,
    strictness, sites, places, functions, externs, callables
);

impl Image {
    /// Its bytes.
    pub fn encode(&self) -> Vec<u8> {
        let mut bytes = Vec::new();
        stamp().write(&mut bytes);
        self.write(&mut bytes);
        bytes
    }

    /// `None` if the bytes are for another runtime.
    pub fn decode(mut bytes: &[u8]) -> Option<Image> {
        if String::read(&mut bytes)? != stamp() {
            return None;
        }
        Image::read(&mut bytes)
    }

    /// [`Image::integer_inputs`] and [`Image::sharing_shown`], without reading the rest.
    pub(super) fn conditions(mut bytes: &[u8]) -> Option<(bool, bool)> {
        let _stamp = String::read(&mut bytes)?;
        Wire::read(&mut bytes)
    }
}

impl Wire for Symbols {
    fn write(&self, bytes: &mut Vec<u8>) {
        let mut named = Vec::new();
        let mut peano = Vec::new();
        let mut fields = Vec::new();
        // Every table starts with the same symbols, which are left out.
        for symbol in self.all().skip(Symbols::default().all().len()) {
            named.push((self.name(symbol).to_string(), self.shape(symbol)));
            if let Some(zero) = self.zero_of(symbol) {
                peano.push((symbol, zero));
            }
            if !self.fields(symbol).is_empty() {
                fields.push((symbol, self.fields(symbol).to_vec()));
            }
        }
        named.write(bytes);
        peano.write(bytes);
        fields.write(bytes);
        self.verbatim.write(bytes);
    }

    fn read(bytes: &mut &[u8]) -> Option<Symbols> {
        let mut symbols = Symbols::default();
        for (name, shape) in Vec::<(String, Shape)>::read(bytes)? {
            symbols.intern(&name, shape)?;
        }
        for (successor, zero) in Vec::<(Symbol, Symbol)>::read(bytes)? {
            symbols.make_peano(successor, zero);
        }
        for (symbol, names) in Vec::<(Symbol, Vec<String>)>::read(bytes)? {
            symbols.set_fields(symbol, names.into());
        }
        symbols.verbatim = Wire::read(bytes)?;
        Some(symbols)
    }
}

impl Wire for Data {
    fn write(&self, bytes: &mut Vec<u8>) {
        self.entries().to_vec().write(bytes);
    }

    fn read(bytes: &mut &[u8]) -> Option<Data> {
        Vec::<Datum>::read(bytes).map(Data::from_entries)
    }
}
