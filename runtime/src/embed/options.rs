//! The command line of a built executable.

use std::time::Duration;

use crate::text::{self, Parsed, Style};
use crate::{Settings, Symbols, parse_seconds, parse_seed, parse_size};

/// For `--help`. They are parsed by hand, since `clap` would be in every executable.
pub(super) const OPTIONS: &str = "\
  --input NAME=TERM    give an input a value, or the term in a file with NAME=@FILE
  --output FORM        print results as term, shared, json or dot
  --max-memory SIZE    stop if the heap needs more, like 64M or 2G
  --max-stack SIZE     stop if the stack needs more
  --timeout SECONDS    stop after this long
  --seed N             start the random numbers from this integer
  --no-warnings        say nothing of likely mistakes";

#[derive(Default)]
pub(super) struct Options {
    pub inputs: Vec<Input>,
    pub style: Style,
    pub settings: Settings,
    pub timeout: Option<Duration>,
    pub no_warnings: bool,
    pub wants_help: bool,
}

/// What one `--input` gives.
pub(super) struct Input {
    pub name: String,
    pub text: String,
    /// The file that the text came from.
    path: Option<String>,
}

impl Options {
    pub fn parse(mut arguments: impl Iterator<Item = String>) -> Result<Options, String> {
        let mut options = Options::default();
        while let Some(argument) = arguments.next() {
            let (flag, attached) = match argument.split_once('=') {
                Some((flag, value)) => (flag, Some(value)),
                None => (&*argument, None),
            };
            let mut value = || match attached {
                Some(value) => Ok(value.into()),
                None => arguments
                    .next()
                    .ok_or_else(|| format!("`{flag}` needs a value")),
            };
            let refused = |why| format!("`{flag}`: {why}");
            let settings = &mut options.settings;
            match flag {
                "--input" => options.inputs.push(Input::parse(&value()?)?),
                "--output" => options.style = parse_style(&value()?)?,
                "--max-memory" => settings.max_memory = parse_size(&value()?).map_err(refused)?,
                "--max-stack" => settings.max_stack = parse_size(&value()?).map_err(refused)?,
                "--timeout" => options.timeout = Some(parse_seconds(&value()?).map_err(refused)?),
                "--seed" => settings.seed = parse_seed(&value()?).map_err(refused)?,
                "--no-warnings" => options.no_warnings = true,
                "--help" | "-h" => options.wants_help = true,
                _ => {
                    return Err(format!(
                        "`{argument}` is not an option; `--help` lists them"
                    ));
                }
            }
        }
        Ok(options)
    }

    /// Which of the inputs has this name.
    pub fn place_of(&self, name: &str) -> Option<usize> {
        self.inputs.iter().position(|input| input.name == name)
    }

    /// Refuses an input that has none of these names, or is given twice.
    pub fn check_inputs(&self, names: &[&str]) -> Result<(), String> {
        for (index, Input { name, .. }) in self.inputs.iter().enumerate() {
            if !names.contains(&name.as_str()) {
                return Err(format!(
                    "no entry term has an input `{name}`; `--help` lists the inputs"
                ));
            }
            if self.place_of(name) != Some(index) {
                return Err(format!("the input `{name}` is given twice"));
            }
        }
        Ok(())
    }

    /// Reads the inputs with a program's symbols.
    pub fn read_inputs(&self, symbols: &mut Symbols) -> Result<Vec<Parsed>, String> {
        let mut terms = Vec::new();
        for Input { name, text, path } in &self.inputs {
            match text::reader_for(path.as_deref())(text, symbols) {
                Ok(term) => terms.push(term),
                Err(error) => {
                    let origin = path.clone().unwrap_or_else(|| format!("--input {name}"));
                    return Err(format!("{origin}:{}", error.located(text)));
                }
            }
        }
        Ok(terms)
    }

    /// Frees the texts of the inputs, once they have been read for the last time.
    pub fn drop_texts(&mut self) {
        for input in &mut self.inputs {
            input.text = String::new();
        }
    }
}

impl Input {
    fn parse(argument: &str) -> Result<Input, String> {
        let Some((name, term)) = argument.split_once('=') else {
            return Err(format!(
                "`--input {argument}` has no `=`; write NAME=TERM or NAME=@FILE"
            ));
        };
        let name = text::normal_name(name.trim().trim_start_matches('?')).into_owned();
        let path = term.strip_prefix('@');
        let text = match path {
            Some(path) => text::read_file(path.as_ref())
                .map_err(|why| format!("cannot read {path}: {why}"))?,
            None => term.into(),
        };
        Ok(Input {
            name,
            text,
            path: path.map(String::from),
        })
    }
}

fn parse_style(text: &str) -> Result<Style, String> {
    match text {
        "term" => Ok(Style::Term),
        "shared" => Ok(Style::Shared),
        "json" => Ok(Style::Json),
        "dot" => Ok(Style::Dot),
        _ => Err(format!(
            "`{text}` is no form of output; the forms are term, shared, json and dot"
        )),
    }
}
