//! The language's cases are accepted, refused and warned about as their comments say.

use std::path::{Path, PathBuf};
use std::{fs, io};

use itgl_source::{Files, Sources};
use itgl_syntax::{Request, check};

use crate::support::run;

pub struct Disk;

impl Files for Disk {
    fn read(&mut self, path: &Path) -> io::Result<Vec<u8>> {
        fs::read(path)
    }

    fn identity(&mut self, path: &Path) -> PathBuf {
        path.canonicalize().unwrap_or_else(|_| path.into())
    }
}

/// The path and the text of each case.
pub fn cases() -> Vec<(PathBuf, String)> {
    let mut paths = Vec::new();
    for folder in entries(&Path::new(env!("CARGO_MANIFEST_DIR")).join("../../../tests/cases")) {
        if folder.is_dir() {
            paths.extend(entries(&folder));
        }
    }
    paths.retain(|path| path.extension().is_some_and(|it| it == "itgl"));
    paths.sort();
    assert!(!paths.is_empty());
    paths
        .into_iter()
        .map(|path| (path.clone(), fs::read_to_string(path).unwrap()))
        .collect()
}

fn entries(folder: &Path) -> impl Iterator<Item = PathBuf> {
    fs::read_dir(folder)
        .unwrap()
        .map(|entry| entry.unwrap().path())
}

fn add_programs(folder: &Path, found: &mut Vec<PathBuf>) {
    for path in entries(folder) {
        if path.is_dir() {
            add_programs(&path, found);
        } else if path.extension().is_some_and(|it| it == "itgl") {
            found.push(path);
        }
    }
}

#[test]
fn examples_and_benchmarks_have_no_warnings() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../..");
    for folder in ["examples", "benches"] {
        let mut paths = Vec::new();
        add_programs(&root.join(folder), &mut paths);
        assert!(!paths.is_empty());
        for path in paths {
            let mut sources = Sources::default();
            let text = fs::read_to_string(&path).unwrap();
            let request = Request {
                path: &path,
                file: sources.add(&path.to_string_lossy(), text).unwrap(),
                entry: None,
                inputs: None,
            };
            let (_, messages) = check(&request, &mut sources, &mut Disk);
            assert_eq!(messages, [], "{}", path.display());
        }
    }
}

#[test]
fn each_case_is_accepted_or_refused_as_it_says() {
    for (path, text) in cases() {
        let said = |key: &'static str| text.lines().filter_map(move |line| line.strip_prefix(key));
        let arguments = shlex::split(&said("# args: ").collect::<Vec<_>>().join(" ")).unwrap();
        let values = |flag| {
            arguments
                .windows(2)
                .filter(move |pair| pair[0] == flag)
                .map(|pair| &*pair[1])
        };
        let inputs: Vec<_> = values("--input")
            .map(|input| input.split('=').next().unwrap().into())
            .collect();
        let outcome = run(&path, &text, values("-e").next(), &inputs, &mut Disk);
        let context = format!("{}\n{}", path.display(), outcome.messages);

        let status = said("# status: ").next().unwrap_or("0");
        if status == "2" && outcome.program.is_some() && !arguments.is_empty() {
            // It is the command line that is refused.
            continue;
        }
        assert_eq!(outcome.program.is_none(), status == "2", "{context}");
        if said("# quiet").next().is_some() {
            assert!(outcome.messages.is_empty(), "{context}");
        }
        // In any other case, the words may come from running the program.
        let warns_while_running = path.parent().unwrap().ends_with("warnings");
        if status == "2" || (status == "0" && arguments.is_empty() && !warns_while_running) {
            let messages = outcome.messages.to_lowercase();
            for words in said("# mentions: ") {
                assert!(
                    messages.contains(&words.to_lowercase()),
                    "{words}: {context}"
                );
            }
        }
    }
}
