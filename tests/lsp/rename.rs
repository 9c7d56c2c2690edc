//! Renaming.

use super::*;

#[test]
fn a_field_is_renamed_in_every_program_that_shares_it() {
    let editor = &mut with_members();
    // This has no text in common with the main file but the module's.
    let other = "import \"counter.itgl\";; box(1).key;;";
    editor.save("other.itgl", other);
    editor.save(
        "apart.itgl",
        "import \"none.itgl\";; constructor box(key);;",
    );
    let texts = editor.rename(MAIN, "x.left.|key", "while").unwrap();
    assert_eq!(texts.len(), 3);
    for (name, old) in [
        (MAIN, MEMBERS),
        ("counter.itgl", COUNTER),
        ("other.itgl", other),
    ] {
        assert_eq!(texts[name], old.replace("key", "while"));
    }
}

#[test]
fn globals_members_modules_and_variables_are_renamed() {
    let editor = &mut with_members();
    let texts = editor.rename(MAIN, "at {|time", "clock").unwrap();
    assert_eq!(texts[MAIN], MEMBERS.replace("time", "clock"));
    let texts = editor.rename(MAIN, "c.|tick", "größer").unwrap();
    assert_eq!(texts[MAIN], MEMBERS.replace("tick", "größer"));
    assert_eq!(texts["counter.itgl"], COUNTER.replace("tick", "größer"));
    let texts = editor.rename(MAIN, "|c.tick", "m").unwrap();
    assert_eq!(
        texts[MAIN],
        MEMBERS.replace(" c.", " m.").replace("as c", "as m")
    );
    let texts = editor.rename(MAIN, "?|total", "sum").unwrap();
    assert_eq!(texts[MAIN], MEMBERS.replace("total", "sum"));

    let range = editor.ask("prepareRename", MAIN, "?|total");
    assert!(editor.show(MAIN, &range).ends_with(" total"));
}

#[test]
fn a_rename_that_would_change_a_meaning_is_refused() {
    let editor = &mut with_members();
    let mut shown = String::new();
    for (cursor, new_name) in [
        ("t.|weight", "left"),
        ("t.|weight", "key"),
        ("t.|weight", "a.b"),
        ("t.|weight", "a # b"),
        ("global |time", "t"),
        ("global |time", "nil"),
        ("global |time", "while"),
        ("c.|tick", "first"),
        ("|c.tick", "time"),
        ("(|step)", "list"),
        ("|total", "time"),
        ("|list.push", "add"),
        ("|do { t", "x"),
    ] {
        let why = editor.rename(MAIN, cursor, new_name).expect_err(cursor);
        shown += &format!("{cursor}: {why}\n");
    }
    assert_snapshot!(shown);
    // Only its shape makes a variable of this.
    let editor = &mut Editor::with("rewrite f { f(x) → x };;");
    assert!(editor.rename(MAIN, "(|x", "count").is_err());
    assert!(editor.rename(MAIN, "(|x", "ys").is_ok());
}
