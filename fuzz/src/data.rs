//! Data: a refusal has a place in the text, and what is read prints and reads back equal, in every
//! form.

use std::io::{self, Write};
use std::sync::{Arc, Mutex};

use itgl_runtime::library::equal_terms;
use itgl_runtime::text::{Parsed, Reader, Style, decode, print, read, read_json};
use itgl_runtime::{Machine, Output, Policy, Settings, Symbols};

/// A small graph can be a huge tree, which is not printed to its end.
const MOST_PRINTED: usize = 1 << 16;

/// Reads an input with one reader, and what it prints as with both.
pub fn round_trip(input: &[u8], reader: Reader) {
    let Ok(text) = decode(input.into()) else {
        return;
    };
    let mut symbols = Symbols::default();
    let term = match reader(&text, &mut symbols) {
        Ok(term) => term,
        Err(error) => {
            assert!(
                text.get(error.range.clone()).is_some(),
                "{error:?} is not in the text"
            );
            assert!(!error.located(&text).is_empty());
            return;
        }
    };
    let page = Page::default();
    let first = load(symbols.clone(), vec![term.clone()], &page);
    let mut terms = vec![term];
    let mut texts = Vec::new();
    for (style, reader) in [
        (Style::Shared, read as Reader),
        (Style::Term, read),
        (Style::Json, read_json),
    ] {
        let Some(printed) = page.print(&first, 0, style) else {
            return;
        };
        let again = reader(&printed, &mut symbols);
        terms.push(again.unwrap_or_else(|error| panic!("{printed} does not read back: {error:?}")));
        texts.push(printed);
    }
    let both = load(symbols, terms, &page);
    for (index, printed) in (1..).zip(&texts) {
        let is_equal =
            equal_terms(&both, both.roots[0], both.roots[index]).is_ok_and(|is_equal| is_equal);
        assert!(is_equal, "{printed} reads back as another term");
    }
    assert_eq!(
        page.print(&both, 1, Style::Shared).as_ref(),
        texts.first(),
        "the sharing has changed"
    );
}

fn load(symbols: Symbols, terms: Vec<Parsed>, page: &Page) -> Box<Machine> {
    let settings = Settings {
        max_memory: 64 << 20,
        max_stack: 1 << 20,
        ..Settings::default()
    };
    let output = Output::new(page.clone());
    // SAFETY: every value that is used is read from this machine's roots, and nothing allocates after
    // they are loaded.
    let machine = unsafe { Machine::new(symbols, &Policy::default(), &settings, output) };
    let mut machine = machine.expect("there is room for a small heap");
    for term in terms {
        assert!(
            machine.load_parsed(term).is_ok(),
            "a short text fills the heap"
        );
    }
    machine
}

/// An output that fails when it is full.
#[derive(Clone, Default)]
struct Page(Arc<Mutex<Vec<u8>>>);

impl Page {
    fn print(&self, machine: &Machine, root: usize, style: Style) -> Option<String> {
        print(machine, machine.roots[root], style, false).ok()?;
        machine.flush().ok()?;
        let bytes = std::mem::take(&mut *self.0.lock().unwrap());
        Some(String::from_utf8(bytes).expect("output is UTF-8"))
    }
}

impl Write for Page {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let mut text = self.0.lock().unwrap();
        if text.len() > MOST_PRINTED {
            Err(io::ErrorKind::StorageFull.into())
        } else {
            text.write(bytes)
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
