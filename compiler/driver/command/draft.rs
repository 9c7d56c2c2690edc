//! A file that is written under another name, and then takes the place and the permissions of the
//! old one.

use std::fs::{self, File, Metadata, Permissions};
use std::io::{self, Write};
use std::os::unix::fs::{MetadataExt, OpenOptionsExt, PermissionsExt, fchown};
use std::path::{Path, PathBuf};

use rustix::fs::{XattrFlags, fremovexattr, fsetxattr, getxattr};
use tempfile::NamedTempFile;

/// The extended attribute that holds a file's access control list.
const ACL: &str = "system.posix_acl_access";
/// The most bytes that Linux allows in an extended attribute.
const LARGEST_ATTRIBUTE: usize = 64 << 10;

const SET_USER: u32 = 0o4000;
const SET_GROUP: u32 = 0o2000;
const OWNER_RUNS: u32 = 0o100;

/// Whether a file is to be run.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    Data,
    Executable,
}

/// The next contents of a path. Dropping it leaves what was there.
pub struct Draft {
    file: NamedTempFile,
    path: PathBuf,
    purpose: Purpose,
    /// The file that it replaces.
    old: Option<Metadata>,
}

impl Draft {
    /// An empty one, for a path that is not a symbolic link.
    pub fn new(path: &Path, purpose: Purpose) -> io::Result<Draft> {
        let old = fs::metadata(path).ok();
        let mode = match (&old, purpose) {
            // The old file may be private, and whoever opens this one now can read it for ever.
            (Some(_), _) => 0o600,
            // The umask narrows these.
            (None, Purpose::Data) => 0o666,
            (None, Purpose::Executable) => 0o777,
        };
        let folder = match path.parent() {
            Some(folder) if folder != "" => folder,
            _ => Path::new("."),
        };
        // The errors of the builder's own `tempfile_in` name the temporary file, which means nothing
        // to the user.
        let mut options = File::options();
        options.write(true).create_new(true).mode(mode);
        let file = tempfile::Builder::new()
            .prefix(".itgl-")
            .make_in(folder, |path| options.open(path))?;
        Ok(Draft {
            file,
            path: path.into(),
            purpose,
            old,
        })
    }

    /// The path that it will have.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Gives it its whole contents, and then its permissions.
    pub fn write(&self, contents: &[u8]) -> io::Result<()> {
        self.file.as_file().write_all(contents)?;
        match &self.old {
            Some(old) => self.take_permissions(old),
            None => Ok(()),
        }
    }

    /// Waits until the contents are on the disk.
    pub fn sync(&self) -> io::Result<()> {
        self.file.as_file().sync_data()
    }

    /// Puts it in its place.
    pub fn commit(self) -> io::Result<()> {
        self.file
            .persist(&self.path)
            .map(drop)
            .map_err(|error| error.error)
    }

    fn take_permissions(&self, old: &Metadata) -> io::Result<()> {
        let file = self.file.as_file();
        // Only the superuser can give a file away, but any member of its group can keep that.
        if fchown(file, Some(old.uid()), Some(old.gid())).is_err() {
            _ = fchown(file, None, Some(old.gid()));
        }
        let new = file.metadata()?;
        let mut mode = old.mode() & 0o7777;
        if new.uid() != old.uid() {
            mode &= !SET_USER;
        }
        // The folder may have handed down a list that the old file did not have.
        _ = fremovexattr(file, ACL);
        if new.gid() != old.gid() || !copy_acl(&self.path, file) {
            mode = without_group(mode);
        }
        if self.purpose == Purpose::Executable && mode & OWNER_RUNS == 0 {
            let readers = mode & 0o444;
            mode |= OWNER_RUNS | readers >> 2;
        }
        // A file system with one mode for all its files refuses to set any.
        if file.metadata()?.mode() & 0o7777 == mode {
            return Ok(());
        }
        file.set_permissions(Permissions::from_mode(mode))
    }
}

/// False if the old file has an access control list that the new one could not be given.
fn copy_acl(old: &Path, new: &File) -> bool {
    let mut list = vec![0; LARGEST_ATTRIBUTE];
    match getxattr(old, ACL, &mut list[..]) {
        Ok(length) => fsetxattr(new, ACL, &list[..length], XattrFlags::empty()).is_ok(),
        Err(_) => true,
    }
}

/// The mode for a file whose group is no longer the same people: all but its owner may do only what
/// both the group and the others could.
fn without_group(mode: u32) -> u32 {
    let common = mode >> 3 & mode & 0o7;
    mode & !(SET_GROUP | 0o77) | common << 3 | common
}

#[cfg(test)]
mod tests {
    #[test]
    fn another_group_gains_nothing() {
        let modes = [0o640, 0o664, 0o604, 0o2755];
        assert_eq!(
            modes.map(super::without_group),
            [0o600, 0o644, 0o600, 0o755]
        );
    }
}
