//! The source languages. A new front end is registered here, and nowhere else.

use itgl_language::Languages;

/// ITGL comes first, since it is the language of any file that no other claims.
pub const LANGUAGES: Languages = Languages(&[
    &itgl_syntax::language::Itgl,
    &itgl_rec::language::Rec,
    &itgl_ac::language::AssignmentCalculus,
    &itgl_lgt::Language::LambdaGt,
    &itgl_lgt::Language::HyperLmntal,
]);
