//! Keeps `faults.json` in step with the source, so that `plant.py` can still plant every fault.

use std::fs;
use std::path::Path;

use serde_json::Value;

#[test]
fn each_fault_has_one_place() {
    let faults: Vec<Value> = serde_json::from_str(include_str!("faults.json")).unwrap();
    assert!(!faults.is_empty());
    for fault in &faults {
        let [name, file, text] =
            ["name", "file", "text"].map(|field| fault[field].as_str().unwrap());
        let source = fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join(file)).unwrap();
        assert_eq!(
            source.matches(text).count(),
            1,
            "the fault {name} needs `{text}` once in {file}"
        );
    }
}
