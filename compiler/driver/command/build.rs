//! `itgl build`.

use itgl_native::Listing;
use itgl_program::{Options, prepare};
use itgl_source::{Diagnostic, Sources};
use itgl_ssa::Level;

use super::arguments::{Build, Emit};
use super::{Console, Status, front};

pub fn build(arguments: &Build, sources: &mut Sources, console: &mut Console) -> Result<Status, Status> {
    let mut program = front::load(&arguments.source, &[], sources, console)?;
    let facts = prepare(
        &mut program,
        &Options {
            optimise: true,
            inputs: Some(vec![itgl_program::Input::integer("n")]),
            ..Options::default()
        },
    );
    let listing = match arguments.emit {
        Emit::Ssa => Listing::Ssa,
        Emit::Clif => Listing::Clif,
        Emit::Asm => Listing::Assembly,
    };
    let text = itgl_native::listing(&program, &facts, Level::Optimised, &program.entries, listing);
    print!("{}", text.map_err(|why| console.refuse(sources, &Diagnostic::error(why)))?);
    Ok(Status::Done)
}
