//! A file that is written over keeps its permissions.

#[path = "support/folder.rs"]
mod folder;

use std::fs::{self, Permissions};
use std::os::unix::fs::{MetadataExt, PermissionsExt, chown};

use folder::Folder;
use rustix::fs::{XattrFlags, getxattr, setxattr};

const PROGRAM: &str = "procedure f(x) {} x;; f(1);;\n";

/// Each command that writes files, with the name of one of them.
const WRITERS: [(&str, &str); 9] = [
    ("itgl build p.itgl -o out", "out"),
    ("itgl build p.itgl --emit ssa -o out", "out"),
    ("itgl build p.itgl --emit lib -o libp.a", "libp.a"),
    ("itgl build p.itgl --emit lib -o libp.a", "p.h"),
    ("itgl build p.itgl --emit obj -o p.o", "libitgl.a"),
    ("itgl translate p.itgl --to c -o p.c", "p.c"),
    ("itgl trace p.itgl --html p.html", "p.html"),
    (
        "ln -sf out link; touch out; itgl translate p.itgl --to js -o link",
        "out",
    ),
    ("echo 'f( 2 );;' >> p.itgl; itgl fmt p.itgl", "p.itgl"),
];

fn mode(folder: &Folder, name: &str) -> u32 {
    folder.path(name).metadata().unwrap().mode() & 0o7777
}

#[test]
fn the_mode_and_the_owner_stay() {
    for (command, output) in WRITERS {
        let folder = Folder::new().with("p.itgl", PROGRAM);
        let path = folder.path(output);
        folder.prints(command);
        // Only the superuser is allowed this. For anyone else, the owner that stays is themselves.
        _ = chown(&path, Some(1), Some(2));
        for wanted in [0o700, 0o775] {
            fs::set_permissions(&path, Permissions::from_mode(wanted)).unwrap();
            let old = path.metadata().unwrap();
            folder.prints(&format!("umask 022; {command}"));
            let new = path.metadata().unwrap();
            // A new inode shows that the file was really replaced.
            assert_ne!(new.ino(), old.ino(), "{command}");
            assert_eq!(
                (mode(&folder, output), new.uid(), new.gid()),
                (wanted, old.uid(), old.gid()),
                "{command}"
            );
        }
    }
}

#[test]
fn a_new_file_obeys_the_umask() {
    let folder = Folder::new().with("p.itgl", PROGRAM);
    folder.prints("umask 027; itgl build p.itgl -o p; itgl translate p.itgl --to c -o p.c");
    assert_eq!([mode(&folder, "p"), mode(&folder, "p.c")], [0o750, 0o640]);
}

#[test]
fn an_executable_can_be_run_by_those_who_could_read_the_old_file() {
    let folder = Folder::new().with("p.itgl", PROGRAM).with("p", "text");
    assert_eq!(
        folder.prints("chmod 640 p; itgl build p.itgl -o p; ./p"),
        "1\n"
    );
    assert_eq!(mode(&folder, "p"), 0o750);
}

#[test]
fn nothing_on_the_way_to_a_private_file_is_open_to_others() {
    // This runs the real linker, and then lists the modes of the drafts and temporary folders.
    let linker = "cc \"$@\" && find .itgl-* tmp/.tmp* -prune -printf '%m\\n' > modes";
    let folder = Folder::new()
        .with("p.itgl", PROGRAM)
        .with("p", "")
        .with("linker", linker);
    let build =
        "umask 0; chmod 700 p; mkdir tmp; export TMPDIR=tmp CC='sh linker'; itgl build p.itgl -o p";
    assert_eq!(folder.prints(&format!("{build}; cat modes")), "600\n700\n");
}

#[test]
fn an_access_control_list_stays_and_is_not_inherited() {
    // The kernel's form of `user::rw-, user:1:r--, group::---, mask::r--, other::---`: the version,
    // and then a tag, the permissions and an id for each entry.
    let mut list = 2u32.to_le_bytes().to_vec();
    for (tag, allowed, id) in [
        (1u16, 6u16, !0u32),
        (2, 4, 1),
        (4, 0, !0),
        (16, 4, !0),
        (32, 0, !0),
    ] {
        list.extend(tag.to_le_bytes());
        list.extend(allowed.to_le_bytes());
        list.extend(id.to_le_bytes());
    }
    let folder = Folder::new()
        .with("p.itgl", PROGRAM)
        .with("listed", "")
        .with("plain", "");
    let list_of = |name: &str| {
        let mut found = [0; 100];
        let length = getxattr(folder.path(name), "system.posix_acl_access", &mut found).ok()?;
        Some(found[..length].to_vec())
    };
    // A file system without such lists refuses these, and then both files must go on having none.
    _ = setxattr(
        folder.path("listed"),
        "system.posix_acl_access",
        &list,
        XattrFlags::empty(),
    );
    _ = setxattr(
        folder.root(),
        "system.posix_acl_default",
        &list,
        XattrFlags::empty(),
    );
    let before = list_of("listed");
    folder.prints("itgl translate p.itgl --to c -o listed; itgl translate p.itgl --to c -o plain");
    assert_eq!([list_of("listed"), list_of("plain")], [before, None]);
}
