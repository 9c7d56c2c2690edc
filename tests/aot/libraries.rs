//! C programs that link with what `itgl build` makes.

use crate::{ROOT, Scratch};

const CC: &str = "cc -std=c11 -Wall -Wextra -Werror -pedantic -I.";

#[test]
fn the_example_host_runs_with_a_library_an_object_or_a_shared_library() {
    let (scratch, example) = (Scratch::with(&[]), format!("{ROOT}/examples/embed"));
    scratch
        .run(&format!(
            "itgl build '{example}/statistics.itgl' --emit lib -o libstatistics.a"
        ))
        .ok();
    scratch
        .run(&format!(
            "itgl build '{example}/statistics.itgl' --emit obj -o statistics.o"
        ))
        .ok();
    scratch
        .run("cc -shared statistics.o libitgl.a -lm -o shared.so")
        .ok();
    for with in ["libstatistics.a", "statistics.o libitgl.a", "./shared.so"] {
        scratch
            .run(&format!("{CC} '{example}/host.c' {with} -lm -o host"))
            .ok();
        assert_eq!(scratch.run("./host").ok(), include_str!("host.expected"));
    }
}

#[test]
fn the_api_does_what_its_header_says() {
    let scratch = Scratch::with(&[
        ("api.c", include_str!("api.c")),
        ("api.itgl", include_str!("api.itgl")),
    ]);
    scratch
        .run("itgl build api.itgl --emit lib --prefix one_ -o libone.a")
        .ok();
    scratch
        .run("itgl build api.itgl --emit lib --prefix two_ --export same,pairs --cache pair -o libtwo.a")
        .ok();
    assert!(
        !String::from_utf8(scratch.read("two.h"))
            .unwrap()
            .contains("two_deep")
    );
    scratch
        .run(&format!(
            "{CC} -D_DEFAULT_SOURCE api.c libone.a libtwo.a -lm -pthread -o api"
        ))
        .ok();
    assert_eq!(scratch.run("./api").ok(), "hello\nall hold\n");
}

#[test]
fn names_cannot_break_out_of_the_header() {
    let program =
        "procedure `f */ #error`(größe, x') {} 1;; procedure g'(x) {} x;; procedure g_(x) {} x;;";
    let scratch = Scratch::with(&[
        ("odd name.itgl", program),
        ("use.c", "#include \"odd.h\"\n"),
    ]);
    scratch
        .run("itgl build 'odd name.itgl' --emit lib -o libodd.a")
        .fails(2, "`odd_name_g_` is not free");
    scratch
        .run("itgl build 'odd name.itgl' --emit lib -o libodd.a --export 'f */ #error' --export g_")
        .ok();
    scratch.run(&format!("{CC} -c use.c")).ok();
    assert!(
        String::from_utf8(scratch.read("odd.h"))
            .unwrap()
            .contains("odd_name_f_____error(itgl_context *context, itgl_term /* gr__e */,")
    );
}
