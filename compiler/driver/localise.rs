//! Hides the symbols of the runtime's object, as `objcopy --keep-global-symbol` would. Only
//! `build.rs` uses this.
//!
//! The object holds its own copy of Rust's standard library, and rustc leaves a few of its symbols
//! global, such as `rust_eh_personality`. Any other Rust code in the host defines the same ones.

use object::LittleEndian as Le;
use object::elf::{self, FileHeader64, Rela64, SectionHeader64, Sym64};
use object::pod;
use object::read::elf::{FileHeader, SectionHeader};

/// What the names of the C API, and of all that generated code calls, start with.
const PUBLIC_PREFIX: &[u8] = b"itgl_";

/// The same object, in which the public symbols are weak and all other definitions are local.
pub fn localise(object: &[u8]) -> Result<Vec<u8>, Box<dyn std::error::Error>> {
    let header = FileHeader64::<Le>::parse(object)?;
    let sections = header.sections(Le, object)?;
    let table = sections.symbols(Le, object, elf::SHT_SYMTAB)?;

    let mut symbols: Vec<(usize, Sym64<Le>)> = Vec::new();
    for (index, original) in table.enumerate() {
        let mut symbol = *original;
        if symbol.st_bind() != elf::STB_LOCAL && symbol.st_shndx.get(Le) != elf::SHN_UNDEF {
            // Under `--whole-archive` two libraries bring two runtimes. Of weak definitions the
            // linker takes the first, so the libraries still share one.
            let is_public = table.symbol_name(Le, original)?.starts_with(PUBLIC_PREFIX);
            let binding = if is_public {
                elf::STB_WEAK
            } else {
                elf::STB_LOCAL
            };
            symbol.set_st_info(binding, symbol.st_type());
        }
        symbols.push((index.0, symbol));
    }

    // ELF wants the local symbols first, which renumbers them all.
    symbols.sort_by_key(|(_, symbol)| symbol.st_bind() != elf::STB_LOCAL);
    let locals = symbols.partition_point(|(_, symbol)| symbol.st_bind() == elf::STB_LOCAL);
    let mut new_numbers = vec![0; symbols.len()];
    for (new, (old, _)) in symbols.iter().enumerate() {
        new_numbers[*old] = new as u32;
    }

    // Nothing changes its size, so each table is written over the old one.
    let mut result = object.to_vec();
    let mut headers: Vec<SectionHeader64<Le>> = sections.iter().copied().collect();
    for section in &mut headers {
        let offset = section.sh_offset(Le);
        match section.sh_type(Le) {
            elf::SHT_SYMTAB => {
                let sorted: Vec<Sym64<Le>> = symbols.iter().map(|(_, symbol)| *symbol).collect();
                overwrite(&mut result, offset, &sorted);
                section.sh_info.set(Le, locals as u32);
            }
            elf::SHT_RELA => {
                let mut relocations = section.data_as_array::<Rela64<Le>, _>(Le, object)?.to_vec();
                for relocation in &mut relocations {
                    let symbol = new_numbers[relocation.r_sym(Le, false) as usize];
                    relocation.set_r_info(Le, false, symbol, relocation.r_type(Le, false));
                }
                overwrite(&mut result, offset, &relocations);
            }
            // A linker keeps one COMDAT group of each name. If it kept the host's, our references
            // to a symbol that is now local would lead nowhere, so the members become ordinary
            // sections.
            elf::SHT_GROUP => pod::bytes_of_mut(section).fill(0),
            other if section.link(Le) == table.section() => {
                return Err(
                    format!("a section of the unknown type {other:#x} refers to symbols").into(),
                );
            }
            _ => {}
        }
        section
            .sh_flags
            .set(Le, section.sh_flags(Le) & !u64::from(elf::SHF_GROUP));
    }
    overwrite(&mut result, header.e_shoff(Le), &headers);
    Ok(result)
}

fn overwrite<T: pod::Pod>(file: &mut [u8], offset: u64, entries: &[T]) {
    let bytes = pod::bytes_of_slice(entries);
    file[offset as usize..][..bytes.len()].copy_from_slice(bytes);
}
