//! Static libraries, with no dates or owners in them.

use ar_archive_writer::{
    ArchiveKind, DEFAULT_OBJECT_READER, NewArchiveMember, write_archive_to_stream,
};
use itgl_source::Diagnostic;

/// A library of these objects.
pub fn of(objects: &[(&str, &[u8])]) -> Result<Vec<u8>, Diagnostic> {
    let members: Vec<_> = objects
        .iter()
        .map(|&(name, bytes)| NewArchiveMember::new(bytes, &DEFAULT_OBJECT_READER, name.into()))
        .collect();
    let mut archive = std::io::Cursor::new(Vec::new());
    write_archive_to_stream(&mut archive, &members, ArchiveKind::Gnu, false, None)
        .map_err(|error| Diagnostic::error(format!("cannot make the library: {error}")))?;
    Ok(archive.into_inner())
}
