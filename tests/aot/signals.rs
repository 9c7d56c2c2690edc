//! Limits and signals: a library leaves a host's alone, and the command copes with what it
//! inherits.

use std::io::{BufRead, BufReader, Write};
use std::process::{Command, Stdio};

use crate::folder::{Folder, ITGL};

const CC: &str = "cc -std=gnu11 -Wall -Wextra -Werror -I. -pthread";

/// A limit that fails shows as a hang, which must not hold up the other tests.
const WITH_DEADLINE: &str = "timeout -s KILL 120";

const PROGRAM: &str = r#"
    procedure spin(x) { while x > 0 do { x ← (x * 7 + 1) mod 1000003 + 1 } } x;;
    procedure runaway(x) {} 1 + runaway(x);;
    compiled sleep(x) → y where y = 0 extern "usleep"(int) → bool;;
    procedure naps(n, time) { failed ← 0; for i = 1 to n do { if sleep(time) then failed ← failed + 1 } } failed;;
"#;

fn with_library(host: (&str, &str)) -> Folder {
    let folder = Folder::of(&[host, ("signals.itgl", include_str!("signals.itgl"))]);
    folder
        .run("itgl build signals.itgl --emit lib -o libsignals.a")
        .ok();
    folder
}

#[test]
fn a_library_needs_none_of_its_hosts_signals() {
    let folder = with_library(("signals.c", include_str!("signals.c")));
    folder
        .run(&format!("{CC} signals.c libsignals.a -lm -o host"))
        .ok();
    for host in [
        "blocked",
        "untouched",
        "late",
        "one-shot",
        "timer",
        "sleep",
        "forks",
        "extremes",
    ] {
        let ran = folder.run(&format!("{WITH_DEADLINE} ./host {host}"));
        assert_eq!(ran.status, 0, "{host}: {ran:?}");
    }
}

#[test]
fn two_loaded_libraries_disturb_neither_each_other_nor_the_host() {
    let folder = with_library(("loader.c", include_str!("loader.c")));
    folder
        .run("cc -shared -Wl,--whole-archive libsignals.a -Wl,--no-whole-archive -lm -o one.so")
        .ok();
    std::fs::copy(folder.path("one.so"), folder.path("two.so")).unwrap();
    folder
        .run(&format!("{CC} -rdynamic loader.c -ldl -o host"))
        .ok();
    folder.run(&format!("{WITH_DEADLINE} ./host")).ok();
}

#[test]
fn limits_hold_with_inherited_signals_blocked_or_ignored() {
    let folder = Folder::of(&[("p.itgl", PROGRAM)]);
    folder
        .run("itgl build p.itgl -e 'if n = 0 then spin(1) else runaway(1)' -o built")
        .ok();
    let run = format!("'{ITGL}' run p.itgl -e 'if n = 0 then spin(1) else runaway(1)'");
    for inherited in ["--block-signal", "--ignore-signal"] {
        for program in ["./built", &run] {
            let line = format!("{WITH_DEADLINE} env {inherited} {program}");
            folder
                .run(&format!("{line} --input n=0 --timeout 0.05"))
                .fails(3, "out of time");
            folder
                .run(&format!("{line} --input n=1 --max-stack 1M"))
                .fails(3, "out of stack");
        }
    }
}

#[test]
fn a_profile_interrupts_no_extern_function_and_counts_its_time_for_the_caller() {
    let folder = Folder::of(&[("p.itgl", PROGRAM)]);
    for engine in ["--jit", "--interp"] {
        let ran = folder.run(&format!(
            "itgl run p.itgl -e 'naps(2000, 20) + naps(1, 200000)' --profile {engine}"
        ));
        assert_eq!((ran.status, &*ran.results), (0, "0\n"), "{ran:?}");
        assert!(
            ran.messages.contains("sleep") || ran.messages.contains("naps"),
            "{ran:?}"
        );
    }
}

#[test]
fn a_time_limit_interrupts_no_extern_function() {
    let host = "#include <stdio.h>\n#include <unistd.h>\n\
        long doze(void) { while (usleep(1000) == 0) {} return fputs(\"woken\", stderr); }";
    let program = r#"compiled doze() → y where y = 0 extern "doze"() → int;; doze();;"#;
    let folder = Folder::of(&[("p.itgl", program), ("doze.c", host)]);
    folder.run("cc -shared -fPIC doze.c -o libdoze.so").ok();
    let ran = folder.run("itgl run p.itgl --link ./libdoze.so --timeout 0.2");
    assert!(!ran.messages.contains("woken"), "{ran:?}");
    ran.fails(3, "out of time");
}

#[test]
fn ctrl_c_in_an_extern_function_ends_the_evaluation() {
    // The signal comes from the function itself, so that it cannot come early or late.
    let input = format!(
        "compiled signal(x) → y where y = 0 extern \"raise\"(int) → bool;;\nsignal({})\n1 + 1\n",
        libc::SIGINT
    );
    let mut command = Command::new("sh");
    command
        .args(["-c", "exec \"$0\" repl 2>&1", ITGL])
        .stdin(Stdio::piped())
        .stdout(Stdio::piped());
    let mut child = command.spawn().unwrap();
    let mut stdin = child.stdin.take().unwrap();
    stdin.write_all(input.as_bytes()).unwrap();
    // The end of the input ends the session.
    drop(stdin);
    let lines: Vec<String> = BufReader::new(child.stdout.take().unwrap())
        .lines()
        .map(Result::unwrap)
        .collect();
    child.wait().unwrap();
    assert_eq!(lines, ["error: interrupted", "2"]);
}

#[test]
fn an_executable_reaches_its_stack_limit_under_a_linked_librarys_timer() {
    let host = r#"
        #include <signal.h>
        #include <sys/time.h>
        static void tick(int number) { (void)number; }
        long arm(long period) {
            signal(SIGALRM, tick);
            return setitimer(ITIMER_REAL, &(struct itimerval){{0, period}, {0, period}}, 0);
        }
    "#;
    let program =
        format!(r#"{PROGRAM} compiled arm(x) → y where y = 0 extern "arm"(int) → bool;;"#);
    let folder = Folder::of(&[("p.itgl", &program), ("timer.c", host)]);
    folder.run("cc -c timer.c").ok();
    folder
        .run("itgl build p.itgl -e 'runaway(arm(30))' --link ./timer.o -o built")
        .ok();
    for _ in 0..100 {
        folder
            .run("./built --max-stack 64K")
            .fails(3, "out of stack");
    }
}

#[test]
fn a_linked_librarys_one_shot_handler_runs_once() {
    let host = r#"
        #include <signal.h>
        #include <unistd.h>
        static int reports;
        static void report(int number) { if (reports++ > 0 || write(2, "crashed", 7) < 0) _exit(number); }
        __attribute__((constructor)) static void start(void) {
            sigaction(SIGSEGV, &(struct sigaction){.sa_handler = report, .sa_flags = SA_RESETHAND}, 0);
        }
        long crash(long address) { return *(volatile long *)address; }
    "#;
    let program = r#"compiled crash(x) → y where y = 0 extern "crash"(int) → int;; crash(0);;"#;
    let folder = Folder::of(&[("p.itgl", program), ("crash.c", host)]);
    folder.run("cc -shared -fPIC crash.c -o libcrash.so").ok();
    let mut command = folder.parse_line("itgl run p.itgl --link ./libcrash.so");
    let output = command.output().unwrap();
    let messages = String::from_utf8(output.stderr).unwrap();
    // A process that a signal ended has no status.
    assert_eq!((output.status.code(), &*messages), (None, "crashed"));
}
