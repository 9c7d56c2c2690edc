//! C programs that link with what `itgl build` makes.

use crate::ROOT;
use crate::folder::Folder;

const CC: &str = "cc -std=c11 -Wall -Wextra -Werror -pedantic -I.";

#[test]
fn the_example_host_runs_with_a_library_an_object_or_a_shared_library() {
    let folder = Folder::new();
    let example = format!("{ROOT}/examples/embed");
    folder
        .run(&format!(
            "itgl build '{example}/statistics.itgl' --emit lib -o libstatistics.a"
        ))
        .ok();
    folder
        .run(&format!(
            "itgl build '{example}/statistics.itgl' --emit obj -o statistics.o"
        ))
        .ok();
    folder
        .run("cc -shared statistics.o libitgl.a -lm -o shared.so")
        .ok();
    for with in ["libstatistics.a", "statistics.o libitgl.a", "./shared.so"] {
        folder
            .run(&format!("{CC} '{example}/host.c' {with} -lm -o host"))
            .ok();
        assert_eq!(folder.run("./host").ok(), include_str!("host.expected"));
    }
}

#[test]
fn the_api_does_what_its_header_says() {
    let folder = Folder::of(&[
        ("api.c", include_str!("api.c")),
        ("api.itgl", include_str!("api.itgl")),
    ]);
    folder
        .run("itgl build api.itgl --emit lib --prefix one_ -o libone.a")
        .ok();
    folder
        .run(
            "itgl build api.itgl --emit lib --prefix two_ \
             --export same,pairs --cache pair -o libtwo.a",
        )
        .ok();
    assert!(!folder.text("two.h").contains("two_deep"));
    folder
        .run(&format!(
            "{CC} -D_DEFAULT_SOURCE api.c libone.a libtwo.a -lm -pthread -o api"
        ))
        .ok();
    assert_eq!(folder.run("./api").ok(), "hello\nall hold\n");
}

#[test]
fn names_cannot_break_out_of_the_header() {
    let program =
        "procedure `f */ #error`(größe, x') {} 1;; procedure g'(x) {} x;; procedure g_(x) {} x;;";
    let folder = Folder::of(&[
        ("odd name.itgl", program),
        ("use.c", "#include \"odd.h\"\n"),
    ]);
    folder
        .run("itgl build 'odd name.itgl' --emit lib -o libodd.a")
        .fails(2, "`odd_name_g_` is not free");
    folder
        .run("itgl build 'odd name.itgl' --emit lib -o libodd.a --export 'f */ #error' --export g_")
        .ok();
    folder.run(&format!("{CC} -c use.c")).ok();
    assert!(
        folder
            .text("odd.h")
            .contains("odd_name_f_____error(itgl_context *context, itgl_term /* gr__e */,")
    );
}

#[test]
fn io_must_be_allowed_and_a_stop_has_its_place() {
    let program = "procedure load(path) { assert path ≠ \"\"; io.write(1) } io.read_file(path);;";
    let host = r#"#include <stdio.h>
#include <string.h>
#include "p.h"
static void load(itgl_context *context, const char *path, itgl_status expected) {
    itgl_term argument, result;
    itgl_string(context, path, strlen(path), &argument);
    if (p_load(context, argument, &result) == expected) puts(itgl_message(context));
    fflush(stdout);
}
int main(void) {
    itgl_context *context;
    itgl_open(&p_program, NULL, &context);
    load(context, "", ITGL_ASSERT);
    load(context, "missing", ITGL_INPUT);
    itgl_close(context);
}
"#;
    let folder = Folder::of(&[("p.itgl", program), ("host.c", host)]);
    let build = "itgl build p.itgl --emit lib -o libp.a";
    folder.run(build).fails(2, "--allow-io");
    folder.run(&format!("{build} --allow-io")).ok();
    folder.run(&format!("{CC} host.c libp.a -lm -o host")).ok();
    let expected = "an assertion failed
  p.itgl:1:24: this is not `true`
  note: `path` is \"\"
  note: in `load`
1cannot read missing: no such file or directory
  p.itgl:1:56: in this call
";
    assert_eq!(folder.run("./host").ok(), expected);
}
