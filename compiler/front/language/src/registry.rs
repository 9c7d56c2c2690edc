//! Finding the language of a file.

use std::path::Path;

use crate::Language;

/// The languages that a compiler knows. The first is that of every file that no other claims.
#[derive(Clone, Copy)]
pub struct Languages(pub &'static [&'static dyn Language]);

impl Languages {
    /// All of them, in order.
    pub fn iter(self) -> impl Iterator<Item = &'static dyn Language> {
        self.0.iter().copied()
    }

    /// The language whose extension a path has.
    pub fn named(self, path: &Path) -> Option<&'static dyn Language> {
        let extension = path.extension()?;
        self.iter()
            .find(|language| extension.eq_ignore_ascii_case(language.extension()))
    }

    /// The language of a file. Its text counts only if its name has no extension at all.
    pub fn of(self, path: &Path, text: &str) -> &'static dyn Language {
        let claimant = if path.extension().is_some() {
            self.named(path)
        } else {
            self.iter().find(|language| language.recognises(text))
        };
        claimant.unwrap_or(self.0[0])
    }
}

#[cfg(test)]
mod tests {
    use itgl_source::{Files, Sources};

    use super::*;
    use crate::{Checked, Request};

    /// A language whose name is also its extension, and the first word of its texts.
    struct Named(&'static str);

    impl Language for Named {
        fn name(&self) -> &'static str {
            self.0
        }

        fn extension(&self) -> &'static str {
            self.0
        }

        fn check(&self, _: &Request, _: &mut Sources, _: &mut dyn Files) -> Checked {
            unreachable!("finding a language checks nothing")
        }

        fn recognises(&self, text: &str) -> bool {
            text.starts_with(self.0)
        }
    }

    #[test]
    fn the_extension_decides_and_only_without_one_the_text() {
        let languages = Languages(&[&Named("usual"), &Named("other")]);
        for (path, text, expected) in [
            ("a.other", "usual", "other"),
            ("a.OTHER", "", "other"),
            ("a.txt", "other", "usual"),
            ("-", "other", "other"),
            ("a", "neither", "usual"),
        ] {
            let found = languages.of(Path::new(path), text);
            assert_eq!(found.name(), expected, "{path}");
        }
    }
}
