//! Standard output: its forms, and what happens when it cannot be written.

use super::*;

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    let folder =
        Folder::with_main("chatter(0);; procedure chatter(n) { while true do { print(n) } } n;;");
    for engine in [INTERPRETED, NATIVE] {
        let mut child = folder
            .command(&["run", "main.itgl"])
            .args(engine)
            .spawn()
            .unwrap();
        let mut start = [0; 4];
        child.stdout.take().unwrap().read_exact(&mut start).unwrap();
        assert_eq!(&start, b"0\n0\n");
        assert_eq!(Ran::from(child.wait_with_output().unwrap()).ends(0, ""), "");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_failed_write_is_reported() {
    let full = File::options().write(true).open("/dev/full").unwrap();
    let output = Folder::with_main("1")
        .command(&["run", "main.itgl"])
        .stdout(full)
        .output()
        .unwrap();
    snapshot!(Ran::from(output).ends(2, ""));
}

#[test]
fn shared_labels_the_nodes_that_are_one() {
    let folder = Folder::with_main("f(1);; procedure f(n) { x ← g(n) } (x, x, g(n), h(a), h(a));;");
    folder
        .run_everywhere(&[])
        .ends(0, "(g(1), g(1), g(1), h(a), h(a))\n");
    let shared = |flags: &[&str]| folder.run_everywhere(&[&["--output", "shared"], flags].concat());
    shared(&[]).ends(0, "(X1, X1, g(1), h(a), h(a)) where X1 = g(1)\n");
    shared(&["--cache", "all"]).ends(0, "(X1, X1, X1, X2, X2) where X1 = g(1), X2 = h(a)\n");
}
